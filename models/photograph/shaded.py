"""A quick picture of a tree in sunlight: its leaves and wood as specks that shade and hide each other."""

import numpy as np

from ..numeric.arrays import Array, unit
from ..parameters import Species
from ..tree.skeleton import Skeleton
from .silhouette import Cloud

_SUN = unit(np.array([[-0.55, -0.5, 0.67]]))[0]  # over the left shoulder of a viewer who looks along +Y
_SUNLIGHT, _SKYLIGHT, _GLOW = np.array([3.2, 2.9, 2.0]), np.array([0.4, 0.5, 0.6]), 0.05
_SKY = np.array([0.75, 0.84, 0.95])
_SLICES, _SHADOW_CELLS = 24, 110
_THROUGH = 0.4  # the share of the optical depth overhead that counts against light from the whole sky


def shaded(skeleton: Skeleton, species: Species, side: int, scale: float) -> Array:
    """From the side at `scale` pixels a meter, in sRGB from 0 to 1, shape (side, side, 3) from the top down."""
    height = max(float(np.ptp(skeleton.tip[:, 2])), float(skeleton.length.max()))
    cloud, rows, columns = Cloud.of(skeleton, species, max(height * scale, 8)), side, side
    points, area, cell = cloud.points, cloud.area, height / _SHADOW_CELLS
    light = np.exp(-depth_toward(_SUN, points, area, cell))[:, None] * _SUNLIGHT
    light += (_GLOW + np.exp(-_THROUGH * depth_toward(np.array([0, 0.1, 1]), points, area, 2 * cell)))[
        :, None
    ] * _SKYLIGHT
    bark = species.bark.young_color if species.bark.old_height else species.bark.color
    colors = light * np.where((np.arange(len(area)) < cloud.leaves)[:, None], species.blade.color, bark)
    colors[cloud.leaves :] *= 0.4

    # Thick wood is wider than a pixel, so each of its specks is drawn as a row of them.
    thick = np.arange(len(area)) >= cloud.leaves + cloud.thin
    width = np.ceil(np.sqrt(area) * scale * thick).clip(1).astype(np.intp)
    on = np.repeat(np.arange(len(area)), width)
    x, y, z = points[on].T
    column = columns / 2 + x * scale + np.arange(len(on)) - (width.cumsum() - (width + 1) / 2)[on]
    row, depth = (
        rows - 1 - (z - min(z.min(), 0)) * scale,
        np.where(thick, np.sqrt(area) * scale * 1.5 / width, area * scale**2)[on],
    )
    inside = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
    layer = ((y - y.min()) / (np.ptp(y) + 1e-6) * (_SLICES - 1)).astype(np.intp)
    index, size = (
        ((layer * rows + row.astype(np.intp)) * columns + column.astype(np.intp))[inside],
        _SLICES * rows * columns,
    )
    total = np.bincount(index, depth[inside], size).reshape(_SLICES, rows, columns)
    seen = np.exp(-total.cumsum(axis=0))
    weight = (
        (-np.diff(seen, axis=0, prepend=1)).ravel()[index] * depth[inside] / np.maximum(total.ravel()[index], 1e-12)
    )
    picture = [np.bincount(index % (rows * columns), weight * each[on[inside]], rows * columns) for each in colors.T]
    return (np.transpose(picture).reshape(rows, columns, 3) + seen[-1][..., None] * _SKY).clip(0, 1) ** (1 / 2.2)


def depth_toward(direction: Array, points: Array, area: Array, cell: float) -> Array:
    """The optical depth between each point and the sky in that direction, on a grid of `cell` meters."""
    across = np.cross(direction, (0, 1, 0))
    axes = unit(np.array([-direction, across, np.cross(direction, across)]))
    places = points @ axes.T
    cells = ((places - places.min(axis=0)) / cell).astype(np.intp)
    shape = cells.max(axis=0) + 1
    index = np.ravel_multi_index(tuple(cells.T), tuple(shape))
    depth = np.bincount(index, area / cell**2, shape.prod()).reshape(shape)
    return (depth.cumsum(axis=0) - 0.7 * depth).ravel()[index]
