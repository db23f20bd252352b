"""All the arrays of a tree's one object: wood, a point per organ, one model of each organ, and the anchors."""

from dataclasses import dataclass, replace

import numpy as np

from ..animation.film import growth_attributes, with_past_foliage
from ..animation.history import Timeline
from ..animation.sway import sway
from ..foliage.organs import Organ
from ..foliage.placement import foliate
from ..foliage.table import Foliage, Part, organ_model
from ..numeric import chance
from ..numeric.arrays import Array, pick, put, transformed
from ..parameters import Species
from ..wood.axes import Axes, trace_axes
from ..wood.surface import Surface
from ..wood.tubes import build_tubes
from .frame import ANCHORS
from .skeleton import Skeleton

# The attribute `part` tells the node group what a point is.
WOOD = 0
FIRST_SITE = 1  # plus the Part: where an organ sits
FIRST_MODEL = 4  # plus the Part: a vertex of that organ's model
FIRST_ANCHOR = FIRST_MODEL + len(Part)  # plus its row in ANCHORS

_PREVIEW_TIPS = 2_000
_PREVIEW_WOOD = {"wood.detail": 0.4, "wood.collar": 0, "wood.fluting": 0}


@dataclass
class MeshGeometry:
    surface: Surface
    material: Array  # (faces,) 0 for bark, then 1 plus the Part
    attributes: dict[str, Array]  # per vertex


@dataclass
class CurvesGeometry:
    """Curves have no faces, so each triangle of an organ's model is a curve of three points."""

    sizes: Array  # (curves,) points in each
    attributes: dict[str, Array]  # per point


Geometry = MeshGeometry | CurvesGeometry


@dataclass
class _Body:
    """A tree before it is given the form of one kind of object."""

    axes: Axes
    foliage: Foliage
    models: dict[Part, Organ]
    sway: Array | None = None  # (rings, 5)
    timeline: Timeline | None = None
    leafy_until: Array | None = None  # (organs,) year


def build_geometry(
    skeleton: Skeleton, species: Species, timeline: Timeline | None = None, *, preview: bool = False
) -> Geometry:
    """With a `timeline`, the tree's past is included. A `preview` is the same tree with fewer twigs."""
    leaf = organ_model(species, Part.LEAF)
    if preview:
        species = species.updated(_PREVIEW_WOOD)
        share = min(_PREVIEW_TIPS / max(np.count_nonzero(skeleton.terminal), 1), 1)
        some = skeleton.alive & (chance.uniform(skeleton.lineage, "preview") < share)
        skeleton, kept = skeleton.leading_to(some & skeleton.terminal)
        axes = trace_axes(skeleton, species.wood)
        body = _Body(axes, foliate(skeleton, axes, species, leaf.area, some[kept]), {})
        body.foliage.scale *= min(share**-0.5, 3)
    elif timeline:
        axes = trace_axes(timeline.skeleton, species.wood, timeline.past)
        today = replace(axes, first_ring=axes.first_ring[timeline.present], segments=axes.segments[timeline.present])
        foliage = foliate(skeleton, today, species, leaf.area)
        foliage, until = with_past_foliage(foliage, timeline, axes, species, leaf.area)
        body = _Body(axes, foliage, {}, timeline=timeline, leafy_until=until)
    else:
        axes = trace_axes(skeleton, species.wood)
        body = _Body(axes, foliate(skeleton, axes, species, leaf.area), {})

    if species.wind.enabled and body.timeline:
        crown = np.zeros(len(body.timeline.skeleton), bool)
        crown[body.timeline.present] = skeleton.terminal
        body.sway = sway(body.timeline.skeleton, axes, crown)
    elif species.wind.enabled:
        body.sway = sway(skeleton, axes, skeleton.terminal)
    borne = [part for part in Part if (body.foliage.part == part).any()]
    body.models = {part: leaf if part == Part.LEAF else organ_model(species, part) for part in borne}
    return _mesh(body, species) if species.wood.output == "mesh" else _curves(body, species)


def points_of(geometry: Geometry) -> Array:
    """Shape (n, 3)."""
    return geometry.surface.vertices if isinstance(geometry, MeshGeometry) else geometry.attributes["position"]


def in_frame(geometry: Geometry, frame: Array) -> Geometry:
    """With its points moved by `frame` (4, 4). The attributes stay as grown, as when Blender moves points."""
    if np.array_equal(frame, np.eye(4)):
        return geometry
    points = transformed(points_of(geometry).astype(float), frame).astype(np.float32)
    if isinstance(geometry, MeshGeometry):
        return replace(geometry, surface=replace(geometry.surface, vertices=points))
    return replace(geometry, attributes=geometry.attributes | {"position": points})


def _mesh(body: _Body, species: Species) -> MeshGeometry:
    models = body.models
    tubes = build_tubes(body.axes, species)
    rings = np.concatenate([each.vertex_rings for each in tubes])
    organs = [Surface.of_triangles(organ.vertices, organ.triangles, organ.uv) for organ in models.values()]
    faces = [sum(each.counts.faces for each in tubes), *(len(organ.triangles) for organ in models.values())]
    surface = Surface.join([*tubes, Surface.of_points(body.foliage.position), *organs, Surface.of_points(ANCHORS)])
    return MeshGeometry(
        surface,
        _runs([0, *(1 + part for part in models)], faces),
        _attributes(body, rings, surface.vertices, [len(organ.vertices) for organ in models.values()]),
    )


def _curves(body: _Body, species: Species) -> CurvesGeometry:
    axes, foliage = body.axes, body.foliage
    corners = [(organ, organ.triangles.ravel()) for organ in body.models.values()]
    positions = [axes.center, foliage.position, *(organ.vertices[indices] for organ, indices in corners), ANCHORS]
    position = np.concatenate(positions, dtype=np.float32)
    attributes = _attributes(body, np.arange(len(axes.radius)), position, [len(indices) for _, indices in corners])
    attributes["radius"], attributes["position"] = attributes["wood_radius"].copy(), position
    attributes["radius"][-len(ANCHORS) :] = 1
    # For wood: the pattern's repeats around the axis, and its coordinate along it.
    mapping = [np.stack(axes.mapping(species.bark.tile), axis=1), np.zeros((len(foliage), 2))]
    mapping += [*(organ.uv[indices] for organ, indices in corners), np.zeros((len(ANCHORS), 2))]
    attributes["mapping"] = np.concatenate(mapping, dtype=np.float32)
    triangles = sum(len(organ.triangles) for organ in body.models.values())
    return CurvesGeometry(
        np.concatenate([np.diff(axes.offsets), np.repeat([1, 3, 1], [len(foliage), triangles, len(ANCHORS)])]),
        attributes,
    )


def _runs(values: list[int], lengths: list[int]) -> Array:
    return np.concatenate([np.full(length, value, np.int32) for value, length in zip(values, lengths, strict=True)])


def _attributes(body: _Body, rings: Array, position: Array, model_points: list[int]) -> dict[str, Array]:
    """Per-point values, for the wood's points on their `rings`, the organs' sites, their models, and the anchors."""
    axes, foliage = body.axes, body.foliage
    wood, sites = slice(len(rings)), slice(len(rings), len(rings) + len(foliage))

    def column(on_wood: Array | None, on_sites: Array | None) -> Array:
        given = [(rows, values) for rows, values in ((wood, on_wood), (sites, on_sites)) if values is not None]
        result = np.zeros((len(position), *given[0][1].shape[1:]), np.float32)
        for rows, values in given:
            put(result.reshape(len(result), -1), rows, values.reshape(len(values), *values.shape[1:] or [1]))
        return result

    def blended(values: Array) -> Array:
        return column(pick(values, rings), foliage.between_rings(values))

    part = _runs([WOOD, 0, *(FIRST_MODEL + part for part in body.models)], [len(rings), len(foliage), *model_points])
    part = np.concatenate([part, FIRST_ANCHOR + np.arange(len(ANCHORS), dtype=np.int32)])
    part[sites] = FIRST_SITE + foliage.part
    attributes = {"part": part, "wood_radius": column(axes.radius.take(rings), None)}
    for name in ("rotation", "scale", "tint", "appears", "lasts", "turns"):
        attributes[name] = column(None, getattr(foliage, name))
    if body.sway is not None:
        attributes |= {"sway": blended(body.sway[:, :3]), "quiver": blended(body.sway[:, 3:])}
    if body.timeline:
        own, varying = growth_attributes(body.timeline, axes)
        attributes |= {
            name: column(pick(values, rings), pick(values, foliage.ring + 1)) for name, values in own.items()
        }
        attributes |= {name: blended(values) for name, values in varying.items()}
        center = blended(axes.center)
        attributes["to_start"] = attributes.pop("start") - center
        attributes["to_center"] = center - position
        attributes["span"][sites, 2] = body.leafy_until
    return attributes
