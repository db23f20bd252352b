"""Triangles, shape (t, 3, 3), as points and as solids."""

from collections.abc import Iterator

import numpy as np

from ..errors import LimitError
from ..numeric.arrays import Array, cross, dot, norm

_AT_ONCE = 100_000
_MOST_PIECES = 60_000_000


def overlapping(triangles: Array, low: Array, high: Array) -> Array:
    """The triangles whose bounds meet the box from `low` to `high`."""
    a, b, c = triangles[:, 0], triangles[:, 1], triangles[:, 2]
    meets = (np.maximum(np.maximum(a, b), c) >= low) & (np.minimum(np.minimum(a, b), c) <= high)
    return triangles[meets[:, 0] & meets[:, 1] & meets[:, 2]]


def surface_points(triangles: Array, spacing: float, low: Array, high: Array) -> Iterator[Array]:
    """Batches of points (n, 3). Within the box, no part of a triangle is further than `spacing` from one."""
    waiting, pieces = [triangles.astype(np.float32)], 0
    # Rounded as the triangles are, or a face that lies in a side of the box could fall outside it.
    low, high = low.astype(np.float32), high.astype(np.float32)
    while waiting:
        batch = waiting.pop()
        if len(batch) > _AT_ONCE:
            waiting += np.array_split(batch, 2)
            continue
        pieces += len(batch)
        if pieces > _MOST_PIECES:
            raise LimitError("the surroundings have too much surface near the tree; use simpler stand-ins")
        batch = overlapping(batch, low, high)
        edges = np.roll(batch, -1, axis=1) - batch
        squares = dot(edges, edges)
        # The centroid is within two thirds of the longest edge of every corner.
        small = squares.max(axis=1) <= (1.5 * spacing) ** 2
        yield batch[small].mean(axis=1)
        rows = np.flatnonzero(~small)
        if len(rows):
            longest = squares[rows].argmax(axis=1)
            a, b, c = (batch[rows, (longest + turn) % 3] for turn in range(3))
            middle = (a + b) / 2
            waiting.append(np.concatenate([np.stack([a, middle, c], axis=1), np.stack([middle, b, c], axis=1)]))


def slopes(triangles: Array) -> Array:
    """Radians from level, shape (t,)."""
    x, y, z = cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]).T
    return np.arctan2(np.hypot(x, y), np.abs(z))


def encloses(triangles: Array, point: Array) -> bool:
    """Whether a closed surface surrounds the point, by the solid angle that it fills (Van Oosterom and Strackee)."""
    a, b, c = (triangles[:, corner] - point for corner in range(3))
    la, lb, lc = norm(a), norm(b), norm(c)
    halves = np.arctan2(dot(a, cross(b, c)), la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb)
    return bool(abs(halves.sum()) > 0.99 * 2 * np.pi)
