"""Flat pictures of textured pieces, for cards and billboards."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..numeric import raster
from ..numeric.arrays import GOLDEN_ANGLE, Array, cross, perpendicular, unit, vectors
from .parts import Piece
from .texture import ALPHA, CHANNELS, COLOR, NORMAL, OCCLUSION

_DIRECTIONS = 12
_REAR_LIGHT = 0.55  # the share of the sky that reaches the hindmost part of a picture


@dataclass(frozen=True)
class View:
    """A parallel projection onto a square picture."""

    axes: Array  # (3, 3) unit rows: right, up, and toward the viewer
    low: Array  # (2,) meters along right and up, at the picture's corners
    high: Array
    pixels: int

    @classmethod
    def around(cls, points: Array, axes: Array, pixels: int) -> "View":
        """With a margin, so that pictures in an atlas do not bleed into each other."""
        flat = axes[:2].astype(points.dtype) @ points.T
        low, high = flat.min(axis=1).astype(float), flat.max(axis=1).astype(float)
        margin = 0.015 * (high - low) + 0.002 * (high - low).max() + 1e-6
        return cls(axes, low - margin, high + margin, pixels)

    @property
    def pixel_area(self) -> float:
        return float(np.prod((self.high - self.low) / self.pixels))

    def project(self, points: Array) -> Array:
        """Pixels (n, 2) for points (n, 3)."""
        scale = (self.pixels / (self.high - self.low))[:, None]
        return (
            (self.axes[:2] * scale).astype(np.float32) @ points.T - (self.low[:, None] * scale).astype(np.float32)
        ).T

    def corners(self) -> Array:
        """Shape (4, 2) in meters, counterclockwise from the low corner."""
        return self.low + SQUARE * (self.high - self.low)


SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], np.float32)


def side_axes(degrees: float) -> Array:
    """The axes of a level view; at 0 it looks along +Y."""
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([(cosine, sine, 0), (0, 0, 1), (sine, -cosine, 0)])


def silhouette(pieces: Sequence[Piece], view: View) -> Array:
    mask = np.zeros(view.pixels**2, bool)
    for piece in pieces:
        for _, pixel in _Drawn(piece, view).fragments(lambda _, pixel: ~mask[pixel]):
            mask[pixel] = True
    return mask.reshape(view.pixels, view.pixels)


def hidden_area(piece: Piece, axes: Array, pixels: int) -> float:
    """The m² that it hides in a view with these axes."""
    view = View.around(piece.position, axes, pixels)
    return np.count_nonzero(silhouette([piece], view)) * view.pixel_area


def mean_hidden_area(piece: Piece, pixels: int) -> float:
    """As a mean over directions that are spread over a hemisphere."""
    height, angle = (np.arange(_DIRECTIONS) + 0.5) / _DIRECTIONS, GOLDEN_ANGLE * np.arange(_DIRECTIONS)
    toward = np.column_stack([np.sqrt(1 - height**2) * wave(angle) for wave in (np.cos, np.sin)] + [height])
    right = perpendicular(toward)
    views = np.stack([right, cross(toward, right), toward], 1)
    return max(float(np.mean([hidden_area(piece, axes, pixels) for axes in views])), 1e-9)


def paint(pieces: Sequence[Piece], view: View, brightness: Array | None = None) -> Array:
    """A texture that is zero where there is nothing. `brightness` scales the color by the ring that a vertex is on."""
    return paint_in_depth(pieces, view, brightness)[0]


def paint_in_depth(pieces: Sequence[Piece], view: View, brightness: Array | None = None) -> tuple[Array, Array]:
    """The texture of `paint`, and each pixel's meters toward the viewer, which are -inf where there is nothing."""
    drawn = [_Drawn(piece, view) for piece in pieces]
    nearness = np.full(view.pixels**2, -np.inf, np.float32)
    owner, triangles = np.full(view.pixels**2, -1, np.int32), np.zeros(view.pixels**2, np.int64)
    for number, each in enumerate(drawn):
        for triangle, pixel in each.fragments(lambda t, p, closest=each.closest: closest[t] > nearness[p]):
            (near,) = each.flat.blend(each.toward, triangle, pixel)
            np.maximum.at(nearness, pixel, near)
            shows = np.flatnonzero(near == nearness[pixel])
            owner[pixel[shows]], triangles[pixel[shows]] = number, triangle[shows]

    picture = np.zeros((view.pixels**2, CHANNELS), np.float32)
    depths = np.percentile(nearness[owner >= 0], (5, 70)) + np.array([0, 1e-6]) if owner.max() >= 0 else (0, 1)
    for number, (piece, each) in enumerate(zip(pieces, drawn, strict=True)):
        pixel = np.flatnonzero(owner == number)
        triangle = triangles[pixel]
        texels = piece.look.texture.reshape(-1, CHANNELS).take(each.texels(triangle, pixel), axis=0)
        normal = unit(vectors(*each.flat.blend(view.axes.astype(np.float32) @ piece.normal.T, triangle, pixel)))
        # Whichever side of a leaf shows is its front.
        texels[:, NORMAL], texels[:, ALPHA] = normal * np.copysign(1, normal[:, 2:]), 1
        texels[:, OCCLUSION] *= np.interp(nearness[pixel], depths, (_REAR_LIGHT, 1))
        if brightness is not None:
            texels[:, COLOR] *= brightness[piece.ring[piece.triangles[triangle, 0]], None]
        picture[pixel] = texels
    return picture.reshape(view.pixels, view.pixels, CHANNELS), nearness.reshape(view.pixels, view.pixels)


class _Drawn:
    """A piece in a view. Its triangles come nearest first, so that most hidden pixels cost next to nothing."""

    def __init__(self, piece: Piece, view: View) -> None:
        self._look, self._uv = piece.look, np.ascontiguousarray(piece.uv.T)
        self.toward = view.axes[2:].astype(np.float32) @ piece.position.T
        self.closest = self.toward[0].take(piece.triangles.T).max(axis=0)
        self.flat = raster.Triangles(view.project(piece.position), piece.triangles, (view.pixels, view.pixels))

    def fragments(self, wanted: Callable[..., Array]) -> Iterator[tuple[Array, Array]]:
        """Those that `wanted(triangle, pixel)` masks, and that pass the alpha test."""
        for triangle, pixel in self.flat.fragments(-self.closest):
            kept = np.flatnonzero(wanted(triangle, pixel))
            if self._look.cutout:
                kept = kept[self._look.solid.take(self.texels(triangle[kept], pixel[kept]))]
            yield triangle[kept], pixel[kept]

    def texels(self, triangle: Array, pixel: Array) -> Array:
        """Flat indices into the look's texture."""
        rows, columns, _ = self._look.texture.shape
        u, v = (each - np.floor(each) for each in self.flat.blend(self._uv, triangle, pixel))
        return (v * (rows - 0.01)).astype(np.intp) * columns + (u * (columns - 0.01)).astype(np.intp)
