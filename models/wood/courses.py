"""Where thick wood runs: each limb begins under its host's bark below the fork, and the trunk under the ground."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..numeric.arrays import UP, Array, Table, dot, norm, pick, rows_of, running_total, smoothstep, square_to, unit
from ..numeric.links import least_inherited
from ..tree.skeleton import Kind, Skeleton
from .axes import THINNEST_FUSED, Axes
from .lines import Lines, between

_THINNEST_STUB, _THINNEST_END, _THINNEST_ON_TRUNK = 0.009, 0.005, 0.004  # meters of radius
_THICK_HOST = 0.12  # meters of radius, on which a limb as thin as a stub is fused too; half that on the trunk
_WITHIN_REACH = 4.0  # meters of height, up to which dead wood on the trunk is fused from the last of those
_STUB_TAPER = 0.85  # the least share of its radius with which a stub ends
_WEATHERED, _WEATHERED_LENGTH = 0.2, 10.0  # the share of its radius that it has also lost, if it is so many radii long
_TRUNK_DEPTH = 0.4  # radii under the ground
_LEAST_SINE = 0.4  # of the angle at a fork
# In a limb's radii: the length, depth and width of its trace in its host; and how deep a limb without one is set.
_TRACE_LENGTH, _TRACE_DEPTH, _TRACE_TAPER, _SOCKET = 5.0, 1.5, 0.7, 2.5
_WIDEST_START, _DEEP_START = 0.55, 0.75  # in the host's radii: how wide a limb begins, and within what
_TRACED = 0.015, 0.04  # meters of radius at which a limb begins to have one, and has it in full
_FREE_STUB, _FREE_LIMB = 0.4, 5.0  # its radii by which dead wood juts to be a stub, and to have a trace
_SCAR_WIDTH, _WIDEST_SCAR = 1.9, 0.55  # in the lost limb's radii, and at most in the host's


class End(IntEnum):
    TIP = 0
    SAWN = 1
    BROKEN = 2
    SCAR = 3
    KNUCKLE = 4


@dataclass
class Points(Table):
    limb: Array
    order: Array  # which rises along each limb
    center: Array  # (n, 3) meters
    radius: Array
    source: Array  # the ring of the axes that it moves with, and the share of the way to the next


@dataclass
class Joints(Table):
    """One row per limb. The trunk is the first, and a root counts as a limb."""

    host: Array  # the limb that it leaves; -1 for the trunk
    fork: Array  # the `order` at which it leaves that
    on_host: Array  # the host's `order` there
    girth: Array  # meters of radius
    sine: Array  # of its angle to the host
    root: Array  # whether it is one
    end: Array  # End
    phase: Array  # from 0 to 1, which sets each apart


def fused_axes(axes: Axes, skeleton: Skeleton, past: Array | None = None, thinnest: float = 0.0) -> Array:
    """A mask of those thick enough to grow into their hosts, without those of the shoots in the mask `past`.

    The trunk is always among them. `thinnest` leaves out more, in meters of radius.
    """
    last = axes.shoot.take(axes.offsets[1:] - 1)
    ended = ~skeleton.alive.take(last) | (skeleton.kind.take(last) == Kind.STUMP)
    on_trunk = _hosts(axes) == 0
    least = np.where(ended | (axes.host_radius > _THICK_HOST / (1 + on_trunk)), _THINNEST_STUB, THINNEST_FUSED)
    least[ended & on_trunk & (axes.center[axes.offsets[:-1], 2] < _WITHIN_REACH)] = _THINNEST_ON_TRUNK
    thick = axes.girth > np.maximum(least, thinnest)
    if past is not None:
        thick &= ~past.take(last)
    thick[0] = True
    return least_inherited(_hosts(axes), thick.astype(float)) > 0


def _hosts(axes: Axes) -> Array:
    return np.append(-1, axes.axis.take(axes.host_ring[1:]))


def courses(axes: Axes, chosen: Array, skeleton: Skeleton, fusion: float) -> tuple[Points, Joints]:
    """Of the axes in the mask `chosen`. A point's `order` is its meters along its axis."""
    lines, own, limb_of = Lines(axes.center, axes.radius, axes.offsets), rows_of(chosen), chosen.cumsum() - 1
    host, girth, start = _hosts(axes).take(own), axes.girth.take(own), lines.start.take(own)
    length, host_radius = lines.end.take(own) - start, axes.host_radius.take(own)
    along, base = pick(axes.host_direction, own), pick(axes.center, axes.offsets.take(own))
    along[0], host[0] = UP, 0

    def at(axis: Array, station: Array) -> tuple[Array, Array, Array]:
        ring, share = lines.locate(axis, station)
        return between(axes.center, ring, share), between(axes.radius, ring, share), ring + share.astype(float)

    heading = at(own, start + host_radius + girth)[0] - base
    cosine = dot(heading, along) / np.maximum(norm(heading), 1e-9)
    sine, outward = np.sqrt(np.maximum(1 - cosine**2, _LEAST_SINE**2)), square_to(heading, along)
    end, free = _ends(axes, skeleton, own, lines, host_radius)

    fork = np.minimum(np.maximum(host_radius - girth, 0) / sine, 0.6 * length)
    corner, _, corner_source = at(own, start + fork)
    seat = between(lines.station, axes.host_ring.take(own), axes.host_share.take(own))
    level = (seat + dot(corner - base, along)).clip(lines.start.take(host), lines.end.take(host))
    acute = smoothstep(-0.2, 0.75, cosine) * ((end == End.TIP) | (free > _FREE_LIMB * girth)) * min(fusion, 1)
    acute *= smoothstep(*_TRACED, girth)
    below, wide, _ = at(host, level - _TRACE_LENGTH * girth)
    traced = below + outward * np.maximum(wide - _TRACE_DEPTH * girth, 0)[:, None]
    straight = corner - unit(heading) * np.minimum(_SOCKET * girth, fork + 0.2 * host_radius)[:, None]
    first = straight + (traced - straight) * acute[:, None]
    # However the two bend and taper, it must begin well inside its host.
    middle, wide, _ = at(host, np.minimum(seat + dot(first - base, along), lines.end.take(host) - girth))
    first_radius, aside = np.minimum(_TRACE_TAPER * girth, _WIDEST_START * wide), first - middle
    first = middle + unit(aside) * np.minimum(norm(aside), _DEEP_START * wide - first_radius)[:, None]
    first[0], first_radius[0] = base[0] - _TRUNK_DEPTH * girth[0] * UP, girth[0]

    # A scar is the end of a short, wide limb that just reaches the bark.
    scar = rows_of(end == End.SCAR)
    middle, wide, _ = at(host.take(scar), level.take(scar))
    girth[scar] = np.minimum(_SCAR_WIDTH * girth.take(scar), _WIDEST_SCAR * wide)
    first[scar], corner[scar] = (middle + outward[scar] * each[:, None] for each in (wide - girth[scar], wide))
    first_radius[scar], sine[scar] = girth.take(scar), 1

    rings = rows_of(chosen.take(axes.axis))
    limb = limb_of.take(axes.axis.take(rings))
    order = lines.station.take(rings) - start.take(limb)
    kept = (order > (fork + np.minimum(0.2 * girth, 0.2 * length)).take(limb)) & (end != End.SCAR).take(limb)
    rings, limb, order = rings[kept], limb[kept], order[kept]
    stub = (end == End.BROKEN) & skeleton.stubs.take(axes.shoot.take(axes.offsets.take(own) + 1))
    least = girth * _STUB_TAPER * (stub & (free < 3 * _FREE_LIMB * girth))
    radius, every = np.maximum(axes.radius.take(rings), least.take(limb)), np.arange(len(own))
    # A stub has lost its bark and weathered most toward its end.
    out = (order - (length - free).take(limb)) / np.maximum(free, _WEATHERED_LENGTH * girth).take(limb)
    radius *= 1 - _WEATHERED * stub.take(limb) * out.clip(0, 1)
    points = [
        Points(every, fork - girth, first, first_radius, axes.offsets.take(own).astype(float)),
        Points(every, fork, corner, girth, corner_source),
        Points(limb, order, pick(axes.center, rings), radius, rings.astype(float)),
    ]
    hosts = np.append(-1, limb_of.take(host[1:]))
    on_host, no_root = level - lines.start.take(host), np.zeros(len(own), bool)
    return Points.join(points), Joints(hosts, fork, on_host, girth, sine, no_root, end, axes.phase.take(own))


def _ends(axes: Axes, skeleton: Skeleton, own: Array, lines: Lines, host_radius: Array) -> tuple[Array, Array]:
    """How each of these axes ends, and the meters by which it is longer than its host is thick."""
    tips = axes.offsets.take(own + 1) - 1
    last, free = axes.shoot.take(tips), (lines.end - lines.start).take(own) - host_radius
    dead, thick = ~skeleton.alive.take(last), axes.radius.take(tips) > _THINNEST_END
    short = free < 3 * _FREE_LIMB * axes.girth.take(own)
    # What is left of a leader stands on the end of its host, and not in its side.
    sideways = ~skeleton.follows.take(axes.shoot.take(axes.offsets.take(own) + 1)) & (own > 0)
    scar = dead & sideways & (free < _FREE_STUB * axes.girth.take(own))
    kinds = scar, skeleton.kind.take(last) == Kind.STUMP, dead & (thick | short)
    return np.select(kinds, (End.SCAR, End.SAWN, End.BROKEN), End.TIP), free


def in_order(points: Points) -> tuple[Points, Lines]:
    points = points.take(np.lexsort((points.order, points.limb)))
    return points, Lines(points.center, points.radius, running_total(np.bincount(points.limb)))
