"""The mesh of one leaf, flower or fruit."""

from dataclasses import dataclass

from ..arrays import Array


@dataclass(frozen=True)
class Organ:
    """A mesh attached at the origin, running out along +Y, with its upper side toward +Z."""

    vertices: Array  # (v, 3) float32, meters
    triangles: Array  # (t, 3) int32; the front face is the upper side
    uv: Array  # (v, 2) float32
    area: float  # one side of the blades, or the needles' projection, in square meters
    reach: float  # length along +Y, in meters
