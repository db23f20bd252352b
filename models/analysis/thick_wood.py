"""Trees compared on wood of one thickness, since a scan has lost most of its twigs and has thickened the rest."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..numeric.arrays import changes
from ..tree.skeleton import Skeleton
from .architecture import branching
from .dimensions import wood_dimensions
from .proportions import SCAFFOLD, is_flat, scaffold_proportions, thick_enough
from .trunk import trunk_thickness

_BROKEN_OFF = 0.9  # the share of a scan's ends that are thinner than the wood that is trusted
_THICKEST = 1 / 2  # of the trunk's diameter: a pollard's ends are as thick as its limbs, which must still count
_SIZES = ("height", "crown_width", "wood_volume", "wood_length")
_PROPORTIONS = ("form", "length", "winding", "turning")


def trusted_diameter(scan: Skeleton) -> float:
    """Meters, to two digits: that of its scaffold, or more if the scan loses sight of its branches before that."""
    trunk = trunk_thickness(scan)
    lost_at = float(np.quantile((scan.radius0 + scan.radius1)[scan.ends], _BROKEN_OFF))
    return float(f"{min(max(lost_at, SCAFFOLD * trunk), _THICKEST * trunk):.2g}")


def thick_wood(skeleton: Skeleton, sizes: Mapping[str, float], diameter: float) -> dict[str, Any]:
    """Measurements of the wood that is at least `diameter` meters thick. `sizes` are the whole tree's `dimensions`."""
    thick = thick_enough(skeleton, diameter)
    found: dict[str, Any] = {"least_diameter": diameter, **dict.fromkeys(_SIZES), "branches": 0}
    found |= dict.fromkeys(_PROPORTIONS)
    wood = _with_axes_by_load(skeleton.leading_to(thick)[0])
    if not thick.any():
        return found | {key: {} if isinstance(value, dict) else None for key, value in branching(wood).items()}
    values: dict[str, Any] = wood_dimensions(wood) | {"wood_length": float(wood.length.sum())}
    values["branches"] = 1 + int(np.count_nonzero(~wood.follows))
    if not is_flat(skeleton, sizes):
        values |= scaffold_proportions(wood, sizes["height"], trunk_thickness(skeleton))
    return {key: values.get(key, default) for key, default in found.items()} | branching(wood)


def _with_axes_by_load(wood: Skeleton) -> Skeleton:
    """Each axis goes on through the daughter that carries the most wood.

    A scan cannot tell which bud made a limb. By its buds, a grown tree would have a branch wherever a side shoot
    has taken over from a leader that is now too thin to count.
    """
    load = wood.carried((wood.radius0 + wood.radius1) ** 2 * wood.length)
    rows = np.lexsort((-load, wood.parent))
    follows = np.zeros(len(wood), bool)
    follows[rows[changes(wood.parent[rows])]] = True
    return replace(wood, follows=follows)
