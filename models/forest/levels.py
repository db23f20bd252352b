"""One tree at the levels of detail that a forest shows, as arrays for the node group of `scene.nodes.forest_tree`.

From near, a tree has its own wood and clusters, and shares the clusters' models with its kind. Then come its boughs,
whose leaves are diamonds of about their true size, and then two meshes with ever fewer and larger diamonds.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..animation.sway import sway
from ..assets.parts import Piece
from ..assets.source import Source
from ..assets.texture import compose
from ..assets.thinning import Thinning
from ..foliage.clusters.library import Library
from ..foliage.clusters.organs import CLUSTER, cluster_sites
from ..foliage.clusters.placing import Clusters, exchanged
from ..foliage.clusters.sketch import fewer_clusters
from ..foliage.clusters.tree import ClusteredTree, drawn, wood_of
from ..foliage.organs import Organ
from ..foliage.table import ALL_YEAR, MEAN_TINT, WITHERED, Foliage, Part, organ_model
from ..numeric.arrays import Array, vectors
from ..parameters import PARAMETERS, Species
from ..tree.bodies import Body, library_body, scaffold_body
from ..tree.geometry import CLUSTER_SITE, FIRST_MODEL, FIRST_SITE, WOOD, MeshGeometry, mesh_of
from ..wood.surface import Surface
from .boughs import Boughs, as_boughs, as_one_bough
from .crown import TWIG, Crown, centered, stand_in, twig_model

TWIG_SITE, TWIG_MODEL = -2, 11  # values of the attribute `part`, beside those of a tree's object
FIXED = "fixed"  # an attribute: the sites of clusters that do not rock in the wind
BREADTH = "breadth"
NEAR_INSTANCES, BOUGH_INSTANCES = 90_000, 240_000  # in all the trees of a forest at that level
_SHARED_CLUSTERS = 22
# The share of the wood's detail, from a scaffold of the first so many shoots to one of the second.
_NEAR_DETAIL = (1_000, 2_500), (0.5, 0.3)
# Surface roots would stand off a slope.
_NEAR_WOOD = {"wood.burrs": 0, "wood.roots": 0}
_LEAVES_IN_A_BOUGH, _BOUGHS = 800, (96, 360)
_PLAIN = compose(np.ones((8, 8, 3)), 1)
_SHARES = {Part.LEAF: 1, Part.FLOWER: 0.8, Part.FRUIT: 0.05, TWIG: 0.4}  # of a level's leaves, at most
_TWIG_RADIUS = 0.002  # meters, which gives the slivers a twig's color


class Budget(NamedTuple):
    wood: int  # triangles
    leaves: int


_BUDGETS = Budget(2_000, 8_000), Budget(500, 3_000), Budget(80, 300)


class Level(NamedTuple):
    geometry: MeshGeometry
    instances: int
    triangles: int  # that it shows, roughly; 0 where they are shared
    grain: float  # meters across one of its leaves


def near_level(source: Source, library: Library | None) -> Level | None:
    """With the clusters of this `library`. None if it has too many instances to be shown."""
    tree, species = drawn(source.skeleton), _swaying(source.species)
    detail = float(np.interp(len(wood_of(tree)), *_NEAR_DETAIL)) * species.wood.detail
    species = species.updated(_NEAR_WOOD | {"wood.detail": max(detail, PARAMETERS["wood.detail"].low)})
    if isinstance(tree, ClusteredTree) and library:
        clusters = exchanged(tree.clusters, tree.library, library)
        # The crown keeps its leaf area.
        clusters.scale *= np.sqrt(_tips(tree.clusters, tree.library) / _tips(clusters, library))
        body = scaffold_body(tree, species)
        body.foliage = body.foliage.take(body.foliage.part != CLUSTER)
        body.foliage = Foliage.join([body.foliage, cluster_sites(clusters, tree.scaffold, body.axes, species)])
        body.on_sites = {"cluster": clusters.cluster + 1}
    else:
        body = Body(species, source.skeleton, source.axes, source.year_round, _sway(source))
    if len(body.foliage) > NEAR_INSTANCES // 3:
        return None
    assert body.sway is not None
    body.sway[:, 0] = 0  # the forest leans each tree as a whole
    return Level(_with_models(body), len(body.foliage) + 1, 0, 0)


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


def _sway(source: Source) -> Array:
    return sway(source.skeleton, source.axes, source.skeleton.terminal) * np.array([0, 1, 1, 1, 1], np.float32)


def light_levels(source: Source) -> list[Level]:
    """The three after the near one."""
    source = replace(source, own=replace(source.own, bark_texture=_PLAIN))
    thinning, swaying, levels = Thinning(source), _sway(source), []
    tolerances = [thinning.tolerance_for(budget.wood) for budget in _BUDGETS]
    # Stubs would float beside the trunk.
    stretches = ~source.axes.is_tip[:-1] & ~source.skeleton.stubs[source.axes.shoot[1:]]
    everything = Crown.of(source, np.flatnonzero(stretches & ~thinning.standing(tolerances[-1])[1:]))
    for budget, tolerance in zip(_BUDGETS, tolerances, strict=True):
        crown = everything.take((everything.part != TWIG) | ~thinning.standing(tolerance)[everything.ring + 1])
        areas = np.bincount(crown.part, crown.area, len(_SHARES))
        shares = np.sqrt(areas / max(areas.max(), 1e-12))
        counts = {part: 1 + round(min(shares[part], most) * budget.leaves) for part, most in _SHARES.items()}
        # A cluster has one color for the season, so withered leaves need one of their own.
        withered = crown.turns == WITHERED
        living, leaves = crown.take(~withered), np.count_nonzero(crown.part == Part.LEAF)
        parts = [living, crown.take(withered)]
        boughs = [as_one_bough(part.thinned(counts).hiding_as(part)) for part in parts if len(part)]
        if budget is _BUDGETS[0] and leaves > 2 * budget.leaves:
            count = int(np.clip(leaves // _LEAVES_IN_A_BOUGH, *_BOUGHS))
            boughs[0] = as_boughs(living, count).thinned(counts)
        levels.append(_level(source, thinning.pieces(tolerance), boughs, swaying, budget))
    return levels


def _level(source: Source, wood: Sequence[Piece], boughs: Sequence[Boughs], swaying: Array, budget: Budget) -> Level:
    surfaces, columns, slots = [], list[dict[str, Array]](), list[int]()

    def add(surface: Surface, slot: int = 0, /, **values: Array | float) -> None:
        surfaces.append(surface)
        slots.append(slot)
        count = len(surface.vertices)
        columns.append({name: each if np.ndim(each) else np.full(count, each) for name, each in values.items()})  # type: ignore[misc]

    def moving(rings: Array, share: float = 1) -> dict[str, Array]:
        return {"sway": share * swaying[rings, :3], "quiver": share * swaying[rings, 3:]}

    for piece in wood:
        surface = Surface.of_triangles(piece.position, piece.triangles, piece.uv)
        add(surface, part=WOOD, wood_radius=source.axes.radius[piece.ring], **moving(piece.ring))
    first, shown = 1, np.zeros(len(_SHARES))
    for each in boughs:
        shapes, sites, whole = each.shapes, each.sites, len(each.sites) == 1
        # The site has the tint of its place in the crown, and each organ its departure from that.
        tint = shapes.tint - (np.bincount(each.bough, shapes.tint) / np.bincount(each.bough))[each.bough] + MEAN_TINT
        add(
            Surface.of_points(shapes.center),
            part=np.where(shapes.part == TWIG, TWIG_SITE, FIRST_SITE + shapes.part),
            cluster=first + each.bough,
            tint=tint,
            **{name: getattr(shapes, name) for name in ("rotation", "scale", BREADTH, "appears", "lasts", "turns")},
            **moving(shapes.ring, whole),
        )
        add(
            Surface.of_points(sites.position),
            part=CLUSTER_SITE,
            cluster=first + sites.bough,
            rotation=vectors(0 * sites.heading, 0 * sites.heading, sites.heading),
            scale=sites.scale,
            tint=sites.tint,
            fixed=float(whole),
            **_calendar(shapes),
            **moving(sites.ring, not whole),
        )
        first += each.bough.max() + 1
        shown += np.bincount(shapes.part, np.bincount(sites.bough)[each.bough], len(_SHARES))
    triangles = sum(piece.triangle_count for piece in wood)
    for part in np.flatnonzero(shown).tolist():
        model = _model(source, part, shown[part], budget)
        kind, slot = (TWIG_MODEL, 0) if part == TWIG else (FIRST_MODEL + part, 1 + part)
        radius = _TWIG_RADIUS * (part == TWIG)
        add(Surface.of_triangles(model.vertices, model.triangles, model.uv), slot, part=kind, wood_radius=radius)
        triangles += int(shown[part]) * len(model.triangles)
    material = np.repeat(np.array(slots, np.int32), [surface.counts.faces for surface in surfaces])
    areas = np.concatenate([each.shapes.area[each.shapes.part == Part.LEAF] for each in boughs] + [np.zeros(0)])
    grain = float(np.sqrt(4 * areas.mean())) if len(areas) else source.size / budget.leaves**0.5
    geometry = MeshGeometry(Surface.join(surfaces), material, _joined(columns))
    return Level(geometry, 1 + sum(len(each.sites) for each in boughs), triangles, grain)


def _calendar(shapes: Crown) -> dict[str, float]:
    """That of the typical leaf."""
    leaves = shapes.take(shapes.part == Part.LEAF)
    names = ("appears", "lasts", "turns")
    return {name: float(np.median(getattr(leaves, name))) if len(leaves) else ALL_YEAR for name in names}


def _model(source: Source, part: int, count: float, budget: Budget) -> Organ:
    """A palm has few enough fans to keep their shape."""
    if part == TWIG:
        return twig_model()
    organ, generated = source.organ(Part(part)), part not in source.own.models
    few = count * len(organ.triangles) <= 4 * budget.leaves
    return centered(organ) if few and generated else stand_in(organ, generated=generated)


def _joined(columns: Sequence[dict[str, Array]]) -> dict[str, Array]:
    """Zero where a table lacks a column."""
    shapes = {name: values.shape[1:] for each in columns for name, values in each.items()}
    return {
        name: np.concatenate([each.get(name, np.zeros((len(each["part"]), *shape))) for each in columns]).astype(
            np.int32 if name == "part" else np.float32
        )
        for name, shape in shapes.items()
    }
