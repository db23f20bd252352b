"""From a tree's state to the tree that is drawn: the ends of its branches and its units become clusters."""

import math
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..foliage.clusters.library import Library, choose_library
from ..foliage.clusters.placing import Clusters, Room, fitted
from ..foliage.clusters.sprays import Sites, Sprays, tip_sums
from ..foliage.clusters.tree import ClusteredTree, Tree
from ..numeric.arrays import Array, changes, perpendicular, pick, rows_of, vectors
from ..numeric.links import greatest_carried
from ..rules.buds import Rank
from ..tree.skeleton import Kind, Skeleton
from ..wood.axes import claim, drawn_shares
from . import allocation, units
from .shedding import lowest_twigs
from .state import BeforeCuts, State

_CLOSEST_TWIGS = 0.012  # meters along a shoot
_GIRTH_STEP = 1.15  # how much thicker than its last cluster a branch may end


@dataclass
class _Crown:
    state: State
    shoots: Skeleton
    sums: Array  # (shoots, 6) the `tip_sums` of each shoot's own bud
    carried: Array  # (shoots, 6) those of all that it carries

    @classmethod
    def of(cls, state: State) -> "_Crown":
        shoots, buds = state.simulated(), state.buds
        tips = pick(shoots.tip, buds.row)
        points, scatter = units.centers(buds, tips, state.allometry)
        sums = np.zeros((len(shoots), 6), order="F")
        sums[buds.row] = tip_sums(state.species.twigs.density * buds.tips, points, buds.light, scatter)
        return cls(state, shoots, sums, vectors(*map(shoots.carried, sums.T)))

    def scaffold(self) -> Array:
        """A mask of what is given, too large for a cluster or leading to a leader, stump or snag; and its stubs."""
        state, shoots = self.state, self.shoots
        own = (shoots.kind == Kind.STUMP) | ~(shoots.alive | shoots.alive.take(shoots.parent)) | state.shoots.given
        own[np.append(0, state.buds.row[state.buds.rank == Rank.LEADER])] = True
        if state.before_cuts:
            own |= np.isin(shoots.lineage, state.before_cuts.scaffold)
        own = (shoots.carried(own) > 0) | (self.carried[:, 0] > state.species.twigs.cluster_tips)
        return own | (~shoots.alive & own.take(shoots.parent))

    def ends(self, scaffold: Array) -> tuple[Array, Sites, Sprays]:
        """The branches that leave the `scaffold`: their first rows, where they are, and what they are like."""
        shoots = self.shoots
        rows = rows_of(~scaffold & scaffold.take(shoots.parent) & shoots.alive)
        first = shoots.take(rows)
        species, year = self.state.species, self.state.year
        flushes = allocation.flushes(species, year) if species.allocates else 1
        years = (year + 1 - shoots.born.take(first.parent)) * flushes - 1
        sites = Sites(first.parent, first.place, first.lineage, first.born, first.follows, years)
        return (
            rows,
            sites,
            Sprays.of(pick(self.carried, rows), first.start, shoots.directions(rows), self.state.year - first.born),
        )

    def units(self, scaffold: Array) -> tuple[Sites, Sprays]:
        """The twigs of those on the `scaffold`."""
        state, shoots = self.state, self.shoots
        if state.stock is None:
            return self.ends(np.ones_like(scaffold))[1:]
        buds = state.buds.take((state.buds.unit_age >= 0) & scaffold.take(state.buds.row))
        rows, continued = buds.row, np.bincount(shoots.parent[1:], shoots.follows[1:], len(shoots)) > 0
        sites = Sites(
            rows,
            np.ones(len(rows)),
            buds.lineage,
            state.year - buds.unit_age,
            ~continued.take(rows),
            state.year - shoots.born.take(rows),
        )
        broods = Sprays.of(pick(self.sums, rows), pick(shoots.tip, rows), shoots.directions(rows), buds.unit_age)
        return _spaced(*state.stock.twigs_of(sites, broods, math.ceil(state.species.twigs.density)), shoots)

    def library(self, scaffold: Array) -> Library | None:
        """None if no twig is left for a cluster."""
        state = self.state
        if state.before_cuts:
            return state.before_cuts.library
        (_, ends, end_sprays), (twigs, twig_sprays) = self.ends(scaffold), self.units(scaffold)
        sites, sprays = Sites.join([ends, twigs]), Sprays.join([end_sprays, twig_sprays])
        if not len(sites):
            return None
        return choose_library(state.stock or state.as_stock(), sites, sprays, state.species.twigs.clusters, state.year)


def keep_drawing(state: State) -> None:
    """Call it before a cut."""
    if state.clustered and not state.before_cuts and isinstance(tree := draw(state), ClusteredTree):
        shares = drawn_shares(tree.scaffold, state.species.wood, tree.rivals)
        state.before_cuts = BeforeCuts(tree.library, tree.scaffold.lineage, shares)


def draw(state: State) -> Tree:
    if not (state.clustered and len(state.buds)):
        return state.simulated()
    crown = _Crown.of(state)
    shoots, scaffold, room = crown.shoots, crown.scaffold(), _room(state)
    if (library := crown.library(scaffold)) is None:
        return shoots
    # A branch that no cluster has room to stand for is drawn as it grew.
    rows, sites, sprays = crown.ends(scaffold)
    ends, fits = fitted(sites, sprays, pick(shoots.start, rows), library, room)
    scaffold |= shoots.beyond(rows[~fits])
    sites, sprays = crown.units(scaffold)
    twigs, fitting = fitted(sites, sprays, shoots.along(sites.host, sites.place), library, room)
    clusters = Clusters.join([ends.take(fits), twigs.take(fitting)])
    if not len(clusters):
        return shoots
    clusters = clusters.take(clusters.host.argsort(kind="stable"))
    clusters.host = (scaffold.cumsum() - 1).take(clusters.host)
    return _joined(shoots.leading_to(scaffold)[0], library, clusters, state)


def for_units(
    state: State, library: Library, shoots: Skeleton, sites: Sites, age: Array, tips: Array, light: Array
) -> Clusters:
    """Clusters for the units of earlier years, which were at these sites of the `shoots`, if they have room."""
    assert state.stock
    assert state.allometry is not None
    direction = shoots.directions(sites.host)
    center, scatter = state.allometry.shape(age, np.ones(len(age)), direction, perpendicular(direction))
    broods = Sprays.of(
        tip_sums(state.species.twigs.density * tips, center, light, scatter), np.zeros_like(center), direction, age
    )
    sites, sprays = state.stock.twigs_of(sites, broods, math.ceil(state.species.twigs.density))
    room = _room(state)._replace(lowest=0)
    clusters, fits = fitted(sites, sprays, shoots.along(sites.host, sites.place), library, room)
    return clusters.take(fits)


def _spaced(sites: Sites, twigs: Sprays, shoots: Skeleton) -> tuple[Sites, Sprays]:
    """A limb that has all but stopped has no room for a whole brood on each shoot, which would make a broom of it."""
    first = np.maximum.accumulate(np.arange(len(sites)) * changes(sites.host))
    kept = (np.arange(len(sites)) - first) * _CLOSEST_TWIGS <= shoots.length.take(sites.host)
    return sites.take(kept), twigs.take(kept)


def _joined(scaffold: Skeleton, library: Library, clusters: Clusters, state: State) -> ClusteredTree:
    """With each cluster on wood that is drawn, and no step in girth where it carries a branch on."""
    limits.check(len(scaffold) + np.diff(library.first).take(clusters.cluster).sum(), limits.SHOOTS, "shoots")
    radius, (girth, rivals) = (
        library.girth.take(clusters.cluster) * np.abs(clusters.scale),
        np.zeros((2, len(scaffold))),
    )
    np.maximum.at(girth, clusters.host, radius)
    least = greatest_carried(scaffold.parent, girth)
    scaffold.radius0, scaffold.radius1 = np.maximum(scaffold.radius0, least), np.maximum(scaffold.radius1, least)
    np.maximum.at(rivals, clusters.host, claim(radius, clusters.follows, clusters.place))
    shares = drawn_shares(scaffold, state.species.wood, rivals)
    if before := state.before_cuts:
        _, rows, earlier = np.intersect1d(scaffold.lineage, before.scaffold, return_indices=True)
        shares[rows] = before.shares.take(earlier)
    clusters.place = np.minimum(clusters.place, shares.take(clusters.host))
    last, girth = rows_of(scaffold.terminal & (girth > 0)), _GIRTH_STEP * girth
    np.maximum.at(girth, scaffold.parent[1:], scaffold.radius0[1:])  # of stubs
    scaffold.radius1[last] = np.minimum(girth.take(last), scaffold.radius0.take(last))
    return ClusteredTree(scaffold, library, clusters, rivals)


def _room(state: State) -> Room:
    species, confinement = state.species, state.confinement
    lowest = lowest_twigs(species, float(state.shoots.tip[:, 2].max())) if species.gravity.ground else -np.inf
    return Room(lowest, confinement.has_room if confinement.obstructed or confinement.shaped else None)
