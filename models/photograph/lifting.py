"""From limbs in a picture to wood in space, which looks the same from the picture's viewpoint."""

import numpy as np

from ..numeric import links
from ..numeric.arrays import GOLDEN_ANGLE, Array, rows_of, vectors
from ..parameters.given import Pieces
from .scores import TreeMask
from .tracing import Limbs
from .viewpoint import Viewpoint

_SLOPES = 0.3, 1.0  # meters toward or from the viewer for each in the picture: the least and the most
# A slope, and its wavelength in heights, so that no limb is straight from the side.
_WANDER, _WANDER_LENGTH = 0.12, 0.35
_UPRIGHT = 9  # where no girth is known, how strongly the piece that rises is taken to continue its mother
_SHALLOWEST = 0.3  # of the crown's radius: the depth that a limb may have at the picture's edge


def lifted(limbs: Limbs, figure: TreeMask, height: float, girth: float = 1.0) -> Pieces:
    """For a tree that appears so many meters high. Its wood will be shown `girth` times as thick."""
    scale, (left, _, right, _) = height / figure.height, figure.box
    flat = (limbs.point - complex(*figure.base)).conjugate() * scale
    radius, middle = (right - left) / 2 * scale, ((left + right) / 2 - figure.base[0]) * scale
    length = np.abs(limbs.step) * scale
    room = radius * np.sqrt(np.maximum(1 - ((flat.real - middle) / radius) ** 2, _SHALLOWEST**2))
    depth = room * np.tanh(links.inherited(limbs.mother, _slopes(limbs, length / height) * length) / room)

    distance, eye = Viewpoint.of(height, radius + abs(middle))
    farness = 1 + depth / distance
    tips = vectors(flat.real * farness, depth, eye + (flat.imag - eye) * farness)
    # The base is no piece, so all that start there start from the first.
    mother = np.maximum(limbs.mother[1:] - 1, np.where(np.arange(len(limbs) - 1), 0, -1))
    place = (limbs.mother[1:] > 0).astype(float)
    return Pieces(mother, place, tips[1:], (limbs.radius * scale * farness / girth)[1:]).sound()


def _slopes(limbs: Limbs, length: Array) -> Array:
    """Each limb leaves its mother toward or away from the viewer, and the largest ones to opposite sides."""
    load = links.carried(limbs.mother, length * (limbs.radius**2 + 1e-6))
    load *= np.where(limbs.radius > 0, 1, np.exp(_UPRIGHT * -np.sin(np.angle(limbs.step))))
    heads = rows_of(~links.continuations(limbs.mother, np.ones(len(limbs), bool), load, last_wins=True))
    rank = np.zeros(len(limbs))
    rank[heads[np.argsort(-load[heads], kind="stable")]] = 1 + np.arange(len(heads))
    rank = rank[links.nearest(limbs.mother, (rank > 0) | (limbs.mother < 0))]
    slope = (rank > 0) * (-1) ** rank * np.interp(np.sin(GOLDEN_ANGLE * rank), (-1, 1), _SLOPES)
    return slope + _WANDER * np.sin(2 * np.pi * links.inherited(limbs.mother, length) / _WANDER_LENGTH + rank)
