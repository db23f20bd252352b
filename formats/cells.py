"""Named columns of text, and the numbers in them as people write numbers."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..models.errors import BudwoodError
from ..models.numeric.arrays import Array
from ..models.scans.notes import on_lines

METERS = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048, "0.1mm": 0.0001}

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", "."}
_SPELLED = {"meter": "m", "decimeter": "dm", "centimeter": "cm", "millimeter": "mm", "inch": "in", "inche": "in"}
_SPELLED |= {"foot": "ft", "feet": "ft", "1/10mm": "0.1mm", "0,1mm": "0.1mm"}
_NARROW = {0xFF00 + code: 0x20 + code for code in range(11, 26)} | {ord("−"): ord("-")}  # digits as typed in Japan
_LARGEST = 1e15  # whole numbers are exact up to here, and no product of a few overflows
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([.,]\d*)?") for mark in ".,"}
_SPACED = re.compile(r"[+-]?\d{1,3}([\s'\u2019]\d{3})+([.,]\d*)?")


@dataclass
class Cells:
    columns: dict[str, list[str]]
    lines: Array  # (rows,) in the file, from 1
    units: dict[str, str] = field(default_factory=dict)  # of the columns whose heading states one
    labels: frozenset[str] = frozenset()  # the columns that hold names, not numbers
    headings: dict[str, str] = field(default_factory=dict)  # as the file has them
    notes: list[str] = field(default_factory=list)  # what the user should know of rows and values not taken as given

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def refuse(self, wrong: Array, name: str, complaint: str) -> None:
        """Raise for the first row in the mask `wrong`, if there is one."""
        if wrong.any():
            raise self._error(int(np.argmax(wrong)), name, complaint)

    def note(self, odd: Array, name: str, remark: str) -> None:
        """Tell of the rows in the mask `odd`, if there are any."""
        if odd.any():
            self.notes.append(f"{on_lines(self.lines[odd])}: {self.headings.get(name, name)} {remark}")

    def texts(self, name: str) -> list[str]:
        """Without stray spaces and line breaks."""
        return [unicodedata.normalize("NFC", " ".join(cell.split())) for cell in self.columns[name]]

    def numbers(self, name: str, *, required: bool = True) -> Array:
        """Shape (rows,). Unless it is `required`, an empty cell or a missing column gives NaN."""
        if name not in self:
            return np.full(len(self.lines), np.nan)
        cells, values = self.columns[name], None
        # Nearly every table is plain, and needs no look at each cell.
        if self._decimal_marks <= {"."} and "_" not in "".join(cells):
            with suppress(ValueError):
                values = np.array([cell or "nan" for cell in cells], float)
        if values is None:
            values = np.array([self._number(row, name) for row in range(len(cells))], float)
        self.refuse(np.abs(values) > _LARGEST, name, "is too large")
        if required:
            self.refuse(np.isnan(values), name, "must be a number")
        return values

    def _number(self, row: int, name: str) -> float:
        text = self.columns[name][row].translate(_NARROW).strip().lower().removeprefix("'")
        if text in _MISSING:
            return np.nan
        if _SPACED.fullmatch(text):
            text = re.sub(r"[^-+\d.,]", "", text)
        for mark, other in (".,", ",."):
            if mark in text and _GROUPED[mark].fullmatch(text):
                if _decimal_mark(text) == other or self._decimal_marks == {other}:
                    text = text.replace(mark, "")
                elif other in self._decimal_marks or (mark == "," and not self._decimal_marks):
                    raise self._error(row, name, "may have a decimal mark or a thousands separator; add a decimal")
                break
        if not _NUMBER.fullmatch(text := text.replace(",", ".")):
            raise self._error(row, name, "must be a number")
        return float(text)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """Those that some number shows beyond doubt. They settle what 1,234 means elsewhere."""
        numeric = [cells for name, cells in self.columns.items() if name not in self.labels]
        if not any("," in "".join(cells) for cells in numeric):
            return set()
        return {_decimal_mark(cell.strip().translate(_NARROW)) for cells in numeric for cell in cells} - {""}

    def _error(self, row: int, name: str, complaint: str) -> BudwoodError:
        cell = self.columns[name][row].strip()
        shown = repr(cell[:40]) if cell else "an empty cell"
        return BudwoodError(f"line {self.lines[row]}: {self.headings.get(name, name)} {complaint} (found {shown})")


def unit_name(text: str) -> str:
    """As in `METERS`, with a 2 after it for an area, if it is one of those."""
    word = "".join(text.lower().split()).replace("^", "").replace("²", "2")
    return _SPELLED.get(word.removesuffix("s").replace("metre", "meter"), word)


def _decimal_mark(text: str) -> str:
    """A point or a comma; nothing for a whole number, and for 1,234 or 1.234."""
    place = max(text.rfind("."), text.rfind(","))
    if place < 0 or len(text) == 1:
        return ""
    mark = text[place]
    if "." in text and "," in text:
        return mark
    if not _GROUPED[mark].fullmatch(text):
        return mark
    return "" if text.count(mark) == 1 else ".,".replace(mark, "")
