"""The one reader of tables, which takes them as people and spreadsheets save them."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path

from ..models import limits
from ..models.errors import BudwoodError, LimitError
from .cells import METERS, Cells, unit_name
from .foreign import SUFFIXES, may_be_table, refuse_by_suffix
from .rows import SEPARATORS, Header, read_rows, split_line
from .text import read_text

_HEADER_WITHIN = 100  # lines
_MOST_COLUMNS = 500
_UNITS = "|".join(map(re.escape, METERS))
# R turns "length (m)" into "length..m."
_UNIT = re.compile(rf"(.+?)(?:[(\[]([^()\[\]]*)[)\]]|[\s_./]((?:{_UNITS})(?:\^?2|²)?)\.?)")
# What pandas, R and readr call the column of row names, once they have read it back
_ROW_NAMES = re.compile(r"|unnamed: 0|index|x|\.\.\.1|row\.?names?")


class NoHeaderError(BudwoodError):
    """No line comes near any layout's headings."""


@dataclass(frozen=True)
class Layout:
    """A kind of table. Each column has its name here, and other headings that it goes by, with spaces between."""

    required: Mapping[str, str]
    optional: Mapping[str, str] = field(default_factory=dict)
    labels: frozenset[str] = frozenset()  # the columns that hold names, not numbers
    gappy: frozenset[str] = frozenset()  # the required columns that a row may leave empty
    hints: Mapping[str, str] = field(default_factory=dict)  # optional columns of which a table may have several
    triples: Mapping[str, str] = field(default_factory=dict)  # headings that stand over three columns
    name: str = ""  # for messages

    def column(self, heading: str) -> str:
        """Which column has this heading, or nothing."""
        return self._headings.get(_plain(heading), "")

    @cached_property
    def _headings(self) -> dict[str, str]:
        names = {**self.required, **self.optional, **self.hints}
        return {_plain(heading): name for name, others in names.items() for heading in (name, *others.split())}


def table_text(path: Path) -> str:
    """The text of a file that is within the limits for tables."""
    if path.suffix.lower() in SUFFIXES and not may_be_table(path):
        refuse_by_suffix(path)
    with suppress(OSError):  # reading will say what is wrong
        if path.stat().st_size > limits.TABLE_BYTES:
            raise LimitError(f"{path} is larger than the limit of {limits.TABLE_BYTES:,} bytes")
    text = read_text(path, limits.TABLE_BYTES)
    if text.count("\n") > limits.TABLE_ROWS:
        raise LimitError(f"{path} passes the limit of {limits.TABLE_ROWS:,} lines")
    if max(map(len, text.split("\n"))) > limits.TABLE_LINE:
        raise LimitError(f"{path} has a line of over {limits.TABLE_LINE:,} characters, which is the limit")
    return text


def parse_table(text: str, layouts: Sequence[Layout]) -> Cells:
    """The columns of the first layout that the header fits. Other columns are ignored."""
    return parse_under(text, *_find_header(text, layouts))


def parse_under(text: str, line: int, separator: str, layout: Layout, headings: list[str]) -> Cells:
    """The rows after this line, as if it held these headings."""
    places: dict[str, int] = {}
    units = {}
    for place, heading in enumerate(headings):
        name, unit = _column(layout, heading)
        if name in places and name not in layout.hints:
            raise BudwoodError(f"line {line}: {headings[places[name]]!r} and {heading!r} are both the column {name}")
        if name:
            places.setdefault(name, place)
        elif place == 0 and _ROW_NAMES.fullmatch(heading.strip().lower()):
            places["row"] = 0
        if name and unit:
            units[name] = unit
    needed, labels = frozenset(layout.required) - layout.gappy, layout.labels | {"row", *layout.hints}
    cells = read_rows(text, Header(line, separator, headings, places, needed, labels))
    cells.units = units | cells.units
    return cells


def top_lines(text: str) -> Iterator[tuple[int, str]]:
    """Those where a table may begin, with their numbers."""
    return enumerate(islice(io.StringIO(text[: _HEADER_WITHIN * (limits.TABLE_LINE + 1)]), _HEADER_WITHIN), 1)


def _find_header(text: str, layouts: Sequence[Layout]) -> tuple[int, str, Layout, list[str]]:
    """Its line, the separator, the layout and the headings."""
    if not text or text.isspace():
        raise BudwoodError("the file is empty")
    nearest: tuple[int, int, list[str]] = (0, 0, [])
    for number, line in top_lines(text):
        if len(re.findall(r"[^\W\d_eE]", line)) < 8:
            continue
        for separator in (mark for mark in SEPARATORS if 0 < line.count(mark) < _MOST_COLUMNS):
            cells = split_line(line, separator)
            # The mark of a comment, as numpy writes a header
            cells = cells[separator == " " and cells[:1] in (["#"], ["%"]) :]
            for layout in layouts:
                headings = _spread(cells, layout)
                found = {_column(layout, heading)[0] for heading in headings}
                missing = [name for name in layout.required if name not in found]
                if not missing:
                    return number, separator, layout, headings
                if len(layout.required) - len(missing) > nearest[0]:
                    nearest = len(layout.required) - len(missing), number, missing
    count, number, missing = nearest
    if count < 2:
        others = "".join(f", nor {layout.name}" for layout in layouts[1:] if layout.name)
        raise NoHeaderError(f"found no header with the columns {', '.join(layouts[0].required)}{others}")
    raise BudwoodError(f"line {number}: the header lacks the column{'s' * (len(missing) > 1)} {', '.join(missing)}")


def _spread(cells: list[str], layout: Layout) -> list[str]:
    """A heading for each column. Someone may have put two empty cells after a triple already."""
    headings, rest = [], cells[::-1]
    while rest:
        triple = layout.triples.get(_plain(cell := rest.pop()), "").split()
        headings += triple or [cell]
        if triple and rest[-2:] == ["", ""]:
            del rest[-2:]
    return headings


def _column(layout: Layout, heading: str) -> tuple[str, str]:
    """The name and the unit, as in "Length (cm)" and "length_cm"; nothing for a column that is not wanted."""
    if name := layout.column(heading):
        return name, ""
    if len(heading) < 80 and (match := _UNIT.fullmatch(heading.strip().lower())):
        return layout.column(match[1]), unit_name(match[2] or match[3] or "")
    return "", ""


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.lower())
