"""Bending under weight. New wood sets each year's bend, so only added weight bends a limb further."""

import numpy as np

from ..numeric.arrays import Array, hypot, pick, rows_of, unit, vectors
from ..parameters import Species
from ..rules.buds import Buds, Rank
from .light import shading_area
from .shoots import Shoots, radius

_GRAVITY = 9.81  # m/s²
_WOOD_DENSITY = 900.0  # kg/m³, living
_LEAF_WEIGHT = 0.2  # kg/m², fresh
_TWIG_GIRTH = 1.8  # of the wood in a unit, in radii of a tip
_SHARPEST = 0.7  # radians that one shoot bends in one year
_SETTLING_YEARS = 22  # in which a limb has done 63% of its settling
_SETTLING_HEIGHT = 2.0  # meters; a limb that starts lower settles less, or it would lie on the ground
_EVERY_SECOND_YEAR, _EVERY_THIRD_YEAR = 3_000, 15_000  # shoots
_WIND_LOAD, _FOREST_SHELTER = 0.4, 0.55  # on upright wood, as a share of its weight; and the share that a forest spares


def interval(shoots: int) -> int:
    """Years. A large tree gains so little in one that it can bend under several years' weight at once."""
    return 1 + (shoots > _EVERY_SECOND_YEAR) + (shoots > _EVERY_THIRD_YEAR)


def masses(section: Array, length: Array, buds: Buds, species: Species) -> Array:
    """The kg of shoots with these squared radii and lengths in meters, and of what their buds stand for."""
    mass = _WOOD_DENSITY * np.pi * section * length
    twigs = _WOOD_DENSITY * np.pi * (_TWIG_GIRTH * species.wood.twig_radius) ** 2 * buds.wood
    mass[buds.row] += _LEAF_WEIGHT * shading_area(buds, species.light) + twigs
    return mass


def bend(shoots: Shoots, buds: Buds, species: Species, year: int, years: int) -> None:
    """Thicken overloaded wood, turn every shoot by the beam equation, curvature = moment / (E · I), and rejoin.

    It has last bent so many `years` ago.
    """
    x, y, z = (shoots.tip - shoots.start).T
    length = np.sqrt(x * x + y * y + z * z)
    section = radius(shoots.pipes, species.wood) ** 2
    mass = masses(section, length, buds, species)
    load = np.maximum(shoots.carried(mass), 1e-12)
    added = np.maximum(load - shoots.load, 0.0)
    shoots.load = np.maximum(shoots.load, load, dtype=np.float32)
    # Wind loads even upright wood, though less in a forest. Summed from the tips, this moment never grows toward them.
    upright = (z / length) ** 2
    wind = _WIND_LOAD * (1 - _FOREST_SHELTER * species.setting)
    moment = _GRAVITY * shoots.carried((load - 0.5 * mass) * length * (1.0 - (1 - wind) * upright))
    needed = moment * (4 / np.pi / (species.gravity.strength * 1e6))  # the radius cubed
    weak = rows_of(needed > section * np.sqrt(section))
    needed = np.cbrt(needed[weak])
    section[weak] = needed**2
    shoots.pipes[weak] = (needed / species.wood.twig_radius) ** species.wood.pipe_exponent

    levers = []
    for start, run in ((shoots.start[:, 0], x), (shoots.start[:, 1], y)):
        # Measured from a third of the way along, the mean moment of a shoot's own even weight is exact.
        levers.append(shoots.carried(mass * (start + 0.5 * run)) / load - (start + run / 3.0))
    give = _GRAVITY * added * length / (species.gravity.stiffness * 1e9 * np.pi / 4 * section**2)
    # Reaction wood keeps the leader, and in part any limb, from bowing.
    give *= np.array([0, 1 - species.gravity.righting, 1]).take(shoots.rank) * (1 - (z > 0) * upright**2)
    give /= 1 + give * hypot(*levers) / _SHARPEST
    bends = [give * lever for lever in levers]
    if species.gravity.settling:
        rows = rows_of((shoots.rank == Rank.LIMB) & ~shoots.follows & (shoots.rank.take(shoots.parent) == Rank.LEADER))
        pace = years / _SETTLING_YEARS * np.exp((shoots.born.take(rows) - year) / _SETTLING_YEARS)
        pace *= np.minimum(shoots.start[:, 2].take(rows) / _SETTLING_HEIGHT, 1)
        for each, run in zip(bends, (x, y), strict=True):
            each[rows] += np.radians(species.gravity.settling) * pace * (run / length).take(rows)
    tilt_x, tilt_y = (shoots.inherited(each * ~shoots.given) for each in bends)

    # A hanging shoot nears the vertical and never swings past it.
    inward = np.maximum(-z * (tilt_x * x + tilt_y * y), 0)
    ease = 1 / (1 + inward / np.maximum(x * x + y * y, 1e-18))
    tilt_x, tilt_y = tilt_x * ease, tilt_y * ease
    turned = unit(vectors(x + tilt_x * z, y + tilt_y * z, z - tilt_x * x - tilt_y * y))
    buds.direction = pick(turned, buds.row).astype(buds.direction.dtype)
    for axis in range(3):
        run = turned[:, axis] * length
        shoots.start[:, axis] = shoots.accumulated(run)
        shoots.tip[:, axis] = shoots.start[:, axis] + run
