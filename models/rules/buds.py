"""Buds: the state that living tips carry, and that rules pass from mothers to daughters."""

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..numeric import chance
from ..numeric.arrays import Array, Table, cross, expand, hypot, rounding, rows_of, square_to, turn, vectors

# Shorter shoots are not made: their direction would be lost to rounding.
SHORTEST = 1e-5


class Rank:
    """A shoot's role in the crown. Not an enum, whose members numpy is slow to take."""

    LEADER = 0
    LIMB = 1
    TWIG = 2


@dataclass
class Buds(Table):
    """One row per living tip. A rule returns daughters in the same form."""

    row: Array  # the shoot that bears the bud; for a new daughter, her mother
    lineage: Array  # uint64: the shoot's lasting label, from which its random numbers come
    kind: Array  # a `Kind`
    rank: Array  # a `Rank`
    follows: Array  # continues the mother's axis
    place: Array  # along the mother, 0 to 1
    direction: Array  # (n, 3) unit; in single precision on a natural tree
    opening: Array  # (n, 3) unit, across the shoot: where its next fork opens or its first side bud sits
    vigor: Array  # meters: the length that the rule gives it, before age and shade shorten it
    length: Array  # meters, as grown
    hand: Array  # +1 or -1: the side to which the next main daughter turns
    generation: Array  # forks since the first shoot
    second_phase: Array  # whether it has passed from upright, equal forks to leaning, unequal ones
    flow: Array  # what it adds to its store each year (Park and Choi)
    store: Array  # it forks when this reaches 1
    barren_years: Array  # for which it has made no daughter
    aim: Array  # radians from the vertical that a limb seeks
    luck: Array  # scales a limb's reach
    light: Array  # share of full daylight
    lit: Array  # its response to that, from 0 to 1
    toward_light: Array  # (n, 3)
    # Of a tree that lives on its light; see `growth.allocation` and `growth.limbs`.
    supply: Array  # as a multiple of the mean limb's
    reserve: Array  # meters of shoot that it has saved up for
    course: Array  # (n, 3) unit
    twig_age: Array  # years since its twig left a limb
    # A bud may stand for a whole cluster of twigs; see `growth.units`.
    unit_age: Array  # years; -1 for a single bud
    tips: Array  # the leafy tips that it stands for
    wood: Array  # meters of twig that it stands for, besides its shoot

    @classmethod
    def fresh(cls, row: Array, lineage: Array, direction: Array, opening: Array, vigor: float) -> "Buds":
        """Buds with no history, as on a seedling."""
        count = len(row)
        return cls(
            row=row,
            lineage=lineage,
            kind=np.zeros(count, np.int8),
            rank=np.zeros(count, np.int8),
            follows=np.ones(count, bool),
            place=np.ones(count),
            direction=direction,
            opening=opening,
            vigor=np.full(count, vigor),
            length=np.full(count, vigor),
            hand=np.ones(count, np.int8),
            generation=np.zeros(count, np.int16),
            second_phase=np.zeros(count, bool),
            flow=np.ones(count),
            store=np.zeros(count),
            barren_years=np.zeros(count, np.int16),
            aim=np.zeros(count, np.float32),
            luck=np.ones(count, np.float32),
            light=np.ones(count, np.float32),
            lit=np.ones(count, np.float32),
            toward_light=np.zeros((count, 3), np.float32, "F"),
            supply=np.ones(count, np.float32),
            reserve=np.zeros(count, np.float32),
            course=direction.astype(np.float32, "F"),
            twig_age=np.zeros(count, np.int16),
            unit_age=np.full(count, -1, np.int16),
            tips=np.ones(count, np.float32),
            wood=np.zeros(count, np.float32),
        )

    def brood(self, counts: Array) -> tuple["Buds", Array, Array]:
        """Up to `counts[i]` daughters of each bud, as from `daughters`. Slot 0 continues the axis."""
        limits.check(counts.sum(), limits.SHOOTS, "shoots")
        mother, slot = expand(counts)
        return self.daughters(mother, slot, slot == 0)

    def daughters(self, mother: Array, slot: Array, follows: Array) -> tuple["Buds", Array, Array]:
        """Copies of the buds `mother`, at the tip, for a rule to shape; also each one's mother and slot.

        In shade, some of those that do not continue the axis stay closed, and are left out.
        """
        lineage = chance.descend(self.lineage.take(mother), slot)
        if self.lit.min(initial=1) < 1:
            opening = rows_of(follows | (chance.uniform(lineage, "opens") < self.lit.take(mother)))
            mother, slot, follows, lineage = (each.take(opening) for each in (mother, slot, follows, lineage))
        born = self.take(mother)
        born.lineage, born.follows = lineage, follows
        born.place[:] = 1
        born.barren_years[:] = 0
        born.generation += 1
        return born, mother, slot

    def level_side(self) -> Array:
        """The horizontal unit vector to the left of each shoot; `opening` for a vertical one."""
        x, y = self.direction[:, 0], self.direction[:, 1]
        reach = hypot(x, y)
        side = vectors(-y, x, np.zeros(len(x), x.dtype)) / np.maximum(reach, 1e-9)[:, None]
        if len(vertical := rows_of(reach < rounding(x))):
            side[vertical] = self.opening[vertical]
        return side

    def incline(self, deflection: Array, divergence: Array) -> None:
        """Turn each shoot as the I model does (Honda et al. 1997, eq. 1). Angles are in radians.

        Divergence 0 turns upward in the vertical plane, and ±90° gives the H model.
        """
        side = self.level_side()
        self.deflect(turn(cross(self.direction, side), side, divergence), deflection)
        self.opening = square_to(side, self.direction)

    def deflect(self, toward: Array, angle: Array) -> None:
        """Turn each shoot `angle` radians toward a unit vector (n, 3) across it. The caller must renew `opening`."""
        self.direction = turn(self.direction, toward, angle)

    def around(self, angle: Array) -> Array:
        """Unit vectors across each shoot, `angle` radians around it from `opening`."""
        return turn(self.opening, cross(self.direction, self.opening), angle)

    def varied(self, mean: float | Array, deviation: float | Array, purpose: str) -> Array:
        """One normal draw per bud around `mean`. Each `purpose` gives other numbers."""
        if not np.count_nonzero(deviation):
            return mean + np.zeros(len(self))
        return mean + deviation * chance.normal(self.lineage, purpose)
