"""Telling sky from everything else."""

import numpy as np

from ..numeric import masks
from ..numeric.arrays import Array
from .pixels import blurred, local_mean, nearest

_SMOOTH = 0.014  # mean change of color from pixel to pixel
# Leaves and bark are darkest in blue, where any sky is bright.
_WEIGHTS = np.array([0.25, 0.25, 1.0])
_VIVID = 0.02  # the share of a picture that must be deep blue, for that to be sky among twigs that leave none calm
# How pink, how warm and how pale a color is; and by how much petals and pale bark exceed any sky near them in one.
_TINTS, _BEYOND_SKY = np.array([[1, -1, 0], [1, 0, -1], [1, 0, 0]]).T, np.array([0.035, 0.07, 0.16])
_CLOUD_CELLS = 12  # across the picture; a cloud is looked for in the next two
_CLOUD_GRAIN, _CLOUD_SHARE, _CLOUD_REACH = 0.03, 0.1, 14  # so much of a cloud is that smooth, within so many pixels
_TWIG = 0.07  # how much darker in blue a twig is than the sky on both sides of it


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
    vivid = (blue > green + 0.1) & (green > red + 0.05) & (blue > 0.4)
    vivid[len(vivid) // 2 :] = False
    if vivid.mean() > max(_VIVID, certain.mean()):
        certain |= masks.shrunk(vivid, 1)
    if not certain.any():
        return certain
    open_color = local_mean(picture, certain, 12)
    land = ~certain & (
        ((blue < 0.8 * np.maximum(red, green)) & (blue < 0.75 * open_color[..., 2])) | (blue < 0.4 * open_color[..., 2])
    )
    if not land.any():
        return np.ones_like(land)
    clear = (blue > green + 0.06) & (green > red) & (blue > 0.6 * open_color[..., 2])
    bright = _blossom_or_bark(picture, certain, open_color) & ~clear
    for _ in range(2):
        contrast = local_mean(picture, land, 12) - open_color
        share = ((picture - open_color) * contrast) @ _WEIGHTS / np.maximum(contrast**2 @ _WEIGHTS, 1e-6)
        sky = ((share < 0.38) & ~bright) | certain | clear
        open_color = local_mean(picture, masks.shrunk(sky, 1) | certain, 12)
    return sky & ~_twigs(blue, sky)


def open_sky(sky: Array) -> Array:
    """Without the roads, walls and water that have its color."""
    patch = masks.labels(masks.grown(sky, 2))
    return sky & (np.bincount(patch[: len(sky) // 3].ravel(), minlength=patch.max() + 1) > 0)[patch]


def _blossom_or_bark(picture: Array, certain: Array, open_color: Array) -> Array:
    """What is as bright as the sky, but pinker, warmer or paler than any cloud near it."""
    most = np.where(certain[..., None], open_color @ _TINTS, -1)
    for axis in (0, 1):
        cells = np.arange(0, certain.shape[axis], max(max(certain.shape) // _CLOUD_CELLS, 1))
        near = np.arange(len(cells))[:, None] + np.arange(-2, 3)
        most = np.maximum.reduceat(most, cells, axis).take(near, axis, mode="clip").max(axis=axis + 1)
    most = np.maximum(nearest(most, certain.shape), open_color @ _TINTS).clip(0)
    bright = (picture @ _TINTS > most + _BEYOND_SKY).any(axis=2)
    # A cloud that shows only through the crown has such colors too, but is smooth.
    bright &= picture[..., 2] > 0.4 * open_color[..., 2]
    smooth = bright & (texture(picture, 1) < _CLOUD_GRAIN)
    return bright & (blurred(smooth, _CLOUD_REACH) < _CLOUD_SHARE * blurred(bright, _CLOUD_REACH))


def _twigs(blue: Array, sky: Array) -> Array:
    """Lines that are thinner than a pixel, and so only dim the sky."""
    padded, clear, found = np.pad(blue, 2, mode="edge"), np.pad(sky, 2), np.zeros_like(sky)
    for axis in (0, 1):
        before, after, far_before, far_after = (np.roll(padded, step, axis)[2:-2, 2:-2] for step in (1, -1, 2, -2))
        between = (np.roll(clear, 2, axis) & np.roll(clear, -2, axis))[2:-2, 2:-2]
        found |= between & (blue <= np.minimum(before, after)) & (blue < np.minimum(far_before, far_after) - _TWIG)
    return found
