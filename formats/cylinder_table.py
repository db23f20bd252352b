"""Trees as tables of cylinders: Budwood's own CSV, and those of TreeQSM, SimpleForest, aRchi, rTwig and others."""

import re
from functools import partial

import numpy as np

from ..models.numeric.arrays import Array, norm
from ..models.scans.cylinders import Cylinders
from ..models.scans.girth import FILLED
from ..models.tree.skeleton import Kind
from .cells import Cells
from .cylinder_links import parent_rows
from .tables import Layout, NoHeaderError, parse_table, parse_under
from .treeqsm_text import guess_header
from .units import Units

_ID = {"id": "cyl_ID"}
_PARENT = {"parent": "parent_ID"}
_ORDER = {"order": "branch_order branching_order"}
_START = {f"start_{axis}": f"{axis}0 start_{number}" for number, axis in enumerate("xyz", 1)}
_END = {f"end_{axis}": f"{axis}1" for axis in "xyz"}
_AXIS = {f"axis_{axis}": f"axis_{number}" for number, axis in enumerate("xyz", 1)}
_HINTS = {"tree": "tree_id id_tree tree_name tree_no tree_number plant plant_id", "extension": "extension_ID"}
_layout = partial(Layout, hints=_HINTS, gappy=frozenset({"parent", "radius", "radius0", "radius1"}))
_TREEQSM = _layout(
    _PARENT | _START | _AXIS | {"length": "", "radius": ""},
    _ID | _ORDER,
    triples={"startpoint": " ".join(_START), "axisdirection": " ".join(_AXIS)},
    name="TreeQSM's",
)
_LAYOUTS = (
    _layout(
        _ID | _PARENT | dict.fromkeys(("x0", "y0", "z0", "x1", "y1", "z1", "radius0", "radius1"), ""),
        _ORDER | dict.fromkeys(("born", "kind", "place", "lineage"), ""),
        labels=frozenset({"kind", "lineage"}),
    ),
    _layout(_ID | _PARENT | _START | _END | {"radius": "radius_cyl"}, _ORDER, name="SimpleForest's or aRchi's"),
    _TREEQSM,
    # Treegraph's. Its branch_order rises at every fork, so it is no guide to the axes.
    _layout(
        {"id": "p1", "parent": "p2", "length": "", "radius": ""}
        | {f"{name}_{axis}": name[0] + axis for name in ("start", "axis") for axis in "xyz"}
    ),
    # PypeTree's nodes, each the end of a cylinder from its parent.
    _layout({"node_id": "", "parent": "parent_node_id", "radius": ""} | {f"end_{axis}": axis for axis in "xyz"}),
)
_LINEAGE = re.compile("L[0-9A-F]{16}")
_JOINED = 0.01  # one gap between cylinder and parent over the other


def parse_cylinders(text: str, units: Units) -> Cylinders:
    cells = _cells(text)
    if "node_id" in cells:
        cells.columns["id"] = cells.columns["node_id"]
    # A unit in one heading, as in "length (cm)", holds for the coordinates that have none.
    lengths = ("length", "x0", "y0", "z0", *_START, *_END)
    stated = next((cells.units[name] for name in lengths if name in cells.units), "")

    def meters(name: str) -> Array:
        return cells.numbers(name) * units.meters(cells.units.get(name, stated), units.length)

    def points(*names: str) -> Array:
        return np.column_stack([meters(name) for name in names])

    def radius(name: str) -> Array:
        values, own = cells.numbers(name, required=False), cells.units.get(name, "" if units.diameter else stated)
        cells.refuse(values < 0, name, "cannot be negative")
        return values * units.meters(own, units.diameter or units.length)

    if "radius0" in cells:
        start, tip = points("x0", "y0", "z0"), points("x1", "y1", "z1")
        radius0, radius1 = radius("radius0"), radius("radius1")
    else:
        start = tip = points(*(_START if "start_x" in cells else _END))
        if "start_x" in cells:
            tip = points(*_END) if "end_x" in cells else start + _chords(cells, meters("length"))
        radius0 = radius1 = radius("radius")
    parent, lost_parent = parent_rows(cells, start, tip)
    if "start_x" not in cells and "x0" not in cells:
        start = np.where(parent[:, None] < 0, tip, tip[parent])
    elif _inward(parent, start, tip):
        start, tip, radius0, radius1 = tip, start, radius1, radius0
        cells.notes.append("its cylinders end where their parents start; turned each around")
    # Only a twig's tip can come to a point. Elsewhere, 0 stands for a fit that failed.
    pointed = (radius0 > 0) & (np.bincount(parent + 1, minlength=len(parent) + 1)[1:] == 0)
    radius0, radius1 = np.where(radius0 > 0, radius0, np.nan), np.where((radius1 > 0) | pointed, radius1, np.nan)
    cells.note((np.isnan(radius0) | np.isnan(radius1)) & (norm(tip - start) > 0), "radius", f"is empty or 0; {FILLED}")

    order, place = cells.numbers("order", required=False), cells.numbers("place", required=False)
    cells.note((place < 0) | (place > 1), "place", "is not from 0 to 1; took the nearer of those")
    born = np.nan_to_num(cells.numbers("born", required=False))
    cells.refuse((born < 0) | (born > 9999), "born", "must be a year from 0 to 9999")
    kind, lineage = _kinds(cells), _lineages(cells)
    units.notes += cells.notes
    return Cylinders(
        line=cells.lines,
        parent=parent,
        lost_parent=lost_parent,
        start=start,
        tip=tip,
        radius0=radius0,
        radius1=radius1,
        lateral=(order > order[parent]) & (parent >= 0),
        born=born,
        place=place,
        kind=kind,
        lineage=lineage,
    )


def _cells(text: str) -> Cells:
    try:
        return parse_table(text, _LAYOUTS)
    except NoHeaderError:
        if not (guessed := guess_header(text)):
            raise
    line, separator, headings = guessed
    return parse_under(text, line, separator, _TREEQSM, headings)


def _chords(cells: Cells, length: Array) -> Array:
    axis = np.column_stack([cells.numbers(name) for name in _AXIS])
    cells.refuse(length < 0, "length", "cannot be negative")
    cells.refuse(
        (length > 0) & (norm(axis) < 1e-9), "axis_x", "gives no direction, nor do the axis's other two columns"
    )
    return axis * (length / np.maximum(norm(axis), 1e-9))[:, None]


def _inward(parent: Array, start: Array, tip: Array) -> bool:
    """Whether the cylinders run toward their parents, as Treegraph's do."""
    rows = np.flatnonzero(parent >= 0)
    joined = norm(tip[rows] - start[parent[rows]]) < _JOINED * norm(start[rows] - tip[parent[rows]])
    return np.count_nonzero(joined) > len(rows) / 2


def _kinds(cells: Cells) -> Array:
    kinds = np.array([Kind.__members__.get(word or "MAIN", -1) for word in _words(cells, "kind")])
    cells.note(kinds < 0, "kind", "is none of Budwood's, and is ignored")
    return kinds.clip(Kind.MAIN)


def _lineages(cells: Cells) -> Array:
    words = _words(cells, "lineage")
    lineages = np.array([int(word[1:], 16) if _LINEAGE.fullmatch(word) else 0 for word in words], np.uint64)
    cells.note((lineages == 0) & np.array([*map(bool, words)]), "lineage", "is not L and 16 hex digits, and is ignored")
    return lineages


def _words(cells: Cells, name: str) -> list[str]:
    return [word.upper() for word in cells.texts(name)] if name in cells else [""] * len(cells.lines)
