"""Stretching a grown crown more in some directions than in others, as it is seen from -Y. Lengths are in meters."""

from typing import NamedTuple

import numpy as np

from ..numeric.arrays import Array, hypot, pick, rows_of, smoothstep, vectors
from ..parameters import PARAMETERS
from ..photograph.viewpoint import Viewpoint
from ..tree.skeleton import Skeleton
from .reshaping import with_runs, with_tips

STRETCHES = 0.65, 1.5  # the least and the most factor; beyond them limbs would fold back, or tear the foliage open
_RIM = 0.35, 1.0  # the shares of the crown's reach between which a stretch sets in
_MOST_SINKING = 0.6  # of its height, which keeps a skirt off the ground
_STIFF_BASE = 0.35  # of the crown's half diagonal: the length from the trunk over which a limb begins to move
_TRUNK = 0.3, 0.6  # the shares of the greatest radius between which wood ceases to give way


class CrownFrame(NamedTuple):
    """A crown in a photograph from -Y. Places in that are X + iZ, on the upright plane through the trunk."""

    viewpoint: Viewpoint
    middle: complex
    half: complex  # of its width and its height

    @classmethod
    def of(cls, wood: Skeleton) -> "CrownFrame":
        viewpoint = Viewpoint.of(wood.tip[:, 2].max(), hypot(wood.tip[:, 0], wood.tip[:, 1]).max())
        low, high = np.quantile(viewpoint.flattened(pick(wood.tip, rows_of(wood.ends))), (0.01, 0.99), axis=0)
        return cls(viewpoint, complex(*(low + high) / 2), complex(*np.maximum((high - low) / 2, 1e-3)))

    def rounded(self, places: Array) -> Array:
        """In a frame in which the crown is about the unit circle."""
        offsets = places - self.middle
        return offsets.real / self.half.real + 1j * offsets.imag / self.half.imag


def bulged(wood: Skeleton, bulges: str) -> Skeleton:
    """By the text of `adjust.bulges`. The trunk stays where it is."""
    if not (pairs := PARAMETERS["adjust.bulges"].polygon("adjust.bulges", bulges)):
        return wood
    (degrees, factors), frame = np.transpose(pairs), CrownFrame.of(wood)
    places = frame.viewpoint.flattened(wood.tip) @ np.array([1, 1j])
    seen = frame.rounded(places)
    factor = np.interp(np.angle(seen, deg=True), degrees, factors.clip(*STRETCHES), period=360)
    giving = wood.length * (1 - smoothstep(*_TRUNK, wood.radius0 / wood.radius0.max()))
    free = smoothstep(1e-6, _STIFF_BASE * abs(frame.half), wood.accumulated(giving) + giving)
    shift = (factor - 1) * smoothstep(*_RIM, np.abs(seen)) * free * (places - frame.middle)
    rise = np.maximum(shift.imag, -_MOST_SINKING * np.abs(wood.tip[:, 2]))
    moved = with_tips(wood, wood.tip + vectors(shift.real, 0 * rise, rise))
    return with_runs(moved, np.where(wood.stubs[:, None], wood.tip - wood.start, moved.tip - moved.start))
