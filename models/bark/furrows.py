"""Old bark: cracks that wander up the trunk, cross each other and leave ridges between them."""

import numpy as np

from ..numeric.arrays import Array
from .noise import COLUMNS, ROWS, SIZE, noise, soften, waves, wrap


def furrows(ridges: int, plates: int, width: float, interlace: float, cross_cracks: float) -> Array:
    """Height from furrow floor (0) to crest (about 1), shape (SIZE, SIZE).

    The tile is `ridges` wide and `plates` tall. The other arguments run from 0 to 1.
    """
    rng = np.random.default_rng(1)
    spacing = SIZE / ridges
    ridge, across, wall = _ridges(rng, ridges, width, interlace)
    slant = waves(rng, ridges, plates, 1).T.ravel().take(ridge * SIZE + wrap(ROWS))
    rows = ROWS + spacing * (0.18 * slant * (across - 0.5) + 0.05 * noise(14, 1.35, stretch=2))
    crack, level = (table.take(ridge * SIZE + wrap(rows)) for table in _plates(rng, ridges, plates, cross_cracks))

    # Cork is laid down in sheets, so the walls of a furrow are stepped.
    fibers = noise(24, 1.3, stretch=3)
    wall = np.maximum(wall + 0.1 * noise(6, 0.95, stretch=5), 0)
    wall += 0.04 * np.sin(wall * 17)
    crest = np.minimum(wall, 0.7 + 0.17 * np.minimum(wall, 2))
    top = 0.88 + 0.09 * level + 0.12 * slant * (across - 0.5)
    # Younger, shallower cracks split the ridges lengthwise.
    splits = np.maximum(1 - 3.5 * np.abs(fibers[::-1] + 0.4 * level), 0) * np.clip(0.6 + 0.5 * noise(5, 1.2), 0, 1)
    height = crest * top * np.minimum(crack + 0.06 * noise(40, 0.7), 1) * (1 - 0.3 * splits)
    # Each sheet breaks off along its own ragged edge.
    chips = np.floor(1.3 * noise(14, 1.35, stretch=2) + level)
    return soften(height + 0.045 * chips * height) + 0.018 * noise(40, 0.7).T


def _ridges(rng: np.random.Generator, count: int, width: float, interlace: float) -> tuple[Array, Array, Array]:
    """Per pixel: its ridge, how far across that it lies (0 to 1), and the height of the nearer furrow's wall.

    The wall rises from 0 in an open furrow, passes 1 at the rim and keeps rising.
    """
    spacing = SIZE / count
    swings = count / 14
    wander = (0.1 + 0.6 * interlace) * waves(rng, count, swings, 2.3)
    paths = (np.arange(count) + rng.uniform(-0.25, 0.25, count) + wander) * spacing
    # Where a furrow closes, the ridges on either side merge.
    opening = np.clip(0.9 + 0.35 * waves(rng, count, swings, 1.6), 0.02, 1.5)

    # With copies to the left and right, every pixel lies between two furrows of its own row.
    copies = np.arange(-3, 4).repeat(count) * SIZE
    paths = np.tile(paths, 7) + copies
    order = np.argsort(paths, axis=1)
    lanes = ROWS.astype(np.float64) * 16 * SIZE
    paths = (np.take_along_axis(paths, order, 1) + lanes).ravel()
    opening = np.take_along_axis(opening, order % count, 1).ravel()
    ragged = min(spacing, 40) * (0.055 * noise(24, 1.3, stretch=3) + 0.02 * noise(40, 0.7))
    position = COLUMNS + ragged + lanes
    right = np.searchsorted(paths, position)

    reach = np.maximum(spacing * (0.05 + 0.55 * width) * opening, 0.8).astype(np.float32)
    floor = np.maximum(1 - 1.4 * opening, 0)
    before = (position - paths.take(right - 1)).astype(np.float32)
    after = (paths.take(right) - position).astype(np.float32)
    wall = np.minimum(
        floor.take(right - 1) + before / reach.take(right - 1), floor.take(right) + after / reach.take(right)
    )
    return right % count, before / np.maximum(before + after, 1e-3), wall


def _plates(rng: np.random.Generator, ridges: int, plates: int, depth: float) -> tuple[Array, Array]:
    """Along each ridge: the height that cross cracks leave, and each plate's level (about -1 to 1).

    Both have shape (ridges, SIZE).
    """
    length = SIZE / plates
    cracks = (np.arange(plates) + rng.uniform(-0.5, 0.5, (ridges, plates)) + rng.random((ridges, 1))) * length
    offset = (COLUMNS - cracks[..., None].astype(np.float32) + SIZE / 2) % SIZE - SIZE / 2
    depths = depth * rng.uniform(0.35, 1.25, (ridges, plates, 1))
    reach = 1.5 + depths * min(SIZE / ridges, length) * 0.1
    crack = (1 - depths + np.abs(offset) * (np.maximum(depths, 0.3) / reach)).min(axis=1)
    plate = (offset % SIZE).argmin(axis=1)
    level = np.take_along_axis(rng.normal(0, min(2 * depth, 1), (ridges, plates)), plate, 1)
    return crack.astype(np.float32), level.astype(np.float32)
