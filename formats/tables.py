"""The one reader of tables, which takes them as people and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ..models import limits
from ..models.errors import BudwoodError, LimitError
from .cells import METERS, Cells
from .text import read_text

_SEPARATORS = ",;\t| "
_HEADER_WITHIN = 100  # lines
_MOST_COLUMNS = 500
_NOT_TEXT = (".xlsx", ".xls", ".ods", ".numbers", ".mat")
_SUMMARIES = {"total", "sum", "mean", "average"}  # the first cell of a row that a spreadsheet has added up
_UNIT = re.compile(rf"(.+?)(?:[(\[]([^()\[\]]*)[)\]]|[\s_./]((?:{'|'.join(METERS)})(?:\^?2|²)?))")


@dataclass(frozen=True)
class Layout:
    """A kind of table. Each column has its name here, and other headings that it goes by, with spaces between."""

    required: Mapping[str, str]
    optional: Mapping[str, str] = field(default_factory=dict)
    labels: frozenset[str] = frozenset()  # the columns that hold names, not numbers
    triples: Mapping[str, str] = field(default_factory=dict)  # headings that stand over three columns
    name: str = ""  # for messages

    def column(self, heading: str) -> str:
        """Which column has this heading, or nothing."""
        return self._headings.get(_plain(heading), "")

    @cached_property
    def _headings(self) -> dict[str, str]:
        names = {**self.required, **self.optional}
        return {_plain(heading): name for name, others in names.items() for heading in (name, *others.split())}


def table_text(path: Path) -> str:
    """The text of a file that is within the limits for tables."""
    if path.suffix.lower() in _NOT_TEXT:
        raise BudwoodError(f"{path} is not a text table; save it as CSV")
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
    line, separator, layout, headings = _find_header(text, layouts)
    places: dict[str, int] = {}
    units = {}
    for place, heading in enumerate(headings):
        name, unit = _column(layout, heading)
        if name in places:
            raise BudwoodError(f"line {line}: {headings[places[name]]!r} and {heading!r} are both the column {name}")
        if name:
            places[name] = place
        if name and unit:
            units[name] = unit

    columns: dict[str, list[str]] = {name: [] for name in places}
    lines: list[int] = []
    width, first = len(headings), min(places.values())
    for number, row in _rows(text, separator, line):
        # A full row that begins with # is data, as of a twig named #1.
        if not (joined := "".join(row).strip()) or (joined[0] == "#" and len(row) < len(layout.required)):
            continue
        if len(row) != width:
            # With spaces between cells, nothing shows which cell is missing.
            if "".join(row[width:]).strip() or (separator == " " and len(row) < width):
                hint = "; with decimal commas, separate the cells by semicolons" * (separator == ",")
                raise BudwoodError(f"line {number} has {len(row)} cells, but the header has {width}{hint}")
            row.extend([""] * (width - len(row)))
        if row[first] == headings[first] and row[:width] == headings:  # the header again, where files were joined
            continue
        if row[0].strip().lower() in _SUMMARIES:
            continue
        if not lines and (stated := _units_row(row, places)):
            units |= stated
            continue
        lines.append(number)
        for name, place in places.items():
            columns[name].append(row[place])
    if not lines:
        raise BudwoodError(f"there are no rows under the header on line {line}")
    return Cells(
        columns,
        np.array(lines),
        units,
        layout.labels,
        {name: headings[place].strip() for name, place in places.items()},
    )


def _find_header(text: str, layouts: Sequence[Layout]) -> tuple[int, str, Layout, list[str]]:
    """Its line, the separator, the layout and the headings."""
    if not text or text.isspace():
        raise BudwoodError("the file is empty")
    nearest: tuple[int, int, list[str]] = (0, 0, [])
    for number, line in enumerate(
        islice(io.StringIO(text[: _HEADER_WITHIN * (limits.TABLE_LINE + 1)]), _HEADER_WITHIN), 1
    ):
        if len(re.findall(r"[^\W\d_eE]", line)) < 8:
            continue
        for separator in (mark for mark in _SEPARATORS if 0 < line.count(mark) < _MOST_COLUMNS):
            cells = next(csv.reader([line.strip() if separator == " " else line], **_dialect(separator)))
            for layout in layouts:
                headings = [each for cell in cells for each in layout.triples.get(_plain(cell), "").split() or [cell]]
                found = {_column(layout, heading)[0] for heading in headings}
                missing = [name for name in layout.required if name not in found]
                if not missing:
                    return number, separator, layout, headings
                if len(layout.required) - len(missing) > nearest[0]:
                    nearest = len(layout.required) - len(missing), number, missing
    count, number, missing = nearest
    if count < 2:
        others = "".join(f", nor {layout.name}" for layout in layouts[1:])
        raise BudwoodError(f"found no header with the columns {', '.join(layouts[0].required)}{others}")
    raise BudwoodError(f"line {number}: the header lacks the column{'s' * (len(missing) > 1)} {', '.join(missing)}")


def _rows(text: str, separator: str, header: int) -> Iterator[tuple[int, list[str]]]:
    """Each row after the line `header`, with the line that it starts on."""
    lines = text.split("\n")[header:]
    reader = csv.reader((f"{line.strip() if separator == ' ' else line}\n" for line in lines), **_dialect(separator))
    number = header + 1
    try:
        for row in reader:
            last = header + reader.line_num
            if last > number and sum(line.count('"') for line in lines[number - header - 1 : reader.line_num]) % 2:
                raise csv.Error
            yield number, row
            number = last + 1
    except csv.Error:
        raise BudwoodError(f"line {number}: a quotation mark is not closed, or a cell is too long") from None


def _units_row(row: list[str], places: Mapping[str, int]) -> dict[str, str]:
    """The unit of each column, if this row holds units and no number."""
    words = {name: _unit(row[place].strip("()[] -")) for name, place in places.items()}
    known = [word.removesuffix("2") in METERS for word in words.values()]
    if sum(known) < 2 or any(word[:1].isdigit() for word in words.values()):
        return {}
    return {name: word for name, word in words.items() if word}


def _unit(text: str) -> str:
    return text.strip().lower().replace("^", "").replace("²", "2")


def _dialect(separator: str) -> dict[str, Any]:
    return {"delimiter": separator, "skipinitialspace": True}


def _column(layout: Layout, heading: str) -> tuple[str, str]:
    """The name and the unit, as in "Length (cm)" and "length_cm"; nothing for a column that is not wanted."""
    if name := layout.column(heading):
        return name, ""
    if len(heading) < 80 and (match := _UNIT.fullmatch(heading.strip().lower())):
        return layout.column(match[1]), _unit(match[2] or match[3] or "")
    return "", ""


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.lower())
