"""Where leaves, flowers and fruit sit on a skeleton, which way they face, and when they show."""

from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import Any

import numpy as np

from . import chance, limits
from .arrays import (
    UP,
    Array,
    Table,
    cross,
    dot,
    expand,
    perpendicular,
    pick,
    smoothstep,
    square_to,
    turn,
    unit,
    vectors,
)
from .organs import Organ, flower_organ, fruit_organ, leaf_organ
from .parameters import Species
from .rules.cluster import leaf_area
from .skeleton import Kind, Skeleton
from .wood.axes import Axes

# Shares of the year. The node group that shows the seasons uses the same.
UNFOLDING = 0.08
BRIEF = 0.4  # organs that last less than this unfold faster in proportion
SIZE_AT_BUD_BREAK = 0.3
MATURING = 0.18
TURNING = 0.05
ALL_YEAR = 2.0
LEAST_CURL = 0.45
CURL_KEY = 97  # draws a second value from the tint, which saves an attribute

_UP = UP.astype(np.float32)
# Leaves on a crown's flank tilt further out than the mean of its light, which is mostly from above.
_OUTWARD = np.array([1.7, 1.7, 1], np.float32)


class Part(IntEnum):
    LEAF = 0
    FLOWER = 1
    FRUIT = 2


@dataclass
class Foliage(Table):
    """One row per leaf, flower or fruit, whatever the season."""

    part: Array  # Part
    position: Array  # (n, 3) meters
    rotation: Array  # (n, 3) XYZ Euler angles in radians; an organ runs along its +Y and faces +Z
    scale: Array
    tint: Array  # 0 to 1
    appears: Array  # time of year
    lasts: Array  # share of the year; ALL_YEAR for evergreen leaves
    turns: Array  # share of the year from appearing to autumn color
    ring: Array  # the ring of wood before it
    share: Array  # of the way from that ring to the next

    @property
    def curl(self) -> Array:
        """A further scale along each organ's Z, so that no two leaves are folded and arched alike."""
        return np.where(self.part == Part.LEAF, LEAST_CURL + 2 * (1 - LEAST_CURL) * (self.tint * CURL_KEY % 1), 1)

    def between_rings(self, values: Array) -> Array:
        """Values per ring (rings, k) at each organ."""
        before = pick(values, self.ring)
        return before + (pick(values, self.ring + 1) - before) * self.share[:, None]

    def size_at(self, time_of_year: float) -> Array:
        """Each organ's scale at this time of year; 0 while it is absent."""
        since = (time_of_year - self.appears) % 1
        unfolded = np.where(self.lasts > 1, 1, smoothstep(0, UNFOLDING * np.clip(self.lasts / BRIEF, 1e-6, 1), since))
        return self.scale * (since < self.lasts) * (SIZE_AT_BUD_BREAK + (1 - SIZE_AT_BUD_BREAK) * unfolded)

    def color_at(self, time_of_year: float) -> Array:
        """Each organ's tint, youth and autumn at this time of year, shape (n, 3)."""
        since = (time_of_year - self.appears) % 1
        youth = (1 - smoothstep(0, MATURING, since)) * (self.lasts <= 1)
        return vectors(self.tint, youth, smoothstep(0, TURNING, since - self.turns))


def organ_model(species: Species, part: Part) -> Organ:
    """Shared between callers, so it must not be changed."""
    return _modelled(part, (species.blade, species.flower, species.fruit)[part])


@lru_cache(maxsize=12)
def _modelled(part: Part, look: Any) -> Organ:
    return (leaf_organ, flower_organ, fruit_organ)[part](look)


def foliate(
    skeleton: Skeleton,
    axes: Axes,
    species: Species,
    blade_area: float,
    only: Array | None = None,
    when_new: bool = False,
) -> Foliage:
    """All organs of a tree whose leaf, at scale 1, has `blade_area` m², or those on the shoots in the mask `only`.

    With `when_new`, each of these shoots bears what it did in its first year.
    """
    bearing = (skeleton.alive if only is None else only) & (skeleton.kind != Kind.STUMP)
    terminal = bearing if when_new else bearing & skeleton.terminal
    age = skeleton.born if when_new else species.age
    young = bearing & (skeleton.born > age - species.leaves.years)
    bloom, calendar = species.bloom, species.calendar
    sites = terminal & (age >= bloom.first_year)
    if bloom.site == "reproductive":
        sites &= (skeleton.kind == Kind.R) | (skeleton.kind == Kind.THIRD)
    rows = np.flatnonzero(sites)
    # Flowers need light, and the same shoots go on to fruit.
    draw = chance.uniform(skeleton.lineage[rows], "bloom") / np.clip(2.5 * skeleton.light[rows], 1e-6, 1)
    flowers = Part.FLOWER, bloom.per_shoot, bloom.flower_lift, calendar.flowers_from, calendar.flowers_until
    fruit = Part.FRUIT, 1, bloom.fruit_lift, calendar.fruit_from, calendar.fruit_until
    return Foliage.join(
        [
            _leaves(skeleton, axes, species, terminal, young, blade_area),
            _bloom(skeleton, axes, rows[draw < bloom.flowers], *flowers),
            _bloom(skeleton, axes, rows[draw < bloom.fruit], *fruit),
        ]
    )


def leafy_shoots(skeleton: Skeleton, species: Species, blade_area: float) -> tuple[Array, Array, Array]:
    """The rows that bear leaves, how many each does, and their mean scale; without placing any."""
    young = skeleton.alive & (skeleton.born > species.age - species.leaves.years)
    rows, nodes, scale = _leaf_nodes(skeleton, species, skeleton.terminal | young, young, blade_area)
    return rows, nodes * species.leaves.per_node, scale


def _leaf_nodes(
    skeleton: Skeleton, species: Species, leafy: Array, young: Array, blade_area: float
) -> tuple[Array, Array, Array]:
    leaves = species.leaves
    rows = np.flatnonzero(leafy & (skeleton.kind != Kind.THIRD) & leaves.enabled)
    length = skeleton.length[rows]
    # A tip that rests bears a rosette, not leaves along its old wood.
    nodes = np.maximum(np.rint(length / leaves.internode) * young[rows], leaves.least_nodes)
    scale = np.ones(len(rows))
    if species.stem.rule == "cluster" and species.cluster.measured_area:
        blades = leaf_area(length * 100, species.cluster) * 1e-4 / blade_area / leaves.per_node
        nodes = np.maximum(np.rint(blades), blades > 0)
        scale = np.sqrt(blades / np.maximum(nodes, 1))
    limits.check(nodes.sum() * leaves.per_node, limits.LEAVES, "leaves", "lower the age or the leaves per shoot")
    return rows, nodes, scale


def _leaves(
    skeleton: Skeleton, axes: Axes, species: Species, terminal: Array, young: Array, blade_area: float
) -> Foliage:
    leaves, calendar = species.leaves, species.calendar
    rows, nodes, scale = _leaf_nodes(skeleton, species, terminal | young, young, blade_area)
    young, counts = young[rows], nodes.astype(np.int64) * leaves.per_node
    on, number = expand(counts)
    shoot = rows[on]
    node, member = np.divmod(number, leaves.per_node)
    lineage = chance.descend(~skeleton.lineage[shoot], number)
    # Sprays lie along their shoot, and so start a node earlier than leaves that stand off it.
    lying = 1 - smoothstep(10, 30, np.array(leaves.angle))
    from_tip = 1 - (node + 1 - lying) / nodes[on]
    crowding = np.where(young | (lying > 0.5), leaves.crowding, max(leaves.crowding, 0.9))
    anchors = axes.locate(shoot, 1 - from_tip * (1 - crowding[on]))
    position, tangent, radius = axes.at(*anchors)

    around = 2 * np.pi * (chance.uniform(skeleton.lineage[rows], "phyllotaxis")[on] + member / leaves.per_node)
    first = perpendicular(tangent)
    outward = turn(first, cross(tangent, first), (around + node * np.radians(leaves.divergence)).astype(np.float32))
    # The youngest leaves stand nearest the shoot's own line, and hide its tip.
    angle = (np.radians(leaves.angle) * (0.8 + 0.45 * from_tip)).astype(np.float32)
    direction, upper = turn(tangent, outward, angle), turn(tangent, -outward, np.float32(np.pi / 2) - angle)
    light = unit(pick(skeleton.toward_light, shoot) * _OUTWARD + chance.scatter(lineage, "face") * leaves.scatter)
    direction += chance.scatter(lineage, "heading") * (0.6 * leaves.scatter)
    direction -= light * (leaves.facing * dot(direction, light))[:, None]
    direction = unit(unit(direction) - leaves.droop * _UP)
    upper = square_to(upper * (1 - leaves.facing) ** 2 + light * leaves.facing, direction)

    size = np.exp(leaves.size_variation * chance.normal(lineage, "size"))
    # Sizes vary, but each shoot keeps its leaf area.
    size *= (scale * np.sqrt(counts / np.maximum(np.bincount(on, size**2, len(rows)), 1e-30)))[on]
    # Whole branches run early or late, and leaves in the sun turn first.
    branch = _by_branch(skeleton)[shoot]
    own = chance.scatter(lineage, "calendar")
    appears = calendar.bud_break + 0.008 * branch + 0.003 * own[:, 0]
    falls = calendar.leaf_fall + 0.012 * branch + 0.02 * own[:, 1]
    turns = calendar.coloring + 0.014 * branch + 0.008 * own[:, 2] + 0.05 * (0.5 - skeleton.light[shoot])
    return _organs(
        Part.LEAF,
        anchors,
        position + outward * (radius * (1 - lying))[:, None],
        direction,
        upper,
        scale=size,
        tint=np.clip(0.5 + 0.11 * branch + 0.15 * chance.normal(lineage, "tint"), 0, 1),
        appears=appears,
        lasts=np.full(len(on), ALL_YEAR) if calendar.evergreen else (falls - appears) % 1,
        turns=np.full(len(on), ALL_YEAR) if calendar.evergreen else (turns - appears) % 1,
    )


def _by_branch(skeleton: Skeleton) -> Array:
    """A value of deviation about 1 that the shoots of one branch largely share."""
    forks = ~skeleton.follows & (skeleton.end - np.arange(len(skeleton)) > 12)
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
    side = cross(direction, upper)
    angles = (
        np.arctan2(direction[:, 2], upper[:, 2]),
        -np.arcsin(side[:, 2].clip(-1, 1)),
        np.arctan2(side[:, 1], side[:, 0]),
    )
    return Foliage(
        part=np.full(len(position), part, np.int8),
        position=position.astype(np.float32),
        rotation=vectors(*angles).astype(np.float32),
        ring=anchors[0],
        share=anchors[1],
        **{name: column.astype(np.float32) for name, column in values.items()},
    )
