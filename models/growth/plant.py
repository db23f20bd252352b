"""The one growth engine: a plant, and what happens to it in a year."""

from dataclasses import fields

import numpy as np

from .. import chance, limits, rules
from ..arrays import UP, Array, perpendicular, pick, square_to, turn
from ..parameters import Species
from ..rules.buds import Buds, Rank
from ..skeleton import Branchwork, Kind, Skeleton
from . import crown, flow, interference, reach, sag, shedding, tropism
from .light import OPEN_SKY, Shade, shoot_area
from .shoots import Shoots, radius


class Plant:
    """A tree while it grows. Nothing in it depends on the age at which growth will stop."""

    def __init__(self, species: Species) -> None:
        self.species = species
        self.year = 0
        self.buds = _seedling(species)
        self.shoots = Shoots.of(self.buds, np.zeros((1, 3)), species, 0)
        self.shoots.thicken(self.buds, species)
        self.buds.row = np.zeros(1, np.int64)
        self._shoot_years = 0
        self._apex = np.zeros(3)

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
        if len(leaders) and year <= reach.leader_years(species) + 1:
            self._apex = leaders[np.argmax(leaders[:, 2])]
        sprouts = self._sprouts()
        if shade := self._shade():
            light, toward = shade.at(pick(self.shoots.tip, np.concatenate([self.buds.row, sprouts.row])))
            self.buds.light, sprouts.light = np.split(light, [len(self.buds)])
            self.buds.toward_light, sprouts.toward_light = np.split(toward, [len(self.buds)])
            sprouts = sprouts.take(sprouts.light > 1.5 * species.shedding.threshold)
        crown.keep_top(self.buds, self.shoots.tip[:, 2][self.buds.row], species)
        growing = flow.fill(self.buds, species)
        living = shedding.surviving(self.shoots, self.buds, species, year)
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
        self._rebuild(self.buds.take(living), born, sprouts)

        self.shoots.thicken(self.buds, species)
        if species.gravity.sag and sag.due(self.shoots, year):
            sag.bend(self.shoots, self.buds, species)
        if species.gravity.ground:
            self._clear_ground()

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
        light, buds = self.species.light, self.buds
        if not (light.enabled and len(buds)):
            return None
        return Shade(
            pick(self.shoots.tip, buds.row), shoot_area(buds.length, light), light, self.year + self.species.seed % 97
        )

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
        tropism.steer(born, mothers, mother, species)
        reach.extend(
            born, tips[:, 2][mother], reach.room(mothers, tips, self._apex, species, year)[mother], species, year
        )
        return born, mother

    def _sprouts(self) -> Buds:
        """Shoots from the resting buds of old wood that wake this year."""
        shoots, species = self.shoots, self.species
        rows = np.flatnonzero(shoots.wakes == self.year)
        rows = rows[shoots.alive[rows]]
        if not len(rows):
            return self.buds.take(rows)
        lineage = chance.descend(shoots.lineage[rows], np.full(len(rows), 2**20))
        along = shoots.directions(rows)
        outward = square_to(chance.scatter(lineage, "sprout") + UP, along)
        direction = turn(along, outward, np.full(len(rows), 1.0))
        sprouts = Buds.fresh(rows, lineage, direction, perpendicular(direction), 0.85 * rules.limb_vigor(species))
        sprouts.kind[:] = Kind.BC if species.stem.rule == "five-fork" else Kind.SIDE
        sprouts.rank[:] = Rank.TWIG
        sprouts.follows[:] = False
        sprouts.second_phase[:] = True
        sprouts.place[:] = 0.5
        tips = pick(shoots.tip, rows)
        reach.extend(sprouts, tips[:, 2], reach.room(sprouts, tips, self._apex, species, self.year), species, self.year)
        # Every shoot starts on its mother's center line, and this one has her wood to cross.
        sprouts.length += radius(shoots.pipes[rows], species.wood)
        return sprouts

    def _rebuild(self, resting: Buds, born: Buds, sprouts: Buds) -> None:
        """Add the new shoots, and drop every branch that is left without a bud."""
        keep = shedding.remaining(self.shoots, np.concatenate([resting.row, born.row]), self.species, self.year)
        if len(sprouts):
            born = Buds.join([born, sprouts.take(keep[sprouts.row] & self.shoots.alive[sprouts.row])])
        if (np.diff(born.row) < 0).any():
            born = born.take(np.argsort(born.row, kind="stable"))
        new = Shoots.of(born, self.shoots.along(born.row, born.place), self.species, self.year)
        limits.check(np.abs(new.tip).max(initial=0), limits.EXTENT, "meters", "lower the age or the length ratios")
        self.shoots, moved, born.row = self.shoots.spliced(keep, new)
        resting.row = moved[resting.row]
        buds = Buds.join([resting, born])
        self.buds = buds.take(np.argsort(buds.row, kind="stable")) if len(resting) and len(born) else buds

    def _clear_ground(self) -> None:
        buried = np.flatnonzero(self.shoots.tip[1:, 2] < 0) + 1
        if not len(buried):
            return
        gone = self.shoots.beyond(buried)
        self.shoots.pipes[buried] = 1  # leaves no stub
        none = self.buds.take(buried[:0])
        self._rebuild(self.buds.take(~gone[self.buds.row]), none, none.take(buried[:0]))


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
