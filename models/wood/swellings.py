"""What takes thick wood out of the round: the spurs of its roots, and burrs. Each is a factor on the radius."""

import numpy as np

from ..bark.noise import SIZE, noise, wrap
from ..numeric import chance
from ..numeric.arrays import Array, dot, expand, pick, rows_of, running_total, smoothstep
from ..parameters.body import Wood
from .axes import THINNEST_BURRED, Axes
from .courses import End
from .limbs import Limbs

_SPURS, _SPUR_SHARPNESS, _UNEVEN_TURN = 5, 9.0, 0.7  # the last of the angle between them
_LEAST_SPUR, _SPUR_RANGE = 0.35, 1.3  # radii that one juts at the ground
_SPUR_SHARES, _SPUR_HEIGHTS = (0.8, 0.2), (0.5, 2.4)  # of its toe and its ridge; radii over which each fades
_SPURRED = 0.03, 0.2  # meters of radius at which spurs begin, and are full-grown
# Of each wave: its crests around the wood, and its radians along one radius.
_CRESTS, _PITCH = np.array([(1, 1.3), (2, -1.9), (3, 1.1), (4, -2.3), (1, -2.7), (2, 2.9)], np.float32).T[:, :, None]
_UNDULATION, _BURR, _BURR_CRESTS = 0.045, 0.2, (1.1, 2.4)  # radii; radii; the deviations of the waves that make one
_FULLY_BURRED = 0.35  # meters of radius
_FLUTE_DEPTH, _FLUTE_LENGTH, _LUMP_LENGTH = 0.42, 34.0, 9.0  # of `wood.fluting`; radii after which each noise repeats
_LUMP_CRESTS = 1.3, 2.8  # the deviations of the noise between which a burr rises
_LUMPED = 0.03, 0.25  # meters of radius at which lumps begin, and are full-grown
_KNOT, _KNOTTED = 0.075, (0.4, 2.5)  # radii; and the radii between rings at which they begin, and have that size
_EROSION, _DEAD_KNOTS, _ERODED = 0.1, 0.9, (0.06, 0.2)  # radii; as `wood.burrs`; meters of radius at which both fade
_KNUCKLE, _KNUCKLE_CUTS, _KNUCKLE_LENGTH = 0.85, 3.0, 3.2  # radii that it nears; cuts in which it has 63%; radii
_KNOBS, _KNOB_LENGTH, _KNUCKLE_RING = (
    0.3,
    8.0,
    0.4,
)  # of that size; radii after which they repeat, and between end rings
_BUTT, _BUTT_LENGTH, _BUTTED = 0.3, 22.0, (1.8, 4.0)  # radii; radii; its host's girth from which a limb has one
_TWIST = 0.015  # turns along one radius, at most
SPIRAL = 0.045  # and at a `wood.twist` of 1
_HOLLOWED, _DEEPEST_HOLLOW = (0.1, 0.3), 0.72  # meters of radius at which hollows begin, and are full-grown; radii
_HOLLOW_LENGTH, _HOLLOW_RIM = 20.0, (0.35, 1.15)  # radii after which they repeat; the noise's deviations at their rim
_RIB, _RIB_LENGTH, _RIBBED = 0.9, 3.0, 0.22  # of `wood.fluting`; the host's radii; the least limb beside its host


def section(limbs: Limbs, wood: Wood) -> Array:
    """For each vertex: flutes that wind along the wood, a rib under each large limb, and burrs."""
    rise = _rise(limbs)
    column = _columns(limbs, rise, wood)
    rows = (limbs.each(wrap(rise * (SIZE / length)) * SIZE) for length in (_FLUTE_LENGTH, _LUMP_LENGTH))
    flutes, lumps = (noise(3, 4.0).take(row + column) for row in rows)
    fluted = _FLUTE_DEPTH * wood.fluting * smoothstep(0.01, 0.12, limbs.radius)
    broken = (limbs.joints.end == End.BROKEN).take(limbs.line) & (limbs.line > 0)
    # Wood rots away between its hard strands and knots, so a stub is far from round.
    worn = broken * smoothstep(*_ERODED[::-1], limbs.radius)
    fluted = np.maximum(fluted, _EROSION * worn)
    burred = wood.burrs * smoothstep(*_LUMPED, limbs.radius)
    lumps = 0.5 * _UNDULATION * lumps + _BURR * smoothstep(*_LUMP_CRESTS, lumps)
    factor = 1 + limbs.each(fluted) * flutes + limbs.each(burred) * lumps + _ribs(limbs, wood).astype(np.float32)
    knots = limbs.each(wood.burrs + _DEAD_KNOTS * worn) * _knots(limbs)
    return np.maximum(factor + knots + wood.collar * limbs.each(_butts(limbs)), 0.4)


def _rise(limbs: Limbs) -> Array:
    """For each ring, radii along its limb, from a start of that limb's own."""
    rise = running_total(np.diff(limbs.station) / limbs.girth[1:])
    rise += 100 * limbs.joints.phase.take(limbs.line) - rise.take(limbs.offsets[:-1]).take(limbs.line)
    return rise


def _columns(limbs: Limbs, rise: Array, wood: Wood) -> Array:
    """For each vertex, its column in a noise that winds round the wood."""
    phase = limbs.joints.phase.take(limbs.line)
    twist = (phase + (_TWIST * (2 * (phase * 29 % 1) - 1) + SPIRAL * wood.twist) * rise).astype(np.float32)
    return wrap(limbs.angle * np.float32(SIZE / 2 / np.pi) + limbs.each(SIZE * twist))


def hollows(limbs: Limbs, wood: Wood) -> Array:
    """For each vertex, the share of its radius that has rotted away, in clefts between ropes of living wood."""
    rise = _rise(limbs)
    rot = noise(3, 4.0).take(
        limbs.each(wrap(rise * (SIZE / _HOLLOW_LENGTH) + SIZE / 2) * SIZE) + _columns(limbs, rise, wood)
    )
    depth = _DEEPEST_HOLLOW * wood.hollows * smoothstep(*_HOLLOWED, limbs.radius) * ~limbs.on_scar
    return (limbs.each(depth) * smoothstep(*_HOLLOW_RIM, rot)).astype(np.float32)


def _butts(limbs: Limbs) -> Array:
    """For each ring: a limb on a far thicker host is thickest where it leaves that."""
    joints, limb = limbs.joints, limbs.line
    out = (limbs.station - limbs.station.take(limbs.fork_ring).take(limb)) / joints.girth.take(limb)
    size = _BUTT * smoothstep(*_BUTTED, limbs.radius.take(limbs.host_ring) / joints.girth)
    size *= (joints.host >= 0) & ~joints.root & (joints.end != End.SCAR)
    return (size.take(limb) * smoothstep(-0.5, 1, out) * smoothstep(_BUTT_LENGTH, 0, out) ** 2).astype(np.float32)


def knuckles(limbs: Limbs, cuts: int) -> Array:
    """For each vertex: the lumpy swelling of a head that has been cut back so many times."""
    size = _KNUCKLE * -np.expm1(-cuts / _KNUCKLE_CUTS) * (limbs.joints.end == End.KNUCKLE).take(limbs.line)
    below = (limbs.end.take(limbs.line) - limbs.station) / limbs.radius
    size = limbs.each((size * smoothstep(_KNUCKLE_LENGTH, 0.3, below)).astype(np.float32))
    rise = limbs.each(below - _KNUCKLE_RING * limbs.end_ring + 100 * limbs.joints.phase.take(limbs.line))
    lumps = noise(3, 4.0).take(wrap(rise * (SIZE / _KNOB_LENGTH)) * SIZE + wrap(limbs.angle * (SIZE / 2 / np.pi)))
    return 1 + size * np.maximum(1 + _KNOBS * lumps, 0.2)


def _knots(limbs: Limbs) -> Array:
    """On thin wood, whose rings are far apart, each is a node that swells to one side."""
    number = np.arange(len(limbs.radius)) - limbs.offsets.take(limbs.line)
    lineage = chance.descend((limbs.joints.phase * 2**24).astype(np.uint64).take(limbs.line), number - limbs.end_ring)
    spacing = np.diff(limbs.station, prepend=0)
    apart = np.minimum(spacing, np.roll(spacing, -1)) / limbs.radius
    size = _KNOT * smoothstep(*_KNOTTED, apart) * (limbs.end_ring == 0)
    swelling, aside, toward = chance.scatter(lineage, "knot").T
    size = size.astype(np.float32)
    return limbs.each(size * swelling) + limbs.each(size * aside) * np.cos(limbs.angle + limbs.each(9 * toward))


def _ribs(limbs: Limbs, wood: Wood) -> Array:
    """The wood that serves a limb runs down its host. What a rib adds, the rest of the ring gives up."""
    joints, wide = limbs.joints, limbs.radius.take(limbs.host_ring)
    large = rows_of((joints.girth > _RIBBED * wide) & (wide > THINNEST_BURRED) & (joints.host >= 0) & ~joints.root)
    seat, wide, share = limbs.host_ring.take(large), wide.take(large), (joints.girth / wide).take(large)
    leaving = pick(limbs.tangent, limbs.locate(large, limbs.station.take(limbs.fork_ring[large]) + wide)[0])
    toward = np.arctan2(dot(leaving, pick(limbs.ahead, seat)), dot(leaving, pick(limbs.across, seat)))
    level, host = limbs.station.take(seat), joints.host.take(large)
    first, last = (limbs.locate(host, level + radii * wide)[0] for radii in (-2.5 * _RIB_LENGTH, 1.5))
    rib, step = expand(last - first)
    rings = first.take(rib) + step
    below = (level.take(rib) - limbs.station.take(rings)) / wide.take(rib)
    size = _RIB * wood.fluting * smoothstep(-1.5, 0, below) * smoothstep(2.5 * _RIB_LENGTH, 0, below)
    on, vertex = limbs.vertices_of(rings)
    sharpness = (2.5 / share.clip(0.2, 0.7) ** 1.5).take(rib).take(on)
    crest = np.exp(sharpness * (np.cos(limbs.angle.take(vertex) - toward.take(rib).take(on)) - 1))
    return np.bincount(vertex, size.take(on) * (crest - (2 * np.pi * sharpness) ** -0.5), len(limbs.ring))


def spurs(axes: Axes, rings: Array, angle: Array, size: float) -> Array:
    """Shape (sides, rings), for these rings of the trunk and the radians `angle` (sides, 1) around them."""
    number, foot = np.arange(_SPURS), float(axes.radius[1])
    lineage = chance.descend(chance.founder(int(axes.phase[0] * 2**24)).repeat(_SPURS), number)
    toward = 2 * np.pi / _SPURS * (number + _UNEVEN_TURN * chance.uniform(lineage, "spur turn"))
    jut = _LEAST_SPUR + _SPUR_RANGE * chance.uniform(lineage, "spur") ** 2
    around = np.exp(_SPUR_SHARPNESS * (np.cos(angle - toward) - 1)) @ jut
    rise = axes.distance.take(rings) / foot
    fading = sum(share * np.exp(-rise / height) for share, height in zip(_SPUR_SHARES, _SPUR_HEIGHTS, strict=True))
    return 1 + size * smoothstep(*_SPURRED, np.array(foot)) * np.outer(around, fading)


def burrs(axes: Axes, rings: Array, angle: Array, size: float) -> Array:
    """Shape (sides, rings): a slow undulation, whose highest crests swell into lumps."""
    axis = axes.axis.take(rings)
    rise, phase = axes.distance.take(rings) / axes.girth.take(axis), 100 * axes.phase.take(axis)
    shift, around = _PITCH * (rise + phase), angle * _CRESTS.T
    waves = (np.sin(around) @ np.cos(shift) + np.cos(around) @ np.sin(shift)) * (2 / len(_PITCH)) ** 0.5
    grown = smoothstep(THINNEST_BURRED, _FULLY_BURRED, axes.radius.take(rings))
    return 1 + size * grown * (_UNDULATION * waves + _BURR * smoothstep(*_BURR_CRESTS, waves))
