"""From the pieces of wood in a file to a skeleton."""

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..errors import BudwoodError
from ..growth.light import OPEN_SKY
from ..numeric import chance, links
from ..numeric.arrays import UP, Array, Table, dot, norm
from ..tree.skeleton import ALIVE, Kind, Skeleton
from .girth import complete_girth

_SHORTEST = 1e-6  # meters; anything shorter marks a point


@dataclass
class Cylinders(Table):
    """In any order, anywhere in space, in meters."""

    line: Array  # (n,) in the file
    parent: Array  # (n,) a row; -1 for none
    lost_parent: Array  # (n,) the id of a parent that the file lacks; else NaN
    start: Array  # (n, 3)
    tip: Array  # (n, 3)
    radius0: Array  # (n,) NaN if unknown
    radius1: Array  # (n,) NaN if unknown
    lateral: Array  # (n,) whether the file says that it begins a branch
    born: Array  # (n,) year; 0 if unknown
    place: Array  # (n,) along the parent; NaN if unknown
    kind: Array  # (n,) Kind; MAIN if unknown
    lineage: Array  # (n,) uint64; 0 if unknown


def assemble(cylinders: Cylinders) -> Skeleton:
    """From one tree, as `attached` leaves it, with the base of the trunk at the origin.

    Pieces of no length are left out, and none is moved or resized.
    """
    wood = _with_one_root(_without_points(cylinders))
    position, size = links.depth_first(wood.parent)
    rows = np.argsort(position)
    wood, count = wood.take(rows), len(rows)
    parent = np.where(wood.parent < 0, -1, position[wood.parent])
    start, tip = wood.start - wood.start[0], wood.tip - wood.start[0]
    reach = max(np.abs(start).max(), np.abs(tip).max(), *(np.nan_to_num(r).max() for r in (wood.radius0, wood.radius1)))
    limits.check(reach, limits.EXTENT, "meters from its base", "check the unit")

    chord = tip - start
    follows = links.continuations(parent, ~wood.lateral, links.carried(parent, norm(chord)))
    # Scanned branches start on their mother's bark, and successive cylinders leave small gaps.
    beside = dot(start - start[parent], chord[parent]) / dot(chord, chord)[parent]
    place = np.where(np.isnan(wood.place), np.where(follows, 1, np.round(beside, 4)), wood.place).clip(0, 1)
    numbered = chance.descend(chance.founder(0).repeat(count), np.arange(count))
    skeleton = Skeleton(
        parent=parent,
        end=np.arange(count) + size[rows],
        lineage=np.where(wood.lineage > 0, wood.lineage, numbered),
        born=(wood.born - wood.born[0]).clip(0).astype(np.int32),
        died=np.full(count, ALIVE, np.int32),
        kind=np.where(
            np.isin(wood.kind, (Kind.MAIN, Kind.SIDE)), np.where(follows, Kind.MAIN, Kind.SIDE), wood.kind
        ).astype(np.int8),
        follows=follows,
        place=place,
        start=start,
        tip=tip,
        radius0=wood.radius0,
        radius1=wood.radius1,
        light=np.ones(count, np.float32),
        toward_light=np.tile((OPEN_SKY * UP).astype(np.float32), (count, 1)),
    )
    limits.check(skeleton.order.max(), limits.ORDERS, "branching orders", "check which pieces are branches")
    complete_girth(skeleton)
    return skeleton


def _without_points(wood: Cylinders) -> Cylinders:
    """What a point carries goes to its mother, and is a branch of hers if the point was."""
    solid = norm(wood.tip - wood.start) >= _SHORTEST
    if not solid.any():
        raise BudwoodError("no piece of wood has any length")
    mother = np.where(wood.parent < 0, -1, links.nearest(wood.parent, solid)[wood.parent])
    branchings = np.append(links.inherited(wood.parent, wood.lateral.astype(np.int64)), 0)
    kept = wood.take(solid)
    kept.parent = np.where(mother < 0, -1, np.cumsum(solid)[mother] - 1)[solid]
    kept.lateral = (branchings[:-1] > branchings[mother])[solid]
    return kept


def _with_one_root(wood: Cylinders) -> Cylinders:
    """Stems that rise from one point become branches of the longest."""
    roots = np.flatnonzero(wood.parent < 0)
    if len(roots) > 1:
        trunk = roots[np.argmax(links.carried(wood.parent, norm(wood.tip - wood.start))[roots])]
        others = roots[roots != trunk]
        wood.parent[others], wood.place[others], wood.lateral[others] = trunk, 0, True
    return wood
