"""One material for all of an asset's bark, and one for all of its foliage."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, product

import numpy as np

from ..numeric.arrays import Array
from .parts import Look, Piece, merged
from .texture import ALPHA, CHANNELS, NORMAL, halved

_BARK_WIDTH, _BARK_HEIGHT = 2048, 512  # pixels
_THICKEST_SHARE = 0.5  # of that width
# A strip of the bark's atlas holds two tiles across, so that a triangle as wide as one can start anywhere in the first.
_TILES, _MARGIN = 2, 1 / 16  # the margin is in tiles
_SLOT = 128  # pixels; the foliage's textures are packed on a grid of this size


def sharing_atlases(groups: Sequence[Sequence[Piece]]) -> list[list[Piece]]:
    """Each group of pieces with its bark as one piece and its foliage as another. An impostor stays as it is."""
    looks = list(dict.fromkeys(piece.look for pieces in groups for piece in pieces if not piece.look.shaded))
    barks, leaves = ([look for look in looks if look.two_sided == leafy] for leafy in (False, True))
    bark, strips = _bark_atlas(barks) if len(barks) > 1 else (None, {})
    foliage, cells = _foliage_atlas(leaves) if leaves else (None, {})

    def moved(piece: Piece) -> Piece:
        if bark and piece.look in strips:
            return replace(_in_strip(piece, *strips[piece.look]), look=bark)
        if foliage and piece.look in cells:
            corner, size = cells[piece.look]
            return replace(piece, look=foliage, uv=(corner + size * piece.uv.clip(0, 1)).astype(np.float32))
        return piece

    return [merged([moved(piece) for piece in pieces]) for pieces in groups]


def _bark_atlas(looks: list[Look]) -> tuple[Look, dict[Look, tuple[float, float]]]:
    """Upright strips, which repeat along the wood; and for each look the U of its first tile and a tile's width."""
    shares = np.array([len(look.texture) for look in looks], float)
    shares[0] = shares[1:].sum() * _THICKEST_SHARE / (1 - _THICKEST_SHARE)
    widths = np.diff(np.rint(np.cumsum(shares) / shares.sum() * _BARK_WIDTH).astype(int), prepend=0).tolist()
    parts, strips, left = [], {}, 0
    for look, width in zip(looks, widths, strict=True):
        tile = int(width / (_TILES + 2 * _MARGIN))
        margin = (width - _TILES * tile) // 2
        parts.append(_resampled(look.texture, _BARK_HEIGHT, tile).take(np.arange(width) - margin, axis=1, mode="wrap"))
        strips[look], left = ((left + margin) / _BARK_WIDTH, tile / _BARK_WIDTH), left + width
    return Look("Bark", np.concatenate(parts, axis=1)), strips


def _resampled(texture: Array, rows: int, columns: int) -> Array:
    while len(texture) >= 2 * rows:
        texture = halved(texture)
    for axis, size in enumerate((rows, columns)):
        starts = np.arange(size) * texture.shape[axis] // size
        counts = np.maximum(np.diff(starts, append=texture.shape[axis]), 1).astype(np.float32)
        texture = np.add.reduceat(texture, starts, axis) / counts.reshape(-1, *[1] * (2 - axis))
    return texture


def _in_strip(piece: Piece, left: float, tile: float) -> Piece:
    """A triangle that is wider than a tile, which only a distant level has, shows less of the pattern."""
    uv = piece.uv[piece.triangles].astype(float)
    across = uv[..., 0] - np.floor(uv[..., 0].min(axis=1, keepdims=True))
    uv[..., 0] = left + tile * across / np.maximum(across.max(axis=1, keepdims=True) / _TILES, 1)
    return piece.with_corner_uvs(uv)


def _foliage_atlas(looks: list[Look]) -> tuple[Look, dict[Look, Array]]:
    """Also each look's corner and size in UV, shape (2, 2)."""
    looks = sorted(looks, key=lambda look: -look.texture.size)
    sizes = [-(-np.array(look.texture.shape[:2]) // _SLOT) for look in looks]
    grid, corners = next((grid, corners) for grid in _grids() if (corners := _packed(sizes, grid)))
    texture = np.empty((grid[0] * _SLOT, grid[1] * _SLOT, CHANNELS), np.float32)
    texture[:] = looks[0].texture[::8, ::8].mean(axis=(0, 1))
    texture[..., ALPHA], texture[..., NORMAL] = 0, (0, 0, 1)
    cells = {}
    for look, (row, column) in zip(looks, _SLOT * np.array(corners), strict=True):
        rows, columns, _ = look.texture.shape
        texture[row : row + rows, column : column + columns] = look.texture
        if not look.cutout:
            texture[row : row + rows, column : column + columns, ALPHA] = 1
        # From the middle of its first pixel to that of its last, so that filtering finds no neighbor.
        cells[look] = np.array([(column + 0.5, row + 0.5), (columns - 1, rows - 1)]) / texture.shape[1::-1]
    cutout, specular = any(look.cutout for look in looks), looks[0].specular
    return Look("Foliage", texture, two_sided=True, cutout=cutout, specular=specular), cells


def _grids() -> Iterator[tuple[int, int]]:
    """Rows and columns that are powers of two, from the smallest on."""
    return ((2 ** (power // 2), 2 ** (power - power // 2)) for power in count())


def _packed(sizes: list[Array], grid: tuple[int, int]) -> list[tuple[int, int]]:
    """The first free corner for each rectangle in turn; nothing if they do not all fit."""
    taken, corners = np.zeros(grid, bool), []
    for rows, columns in sizes:
        places = product(range(grid[0] - rows + 1), range(grid[1] - columns + 1))
        corner = next(((r, c) for r, c in places if not taken[r : r + rows, c : c + columns].any()), None)
        if corner is None:
            return []
        taken[corner[0] : corner[0] + rows, corner[1] : corner[1] + columns] = True
        corners.append(corner)
    return corners
