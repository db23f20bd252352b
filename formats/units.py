"""Which unit a measured tree's file is in: the one it states, else the one the user gives, else the likeliest."""

from dataclasses import dataclass, field

import numpy as np

from ..models.errors import unknown
from .cells import METERS

# Meters across. Past the first, a tree in meters is less likely than a sapling in centimeters, and so on.
_LARGEST_IN = {"m": 50, "cm": 50, "mm": np.inf}
_SLENDERNESS = 50  # a tree's size over its greatest diameter, about
_STOUTEST = 8  # the same; past it, diameters that seem to be in mm are in tenths, as AMAP's digitizers record them


@dataclass
class Units:
    """Names in `METERS`; nothing where the user gave none."""

    length: str = ""
    diameter: str = ""
    notes: list[str] = field(default_factory=list)  # what the user should know of the choices made

    def meters(self, stated: str, given: str) -> float:
        """Meters per unit, for a value whose unit the file has `stated` and the user has `given`."""
        if stated and stated not in METERS:
            raise unknown("unit", stated, METERS)
        note = f"it states its unit, {stated}, so {given} is ignored"
        if stated and given not in ("", stated) and note not in self.notes:
            self.notes.append(note)
        return METERS[stated or given or "m"]

    def guess(self, size: float, thickest: float) -> None:
        """Fill in what the user left out, from the tree's size and greatest diameter (or 0) in the file's numbers."""
        guessed = []
        if not self.length:
            self.length = next(unit for unit, largest in _LARGEST_IN.items() if size * METERS[unit] <= largest)
            guessed.append(f"{self.length} for coordinates")
        if not self.diameter and size and thickest:
            expected = np.log(size) + np.log(METERS[self.length] / _SLENDERNESS) - np.log(thickest)
            self.diameter = min((self.length, *_LARGEST_IN), key=lambda unit: abs(np.log(METERS[unit]) - expected))
            if self.diameter == "mm" and size * METERS[self.length] < _STOUTEST * thickest * METERS["mm"]:
                self.diameter = "0.1mm"
            guessed.append(f"{self.diameter} for diameters")
        if guessed:
            # Tenths of both units fit as well, so only the user can tell.
            result = f"so it spans {size * METERS[self.length]:.3g} m; if that is wrong, give the units"
            self.notes.append(f"it states no unit; from its size, took {' and '.join(guessed)}, {result}")
