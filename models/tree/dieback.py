"""Dieback of a grown tree: its foliage dies from the top down, bough by bough, and the dead wood breaks."""

import numpy as np

from ..foliage.clusters.tree import ClusteredTree, Tree, tips_of, wood_of
from ..numeric import chance
from ..numeric.arrays import Array, pick, put, rows_of, smoothstep
from ..numeric.links import greatest_carried
from .skeleton import Kind, Skeleton

# What makes a tip die early, beside its height in the crown: its way from the base, and the luck of its branches.
_FAR_OUT, _BOUGH_LUCK = 0.3, 0.15
_BOUGH, _SIZE_POWER = 0.06, 0.4  # the share of the crown from which a branch's luck counts in full; how it falls below
_TOP_LUCK = 0.35  # the share of that luck which counts at the very top
_BY_COUNT = 0.4  # how far dieback goes by the count of dead tips, and not by how frail they are
_DECLINE = 18.0  # years from the first dead tip to the last
_DEAD_LIMB = 0.15  # a limb that is killed by hand is as long dead as the first tip is at this dieback
_SNAG_FROM, _SNAG_YEARS = 0.85, 6.0  # past this dieback, up to so many more years go by
# After a year, a dead crown would have so many ends left; they grow fewer with this power of the years.
_FRESH_ENDS, _LOSS_POWER = 16_000, 1.15
_TWIG_LOSS, _FEWEST_ENDS = 0.3, 40  # tips a year by which even a small tree breaks back, until it has so many ends
_SOUNDNESS = 0.5  # the deviation of the logarithm of the tips that a shoot counts for
_BREAKS = 0.07  # a year, along dead wood as long as the tree is large
_TRUNK = 0.3  # wood that carried this share of the crown does not break
_STUB_SHARE = 0.2  # a fallen branch leaves a stub if it carried this share of the tips that would have saved it
_SHORTEST_STUB = 0.3  # of its first shoot


def died_back(tree: Tree, dieback: float, year: int) -> Tree:
    """The tree of this `year`, with about the share `dieback` of its crown dead. Whatever lives stays as it is."""
    if not (dieback and (tips := tips_of(tree)).any()):
        return tree
    carried = wood_of(tree).carried(tips)
    return _died(tree, _turns(wood_of(tree), tips, carried / carried[0]), dieback, year)


def with_dead_limb(tree: Tree, limb: Array, year: int) -> Tree:
    """With the shoots in the mask `limb` a few years dead."""
    tips = tips_of(tree) > 0
    return _died(tree, 1.0 * (tips & ~limb), _DEAD_LIMB, year) if (tips & limb).any() else tree


def _died(tree: Tree, own: Array, dieback: float, year: int) -> Tree:
    """The tips of each shoot die at the dieback `own`."""
    wood = wood_of(tree)
    carried = wood.carried(tips_of(tree)).astype(float)
    turn = greatest_carried(wood.parent, own)
    if not isinstance(tree, ClusteredTree):
        return _decayed(wood, turn, carried, dieback, year)[0]

    # The twigs of a dead cluster become shoots of the scaffold, for as long as any of them is left.
    clusters, library = tree.clusters, tree.library
    turns = own.take(clusters.host)
    least = _least_tips(_years_dead(turns, dieback), carried[0])
    bare = (turns <= dieback) & (library.sprays.tips.take(clusters.cluster) >= least)
    twiggy, rows = tree.expanded(bare)
    shoots = twiggy.scaffold
    host = np.arange(len(wood)).repeat(np.diff(rows))
    all_turns, all_carried = own.take(host), shoots.carried(shoots.terminal).astype(float)
    all_turns[rows[:-1]], all_carried[rows[:-1]] = turn, carried
    scaffold, kept = _decayed(shoots, all_turns, all_carried, dieback, year)
    clusters = twiggy.clusters.take(turns[~bare] > dieback)
    clusters.host = (kept.cumsum() - 1).take(clusters.host)
    rivals = np.bincount(rows[:-1], tree.rivals * (own > dieback), len(shoots))[kept]
    return ClusteredTree(scaffold, library, clusters, rivals)


def _turns(wood: Skeleton, tips: Array, share: Array) -> Array:
    """The dieback at which each shoot's own `tips` die, or 0 if it has none. It carries this `share` of them all."""
    rows = rows_of(tips > 0)
    luck = chance.normal(wood.lineage, "dieback") * np.minimum(share / _BOUGH, 1) ** _SIZE_POWER * ~wood.follows
    height, way = _scaled(wood.tip[:, 2].take(rows)), _scaled(wood.inherited(wood.length).take(rows))
    luck = _BOUGH_LUCK * (1 - (1 - _TOP_LUCK) * height) * wood.inherited(luck).take(rows)
    frailty = height + _FAR_OUT * way + luck
    order = np.argsort(-frailty, kind="stable")
    # By count alone, a spire would lose a third of its height before a dome had lost its first limb.
    count = tips.take(rows.take(order)).cumsum(dtype=float)
    count, turns = count / count[-1], np.zeros(len(wood))
    turns[rows.take(order)] = count + (1 - _BY_COUNT) * (1 - _scaled(frailty).take(order) - count)
    return turns.clip(max=1)


def _scaled(values: Array) -> Array:
    """From 0 to 1."""
    return (values - values.min()) / max(float(np.ptp(values)), 1e-9)


def _years_dead(turn: Array, dieback: float) -> Array:
    """Of wood that dies at the dieback `turn`. The year in which it died counts."""
    return 1 + _DECLINE * np.maximum(dieback - turn, 0) + _SNAG_YEARS * smoothstep(_SNAG_FROM, 1, np.array(dieback))


def _least_tips(years: Array, crown: float) -> Array:
    """The tips that a branch must have carried, of so many in the `crown`, to stand after these years dead."""
    return crown * years**_LOSS_POWER / _FRESH_ENDS + np.minimum(_TWIG_LOSS * years, crown / _FEWEST_ENDS)


def _decayed(wood: Skeleton, turn: Array, carried: Array, dieback: float, year: int) -> tuple[Skeleton, Array]:
    """What is left, and a mask of those rows. Each dies at the dieback `turn`, and has `carried` so many tips."""
    dying, years = wood.alive & (turn <= dieback), _years_dead(turn, dieback)
    sound = carried * np.exp(_SOUNDNESS * chance.normal(wood.lineage, "soundness")) / _least_tips(years, carried[0])
    size = max(float(np.abs(wood.tip[wood.alive]).max()), 1e-9)
    snapped = chance.uniform(wood.lineage, "snapped") < _BREAKS * (years - 1) * wood.length / size
    broken = dying & (snapped | (sound < 1)) & (carried < _TRUNK * carried[0])
    fallen = (broken & (sound < _STUB_SHARE)) | np.append(False, broken.take(wood.parent[1:]))

    left, kept = wood.leading_to(~wood.beyond(rows_of(fallen)))
    died = np.maximum(year + 1 - np.rint(years), wood.born).astype(wood.died.dtype)
    left.died = np.where(dying, died, wood.died)[kept]
    rows = rows_of((broken & (wood.kind != Kind.STUMP))[kept])
    share = _SHORTEST_STUB + (1 - _SHORTEST_STUB) * chance.uniform(left.lineage.take(rows), "break")
    start = pick(left.start, rows)
    put(left.tip, rows, start + (pick(left.tip, rows) - start) * share[:, None])
    left.radius1[rows] += (1 - share) * (left.radius0 - left.radius1).take(rows).clip(0)
    return left, kept
