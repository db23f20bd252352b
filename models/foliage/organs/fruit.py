"""A fruit or a cluster of them. The more there are, the fewer triangles each one gets."""

import numpy as np

from ...numeric.arrays import Array
from ...parameters.organs import Fruit
from .organ import Organ, assemble
from .outline import half_width, stations
from .patches import BODY_BAND, CENTER_BAND, Patch, arched, band_uv, join, lathe, sheet, stack, umbel
from .scales import scaly_spindle

TRIANGLES = 390


def fruit_organ(fruit: Fruit) -> Organ:
    """What hangs at one fruiting site, running out along +Y."""
    budget = TRIANGLES // fruit.count - 6
    if fruit.form == "cone":
        body = scaly_spindle(fruit.length, fruit.width, fruit.point, budget)
    elif fruit.form == "samara":
        body = _samara(fruit)
    else:
        body = _smooth(fruit, budget)
    # Long pods and cones are never quite straight.
    body = arched(body, fruit.length, float(np.clip(2 * (fruit.length / fruit.width - 2), 0, 25)))
    return assemble(*umbel(body, fruit.count, fruit.stalk, fruit.spread, 0.0003 + 0.035 * fruit.width))


def _radii(fruit: Fruit, along: Array) -> Array:
    # The longer the fruit, the more it is a cylinder with round ends than an ellipsoid.
    squareness = np.clip(1 + fruit.length / fruit.width, 2, 6)
    rounded = np.sqrt(1 - np.abs(2 * along - 1) ** squareness)
    return fruit.width / 2 * rounded * (1 - fruit.point * np.clip(2 * along - 1, 0, 1) ** 2)


def _smooth(fruit: Fruit, budget: int) -> Patch:
    sides = int(np.clip(np.sqrt(budget * (0.4 if fruit.cup else 0.7)), 4, 12))
    along = stations(max(3, round(0.75 * sides)), 1, 0)
    body = lathe(along * fruit.length, _radii(fruit, along), sides, BODY_BAND, along)
    if not fruit.cup:
        return body
    # The last ring turns in to the nut, which gives the cup a rim.
    along = fruit.cup * np.array([0, 0.15, 0.55, 1, 1])
    radii = _radii(fruit, along) * [0, 1.4, 1.22, 1.14, 0.85]
    heights = (along - [0.04, 0.03, 0, 0, 0]) * fruit.length
    return join(body, lathe(heights, radii, sides, CENTER_BAND, along / fruit.cup))


def _samara(fruit: Fruit) -> Patch:
    """Two wings, each with a nearly straight back, joined at their seeds."""
    along = np.array([0, 0.12, 0.28, 0.5, 0.72, 0.9, 1])
    chord = np.maximum(half_width(along, 0.7, 0.4, 0), 0.55 * (along < 0.3)) * fruit.width
    across = np.array([-0.15, 0.85])
    run, drop = along[:, None] * fruit.length, chord[:, None] * across
    sine, cosine = np.sin(np.radians(62)), np.cos(np.radians(62))
    points = stack(run * sine - drop * cosine * (run > 0), run * cosine + drop * sine, 0.15 * run * along[:, None])
    wing = sheet(points, band_uv(BODY_BAND, across + 0.15, along[:, None]))
    return join(wing.flipped(), wing.at(wing.vertices * [-1, 1, -1]))
