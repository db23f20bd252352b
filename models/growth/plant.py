"""The one growth engine: a plant from its seed on."""

from dataclasses import replace

import numpy as np

from .. import limits
from ..foliage.clusters.tree import Tree
from ..foliage.placement import leafy_shoots
from ..foliage.table import Part, organ_model
from ..numeric.arrays import Array
from ..parameters import Species
from ..parameters.cuts import Cut
from ..parameters.shaping import Keep
from ..shaping.regrowing import on_kept_limbs
from ..site import OPEN_GROUND, Site
from ..tree.showing import shown_skeleton
from ..tree.skeleton import Skeleton
from . import care, given_wood, palms, seedling
from .confinement import Confinement
from .dead_limbs import with_dead_wood
from .distress import failure_to_thrive
from .drawing import draw
from .fronds import with_fronds
from .guide import Guide
from .light import shading_area
from .shoots import Shoots
from .state import State
from .year import change_course, grow_a_year, hold_given_girth, prune, take_stock, thicken


class Plant(State):
    def __init__(self, species: Species, site: Site = OPEN_GROUND) -> None:
        """A seedling."""
        self.asked, self._site, self._in_force = species, site, species.in_year(0)
        confinement = Confinement(self._in_force, site)
        species = confinement.adapted(self._in_force)
        guide = None if site.guide is None else Guide(site.guide, species)
        buds, base = seedling.first_shoot(species), np.zeros((1, 3))
        if species.has_given_wood:
            super().__init__(species, confinement, None, given_wood.first_piece(species), buds.take(buds.row[:0]))
            take_stock(self)
            given_wood.add_wood(self)
            thicken(self)
            prune(self)
            return
        stems = seedling.stems(buds, species) if species.stem.count > 1 else None
        if guide and stems:
            guide.next = stems.lineage[:1].copy()
        elif guide:
            guide.aim(buds, base)
        if confinement.active:
            confinement.confine(buds, base, 0)
        super().__init__(species, confinement, guide, Shoots.of(buds, base, species, 0), buds)
        self.shoots.thicken(buds, species, 0)
        buds.row = np.zeros(1, np.int64)
        if stems:
            if guide:
                guide.aim(stems, self.shoots.along(stems.row, stems.place))
            if confinement.active:
                stems = stems.take(confinement.confine(stems, self.shoots.along(stems.row, stems.place), 0))
            self.rebuild(buds.row[:0], stems, len(stems))
            self.shoots.thicken(self.buds, species, 0)
        if species.has_fronds:
            palms.widen(self)
        prune(self)

    def advance(self) -> None:
        """Grow for one year."""
        self.year += 1
        self.before_cuts = None
        if self.species.holds_given_wood(self.year):
            given_wood.add_wood(self)
            hold_given_girth(self)
        if not len(self.buds):
            return
        self.last_alive = self.year
        self.shoot_years += len(self.shoots)
        limits.check(self.shoot_years, limits.SHOOT_YEARS, "shoot-years")
        asked, before = self.asked, self.species
        if asked.kept or asked.care.kind != "none":
            self.follow(asked)
            if asked.kept and asked.keep.by == "year" and self.year == asked.keep.year + 1:
                change_course(self, before)
            care.tend(self)
        if len(self.buds):
            grow_a_year(self)

    def follow(self, asked: Species) -> None:
        """Go on with the settings that these give for the present year."""
        self.asked, now = asked, care.tended(asked.in_year(self.year), self.year)
        if (now.shape, now.crown, now.light) != (self._in_force.shape, self._in_force.crown, self._in_force.light):
            neighbors, self.confinement = self.confinement.neighbors, Confinement(now, self._site)
            self.confinement.neighbors = neighbors
        self._in_force, self.species = now, self.confinement.adapted(now)
        self.confinement.unclipped = care.is_unclipped(self)

    @property
    def missed_cuts(self) -> list[Cut]:
        """The cuts so far whose shoot was not there to be cut."""
        return [cut for cut in self.species.cuts if cut.year <= self.year and cut not in self.cuts_made]

    @property
    def warnings(self) -> list[str]:
        if self.asked.has_fronds and self.asked.care.kind != "none":
            return ["care.kind is left out: a palm has one bud, and would die of it"]
        return failure_to_thrive(self)

    def leaves(self) -> tuple[Array, Array]:
        """Where the leaves are (n, 3), and the m² with which they cast shade there."""
        if self.species.has_fronds:
            crown = with_fronds(self.simulated(), self)
            rows, counts, scale = leafy_shoots(crown, self.species, area := organ_model(self.species, Part.LEAF).area)
            if len(rows):
                return crown.tip[rows], area * counts * scale**2
        return self.leaf_points(), shading_area(self.buds, self.species.light)

    def drawn(self) -> Tree:
        """The tree as it has grown, with its dead wood: shoot by shoot, or with clusters."""
        return self.completed(draw(self))

    def completed(self, living: Tree) -> Tree:
        """The `living` tree with its fronds or dead wood, and on limbs that are kept, the twigs that are asked for."""
        if self.species.has_fronds:
            return with_fronds(self.simulated(), self)
        tree, asked = with_dead_wood(living, self), self.asked
        if not (asked.kept and asked.keep.by == "thickness"):
            return tree
        other = Plant(replace(asked, keep=Keep(), kept=(), cuts=()), self._site)
        while other.year < self.year:
            other.advance()
        return on_kept_limbs(tree, other.drawn(), asked.keep.thickness)

    def skeleton(self) -> Skeleton:
        """Every shoot of that, as it is shown."""
        return shown_skeleton(self.drawn(), replace(self.asked, age=self.year))
