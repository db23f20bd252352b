"""One function per command; its docstring is its help. Only those that need Blender import it."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..formats.files import check_writable, replacing
from ..formats.presets import load_species, preset_name, preset_names, preset_text
from ..formats.skeleton_table import write_skeleton
from ..models import growth
from ..models.errors import BudwoodError
from ..models.measure import UNITS
from ..models.measure import measure as measure_tree
from ..models.parameters import Species
from ..models.parameters.direction import Cut
from ..models.skeleton import Skeleton
from .blender import empty_scene
from .meter import Meter

_PICTURES = (".png", ".jpg", ".jpeg")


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
            write_skeleton(_grown(tree), path)
            return
        with empty_scene() as scene:
            from ..scene.save import save_blend

            save_blend(_add(tree, scene, preset_name(options.tree)), path)


def render(options: Namespace) -> None:
    """render a tree under sun and sky, as .png or .jpg, or an animation as .mp4 or numbered frames"""
    if options.animation:
        _film(options)
        return
    if options.frames or options.output.suffix.lower() == ".mp4":
        raise BudwoodError("frames and video need --animation growth, wind, turntable or seasons")
    tree = _tree(options)
    _suffix(options.output, *_PICTURES)
    with replacing(options.output) as path, empty_scene() as scene:
        from ..scene.render import Studio

        Studio(scene, _add(tree, scene), options.samples).photograph(path, options.view, options.size)


def _film(options: Namespace) -> None:
    frames, output = options.frames or 120, options.output
    needs = {"growth": {"animation.growth": True}, "wind": {"wind.enabled": True}}.get(options.animation, {})
    tree = _tree(options, {"wind.loop": frames}).updated(needs)
    video = _suffix(output, ".mp4", *_PICTURES) == ".mp4"
    if options.view == "stereo":
        raise BudwoodError("an animation cannot have the stereo view")
    if video and (options.size[0] % 2 or options.size[1] % 2):
        raise BudwoodError("the width and height of a video must be even")
    paths = [output] if video else [output.with_stem(f"{output.stem}_{n:04}") for n in range(1, frames + 1)]
    check_writable(paths[0])
    with empty_scene() as scene, Meter(frames, "frames") as meter:
        from ..scene import film
        from ..scene.render import Studio

        studio = Studio(scene, _add(tree, scene), options.samples)
        film.animate(studio, options.animation, frames)
        studio.frame(options.view, options.size)
        for number, target in enumerate(paths, 1):
            with replacing(target) as path:
                if video:
                    film.encode(scene, path, meter.show)
                else:
                    scene.frame_set(number)
                    studio.expose(path)
                    meter.show(number)


def measure(options: Namespace) -> None:
    """print a tree's dimensions"""
    tree = _tree(options)
    values = measure_tree(_grown(tree), tree)
    if options.json:
        print(json.dumps(values, indent=2))
        return
    for name, value in values.items():
        print(f"{name:16}{value:>12.4g} {UNITS[name]}" if name in UNITS else f"{name:16}{value:>12}")


def figures(options: Namespace) -> None:
    """redraw the papers' figures and tables"""
    from ..figures import write_figures

    write_figures(options.output)


def _grown(tree: Species) -> Skeleton:
    *_, plant = growth.grow_years(tree)
    _warn_of(plant.missed_cuts)
    return plant.skeleton()


def _add(tree: Species, scene: Any, preset: str = "") -> Any:
    from ..scene.record import missed_cuts
    from ..scene.tree import add_tree

    obj = add_tree(tree, scene.collection, preset)
    _warn_of(missed_cuts(obj.data))
    return obj


def _warn_of(missed: Iterable[Cut]) -> None:
    for cut in missed:
        print(f"budwood: warning: there is no shoot L{cut.lineage:016x} to cut in year {cut.year}", file=sys.stderr)


def _tree(options: Namespace, defaults: Mapping[str, object] | None = None) -> Species:
    changes = [(key, value) for key in ("age", "seed", "season") if (value := getattr(options, key)) is not None]
    for assignment in options.set:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise BudwoodError(f"--set takes KEY=VALUE, not {assignment!r}")
        changes.append((key.strip(), value.strip().strip("\"'")))
    tree = load_species(options.tree).updated(defaults or {})
    for key, value in changes:
        tree = tree.updated({key: value})
    return tree


def _suffix(path: Path, *allowed: str) -> str:
    if path.suffix.lower() not in allowed:
        raise BudwoodError(f"cannot write {path}: the name must end in {' or '.join(allowed)}")
    return path.suffix.lower()
