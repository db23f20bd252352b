"""Daylight inside a crown: leaf area on a grid, and nine rays from the sky to each point."""

import math

import numpy as np

from .. import limits
from ..arrays import Array, vectors
from ..parameters.regulation import Light

# Leaves that face every way cast half their area as shadow.
_PROJECTED = 0.5
# Shares of an overcast sky: overhead, in four directions at 45°, and in four near the horizon.
_ZENITH, _SLANT, _LOW = 0.2, 0.14, 0.06
_COMPASS = ((0, 1), (0, -1), (1, 1), (1, -1))  # grid axis and sense
# The height of the mean direction of light under an open sky.
OPEN_SKY = _ZENITH + 4 * _SLANT * 0.5**0.5
_GOLDEN_ANGLE = 2.399963229728653


class Shade:
    """The shade that leaves cast in one year.

    The grid turns from year to year, so its axes leave no mark on the crown. It is anchored at
    the tree's base and depends on nothing but this year's leaves.
    """

    def __init__(self, points: Array, area: Array, top: float, light: Light, year: int) -> None:
        """`points` (n, 3) in meters hold `area` (n,) in m² of leaf. The tree itself is `top` meters tall."""
        self._light = light
        self._turn = math.cos(year * _GOLDEN_ANGLE), math.sin(year * _GOLDEN_ANGLE)
        self._top = max(top, light.cell)
        cells = self._cells(points)
        self._low = cells.min(axis=1, keepdims=True) - 1
        self._shape = cells.max(axis=1, keepdims=True) - self._low + 2
        limits.check(np.prod(self._shape, dtype=float), limits.LIGHT_CELLS, "light cells", "raise light.cell")
        x, y, z = self._shape[:, 0]
        depth = np.bincount(self._index(cells), area * (_PROJECTED / light.cell**2), x * y * z)
        self._depth = depth.astype(np.float32).reshape(z, x, y)

    def _cells(self, points: Array) -> Array:
        """Shape (3, n)."""
        x, y, z = points.T / self._light.cell
        cosine, sine = self._turn
        return np.floor([cosine * x + sine * y, cosine * y - sine * x, z]).astype(np.int64)

    def _index(self, cells: Array) -> Array:
        x, y, z = np.clip(cells - self._low, 0, self._shape - 1)
        return (z * self._shape[0] + x) * self._shape[1] + y

    def at(self, points: Array) -> tuple[Array, Array]:
        """The share of full daylight at each point (n,), and its mean direction (n, 3)."""
        depth = self._depth
        index = self._index(self._cells(points))
        # A point sits somewhere inside its own cell, which holds its own leaves too.
        own = 0.55 * depth.take(index)
        # Neighbors in a forest are as tall as the tree, and hide the low sky first.
        buried = (self._light.setting * np.clip(1.05 - points[:, 2] / self._top, 0, 1)).astype(np.float32)
        total = _ZENITH * np.exp(own - _swept(depth, 0, 0).take(index) - 0.3 * buried)
        direction = np.zeros((3, len(points)), np.float32)
        direction[2] = total
        behind = [depth.cumsum(axis) for axis in (1, 2)]
        for axis, sense in _COMPASS:
            slant = _SLANT * np.exp(1.41 * (own - _swept(depth, axis, sense).take(index)) - 2 * buried)
            ahead = behind[axis].take([-1], axis + 1) - behind[axis] + depth if sense > 0 else behind[axis]
            low = _LOW * np.exp(own - ahead.take(index) - 7 * buried)
            total += slant + low
            direction[axis] += sense * (0.5**0.5 * slant + low)
            direction[2] += 0.5**0.5 * slant
        direction /= np.maximum(total, 1e-20)
        x, y, z = direction
        cosine, sine = self._turn
        return total, vectors(cosine * x - sine * y, sine * x + cosine * y, z)


def _swept(depth: Array, axis: int, sense: int) -> Array:
    """Optical depth from each cell of (z, x, y) out to the sky, stepping `sense` along `axis` per layer."""
    total = depth.copy()
    view = total if axis == 0 else total.swapaxes(1, 2)
    here, there = {0: (slice(None), slice(None)), 1: (slice(-1), slice(1, None)), -1: (slice(1, None), slice(-1))}[
        sense
    ]
    for layer in range(len(view) - 2, -1, -1):
        view[layer, here] += view[layer + 1, there]
    return total


def shoot_area(length: Array, light: Light) -> Array:
    """The m² of leaf with which tips of `length` meters cast shade."""
    return light.shoot_area * 1e-4 * (0.5 + 5 * np.minimum(length, 1))


def response(daylight: Array, light: Light) -> Array:
    """From 0 in the dark to 1 at and above saturation."""
    return np.minimum(daylight / light.saturation, 1)
