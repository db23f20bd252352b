"""The surface of thick wood: limbs and roots grown into one piece, with what the bark's material needs to know."""

from dataclasses import dataclass

import numpy as np

from ..numeric.arrays import Array, dot, pick, put, rows_of, smoothstep, unit, vectors
from ..parameters import Species
from ..parameters.body import Wood
from ..site.ground import Ground
from ..tree.skeleton import Skeleton
from . import swellings
from .axes import Axes
from .courses import End, courses
from .ends import Ends, ends, fit_scars, shape_scars
from .faces import skin_surface
from .forks import FARTHEST_GAP, Contacts, contacts
from .grain import Grain, bark_scale
from .limbs import Limbs, ringed
from .lines import between
from .roots import settled, with_roots
from .surface import Surface

_TIGHTEST_BEND = 0.85  # the share of the way to the center of its curve that the inside of a bend may reach
_SHARED_NORMAL = 0.25  # the weight of other limbs at which a vertex has none but the normal of their seam
# In the limb's radii: how far living wood creeps along a dead limb, and how thick; and the collar of a thin limb.
_CALLUS_REACH, _CALLUS_LIP, _COLLAR = (1.2, 0.6), 0.4, 1.05
_COLLARED = 2.0, 5.0  # how much thicker its host is when a limb begins to have a collar, and has a full one
_CALLUS, _LIP_GAP, _SOCKET_STAIN = 0.6, 4.0, 0.3  # on that lip; and how dark its edge is, and a collar
_CREEP, _OLDEST_COLLAR = (16.0, 1.5), 3.0  # in the same: between which its host's bark fades; the most that it goes by
_FOLD_WIDTH = 0.009, 0.16  # meters, and more for each of the limb's radius
_BARE_HOLLOW, _HEARTWOOD_YEARS, _HOLLOW_STAIN = (0.3, 0.6), 8.0, 1.4  # radii of depth over which a hollow has no bark
_SCAR_FOLDS = 0.4  # beside those of a collar; more would look like a fingerprint
_HOST_ON_SCAR = 1000.0  # the weight of its grain, beside 1 for that of the scar
_BURIED = 0.005  # meters under the soil
_SETTLED_HEIGHT = 8  # radii of the trunk that the ground can move


@dataclass
class Skin:
    surface: Surface
    limbs: Limbs
    # For each vertex:
    radius: Array  # meters, that the bark goes by
    grain: Array  # (n, 3) see `Grain`
    facing: Array  # (n, 2) the way out, across the grain; on end grain, shorter toward the pith
    marks: Array  # (n, 3) the years that it has been dead, and `bare` and `callus` as in `Ends`
    fold: Array  # 0 away from forks, and -1 under the soil; toward a seam, it counts the folds of the collar
    seam: Array  # (n, 3) the normal that limbs share where they meet, times the share of it that holds

    @property
    def source(self) -> Array:
        """For each vertex, its place among the rings of the axes, with a fraction."""
        return self.limbs.each(self.limbs.source)


def years_dead(axes: Axes, skeleton: Skeleton, age: int) -> Array:
    """At each ring, counting the year of its death; 0 on living wood."""
    return np.where(skeleton.alive, 0, np.maximum(age + 1 - skeleton.died, 1)).astype(np.float32).take(axes.shoot)


def trace_limbs(axes: Axes, chosen: Array, skeleton: Skeleton, wood: Wood) -> Limbs:
    """Of the axes in the mask `chosen`, and the roots."""
    return ringed(*with_roots(*courses(axes, chosen, skeleton, wood.fusion), axes, wood), wood)


def build_skin(limbs: Limbs, axes: Axes, skeleton: Skeleton, species: Species, ground: Ground | None = None) -> Skin:
    wood, foot = species.wood, float(axes.radius[0])
    dead = years_dead(axes, skeleton, species.age).take(np.ceil(limbs.source).astype(np.int64))
    reach = limbs.each(limbs.radius) * swellings.section(limbs, wood)  # meters from each vertex to its ring's center
    if (care := species.care).cuts_back:
        last = axes.shoot.take(np.ceil(limbs.source.take(limbs.offsets[1:] - 1)).astype(np.int64))
        limbs.joints.end[(limbs.joints.end == End.SAWN) & (skeleton.end.take(last) > last + 1)] = End.KNUCKLE
        reach = reach * swellings.knuckles(limbs, max(species.age - care.first_year, 0) // care.interval + 1)
    if wood.hollows:
        rotted = swellings.hollows(limbs, wood)
        reach = reach * (1 - rotted)
    limbs = fit_scars(limbs, reach)
    shape_scars(limbs, reach)
    touching, tips = contacts(limbs, reach, wood.fusion), ends(limbs, dead)
    marks = _swell_at_forks(reach, limbs, touching, dead, wood.collar)
    # A fork nearby has swollen the host, and would bury the scar.
    by_scars = np.bincount(touching.vertex, touching.swelling * limbs.on_scar.take(touching.ring), len(reach))
    limbs = fit_scars(limbs, reach - by_scars)
    if wood.hollows:
        marks[:, 0] = np.maximum(marks[:, 0], _HEARTWOOD_YEARS * smoothstep(*_BARE_HOLLOW, rotted))
        marks[:, 2] -= _HOLLOW_STAIN * rotted
    reach, lift = np.minimum(reach, _room_in_bends(limbs)), np.zeros_like(reach)
    reach[tips.vertex] *= tips.width
    lift[tips.vertex] = tips.lift
    died = dead.take(limbs.ring.take(tips.vertex)) * np.abs(tips.bare)
    put(marks, tips.vertex, vectors(np.maximum(marks[tips.vertex, 0], died), tips.bare, tips.callus))

    vertices = limbs.each(limbs.center) + limbs.outward * reach[:, None]
    vertices[tips.vertex] += pick(limbs.tangent, limbs.ring.take(tips.vertex)) * tips.lift[:, None]
    root = limbs.joints.root.take(limbs.line)
    _, low = limbs.vertices_of(rows_of(root | (limbs.line == 0) & (limbs.station < _SETTLED_HEIGHT * foot)))
    buried = low[vertices[low, 2] < axes.center[0, 2] - _BURIED]
    vertices[low, 2] = settled(pick(vertices, low), axes.center[0], foot, ground, wood.underground)

    # A root's bark, and a scar's, is nearly as old as its host's.
    radius = np.where(root, np.cbrt(limbs.girth**2 * foot), limbs.girth)
    radius = np.where(limbs.on_scar, limbs.radius.take(limbs.host_ring).take(limbs.line), radius)
    surface = skin_surface(limbs, vertices, species.bark.tile * bark_scale(radius.take(limbs.offsets[:-1])))
    radius = np.maximum(radius, _creeping(limbs) * (dead == 0))
    radius, grain, facing, seam = _across_seams(limbs, touching, tips, radius, reach, lift, wood.twist)
    fold = _folds(limbs, touching, len(reach))
    fold[buried] = -1
    return Skin(surface, limbs, radius, grain, facing, marks, fold, seam)


def _creeping(limbs: Limbs) -> Array:
    """For each ring, the radius that its bark goes by on account of its host, whose old bark creeps out along it."""
    joints, host = limbs.joints, limbs.radius.take(limbs.host_ring)
    out = (limbs.station - limbs.station.take(limbs.fork_ring).take(limbs.line)) / joints.girth.take(limbs.line)
    widest = np.minimum(host, _OLDEST_COLLAR * joints.girth).take(limbs.line)
    return limbs.girth * np.maximum(widest / limbs.girth, 1) ** smoothstep(*_CREEP, out)


def _folds(limbs: Limbs, touching: Contacts, count: int) -> Array:
    own, other = limbs.ring.take(touching.vertex), touching.ring
    girth = np.minimum(limbs.girth.take(own), limbs.girth.take(other))
    folds = np.maximum(FARTHEST_GAP - touching.gap, 0) * girth / (_FOLD_WIDTH[0] + _FOLD_WIDTH[1] * girth)
    folds *= np.where(limbs.on_scar.take(own) | limbs.on_scar.take(other), _SCAR_FOLDS, 1)
    root, fold = limbs.joints.root.take(limbs.line), np.zeros(count, np.float32)
    np.maximum.at(
        fold, touching.vertex, (folds * touching.pressed * ~(root.take(own) | root.take(other))).astype(np.float32)
    )
    return fold


def _swell_at_forks(reach: Array, limbs: Limbs, touching: Contacts, dead: Array, collar: float) -> Array:
    """Add to `reach` the fillets, the collars of thin limbs and the lips around dead ones. Returns the `marks`."""
    own, other, joints = limbs.ring.take(touching.vertex), touching.ring, limbs.joints
    root = joints.root.take(limbs.line)
    leaving = (joints.host.take(limbs.line.take(own)) == limbs.line.take(other)) & ~(root | limbs.on_scar).take(own)
    vertex, gap, own_radius = touching.vertex[leaving], touching.gap[leaving], limbs.girth.take(own[leaving])
    lip = ((dead.take(own) > 0) & (dead.take(other) == 0))[leaving] * smoothstep(*_CALLUS_REACH, gap)
    thin = smoothstep(*_COLLARED, limbs.radius.take(other[leaving]) / own_radius)
    swelling = np.maximum(_CALLUS_LIP * lip, _COLLAR * collar * thin * smoothstep(FARTHEST_GAP, -0.5, gap) ** 2)
    reach += np.bincount(touching.vertex, touching.swelling, len(reach))
    reach[vertex] += swelling * own_radius

    marks = np.zeros((len(reach), 3), np.float32, "F")
    marks[:, 0] = limbs.each(dead * ~limbs.on_scar)
    marks[vertex, 0] *= 1 - lip
    ridged = rows_of((touching.ridge > 0.01) & ~(root.take(own) | root.take(other)))
    np.minimum.at(marks[:, 2], touching.vertex.take(ridged), -touching.ridge.take(ridged))
    marks[vertex, 2] += lip * (_CALLUS - _LIP_GAP * (1 - lip)) - _SOCKET_STAIN * thin * smoothstep(1, 0, gap)
    return marks


def _across_seams(
    limbs: Limbs, touching: Contacts, tips: Ends, radius: Array, reach: Array, lift: Array, twist: float
) -> tuple[Array, Array, Array, Array]:
    """The `radius`, `grain`, `facing` and `seam` of a skin. On a seam each is the same for both limbs."""
    grain, other, share = Grain.of(limbs, radius, twist), touching.ring, touching.share
    values = np.array([limbs.each(radius), *grain.on_vertices(limbs, reach, lift)], np.float32)
    theirs = [between(radius, other, share), *grain.at(other, share, touching.offset)]
    # A scar is under its host's bark. Its own grain would run to its middle, as spokes.
    bark = np.where(limbs.on_scar.take(limbs.ring.take(touching.vertex)), _HOST_ON_SCAR, touching.weight)
    bark *= ~limbs.on_scar.take(other)
    weight = np.bincount(touching.vertex, touching.normal_weight, len(reach))
    shared = rows_of(weight + np.bincount(touching.vertex, bark, len(reach)) > 0)

    def summed(weights: Array, columns: list[Array]) -> Array:
        return np.array([np.bincount(touching.vertex, weights * each, len(reach)).take(shared) for each in columns])

    values[:, shared] = (values.take(shared, 1) + summed(bark, theirs)) / (1 + summed(bark, [np.ones(len(bark))]))
    _close_over_scars(values, limbs, tips)
    seam = np.zeros((len(reach), 3), np.float32, "F")
    holding = smoothstep(0, _SHARED_NORMAL, weight.take(shared))[:, None]
    normals = summed(touching.normal_weight, list(touching.normal.T)).T
    put(seam, shared, unit(pick(limbs.outward, shared) + normals) * holding)
    seam[tips.vertex[limbs.end_ring.take(limbs.ring.take(tips.vertex)) > 1]] = 0
    values[4:, tips.vertex[tips.bare > 0]] *= tips.width[tips.bare > 0]
    return values[0], values[1:4].T, values[4:].T, seam


def _close_over_scars(values: Array, limbs: Limbs, tips: Ends) -> None:
    """The `values` (k, vertices) on a scar's rings are those of its rim. Draw them in as its vertices are."""
    on = rows_of(limbs.on_scar.take(limbs.ring.take(tips.vertex)))
    vertex = tips.vertex.take(on)
    ring = limbs.ring.take(vertex)
    for row in values:
        middle = np.bincount(ring, row.take(vertex)).take(ring) / limbs.sides.take(ring)
        row[vertex] = middle + tips.width.take(on) * (row.take(vertex) - middle)


def _room_in_bends(limbs: Limbs) -> Array:
    """Meters that each vertex can lie from its ring's center before its faces fold over."""
    chords = limbs.center[1:] - limbs.center[:-1]
    bands = (limbs.line[1:] == limbs.line[:-1]) & (limbs.end_ring[1:] == 0)
    # As shares of a band's length, by which a ring that is not square to it leans into it.
    leaning = chords * (bands / np.maximum(dot(chords, chords), 1e-12))[:, None]
    before, after = (np.concatenate(each) for each in ((0 * leaning[:1], -leaning), (leaning, 0 * leaning[:1])))
    inward = np.maximum(*(dot(limbs.each(each), limbs.outward) for each in (before, after)))
    return _TIGHTEST_BEND / 2 / np.maximum(inward, 1e-6)
