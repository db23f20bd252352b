"""A year of growth, as a list of steps. Each takes the tree's state, and what earlier steps have found."""

from collections.abc import Callable

import numpy as np

from .. import rules
from ..numeric import chance
from ..numeric.arrays import pick, rows_of, square_to
from ..parameters import Species
from ..rules.buds import Buds, Rank
from ..tree.skeleton import Kind
from . import (
    allocation,
    flow,
    given_wood,
    interference,
    limbs,
    palms,
    pruning,
    ranks,
    reach,
    renewal,
    sag,
    shedding,
    sprouts,
    suckers,
    tropism,
    units,
)
from .course import hold_course
from .findings import Findings
from .light import open_sky, response
from .samples import sample_stock
from .shoots import radius
from .state import State

_SHOOTS_PER_UNIT = 10  # roughly
_REMEMBERED_LIGHT = 0.5  # the share that goes by earlier years, so that no single dark one kills
_WAKING_LIGHT = 1.5  # times the light at which a shoot pays its way


def find_apex(state: State, found: Findings) -> None:
    """Only while the first leader lasts: reiterated ones come later, and head crowns of their own."""
    if state.year <= reach.leader_years(state.species) + 1 or state.guide:
        leaders = found.tips[state.buds.rank == Rank.LEADER]
        if len(leaders):
            state.apex = leaders[leaders[:, 2].argmax()].copy()
            if state.species.allocates or state.species.stem.count > 1:
                state.apex[:2] = leaders[:, :2].mean(axis=0)


def take_light(state: State, found: Findings) -> None:
    """Give the buds this year's light, and wake the resting ones that have enough."""
    species, buds, count = state.species, state.buds, len(found.tips)
    waking = sprouts.waking(state.shoots, state.year)
    stirring = waking[:0]
    if species.allocates:
        stirring = renewal.stirring(state.shoots, species, state.year, found.years, state.enclosure())
    found.stirring = stirring, open_sky(len(stirring))
    if shade := state.shade(found.tips):
        light, toward = shade.at(pick(state.shoots.tip, np.concatenate([waking, stirring])), count)
        last = count + len(waking)
        found.stirring = stirring, (light[last:], toward[last:])
        if species.allocates:
            light[:count] += _REMEMBERED_LIGHT * (buds.light - light[:count])
        buds.light, buds.toward_light = light[:count], toward[:count]
        buds.lit = response(buds.light, species.light)
        # A stump sprouts from its reserves, even in the dark.
        stump = species.allocates & (state.shoots.kind.take(waking) == Kind.STUMP)
        enough = rows_of(stump | (light[count:last] > _WAKING_LIGHT * species.shedding.threshold))
        waking = waking.take(enough)
    if len(waking):
        found.woken = woken = sprouts.sprout(state.shoots, waking, buds.direction.dtype, species, state.year)
        if shade:
            woken.light, woken.toward_light = light.take(count + enough), pick(toward, count + enough)


def share_out(state: State, found: Findings) -> None:
    if state.species.allocates:
        allocation.save_up(state.shoots, state.buds, found.tips, state.apex, state.species, state.year, found.years)


def find_room(state: State, found: Findings) -> None:
    if state.species.allocates:
        found.crowding = limbs.Crowding(state.buds, found.tips, state.species, state.year)


def fill_gaps(state: State, found: Findings) -> None:
    species, year = state.species, state.year
    if species.allocates:
        more = renewal.sprouts(state.shoots, *found.stirring, found.tips, found.crowding, state.apex, species, year)
        more.lit = response(more.light, species.light)
        found.woken = Buds.join([found.woken, more]) if found.woken else more


def send_suckers(state: State, found: Findings) -> None:
    if state.species.allocates and len(more := suckers.suckers(state, found.years)):
        found.woken = Buds.join([found.woken, more]) if found.woken else more


def renew_top(state: State, found: Findings) -> None:
    ranks.keep_top(state.buds, found.tips[:, 2], state.species)


def store_flow(state: State, found: Findings) -> None:
    buds, species = state.buds, state.species
    found.growing = flow.fill(buds, species)
    if species.allocates:
        buds.twig_age = (buds.twig_age + found.years) * (buds.rank == Rank.TWIG)
        found.growing &= (buds.rank == Rank.TWIG) & (buds.twig_age <= species.twigs.years)
        found.growing |= allocation.able(buds, species, state.year)


def shed(state: State, found: Findings) -> None:
    species, shoots, buds = state.species, state.shoots, state.buds
    found.living = shedding.surviving(shoots, buds, found.tips, species, state.year, found.years, state.enclosure())
    if species.allocates:
        found.living &= ~renewal.dying_back(buds, found.tips, state.apex, species, state.year, found.years)
        found.living &= ~suckers.worn_out(state, found.years)
    if state.allometry is not None and len(state.confinement.neighbors[1]):
        found.living &= ~units.rubbed_off(buds, state.confinement.among_neighbors(found.tips, state.year), state.year)
    if species.cuts:
        found.living = np.where(buds.kind == Kind.STUMP, shoots.wakes[buds.row] >= state.year, found.living)
    found.growing &= found.living


def rest_weak_and_crowded(state: State, found: Findings) -> None:
    species, buds, growing = state.species, state.buds, found.growing
    ranks.hold_dwindled(growing, buds, species)
    if species.interference.radius:
        growing[growing] = ~interference.crowded(state.shoots, buds.row, buds.row[growing], species.interference.radius)


def branch(state: State, found: Findings) -> None:
    """The rule makes the daughters. Flow and rank then adjust them; so far none has its length."""
    species, year = state.species, state.year
    found.forking = rows_of(found.growing)
    found.mothers = mothers = state.buds.take(found.forking)
    mothers.opening = square_to(mothers.opening, mothers.direction)
    if species.allocates:
        allocation.budget(mothers, species, year, allocation.flushes(species, year) - found.flush)
    found.born = born = rules.branch(mothers, species, year)
    index = np.empty(len(state.shoots), np.int64)
    index[mothers.row] = np.arange(len(mothers))
    found.mother = mother = index.take(born.row)
    flow.share(born, mothers, mother, species, year)
    tips = pick(found.tips, found.forking)
    if species.allocates:
        limbs.assign_ranks(born, mother, tips, found.crowding, species, year)
    else:
        ranks.assign_ranks(born, mother, tips, species, year)
    if state.guide:
        state.guide.promote(born)


def gather_twigs(state: State, found: Findings) -> None:
    """Where twigs grow as units, those that limbs and sprouts bear are not made one by one."""
    if state.allometry is not None:
        bearing = (state.buds.rank != Rank.TWIG) | state.shoots.sprouted.take(state.buds.row)
        gathered = (found.born.rank == Rank.TWIG) & bearing.take(found.forking).take(found.mother)
        found.gathering = found.forking[np.bincount(found.mother, gathered, len(found.forking)) > 0]
        found.born, found.mother = found.born.take(~gathered), found.mother[~gathered]


def steer(state: State, found: Findings) -> None:
    tropism.steer(found.born, found.mothers, found.mother, state.species)
    if state.species.allocates:
        points = pick(found.tips, found.forking.take(found.mother))
        hold_course(found.born, points, state.apex, state.species, state.year)


def extend(state: State, found: Findings) -> None:
    """Give daughters and sprouts their lengths."""
    species, shoots, woken, source = state.species, state.shoots, found.woken, found.mother
    tips, luck, rank = (
        pick(found.tips, found.forking),
        *(v.take(found.forking) for v in (state.buds.luck, state.buds.rank)),
    )
    if woken:
        found.born, source = Buds.join([found.born, woken]), np.concatenate([source, len(tips) + np.arange(len(woken))])
        tips = np.concatenate([tips.T, pick(shoots.tip, woken.row).T], axis=1).T
        luck, rank = np.concatenate([luck, woken.luck]), np.concatenate([rank, woken.rank])
    if species.allocates:
        allocation.extend(found.born, len(found.mother), species, state.year)
    else:
        depths = reach.depth_in_envelope(tips, luck, rank, state.apex, species, state.year)
        reach.extend(found.born, tips[:, 2].take(source), depths.take(source), species, state.year)
    if woken:
        # Every shoot starts on its mother's center line, and these have her wood to cross.
        found.born.length[len(found.mother) :] += radius(shoots.pipes.take(woken.row), species.wood)


def confine(state: State, found: Findings) -> None:
    """Lay the trunk along its guide, and turn, shorten or drop the shoots that have no room."""
    born = found.born
    if state.guide:
        state.guide.aim(born, state.shoots.along(born.row, born.place))
    if state.confinement.active:
        fits = state.confinement.confine(born, state.shoots.along(born.row, born.place), state.year)
        found.born, found.mother = born.take(fits), found.mother[fits[: len(found.mother)]]


def age_units(state: State, found: Findings) -> None:
    if state.allometry is not None:
        buds = state.buds
        if not found.flush:
            units.grow_older(state.shoots, buds, state.species.twigs)
        units.start(buds, found.gathering)
        found.growing[found.gathering] = False
        units.resize(buds, state.allometry, units.thriving(state.shoots, buds, found.tips, state.species.twigs))


def add_shoots(state: State, found: Findings) -> None:
    """A bud that has forked is used up. One that made no daughter rests, for as long as its rule lets it."""
    buds, living = state.buds, found.living & ~found.growing
    barren = found.forking[np.bincount(found.mother, None, len(found.forking)) == 0]
    barren = barren[found.growing.take(barren)]
    buds.barren_years[barren] += 1
    living[barren] = buds.barren_years.take(barren) <= rules.rule_of(state.species).barren_years(state.species)
    state.rebuild(rows_of(living), found.born, len(found.mother))


def flush_again(state: State, _found: Findings) -> None:
    """Limbs that have enough left make another shoot, and their first its twigs, within the year."""
    for flush in range(1, allocation.flushes(state.species, state.year) if state.species.allocates else 1):
        found = Findings(state.leaf_points(), flush=flush)
        found.living, found.growing = (
            np.ones(len(state.buds), bool),
            allocation.able(state.buds, state.species, state.year),
        )
        if not found.growing.any():
            return
        for step in (find_room, *_FLUSH):
            step(state, found)


def thicken(state: State, _found: Findings | None = None) -> None:
    state.shoots.thicken(state.buds, state.species, state.year)
    hold_given_girth(state)


def hold_given_girth(state: State, _found: Findings | None = None) -> None:
    if state.species.holds_given_wood(state.year):
        given_wood.set_girth(state)


def bend(state: State, found: Findings) -> None:
    """Sag, and drop what has sagged or swollen to where it may not be."""
    species = state.species
    years = sag.interval(len(state.shoots) + _SHOOTS_PER_UNIT * int(np.count_nonzero(state.buds.unit_age >= 0)))
    years = found.years if found.years > 1 else years
    if state.year % years == 0:
        if species.gravity.sag:
            sag.bend(state.shoots, state.buds, species, state.year, years)
        if state.confinement.active:
            state.remove(state.confinement.intruding(state.shoots, state.buds, species))
    if species.gravity.ground:
        state.remove(rows_of(state.shoots.tip[1:, 2] < 0.0) + 1)


def take_stock(state: State, _found: Findings | None = None) -> None:
    """A sapling that has enough tips gets clusters. A clipped one goes on growing each twig, to fill its face."""
    species = state.species
    large = len(state.buds) >= species.twigs.sapling_tips or species.has_given_wood
    if species.twigs.clusters and large and not state.clustered:
        state.clustered = True
        if species.twigs.as_units and species.allocates and not state.confinement.clipped:
            stock = sample_stock(species, _SAMPLE_STEPS)
            if len(stock.broods.sprays):
                state.stock, state.allometry = stock, units.Allometry.of(stock, species)


def prune(state: State, _found: Findings | None = None) -> None:
    """Make this year's cuts."""
    for cut in (cut for cut in state.species.cuts if cut.year == state.year):
        pruning.make_cut(state, cut)


_FLUSH = branch, gather_twigs, steer, extend, confine, age_units, add_shoots
_SAMPLE_STEPS = take_light, find_room, store_flow, shed, rest_weak_and_crowded, *_FLUSH, thicken, bend
STEPS: tuple[Callable[[State, Findings], None], ...] = (
    find_apex,
    take_light,
    share_out,
    find_room,
    fill_gaps,
    send_suckers,
    renew_top,
    store_flow,
    shed,
    rest_weak_and_crowded,
    *_FLUSH,
    flush_again,
    thicken,
    bend,
    hold_given_girth,
    take_stock,
    prune,
)
PALM_STEPS = palms.lengthen, steer, confine, add_shoots, palms.widen, prune


def grow_a_year(state: State) -> None:
    """All the `STEPS`; or, while the limbs of a slow tree save up, only its wood and units grow."""
    years = _interval(state)
    if state.year % years:
        units.grow_older(state.shoots, state.buds, state.species.twigs)
        thicken(state)
        prune(state)
        return
    found = Findings(state.leaf_points(), years)
    for step in PALM_STEPS if state.species.has_fronds else STEPS:
        step(state, found)


def change_course(state: State, before: Species) -> None:
    """Call it when settings other than those `before` come into force."""
    species, buds = state.species, state.buds
    if species.seed != before.seed:
        free = (buds.unit_age < 0) & ((buds.rank != Rank.LEADER) | (state.guide is None))
        buds.lineage[free] = chance.descend(buds.lineage[free], chance.founder(species.seed))
    if state.stock and species.allocates and len((stock := sample_stock(species, _SAMPLE_STEPS)).broods.sprays):
        state.stock, state.allometry = stock, units.Allometry.of(stock, species)


def _interval(state: State) -> int:
    """Single twigs, resting buds and the stump of a cut need every year."""
    species = state.species
    if state.allometry is None or species.crown.sprouting or any(cut.year == state.year - 1 for cut in species.cuts):
        return 1
    return allocation.interval(species, state.year)
