"""Dead wood that is mesh alone, and too fine for the skeleton. All values are chosen.

Snags are what is left of a dead limb's side branches. Of the bare twigs that a conifer keeps in its own shade, only
those that someone under the tree sees are made: low down, and on wood near the trunk.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..numeric import chance
from ..numeric.arrays import (
    UP,
    Array,
    Table,
    cross,
    expand,
    hypot,
    pick,
    rows_of,
    running_total,
    smoothstep,
    square_to,
    unit,
)
from ..parameters.body import Wood
from .axes import Axes
from .lines import Lines

YEARS_DEAD = 15.0  # that their bark goes by, at least
_HEIGHTS, _REACHES = (2.8, 4.6), (1.3, 2.6)  # meters up, and out from the base, between which they thin out to none
_TRUNK_HEIGHTS, _OVERGROWN = (6.0, 14.0), (0.15, 0.4)  # the same up the trunk, and by its radius
_BEARER_RADII, _BEARER_GIRTH = (0.003, 0.07), 0.006  # meters: of a limb where it bears one, and at its base at least
_BARE_SHARE, _ON_TRUNK = 0.7, 1.5  # of a living limb's length; times a limb's twigs to the meter
_SHORTEST, _LONGEST, _BROKEN = 0.015, 0.65, 1.9  # meters; the power of the draw between them, as most have broken off
_WITHIN_CROWN = 0.5  # of the wood beyond a living limb's twig, at most
_ROT = 14.0  # years in which those of a dead limb break back to 37% of that
_RADIUS_PER_METER, _THINNEST = 3.2, 0.9  # in radii of a living tip: what a twig gains by its length, and the least
_STOUTER, _OF_BEARER = 0.08, 0.6  # shares of its bearer's radius: that a twig gains, and that it has at most
_FORWARD, _OFF_FLANK, _DROOP, _ZIGZAG = 0.55, 0.45, 2.2, 0.22  # tangents; the droop is for each meter of length
_SIDE_TWIGS, _SIDE_LENGTH, _FIRST_SIDE = 13.0, 0.55, 0.2  # to the meter; shares of the twig beyond it, and of all of it
_PIECES, _SIDE_PIECES = 3, 1
_MOST_TWIGS, _MOST_SNAGS = 1_100, 2_500  # past which they are spaced out
_SNAG_PLACES, _SNAG_SPACING = 14.0, 4.5  # to the meter at most; and between two, in radii of their bearer
_SNAG_BEARERS = 0.006, 0.16  # meters of radius
_SNAG_GIRTHS = 0.2, 0.65  # of their bearer's radius: at least, and at most
_SNAG_LENGTHS, _LONGEST_SNAG = (2.5, 140.0), 1.6  # in their own radii, when broken short and when whole; meters
_SNAG_ROT = 2_000.0  # years for each meter of its radius, in which one breaks back to 37%
_SNAG_OUT, _SNAG_FORWARD = 3.0, 0.8  # radii of its bearer that it lies outside that one's host at least; a tangent
_SNAG_ZIGZAG, _SNAG_SIDES, _SNAG_BROKEN = 0.38, 6.0, 1.3  # as for twigs
_WORN = 0.25, 0.8  # the share of its radius that it loses to its end: when broken short, and when whole


class DeadTwigs(NamedTuple):
    axes: Axes  # only what tubes are made from
    # For each of their rings, the place on the tree's axes that it moves with.
    ring: Array
    share: Array


@dataclass
class _Twigs(Table):
    lineage: Array
    start: Array  # (n, 3) meters
    direction: Array  # (n, 3) unit
    length: Array  # meters, that in the bearer included
    radius: Array
    worn: Array  # the share of that which it loses toward its end
    droop: Array  # see _DROOP
    zigzag: Array
    sides: Array  # side twigs to the meter
    ring: Array
    share: Array


class _Places(NamedTuple):
    """Along some of the axes. Each is keyed by its axis and its number on that, so an older tree has the same ones."""

    axis: Array
    number: Array
    lineage: Array
    out: Array  # meters from the axis's base
    beyond: Array  # and to its tip
    ring: Array
    share: Array

    @classmethod
    def along(cls, axes: Axes, bearers: Array, density: Array) -> "_Places":
        """With so many to the meter on each of the `bearers`."""
        lines = Lines(axes.center, axes.radius, axes.offsets)
        length = (lines.end - lines.start).take(bearers)
        on, number = expand((length * density).astype(np.int64))
        axis = bearers.take(on)
        lineage = chance.descend((axes.phase.take(axis) * 2**24).astype(np.uint64), number)
        out = (number + chance.uniform(lineage, "twig place")) / density.take(on)
        return cls(axis, number, lineage, out, length.take(on) - out, *lines.locate(axis, lines.start.take(axis) + out))


def dead_twigs(axes: Axes, dead: Array, past: Array, wood: Wood) -> DeadTwigs | None:
    """Per ring: the years that it has been `dead`, and a mask of the `past`, which bears none."""
    if not len(twigs := _Twigs.join([_on_limbs(axes, dead, past, wood), _snags(axes, dead, past, wood)])):
        return None
    course = _course(twigs, _PIECES)
    sides = _on_twigs(twigs, course)
    center = np.concatenate([each.reshape(-1, 3) for each in (course, _course(sides, _SIDE_PIECES))])
    counts = np.repeat([_PIECES + 1, _SIDE_PIECES + 1], [len(twigs), len(sides)])
    every, (owner, number) = _Twigs.join([twigs, sides]), expand(counts)
    worn = number / (counts.take(owner) - 1) * every.worn.take(owner)
    radius = np.maximum(every.radius.take(owner) * (1 - worn), _THINNEST * wood.twig_radius)
    unused = np.zeros(0, np.int64)
    tubes = Axes(
        center=center.astype(np.float32, "F"),
        radius=radius.astype(np.float32),
        offsets=running_total(counts),
        host_direction=every.direction,
        host_radius=np.zeros(len(every), np.float32),
        phase=chance.uniform(every.lineage, "bark").astype(np.float32),
        **dict.fromkeys(("first_ring", "segments", "host_ring", "host_share", "shoot", "place"), unused),
    )
    return DeadTwigs(tubes, every.ring.take(owner), every.share.take(owner))


def _on_limbs(axes: Axes, dead: Array, past: Array, wood: Wood) -> _Twigs:
    base, floor = axes.offsets[:-1], axes.center[0, 2]
    lowest = np.minimum.reduceat(axes.center[:, 2], base) - floor
    bearers = rows_of((axes.girth > _BEARER_GIRTH) & (lowest < _HEIGHTS[1]) & ~past.take(base + 1))
    density = wood.dead_twigs * np.where(bearers == 0, _ON_TRUNK, 1)
    axis, number, lineage, out, beyond, ring, share = _Places.along(axes, bearers, density)
    start, along, radius = axes.at(ring, share)

    trunk, years = axis == 0, dead.take(ring + 1)
    kept = (out > axes.host_radius.take(axis)) & ((years > 0) | (out < _BARE_SHARE * (out + beyond)))
    kept &= (radius > _BEARER_RADII[0]) & (trunk | (radius < _BEARER_RADII[1]))
    x, y, height = (start - axes.center[0]).T
    near = smoothstep(*_HEIGHTS[::-1], height) * smoothstep(*_REACHES[::-1], hypot(x, y))
    # A trunk has so few that they can go on up it, until it overgrows them.
    near[trunk] = (smoothstep(*_TRUNK_HEIGHTS[::-1], height) * smoothstep(*_OVERGROWN[::-1], radius))[trunk]
    rows = _drawn(lineage, near * kept, _MOST_TWIGS)

    scatter = chance.scatter(lineage, "twig turn")
    flank = unit(cross(along, UP)) * np.where(number % 2, 1, -1)[:, None]
    aside = square_to(np.where(trunk[:, None], scatter, flank + _OFF_FLANK * scatter), along)
    direction = unit(aside + along * (_FORWARD * ~trunk)[:, None])
    free = _SHORTEST + (_LONGEST - _SHORTEST) * chance.uniform(lineage, "twig length") ** _BROKEN
    own = np.minimum(
        wood.twig_radius * (1 + _RADIUS_PER_METER * free) + _STOUTER * radius * ~trunk, _OF_BEARER * radius
    )
    free = np.minimum(free, np.where(years > 0, _SHORTEST + _LONGEST * np.exp(-years / _ROT), _WITHIN_CROWN * beyond))
    # However it hangs, it ends above the ground.
    free = np.minimum(free, height - radius * ~trunk)
    start = start + aside * (0.7 * radius * trunk)[:, None]
    reach = free + radius * np.where(trunk, 0.3, 1)
    droop, zigzag, sides = (np.full(len(own), each) for each in (_DROOP, _ZIGZAG, _SIDE_TWIGS))
    twigs = _Twigs(lineage, start, direction, reach, own, _worn(reach / _LONGEST), droop, zigzag, sides, ring, share)
    return twigs.take(rows[free.take(rows) >= _SHORTEST])


def _snags(axes: Axes, dead: Array, past: Array, wood: Wood) -> _Twigs:
    """They go by the girth of their bearer, so a bough has branches and a branch has twigs."""
    tips = axes.offsets[1:] - 1
    bearers = rows_of((dead.take(tips) > 0) & (axes.girth > _SNAG_BEARERS[0]) & ~past.take(tips) & (wood.snags > 0))
    axis, _, lineage, out, beyond, ring, share = _Places.along(axes, bearers, np.full(len(bearers), _SNAG_PLACES))
    lineage, (start, along, radius), years = ~lineage, axes.at(ring, share), dead.take(ring + 1)
    kept = (years > 0) & (radius > _SNAG_BEARERS[0]) & (radius < _SNAG_BEARERS[1])
    kept &= (out > axes.host_radius.take(axis) + _SNAG_OUT * radius) & (beyond > radius)
    rows = _drawn(lineage, kept * wood.snags * np.minimum(1 / (_SNAG_PLACES * _SNAG_SPACING * radius), 1), _MOST_SNAGS)

    own = radius * np.interp(chance.uniform(lineage, "snag girth"), (0, 1), _SNAG_GIRTHS)
    whole = chance.uniform(lineage, "snag length") ** _SNAG_BROKEN * np.exp(-years / (_SNAG_ROT * own))
    # None is much longer than what is left of its limb, or reaches the ground.
    room = np.minimum(out + beyond - axes.host_radius.take(axis), start[:, 2] - axes.center[0, 2] - radius) / 2
    free = np.minimum(own * np.interp(whole, (0, 1), _SNAG_LENGTHS), np.minimum(room, _LONGEST_SNAG))
    direction = unit(square_to(chance.scatter(lineage, "snag turn"), along) + _SNAG_FORWARD * along)
    droop, zigzag, sides = (np.full(len(own), each) for each in (0, _SNAG_ZIGZAG, _SNAG_SIDES))
    reach = free + radius * np.hypot(1, _SNAG_FORWARD)
    twigs = _Twigs(lineage, start, direction, reach, own, _worn(2 * whole), droop, zigzag, sides, ring, share)
    return twigs.take(rows[free.take(rows) >= _SHORTEST])


def _drawn(lineage: Array, chances: Array, most: int) -> Array:
    """The rows that come up with these chances; of too many, the luckiest."""
    draw = chance.uniform(lineage, "twig kept") / np.maximum(chances, 1e-9)
    rows = rows_of(draw < 1)
    return np.sort(rows.take(draw.take(rows).argsort()[:most]))


def _worn(whole: Array) -> Array:
    """What is broken short ends blunt, and what is `whole`, at 1, ends thin."""
    return np.minimum(_WORN[0] + whole, _WORN[1])


def _course(twigs: _Twigs, pieces: int) -> Array:
    """Shape (twigs, pieces + 1, 3): points along each, which zigzags and droops ever more."""
    owner, number = expand(np.full(len(twigs), pieces))
    length = twigs.length.take(owner)
    kink = chance.scatter(chance.descend(twigs.lineage.take(owner), number), "twig kink")
    droop = twigs.droop.take(owner) * length * (number + 0.5) / pieces
    heading = unit(pick(twigs.direction, owner) + kink * twigs.zigzag.take(owner)[:, None] - UP * droop[:, None])
    steps = (heading * (length / pieces)[:, None]).reshape(len(twigs), pieces, 3)
    return np.concatenate([twigs.start[:, None], steps], axis=1).cumsum(axis=1)


def _on_twigs(twigs: _Twigs, course: Array) -> _Twigs:
    counts = (twigs.length * twigs.sides).astype(np.int64)
    owner, number = expand(counts)
    lineage = chance.descend(twigs.lineage.take(owner), number + _PIECES)
    place = _FIRST_SIDE + (1 - _FIRST_SIDE) * (number + 0.8 * chance.uniform(lineage, "twig place")) / counts.take(
        owner
    )
    share, piece = np.modf(place * _PIECES)
    before, after = (course[owner, piece.astype(np.int64) + each] for each in (0, 1))
    along = unit(after - before)
    direction = unit(along + square_to(chance.scatter(lineage, "twig turn") * (1, 1, _OFF_FLANK), along))
    beyond = twigs.length.take(owner) * (1 - place)
    length = _SHORTEST + _SIDE_LENGTH * beyond * (0.2 + 0.8 * chance.uniform(lineage, "twig length"))
    start, radius = before + (after - before) * share[:, None], _OF_BEARER * twigs.radius.take(owner) * (1 - place / 2)
    own = {"lineage": lineage, "start": start, "direction": direction, "length": length, "radius": radius}
    return replace(twigs.take(owner), worn=_worn(length / _LONGEST), **own)
