"""One function per command; its docstring is its help. Only those that need Blender import it."""

import json
from argparse import Namespace
from pathlib import Path

from ..formats.files import replacing
from ..formats.presets import load_species, preset_name, preset_names, preset_text
from ..formats.skeleton_table import write_skeleton
from ..models import growth
from ..models.errors import BudwoodError
from ..models.measure import UNITS
from ..models.measure import measure as measure_tree
from ..models.parameters import Species
from .blender import empty_scene


def species(options: Namespace) -> None:
    """list the presets, or print one as complete TOML"""
    if options.name is not None:
        print(preset_text(load_species(options.name)), end="")
        return
    for name in preset_names():
        print(f"{name:24}{load_species(name).common_name}")


def grow(options: Namespace) -> None:
    """write a tree as .blend, or its skeleton as .csv"""
    tree = _tree(options)
    suffix = _suffix(options.output, ".blend", ".csv")
    with replacing(options.output) as path:
        if suffix == ".csv":
            write_skeleton(growth.grow(tree), path)
            return
        with empty_scene() as scene:
            from ..scene.save import save_blend
            from ..scene.tree import add_tree

            save_blend(add_tree(tree, scene.collection, preset_name(options.tree)), path)


def render(options: Namespace) -> None:
    """render a tree under sun and sky, as .png or .jpg"""
    tree = _tree(options)
    _suffix(options.output, ".png", ".jpg", ".jpeg")
    with replacing(options.output) as path, empty_scene() as scene:
        from ..scene.render import render_tree
        from ..scene.tree import add_tree

        render_tree(scene, add_tree(tree, scene.collection), path, options.view, options.size, options.samples)


def measure(options: Namespace) -> None:
    """print a tree's dimensions"""
    tree = _tree(options)
    values = measure_tree(growth.grow(tree), tree)
    if options.json:
        print(json.dumps(values, indent=2))
        return
    for name, value in values.items():
        print(f"{name:16}{value:>12.4g} {UNITS[name]}" if name in UNITS else f"{name:16}{value:>12}")


def figures(options: Namespace) -> None:
    """redraw the papers' figures and tables"""
    from ..figures import write_figures

    write_figures(options.output)


def _tree(options: Namespace) -> Species:
    changes = [(key, value) for key in ("age", "seed", "season") if (value := getattr(options, key)) is not None]
    for assignment in options.set:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise BudwoodError(f"--set takes KEY=VALUE, not {assignment!r}")
        changes.append((key.strip(), value.strip().strip("\"'")))
    tree = load_species(options.tree)
    for key, value in changes:
        tree = tree.updated({key: value})
    return tree


def _suffix(path: Path, *allowed: str) -> str:
    if path.suffix.lower() not in allowed:
        raise BudwoodError(f"cannot write {path}: the name must end in {' or '.join(allowed)}")
    return path.suffix.lower()
