"""A gardener's care: the winter's cuts, and how the tree grows under them. All values are chosen."""

from dataclasses import replace

import numpy as np

from ..numeric import chance
from ..numeric.arrays import (
    GOLDEN_ANGLE,
    UP,
    Array,
    cross,
    expand,
    hypot,
    inclination,
    perpendicular,
    rows_of,
    turn,
    unit,
)
from ..parameters import Species
from ..parameters.cuts import Cut
from ..parameters.surroundings import Shape
from ..rules import rule_of
from ..rules.buds import Buds
from ..tree.skeleton import Kind
from . import hedging, sprouts
from .shoots import radius
from .state import State

_FIRST_SLOT = 2**25  # past those of daughters, sprouts and stems
_STOOL = 0.18  # meters
_BALL_SUNK = 0.1  # of its height, by which a clipped ball reaches under the ground
_HEAD_REACH, _LOWEST_HEAD = 0.45, 0.6  # in a pollard's heights: how far out and how low a head may be
_MOST_HEADS, _THINNEST_HEAD = 6, 0.3  # the second beside the thickest
_RODS_A_METER, _FEWEST_RODS, _MOST_RODS = 45, 5, 22  # on a head: by the root of its radius, at least and at most
_ROD_SPREAD, _ROD_LIFT, _ROD_PLACE = 1.35, 0.5, 0.9  # radians from its head's line; the weight of up; along the head
_ROD_AIM = 0.6  # the share of its first lean that a rod keeps
_FIRST_SHOOT = 0.5  # of a year's growth
# Rods grow as young trees do, for as long as they are left, and few of their side shoots become limbs.
_CUT_BACK = {
    **dict.fromkeys(("scaffold.fanning", "scaffold.stem_forks", "scaffold.lean", "scaffold.sweep"), 0),
    **dict.fromkeys(("shedding.bole", "shedding.breakage", "shedding.shyness", "shedding.dead_years"), 0),
    **dict.fromkeys(("allocation.renewal", "crown.sprouting", "gravity.settling", "phase.reiteration"), 0),
    "shedding.stub_years": 0,
    "crown.leader_years": 1000,
    "allocation.old_age": 1000,
    "allocation.flushes": 4,
}
_ROD_LIMBS = 0.5  # a factor
# The shears decide what lives in a hedge, as the grid of its light is too coarse for that.
_CLIPPED = {
    **dict.fromkeys(("shedding.bole", "shedding.threshold", "shedding.dead_years", "shedding.stub_years"), 0),
    "gravity.clearance": 0,
    "gravity.sag": False,
    "wood.taper": 0,
    "twigs.cluster_tips": 4,  # larger clusters would not keep its tips evenly spread
}


def tended(species: Species, year: int) -> Species:
    """The settings with which it grows in this year."""
    care = species.care
    if care.kind == "none" or year < care.first_year:
        return species
    if care.cuts_back:
        return species.updated(_CUT_BACK | {"crown.trunk_limbs": _ROD_LIMBS * species.crown.trunk_limbs})
    sunk = _BALL_SUNK * care.height * (care.kind == "ball")
    base, form = care.trunk * (care.kind == "pleach") - sunk, "ball" if sunk else "box"
    shape = Shape(form=form, width=care.length, depth=care.depth, height=care.height + sunk, base=base)
    return replace(species.updated(_CLIPPED), shape=shape)


def is_unclipped(state: State) -> bool:
    """Whether a hedge or a panel is left to grow out in this year, or has yet to reach its block."""
    care = state.species.care
    hedged = care.clips and state.year >= care.first_year
    return hedged and not (care.is_due(state.year) and hedging.reaches_the_block(state))


def tend(state: State) -> None:
    """Before the year's growth."""
    if (care := state.species.care).is_due(state.year) and not state.confinement.unclipped:
        (_cut_back if care.cuts_back else hedging.clip)(state)


def _cut_back(state: State) -> None:
    """To the heads, which then bear rods. A tree that is too short for them is left until the next time."""
    shoots, cut = state.shoots, np.array([each.lineage for each in state.cuts_made], np.uint64)
    heads = rows_of((shoots.kind == Kind.STUMP) & shoots.alive & ~np.isin(shoots.lineage, cut))
    if not len(heads) and not len(heads := _first_heads(state)):
        return
    state.dead.clear()
    shoots.wakes[heads] = -1
    rods = _rods(state, heads)
    state.rebuild(np.zeros(0, np.int64), rods, len(rods))
    state.shoots.thicken(state.buds, state.species, state.year)


def _first_heads(state: State) -> Array:
    """Saw off the thickest limbs where they pass the height of the heads, or reach too far out. Returns their rows."""
    shoots, care = state.shoots, state.species.care
    height = care.trunk if care.kind == "pollard" else _STOOL

    def outness(points: Array) -> Array:
        return np.maximum(points[:, 2] / height, hypot(points[:, 0], points[:, 1]) / (_HEAD_REACH * care.trunk))

    before, after = outness(shoots.start), outness(shoots.tip)
    rows = rows_of((after > 1) & (shoots.inherited(after > 1) < 1.5) & shoots.alive)
    share = ((1 - before) / np.maximum(after - before, 1e-9)).take(rows).clip(0, 1)
    high = shoots.along(rows, share)[:, 2] > _LOWEST_HEAD * height
    if not (high.any() and shoots.tip[:, 2].max() > height):
        return rows[:0]
    girth = radius(shoots.pipes.take(rows), state.species.wood) * high
    chosen = np.sort(np.argsort(-girth, kind="stable")[:_MOST_HEADS])
    chosen = chosen[girth.take(chosen) > _THINNEST_HEAD * girth.max()]
    for row, place in zip(rows.take(chosen).tolist(), share.take(chosen).tolist(), strict=True):
        sprouts.saw(shoots, row, Cut(0, state.year - 1, place), float, state.species)
    return rows.take(chosen)


def _rods(state: State, heads: Array) -> Buds:
    shoots, species = state.shoots, state.species
    girth = radius(shoots.pipes.take(heads), species.wood)
    counts = (_RODS_A_METER * np.sqrt(girth)).clip(_FEWEST_RODS, _MOST_RODS).astype(np.int64)
    head, number = expand(counts)
    rows = heads.take(head)
    lineage = chance.descend(shoots.lineage.take(rows), _FIRST_SLOT + _MOST_RODS * state.year + number)
    along = unit(shoots.directions(rows) + UP)
    side = perpendicular(along)
    around = GOLDEN_ANGLE * number + chance.uniform(lineage, "rod")
    direction = turn(
        along, turn(side, cross(along, side), around), _ROD_SPREAD * np.sqrt((number + 0.5) / counts.take(head))
    )
    direction = unit(direction + _ROD_LIFT * UP).astype(state.buds.direction.dtype)
    rods = Buds.fresh(rows, lineage, direction, perpendicular(direction), species.stem.length)
    rods.follows[:], rods.place[:], rods.aim[:] = False, _ROD_PLACE, _ROD_AIM * inclination(direction)
    rods.kind[:] = rule_of(species).leader_kind or rule_of(species).first_kind(species)
    pace = species.crown.pace if species.crown.enabled else 1
    rods.length = girth.take(head) + _FIRST_SHOOT * pace * species.stem.length * (
        0.5 + chance.uniform(lineage, "length")
    )
    return rods
