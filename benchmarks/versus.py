"""Budwood beside Blender's Sapling in one process, from parameters to evaluated geometry; then the other speed targets.

Run `python benchmarks/versus.py [FOLDER]`. FOLDER holds the add-on `add_curve_sapling`; without it, that is taken from
Debian 12's package `blender-data`, which needs apt. Every tree has a fresh seed and is built in an empty file.
"""

import ast
import importlib
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections import defaultdict
from pathlib import Path

import bpy
import numpy as np
from editing import edits, grove
from speed import with_branches

import budwood
from budwood.models.analysis.dimensions import dimensions
from budwood.models.growth.plant import Plant
from budwood.models.tree import geometry
from budwood.scene.tree import building
from budwood.scene.tree import geometry as writing

BRANCHES, LEAVES = 12_434, 52_360  # of Sapling's Japanese maple
SEEDS, GROVE_AGE = range(21, 30), 12
STAGES = {
    "Growth": [(Plant, "advance")],
    "Clusters": [(Plant, "drawn")],
    "Wood and leaves": [(geometry, "bodies_of"), (geometry, "mesh_of")],
    "Into Blender": [(building, "write_mesh")],
    "Materials": [(building, "assign_materials")],
    "Node group": [(building, "update_modifier")],
}
ENABLING = """import time, bpy, numpy
start = time.perf_counter(); import budwood; budwood.register(); print(time.perf_counter() - start)"""


def timed(action, *arguments, **options):
    start = time.perf_counter()
    action(*arguments, **options)
    return time.perf_counter() - start


def evaluated(action, *arguments, **options):
    """Seconds to do it in an empty file, and then to evaluate."""
    bpy.ops.wm.read_homefile(use_empty=True)
    return timed(action, *arguments, **options), timed(bpy.context.evaluated_depsgraph_get)


def add(species):
    bpy.context.view_layer.objects.active = building.add_tree(species, bpy.context.scene.collection)


def sapling_seconds(folder):
    with tempfile.TemporaryDirectory() as download:
        if folder is None:
            subprocess.run(["apt-get", "download", "-qq", "blender-data"], cwd=download, check=True)
            subprocess.run(["dpkg", "-x", *Path(download).glob("*.deb"), download], check=True)
            folder = Path(download, "usr/share/blender/scripts/addons")
        sys.path.append(str(folder))
        sapling = importlib.import_module("add_curve_sapling")
        preset = ast.literal_eval(Path(folder, "add_curve_sapling/presets/japanese_maple.py").read_text())
    preset |= {"do_update": True, "showLeaves": True, "bevel": True}
    sapling.register()
    runs = [sum(evaluated(bpy.ops.curve.tree_add, **preset | {"seed": seed})) for seed in SEEDS[:3]]
    sapling.unregister()
    return statistics.median(runs)


def stage_seconds(trees):
    spent, originals, runs = defaultdict(float), [], []
    for stage, places in STAGES.items():
        for owner, name in places:
            original = getattr(owner, name)

            def counted(*arguments, stage=stage, original=original, **options):
                start = time.perf_counter()
                result = original(*arguments, **options)
                spent[stage] += time.perf_counter() - start
                return result

            originals.append((owner, name, original))
            setattr(owner, name, counted)
    for species in trees:
        spent.clear()
        whole, evaluation = evaluated(add, species)
        runs.append(spent | {"Evaluation": evaluation, "Other": whole - sum(spent.values()), "All": whole + evaluation})
    for each in originals:
        setattr(*each)
    return {stage: statistics.median(run[stage] for run in runs) for stage in runs[0]}


def handing_over(species):
    """Over the least that Blender needs for the same arrays, which are here made ready beforehand."""
    arrays = geometry.build_geometry(budwood.grow(species), species)
    template = bpy.data.meshes.new("Template")
    writing.write_mesh(template, arrays)
    ready, starts = [], writing.read_values(template.polygons, "loop_start", 1).ravel()
    for name in (
        "position",
        ".edge_verts",
        ".corner_vert",
        ".corner_edge",
        "material_index",
        "UVMap",
        *arrays.attributes,
    ):
        attribute = template.attributes[name]
        field = "vector" if attribute.data_type in {"FLOAT2", "FLOAT_VECTOR"} else "value"
        kind = np.float32 if "FLOAT" in attribute.data_type else np.int32
        values = writing.read_values(attribute.data, field, np.size(getattr(attribute.data[0], field)), kind)
        ready.append((name, attribute.data_type, attribute.domain, field, values.ravel()))

    def bare(mesh):
        for part in ("vertices", "edges", "loops", "polygons"):
            getattr(mesh, part).add(len(getattr(template, part)))
        mesh.polygons.foreach_set("loop_start", starts)
        for name, kind, domain, field, values in ready:
            (mesh.attributes.get(name) or mesh.attributes.new(name, kind, domain)).data.foreach_set(field, values)
        mesh.update()

    new = bpy.data.meshes.new
    return statistics.median(timed(writing.write_mesh, new("A"), arrays) / timed(bare, new("B")) for _ in range(9))


def scaling(oak):
    """Time and numpy's memory at about ten times the shoots, over those of the smaller tree and per ten times."""
    rows = []
    for branches in (5_000, 50_000):
        species = with_branches(oak, branches)
        seconds = statistics.median(sum(evaluated(add, species)) for _ in range(3))
        tracemalloc.start()
        evaluated(add, species)
        rows.append((len(budwood.grow(species)), seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    shoots, seconds, memory = np.divide(rows[1], rows[0])
    return f"{10 * seconds / shoots:.1f} times the time, {10 * memory / shoots:.1f} times the memory"


def grove_scaling(species):
    """The same for 30 trees over 3. They are young, so that the larger grove is quick too."""
    rows = []
    for count in (3, 30):
        seconds = grove(species, count, GROVE_AGE)
        tracemalloc.start()
        grove(species, count, GROVE_AGE)
        rows.append((seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    return "{:.1f} times the time, {:.1f} times the memory".format(*np.divide(rows[1], rows[0]))


def output_of(*arguments):
    """With Python's cache of compiled files, as users have it."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    return subprocess.check_output([sys.executable, "-P", *arguments], text=True, env=environment)


def main(folder=None):
    # First, since a child's peak memory starts from its parent's.
    old = json.loads(re.search("{.*}", output_of(Path(__file__).with_name("speed.py"), "--one", "old-oak"))[0])
    budwood.register()
    oak = budwood.load_species("quercus-serrata")
    trees = [with_branches(oak.updated({"seed": seed}), BRANCHES) for seed in SEEDS]
    sizes = [dimensions(budwood.grow(species), species) for species in trees]
    assert min(size["leaves"] for size in sizes) >= LEAVES
    sapling, stages = sapling_seconds(folder), stage_seconds(trees)
    branches, leaves = (statistics.median(size[key] for size in sizes) for key in ("branches", "leaves"))
    print(f"Sapling: {sapling:.1f} s. Budwood, {branches:,} branches and {leaves:,} leaves: {stages['All']:.3f} s.")
    print(
        f"Ratio: {sapling / stages['All']:.0f}", *(f"{name} {1000 * s:.0f} ms" for name, s in stages.items()), sep="; "
    )

    print(f"Handing the arrays over: {handing_over(trees[0]):.2f} times a bare write")
    for key, values in {
        "time_of_year": (0.4, 0.6, 0.7),
        "blade.length": (0.08, 0.09, 0.11),
        "wind.strength": (0.2, 0.5, 2),
    }.items():
        species = trees[0].updated({"wind.enabled": key.startswith("wind")})
        evaluated(add, species)
        for preview in (True, False) if key == "blade.length" else (False,):
            seconds = edits(bpy.context.object, [species.updated({key: value}) for value in values], preview)
            print(f"Changing {key}{', preview' * preview}: {1000 * statistics.median(seconds):.0f} ms")
    print("Ten times the shoots:", scaling(budwood.load_species("quercus-robur")))
    print("Ten times the trees of a grove:", grove_scaling(oak))
    print(
        f"Old oak, {old['shoots']:,} shoots and {old['leaves']:,} leaves: {old['seconds']:.1f} s, {old['peak']:.0f} MB"
    )
    print(f"Enabling: {1000 * statistics.median(float(output_of('-c', ENABLING).split()[0]) for _ in range(5)):.0f} ms")
    print(
        f"measure: {statistics.median(timed(output_of, '-m', 'budwood', 'measure', 'h-model') for _ in range(5)):.2f} s"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
