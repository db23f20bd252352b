"""A few sample limbs, grown twig by twig, from which a tree's units take their sizes and its clusters are cut."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..foliage.clusters.stock import Stock
from ..numeric import chance
from ..numeric.arrays import GOLDEN_ANGLE, UP, inclination, perpendicular, unit, vectors
from ..parameters import Species
from ..rules import limb_vigor, rule_of
from ..rules.buds import Buds, Rank
from ..site import OPEN_GROUND
from ..tree.skeleton import Kind
from .confinement import Confinement
from .findings import Findings
from .shoots import Shoots
from .state import State

_LIMBS = 24
_FIRST_YEAR = 900  # by when any tree is full-grown
_STEEPEST, _FLATTEST = 0.97, -0.15  # the rise of their directions
_STALK = 6.0  # limb shoots from their hub, so that they shade each other only a little
_RESTS = 3  # each limb rests for the last so many years at most, as in an old crown
_OUTWARD = 0.35  # on a crown's flank, light comes from the side too
_ALONE = {
    **dict.fromkeys(("crown.limb_forks", "crown.sprouting", "scaffold.fanning", "scaffold.lean"), 0),
    **dict.fromkeys(("shedding.shyness", "shedding.bole", "shedding.breakage", "shedding.stub_years"), 0),
    **dict.fromkeys(("light.setting", "lean.sun", "lean.wind", "phase.reiteration", "allocation.renewal"), 0),
    "shedding.dead_years": 0,
    "gravity.ground": False,
    "shape.form": "none",
    "care.kind": "none",
    "given.wood": "",
    "allocation.flushes": 1,
    "allocation.old_age": 1000,
    "wood.slowing": 0,
    "gravity.settling": 0,
}


def sample_stock(species: Species, steps: Sequence[Callable[[State, Findings], None]]) -> Stock:
    """`steps` are those of a year, less the sharing of supply: each limb makes one shoot a year until it rests."""
    thickening = species.wood.thickening / (1 + bool(species.wood.slowing))  # as in middle age
    species = replace(species.updated(_ALONE | {"wood.thickening": thickening}), cuts=())
    state = _hub(species)
    for left in range(species.twigs.years, -1, -1):
        if not len(state.buds):
            break
        state.year += 1
        buds = state.buds
        buds.reserve[:] = species.allocation.shoot_length * (left >= _RESTS * (buds.luck - 1))
        found = Findings(state.leaf_points())
        for step in steps:
            step(state, found)
    stock = state.as_stock()
    shoots = stock.shoots
    shoots.toward_light += _OUTWARD * unit(shoots.tip * (1, 1, 0))
    return stock


def _hub(species: Species) -> State:
    """Bare limbs that fan out from the top of a pole. Their `luck` runs from 1 to 2, and says how early they rest."""
    stalk, founder, number = _STALK * species.allocation.shoot_length, chance.founder(species.seed), np.arange(_LIMBS)
    up = UP[None].astype(np.float32)
    pole = Buds.fresh(np.full(1, -1), ~founder, up, perpendicular(up), 2 * stalk)
    shoots = Shoots.of(pole, np.zeros((1, 3)), species, _FIRST_YEAR - 1)
    pole.row = np.zeros(1, np.int64)
    state = State(species, Confinement(species, OPEN_GROUND), None, shoots, pole, _FIRST_YEAR)

    # Limbs that keep to their set angle, as a tier's do, need no samples at other angles.
    set_rise, fanning = np.cos(np.radians(species.gravity.limb_angle)), 0.3 + 0.7 * (species.tier.count == 0)
    rise = set_rise + fanning * (np.linspace(_STEEPEST, _FLATTEST, _LIMBS) - set_rise)
    out, turn = np.sqrt(1 - rise**2), number * GOLDEN_ANGLE
    direction = vectors(out * np.cos(turn), out * np.sin(turn), rise).astype(np.float32)
    lineage = chance.descend(pole.lineage.repeat(_LIMBS), number)
    limbs = Buds.fresh(np.zeros(_LIMBS, np.int64), lineage, direction, perpendicular(direction), limb_vigor(species))
    limbs.opening = limbs.level_side()
    limbs.rank[:], limbs.kind[:], limbs.length[:] = Rank.LIMB, rule_of(species).limb_kind or Kind.SIDE, stalk
    limbs.follows[:], limbs.aim[:] = False, inclination(direction)
    limbs.second_phase[:] = species.phase.switch != "inclination"  # which then goes by each one's own
    limbs.luck[:] = 1 + number % _RESTS / _RESTS
    state.rebuild(np.zeros(0, np.int64), limbs, _LIMBS)
    state.shoots.pipes[:] = (0.01 * stalk / species.wood.twig_radius) ** species.wood.pipe_exponent
    return state
