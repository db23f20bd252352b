"""The vertices around the wood's center lines, with collars, and a trunk that is fluted, burred and spurred."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import limits
from ..numeric.arrays import Array, changes, dot, pick, rows_of, smoothstep
from ..parameters.body import Wood
from . import swellings
from .axes import THINNEST_COLLAR, Axes, flare_share
from .lines import frames

_LEAST_FLUTED = 8  # sides
# Of each wave in the section: its ridges, how fast they wind, and its weight on all wood and on buttresses.
_RIDGES, _WINDING, _WEIGHT, _BUTTRESS = np.array(
    [(2, 0.21, 0.5, 0), (3, -0.33, 0.4, 0), (5, 0.27, 0.3, 0.9), (0, 0.9, 0.25, 0), (1, 0.6, 0.5, 0), (7, 0, 0, 0.6)],
    np.float32,
).T[:, :, None]


def side_count(radius: Array, detail: Array | float) -> Array:
    """Vertices around an axis: 3 on a twig, about 32 on an old trunk."""
    sides = np.clip(np.rint(4 * detail * (radius / 0.003) ** 0.44), 3, 64).astype(np.int32)
    return np.where(sides > 12, sides // 4 * 4, sides)


def ring_blocks(axes: Axes, wood: Wood, sides: Array) -> Iterator[tuple[Array, Array]]:
    """For each number in `sides` (axes,): the rings that have so many, and their vertices (3, sides, rings).

    With the rings innermost, numpy loops over those and not over a twig's three sides.
    """
    limits.check(int(sides @ np.diff(axes.offsets)), limits.VERTICES, "vertices", "lower the age or wood.detail")
    ring_sides = sides.astype(np.uint8).take(axes.axis)
    order = ring_sides.argsort(kind="stable")
    ring_sides = ring_sides.take(order)
    _, across, ahead = frames(axes.center, axes.offsets)
    collars = _Collars.of(axes, order, across, ahead, wood.collar)
    plain = int(ring_sides.searchsorted(_LEAST_FLUTED)) if wood.fluting else len(order)
    waves = _fluting(axes, order[plain:], wood)
    starts = rows_of(changes(ring_sides)).tolist()
    for start, end in zip(starts, [*starts[1:], len(order)], strict=True):
        rings, count = order[start:end], int(ring_sides[start])
        angle = np.arange(count, dtype=np.float32)[:, None] * np.float32(2 * np.pi / count)
        cosine, sine, radius = np.cos(angle), np.sin(angle), np.empty((count, len(rings)), np.float32)
        radius[:] = axes.radius.take(rings)
        if start >= plain:
            around = np.concatenate([np.sin(angle * _RIDGES.T), np.cos(angle * _RIDGES.T)], axis=1)
            radius *= np.maximum(1.0 + np.einsum("sw,wr->sr", around, waves[:, start - plain : end - plain]), 0.4)
        if wood.burrs and count >= _LEAST_FLUTED:
            radius *= swellings.burrs(axes, rings, angle, wood.burrs)
        if wood.buttresses and count == sides[0]:
            trunk = slice(axes.offsets[1])  # its rings come first
            radius[:, trunk] *= swellings.spurs(axes, rings[trunk], angle, wood.buttresses)
        collars.add(radius, start, end, cosine, sine)
        vertices = pick(across, rings).T[:, None] * (radius * cosine)
        vertices += pick(ahead, rings).T[:, None] * (radius * sine)
        vertices += pick(axes.center, rings).T[:, None]
        yield rings, vertices


def _fluting(axes: Axes, rings: Array, wood: Wood) -> Array:
    """Ridges that wind slowly up thick wood and deepen into buttresses.

    Shape (2 × waves, rings): the shares of the radius that go with the sine of each wave, then with the cosine.
    """
    axis = axes.axis.take(rings)
    phase = 100 * axes.phase.take(axis)
    rise = axes.distance.take(rings) / np.maximum(axes.radius.take(axes.offsets.take(axis) + 1), 0.05)
    shift = _RIDGES * phase + _WINDING * rise + np.sin(0.37 / 3 * _RIDGES * rise + phase)
    flared = np.zeros(len(rings), np.float32)
    flared[axis == 0] = 2 * min(wood.flare, 1) * flare_share(axes).take(rings[axis == 0])
    size = (_WEIGHT + _BUTTRESS * flared) * (wood.fluting * smoothstep(0.01, 0.12, axes.radius.take(rings)))
    return np.concatenate([size * np.cos(shift), size * np.sin(shift)])


class _Collars(NamedTuple):
    """The swelling of each side axis where its bark meets its host's, so that the two run together in a fillet."""

    places: Array  # (n,) of the rings that swell, in the order of the blocks
    # Of a point on the ring, seen from the axis's base: at its center, and with its angle's cosine and sine. (3, n)
    along_host: Array
    squared_distance: Array
    own: Array  # (n,) radius
    host: Array  # (n,) radius
    most: Array  # (n,) meters of swelling

    @classmethod
    def of(cls, axes: Axes, order: Array, across: Array, ahead: Array, collar: float) -> "_Collars":
        reach = 3 * axes.host_radius.take(axes.axis) + 4 * axes.radius
        near = (axes.radius > THINNEST_COLLAR) & (axes.distance > 0) & (axes.distance < reach) & (axes.axis > 0)
        places = rows_of(near.take(order) & bool(collar))
        rings = order.take(places)
        own, axis = axes.radius.take(rings), axes.axis.take(rings)
        offset = pick(axes.center, rings) - pick(axes.center, axes.offsets.take(axis))
        parts = offset, pick(across, rings) * own[:, None], pick(ahead, rings) * own[:, None]
        return cls(
            places,
            np.array([dot(part, pick(axes.host_direction, axis)) for part in parts]),
            np.array([dot(offset, offset) + own**2, 2 * dot(offset, parts[1]), 2 * dot(offset, parts[2])]),
            own,
            axes.host_radius.take(axis),
            0.6 * collar * own * (1 - smoothstep(0.5, 1, axes.distance.take(rings) / reach.take(rings))),
        )

    def add(self, radius: Array, start: int, end: int, cosine: Array, sine: Array) -> None:
        """To the radii (sides, rings) of the block from `start` to `end`."""
        first, last = self.places.searchsorted((start, end))
        if first < last:
            places, along, squared, own, host, most = (each[..., first:last] for each in self)
            along, squared = (each[0] + each[1] * cosine + each[2] * sine for each in (along, squared))
            above = np.maximum(np.sqrt(np.maximum(squared - along**2, 0.0)) - host, 0.0)
            swelling = np.minimum(most * np.exp(above / (-0.7 * own)), np.maximum(0.9 * host - own, 0.0))
            radius[:, places - start] += swelling
