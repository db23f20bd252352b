"""Filters on pictures of shape (rows, columns) or (rows, columns, channels), top row first."""

import numpy as np

from ..numeric.arrays import Array

_WORKING_SIDE = 640  # pixels


def blurred(picture: Array, radius: int, axes: tuple[int, ...] = (0, 1)) -> Array:
    """The mean over a box, with the border repeated."""
    for axis in axes:
        padded = np.moveaxis(picture, axis, 0).take(
            np.arange(-radius - 1, picture.shape[axis] + radius), 0, mode="clip"
        )
        total = np.cumsum(padded, axis=0, dtype=float)
        picture = np.moveaxis(total[2 * radius + 1 :] - total[: -2 * radius - 1], 0, axis) / (2 * radius + 1)
    return picture


def resampled(picture: Array, shape: tuple[int, int]) -> Array:
    """Each new pixel is the mean of the area that it covers."""
    for count in shape:
        edges = np.linspace(0, len(picture), count + 1)
        whole = np.minimum(edges.astype(int), len(picture) - 1)
        total = np.cumsum(picture, axis=0, dtype=np.float32 if picture.dtype == bool else float)
        share = (whole + 1 - edges).reshape(-1, *[1] * (picture.ndim - 1))
        picture = (np.diff(total[whole] - picture[whole] * share, axis=0) * (count / len(picture))).swapaxes(0, 1)
    return picture.astype(np.float32)


def working(picture: Array) -> Array:
    """At a size that is quick to work on."""
    share = min(_WORKING_SIDE / max(picture.shape[:2]), 1)
    return resampled(picture, (max(round(picture.shape[0] * share), 1), max(round(picture.shape[1] * share), 1)))


def enlarged(picture: Array, rows: Array, columns: Array) -> Array:
    """Interpolated at these places, in pixels from the top left corner. The picture has channels."""
    for places in (rows, columns):
        middles = (places - 0.5).clip(0, len(picture) - 1)
        before = middles.astype(np.intp)
        share = (middles - before).astype(np.float32)[:, None, None]
        picture = (picture[before] * (1 - share) + picture.take(before + 1, 0, mode="clip") * share).swapaxes(0, 1)
    return picture


def nearest(picture: Array, shape: tuple[int, ...]) -> Array:
    rows, columns = (
        ((np.arange(new) + 0.5) * old / new).astype(int) for new, old in zip(shape, picture.shape, strict=False)
    )
    return picture[rows][:, columns]


def local_mean(picture: Array, known: Array, radius: int) -> Array:
    """Everywhere, the mean color of the nearest pixels in the mask `known`."""
    values = np.dstack([picture * known[..., None], known])
    small = resampled(values, (max(len(known) // radius, 1), max(known.shape[1] // radius, 1)))
    total = sum(
        weight * blurred(blurred(small, reach), 1) for reach, weight in ((0, 1), (2, 0.1), (6, 1e-2), (30, 1e-3))
    )
    total = blurred(nearest(total + 1e-5 * small.mean(axis=(0, 1)), known.shape), radius // 2)
    return total[..., :-1] / np.maximum(total[..., -1:], 1e-12)


def to_linear(srgb: Array) -> Array:
    return np.where(srgb < 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
