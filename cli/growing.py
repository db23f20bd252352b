"""Growing a command's tree, with a warning for each cut that missed."""

import sys
from collections.abc import Iterable
from typing import Any

from ..models.growth import grow_years
from ..models.parameters import Species
from ..models.parameters.direction import Cut
from ..models.skeleton import Skeleton


def grown(tree: Species) -> Skeleton:
    *_, plant = grow_years(tree)
    _warn_of(plant.missed_cuts)
    return plant.skeleton()


def add(tree: Species, scene: Any, preset: str = "") -> Any:
    """As an object in Blender's `scene`."""
    from ..scene.record import missed_cuts
    from ..scene.tree import add_tree

    obj = add_tree(tree, scene.collection, preset)
    _warn_of(missed_cuts(obj.data))
    return obj


def _warn_of(missed: Iterable[Cut]) -> None:
    for cut in missed:
        print(f"budwood: warning: there is no shoot L{cut.lineage:016x} to cut in year {cut.year}", file=sys.stderr)
