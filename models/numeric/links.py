"""Sums over a tree whose rows come in any order. Each step doubles its reach, so a deep tree takes few."""

import numpy as np

from .arrays import Array


def nearest(parent: Array, wanted: Array) -> Array:
    """For each row, itself or its nearest ancestor in the mask `wanted`; -1 if there is none.

    A row that leads only into a cycle gets a row of that cycle.
    """
    found = np.append(np.where(wanted, np.arange(len(parent)), parent), -1)
    for _ in range(len(parent).bit_length()):
        if np.array_equal(further := found[found], found):
            break
        found = further
    return found[:-1]


def inherited(parent: Array, values: Array) -> Array:
    """For each row, the sum of `values` (n,) over it and its ancestors."""
    total, above = np.append(values, 0), np.append(parent, -1)
    while (above >= 0).any():
        total, above = total + total[above], above[above]
    return total[:-1]


def carried(parent: Array, values: Array) -> Array:
    """For each row, the sum of `values` (n,) over it and all it carries."""
    total, above = values.astype(float), np.append(parent, -1)
    while len(rows := np.flatnonzero(above >= 0)):
        total, above = total + np.bincount(above[rows], total[rows], len(parent)), above[above]
    return total


def least_inherited(parent: Array, values: Array) -> Array:
    """For each row, the least of `values` (n,) over it and its ancestors."""
    least, above = np.append(values, np.inf), np.append(parent, -1)
    while (above >= 0).any():
        least, above = np.minimum(least, least[above]), above[above]
    return least[:-1]


def greatest_carried(parent: Array, values: Array) -> Array:
    """For each row, the greatest of `values` (n,) over it and all it carries."""
    greatest, above = values.copy(), np.append(parent, -1)
    while len(rows := np.flatnonzero(above >= 0)):
        np.maximum.at(greatest, above[rows], greatest[rows])
        above = above[above]
    return greatest


def continuations(parent: Array, able: Array, load: Array, *, last_wins: bool = False) -> Array:
    """A mask of the rows that continue an axis: the root, and each mother's daughter with the greatest `load` (n,).

    Only rows in the mask `able` can. Of equal sisters it is the first, or with `last_wins` the last.
    """
    rows = np.flatnonzero(able & (parent >= 0))[:: -1 if last_wins else 1]
    rows = rows[np.argsort(-load[rows], kind="stable")]
    follows = parent < 0
    follows[rows[np.unique(parent[rows], return_index=True)[1]]] = True
    return follows


def depth_first(parent: Array, last: Array | None = None) -> tuple[Array, Array]:
    """Each row's place in depth-first order, and the size of its subtree. There must be one root.

    Sisters keep their order, except that those in the mask `last` come after the others.
    """
    size = carried(parent, np.ones(len(parent))).astype(np.int64)
    rows = np.argsort(2 * parent + (0 if last is None else last), kind="stable")
    before = np.cumsum(size[rows]) - size[rows]
    step = np.empty_like(size)
    step[rows] = 1 + before - before[np.searchsorted(parent[rows], parent[rows])]
    return inherited(parent, step) - 1, size
