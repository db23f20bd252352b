"""One function per command; its docstring is its help. Only those that need Blender import it."""

import json
from argparse import Namespace
from collections.abc import Mapping

from ..formats.files import check_writable, checked_suffix, replacing
from ..formats.presets import is_textbook, load_species, preset_name, preset_names, preset_text
from ..models.errors import BudwoodError
from ..models.measure import UNITS
from ..models.measure import measure as measure_tree
from ..models.parameters import Species
from .blender import empty_scene
from .growing import add, grown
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
    """write a tree as .blend, .glb, .gltf, .fbx, .obj, .usdc or .usdz, or its skeleton as .csv"""
    from ..models.assets.request import Request
    from .outputs import write_tree

    request = Request(options.triangles, options.lods, options.armature)
    write_tree(_tree(options), options.output, request, preset_name(options.tree))


def library(options: Namespace) -> None:
    """write trees as a library for the Asset Browser"""
    changes = {"season": options.season} if options.season else {}
    names = options.trees or [name for name in preset_names() if not is_textbook(name)]
    trees = [(load_species(name).updated(changes), preset_name(name)) for name in dict.fromkeys(names)]
    with empty_scene(), Meter(100, "%") as meter:
        from ..scene.assets.library import writing_library

        for share, label in writing_library(trees, options.variants, options.triangles, options.output):
            meter.show(100 * share, label)


def render(options: Namespace) -> None:
    """render a tree under sun and sky, as .png or .jpg, or an animation as .mp4 or numbered frames"""
    if options.animation:
        _film(options)
        return
    if options.frames or options.output.suffix.lower() == ".mp4":
        raise BudwoodError("frames and video need --animation growth, wind, turntable or seasons")
    tree = _tree(options)
    checked_suffix(options.output, *_PICTURES)
    with replacing(options.output) as path, empty_scene() as scene:
        from ..scene.render import Studio

        Studio(scene, add(tree, scene), options.samples).photograph(path, options.view, options.size)


def _film(options: Namespace) -> None:
    frames, output = options.frames or 120, options.output
    needs = {"growth": {"animation.growth": True}, "wind": {"wind.enabled": True}}.get(options.animation, {})
    tree = _tree(options, {"wind.loop": frames}).updated(needs)
    video = checked_suffix(output, ".mp4", *_PICTURES) == ".mp4"
    if options.view == "stereo":
        raise BudwoodError("an animation cannot have the stereo view")
    if video and (options.size[0] % 2 or options.size[1] % 2):
        raise BudwoodError("the width and height of a video must be even")
    paths = [output] if video else [output.with_stem(f"{output.stem}_{n:04}") for n in range(1, frames + 1)]
    check_writable(paths[0])
    with empty_scene() as scene, Meter(frames, "frames") as meter:
        from ..scene import film
        from ..scene.render import Studio

        studio = Studio(scene, add(tree, scene), options.samples)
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
    values = measure_tree(grown(tree), tree)
    if options.json:
        print(json.dumps(values, indent=2))
        return
    for name, value in values.items():
        print(f"{name:16}{value:>12.4g} {UNITS[name]}" if name in UNITS else f"{name:16}{value:>12}")


def figures(options: Namespace) -> None:
    """redraw the papers' figures and tables"""
    from ..figures import write_figures

    write_figures(options.output)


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
