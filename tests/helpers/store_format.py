"""Make the fixtures of a new format: run this with their folder, on the release, with the oldest bpy."""

import json
import os
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
from evaluated import add, change
from photograph import painted
from stored import interface, scene_facts, thick_limbs, tree_facts

import budwood
from budwood.cli import main
from budwood.formats.presets import preset_text
from budwood.models.parameters.cuts import Cut
from budwood.scene.nodes.modifier import find_modifier, set_input
from budwood.scene.tree.record import stored_skeleton
from budwood.scene.tree.settings import is_tree, read_species

# Old enough to compete and shed.
PRESETS = {
    "fork-h": ("terminalia-catappa", 12),
    "fork-p": ("magnolia-denudata", 24),
    "fork-i": ("tabebuia-rosea", 20),
    "five-fork": ("cornus-kousa", 14),
    "cluster-oak": ("quercus-robur", 36),
    "cluster-spruce": ("picea-abies", 22),
}
FRAMES = (7, 24)


def store_presets(folder):
    presets = {
        name: budwood.load_species(kind).updated({"age": age, "seed": 4}) for name, (kind, age) in PRESETS.items()
    }
    pruned = budwood.load_species("quercus-serrata").updated({"seed": 4})
    for year, place in ((9, 0.0), (13, 0.5)):
        limb = next(iter(thick_limbs(budwood.grow(pruned.updated({"age": year})))))
        pruned = replace(pruned, cuts=(*pruned.cuts, Cut(int(limb[1:], 16), year, place)))
    for name, species in (presets | {"cuts": pruned.updated({"age": 18})}).items():
        (folder / f"{name}.toml").write_text(preset_text(species), encoding="utf-8")
    with tempfile.TemporaryDirectory() as work:
        painted()[0].save(photo := Path(work, "photo.png"))
        search = ["--species", "quercus-serrata", "--height", "5", "--steer", "--trials", "12"]
        assert main(["fit", str(photo), "-o", work, *search]) == 0
        shutil.copy(Path(work, "tree.toml"), folder / "fitted.toml")
    for path in folder.glob("*.toml"):
        species = budwood.load_species(path)
        write(path.with_suffix(".json"), tree_facts(budwood.grow(species), species))


def young(name, seed=4, **changes):
    """Each new tree stands further along X."""
    bpy.context.scene.cursor.location.x += 10
    tree = add("quercus-serrata", 7, seed=seed)
    tree.name = name
    return change(tree, wood__detail=0.4, **changes)


def select(*objects):
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]


def cuts():
    tree = young("Cuts", age=5)
    limb = next(iter(thick_limbs(stored_skeleton(tree.data)).values()))
    bpy.ops.budwood.prune(location=np.add(tree.location, limb[3:6]))
    change(tree, age=8)


def baked_growth():
    young("Baked Growth", age=6)
    bpy.ops.budwood.bake_growth()


def wind():
    young("Wind", wind__enabled=True, wind__strength=3, wind__direction=40, wind__loop=48)


def curves():
    young("Curves", wood__output="curves", time_of_year=0.8)


def own_leaf():
    bpy.ops.mesh.primitive_circle_add(vertices=5, radius=0.04, fill_type="TRIFAN")
    leaf = bpy.context.object
    leaf.data.materials.append(bpy.data.materials.new("Own Leaf"))
    set_input(find_modifier(young("Own Leaf")), "Leaf Object", leaf)


def scan():
    """A made-up table in TreeQSM's form, which is gone by the time that the file is opened."""
    tree = budwood.grow(budwood.load_species("p-model").updated({"age": 5, "variation.amount": 1}))
    columns = [tree.parent + 1, tree.radius0, tree.length, tree.start + 40, tree.tip - tree.start]
    with tempfile.TemporaryDirectory() as work:
        header = "parent,radius,length,start_x,start_y,start_z,axis_x,axis_y,axis_z"
        np.savetxt(path := Path(work, "Scan.csv"), np.column_stack(columns), "%.5f", ",", header=header, comments="")
        bpy.ops.budwood.import_tree(filepath=str(path), like="quercus-serrata")


def grove():
    first, second = young("Grove 1"), young("Grove 2", 5)
    second.location = np.add(first.location, (0.7, 0.2, 0))
    select(first, second)
    bpy.ops.budwood.grow_grove()


def obstacle():
    tree, buildings = young("Beside a Wall"), bpy.data.collections.new("Buildings")
    bpy.ops.mesh.primitive_cube_add(location=np.add(tree.location, (1.5, 0, 1)))
    buildings.objects.link(bpy.context.object)
    change(tree, surroundings__obstacles=buildings.name)


def forest():
    tree = young("Scattered", age=4)
    bpy.ops.mesh.primitive_plane_add(size=9, rotation=(0.2, 0, 0))
    select(tree, bpy.context.object)
    bpy.ops.budwood.scatter(variants=2, spacing=3)


def store_blends(folder):
    """Trees that share a file share their images, which are most of its size."""
    files = {"single": (scan, cuts, baked_growth, wind, curves, own_leaf), "together": (grove, obstacle, forest)}
    for name, makers in files.items():
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        bpy.context.scene.frame_end = FRAMES[-1]
        for make in makers:
            make()
        bpy.ops.wm.save_as_mainfile(filepath=str(folder / f"{name}.blend"), compress=True, copy=True)
        facts, defaults = {f"frame {frame}": scene_facts(frame) for frame in FRAMES}, budwood.Species().values()
        for obj in filter(is_tree, bpy.data.objects):
            species = read_species(obj.data)
            settings = {key: value for key, value in species.values().items() if value != defaults[key]}
            facts[obj.name] = tree_facts(stored_skeleton(obj.data), species) | {"cuts": species.cuts, "set": settings}
        write(folder / f"{name}.json", facts)


def write(path, facts):
    """A line for each entry."""
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in facts.items())
    path.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    root = Path(sys.argv[1]).absolute()
    budwood.register()
    for name, store in (("presets", store_presets), ("blends", store_blends)):
        (root / name).mkdir(parents=True)
        store(root / name)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    write(root / "interface.json", interface())
    os._exit(0)  # Blender 4.2's own shutdown can hang
