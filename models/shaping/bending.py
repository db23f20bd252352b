"""Bending a limb by a point on it, with all that it carries."""

from dataclasses import replace

import numpy as np

from ..errors import BudwoodError
from ..foliage.clusters.tree import ClusteredTree, Tree, wood_of
from ..numeric import rotations
from ..numeric.arrays import Array, norm, pick, put, rows_of
from ..parameters.edits import FACTORS, Edit
from ..tree.skeleton import Skeleton
from .limbs import Grip, limb_bases, way_to
from .reshaping import gaps, with_runs, with_wood

# A beam's curvature is its moment over the fourth power of its radius. With that, only the last twig would bend.
_STIFFNESS_POWER = 1.2
_AT_THE_FORK = 0.2  # the share of the bend that a limb makes where it leaves its host
_EASY = 0.5, 1.6  # the stretch past which the limb that carries it bends too
_SHARPEST = 4.0  # radians
_CLOSE_ENOUGH, _MOST_TRIES = 1e-5, 60  # of the limb's length


def bent(tree: Tree, base: int, last: int, turn: Array, stretch: float) -> Tree:
    """The wood from the row `base` to `last` is stretched and curved, so that the last shoot makes this `turn` (3,)."""
    wood = wood_of(tree)
    way, limb = _between(wood, base, last), np.arange(base, wood.end[base])
    step = np.zeros(len(wood))
    step[way] = 1
    matrices = rotations.about(np.outer(_shares(wood, way), turn))
    which = np.rint(wood.inherited(step)).astype(np.intp) - 1
    own, runs = matrices[which.take(limb)], wood.tip - wood.start
    runs[way] *= stretch
    put(runs, limb, rotations.applied(own, pick(runs, limb)))
    shift = gaps(wood)
    shift[: base + 1] = shift[wood.end[base] :] = 0
    moved = with_runs(wood, runs)
    if shift.any():
        put(shift, limb, rotations.applied(own, pick(shift, limb)) - pick(shift, limb))
        shift = np.array([wood.inherited(column) for column in shift.T]).T
        shift[wood.end[base] :] = 0  # the sums leave rounding errors on later rows
        moved = replace(moved, start=moved.start + shift, tip=moved.tip + shift)
    if isinstance(tree, ClusteredTree):
        clusters = replace(tree.clusters, rotation=tree.clusters.rotation.copy("K"))
        rows = rows_of(which.take(clusters.host) >= 0)
        turned = rotations.after_euler(matrices[which.take(clusters.host.take(rows))], pick(clusters.rotation, rows))
        put(clusters.rotation, rows, turned)
        tree = replace(tree, clusters=clusters)
    return with_wood(tree, moved)


def moving(tree: Tree, grip: Grip, target: Array, year: int) -> Edit:
    """The edit that takes the gripped point to the `target` (3,). A twig that is pulled far takes its limb along."""
    wood = wood_of(tree)
    bases = limb_bases(wood, grip.row).tolist()
    limbs = bases[:-1] or bases
    for base in limbs:
        turn, stretch = _solved(wood, _between(wood, base, grip.row), grip, target)
        low, high = FACTORS if base == limbs[-1] else _EASY
        if low <= stretch <= high:
            first, last = wood.lineage[[base, grip.row]].tolist()
            return Edit("move", first, year, grip=last, turn=tuple(turn.round(6).tolist()), factor=round(stretch, 6))
    raise BudwoodError("the limb cannot reach there; take hold of it further out, or move it less")


def _between(wood: Skeleton, base: int, last: int) -> Array:
    way = way_to(wood, last)
    return way[way >= base]


def _shares(wood: Skeleton, way: Array) -> Array:
    """Of the whole turn, on each of these shoots."""
    length = norm(pick(wood.tip, way) - pick(wood.start, way))
    lever = length.sum() - length.cumsum() + length / 2
    shares = (length * lever / wood.radius0.take(way) ** _STIFFNESS_POWER).cumsum()
    hinge = _AT_THE_FORK * (way[0] > 0)
    return hinge + (1 - hinge) * shares / shares[-1]


def _solved(wood: Skeleton, way: Array, grip: Grip, target: Array) -> tuple[Array, float]:
    """The turn and the stretch; that is infinite if no bend gets there."""
    shares, start = _shares(wood, way), wood.start[way[0]]
    runs = (pick(wood.tip, way) - pick(wood.start, way)) * np.append(wood.place.take(way[1:]), grip.place)[:, None]
    # What does not stretch: the gaps of a scan, and the twig from the last shoot to the point.
    rigid = pick(gaps(wood), way)
    rigid[0] = 0
    rigid[-1] += grip.point - start - runs.sum(axis=0) - rigid.sum(axis=0)
    wanted, turn, stretch = target - start, np.zeros(3), 1.0
    for _ in range(_MOST_TRIES):
        matrices = rotations.about(np.outer(shares, turn))
        along, twig = (rotations.applied(matrices, each).sum(axis=0) for each in (runs, rigid))
        if norm(along) < 1e-9 or norm(turn) > _SHARPEST:
            break
        if norm(stretch * along + twig - wanted) < _CLOSE_ENOUGH * norm(along):
            return turn, stretch
        stretch = float(norm(wanted - twig) / norm(along))
        turn = turn + rotations.turn_between((stretch * along + twig)[None], wanted[None])[0]
    return turn, np.inf
