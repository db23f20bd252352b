"""All that a growing tree carries from one year to the next, and the two ways in which its wood changes."""

from dataclasses import dataclass, field, fields
from typing import NamedTuple

import numpy as np

from .. import limits
from ..foliage.clusters.library import Library
from ..foliage.clusters.stock import Stock
from ..numeric.arrays import Array, pick, rows_of
from ..parameters import Species
from ..parameters.cuts import Cut
from ..rules.buds import Buds, Rank
from ..tree.skeleton import Branchwork, Skeleton
from . import dead_wood, shedding, units
from .confinement import Confinement
from .guide import Guide
from .light import Shade, open_sky, shading_area
from .shoots import Shoots


class BeforeCuts(NamedTuple):
    """How a tree with clusters was drawn before this year's cuts, which must change nothing but what they take."""

    library: Library
    scaffold: Array  # the lineages of the shoots that were in no cluster
    shares: Array  # how far along each of those its clusters could be


@dataclass(eq=False)
class State:
    """Nothing in it depends on the age at which growth will stop."""

    species: Species
    confinement: Confinement
    guide: Guide | None
    shoots: Shoots
    buds: Buds
    year: int = 0
    last_alive: int = 0  # the last year that began with a bud
    shoot_years: int = 0  # the living shoots, summed over the years
    apex: Array = field(default_factory=lambda: np.zeros(3))  # where the leader ends, or last ended
    cuts_made: set[Cut] = field(default_factory=set)
    clustered: bool = False  # it is past a sapling's size, and its species has clusters
    # If its twigs grow as units: its sample limbs, and the twigs that they have.
    stock: Stock | None = None
    allometry: units.Allometry | None = None
    before_cuts: BeforeCuts | None = None  # until the next year begins
    dead: list[dead_wood.DeadShoots] = field(default_factory=list)  # in lots, as it died; only drawing reads it

    def leaf_points(self) -> Array:
        """Where each bud's leaves are, shape (n, 3)."""
        return units.centers(self.buds, pick(self.shoots.tip, self.buds.row), self.allometry)[0]

    def simulated(self) -> Skeleton:
        """The shoots that it grows one by one."""
        shoots = self.shoots
        radius0, radius1 = shoots.radii(self.species.wood)
        shade = self.shade(self.leaf_points())
        light, toward_light = shade.at(shoots.tip) if shade else open_sky(len(shoots))
        shared = {field.name: getattr(shoots, field.name).copy("K") for field in fields(Branchwork)}
        return Skeleton(**shared, radius0=radius0, radius1=radius1, light=light, toward_light=toward_light)

    def as_stock(self) -> Stock:
        shoots = self.shoots
        twig, host = shoots.carried(shoots.rank != Rank.TWIG) == 0, shoots.parent
        on_limb = twig & (shoots.rank.take(host) != Rank.TWIG) & ~shoots.sprouted
        return Stock(self.simulated(), on_limb, self.year)

    def shade(self, tips: Array) -> Shade | None:
        """That of the leaves at the buds' `tips` (n, 3), and of the surroundings. None if light plays no part."""
        light = self.species.light
        if not (light.enabled and len(tips)):
            return None
        points, area = tips, shading_area(self.buds, light)
        others, their_area = self.confinement.shading(tips)
        if len(others):
            points, area = np.concatenate([tips.T, others.T], axis=1).T, np.concatenate([area, their_area])
        return Shade(points, area, float(tips[:, 2].max()), self.species, self.year)

    def enclosure(self) -> float:
        """How closely other trees hem it in, from 0 to 1."""
        return self.confinement.enclosure(self.shoots.tip) if self.species.light.enabled else 0.0

    def rebuild(self, resting: Array, born: Buds, daughters: int) -> None:
        """Keep the buds `resting`, add the new shoots, and drop every branch that is left without a bud.

        Those of `born` after the first `daughters` are sprouts, which do not keep a branch alive.
        """
        shoots, buds = self.shoots, self.buds
        bearing = np.concatenate([buds.row.take(resting), born.row[:daughters]])
        living = shoots.leading(bearing)
        if self.species.holds_given_wood(self.year):
            living |= shoots.given
        living[0] = True
        dead_wood.record(self.dead, shoots, living, self.species, self.year)
        keep = shedding.remaining(shoots, living, self.species, self.year)
        order = rows_of((keep & shoots.alive).take(born.row))
        order = order.take(born.row.take(order).argsort(kind="stable"))
        new = Shoots.of(born, shoots.along(born.row, born.place), self.species, self.year)
        new.sprouted[daughters:] = True
        limits.check(np.abs(new.tip).max(initial=0), limits.EXTENT, "meters", "lower the age or the length ratios")
        self.shoots, moved, rows = shoots.spliced(keep, new, order)
        rows = np.concatenate([moved.take(bearing[: len(resting)]), rows])
        by_row = rows.argsort(kind="stable")
        self.buds = Buds.join([buds, born], np.concatenate([resting, len(buds) + order]).take(by_row))
        self.buds.row = rows.take(by_row)

    def remove(self, rows: Array) -> None:
        """Drop these shoots and all they carry, leaving no stub."""
        if len(rows):
            self.shoots.pipes[rows] = 1
            self.rebuild(rows_of(~self.shoots.beyond(rows).take(self.buds.row)), self.buds.take(rows[:0]), 0)
