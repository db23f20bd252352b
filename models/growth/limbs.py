"""The scaffold of a tree that lives on its light: where its limbs and stems start and end."""

import math

import numpy as np

from ..numeric import chance
from ..numeric.arrays import Array, cell_keys, pick, put, rows_of, square_to, unit
from ..parameters import Species
from ..rules import limb_vigor, rule_of
from ..rules.buds import Buds, Rank
from ..tree.skeleton import VEGETATIVE
from . import ranks, reach

_AHEAD = 0.9  # spacings at which a side shoot looks for room
# The chance that a limb ends with this shoot, if one in its cell has so many times its supply.
_YIELDING, _BETTER_SUPPLIED = 0.45, 1.3
_KEPT_IN_THE_DARK = 0.8  # the share of its vigor that a twig has without light
_FORKS_BY_SUPPLY, _TOLERATED = 0.25, 3  # a power; and the limbs in a cell past which they fork less
_LESSER_STEM = 0.8, 0.17  # the share of the tree's height that a second stem nears: at least, and more by chance
_STEMS_HINDER = 1.6  # the power of their number
_STEM_KINK, _LEADER_KINK = 0.5, 0.25  # of the stem angle where a stem forks off; of a limb's kink where a limb does
_ACUTE = 0.42  # the weight of its bearer's course in that of a new limb
# A new limb's luck, in reliefs: its deviation off a limb and off a leader, and its most. Then how much is inherited.
_LUCK_DEVIATION, _MOST_LUCK, _LUCK_INHERITED = np.array([0.15, 0.45]), 0.4, 0.8
_LUCK_BY_CONTROL = 1.2  # what a side limb loses for each part of apical control over a half


class Crowding:
    """The ends of the limbs, in cubic cells of the limbs' spacing."""

    def __init__(self, buds: Buds, tips: Array, species: Species, year: int) -> None:
        ends = rows_of(buds.rank != Rank.TWIG)
        self.spacing, self._year = reach.spacing(species, year), year
        self.leaders = max(np.count_nonzero(buds.rank == Rank.LEADER), 1)
        keys = cell_keys(pick(tips, ends), self.spacing, year)
        order = np.lexsort((-buds.supply.take(ends), keys))
        self._keys = np.append(keys.take(order), np.float64(np.inf))
        self._best = np.append(buds.supply.take(ends.take(order)), np.float64(0))

    def best_supply(self, points: Array) -> Array:
        """That of the limbs in the cell of each point (n, 3); 0 if there is none."""
        keys = cell_keys(points, self.spacing, self._year)
        first = self._keys.searchsorted(keys)
        return self._best.take(first) * (self._keys.take(first) == keys)

    def count(self, points: Array) -> Array:
        """How many there are in the cell of each point (n, 3)."""
        keys = cell_keys(points, self.spacing, self._year)
        return self._keys.searchsorted(keys, "right") - self._keys.searchsorted(keys)

    def has_room(self, points: Array, directions: Array) -> Array:
        """A mask of the shoots that would grow into a cell without a limb."""
        return self.best_supply(points + directions * (_AHEAD * self.spacing)) == 0


def assign_ranks(born: Buds, mother: Array, tips: Array, crowding: Crowding, species: Species, year: int) -> None:
    """`tips` (mothers, 3) is where each mother ends. The daughters have the length of their mothers' next shoot."""
    crown, bearer = species.crown, born.rank.copy()
    born.rank[~born.follows] = Rank.TWIG
    twig = born.rank == Rank.TWIG
    born.vigor *= np.where(twig, _KEPT_IN_THE_DARK + (1 - _KEPT_IN_THE_DARK) * born.lit, 1)

    rows = rows_of(born.rank == Rank.LIMB)
    rows = rows[crowding.best_supply(pick(tips, mother.take(rows))) > _BETTER_SUPPLIED * born.supply.take(rows)]
    born.rank[rows[chance.uniform(born.lineage.take(rows), "yields") < _YIELDING]] = Rank.TWIG

    rows = rows_of(twig & (bearer != Rank.TWIG) & VEGETATIVE.take(born.kind))
    on_leader, points = bearer.take(rows) == Rank.LEADER, pick(tips, mother.take(rows))
    free = on_leader | crowding.has_room(points, pick(born.direction, rows))
    rows, on_leader, crowd = rows[free], on_leader[free], crowding.count(points[free])
    # Each mother founds one limb at most, mostly from a strong daughter, so no spokes leave one hub. A tier is a hub.
    lineage, own = born.lineage.take(rows), mother.take(rows)
    claim, best = born.vigor.take(rows) * (0.2 + chance.uniform(lineage, "claim")), np.zeros(len(tips))
    np.maximum.at(best, own, claim)
    closer = (crown.spacing / crowding.spacing) ** 0.5
    thrift = born.supply.take(rows) ** _FORKS_BY_SUPPLY / np.maximum(crowd / _TOLERATED, 1) ** 2
    rate = np.where(on_leader, crown.trunk_limbs, crown.limb_forks * thrift) * closer
    chances = rate * born.length.take(rows) * (claim == best.take(own))
    if species.tier.count:
        chances[on_leader] = 1
    founded = chance.uniform(lineage, "release") < chances
    rows, on_leader = rows[founded], on_leader[founded]
    if len(rows):
        luck = _luck(born.take(rows), on_leader, species)
        ranks.release(born, rows, on_leader, species)
        born.luck[rows] = luck
        born.reserve[rows] = 0
        stems = _fork_stems(
            born, rows[on_leader], tips[:, 2].take(mother.take(rows[on_leader])), crowding.leaders, species
        )
        _kink(born, rows, mother, len(tips), stems, species)
    if species.phase.reiteration:
        drawn = chance.uniform(born.lineage, "reiteration") < species.phase.reiteration * born.light
        ranks.reiterate(
            born, rows_of(drawn & ~born.follows & VEGETATIVE.take(born.kind) & (bearer != Rank.TWIG)), species
        )
    if year > reach.leader_years(species):
        np.maximum(born.rank, Rank.LIMB, out=born.rank)
    full = np.array([species.stem.length, limb_vigor(species), 0]).take(born.rank)
    born.vigor = np.where(born.rank == Rank.TWIG, born.vigor, full)
    new = rows_of(~born.follows | (bearer == Rank.TWIG))
    in_tier = (bearer.take(new) == Rank.LEADER) & bool(species.tier.count)
    kept = (_ACUTE * ((born.rank.take(new) != Rank.TWIG) & ~in_tier))[:, None]
    put(born.course, new, unit(pick(born.direction, new) + kept * pick(born.course, new)))


def _luck(limbs: Buds, on_leader: Array, species: Species) -> Array:
    allocation = species.allocation
    step = allocation.relief * _LUCK_DEVIATION.take(on_leader) * chance.normal(limbs.lineage, "luck")
    step -= _LUCK_BY_CONTROL * (allocation.control - 0.5) * ~on_leader
    inherited = np.where(on_leader, 1, limbs.luck.astype(float) ** _LUCK_INHERITED)
    return np.minimum(inherited * np.exp(step), 1 + _MOST_LUCK * allocation.relief)


def _fork_stems(born: Buds, rows: Array, heights: Array, stems: int, species: Species) -> Array:
    """Make leaders of some of these new limbs of leaders, which start at these heights. Returns their rows."""
    scaffold = species.scaffold
    if species.tier.count or not (scaffold.stem_forks and len(rows)):
        return rows[:0]
    bole = max(species.shedding.bole, 0.5 * species.setting * reach.stature(species)[0])
    # The more stems there are, the less each forks.
    share = scaffold.stem_forks / max(species.crown.trunk_limbs, 1e-9) / stems**_STEMS_HINDER
    rows = rows[(heights > bole) & (chance.uniform(born.lineage.take(rows), "stem") < share)]
    lineage = born.lineage.take(rows)
    born.rank[rows], born.luck[rows] = (
        Rank.LEADER,
        _LESSER_STEM[0] + _LESSER_STEM[1] * chance.uniform(lineage, "lesser"),
    )
    born.aim[rows] = math.radians(scaffold.stem_angle) * (0.7 + 0.6 * chance.uniform(lineage, "stem angle"))
    if kind := rule_of(species).leader_kind:
        born.kind[rows] = kind
    return rows


def _kink(born: Buds, founded: Array, mother: Array, mothers: int, stems: Array, species: Species) -> None:
    """Turn the course of each axis away from the limb that has just left it."""
    side = np.full(mothers, -1)
    side[mother.take(founded)] = founded
    rows = rows_of(born.follows & (side.take(mother) >= 0))
    side, course = side.take(mother.take(rows)), pick(born.course, rows)
    angle = math.radians(species.scaffold.kink) * 3 * chance.uniform(born.lineage.take(rows), "kink") ** 2
    angle *= np.where(born.rank.take(rows) == Rank.LEADER, _LEADER_KINK, 1)
    angle[np.isin(side, stems)] = _STEM_KINK * math.radians(species.scaffold.stem_angle)
    away = square_to(-pick(born.direction, side), course)
    put(born.course, rows, course * np.cos(angle)[:, None] + away * np.sin(angle)[:, None])
