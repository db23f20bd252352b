"""A tree to write or render: a species that is still to be grown, or a skeleton with its look."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..models.foliage.clusters.tree import Tree as Drawn
from ..models.foliage.clusters.tree import whole
from ..models.growth.grove import Planting
from ..models.growth.plant import Plant
from ..models.growth.resuming import catch_up, goes_on
from ..models.parameters import Species
from ..models.parameters.edits import Edit
from ..models.steps import Progress, Steps
from ..models.tree.build import Built, build, growing
from ..models.tree.showing import showing
from ..models.tree.skeleton import Skeleton
from .meter import metered
from .printing import warn


class Tree(NamedTuple):
    species: Species
    preset: str = ""  # the bundled preset that it started from
    skeleton: Skeleton | None = None  # as it was measured, or has been grown already
    source: str = ""  # the name of a measured tree's file
    notes: Sequence[str] = ()  # what reading it had to assume
    scan: "Tree | None" = None  # the bare scan that it gives a crown to
    plant: Plant | None = None  # grown already, though perhaps for fewer years or with other settings

    def grown(self) -> Skeleton:
        """As it is shown."""
        grown: Drawn | None = self.skeleton
        if grown is None:
            plant = metered("Growing", self._growing())
            warn(*growth_warnings(plant))
            grown = plant.drawn()
        tree, missed = showing(grown, self.species)
        warn(*edit_warnings(missed))
        return whole(tree)

    def add(self, scene: Any) -> Any:
        """As an object in Blender's `scene`."""
        from ..scene.tree.building import add_grown, planted

        # A skeleton holds neither the buds from which a tree grows on, nor the past that a growth animation shows.
        if self.skeleton is None or not self.source:
            (built,) = metered("Growing", build([Planting(self.species, plant=self._plant_to_go_on())]))
            warn(*growth_warnings(built), *edit_warnings(built.missed_edits))
            return planted(self.species, built, scene.collection, self.preset)
        return add_grown(self.species, self.skeleton, scene.collection, self.preset, self.source)

    def _plant_to_go_on(self) -> Plant | None:
        """None if the tree must be grown from its seed."""
        if self.plant is None or self.species.animation.growth:
            return None
        before = replace(self.plant.asked, age=self.plant.year)
        if not goes_on(before, self.species):
            return None
        self.plant.follow(self.species)
        catch_up(self.plant, before)
        return self.plant

    def _growing(self) -> Steps[Plant]:
        if (plant := self._plant_to_go_on()) is None:
            return (yield from growing(self.species))
        while plant.year < self.species.age:
            plant.advance()
            yield Progress(plant.year / self.species.age, f"Year {plant.year} of {self.species.age}")
        return plant

    def warn(self) -> None:
        """Call it once the work is done, so that a refusal is the only line."""
        warn(*self.notes)


def growth_warnings(grown: Plant | Built) -> list[str]:
    missed = (f"there is no shoot L{cut.lineage:016x} to cut in year {cut.year}" for cut in grown.missed_cuts)
    return [*missed, *grown.warnings]


def edit_warnings(missed: Sequence[Edit]) -> list[str]:
    return [f"there is no shoot L{edit.lineage:016x} for the edit {edit.kind!r} of year {edit.year}" for edit in missed]
