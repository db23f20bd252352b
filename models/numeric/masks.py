"""Shapes in pictures, as boolean arrays (rows, columns)."""

import numpy as np

from .arrays import Array

_GAP = 0.025  # of a tree's height: the radius of the ball that is rolled around its outline


def grown(mask: Array, radius: int) -> Array:
    """Dilated by an octagon."""
    for step in range(radius):
        wider = mask.copy()
        wider[:, 1:] |= mask[:, :-1]
        wider[:, :-1] |= mask[:, 1:]
        source = wider.copy() if step % 2 else mask
        wider[1:] |= source[:-1]
        wider[:-1] |= source[1:]
        mask = wider
    return mask


def shrunk(mask: Array, radius: int) -> Array:
    """The picture's border is no edge."""
    return ~grown(~mask, radius)


def labels(mask: Array) -> Array:
    """A number from 1 for each patch whose pixels share sides; 0 outside the mask."""
    first = mask.copy()
    first[:, 1:] &= ~mask[:, :-1]
    run = np.cumsum(first, dtype=np.int32).reshape(mask.shape) * mask
    touching = mask[1:] & mask[:-1] & (first[1:] | first[:-1])
    upper, lower = run[:-1][touching], run[1:][touching]
    root = np.arange(np.count_nonzero(first) + 1)
    while (apart := root[upper] != root[lower]).any():
        upper, lower = root[upper[apart]], root[lower[apart]]
        root[np.maximum(upper, lower)] = np.minimum(upper, lower)
        while not np.array_equal(further := root[root], root):
            root = further
    return root[run]


def outline(mask: Array) -> Array:
    """A tree's mask with its gaps filled: all that a ball, rolled around it from outside, cannot reach."""
    if not mask.any():
        return mask
    left, top, right, bottom = bounds(mask)
    radius = max(round(_GAP * (bottom - top)), 1)
    open_air = labels(~grown(np.pad(mask[top:bottom, left:right], radius + 1), radius))
    inside = shrunk(open_air != open_air[0, 0], radius)[radius + 1 : -radius - 1, radius + 1 : -radius - 1]
    result = np.zeros_like(mask)
    result[top:bottom, left:right] = inside
    return result


def bounds(mask: Array) -> tuple[int, int, int, int]:
    """The first column and row that hold any of a mask that is not empty, and one past the last of each."""
    columns, rows = np.flatnonzero(mask.any(axis=0)), np.flatnonzero(mask.any(axis=1))
    return int(columns[0]), int(rows[0]), int(columns[-1]) + 1, int(rows[-1]) + 1


def stroke(shape: tuple[int, ...], start: complex, end: complex, radius: float) -> Array:
    """The pixels within `radius` of a line. A place is its column, plus its row times i."""
    places = np.arange(shape[1], dtype=np.float32) + 1j * np.arange(shape[0], dtype=np.float32)[:, None] + (0.5 + 0.5j)
    along = ((places - start) / (end - start or 1e-6)).real.clip(0, 1)
    return np.abs(places - start - along * (end - start)) <= radius


def overlap(a: Array, b: Array) -> float:
    """Intersection over union."""
    return np.count_nonzero(a & b) / max(np.count_nonzero(a | b), 1)
