"""Where the trees of one picture stand. The first is at the origin."""

import numpy as np

from ..numeric import chance
from ..numeric.arrays import GOLDEN_ANGLE, Array

# Unless a spacing is given, it is this share of the first crown's width in the open.
LAYOUTS = {"single": 0.0, "stand": 0.55, "row": 1.0, "grove": 0.45}
_SPIRAL, _CLEARED = 0.62, 1.6  # a sunflower's spiral of this pitch, so many seeds out, has neighbors 1 apart
_STRAY, _ROW_STRAY = 0.12, 0.03  # of the spacing
_EDGE = 0.8  # spacings in from the outermost tree


def places(layout: str, count: int, seed: int) -> Array:
    """Shape (count, 2), in spacings. A row runs along X, to both sides in turn."""
    number = np.arange(count)
    stray = (
        chance.scatter(chance.descend(chance.founder(seed).repeat(count), number), "place")[:, :2]
        * (number > 0)[:, None]
    )
    if layout == "row":
        return np.column_stack([(number + 1) // 2 * (-1.0) ** (number + 1), 0 * number]) + _ROW_STRAY * stray
    angle = GOLDEN_ANGLE * number + 2 * np.pi * chance.uniform(chance.founder(seed), "turn")
    return _radii(count)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)]) + _STRAY * stray


def inside(layout: str, count: int) -> Array:
    """A mask of a stand's trees that others surround."""
    radii = _radii(count)
    return (layout == "stand") & (radii < radii[-1] - _EDGE) & (count > 5)


def _radii(count: int) -> Array:
    number = np.arange(count)
    return _SPIRAL * np.sqrt(number + _CLEARED) * (number > 0)
