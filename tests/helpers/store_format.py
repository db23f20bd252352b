"""Make the fixtures of the present format, in tests/format_N: with the oldest bpy, and never after its release."""

import json
import os
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
from clustered import small
from evaluated import change
from folders import ROOT
from shaped import any_edit
from stored import handwork, interface, job_facts, scene_facts, thick_limbs, tree_facts

import budwood
from budwood.cli import main
from budwood.formats.measured import read_measured
from budwood.formats.presets import preset_text
from budwood.formats.skeleton_table import write_skeleton
from budwood.models.parameters import FORMAT_VERSION
from budwood.models.parameters.cuts import Cut
from budwood.models.parameters.edits import EDIT_KINDS
from budwood.models.scans.reviving import reviving
from budwood.models.steps import finish
from budwood.scene.tree.building import add_tree
from budwood.scene.tree.record import stored_skeleton
from budwood.scene.tree.settings import is_tree, read_species

FRAMES = (7, 24)
# Small, yet with clusters for some years.
YOUNG = {
    "age": 6,
    "seed": 4,
    "twigs__sapling_tips": 200,
    "twigs__clusters": 6,
    "twigs__cluster_tips": 5,
    "wood__detail": 0.4,
}
JOBS = {
    "stand": """species = ["../presets/edits.toml", "cocos-nucifera"]
layout = "stand"
trees = [2, 4]
spacing = [3, 5]
seeds = [1, 2]
passes = ["color", "id", "order", "limbs"]
assets = ["glb"]
engine = "godot"
triangles = 5000

[sweep]
"condition.dieback" = [0, 0.3]

[random]
"adjust.gnarl" = [-0.5, 0.5]

[camera]
focal_length = [24, 70]
""",
    "measured": """species = ["../tables/clusters.csv", "../tables/clusters.mtg"]
like = "../presets/oak.toml"
unit = "m"
diameter_unit = "m"
seasons = ["summer", "winter"]

[set]
"adjust.height" = 3
""",
}


def write_scan(path):
    """A made-up table in TreeQSM's form."""
    tree = budwood.grow(budwood.load_species("quercus-serrata").updated({"age": 4}))
    tree = tree.leading_to(tree.alive & (tree.born < 4))[0]
    columns = [tree.parent + 1, tree.radius0, tree.length, tree.start + 40, tree.tip - tree.start]
    header = "parent,radius,length,start_x,start_y,start_z,axis_x,axis_y,axis_z"
    np.savetxt(path, np.column_stack(columns), "%.5f", ",", header=header, comments="")
    return path


def presets(scan):
    """Each has clusters, and is old enough to compete and shed; but for the palm."""
    pruned, edited, random = small(), small(), np.random.default_rng(1)
    for year, place in ((7, 0.0), (10, 0.5)):
        limb = next(iter(thick_limbs(budwood.grow(pruned.updated({"age": year})))))
        pruned = replace(pruned, cuts=(*pruned.cuts, Cut(int(limb[1:], 16), year, place)))
    for kind in EDIT_KINDS:
        edited = replace(edited, edits=(*edited.edits, any_edit(budwood.grow(edited), kind, edited.age, random, True)))
    adjust = {"height": 6, "width": 3, "girth": 1.3, "density": 1.5, "gnarl": 0.5, "clear_trunk": 1.5}
    return {
        "oak": small("quercus-robur", age=22),
        "pine": small("pinus-sylvestris", age=14),
        "five-fork": small("cornus-kousa"),
        "fork": small("terminalia-catappa", age=10),
        "palm": budwood.load_species("cocos-nucifera").updated({"age": 12}),
        "stems": small("corylus-avellana", age=9, condition__dieback=0.3),
        "pollard": small("tilia-cordata", age=15, care__kind="pollard"),
        "hedge": small("fagus-sylvatica", age=11, care__kind="hedge", care__first_year=5),
        "cuts": pruned,
        "edits": edited,
        "adjusted": small().updated({f"adjust.{name}": value for name, value in adjust.items()}),
        "kept": small(keep__enabled=True, keep__thickness=0.02).updated({"seed": 9, "cluster.angle": 70}),
        "given-wood": finish(reviving(read_measured(scan).skeleton, "Scan", small(), 6)),
    }


def store_presets(folder, scan):
    for name, species in presets(scan).items():
        (path := folder / f"{name}.toml").write_text(preset_text(species), encoding="utf-8")
        read = budwood.load_species(path)
        write(path, tree_facts(budwood.grow(read), read) | handwork(read))


def store_tables(folder, _scan):
    young = [f"--set={key.replace('__', '.')}={value}" for key, value in (YOUNG | {"age": 4}).items()]
    for name, *arguments in (
        ("clusters.csv", "quercus-serrata", *young),
        ("clusters.mtg", "quercus-serrata", *young),
        ("dead.csv", "quercus-serrata", *young, "--set=condition.dieback=1"),
        ("palm.csv", "cocos-nucifera", "--age=4"),
    ):
        assert main(["grow", *arguments, "-o", str(folder / name)]) == 0


def store_jobs(folder, _scan):
    for name, text in JOBS.items():
        (path := folder / f"{name}.toml").write_text(f'format = {FORMAT_VERSION}\noutput = "out"\n{text}', "utf-8")
        write(path, job_facts(path))


def young(name, species=None, **changes):
    """Each new tree stands further along X."""
    tree = add_tree(species or small(**YOUNG | changes), bpy.context.collection)
    tree.name, tree.location.x = name, 10 * len(bpy.data.objects)
    bpy.context.view_layer.update()
    select(tree)
    return tree


def select(*objects):
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]


def on_limb(tree, number):
    """In the world, on one of its thickest limbs."""
    return np.add(tree.location, list(thick_limbs(stored_skeleton(tree.data)).values())[number][3:6])


def shaped_trees(_scan):
    # Its low limbs must outlast their death, for their edits to be found a year on.
    ops, tree = bpy.ops.budwood, young("Edits", shedding__tended_height=0)
    ops.move_limb(location=on_limb(tree, 0), target=on_limb(tree, 0) + 0.05)
    for number, tool in enumerate((ops.thicken_limb, ops.reseed_limb, ops.kill_limb, ops.break_limb), 1):
        tool(location=on_limb(tree, number))
    stroke = [np.add(tree.location, (-share, 0, 0.5 + share**2)) for share in (0, 0.4, 0.8, 1.2)]
    before = stored_skeleton(tree.data)
    ops.draw_limb(points=[{"name": "", "location": point} for point in stroke])
    after = stored_skeleton(tree.data)
    second = np.flatnonzero(~np.isin(after.lineage, before.lineage))[1]  # cutting a drawn limb is an edit too
    ops.prune(location=np.add(tree.location, (after.start[second] + after.tip[second]) / 2))

    tree = young("Cuts in the Wind", age=4, wind__enabled=True, wind__strength=3, wind__direction=40, wind__loop=48)
    ops.prune(location=on_limb(tree, 0))
    change(tree, age=6)
    tree = change(change(young("Kept and Adjusted"), keep__enabled=True, keep__thickness=0.015), cluster__angle=70)
    change(tree, height=2.5, adjust__gnarl=0.5, adjust__density=1.5, adjust__clear_trunk=0.8)
    young("Dying Stems", age=5, stem__count=2, condition__dieback=0.4)
    young("Pollard Curves", care__kind="pollard", care__first_year=5, care__trunk=1, wood__output="curves")
    young("Baked Growth", age=4)
    ops.bake_growth()


def trees_together(scan):
    first, second = young("Grove 1"), young("Grove 2", seed=5)
    second.location = np.add(first.location, (0.7, 0.2, 0))
    select(first, second)
    bpy.ops.budwood.grow_grove()

    tree, buildings = young("Beside a Wall"), bpy.data.collections.new("Buildings")
    bpy.ops.mesh.primitive_cube_add(location=np.add(tree.location, (1.5, 0, 1)))
    buildings.objects.link(bpy.context.object)
    change(tree, surroundings__obstacles=buildings.name)

    write_skeleton(budwood.grow(small(**YOUNG | {"age": 2})), table := scan.with_name("Measured.csv"))
    bpy.ops.budwood.import_tree(filepath=str(table), like="quercus-serrata")
    young("Revived", finish(reviving(read_measured(scan).skeleton, "Scan", small(**YOUNG), 1)))
    young("Palm", budwood.load_species("cocos-nucifera").updated({"age": 3, "wood.detail": 0.4}))

    tree = young("Scattered", age=4, wind__enabled=True)
    bpy.ops.mesh.primitive_plane_add(size=7, rotation=(0.2, 0, 0))
    select(tree, bpy.context.object)
    bpy.ops.budwood.scatter(variants=1, spacing=3)


def store_blends(folder, scan):
    """Trees that share a file share their images, which are most of its size."""
    for name, make in (("shaped", shaped_trees), ("together", trees_together)):
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        bpy.context.scene.frame_end = FRAMES[-1]
        make(scan)
        save(path := folder / f"{name}.blend", scan.parent)
        facts, defaults = {f"frame {frame}": scene_facts(frame) for frame in FRAMES}, budwood.Species().values()
        for obj in filter(is_tree, bpy.data.objects):
            assert not obj.data.budwood.error, obj.data.budwood.error
            species = read_species(obj.data)
            settings = {key: value for key, value in species.values().items() if value != defaults[key]}
            facts[obj.name] = tree_facts(stored_skeleton(obj.data), species) | handwork(species) | {"set": settings}
        write(path, facts)


def save(path, scratch):
    """It must not tell where it was made."""
    for area in (area for screen in bpy.data.screens for area in screen.areas):
        for space in (space for space in area.spaces if space.type == "FILE_BROWSER" and space.params):
            space.params.directory = b"/" * 100  # Blender saves what is left in the buffer of the home folder
            space.params.directory = b"//"
    for target, compress in ((scratch / "plain.blend", False), (path, True)):
        bpy.ops.wm.save_as_mainfile(filepath=str(target), compress=compress, copy=True, relative_remap=False)
    plain = (scratch / "plain.blend").read_bytes()
    for place in (ROOT, scratch, Path.home(), sys.prefix):
        assert os.fsencode(place) not in plain, place


def write(beside, facts):
    """A line for each entry."""
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in facts.items())
    beside.with_suffix(".json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


def store_all(root, scratch):
    scan = write_scan(scratch / "Scan.csv")
    for store in (store_presets, store_tables, store_jobs, store_blends):
        (folder := root / store.__name__.removeprefix("store_")).mkdir(parents=True)
        store(folder, scan)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    write(root / "interface", interface())


if __name__ == "__main__":
    budwood.register()
    with tempfile.TemporaryDirectory() as work:
        store_all(made := Path(work, "made"), Path(work))
        shutil.copytree(made, ROOT / "tests" / f"format_{FORMAT_VERSION}", dirs_exist_ok=True)
    os._exit(0)  # Blender 4.2's own shutdown can hang
