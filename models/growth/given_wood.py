"""Growing a tree around given wood.

Each piece appears in the year in which the crown reaches it, and never bends. It lives until `given.year`, and after
that for as long as it leads to a bud. The species' rule does the rest: it grows twigs on the pieces, fills gaps
with limbs, and carries their ends on.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..numeric import chance, links
from ..numeric.arrays import Array, hypot, inclination, norm, perpendicular, rows_of, unit
from ..parameters import Species
from ..parameters.given import MOST_PIECES, read_pieces
from ..rules import limb_vigor, rule_of
from ..rules.buds import Buds, Rank
from ..tree.skeleton import ALIVE, Kind
from ..tree.splicing import rows_by_lineage
from . import reach, units
from .shoots import Shoots
from .state import State

_FOUNDER = 2**31  # past any seed, so that cuts and edits find the same piece under every seed
_STEM_SHARE, _STEM_RISE = 0.3, 0.75  # of the trunk's radius, and the rise, from which an end goes on as a leader
_TWIGGY = 0.035  # meters of final radius at which half as many pieces bear twigs
_ON_THE_BOLE = 2  # years for which twigs last there, once there are newer ones
_ROOM = 0.1  # the depth in the final envelope from which an end goes on as a limb
_LEAD = 1.1  # how far ahead of the crown's envelope the wood may be


@dataclass
class _Plan:
    shoots: Shoots  # with the year in which each appears, and the pipes that it ends with; `parent` is a row of these
    ends: Array  # a mask
    going_on: Array  # a mask of the ends that have room to grow further


@lru_cache(maxsize=4)
def _plan(species: Species) -> _Plan:
    pieces, last, wood = read_pieces(species.given.wood), species.given.year, species.wood
    whole = float(norm(pieces.tip - pieces.start).sum())
    pieces = pieces.split(max(species.allocation.shoot_length, whole / MOST_PIECES))
    mother, start, tip, count = pieces.mother, pieces.start, pieces.tip, len(pieces.mother)
    length, apex = norm(tip - start), _apex(tip)
    off_axis = hypot(*(tip[:, :2] - tip[:, 2:] * (apex[:2] / max(tip[:, 2].max(), 1e-3))).T)
    born = _years_of_birth(mother, tip[:, 2], off_axis, species)

    ends = np.bincount(mother[1:], minlength=count) == 0
    # An axis goes on through the thickest wood; among equals, through the longest.
    load = links.greatest_carried(mother, pieces.radius) ** 2 + 1e-6 * links.carried(mother, length)
    follows = links.continuations(mother, pieces.place == 1, load, last_wins=True)
    stem = ends & (pieces.radius > _STEM_SHARE * pieces.radius[0]) & (unit(tip - start)[:, 2] > _STEM_RISE)
    stem[np.argmax(np.where(ends, tip[:, 2] - off_axis, -np.inf))] = True
    shoots = Shoots(
        parent=mother,
        end=np.ones(count, np.int64),
        lineage=chance.descend(chance.founder(_FOUNDER).repeat(count), np.arange(count)),
        born=born.astype(np.int16),
        died=np.full(count, ALIVE, np.int16),
        kind=np.where(follows, Kind.MAIN, Kind.SIDE).astype(np.int8),
        follows=follows,
        place=pieces.place,
        start=start,
        tip=tip,
        living_length=length,
        pipes=(pieces.radius / wood.twig_radius) ** wood.pipe_exponent,
        load=np.zeros(count, np.float32),
        rank=np.where(links.carried(mother, stem) > 0, Rank.LEADER, Rank.LIMB).astype(np.int8),
        wakes=np.full(count, -1, np.int16),
        sprouted=np.zeros(count, bool),
        given=np.ones(count, bool),
    )
    room = reach.depth_in_envelope(tip, np.ones(count), shoots.rank, apex, species, last) > _ROOM
    top = max(reach.top(species, year) for year in range(last + 1))
    return _Plan(shoots, ends, ends & (room | (stem & (tip[:, 2] < top))))


def _years_of_birth(mother: Array, height: Array, off_axis: Array, species: Species) -> Array:
    """When the crown's envelope reaches each piece's tip, which is so many meters high and from the crown's axis."""
    last = species.given.year
    tops, radii = (
        np.maximum.accumulate([size(species, year) for year in range(last + 1)]) for size in (reach.top, reach.radius)
    )
    born = np.maximum((_LEAD * tops).searchsorted(height), (_LEAD * radii).searchsorted(off_axis))
    born[0] = 0
    # What lies outside the envelope still comes in time to bear twigs, and no piece comes before its mother.
    return -links.least_inherited(mother, -np.minimum(born, last - min(species.twigs.years, last // 3)))


def _apex(tips: Array) -> Array:
    """Over the middle of the upper wood, at its top."""
    top = tips[:, 2].max()
    return np.append(tips[tips[:, 2] >= top - 0.4 * abs(top), :2].mean(axis=0), top)


def first_piece(species: Species) -> Shoots:
    """Call `add_wood` next."""
    shoots = _plan(species).shoots.take(np.zeros(1, np.intp))
    shoots.pipes[:] = 1
    return shoots


def add_wood(state: State) -> None:
    """Add this year's pieces, unless what bears them has been cut, and give them buds."""
    plan, shoots = _plan(state.species), state.shoots
    new = rows_of(plan.shoots.born == state.year)
    host = rows_by_lineage(shoots.lineage, plan.shoots.lineage.take(plan.shoots.parent.take(new)))
    gone = np.zeros(len(plan.shoots), bool)
    gone[new] = ((host < 0) | (shoots.kind.take(host) == Kind.STUMP)) & (
        plan.shoots.born.take(plan.shoots.parent.take(new)) < state.year
    )
    new = new[links.inherited(plan.shoots.parent, gone).take(new) == 0]
    if len(added := new[new > 0]):
        pieces = plan.shoots.take(added)
        joined = Shoots.join([shoots, pieces])
        joined.parent[len(shoots) :] = rows_by_lineage(joined.lineage, plan.shoots.lineage.take(pieces.parent))
        joined.pipes[len(shoots) :] = 1
        row, size = links.depth_first(joined.parent, joined.follows)
        joined.parent, joined.end = np.where(joined.parent < 0, -1, row.take(joined.parent)), row + size
        state.shoots, state.buds.row = joined.take(row.argsort()), row.take(state.buds.row)
    _add_buds(state, plan, new)
    if not (state.buds.rank == Rank.LEADER).any():
        state.apex = _apex(state.shoots.tip[state.shoots.given])


def _add_buds(state: State, plan: _Plan, new: Array) -> None:
    """An end with room goes on as a limb. Other ends bear twigs, and so do thin pieces, as closely as shoots do."""
    species, planned = state.species, plan.shoots
    pipes = (_TWIGGY / species.wood.twig_radius) ** species.wood.pipe_exponent
    chances = planned.living_length / species.allocation.shoot_length / (1 + planned.pipes / pipes)
    chances *= planned.tip[:, 2] > species.shedding.bole
    lineage = chance.descend(planned.lineage.take(new), chance.founder(species.seed))
    bearing = (chance.uniform(lineage, "twigs") < chances.take(new)) & (state.allometry is not None)
    # So does the top of a trunk that is still bare, or the sapling would have no leaves.
    bearing |= (planned.tip[new, 2] == planned.tip[new, 2].max(initial=0)) & (state.allometry is not None)
    chosen = plan.ends.take(new) | bearing
    rows = rows_by_lineage(state.shoots.lineage, planned.lineage.take(new[chosen]))
    direction = state.shoots.directions(rows).astype(np.float32)
    buds = Buds.fresh(rows, lineage[chosen], direction, perpendicular(direction), limb_vigor(species))
    buds.rank[:], buds.kind[:] = state.shoots.rank.take(rows), rule_of(species).limb_kind or Kind.SIDE
    leader = buds.rank == Rank.LEADER
    buds.kind[leader], buds.vigor[leader], buds.second_phase[:] = Kind.MAIN, species.stem.length, ~leader
    buds.aim[:] = (inclination(direction) + np.radians(species.gravity.limb_angle) * ~leader) / 2
    buds.length[:], buds.generation[:] = species.allocation.shoot_length, state.year
    units.start(buds, rows_of(~plan.going_on.take(new[chosen]) & (state.allometry is not None)))
    old, shoots = state.buds, state.shoots
    low = shoots.given.take(old.row) & (shoots.tip[old.row, 2] < species.shedding.bole) & (old.unit_age > _ON_THE_BOLE)
    joined = Buds.join([old.take(~(low & (len(buds) > 0))), buds])
    state.buds = joined.take(joined.row.argsort(kind="stable"))


def set_girth(state: State) -> None:
    """Bring each piece a year nearer to its radius. None is thinner than what it carries."""
    plan, shoots, species = _plan(state.species).shoots, state.shoots, state.species
    rows = rows_of(shoots.given)
    final = plan.pipes.take(rows_by_lineage(plan.lineage, shoots.lineage.take(rows)))
    rows, final = rows[final > 0], final[final > 0]
    born = shoots.born.take(rows)
    shoots.pipes[rows] = 1
    least = links.greatest_carried(shoots.parent, shoots.pipes).take(rows)
    share = (state.year + 1 - born) / (species.given.year + 1 - born)
    shoots.pipes[rows] = np.maximum(final * share**species.wood.pipe_exponent, least)


def with_wood_of(tree: Species, kind: Species) -> Species:
    """The `tree` as another `kind` that allocates: with its name, age, given wood, and size of crown."""
    keys = "age", "given.wood", "given.year", "light.setting", "shedding.bole", "crown.depth", "shape.form"
    kind = kind.updated({key: tree[key] for key in (*keys, "shape.outline")} | {"stem.suckers": 0})
    return replace(reach.resized_as(kind, tree, tree.given.year), name=tree.name)
