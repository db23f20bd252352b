"""How obstacles, a crown shape and neighboring trees stop, turn and shade a plant's shoots."""

from dataclasses import replace

import numpy as np

from ..errors import LimitError
from ..numeric.arrays import UP, Array, cell_keys, dot, pick, pooled, square_to, unit
from ..parameters import Species
from ..rules.buds import Buds, Rank
from ..site import Site, hulls, obstacles
from ..site.barrier import FARTHEST, Barrier
from .shoots import Shoots, radius

# Square meters of leaf that cast as much shade as one of wall: it lets 5% through.
_OPAQUE = 6.0
# Limbs stop a cell further from an obstacle than twigs, since they will thicken.
_OBSTACLE_GAPS = np.array([FARTHEST, FARTHEST, FARTHEST - 1])  # by Rank
_HULL_GAPS = np.array([FARTHEST, FARTHEST, 2])
_CREEP = 2e-4  # meters a year
_STRAYED = 4  # cells outside a hull
_SIDES = 12
_CELLS = 200  # of the obstacles' grid, along the tree's full size
_TEXTBOOK_SIZE = 12  # first shoots, for a tree without a crown's size
_REACH, _TEXTBOOK_REACH = 2.2, 10  # sizes from the base within which obstacles count
_ENTRANCE = 0.2  # the lowest share of a hull, which the trunk makes for
_PERSONAL_SPACE = 1.5  # light cells around a neighbor's leaves
_OUTLINE_SPROUTING, _CLIPPED_SPROUTING = 0.4, 0.5  # at least
_CLIPPED_RENEWAL = 0.5  # at least
_CLIPPED_SPREAD, _CLIPPED_SPACING, _CLIPPED_THRESHOLD = 1.4, 0.6, 0.6  # factors
_SKIRT_SCALE, _SKIRT_AREA = (1, 1, 0.5), 0.7  # of a neighbor's crown
_SHADING_MARGIN, _SHADING_SLOPE = 3, 0.25  # meters around the crown, and more for each of its height
_HELD_VIGOR, _LEAST_FREE = (
    (0.75, 0.25),
    0.25,
)  # the share always kept and that by room; the room that a side shoot needs
_TURN_UP, _TURN_TO_LIGHT, _TURN_AWAY = 0.25, 0.5, 0.08  # weights, where a shoot meets an obstacle
_NOTHING = np.zeros((0, 3)), np.zeros(0)


class Confinement:
    def __init__(self, species: Species, site: Site) -> None:
        crown = species.crown
        # The grid does not depend on the age, so that an older tree is the same individual.
        size = max(crown.height, crown.spread) if crown.enabled else _TEXTBOOK_SIZE * species.stem.length
        reach = (_REACH if crown.enabled else _TEXTBOOK_REACH) * size
        self._obstacles = None if site.obstacles is None else obstacles.around(site.obstacles, size / _CELLS, reach)
        self._soil = self._obstacles and obstacles.Soil.at_trunk(np.asarray(site.obstacles), self._obstacles.cell)
        self._hull = None
        # An outline is that of a free tree, which is not to look clipped.
        self._natural = site.hull is None and species.shape.form == "outline"
        if site.hull is not None:
            self._hull = hulls.within_mesh(site.hull)
        elif species.shape.form != "none":
            self._hull = hulls.within_shape(species.shape)
        if self._hull:
            inside = self._hull.centers(self._hull.gap > 1)
            if not len(inside):
                raise LimitError("the crown's shape is too thin for its size, at the grid's limit; make it thicker")
            # Straight up if that leads in.
            overhead = inside[np.abs(inside[:, :2]).max(axis=1) < self._hull.cell]
            inside = overhead if len(overhead) else inside
            self._entrance = inside[inside[:, 2] <= np.quantile(inside[:, 2], _ENTRANCE)].mean(axis=0)
        self._turns_back = species.allocates  # other trees grow as they did in the first release
        self._tended, self._walls = species.care.clips, _NOTHING
        if self._obstacles and species.light.enabled:
            points, area = self._obstacles.walls()
            self._walls = pooled(points, _OPAQUE * area, species.light.cell / 2)
        self._personal_space = _PERSONAL_SPACE * species.light.cell
        # Points (n, 3) and leaf areas (n,) of other trees' crowns, which a grove sets each year.
        self.neighbors = _NOTHING
        self.unclipped = False  # in a year between a gardener's clippings

    @property
    def _shears(self) -> Barrier | None:
        return None if self.unclipped else self._hull

    @property
    def active(self) -> bool:
        return bool(self._obstacles or self._hull or len(self.neighbors[1]))

    @property
    def obstructed(self) -> bool:
        return self._obstacles is not None

    @property
    def walled_in(self) -> bool:
        """Whether an obstacle stands where the trunk would rise."""
        wall = self._obstacles
        return wall is not None and not wall.at((obstacles.GROUND + wall.cell) * UP[None])[0]

    @property
    def shaped(self) -> bool:
        return self._hull is not None

    @property
    def clipped(self) -> bool:
        return self.shaped and not self._natural

    def adapted(self, species: Species) -> Species:
        """A clipped tree reaches further, forks more and sheds less, and so fills the corners of its shape."""
        crown, shedding, allocation = species.crown, species.shedding, species.allocation
        # One that lives on its light fills an outline by itself.
        if self._natural and not species.allocates:
            return replace(species, crown=replace(crown, sprouting=max(crown.sprouting, _OUTLINE_SPROUTING)))
        if not self.clipped:
            return species
        return replace(
            species,
            allocation=replace(allocation, relief=0, renewal=max(allocation.renewal, _CLIPPED_RENEWAL)),
            crown=replace(
                crown,
                spread=_CLIPPED_SPREAD * crown.spread,
                spacing=_CLIPPED_SPACING * crown.spacing,
                sprouting=max(crown.sprouting, _CLIPPED_SPROUTING),
            ),
            shedding=replace(
                shedding, shyness=0, breakage=0, upkeep=0, threshold=_CLIPPED_THRESHOLD * shedding.threshold
            ),
        )

    def shading(self, tips: Array) -> tuple[Array, Array]:
        """Points and leaf areas for what is near enough to shade a crown of these tips."""
        if not self.active:
            return _NOTHING
        # The rays that stand for the low sky are level, and would pass under crowns that in truth hide it.
        skirts = self.neighbors[0] * _SKIRT_SCALE, _SKIRT_AREA * self.neighbors[1]
        points, area = (np.concatenate(parts) for parts in zip(self._walls, self.neighbors, skirts, strict=True))
        low, high = tips.min(axis=0), tips.max(axis=0)
        margin = np.array([1, 1, 2]) * (_SHADING_MARGIN + _SHADING_SLOPE * high[2])
        near = ((points > low - margin * (1, 1, 0) - 0.5 * UP) & (points < high + margin)).all(axis=1)
        return points[near], area[near]

    def enclosure(self, tips: Array) -> float:
        """How closely neighbors hem in a crown of these tips (n, 3): 0 alone, 1 with leaves over it on all sides."""
        points = self.neighbors[0]
        if not len(points):
            return 0.0
        center, height = tips.mean(axis=0), tips[:, 2].max()
        x, y, _ = (points[points[:, 2] > 0.5 * height] - center).T
        near = np.hypot(x, y) < 0.5 * height
        sides = np.unique(np.floor(np.arctan2(y[near], x[near]) / (2 * np.pi) * _SIDES) % _SIDES)
        # Light from one open side keeps low limbs alive, so an edge tree is far from half enclosed.
        return (len(sides) / _SIDES) ** 3

    def among_neighbors(self, points: Array, year: int) -> Array:
        """A mask of the points (n, 3) that are in another tree's crown."""
        own, taken = (cell_keys(each, self._personal_space, year) for each in (points, self.neighbors[0]))
        return np.isin(own, taken)

    def confine(self, born: Buds, start: Array, year: int) -> Array:
        """Turn and shorten new shoots. Returns a mask of those that have room; an axis always creeps on."""
        free = np.ones(len(born))
        if len(self.neighbors[1]):
            tips = start + born.direction * born.length[:, None]
            free[self.among_neighbors(tips, year) & (born.rank != Rank.LEADER)] = 0
        if self._shears:
            outside = self._shears.at(start) == 0
            rising = np.flatnonzero(outside & born.follows)
            inward = unit(self._entrance - start[rising])
            # One that has only crept out turns straight back, or it would run on outside until it next sags.
            strayed = self._turns_back & (self._shears.at(start[rising] + _STRAYED * self._shears.cell * inward) > 0)
            _point(born, rising, born.direction[rising] * ~strayed[:, None] + inward)
            free[outside & ~born.follows] = 0
            if self._tended:  # only a stem under a panel has any business outside
                free[outside & (start[:, 2] > self._entrance[2])] = 0
        if self._obstacles:
            rows = _deflect(born, start, self._obstacles)
            free[rows] = np.minimum(
                free[rows], _free_share(born.take(rows), start[rows], self._obstacles, _OBSTACLE_GAPS)
            )
        if self._soil:
            tips = start + born.direction * born.length[:, None]
            free[self._soil.covers(tips) & (born.rank != Rank.LEADER) & ~born.follows] = 0
        # A tip that is held back weakens, and so makes way for the ones that are not.
        born.vigor = born.vigor * np.where(born.rank == Rank.LEADER, 1, _HELD_VIGOR[0] + _HELD_VIGOR[1] * free)
        fits = born.follows | (free > _LEAST_FREE)
        if self._shears:
            # As under a gardener's shears, shoots are cut short and lose no vigor, so the surface grows dense.
            free = np.minimum(free, _free_share(born, start, self._shears, _HULL_GAPS))
            fits &= born.follows | (free > 0)
        born.length = np.maximum(born.length * free, np.minimum(born.length, _CREEP))
        return fits

    def share_inside(self, start: Array, tip: Array) -> Array:
        """How much of each shoot from `start` (n, 3) to `tip` has room in the hull, from its start on."""
        assert self._hull
        return self._hull.free_share(start, tip, np.ones(len(tip))) * (self._hull.at(start) > 0)

    def has_room(self, start: Array, tip: Array) -> Array:
        """A mask of the twigs from `start` (n, 3) to `tip` that keep clear of the obstacles and inside the hull."""
        room = self.clear_of_obstacles(start, tip)
        return room if self._shears is None else room & (self._shears.at(tip) >= _HULL_GAPS[Rank.TWIG])

    def clear_of_obstacles(self, start: Array, tip: Array) -> Array:
        room = np.ones(len(tip), bool)
        if self._obstacles:
            segment, _, gap = self._obstacles.along(start, tip)
            room[segment[gap < _OBSTACLE_GAPS[Rank.TWIG]]] = False
        return room & ~self._soil.covers(tip) if self._soil else room

    def intruding(self, shoots: Shoots, buds: Buds, species: Species) -> Array:
        """The rows that have sagged or swollen to where they may not be. What carries half the crown is spared."""
        lost = np.zeros(len(shoots), bool)
        if self._shears and not species.care.clips:  # a gardener's shears spare the stems under a panel
            lost |= self._shears.at(shoots.tip) == 0
        if self._obstacles:
            segment, _, gap = self._obstacles.along(shoots.start, shoots.tip)
            closest = np.minimum(1 + radius(shoots.pipes, species.wood) // self._obstacles.cell, FARTHEST - 1)
            lost[segment[gap <= closest[segment]]] = True
        if self._soil:
            lost |= self._soil.covers(shoots.tip) & (shoots.rank != Rank.LEADER)
        if not lost.any():
            return np.flatnonzero(lost)
        lost[0] = False
        return np.flatnonzero(
            lost & (shoots.carried(np.bincount(buds.row, buds.tips, len(shoots))) <= buds.tips.sum() / 2)
        )


def _free_share(born: Buds, start: Array, wall: Barrier, gaps: Array) -> Array:
    return wall.free_share(start, start + born.direction * born.length[:, None], gaps[born.rank])


def _deflect(born: Buds, start: Array, wall: Barrier) -> Array:
    """Turn the shoots that would run into an obstacle along it, and return their rows."""
    run = born.direction * born.length[:, None]
    free = _free_share(born, start, wall, _OBSTACLE_GAPS)
    rows = np.flatnonzero(free < 1)
    direction = pick(born.direction, rows)
    away = unit(wall.away(start[rows] + run[rows] * free[rows, None] + direction * wall.cell))
    # Met head on, a shoot turns up or to the light.
    wanted = direction + _TURN_UP * UP + _TURN_TO_LIGHT * pick(born.toward_light, rows)
    _point(born, rows, square_to(wanted, away) + away * np.maximum(dot(direction, away), _TURN_AWAY)[:, None])
    return rows


def _point(born: Buds, rows: Array, direction: Array) -> None:
    born.direction[rows] = unit(direction)
    born.opening[rows] = square_to(pick(born.opening, rows), pick(born.direction, rows))
