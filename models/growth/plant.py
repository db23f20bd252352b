"""The one growth engine: a plant, and what happens to it in a year."""

from dataclasses import fields

import numpy as np

from .. import limits, rules
from ..numeric import chance
from ..numeric.arrays import UP, Array, pick, rows_of, square_to
from ..parameters import Species
from ..parameters.cuts import Cut
from ..rules.buds import Buds, Rank
from ..site import OPEN_GROUND, Site
from ..tree.skeleton import Branchwork, Kind, Skeleton
from . import distress, flow, interference, ranks, reach, sag, shedding, sprouts, tropism
from .confinement import Confinement
from .guide import Guide
from .light import OPEN_SKY, Shade, response, shoot_area
from .shoots import Shoots, radius


class Plant:
    """A tree while it grows. Nothing in it depends on the age at which growth will stop."""

    def __init__(self, species: Species, site: Site = OPEN_GROUND) -> None:
        self.confinement = Confinement(species, site)
        self.species = species = self.confinement.adapted(species)
        self.year = 0
        self._last_alive = 0  # the last year that began with a bud
        self._guide = None if site.guide is None else Guide(site.guide, species)
        self._shoot_years = 0
        self._apex = np.zeros(3)
        self._made: set[Cut] = set()
        self.buds, base = _seedling(species), np.zeros((1, 3))
        if self._guide:
            self._guide.aim(self.buds, base)
        if self.confinement.active:
            self.confinement.confine(self.buds, base, 0)
        self.shoots = Shoots.of(self.buds, base, species, 0)
        self.shoots.thicken(self.buds, species)
        self.buds.row = np.zeros(1, np.int64)
        self._prune()

    @property
    def missed_cuts(self) -> list[Cut]:
        """The cuts so far whose shoot was not there to be cut."""
        return [cut for cut in self.species.cuts if cut.year <= self.year and cut not in self._made]

    @property
    def warnings(self) -> list[str]:
        """Why the tree is far less than was asked for, if it is."""
        if not len(self.buds):
            return [f"the tree died in year {self._last_alive}: no bud was left to grow"]
        if self._made:
            return []
        return distress.failure_to_thrive(self.species, self.shoots, len(self.buds), self.confinement, self.year)

    def advance(self) -> None:
        """Grow for one year."""
        species, year = self.species, self.year + 1
        self.year = year
        if not len(self.buds):
            return
        self._last_alive = year
        self._shoot_years += len(self.shoots)
        limits.check(self._shoot_years, limits.SHOOT_YEARS, "shoot-years")

        shoots, buds = self.shoots, self.buds
        tips = pick(shoots.tip, buds.row)
        # Reiterated leaders come later, and head crowns of their own.
        if year <= reach.leader_years(species) + 1 or self._guide:
            leaders = tips[buds.rank == Rank.LEADER]
            self._apex = leaders[leaders[:, 2].argmax()] if len(leaders) else self._apex
        woken = self._light(tips)
        ranks.keep_top(buds, tips[:, 2], species)
        growing = flow.fill(buds, species)
        enclosure = self.confinement.enclosure(shoots.tip) if species.light.enabled else 0.0
        living = shedding.surviving(shoots, buds, tips, species, year, enclosure)
        if species.cuts:
            living = np.where(buds.kind == Kind.STUMP, shoots.wakes[buds.row] >= year, living)
        growing &= living
        ranks.hold_dwindled(growing, buds, species)
        if species.interference.radius:
            growing[growing] = ~interference.crowded(shoots, buds.row, buds.row[growing], species.interference.radius)

        forking = rows_of(growing)
        born, mother = self._daughters(buds.take(forking), pick(tips, forking), woken)
        barren = forking[np.bincount(mother, None, len(forking)) == 0]
        buds.barren_years[barren] += 1
        # A fork that has dwindled to nothing stays as a tip; a cluster's short shoots die.
        spur_years = species.cluster.spur_years if species.stem.rule == "cluster" else year
        living &= ~growing
        living[barren] = buds.barren_years.take(barren) <= spur_years
        self._rebuild(rows_of(living), born, len(mother))

        self.shoots.thicken(self.buds, species)
        if sag.due(self.shoots, year):
            if species.gravity.sag:
                sag.bend(self.shoots, self.buds, species)
            if self.confinement.active:
                self._remove(self.confinement.intruding(self.shoots, self.buds, species))
        if species.gravity.ground:
            self._remove(rows_of(self.shoots.tip[1:, 2] < 0.0) + 1)
        self._prune()

    def leaves(self) -> tuple[Array, Array]:
        """The leafy tips (n, 3), and the m² of leaf with which each casts shade."""
        return pick(self.shoots.tip, self.buds.row), shoot_area(self.buds.length, self.species.light)

    def skeleton(self) -> Skeleton:
        """The tree as it stands."""
        shoots = self.shoots
        radius0, radius1 = shoots.radii(self.species.wood)
        if shade := self._shade(pick(shoots.tip, self.buds.row)):
            light, toward_light = shade.at(shoots.tip)
        else:
            light, toward_light = np.ones(len(shoots), np.float32), np.tile(np.float32(OPEN_SKY * UP), (len(shoots), 1))
        shared = {field.name: getattr(shoots, field.name).copy("K") for field in fields(Branchwork)}
        return Skeleton(**shared, radius0=radius0, radius1=radius1, light=light, toward_light=toward_light)

    def _shade(self, tips: Array) -> Shade | None:
        """`tips` is where the buds are."""
        light = self.species.light
        if not (light.enabled and len(tips)):
            return None
        points, area = tips, shoot_area(self.buds.length, light)
        others, their_area = self.confinement.shading(tips)
        if len(others):
            points, area = np.concatenate([tips.T, others.T], axis=1).T, np.concatenate([area, their_area])
        return Shade(points, area, float(tips[:, 2].max()), light, self.year + self.species.seed % 97)

    def _light(self, tips: Array) -> Buds | None:
        """Give the buds this year's light. Returns the sprouts from resting buds that have enough to wake."""
        species, buds, count = self.species, self.buds, len(tips)
        waking = sprouts.waking(self.shoots, self.year)
        if shade := self._shade(tips):
            light, toward = shade.at(pick(self.shoots.tip, waking), count)
            buds.light, buds.toward_light = light[:count], toward[:count]
            buds.lit = response(buds.light, species.light)
            enough = rows_of(light[count:] > 1.5 * species.shedding.threshold)
            waking = waking.take(enough)
        if not len(waking):
            return None
        woken = sprouts.sprout(self.shoots, waking, buds.direction.dtype, species, self.year)
        if shade:
            woken.light, woken.toward_light = light.take(count + enough), pick(toward, count + enough)
        return woken

    def _daughters(self, mothers: Buds, tips: Array, woken: Buds | None) -> tuple[Buds, Array]:
        """This year's daughters followed by the sprouts, and the index of each daughter's mother."""
        species, year, shoots = self.species, self.year, self.shoots
        mothers.opening = square_to(mothers.opening, mothers.direction)
        born = rules.branch(mothers, species, year)
        index = np.empty(len(shoots), np.int64)
        index[mothers.row] = np.arange(len(mothers))
        mother = source = index.take(born.row)
        flow.share(born, mothers, mother, species, year)
        ranks.assign_ranks(born, mother, tips, species, year)
        if self._guide:
            self._guide.promote(born)
        tropism.steer(born, mothers, mother, species)

        luck, rank = mothers.luck, mothers.rank
        if woken:
            born, source = Buds.join([born, woken]), np.concatenate([mother, len(tips) + np.arange(len(woken))])
            tips = np.concatenate([tips.T, pick(shoots.tip, woken.row).T], axis=1).T
            luck, rank = np.concatenate([luck, woken.luck]), np.concatenate([rank, woken.rank])
        rooms = reach.depth_in_envelope(tips, luck, rank, self._apex, species, year)
        reach.extend(born, tips[:, 2].take(source), rooms.take(source), species, year)
        if woken:
            # Every shoot starts on its mother's center line, and these have her wood to cross.
            born.length[len(mother) :] += radius(shoots.pipes.take(woken.row), species.wood)
        if self._guide:
            self._guide.aim(born, shoots.along(born.row, born.place))
        if not self.confinement.active:
            return born, mother
        fits = self.confinement.confine(born, shoots.along(born.row, born.place), year)
        return born.take(fits), mother[fits[: len(mother)]]

    def _rebuild(self, resting: Array, born: Buds, daughters: int) -> None:
        """Keep the buds `resting`, add the new shoots, and drop every branch that is left without a bud.

        Those of `born` after the first `daughters` are sprouts, which do not keep a branch alive.
        """
        shoots, buds = self.shoots, self.buds
        bearing = np.concatenate([buds.row.take(resting), born.row[:daughters]])
        keep = shedding.remaining(shoots, bearing, self.species, self.year)
        order = rows_of((keep & shoots.alive).take(born.row))
        order = order.take(born.row.take(order).argsort(kind="stable"))
        new = Shoots.of(born, shoots.along(born.row, born.place), self.species, self.year)
        limits.check(np.abs(new.tip).max(initial=0), limits.EXTENT, "meters", "lower the age or the length ratios")
        self.shoots, moved, rows = shoots.spliced(keep, new, order)
        rows = np.concatenate([moved.take(bearing[: len(resting)]), rows])
        by_row = rows.argsort(kind="stable")
        self.buds = Buds.join([buds, born], np.concatenate([resting, len(buds) + order]).take(by_row))
        self.buds.row = rows.take(by_row)

    def _remove(self, rows: Array) -> None:
        """Drop these shoots and all they carry, leaving no stub."""
        if len(rows):
            self.shoots.pipes[rows] = 1
            self._rebuild(rows_of(~self.shoots.beyond(rows).take(self.buds.row)), self.buds.take(rows[:0]), 0)

    def _prune(self) -> None:
        for cut in self.species.cuts:
            if cut.year != self.year:
                continue
            for row in rows_of((self.shoots.lineage == np.uint64(cut.lineage)) & self.shoots.alive).tolist():
                stump = sprouts.saw(self.shoots, row, cut, self.buds.direction.dtype, self.species)
                buds = Buds.join([self.buds.take(self.buds.row != row), stump])
                self.buds = buds.take(np.argsort(buds.row, kind="stable"))
                self._remove(rows_of(self.shoots.parent == row))
                self._made.add(cut)


def _seedling(species: Species) -> Buds:
    stem = species.stem
    lineage = chance.founder(species.seed)
    lean = np.radians(stem.inclination)
    direction = np.array([[np.sin(lean), 0, np.cos(lean)]])
    # From a vertical stem, the 1982 paper opens its first fork along X; eq. 1 of 1997 opens it along Y.
    along_x = stem.rule == "fork" and species.fork.model != "I"
    opening = np.array([[0.0, 1, 0] if stem.inclination % 180 else [1.0, 0, 0] if along_x else [0.0, -1, 0]])
    buds = Buds.fresh(np.full(1, -1), lineage, direction, opening, stem.length)
    if species.variation.amount:
        buds.opening = buds.around(2 * np.pi * chance.uniform(lineage, "compass"))
    if species.variation.amount and species.crown.enabled:
        # Only the papers' own trees need double precision, in which angles take several times as long.
        buds.direction, buds.opening = direction.astype(np.float32), buds.opening.astype(np.float32)
    if stem.rule == "five-fork":
        buds.kind[:] = Kind[species.five_fork.first_type]
    if species.crown.enabled:
        buds.length = buds.length * species.crown.pace / species.crown.youth
    return buds
