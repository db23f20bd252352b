"""How gravity, light and chance turn a new shoot from where its rule pointed it."""

import numpy as np

from .. import chance
from ..arrays import UP, Array, cross, dot, hypot, inclination, pick, square_to, unit, vectors
from ..parameters import Species
from ..rules.buds import Buds, Rank
from .light import OPEN_SKY
from .reach import leaning


def steer(born: Buds, mothers: Buds, mother: Array, species: Species) -> None:
    gravity, variation = species.gravity, species.variation
    leader = born.rank == Rank.LEADER
    if gravity.flatten:
        _flatten(born, mothers, mother, gravity.flatten)
    if variation.amount and variation.wander:
        wander = np.radians(variation.amount * variation.wander) * np.where(leader, 0.7, 1)
        born.direction = unit(born.direction + chance.scatter(born.lineage, "wander") * wander[:, None])
    if species.light.enabled and species.light.phototropism:
        # Only light that departs from an open sky turns a shoot; rising is gravity's business.
        pull = species.light.phototropism * np.where(leader, 0.25, 1)
        lure = (born.toward_light - OPEN_SKY * UP) * (1, 1, 0.4)
        born.direction = unit(born.direction + lure * pull[:, None])
    pull = np.array([gravity.leader_pull, gravity.limb_pull, gravity.twig_pull])[born.rank]
    if pull.any():
        aim = np.where(born.rank == Rank.TWIG, np.radians(gravity.twig_angle), born.aim)
        present = inclination(born.direction)
        set_inclination(born, slice(None), present + pull * (aim - present))
    if species.lean.sun or species.lean.wind:
        born.direction = unit(born.direction + np.where(leader, 0.5, 0.8)[:, None] * leaning(species))
    if gravity.geotropic:
        drooping = born.follows & (born.direction[:, 2] < 0)
        set_inclination(born, drooping, np.full(np.count_nonzero(drooping), np.pi / 2))
        born.direction[drooping, 2] = 0


def set_inclination(buds: Buds, which: Array | slice, angle: Array) -> None:
    """Stand shoots at `angle` radians from the vertical, keeping their compass direction."""
    x, y = buds.direction[which, 0], buds.direction[which, 1]
    x = np.where(hypot(x, y) > 1e-9, x, 1)
    scale = np.sin(angle) / hypot(x, y)
    buds.direction[which] = vectors(x * scale, y * scale, np.cos(angle))


def _flatten(born: Buds, mothers: Buds, mother: Array, amount: float) -> None:
    """Roll side shoots around their mother toward her level plane, keeping their angle to her."""
    axis, side = pick(mothers.direction, mother), pick(mothers.level_side(), mother)
    upper = cross(axis, side)
    across, rise = dot(born.direction, side), dot(born.direction, upper)
    # An upright mother has no upper side to speak of.
    lean = np.minimum(1.5 * hypot(axis[:, 0], axis[:, 1]), 1)
    flatter = rise * (1 - amount * lean * (mothers.rank[mother] != Rank.LEADER))
    wider = np.copysign(np.sqrt(np.maximum(across**2 + rise**2 - flatter**2, 0)), across)
    born.direction = born.direction + side * (wider - across)[:, None] + upper * (flatter - rise)[:, None]
    born.opening = square_to(born.opening, born.direction)
