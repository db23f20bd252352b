"""A tree's dimensions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..foliage.clusters.organs import all_organs
from ..foliage.table import WITHERED, Part, organ_model
from ..parameters import Species
from ..tree.skeleton import Skeleton
from ..wood.axes import trace_axes
from .architecture import architecture
from .proportions import proportions
from .trunk import trunk_diameter as trunk_diameter

DIMENSIONS = (
    "height",
    "crown_width",
    "crown_base",
    "trunk_diameter",
    "wood_volume",
    "leaf_area",
    "shoots",
    "branches",
    "leaves",
)
UNITS = {
    "height": "m",
    "crown_width": "m",
    "crown_base": "m",
    "trunk_diameter": "m",
    "wood_volume": "m³",
    "leaf_area": "m²",
    "leaf_disc_radius": "m",
    "effective_leaf_area": "m²",
    "branch_angle": "°",
    "turning": "°",
    "lean": "°",
    "least_diameter": "m",
    "wood_length": "m",
}


def measure(skeleton: Skeleton, species: Species, disc_radius: float | None = None) -> dict[str, Any]:
    """The `dimensions`, and the costlier `architecture` and `proportions`."""
    sizes = dimensions(skeleton, species)
    return sizes | architecture(skeleton, disc_radius) | proportions(skeleton, sizes)


def flattened(values: dict[str, Any]) -> dict[str, float | None]:
    """With a key such as `branch_angle.2` for each order."""
    flat: dict[str, float | None] = {}
    for name, value in values.items():
        flat |= {f"{name}.{order}": each for order, each in value.items()} if isinstance(value, dict) else {name: value}
    return flat


def all_keys(results: Sequence[dict[str, Any]]) -> list[str]:
    """The flattened keys of several trees, which may differ in their number of orders."""
    merged = {name: value.copy() if isinstance(value, dict) else value for name, value in results[0].items()}
    for result in results[1:]:
        for name, value in result.items():
            if isinstance(value, dict):
                merged[name] |= value
    return list(flattened(merged))


def dimensions(skeleton: Skeleton, species: Species) -> dict[str, float]:
    """Dimensions of the wood that is `counted`, and the leaves at the species' time of year; see `UNITS`."""
    alive = skeleton.counted
    blade_area = organ_model(species, Part.LEAF).area
    foliage = all_organs(skeleton, trace_axes(skeleton, species.wood), species)
    sizes = foliage.size_at(species.time_of_year)[(foliage.part == Part.LEAF) & (foliage.turns > WITHERED)].astype(
        float
    )
    return {
        **wood_dimensions(skeleton),
        "leaf_area": float(blade_area * sizes @ sizes),
        "shoots": int(np.count_nonzero(alive)),
        "branches": 1 + int(np.count_nonzero(alive & ~skeleton.follows)),
        "leaves": int(np.count_nonzero(sizes)),
    }


def wood_dimensions(skeleton: Skeleton) -> dict[str, float]:
    """The sizes among the `dimensions`, which need no species."""
    alive = skeleton.counted
    points = np.vstack([skeleton.start[:1], skeleton.tip[alive]])
    compass = np.linspace(0, np.pi, 8, endpoint=False)
    low, high = skeleton.radius0[alive], skeleton.radius1[alive]
    return {
        "height": float(points[:, 2].max()),
        "crown_width": float(np.mean([np.ptp(points[:, :2] @ (np.cos(a), np.sin(a))) for a in compass])),
        "crown_base": float(np.quantile(skeleton.tip[skeleton.ends, 2], 0.01)),
        "trunk_diameter": trunk_diameter(skeleton),
        "wood_volume": float(np.pi / 3 * skeleton.length[alive] @ (low**2 + low * high + high**2)),
    }
