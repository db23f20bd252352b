"""All the arrays of a tree's one object: wood, a point per organ, one model of each organ, and the anchors.

With clusters, a point per instance follows the scaffold's organs, and then come the library's wood and organs. The
attribute `cluster` numbers the clusters from 1, on their own points and on the points that ask for them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..animation.film import growth_attributes
from ..animation.history import Timeline
from ..foliage.clusters.organs import CLUSTER
from ..foliage.clusters.tree import Tree, drawn
from ..foliage.organs import Organ
from ..foliage.table import Part, organ_model
from ..numeric.arrays import Array, pick, put, transformed
from ..parameters import Species
from ..site.ground import Ground
from ..wood.mesh import WoodMesh, fused_wood, plain_wood
from ..wood.surface import Surface, SurfacePart
from .bodies import Body, bodies_of, with_orders
from .frame import ANCHORS

# The attribute `part` tells the node group what a point is.
WOOD = 0
FIRST_SITE = 1  # plus the Part: where an organ sits
FIRST_MODEL = 4  # plus the Part: a vertex of that organ's model
FIRST_ANCHOR = FIRST_MODEL + len(Part)  # plus its row in ANCHORS
CLUSTER_SITE = FIRST_SITE + CLUSTER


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


def build_geometry(
    tree: Tree,
    species: Species,
    timeline: Timeline | None = None,
    *,
    preview: bool = False,
    ground: Ground | None = None,
    orders: bool = False,
) -> Geometry:
    """With a `timeline`, the tree's past is included. A `preview` is the same tree with fewer twigs or rings."""
    bodies = bodies_of(drawn(tree), species, timeline, preview)
    if orders:
        with_orders(bodies, drawn(tree))
    borne = [part for part in Part if any((body.foliage.part == part).any() for body in bodies)]
    models = {part: organ_model(species, part) for part in borne}
    return mesh_of(bodies, models, ground) if species.wood.output == "mesh" else _curves(bodies, models)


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


def _wood(body: Body, ground: Ground | None) -> WoodMesh:
    if not body.species.wood.fused:
        return plain_wood(body.axes, body.species)
    return fused_wood(body.axes, body.skeleton, body.species, body.timeline.past if body.timeline else None, ground)


def mesh_of(bodies: list[Body], models: dict[Part, Organ], ground: Ground | None = None) -> MeshGeometry:
    woods = [_wood(body, ground) for body in bodies]
    pieces: list[SurfacePart] = []
    for wood, body in zip(woods, bodies, strict=True):
        pieces += [*wood.pieces, Surface.of_points(body.foliage.position)]
    faces = [sum(each.counts.faces for each in pieces), *(len(organ.triangles) for organ in models.values())]
    pieces += [Surface.of_triangles(organ.vertices, organ.triangles, organ.uv) for organ in models.values()]
    surface = Surface.join([*pieces, Surface.of_points(ANCHORS)])
    return MeshGeometry(
        surface,
        _runs([0, *(1 + part for part in models)], faces),
        _attributes(bodies, woods, surface.vertices, {part: len(organ.vertices) for part, organ in models.items()}),
    )


def _curves(bodies: list[Body], models: dict[Part, Organ]) -> CurvesGeometry:
    corners = {part: organ.triangles.ravel() for part, organ in models.items()}
    positions, mapping, sizes = [], [], []
    for body in bodies:
        positions += [body.axes.center, body.foliage.position]
        # For wood: the pattern's repeats around the axis, and its coordinate along it.
        mapping += [np.stack(body.axes.mapping(body.species.bark.tile), axis=1), np.zeros((len(body.foliage), 2))]
        sizes += [np.diff(body.axes.offsets), np.ones(len(body.foliage), np.int64)]
    for part, organ in models.items():
        positions.append(organ.vertices[corners[part]])
        mapping.append(organ.uv[corners[part]])
        sizes.append(np.full(len(organ.triangles), 3))
    position = np.concatenate([*positions, ANCHORS], dtype=np.float32)
    radii = (body.axes.radius for body in bodies)
    woods = [WoodMesh([], np.arange(len(each)), 0 * each, {"wood_radius": each}) for each in radii]
    attributes = _attributes(bodies, woods, position, {part: len(indices) for part, indices in corners.items()})
    attributes["radius"], attributes["position"] = attributes["wood_radius"].copy(), position
    attributes["radius"][-len(ANCHORS) :] = 1
    attributes["mapping"] = np.concatenate([*mapping, np.zeros((len(ANCHORS), 2))], dtype=np.float32)
    return CurvesGeometry(np.concatenate([*sizes, np.ones(len(ANCHORS), np.int64)]), attributes)


def _runs(values: list[int], lengths: list[int]) -> Array:
    return np.repeat(np.array(values, np.int32), lengths)


def _attributes(
    bodies: list[Body], woods: list[WoodMesh], position: Array, models: dict[Part, int]
) -> dict[str, Array]:
    """Per-point values: for each body's wood and its sites, the models' points, and the anchors."""
    last = [*(FIRST_MODEL + part for part in models), *range(FIRST_ANCHOR, FIRST_ANCHOR + len(ANCHORS))]
    counts = [*models.values(), *[1] * len(ANCHORS)]
    attributes = {"part": _runs([WOOD, *last], [len(position) - sum(counts), *counts])}

    def write(name: str, first: int, values: Array) -> None:
        if name not in attributes:
            attributes[name] = np.zeros((len(position), *values.shape[1:]), np.float32)
        rows = slice(first, first + len(values))
        put(attributes[name].reshape(len(position), -1), rows, values.reshape(len(values), *values.shape[1:] or [1]))

    first = 0
    for body, wood in zip(bodies, woods, strict=True):
        sites = first + len(wood.ring)
        end = sites + len(body.foliage)
        for name, on_rings, on_sites in _columns(body, wood, position[first:end]):
            if on_rings is not None:
                write(name, first, on_rings)
            if on_sites is not None:
                write(name, sites, on_sites)
        for name, values in body.on_sites.items():
            write(name, end - len(values), values)
        first = end
    return attributes


def _columns(body: Body, wood: WoodMesh, position: Array) -> Iterator[tuple[str, Array | None, Array | None]]:
    """Each attribute's name, and its values on the wood's points and on the sites, which are at `position`."""
    axes, foliage, count = body.axes, body.foliage, len(wood.ring)

    def blended(values: Array) -> tuple[Array, Array]:
        return wood.blended(values), foliage.between_rings(values)

    yield "part", None, FIRST_SITE + foliage.part
    yield from ((name, values, None) for name, values in wood.attributes.items())
    for name in ("rotation", "scale", "tint", "appears", "lasts", "turns"):
        yield name, None, getattr(foliage, name)
    for name, values in body.on_rings.items():
        yield name, wood.of_shoot(values), None
    if body.sway is not None:
        yield "sway", *blended(body.sway[:, :3])
        yield "quiver", *blended(body.sway[:, 3:])
    if body.timeline and body.leafy_until is not None:
        own, varying = growth_attributes(body.timeline, axes)
        points = {name: (wood.of_shoot(values), pick(values, foliage.ring + 1)) for name, values in own.items()}
        points["span"][1][: len(body.leafy_until), 2] = body.leafy_until
        start, center = points.pop("start"), blended(axes.center)
        yield from ((name, *values) for name, values in points.items())
        yield from ((name, *blended(values)) for name, values in varying.items())
        yield "to_start", start[0] - center[0], start[1] - center[1]
        yield "to_center", center[0] - position[:count], center[1] - position[count:]
