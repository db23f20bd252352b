"""Moving, dropping and thickening the wood of a tree, with or without clusters. Lengths are in meters."""

from dataclasses import replace

import numpy as np

from ..foliage.clusters.placing import Clusters
from ..foliage.clusters.tree import ClusteredTree, Tree, wood_of
from ..numeric.arrays import Array, cross, norm, pick, put, rows_of, smoothstep, vectors
from ..numeric.links import greatest_carried
from ..tree.skeleton import Kind, Skeleton

_STEEPEST = 0.5  # the sine of its angle to the host, below which a stub is taken to be buried no further
_FULLY_THICKENED = 0.4  # of the thickest wood that is thickened


def with_wood(tree: Tree, wood: Skeleton) -> Tree:
    """`wood` has the rows that the tree's had."""
    return replace(tree, scaffold=wood) if isinstance(tree, ClusteredTree) else wood


def with_clusters(tree: ClusteredTree, clusters: Clusters) -> ClusteredTree:
    return replace(tree, clusters=clusters.take(clusters.host.argsort(kind="stable")))


def without(tree: Tree, rows: Array) -> Tree:
    """Without these shoots and all that they carry."""
    if not len(rows):
        return tree
    wood, kept = wood_of(tree).leading_to(~wood_of(tree).beyond(rows))
    if not isinstance(tree, ClusteredTree):
        return wood
    clusters = tree.clusters.take(kept.take(tree.clusters.host))
    clusters.host = (kept.cumsum() - 1).take(clusters.host)
    return ClusteredTree(wood, tree.library, clusters, tree.rivals[kept])


def gaps(wood: Skeleton) -> Array:
    """From its place on its mother to each shoot's start, shape (n, 3). Only a scan has any."""
    offsets = wood.start - wood.along(wood.parent, wood.place)
    offsets[0] = 0
    return offsets


def with_tips(wood: Skeleton, tips: Array, place: Array | None = None) -> Skeleton:
    """With these tips (n, 3), and each start at its place on its mother, or at a new `place`."""
    place = wood.place if place is None else place
    # Her start may have to move too, so starts are summed from the base, each with a share of the one before.
    start, share, above = gaps(wood) + pick(tips, wood.parent) * place[:, None], 1 - place, wood.parent.copy()
    start[0], share[0], above[0] = wood.start[0], 0, 0
    while len(rows := rows_of(share > 0)):
        source = above.take(rows)
        put(start, rows, pick(start, rows) + pick(start, source) * share.take(rows)[:, None])
        share[rows], above[rows] = share.take(rows) * share.take(source), above.take(source)
    return replace(wood, start=start, tip=tips, place=place)


def with_runs(wood: Skeleton, runs: Array) -> Skeleton:
    """With these vectors (n, 3) from start to tip. What a shoot carries moves along; the rest stays exactly."""
    changes = runs - (wood.tip - wood.start)
    start = wood.start + vectors(*(wood.accumulated(column) for column in changes.T))
    moves = wood.beyond(rows_of(changes.any(axis=1)))[:, None]  # the sums leave rounding errors on later rows
    return replace(wood, start=np.where(moves, start, wood.start), tip=np.where(moves, start + runs, wood.tip))


def thickened(tree: Tree, factor: float, rows: slice = slice(None)) -> Tree:
    """With the wood of these rows so many times as thick. Twigs stay as they are, and no limb outgrows its host."""
    wood = wood_of(tree)
    twig = wood.radius1[rows].min()
    radii = np.array([wood.radius0, wood.radius1])
    own = radii[:, rows]
    if factor > 1:
        own *= 1 + (factor - 1) * smoothstep(0.99 * twig, max(_FULLY_THICKENED * own.max(), twig), own)
    else:
        least = np.full(len(wood), twig)
        if isinstance(tree, ClusteredTree):
            clusters = tree.clusters
            np.maximum.at(least, clusters.host, tree.library.girth.take(clusters.cluster) * np.abs(clusters.scale))
        own[:] = np.maximum(factor * own, np.minimum(own, greatest_carried(wood.parent, least)[rows]))
    thick = bearing(replace(wood, radius0=radii[0], radius1=radii[1]), rows.start or 0)
    ends = wood.stubs | ((wood.kind == Kind.STUMP) & ~wood.follows)
    return with_wood(tree, with_stubs_as(thick, wood, rows_of(ends)))


def bearing(wood: Skeleton, row: int) -> Skeleton:
    """With the shoots that carry this one at least as thick as it is."""
    least = wood.radius0[row] * ((wood.end > row) & (np.arange(len(wood)) < row))
    return replace(wood, radius0=np.maximum(wood.radius0, least), radius1=np.maximum(wood.radius1, least))


def with_stubs_as(wood: Skeleton, before: Skeleton, rows: Array) -> Skeleton:
    """With the stubs and scars at these rows as far out of their hosts' bark as they were `before`."""
    rows = rows[rows > 0]
    old, new = (_buried(each, rows) for each in (before, wood))
    length = norm(pick(before.tip, rows) - pick(before.start, rows))
    length = np.where(length < old, length * new / old, length + new - old)
    runs = wood.tip - wood.start
    put(runs, rows, wood.directions(rows) * length[:, None])
    return with_runs(wood, runs)


def _buried(wood: Skeleton, rows: Array) -> Array:
    sine = norm(cross(wood.directions(rows), wood.directions(wood.parent.take(rows))))
    return wood.host_radius(rows) / np.maximum(sine, _STEEPEST)
