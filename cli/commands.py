"""One function per command; its docstring is its help. Only those that need Blender import it."""

import json
from argparse import Namespace
from pathlib import Path

from ..formats.files import check_writable, checked_suffix, legible, refuse_overwriting, replacing
from ..formats.presets import load_species, preset_name, preset_names, preset_text, species_names
from ..models.errors import BudwoodError
from ..models.measure import UNITS, all_keys, flattened
from ..models.measure import measure as measure_tree
from .blender import empty_scene
from .meter import Meter
from .printing import print_table
from .trees import chosen_species, chosen_trees

_PICTURES = (".png", ".jpg", ".jpeg")


def species(options: Namespace) -> None:
    """list the presets, or print one as complete TOML"""
    if options.name is None:
        if options.output:
            raise BudwoodError("name the preset to write")
        for name in preset_names():
            print(f"{name:24}{load_species(name).common_name}")
    elif options.output:
        checked_suffix(options.output, ".toml")
        text = preset_text(load_species(options.name))
        with replacing(options.output) as path:
            path.write_text(text, encoding="utf-8")
    else:
        print(preset_text(load_species(options.name)), end="")


def grow(options: Namespace) -> None:
    """write a tree as .blend, .glb, .gltf, .fbx, .obj, .usdc or .usdz, or its skeleton as .csv or .mtg"""
    from ..models.assets.request import Request
    from .outputs import write_tree

    request = Request(options.triangles, options.lods, options.armature)
    (tree,) = chosen_trees(options, [options.tree])
    if tree.source:
        refuse_overwriting(Path(options.tree), options.output)
    write_tree(tree, options.output, request)
    tree.warn()


def library(options: Namespace) -> None:
    """write trees as a library for the Asset Browser"""
    changes = {"season": options.season} if options.season else {}
    names = options.trees or species_names()
    trees = [(load_species(name).updated(changes), preset_name(name)) for name in dict.fromkeys(names)]
    with empty_scene(), Meter() as meter:
        from ..scene.assets.library import writing_library

        for share, label in writing_library(trees, options.variants, options.triangles, options.output):
            meter.show(share, label)


def render(options: Namespace) -> None:
    """render a tree under sun and sky, as .png or .jpg, or an animation as .mp4 or numbered frames"""
    if options.animation:
        _film(options)
        return
    if options.frames or options.output.suffix.lower() == ".mp4":
        raise BudwoodError("frames and video need --animation growth, wind, turntable or seasons")
    (tree,) = chosen_trees(options, [options.tree])
    checked_suffix(options.output, *_PICTURES)
    with replacing(options.output) as path, empty_scene() as scene:
        from ..scene.render import Studio

        studio = Studio(scene, tree.add(scene), options.samples)
        studio.turn(options.turn)
        studio.photograph(path, options.view, options.size)
    tree.warn()


def _film(options: Namespace) -> None:
    frames, output = options.frames or 120, options.output
    needs = {"growth": {"animation.growth": True}, "wind": {"wind.enabled": True}}.get(options.animation, {})
    (tree,) = chosen_trees(options, [options.tree], {"wind.loop": frames})
    if tree.source and options.animation == "growth":
        raise BudwoodError("a measured tree has no past to animate")
    tree = tree._replace(species=tree.species.updated(needs))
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

        studio = Studio(scene, tree.add(scene), options.samples)
        studio.turn(options.turn)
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
    tree.warn()


def measure(options: Namespace) -> None:
    """print a tree's dimensions and architecture, beside another's or over a range of a parameter"""
    if options.sweep:
        from .sweep import sweep

        if options.other:
            raise BudwoodError("--sweep takes one tree")
        sweep(chosen_species(options), options.sweep, options.disc_radius, options.output, options.json)
        return
    if options.output:
        raise BudwoodError("-o is for --sweep; measurements go to standard output")
    names = [options.tree] if options.other is None else [options.tree, options.other]
    trees, results, disc = chosen_trees(options, names), [], options.disc_radius
    for tree in trees:
        results.append(measure_tree(tree.grown(), tree.species, disc))
        disc = results[0]["leaf_disc_radius"]  # with discs of one size, the areas compare
    for tree in trees:
        tree.warn()
    labels = [tree.source or legible(name) for tree, name in zip(trees, names, strict=True)]
    if options.json:
        named = [{"tree": label} | result for label, result in zip(labels, results, strict=True)]
        print(json.dumps(named if len(trees) > 1 else results[0], indent=2))
        return
    columns, keys = [flattened(result) for result in results], all_keys(results)
    rows = [[key, *(column.get(key) for column in columns)] for key in keys]
    units = [UNITS.get(key.partition(".")[0], "") for key in keys]
    if len(trees) > 1:
        rows, units = [["", *labels], *rows], ["", *units]
    print_table(rows, units)


def fit_twigs(options: Namespace) -> None:
    """fit the foliage cluster to measured twigs; write a preset, and beside it coefficients and plots"""
    from .twigs import fit_table

    fit_table(options.table, options.output, options.as_grown)


def batch(options: Namespace) -> None:
    """render and export all the trees that a job multiplies out to; a rerun does only what is left"""
    from ..formats.job import read_job
    from .batch import estimate, run

    job = read_job(options.job)
    if options.dry_run:
        print(estimate.estimate(job, options.shard))
    elif options.merge:
        run.merge(job)
    else:
        run.run_job(job, options.shard, options.workers, options.scheduler)


def figures(options: Namespace) -> None:
    """redraw the papers' figures and tables"""
    from ..figures import write_figures

    write_figures(options.output)
