"""The foliage cluster as the unit of growth (Sumida and Umeki 2006).

Once a tree is past a sapling's size, the twigs that a limb's shoot bears are not grown one by one. The shoot's bud
stays on it and stands for them. At each age it has the tips, wood and reach that such twigs have on sample limbs.
"""

from dataclasses import dataclass

import numpy as np

from ..foliage.clusters.stock import Stock
from ..numeric import chance
from ..numeric.arrays import Array, Table, dot, rows_of, vectors
from ..parameters import Species
from ..parameters.regulation import Twigs
from ..rules.buds import Buds, Rank
from ..tree.skeleton import Kind
from .light import response
from .shoots import Shoots

_UNIT_SLOT = 2**19  # past any daughter's, and before a sprout's
_FEWEST = 6  # broods of one age that are enough to go by
_BLEND = 0.7  # years over which their means are smoothed
_DEVIATION = 0.35  # of the logarithm of a unit's size
_FEWEST_CLUMPS, _SMALLEST_CLUMP = (
    20,
    0.2,
)  # in a crown; and the share of the largest under which one counts as lone twigs
_PAD = np.array([1, 1, 1.5])  # a clump is flatter than it is wide
# In squares of a clump's mean radius: where a unit has its usual size, and where a lone one counts as lying.
_CORE, _LONE = 0.8, 2.0
_RUBBING = 0.5  # a chance
_MOST_THRIVING = 1.6
_IN_THE_DARK = 0.45  # the share of its tips that a unit has without light


@dataclass
class Allometry(Table):
    """A mean brood of twigs in full light, by its age in years. Lengths are in meters."""

    tips: Array
    tip_length: Array
    wood: Array  # its length, per tip
    ahead: Array  # how far its center lies along the shoot that bears it
    above: Array  # and straight up from there
    astray: Array  # and to one side
    scatter: Array  # of its tips about its center

    @classmethod
    def of(cls, stock: Stock, species: Species) -> "Allometry":
        shoots, broods = stock.shoots, stock.broods
        sprays, tips = broods.sprays, broods.sprays.tips
        brood, age = broods.brood, sprays.age
        oldest = np.sort(age)[-min(_FEWEST, len(age))]
        near = np.exp(-0.5 * ((np.arange(oldest + 1)[:, None] - np.minimum(age, oldest)) / _BLEND) ** 2) + 1e-12

        def per_tip(values: Array) -> Array:
            return (near * (tips * values)).sum(axis=1) / (near * tips).sum(axis=1)

        def length(counted: Array) -> Array:
            return per_tip(np.bincount(brood, shoots.carried(shoots.length * counted)[broods.roots]) / tips)

        # Least squares of the center on the host's direction and on the vertical.
        along, rise = dot(sprays.center, sprays.direction), sprays.direction[:, 2]
        mean_rise, mean_height = per_tip(rise), per_tip(sprays.center[:, 2])
        ahead = (per_tip(along) - mean_rise * mean_height) / np.maximum(1 - mean_rise**2, 0.05)
        above = mean_height - ahead * mean_rise
        distance = per_tip(dot(sprays.center, sprays.center))
        explained = ahead**2 + above**2 + 2 * ahead * above * mean_rise
        return cls(
            tips=(near * tips).sum(axis=1) / (near * _share_in(response(sprays.light, species.light))).sum(axis=1),
            tip_length=length(shoots.terminal),
            wood=length(shoots.alive),
            ahead=ahead,
            above=above,
            astray=np.sqrt(np.maximum(distance - explained, 0)),
            scatter=np.sqrt(np.maximum(per_tip(sprays.reach**2) - distance, 0)),
        )

    def shape(self, age: Array, size: Array, direction: Array, across: Array) -> tuple[Array, Array]:
        """Of units on shoots with these unit vectors (n, 3): the center (n, 3) from the tip, and the scatter."""
        age, stretch = np.minimum(age, len(self) - 1).astype(np.intp), np.sqrt(np.sqrt(size)).astype(np.float32)
        columns = np.array([self.ahead, self.above, self.astray, self.scatter], np.float32)
        ahead, above, astray, scatter = columns.take(age, 1) * stretch
        center = direction * ahead[:, None] + across * astray[:, None]
        center[:, 2] += above
        return center, scatter


def _share_in(lit: Array) -> Array:
    return _IN_THE_DARK + (1 - _IN_THE_DARK) * lit


def start(buds: Buds, rows: Array) -> None:
    """Turn the buds of shoots that have just borne twigs into units. A unit's vigor is its size beside the mean."""
    buds.lineage[rows] = lineage = chance.descend(buds.lineage.take(rows), np.full(len(rows), _UNIT_SLOT))
    buds.kind[rows], buds.rank[rows], buds.unit_age[rows] = Kind.SHORT, Rank.TWIG, 0
    buds.vigor[rows] = np.exp(_DEVIATION * chance.normal(lineage, "unit size") - _DEVIATION**2 / 2)


def grow_older(shoots: Shoots, buds: Buds, twigs: Twigs) -> None:
    """By a year. On a pointed bough a unit is at most a year older than there are shoots beyond it."""
    buds.unit_age += buds.unit_age >= 0
    if twigs.pointed:
        beyond = shoots.end.take(buds.row) - buds.row - 1
        buds.unit_age = np.where(beyond > 0, np.minimum(buds.unit_age, beyond + 1), buds.unit_age).astype(np.int16)


def rubbed_off(buds: Buds, touching: Array, year: int) -> Array:
    """A mask of the units that are lost this year, among the buds in the mask `touching` another tree."""
    return touching & (buds.unit_age >= 0) & (chance.uniform(buds.lineage, "rubbed off", year) < _RUBBING)


def thriving(shoots: Shoots, buds: Buds, points: Array, twigs: Twigs) -> Array:
    """A factor on the size of each bud's unit, with its leaves at `points` (n, 3), which gathers foliage into clumps.

    Twigs at the rim of a branch's foliage rub on their neighbors, and those on thicker wood are overgrown.
    """
    if not twigs.clumping:
        return np.ones(len(buds))
    most = min(twigs.clump_units, len(buds) / _FEWEST_CLUMPS)
    clump = shoots.branches(buds.row, most)
    count = np.bincount(clump).take(clump)
    offset = (
        points - vectors(*(np.bincount(clump, column).take(clump) for column in points.T)) / count[:, None]
    ) * _PAD
    distance = dot(offset, offset)
    distance /= np.maximum(np.bincount(clump, distance).take(clump) / count, 1e-9)
    lone = 1 - np.minimum(count / (_SMALLEST_CLUMP * most), 1)
    return np.minimum(np.exp(twigs.clumping * (_CORE - np.maximum(distance, _LONE * lone))), _MOST_THRIVING)


def resize(buds: Buds, allometry: Allometry, factor: Array) -> None:
    """Give the units the tips that go with their age and light. Older ones stay as the samples' oldest are."""
    rows = rows_of(buds.unit_age >= 0)
    age = np.minimum(buds.unit_age.take(rows), len(allometry) - 1).astype(np.intp)
    tips = allometry.tips.take(age) * buds.vigor.take(rows) * _share_in(buds.lit.take(rows)) * factor.take(rows)
    buds.tips[rows], buds.length[rows], buds.wood[rows] = (
        tips,
        allometry.tip_length.take(age),
        allometry.wood.take(age) * tips,
    )


def centers(buds: Buds, tips: Array, allometry: Allometry | None) -> tuple[Array, Array]:
    """Where the leaves of buds on shoots that end at `tips` (n, 3) are, and their scatter about that in meters."""
    if allometry is None:
        return tips, np.zeros(len(buds))
    size = buds.vigor * (buds.unit_age >= 0)
    offset, scatter = allometry.shape(np.maximum(buds.unit_age, 0), size, buds.direction, buds.opening)
    return tips + offset, scatter
