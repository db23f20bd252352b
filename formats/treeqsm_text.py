"""Which columns a table without a header has. TreeQSM wrote none before version 2.4.

Every version begins alike. Then come branch, order and position, in the files that it saves itself; or first
added and UnmodRadius, and in 2.4 maybe SurfCov and mad, in those made from its MATLAB structure.
"""

import re
from contextlib import suppress

import numpy as np

from ..models.errors import BudwoodError
from ..models.numeric.arrays import Array, norm
from .rows import COMMENT, NUMBER, SEPARATORS, split_line
from .tables import top_lines

_FIRST = ("radius", "length", "start_x", "start_y", "start_z", "axis_x", "axis_y", "axis_z", "parent", "extension")
_AXIS, _PARENT = slice(5, 8), 8
_ORDER_PLACES = (11, 13, 15)
_UNIT_LENGTH = 0.02  # how far from 1 a rounded axis may be
_PLACEHOLDER = re.compile(r"|(v|x|var|column) ?_?\d+(_\d+)?", re.IGNORECASE)  # headings that R or MATLAB make up


def guess_header(text: str) -> tuple[int, str, list[str]] | None:
    """The line before the rows, the separator and the headings; None unless it is a wide table of bare numbers."""
    for separator in SEPARATORS:
        lines = [(number, split_line(line, separator)) for number, line in top_lines(text)]
        wide = [(number, row) for number, row in lines if sum(map(bool, row)) >= len(_FIRST)]
        wide = [(number, row) for number, row in wide if not (COMMENT.match(row[0]) or _is_made_up(row))]
        if wide and sum(bool(NUMBER.fullmatch(cell)) for cell in wide[0][1]) >= len(_FIRST):
            line, first = wide[0]
            table = np.array([[*map(_number, row)] for _, row in wide if len(row) == len(first)])
            return line - 1, separator, _headings(table, line)
    return None


def _headings(table: Array, line: int) -> list[str]:
    """From the first rows, shape (rows, columns)."""
    named = [skip for skip in (0, 1) if _fits(table[:, skip:])]  # R and pandas put a row's name first
    if len(named) != 1:
        raise BudwoodError(
            f"line {line}: it has no header, and its {table.shape[1]} columns are not plainly TreeQSM's "
            f"({', '.join(_FIRST)}); add a line that names them"
        )
    table = table[:, named[0] :]
    headings = [*_FIRST, *["other"] * (table.shape[1] - len(_FIRST))]
    for place in (place for place in _ORDER_PLACES if place < len(headings)):
        if table[0, place] == 0 and not np.nan_to_num(table[:, place] % 1).any():
            headings[place] = "order"
            break
    return [""] * named[0] + headings


def _fits(table: Array) -> bool:
    if table.shape[1] < len(_FIRST):
        return False
    return bool(np.mean((abs(norm(table[:, _AXIS]) - 1) < _UNIT_LENGTH) & (table[:, _PARENT] % 1 == 0)) > 0.75)


def _is_made_up(row: list[str]) -> bool:
    words = [cell.strip() for cell in row if cell.strip()]
    return all(map(_PLACEHOLDER.fullmatch, words)) or words == [*map(str, range(len(words)))]


def _number(cell: str) -> float:
    with suppress(ValueError):
        if abs(value := float(cell.replace(",", ".").replace("−", "-"))) < 1e15:
            return value
    return np.nan
