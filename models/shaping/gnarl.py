"""Making limbs straighter or more crooked, about the courses that they have."""

import numpy as np

from ..numeric import chance
from ..numeric.arrays import Array, changes, pick, running_total, smoothstep, vectors
from ..numeric.links import nearest
from ..tree.skeleton import Skeleton
from .reshaping import with_runs

_CROOK = 0.075  # the length of one crook in the tree's heights, on wood as thick as its trunk
_BY_GIRTH = 0.3  # the power of its girth with which thinner wood has shorter ones
_DEPTH, _OWN_CROOKS = 0.26, 0.7  # of a new crook, in its lengths; how much the crooks that a limb has are deepened
_TRUNK_DEPTH = 0.45  # the share of that depth on wood as thick as the trunk
_STRAIGHTENED = 2.2  # crooks on either side that are evened out


def gnarled(wood: Skeleton, amount: float) -> Skeleton:
    """`amount` runs from -1 to 1."""
    head = nearest(wood.parent, ~wood.follows | (wood.parent < 0))
    rows = head.argsort(kind="stable")  # from here on, arrays are axis by axis
    head, length, runs = head.take(rows), wood.length.take(rows), pick(wood.tip - wood.start, rows)
    first, girth = changes(head), wood.radius0.take(rows) / wood.radius0[0]
    axis, firsts = first.cumsum() - 1, first.nonzero()[0]
    crook = _CROOK * float(np.ptp(np.append(wood.tip[:, 2], 0)) + length.max()) * girth**_BY_GIRTH

    station, points = running_total(length), [running_total(column) for column in runs.T]
    ends = station.take(np.append(firsts, len(rows)))
    own, left = station[1:] - ends.take(axis), ends.take(axis + 1) - station[1:]
    half = np.minimum(_STRAIGHTENED * crook, np.minimum(own, left))
    around = station[1:] + np.outer((-1, -0.4, 0.4, 1), half)
    offset = vectors(*(column[1:] - np.interp(around, station, column).mean(axis=0) for column in points))
    if amount > 0:
        count = running_total(length / crook)
        count = count[1:] - count.take(firsts).take(axis)
        depth = _DEPTH * crook * smoothstep(0, 1, count) * (1 - (1 - _TRUNK_DEPTH) * np.minimum(girth, 1))
        offset = _OWN_CROOKS * offset + _zigzag(wood.lineage.take(head), count) * depth[:, None]

    steps = np.empty_like(runs)
    steps[rows] = offset - np.roll(offset, 1, axis=0) * ~first[:, None]
    return with_runs(wood, wood.tip - wood.start + amount * steps * ~wood.stubs[:, None])


def _zigzag(lineage: Array, count: Array) -> Array:
    """Vectors (n, 3) of deviation about 1, which run straight from one whole `count` to the next."""
    share, whole = np.modf(count)
    before, after = (chance.scatter(chance.descend(lineage, whole + step), "gnarl") for step in (0, 1))
    return before + (after - before) * share[:, None]
