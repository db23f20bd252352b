"""A flower or a cluster of them. The more there are, the fewer triangles each one gets."""

import numpy as np

from ...numeric.arrays import Array, smoothstep
from ...parameters.organs import Flower
from .organ import Organ, assemble
from .outline import half_width, stations
from .patches import BODY_BAND, CENTER_BAND, Patch, arched, band_uv, jitter, join, lathe, sheet, stack, umbel
from .scales import scaly_spindle

TRIANGLES = 384


def flower_organ(flower: Flower) -> Organ:
    """What stands at one flowering site, facing +Y."""
    budget = TRIANGLES // flower.count - (6 if flower.count <= 5 else 3)
    if flower.form == "catkin":
        catkin = scaly_spindle(flower.size, flower.size * flower.breadth, 0.3, min(budget, 190), shaggy=True)
        head, radius = arched(catkin, flower.size, 22), 0.0005
    else:
        head, radius = _corolla(flower, budget), 0.0003 + 0.009 * flower.size
    return assemble(*umbel(head, flower.count, flower.stalk, flower.spread, radius))


def _corolla(flower: Flower, budget: int) -> Patch:
    parts = []
    if flower.tube:
        parts.append(_tube(flower, budget > 80))
    elif flower.center and budget > 30:
        parts.append(_center(flower, budget > 120))
    share = (budget - sum(np.count_nonzero(part.areas()) for part in parts)) // flower.petals
    return join(*parts, *(_petal(flower, number, int(share)) for number in range(flower.petals)))


def _mouth(flower: Flower) -> float:
    """Radius of the center, in meters."""
    return max(flower.center, 0.02) * flower.size / 2


def _tube(flower: Flower, fine: bool) -> Patch:
    along = np.array([0, 0.45, 1] if fine else [0, 1.0])
    radii = _mouth(flower) * np.array([0.4, 0.6, 1] if fine else [0, 1.0])
    # The foot takes the petals' color; the throat, which is seen from the front, their base color.
    return lathe(along * flower.tube * flower.size, radii, flower.petals, BODY_BAND, 0.55 - 0.4 * along)


def _center(flower: Flower, fine: bool) -> Patch:
    polar = np.linspace(0.3, 1, 5 if fine else 3) * np.pi
    radii = np.round(np.sin(polar), 9) * _mouth(flower)
    heights = (0.6 - np.cos(polar)) * _mouth(flower) * (0.8 + 2 * flower.cup**2)
    return lathe(heights, radii, 8 if fine else 4, CENTER_BAND, polar / np.pi)


def _petal(flower: Flower, number: int, budget: int) -> Patch:
    """Petal `number` in its place around +Y, with its front face toward the flower's inside."""
    across = np.array([-1.0, 0, 1] if budget >= 12 else [-1.0, 1])
    # A row that comes to a point needs half the triangles, and a tube's petals start broad.
    intervals = int(np.clip(budget / (2 * len(across) - 2) + (0.5 if flower.tube else 1), 2, 9))
    widest = 0.62 - 0.22 * flower.point
    along = stations(intervals, 0, flower.point) if intervals > 4 else _few_rows(intervals, widest)
    out = half_width(along, widest, 0.35, flower.point)
    root = _mouth(flower) * np.cos(np.pi / flower.petals) if flower.tube else 0
    length = flower.size / 2 - root
    half = out * flower.breadth * length / 2
    if flower.tube:
        half[0] = _mouth(flower) * np.sin(np.pi / flower.petals)

    luck = jitter(3 * flower.petals, 5).reshape(-1, 3)[number]
    inner = flower.petals > 6 and number % 2
    closing = flower.cup * (1.15 if inner else 0.95) + 0.09 * luck[0]
    # A cupped petal leaves its base nearly level and then rises; an open one curls back at its tip.
    middle = (along[1:] + along[:-1]) / 2
    rise = closing * np.pi / 2 * (0.35 + 0.85 * smoothstep(0, 0.5, middle)) + 0.25 * (0.6 - 1.4 * middle**2)
    steps = np.diff(along) * length * (1 + 0.06 * luck[1])
    radius = root + np.append(0, np.cumsum(steps * np.cos(rise)))
    height = flower.tube * flower.size + np.append(0, np.cumsum(steps * np.sin(rise)))
    rise = np.append(0, rise)[:, None]

    sideways = half[:, None] * across
    # Edges curl inward, and one lies over the next petal so that the two never share a plane.
    lift = half[:, None] * ((0.12 + 0.4 * flower.cup) * across**2 + (0.14 + 0.3 * flower.twist) * across)
    lift[0] = 0
    sideways = sideways + (0.45 * flower.twist * length * along**2)[:, None]
    outward, upward = radius[:, None] - lift * np.sin(rise), height[:, None] + lift * np.cos(rise)
    azimuth = 2 * np.pi * (number + 0.5 + (0 if flower.tube else 0.08 * luck[2])) / flower.petals
    sine, cosine = np.sin(azimuth), np.cos(azimuth)
    points = stack(outward * sine - sideways * cosine, upward, outward * cosine + sideways * sine)
    # On a tube, most of the base color is already spent in the throat.
    along = 0.25 + 0.75 * along if flower.tube else along
    return sheet(points, band_uv(BODY_BAND, 0.5 + out[:, None] * across / 2, along[:, None]))


def _few_rows(intervals: int, widest: float) -> Array:
    """Rows placed so that even a handful keep a petal broad toward its end."""
    inner = {2: [widest], 3: [widest - 0.15, 0.87], 4: [widest / 2 + 0.05, widest + 0.05, 0.91]}
    return np.array([0, *inner[intervals], 1])
