"""The barrier of what a tree grows around. The ground that it stands on is no obstacle to its trunk."""

from dataclasses import dataclass

import numpy as np

from ..numeric.arrays import Array
from .barrier import FARTHEST, MOST_CELLS, Barrier, gaps_around, voxelized, widened
from .triangles import overlapping, slopes

GROUND = 0.3  # meters above the base; what lies wholly lower is ground, and no obstacle
_STEEPEST_GROUND = np.radians(60)
_BORDER = FARTHEST + 1  # cells
_NEAR = 80  # cells from the trunk that keep their size among vast obstacles; twice as many upward
_TRUNK = 2  # cells from the trunk within which the ground holds nothing back


@dataclass
class _Refined(Barrier):
    """A fine grid near the base, and a coarse one beyond its box. Its own fields are the fine grid's."""

    coarse: Barrier
    box: tuple[Array, Array]

    def at(self, points: Array) -> Array:
        return np.where(self._near(points), super().at(points), self.coarse.at(points))

    def away(self, points: Array) -> Array:
        return np.where(self._near(points)[:, None], super().away(points), self.coarse.away(points))

    def walls(self) -> tuple[Array, Array]:
        (points, area), (far, far_area) = super().walls(), self.coarse.walls()
        near, beyond = self._near(points), ~self._near(far)
        return np.concatenate([points[near], far[beyond]]), np.concatenate([area[near], far_area[beyond]])

    def _near(self, points: Array) -> Array:
        return ((points > self.box[0]) & (points < self.box[1])).all(axis=1)


@dataclass
class Soil:
    """The plane of the ground at the trunk, where the barrier leaves an opening."""

    height: float  # meters at the trunk
    gradient: Array  # (2,)
    reach: float  # meters from the trunk

    @classmethod
    def at_trunk(cls, triangles: Array, cell: float) -> "Soil | None":
        """None unless the base stands on one of these triangles (n, 3, 3), or a little under it."""
        ground = overlapping(triangles, np.array([0, 0, -GROUND]), np.array([0, 0, GROUND]))
        ground = ground[(slopes(ground) < _STEEPEST_GROUND) & (np.abs(np.linalg.det(_plan(ground))) > 1e-12)]
        # Column 2 of the inverse holds the barycentric weights of the point x = y = 0.
        inverse = np.linalg.inv(_plan(ground))
        planes = np.einsum("ncp,nc->np", inverse, ground[:, :, 2])[(inverse[:, :, 2] > -1e-6).all(axis=1)]
        planes = planes[np.abs(planes[:, 2]) < GROUND]
        if not len(planes):
            return None
        highest = planes[planes[:, 2].argmax()]
        return cls(float(highest[2]), highest[:2], _BORDER * cell)

    def covers(self, points: Array) -> Array:
        """A mask of the points (n, 3) that are under it."""
        near = np.abs(points[:, :2]).max(axis=1) < self.reach
        return near & (points[:, 2] < self.height + points[:, :2] @ self.gradient)


def _plan(triangles: Array) -> Array:
    """Shape (n, 3, 3): a column of x, y and 1 for each corner."""
    return (triangles.astype(float) * (1, 1, 0) + (0, 0, 1)).swapaxes(1, 2)


def around(triangles: Array, cell: float, reach: float) -> Barrier | None:
    """The barrier of obstacles within `reach` meters of the base; None if there are none."""
    box, triangles = np.full(3, float(reach)), triangles[triangles[:, :, 2].max(axis=1) > GROUND]
    whole = _within(triangles, -box, box, cell)
    if whole is None or whole.cell == cell:
        return whole
    low, high = cell * _NEAR * np.array([-1, -1, -0.5]), cell * _NEAR * np.array([1, 1, 2])
    margin = _BORDER * cell
    near = _within(triangles, low - margin, high + margin, cell)
    near = near or Barrier(low, cell, np.full((1, 1, 1), FARTHEST, np.uint8))
    return _Refined(near.low, near.cell, near.gap, whole, (low, high))


def _within(triangles: Array, low: Array, high: Array, cell: float) -> Barrier | None:
    """Of what is in this box; with larger cells if there would be too many."""
    if not len(triangles := overlapping(triangles, low, high)):
        return None
    low, high = np.maximum(triangles.min(axis=(0, 1)), low), np.minimum(triangles.max(axis=(0, 1)), high)
    while np.prod((high - low) / cell + 2 * _BORDER + 1) > MOST_CELLS:
        cell *= 1.1
    barrier, surface = voxelized(triangles, low, high, cell, _BORDER)
    x, y, z = (barrier.low[axis] + (np.arange(size) + 0.5) * cell for axis, size in enumerate(surface.shape))
    surface[np.ix_(abs(x) < FARTHEST * cell, abs(y) < FARTHEST * cell, z < GROUND)] = False
    barrier.gap = gaps_around(surface)
    _free_trunk(barrier, surface, triangles, (x, y, z))
    return barrier


def _free_trunk(barrier: Barrier, surface: Array, triangles: Array, centers: tuple[Array, ...]) -> None:
    """Around the trunk, count gaps only from what is not ground, so that a seedling can leave a slope."""
    cell = barrier.cell
    window = np.ix_(*(abs(each) < (_TRUNK + FARTHEST) * cell for each in centers[:2]), np.ones(len(centers[2]), bool))
    x, y, z = (each[rows] for each, rows in zip(centers, window, strict=True))
    if not (x.size and y.size):
        return
    low, high = (np.array([end(each) for each in (x, y, z)]) for end in (np.min, np.max))
    nearby = overlapping(triangles, low - cell, high + cell)
    steep = voxelized(nearby[slopes(nearby) > _STEEPEST_GROUND], low - cell / 2, high + cell / 4, cell, 0)[1]
    # Widened, since two grids may round a face between their cells differently.
    ground = ~widened(steep) & (z < GROUND + cell + np.tan(_STEEPEST_GROUND) * np.hypot(x, y))
    at_trunk = np.maximum(abs(x), abs(y)) < _TRUNK * cell
    barrier.gap[window] = np.where(at_trunk, gaps_around(surface[window] & ~ground), barrier.gap[window])
