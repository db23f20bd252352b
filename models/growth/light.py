"""Daylight inside a crown: leaf area on a grid, and nine rays from the sky to each point."""

import math
from collections.abc import Iterator

import numpy as np

from .. import limits
from ..numeric.arrays import GOLDEN_ANGLE, UP, Array, dot, vectors
from ..parameters import Species
from ..parameters.regulation import Light
from ..rules.buds import Buds
from . import reach

# Leaves that face every way cast half their area as shadow.
_PROJECTED = 0.5
# Shares of an overcast sky: overhead, in four directions at 45°, and in four near the horizon.
_ZENITH, _SLANT, _LOW = 0.2, 0.14, 0.06
# By ray: up, then slanting and then level toward the grid's +X, -X, +Y and -Y.
_SHARES = np.array([_ZENITH, _SLANT, _LOW], np.float32).repeat((1, 4, 4))[:, None]
_HIDDEN = np.array([0.3, 2, 7], np.float32).repeat((1, 4, 4))[:, None]  # the optical depth of a closed forest
# The height of the mean direction of light under an open sky.
OPEN_SKY = _ZENITH + 4 * _SLANT * 0.5**0.5
_NEIGHBORS = {0: (slice(None), slice(None)), 1: (slice(-1), slice(1, None)), -1: (slice(1, None), slice(-1))}
_OWN_CELL = np.float32(0.55)  # the share of a point's own cell that is not between it and the sky
_OWN_CLUMP = np.float32(0.2)  # the leaves of a dense clump make room for each other, and shade by this share at first
_OVERHUNG = 0.08, 0.25  # the light from the high sky under which a point loses the low sky too; the share that stays
_GRID_TURNS = 97  # seeds that start the grid at different angles
_FINEST_AMONG_LIMBS = 0.35  # of their spacing
# In roots of a shoot's leaf area: a cell is too fine under the first, or under both the second and so many meters.
_TOO_FINE, _FINE_CELL, _IN_ITS_PLACE = (0.9, 1.5), 0.12, 2.0
_SLANT_PATH = np.float32(1.41)  # cells' widths through a cell at 45°
_FOREST_TOP = 1.05  # the height of the neighbors, in that of the tree
# A tip's leaves go with its length in meters, plus a rosette's worth and up to a most; one of 0.1 m has `shoot_area`.
_ROSETTE, _LEAFIEST, _PER_METER = 0.1, 1.0, 5


class Shade:
    """The shade that leaves cast in one year.

    The grid turns from year to year, so its axes leave no mark on the crown. It is anchored at
    the tree's base and depends on nothing but this year's leaves.
    """

    def __init__(self, points: Array, area: Array, top: float, species: Species, year: int) -> None:
        """`points` (n, 3) in meters hold `area` (n,) in m² of leaf. The tree itself is `top` meters tall."""
        self._species, self._cell = species, cell_size(species, year)
        self._top, cell, year = max(top, self._cell), self._cell, year + species.seed % _GRID_TURNS
        self._turn = math.cos(year * GOLDEN_ANGLE), math.sin(year * GOLDEN_ANGLE)
        cells = self._cells(points)
        self._low = cells.min(axis=1, keepdims=True) - 1.0
        self._last = cells.max(axis=1, keepdims=True) + 1.0
        x, y, z = (int(each) + 1 for each in (self._last - self._low)[:, 0])
        limits.check(x * y * z, limits.LIGHT_CELLS, "light cells", "raise light.cell")
        self._strides = np.array([y, 1, x * y], float)
        self._own, self._heights = self._index(cells), points[:, 2]
        depth = np.bincount(self._own, area * (_PROJECTED / cell**2), x * y * z)
        self._depth = depth.astype(np.float32).reshape(z, x, y)

    def _cells(self, points: Array) -> Array:
        """Whole numbers, shape (3, n)."""
        x, y, scale = points[:, 0], points[:, 1], 1 / self._cell
        cosine, sine = scale * self._turn[0], scale * self._turn[1]
        return np.floor([cosine * x + sine * y, cosine * y - sine * x, scale * points[:, 2]])

    def _index(self, cells: Array) -> Array:
        return dot((cells - self._low).T, self._strides).astype(np.int64)

    def at(self, points: Array, leaves: int = 0) -> tuple[Array, Array]:
        """The share of full daylight (n,) and its mean direction (n, 3), at its first `leaves` points, then these."""
        depth = self._depth
        index = np.concatenate([self._own[:leaves], self._index(self._cells(points).clip(self._low, self._last))])
        # A point sits somewhere inside its own cell, which holds its own leaves too.
        own = depth.take(index)
        own = own - np.log1p(_OWN_CLUMP * own) if self._species.allocates else _OWN_CELL * own
        rays = own - np.array([each.take(index) for each in _toward_sky(depth)])
        rays[1:5] *= _SLANT_PATH
        if setting := self._species.setting:
            # Neighbors in a forest are as tall as the tree, and hide the low sky first.
            heights = np.concatenate([self._heights[:leaves], points[:, 2]])
            rays -= _HIDDEN * (setting * (_FOREST_TOP - heights / self._top).clip(0, 1)).astype(np.float32)
        np.exp(rays, out=rays)
        rays *= _SHARES
        if self._species.allocates:
            # The level rays stand for the low sky, and would pass under the crown that in truth hides it.
            rays[5:] *= (np.add.reduce(rays[:5]) / _OVERHUNG[0]).clip(_OVERHUNG[1], 1)
        upper, total = np.add.reduce(rays[1:5]), np.add.reduce(rays)
        level = rays[1:5] * np.float32(0.5**0.5) + rays[5:]
        x, y, (cosine, sine) = level[0] - level[1], level[2] - level[3], self._turn
        direction = vectors(cosine * x - sine * y, sine * x + cosine * y, rays[0] + 0.5**0.5 * upper)
        return total, direction / np.maximum(total, 1e-20)[:, None]


def cell_size(species: Species, year: int) -> float:
    """Meters. A bud's leaves count as a point, so cells that are finer than the leaves would only darken their own."""
    light = species.light
    if species.allocates:
        return reach.spacing(species, year) * max(light.cell / species.crown.spacing, _FINEST_AMONG_LIMBS)
    root = (light.shoot_area * 1e-4) ** 0.5
    too_fine = light.cell < min(max(_TOO_FINE[0] * root, _FINE_CELL), _TOO_FINE[1] * root)
    return _IN_ITS_PLACE * root if too_fine else light.cell


def _toward_sky(depth: Array) -> Iterator[Array]:
    """The optical depth from each cell of (z, x, y) out to the sky, along each of the nine rays."""
    for axis, sense in ((1, 0), (1, 1), (1, -1), (2, 1), (2, -1)):
        total, (here, there) = depth.swapaxes(1, axis).copy(), _NEIGHBORS[sense]
        for layer, above in zip(total[-2::-1, here], total[:0:-1, there], strict=True):
            layer += above  # noqa: PLW2901
        yield total.swapaxes(1, axis)
    for axis in (1, 2):
        backward = depth.cumsum(axis)
        yield backward.take([-1], axis) - backward + depth
        yield backward


def open_sky(count: int) -> tuple[Array, Array]:
    """As `Shade.at` gives for so many points that nothing shades."""
    return np.ones(count, np.float32), np.tile(np.float32(OPEN_SKY * UP), (count, 1))


def shading_area(buds: Buds, light: Light) -> Array:
    """The m² of leaf with which each casts shade."""
    return light.shoot_area * 1e-4 * _PER_METER * (_ROSETTE + np.minimum(buds.length, _LEAFIEST)) * buds.tips


def response(daylight: Array, light: Light) -> Array:
    """From 0 in the dark to 1 at and above saturation."""
    return np.minimum(daylight / light.saturation, 1.0)
