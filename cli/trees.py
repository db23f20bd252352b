"""The tree that a command line names: a species to grow, or a measured tree to read."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..formats.files import legible
from ..formats.presets import is_measured, load_species, preset_name, refuse_measured
from ..models.errors import BudwoodError
from ..models.growth.grove import Planting
from ..models.growth.plant import Plant
from ..models.parameters import Species
from ..models.scans.look import dressed, needs_growth
from ..models.tree.build import Built, build, growing
from ..models.tree.skeleton import Skeleton
from .meter import metered
from .printing import warn

_FOR_MEASURED = ("unit", "diameter_unit", "like")


class Tree(NamedTuple):
    species: Species
    preset: str = ""  # the bundled preset that it started from
    skeleton: Skeleton | None = None  # if it was measured, or has been grown already
    source: str = ""  # the name of a measured tree's file
    notes: Sequence[str] = ()  # what reading it had to assume

    def grown(self) -> Skeleton:
        if self.skeleton is not None:
            return self.skeleton
        plant = metered("Growing", growing(self.species))
        warn(*growth_warnings(plant))
        return plant.skeleton()

    def add(self, scene: Any) -> Any:
        """As an object in Blender's `scene`."""
        from ..scene.tree.building import add_grown, planted

        # A skeleton does not hold the past that a growth animation shows.
        if self.skeleton is None or self.species.animation.growth:
            (built,) = metered("Growing", build([Planting(self.species)]))
            warn(*growth_warnings(built))
            return planted(self.species, built, scene.collection, self.preset)
        return add_grown(self.species, self.skeleton, scene.collection, self.preset, self.source)

    def warn(self) -> None:
        """Call it once the work is done, so that a refusal is the only line."""
        warn(*self.notes)


def growth_warnings(grown: Plant | Built) -> list[str]:
    missed = (f"there is no shoot L{cut.lineage:016x} to cut in year {cut.year}" for cut in grown.missed_cuts)
    return [*missed, *grown.warnings]


def chosen_species(options: Namespace, defaults: Mapping[str, object] | None = None) -> Species:
    """For the commands that take no measured tree."""
    refuse_measured(options.tree)
    return chosen_trees(options, [options.tree], defaults)[0].species


def chosen_trees(options: Namespace, names: Sequence[str], defaults: Mapping[str, object] | None = None) -> list[Tree]:
    """Each option goes to the trees that it can apply to, and is refused if there is none."""
    changes, measured = _changes(options), [is_measured(name) for name in names]
    if all(measured) and (key := next((key for key, _ in changes if needs_growth(key)), "")):
        raise BudwoodError(f"{key} has no effect on a measured tree, which is not grown")
    if not any(measured) and (option := next((each for each in _FOR_MEASURED if getattr(options, each, None)), "")):
        raise BudwoodError(f"--{option.replace('_', '-')} is for a measured tree, in a .csv or .mtg file")
    trees = []
    for name in names:
        tree = _read(Path(name), options) if is_measured(name) else Tree(load_species(name), preset_name(name))
        species = tree.species.updated(defaults or {})
        for key, value in changes:
            if not (tree.source and needs_growth(key)):
                species = species.updated({key: value})
        trees.append(tree._replace(species=species))
    return trees


def _read(path: Path, options: Namespace) -> Tree:
    from ..formats.measured import read_measured

    like = load_species(options.like) if options.like else None
    skeleton, notes = read_measured(path, options.unit or "", options.diameter_unit or "")
    species = dressed(legible(path.stem), int(skeleton.born.max()), like)
    return Tree(species, preset_name(options.like or ""), skeleton, legible(path.name), notes)


def _changes(options: Namespace) -> list[tuple[str, str]]:
    changes = [(key, value) for key in ("age", "seed", "season") if (value := getattr(options, key)) is not None]
    for assignment in options.set:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise BudwoodError(f"--set takes KEY=VALUE, not {assignment!r}")
        changes.append((key.strip(), value.strip().strip("\"'")))
    return changes
