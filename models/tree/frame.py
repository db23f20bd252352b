"""A tree's frame: the affine map (4, 4) from where it grew, with its base at the origin, to where its points are.

Blender moves a tree's points, and none of its attributes, when a transform is applied or the origin is set. So the
points end with four anchors, which move along and tell the frame. Lengths are in meters.
"""

from typing import NamedTuple

import numpy as np

from ..numeric.arrays import Array, norm, transformed

# Close together inside the trunk's base, so that an edit takes all of them or none. A power of two divides exactly.
ANCHOR_SPAN = 1 / 16
ANCHORS = np.vstack([np.zeros(3), ANCHOR_SPAN * np.eye(3)]).astype(np.float32)

_MOST_MEANS = 512
_GOLDEN = (5**0.5 - 1) / 2
_ROUNDING = 4 * float(np.finfo(np.float32).eps)  # of the largest coordinate
_FLATTEST = 1e-6  # the ratio of the least stretch to the greatest


class Move(NamedTuple):
    """What has become of a tree's points since they were written."""

    frame: Array
    whole: bool  # they all moved by one affine map, if at all


def frame_from(anchors: Array) -> Array | None:
    """None unless there are four, and they span a volume."""
    if anchors.shape != ANCHORS.shape or not np.isfinite(anchors).all():
        return None
    frame = np.eye(4)
    frame[:3, :3], frame[:3, 3] = (anchors[1:] - anchors[0]).T / ANCHOR_SPAN, anchors[0]
    stretch = np.linalg.svd(frame[:3, :3], compute_uv=False)
    return frame if stretch[-1] > _FLATTEST * stretch[0] else None


def run_means(points: Array) -> Array:
    """The means (m, 3) of a few hundred runs of the points (n, 3). An affine map moves them as it moves the points.

    The weights are uneven, so that swelling a ring of points about its center shows too.
    """
    size = max(-(-len(points) // _MOST_MEANS), 1)
    weights = 0.5 + np.arange(size) * _GOLDEN % 1
    runs = points[: len(points) // size * size].reshape(-1, size, 3)
    return np.matmul(weights / weights.sum(), runs)


def find_move(frame: Array, before: Array, anchors: Array, now: Array | None) -> Move:
    """From the `frame` and `run_means` as written, and the present anchors and means; None if the count has changed."""
    if (told := frame_from(anchors)) is None:
        return Move(frame, False)
    if now is None or not np.isfinite(now).all():
        return Move(told, False)
    written = transformed(ANCHORS.astype(float), frame)
    source, target = np.vstack([before, written]), np.vstack([now, anchors])
    # Over the whole tree, since the anchors alone would magnify their rounding.
    step, centers = np.eye(4), (source.mean(axis=0), target.mean(axis=0))
    step[:3, :3] = np.linalg.lstsq(source - centers[0], target - centers[1], rcond=None)[0].T
    step[:3, 3] = centers[1] - step[:3, :3] @ centers[0]
    largest = max(np.abs(target).max(), np.abs(source).max() * np.linalg.norm(step[:3, :3], 2))
    if np.abs(transformed(source, step) - target).max() <= _ROUNDING * largest:
        return Move(step @ frame, True)
    # Someone has also edited it. An edit of the base that dragged the anchors along does not move the tree.
    followed = transformed(before, told @ np.linalg.inv(frame))
    return Move(told if np.median(norm(followed - now)) < np.median(norm(before - now)) else frame, False)
