"""How long an artist waits: for edits to a tree of 10,000 branches, for a frame, and for a grove.

Run `python benchmarks/editing.py` where `budwood` is installed. Each time ends with evaluated geometry, and is the
median over several seeds or values.
"""

import statistics
import time
from functools import partial

import bpy
from speed import with_branches

import budwood
from budwood.models.steps import finish
from budwood.scene.tree.building import add_tree, regrowing
from budwood.scene.tree.settings import write_species

SEEDS = range(11, 16)


def timed(action):
    start = time.perf_counter()
    action()
    bpy.context.evaluated_depsgraph_get()
    return time.perf_counter() - start


def edits(tree, variants, preview=True):
    """As the panel's timer does it, each from the finished tree."""
    for species in variants:
        write_species(tree.data, species)
        yield timed(lambda: finish(regrowing(tree.data, preview=preview)))
        timed(lambda: finish(regrowing(tree.data)))


def frames(tree, species):
    write_species(tree.data, species)
    bpy.ops.budwood.bake_growth() if species.animation.growth else bpy.ops.budwood.regrow()
    return [timed(partial(bpy.context.scene.frame_set, frame)) for frame in range(230, 250)]


def grove(species, count=20, age=20):
    bpy.ops.wm.read_homefile(use_empty=True)
    for number in range(count):
        tree = add_tree(species.updated({"age": 1, "seed": number}), bpy.context.scene.collection)
        tree.location = 4 * (number % 5), 4 * (number // 5), 0
        tree.data.budwood.age = age
        tree.select_set(True)
    return timed(bpy.ops.budwood.grow_grove)


def row(label, seconds):
    print(f"| {label} | {1000 * statistics.median(seconds):,.0f} |", flush=True)


def main():
    budwood.register()
    bpy.ops.wm.read_homefile(use_empty=True)
    oak = budwood.load_species("quercus-serrata")
    *others, species = [with_branches(oak.updated({"seed": seed}), 10_000) for seed in (*SEEDS, 1)]
    tree = bpy.context.view_layer.objects.active = add_tree(species, bpy.context.scene.collection)

    def varied(key, *values, start=species):
        list(edits(tree, [start]))
        return edits(tree, [start.updated({key: value}) for value in values])

    print("| Work | Milliseconds |\n|---|--:|")
    row("Regrown preview, after a new seed", edits(tree, others))
    row("The same, in full", edits(tree, others, preview=False))
    row("Preview after a change of leaf size", varied("blade.length", 0.08, 0.09, 0.11, 0.12, 0.13))
    row("Preview after a change of root flare", varied("wood.flare", 0.1, 0.2, 0.3, 0.9, 1))
    row("Change of bark color", varied("bark.color", *((shade / 20, 0.1, 0.1) for shade in range(5))))
    row("Change of season", varied("time_of_year", 0.4, 0.6, 0.7, 0.75, 0.8))
    windy = species.updated({"wind.enabled": True})
    row("Change of wind strength", varied("wind.strength", 0.1, 0.2, 0.6, 0.7, 0.8, start=windy))
    row("A frame of wind", frames(tree, windy))
    row("A frame of growth, near the end", frames(tree, species.updated({"animation.growth": True})))
    row("A grove of 20 twenty-year trees, 4 m apart", [grove(oak)])
    budwood.unregister()


if __name__ == "__main__":
    main()
