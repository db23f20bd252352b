"""The shade that a cluster casts on itself, which its flat card cannot, painted into the card's colors."""

from collections.abc import Sequence

import numpy as np

from ..numeric.arrays import GOLDEN_ANGLE, Array
from ..parameters.organs import Blade
from .painter import View, paint_in_depth
from .parts import Piece
from .texture import ALPHA, COLOR, NORMAL, TRANSLUCENCY

_RAYS = 24
_REACHES = 0.002, 0.06  # in sides of the picture, from a needle's width to a spray's
_RISE = 0.2  # of a ray, toward the viewer, in meters a meter
_DEEPEST_SHADE = 0.12  # the share of the light that is left where every ray is blocked
_NEEDLES_KEEP = 0.66  # of their mean brightness, where they stand all round a twig; fitted to renders of full conifers
_PAINTED_LIGHT = np.array([0.5, 0.3, 0.81], np.float32)  # toward it, in the picture's axes
_NEEDLE_LIGHTS = (0.2, 0.8, 1.0), (0.3, 0.7, 1.5)  # cosines to that light, and the brightness at each


def self_shaded(pieces: Sequence[Piece], view: View, needles: Blade | None) -> Array:
    """As `paint` gives it, but darker where others stand in front. `needles` is None for broad leaves.

    Broad leaves pass on most of the light that they take from each other, and needles in flat rows take little. So
    the picture of either keeps its mean brightness.
    """
    picture, nearness = paint_in_depth(pieces, view)
    light = _DEEPEST_SHADE + (1 - _DEEPEST_SHADE) * open_sky(nearness, (view.high - view.low) / view.pixels)
    if needles:
        # A normal map has half the pixels and blurs them, so each needle's own light and shade is painted too.
        light *= np.interp(picture[..., NORMAL] @ _PAINTED_LIGHT, *_NEEDLE_LIGHTS)
        kept = _NEEDLES_KEEP + (1 - _NEEDLES_KEEP) * needles.flatness**2
    else:
        light, kept = np.sqrt(light), 1
    light *= kept / np.average(light, weights=picture[..., ALPHA] + 1e-12)
    for channels in (COLOR, TRANSLUCENCY):
        picture[..., channels] *= light[..., None]
    return picture


def open_sky(nearness: Array, pixel: Array) -> Array:
    """The share of slanting rays from each pixel that nothing nearer blocks.

    `nearness` (side, side) is in meters toward the viewer, and `pixel` (2,) is a pixel's width and height in meters.
    """
    side = len(nearness)
    meters = np.geomspace(*_REACHES, _RAYS) * side * np.sqrt(pixel.prod())
    angles = GOLDEN_ANGLE * np.arange(_RAYS)
    steps = np.rint(meters[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]) / pixel).astype(int)
    steps = steps.clip(-side // 4, side // 4)
    margin, blocked = int(np.abs(steps).max()), np.zeros(nearness.shape, np.uint8)
    around = np.pad(nearness, margin, constant_values=-np.inf)
    for (column, row), distance in zip((margin + steps).tolist(), meters.tolist(), strict=True):
        blocked += around[row : row + side, column : column + side] > nearness + _RISE * distance
    return 1 - blocked / np.float32(_RAYS)
