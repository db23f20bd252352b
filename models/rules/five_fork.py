"""The five-fork of Cornus kousa and its reproductive forks (Honda, Hatta and Fisher 1997)."""

import numpy as np

from .. import limits
from ..numeric.arrays import Array, inclination
from ..parameters import Species
from ..tree.skeleton import Kind
from .buds import Buds
from .rule import Rule

_NONE = -1

# Table 2: the types of shoots 0 to 4, by the mother's type.
_TRANSITIONS = np.full((len(Kind), 5), _NONE, np.int8)
_TRANSITIONS[Kind.A] = Kind.A, Kind.BC1, Kind.BC1, Kind.BC1, Kind.BC1
_TRANSITIONS[Kind.BC1] = Kind.R, Kind.BC, Kind.BC, Kind.R, Kind.BC1
_TRANSITIONS[Kind.BC] = Kind.R, Kind.DC, Kind.DC, _NONE, Kind.BC
_TRANSITIONS[Kind.DC] = Kind.R, _NONE, _NONE, _NONE, Kind.DC

# Table 3's standard deviations for shoots 0 to 4, of an inclined mother and then of an upright one.
_DEFLECTION_DEVIATION = np.array([[0, 9.05, 7.70, 0, 0], [0, 6.8, 6.8, 6.8, 6.8]])
_DIVERGENCE_DEVIATION = np.array([[0, 10.47, 10.47, 0, 0], [0, 0, 0, 0, 0]])
_RATIO_DEVIATION = np.array([[0.0612, 0.192, 0.180, 0.0689, 0], [0, 0.301, 0.301, 0.301, 0.301]])
# A reproductive fork opens by 48.2 ± 8.33°, so each daughter turns by half of that.
_REPRODUCTIVE_ANGLE_DEVIATION = 8.33 / 2
_REPRODUCTIVE_RATIO_DEVIATION = 0.305
# The measured 0.83 is of whole years, and rounding both ends of an interval adds 1/6 to its variance.
_INTERVAL_DEVIATION = (0.83**2 - 1 / 6) ** 0.5
_LEAST_RATIO = 0.02


class FiveForkRule(Rule):
    leader_kind, limb_kind, sprout_kind = Kind.A, Kind.BC1, Kind.BC

    def branch(self, mothers: Buds, species: Species, year: int) -> Buds:
        reproductive = mothers.kind == Kind.R
        return Buds.join(
            [_vegetative(mothers.take(~reproductive), species), _reproductive(mothers.take(reproductive), species)]
        )

    def limb_vigor(self, species: Species) -> float:
        return species.stem.length * species.five_fork.upright_ratio

    def first_kind(self, species: Species) -> Kind:
        return Kind[species.five_fork.first_type]

    def clock(self, buds: Buds, rate: Array, full: float, species: Species) -> tuple[Array, Array]:
        """Reproductive shoots fork at their own interval, in the nearest year: so 2.08 years are mostly 2."""
        phase, reproductive = species.phase, buds.kind == Kind.R
        interval = buds.varied(phase.reproductive_interval, species.variation.amount * _INTERVAL_DEVIATION, "interval")
        rate = np.where(reproductive, phase.reproductive / np.maximum(interval, 1), rate)
        return rate, full - reproductive * rate / 2


def _vegetative(mothers: Buds, species: Species) -> Buds:
    rule, amount = species.five_fork, species.variation.amount
    types = _TRANSITIONS[mothers.kind]
    limits.check(np.count_nonzero(types != _NONE), limits.SHOOTS, "shoots")
    mother, shoot = np.nonzero(types != _NONE)
    born, mother, shoot = mothers.daughters(mother, shoot, types[mother, shoot] == mothers.kind[mother])
    born.kind = types[mother, shoot]

    rho = np.degrees(inclination(born.direction))
    upright = rho < rule.critical_inclination
    case = upright.astype(int), shoot
    deflection = np.array(
        [
            [-rule.inclination_0, rule.angle_1, rule.angle_2, rule.inclination_3, rule.inclination_4],
            [0, *[rule.upright_angle] * 4],
        ]
    )[case] + np.where(upright, 0, rho * np.array([1, 0, 0, 1, -1])[shoot])
    divergence = np.array([[0, rule.divergence, -rule.divergence, 0, 180], [0, 90, -90, 0, 180]])[case]
    ratio = np.array([[0.112, rule.ratio_1, rule.ratio_2, 0.153, 1], [1, *[rule.upright_ratio] * 4]])[case]
    # The slope for shoot 3 is printed as -0.000713, which would not meet its plateau.
    steep = ~upright & (rho < 50)
    ratio = np.where(steep & (shoot == 0), np.maximum(1.187 - 0.0230 * rho, 0.112), ratio)
    ratio = np.where(steep & (shoot == 3), 0.491 - 0.00713 * rho, ratio)

    born.incline(
        np.radians(born.varied(deflection, amount * _DEFLECTION_DEVIATION[case], "angle")),
        np.radians(born.varied(divergence, amount * _DIVERGENCE_DEVIATION[case], "divergence")),
    )
    varied_ratio = born.varied(ratio, amount * _RATIO_DEVIATION[case], "ratio")
    born.vigor *= np.maximum(varied_ratio, np.minimum(ratio, _LEAST_RATIO))
    # A new reproductive complex starts with a horizontal fork.
    born.generation[born.kind == Kind.R] = 0
    return born


def _reproductive(mothers: Buds, species: Species) -> Buds:
    phase, amount = species.phase, species.variation.amount
    born, mother, slot = mothers.brood(np.full(len(mothers), 2))
    half = mothers.varied(phase.reproductive_angle, amount * _REPRODUCTIVE_ANGLE_DEVIATION, "opening")
    deflection = np.radians(half)[mother] * (1 - 2 * slot)
    vertical = born.generation % 2 == 0
    if phase.raising:
        # The pair is raised as one body, until the line between the two stands as shoot 0 does.
        excess = inclination(born.direction) - np.radians(species.five_fork.inclination_0)
        deflection += vertical * np.maximum(excess, 0)
    born.incline(deflection, np.where(vertical, 0, np.pi / 2))
    ratio = born.varied(1.0, amount * _REPRODUCTIVE_RATIO_DEVIATION, "ratio")
    born.vigor = phase.reproductive_length * np.maximum(ratio, 0.2)
    return born
