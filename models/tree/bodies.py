"""A tree's wood as center lines, and the sites of what it bears, before they take the form of one kind of object."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..animation.film import with_past_foliage
from ..animation.history import NEVER, Timeline
from ..animation.sway import sway
from ..foliage.clusters.library import Library
from ..foliage.clusters.organs import cluster_sites, library_organs, twig_sites, twig_wood
from ..foliage.clusters.placing import Clusters
from ..foliage.clusters.sketch import sketched
from ..foliage.clusters.tree import ClusteredTree, Tree
from ..foliage.placement import foliate
from ..foliage.table import Foliage, Part, organ_model
from ..numeric import chance
from ..numeric.arrays import Array, vectors
from ..parameters import Species
from ..wood.axes import Axes, trace_axes
from .skeleton import Skeleton, leafiness, with_leafiness

ORDER, SITE_ORDER = "wood_order", "site_order"  # attributes
_PREVIEW_TIPS, _PREVIEW_CLUSTERS, _PREVIEW_LIBRARY = 2_000, 1_100, 6
_LARGEST_PREVIEW_LEAF = 3  # times its size
_PREVIEW_WOOD = {"wood.detail": 0.4, "wood.fusion": 0, "wood.collar": 0, "wood.fluting": 0, "wood.burrs": 0}
# The single leaves of all earlier years are thinned to about this many; with clusters, they are only the limbs' own.
_PAST_LEAVES, _PAST_LEAVES_AMONG_CLUSTERS = 1_500_000, 300_000
# In a film a cluster grows in size: from that at which it has the leaves of so many tips, with this power of its age.
_FIRST_TIPS, _CLUSTER_GROWTH = 3.5, 0.6


@dataclass
class Body:
    """The tree's own wood, or that of its library of clusters."""

    species: Species
    skeleton: Skeleton  # that the axes are of
    axes: Axes
    foliage: Foliage  # the organs, and after them the sites of clusters
    sway: Array | None = None  # (rings, 5)
    timeline: Timeline | None = None
    leafy_until: Array | None = None  # the year by which each organ is gone
    # Further attributes by name, or other values for some: on each ring, and on the last so many sites.
    on_rings: dict[str, Array] = field(default_factory=dict)
    on_sites: dict[str, Array] = field(default_factory=dict)


def bodies_of(tree: Tree, species: Species, timeline: Timeline | None, preview: bool) -> list[Body]:
    """The tree's own first."""
    if preview:
        species = species.updated(_PREVIEW_WOOD)
    if not isinstance(tree, ClusteredTree):
        return [_thinned(tree, species) if preview else scaffold_body(tree, species, timeline)]
    tree, share = sketched(tree, _PREVIEW_CLUSTERS, _PREVIEW_LIBRARY) if preview else (tree, 1.0)
    library = library_body(tree.library, species, baked=timeline is not None)
    library.foliage.scale *= min(share**-0.5, _LARGEST_PREVIEW_LEAF)
    budget = _PAST_LEAVES_AMONG_CLUSTERS * _shoots_per_organ(library.axes, library.foliage)
    body = scaffold_body(tree, species, timeline, budget)
    skeleton, clusters, last = tree.scaffold, tree.clusters, np.full(len(tree.clusters), NEVER)
    if timeline:
        skeleton, clusters = timeline.skeleton, replace(clusters, host=timeline.present.take(clusters.host))
    sites = [cluster_sites(tree.clusters, tree.scaffold, _today(body.axes, timeline), species)]
    if timeline and timeline.shed:
        sites.append(cluster_sites(timeline.shed[0], skeleton, body.axes, species))
        clusters, last = Clusters.join([clusters, timeline.shed[0]]), np.concatenate([last, timeline.shed[1]])
    body.foliage = Foliage.join([body.foliage, *sites])
    body.on_sites = {"cluster": clusters.cluster + 1, "pitch": tree.library.sprays.pitch.take(clusters.cluster)}
    if timeline:
        ones = np.ones(len(clusters))
        body.on_sites["span"] = vectors(clusters.born, np.minimum(last, species.age), np.minimum(last + 1, NEVER))
        first = np.sqrt(np.minimum(_FIRST_TIPS / tree.library.sprays.tips.take(clusters.cluster), 1))
        first[np.minimum(last, species.age) <= clusters.born] = 1
        body.on_sites |= {
            "girth": vectors(first, _CLUSTER_GROWTH * ones, species.age * ones),
            "to_start": np.zeros((len(ones), 3)),
        }
    return [body, library]


def with_orders(bodies: list[Body], tree: Tree) -> None:
    """Give the wood of a tree without a past its branching order, plus 1. A cluster's is added to that of its site."""
    own = bodies[0]
    orders = own.skeleton.order - own.skeleton.order[0] + 1
    own.on_rings[ORDER] = orders.take(_shoot_ahead(own.axes))
    if isinstance(tree, ClusteredTree):
        twigs, library = bodies[1], tree.library
        within = library.shoots.order - library.shoots.order.take(library.first.take(library.cluster), mode="clip")
        twigs.on_rings[ORDER] = within.take(_shoot_ahead(twigs.axes))
        sites = orders.take(tree.clusters.host) + ~tree.clusters.follows
        own.on_sites[SITE_ORDER] = sites


def _shoot_ahead(axes: Axes) -> Array:
    """For each ring. The first of an axis lies on its host, but belongs to the axis."""
    shoot = axes.shoot.copy()
    shoot[axes.offsets[:-1]] = shoot[axes.offsets[:-1] + 1]
    return shoot


def _today(axes: Axes, timeline: Timeline | None) -> Axes:
    """Looked up by the rows of the tree as it stands."""
    if timeline is None:
        return axes
    return replace(axes, first_ring=axes.first_ring[timeline.present], segments=axes.segments[timeline.present])


def _shoots_per_organ(axes: Axes, foliage: Foliage) -> float:
    return len(np.unique(axes.shoot[foliage.ring + 1])) / max(len(foliage), 1)


def scaffold_body(tree: Tree, species: Species, timeline: Timeline | None = None, budget: float = 0) -> Body:
    """Without its clusters. `budget` is that of `with_past_foliage`."""
    if isinstance(tree, ClusteredTree):
        skeleton, ends, tips, rivals = tree.scaffold, tree.bare_tips, tree.tips, tree.rivals
    else:
        skeleton, ends, tips, rivals = tree, tree.terminal, tree.terminal, np.zeros(len(tree))
    area, shown = organ_model(species, Part.LEAF).area, timeline.skeleton if timeline else skeleton
    if timeline:
        tips, rivals = (np.bincount(timeline.present, each, len(shown)) for each in (tips, rivals))
    axes = trace_axes(shown, species.wood, timeline.past if timeline else None, rivals)
    today = _today(axes, timeline)
    body = Body(species, shown, axes, foliate(skeleton, today, species, area, tips=ends), timeline=timeline)
    if timeline:
        budget = budget or _PAST_LEAVES * _shoots_per_organ(axes, body.foliage)
        body.foliage, body.leafy_until = with_past_foliage(body.foliage, timeline, axes, species, area, budget)
    if species.twigs.clusters:
        body.foliage = Foliage.join([body.foliage, twig_sites(skeleton, ends, today, species)])
    if species.wind.enabled:
        body.sway = sway(shown, axes, tips)
    return body


def _thinned(skeleton: Skeleton, species: Species) -> Body:
    """With fewer twigs and larger leaves."""
    share = min(_PREVIEW_TIPS / max(np.count_nonzero(skeleton.terminal), 1), 1)
    some = skeleton.alive & (chance.uniform(skeleton.lineage, "preview") < share)
    some[skeleton.tip.argmin(axis=0)] = some[skeleton.tip.argmax(axis=0)] = True  # so that it is of the same size
    fewer, kept = skeleton.leading_to(some & skeleton.terminal | ~skeleton.alive)
    skeleton = with_leafiness(fewer, leafiness(skeleton))
    axes = trace_axes(skeleton, species.wood)
    foliage = foliate(skeleton, axes, species, organ_model(species, Part.LEAF).area, some[kept])
    foliage.scale *= min(share**-0.5, _LARGEST_PREVIEW_LEAF)
    if species.twigs.clusters:
        foliage = Foliage.join([foliage, twig_sites(skeleton, skeleton.terminal, axes, species)])
    swaying = sway(skeleton, axes, skeleton.terminal) if species.wind.enabled else None
    return Body(species, skeleton, axes, foliage, swaying)


def library_body(library: Library, species: Species, baked: bool) -> Body:
    axes, foliage = library_organs(library, species)
    body = Body(twig_wood(species).updated({"wood.fusion": 0}), library.shoots, axes, foliage)
    # The first shoot gets a number that no site asks for.
    cluster = np.where(library.cluster < 0, len(library), library.cluster).take(axes.shoot) + 1
    body.on_rings = {"cluster": cluster, "least_detail": _least_detail(axes, library).take(axes.axis)}
    body.on_sites = {"cluster": cluster.take(foliage.ring + 1)}
    if species.wind.enabled:
        body.sway = sway(library.shoots, axes, library.shoots.terminal)
        body.sway[:, 0] = 0  # the trunk's band
    if baked:
        always = {"span": (-1, 0, NEVER), "girth": (1, 1, species.age)}
        body.on_rings |= {name: np.tile(value, (len(cluster), 1)) for name, value in always.items()}
        body.on_sites |= {name: np.tile(value, (len(foliage), 1)) for name, value in always.items()}
    return body


def _least_detail(axes: Axes, library: Library) -> Array:
    """For each axis, the share of all rings on axes that are thicker for their cluster; 0 for the thickest."""
    share = axes.girth / library.girth.take(library.cluster.take(axes.shoot.take(axes.offsets[:-1] + 1)))
    order, detail = np.argsort(-share, kind="stable"), np.empty(len(share))
    detail[order] = np.diff(axes.offsets).take(order).cumsum() / len(axes.radius)
    return detail * (share < 0.99)
