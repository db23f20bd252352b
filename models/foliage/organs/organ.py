"""The mesh of one leaf, flower or fruit."""

from dataclasses import dataclass

import numpy as np

from ...numeric.arrays import Array
from .patches import Patch, join


@dataclass(frozen=True)
class Organ:
    """A mesh attached at the origin, running out along +Y, with its upper side toward +Z. Shade it smooth."""

    vertices: Array  # (v, 3) float32, meters
    triangles: Array  # (t, 3) int32; the front face is the upper side
    uv: Array  # (v, 2) float32
    area: float  # one side of the blades, needles or petals, or a fruit's surface, in square meters
    reach: float  # length along +Y, in meters


def assemble(body: Patch, *stalks: Patch) -> Organ:
    """One mesh without collapsed triangles or loose vertices. Only `body` counts toward the area."""
    whole = join(body, *stalks)
    whole = Patch(whole.vertices.astype(np.float32), whole.triangles, whole.uv.astype(np.float32))
    kept = whole.triangles[whole.areas() > 1e-9 * np.abs(whole.vertices).max() ** 2]
    used, triangles = np.unique(kept.ravel(), return_inverse=True)
    vertices = whole.vertices[used]
    area, reach = float(body.areas().sum()), float(vertices[:, 1].max())
    return Organ(vertices, triangles.reshape(-1, 3).astype(np.int32), whole.uv[used], area, reach)
