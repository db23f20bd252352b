"""A forest's tree from near: its own wood and clusters. It shares the clusters' models with its kind."""

import numpy as np

from ..animation.sway import sway
from ..assets.source import Source
from ..foliage.clusters.library import Library
from ..foliage.clusters.organs import CLUSTER, cluster_sites
from ..foliage.clusters.placing import Clusters, exchanged
from ..foliage.clusters.sketch import fewer_clusters
from ..foliage.clusters.tree import ClusteredTree, drawn, wood_of
from ..foliage.table import Foliage, Part, organ_model
from ..numeric.arrays import Array
from ..parameters import PARAMETERS, Species
from ..tree.bodies import Body, library_body, scaffold_body
from ..tree.geometry import WOOD, MeshGeometry, mesh_of
from ..wood.mesh import GRAIN
from ..wood.surface import Surface
from .levels import FIXED, NEAR_INSTANCES, PLAIN_WOOD, STAGE, TWIG_LINE, Level, Stages

_SHARED_CLUSTERS = 22
# The share of the wood's detail, from a scaffold of the first so many shoots to one of the second.
_NEAR_DETAIL = (1_000, 2_500), (0.5, 0.3)


def near_level(source: Source, library: Library | None, stages: Stages) -> Level | None:
    """With the clusters of this `library`. None if it has too many instances to be shown."""
    tree, species = drawn(source.skeleton), _swaying(source.species)
    detail = float(np.interp(len(wood_of(tree)), *_NEAR_DETAIL)) * species.wood.detail
    species = species.updated(PLAIN_WOOD | {"wood.detail": max(detail, PARAMETERS["wood.detail"].low)})
    if isinstance(tree, ClusteredTree) and library:
        clusters = exchanged(tree.clusters, tree.library, library)
        # The crown keeps its leaf area.
        clusters.scale *= np.sqrt(_tips(tree.clusters, tree.library) / _tips(clusters, library))
        body = scaffold_body(tree, species)
        body.foliage = body.foliage.take(body.foliage.part != CLUSTER)
        body.foliage = Foliage.join([body.foliage, cluster_sites(clusters, tree.scaffold, body.axes, species)])
        body.on_sites = {"cluster": clusters.cluster + 1}
    else:
        swaying = sway(source.skeleton, source.axes, source.skeleton.terminal)
        body = Body(species, source.skeleton, source.axes, source.year_round, swaying)
    if len(body.foliage) > NEAR_INSTANCES // 3:
        return None
    assert body.sway is not None
    body.sway[:, 0] = 0  # the forest leans each tree as a whole
    body.on_sites[STAGE] = stages.at(body.foliage.position)
    return Level(_with_twig_lines(_with_models(body)), len(body.foliage) + 1, 0, 0)


def _tips(clusters: Clusters, library: Library) -> float:
    return float(library.sprays.tips[clusters.cluster] @ clusters.scale**2)


def shared_library(tree: ClusteredTree) -> Library:
    return fewer_clusters(tree.library, _SHARED_CLUSTERS)


def library_geometry(library: Library, species: Species) -> MeshGeometry:
    """With a site at the origin for each cluster in turn, so that its nodes give one instance of each."""
    body, count = library_body(library, _swaying(species), baked=False), len(library)
    zeros = np.zeros(count, np.float32)
    nowhere, unused = np.zeros((count, 3)), dict.fromkeys(("tint", "appears", "lasts", "turns", "share"), zeros)
    origins = Foliage(np.full(count, CLUSTER), nowhere, nowhere, zeros + 1, ring=np.zeros(count, int), **unused)
    body.foliage = Foliage.join([body.foliage, origins])
    body.on_sites = {"cluster": np.append(body.on_sites["cluster"], np.arange(count) + 1), FIXED: zeros + 1}
    del body.on_rings["least_detail"]
    return _with_models(body)


def _with_models(body: Body) -> MeshGeometry:
    return mesh_of(
        [body], {part: organ_model(body.species, part) for part in Part if (body.foliage.part == part).any()}
    )


def _swaying(species: Species) -> Species:
    return species.updated({"wind.enabled": True})


def _with_twig_lines(geometry: MeshGeometry) -> MeshGeometry:
    """Its three-sided tubes are only their center lines, in a sixth of the bytes. Nodes make them round again."""
    surface, attributes = geometry.surface, geometry.attributes
    wood, own = attributes["part"] == WOOD, np.arange(len(surface.vertices))
    plain = wood & ~attributes[GRAIN].any(axis=1) if GRAIN in attributes else wood
    # A tube's quad goes around its lower ring, and back around its upper one.
    quads = surface.corner_vertices[(np.cumsum(surface.face_sizes) - 4)[surface.face_sizes == 4, None] + np.arange(4)]
    quads, ahead = quads[plain[quads].all(axis=1)], own.copy()
    ahead[quads[:, [0, 3]]] = quads[:, [1, 2]]
    tubes = (ahead != own) & (ahead[ahead[ahead]] == own)
    if not (wood & ~tubes).any():  # the mesh that is left carries the bark's material
        return geometry
    first = tubes & (own < ahead) & (own < ahead[ahead])
    lines = Surface.of_points(surface.vertices[np.stack([own, ahead, ahead[ahead]])[:, first]].mean(axis=0))
    lines.edges = (np.cumsum(first) - 1)[quads[first[quads[:, 0]]][:, [0, 3]]]
    rest, faces = _only(surface, ~tubes)
    attributes = {name: np.concatenate([values[~tubes], values[first]]) for name, values in attributes.items()}
    attributes["part"][len(rest.vertices) :] = TWIG_LINE
    return MeshGeometry(Surface.join([rest, lines]), geometry.material[faces], attributes)


def _only(surface: Surface, kept: Array) -> tuple[Surface, Array]:
    """With the vertices of this mask, which no edge may leave; and a mask of its faces."""
    edges, corners, vertex = kept[surface.edges[:, 0]], kept[surface.corner_vertices], np.cumsum(kept) - 1
    faces = corners[np.cumsum(surface.face_sizes) - 1]
    on_corners = vertex[surface.corner_vertices[corners]], (np.cumsum(edges) - 1)[surface.corner_edges[corners]]
    parts = surface.vertices[kept], vertex[surface.edges[edges]], *on_corners
    return Surface(*parts, surface.face_sizes[faces], surface.uv[corners]), faces
