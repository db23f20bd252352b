"""Making a tree's past end in the tree that is shown, with its dead wood and dieback."""

from dataclasses import replace

import numpy as np

from ..foliage.clusters.placing import Clusters, exchanged
from ..foliage.clusters.tree import ClusteredTree, Tree, wood_of
from ..numeric.arrays import Array, pick, rows_of, vectors
from ..numeric.links import least_inherited
from ..tree.skeleton import Skeleton
from ..tree.splicing import in_order, rows_by_lineage
from .history import POSES, ShootRecords, Timeline, added_records


def ending_in(timeline: Timeline, living: Tree, shown: Tree, year: int, dying: bool) -> Timeline:
    """`timeline` is that of `living`. Dead limbs come as they die.

    What `shown` lacks goes in the last `year` if the tree is `dying`, and else was never there.
    """
    if shown is living:
        return timeline
    before, wood = timeline.skeleton, wood_of(shown)
    row = np.append(timeline.present, -1).take(rows_by_lineage(before.lineage.take(timeline.present), wood.lineage))
    new = rows_of(row < 0)
    row[new] = len(before) + np.arange(len(new))
    skeleton = Skeleton.join([before, wood.take(new)], np.arange(len(before) + len(new)))
    records = ShootRecords.join([timeline.records, added_records(wood, new, year)], np.arange(len(skeleton)))
    skeleton.parent[row[1:]] = row.take(wood.parent[1:])
    past = np.ones(len(skeleton), bool)
    past[row] = False
    _reshape(records, skeleton, row, wood)
    if not dying:
        lost = timeline.present[past.take(timeline.present) & before.alive.take(timeline.present)]
        records.last[: len(before)][before.beyond(lost) & past[: len(before)]] = -1
    records.last[past] = np.minimum(records.last[past], year - 1)
    # Leaves end with the wood, and no dead shoot has any in the last year.
    dead = past | ~skeleton.alive
    records.last_tip[dead] = np.minimum(records.last_tip[dead], year - 1)
    # No shoot comes before her mother.
    records.born = skeleton.born = -least_inherited(skeleton.parent, -records.born).astype(records.born.dtype)

    skeleton, moved = in_order(skeleton)
    source = np.argsort(moved)
    skeleton, kept = skeleton.leading_to((records.born <= records.last).take(source))
    moved = np.where(kept, kept.cumsum() - 1, -1).take(moved)
    records, present = records.take(source[kept]), moved.take(row)
    skeleton.start = vectors(*(skeleton.accumulated(column) for column in records.run.T))
    skeleton.tip = skeleton.start + records.run
    skeleton.start[present], skeleton.tip[present] = wood.start, wood.tip
    return Timeline(
        skeleton, records, past.take(source[kept]), present, _shed(timeline, living, shown, moved, year, dying)
    )


def _reshape(records: ShootRecords, skeleton: Skeleton, rows: Array, wood: Skeleton) -> None:
    """Make these rows the `wood`, in every pose. The shoots that are gone are stretched as that is on the whole."""
    old, new, alive = pick(records.run, rows), wood.tip - wood.start, wood.alive[:, None]
    stretch = (np.abs(new).sum(axis=0, where=alive) + 1e-9) / (np.abs(old).sum(axis=0, where=alive) + 1e-9)
    records.run *= stretch.astype(np.float32)
    records.runs *= np.tile(stretch, len(POSES)).astype(np.float32)
    records.runs[rows] += np.tile((new - pick(records.run, rows)) * alive, len(POSES))
    records.run[rows] = new
    gain = np.where(wood.alive, wood.radius0 / skeleton.radius0.take(rows), 1)
    records.first_radius[rows] *= np.minimum(gain, 1)
    for name in ("died", "kind", "place", "radius0", "radius1"):
        getattr(skeleton, name)[rows] = getattr(wood, name)


def _shed(
    timeline: Timeline, living: Tree, shown: Tree, moved: Array, year: int, dying: bool
) -> tuple[Clusters, Array] | None:
    """The clusters of earlier years and those that have died back, on the rows to which their hosts have `moved`."""
    if not (isinstance(living, ClusteredTree) and isinstance(shown, ClusteredTree)):
        return None
    lost = living.clusters.take(dying & ~np.isin(living.clusters.lineage, shown.clusters.lineage))
    clusters, last = replace(lost, host=timeline.present.take(lost.host)), np.full(len(lost), year - 1)
    if timeline.shed:
        clusters, last = Clusters.join([timeline.shed[0], clusters]), np.concatenate([timeline.shed[1], last])
    clusters = replace(clusters, host=moved.take(clusters.host))
    seen = (clusters.host >= 0) & (clusters.born < year)
    if not seen.any():
        return None
    clusters = clusters.take(seen)
    # Kept limbs bear the clusters of another tree, while a stretched library has the same ones.
    if not np.array_equal(living.library.shoots.lineage, shown.library.shoots.lineage):
        clusters = exchanged(clusters, living.library, shown.library)
    return clusters, last[seen]
