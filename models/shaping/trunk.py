"""Clearing the trunk: the limbs are lifted, all of them, and only twigs are trimmed off. Lengths are in meters."""

from dataclasses import replace

import numpy as np

from ..foliage.clusters.tree import ClusteredTree, Tree, tips_of, wood_of
from ..numeric.arrays import UP, Array, rows_of, vectors
from ..numeric.links import nearest
from ..tree.skeleton import Skeleton
from .reshaping import with_tips, with_wood, without
from .size import passing

_TWIG_SHARE, _TWIG_TIPS = 0.002, 100  # a branch is a twig up to both this share of the tree's tips and this number
_TRIMMED = 0.02  # the share of the clusters that may hang under the line, and be trimmed off
_MOST_SQUEEZE, _FADING = 0.75, 2.0  # by which the lower crown is flattened; the power with which the lift fades upward
_MARGIN = 1.005


def stems_of(wood: Skeleton, several: bool) -> Array:
    """A mask of the first axis and, if there are `several`, of the others that rise from the first shoot."""
    leaves = ~wood.follows & ~(several & (wood.parent == 0) & wood.alive)
    leaves[0] = False
    return wood.inherited(leaves) < 0.5


def lifted(tree: Tree, level: float, top: float, several: bool) -> Tree:
    """With no limb under the height `level`, and its `top` where it is. `several` says that it has several stems."""
    wood, tips = wood_of(tree), tips_of(tree)
    carried, stem = wood.carried(tips), stems_of(wood, several)
    limb = wood.alive & (carried > min(_TWIG_SHARE * carried[0], _TWIG_TIPS))
    forks = rows_of(limb & ~stem & stem.take(wood.parent))
    forked = np.bincount(wood.parent.take(forks), minlength=len(wood))
    limb &= ~stem | (wood.inherited(forked) > forked + 0.5)
    low = float(np.minimum(wood.start[:, 2], wood.tip[:, 2]).min(where=limb, initial=level * _MARGIN))
    if isinstance(tree, ClusteredTree) and len(clusters := tree.clusters):
        hang = tree.library.padded_tips[:, :, 2].min(axis=1).take(clusters.cluster) * np.abs(clusters.scale)
        low = min(low, float(np.quantile(wood.along(clusters.host, clusters.place)[:, 2] + hang, _TRIMMED)))
    if (lift := level * _MARGIN - low) <= 0:
        return tree

    foot = wood.tip[0, 2] if several else wood.start[0, 2]
    power = np.clip(_MOST_SQUEEZE * (top - low) / lift, 1, _FADING)

    def rise(z: Array) -> Array:
        crown = lift * (1 - ((z - low) / (top - low)).clip(0, 1)) ** power
        return crown * ((z - foot) / (low - foot)).clip(0, 1) if low > foot else crown

    # A stem that leans is drawn out along its lean, so that stems stay apart.
    first = nearest(wood.parent, stem & (wood.parent <= 0) if several else wood.parent < 0)
    x, y, z = (wood.carried(tips * column).take(first) for column in (wood.tip - wood.start[0]).T)
    lean = vectors(x, y, 0 * z) / np.maximum(z, np.hypot(x, y) + 1e-9)[:, None] * several
    shift = rise(wood.tip[:, 2])
    shift[0] *= not several
    ends = wood.tip + (lean + UP) * shift[:, None]

    # The shoot with the lowest fork is stretched only under that, so its daughters get other places.
    rows = rows_of(stem.take(wood.parent) & (wood.place < 1) & (wood.parent >= 0))
    host = wood.parent.take(rows)
    bottom, above = wood.start[host, 2] + rise(wood.start[host, 2]) * (host > 0), ends[host, 2]
    wanted = (wood.start[rows, 2] + rise(wood.start[rows, 2]) - bottom) / np.maximum(above - bottom, 1e-9)
    place = wood.place.copy()
    place[rows] = np.where(wood.start[host, 2] < low, wanted.clip(place.take(rows), 1), place.take(rows))
    return with_wood(tree, with_tips(wood, ends, place))


def trimmed(tree: Tree, level: float, several: bool) -> Tree:
    """Without the twigs and the dead wood under the height `level`. Scars stay."""
    wood = wood_of(tree)
    low = (np.minimum(wood.start[:, 2], wood.tip[:, 2]) < level) & ~stems_of(wood, several)
    scar = wood.stubs & (wood.length < wood.radius1.take(wood.parent))
    return above(without(tree, rows_of(low & ~scar)), level)


def above(tree: Tree, level: float) -> Tree:
    """Without the clusters that reach under the height `level`."""
    if not isinstance(tree, ClusteredTree):
        return tree
    low = passing(tree, tree.clusters, -UP[None], np.array([-level]))[1]
    return replace(tree, clusters=tree.clusters.take(np.bincount(low, minlength=len(tree.clusters)) == 0))
