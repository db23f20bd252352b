"""The ways through the wood from the base to each of its ends, paced out in equal steps.

Ways share their steps up to the fork where they part, so the steps form a tree themselves, and are taken once.
"""

from typing import NamedTuple

import numpy as np

from ..numeric.arrays import Array, cross, dot, expand, norm
from ..numeric.links import inherited, nearest
from ..tree.skeleton import Skeleton

_ROUNDING = 1e-9  # of a step


class Ways(NamedTuple):
    point: Array  # (n, 3) meters from the base, which is the first
    before: Array  # (n,) the point one step nearer the base; -1 for that
    steps: Array  # (n,) taken since the base
    last: Array  # (ways,) the point at which each way ends

    @property
    def stride(self) -> Array:
        """The step (n, 3) that led to each point."""
        return self.point - self.point[self.before.clip(0)]

    def winding(self, rows: Array) -> Array:
        """How much longer than the straight line the way to these points is, as a share of that."""
        return inherited(self.before, norm(self.stride))[rows] / np.maximum(norm(self.point[rows]), 1e-12) - 1

    def turning(self, rows: Array) -> Array:
        """The mean degrees from one step to the next on the way to these points, which are two steps out or more."""
        stride = self.stride
        earlier = stride[self.before.clip(0)]
        turns = np.arctan2(norm(cross(earlier, stride)), dot(earlier, stride)) * (self.steps > 1)
        return np.degrees(inherited(self.before, turns)[rows]) / (self.steps[rows] - 1)


def paced(wood: Skeleton, step: float) -> Ways:
    """With a point every `step` meters along the wood, which must have some length."""
    # A way runs from start to start, which bridges the gaps of a scan and leaves a mother where her daughter does.
    ends = np.flatnonzero(wood.ends)
    node, mother = np.vstack([wood.start, wood.tip[ends]]) - wood.start[0], np.append(wood.parent, ends)
    behind = mother.clip(0)
    span = norm(node - node[behind]) / step
    distance = inherited(mother, span)
    passed = np.ceil(distance - _ROUNDING).astype(np.int64)
    counts = (passed - passed[behind]).clip(0)

    toward, number = expand(counts)
    since = behind[toward]
    steps = passed[since] + number
    point = node[since] + (node[toward] - node[since]) * ((steps - distance[since]) / span[toward])[:, None]
    latest = np.append(np.cumsum(counts) - 1, -1)[nearest(mother, counts > 0)]
    before = np.where(number > 0, np.arange(len(number)) - 1, latest[since])
    return Ways(point, before, steps, latest[len(wood) :].clip(0))
