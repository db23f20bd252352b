"""The one growth engine: a plant from its seed on."""

import numpy as np

from .. import limits
from ..foliage.clusters.tree import Tree, whole
from ..numeric import chance
from ..numeric.arrays import Array
from ..parameters import Species
from ..parameters.cuts import Cut
from ..rules import rule_of
from ..rules.buds import Buds
from ..site import OPEN_GROUND, Site
from ..tree.skeleton import Skeleton
from .confinement import Confinement
from .distress import failure_to_thrive
from .drawing import draw
from .guide import Guide
from .light import shading_area
from .shoots import Shoots
from .state import State
from .year import STEPS, Findings, prune


class Plant(State):
    def __init__(self, species: Species, site: Site = OPEN_GROUND) -> None:
        """A seedling of one shoot."""
        confinement = Confinement(species, site)
        species = confinement.adapted(species)
        guide = None if site.guide is None else Guide(site.guide, species)
        buds, base = _seedling(species), np.zeros((1, 3))
        if guide:
            guide.aim(buds, base)
        if confinement.active:
            confinement.confine(buds, base, 0)
        super().__init__(species, confinement, guide, Shoots.of(buds, base, species, 0), buds)
        self.shoots.thicken(buds, species)
        buds.row = np.zeros(1, np.int64)
        prune(self)

    def advance(self) -> None:
        """Grow for one year."""
        self.year += 1
        self.before_cuts = None
        if not len(self.buds):
            return
        self.last_alive = self.year
        self.shoot_years += len(self.shoots)
        limits.check(self.shoot_years, limits.SHOOT_YEARS, "shoot-years")
        found = Findings(self.leaf_points())
        for step in STEPS:
            step(self, found)

    @property
    def missed_cuts(self) -> list[Cut]:
        """The cuts so far whose shoot was not there to be cut."""
        return [cut for cut in self.species.cuts if cut.year <= self.year and cut not in self.cuts_made]

    @property
    def warnings(self) -> list[str]:
        return failure_to_thrive(self)

    def leaves(self) -> tuple[Array, Array]:
        """Where the leaves are (n, 3), and the m² with which they cast shade there."""
        return self.leaf_points(), shading_area(self.buds, self.species.light)

    def drawn(self) -> Tree:
        """The tree as it stands: shoot by shoot, or with clusters."""
        return draw(self)

    def skeleton(self) -> Skeleton:
        """Every shoot of that."""
        return whole(self.drawn())


def _seedling(species: Species) -> Buds:
    stem, rule = species.stem, rule_of(species)
    lineage = chance.founder(species.seed)
    lean = np.radians(stem.inclination)
    direction = np.array([[np.sin(lean), 0, np.cos(lean)]])
    opening = np.array([(0.0, 1.0, 0.0) if stem.inclination % 180 else rule.first_opening(species)])
    buds = Buds.fresh(np.full(1, -1), lineage, direction, opening, stem.length)
    if species.variation.amount:
        buds.opening = buds.around(2 * np.pi * chance.uniform(lineage, "compass"))
    if species.variation.amount and species.crown.enabled:
        # Only the papers' own trees need double precision, in which angles take several times as long.
        buds.direction, buds.opening = direction.astype(np.float32), buds.opening.astype(np.float32)
    buds.kind[:] = rule.first_kind(species)
    if species.crown.enabled:
        buds.length = buds.length * species.crown.pace / species.crown.youth
    return buds
