"""Shoots from old wood: resting buds that wake, and the regrowth after a cut."""

import numpy as np
from numpy.typing import DTypeLike

from ..numeric import chance
from ..numeric.arrays import UP, Array, perpendicular, rows_of, square_to, turn, unit
from ..parameters import Species
from ..parameters.cuts import Cut
from ..rules import limb_vigor, rule_of
from ..rules.buds import Buds, Rank
from ..tree.skeleton import ALIVE, Kind
from . import reach
from .shoots import Shoots, radius

_PER_STUMP = 3
_FIRST_SLOT = 2**20  # past any daughter's
_SPROUT_ANGLE, _SPROUT_VIGOR = 1.0, 0.85  # radians from its mother; share of a limb's
_PLACE, _PLACE_ON_STUMP = 0.5, 0.9  # along its mother
_WATER_SPROUT_AIM = np.radians(30)
_STUMP_RADII, _STUMP_HOST_RADII, _SHORTEST_STUMP = 2, 1.3, 0.01  # its least length: its own, its mother's, and meters


def waking(shoots: Shoots, year: int) -> Array:
    """The row that each of this year's sprouts would grow from."""
    rows = rows_of(shoots.wakes == year)
    rows = rows[shoots.died.take(rows) == ALIVE]
    return rows.repeat(1 + (_PER_STUMP - 1) * (shoots.kind.take(rows) == Kind.STUMP))


def sprout(shoots: Shoots, rows: Array, precision: DTypeLike, species: Species, year: int) -> Buds:
    """Sprouts on rows from `waking`, still without their length."""
    stump = shoots.kind.take(rows) == Kind.STUMP
    number = np.arange(len(rows)) - rows.searchsorted(rows)
    lineage = chance.descend(shoots.lineage[rows], _FIRST_SLOT + stump * (number + _PER_STUMP * year))
    along = shoots.directions(rows).astype(precision)
    outward = square_to(chance.scatter(lineage, "sprout") + UP.astype(precision), along)
    direction = turn(along, outward, np.full(len(rows), _SPROUT_ANGLE))
    sprouts = Buds.fresh(rows, lineage, direction, perpendicular(direction), _SPROUT_VIGOR * limb_vigor(species))
    sprouts.kind[:] = rule_of(species).sprout_kind
    sprouts.rank[:] = Rank.TWIG
    sprouts.follows[:] = False
    sprouts.second_phase[:] = True
    sprouts.place[:] = _PLACE
    if stump.any():
        _from_stumps(sprouts, stump, shoots.rank.take(rows), number, species, year)
    return sprouts


def _from_stumps(sprouts: Buds, stump: Array, cut_rank: Array, number: Array, species: Species, year: int) -> None:
    """Water sprouts are steep, and take over the role of what was cut."""
    sprouts.direction[stump], sprouts.place[stump] = unit(sprouts.direction[stump] + UP), _PLACE_ON_STUMP
    sprouts.opening = perpendicular(sprouts.direction)
    strong = stump & (cut_rank != Rank.TWIG)
    sprouts.rank[strong], sprouts.vigor[strong], sprouts.aim[strong] = Rank.LIMB, limb_vigor(species), _WATER_SPROUT_AIM
    leader = strong & (cut_rank == Rank.LEADER) & (number == 0) & (year <= reach.leader_years(species))
    sprouts.rank[leader], sprouts.vigor[leader], sprouts.aim[leader] = Rank.LEADER, species.stem.length, 0
    if kind := rule_of(species).limb_kind:
        sprouts.kind[strong] = kind


def saw(shoots: Shoots, row: int, cut: Cut, precision: DTypeLike, species: Species) -> Buds:
    """Shorten a shoot to a stump, and return the bud that keeps it alive until it has sprouted."""
    rows: Array = np.array([row])
    own, host = radius(shoots.pipes[[row, max(shoots.parent[row], 0)]], species.wood)
    length = max(
        cut.place * shoots.length[row],
        _STUMP_RADII * own + _STUMP_HOST_RADII * host * ~shoots.follows[row],
        _SHORTEST_STUMP,
    )
    direction = shoots.directions(rows).astype(precision)
    shoots.shorten(rows, np.array([length]))
    shoots.kind[row], shoots.wakes[row], shoots.living_length[row] = Kind.STUMP, cut.year + 1, length
    bud = Buds.fresh(rows, shoots.lineage[rows], direction, perpendicular(direction), _SHORTEST_STUMP)
    bud.kind[:], bud.rank[:] = Kind.STUMP, Rank.TWIG
    return bud
