"""The trees that a command line names: species to grow, or measured trees to read."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ..formats.files import legible
from ..formats.names import preset_name
from ..formats.presets import is_measured, load_species, refuse_measured
from ..headless.meter import metered
from ..headless.tree import Tree
from ..models.errors import BudwoodError
from ..models.parameters import Species
from ..models.scans.look import dressed, needs_growth

_FOR_MEASURED = ("unit", "diameter_unit", "like", "grow_years")


def chosen_species(options: Namespace, defaults: Mapping[str, object] | None = None) -> Species:
    """For the commands that take no measured tree."""
    refuse_measured(options.tree)
    return chosen_trees(options, [options.tree], defaults)[0].species


def chosen_trees(options: Namespace, names: Sequence[str], defaults: Mapping[str, object] | None = None) -> list[Tree]:
    """Each option goes to the trees that it can apply to, and is refused if there is none."""
    changes, measured = _changes(options), [is_measured(name) for name in names]
    grows_on = getattr(options, "grow_years", None) is not None
    if all(measured) and not grows_on and (key := next((key for key, _ in changes if needs_growth(key)), "")):
        raise BudwoodError(f"{key} has no effect on a measured tree, which is not grown; see --grow-years")
    if all(measured) and "age" in dict(changes):
        raise BudwoodError("age has no effect on a measured tree; --grow-years counts from when it was measured")
    given = (each for each in _FOR_MEASURED if getattr(options, each, None) not in {None, ""})
    if not any(measured) and (option := next(given, "")):
        raise BudwoodError(f"--{option.replace('_', '-')} is for a measured tree, in a .csv or .mtg file")
    trees = []
    for name in names:
        tree = _read(Path(name), options) if is_measured(name) else Tree(load_species(name), preset_name(name))
        species = tree.species.updated(defaults or {})
        for key, value in changes:
            if not is_measured(name) or (key != "age" if grows_on else not needs_growth(key)):
                species = species.updated({key: value})
        trees.append(tree._replace(species=species, scan=tree.scan and _shaped_like(species, tree.scan)))
    return trees


def _shaped_like(species: Species, scan: Tree) -> Tree:
    return scan._replace(species=replace(scan.species, adjust=species.adjust, condition=species.condition))


def _read(path: Path, options: Namespace) -> Tree:
    from ..formats.measured import read_measured
    from ..models.scans.reviving import growing_on_scan, lacks_twigs

    like = load_species(options.like) if options.like else None
    skeleton, notes = read_measured(path, options.unit or "", options.diameter_unit or "")
    name, preset, years = legible(path.stem), preset_name(options.like or ""), options.grow_years
    as_measured = Tree(dressed(name, int(skeleton.born.max()), like), preset, skeleton, legible(path.name), notes)
    if years is None and not lacks_twigs(skeleton, path.name, like):
        return as_measured
    plant = metered("Reading", growing_on_scan(skeleton, name, like, years or 0))
    return Tree(plant.asked, preset, notes=notes, scan=as_measured if years is None else None, plant=plant)


def _changes(options: Namespace) -> list[tuple[str, str]]:
    changes = [(key, value) for key in ("age", "seed", "season") if (value := getattr(options, key)) is not None]
    for assignment in options.set:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise BudwoodError(f"--set takes KEY=VALUE, not {assignment!r}")
        changes.append((key.strip(), value.strip().strip("\"'")))
    return changes
