"""Corner's model: one bud lengthens one stem, and never branches. `growth.fronds` puts the crown on it."""

import math

import numpy as np

from ..numeric import chance
from ..parameters import Species
from .buds import Buds
from .rule import Rule

_LEAST_LEAN = 0.25  # of the mean lean
_KEPT_LEAN = 0.2  # the share of its first lean that is left when a stem has straightened


class PalmRule(Rule):
    def branch(self, mothers: Buds, species: Species, year: int) -> Buds:
        born = mothers.brood(np.ones(len(mothers), np.int64))[0]
        if year == 1 and species.stem.count == 1:
            draw = _LEAST_LEAN + 2 * (1 - _LEAST_LEAN) * chance.uniform(born.lineage, "lean")
            lean, across = math.radians(species.palm.lean) * draw, born.around(np.full(len(born), np.pi / 2))
            born.deflect(born.opening, lean)
            born.opening, born.aim[:] = across, _KEPT_LEAN * lean
        return born
