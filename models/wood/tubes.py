"""The wood's faces: one closed tube per axis, with UVs."""

from dataclasses import dataclass

import numpy as np

from ..numeric.arrays import Array, interleaved, rows_of
from ..parameters import Species
from .axes import Axes
from .rings import ring_blocks, side_count
from .surface import Counts, Surface


@dataclass
class Tubes:
    """All tubes of one number of sides: quads between successive rings, and a cap on both ends of each.

    Vertices, edges and quads are numbered side by side, so each side's indices are the first's plus a constant.
    """

    rings: Array  # (r,) of the axes
    vertices: Array  # (3, sides, r)
    is_tip: Array  # (r,)
    repeats: Array  # (r,) of the bark around each ring
    along: Array  # (r,) its V

    @property
    def counts(self) -> Counts:
        (_, sides, rings), tubes = self.vertices.shape, int(np.count_nonzero(self.is_tip))
        quads = sides * (rings - tubes)
        return Counts(sides * rings, sides * rings + quads, 4 * quads + 2 * tubes * sides, quads + 2 * tubes)

    @property
    def vertex_rings(self) -> Array:
        return np.tile(self.rings, self.vertices.shape[1])

    def write(self, room: Surface, first: Counts) -> None:
        _, sides, rings = self.vertices.shape
        for axis in range(3):
            room.vertices[:, axis] = self.vertices[axis].ravel()
        side, every = np.arange(sides, dtype=np.int32), np.arange(rings, dtype=np.int32)
        lower = every.take(rows_of(~self.is_tip))
        upper, bands = lower + 1, len(lower)
        # A side's edges run around the rings, and then along the bands.
        rungs, edges, corners = rings + every[:bands], rings + bands, 4 * bands * sides
        vertex_of, edge_of = first.vertices + side * rings, first.edges + side * edges

        def repeat(target: Array, pattern: Array, starts: Array) -> Array:
            """Returns the last side's, whose references to the next side are still to be wrapped."""
            return np.add(pattern, starts[:, None], out=target.reshape(sides, -1))[-1]

        pairs = np.concatenate([interleaved(every, every + rings), interleaved(lower, upper)])
        repeat(room.edges, pairs, vertex_of)[1 : 2 * rings : 2] -= sides * rings
        quads = interleaved(lower, lower + rings, upper + rings, upper)
        last = repeat(room.corner_vertices[:corners], quads, vertex_of)
        last[1::4] -= sides * rings
        last[2::4] -= sides * rings
        repeat(room.corner_edges[:corners], interleaved(lower, rungs + edges, upper, rungs), edge_of)[1::4] -= (
            sides * edges
        )
        # As complex numbers, U and V move together.
        width, low, high = self.repeats.take(lower) / sides, 1j * self.along.take(lower), 1j * self.along.take(upper)
        uv = room.uv.view(np.complex64)[:, 0]
        by_side, step = uv[:corners].reshape(sides, -1), interleaved(*[width.astype(np.complex64)] * 4)
        np.multiply(step.view(np.float32), side.astype(np.float32)[:, None], out=by_side.view(np.float32))
        by_side += interleaved(low, low + width, high + width, high)

        tips = every.take(rows_of(self.is_tip))
        ends = np.array([tips, np.concatenate([every[:1], tips[:-1] + 1])])[:, :, None]
        for target, around in ((room.corner_vertices, vertex_of), (room.corner_edges, edge_of)):
            # A base runs the other way, and so each of its corners is followed by the edge before it.
            backward = around[::-1] if target is room.corner_vertices else around.take(-2 - side, mode="wrap")
            np.add(ends, np.array([around, backward])[:, None], out=target[corners:].reshape(2, -1, sides))
        uv[corners:].reshape(-1, sides)[:] = np.exp(2j * np.pi / sides * side) / (2 * np.pi) + (0.5 + 0.5j)
        room.face_sizes[: bands * sides], room.face_sizes[bands * sides :] = 4, sides


def build_tubes(axes: Axes, species: Species, shares: Array | float = 1.0) -> list[Tubes]:
    """The wood as pieces of a surface. Each axis has sides for one of the `shares` of `wood.detail`."""
    per_ring = axes.is_tip, *axes.mapping(species.bark.tile)
    blocks = ring_blocks(axes, species.wood, side_count(axes.girth, species.wood.detail * shares))
    return [Tubes(rings, vertices, *(each.take(rings) for each in per_ring)) for rings, vertices in blocks]
