"""Telling sky from everything else."""

import numpy as np

from ..numeric import masks
from ..numeric.arrays import Array
from .pixels import blurred, local_mean

_SMOOTH = 0.014  # mean change of color from pixel to pixel
# Leaves and bark are darkest in blue, where any sky is bright.
_WEIGHTS = np.array([0.25, 0.25, 1.0])


def texture(picture: Array, radius: int) -> Array:
    return blurred(np.abs(np.gradient(picture, axis=(0, 1))).sum(axis=0).mean(axis=2), radius)


def find_sky(picture: Array) -> Array:
    """A mask for sRGB pixels (rows, columns, 3). Each is judged between the nearest sky and the nearest land."""
    red, green, blue = picture.transpose(2, 0, 1)
    calm = texture(picture, 2) < _SMOOTH
    calm &= ((blue > green - 0.02) & (blue > 0.16)) | (picture.min(axis=2) > 0.55)
    patch = masks.labels(calm)
    high = np.bincount(patch[: len(patch) // 2].ravel(), minlength=patch.max() + 1) > 0.002 * patch.size
    certain = high[patch] & calm
    if not certain.any():
        return certain
    open_color = local_mean(picture, certain, 12)
    land = ~certain & (
        ((blue < 0.8 * np.maximum(red, green)) & (blue < 0.75 * open_color[..., 2])) | (blue < 0.4 * open_color[..., 2])
    )
    if not land.any():
        return np.ones_like(land)
    clear = (blue > green + 0.06) & (green > red) & (blue > 0.6 * open_color[..., 2])
    for _ in range(2):
        contrast = local_mean(picture, land, 12) - open_color
        share = ((picture - open_color) * contrast) @ _WEIGHTS / np.maximum(contrast**2 @ _WEIGHTS, 1e-6)
        sky = (share < 0.38) | certain | clear
        open_color = local_mean(picture, masks.shrunk(sky, 1) | certain, 12)
    return sky
