"""A plot of points and lines, as a panel of a sheet."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..models.numeric.arrays import Array
from .sheet import GRAY, INK, Panel, lines, text

_WIDTH, _HEIGHT = 210, 160  # pixels within the axes
_LEFT, _TOP, _RIGHT, _BOTTOM = 62, 24, 14, 40
_MOST_DOTS = 2_000


@dataclass(frozen=True)
class Series:
    x: Array
    y: Array  # NaN leaves a gap
    style: str = "dots"  # or "line" or "dashes"
    color: str = INK
    frames: bool = True  # whether the axes must take it in; if not, it is cut off at them


def plot(
    title: str, x_label: str, y_label: str, series: Sequence[Series], label: str = "", zero: bool = False
) -> Panel:
    """With `zero`, both axes include 0."""
    points = [np.column_stack([each.x, each.y]).astype(float) for each in series]
    framed = np.vstack(
        [np.zeros((int(zero), 2)), *(xy for xy, each in zip(points, series, strict=True) if each.frames)]
    )
    x_ticks, y_ticks = (_ticks(values[np.isfinite(values)]) for values in framed.T)
    low, high = np.array([x_ticks[0], y_ticks[0]]), np.array([x_ticks[-1], y_ticks[-1]])
    corner, size = np.array([_LEFT, _TOP + _HEIGHT]), np.array([_WIDTH, -_HEIGHT])

    parts = [text(_LEFT + _WIDTH / 2, 12, title), *_axes(x_ticks, y_ticks, x_label, y_label)]
    for xy, each in zip(points, series, strict=True):
        share = (xy - low) / (high - low)
        inside = (np.abs(share - 0.5) < 0.501).all(axis=1)
        parts.append(_marks(corner + share * size, inside, each))
    return Panel(label, _LEFT + _WIDTH + _RIGHT, _TOP + _HEIGHT + _BOTTOM, "".join(parts))


def _ticks(values: Array) -> Array:
    """Round numbers, evenly spaced, from below the least value to above the greatest."""
    low, high = (float(values.min()), float(values.max())) if len(values) else (0, 1)
    if high - low <= 1e-6 * abs(high) + 1e-12:
        margin = abs(high) / 10 if abs(high) > 1e-9 else 1
        low, high = low - margin, high + margin
    decade = 10 ** np.floor(np.log10((high - low) / 5))
    step = next(factor * decade for factor in (1, 2, 5, 10) if (high - low) / (factor * decade) <= 5.5)
    return step * np.arange(np.floor(low / step + 1e-9), np.ceil(high / step - 1e-9) + 1) + 0.0


def _axes(x_ticks: Array, y_ticks: Array, x_label: str, y_label: str) -> list[str]:
    left, bottom = _LEFT, _TOP + _HEIGHT
    across, up = np.linspace(left, left + _WIDTH, len(x_ticks)), np.linspace(bottom, _TOP, len(y_ticks))
    marks = [[(x, bottom), (x, bottom + 4)] for x in across] + [[(left - 4, y), (left, y)] for y in up]
    return [
        lines(np.array([[(left, _TOP), (left, bottom)], [(left, bottom), (left + _WIDTH, bottom)], *marks]), GRAY),
        *(text(x, bottom + 16, f"{tick:.7g}", size=10) for x, tick in zip(across, x_ticks, strict=True)),
        *(text(left - 6, y + 3.5, f"{tick:.7g}", "end", 10) for y, tick in zip(up, y_ticks, strict=True)),
        text(left + _WIDTH / 2, bottom + 33, x_label, size=11),
        f'<g transform="translate(12 {_TOP + _HEIGHT / 2}) rotate(-90)">{text(0, 0, y_label, size=11)}</g>',
    ]


def _marks(pixels: Array, inside: Array, series: Series) -> str:
    if series.style == "dots":
        dots = np.unique(pixels[inside].round(1), axis=0)
        dots = dots[:: len(dots) // _MOST_DOTS + 1]
        return lines(np.stack([dots, dots + 0.01], axis=1), series.color, 4.5)
    joined = inside[:-1] & inside[1:]
    if series.style == "dashes":
        joined &= np.arange(len(joined)) % 8 < 4
    return lines(np.stack([pixels[:-1], pixels[1:]], axis=1)[joined], series.color, 1.5)
