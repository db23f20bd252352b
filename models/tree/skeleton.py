"""The skeleton: one row per shoot, in depth-first order.

In that order a shoot and all it carries are the rows `i` to `end[i] - 1`, so sums toward the base
and toward the tips are each one running total, with no loop over shoots or generations.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..numeric.arrays import Array, Table, norm, pick, running_total, unit


class Kind(IntEnum):
    """What a shoot is to its rule. A to R are the branching types of Cornus kousa. Files store the numbers."""

    MAIN = 0
    SIDE = 1
    A = 2
    BC1 = 3
    BC = 4
    DC = 5
    R = 6
    SHORT = 7
    THIRD = 8
    STUMP = 9  # what a cut has left of a shoot
    FROND = 10  # a length of a palm frond's stalk or midrib


KOUSA_TYPES = Kind.A, Kind.BC1, Kind.BC, Kind.DC, Kind.R
# Tables by Kind: whether such a shoot ever forks, and whether it can grow on as a limb.
FORKS = ~np.isin(list(Kind), (Kind.SHORT, Kind.THIRD, Kind.STUMP, Kind.FROND))
VEGETATIVE = FORKS & (np.array(list(Kind)) != Kind.R)

ALIVE = -1


@dataclass
class Branchwork(Table):
    """What a growing tree and a finished one share. Lengths are in meters, Z is up."""

    parent: Array  # (n,) the mother's row; -1 for the first shoot
    end: Array  # (n,) one past the last row that this shoot carries
    lineage: Array  # (n,) uint64, the same at every age of the tree
    born: Array  # (n,) year
    died: Array  # (n,) ALIVE, or the year in which it died
    kind: Array  # (n,) Kind
    follows: Array  # (n,) whether the shoot continues its mother's axis
    place: Array  # (n,) where it starts on its mother, from her base (0) to her tip (1)
    start: Array  # (n, 3)
    tip: Array  # (n, 3)

    @property
    def alive(self) -> Array:
        return self.died == ALIVE

    @property
    def length(self) -> Array:
        return norm(self.tip - self.start)

    def directions(self, rows: Array) -> Array:
        return unit(pick(self.tip, rows) - pick(self.start, rows))

    def carried(self, values: Array) -> Array:
        """For each shoot, the sum of `values` (n,) over it and all it carries."""
        running = running_total(values)
        return running.take(self.end) - running[:-1]

    def inherited(self, values: Array) -> Array:
        """For each shoot, the sum of `values` (n,) over it and its ancestors."""
        return np.add.accumulate(values - np.bincount(self.end, values, len(values) + 1)[:-1])

    def accumulated(self, steps: Array) -> Array:
        """At each shoot's start, the total of a quantity that rises evenly by `steps` (n,) along each shoot."""
        inherited = self.place * steps.take(self.parent)
        inherited[0] = 0
        return self.inherited(inherited)

    def beyond(self, rows: Array) -> Array:
        """A mask of the given rows and all they carry."""
        size = len(self) + 1
        return np.cumsum(np.bincount(rows, minlength=size) - np.bincount(self.end[rows], minlength=size))[:-1] > 0

    def along(self, rows: Array, place: Array) -> Array:
        """Points on shoots, shape (len(rows), 3). Place 1 gives the tip exactly."""
        tip = pick(self.tip, rows)
        return tip - (tip - pick(self.start, rows)) * (1.0 - place)[:, None]


@dataclass
class Skeleton(Branchwork):
    """A grown tree: its living shoots and its dead wood. A dead end that lies inside its mother marks a scar."""

    radius0: Array  # (n,) at the start
    radius1: Array  # (n,) at the tip
    light: Array  # (n,) share of full daylight at the tip
    toward_light: Array  # (n, 3) the mean direction of that light, shorter the more diffuse it is

    @property
    def order(self) -> Array:
        """Branching order: 0 on the first axis, one more on each side shoot."""
        return np.rint(self.inherited(~self.follows)).astype(np.int64)

    @property
    def depth(self) -> Array:
        """How many shoots carry each."""
        return np.rint(self.inherited(np.ones(len(self)))).astype(np.int64) - 1

    @property
    def terminal(self) -> Array:
        """A mask of the living shoots without a living daughter."""
        alive = self.alive
        return alive & (self.carried(alive) == 1)

    @property
    def stubs(self) -> Array:
        """A mask of the stubs and scars on living wood: dead shoots that carry nothing."""
        alive = self.alive
        return ~alive & alive.take(self.parent) & (self.end == np.arange(1, len(self) + 1))

    @property
    def counted(self) -> Array:
        """A mask of the shoots that measurements and tables have: the living ones, or all those of a dead tree."""
        return self.alive | (self.died[0] != ALIVE)

    @property
    def ends(self) -> Array:
        """As `terminal`, but never empty: a dead tree has the ends of its dead wood."""
        counted = self.counted
        return counted & (self.carried(counted) == 1)

    def host_radius(self, rows: Array) -> Array:
        """Meters of each one's mother, at the place where it leaves her."""
        host = self.parent.take(rows)
        return self.radius0.take(host) + self.place.take(rows) * (self.radius1.take(host) - self.radius0.take(host))

    def leading_to(self, wanted: Array) -> tuple["Skeleton", Array]:
        """The tree cut down to the shoots in the mask `wanted` and all that carry them, and a mask of the rows kept."""
        kept = self.carried(wanted) > 0
        kept[0] = True
        moved, result = np.append(0, np.cumsum(kept)), self.take(kept)
        result.parent, result.end = np.where(result.parent < 0, -1, moved[result.parent]), moved[result.end]
        return result, kept


class _LeafySkeleton(Skeleton):
    __slots__ = ("leafiness",)  # so that it is not among the columns
    leafiness: float


def with_leafiness(skeleton: Skeleton, factor: float) -> Skeleton:
    """One whose shoots bear so many times their leaves. A changed copy of it does not."""
    leafy = _LeafySkeleton(**skeleton.columns())
    leafy.leafiness = factor
    return leafy


def leafiness(skeleton: Skeleton) -> float:
    return getattr(skeleton, "leafiness", 1.0)
