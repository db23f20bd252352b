"""A mesh in the layout and types that Blender stores."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ..numeric.arrays import Array, put


class Counts(NamedTuple):
    vertices: int
    edges: int
    corners: int
    faces: int


class SurfacePart(Protocol):
    """Something that can write itself into a larger surface, which saves copying it there."""

    @property
    def counts(self) -> Counts: ...

    def write(self, room: "Surface", first: Counts) -> None:
        """`room` is its own stretch of the whole, which starts at these indices."""


@dataclass
class Surface:
    vertices: Array  # (v, 3) float32
    edges: Array  # (e, 2) int32
    corner_vertices: Array  # (c,) int32
    corner_edges: Array  # (c,) int32
    face_sizes: Array  # (f,) int32
    uv: Array  # (c, 2) float32

    @classmethod
    def of_triangles(cls, vertices: Array, triangles: Array, uv: Array) -> "Surface":
        """From triangles (t, 3) and UVs per vertex (v, 2)."""
        pairs = np.sort(np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2), axis=1)
        _, firsts, corner_edges = np.unique(pairs[:, 0].astype(np.int64) << 32 | pairs[:, 1], True, True)
        corners = triangles.ravel()
        return cls(vertices, pairs[firsts], corners, corner_edges, np.full(len(triangles), 3), uv[corners])

    @classmethod
    def of_points(cls, vertices: Array) -> "Surface":
        return cls.of_triangles(vertices, np.zeros((0, 3), np.int32), np.zeros((0, 2), np.float32))

    @classmethod
    def join(cls, pieces: Sequence[SurfacePart]) -> "Surface":
        starts = [Counts(*each) for each in np.cumsum([(0, 0, 0, 0), *(each.counts for each in pieces)], 0).tolist()]
        vertices, edges, corners, faces = starts[-1]
        whole = cls(
            np.empty((vertices, 3), np.float32),
            np.empty((edges, 2), np.int32),
            np.empty(corners, np.int32),
            np.empty(corners, np.int32),
            np.empty(faces, np.int32),
            np.empty((corners, 2), np.float32),
        )
        for piece, first, end in zip(pieces, starts, starts[1:], strict=False):
            piece.write(whole._between(*map(slice, first, end)), first)
        return whole

    def _between(self, vertices: slice, edges: slice, corners: slice, faces: slice) -> "Surface":
        on_corners = self.corner_vertices[corners], self.corner_edges[corners]
        return Surface(
            self.vertices[vertices], self.edges[edges], *on_corners, self.face_sizes[faces], self.uv[corners]
        )

    @property
    def counts(self) -> Counts:
        return Counts(len(self.vertices), len(self.edges), len(self.uv), len(self.face_sizes))

    def write(self, room: "Surface", first: Counts) -> None:
        put(room.vertices, slice(None), self.vertices)
        room.edges[:], room.corner_vertices[:] = self.edges + first.vertices, self.corner_vertices + first.vertices
        room.corner_edges[:], room.face_sizes[:], room.uv[:] = self.corner_edges + first.edges, self.face_sizes, self.uv
