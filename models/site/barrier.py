"""Where wood may not go: a grid that counts the cells to the nearest forbidden one."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .. import masks
from ..arrays import Array, expand, norm, pick, vectors
from ..errors import BudwoodError
from ..parameters import PARAMETERS
from ..parameters.direction import Shape
from ..raster import Triangles
from ..viewpoint import Viewpoint
from .triangles import overlapping, surface_points

FARTHEST = 4  # cells
GROUND = 0.3  # meters above the base; what lies wholly lower is ground, and no obstacle
_MOST_CELLS = 12_000_000
_HULL_CELLS = 96  # along its longest side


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


def around(triangles: Array, cell: float, reach: float) -> Barrier | None:
    """The barrier of obstacles within `reach` meters of the base; None if there are none."""
    box = np.full(3, float(reach))
    triangles = overlapping(triangles[triangles[:, :, 2].max(axis=1) > GROUND], -box, box)
    if not len(triangles):
        return None
    low, high = np.maximum(triangles.min(axis=(0, 1)), -box), np.minimum(triangles.max(axis=(0, 1)), box)
    while np.prod((high - low) / cell + 2 * FARTHEST + 3) > _MOST_CELLS:
        cell *= 1.1
    barrier, surface = _surface(triangles, low, high, cell, FARTHEST + 1)
    # A seedling must be able to leave a slope that it is planted in.
    x, y, z = (barrier.low[axis] + (np.arange(size) + 0.5) * cell for axis, size in enumerate(surface.shape))
    surface[np.ix_(abs(x) < FARTHEST * cell, abs(y) < FARTHEST * cell, z < GROUND)] = False
    barrier.gap = _gaps(surface)
    return barrier


def within_mesh(triangles: Array) -> Barrier:
    """The barrier that is everything outside a closed mesh. Small holes and flipped faces do no harm."""
    low, high = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
    barrier, surface = _surface(triangles, low, high, max(float((high - low).max()) / _HULL_CELLS, 1e-4), 2)
    shell = _widened(surface)
    # Inside is what has surface on all six sides. A hidden pocket counts too, but no shoot can get there.
    inside = ~surface
    for axis in range(3):
        inside &= np.logical_or.accumulate(shell, axis)
        inside &= np.flip(np.logical_or.accumulate(np.flip(shell, axis), axis), axis)
    barrier.gap = _gaps(~inside | shell)
    if barrier.gap.max() < 2:
        raise BudwoodError("the crown's mesh encloses no room; use a closed mesh with some thickness")
    return barrier


def within_shape(shape: Shape) -> Barrier:
    if shape.form == "outline":
        return within_outline(shape)
    size = np.array([shape.width, shape.width, shape.height])
    cell = min(float(size.max()) / _HULL_CELLS, float(size.min()) / 12)
    while np.prod(size / cell + 3) > _MOST_CELLS:
        cell *= 1.1
    low = np.array([-shape.width / 2, -shape.width / 2, shape.base]) - cell
    x, y, z = np.ix_(*(low[axis] + (np.arange(size[axis] // cell + 3) + 0.5) * cell for axis in range(3)))
    x, y, up = 2 * x / shape.width, 2 * y / shape.width, (z - shape.base) / shape.height
    out = np.maximum(abs(x), abs(y)) if shape.form == "box" else np.hypot(x, y)
    square = {"ball": 1 - (2 * up - 1) ** 2, "dome": 1 - up**2, "cone": (1 - up) ** 2}.get(shape.form, 1)
    # Widened, because a cell whose center is inside may still jut out.
    return Barrier(low, cell, _gaps(_widened((out**2 >= square) | (up <= 0) | (up >= 1))))


@lru_cache(maxsize=4)
def within_outline(shape: Shape) -> Barrier:
    """A rounded body that has this outline from the `Viewpoint` of a tree of its height."""
    points = np.array(PARAMETERS["shape.outline"].polygon("shape.outline", shape.outline)).reshape(-1, 2)
    if len(points) < 3 or np.ptp(points, axis=0).min() < 0.1 or points[:, 1].max() < 0.1:
        raise BudwoodError("shape.outline must enclose some room above the ground; set shape.form to none")
    cell = float(np.ptp(points, axis=0).max()) / _HULL_CELLS
    corner, (columns, rows) = points.min(axis=0) - 2 * cell, (np.ptp(points, axis=0) / cell).astype(int) + 5
    # A pixel is inside if an odd number of the triangles of a fan cover it.
    fan = np.stack([np.zeros(len(points) - 2, int), np.arange(1, len(points) - 1), np.arange(2, len(points))], axis=1)
    pixels = [pixel for _, pixel in Triangles((points - corner) / cell, fan, (rows, columns)).fragments()]
    flat = np.bincount(np.concatenate(pixels), minlength=rows * columns).reshape(rows, columns) % 2 == 1
    inset = sum(masks.shrunk(flat, radius).astype(int) for radius in range(_HULL_CELLS // 2))
    depth = cell * np.minimum(np.sqrt(inset * (2 * np.max(inset) - inset)), 0.55 * flat.sum(axis=1, keepdims=True))
    margin = np.array([0.1 * cell * columns, depth.max() + 2 * cell, 0.1 * cell * rows])
    low = np.array([corner[0], 0, corner[1]]) - margin
    cells = np.indices(((columns, 0, rows) + 2 * margin / cell).astype(int))
    centers = low + (cells.reshape(3, -1).T + 0.5) * cell
    seen = Viewpoint.of(points[:, 1].max(), np.abs(points[:, 0]).max()).flattened(centers)
    column, row = np.floor((seen - corner) / cell).astype(int).T
    inside = np.abs(centers[:, 1]) < depth[row.clip(0, rows - 1), column.clip(0, columns - 1)]
    barrier = Barrier(low, cell, _gaps(~inside.reshape(cells.shape[1:])))
    if barrier.gap.max() < 2:
        raise BudwoodError("shape.outline is too thin to hold a crown")
    return barrier


def _surface(triangles: Array, low: Array, high: Array, cell: float, border: int) -> tuple[Barrier, Array]:
    """A barrier whose gaps are still to be set, and a mask of the cells that the triangles pass through."""
    shape = np.floor((high - low) / cell).astype(np.int64) + 1 + 2 * border
    surface = np.zeros(shape, bool)
    for points in surface_points(triangles, 0.6 * cell, low, high):
        cells = np.floor((points - low) / cell).astype(np.int64) + border
        surface[tuple(np.clip(cells, border, shape - 1 - border).T)] = True
    return Barrier(low - border * cell, cell, surface), surface


def _widened(mask: Array) -> Array:
    """The mask with all 26 neighbors of each of its cells."""
    for axis in range(3):
        before, mask = mask.swapaxes(0, axis), mask.copy()
        view = mask.swapaxes(0, axis)
        view[1:] |= before[:-1]
        view[:-1] |= before[1:]
    return mask


def _gaps(forbidden: Array) -> Array:
    gap = np.uint8(FARTHEST) - forbidden
    for _ in range(FARTHEST - 1):
        forbidden = _widened(forbidden)
        gap -= forbidden
    return gap
