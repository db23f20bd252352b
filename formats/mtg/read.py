"""The wood of an MTG with coordinates.

XX, YY and ZZ are a segment's top, and it starts at the top of the one before. Coordinates on a coarser entity,
such as an axis, are where its first segment starts.
"""

import re

import numpy as np

from ...models.arrays import Array
from ...models.errors import BudwoodError
from ...models.measured import links
from ...models.measured.cylinders import Cylinders
from ..cells import Cells
from ..units import Units
from .code import NONE, Graph, parse_code

_TOP, _BASE = ("XX", "YY", "ZZ"), ("BaseX", "BaseY", "BaseZ")
_FEATURES = (
    {name.lower(): name for name in (*_TOP, *_BASE, "Born")}
    | dict(zip("xyz", _TOP, strict=True))
    | dict.fromkeys(("topdia", "topdiameter", "diameter", "diam", "dia", "diasom"), "TopDia")
    | dict.fromkeys(("botdia", "bottomdia", "bottomdiameter", "basedia", "diabase"), "BotDia")
)


def parse_mtg(text: str, units: Units) -> Cylinders:
    graph, cells = parse_code(text, _FEATURES)
    points, scale = _points(cells, _TOP), np.array(graph.scale)
    placed = ~np.isnan(points[:, 0])
    if not placed.any():
        raise BudwoodError("the MTG has no coordinates (XX, YY, ZZ), so it gives no shape")
    # The segments are the scale with the most coordinates, the finer of two alike.
    counts = np.bincount(scale[placed])
    chosen = scale == np.flatnonzero(counts == counts.max())[-1]
    rows = np.flatnonzero(chosen)
    parent = np.append(np.cumsum(chosen) - 1, NONE)[np.array(graph.parent)[rows]]
    lateral = np.array(graph.lateral)[rows]
    top, bottom = (cells.numbers(name, required=False) for name in ("TopDia", "BotDia"))
    for name, values in (("TopDia", top), ("BotDia", bottom)):
        cells.refuse(values < 0, name, "cannot be negative")

    base = _first(_points(cells, _BASE)[rows], _of_complex(graph, points)[rows])
    tip = _bridged(points[rows], base, parent, lateral)
    start = _first(base, np.where(parent[:, None] < 0, tip, tip[parent]))
    before = np.where(lateral | (parent < 0), np.nan, top[rows][parent])
    diameter0 = _first(bottom[rows], _of_complex(graph, _first(bottom, top))[rows], before)
    if unknown := np.count_nonzero(np.isnan(_first(diameter0, top[rows]))):
        units.notes.append(f"{unknown:,} of {len(rows):,} segments have no diameter, and take the pipe model's")

    stated = match[1].lower() if (match := re.search(r"(?im)^# *unit: *(\w+)", text[:10_000])) else ""
    if not stated:
        thickest = np.nan_to_num([diameter0, top[rows]]).max()
        units.guess(float(np.ptp(np.vstack([start, tip]), axis=0).max()), float(thickest))
    meters, radius = units.meters(stated, units.length), units.meters(stated, units.diameter) / 2
    return Cylinders(
        line=cells.lines[rows],
        parent=parent,
        start=start * meters,
        tip=tip * meters,
        radius0=diameter0 * radius,
        radius1=top[rows] * radius,
        lateral=lateral,
        born=np.nan_to_num(cells.numbers("Born", required=False)[rows]).clip(0, 9999),
        place=np.full(len(rows), np.nan),
        kind=np.zeros(len(rows), np.int8),
        lineage=np.zeros(len(rows), np.uint64),
    )


def _points(cells: Cells, names: tuple[str, ...]) -> Array:
    """Shape (entities, 3); NaN where an entity has none."""
    points = np.column_stack([cells.numbers(name, required=False) for name in names])
    missing = np.isnan(points)
    if len(partial := np.flatnonzero(missing.any(axis=1) & ~missing.all(axis=1))):
        raise BudwoodError(f"line {cells.lines[partial[0]]}: a point needs all of {', '.join(names)}")
    return points


def _first(values: Array, *others: Array) -> Array:
    """The first that is not NaN, item by item."""
    return np.where(np.isnan(values), _first(*others), values) if others else values


def _of_complex(graph: Graph, values: Array) -> Array:
    """For each entity, the value of the nearest coarser one that it opens and that has a value; else NaN."""
    opened = np.where(graph.opens, graph.complex, NONE)
    known = ~np.isnan(values.reshape(len(values), -1)[:, 0])
    source = np.append(links.nearest(opened, known), NONE)[opened]
    return np.concatenate([values, np.full_like(values[:1], np.nan)])[source]


def _bridged(tip: Array, base: Array, parent: Array, lateral: Array) -> Array:
    """Tips (n, 3), where those that were not digitized are spaced evenly between their neighbors on the axis."""
    known, based = ~np.isnan(tip[:, 0]), ~np.isnan(base[:, 0])
    if known.all():
        return tip
    successor, following = np.full(len(tip), NONE), np.flatnonzero(~lateral & (parent >= 0))
    successor[parent[following]] = following
    below, above = links.nearest(parent, known | based), links.nearest(successor, known)
    depth = links.inherited(parent, np.ones(len(tip)))
    share = np.where(above < 0, 0, (depth - depth[below]) / np.maximum(depth[above] - depth[below], 1))
    low = np.where(below[:, None] < 0, tip[np.argmax(known)], _first(tip, base)[below])
    return _first(tip, low + np.nan_to_num(tip[above] - low) * (share * (below >= 0))[:, None])
