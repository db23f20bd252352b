"""What a forest's levels of detail have in common, as arrays for the node group of `scene.nodes.forest_tree`.

From near, a tree has its own wood and clusters (`near`). Then come its boughs, whose leaves are diamonds of about their
true size, and two meshes with ever fewer and larger diamonds (`light`). It passes from one to the next part by part.
"""

from typing import NamedTuple

import numpy as np

from ..numeric import groups
from ..numeric.arrays import GOLDEN_ANGLE, Array
from ..tree.geometry import MeshGeometry

TWIG_LINE, TWIG_SITE, TWIG_MODEL = -3, -2, 11  # values of the attribute `part`, beside those of a tree's object
# Attributes: the sites of clusters that do not rock in the wind; a further scale across a stand-in; see `Stages`.
FIXED, BREADTH, STAGE = "fixed", "breadth", "stage"
STAGES = 128
STEPS = 16, 8, 8  # in which a tree passes from each level to the next; each divides the one before
NEAR_INSTANCES, BOUGH_INSTANCES = 90_000, 240_000  # in all the trees of a forest at that level
# A forest's wood lacks these. Surface roots would stand off a slope.
PLAIN_WOOD = {"wood.burrs": 0, "wood.roots": 0, "wood.snags": 0}
_PARTS = 96  # of a crown that has no boughs


class Level(NamedTuple):
    geometry: MeshGeometry
    instances: int
    triangles: int  # that it shows, roughly; 0 where they are shared
    grain: float  # meters across one of its leaves


class Stages(NamedTuple):
    """The order in which a crown's parts change level. It is the same on every level, so that no hole opens."""

    centers: Array  # (parts, 3) meters

    @classmethod
    def among(cls, points: Array) -> "Stages":
        ones = np.ones(len(points))
        return cls(groups.means(groups.split(points, ones, _PARTS), points, ones))

    def at(self, points: Array) -> Array:
        """For points (n, 3), whole numbers under `STAGES`. Those of parts at a like height lie far apart."""
        centers = self.centers[np.argsort(self.centers[:, 2])].astype(np.float32)
        nearest = ((centers**2).sum(axis=1) - 2 * points.astype(np.float32) @ centers.T).argmin(axis=1)
        return np.floor(nearest * GOLDEN_ANGLE / (2 * np.pi) % 1 * STAGES)
