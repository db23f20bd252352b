"""Branch interference: a tip rests while an equal or stronger end point is near (Honda et al. 1981, 1997)."""

from itertools import product

import numpy as np

from ..numeric.arrays import Array, dot, expand, pick
from ..tree.skeleton import Branchwork

_OLDER_NODE, _MAIN_TIP, _SIDE_TIP = 2, 1, 0
_PAIRS_AT_ONCE = 2_000_000


def crowded(shoots: Branchwork, tips: Array, asked: Array, radius: float) -> Array:
    """A mask over the rows `asked`, a subset of the rows `tips`.

    Each sphere is `radius` times its shoot's length. A tip's own mother never counts against it.
    """
    strength = np.where(shoots.alive, _OLDER_NODE, -1)
    strength[tips] = np.where(shoots.follows[tips], _MAIN_TIP, _SIDE_TIP)
    reach = radius * shoots.length[asked]
    result = np.zeros(len(asked), bool)
    # Spheres of very different sizes get grids of their own, so no cell holds too many points.
    level = np.ceil(np.log2(np.maximum(reach, 1e-9)))
    for size in np.unique(level):
        group = np.flatnonzero(level == size)
        result[group] = _any_rival(shoots, strength, asked[group], reach[group], 2 * 2.0**size)
    return result


def _cell_keys(cells: Array) -> Array:
    """One number per cell. Two cells that share a number only cost a few more distance checks."""
    return cells[:, 0] * 73_856_093_000_003 + cells[:, 1] * 19_349_663_017 + cells[:, 2]


def _any_rival(shoots: Branchwork, strength: Array, rows: Array, reach: Array, cell: float) -> Array:
    keys = _cell_keys(np.floor(shoots.tip / cell).astype(np.int64))
    by_cell = np.argsort(keys)
    keys = keys[by_cell]
    centers = pick(shoots.tip, rows)
    corner = np.floor(centers / cell - 0.5).astype(np.int64)
    found = np.zeros(len(rows), bool)
    for offset in product((0, 1), repeat=3):
        waiting = np.flatnonzero(~found)
        wanted = _cell_keys(corner[waiting] + offset)
        first, last = np.searchsorted(keys, wanted), np.searchsorted(keys, wanted, "right")
        while len(waiting):
            counts = np.minimum(last - first, max(1, min(16, _PAIRS_AT_ONCE // len(waiting))))
            owner, number = expand(counts)
            asker, other = waiting[owner], by_cell[first[owner] + number]
            row = rows[asker]
            gap = pick(shoots.tip, other) - pick(centers, asker)
            near = dot(gap, gap) < reach[asker] ** 2 * (1 - 1e-9)
            rival = (strength[other] >= strength[row]) & (other != row) & (other != shoots.parent[row])
            found[asker[near & rival]] = True
            first = first + counts
            unsettled = ~found[waiting] & (first < last)
            waiting, first, last = waiting[unsettled], first[unsettled], last[unsettled]
    return found
