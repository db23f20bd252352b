"""Taking a tree out of a photograph: the sky is continued smoothly, and the land with patches from beside it."""

import numpy as np

from ..numeric import masks
from ..numeric.arrays import Array
from .backdrop import crown_hued
from .pixels import blurred, enlarged, local_mean, nearest, resampled, working
from .sky import find_sky, open_sky

_MARGIN, _STRAYS = 0.012, 0.07  # of the tree's height: how far its rim may lie outside the mask, and stray twigs
_SPARSE = 0.25  # the share of their neighborhood that such twigs cover, at most
_FOOT = 0.2  # of the tree's height
_SPANS = 0.96  # of the picture's width
_PATCHES = 40  # along the picture's longer side
_OTHER_ROW, _CHANCE = 8, 24  # the cost of a patch from one row away, as land lies in layers, and of chance; in columns
_RUN = 5  # patches that are copied side by side
_RAGGED = 0.6  # of a patch: how far its seams wander, so that they do not show
_UNEVEN = 0.2  # how ragged a made-up skyline is
_OUT_OF_FOCUS = 0.6
_SKY_REACH = 10  # pixels


def painted_out(picture: Array, mask: Array) -> Array:
    """sRGB pixels (rows, columns, 3) without the tree in `mask`."""
    small, shape = working(picture), mask.shape
    tree = working(mask) > 0
    _, top, _, bottom = masks.bounds(tree)
    outline, pale = masks.outline(tree), find_sky(small) & ~tree
    margin, strays = (max(round(share * (bottom - top)), 2) for share in (_MARGIN, _STRAYS))
    # Near the foot, what shows through the crown is more likely a road.
    sky = open_sky(pale) | (pale & outline & (np.arange(len(tree)) < bottom - _FOOT * (bottom - top))[:, None])
    above = _above_land(sky, masks.grown(outline, margin), strays)
    twigs = above & masks.grown(~sky, 2) & (blurred(~sky & ~outline, strays) < _SPARSE)
    near = masks.grown(outline, strays)
    leaves = masks.grown(crown_hued(small, tree, ~outline & ~pale) & near & ~pale, 2)
    hole = masks.grown(outline, margin) | (near & twigs) | leaves
    hole[bottom + 1 :] = False
    if hole.all():
        return picture
    clean = masks.shrunk(sky, 2) & ~hole
    clean = clean if clean.any() else ~hole
    places = [(np.arange(new) + 0.5) * old / new for new, old in zip(shape, tree.shape, strict=True)]
    smooth = enlarged(_continued(small, clean), *places)
    rows, columns = _sources(hole, shape)
    airy = enlarged(blurred(np.dstack([above, masks.shrunk(sky, 1)]), 1), *places)
    share = np.maximum(airy[..., :1], airy[rows, columns, 1:])
    # Far from where it was taken, a patch is a poor guess, and is shown out of focus.
    land = picture[rows, columns]
    haze = enlarged(blurred(blurred(working(land), 3), 2), *places)
    depth = enlarged(blurred(hole, 3 * strays)[..., None], *places)
    land = land + _OUT_OF_FOCUS * (2 * depth - 0.6).clip(0, 1) * (haze - land)
    filling = share * smooth + (1 - share) * land
    weight = enlarged(np.maximum(blurred(masks.grown(hole, 1), 1), hole)[..., None], *places)
    return picture + weight * (filling - picture)


def _above_land(sky: Array, hidden: Array, radius: int) -> Array:
    """All above the skyline, which behind the tree runs between the places where it shows, or under its gaps."""
    rows, columns = np.arange(len(sky))[:, None], np.arange(sky.shape[1])
    lowest = (masks.shrunk(sky, 1) * (rows + 2)).max(axis=0)
    shows = ((hidden * rows).max(axis=0) <= lowest) & (lowest > 0)
    # Neighbors stand above the true skyline, and should not be drawn across.
    deepest = lowest.take(columns[:, None] + np.arange(-radius, radius + 1), mode="clip").max(axis=1)
    line = np.interp(columns, columns[shows], deepest[shows]) if shows.any() else (sky * rows).max()
    # Where the crown spans the picture, there is no land to copy.
    spanned = np.flatnonzero(hidden.mean(axis=1) > _SPANS).max(initial=0) * sky.any()
    line = blurred(np.maximum(np.maximum(line, deepest), spanned), radius // 2, (0,))
    # A ruled line would give the painting away.
    chance = np.random.default_rng(0).normal(0, _UNEVEN * radius, len(columns))
    return rows < np.where(shows, lowest, line + blurred(chance, 1, (0,)) / 3 + 2 * blurred(chance, radius // 3, (0,)))


def _continued(picture: Array, known: Array) -> Array:
    """Smooth colors that meet the known ones. A sky changes with height far more than from side to side."""
    counts = known.sum(axis=1)
    rows, seen = np.arange(len(known)), counts > 0
    means = (picture * known[..., None]).sum(axis=1)[seen] / counts[seen, None]
    layers = np.column_stack([np.interp(rows, rows[seen], channel) for channel in means.T])
    layers = blurred(blurred(layers, 2 * _SKY_REACH, (0,)), _SKY_REACH, (0,))[:, None]
    rest = local_mean(picture - layers, known, _SKY_REACH)
    depth = blurred(~known, 2 * _SKY_REACH)[..., None] ** 2
    return layers + rest + depth * (blurred(blurred(rest, 4 * _SKY_REACH), 2 * _SKY_REACH) - rest)


def _sources(hole: Array, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """For each pixel of a picture of this shape, the row and column of one outside the hole to take its place."""
    side = max(max(shape) // _PATCHES, 2)
    grid = max(shape[0] // side, 1), max(shape[1] // side, 1)
    covered = resampled(hole, grid)
    free = np.argwhere(covered <= covered.min() + 1e-3)
    cells, random = np.indices(grid).reshape(2, -1).T, np.random.default_rng(0)
    steps = free[None] - cells[:, None]
    # Each run of patches aims at its own distance, so that the nearest is not repeated all along a row.
    aim = _RUN * (1 + np.abs(steps[..., 1]).min(axis=1, where=steps[..., 0] == 0, initial=grid[1]) // _RUN)
    cost = _OTHER_ROW * np.abs(steps[..., 0]) + np.abs(np.abs(steps[..., 1]) - aim[:, None])
    # Where few patches are free, chance keeps them from making a pattern.
    cost = cost + _CHANCE * random.random(cost.shape) * (np.abs(steps[..., 1]) != aim[:, None])
    moves = steps[np.arange(len(cells)), cost.argmin(axis=1)].reshape(*grid, 2) * np.divide(shape, grid)
    rows, columns = np.indices(shape)
    wander = nearest(blurred(random.normal(0, 1, (6 * grid[0], 6 * grid[1], 2)), 1), shape) * _RAGGED
    cell = [
        (place * count / size + wander[..., axis]).astype(np.intp).clip(0, count - 1)
        for axis, (place, count, size) in enumerate(zip((rows, columns), grid, shape, strict=True))
    ]
    hidden = nearest(hole, shape)

    def moved(by: Array) -> tuple[Array, Array]:
        by = by.round().astype(np.intp)
        return (rows + by[..., 0]).clip(0, shape[0] - 1), (columns + by[..., 1]).clip(0, shape[1] - 1)

    ragged, plain = moved(moves[cell[0], cell[1]]), moved(nearest(moves, shape))
    return np.where(hidden[ragged], plain[0], ragged[0]), np.where(hidden[ragged], plain[1], ragged[1])
