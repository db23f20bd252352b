"""A leader that runs straight on: bare, or with a tier of branches each year (Honda et al. 1981)."""

import numpy as np

from ..numeric.arrays import cross, square_to
from ..parameters import Species
from ..tree.skeleton import Kind
from .buds import Buds


def branch(mothers: Buds, species: Species, year: int, kind: Kind) -> Buds:
    """`kind` is that of the tier's branches."""
    tier = species.tier
    count = tier.count if year > species.stem.bare_years else 0
    born, _, slot = mothers.brood(np.full(len(mothers), 1 + count))
    born.generation -= 1
    if not count:
        return born
    side = ~born.follows
    deviation = species.variation.amount * species.variation.angle
    # The leader's own place in the spiral, after its branches, is where the next tier starts.
    around = np.where(side, slot - 1, count) * tier.divergence
    outward = born.around(np.radians(born.varied(around, deviation, "divergence")))
    across = cross(born.direction, outward)
    born.deflect(outward, np.radians(born.varied(tier.angle, deviation, "angle")) * side)
    born.opening = square_to(np.where(side[:, None], across, outward), born.direction)
    born.place = 1 - tier.spread * np.maximum(slot - 1, 0) / count
    born.vigor[side] *= tier.ratio
    born.hand[side] = np.where(slot[side] % 2, 1, -1)
    born.kind[side] = kind
    born.second_phase |= side
    return born
