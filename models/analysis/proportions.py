"""A tree's proportions. Scans lose and thicken twigs, so its wood is judged by the scaffold alone."""

from collections.abc import Mapping

import numpy as np

from ..numeric.arrays import Array
from ..numeric.links import nearest
from ..tree.skeleton import Skeleton
from .trunk import trunk_thickness
from .ways import Ways, paced

PROPORTIONS = ("slender", "spread", "form", "length", "winding", "turning", "lean", "fullness")
SCAFFOLD = 1 / 6  # of the trunk's diameter: the thinnest wood that belongs to the scaffold

_STEPS = 20  # to the height, along a way through the scaffold
_FEWEST_STEPS = 5  # of a way whose course is judged
_LEAN_STEPS = 7  # about a third of the height
_CELLS = 40  # to the height, in a side view of the crown
_FLAT = 1 / 20  # of its reach from the base: a plant that is lower has no height to go by
_DIGITS = 6  # decimals, so that straight wood gives 0 and not a rounding error


def proportions(skeleton: Skeleton, sizes: Mapping[str, float]) -> dict[str, float | None]:
    """Of the wood that is `counted`, given the tree's `dimensions`. Angles are in degrees; None is undefined."""
    if is_flat(skeleton, sizes):
        return dict.fromkeys(PROPORTIONS)
    height, trunk = sizes["height"], trunk_thickness(skeleton)
    scaffold, _ = skeleton.leading_to(thick_enough(skeleton, SCAFFOLD * trunk))
    # The highest end lies on a cell's edge, and rounding must not decide its side.
    cells = np.floor(((skeleton.tip[skeleton.ends] - skeleton.start[0]) * _CELLS / height).round(_DIGITS)).astype(int)
    return {
        "slender": height / trunk,
        "spread": sizes["crown_width"] / height,
        **scaffold_proportions(scaffold, height, trunk),
        "fullness": (_fullness(cells[:, 0], cells[:, 2]) + _fullness(cells[:, 1], cells[:, 2])) / 2,
    }


def is_flat(skeleton: Skeleton, sizes: Mapping[str, float]) -> bool:
    """Whether it lies along the ground or hangs below it, so that shares of its height mean nothing."""
    return bool(sizes["height"] <= _FLAT * np.abs(skeleton.tip[skeleton.counted]).max())


def thick_enough(skeleton: Skeleton, diameter: float) -> Array:
    """A mask of the `counted` shoots that are `diameter` meters thick in their middle, as all that carry them are."""
    thin = skeleton.radius0 + skeleton.radius1 < diameter
    return skeleton.counted & (skeleton.inherited(thin) == 0)


def scaffold_proportions(scaffold: Skeleton, height: float, trunk: float) -> dict[str, float | None]:
    """Those that the `scaffold` gives, against the whole tree's `height` and `trunk_thickness` in meters."""
    length, girth = scaffold.length, (scaffold.radius0 + scaffold.radius1) / trunk
    ways = paced(scaffold, height / _STEPS)
    judged = ways.last[ways.steps[ways.last] >= _FEWEST_STEPS]
    return {
        "form": float(girth**2 @ length / height),
        "length": float(length.sum() / height),
        "winding": _median(ways.winding(judged)),
        "turning": _median(ways.turning(judged)),
        "lean": _lean(ways),
    }


def _median(values: Array) -> float | None:
    return round(float(np.median(values)), _DIGITS) + 0.0 if len(values) else None


def _lean(ways: Ways) -> float | None:
    """Degrees from the vertical of the first steps on the way that ends highest."""
    if not ways.steps.any():
        return None
    top = ways.last[ways.point[ways.last, 2].argmax()]
    x, y, z = ways.point[nearest(ways.before, ways.steps <= _LEAN_STEPS)[top]]
    return round(float(np.degrees(np.arctan2(np.hypot(x, y), z))), _DIGITS)


def _fullness(column: Array, row: Array) -> float:
    """The number of different cells (n,) over that of all cells whose centers lie in or on their convex hull."""
    held = np.zeros((np.ptp(row) + 1, np.ptp(column) + 1), bool)
    held[row - row.min(), column - column.min()] = True
    inside = _hull_reach(held) + _hull_reach(held[:, ::-1]) - held.shape[1]
    return float(held.sum() / inside.clip(0).sum())


def _hull_reach(held: Array) -> Array:
    """For each row of a mask whose first and last hold a cell, the cells from the left edge to the hull's far side."""
    rows = np.flatnonzero(held.any(axis=1))
    reach = held.shape[1] - held[rows, ::-1].argmax(axis=1)
    while len(dents := np.flatnonzero(np.diff(np.diff(reach) / np.diff(rows)) > 0) + 1):
        rows, reach = np.delete(rows, dents), np.delete(reach, dents)
    return np.floor(np.interp(np.arange(len(held)), rows, reach) + 1e-9)
