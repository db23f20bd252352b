"""Putting the dead wood on the tree that is drawn: limbs that still stand, stubs, and a row for each scar."""

from dataclasses import replace

import numpy as np

from ..foliage.clusters.tree import ClusteredTree, Tree
from ..numeric import chance
from ..numeric.arrays import Array, cross, norm, pick, put, rows_of, vectors
from ..numeric.links import inherited, nearest
from ..parameters.body import Wood
from ..tree.skeleton import Kind, Skeleton
from ..tree.splicing import in_order, rows_by_lineage
from ..wood.axes import drawn_shares
from .dead_wood import THINNEST_SCARRED, DeadShoots, lasting
from .state import State

_SCAR_DEPTH = 0.95  # the share of its host's radius at which a scar's row ends
_STUB_RADII, _STUB_RANGE, _LONGEST_STUB = 3.0, 24.0, 0.7  # how far a stub juts: in its radii, at least and more; meters
_STEEPEST = 0.5  # the sine of its angle to the host, below which a stub is taken to be buried no further
_TAPER = 0.8  # the least share of its radius that a dead shoot has at its end
_ROUNDED = Wood(smoothing=1.0)  # so that the skeleton does not depend on how it is meshed


def with_dead_wood(tree: Tree, state: State) -> Tree:
    """The living shoots keep their order and all their values."""
    if not state.dead or not len(dead := lasting(state.dead, state.species, state.year)):
        return tree
    wood, rivals = (tree.scaffold, tree.rivals) if isinstance(tree, ClusteredTree) else (tree, np.zeros(len(tree)))
    # The stubs that growth keeps give way, as do those that their hosts have overgrown. Limbs that stand dead in an
    # old top stay as they are.
    stubs = rows_of(wood.stubs)
    own = np.ones(len(wood), bool)
    overgrown = ~wood.follows.take(stubs) & (wood.length.take(stubs) <= wood.host_radius(stubs))
    own[stubs[overgrown | (rows_by_lineage(dead.lineage, wood.lineage.take(stubs)) >= 0)]] = False
    shares = drawn_shares(wood, _ROUNDED, rivals)
    dead, mother = _attached(dead, wood, own)
    joined, row = in_order(Skeleton.join([wood, _as_shoots(dead, mother, wood, shares)]))
    own_rows, rows = row[: len(wood)], row[len(wood) :]
    gone = _break_back(joined, rows, dead, state)
    gone[own_rows[~own]] = True
    _taper(joined, rows, gone)
    skeleton, kept = joined.leading_to(~gone)
    if not isinstance(tree, ClusteredTree):
        return skeleton
    clusters = replace(tree.clusters, host=(kept.cumsum() - 1).take(own_rows.take(tree.clusters.host)))
    return ClusteredTree(skeleton, tree.library, clusters, np.bincount(own_rows, rivals, len(joined))[kept])


def _attached(dead: DeadShoots, wood: Skeleton, own: Array) -> tuple[DeadShoots, Array]:
    """The dead shoots that lead down to the `wood` in the mask `own`, and their mothers' rows in the two end to end."""
    rows = rows_of(own)
    found = rows_by_lineage(wood.lineage.take(rows), np.concatenate([dead.lineage, dead.mother]))
    drawn, host = np.append(rows, -1).take(found).reshape(2, -1)
    mother = np.where(host < 0, rows_by_lineage(dead.lineage, dead.mother), -1)
    kept = inherited(mother, (drawn >= 0) | ((host < 0) & (mother < 0))) == 0
    return dead.take(kept), np.where(host < 0, len(wood) + (kept.cumsum() - 1).take(mother), host)[kept]


def _as_shoots(dead: DeadShoots, mother: Array, wood: Skeleton, shares: Array) -> Skeleton:
    """Still at the origin. `shares` is how far along each shoot of the `wood` that is drawn."""
    count = len(dead)
    host = mother.take(nearest(np.maximum(mother - len(wood), -1), mother < len(wood)))
    radius = np.minimum(dead.radius, wood.radius1.take(host))
    return Skeleton(
        parent=mother,
        end=np.zeros(count, np.int64),
        place=np.minimum(dead.place, np.where(mother == host, shares.take(host), 1)).astype(wood.place.dtype),
        start=np.zeros((count, 3)),
        tip=dead.run.astype(float),
        radius0=radius,
        radius1=radius,
        light=wood.light.take(host),
        toward_light=pick(wood.toward_light, host),
        **{name: getattr(dead, name) for name in ("lineage", "born", "died", "kind", "follows")},
    )


def _break_back(tree: Skeleton, rows: Array, dead: DeadShoots, state: State) -> Array:
    """Move the `dead` shoots, at these rows, to their places, and cut them to length. Returns a mask of those gone."""
    run = tree.tip - tree.start
    start = vectors(*(tree.accumulated(column).take(rows) for column in run.T))
    put(tree.start, rows, start)
    put(tree.tip, rows, start + pick(run, rows))
    years, (standing, stub_life, scar_life) = dead.years_dead(state.year), dead.lives(state.species)
    fallen = (years > standing) | ~_has_room(start, pick(tree.tip, rows), dead.radius, state)

    # A limb that reaches no further than its stub is just that stub.
    is_first, reach = np.zeros(len(tree), bool), np.zeros(len(tree))
    is_first[rows] = dead.first
    left = rows[~tree.beyond(rows[fallen]).take(rows)]
    first = nearest(tree.parent, is_first | tree.alive).take(left)
    np.maximum.at(reach, first, norm(pick(tree.tip, left) - pick(tree.start, first)))
    host, direction = tree.parent.take(rows), tree.directions(rows)
    girth = tree.host_radius(rows)
    buried = girth / np.maximum(norm(cross(direction, tree.directions(host))), _STEEPEST)
    jut = dead.radius * (_STUB_RADII + _STUB_RANGE * chance.uniform(dead.lineage, "stub") ** 3)
    sawn = dead.kind == Kind.STUMP
    whole = np.where(sawn, norm(dead.run), buried + np.minimum(jut, _LONGEST_STUB))
    rotted = (years - standing) / np.maximum(stub_life - standing, 1e-3)
    length = whole + (buried - whole).clip(max=0) * rotted.clip(0, 1)
    broken = dead.first & (reach.take(rows) < length)
    juts = (years < stub_life) & _has_room(start, start + direction * length[:, None], dead.radius, state)
    scarred = (years <= scar_life) & (girth >= THINNEST_SCARRED)
    length = np.where(juts, length, _SCAR_DEPTH * girth)
    put(tree.tip, rows[broken], (start + direction * length[:, None])[broken])

    is_broken = np.zeros(len(tree), bool)
    is_broken[rows] = broken
    lost = np.where(broken, ~(juts | scarred), fallen) | is_broken.take(host)
    return tree.beyond(rows[lost])


def _has_room(start: Array, tip: Array, radius: Array, state: State) -> Array:
    """A mask over shoots from `start` (n, 3) to `tip`."""
    room = (tip[:, 2] > radius) | (not state.species.gravity.ground)
    confinement = state.confinement
    return room & confinement.has_room(start, tip) if confinement.obstructed or confinement.shaped else room


def _taper(tree: Skeleton, rows: Array, gone: Array) -> None:
    """Thin each of these rows toward its end, but not below its thickest daughter. A saw cut keeps its girth."""
    thickest, left = np.zeros(len(tree)), rows[~gone.take(rows)]
    np.maximum.at(thickest, tree.parent.take(left), tree.radius0.take(left))
    rows = left[tree.kind.take(left) != Kind.STUMP]
    tree.radius1[rows] = thickest.take(rows).clip(_TAPER * tree.radius0.take(rows), tree.radius0.take(rows))
