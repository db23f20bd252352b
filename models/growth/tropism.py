"""How gravity, light and chance turn a new shoot from where its rule pointed it."""

import math

import numpy as np

from ..numeric import chance
from ..numeric.arrays import Array, cross, dot, hypot, inclination, pick, rows_of, square_to, unit, vectors
from ..parameters import Species
from ..rules.buds import Buds, Rank
from .light import OPEN_SKY
from .reach import leaning

_OPEN_SKY, _MOSTLY_LEVEL = np.array([(0, 0, OPEN_SKY), (1, 1, 0.4)], np.float32)
_LEADER_WANDER, _LEADER_LURE = 0.7, 0.25  # shares of other shoots' turn by chance, and to the light
_STIFF_AT_FIRST = 0.15  # the share of the pull that the first shoot of a twig on a pointed bough yields to
_LEAN_BY_RANK = 0.5, 0.8, 0.8
_FLATTENING_LEAN = 1.5  # times the sine of a mother's lean; from 1 on, she flattens her daughters fully


def steer(born: Buds, mothers: Buds, mother: Array, species: Species) -> None:
    gravity, variation = species.gravity, species.variation
    if gravity.flatten:
        _flatten(born, mothers, mother, gravity.flatten)
    direction, rank = born.direction, born.rank.astype(np.intp)

    def by_rank(leader: float, limb: float, twig: float) -> Array:
        return np.array([leader, limb, twig], direction.dtype).take(rank)

    if wander := math.radians(variation.amount * variation.wander):
        stray = chance.scatter(born.lineage, "wander") * by_rank(_LEADER_WANDER * wander, wander, wander)[:, None]
        direction = unit(direction + stray)
    if lure := species.light.enabled * species.light.phototropism:
        # Only light that departs from an open sky turns a shoot; rising is gravity's business.
        departure = (born.toward_light - _OPEN_SKY) * _MOSTLY_LEVEL
        direction = unit(direction + departure * by_rank(_LEADER_LURE * lure, lure, lure)[:, None])
    if gravity.leader_pull or gravity.limb_pull or gravity.twig_pull:
        aim = born.aim * by_rank(1, 1, 0) + by_rank(0, 0, math.radians(gravity.twig_angle))
        present = inclination(direction).astype(direction.dtype)
        pull = by_rank(gravity.leader_pull, gravity.limb_pull, gravity.twig_pull)
        if species.allocates and species.twigs.pointed:
            pull *= np.where((rank == Rank.TWIG) & (born.twig_age == 0), _STIFF_AT_FIRST, 1)
        direction = inclined(direction, present + pull * (aim - present))
    if species.lean.sun or species.lean.wind:
        direction = unit(direction + by_rank(*_LEAN_BY_RANK)[:, None] * leaning(species).astype(direction.dtype))
    if gravity.geotropic:
        drooping = rows_of(born.follows & (direction[:, 2] < 0))
        direction[drooping] = inclined(direction[drooping], np.full(len(drooping), np.pi / 2)) * (1, 1, 0)
    born.direction = direction


def inclined(directions: Array, angle: Array) -> Array:
    """Unit vectors at `angle` radians from the vertical, in the same compass directions."""
    x, y, angle = directions[:, 0].copy(), directions[:, 1], angle.astype(directions.dtype, copy=False)
    reach = hypot(x, y)
    vertical = rows_of(reach <= 1e-9)
    x[vertical] = reach[vertical] = 1
    scale = np.sin(angle) / reach
    return vectors(x * scale, y * scale, np.cos(angle))


def _flatten(born: Buds, mothers: Buds, mother: Array, amount: float) -> None:
    """Roll side shoots around their mother toward her level plane, keeping their angle to her."""
    axis, side = mothers.direction, mothers.level_side()
    side, upper = pick(side, mother), pick(cross(axis, side), mother)
    across, rise = dot(born.direction, side), dot(born.direction, upper)
    # An upright mother has no upper side to speak of.
    lean = np.minimum(_FLATTENING_LEAN * hypot(axis[:, 0], axis[:, 1]), 1.0)
    flatter = rise * (1.0 - amount * lean * (mothers.rank != Rank.LEADER)).take(mother)
    wider = np.copysign(np.sqrt(np.maximum(across**2 + rise**2 - flatter**2, 0.0)), across)
    born.direction = born.direction + side * (wider - across)[:, None] + upper * (flatter - rise)[:, None]
    born.opening = square_to(born.opening, born.direction)
