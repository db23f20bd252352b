"""SVG markup, and the layout of panels and a caption on one sheet. Sizes are in pixels, y down."""

import html
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from ..models.numeric.arrays import Array

INK = "#222222"
GRAY = "#b4b4b4"
GREEN = "#1a9641"
RED = "#d7191c"
BLUE = "#1f5fbf"

_ROOT = 'xmlns="http://www.w3.org/2000/svg" font-family="sans-serif" fill="none" stroke-linecap="round"'
_MARGIN = 28
_GAP = 36
_LINE = 19
_LEAST_WIDTH = 760
# SVG neither wraps nor measures text. This is a letter of the widest common sans-serif at 13 px.
_LETTER = 7.0


def escape(words: str) -> str:
    """As text in markup. XML has no way to write control characters."""
    return html.escape(re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", words))


def text(x: float, y: float, words: str, anchor: str = "middle", size: float = 13, color: str = INK) -> str:
    """Words on the baseline `y`; `anchor` is start, middle or end."""
    style = f'text-anchor="{anchor}" font-size="{size:g}" fill="{color}"'
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(words)}</text>'


def lines(segments: Array, color: str = INK, width: float = 1.0) -> str:
    """One path for segments of shape (n, 2, 2): a start and an end, each x and y."""
    steps = "".join(f"M{x0:.2f} {y0:.2f}L{x1:.2f} {y1:.2f}" for (x0, y0), (x1, y1) in segments)
    return f'<path d="{steps}" stroke="{color}" stroke-width="{width:g}"/>'


@dataclass(frozen=True)
class Panel:
    """Markup that lies between (0, 0) and (width, height), and the label to put under it."""

    label: str
    width: float
    height: float
    markup: str

    @property
    def room(self) -> float:
        return max(self.width, len(self.label) * _LETTER)


@dataclass(frozen=True)
class Figure:
    name: str  # of its files, without a suffix
    title: str
    caption: str
    rows: Sequence[Sequence[Panel]]
    csv: str = ""

    def svg(self) -> str:
        inner = max(_LEAST_WIDTH, *(sum(panel.room + _GAP for panel in row) for row in self.rows))
        parts = [text(_MARGIN, _MARGIN + 14, self.title, "start", 18)]
        y: float = _MARGIN + 14
        for row in self.rows:
            # Panels stand on one line, so that trees of one scale can be compared.
            y += _GAP / 2 + max(panel.height for panel in row)
            gap = (inner - sum(panel.room for panel in row)) / len(row)
            x = _MARGIN + gap / 2
            for panel in row:
                left, top = x + (panel.room - panel.width) / 2, y - panel.height
                parts.append(f'<g transform="translate({left:.1f} {top:.1f})">{panel.markup}</g>')
                if panel.label:
                    parts.append(text(x + panel.room / 2, y + _LINE, panel.label))
                x += panel.room + gap
            y += _LINE
        y += _LINE
        for line in textwrap.wrap(self.caption, int(inner / _LETTER)):
            y += _LINE
            parts.append(text(_MARGIN, y, line, "start"))
        width, height = round(inner + 2 * _MARGIN), round(y + _MARGIN)
        return "\n".join(
            [
                f'<svg {_ROOT} width="{width}" height="{height}" viewBox="0 0 {width} {height}">',
                f"<title>{escape(self.title)}</title>",
                f'<rect width="{width}" height="{height}" fill="#ffffff"/>',
                *parts,
                "</svg>\n",
            ]
        )
