"""A lighter tree of the same shape, to show while a value is dragged."""

import numpy as np

from ...numeric import chance
from ...numeric.arrays import running_total
from .library import Library
from .sprays import differences
from .tree import ClusteredTree

_STOUT = 0.06  # of the trunk's radius; thicker wood stays, whatever it bears


def sketched(tree: ClusteredTree, instances: int, kinds: int) -> tuple[ClusteredTree, float]:
    """With about so many instances, of so many kinds. Also returns the share of its tips that it keeps."""
    if len(tree.clusters) <= instances:
        return tree, 1.0
    library, wood = tree.library, tree.scaffold
    clusters = tree.clusters.take(chance.uniform(tree.clusters.lineage, "preview") < instances / len(tree.clusters))
    stout = wood.radius0 > _STOUT * wood.radius0[0]
    wood, kept = wood.leading_to(stout | (np.bincount(clusters.host, minlength=len(wood)) > 0))
    clusters.host = (kept.cumsum() - 1).take(clusters.host)

    few, traits = fewer_clusters(library, kinds), library.sprays.traits()
    clusters.cluster = differences(traits, few.sprays.traits()).argmin(axis=1).take(clusters.cluster)
    share = few.sprays.tips.take(clusters.cluster).sum() / library.sprays.tips.take(tree.clusters.cluster).sum()
    return ClusteredTree(wood, few, clusters, tree.rivals[kept]), float(share)


def fewer_clusters(library: Library, kinds: int) -> Library:
    """From the smallest to the largest, so that the choice does not change from one step of a slider to the next."""
    by_size = library.sprays.tips.argsort(kind="stable")
    chosen = np.unique(by_size.take(((np.arange(kinds) + 0.5) / kinds * len(library)).astype(np.intp)))
    shoots = library.shoots.leading_to(np.isin(library.cluster, chosen))[0]
    return Library(shoots, 1 + running_total(np.diff(library.first).take(chosen)), library.sprays.take(chosen))
