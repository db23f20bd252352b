"""Forks that are one piece: the vertices of limbs that touch move out onto their smooth union.

Each limb stays a closed tube. Two meet with one tangent along their seam, past which each dives under the other, so
no fork can open in wind or at any age of a film.
"""

from dataclasses import dataclass

import numpy as np

from ..numeric.arrays import Array, Table, dot, expand, norm, pick, rows_of, smoothstep, unit
from .courses import End
from .limbs import Limbs, fork_spans
from .lines import between

_FILLET, _EQUAL_FILLET, _ROOT_FILLET = 1.9, 0.9, 1.5  # in the thinner's radii: beside a far thicker host, and an equal
_SCAR_FILLET, _UNDER_SCAR = 0.7, 0.25  # the second is how far its host sinks under it, so as not to show through
_PARALLEL_FILLET = 0.22  # its share where the two run side by side, and would only bulge
_THINNEST_NEIGHBOR, _MOST_NEIGHBORS = 0.03, 400  # meters of radius; limbs that also join those of nearby forks
_BLEND = 0.85  # in the thinner's radii: how far apart two surfaces are where the bark of one has given way
_NORMAL_BLEND = 1.5  # the same for their normals, which must turn over several of the host's large faces
_THICKER_LEADS = 1.5  # the power of their radii by which each sets the normal of a seam; the thinner's faces are finer
_RIDGE_WIDTH, _RIDGE_HEIGHT = 0.34, 0.13  # in the same; of the ridge of bark in a crotch
FARTHEST_GAP = 1.6  # in the same; up to which a vertex counts as touching
_DAMPING = 0.8  # of the steps toward the nearest point of a curved line


@dataclass
class Pairs(Table):
    """A stretch of one limb, and another limb that it touches."""

    low: Array  # the stretch's stations
    high: Array
    other: Array
    other_ring: Array  # near where they touch
    girth: Array  # meters; the thinner's radius
    fillet: Array  # meters


@dataclass
class Contacts(Table):
    """A vertex near another limb."""

    vertex: Array
    ring: Array  # of the other limb, before its nearest point
    share: Array  # of the way to the next
    offset: Array  # (n, 3) meters from that point, along the other's `across`, `ahead` and `tangent`
    normal: Array  # (n, 3) the same way, as a unit vector
    weight: Array  # of the other's bark, beside 1 for the vertex's own
    normal_weight: Array  # the same for its normal
    swelling: Array  # meters that the vertex moves outward
    ridge: Array  # from 0 to 1, on the seam in a crotch
    gap: Array  # from the other's surface, in the thinner's radii
    pressed: Array  # from 0 where the two surfaces face one way, to 1 where they are square or face each other


def contacts(limbs: Limbs, reach: Array, fusion: float) -> Contacts:
    """`reach` (vertices,) is each one's meters from its ring's center, before any fork swells it."""
    pairs = _pairs(limbs, fusion)
    first, last = limbs.station.searchsorted(pairs.low), limbs.station.searchsorted(pairs.high, "right")
    pair, step = expand(last - first)
    rings, other = first.take(pair) + step, pairs.other.take(pair)
    center, own = pick(limbs.center, rings), limbs.radius.take(rings)
    ring, share, offset = _nearest(limbs, center, other, limbs.station.take(pairs.other_ring).take(pair), 3)
    margin = np.maximum(pairs.fillet, FARTHEST_GAP * pairs.girth).take(pair) + 0.2 * own
    near = rows_of(norm(offset) < own + 1.2 * limbs.radius.take(ring) + margin)
    station = between(limbs.station, ring, share)
    level = limbs.station.take(rings)
    rest = np.minimum(level - pairs.low.take(pair), pairs.high.take(pair) - level).astype(np.float32)

    # Most of a thick host's ring is far from a thin limb.
    on, vertex = limbs.vertices_of(rings.take(near))
    on = near.take(on)
    outward = pick(limbs.outward, vertex) * reach.take(vertex)[:, None]
    apart, tangent = pick(offset, on) + outward, pick(pick(limbs.tangent, ring), on)
    along = dot(apart, tangent)
    near = rows_of(dot(apart, apart) - along**2 < ((1.3 * limbs.radius.take(ring) + margin) ** 2).take(on))
    on, vertex = on.take(near), vertex.take(near)
    position, pair = pick(center, on) + pick(outward, near), pair.take(on)
    ring, share, apart = _nearest(limbs, position, other.take(on), station.take(on) + along.take(near), 2)

    frame = [pick(each, ring) for each in (limbs.across, limbs.ahead, limbs.tangent)]
    offset = np.array([dot(apart, each) for each in frame]).T
    angle, distance = np.arctan2(offset[:, 1], offset[:, 0]), np.maximum(norm(apart), 1e-9)
    low, high = (limbs.around(reach, each, angle) for each in (ring, ring + 1))
    gap, normal = distance - low - (high - low) * share, pick(limbs.outward, vertex)
    facing = dot(normal, apart) / distance
    girth = np.minimum(pairs.girth.take(pair), 1.5 * np.minimum(own.take(on), limbs.radius.take(ring)))
    fading = smoothstep(0, 1, rest.take(on) / girth).astype(np.float32)
    fillet = (pairs.fillet / pairs.girth).take(pair) * girth
    fillet *= _PARALLEL_FILLET + (1 - _PARALLEL_FILLET) * (1 - facing) / 2

    swelling = np.zeros_like(gap)
    for _ in range(4):
        swelling = fillet * _union((gap - (1 - facing) * swelling) / fillet) * fading
    beyond = (gap - (1 - facing) * swelling) / girth
    ridge = np.exp(-((beyond / _RIDGE_WIDTH) ** 2)) * smoothstep(0.5, -0.3, facing) * fading
    under_scar = limbs.on_scar.take(ring)
    ridge *= ~(under_scar | limbs.on_scar.take(rings.take(on)))
    swelling -= _UNDER_SCAR * girth * under_scar * smoothstep(-0.1, -0.5, gap / girth)
    shares = (np.minimum(smoothstep(each, -each, beyond), 0.9) * fading for each in (_BLEND, _NORMAL_BLEND))
    weight, normal_weight = (each / (1 - each) for each in shares)
    normal_weight *= (limbs.girth.take(ring) / limbs.girth.take(rings.take(on))) ** _THICKER_LEADS
    offset += np.array([dot(normal, each) for each in frame]).T * swelling[:, None]
    swelling += _RIDGE_HEIGHT * girth * ridge
    away = unit(apart + normal * swelling[:, None])
    pressed = smoothstep(1, 0.1, facing) * fading
    return Contacts(vertex, ring, share, offset, away, weight, normal_weight, swelling, ridge, gap / girth, pressed)


def _union(beyond: Array) -> Array:
    """The swelling of a surface whose neighbor's is so much further away, both in widths of the fillet.

    It is the quadratic smooth minimum up to the seam, at 0, and then falls away inside the neighbor.
    """
    inside = np.maximum(0.25 - beyond / 2 - beyond**2 / 2, 0)
    return np.where(beyond > 0, np.maximum(1 - beyond, 0) ** 2 / 4, inside)


def _nearest(limbs: Limbs, points: Array, limb: Array, station: Array, steps: int) -> tuple[Array, Array, Array]:
    """On each limb, from near these stations: the nearest place to each point, and the point's offset from it."""
    for step in range(steps):
        ring, share = limbs.locate(limb, station)
        offset = points - between(limbs.center, ring, share)
        if step < steps - 1:
            station = station + _DAMPING * dot(offset, pick(limbs.tangent, ring))
    return ring, share, offset


def _pairs(limbs: Limbs, fusion: float) -> Pairs:
    joints, fork, seat = limbs.joints, limbs.station.take(limbs.fork_ring), limbs.station.take(limbs.host_ring)
    girth, host = joints.girth, np.maximum(joints.host, 0)
    on_limb, below, above = fork_spans(joints, limbs.radius.take(limbs.host_ring))
    trace = fork - limbs.start + girth
    # A root runs down its host.
    below, above = np.where(joints.root, on_limb, np.maximum(below, trace)), np.where(joints.root, trace, above)
    own, on_host = (limbs.start, fork + on_limb + girth), (seat - below - girth, seat + above + girth)

    def pairs(limb: Array, span: tuple[Array, ...], other: Array, other_ring: Array, of: tuple[Array, Array]) -> Pairs:
        thinner, thicker = np.sort([girth.take(each) for each in of], axis=0)
        share = np.interp(thinner / thicker, (0, 1), (_FILLET, _EQUAL_FILLET))
        share[joints.root.take(limb) | joints.root.take(other)] = _ROOT_FILLET
        share[(joints.end.take(limb) == End.SCAR) | (joints.end.take(other) == End.SCAR)] = _SCAR_FILLET
        # Past the limb's own ends, so that the swelling does not fade before them.
        low = np.where(span[0] > limbs.start.take(limb), span[0], limbs.start.take(limb) - np.minimum(thinner, 0.4))
        high = np.where(span[1] < limbs.end.take(limb), span[1], limbs.end.take(limb) + np.minimum(thinner, 0.4))
        return Pairs(
            low, high, other, other_ring, thinner.astype(np.float32), (fusion * share * thinner).astype(np.float32)
        )

    def of(span: tuple[Array, Array], rows: Array) -> tuple[Array, ...]:
        return tuple(each.take(rows) for each in span)

    limb = np.arange(1, len(joints))
    found = [
        pairs(limb, of(own, limb), host[1:], limbs.host_ring[1:], (limb, host[1:])),
        pairs(host[1:], of(on_host, limb), limb, limbs.fork_ring[1:], (limb, host[1:])),
    ]
    thick = 1 + np.argsort(-girth[1:], kind="stable")[:_MOST_NEIGHBORS]
    thick = thick[(girth.take(thick) > _THINNEST_NEIGHBOR) & (joints.end.take(thick) != End.SCAR)]
    middle = pick(limbs.center, limbs.locate(thick, (fork + on_limb / 3).take(thick))[0])
    size = (on_limb / 3 + 1.5 * girth).take(thick)
    near = norm(middle[:, None] - middle) < size[:, None] + size
    one, two = (thick.take(each) for each in np.nonzero(near))
    apart = rows_of((one != two) & (host.take(one) != two) & (host.take(two) != one))
    one, two = one.take(apart), two.take(apart)
    return Pairs.join([*found, pairs(one, of(own, one), two, limbs.fork_ring.take(two), (one, two))])
