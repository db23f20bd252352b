"""Finding the trunk at breast height."""

import numpy as np

from ..numeric.arrays import Array
from ..tree.skeleton import Kind, Skeleton

BREAST_HEIGHT = 1.3  # meters


def _height_spans(skeleton: Skeleton) -> tuple[Array, Array]:
    """The heights (n,) from which and to which each shoot goes, in meters."""
    bottom, top = skeleton.start[:, 2], skeleton.tip[:, 2]
    # Scanned cylinders leave gaps, and breast height may fall in one.
    return np.where(skeleton.follows & (skeleton.parent >= 0), np.minimum(bottom, top[skeleton.parent]), bottom), top


def trunk_diameter(skeleton: Skeleton) -> float:
    """Of the thickest stem at breast height; at the base, on a tree under twice that height or a stemless palm."""
    bottom, top = _height_spans(skeleton)
    rows = np.flatnonzero((bottom < BREAST_HEIGHT) & (top >= BREAST_HEIGHT) & (skeleton.kind != Kind.FROND))
    if top.max() < 2 * BREAST_HEIGHT or not len(rows):
        return float(2 * skeleton.radius0[0])
    share = (BREAST_HEIGHT - bottom[rows]) / (top[rows] - bottom[rows])
    return float(2 * np.max(skeleton.radius0[rows] * (1 - share) + skeleton.radius1[rows] * share))


def trunk_thickness(skeleton: Skeleton) -> float:
    """Meters: the mean diameter of the thickest piece of stem at breast height, as a scan's cylinder has it.

    That of the first piece if the tree is under twice that height, or is a palm with only fronds there.
    """
    counted, diameter = skeleton.counted, skeleton.radius0 + skeleton.radius1
    bottom, top = _height_spans(skeleton)
    stems = counted & (skeleton.kind != Kind.FROND) & (bottom <= BREAST_HEIGHT) & (top >= BREAST_HEIGHT)
    return float(diameter[stems].max() if stems.any() and top[counted].max() >= 2 * BREAST_HEIGHT else diameter[0])
