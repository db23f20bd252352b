"""Thick wood as rings, which stand closer on thick wood and at forks, and have fewer sides as it thins."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import limits
from ..numeric.arrays import Array, expand, norm, pick, rows_of, running_total, smoothstep, turn, unit
from ..parameters.body import Wood
from .courses import End, Joints, Points, in_order
from .lines import Lines, between, frames

_CELL, _CELL_RADIUS, _CELL_POWER = 0.05, 0.4, 0.36  # meters around a face on wood of this radius, at detail 1
_RADII, _ASPECTS = (0.02, 0.06, 0.25), (9.0, 5.0, 1.8)  # how much longer than wide a face is on wood of each radius
_TWIG = 0.012  # meters of radius, under which the rings of the axes are kept, as leaves and twigs sit on them
_STRAYING = 0.3  # radii by which wood may leave its axis, at detail 1
_FORK_RINGS, _FINEST_FORK, _FULL_FORK = 1.3, 0.025, 0.06  # more along a radius; the radii at which they begin, and peak
_COLLARED_HOST = 0.05, 0.12  # the same radii for a host, which gives them to its thinnest limbs too
_HEIGHTS, _DETAILS = (4.5, 7.5, 12.0), (1, 0.66, 0.5)  # limbs that start so many meters up have these shares of it
_ROOT_DETAIL = 0.7
_END_SIDES, _MOST_SIDES = 1.9, 320  # the first is a factor, on wood that shows its end
_ROUNDING, _FORK_ROUNDING = 0.9, 1.1  # radii either way over which a course is evened out; and more at its fork
_LONGEST_FORK = 6  # of the host's radii
END_RINGS = 5


@dataclass
class Limbs(Lines):
    """A limb that is sawn, broken or a scar has END_RINGS more, all at its tip."""

    joints: Joints
    source: Array  # (rings,) see `Points`
    sides: Array  # (rings,) which from one ring to the next stay, or halve
    end_ring: Array  # (rings,) which of the END_RINGS it is, from 1; else 0
    tangent: Array  # (rings, 3)
    across: Array  # (rings, 3) toward its first vertex
    ahead: Array  # (rings, 3) a quarter turn on
    fork_ring: Array  # (limbs,) the ring at which each leaves its host
    host_ring: Array  # (limbs,) the host's ring there

    @cached_property
    def girth(self) -> Array:
        """At each ring, the greatest radius from there to the limb's tip."""
        return _greatest_beyond(self.radius, self.line)

    @property
    def triangle_count(self) -> int:
        """Each limb is closed, and has no hole."""
        return int(2 * self.first[-1] - 4 * len(self.joints))

    @cached_property
    def first(self) -> Array:
        """(rings + 1,) each ring's first vertex."""
        return running_total(self.sides)

    @cached_property
    def on_scar(self) -> Array:
        """A mask of the rings."""
        return (self.joints.end == End.SCAR).take(self.line)

    def each(self, values: Array) -> Array:
        """From values per ring, (rings,) or (rings, k), to values per vertex."""
        return values.T.repeat(self.sides, axis=-1).T

    @cached_property
    def ring(self) -> Array:
        """That of each vertex."""
        return self.each(np.arange(len(self.sides)))

    @cached_property
    def side(self) -> Array:
        """Each vertex's number in its ring."""
        return np.arange(self.first[-1], dtype=np.int32) - self.each(self.first[:-1].astype(np.int32))

    @cached_property
    def angle(self) -> Array:
        """Radians of each vertex around its ring."""
        return self.side.astype(np.float32) * self.each((2 * np.pi / self.sides).astype(np.float32))

    @cached_property
    def outward(self) -> Array:
        """The unit vector (vertices, 3) from its ring's center to each."""
        return turn(self.each(self.across), self.each(self.ahead), self.angle)

    def vertices_of(self, rings: Array) -> tuple[Array, Array]:
        """Which of these rings each of their vertices is on, and the vertex."""
        owner, side = expand(self.sides.take(rings))
        return owner, self.first.take(rings).take(owner) + side

    def around(self, values: Array, ring: Array, angle: Array) -> Array:
        """Values per vertex, at these radians on these rings."""
        sides, first = self.sides.take(ring), self.first.take(ring)
        place = (angle * np.float32(0.5 / np.pi) + 1) * sides.astype(np.float32)
        side = place.astype(np.int64)
        low, high = values.take(first + side % sides), values.take(first + (side + 1) % sides)
        return low + (high - low) * (place - np.floor(place))


def fork_spans(joints: Joints, host_radius: Array) -> tuple[Array, Array, Array]:
    """Meters over which each limb and its host touch: after the fork on the limb, and before and after on the host."""
    girth = joints.girth
    on_limb = np.minimum(3.2 * girth / joints.sine, _LONGEST_FORK * host_radius + 2 * girth)
    rise = np.sqrt(1 - joints.sine**2)
    return on_limb, girth * (2 + 2 * rise), 2 * girth + on_limb * rise


def detail_by_height(height: Array) -> Array:
    """The share of `wood.detail` for wood that starts so many meters up, further from a camera on the ground."""
    return np.interp(height, _HEIGHTS, _DETAILS)


def ringed(points: Points, joints: Joints, wood: Wood) -> Limbs:
    points, lines = in_order(points)
    # With both orders on one scale, as the stations are.
    spacing = 2 * np.abs(points.order).max() + 1
    scale, host, every = points.order + spacing * points.limb, np.maximum(joints.host, 0), np.arange(len(joints))
    fork = np.interp(joints.fork + spacing * every, scale, lines.station)
    seat = np.interp(joints.on_host + spacing * host, scale, lines.station).clip(lines.start[host], lines.end[host])
    detail = wood.detail * detail_by_height(lines.center[lines.offsets[:-1], 2])
    detail[joints.root] *= _ROOT_DETAIL
    station, offsets = _stations(lines, joints, fork, seat, detail)
    limb = every.repeat(np.diff(offsets))
    before, share = lines.locate(limb, station)
    values = np.column_stack([between(points.center, before, share), between(points.radius, before, share)])
    source = between(points.source, before, share.astype(float))

    radius = values[:, 3].copy()
    at_fork = (1 - smoothstep(1, 5, np.abs(station - fork.take(limb)) / radius)) * (limb > 0)
    reach = (
        radius
        * (_ROUNDING * max(wood.smoothing, 0.7) + _FORK_ROUNDING * at_fork)
        * smoothstep(_TWIG, 2 * _TWIG, radius)
    )
    resampled = Lines(values[:, :3], radius, offsets)
    values = resampled.averaged(resampled.averaged(values, reach), reach).astype(np.float32, order="F")
    center, radius = values[:, :3], values[:, 3]

    more = END_RINGS * (joints.end != End.TIP)
    counts = np.ones(len(station), np.int64)
    counts[offsets[1:] - 1] += more
    rings, end_ring = expand(counts)
    moved = running_total(counts)
    sides = _sides(_greatest_beyond(radius, limb), offsets, limb, joints, detail.take(limb)).take(rings)
    limits.check(int(sides.sum()), limits.VERTICES, "vertices", "lower the age or wood.detail")
    nearest = (
        station.searchsorted(at).clip(offsets[of], offsets[of + 1] - 1) for at, of in ((fork, every), (seat, host))
    )
    return Limbs(
        pick(center, rings),
        radius.take(rings),
        moved.take(offsets),
        joints,
        source.take(rings),
        sides,
        end_ring,
        *(pick(each, rings) for each in frames(center, offsets)),
        *(moved.take(each) for each in nearest),
    )


def _cell(radius: Array, detail: Array) -> Array:
    return _CELL / detail * (radius / _CELL_RADIUS) ** _CELL_POWER


def _stations(lines: Lines, joints: Joints, fork: Array, seat: Array, details: Array) -> tuple[Array, Array]:
    """Those of the rings, and each limb's first ring. Each limb has one of the `details`."""
    detail = details.take(lines.line[:-1])
    radius, steps = np.maximum(lines.radius, np.roll(lines.radius, -1))[:-1], np.diff(lines.station)
    spacing = _cell(radius, detail) * np.interp(radius, _RADII, _ASPECTS) / (1 + joints.root.take(lines.line[:-1]))
    # Twigs sit on the axes, so a ring must fall on each kink that the wood would otherwise cut short.
    chords = unit(lines.center[1:] - lines.center[:-1])
    cut = np.append(0, norm(chords[1:] - chords[:-1])) * spacing / (4 * radius) * detail
    kinked = (cut > _STRAYING) | (radius < _TWIG)
    kinked[lines.offsets[:-1]] = kinked[lines.offsets[1:-1] - 1] = False
    counts = np.where(radius < _TWIG, 1, np.maximum(steps / spacing, np.roll(kinked, -1)))

    # Near a fork, both the limb and its host have so many more rings to the meter.
    forks = 1 + rows_of((joints.end != End.SCAR)[1:])
    own, host_radius = joints.take(forks), np.interp(seat.take(forks), lines.station, lines.radius)
    on_limb, below, above = fork_spans(own, host_radius)
    thick = smoothstep(_FINEST_FORK, _FULL_FORK, own.girth)
    more = _FORK_RINGS * details.take(forks) / own.girth * np.maximum(thick, smoothstep(*_COLLARED_HOST, host_radius))
    on_host = more * thick * np.minimum(3 * own.girth / host_radius, 1) * ~own.root
    limb, more, fork, seat = np.append(forks, own.host), np.append(more, on_host), fork.take(forks), seat.take(forks)
    spans = np.append(fork - own.girth * (2 * thick - 1), seat - below), np.append(fork + on_limb, seat + above)
    low, high = (each.clip(lines.start.take(limb), lines.end.take(limb)) for each in spans)
    knots = np.sort(np.concatenate([lines.station, low, high]))
    first, last = knots.searchsorted(low), knots.searchsorted(high)
    span, step = expand(last - first)
    density = np.zeros(len(knots))
    np.maximum.at(density, first.take(span) + step, more.take(span))
    usual = np.diff(np.interp(knots, lines.station, running_total(counts)))
    total = running_total(np.maximum(usual, density[:-1] * np.diff(knots)))

    start, end = (np.interp(each, knots, total) for each in (lines.start, lines.end))
    intervals = np.maximum(np.rint(end - start), 1).astype(np.int64)
    (limb, number), offsets = expand(intervals + 1), running_total(intervals + 1)
    station = np.interp((end - intervals).take(limb) + number, total, knots)
    kinks = rows_of(kinked)
    limb, at = lines.line.take(kinks), lines.station.take(kinks)
    number = np.rint(np.interp(at, knots, total) - (end - intervals).take(limb)).astype(np.int64)
    station[offsets.take(limb) + number.clip(0, intervals.take(limb))] = at
    station[offsets[:-1]], station[offsets[1:] - 1] = lines.start, lines.end
    return station, offsets


def _greatest_beyond(values: Array, limb: Array) -> Array:
    apart = limb * (2.0 * float(values.max()) + 1)
    return (np.maximum.accumulate((values - apart)[::-1])[::-1] + apart).astype(np.float32)


def _sides(girth: Array, offsets: Array, limb: Array, joints: Joints, detail: Array) -> Array:
    """Each limb's are 3, 4 or 5 times a power of two."""
    finer = np.where((joints.end == End.TIP) | (joints.end == End.SCAR), 1, _END_SIDES).take(limb)
    wanted = np.log2((finer * 2 * np.pi * girth / _cell(girth, detail)).clip(3, _MOST_SIDES))
    fewest = np.array([3, 4, 5])
    doublings = wanted.take(offsets[:-1]) - np.log2(fewest)[:, None]
    fewest = fewest.take(np.abs(doublings - np.maximum(np.rint(doublings), 0)).argmin(axis=0)).take(limb)
    level = np.maximum(np.rint(wanted - np.log2(fewest)), 0).astype(np.int64)
    rising = np.arange(len(level)) + 16 * limb
    return fewest << np.maximum.accumulate(level + rising) - rising
