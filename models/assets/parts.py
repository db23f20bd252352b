"""What an asset is made of. Lengths are in meters, Z is up, and the origin is the trunk's base."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..numeric.arrays import Array, cross, norm, rotated, unit
from .texture import ALPHA, CUTOFF, TRANSLUCENCY, compose


@dataclass(frozen=True, eq=False)
class Look:
    """One material."""

    name: str
    texture: Array  # see `texture`
    two_sided: bool = False
    cutout: bool = False  # whether its alpha counts
    specular: float = 0.35  # of a plain dielectric's; more veils a crown in white at grazing angles
    shaded: bool = False  # whether the crown's shade is painted in, as on an impostor

    @property
    def translucent(self) -> bool:
        return self.two_sided and bool(self.texture[::4, ::4, TRANSLUCENCY].any())

    @cached_property
    def solid(self) -> Array:
        """A mask of the texels that pass the alpha test."""
        return self.texture[..., ALPHA] >= CUTOFF


NO_LOOK = Look("", compose(np.ones((1, 1, 3)), 1))  # of what has no material


@dataclass(eq=False)
class Piece:
    """Triangles of one look. All other arrays are per vertex."""

    look: Look
    triangles: Array  # (t, 3) int32
    position: Array  # (v, 3) float32
    normal: Array  # (v, 3) float32
    uv: Array  # (v, 2) float32
    ring: Array  # the ring of the full tree's wood that it moves with
    flutter: Array  # meters from where its leaf or card is attached
    twin: Array  # an earlier vertex at the same place, across a seam in the UVs; else itself

    @classmethod
    def of(cls, look: Look, triangles: Array, position: Array, uv: Array, normal: Array | None = None) -> "Piece":
        """On the first ring, without seams. Left out, the normals are smooth."""
        count = len(position)
        normal = _smooth_normals(position, triangles) if normal is None else normal
        position, normal, uv = (np.asarray(values, np.float32) for values in (position, normal, uv))
        extras = np.zeros(count, np.int32), np.zeros(count, np.float32), np.arange(count, dtype=np.int32)
        return cls(look, triangles.astype(np.int32), position, normal, uv, *extras)

    @property
    def triangle_count(self) -> int:
        return len(self.triangles)

    def only(self, triangles: Array) -> "Piece":
        """With just these triangles (t, 3), and the vertices that they use."""
        used = np.zeros(len(self.position), bool)
        used[triangles] = True
        moved = np.cumsum(used, dtype=np.int32) - 1
        twin = moved[np.where(used[self.twin], self.twin, np.arange(len(used)))][used]
        return Piece(
            self.look, moved[triangles], twin=twin, **{name: getattr(self, name)[used] for name in _PER_VERTEX}
        )

    def with_corner_uvs(self, uv: Array) -> "Piece":
        """With these UVs (t, 3, 2). A vertex comes again for each further one that it gets."""
        keys = np.column_stack([self.twin[self.triangles.ravel()], self.triangles.ravel(), uv.reshape(-1, 2)])
        unique, corners = np.unique(keys, return_inverse=True, axis=0)
        place, vertex = unique[:, :2].T.astype(np.int32)
        columns = {name: getattr(self, name)[vertex] for name in _PER_VERTEX} | {"uv": unique[:, 2:].astype(np.float32)}
        triangles, twin = corners.reshape(-1, 3).astype(np.int32), place.searchsorted(place).astype(np.int32)
        return Piece(self.look, triangles, twin=twin, **columns)


_PER_VERTEX = ("position", "normal", "uv", "ring", "flutter")


def merged(pieces: Sequence[Piece]) -> list[Piece]:
    """One piece for each look that has triangles."""
    result = []
    for look in dict.fromkeys(piece.look for piece in pieces if piece.triangle_count):
        same = [piece for piece in pieces if piece.look is look]
        starts = np.cumsum([0, *(len(piece.position) for piece in same)]).tolist()
        triangles, twin = (
            np.concatenate([getattr(piece, name) + start for piece, start in zip(same, starts, strict=False)])
            for name in ("triangles", "twin")
        )
        columns = {name: np.concatenate([getattr(piece, name) for piece in same]) for name in _PER_VERTEX}
        result.append(Piece(look, triangles, twin=twin, **columns))
    return result


@dataclass(eq=False)
class Copies:
    """Instances of a model."""

    model: Piece
    position: Array  # (n, 3)
    rotation: Array  # (n, 3) XYZ Euler angles in radians
    scale: Array  # (n, 3)
    ring: Array

    @property
    def triangle_count(self) -> int:
        return self.model.triangle_count * len(self.ring)

    def realized(self) -> Piece:
        model, count = self.model, len(self.ring)
        frames, scale = frames_of(self.rotation), self.scale[:, :, None]
        position = model.position @ (frames * scale) + self.position[:, None]
        normal = (model.normal @ (frames / scale)).reshape(-1, 3)
        starts = np.arange(count, dtype=np.int32)[:, None] * len(model.position)
        return replace(
            model,
            triangles=(model.triangles.ravel() + starts).reshape(-1, 3),
            position=position.reshape(-1, 3),
            normal=unit(normal),
            uv=np.tile(model.uv, (count, 1)),
            ring=np.repeat(self.ring.astype(np.int32), len(model.position)),
            flutter=np.outer(self.scale[:, 1], model.flutter).ravel(),
            twin=(model.twin + starts).ravel(),
        )


@dataclass(eq=False)
class Level:
    """The tree at one level of detail: one object."""

    name: str
    pieces: list[Piece]
    copies: list[Copies] = field(default_factory=list)

    @property
    def triangle_count(self) -> int:
        return sum(each.triangle_count for each in self.pieces) + sum(each.triangle_count for each in self.copies)

    def realized(self) -> "Level":
        return Level(self.name, merged([*self.pieces, *(copies.realized() for copies in self.copies)]))


def frames_of(rotation: Array) -> Array:
    """For XYZ Euler angles (n, 3), where X, Y and Z end up: shape (n, axis, component)."""
    return np.stack(
        [rotated(axis, rotation) for axis in np.eye(3, dtype=np.float32)[:, None]], axis=1, dtype=np.float32
    )


def _smooth_normals(position: Array, triangles: Array) -> Array:
    a, b, c = position[triangles.T].astype(float)
    faces = cross(b - a, c - a)
    faces /= np.maximum(norm(faces).max(initial=0), 1e-30)
    sums = [np.bincount(triangles.ravel(), np.repeat(component, 3), len(position)) for component in faces.T]
    return unit(np.stack(sums, axis=1))
