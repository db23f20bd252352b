"""Trees as tables of cylinders: Budwood's own CSV, and those of TreeQSM, SimpleForest and aRchi."""

import re

import numpy as np

from ..models.arrays import Array, norm
from ..models.measured.cylinders import Cylinders
from ..models.skeleton import Kind
from .cells import Cells
from .tables import Layout, parse_table
from .units import Units

_ID = {"id": "cyl_ID"}
_PARENT = {"parent": "parent_ID"}
_ORDER = {"order": "branch_order branching_order"}
_START = {f"start_{axis}": f"{axis}0 start_{number}" for number, axis in enumerate("xyz", 1)}
_END = {f"end_{axis}": f"{axis}1" for axis in "xyz"}
_AXIS = {f"axis_{axis}": f"axis_{number}" for number, axis in enumerate("xyz", 1)}
_LAYOUTS = (
    Layout(
        _ID | _PARENT | dict.fromkeys(("x0", "y0", "z0", "x1", "y1", "z1", "radius0", "radius1"), ""),
        _ORDER | dict.fromkeys(("born", "kind", "place", "lineage"), ""),
        labels=frozenset({"kind", "lineage"}),
    ),
    Layout(_ID | _PARENT | _START | _END | {"radius": "radius_cyl"}, _ORDER, name="SimpleForest's or aRchi's"),
    # Its rows are numbered from 1 if they have no id
    Layout(
        _PARENT | _START | _AXIS | {"length": "", "radius": ""},
        _ID | _ORDER,
        triples={"startpoint": " ".join(_START), "axisdirection": " ".join(_AXIS)},
        name="TreeQSM's",
    ),
)


def parse_cylinders(text: str, units: Units) -> Cylinders:
    cells = parse_table(text, _LAYOUTS)
    # A unit in one heading, as in "length (cm)", holds for the coordinates that have none.
    lengths = ("length", "x0", "y0", "z0", *_START)
    stated = next((cells.units[name] for name in lengths if name in cells.units), "")

    def meters(name: str) -> Array:
        return cells.numbers(name) * units.meters(cells.units.get(name, stated), units.length)

    def points(*names: str) -> Array:
        return np.column_stack([meters(name) for name in names])

    def radius(name: str) -> Array:
        values, own = cells.numbers(name), cells.units.get(name, "" if units.diameter else stated)
        cells.refuse(values < 0, name, "cannot be negative")
        return values * units.meters(own, units.diameter or units.length)

    if "radius0" in cells:
        start, tip = points("x0", "y0", "z0"), points("x1", "y1", "z1")
        radius0, radius1 = radius("radius0"), radius("radius1")
    else:
        start = points(*_START)
        tip = points(*_END) if "end_x" in cells else start + _chords(cells, meters("length"))
        radius0 = radius1 = radius("radius")
    parent, order = _parent_rows(cells), cells.numbers("order", required=False)
    born = np.nan_to_num(cells.numbers("born", required=False))
    cells.refuse((born < 0) | (born > 9999), "born", "must be a year from 0 to 9999")
    return Cylinders(
        line=cells.lines,
        parent=parent,
        start=start,
        tip=tip,
        radius0=radius0,
        radius1=radius1,
        lateral=(order > order[parent]) & (parent >= 0),
        born=born,
        place=cells.numbers("place", required=False),
        kind=np.array([_kind(word) for word in _words(cells, "kind")]),
        lineage=np.array([_lineage(word) for word in _words(cells, "lineage")], np.uint64),
    )


def _chords(cells: Cells, length: Array) -> Array:
    axis = np.column_stack([cells.numbers(name) for name in _AXIS])
    cells.refuse(length < 0, "length", "cannot be negative")
    cells.refuse(
        (length > 0) & (norm(axis) < 1e-9), "axis_x", "gives no direction, nor do the axis's other two columns"
    )
    return axis * (length / np.maximum(norm(axis), 1e-9))[:, None]


def _parent_rows(cells: Cells) -> Array:
    """A root's parent is empty, -1, or 0 where no row has that id."""
    parents = cells.numbers("parent", required=False)
    ids = cells.numbers("id") if "id" in cells else np.arange(1.0, len(parents) + 1)
    known, rows = np.unique(ids, return_index=True)
    repeated = np.ones(len(ids), bool)
    repeated[rows] = False
    cells.refuse(repeated, "id", "is that of an earlier row")
    found = np.searchsorted(known, parents).clip(max=len(known) - 1)
    there = known[found] == parents
    cells.refuse(~(there | np.isnan(parents) | (parents == 0) | (parents == -1)), "parent", "is missing from the table")
    return np.where(there, rows[found], -1)


def _words(cells: Cells, name: str) -> list[str]:
    return [word.upper() for word in cells.texts(name)] if name in cells else [""] * len(cells.lines)


def _kind(word: str) -> int:
    return Kind.__members__.get(word, Kind.MAIN)


def _lineage(word: str) -> int:
    return int(word[1:], 16) if re.fullmatch("L[0-9A-F]{16}", word) else 0
