"""The wood's mesh: one closed tube per axis, with UVs, collars and a fluted trunk."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arrays import Array, cross, dot, norm, perpendicular, pick, smoothstep, turn, unit
from ..parameters import Species
from ..parameters.body import Wood
from .axes import THINNEST_COLLAR, Axes, flare_share


@dataclass
class Surface:
    """A mesh in the layout and types that Blender stores."""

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
    def join(cls, parts: list["Surface"]) -> "Surface":
        first_vertex = np.cumsum([0] + [len(part.vertices) for part in parts]).tolist()
        first_edge = np.cumsum([0] + [len(part.edges) for part in parts]).tolist()

        def shifted(name: str, by: list[int]) -> Array:
            whole = np.concatenate([getattr(part, name) for part in parts], dtype=np.int32)
            ends = np.cumsum([len(getattr(part, name)) for part in parts])
            for values, offset in zip(np.split(whole, ends[:-1]), by, strict=False):
                np.add(values, offset, out=values)
            return whole

        return cls(
            vertices=np.concatenate([part.vertices for part in parts], dtype=np.float32),
            edges=shifted("edges", first_vertex),
            corner_vertices=shifted("corner_vertices", first_vertex),
            corner_edges=shifted("corner_edges", first_edge),
            face_sizes=np.concatenate([part.face_sizes for part in parts], dtype=np.int32),
            uv=np.concatenate([part.uv for part in parts], dtype=np.float32),
        )


def side_count(radius: Array, detail: float) -> Array:
    """Vertices around an axis: 3 on a twig, about 32 on an old trunk."""
    sides = np.clip(np.rint(4 * detail * (radius / 0.003) ** 0.44), 3, 64).astype(np.int32)
    return np.where(sides > 12, sides // 4 * 4, sides)


def build_tubes(axes: Axes, species: Species) -> tuple[list[Surface], Array]:
    """The wood as surfaces to join, and the ring of each of their vertices (v,)."""
    repeats, along = axes.mapping(species.bark.tile)
    surfaces, owners, is_tip = [], [], axes.is_tip
    for rings, vertices in ring_blocks(axes, species.wood, side_count(axes.girth, species.wood.detail)):
        surfaces.append(_stitch(vertices, is_tip[rings], along[rings], repeats[rings]))
        owners.append(np.repeat(rings.astype(np.int32), vertices.shape[1]))
    return surfaces, np.concatenate(owners)


def ring_blocks(axes: Axes, wood: Wood, sides: Array) -> Iterator[tuple[Array, Array]]:
    """For each number in `sides` (axes,): the rings that have so many, and their vertices (rings, sides, 3)."""
    counts = np.diff(axes.offsets)
    limits.check(int(sides @ counts), limits.VERTICES, "vertices", "lower the age or wood.detail")
    axis = np.repeat(np.arange(len(counts)), counts)
    chords = np.diff(axes.center, axis=0)
    tangent, across = _frames(axes, unit(chords))
    distance = axes.running(norm(chords))
    ring_sides = sides[axis]
    for count in np.unique(sides).tolist():
        rings = np.flatnonzero(ring_sides == count)
        angle = np.arange(count, dtype=np.float32) * np.float32(2 * np.pi / count)
        first, second = pick(across, rings), cross(pick(tangent, rings), pick(across, rings))
        outward = np.empty((len(rings), count, 3), np.float32)
        for component in range(3):
            outward[:, :, component] = np.outer(first[:, component], np.cos(angle)) + np.outer(
                second[:, component], np.sin(angle)
            )
        radius = np.repeat(axes.radius[rings, None], count, axis=1)
        if wood.fluting and count >= 8:
            radius *= 1 + _fluting(axes, rings, axis[rings], distance[rings], angle, wood)
        if wood.collar:
            _add_collars(radius, outward, axes, rings, axis[rings], distance[rings], wood.collar)
        for component, center in enumerate(pick(axes.center, rings).T):
            outward[:, :, component] *= radius
            outward[:, :, component] += center[:, None]
        yield rings, outward


def _frames(axes: Axes, chords: Array) -> tuple[Array, Array]:
    """At each ring, the unit tangent and a unit vector across it that does not twist along the axis."""
    base, tip = axes.offsets[:-1], axes.offsets[1:] - 1
    leaving = np.arange(len(axes.radius))
    arriving = leaving - 1
    arriving[base], leaving[tip] = base, tip - 1
    tangent = unit(pick(chords, arriving) + pick(chords, leaving))
    # Take any vector across each ring, measure how far it twists from the one before, and undo the total.
    first = perpendicular(tangent)
    second = cross(tangent, first)
    halfway = tangent[:-1] + tangent[1:]
    carried = first[:-1] - halfway * (2 * dot(first[:-1], halfway) / np.maximum(dot(halfway, halfway), 1e-9))[:, None]
    twist = axes.running(np.arctan2(dot(carried, second[1:]), dot(carried, first[1:])))
    return tangent, turn(first, second, twist)


def _fluting(axes: Axes, rings: Array, axis: Array, distance: Array, angle: Array, wood: Wood) -> Array:
    """Ridges that wind slowly up thick wood and deepen into buttresses; shares of the radius (rings, sides)."""
    phase = 100 * axes.phase[axis, None]
    rise = (distance / np.maximum(axes.radius[axes.offsets[axis] + 1], 0.05))[:, None]

    def ridges(count: int, winding: float) -> Array:
        return np.sin(count * angle + count * phase + winding * rise + np.sin(0.37 * count * rise / 3 + phase))

    uneven = (
        0.5 * ridges(2, 0.21)
        + 0.4 * ridges(3, -0.33)
        + 0.3 * ridges(5, 0.27)
        + 0.25 * ridges(0, 0.9)
        + 0.5 * ridges(1, 0.6)
    )
    trunk = np.flatnonzero(axis == 0)
    if len(trunk):
        buttresses = 0.9 * ridges(5, 0.27)[trunk] + 0.6 * ridges(7, 0)[trunk]
        uneven[trunk] += buttresses * min(wood.flare, 1) * 2 * flare_share(axes)[:, None]
    return np.maximum(wood.fluting * smoothstep(0.01, 0.12, axes.radius[rings, None]) * uneven, -0.6)


def _add_collars(
    radius: Array, outward: Array, axes: Axes, rings: Array, axis: Array, distance: Array, collar: float
) -> None:
    """Swell each side axis where its bark meets its host's, so that the two run together in a fillet."""
    own, host = axes.radius[rings], axes.host_radius[axis]
    reach = 3 * host + 4 * own
    near = np.flatnonzero((own > THINNEST_COLLAR) & (distance > 0) & (distance < reach) & (axis > 0))
    own, host = own[near, None], host[near, None]
    offset = pick(axes.center, rings[near]) - pick(axes.center, axes.offsets[axis[near]])
    points = offset[:, None] + outward[near] * own[:, :, None]
    above = norm(cross(points, pick(axes.host_direction, axis[near])[:, None])) - host
    swelling = 0.6 * collar * own * np.exp(-np.maximum(above, 0) / (0.7 * own))
    swelling *= 1 - smoothstep(0.5, 1, distance[near] / reach[near])[:, None]
    radius[near] += np.minimum(swelling, np.maximum(0.9 * host - own, 0))


def _stitch(vertices: Array, is_tip: Array, along: Array, repeats: Array) -> Surface:
    """Quads between successive rings of (rings, sides, 3), and a cap on both ends of each tube."""
    ring_count, sides, _ = vertices.shape
    here = np.arange(sides, dtype=np.int32)
    ahead = np.roll(here, -1)
    bands = np.flatnonzero(~is_tip)
    start = (bands * sides).astype(np.int32)[:, None]

    # Edge i runs around its ring from vertex i; the lengthwise edges follow, band by band.
    every = np.arange(ring_count, dtype=np.int32)[:, None] * sides
    around = every + np.stack([here, ahead], axis=1).ravel()
    lengthwise = start + np.stack([here, here + sides], axis=1).ravel()
    quads = start + np.stack([here, ahead, ahead + sides, here + sides], axis=1).ravel()
    quad_edges = quads.copy()
    rungs = (ring_count + np.arange(len(bands), dtype=np.int32)[:, None]) * sides
    quad_edges[:, 1::4], quad_edges[:, 2::4], quad_edges[:, 3::4] = rungs + ahead, start + here + sides, rungs + here
    uv = np.empty((len(bands), sides * 4, 2), np.float32)
    uv[:, :, 0] = np.outer(
        repeats[bands], (np.stack([here, here + 1, here + 1, here], axis=1).ravel() / sides).astype(np.float32)
    )
    # V is the second of each corner's two numbers; the first two corners of a quad are on the band's first ring.
    corners = uv.reshape(len(bands), sides, 8)
    corners[:, :, 1] = corners[:, :, 3] = along[bands, None]
    corners[:, :, 5] = corners[:, :, 7] = along[bands + 1, None]

    tips, bases = every[is_tip], every[np.roll(is_tip, 1)]
    caps = np.concatenate([tips + here, bases + here[::-1]])
    cap_edges = np.concatenate([tips + here, bases + np.roll(here[::-1], -1)])
    disc = np.stack([np.cos(here * 2 * np.pi / sides), np.sin(here * 2 * np.pi / sides)], axis=1) / (2 * np.pi) + 0.5
    return Surface(
        vertices=vertices.reshape(-1, 3),
        edges=np.concatenate([around, lengthwise]).reshape(-1, 2),
        corner_vertices=np.concatenate([quads.ravel(), caps.ravel()]),
        corner_edges=np.concatenate([quad_edges.ravel(), cap_edges.ravel()]),
        face_sizes=np.repeat(np.array([4, sides], np.int32), [len(bands) * sides, len(caps)]),
        uv=np.concatenate([uv.reshape(-1, 2), np.tile(disc.astype(np.float32), (len(caps), 1))]),
    )
