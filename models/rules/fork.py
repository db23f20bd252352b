"""Forks in two: the H, P and I models and the two phases of Honda, Tomlinson and Fisher (1982)."""

import numpy as np

from .. import limits
from ..numeric import chance
from ..numeric.arrays import Array, cross, dot, expand, inclination, rounding, turn
from ..parameters import Species
from ..tree.skeleton import Kind
from .buds import Buds
from .rule import Rule

_SHORT_SHOOT_ANGLE = np.radians(55)


class ForkRule(Rule):
    def branch(self, mothers: Buds, species: Species, year: int) -> Buds:
        fork, phase = species.fork, species.phase
        _switch_phase(mothers, species, year)
        born, _, _ = mothers.brood(np.full(len(mothers), 2))
        main = born.follows
        second = self.second_phase_share(born, species)
        angle = (1 - second) * phase.angle + second * np.where(main, fork.main_angle, fork.side_angle)
        angle = np.radians(born.varied(angle, species.variation.amount * species.variation.angle, "angle"))
        born.vigor *= (1 - second) * phase.ratio + second * np.where(main, fork.main_ratio, fork.side_ratio)
        born.kind[:] = np.where(main, Kind.MAIN, Kind.SIDE)
        sense = np.where(main, born.hand, -born.hand).astype(np.int8)
        sideways = np.ones(len(born), bool)
        if fork.model == "H":
            born.incline(angle, sense * (np.pi / 2))
        elif fork.model == "I":
            divergence = born.hand * np.where(main, fork.main_divergence, fork.side_divergence)
            born.incline(angle, np.radians(divergence + fork.twist * (born.generation % 2 == 0)))
        else:
            sideways = _perpendicular(born, angle, fork.divergence)
        # Each daughter's own main daughter turns back the other way, so that axes zigzag.
        born.hand = np.where(sideways, -sense, born.hand)
        if fork.third_shoot or fork.short_nodes:
            return Buds.join([born, _short_shoots(mothers, species)])
        return born

    def second_phase_share(self, buds: Buds, species: Species) -> Array:
        if species.phase.switch == "none":
            return np.ones(len(buds))
        if species.phase.switch == "gradual":
            return np.minimum(inclination(buds.direction) / (np.pi / 2), 1)
        return buds.second_phase.astype(float)

    def first_opening(self, species: Species) -> tuple[float, float, float]:
        """The 1982 paper's H and P models open along X."""
        return super().first_opening(species) if species.fork.model == "I" else (1.0, 0.0, 0.0)


def _switch_phase(mothers: Buds, species: Species, year: int) -> None:
    phase = species.phase
    if phase.switch == "inclination":
        mothers.second_phase |= inclination(mothers.direction) > np.radians(phase.critical_inclination) + 1e-9
    elif phase.switch == "age":
        # A reiterated shoot counts its own age, in forks.
        mothers.second_phase |= mothers.generation >= phase.age
    elif phase.switch == "chance":
        mothers.second_phase |= chance.uniform(mothers.lineage, "phase", year) < phase.chance


def _perpendicular(born: Buds, angle: Array, divergence: float) -> Array:
    """The P model; returns a mask of the daughters of level forks.

    The plane travels with the shoot, as the printed cross product fails at angle 0.
    """
    rise = born.opening[:, 2]
    level = np.abs(rise) <= rounding(rise)
    # The weaker daughter goes uppermost. In a level plane neither is, and sides alternate as in the H model.
    leftward = np.where(dot(born.opening, born.level_side()) < 0, -1, 1)
    side_sense = np.where(level, -born.hand * leftward, np.sign(rise))
    normal = cross(born.direction, born.opening)
    born.deflect(born.opening, angle * np.where(born.follows, -side_sense, side_sense))
    born.opening = turn(normal, cross(born.direction, normal), np.full(len(born), np.radians(divergence - 90)))
    return level


def _short_shoots(mothers: Buds, species: Species) -> Buds:
    """Cameraria's third shoot in the fork, and its decussate pairs of leafy short shoots below."""
    fork = species.fork
    has_third = int(fork.third_shoot > 0)
    count = has_third + 2 * fork.short_nodes
    limits.check(count * len(mothers), limits.SHOOTS, "shoots")
    mother, slot = expand(np.full(len(mothers), count))
    # The fork itself has the first two slots.
    born, _, slot = mothers.daughters(mother, slot + 2, np.zeros(len(slot), bool))
    slot -= 2
    third = slot < has_third
    node, member = np.divmod(slot - has_third + 2, 2)  # node 1 is the first below the fork
    outward = born.around(node * (np.pi / 2) + member * np.pi)
    across = cross(born.direction, outward)
    born.deflect(outward, np.where(third, 0, _SHORT_SHOOT_ANGLE))
    born.opening = across
    born.place = 1 - node / (fork.short_nodes + 1)
    born.vigor *= np.where(third, fork.third_shoot, fork.short_ratio)
    born.kind[:] = np.where(third, Kind.THIRD, Kind.SHORT)
    return born
