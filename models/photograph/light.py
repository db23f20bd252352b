"""The light in a photograph, from how its crown is shaded and from its sky."""

from typing import NamedTuple

import numpy as np

from ..numeric import masks
from ..numeric.arrays import Array
from .pixels import blurred, to_linear
from .sky import find_sky, open_sky

_LUMINANCE = np.array([0.2126, 0.7152, 0.0722])
_SOME_CORE = 0.02  # of a mask
_BLACK = 0.01  # the luminance below which differences are noise
_SPRAY, _CLUMP, _CROWN = 0.008, 0.03, 0.08  # radii, as shares of the tree's height
_BLUE = 0.15  # the excess of blue over red in clear sky
_BURNT, _BURNT_BLUE = 0.97, 0.11  # the blue from which a sky is overexposed, and the excess that is then left
_CLEAR, _SOME_SKY = 0.12, 0.01  # the share of the sky that is so if the sun may be out, and of the picture that tells
_HARSH = 0.45  # the spread of log luminance among clumps that only the sun gives
# Fitted to renders of six species. The sun's reach to the right, for the shading of the crown and of its clumps;
_RIGHTWARD = 0.5, 0.8
# and its height in degrees, for a crown that is no lighter on top, for each unit that it is, and at the extremes.
_LEVEL_HEIGHT, _RISE, _HEIGHTS = 12, 40, (15, 65)
_FULL_SIDE = 80.0  # degrees at full reach. Solving for the angle would magnify a crown's unevenness under a high sun.
_UPPER = 0.5  # of the tree's height
_MOST_STOPS = 2.0
_LIT = 0.5, 0.95  # the quantiles of a tree's luminance between which its exposure is judged
_BLUE_SKY, _GRAY_SKY = (0.7, 0.82, 0.95), (0.88, 0.89, 0.91)  # for a picture that shows none


class Light(NamedTuple):
    overcast: bool
    side: float  # degrees of the sun from behind the camera, round to its right; negative to its left
    height: float  # degrees above the horizon
    sky: tuple[float, ...]  # its mean sRGB
    exposure: float = 0.0  # stops, against Budwood's usual render

    def reported(self) -> dict[str, object]:
        sun = {"sun_side": round(self.side), "sun_height": round(self.height)}
        sky = {"sky": "overcast" if self.overcast else "sunny"}
        return sky | (dict.fromkeys(sun) if self.overcast else sun) | {"exposure": round(self.exposure, 1)}


def light_of(picture: Array, mask: Array) -> Light:
    """From sRGB pixels (rows, columns, 3) and the tree's mask. `exposure_of` gives what is left."""
    sky = open_sky(find_sky(picture)) & ~masks.grown(mask, 2)
    (across, up), (clumps_across, _), contrast = _shading(picture, mask)
    rightward = float(np.clip(np.dot(_RIGHTWARD, (across, clumps_across)), -1, 1))
    # A sun that is far to one side cannot be high as well.
    height = float(np.clip(min(_LEVEL_HEIGHT + _RISE * up, np.degrees(np.arccos(abs(rightward)))), *_HEIGHTS))
    side = _FULL_SIDE * rightward
    if sky.mean() < _SOME_SKY:
        return Light(contrast < _HARSH, side, height, _GRAY_SKY if contrast < _HARSH else _BLUE_SKY)
    red, _, blue = (colors := picture[sky]).T
    overcast = contrast < _HARSH and np.mean(blue - red > np.where(blue > _BURNT, _BURNT_BLUE, _BLUE)) < _CLEAR
    return Light(bool(overcast), side, height, tuple(colors.mean(axis=0).tolist()))


def crown_light(picture: Array, mask: Array) -> Array:
    """The colors (n, 3) of the upper crown, whose mask is surest."""
    _, top, _, bottom = masks.bounds(mask)
    end = top + int(_UPPER * (bottom - top)) + 1
    return picture[:end][core(mask[:end])]


def exposure_of(photo: Array, render: Array) -> float:
    """The stops that make a rendered tree as bright as a photographed one. Both are linear colors (n, 3)."""
    lit = [np.quantile(colors @ _LUMINANCE, np.linspace(*_LIT, 10)).mean() + 1e-4 for colors in (photo, render)]
    return float(np.log2(lit[0] / lit[1]).clip(-_MOST_STOPS, _MOST_STOPS))


def core(mask: Array) -> Array:
    """Without the edge, whose pixels are partly sky, unless the tree is nearly all edge."""
    inner = masks.shrunk(mask, 1)
    return inner if inner.sum() > _SOME_CORE * mask.sum() else mask


def _shading(picture: Array, mask: Array) -> tuple[Array, Array, float]:
    """How much lighter the crown is where it faces right and up; the same for its clumps; and their contrast."""
    _, top, _, bottom = masks.bounds(mask)
    spray, clump, crown = (max(round(share * (bottom - top)), 1) for share in (_SPRAY, _CLUMP, _CROWN))
    seen, light = core(mask), np.log(to_linear(picture) @ _LUMINANCE + _BLACK)

    def around(radius: int) -> Array:
        return blurred(light * seen, radius) / np.maximum(blurred(seen, radius), 1e-6)

    def slopes(shape: Array, radius: int, second: int, shades: Array) -> Array:
        # A shape that is blown up like a cushion tells which way each part of it faces.
        room = 2 * radius
        down, right = np.array(np.gradient(blurred(blurred(np.pad(shape, room), radius), second)))[
            :, room:-room, room:-room
        ]
        facing = np.column_stack([-room * right[seen], room * down[seen], np.ones(np.count_nonzero(seen))])
        return np.linalg.lstsq(facing, shades[seen], rcond=None)[0][:2]

    whole, clumps = (
        slopes(masks.outline(mask), crown, crown, light),
        slopes(mask, clump, clump // 2, light - around(4 * clump)),
    )
    return whole, clumps, float(np.std((around(spray) - around(3 * clump))[seen]))
