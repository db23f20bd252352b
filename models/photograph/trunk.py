"""The trunk in a tree's mask, from its base up to the first fork or the crown."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..numeric.arrays import Array, rows_of
from ..tree.skeleton import Skeleton
from .pixels import blurred
from .scores import TreeMask

# In heights of the tree:
FOOT = 0.035  # the root flare, and whatever stands in front of it
THICKEST = 0.09  # the radius of a trunk, at most
_PASSING = 0.03  # what widens no more of the trunk than this is a leaf or a twig in front of it
_SKIRT = 0.12  # how far twigs may hang below the first limb
_MEASURED = 0.125  # the part above the foot that gives its width

_WIDENING, _NARROWING = 1.6, 0.3  # factors on its width at which it has ended
_FORKING = 0.22  # the share of its greatest width from which a limb that leaves it makes a fork
_SHARES = 0.012, 0.28  # of the crown's width; a thinner one could not carry it, and a thicker one is foliage
_STEEPEST = 0.7  # columns for each row


@dataclass
class Trunk:
    width: float  # above the root flare, in heights of the tree
    lean: float  # degrees, to the right
    fork: float  # the height of the first fork or limb, or at which the crown hides it, in heights of the tree
    middles: Array  # its column in each row, from the base up
    widths: Array  # in pixels
    measured: tuple[float, float]  # the levels between which `width` is the median, in heights of the tree

    def width_of(self, skeleton: Skeleton, height: float) -> float:
        """That of a tree of so many meters, at the level at which this one was measured, in the same unit."""
        level = height * min(FOOT + _MEASURED / 2, 0.75 * self.fork)
        return 2 * float(skeleton.radius0[skeleton.tip[:, 2] >= level].max(initial=1e-4)) / height


def trunk_of(figure: TreeMask) -> Trunk | None:
    """None if too little of it shows."""
    (middles, widths, others), spans = _runs(figure.mask, figure), _runs(figure.outline, figure)[1]
    foot, passing = int(FOOT * figure.height), max(int(_PASSING * figure.height), 2)
    if (count := min(len(widths), len(spans))) <= foot + 1:
        return None
    widths, smooth = widths[:count], blurred(widths[:count], passing // 2, (0,))
    # On uneven ground the foot may end in a point.
    widest = _WIDENING * np.minimum.accumulate(np.append([smooth[foot]] * foot, smooth[foot:])) + 1
    lost = smooth < _NARROWING * np.median(widths[: 2 * foot + 1])
    # A hole in the mask parts it too, but the outline is no wider above that.
    parted = (others[:count] > _FORKING * widest) & (spans.take(np.arange(count) + passing, mode="clip") > widest)

    def end(runs: Array) -> int:
        lasting = sliding_window_view(np.append(runs[:count], [np.inf] * passing), passing + 1).min(axis=1)
        return foot + int(np.argmax(np.append(((lasting > widest) | lost | parted)[foot:], True)))

    rows = np.arange(end(widths))
    if len(rows) <= foot + 1:
        return None
    clear = rows_of(widths[rows] <= np.maximum(widest[rows], np.median(widths[rows])))
    middles, widths = (np.interp(rows, clear, each[clear]) for each in (middles, widths))
    part = rows[min(foot, len(rows) // 2) :][: max(int(_MEASURED * figure.height), 1)]
    width, measured = float(np.median(widths[part])), (part[0] / figure.height, part[-1] / figure.height)
    slope = np.polyfit(rows, middles, 1)[0]
    share = width / (figure.box[2] - figure.box[0])
    if abs(slope) > _STEEPEST or not _SHARES[0] <= share <= _SHARES[1] or width > 2 * THICKEST * figure.height:
        return None
    # A bare tree's limbs may be too thin to widen its trunk, but they widen its outline.
    fork = min(len(rows) / figure.height, end(spans) / figure.height + _SKIRT)
    return Trunk(width / figure.height, float(np.degrees(np.arctan(slope))), fork, middles, widths, measured)


def _runs(mask: Array, figure: TreeMask) -> Array:
    """Shape (3, rows), from the base up as far as there is any.

    The middle and the width of the run of pixels that the trunk is in, and the width of another that parts from it.
    """
    column, found, left, right = figure.base[0], [], 0, 0
    for row in np.pad(mask[figure.box[1] : figure.box[3]], ((0, 0), (1, 1)))[::-1]:
        starts, ends = rows_of(row[1:] != row[:-1]).reshape(-1, 2).T
        if not len(starts):
            break
        own = np.argmin(np.maximum(starts - column, column - ends))
        other = np.delete((ends - starts) * ((starts < right) & (ends > left)), own).max(initial=0)
        left, right = starts[own], ends[own]
        found.append(((left + right) / 2, right - left, other))
        column += np.clip((left + right) / 2 - column, -_STEEPEST, _STEEPEST)
    return np.array(found, float).T
