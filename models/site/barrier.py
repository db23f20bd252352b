"""Where wood may not go: a grid that counts the cells to the nearest forbidden one."""

from dataclasses import dataclass

import numpy as np

from ..numeric.arrays import Array, expand, norm, pick, vectors
from .triangles import surface_points

FARTHEST = 4  # cells
MOST_CELLS = 12_000_000


@dataclass
class Barrier:
    low: Array  # (3,) meters: the grid's corner
    cell: float  # meters
    gap: Array  # (x, y, z) uint8, from 0 in a forbidden cell to FARTHEST. The border stands for all beyond it.

    def at(self, points: Array) -> Array:
        cells = np.floor((points - self.low) / self.cell).astype(np.int64)
        return self.gap.take(np.ravel_multi_index(tuple(cells.T), self.gap.shape, mode="clip"))

    def centers(self, mask: Array) -> Array:
        """Of the cells in a mask shaped like the grid; shape (n, 3)."""
        return self.low + (np.argwhere(mask) + 0.5) * self.cell

    def walls(self) -> tuple[Array, Array]:
        """The forbidden cells' centers (n, 3), and the m² (n,) of surface that each stands for."""
        points = self.centers(self.gap == 0)
        return points, np.full(len(points), self.cell**2)

    def away(self, points: Array) -> Array:
        """Vectors (n, 3) that point to where there is more room."""
        steps = np.eye(3) * self.cell
        return vectors(*(self.at(points + step).astype(float) - self.at(points - step) for step in steps))

    def along(self, start: Array, tip: Array) -> tuple[Array, Array, Array]:
        """Samples at most a cell apart on segments, both ends included: each one's segment, share and gap."""
        steps = np.ceil(norm(tip - start) / self.cell).astype(np.int64).clip(1, 2_000)
        segment, number = expand(steps + 1)
        share = number / steps[segment]
        return segment, share, self.at(pick(start, segment) + pick(tip - start, segment) * share[:, None])

    def free_share(self, start: Array, tip: Array, wanted: Array) -> Array:
        """How much of each segment keeps the gap `wanted`. One that starts closer may go on, but no closer."""
        segment, share, gap = self.along(start, tip)
        lift = segment * (FARTHEST + 1)
        best = np.maximum.accumulate(gap + lift) - lift
        blocked = np.flatnonzero(gap < np.minimum(best, wanted[segment]))[::-1]
        free = np.ones(len(start))
        free[segment[blocked]] = share[blocked - 1]  # of several writes, the last and so the nearest stays
        return free


def voxelized(triangles: Array, low: Array, high: Array, cell: float, border: int) -> tuple[Barrier, Array]:
    """A barrier whose gaps are still to be set, and a mask of the cells that the triangles pass through."""
    shape = np.floor((high - low) / cell).astype(np.int64) + 1 + 2 * border
    surface = np.zeros(shape, bool)
    for points in surface_points(triangles, 0.6 * cell, low, high):
        cells = np.floor((points - low) / cell).astype(np.int64) + border
        surface[tuple(np.clip(cells, border, shape - 1 - border).T)] = True
    return Barrier(low - border * cell, cell, surface), surface


def widened(mask: Array) -> Array:
    """The mask with all 26 neighbors of each of its cells."""
    for axis in range(3):
        before, mask = mask.swapaxes(0, axis), mask.copy()
        view = mask.swapaxes(0, axis)
        view[1:] |= before[:-1]
        view[:-1] |= before[1:]
    return mask


def gaps_around(forbidden: Array) -> Array:
    """`Barrier.gap` for a mask of forbidden cells."""
    gap = np.uint8(FARTHEST) - forbidden
    for _ in range(FARTHEST - 1):
        forbidden = widened(forbidden)
        gap -= forbidden
    return gap
