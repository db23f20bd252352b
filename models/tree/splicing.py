"""Adding shoots to a finished skeleton, and finding them again."""

import numpy as np

from ..numeric.arrays import Array
from ..numeric.links import depth_first
from .skeleton import Skeleton


def rows_by_lineage(lineages: Array, wanted: Array) -> Array:
    """The row of each of the `wanted` among the `lineages`, or -1."""
    if not len(lineages):
        return np.full(len(wanted), -1)
    order = lineages.argsort()
    rows = order.take(lineages.take(order).searchsorted(wanted), mode="clip")
    return np.where(lineages.take(rows) == wanted, rows, -1)


def in_order(shoots: Skeleton) -> tuple[Skeleton, Array]:
    """The skeleton that rows in any order make by their `parent`, and each one's row in it. Sisters keep order."""
    row, size = depth_first(shoots.parent)
    source = np.empty_like(row)
    source[row] = np.arange(len(row))
    skeleton = shoots.take(source)
    skeleton.parent = np.where(skeleton.parent < 0, -1, row.take(skeleton.parent))
    skeleton.end = (row + size).take(source)
    return skeleton, row
