"""From plantings to geometry, in steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ..animation.ending import ending_in
from ..animation.history import History
from ..foliage.clusters.tree import Tree, whole
from ..growth import grow_years
from ..growth.drawing import draw
from ..growth.grove import Planting, grow_together
from ..growth.plant import Plant
from ..parameters import Species
from ..parameters.cuts import Cut
from ..parameters.edits import Edit
from ..site.ground import Ground
from ..steps import Progress, Steps
from .geometry import Geometry, build_geometry
from .showing import showing
from .skeleton import Skeleton

_GROWING = 0.75  # share of the time


@dataclass
class Built:
    grown: Tree  # which is stored
    tree: Tree  # as it is shown
    geometry: Geometry
    missed_cuts: list[Cut]
    missed_edits: list[Edit]
    warnings: Sequence[str] = ()
    plant: Plant | None = None  # if it can grow on

    @classmethod
    def on(
        cls, grown: Tree, species: Species, *, preview: bool = False, ground: Ground | None = None, orders: bool = False
    ) -> "Built":
        """A tree that is not grown here."""
        tree, missed = showing(grown, species)
        return cls(
            grown, tree, build_geometry(tree, species, preview=preview, ground=ground, orders=orders), [], missed
        )

    @cached_property
    def skeleton(self) -> Skeleton:
        return whole(self.tree)


def growing(species: Species) -> Steps[Plant]:
    """One tree on open ground, without its mesh."""
    for plant in grow_years(species):
        yield Progress(_effort(plant.year) / _effort(species.age), f"Year {plant.year} of {species.age}")
    return plant


def build(plantings: Sequence[Planting], *, preview: bool = False) -> Steps[list[Built]]:
    """Grow trees together, and mesh each that is not idle."""
    histories = {
        n: History() for n, each in enumerate(plantings) if each.species.animation.growth and not (preview or each.idle)
    }
    plants, done = {}, 0
    total = sum(_effort(each.species.age) - _effort(each.first_year - 1) for each in plantings)
    for number, plant in grow_together(plantings):
        plants[number], done = plant, done + plant.year + 1
        if number in histories:
            histories[number].record(plant)
        yield Progress(_GROWING * done / total, f"Year {plant.year} of {plant.species.age}")
    built = []
    for number in (number for number, each in enumerate(plantings) if not each.idle):
        yield Progress(_GROWING + (1 - _GROWING) * number / len(plantings), "Meshing")
        plant = plants.pop(number)
        living = draw(plant)
        grown, species, timeline = plant.completed(living), plant.asked, None
        tree, missed = showing(grown, species)
        if number in histories:
            past = histories.pop(number).timeline(plant, living)
            timeline = ending_in(past, living, tree, plant.year, bool(species.condition.dieback))
        geometry = build_geometry(tree, species, timeline, preview=preview, ground=plantings[number].ground)
        built.append(Built(grown, tree, geometry, plant.missed_cuts, missed, plant.warnings, plant))
    yield Progress(1, "Meshing")
    return built


def _effort(age: int) -> int:
    """A year takes time in proportion to the tree's size, and so roughly to its age."""
    return (age + 1) * (age + 2) // 2
