"""The wood of an MTG with coordinates.

XX, YY and ZZ are a segment's top, and it starts at the top of the one before. Coordinates on a coarser entity,
such as an axis, are where its first segment starts.
"""

import re

import numpy as np

from ...models.errors import BudwoodError
from ...models.numeric import links
from ...models.numeric.arrays import Array
from ...models.scans.cylinders import Cylinders
from ...models.scans.girth import FILLED
from ...models.scans.parts import ONE_TREE
from ..cells import Cells, unit_name
from ..units import Units
from .code import NONE, Entities, parse_code

_TOP, _BASE = ("XX", "YY", "ZZ"), ("BaseX", "BaseY", "BaseZ")
_FEATURES = (
    {name.lower(): name for name in (*_TOP, *_BASE, "Born")}
    | dict(zip("xyz", _TOP, strict=True))
    | dict.fromkeys(("topdia", "topdiameter", "diasom", "diameter", "diam", "dia"), "TopDia")
    | dict.fromkeys(("botdia", "bottomdia", "bottomdiameter", "basedia", "diabase"), "BotDia")
)
_STATED = re.compile(r'(?im)^"?# *unit: *(0[.,]1 ?mm|\w+)')


def parse_mtg(text: str, units: Units) -> Cylinders:
    entities, cells = parse_code(text, _FEATURES, shared=("TopDia", "BotDia", "Born"))
    points, scale = _points(cells, _TOP), np.array(entities.scale)
    placed, complexes = ~np.isnan(points[:, 0]), np.array(entities.complex)
    if not placed.any():
        raise BudwoodError("the MTG has no coordinates (XX, YY, ZZ), so it gives no shape")
    # The segments are the scale with the most coordinates, the finer of two alike.
    counts = np.bincount(scale[placed])
    chosen = scale == np.flatnonzero(counts == counts.max())[-1]
    rows = np.flatnonzero(chosen)
    if scale[rows[0]] > 1:
        _refuse_several(entities, links.nearest(complexes, complexes == NONE)[chosen & placed])
    cells.note(placed & (scale > scale[rows[0]]), "left out", "what is finer than the segments, though it has a place")
    parent = np.append(np.cumsum(chosen) - 1, NONE)[np.array(entities.parent)[rows]]
    lateral = np.array(entities.lateral)[rows]

    base = _first(_points(cells, _BASE)[rows], _of_complex(entities, points)[rows])
    tip = _bridged(points[rows], base, parent, lateral)
    start = _first(base, np.where(parent[:, None] < 0, tip, tip[parent]))
    solid, unplaced = (tip != start).any(axis=1), ~placed[rows]
    if lost := np.count_nonzero(unplaced & ~solid):
        cells.notes.append(f"left out {lost:,} of {len(rows):,} segments, which lie past their axis's last coordinates")
    bottom, top = (values[rows] for values in _diameters(entities, cells))
    if unknown := np.count_nonzero(np.isnan(bottom) & np.isnan(top) & solid):
        cells.notes.append(f"{unknown:,} of {np.count_nonzero(solid):,} segments have no diameter; {FILLED}")
    bottom = _first(bottom, np.where(lateral | (parent < 0), np.nan, top[parent]))
    born = np.nan_to_num(cells.numbers("Born", required=False))
    cells.note((born < 0) | (born > 9999), "Born", "is not a year from 0 to 9999; took the nearer of those")
    units.notes += cells.notes

    stated = unit_name(match[1]) if (match := _STATED.search(text[:10_000])) else ""
    if not stated:
        thickest = np.nan_to_num([bottom, top]).max()
        units.guess(float(np.ptp(np.vstack([start, tip]), axis=0).max()), float(thickest))
    meters, radius = units.meters(stated, units.length), units.meters(stated, units.diameter) / 2
    return Cylinders(
        line=cells.lines[rows],
        parent=parent,
        lost_parent=np.full(len(rows), np.nan),
        start=start * meters,
        tip=tip * meters,
        radius0=bottom * radius,
        radius1=top * radius,
        lateral=lateral,
        born=born[rows].clip(0, 9999),
        place=np.full(len(rows), np.nan),
        kind=np.zeros(len(rows), np.int8),
        lineage=np.zeros(len(rows), np.uint64),
    )


def _refuse_several(entities: Entities, wholes: Array) -> None:
    """`wholes` are the coarsest entities that hold coordinates. One that grows from another is no plant of its own."""
    parent = np.array(entities.parent)
    plants = np.unique(links.nearest(parent, parent == NONE)[wholes])
    if len(plants) > 1:
        second = f"the second begins on line {entities.line[plants[1]]}"
        raise BudwoodError(f"it holds {len(plants):,} plants ({second}); {ONE_TREE}")


def _diameters(entities: Entities, cells: Cells) -> tuple[Array, Array]:
    """At each entity's bottom and top, shape (entities,); NaN if it was not measured, which 0 also means.

    A coarser entity's one diameter is at its base, as its coordinates are. Of two, the top is its last part's.
    """
    bottom, top = (cells.numbers(name, required=False) for name in ("BotDia", "TopDia"))
    for name, values in (("TopDia", top), ("BotDia", bottom)):
        cells.refuse(values < 0, name, "cannot be negative")
    pointed = (bottom > 0) & ~np.isin(np.arange(len(top)), entities.parent)
    bottom, top = np.where(bottom > 0, bottom, np.nan), np.where((top > 0) | pointed, top, np.nan)
    for whole in np.flatnonzero((bottom > 0) & (top > 0) & np.isin(np.arange(len(top)), entities.complex)):
        part = whole
        while (last := entities.last_part[part]) != NONE and entities.complex[last] == part:
            part = last
            top[part] = top[whole] if np.isnan(top[part]) else top[part]
    return _first(bottom, _of_complex(entities, _first(bottom, top))), top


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


def _of_complex(entities: Entities, values: Array) -> Array:
    """For each entity, the value of the nearest coarser one that it opens and that has a value; else NaN."""
    opened = np.where(entities.opens, entities.complex, NONE)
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
    lowest = depth[below] - ~known[below]  # a base lies one step under its segment's tip
    share = np.where(above < 0, 0, (depth - lowest) / np.maximum(depth[above] - lowest, 1))
    low = np.where(below[:, None] < 0, tip[np.argmax(known)], _first(tip, base)[below])
    return _first(tip, low + np.nan_to_num(tip[above] - low) * (share * (below >= 0))[:, None])
