"""Sorting points into compact groups."""

import numpy as np

from .arrays import Array


def split(points: Array, weights: Array, count: int) -> Array:
    """The group (n,) of each point (n, k), from 0. There are `count`, unless there are fewer distinct points.

    The most scattered groups are halved across their widest axis until there are enough.
    """
    columns = np.ascontiguousarray(points.T, float)
    weighted = columns * weights
    squares = weighted * columns
    group, groups = np.zeros(len(points), np.int64), 1
    while groups < count:
        total = np.bincount(group, weights)
        mean, square = (np.array([np.bincount(group, row) for row in rows]) / total for rows in (weighted, squares))
        variance = square - mean**2
        # The root keeps a few outlying points from being lost in a large group.
        scatter = np.sqrt(total) * variance.sum(axis=0) * (variance.max(axis=0) > 1e-10 * (1 + square.max(axis=0)))
        chosen = np.argsort(-scatter, kind="stable")[: count - groups]
        chosen = chosen[scatter[chosen] > 0.3 * scatter.max()]
        if not len(chosen):
            break
        axis, border, new = variance.argmax(axis=0), np.full(groups, np.inf), np.zeros(groups, np.int64)
        border[chosen], new[chosen] = mean[axis[chosen], chosen], groups + np.arange(len(chosen))
        beyond = np.flatnonzero(columns.take(axis[group] * len(group) + np.arange(len(group))) > border[group])
        group[beyond] = new[group[beyond]]
        groups += len(chosen)
    return group


def means(group: Array, values: Array, weights: Array) -> Array:
    """Of `values` (n, k) in each group; shape (groups, k)."""
    sums = [np.bincount(group, weights * column) for column in values.T]
    return np.stack(sums, axis=1) / np.bincount(group, weights)[:, None]


def most_typical(group: Array, points: Array, centers: Array) -> Array:
    """The index of the point (n, k) that is nearest to each group's center (groups, k)."""
    distance = sum((column - center[group]) ** 2 for column, center in zip(points.T, centers.T, strict=True))
    least, nearest = np.full(len(centers), np.inf), np.empty(len(centers), np.int64)
    np.minimum.at(least, group, distance)
    best = np.flatnonzero(distance == least[group])
    nearest[group[best]] = best
    return nearest
