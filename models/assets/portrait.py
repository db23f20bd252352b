"""A small lit picture of a tree, without a renderer."""

import numpy as np

from ..numeric.arrays import Array
from .flats import crown_brightness
from .levels import Levels
from .painter import View, paint, side_axes
from .source import Source
from .texture import ALPHA, COLOR, NORMAL, halved

_PIXELS = 256
_BUDGET = 12_000  # triangles
_TOWARD_SUN = np.array([-0.55, 0.6, 0.58], np.float32)  # right, up, and toward the viewer


def portrait(source: Source) -> Array:
    """Linear color and alpha, shape (pixels, pixels, 4), bottom row first."""
    pieces = Levels(source).within(_BUDGET, "Portrait", first=False).pieces
    tight = View.around(np.vstack([piece.position for piece in pieces]), side_axes(0), 2 * _PIXELS)
    middle, half = (tight.low + tight.high) / 2, (tight.high - tight.low).max() / 2
    painted = paint(pieces, View(tight.axes, middle - half, middle + half, tight.pixels), crown_brightness(source))
    painted[..., COLOR] *= 0.6 + 1.7 * np.maximum(painted[..., NORMAL] @ _TOWARD_SUN, 0)[..., None]
    picture = halved(painted[..., : ALPHA + 1])
    picture[..., COLOR] /= np.maximum(picture[..., ALPHA:], 1e-6)
    return picture
