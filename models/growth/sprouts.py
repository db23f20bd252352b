"""Shoots from old wood: resting buds that wake, and a tree's answer to the saw."""

import numpy as np

from .. import chance
from ..arrays import UP, Array, expand, perpendicular, square_to, turn, unit
from ..parameters import Species
from ..parameters.direction import Cut
from ..rules import limb_vigor
from ..rules.buds import Buds, Rank
from ..skeleton import Kind
from . import reach
from .shoots import Shoots, radius

_PER_STUMP = 3
_FIRST_SLOT = 2**20  # past any daughter's


def waking(shoots: Shoots, species: Species, year: int) -> Buds | None:
    """This year's sprouts, still without their length."""
    rows = np.flatnonzero(shoots.wakes == year)
    rows = rows[shoots.alive[rows]]
    if not len(rows):
        return None
    on, number = expand(np.where(shoots.kind[rows] == Kind.STUMP, _PER_STUMP, 1))
    rows = rows[on]
    stump = shoots.kind[rows] == Kind.STUMP
    lineage = chance.descend(shoots.lineage[rows], _FIRST_SLOT + stump * (number + _PER_STUMP * year))
    along = shoots.directions(rows)
    outward = square_to(chance.scatter(lineage, "sprout") + UP, along)
    direction = turn(along, outward, np.full(len(rows), 1.0))
    direction[stump] = unit(direction[stump] + UP)
    sprouts = Buds.fresh(rows, lineage, direction, perpendicular(direction), 0.85 * limb_vigor(species))
    sprouts.kind[:] = Kind.BC if species.stem.rule == "five-fork" else Kind.SIDE
    sprouts.rank[:] = Rank.TWIG
    sprouts.follows[:] = False
    sprouts.second_phase[:] = True
    sprouts.place[:] = np.where(stump, 0.9, 0.5)

    # Water sprouts are steep, and take over the role of what was cut.
    strong = stump & (shoots.rank[rows] != Rank.TWIG)
    sprouts.rank[strong], sprouts.vigor[strong], sprouts.aim[strong] = Rank.LIMB, limb_vigor(species), np.radians(30)
    leader = strong & (shoots.rank[rows] == Rank.LEADER) & (number == 0) & (year <= reach.leader_years(species))
    sprouts.rank[leader], sprouts.vigor[leader], sprouts.aim[leader] = Rank.LEADER, species.stem.length, 0
    if species.stem.rule == "five-fork":
        sprouts.kind[strong] = Kind.BC1
    return sprouts


def saw(shoots: Shoots, row: int, cut: Cut, species: Species) -> Buds:
    """Shorten a shoot to a stump, and return the bud that keeps it alive until it has sprouted."""
    rows: Array = np.array([row])
    own, host = radius(shoots.pipes[[row, max(shoots.parent[row], 0)]], species.wood)
    length = max(cut.place * shoots.length[row], 2 * own + 1.3 * host * ~shoots.follows[row], 0.01)
    direction = shoots.directions(rows)
    shoots.tip[rows] = shoots.start[rows] + direction * length
    shoots.kind[row], shoots.wakes[row] = Kind.STUMP, cut.year + 1
    bud = Buds.fresh(rows, shoots.lineage[rows], direction, perpendicular(direction), 0.01)
    bud.kind[:], bud.rank[:] = Kind.STUMP, Rank.TWIG
    return bud
