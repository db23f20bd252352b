"""The rows of a table that hold data, without its comments, totals and repeated headers."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from typing import Any

import numpy as np

from ..models.errors import BudwoodError
from ..models.numeric.arrays import Array
from ..models.scans.notes import on_lines
from .cells import METERS, Cells, unit_name

SEPARATORS = ",;\t| "
NUMBER = re.compile(r"\s*[-+−]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d+)?\s*", re.IGNORECASE)
_SUMMARY = re.compile(r"((.+ |sub)?totals?|sum|mean|average|avg|median)\s*:?", re.IGNORECASE)
COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")  # but not a spreadsheet's error, such as #DIV/0!
_SAMPLE = 100  # rows that show whether all have names
_FEWEST_NUMBERS = 3  # in a comment that may be a row

Row = tuple[int, list[str]]  # its line, and its cells


@dataclass
class Header:
    line: int  # the rows start after it
    separator: str
    headings: list[str]
    places: dict[str, int]  # of the columns wanted
    needed: frozenset[str]  # those that no row leaves empty
    labels: frozenset[str]  # those that hold names, not numbers


def read_rows(text: str, header: Header) -> Cells:
    """The column "row" holds the names that R or pandas gave the rows, if any."""
    lines = text.split("\n")[header.line :]
    rows, notes = _split(lines, header.separator, header.line), []
    sample = list(islice(rows, _SAMPLE))
    headings, places = header.headings, header.places
    if _has_row_names(sample, len(headings)):
        headings, places = ["", *headings], {"row": 0} | {name: place + 1 for name, place in places.items()}
        if not lines[sample[0][0] - header.line - 1].lstrip().startswith('"'):
            notes.append("its rows have a cell more than its header; took the first as the row's name, as R writes it")
    width, needed = len(headings), [places[name] for name in header.needed]
    numeric = {place for name, place in places.items() if name not in header.labels}
    plain_header = _bare(header.headings)
    opening = {"", plain_header[0]}

    columns: dict[str, list[str]] = {name: [] for name in places}
    units: dict[str, str] = {}
    numbers: list[int] = []
    firsts, short, totals, comments = [], [], [], []
    for number, row in chain(sample, rows):
        if not (first := next(filter(None, map(str.strip, row)), "")):
            continue
        if first.strip('\ufeff"') in opening and _bare(row) == plain_header:  # files were joined
            continue
        if (remark := first[0] == "#" and COMMENT.match(first)) or (
            not first[-1].isdigit() and _SUMMARY.fullmatch(first)
        ):
            # It may still be data, as of a twig named #1 or Mean.
            whole = max(needed) < len(row) and not "".join(row[width:]).strip()
            whole = whole and not (first.startswith("# ") and len(row) < width)
            whole = whole and all(NUMBER.fullmatch(row[at]) if at in numeric else row[at].strip() for at in needed)
            if not whole or (0 in numeric and row[0].strip() and not NUMBER.fullmatch(row[0])):
                if not remark:
                    totals.append(number)
                elif sum(bool(NUMBER.fullmatch(cell)) for cell in row) >= _FEWEST_NUMBERS:
                    comments.append(number)
                continue
        if len(row) != width:
            # With spaces between cells, nothing shows which cell is missing.
            if "".join(row[width:]).strip() or (header.separator == " " and len(row) < width):
                hint = "; with decimal commas, separate the cells by semicolons" * (header.separator == ",")
                raise BudwoodError(f"line {number} has {len(row)} cells, but the header has {width}{hint}")
            short += [number] * (len(row) < width)
            row.extend([""] * (width - len(row)))
        if not numbers and (stated := _units_row(row, places)) is not None:
            units |= stated
            continue
        numbers.append(number)
        firsts.append(first)
        for name, place in places.items():
            columns[name].append(row[place])

    total, comment = _not_names(firsts)
    kept = ~(total | comment)
    if not kept.any():
        raise BudwoodError(f"there are no rows under the header on line {header.line}")
    if not kept.all():
        columns = {name: [cells[row] for row in np.flatnonzero(kept)] for name, cells in columns.items()}
    found = np.array(numbers)
    if totals := [*totals, *found[total]]:
        notes.append(f"{on_lines(totals)}: skipped as a total or a mean, by its first word")
    if comments := [*comments, *found[comment]]:
        notes.append(f"{on_lines(comments)}: skipped as a comment, though it holds numbers")
    if 0 < len(short) < len(found) / 2:
        notes.append(f"{on_lines(short)}: fewer cells than the other rows; took the last to be empty")
    shown = {name: headings[place].strip() or name for name, place in places.items()}
    return Cells(columns, found[kept], units, header.labels | {"row"}, shown, notes)


def split_line(line: str, separator: str) -> list[str]:
    return next(csv.reader([line.strip() if separator == " " else line], **_dialect(separator)))


def _split(lines: list[str], separator: str, before: int) -> Iterator[Row]:
    """Each row, with the line that it starts on. `before` lines come before these."""
    reader = csv.reader((f"{line.strip() if separator == ' ' else line}\n" for line in lines), **_dialect(separator))
    done = 0
    try:
        for row in reader:
            if reader.line_num > done + 1 and sum(line.count('"') for line in lines[done : reader.line_num]) % 2:
                raise csv.Error
            yield before + done + 1, row
            done = reader.line_num
    except csv.Error:
        raise BudwoodError(f"line {before + done + 1}: a quotation mark is not closed, or a cell is too long") from None


def _dialect(separator: str) -> dict[str, Any]:
    return {"delimiter": separator, "skipinitialspace": True}


def _bare(row: list[str]) -> list[str]:
    return [word for cell in row if (word := cell.strip('\ufeff" '))]


def _has_row_names(sample: list[Row], width: int) -> bool:
    """R's write.table gives them no heading. They differ, and the extra cell is not just a trailing separator's."""
    rows = [row for _, row in sample if len(row) >= width and not row[0].startswith("#")]
    longer = [row for row in rows if len(row) == width + 1]
    filled = sum(bool(row[-1].strip()) for row in longer)
    return filled > max(1, len(rows) / 2) and all(row[0] != after[0] for row, after in pairwise(longer))


def _not_names(firsts: list[str]) -> tuple[Array, Array]:
    """Masks of the whole rows that are totals and comments after all, from each row's first word.

    A name heads rows in succession, and a total one at a time. #a is a comment where other rows are named a.
    """
    names = set(firsts)
    totals = set(filter(_SUMMARY.fullmatch, names))
    totals -= {word for word, after in pairwise(firsts) if word == after} if totals else set()
    comments = {name for name in names if name[0] == "#" and name.lstrip("# ") in names}
    return np.array([word in totals for word in firsts], bool), np.array([word in comments for word in firsts], bool)


def _units_row(row: list[str], places: dict[str, int]) -> dict[str, str] | None:
    """The unit of each column, if this row holds units or dashes, and no number."""
    words = {name: unit_name(row[place].strip("()[] -")) for name, place in places.items() if name != "row"}
    known = [word.removesuffix("2") in METERS for word in words.values()]
    numbers = any(word[:1].isdigit() and word not in METERS for word in words.values())
    if numbers or (not any(known) and any(words.values())):
        return None
    return {name: word for name, word in words.items() if word}
