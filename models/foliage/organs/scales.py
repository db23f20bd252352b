"""A spindle covered in a spiral of scales: a cone, or a catkin with its florets."""

import numpy as np

from ...numeric.arrays import GOLDEN_ANGLE, Array
from .outline import stations
from .patches import BODY_BAND, Patch, band_uv, copies, jitter, join, lathe, sheet, stack


def _girth(along: Array, point: float) -> Array:
    """Share of the greatest radius: a blunt cylinder that tapers with `point`."""
    return np.sqrt(1 - np.abs(2 * along - 1) ** (4.5 - 2 * point)) * np.minimum(1.1 - 0.75 * point * (along - 0.2), 1)


def scaly_spindle(length: float, width: float, point: float, triangles: int, shaggy: bool = False) -> Patch:
    """About that many triangles along +Y. Scales lie close; `shaggy` ones stand out from a thin core."""
    rows, sides = (6, 5) if triangles > 200 else (3, 3)
    along = stations(rows, 0.6, 0.6)
    core_share = 0.5 if shaggy else 0.72
    core = lathe(along * length, _girth(along, point) * core_share * width / 2, sides, BODY_BAND, 0.25 + 0 * along)

    count = max((triangles - 2 * sides * (rows - 1)) // 2, 4)
    place = (np.arange(count) + 0.5) / count
    azimuth = np.arange(count) * GOLDEN_ANGLE + shaggy * 0.6 * jitter(count, 1)
    outward = stack(np.cos(azimuth), 0, np.sin(azimuth))
    # Each scale is as large as its share of the surface, and then overlaps its neighbors.
    pitch = np.sqrt(np.pi * width * length / count)
    scale_length = min(pitch * (0.7 if shaggy else 2), 0.4 * length)
    scale_width = min(pitch * (0.9 if shaggy else 1.35), 0.7 * width)
    place *= 1 - 0.6 * scale_length / length
    radius = _girth(place, point) * core_share * 0.8 * width / 2
    feet = outward * radius[:, None] + stack(0, place * length, 0)
    ahead = _girth(np.minimum(place + scale_length / length, 0.98), point) * width / 2
    rise: Array = ahead * (1 + (0.5 if shaggy else 0.06) * jitter(count, 2)) - radius
    tilt = np.arctan2(rise, scale_length)
    heading = outward * np.sin(tilt)[:, None] + stack(0, np.cos(tilt), 0)

    kite = np.array([[[0, 0, 0], [0.5, 0.66, -0.12]], [[-0.5, 0.66, -0.12], [0, 1, 0]]])
    scale = sheet(kite * [scale_width, scale_length, scale_width], band_uv(BODY_BAND, kite[..., 0] + 0.5, kite[..., 1]))
    return join(core, copies(scale, feet, heading, np.ones(count), outward))
