"""Which pixels triangles cover. Coordinates are in pixels, and a pixel's center is at a half."""

from collections.abc import Iterator

import numpy as np

from .arrays import Array, expand

_BATCH = 60_000  # pixels, about; few enough to stay in the processor's cache


class Triangles:
    """Flat triangles (t, 3), given as indices of points (n, 2), on a picture of `shape` (rows, columns)."""

    def __init__(self, points: Array, triangles: Array, shape: tuple[int, int]) -> None:
        self._corners, self._shape = np.ascontiguousarray(triangles.T), shape
        self._x, self._y = (np.ascontiguousarray(column, np.float32).take(self._corners) for column in points.T)

    def fragments(self, order: Array | None = None) -> Iterator[tuple[Array, Array]]:
        """Batches of a triangle and the flat index of a pixel under it, from the least `order` (t,) on."""
        x, y, (rows, columns) = self._x, self._y, self._shape
        left, right = _span(x.min(axis=0), x.max(axis=0), columns)
        bottom, top = _span(y.min(axis=0), y.max(axis=0), rows)
        hit = np.flatnonzero((right > left) & (top > bottom))
        if order is not None:
            hit = hit[np.argsort(order[hit])]
        work = np.cumsum((right - left)[hit] * (top - bottom)[hit]) // (2 * _BATCH)
        for batch in np.split(hit, np.flatnonzero(np.diff(work)) + 1):
            owner, row = expand(top[batch] - bottom[batch])
            triangle = batch[owner]
            row += bottom[triangle]
            xs, ys = x.take(triangle, axis=1), y.take(triangle, axis=1) - (row + 0.5).astype(np.float32)
            with np.errstate(divide="ignore", invalid="ignore"):
                # Not a number where an edge does not cross the row.
                a, b, c = (
                    xs[i] + (xs[j] - xs[i]) * ys[i] / (ys[i] - ys[j]) + np.float32(0) / ((ys[i] <= 0) != (ys[j] <= 0))
                    for i, j in ((0, 1), (1, 2), (2, 0))
                )
            ends = (np.nan_to_num(pick(a, pick(b, c))) for pick in (np.fmin, np.fmax))
            first, last = _span(next(ends), next(ends), columns)
            counts = last - first
            starts = row * columns + first - np.cumsum(counts) + counts
            yield np.repeat(triangle, counts), np.repeat(starts, counts) + np.arange(counts.sum())

    def blend(self, values: Array, triangle: Array, pixel: Array) -> list[Array]:
        """Values per point (k, n), each row contiguous, at pixels that `fragments` gave: k arrays."""
        row = pixel // self._shape[1]
        x = self._x.take(triangle, axis=1) - ((pixel - row * self._shape[1]).astype(np.float32) + 0.5)
        y = self._y.take(triangle, axis=1) - (row.astype(np.float32) + 0.5)
        a, b, c = (np.abs(x[i] * y[j] - x[j] * y[i]) + np.float32(1e-12) for i, j in ((1, 2), (2, 0), (0, 1)))
        total, (first, second, third) = a + b + c, self._corners.take(triangle, axis=1).astype(np.intp)
        return [(a * each.take(first) + b * each.take(second) + c * each.take(third)) / total for each in values]

    def covered(self) -> Array:
        """A mask of the pixels under any."""
        mask = np.zeros(self._shape, bool)
        for _, pixel in self.fragments():
            mask.ravel()[pixel] = True
        return mask


def squares(centers: Array, areas: Array, shape: tuple[int, int]) -> Array:
    """A mask of the pixels under upright squares, given their centers (n, 2) and areas (n,)."""
    half = np.sqrt(areas) / 2
    columns, rows = (_span(centers[:, axis] - half, centers[:, axis] + half, shape[1 - axis]) for axis in (0, 1))
    size = (shape[0] + 1) * (shape[1] + 1)
    steps = np.zeros(size, np.int64)
    for i, j in ((0, 0), (0, 1), (1, 0), (1, 1)):
        steps += (-1) ** (i + j) * np.bincount(rows[i] * (shape[1] + 1) + columns[j], minlength=size)
    return steps.reshape(shape[0] + 1, -1).cumsum(axis=0).cumsum(axis=1)[:-1, :-1] > 0


def _span(low: Array, high: Array, size: int) -> tuple[Array, Array]:
    """The first pixel whose center is in the range, and one past the last."""
    first, last = (np.clip(np.ceil(end - 0.5), 0, size).astype(np.int64) for end in (low, high))
    return first, last
