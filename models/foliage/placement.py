"""Placing leaves, flowers and fruit on a skeleton: where each sits, which way it faces, and when it shows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..numeric import chance
from ..numeric.arrays import (
    UP,
    Array,
    Table,
    cross,
    dot,
    euler_angles,
    expand,
    perpendicular,
    pick,
    rows_of,
    smoothstep,
    square_to,
    turn,
    unit,
)
from ..numeric.links import greatest_carried
from ..parameters import Species
from ..rules import rule_of
from ..tree.skeleton import Kind, Skeleton, leafiness
from ..wood.axes import Axes
from .leaflets import axils, has_fronds, leaflets
from .table import ALL_YEAR, MEAN_TINT, WITHERED, Foliage, Part

_BRANCH_TINT, _LEAF_TINT = 0.11, 0.15  # deviations
_SUN_EXPLAINS = 0.55  # the share of the first that a full `leaves.sun_tint` replaces; with both, a crown looks patched
_HALF_SHADE, _SUN_RANGE = 0.2, 0.35  # shares of full daylight: that leaves the tint as it is; over which it changes
_OLD_FROND, _YELLOWING = (0.6, 0.35), 3.0  # shares of daylight between which it yellows; by so many deviations
_AT_ONCE = 16_000  # leaves; few enough for their arrays to stay in the processor's cache
_UP = UP.astype(np.float32)
# Leaves on a crown's flank tilt further out than the mean of its light, which is mostly from above.
_OUTWARD = np.array([1.7, 1.7, 1], np.float32)


def foliate(
    skeleton: Skeleton,
    axes: Axes,
    species: Species,
    blade_area: float,
    only: Array | None = None,
    when_new: bool = False,
    tips: Array | None = None,
) -> Foliage:
    """All organs of a tree whose leaf, at scale 1, has `blade_area` m², or those on the shoots in the mask `only`.

    With `when_new`, each of these shoots bears what it did in its first year. `tips` is a mask of the shoots that
    end a twig, if not all without daughters do.
    """
    bearing = (skeleton.alive if only is None else only) & (skeleton.kind != Kind.STUMP)
    bearing &= skeleton.alive | when_new
    terminal = bearing if when_new else bearing & (skeleton.terminal if tips is None else tips)
    age = skeleton.born if when_new else species.age
    young = bearing if when_new else bearing & _young(skeleton, species, skeleton.terminal if tips is None else tips)
    bloom, calendar = species.bloom, species.calendar
    if has_fronds(skeleton):
        terminal, leaves = bearing & axils(skeleton), [_on_fronds(skeleton, axes, species, only)]
    else:
        leaves = list(_leaves(skeleton, axes, species, terminal, young, blade_area))
    rows, draw = _bloom_sites(skeleton, species, terminal & (age >= bloom.first_year))
    flowers = Part.FLOWER, bloom.per_shoot, bloom.flower_lift, calendar.flowers_from, calendar.flowers_until
    fruit = Part.FRUIT, 1, bloom.fruit_lift, calendar.fruit_from, calendar.fruit_until
    return Foliage.join(
        [
            *leaves,
            _bloom(skeleton, axes, rows[draw < bloom.flowers], *flowers),
            _bloom(skeleton, axes, rows[draw < bloom.fruit], *fruit),
        ]
    )


def leafy_shoots(skeleton: Skeleton, species: Species, blade_area: float) -> tuple[Array, Array, Array]:
    """The rows that bear leaves, how many each does, and their mean scale; without placing any."""
    if has_fronds(skeleton):
        each = leaflets(skeleton, species)
        rows, shoot, counts = np.unique(each.row, return_inverse=True, return_counts=True)
        return rows, counts, np.sqrt(np.bincount(shoot, each.scale**2) / counts)
    young = skeleton.alive & _young(skeleton, species, skeleton.terminal)
    rows, nodes, scale = _leaf_nodes(skeleton, species, skeleton.terminal | young, young, blade_area)
    return rows, nodes * species.leaves.per_node, scale


def flowering_shoots(skeleton: Skeleton, species: Species) -> Array:
    """The rows that bear flowers in their season."""
    tips = skeleton.terminal & (skeleton.kind != Kind.STUMP) & (species.age >= species.bloom.first_year)
    rows, draw = _bloom_sites(skeleton, species, tips)
    return rows[draw < species.bloom.flowers]


def _bloom_sites(skeleton: Skeleton, species: Species, tips: Array) -> tuple[Array, Array]:
    """The rows among the mask `tips` that can flower, and the share of blooming shoots from which each does."""
    if species.bloom.site == "reproductive":
        tips = tips & ((skeleton.kind == Kind.R) | (skeleton.kind == Kind.THIRD))
    rows = np.flatnonzero(tips)
    # Flowers need light, and the same shoots go on to fruit.
    return rows, chance.uniform(skeleton.lineage[rows], "bloom") / np.clip(2.5 * skeleton.light[rows], 1e-6, 1)


def _young(skeleton: Skeleton, species: Species, tips: Array) -> Array:
    """A mask of the shoots with leaves along them. A full-grown twig keeps those that it had when it last grew."""
    if not species.allocates:
        return skeleton.born > species.age - species.leaves.years
    # An end that is not among the `tips` goes on in a cluster.
    born = skeleton.born * skeleton.alive
    last = greatest_carried(skeleton.parent, np.where(skeleton.terminal & ~tips, species.age, born))
    return skeleton.born > last - species.leaves.years


def _leaf_nodes(
    skeleton: Skeleton, species: Species, leafy: Array, young: Array, blade_area: float
) -> tuple[Array, Array, Array]:
    leaves = species.leaves
    rows = np.flatnonzero(leafy & (skeleton.kind != Kind.THIRD) & leaves.enabled)
    length = skeleton.length.take(rows)
    # A tip that rests bears a rosette, not leaves along its old wood.
    nodes = np.maximum(np.rint(length / leaves.internode) * young[rows], leaves.least_nodes)
    scale = np.ones(len(rows))
    if (rule := rule_of(species)).leaf_area_keys(species):
        blades = rule.leaf_area(length, species) / blade_area / leaves.per_node
        nodes = np.maximum(np.rint(blades), blades > 0)
        scale = np.sqrt(blades / np.maximum(nodes, 1))
    if (factor := leafiness(skeleton)) != 1:
        nodes = np.floor(factor * nodes + chance.uniform(skeleton.lineage.take(rows), "leafiness"))
    limits.check(nodes.sum() * leaves.per_node, limits.LEAVES, "leaves", "lower the age or the leaves per shoot")
    return rows, nodes, scale


def _leaves(
    skeleton: Skeleton, axes: Axes, species: Species, terminal: Array, young: Array, blade_area: float
) -> Iterator[Foliage]:
    leaves = species.leaves
    rows, nodes, scale = _leaf_nodes(skeleton, species, terminal | young, young, blade_area)
    # Sprays lie along their shoot; leaves on a tip that rests are a rosette.
    crowding = np.array([max(leaves.crowding, 0.9), leaves.crowding]).take(young.take(rows) | (leaves.angle < 20))
    values = (nodes, scale, crowding, by_branch(skeleton).take(rows), skeleton.light.take(rows))
    shoots = _LeafyShoots(rows, *(each.astype(np.float32) for each in values))
    batch = (np.cumsum(nodes) * (leaves.per_node / _AT_ONCE)).astype(np.int64)
    for part in np.split(np.arange(len(rows)), rows_of(batch[1:] != batch[:-1]) + 1):
        yield _leaves_on(shoots.take(part), skeleton, axes, species)


@dataclass
class _LeafyShoots(Table):
    row: Array
    nodes: Array
    scale: Array  # the mean of its leaves'
    crowding: Array
    branch: Array  # see `by_branch`
    light: Array


def _leaves_on(shoots: _LeafyShoots, skeleton: Skeleton, axes: Axes, species: Species) -> Foliage:
    leaves = species.leaves
    counts, lineage = shoots.nodes.astype(np.int64) * leaves.per_node, skeleton.lineage.take(shoots.row)
    on, number = expand(counts)
    node = (number // leaves.per_node).astype(np.float32)
    # In turns. The members of a node are spread evenly, so whole turns may come between nodes.
    around = chance.uniform(lineage, "phyllotaxis").astype(np.float32).take(on) + node * (leaves.divergence / 360)
    around += number.astype(np.float32) / leaves.per_node - node
    lineage = chance.descend((~lineage).take(on), number)
    # Sprays lie along their shoot, and so start a node earlier than leaves that stand off it.
    standing = float(smoothstep(10, 30, np.array(leaves.angle)))
    from_tip = 1.0 - (node + standing) / shoots.nodes.take(on)
    anchors = axes.locate(shoots.row.take(on), 1.0 - from_tip * (1.0 - shoots.crowding).take(on))
    position, tangent, radius = axes.at(*anchors)

    first = perpendicular(tangent)
    outward = turn(first, cross(tangent, first), 2 * np.pi * around)
    # The youngest leaves stand nearest the shoot's own line, and hide its tip.
    angle = (math.radians(leaves.angle) * (0.8 + 0.45 * from_tip))[:, None]
    cosine, sine = np.cos(angle), np.sin(angle)
    direction, upper = tangent * cosine + outward * sine, tangent * sine - outward * cosine
    light = pick(pick(skeleton.toward_light, shoots.row) * _OUTWARD, on)
    light = unit(light + chance.scatter(lineage, "face") * leaves.scatter)
    direction += chance.scatter(lineage, "heading") * (0.6 * leaves.scatter)
    direction -= light * (leaves.facing * dot(direction, light))[:, None]
    direction = unit(unit(direction) - leaves.droop * _UP)
    upper = square_to(upper * (1 - leaves.facing) ** 2 + light * leaves.facing, direction)

    size = np.exp(leaves.size_variation * chance.normal(lineage, "size", np.float32))
    # Sizes vary, but each shoot keeps its leaf area.
    size *= (shoots.scale * np.sqrt(counts / np.maximum(np.bincount(on, size**2, len(shoots)), 1e-30))).take(on)
    own = chance.scatter(lineage, "calendar"), chance.normal(lineage, "tint", np.float32)
    return _organs(
        Part.LEAF,
        anchors,
        position + outward * (radius * standing)[:, None],
        direction,
        upper,
        scale=size,
        **leaf_year(species, shoots.branch.take(on), shoots.light.take(on), *own),
    )


def _on_fronds(skeleton: Skeleton, axes: Axes, species: Species, only: Array | None) -> Foliage:
    """Each frond has a tint of its own, and yellows before it dies."""
    each = leaflets(skeleton, species, only)
    anchors, light = axes.locate(each.row, each.place), skeleton.light.take(each.row)
    frond = chance.normal(skeleton.lineage.take(each.frond), "branch") + _YELLOWING * smoothstep(*_OLD_FROND, light)
    own = chance.scatter(each.lineage, "calendar"), chance.normal(each.lineage, "tint") / 2
    year = leaf_year(species, frond, light, *own)
    year["turns"] = np.where(skeleton.alive.take(each.row), year["turns"], WITHERED)
    return _organs(Part.LEAF, anchors, axes.at(*anchors)[0], each.direction, each.upper, scale=each.scale, **year)


def leaf_year(species: Species, branch: Array, light: Array, early: Array, shade: Array) -> dict[str, Array]:
    """Leaves' tint and calendar. Whole branches run early or late, and leaves in the sun turn first.

    `branch` is from `by_branch`. `early` (n, 3) and `shade` (n,) are each leaf's own draws, of deviation 1.
    """
    calendar = species.calendar
    appears = calendar.bud_break + 0.008 * branch + 0.003 * early[:, 0]
    falls = calendar.leaf_fall + 0.012 * branch + 0.02 * early[:, 1]
    turns = calendar.coloring + 0.014 * branch + 0.05 * (0.5 - light) + 0.008 * early[:, 2]

    def after_appearing(time: Array) -> Array:
        return np.full(len(branch), ALL_YEAR) if calendar.evergreen else time - appears - np.floor(time - appears)

    sun = species.leaves.sun_tint * _SUN_RANGE * np.tanh((light - _HALF_SHADE) / _SUN_RANGE)
    between = _BRANCH_TINT * (1 - _SUN_EXPLAINS * species.leaves.sun_tint)
    tint = (MEAN_TINT + between * branch + _LEAF_TINT * shade + sun).clip(0.0, 1.0)
    return {"tint": tint, "appears": appears, "lasts": after_appearing(falls), "turns": after_appearing(turns)}


def by_branch(skeleton: Skeleton, smallest: int = 13) -> Array:
    """A value of deviation about 1 that the shoots of one branch, of so many at least, largely share."""
    forks = ~skeleton.follows & (skeleton.end - np.arange(len(skeleton)) >= smallest)
    rows = np.flatnonzero(forks)
    steps = np.zeros(len(skeleton))
    steps[rows] = chance.normal(skeleton.lineage[rows], "branch")
    return skeleton.inherited(steps) / np.sqrt(np.maximum(skeleton.inherited(forks), 1))


def _bloom(
    skeleton: Skeleton, axes: Axes, rows: Array, part: Part, per_shoot: int, lift: float, opens: float, ends: float
) -> Foliage:
    limits.check(len(rows) * per_shoot, limits.LEAVES, "flowers", "lower the age or bloom.per_shoot")
    on, number = expand(np.full(len(rows), per_shoot))
    lineage = chance.descend(skeleton.lineage[rows[on]] + np.uint64(part), number)
    anchors = axes.locate(rows[on], 1 - number / per_shoot)
    position, tangent, _ = axes.at(*anchors)
    heading = unit(tangent + chance.scatter(lineage, "heading") * np.where(number, 1.0, 0.2)[:, None])
    # What stands up leans out to the light as well.
    goal = unit(pick(skeleton.toward_light, rows[on]) * _OUTWARD) if lift > 0 else UP
    direction = unit(heading * (1.25 - abs(lift)) + lift * goal)
    return _organs(
        part,
        anchors,
        position,
        direction,
        square_to(chance.scatter(lineage, "roll").astype(float), direction),
        scale=np.exp(0.12 * chance.normal(lineage, "size")),
        tint=chance.uniform(lineage, "tint"),
        appears=opens + 0.005 * chance.normal(lineage, "opens"),
        lasts=(ends - opens) % 1 * (1 + 0.05 * chance.normal(lineage, "ends")).clip(max=1),
        turns=np.full(len(on), ALL_YEAR),
    )


def _organs(
    part: Part, anchors: tuple[Array, Array], position: Array, direction: Array, upper: Array, **values: Array
) -> Foliage:
    return Foliage(
        part=np.full(len(position), part, np.int8),
        position=position.astype(np.float32, copy=False),
        rotation=euler_angles(direction, upper),
        ring=anchors[0],
        share=anchors[1],
        **{name: column.astype(np.float32, copy=False) for name, column in values.items()},
    )
