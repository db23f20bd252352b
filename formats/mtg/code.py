"""The grammar of an MTG file: its entities at every scale, how they are linked, and their features as text."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ...models import limits
from ...models.errors import BudwoodError, LimitError
from ...models.scans.notes import on_lines
from ..cells import Cells
from ..rows import split_line

_STEP = re.compile(r"(<\.?<|\+\.?\+|[/<+])([A-Za-z]+)(\d{0,9})")
_SHARED = re.compile(r"(\d{0,9})(?:<\.<|\+\.\+)[A-Za-z]+(\d{1,9})$")  # a run whose members all have the line's values
_MOST_SCALES = 20
NONE = -1

# The latest entity at each scale. Those finer than the very latest are what its first component will grow from.
_Trail = tuple[int, ...]


@dataclass
class Entities:
    """Lists with an item for each entity. An entity comes after its parent and its complex."""

    scale: list[int] = field(default_factory=list)
    parent: list[int] = field(default_factory=list)  # at the same scale
    lateral: list[bool] = field(default_factory=list)  # borne by its parent (+), not following it (<)
    complex: list[int] = field(default_factory=list)  # the coarser entity that it is part of
    opens: list[bool] = field(default_factory=list)  # whether it is that one's first component
    last_part: list[int] = field(default_factory=list)  # the component at its far end
    line: list[int] = field(default_factory=list)
    index: list[int] = field(default_factory=list)  # the number in its label

    def add(self, trail: _Trail, relation: str, scale: int, index: int, line: int) -> _Trail:
        entity, parent = len(self.scale), trail[scale]
        if entity >= limits.TABLE_ROWS:
            raise LimitError(f"line {line}: the MTG passes the limit of {limits.TABLE_ROWS:,} entities")
        if relation == "/":
            whole = next((each for each in trail[scale - 1 :: -1] if each != NONE), NONE)
            bearer = NONE if whole == NONE else self.parent[whole]
            if bearer == NONE:
                parent = NONE
            elif parent == NONE or self.complex[parent] != bearer:
                parent = self.last_part[bearer]
            if parent != NONE and self.scale[parent] != scale:
                raise BudwoodError(f"line {line}: this entity and the one that it grows from are of different scales")
            lateral = whole != NONE and self.lateral[whole]
        elif parent == NONE:
            raise BudwoodError(f"line {line}: the parent is missing; no entity of this scale comes before {relation}")
        else:
            whole, lateral = self.complex[parent], relation == "+"
        if whole != NONE and (relation == "/" or (relation == "<" and self.last_part[whole] == parent)):
            self.last_part[whole] = entity
        self.scale.append(scale)
        self.parent.append(parent)
        self.lateral.append(lateral)
        self.complex.append(whole)
        self.opens.append(relation == "/")
        self.last_part.append(NONE if parent == NONE else self.last_part[parent])
        self.line.append(line)
        self.index.append(index)
        return (*trail[:scale], entity, *trail[scale + 1 :])


def parse_code(text: str, features: Mapping[str, str], shared: Collection[str]) -> tuple[Entities, Cells]:
    """The entities, and a row of cells for each. `features` maps headings in lower case to the columns wanted.

    Those that are `shared` hold for every member of a run such as U1<.<U5.
    """
    numbered = enumerate(text.split("\n"), 1)
    lines = ((number, line) for number, line in numbered if line.strip('\t ;,"\xa0')[:1] not in ("", "#"))
    scales, header = _header(lines)
    separator = next((mark for mark in "\t;," if mark in header), "\t")
    headings = [heading.strip(' "').lower() for heading in header.split(separator)]
    width = next((place for place, heading in enumerate(headings) if place and heading), None)
    # Of two headings for one column, the first in `features` counts.
    places = {features[name]: headings.index(name) for name in reversed(list(features)) if name in headings}
    notes = [
        f"ignored the column {heading}, and took {headings[places[features[heading]]]}"
        for place, heading in enumerate(headings)
        if heading in features and places[features[heading]] != place
    ]

    entities, later, stray = Entities(), [], []
    described: dict[int, list[str]] = {}
    trails: list[_Trail] = [(NONE,) * (max(scales.values()) + 1)]  # before the first column, and then one for each
    for number, line in lines:
        row = _cells(line, separator)
        column, code = next(((place, cell) for place, cell in enumerate(row[:width]) if cell.strip()), (0, ""))
        code, count = "".join(code.split()), len(entities.scale)
        values = [row[place] if place < len(row) else "" for place in places.values()]
        if width and "".join(row[column + 1 : width] + row[len(headings) :]).strip():
            stray.append(number)
        if code.startswith("*"):  # the same entity at a later date
            if count and "".join(values).strip():
                earlier = described[count - 1]
                described[count - 1] = [new if new.strip() else old for old, new in zip(earlier, values, strict=True)]
                later.append(number)
            continue
        continues = code.startswith("^")
        if column + continues >= len(trails):
            raise BudwoodError(f"line {number}: the parent is missing; {code[:40]!r} is indented too far")
        trail = _follow(entities, trails[column + continues], code.removeprefix("^"), scales, number)
        trails[column + 1 :] = [trail]
        described[len(entities.scale) - 1] = values
        if run := _SHARED.search(code):
            alike = [value * (name in shared) for name, value in zip(places, values, strict=True)]
            last = len(entities.scale) - 1
            described |= dict.fromkeys(range(max(count, last - int(run[2]) + int(run[1] or 0)), last), alike)
    if not entities.scale:
        raise BudwoodError("the MTG has no entities")
    if later:
        notes.append(f"{on_lines(later)}: values of a later date (*) replace the earlier ones")
    if stray:
        notes.append(f"{on_lines(stray)}: ignored values under no heading; check that the columns are in line")
    blank = [""] * len(places)
    rows = [described.get(entity, blank) for entity in range(len(entities.scale))]
    columns = {name: [row[n] for row in rows] for n, name in enumerate(places)}
    return entities, Cells(columns, np.array(entities.line), notes=notes)


def _cells(line: str, separator: str) -> list[str]:
    """Up to a comment. A spreadsheet quotes a cell that holds the separator."""
    if '"' not in line or line.count('"') % 2:
        return line.partition("#")[0].replace('"', "").split(separator)
    return split_line(re.sub(r'("[^"]*")|#.*', r"\1", line), separator)


def _header(lines: Iterator[tuple[int, str]]) -> tuple[dict[str, int], str]:
    """The scale of each class, and the line of headings over the code."""
    scales, section = {}, ""
    for number, line in lines:
        words = re.findall(r'[^\s;,:"]+', line[:1000]) or [""]
        if words[0].upper() in ("CODE", "CLASSES", "DESCRIPTION", "FEATURES", "MTG"):
            section = words[0].upper()
            if "FORM-B" in line.upper():
                raise BudwoodError(f"line {number}: only FORM-A can be read")
        elif section == "CLASSES" and words[0].isalpha() and words[0].upper() != "SYMBOL":
            if len(words) < 2 or words[1] not in map(str, range(1, _MOST_SCALES + 1)):
                raise BudwoodError(f"line {number}: a class needs a scale from 1 to {_MOST_SCALES}")
            scales[words[0]] = int(words[1])
        elif section == "MTG" and scales:
            if words[0].upper() not in ("ENTITY-CODE", "TOPO"):
                raise BudwoodError(f"line {number}: expected the headings, which begin with ENTITY-CODE or TOPO")
            return scales, line
    raise BudwoodError(f"not an MTG file: it lacks {'the section MTG' if scales else 'CLASSES'}")


def _follow(entities: Entities, trail: _Trail, code: str, scales: Mapping[str, int], line: int) -> _Trail:
    """Add the entities of one line's code, such as +A1/S1<<S4."""
    if not code or _STEP.sub("", code):
        raise BudwoodError(f"line {line}: expected a code such as ^<S2 or +A1, not {code[:40]!r}")
    for relation, symbol, digits in _STEP.findall(code):
        if symbol not in scales:
            raise BudwoodError(f"line {line}: the class {symbol[:40]} is not under CLASSES")
        scale, last = scales[symbol], int(digits or 0)
        first = entities.index[trail[scale]] + 1 if len(relation) > 1 and trail[scale] != NONE else last
        if first > last:
            raise BudwoodError(f"line {line}: the run up to {symbol}{digits} goes backward")
        if last - first > limits.TABLE_ROWS:
            raise LimitError(f"line {line}: the MTG passes the limit of {limits.TABLE_ROWS:,} entities")
        for index in range(first, last + 1):
            trail = entities.add(trail, relation[0], scale, index, line)
    return trail
