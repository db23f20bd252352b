"""Center lines: shoots joined into axes, rounded as girth rounds them, and sampled as rings."""

from dataclasses import dataclass

import numpy as np

from .. import chance, limits
from ..arrays import Array, dot, expand, norm, pick, unit, vectors
from ..parameters.body import Wood
from ..skeleton import Kind, Skeleton

_TURN_PER_RING = 0.3  # radians, at detail 1
_FINEST_CURVE = 0.07  # meters between rings, at detail 1
THINNEST_COLLAR = 0.005  # meters of radius


@dataclass
class Axes:
    """Rings are stored axis by axis, from base to tip. The trunk is axis 0."""

    center: Array  # (rings, 3) meters
    radius: Array  # (rings,)
    offsets: Array  # (axes + 1,) each axis's first ring
    first_ring: Array  # (shoots,) the ring at each shoot's start
    segments: Array  # (shoots,) ring intervals along each shoot
    host_ring: Array  # (axes,) the ring before the place that each axis grows from; 0 for the trunk
    host_share: Array  # (axes,) of the way from that ring to the next
    host_direction: Array  # (axes, 3) of the wood that each axis grows from
    host_radius: Array  # (axes,) zero for the trunk
    phase: Array  # (axes,) from 0 to 1, which sets each axis's bark and ridges apart
    shoot: Array  # (rings,) the shoot that each ring is on; a joint belongs to the shoot that it ends
    place: Array  # (rings,) along that shoot

    def spread(self, skeleton: Skeleton, steps: Array) -> Array:
        """At each ring, the total from the tree's base of a quantity that rises by `steps` along each shoot."""
        return (skeleton.accumulated(steps)[self.shoot] + steps[self.shoot] * self.place).astype(np.float32)

    def locate(self, shoots: Array, place: Array) -> tuple[Array, Array]:
        """The ring before each place on a shoot, and the share of the way to the next."""
        position = place.astype(np.float32) * self.segments[shoots]
        step = np.minimum(position.astype(np.int64), self.segments[shoots] - 1)
        return self.first_ring[shoots] + step, (position - step).astype(np.float32)

    def at(self, ring: Array, share: Array) -> tuple[Array, Array, Array]:
        """Point (n, 3), unit direction (n, 3) and radius (n,) at places that `locate` gave."""
        before = pick(self.center, ring)
        chord = pick(self.center, ring + 1) - before
        radius = self.radius[ring] + share * (self.radius[ring + 1] - self.radius[ring])
        return before + chord * share[:, None], unit(chord), radius

    def running(self, steps: Array) -> Array:
        """For values (rings - 1,) on the intervals between rings: their total from each axis's base."""
        total = np.concatenate([[0], np.cumsum(steps, dtype=np.float64)])
        return (total - np.repeat(total[self.offsets[:-1]], np.diff(self.offsets))).astype(np.float32)

    @property
    def is_tip(self) -> Array:
        """A mask of the last ring of each axis."""
        mask = np.zeros(len(self.radius), bool)
        mask[self.offsets[1:] - 1] = True
        return mask

    @property
    def girth(self) -> Array:
        """Each axis's greatest radius (axes,); its very base may be narrowed to fit its host."""
        return np.maximum(self.radius[self.offsets[:-1]], self.radius[self.offsets[:-1] + 1])

    def mapping(self, tile: float) -> tuple[Array, Array]:
        """At each ring, how often a pattern `tile` meters wide repeats around, and its coordinate along.

        The pattern shrinks with the wood, as much along it as around it, so it is never stretched.
        """
        counts = np.diff(self.offsets)
        repeats = np.repeat(np.maximum(np.rint(2 * np.pi * self.girth / tile), 1), counts)
        turns = self.running(norm(np.diff(self.center, axis=0)) / (np.pi * (self.radius[1:] + self.radius[:-1])))
        return repeats, turns * repeats + np.repeat(self.phase, counts)


def trace_axes(skeleton: Skeleton, wood: Wood, past: Array | None = None) -> Axes:
    """Shoots in the mask `past` get plain axes of their own, and leave the others as they would be without them."""
    successor = _successors(skeleton, wood, past)
    head = _heads(successor)
    rows = np.argsort(head, kind="stable")  # from here on, arrays are in this order
    first = head[rows] == rows
    last = np.roll(first, -1)
    # A shoot ends where its successor leaves it; the little beyond is overgrown.
    reach = np.where(successor < 0, 1, np.maximum(skeleton.place[successor], 0.05))

    # Position and radius travel together, as four columns.
    ends = vectors(*skeleton.along(rows, reach[rows]).T, skeleton.radius1[rows]).astype(np.float32)
    starts = np.roll(ends, 1, axis=0)
    starts[first] = np.column_stack([pick(skeleton.start, rows[first]), skeleton.radius0[rows[first]]])
    if wood.smoothing:
        _round_off(starts, ends, np.flatnonzero(~last), wood.smoothing)

    chord = ends[:, :3] - starts[:, :3]
    length, direction = norm(chord), unit(chord)
    mothers = skeleton.parent[rows[first][1:]]
    leaving, arriving = _tangents(direction, first, last, unit(skeleton.tip[mothers] - skeleton.start[mothers]), wood)
    bend = norm(leaving - direction) + norm(arriving - direction)
    curved = np.minimum(bend / _TURN_PER_RING, length / _FINEST_CURVE)
    wanted = np.maximum(curved, _rings_for_swelling(skeleton, wood, rows, first, length, starts[:, 3]))
    if past is not None:
        wanted *= ~past[rows] | (starts[:, 3] > 2 * THINNEST_COLLAR)
    segments = np.clip(np.ceil(wanted * wood.detail), 1, 32).astype(np.int64)

    counts = segments + first
    limits.check(3 * counts.sum(), limits.VERTICES, "vertices", "lower the age or wood.detail")
    shoot, number = expand(counts)
    share = ((number + ~first[shoot]) / segments[shoot]).astype(np.float32)
    rings = pick(ends, shoot)
    rings[share == 0] = starts[first]
    inner = np.flatnonzero((share > 0) & (share < 1))
    on, t = shoot[inner], share[inner, None]
    rings[inner] = pick(starts, on) * (1 - t) + pick(ends, on) * t
    # A cubic Hermite curve, written as its departure from the chord.
    bow = (1 - t) * pick(leaving - direction, on) - t * pick(arriving - direction, on)
    rings[inner, :3] += bow * (t * (1 - t) * length[on, None])

    first_ring = np.cumsum(counts) - segments - 1
    by_row = np.empty_like(rows)
    by_row[rows] = np.arange(len(rows))
    axes = Axes(
        center=rings[:, :3],
        radius=rings[:, 3],
        offsets=np.append(first_ring[first], len(rings)),
        first_ring=first_ring[by_row],
        segments=segments[by_row],
        host_ring=np.zeros(np.count_nonzero(first), np.int64),
        host_share=np.zeros(np.count_nonzero(first), np.float32),
        host_direction=np.zeros((np.count_nonzero(first), 3), np.float32),
        host_radius=np.zeros(np.count_nonzero(first), np.float32),
        phase=chance.uniform(skeleton.lineage[rows[first]], "bark").astype(np.float32),
        shoot=rows[shoot],
        place=share * reach.astype(np.float32)[rows][shoot],
    )
    side_shoots = rows[first][1:]
    _seat(axes, side_shoots, mothers, np.minimum(skeleton.place[side_shoots] / reach[mothers], 1))
    _flare(axes, wood)
    return axes


def _successors(skeleton: Skeleton, wood: Wood, past: Array | None) -> Array:
    """For each shoot, the daughter through which its wood runs on, or -1: the thickest, if she can."""
    able = skeleton.alive & (skeleton.parent >= 0) & (skeleton.kind[skeleton.parent] != Kind.STUMP)
    if past is not None:
        able &= past == past[skeleton.parent]
    if not wood.smoothing:
        # Straight shoots keep their full length, and a tube cannot be mitered round a hairpin.
        chord = skeleton.tip - skeleton.start
        able &= (skeleton.place == 1) & (dot(chord, pick(chord, skeleton.parent)) > 0)
    rows = np.flatnonzero(able)
    mother = skeleton.parent[rows]
    score = skeleton.radius0[rows] * (1 + 0.25 * skeleton.follows[rows] + 0.1 * skeleton.place[rows])
    best = np.zeros(len(skeleton))
    np.maximum.at(best, mother, score)
    winners = score == best[mother]
    successor = np.full(len(skeleton), -1)
    successor[mother[winners]] = rows[winners]
    return successor


def _heads(successor: Array) -> Array:
    """The first shoot of each shoot's axis, found by doubling the steps taken toward it."""
    head = np.arange(len(successor))
    continued = np.flatnonzero(successor >= 0)
    head[successor[continued]] = continued
    while not np.array_equal(further := head[head], head):
        head = further
    return head


def _round_off(starts: Array, ends: Array, joints: Array, smoothing: float) -> None:
    """Even out kinks and steps in girth over a few radii, as added wood does. Twigs keep their zigzag."""
    length = np.maximum(norm(ends[:, :3] - starts[:, :3]), 1e-6)
    before, after = length[joints], length[joints + 1]
    rate = np.minimum(smoothing * (2.2 * ends[joints, 3]) ** 2 / (before * after) / 2, 0.6)
    felt = rate > 0.004
    joints, rate, share = joints[felt], rate[felt], (before / (before + after))[felt]
    following = joints + 1
    # Elbows outlast steps in girth.
    for start, end, passes in zip(starts.T, ends.T, (6, 6, 6, 14), strict=True):
        for _ in range(passes):
            even = start[joints] * (1 - share) + end[following] * share
            end[joints] = start[following] = end[joints] * (1 - rate) + even * rate


def _tangents(direction: Array, first: Array, last: Array, hosts: Array, wood: Wood) -> tuple[Array, Array]:
    """Unit directions in which each shoot leaves its start and arrives at its end."""
    if not wood.smoothing:
        return direction, direction
    joint = unit(direction + np.roll(direction, -1, axis=0))
    leaving = np.roll(joint, 1, axis=0)
    # A side axis sets out a little along its host, and the trunk sets out upright.
    leaving[first] = unit(direction[first] + 0.45 * np.vstack([[0, 0, 2], hosts]))
    # A tip goes on curving as it began.
    joint[last] = unit(1.5 * direction[last] - 0.5 * leaving[last])
    return direction + wood.smoothing * (leaving - direction), direction + wood.smoothing * (joint - direction)


def _rings_for_swelling(
    skeleton: Skeleton, wood: Wood, rows: Array, first: Array, length: Array, radius: Array
) -> Array:
    """The intervals that each shoot needs to show a collar, the root flare or fluting."""
    axis = np.cumsum(first) - 1
    distance = np.cumsum(length, dtype=np.float64) - length
    distance -= distance[first][axis]
    host = skeleton.radius0[skeleton.parent[rows[first]]][axis]
    collared = (wood.collar > 0) & (axis > 0) & (radius > THINNEST_COLLAR) & (distance < 1.5 * host + 3 * radius)
    flared = (wood.flare > 0) & (axis == 0) & (distance < 4 * radius)
    fluted = (wood.fluting > 0) & (radius > 0.04)
    per_radius = np.maximum(np.maximum(collared * np.minimum(radius / 0.03, 1.5), flared * 5), fluted * 0.7)
    return per_radius * length / radius


def _seat(axes: Axes, shoots: Array, mothers: Array, place: Array) -> None:
    """Move the base of each side axis onto its host's center line, which rounding has moved."""
    ring, share = axes.locate(mothers, place)
    base = axes.offsets[1:-1]
    unsettled = np.arange(len(shoots))
    # A host that is itself a first shoot moves too, so the move is repeated outward.
    while len(unsettled):
        before, after = pick(axes.center, ring[unsettled]), pick(axes.center, ring[unsettled] + 1)
        shift = before + (after - before) * share[unsettled, None] - pick(axes.center, base[unsettled])
        moving = norm(shift) > 0.1 * axes.radius[base[unsettled]]
        unsettled, shift = unsettled[moving], shift[moving]
        segments = axes.segments[shoots[unsettled]]
        owner, number = expand(segments)
        axes.center[base[unsettled][owner] + number] += pick(shift, owner) * (1 - number / segments[owner])[:, None]
        moved = np.zeros(len(axes.segments), bool)
        moved[shoots[unsettled]] = True
        unsettled = np.flatnonzero(moved[mothers])
    axes.host_ring[1:], axes.host_share[1:] = ring, share
    _, axes.host_direction[1:], axes.host_radius[1:] = axes.at(ring, share)
    # The base must lie inside the host even where that has only three sides.
    axes.radius[base] = np.minimum(axes.radius[base], 0.85 * axes.host_radius[1:])


def flare_share(axes: Axes) -> Array:
    """For the trunk's rings, from 1 at the ground to 0 above the root flare."""
    trunk = axes.center[: axes.offsets[1]]
    height = np.concatenate([[0], np.cumsum(norm(np.diff(trunk, axis=0)))]) / axes.radius[1]
    return 0.65 * np.exp(-height / 0.7) + 0.35 * np.exp(-height / 4)


def _flare(axes: Axes, wood: Wood) -> None:
    # Saplings have next to none.
    grown = min(float(axes.radius[0]) / 0.08, 1)
    axes.radius[: axes.offsets[1]] *= 1 + wood.flare * grown * flare_share(axes)
