"""A crown as a few hundred copies of sixteen of its own parts, so that its leaves can keep their size."""

from dataclasses import dataclass, replace

import numpy as np

from ..numeric import groups
from ..numeric.arrays import Array, Table, norm, rotated, vectors
from .crown import Crown

_KINDS = 16
_SIZES = 0.8, 1.25
_SHAPE_WEIGHT, _OUTLIER_POWER = 2.0, 0.5  # beside the logarithm of area; the smaller, the more an odd bough counts


@dataclass
class Sites(Table):
    """One row per copy of a bough."""

    bough: Array
    position: Array  # (n, 3) meters
    heading: Array  # radians about Z
    scale: Array  # negative if it is mirrored along its X
    tint: Array
    ring: Array


@dataclass
class Boughs:
    shapes: Crown  # around the origin, with +Y away from the trunk
    bough: Array  # of each of those
    sites: Sites

    def thinned(self, counts: dict[int, int]) -> "Boughs":
        """To so many of each part in all the boughs together."""
        parts = []
        for number in range(self.bough.max() + 1):
            whole = self.shapes.take(self.bough == number)
            parts.append(whole.thinned({part: -(-count // _KINDS) for part, count in counts.items()}).hiding_as(whole))
        return Boughs(Crown.join(parts), np.repeat(np.arange(len(parts)), [len(part) for part in parts]), self.sites)


def as_boughs(crown: Crown, count: int) -> Boughs:
    """With at most `count` copies. They are only turned about Z, so that leaves face and hang as they did."""
    area = crown.area.astype(float)
    group = groups.split(crown.center, area, count)
    centers, areas = groups.means(group, crown.center, area), np.bincount(group, area)
    heading = np.arctan2(-centers[:, 0], centers[:, 1])
    back = vectors(0 * area, 0 * area, -heading[group]).astype(np.float32)
    x, y, z = (local := rotated(crown.center - centers[group].astype(np.float32), back)).T
    moments = groups.means(group, vectors(x * x, y * y, z * z, y * z, x * y, x * z), area)
    spread = np.sqrt(moments[:, :3] + 1e-6)
    slants = moments[:, 3:] / (spread[:, [1, 0, 0]] * spread[:, [2, 1, 2]])
    # A bough that leans to the left is the mirror image of one that leans to the right.
    handed = np.copysign(1, slants[:, 1])
    slants[:, 1:] *= handed[:, None]
    traits = np.column_stack([_SHAPE_WEIGHT * np.log(spread), slants, np.log(areas)])
    weights = areas**_OUTLIER_POWER
    # The top shows against the sky, and any other bough would blunt a spire.
    others, kind = np.arange(len(areas)) != group[crown.center[:, 2].argmax()], np.zeros(len(areas), int)
    kind[others] = 1 + groups.split(traits[others], weights[others], _KINDS - 1)
    chosen = groups.most_typical(kind, traits, groups.means(kind, traits, weights))

    rows = np.flatnonzero(chosen[kind[group]] == group)
    shapes = replace(crown.take(rows), center=local[rows], rotation=crown.rotation[rows] + back[rows])
    size = np.sqrt(np.sqrt(areas / areas[chosen][kind]) * norm(spread) / norm(spread)[chosen][kind]).clip(*_SIZES)
    size *= np.sqrt(areas.sum() / (size**2 * areas[chosen][kind]).sum())
    tint = groups.means(group, crown.tint[:, None], area)[:, 0]
    ring = crown.ring[groups.most_typical(group, crown.center, centers)]
    return Boughs(
        shapes, kind[group[rows]], Sites(kind, centers, heading, size * handed * handed[chosen][kind], tint, ring)
    )


def as_one_bough(crown: Crown) -> Boughs:
    """Where it stands."""
    tint = np.average(crown.tint, weights=crown.area)
    site = Sites(np.zeros(1, int), np.zeros((1, 3)), np.zeros(1), np.ones(1), np.array([tint]), np.zeros(1, int))
    return Boughs(crown, np.zeros(len(crown), int), site)
