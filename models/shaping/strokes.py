"""A limb along a stroke. Lengths are in meters.

Each of its shoots takes after a donor: a shoot of the same tree that has its pitch, and as far to go to its limb's end.
It bears copies of the donor's branches, so the limb has the habit of its tree, and grows older with it.
"""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from ..errors import BudwoodError
from ..foliage.clusters.tree import ClusteredTree, Tree, tips_of, wood_of
from ..numeric import chance, rotations
from ..numeric.arrays import Array, expand, norm, rows_of, running_total, unit, vectors
from ..numeric.links import greatest_carried
from ..parameters.edits import LONGEST_STROKE, MOST_POINTS, Edit
from ..tree.skeleton import Kind, Skeleton
from ..tree.splicing import in_order
from .grafts import Grafts, grafted, off_the_ground
from .limbs import Grip
from .reshaping import bearing

_SHORTEST_STROKE, _STROKE_STEP, _FEWEST_STEPS = 0.05, 0.08, 6
_FEWEST_SHOOTS, _MOST_SHOOTS = 3, 200
_LENGTH_STEP = 1.3  # its shoots' length is a power of this, so that they stay in place as the tree changes a little
_ALIKE = 8  # one in so many of the donors gives that length
_BARE, _BARE_STEM = 0.15, 0.28  # the share of its length that a limb, or a stem from the ground, has without branches
_GROWING_ON = 0.6  # the power of the tree's growth by which it outgrows its stroke
_MOST_DONORS, _MOST_ENDS = 3000, 300
# How much a difference counts: in the logarithm of the way that is left, and in the rise of the shoot. Then how much
# better a donor is liked in full light, how much with a branch on it, and how much worse one may be chosen by chance.
_LEFT, _RISE, _LIT, _BRANCHED, _FANCY = 3.0, 2.2, 0.3, 0.15, 1.2
_NEAR_END = 0.3  # added to the way that is left, so that the last shoots do not differ too much
_TAPER = 0.35  # the share of its girth that goes by the way that is left, and not by what it carries
_UPRIGHT = 0.9  # the rise from which a shoot has no heading


@dataclass
class _Donors:
    """What each shoot of the tree has to offer."""

    rows: Array  # those that are on offer
    left: Array  # the way to its furthest end
    onward: Array  # the daughter that leads there, or -1
    tips: Array  # all that it carries
    own_tips: Array  # those that are not on that daughter
    thickest: Array  # the radius of its thickest other daughter

    @classmethod
    def of(cls, tree: Tree, host: int) -> "_Donors":
        wood = wood_of(tree)
        usable = (wood.alive == wood.alive[host]) & ~wood.stubs & (wood.kind != Kind.STUMP)
        usable[host] = True
        way = wood.accumulated(wood.length) + wood.length
        left, rows = np.maximum(greatest_carried(wood.parent, way * usable) - way, 0), rows_of(usable)
        order = rows.take((left + way).take(rows).argsort(kind="stable"))
        onward, thickest = np.full(len(wood) + 1, -1), np.zeros(len(wood))
        onward[wood.parent.take(order)] = order  # of several writes, the last stays
        others = 1 + rows_of(onward.take(wood.parent[1:]) != np.arange(1, len(wood)))
        np.maximum.at(thickest, wood.parent.take(others), wood.radius0.take(others))
        # The few that have far to go all stay on offer.
        order = np.argsort(-left.take(rows) * chance.uniform(wood.lineage.take(rows), "offered"), kind="stable")
        rows = np.union1d(rows.take(order[:_MOST_DONORS]), rows[onward.take(rows) < 0][:_MOST_ENDS])
        tips = wood.carried(tips_of(tree))
        return cls(rows, left, onward[:-1], tips, tips - np.append(tips, 0).take(onward[:-1]), thickest)

    def unlike(self, left: Array) -> Array:
        """Shape (n, offered), for so many meters `left` (n,)."""
        return np.log(np.divide.outer(left + _NEAR_END, self.left.take(self.rows) + _NEAR_END)) ** 2


def drawing(tree: Tree, grip: Grip, points: Array, year: int, seed: int) -> Edit:
    """The edit for a stroke (n, 3) that starts near the gripped point."""
    points = np.vstack([grip.point, points]) - Grip.at(tree, grip.row, grip.place).point
    if not _SHORTEST_STROKE <= (length := _length(points)) <= LONGEST_STROKE:
        raise BudwoodError(f"a stroke must be from {_SHORTEST_STROKE} to {LONGEST_STROKE:g} m long")
    count = int(np.clip(length / _STROKE_STEP, _FEWEST_STEPS, MOST_POINTS))
    points = _along(points, np.linspace(0, length, count + 1)[1:]).round(4)
    lineage = int(wood_of(tree).lineage[grip.row])
    return Edit("draw", lineage, year, round(grip.place, 4), seed=seed, points=tuple(map(tuple, points.tolist())))


def drawn_limb(tree: Tree, host: int, edit: Edit, year: int) -> Tree:
    wood, donors = wood_of(tree), _Donors.of(tree, host)
    points = _course(wood, host, edit, year, donors)
    count, way = len(points) - 1, running_total(norm(np.diff(points, axis=0)))
    lineage, direction, left = _new_lineages(wood, host, edit, count), unit(np.diff(points, axis=0)), way[-1] - way[1:]
    chosen = _chosen(wood, donors, left, direction, lineage)
    clad = way[1:] > way[-1] * (_BARE_STEM if host == 0 and edit.place == 0 else _BARE)

    limb = wood.take(chosen)
    limb.parent, limb.lineage = np.append(host, len(wood) + np.arange(count - 1)), lineage
    limb.start, limb.tip, limb.follows = points[:-1], points[1:], np.arange(count) > 0
    limb.place, limb.died[:] = np.append(edit.place, np.ones(count - 1)), wood.died[host]
    limb.born = np.maximum(np.minimum.accumulate(limb.born[::-1])[::-1], wood.born[host])
    limb.kind[:] = np.where(limb.follows, Kind.MAIN, Kind.SIDE)
    limb.radius0, limb.radius1 = _radii(wood, donors, chosen, clad, left)
    stock, hosts = _with_limb(tree, limb)
    rotation = _laid(wood.directions(chosen), direction, 2 * np.pi * chance.uniform(lineage, "spin"))

    def borne(mothers: Array, place: Array, follows: Array, skipped: Array) -> Grafts:
        """Of a table with these `mothers`, the rows on the donors; but for the one that each has `skipped`."""
        order = mothers.argsort(kind="stable")
        first, last = (mothers.take(order).searchsorted(chosen, side) for side in ("left", "right"))
        on, step = expand((last - first) * clad)
        source = order.take(first.take(on) + step)
        ending = follows.take(source) & (on == count - 1)
        grafts = Grafts(source, hosts.take(on), place.take(source), ending, rotation[on], lineage.take(on))
        return grafts.take(source != skipped.take(on))

    branches, twigs = borne(wood.parent, wood.place, wood.follows, donors.onward.take(chosen)), None
    if isinstance(tree, ClusteredTree):
        twigs = borne(tree.clusters.host, tree.clusters.place, tree.clusters.follows, np.full(count, -1))
    return off_the_ground(grafted(stock, tree, branches, twigs), tree)


def _course(wood: Skeleton, host: int, edit: Edit, year: int, donors: _Donors) -> Array:
    """The ends (n + 1, 3) of its shoots. Before the edit's year it falls short of the stroke; later it grows on."""
    line = wood.along(np.array([host]), np.array([edit.place])) + np.vstack([np.zeros(3), edit.points])
    way = wood.inherited(wood.length)
    grown = (way.max() / way.max(where=wood.born <= edit.year, initial=way[0])) ** _GROWING_ON
    if year < edit.year:
        grown = max(year + 1 - wood.born[host], 1) / max(edit.year + 1 - wood.born[host], 1)
    length = grown * _length(line)
    onward = line[-1] - _along(line, np.array([0.8 * _length(line)]))
    line = np.vstack([line, line[-1] + length * unit(onward)])

    alike = donors.unlike(np.array([length / 2]))[0].argsort()[: len(donors.rows) // _ALIKE + 1]
    usual = np.log(wood.length.take(donors.rows.take(alike)).mean()) / np.log(_LENGTH_STEP)
    shoot = np.clip(_LENGTH_STEP ** np.rint(usual), length / _MOST_SHOOTS, length / _FEWEST_SHOOTS)
    points = _along(line, np.append(np.arange(0, length - shoot / 2, shoot), length))
    return points[np.append(True, norm(np.diff(points, axis=0)) > 0)]  # a stroke may double back


def _chosen(wood: Skeleton, donors: _Donors, left: Array, direction: Array, lineage: Array) -> Array:
    """The donor of each new shoot."""
    rows = donors.rows
    # A limb that is longer than any of its pitch still takes after those, and not after the trunk.
    misfit = np.log1p(_LEFT**2 * donors.unlike(left))
    misfit += (_RISE * np.subtract.outer(direction[:, 2], wood.directions(rows)[:, 2])) ** 2
    misfit -= _LIT * np.sqrt(wood.light.take(rows).clip(0)) + _BRANCHED * (donors.own_tips.take(rows) > 0)
    misfit += _FANCY * chance.uniform(lineage[:, None] ^ wood.lineage.take(rows), "graft")
    misfit[-1, donors.onward.take(rows) >= 0] = np.inf
    return rows.take(misfit.argmin(axis=1))


def _radii(wood: Skeleton, donors: _Donors, chosen: Array, clad: Array, left: Array) -> tuple[Array, Array]:
    """At their starts and tips: as the tree has them where it carries as much, and has as far to go."""
    rows = rows_of(wood.alive == wood.alive[chosen[0]])
    radii, carried = np.sort(wood.radius0.take(rows)), (donors.own_tips.take(chosen) * clad)[::-1].cumsum()[::-1]
    by_tips = np.interp(carried, np.sort(donors.tips.take(rows)), radii)
    by_way = np.interp(left, np.sort(donors.left.take(rows)), radii)
    branch = donors.thickest.take(chosen) * clad
    start = np.maximum(by_tips ** (1 - _TAPER) * by_way**_TAPER, np.maximum(branch, wood.radius1[chosen[-1]]))
    start = np.maximum.accumulate(start[::-1])[::-1]
    return start, np.maximum(np.append(start[1:], wood.radius1[chosen[-1]]), branch)


def _with_limb(tree: Tree, limb: Skeleton) -> tuple[Tree, Array]:
    """Also returns the rows that the limb has."""
    count = len(wood_of(tree))
    joined, moved = in_order(Skeleton.join([wood_of(tree), limb]))
    joined = bearing(joined, int(moved[count]))
    if not isinstance(tree, ClusteredTree):
        return joined, moved[count:]
    clusters = replace(tree.clusters, host=moved.take(tree.clusters.host))
    rivals = np.bincount(moved[:count], tree.rivals, len(joined))
    return ClusteredTree(joined, tree.library, clusters, rivals), moved[count:]


def _new_lineages(wood: Skeleton, host: int, edit: Edit, count: int) -> Array:
    """They go by the stroke, so that a later edit finds its shoot whatever other edit is taken back."""
    stroke = np.array(edit.points, np.float32).tobytes()
    first = chance.descend(wood.lineage[[host]], np.array([zlib.crc32(stroke, edit.seed)]))
    while (wood.lineage == chance.descend(first, np.zeros(1))).any():  # the same stroke twice
        first = chance.descend(first, np.array([2 * _MOST_SHOOTS]))
    return chance.descend(first.repeat(count), np.arange(count))


def _length(line: Array) -> float:
    return float(norm(np.diff(line, axis=0)).sum())


def _along(line: Array, distances: Array) -> Array:
    """The points so far along a line (n, 3)."""
    way = running_total(norm(np.diff(line, axis=0)))
    return vectors(*(np.interp(distances, way, column) for column in line.T))


def _laid(old: Array, new: Array, spin: Array) -> Array:
    """Rotations from unit directions (n, 3) to others that keep up as it is. An upright shoot takes any `spin`."""
    heading = np.arctan2(new[:, 1], new[:, 0]) - np.arctan2(old[:, 1], old[:, 0])
    first = rotations.about_z(np.where(np.minimum(old[:, 2], new[:, 2]) > _UPRIGHT, spin, heading))
    return rotations.about(rotations.turn_between(rotations.applied(first, old), new)) @ first
