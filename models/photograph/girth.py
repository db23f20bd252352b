"""The width at which a trunk will be rendered: its flare, spurs and flutes make that more than its skeleton's."""

import numpy as np

from ..parameters import Species
from ..tree.skeleton import Skeleton
from ..wood.axes import trace_axes
from ..wood.mesh import fused_wood, plain_wood
from ..wood.surface import Surface
from .trunk import Trunk

_MESHED = 0.5  # of the greatest radius; thinner limbs are left out, as they would be in a picture's measure
_LEVELS = 7


def meshed_width(trunk: Trunk, skeleton: Skeleton, species: Species, height: float) -> float:
    """Seen from -Y, over the part on which the photograph's `trunk` was measured; in heights of so many meters."""
    stem = skeleton.leading_to(skeleton.radius0 >= _MESHED * skeleton.radius0.max())[0]
    axes = trace_axes(stem, species.wood)
    wood = fused_wood(axes, stem, species, None, None) if species.wood.fused else plain_wood(axes, species)
    surface = Surface.join(wood.pieces)
    x, _, z = surface.vertices[surface.edges].T
    levels = height * np.linspace(*trunk.measured, _LEVELS)[:, None]
    crossing = (z[0] < levels) != (z[1] < levels)
    across = x[0] + (x[1] - x[0]) * (levels - z[0]) / np.where(z[0] == z[1], 1, z[1] - z[0])
    widths = across.max(axis=1, where=crossing, initial=-np.inf) - across.min(axis=1, where=crossing, initial=np.inf)
    return float(np.median(widths[widths > 0])) / height if (widths > 0).any() else trunk.width_of(skeleton, height)
