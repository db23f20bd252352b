"""Other branches on the same wood: for one limb from another seed, and on the limbs that are kept."""

import numpy as np

from ..foliage.clusters.placing import Clusters, exchanged
from ..foliage.clusters.sprays import differences
from ..foliage.clusters.tree import ClusteredTree, Tree, tips_of, wood_of
from ..numeric import chance, rotations
from ..numeric.arrays import Array, norm, pick, rows_of, unit, vectors
from .bending import bent
from .grafts import Grafts, grafted, off_the_ground
from .limbs import main_line
from .reshaping import with_clusters, without

_SWAY, _SWAY_BACK = 0.45, 1.8  # the deviation in radians by which a regrown limb turns aside; then back, times that
_TRUNK_SWAY = 0.12  # a factor on that
_MOST_PAIRS, _FEWEST_OFFERS = 4_000_000, 64  # past so many comparisons, there are fewer branches to choose from
# How much a difference counts: in the logarithms of reach and of girth, in the rise of the first shoot, in the root of
# the light, and in whether it continues its host. Then how much worse a likeness may be chosen by chance.
_REACH, _GIRTH, _RISE, _LIGHT, _FOLLOWS, _FANCY = 4.0, 1.5, 1.2, 1.0, 0.5, 0.6
_LEVEL = 2.0  # and one in the share of the height at which it starts, so that no basal shoot lands in the top
_ITSELF = 1e3  # the difference of a branch from itself, so that it is the last choice
_HEADING_BY_SHOOT = 0.3  # reaches


def reseeded(before: Tree, base: int, seed: int) -> Tree:
    """The limb that starts at this row, with another course and other branches, and about as large."""
    wood = wood_of(before)
    line, key = main_line(wood, base), chance.descend(wood.lineage[[base]], np.array([seed]))
    sway, middle = _SWAY * chance.scatter(key, "sway")[0].astype(float), int(line[len(line) // 3])
    sway *= _TRUNK_SWAY if base == 0 else 1
    on_line = np.bincount(line, minlength=len(wood)) > 0
    tree = bent(_with_other_clusters(before, on_line, seed), base, middle, sway, 1)
    tree = bent(tree, middle, int(line[-1]), -_SWAY_BACK * sway, 1)
    branch = (wood.alive == wood.alive[base]) & ~wood.stubs & (wood.parent >= 0)
    if len(roots := rows_of(branch & on_line.take(wood.parent) & ~on_line)):
        tree = _regrown(tree, tree, roots, rows_of(branch), seed)
    return off_the_ground(tree, before)


def _with_other_clusters(tree: Tree, hosts: Array, seed: int) -> Tree:
    """Each cluster on the shoots in the mask `hosts` gives way to one like it."""
    if not (isinstance(tree, ClusteredTree) and (own := hosts.take(tree.clusters.host)).any()):
        return tree
    twigs = tree.clusters.take(own)
    twigs.lineage = chance.descend(twigs.lineage, np.full(len(twigs), seed))
    twigs.rotation[:, 2] = _to_either_side(twigs.rotation[:, 2], tree.scaffold.directions(twigs.host), twigs.lineage)
    return with_clusters(tree, Clusters.join([tree.clusters.take(~own), exchanged(twigs, tree.library, tree.library)]))


def _to_either_side(heading: Array, host_direction: Array, key: Array) -> Array:
    """Headings in radians, of which half are mirrored to the other side of their hosts."""
    x, y, _ = host_direction.T
    return np.where(chance.uniform(key, "side") < 0.5, 2 * np.arctan2(y, x) - heading, heading)


def on_kept_limbs(kept: Tree, new: Tree, thickness: float) -> Tree:
    """The wood of `kept` that is at least so many meters thick, with the thinner branches of `new`."""
    if 2 * wood_of(kept).radius0[0] < thickness:
        return new
    kept, new = (_with_own_wood(each, thickness) for each in (kept, new))
    wood, scions = wood_of(kept), wood_of(new)
    thin = wood.alive & (2 * wood.radius0 < thickness)
    offered = rows_of(scions.alive & (scions.parent >= 0) & ((2 * scions.radius0 < thickness) | scions.terminal))
    if not len(offered):
        return kept
    return off_the_ground(_regrown(kept, new, rows_of(thin & ~thin.take(wood.parent)), offered, 0), kept)


def _with_own_wood(tree: Tree, thickness: float) -> Tree:
    """With no wood so thick in a cluster."""
    if not isinstance(tree, ClusteredTree):
        return tree
    thick = 2 * tree.library.girth.take(tree.clusters.cluster) * np.abs(tree.clusters.scale) >= thickness
    return tree.expanded(thick)[0] if thick.any() else tree


def _regrown(tree: Tree, donor: Tree, roots: Array, offered: Array, seed: int) -> Tree:
    """Each branch that starts at one of the rows `roots` gives way to one like it, from the donor's rows `offered`.

    That is turned only about the vertical, so it hangs as it grew. From the tree itself, half change sides.
    """
    wood = wood_of(tree)
    (wanted, heading), (traits, own_heading) = _traits(tree, roots), _traits(donor, offered)
    few = np.argsort(-traits[:, 0], kind="stable")
    if (count := max(_MOST_PAIRS // max(len(roots), 1), _FEWEST_OFFERS)) < len(few):
        few = few.take(np.unique(np.geomspace(1, len(few), count).astype(np.intp)) - 1)  # with all the largest
    lineage, theirs = wood.lineage.take(roots), wood_of(donor).lineage.take(offered.take(few))
    key, host = chance.descend(lineage, np.full(len(roots), seed)), wood.parent.take(roots)
    misfit = differences(wanted, traits[few]) + _FANCY * chance.uniform(key[:, None] ^ theirs, "graft")
    if donor is not tree:
        level = wood_of(donor).start[offered.take(few), 2] - wood.start[roots, 2, None]
        misfit += (_LEVEL * level / wood.tip[:, 2].max()) ** 2
    else:
        misfit += _ITSELF * (lineage[:, None] == theirs)
        heading = _to_either_side(heading, wood.directions(host), key)
    chosen, host = few.take(misfit.argmin(axis=1)), (np.cumsum(~wood.beyond(roots)) - 1).take(host)
    rotation = rotations.about_z(heading - own_heading.take(chosen))
    grafts = Grafts(offered.take(chosen), host, wood.place.take(roots), wood.follows.take(roots), rotation, key)
    return grafted(_with_library_of(without(tree, roots), donor), donor, grafts)


def _with_library_of(tree: Tree, donor: Tree) -> Tree:
    """With clusters like its own from the donor's library, or without any if that has none."""
    if not (isinstance(tree, ClusteredTree) and isinstance(donor, ClusteredTree)):
        return wood_of(tree)
    if donor.library is tree.library:
        return tree
    clusters = exchanged(tree.clusters, tree.library, donor.library)
    return ClusteredTree(tree.scaffold, donor.library, clusters, tree.rivals)


def _traits(tree: Tree, rows: Array) -> tuple[Array, Array]:
    """Of the branches that start at these rows: what makes them alike (n, 5), and their headings in radians."""
    wood, tips = wood_of(tree), tips_of(tree) + 1e-6
    count, x, y, z, light = (wood.carried(tips * each).take(rows) for each in (1, *wood.tip.T, wood.light))
    center, direction = vectors(x, y, z) / count[:, None] - pick(wood.start, rows), wood.directions(rows)
    reach = np.maximum(norm(center), wood.length.take(rows))
    size = _REACH * np.log(reach), _GIRTH * np.log(wood.radius0.take(rows))
    habit = _RISE * direction[:, 2], _LIGHT * np.sqrt((light / count).clip(0)), _FOLLOWS * wood.follows.take(rows)
    x, y, _ = (unit(center) + _HEADING_BY_SHOOT * direction).T
    return vectors(*size, *habit), np.arctan2(y, x)
