"""One function per command; its docstring is its help. Only those that need Blender import it."""

from argparse import Namespace
from pathlib import Path

from ..formats.files import checked_suffix, refuse_overwriting, replacing
from ..formats.names import common_names, preset_name, species_names
from ..formats.presets import is_measured, load_species, preset_groups, preset_text
from ..headless.blender import empty_scene
from ..headless.meter import metered
from ..headless.printing import warn
from ..models.errors import BudwoodError
from .measuring import print_measurements
from .trees import chosen_species, chosen_trees


def species(options: Namespace) -> None:
    """list the presets, or print one as complete TOML"""
    if options.name is None:
        if options.output:
            raise BudwoodError("name the preset to write")
        for group, names in preset_groups().items():
            for name in names:
                print(f"{name:24}{group:16}{', '.join(common_names(name)) or load_species(name).common_name}")
    elif options.output:
        checked_suffix(options.output, ".toml")
        text = preset_text(load_species(options.name))
        with replacing(options.output) as path:
            path.write_text(text, encoding="utf-8")
    else:
        print(preset_text(load_species(options.name)), end="")


def grow(options: Namespace) -> None:
    """write a tree as .blend, .glb, .gltf, .fbx, .obj, .usdc or .usdz, or its skeleton as .csv or .mtg"""
    from ..headless.outputs import write_tree
    from ..models.assets.request import Request

    request = Request(options.triangles, options.lods, options.armature, options.engine or "")
    (tree,) = chosen_trees(options, [options.tree])
    if is_measured(options.tree):
        refuse_overwriting(Path(options.tree), options.output)
    write_tree(tree, options.output, request)
    tree.warn()


def library(options: Namespace) -> None:
    """write trees as a library for the Asset Browser"""
    changes = {"season": options.season} if options.season else {}
    names = options.trees or species_names()
    trees = [(load_species(name).updated(changes), preset_name(name)) for name in dict.fromkeys(names)]
    with empty_scene():
        from ..scene.assets.library import writing_library

        warn(
            *metered(
                "Library", writing_library(trees, options.variants, options.triangles, options.output), logged=True
            )
        )


def render(options: Namespace) -> None:
    """render a tree under sun and sky, as .png or .jpg, or an animation as .mp4 or numbered frames"""
    from .rendering import render_film, render_picture

    (render_film if options.animation else render_picture)(options)


def measure(options: Namespace) -> None:
    """print a tree's dimensions, architecture and proportions, beside another's or over a range of a parameter"""
    if options.sweep:
        from .sweep import sweep

        if options.other:
            raise BudwoodError("--sweep takes one tree")
        sweep(chosen_species(options), options.sweep, options.disc_radius, options.output, options.json)
        return
    if options.output:
        raise BudwoodError("-o is for --sweep; measurements go to standard output")
    names = [options.tree] if options.other is None else [options.tree, options.other]
    print_measurements(chosen_trees(options, names), names, options.disc_radius, options.json)


def lifetime(options: Namespace) -> None:
    """draw quick pictures of species from sapling to old age, a sheet for each"""
    from .lifetime import draw_lifetimes

    draw_lifetimes(options)


def fit_twigs(options: Namespace) -> None:
    """fit the foliage cluster to measured twigs; write a preset, and beside it coefficients and plots"""
    from .twigs import fit_table

    fit_table(options.table, options.output, options.as_grown)


def batch(options: Namespace) -> None:
    """render and export every combination of trees that a job file lists; a rerun does only what is left"""
    from ..batch import estimate, run
    from ..formats.job import read_job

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
