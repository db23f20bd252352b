"""The barriers that hold a crown inside a mesh, a shape or an outline."""

from functools import lru_cache

import numpy as np

from ..errors import BudwoodError
from ..numeric import masks
from ..numeric.arrays import Array
from ..numeric.raster import Triangles
from ..parameters import PARAMETERS
from ..parameters.surroundings import Shape
from ..photograph.viewpoint import Viewpoint
from .barrier import FARTHEST, MOST_CELLS, Barrier, gaps_around, voxelized, widened

_HULL_CELLS = 96  # along its longest side
_THINNEST = PARAMETERS["shape.width"].low  # meters
_REFINEMENTS = 4  # times that the cells are halved for a thin mesh, such as a long hedge


def within_mesh(triangles: Array) -> Barrier:
    """The barrier that is everything outside a closed mesh. Small holes and flipped faces do no harm."""
    low, high = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
    cell = max(float((high - low).max()) / _HULL_CELLS, 1e-4)
    barrier = _outside(triangles, low, high, cell)
    for _ in range(_REFINEMENTS):
        cell /= 2
        # A limb needs the greatest gap, and so this many cells across.
        hopeless = (high - low).min() < 2 * FARTHEST * cell / 2**_REFINEMENTS
        if barrier.gap.max() == FARTHEST or hopeless or np.prod((high - low) / cell + 5) > MOST_CELLS:
            break
        barrier = _outside(triangles, low, high, cell)
    if barrier.gap.max() < 2:
        raise BudwoodError("the crown's mesh encloses no room; close it on all sides, or make it thicker or shorter")
    return barrier


def _outside(triangles: Array, low: Array, high: Array, cell: float) -> Barrier:
    barrier, surface = voxelized(triangles, low, high, cell, 2)
    shell = widened(surface)
    # Inside is what has surface on all six sides. A hidden pocket counts too, but no shoot can get there.
    inside = ~surface
    for axis in range(3):
        inside &= np.logical_or.accumulate(shell, axis)
        inside &= np.flip(np.logical_or.accumulate(np.flip(shell, axis), axis), axis)
    barrier.gap = gaps_around(~inside | shell)
    return barrier


def within_shape(shape: Shape) -> Barrier:
    if shape.form == "outline":
        return within_outline(shape)
    size = np.array([shape.width, max(shape.depth or shape.width, _THINNEST), shape.height])
    cell = min(float(size.max()) / _HULL_CELLS, float(size.min()) / 12)
    while np.prod(size / cell + 3) > MOST_CELLS:
        cell *= 1.1
    low = np.array([-size[0] / 2, -size[1] / 2, shape.base]) - cell
    x, y, z = np.ix_(*(low[axis] + (np.arange(size[axis] // cell + 3) + 0.5) * cell for axis in range(3)))
    x, y, up = 2 * x / size[0], 2 * y / size[1], (z - shape.base) / shape.height
    out = np.maximum(abs(x), abs(y)) if shape.form == "box" else np.hypot(x, y)
    square = {"ball": 1 - (2 * up - 1) ** 2, "dome": 1 - up**2, "cone": (1 - up) ** 2}.get(shape.form, 1)
    # Widened, because a cell whose center is inside may still jut out.
    return Barrier(low, cell, gaps_around(widened((out**2 >= square) | (up <= 0) | (up >= 1))))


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
    depth = cell * np.minimum(
        shape.roundness * np.sqrt(inset * (2 * np.max(inset) - inset)), 0.55 * flat.sum(axis=1, keepdims=True)
    )
    margin = np.array([0.1 * cell * columns, depth.max() + 2 * cell, 0.1 * cell * rows])
    low = np.array([corner[0], 0, corner[1]]) - margin
    cells = np.indices(((columns, 0, rows) + 2 * margin / cell).astype(int))
    centers = low + (cells.reshape(3, -1).T + 0.5) * cell
    seen = Viewpoint.of(points[:, 1].max(), np.abs(points[:, 0]).max()).flattened(centers)
    column, row = np.floor((seen - corner) / cell).astype(int).T
    inside = np.abs(centers[:, 1]) < depth[row.clip(0, rows - 1), column.clip(0, columns - 1)]
    barrier = Barrier(low, cell, gaps_around(~inside.reshape(cells.shape[1:])))
    if barrier.gap.max() < 2:
        raise BudwoodError("shape.outline is too thin to hold a crown")
    return barrier
