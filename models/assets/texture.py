"""A surface's look as an array of shape (rows, columns, CHANNELS), bottom row first."""

from collections.abc import Sequence

import numpy as np

from ..numeric.arrays import UP, Array, norm

# Linear color, alpha, the unit normal in tangent space, and roughness.
COLOR, ALPHA, NORMAL, ROUGHNESS = slice(0, 3), 3, slice(4, 7), 7
# The share of the sky's light that arrives, and the linear color that shines through.
OCCLUSION, TRANSLUCENCY = 8, slice(9, 12)
CHANNELS = 12
CUTOFF = 0.5  # of alpha
_BLOCK_HALVINGS = 3  # pixels that fail the test take the mean of a block of 8 by 8, which compresses well


def compose(
    color: Array,
    roughness: Array | float,
    normal: Array = UP,
    *,
    occlusion: Array | float = 1,
    translucency: Array | float = 0,
) -> Array:
    """A texture without holes. `roughness` and `occlusion` have shape (rows, columns, 1), or are one number."""
    texture = np.ones((*color.shape[:2], CHANNELS), np.float32)
    texture[..., COLOR], texture[..., NORMAL], texture[..., TRANSLUCENCY] = color, normal, translucency
    texture[..., ROUGHNESS, None], texture[..., OCCLUSION, None] = roughness, occlusion
    return texture


def normals_of(height: Array, width: float, length: float) -> Array:
    """For a tiling relief (rows, columns, 1) that covers `width` by `length`, all in meters."""
    rows, columns, _ = height.shape
    slopes = [
        (np.roll(height, 1, axis) - np.roll(height, -1, axis)) * (count / size / 2)
        for axis, count, size in ((1, columns, width), (0, rows, length))
    ]
    normal = np.concatenate([*slopes, np.ones_like(height)], axis=2)
    return normal / norm(normal)[..., None]


def halved(texture: Array) -> Array:
    return (texture[::2, ::2] + texture[1::2, ::2] + texture[::2, 1::2] + texture[1::2, 1::2]) / 4


def resized(texture: Array, size: int) -> Array:
    """To `size` pixels a side, by linear interpolation."""
    for _ in range(2):
        place = np.clip((np.arange(size, dtype=np.float32) + 0.5) * len(texture) / size - 0.5, 0, len(texture) - 1)
        before, share = place.astype(int), (place % 1)[:, None, None]
        after = np.minimum(before + 1, len(texture) - 1)
        texture = (texture[before] * (1 - share) + texture[after] * share).swapaxes(0, 1)
    return texture


def cut_out(painted: Array) -> Array:
    """A square picture that is zero where it is empty, at half its size and ready for an alpha test.

    Its alpha passes the test over the same area as before, so thin twigs neither vanish nor fatten. Colors spread into
    the empty parts, where filtering would otherwise find black.
    """
    texture = halved(painted)
    alpha = texture[..., ALPHA].copy()
    # Neighbors settle ties, which keeps lines unbroken.
    score = alpha + 0.05 * (alpha > 0) * sum(np.roll(alpha, step, axis) for step in (-1, 1) for axis in (0, 1))
    shown = np.flatnonzero(score)
    passes = np.zeros(alpha.shape, bool)
    passes.ravel()[shown[np.argsort(-score.take(shown), kind="stable")[: round(float(alpha.sum()))]]] = True
    blocks = texture
    for _ in range(_BLOCK_HALVINGS):
        blocks = halved(blocks)
    filling = _spread(blocks).repeat(2**_BLOCK_HALVINGS, axis=0).repeat(2**_BLOCK_HALVINGS, axis=1)
    texture = np.where(passes[..., None], texture / np.maximum(alpha, 1e-12)[..., None], filling)
    texture[..., ALPHA] = np.where(passes, np.maximum(alpha, 0.75), np.minimum(alpha, 0.4))
    # Leaning toward the card's own normal, which is the crown's.
    normal = texture[..., NORMAL] + np.float32(0.7 * UP)
    texture[..., NORMAL] = normal / np.maximum(norm(normal), 1e-6)[..., None]
    return texture


def _spread(weighted: Array) -> Array:
    """Values that were multiplied by alpha, without it; empty pixels take the mean of ever larger blocks."""
    alpha = weighted[..., ALPHA, None]
    own = weighted / np.maximum(alpha, 1e-12)
    if len(weighted) == 1:
        return own
    return np.where(alpha > 0, own, _spread(halved(weighted)).repeat(2, axis=0).repeat(2, axis=1))


def atlas(cells: Sequence[Array], rows: int = 0) -> tuple[Array, Array]:
    """Textures of one size in a grid; and each one's corner and size in UV (n, 2, 2).

    Unless its `rows` are given, the grid's sides are powers of two.
    """
    power = (len(cells) - 1).bit_length()
    rows, columns = (rows, -(-len(cells) // rows)) if rows else (2 ** (power // 2), 2 ** (power - power // 2))
    height, width, _ = cells[0].shape
    texture = np.empty((rows * height, columns * width, CHANNELS), np.float32)
    for number in range(rows * columns):
        row, column = divmod(number, columns)
        texture[row * height : (row + 1) * height, column * width : (column + 1) * width] = cells[number % len(cells)]
    corner = np.stack(np.divmod(np.arange(len(cells)), columns)[::-1], axis=1) / (columns, rows)
    return texture, np.stack([corner, np.broadcast_to((1 / columns, 1 / rows), corner.shape)], axis=1)
