"""Which branches a tree drops: those that earn too little light, low limbs, and the unlucky."""

import numpy as np

from ..numeric import chance
from ..numeric.arrays import Array, cell_keys, changes, dot, pick, rows_of, run_totals, running_total, vectors
from ..parameters import Species
from ..rules.buds import Buds, Rank
from ..tree.skeleton import ALIVE
from . import reach
from .light import shading_area
from .shoots import Shoots, radius

_THINNEST_STUB = 0.004  # meters; thinner wood rots away at once
_STOUT_STUB = 0.04  # meters of radius; on a tree that allocates, a thinner stub breaks shorter and rots sooner
_THINNEST_SNAG, _ROT = 0.008, 0.0005  # meters of radius that stand when they die, and that rot each year
_DEAD_TOP = 0.9  # the share of an old tree's height above which dead limbs stand
_LIFT_CHANCE = 0.4  # per year, for a limb on the bole
_SAPLING_BOLE, _FOREST_BOLE, _CANOPY = 0.3, 0.5, 0.4  # of the height: at most, at least, and where a closed one begins
_TIERED_BOLE = 1.7  # the power of its height with which a tiered tree, feathered when young, clears its bole
# A limb of so many shoots, with under one tip in so many, costs more than it earns if its foliage lies so many of its
# own radii out. It is lost with this yearly chance.
_LONG_LIMB, _TUFT, _BARE_REACH, _TUFT_CHANCE = 12, 70, 5.0, 0.15
_BOLE_LIMB = 3  # a limb is lifted only if it carries under one bud in so many
_BOUGH_BUDS, _BREAKING_LIMB = 20, 8  # a limb carries more buds than the first, and breaks under one in the second
_RUBBING_SHADE, _FOREST_CALM = 2.5, 0.85  # the rise of rubbing with shade; the share that a forest spares
_RUBBED_UNIT = 0.4  # its chance beside a single tip's, as most rubbing takes only a few of its tips
_OWN_CELL = 0.9  # a bough with this share of a cell's buds has it to itself
_SAPLING_BROWSE = 0.15  # of its height, at most
_LOWEST_BROWSE, _BROWSE_RANGE, _HIGHEST_BROWSE = 0.6, 0.8, 1.4  # of the browsing line's height
_STUB_RADII, _STUB_RANGE, _LONGEST_STUB = 2.0, 24.0, 0.7  # how far a stub juts: in its radii, at least and more; meters


def surviving(
    shoots: Shoots, buds: Buds, tips: Array, species: Species, year: int, years: int, enclosure: float
) -> Array:
    """A mask of the buds at `tips` on no branch shed in these `years`. An `enclosure` clears a bole like a forest."""
    shedding, light, count = species.shedding, species.light, float(buds.tips.sum(dtype=float))
    heights, height = tips[:, 2], float(shoots.tip[:, 2].max())
    bole = clear_bole(species, height, enclosure)
    shy = species.crown.enabled and shedding.shyness and count > _BOUGH_BUDS * shedding.boughs
    if not (light.enabled or shy or bole > 0 or shedding.breakage or species.gravity.ground):
        return np.ones(len(buds), bool)

    # Buds are in the order of their rows, so each shoot carries one run of them.
    before = shoots.marked_before(buds.row)
    tips_before = running_total(buds.tips).take(before)
    carried = tips_before.take(shoots.end) - tips_before[:-1]
    # The bole, leaders, the highest tip and whatever carries half the crown are safe, so no tree dies.
    vital = buds.row[buds.rank == Rank.LEADER]
    vital = vital if len(vital) else buds.row[[heights.argmax()]]
    trunk = shoots.leading(vital) | (carried > count // 2)
    trunk |= ((shoots.rank == Rank.LEADER) & (shoots.start[:, 2] < 2 * bole)) | shoots.given

    def unlucky(rows: Array, purpose: str, chances: Array | float) -> Array:
        return rows[chance.uniform(shoots.lineage.take(rows), purpose, year) < years * chances]

    lost, hit = np.zeros(len(shoots), bool), np.zeros(len(shoots), bool)  # with all they carry; only their tips
    starved = np.zeros(len(buds), bool)
    if light.enabled:
        upkeep = shedding.threshold * shedding.upkeep * light.shoot_area * 1e-4
        earned = shading_area(buds, light) * (buds.light - shedding.threshold) - upkeep * buds.wood
        starved = (earned < 0) & (buds.unit_age >= 0)
        profit = -upkeep * shoots.living_length
        profit[buds.row] += earned * ~starved
        lost = shoots.carried(profit) < -1e-9
    if bole > 0:
        low = rows_of(shoots.start[:, 2] < bole)
        low = low[trunk.take(shoots.parent.take(low)) & (carried.take(low) < count / _BOLE_LIMB)]
        lost[unlucky(low, "lift", _LIFT_CHANCE)] = True
    if enclosure:
        # Under a closed canopy, twigs that hang from higher limbs go too.
        hit[unlucky(buds.row[heights < _CANOPY * enclosure * height], "lift", 2 * _LIFT_CHANCE)] = True
    if shedding.breakage and count > _BREAKING_LIMB * _BOUGH_BUDS:
        limbs = rows_of(~shoots.follows & (carried > _BOUGH_BUDS))
        lost[unlucky(limbs[carried.take(limbs) < count / _BREAKING_LIMB], "break", shedding.breakage)] = True
    if species.allocates and count > _BOUGH_BUDS * _TUFT:
        lost[unlucky(_tufts(shoots, buds, tips, carried < count / _TUFT), "tuft", _TUFT_CHANCE)] = True
    if shy:
        small = carried <= count // shedding.boughs
        boughs = before.take(rows_of(small & ~small.take(shoots.parent)))
        strangers = _among_strangers(cell_keys(tips, shedding.sway * reach.top(species, year), year), boughs, buds.tips)
        touching = rows_of(strangers > 0.0)
        # In a sparse crown, where light gets in, boughs do not touch; in a forest they hardly sway.
        exposure = np.minimum(_RUBBING_SHADE * (1.0 - buds.light.take(touching)), 1.0) * strangers.take(touching)
        exposure *= shedding.shyness * (1 - _FOREST_CALM * species.setting)
        exposure *= np.where(buds.unit_age.take(touching) >= 0, _RUBBED_UNIT, 1)
        hit[unlucky(buds.row.take(touching), "rubbed", exposure)] = True
    if species.gravity.ground:
        # Not every tip is browsed to the same line, and a limb that sags far below it goes too.
        line = min(species.gravity.clearance, _SAPLING_BROWSE * height)
        if len(low := rows_of(heights < _HIGHEST_BROWSE * line)):
            browsed = heights.take(low) < line * (
                _LOWEST_BROWSE + _BROWSE_RANGE * chance.uniform(buds.lineage.take(low), "browsed") ** 2
            )
            hit[buds.row.take(low[browsed])] = True
        lost |= shoots.tip[:, 2] < lowest_twigs(species, height)
    # A unit goes by itself, and leaves the limb that bore it.
    gone = starved | hit.take(buds.row)
    lost[buds.row[gone & (buds.unit_age < 0)]] = True
    rows, size = rows_of(lost & ~trunk), len(buds) + 1
    opened = np.bincount(before.take(rows), None, size) - np.bincount(before.take(shoots.end.take(rows)), None, size)
    return (np.add.accumulate(opened[:-1]) == 0) & ~(gone & (buds.unit_age >= 0))


def _tufts(shoots: Shoots, buds: Buds, tips: Array, small: Array) -> Array:
    """The first rows of the limbs, among the `small`, that are long and bare with a tuft at the end."""
    limbs = ~shoots.follows & shoots.alive & (shoots.rank != Rank.TWIG)
    rows = rows_of(small & limbs & (shoots.end - np.arange(len(shoots)) > _LONG_LIMB))
    before = shoots.marked_before(buds.row)
    first, last = before.take(rows), before.take(shoots.end.take(rows))
    totals = (running_total(buds.tips * each) for each in (1.0, *tips.T, dot(tips, tips)))
    count, *sums, squares = (each.take(last) - each.take(first) for each in totals)
    center = vectors(*sums) / np.maximum(count, 1e-9)[:, None]
    away = center - pick(shoots.start, rows)
    return rows[dot(away, away) > _BARE_REACH**2 * (squares / np.maximum(count, 1e-9) - dot(center, center))]


def clear_bole(species: Species, height: float, enclosure: float = 0.0) -> float:
    """Meters up to which a tree of this height loses its limbs."""
    in_the_open = min(species.shedding.bole, _SAPLING_BOLE * height)
    if species.allocates and species.tier.count:
        in_the_open = species.shedding.bole * min(max(height, 0) / reach.stature(species)[0], 1) ** _TIERED_BOLE
    return max(in_the_open, _FOREST_BOLE * max(species.setting, enclosure) * height)


def lowest_twigs(species: Species, height: float) -> float:
    """Meters above the ground below which a tree of this height keeps nothing."""
    return _LOWEST_BROWSE * min(species.gravity.clearance, _SAPLING_BROWSE * height)


def _among_strangers(cells: Array, boughs: Array, tips: Array) -> Array:
    """For each bud, the share of the tips in its cell that are on other boughs, past the first tenth.

    `boughs` is the first bud of each, and `tips` those that each bud stands for.
    """
    starts = np.zeros(len(cells) + 1, bool)
    starts[boughs] = True
    # The buds of a twig are mostly in one cell: count runs of them, not each.
    runs = rows_of(starts[:-1] | changes(cells))
    sizes, bough = np.concatenate([runs[1:], [len(cells)]]) - runs, starts.take(runs).cumsum()
    order = cells.take(runs).argsort(kind="stable")
    ordered = np.add.reduceat(tips, runs, dtype=float).take(order)
    new_cell, share = changes(cells.take(runs.take(order))), np.empty(len(runs))
    share[order] = run_totals(new_cell | changes(bough.take(order)), ordered) / run_totals(new_cell, ordered)
    return (_OWN_CELL - share).repeat(sizes)


def _with_dead_top(shoots: Shoots, living: Array, species: Species, year: int) -> Array:
    """The mask `living`, and the limbs that have died back from the top and stand until they rot, thinnest first."""
    fresh = ~living & shoots.alive
    years = np.where(fresh, 0, year - shoots.died)
    sound = radius(shoots.pipes, species.wood) > _THINNEST_SNAG + _ROT * years
    high = shoots.tip[:, 2] > _DEAD_TOP * reach.top(species, year)
    standing = shoots.leading(rows_of(~living & sound & high)) & ~living
    shoots.died[standing & fresh], shoots.living_length[standing] = year, 0
    return living | standing


def stub_life(radii: Array, species: Species) -> Array:
    """Years for which the stubs of limbs with these radii in meters remain."""
    return species.shedding.stub_years * np.minimum(radii / _stoutest(species), 1) ** 2


def _stoutest(species: Species) -> float:
    return _STOUT_STUB if species.allocates else _THINNEST_STUB


def remaining(shoots: Shoots, living: Array, species: Species, year: int) -> Array:
    """A mask of the shoots to keep, given one of those that lead to a bud. New stubs are cut to length."""
    keep = living.copy()
    if species.allocates and year > species.allocation.old_age:
        keep = _with_dead_top(shoots, keep, species, year)
    if species.shedding.stub_years:
        wood = species.wood
        rows = rows_of(~keep & (shoots.pipes > (_THINNEST_STUB / wood.twig_radius) ** wood.pipe_exponent))
        rows = rows[(keep & shoots.alive).take(shoots.parent.take(rows))]
        stoutest = _stoutest(species)
        if len(fresh := rows[shoots.died.take(rows) == ALIVE]):
            own, host = radius(shoots.pipes.take([fresh, shoots.parent.take(fresh)]), wood)
            jut = own * (_STUB_RADII + _STUB_RANGE * chance.uniform(shoots.lineage.take(fresh), "stub") ** 3)
            shoots.shorten(fresh, host + np.minimum(jut * np.minimum(own / stoutest, 1), _LONGEST_STUB))
            shoots.died[fresh], shoots.living_length[fresh] = year, 0
        lasting = stub_life(radius(shoots.pipes.take(rows), wood), species)
        keep[rows[shoots.died.take(rows) > year - lasting]] = True
    return keep
