"""Every shoot that a tree ever had, gathered year by year while it grows."""

from dataclasses import dataclass

import numpy as np

from ..foliage.clusters.placing import Clusters
from ..foliage.clusters.sprays import Sites
from ..foliage.clusters.tree import ClusteredTree, Tree
from ..growth.drawing import for_units
from ..growth.fronds import with_fronds
from ..growth.plant import Plant
from ..numeric import chance
from ..numeric.arrays import Array, Table, pick, rows_of, vectors
from ..numeric.links import depth_first
from ..parameters import Species
from ..tree.skeleton import ALIVE, Kind, Skeleton
from ..wood.axes import drawn_shares

NEVER = 30_000  # the year in which a shoot that is still there goes
# Besides the final pose, sag is kept at these shares of the final age, and blended between them.
POSES = (0, 1 / 3, 2 / 3)
_END_SLOT = 2**40  # which no daughter has


@dataclass
class ShootRecords(Table):
    """One row per shoot, as it was last seen. Lengths are in meters."""

    lineage: Array
    mother: Array  # her lineage
    born: Array
    last: Array  # the last year in which it was seen
    last_tip: Array  # the last year in which it bore a bud
    kind: Array
    follows: Array
    place: Array
    radius0: Array
    radius1: Array
    first_radius: Array
    log_gain: Array  # the logarithm of its `gain`, summed over its later years
    light: Array  # when it last bore a bud
    toward_light: Array  # (n, 3)
    run: Array  # (n, 3) from start to tip
    runs: Array  # (n, 3 * len(POSES)) the same in each pose
    # Of the unit of twigs that it bore, if any: its lineage, first and last year, and its most tips and their light.
    unit_lineage: Array
    unit_born: Array
    unit_last: Array  # -1 if it bore none
    unit_tips: Array
    unit_light: Array
    leafless: Array  # the overgrown end of a shoot, whose leaves that shoot has

    def gain(self) -> Array:
        """The radius that each has put on, and never quite none."""
        return np.maximum(self.radius0 - self.first_radius, 0.05 * self.first_radius)


@dataclass
class Timeline:
    """A tree with its past. `records` and the mask `past` are in the rows of `skeleton`."""

    skeleton: Skeleton
    records: ShootRecords
    past: Array  # the shoots that are gone
    present: Array  # the row of each shoot of the tree as it stands
    # On a tree with clusters: those that it has shed, with hosts in these rows, and the last year of each.
    shed: tuple[Clusters, Array] | None = None


class History:
    def __init__(self) -> None:
        self._gone: list[ShootRecords] = []
        self._now: ShootRecords | None = None

    def record(self, plant: Plant) -> None:
        """Call this once for each year, from year 0."""
        shoots, buds, year = plant.shoots, plant.buds, plant.year
        radius0, radius1 = shoots.radii(plant.species.wood)
        run, count = (shoots.tip - shoots.start).astype(np.float32), len(shoots)
        now = ShootRecords(
            lineage=shoots.lineage.copy(),
            mother=shoots.lineage[shoots.parent],
            born=shoots.born.copy(),
            last=np.full(count, year, np.int16),
            last_tip=shoots.born.copy(),
            kind=shoots.kind.copy(),
            follows=shoots.follows.copy(),
            place=shoots.place.copy(),
            radius0=radius0,
            radius1=radius1,
            first_radius=radius0.astype(np.float32),
            log_gain=np.zeros(count, np.float32),
            light=np.ones(count, np.float32),
            toward_light=np.zeros((count, 3), np.float32, order="F"),
            run=run,
            runs=np.tile(run.T, (len(POSES), 1)).T,
            unit_lineage=np.zeros(count, np.uint64),
            unit_born=np.zeros(count, np.int16),
            unit_last=np.full(count, -1, np.int16),
            unit_tips=np.zeros(count, np.float32),
            unit_light=np.zeros(count, np.float32),
            leafless=np.zeros(count, bool),
        )
        if before := self._now:
            old = np.flatnonzero(shoots.born < year)
            source = _find(before.lineage, shoots.lineage[old])
            for name in ("last_tip", "first_radius", "log_gain", "light", "toward_light", *_OF_UNIT):
                getattr(now, name)[old] = pick(getattr(before, name), source)
            settled = 3 * sum(year > share * plant.species.age for share in POSES)
            now.runs[old, :settled] = pick(before.runs[:, :settled], source)
            now.log_gain[old] += np.log(now.gain()[old])
            self._gone.append(before.take(np.bincount(source, minlength=len(before)) == 0))
        if plant.allometry is not None:
            units, buds = buds.take(buds.unit_age >= 0), buds.take(buds.unit_age < 0)
            rows = units.row
            now.unit_lineage[rows], now.unit_born[rows], now.unit_last[rows] = (
                units.lineage,
                year - units.unit_age,
                year,
            )
            now.unit_tips[rows] = np.maximum(now.unit_tips[rows], units.tips)
            now.unit_light[rows] = np.maximum(now.unit_light[rows], units.light)
        now.last_tip[buds.row], now.light[buds.row], now.toward_light[buds.row] = year, buds.light, buds.toward_light
        self._now = now
        if plant.species.has_fronds and year < plant.species.age:
            self._gone.append(_crown_of(plant))

    def timeline(self, plant: Plant, tree: Tree) -> Timeline:
        """`tree` is how the plant is drawn in the last year recorded, before its dead wood is put on."""
        if isinstance(tree, ClusteredTree):
            return _on_scaffold(self._timeline(plant.simulated(), plant.species), plant, tree)
        return self._timeline(tree, plant.species)

    def _timeline(self, tree: Skeleton, species: Species) -> Timeline:
        assert self._now
        records = ShootRecords.join([self._now, *self._gone])
        if species.allocates:  # a film of format 1 stays as it was saved
            records = _with_overgrown_ends(records, drawn_shares(tree, species.wood, 0.0))
        parent = _find(records.lineage, records.mother)
        parent[0] = -1
        row, size = depth_first(parent)
        order = np.argsort(row)
        records, present = records.take(order), row[: len(tree)]
        skeleton = Skeleton(
            parent=np.where(parent < 0, -1, row[parent])[order],
            end=(row + size)[order],
            died=np.full(len(records), ALIVE, np.int16),
            start=records.run,
            tip=records.run,
            **{name: getattr(records, name) for name in _SHARED},
        )
        skeleton.start = vectors(*(skeleton.accumulated(column) for column in records.run.T))
        skeleton.tip = skeleton.start + records.run
        skeleton.died[present], skeleton.start[present], skeleton.tip[present] = tree.died, tree.start, tree.tip
        return Timeline(skeleton, records, order >= len(tree), present)


def added_records(wood: Skeleton, rows: Array, year: int) -> ShootRecords:
    """For shoots that did not grow here. Dead ones come at full size in the year of their death."""
    added, count = wood.take(rows), len(rows)
    run = (added.tip - added.start).astype(np.float32)
    none, never = np.zeros(count, np.float32), np.full(count, -1, np.int16)
    return ShootRecords(
        **{name: getattr(added, name) for name in ("lineage", "kind", "follows", "place", "radius0", "radius1")},
        mother=wood.lineage.take(added.parent),
        born=np.where(added.alive, added.born, added.died),
        last=np.full(count, year, np.int16),
        last_tip=np.where(added.alive, np.where(wood.terminal.take(rows), year, added.born), added.died).astype(
            np.int16
        ),
        first_radius=np.where(added.alive, wood.radius1.min(), added.radius0).astype(np.float32),
        log_gain=none,
        light=added.light.astype(np.float32),
        toward_light=pick(wood.toward_light, rows).astype(np.float32),
        run=run,
        runs=np.tile(run.T, (len(POSES), 1)).T,
        unit_lineage=np.zeros(count, np.uint64),
        unit_born=never,
        unit_last=never,
        unit_tips=none,
        unit_light=none,
        leafless=~added.alive,
    )


def _crown_of(plant: Plant) -> ShootRecords:
    """The living fronds of a palm, as shoots that are there in this year alone, since all of them move each year."""
    tree = with_fronds(plant.simulated(), plant)
    rows = rows_of((tree.kind == Kind.FROND) & tree.alive)
    tree.lineage[rows] = chance.descend(tree.lineage.take(rows), np.array([_END_SLOT + plant.year]))
    return added_records(tree, rows, plant.year)


def _with_overgrown_ends(records: ShootRecords, drawn: Array) -> ShootRecords:
    """Where a side shoot has taken over, the end of its mother is no longer drawn, and so is a shoot of the past.

    `drawn` is the share of its length that each standing shoot shows; those are the first rows of `records`.
    """
    standing, year = len(drawn), records.last[0]
    drawn = np.append(drawn, np.ones(len(records) - standing))
    mother = np.append(0, _find(records.lineage, records.mother[1:]))
    beyond = rows_of(records.place > drawn.take(mother))
    last = records.last_tip.copy()
    np.maximum.at(last, mother[beyond], records.last[beyond])
    rows = rows_of((drawn < 1) & (records.born < year))
    ends, left = records.take(rows), (1 - drawn[rows, None]).astype(np.float32)
    ends.mother, ends.lineage = ends.lineage, chance.descend(ends.lineage, np.array([_END_SLOT]))
    ends.place, ends.run, ends.runs = drawn[rows], ends.run * left, ends.runs * left
    ends.last, ends.radius0, ends.radius1 = np.minimum(last[rows], year - 1), ends.first_radius, ends.first_radius
    ends.unit_last[:], ends.leafless[:] = -1, True
    shed = beyond[beyond >= standing]
    end = rows.searchsorted(mother[shed])
    records.mother[shed], records.place[shed] = (
        ends.lineage[end],
        (records.place[shed] - ends.place[end]) / left[end, 0],
    )
    return ShootRecords.join([records, ends])


def _on_scaffold(timeline: Timeline, plant: Plant, tree: ClusteredTree) -> Timeline:
    """Without the branches that clusters stand for, and all that those ever carried."""
    present = timeline.present
    own = np.isin(timeline.skeleton.lineage.take(present), tree.scaffold.lineage)
    skeleton, kept = timeline.skeleton.leading_to(~timeline.skeleton.beyond(present[~own]))
    records, present = timeline.records.take(kept), (kept.cumsum() - 1).take(present[own])
    skeleton.radius0[present], skeleton.radius1[present] = tree.scaffold.radius0, tree.scaffold.radius1
    rows = np.flatnonzero((records.unit_last >= 0) & (records.unit_last < plant.year))
    shed = None
    if len(rows):
        gone = records.take(rows)
        sites = Sites(
            rows,
            np.ones(len(rows)),
            gone.unit_lineage,
            gone.unit_born,
            np.zeros(len(rows), bool),
            gone.unit_last - gone.born,
        )
        age = gone.unit_last - gone.unit_born
        clusters = for_units(plant, tree.library, skeleton, sites, age, gone.unit_tips, gone.unit_light)
        shed = clusters, records.unit_last.take(clusters.host)
    return Timeline(skeleton, records, timeline.past[kept], present, shed)


_OF_UNIT = ("unit_lineage", "unit_born", "unit_last", "unit_tips", "unit_light")
_SHARED = ("lineage", "born", "kind", "follows", "place", "radius0", "radius1", "light", "toward_light")


def _find(lineages: Array, wanted: Array) -> Array:
    order = np.argsort(lineages)
    return order[np.searchsorted(lineages[order], wanted)]
