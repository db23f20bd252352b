"""Which branches a tree drops: those that earn too little light, low limbs, and the unlucky."""

import numpy as np

from .. import chance
from ..arrays import Array, cell_keys, pick, sharing
from ..parameters import Species
from ..rules.buds import Buds, Rank
from . import reach
from .light import shoot_area
from .shoots import Shoots, radius

_THINNEST_STUB = 0.004  # meters; thinner wood rots away at once
_LIFT_CHANCE = 0.4  # per year, for a limb on the bole


def surviving(shoots: Shoots, buds: Buds, species: Species, year: int, enclosure: float) -> Array:
    """A mask of the buds on no shed branch. Neighbors (`enclosure`, 0 to 1) clear a bole as a forest does."""
    shedding, light = species.shedding, species.light
    height = float(shoots.tip[:, 2].max())
    bole = max(min(shedding.bole, 0.3 * height), 0.5 * max(species.setting, enclosure) * height)
    lost = np.zeros(len(shoots), bool)
    if light.enabled:
        profit = -shedding.threshold * shedding.upkeep * light.shoot_area * 1e-4 * shoots.length * shoots.alive
        profit[buds.row] += shoot_area(buds.length, light) * (buds.light - shedding.threshold)
        lost = shoots.carried(profit) < -1e-9
    shy = species.crown.enabled and shedding.shyness and len(buds) > 20 * shedding.boughs
    if not (lost.any() or shy or bole > 0 or shedding.breakage or species.gravity.ground):
        return np.ones(len(buds), bool)

    # The bole, leaders, the highest tip and whatever carries half the crown are safe, so no tree dies.
    vital = buds.rank == Rank.LEADER
    vital[np.argmax(shoots.tip[:, 2][buds.row])] |= not vital.any()
    weight = np.zeros(len(shoots))
    weight[buds.row] = 1 + vital * len(buds)
    carried = shoots.carried(weight)
    trunk = (carried > len(buds) / 2) | ((shoots.rank == Rank.LEADER) & (shoots.start[:, 2] < 2 * bole))
    if bole > 0:
        low = np.flatnonzero(trunk[shoots.parent] & (shoots.start[:, 2] < bole) & (carried < len(buds) / 3))
        lost[low] |= chance.uniform(shoots.lineage[low], "lift", year) < _LIFT_CHANCE
    if enclosure:
        # Under a closed canopy, twigs that hang from higher limbs go too.
        under = buds.row[shoots.tip[buds.row, 2] < 0.4 * enclosure * height]
        lost[under] |= chance.uniform(shoots.lineage[under], "lift", year) < 2 * _LIFT_CHANCE
    if shedding.breakage:
        limbs = np.flatnonzero(~shoots.follows & (carried > 20) & (carried < len(buds) / 8))
        lost[limbs] |= chance.uniform(shoots.lineage[limbs], "break", year) < shedding.breakage
    if shy:
        # In a sparse crown, where light gets in, boughs do not touch; in a forest they hardly sway.
        exposure = shedding.shyness * (1 - 0.85 * species.setting) * np.minimum(2.5 * (1 - buds.light), 1)
        rubbing = exposure * _among_strangers(shoots, buds, species, year)
        lost[buds.row] |= chance.uniform(buds.lineage, "rubbed", year) < rubbing
    if species.gravity.ground:
        # Not every tip is browsed to the same line, and a limb that sags far below it goes too.
        line = min(species.gravity.clearance, 0.15 * height)
        lost[buds.row] |= shoots.tip[buds.row, 2] < line * (0.6 + 0.8 * chance.uniform(buds.lineage, "browsed") ** 2)
        lost |= shoots.tip[:, 2] < 0.6 * line
    return ~shoots.beyond(np.flatnonzero(lost & ~trunk))[buds.row]


def _among_strangers(shoots: Shoots, buds: Buds, species: Species, year: int) -> Array:
    """For each bud, the share of the buds around it that are on other boughs, past the first tenth."""
    marks = np.zeros(len(shoots), np.int64)
    marks[buds.row] = 1
    small = shoots.carried(marks) <= len(buds) / species.shedding.boughs
    # In depth-first order each bough is one run of rows.
    bough = np.cumsum(small & ~small[shoots.parent])[buds.row]
    cells = cell_keys(pick(shoots.tip, buds.row), species.shedding.sway * reach.top(species, year), year)
    # So are the buds of a twig, mostly in one cell: count runs of them, not each.
    starts = np.flatnonzero(np.diff(cells * 1_000_003 + bough, prepend=0) | (np.arange(len(buds)) == 0))
    cells, sizes = cells[starts], np.diff(starts, append=len(buds))
    return np.repeat(0.9 - sharing(cells * 1_000_003 + bough[starts], sizes) / sharing(cells, sizes), sizes)


def remaining(shoots: Shoots, bearing: Array, species: Species, year: int) -> Array:
    """A mask of the shoots to keep, given the rows that bear a bud. New stubs are cut to length."""
    marks = np.zeros(len(shoots), np.int64)
    marks[bearing] = 1
    keep = shoots.carried(marks) > 0
    keep[0] = True
    if species.shedding.stub_years:
        wood = species.wood
        thick = shoots.pipes > (_THINNEST_STUB / wood.twig_radius) ** wood.pipe_exponent
        rows = np.flatnonzero(~keep & thick)
        rows = rows[keep[shoots.parent[rows]]]
        fresh = rows[shoots.alive[rows]]
        jut = radius(shoots.pipes[fresh], wood) * (2 + 24 * chance.uniform(shoots.lineage[fresh], "stub") ** 3)
        length = radius(shoots.pipes[shoots.parent[fresh]], wood) + np.minimum(jut, 0.7)
        shoots.tip[fresh] = shoots.start[fresh] + shoots.directions(fresh) * length[:, None]
        shoots.died[fresh] = year
        keep[rows[year - shoots.died[rows] < species.shedding.stub_years]] = True
    return keep
