"""How wood ends: sawn flat, broken into splinters, or grown over. Lengths are in radii, and all values are chosen."""

from copy import copy
from typing import NamedTuple

import numpy as np

from ..numeric import chance
from ..numeric.arrays import Array, dot, pick, rows_of
from .courses import End
from .limbs import Limbs
from .lines import between

# By End, for each of its rings: the share of the radius, how far on it lies, and what shows there.
_WIDTH, _LIFT, _BARE, _CALLUS = np.array(
    [
        [(1, 1, 1, 1, 1), (0, 0, 0, 0, 0), (0, 0, 0, 0, 0), (0, 0, 0, 0, 0)],
        [(1, 0.97, 0.9, 0.87, 0.1), (0.06, 0.07, 0.07, 0.07, 0.07), (0, 0, 0, 1, 1), (0, -0.5, -1, 0, 0)],
        [(0.96, 0.8, 0.6, 0.38, 0.12), (0.12, 0.2, 0.2, 0.2, 0.2), (-0.5, -1, -1, -1, -1), (0, 0, 0, -0.3, -0.6)],
        [(0.92, 0.72, 0.52, 0.4, 0.1), (0.08, 0.14, 0.12, 0.01, 0.02), (0, 0, 0, -1, -1), (0.6, 1, 0.6, -1, -0.6)],
        [(0.93, 0.78, 0.58, 0.34, 0.1), (0.4, 0.75, 1.0, 1.15, 1.2), (0, 0, 0, 0, 0), (0, 0, 0, 0, 0)],
    ],
    np.float32,
).swapaxes(0, 1)
_SPLINTERS = np.array([0.9, 2.2, 2.0, 1.6, 0.9], np.float32)  # the longest, on each ring of a break
_SLANT = 1.4  # by which one side of a break is longer than its middle, at most
_FRESH_BREAK, _WORN_SPLINTERS = 6.0, 0.65  # years in which they wear down, to this share
_HOLLOW_SHARE, _HOLLOW = 0.4, 0.25  # of old breaks, which have rotted out; by so much on each ring
_SCAR_SHAPE, _SCAR_UNEVEN = (0.8, 1.35), 0.3  # its width and length; and how far its sides differ
_CLOSING = 220.0  # years for each meter of its radius, after which a scar has closed


class Ends(NamedTuple):
    """The vertices of the rings that end limbs."""

    vertex: Array
    width: Array  # the share of its reach that each keeps
    lift: Array  # meters along the wood
    bare: Array  # 1 on end grain, -1 on torn wood
    callus: Array  # 1 on the smooth roll around a scar, -1 in dark cracks


def ends(limbs: Limbs, years_dead: Array) -> Ends:
    """`years_dead` is per ring."""
    rings = rows_of(limbs.end_ring > 0)
    on, vertex = limbs.vertices_of(rings)
    ring = rings.take(on)
    limb, number = limbs.line.take(ring), limbs.end_ring.take(ring) - 1
    radius, years = limbs.radius.take(ring), years_dead.take(ring)
    end, angle, phase = limbs.joints.end.take(limb), limbs.angle.take(vertex), limbs.joints.phase.take(limb)
    width, lift, bare, callus = (each[end, number] for each in (_WIDTH, _LIFT, _BARE, _CALLUS))

    lineage = chance.descend((phase * 2**24).astype(np.uint64), limbs.side.take(vertex))
    own, shared = chance.uniform(chance.descend(lineage, number), "splinter"), chance.uniform(lineage, "splinter")
    worn = _WORN_SPLINTERS + (1 - _WORN_SPLINTERS) * np.exp(-years / _FRESH_BREAK)
    slant = _SLANT * (0.3 + 0.7 * (phase * 37 % 1)) * (1 + width * np.cos(angle + 100 * phase))
    lift += (end == End.BROKEN) * (slant + worn * _SPLINTERS.take(number) * (own * shared) ** 1.5)
    rotten = (end == End.BROKEN) & (years > _FRESH_BREAK) & (phase * 53 % 1 < _HOLLOW_SHARE) & (number >= 2)
    lift[rotten], callus[rotten] = (slant - _HOLLOW * number)[rotten], -1

    closed = (end == End.SCAR) * np.minimum(years / (_CLOSING * radius), 1)
    width *= 1 - 0.8 * closed * (number >= 2) - 0.25 * closed * (number == 1)
    width *= 1 + (end == End.SCAR) * _SCAR_UNEVEN * (shared - 0.5)
    return Ends(vertex, width, lift * radius * (1 - 0.4 * closed), bare * (1 - closed), callus)


def fit_scars(limbs: Limbs, reach: Array) -> Limbs:
    """With each on its host's bark, which is at the `reach` (vertices,) that flutes and swellings have given it."""
    scars = rows_of(limbs.joints.end == End.SCAR)
    tip, seat = limbs.offsets.take(scars + 1) - 1, limbs.host_ring.take(scars)
    level = limbs.station.take(seat) + dot(
        pick(limbs.center, tip) - pick(limbs.center, seat), pick(limbs.tangent, seat)
    )
    ring, share = limbs.locate(limbs.joints.host.take(scars), level)
    offset = pick(limbs.center, tip) - between(limbs.center, ring, share)
    x, y = dot(offset, pick(limbs.across, ring)), dot(offset, pick(limbs.ahead, ring))
    below, above = (limbs.around(reach, each, np.arctan2(y, x)) for each in (ring, ring + 1))
    shift = np.zeros(len(limbs.joints), np.float32)
    shift[scars] = below + (above - below) * share - np.hypot(x, y)
    # A shift changes nothing that the limbs have worked out and kept.
    moved = copy(limbs)
    moved.center = limbs.center + limbs.tangent * shift.take(limbs.line)[:, None]
    return moved


def shape_scars(limbs: Limbs, reach: Array) -> None:
    """Draw their `reach` (vertices,) out along the host's grain."""
    _, vertex = limbs.vertices_of(rows_of(limbs.on_scar))
    grain = pick(limbs.tangent, limbs.host_ring.take(limbs.line.take(limbs.ring.take(vertex))))
    reach[vertex] *= np.interp(dot(pick(limbs.outward, vertex), grain) ** 2, (0, 1), _SCAR_SHAPE)
