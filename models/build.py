"""From plantings to geometry, in steps."""

from collections.abc import Sequence
from dataclasses import dataclass

from .animation.history import History
from .geometry import Geometry, build_geometry
from .growth.grove import Planting, grow_together
from .parameters.direction import Cut
from .skeleton import Skeleton
from .steps import Progress, Steps

_GROWING = 0.75  # share of the time


@dataclass
class Built:
    skeleton: Skeleton
    geometry: Geometry
    missed_cuts: list[Cut]


def build(plantings: Sequence[Planting], *, preview: bool = False) -> Steps[list[Built]]:
    """Grow trees together, and mesh each."""
    histories = {n: History() for n, each in enumerate(plantings) if each.species.animation.growth and not preview}
    plants, done = {}, 0
    # A year takes time in proportion to the tree's size, and so roughly to its age.
    total = sum((each.species.age + 1) * (each.species.age + 2) // 2 for each in plantings)
    for number, plant in grow_together(plantings):
        plants[number], done = plant, done + plant.year + 1
        if number in histories:
            histories[number].record(plant)
        yield Progress(_GROWING * done / total, f"Year {plant.year} of {plant.species.age}")
    built = []
    for number in range(len(plantings)):
        yield Progress(_GROWING + (1 - _GROWING) * number / len(plantings), "Meshing")
        plant = plants.pop(number)
        skeleton = plant.skeleton()
        chronicle = histories.pop(number).chronicle(skeleton) if number in histories else None
        geometry = build_geometry(skeleton, plant.species, chronicle, preview=preview)
        built.append(Built(skeleton, geometry, plant.missed_cuts))
    yield Progress(1, "Meshing")
    return built
