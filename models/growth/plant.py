"""The one growth engine: a plant, and what happens to it in a year."""

from dataclasses import fields

import numpy as np

from .. import chance, limits, rules
from ..arrays import UP, Array, pick, square_to
from ..parameters import Species
from ..parameters.direction import Cut
from ..rules.buds import Buds, Rank
from ..site import OPEN_GROUND, Site
from ..skeleton import Branchwork, Kind, Skeleton
from . import crown, flow, interference, reach, sag, shedding, sprouts, tropism
from .confinement import Confinement
from .guide import Guide
from .light import OPEN_SKY, Shade, shoot_area
from .shoots import Shoots, radius


class Plant:
    """A tree while it grows. Nothing in it depends on the age at which growth will stop."""

    def __init__(self, species: Species, site: Site = OPEN_GROUND) -> None:
        self.confinement = Confinement(species, site)
        self.species = species = self.confinement.adapted(species)
        self.year = 0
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

    def advance(self) -> None:
        """Grow for one year."""
        species, year = self.species, self.year + 1
        self.year = year
        if not len(self.buds):
            return
        self._shoot_years += len(self.shoots)
        limits.check(self._shoot_years, limits.SHOOT_YEARS, "shoot-years")

        leaders = pick(self.shoots.tip, self.buds.row[self.buds.rank == Rank.LEADER])
        # Reiterated leaders come later, and head crowns of their own.
        if len(leaders) and (year <= reach.leader_years(species) + 1 or self._guide):
            self._apex = leaders[np.argmax(leaders[:, 2])]
        woken = self._sprouts()
        if shade := self._shade():
            light, toward = shade.at(pick(self.shoots.tip, np.concatenate([self.buds.row, woken.row])))
            self.buds.light, woken.light = np.split(light, [len(self.buds)])
            self.buds.toward_light, woken.toward_light = np.split(toward, [len(self.buds)])
            woken = woken.take(woken.light > 1.5 * species.shedding.threshold)
        crown.keep_top(self.buds, self.shoots.tip[:, 2][self.buds.row], species)
        growing = flow.fill(self.buds, species)
        enclosure = self.confinement.enclosure(self.shoots.tip) if species.light.enabled else 0.0
        living = shedding.surviving(self.shoots, self.buds, species, year, enclosure)
        if species.cuts:
            living = np.where(self.buds.kind == Kind.STUMP, self.shoots.wakes[self.buds.row] >= year, living)
        growing &= living & ~crown.dwindled(self.buds, species)
        if species.interference.radius:
            asked = self.buds.row[growing]
            growing[growing] = ~interference.crowded(self.shoots, self.buds.row, asked, species.interference.radius)

        mothers = self.buds.take(growing)
        born, mother = self._daughters(mothers)
        barren = np.bincount(mother, minlength=len(mothers)) == 0
        self.buds.barren_years[growing] += barren
        # A fork that has dwindled to nothing stays as a tip; a cluster's short shoots die.
        spur_years = species.cluster.spur_years if species.stem.rule == "cluster" else year
        living[growing] = barren & (mothers.barren_years < spur_years)
        self._rebuild(self.buds.take(living), born, woken)

        self.shoots.thicken(self.buds, species)
        if sag.due(self.shoots, year):
            if species.gravity.sag:
                sag.bend(self.shoots, self.buds, species)
            if self.confinement.active:
                self._remove(self.confinement.intruding(self.shoots, self.buds, species))
        if species.gravity.ground:
            self._remove(np.flatnonzero(self.shoots.tip[1:, 2] < 0) + 1)
        self._prune()

    def leaves(self) -> tuple[Array, Array]:
        """The leafy tips (n, 3), and the m² of leaf with which each casts shade."""
        return pick(self.shoots.tip, self.buds.row), shoot_area(self.buds.length, self.species.light)

    def skeleton(self) -> Skeleton:
        """The tree as it stands."""
        shoots = self.shoots
        radius0, radius1 = shoots.radii(self.species.wood)
        if shade := self._shade():
            light, toward_light = shade.at(shoots.tip)
        else:
            light, toward_light = np.ones(len(shoots), np.float32), np.tile(np.float32(OPEN_SKY * UP), (len(shoots), 1))
        shared = {field.name: getattr(shoots, field.name).copy("K") for field in fields(Branchwork)}
        return Skeleton(**shared, radius0=radius0, radius1=radius1, light=light, toward_light=toward_light)

    def _shade(self) -> Shade | None:
        light = self.species.light
        if not (light.enabled and len(self.buds)):
            return None
        points, area = self.leaves()
        top = float(points[:, 2].max())
        others, their_area = self.confinement.shading(points)
        if len(others):
            points, area = np.concatenate([points, others]), np.concatenate([area, their_area])
        return Shade(points, area, top, light, self.year + self.species.seed % 97)

    def _daughters(self, mothers: Buds) -> tuple[Buds, Array]:
        """This year's daughters, and the index of each one's mother."""
        species, year = self.species, self.year
        if species.gravity.sag:
            mothers.direction = self.shoots.directions(mothers.row)
        mothers.opening = square_to(mothers.opening, mothers.direction)
        born = rules.branch(mothers, species, year)
        if species.light.enabled:
            born = born.take(crown.thin(born, species))
        index = np.empty(len(self.shoots), np.int64)
        index[mothers.row] = np.arange(len(mothers))
        mother = index[born.row]
        flow.share(born, mother, flow.ratio(mothers, species, year))
        tips = pick(self.shoots.tip, mothers.row)
        crown.assign_ranks(born, mothers, mother, tips, species, year)
        if self._guide:
            self._guide.promote(born)
        tropism.steer(born, mothers, mother, species)
        reach.extend(born, tips[:, 2][mother], self._room(mothers, tips)[mother], species, year)
        if self._guide:
            self._guide.aim(born, self.shoots.along(born.row, born.place))
        if not self.confinement.active:
            return born, mother
        fits = self.confinement.confine(born, self.shoots.along(born.row, born.place), year)
        return born.take(fits), mother[fits]

    def _room(self, buds: Buds, points: Array) -> Array:
        return reach.room(buds, points, self._apex, self.species, self.year)

    def _sprouts(self) -> Buds:
        shoots, species = self.shoots, self.species
        woken = sprouts.waking(shoots, species, self.year)
        if woken is None:
            return self.buds.take(self.buds.row[:0])
        tips = pick(shoots.tip, woken.row)
        reach.extend(woken, tips[:, 2], self._room(woken, tips), species, self.year)
        # Every shoot starts on its mother's center line, and this one has her wood to cross.
        woken.length += radius(shoots.pipes[woken.row], species.wood)
        if self.confinement.active:
            return woken.take(self.confinement.confine(woken, shoots.along(woken.row, woken.place), self.year))
        return woken

    def _rebuild(self, resting: Buds, born: Buds, woken: Buds) -> None:
        """Add the new shoots, and drop every branch that is left without a bud."""
        keep = shedding.remaining(self.shoots, np.concatenate([resting.row, born.row]), self.species, self.year)
        if len(woken):
            born = Buds.join([born, woken.take(keep[woken.row] & self.shoots.alive[woken.row])])
        if (np.diff(born.row) < 0).any():
            born = born.take(np.argsort(born.row, kind="stable"))
        new = Shoots.of(born, self.shoots.along(born.row, born.place), self.species, self.year)
        limits.check(np.abs(new.tip).max(initial=0), limits.EXTENT, "meters", "lower the age or the length ratios")
        self.shoots, moved, born.row = self.shoots.spliced(keep, new)
        resting.row = moved[resting.row]
        buds = Buds.join([resting, born])
        self.buds = buds.take(np.argsort(buds.row, kind="stable")) if len(resting) and len(born) else buds

    def _remove(self, rows: Array) -> None:
        """Drop these shoots and all they carry, leaving no stub."""
        if len(rows):
            self.shoots.pipes[rows] = 1
            none = self.buds.take(rows[:0])
            self._rebuild(self.buds.take(~self.shoots.beyond(rows)[self.buds.row]), none, none.take(rows[:0]))

    def _prune(self) -> None:
        for cut in self.species.cuts:
            if cut.year != self.year:
                continue
            for row in np.flatnonzero((self.shoots.lineage == np.uint64(cut.lineage)) & self.shoots.alive).tolist():
                buds = Buds.join(
                    [self.buds.take(self.buds.row != row), sprouts.saw(self.shoots, row, cut, self.species)]
                )
                self.buds = buds.take(np.argsort(buds.row, kind="stable"))
                self._remove(np.flatnonzero(self.shoots.parent == row))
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
    if stem.rule == "five-fork":
        buds.kind[:] = Kind[species.five_fork.first_type]
    if species.crown.enabled:
        buds.length = buds.length * species.crown.pace / species.crown.youth
    return buds
