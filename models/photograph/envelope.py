"""The envelope that would give a crown the outline that it has in a picture."""

import math
from typing import NamedTuple

import numpy as np

from ..growth import reach
from ..numeric.arrays import Array
from ..parameters import Species
from .scores import TreeMask

_POWERS = np.geomspace(0.8, 5, 40)
_FILLS = [math.gamma(1 + 1 / p) ** 2 / math.gamma(1 + 2 / p) for p in _POWERS]  # of their boxes, by superellipses
SECTORS = 16
_DIRECTIONS = np.linspace(-180, 180, SECTORS, endpoint=False)  # degrees
_DEEPER = 1.2  # the envelope's underside is rounder than a crown's, and so has to reach lower
_BOLE, _CLEARANCE = 0.95, 0.8  # of the crown base's height


class Envelope(NamedTuple):
    """In heights of the tree."""

    top: float
    waist: float  # the height at which it is widest
    reach: float
    fill: float  # the share of its box that the part above the waist covers
    base: float

    @classmethod
    def seen(cls, figure: TreeMask, top: float = 1.0) -> "Envelope":
        """That of a tree that is `top` heights tall."""
        widths = figure.profile / figure.height
        heights, weights = np.linspace(1, 0, len(widths)), widths**6
        waist, widest = np.average(heights, weights=weights), np.average(widths, weights=weights)
        fill = widths[heights >= waist].mean() / widest
        return cls(top, top * waist, top * widest / 2, fill, top * figure.crown_base)

    def corrected(self, wanted: "Envelope", got: "Envelope", gain: float) -> "Envelope":
        """After it has grown a crown that shows as `got`."""
        top, waist, width, fill, base = np.add(self, gain * np.subtract(wanted, got))
        base = np.clip(base, 0, 0.8 * top)
        waist = np.clip(waist, 0.08 * top, 0.9 * top)
        return Envelope(top, waist, max(width, 0.3 * self.reach), np.clip(fill, _FILLS[0], _FILLS[-1]), base)

    def applied(self, species: Species, height: float, bulges: Array, fork: float) -> Species:
        """To a tree of so many meters, with `bulges` (SECTORS,), and no limb under the share `fork` of its height."""
        if not species.crown.enabled:
            return species
        species = species.clamped(
            {
                "crown.fullness": float(np.interp(self.fill, _FILLS, _POWERS)),
                "crown.depth": _DEEPER * (1 - self.base / self.waist),
                "shedding.bole": _BOLE * max(self.base, fork) * height,
                "gravity.clearance": max(_CLEARANCE * self.base * height, 0.3 * species.gravity.clearance),
            }
        )
        pairs = zip(_DIRECTIONS.tolist(), bulges.tolist(), strict=True)
        species = species.updated({"shape.bulges": ", ".join(f"{degrees:g} {factor:.2f}" for degrees, factor in pairs)})
        return reach.resized(species, species.age, self.top * height, self.waist * height, self.reach * height)

    def radii(self, figure: TreeMask, base: tuple[float, float], height: float) -> Array:
        """How far the outline reaches from the waist in each direction (SECTORS,), by the area that it has there.

        The tree stands at `base`, and is `height` pixels tall.
        """
        rows, columns = np.nonzero(figure.outline)
        across, up = (columns + 0.5 - base[0]) / height, (base[1] - rows - 0.5) / height
        turns = np.arctan2((up - self.waist) / (self.top - self.waist), across / self.reach) / (2 * np.pi) + 0.5
        area = np.bincount(np.rint(turns * SECTORS).astype(np.intp) % SECTORS, minlength=SECTORS)
        return np.sqrt(area + 0.1 * area.mean())
