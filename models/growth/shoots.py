"""The wood of a growing tree: adding and dropping shoots, and their girth."""

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..analysis.trunk import BREAST_HEIGHT
from ..numeric import chance
from ..numeric.arrays import Array, pick, put, rows_of, running_total
from ..parameters import Species
from ..parameters.body import Wood
from ..rules.buds import Buds
from ..tree.skeleton import ALIVE, Branchwork, Kind

_NEVER = -1
_MEAN_DORMANCY = 12  # years
_SNAG = 0.12  # share of its pipes that is left at the broken end of a stub
_LEAST_DORMANCY = 2.0  # years
_SLOWING = 1.5  # the power of its age with which an old tree thickens less
_FOREST_THINNING = 0.8  # the share of its yearly thickening that a forest tree does without


@dataclass
class Shoots(Branchwork):
    living_length: Array  # (n,) meters; 0 for a stub
    pipes: Array  # (n,) cross-section in the pipe model, in tips served: the most so far, plus its old wood
    load: Array  # (n,) kg that it has already bent under
    rank: Array  # (n,) the Rank that it grew with
    wakes: Array  # (n,) the year in which its resting bud may sprout
    sprouted: Array  # (n,) whether it came from a resting bud or a stump
    given: Array  # (n,) whether it is a piece of `given.wood`

    @classmethod
    def of(cls, born: Buds, start: Array, species: Species, year: int) -> "Shoots":
        """The shoots of new daughters, not yet linked into a tree."""
        count = len(born)
        years = np.full(count, year, np.int16)
        return cls(
            parent=born.row,
            end=np.ones(count, np.int64),
            lineage=born.lineage,
            born=years,
            died=np.full(count, ALIVE, np.int16),
            kind=born.kind.copy(),
            follows=born.follows,
            place=born.place,
            start=start,
            tip=start + born.direction * born.length[:, None],
            living_length=born.length.copy(),
            pipes=np.zeros(count),
            load=np.zeros(count, np.float32),
            rank=born.rank.copy(),
            wakes=waking_years(born.lineage, years, species),
            sprouted=np.zeros(count, bool),
            given=np.zeros(count, bool),
        )

    def spliced(self, keep: Array, new: "Shoots", order: Array) -> tuple["Shoots", Array, Array]:
        """The rows in the mask `keep`, with each of the rows `order` of `new` straight after her mother.

        `order` runs by mother. Also returns where each old row and each of those new ones now is.
        """
        mother = new.parent.take(order)
        added = np.bincount(mother, None, len(self))
        moved = running_total(added + keep)
        limits.check(moved[-1], limits.SHOOTS, "shoots")
        rows = np.arange(1, len(order) + 1) + (moved - running_total(added)).take(mother)
        source = np.empty(moved[-1] + 1, np.int64)
        source[moved] = np.arange(len(moved))  # of several writes, the last and so the kept row's stays
        source[rows] = len(self) + order
        result = Shoots.join([self, new], source[:-1])
        result.parent = moved.take(result.parent)
        result.parent[0] = -1
        result.end = moved.take(result.end)
        result.end[rows] = rows + 1
        return result, moved, rows

    def marked_before(self, rows: Array) -> Array:
        """Shape (n + 1,): how many of these rows come before each."""
        marks = np.zeros(len(self) + 1, np.int64)
        marks[1:][rows] = 1
        return np.add.accumulate(marks, out=marks)

    def leading(self, rows: Array) -> Array:
        """A mask of these rows and all that carry them."""
        if len(rows) != 1:
            before = self.marked_before(rows)
            return before.take(self.end) > before[:-1]
        mask = self.end > rows[0]
        mask[rows[0] + 1 :] = False
        return mask

    def branches(self, rows: Array, most: float) -> Array:
        """Group these ascending rows by the largest branches that hold at most `most` of them: a number for each."""
        before = self.marked_before(rows)
        small = before.take(self.end) - before[:-1] <= most
        first = np.zeros(len(rows) + 1, bool)
        first[before[:-1][small & ~small.take(self.parent)]] = first[0] = True
        # A row on wood that carries more is a branch by itself.
        first[:-1] |= ~small.take(rows)
        return first[:-1].cumsum() - 1

    def shorten(self, rows: Array, length: Array) -> None:
        """Cut these shoots off so many meters from their start."""
        put(self.tip, rows, pick(self.start, rows) + self.directions(rows) * length[:, None])

    def thicken(self, buds: Buds, species: Species, year: int) -> None:
        """The pipe model with a memory: wood that served a shed limb stays."""
        wood = species.wood
        # Sheltered from wind, a forest tree lays down less.
        thickening = wood.thickening * (1 - _FOREST_THINNING * species.setting)
        if wood.slowing:
            thickening /= 1 + (year / wood.slowing) ** _SLOWING
        served = np.zeros(len(self))
        served[buds.row] = (1.0 + wood.taper * buds.length) * buds.tips
        served = self.carried(served)
        if species.allocates:
            served *= species.allocation.forest_girth ** (species.setting * wood.pipe_exponent)
        self.pipes = np.maximum(np.maximum(self.pipes + thickening * served, served), 1.0)

    def radii(self, wood: Wood) -> tuple[Array, Array]:
        """Meters at each shoot's start and tip. No daughter is thicker than her mother's tip."""
        alive, mother, pipes = self.alive[1:], self.parent[1:], self.pipes[1:]
        at_tip = np.bincount(mother, pipes * (alive & (self.place[1:] == 1)), len(self)).astype(float)
        np.maximum.at(at_tip, mother, pipes)
        at_tip[(self.kind == Kind.STUMP) & self.alive] = np.inf
        at_tip = np.clip(at_tip, np.where(self.alive, 1, np.maximum(_SNAG * self.pipes, 1)), self.pipes)
        return radius(self.pipes, wood), radius(at_tip, wood)


def waking_years(lineage: Array, born: Array, species: Species) -> Array:
    """When the resting bud of each shoot may sprout, if it has one."""
    wakes = np.full(len(lineage), _NEVER, np.int16)
    if species.crown.enabled and species.crown.sprouting:
        draw = chance.uniform(lineage, "resting bud") / species.crown.sprouting
        resting = rows_of(draw < 1.0)
        wakes[resting] = born.take(resting) + _LEAST_DORMANCY - _MEAN_DORMANCY * np.log1p(-draw.take(resting))
    return wakes


def radius(pipes: Array, wood: Wood) -> Array:
    return wood.twig_radius * pipes ** (1 / wood.pipe_exponent)


def trunk_width(shoots: Shoots, wood: Wood) -> float:
    """Meters across the thickest stem at breast height; on a sapling, at half its height."""
    heights = shoots.tip[:, 2]
    level = min(BREAST_HEIGHT, heights.max() / 2)
    return 2 * float(radius(shoots.pipes[heights >= level].max(initial=1), wood))
