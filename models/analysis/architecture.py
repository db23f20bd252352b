"""How a tree branches: angles and lengths by order, Strahler's ratios, the pipe exponent, effective leaf area.

A branch unit is the wood from one fork to the next, or to a tip. Unlike a shoot, which in a scan is an arbitrary
cylinder, it means the same in a grown tree and a measured one.
"""

from typing import Any, NamedTuple

import numpy as np

from ..numeric.arrays import Array, dot, expand, pick, unit
from ..numeric.links import nearest
from ..tree.skeleton import Skeleton

_DISC = 0.8  # a leaf disc's radius, in median branch units
_LARGEST_EXPONENT = 10.0
_MANY_DISCS = 20_000


def architecture(skeleton: Skeleton, disc_radius: float | None = None) -> dict[str, Any]:
    """Of the wood that is `counted`, in meters and degrees. A value that this tree does not define is None."""
    tree, _ = skeleton.leading_to(skeleton.counted)
    units = _units(tree)
    radius = disc_radius or _DISC * float(np.median(units.length))
    return {
        **_ratios(tree, units),
        "leaf_disc_radius": radius,
        "effective_leaf_area": covered_area(tree.tip[units.closes, :2], radius),
        **_by_order(tree, tree.length, units.length[units.of]),
    }


def branching(wood: Skeleton) -> dict[str, Any]:
    """The `architecture` of all of this wood, without the leaf discs."""
    units = _units(wood)
    return _ratios(wood, units) | _by_order(wood, wood.length, units.length[units.of])


class _Units(NamedTuple):
    opens: Array  # (shoots,) whether each is the first of its unit
    closes: Array  # (shoots,) or the last
    of: Array  # (shoots,) its unit
    length: Array  # (units,) meters


def _units(tree: Skeleton) -> _Units:
    daughters = np.bincount(tree.parent[1:], minlength=len(tree))
    # In depth-first order, the shoots of a unit are successive rows.
    opens = (daughters[tree.parent] > 1) | (tree.parent < 0)
    unit_of = np.cumsum(opens) - 1
    return _Units(opens, daughters != 1, unit_of, np.maximum(np.bincount(unit_of, tree.length), 1e-12))


def _ratios(tree: Skeleton, units: _Units) -> dict[str, float | None]:
    length = tree.length
    radius = np.bincount(units.of, length * tree.radius0) / units.length
    mothers = units.of[tree.parent[units.opens][1:]]
    return _strahler_ratios(tree, length) | {"pipe_exponent": _pipe_exponent(radius, mothers)}


def _by_order(tree: Skeleton, length: Array, unit_length: Array) -> dict[str, dict[str, float]]:
    """Medians over the branches of each order from 1. `unit_length` (n,) is that of each shoot's unit."""
    axis = nearest(tree.parent, ~tree.follows | (tree.parent < 0))
    axis_length = np.bincount(axis, length)
    rows = np.flatnonzero(~tree.follows[1:]) + 1
    order = tree.order[rows]
    mothers, direction = tree.parent[rows], unit(tree.tip - tree.start)
    values = {
        "branch_angle": np.degrees(np.arccos(dot(pick(direction, rows), pick(direction, mothers)).clip(-1, 1))),
        "length_ratio": unit_length[rows] / unit_length[mothers],
        "axis_length_ratio": axis_length[rows] / np.maximum(axis_length[axis[mothers]], 1e-12),
    }
    orders, counts = np.unique(order, return_counts=True)
    first = np.cumsum(counts) - counts

    def medians(each: Array) -> Array:
        ranked = each[np.lexsort((each, order))]
        return (ranked[first + (counts - 1) // 2] + ranked[first + counts // 2]) / 2

    columns = {"branch_count": counts} | {name: medians(each) for name, each in values.items()}
    return {name: dict(zip(map(str, orders.tolist()), each.tolist(), strict=True)) for name, each in columns.items()}


def _strahler_ratios(tree: Skeleton, length: Array) -> dict[str, float | None]:
    """Horton's ratios, from the slope of each logarithm against the order."""
    order, reached = np.zeros(len(tree), np.int64), np.ones(len(tree), bool)
    while reached.any():
        order += reached
        reached = tree.carried(np.bincount(tree.parent[1:], reached[1:], len(tree)) > 1) > 0
    count = np.bincount(order[(order != order[tree.parent]) | (tree.parent < 0)])[1:]
    total = np.maximum(np.bincount(order, length)[1:], 1e-12)
    diameter = np.bincount(order, length * (tree.radius0 + tree.radius1))[1:] / total

    def ratio(values: Array) -> float | None:
        logarithms = np.log(np.maximum(values, 1e-12))
        return float(np.exp(np.polyfit(np.arange(len(values)), logarithms, 1)[0])) if len(values) > 1 else None

    return {
        "strahler_order": len(count),
        "strahler_branching_ratio": ratio(1 / count),
        "strahler_length_ratio": ratio(total / count),
        "strahler_diameter_ratio": ratio(diameter),
    }


def _pipe_exponent(radius: Array, mothers: Array) -> float | None:
    """The power at which, at the median fork, the daughters' radii add up to their mother's.

    `radius` has a value per unit, and `mothers` the mother of each unit but the first.
    """
    if not len(mothers):
        return None
    _, fork = np.unique(mothers, return_inverse=True)
    logarithm = np.diff(np.log(np.maximum([radius[mothers], radius[1:]], 1e-12)), axis=0)[0].clip(max=0)
    low, high = 0.0, _LARGEST_EXPONENT
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (middle, high) if np.median(np.bincount(fork, np.exp(middle * logarithm))) > 1 else (low, middle)
    return round(high, 5) if high < _LARGEST_EXPONENT else None


def covered_area(centers: Array, radius: float) -> float:
    """The area of the union of equal discs around `centers` (n, 2), summed over thin strips."""
    strips = 32 if len(centers) < _MANY_DISCS else 4  # to a radius; over many discs the errors cancel
    x, y = ((centers - centers.min(axis=0)) / radius).T
    disc, number = expand(np.full(len(centers), 2 * strips))
    strip = np.ceil((y - 1) * strips - 0.5)[disc] + number
    half = np.sqrt(np.maximum(1 - ((strip + 0.5) / strips - y[disc]) ** 2, 0))
    # With the strips laid end to end, this is the union of intervals on one line.
    middle = x[disc] + np.unique(strip, return_inverse=True)[1] * (x.max() + 3)
    begins, ends = np.sort(middle - half), np.sort(middle + half)
    begins[1:] = np.maximum(begins[1:], ends[:-1])
    return float((ends - begins).sum() * radius**2 / strips)
