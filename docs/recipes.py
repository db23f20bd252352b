"""Render the pictures of directing.md.

Run `PYTHONPATH=docs python3 run.py python docs/recipes.py [NAME ...]`; the names are in `RECIPES`.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import bpy
import numpy as np
from gallery import IMAGES, save
from PIL import Image

import budwood
from budwood.scene.nodes.modifier import find_modifier, set_input
from budwood.scene.render.studio import Studio
from budwood.scene.tree.record import stored_skeleton

SMALL = 230, 230  # pixels


def add(species, location=(0, 0, 0), **options):
    bpy.context.scene.cursor.location = location
    bpy.ops.budwood.add_tree(species=species, **options)
    return bpy.context.object


def shot(studio, size):
    studio.meter("side")
    studio.frame("side", tuple(side * 3 // 2 for side in size))
    with tempfile.TemporaryDirectory() as folder:
        studio.expose(Path(folder, "shot.png"))
        return Image.open(Path(folder, "shot.png")).resize(size, Image.Resampling.LANCZOS)


def summer_and_winter(studio, trees, size):
    for time in (0.5, 0.0):
        for tree in trees:
            set_input(find_modifier(tree), "Time of Year", time)
        yield shot(studio, size)


def build_house():
    gable = [(2.2, 0), (9, 0), (9, 5), (5.6, 7.6), (2.2, 5)]
    sides = [(n, (n + 1) % 5, (n + 1) % 5 + 5, n + 5) for n in range(5)]
    mesh = bpy.data.meshes.new("House")
    mesh.from_pydata([(x, y, z) for y in (-4, 5) for x, z in gable], [], [range(5), range(5, 10), *sides])
    mesh.materials.append(bpy.data.materials.new("Plaster"))
    mesh.materials[0].use_nodes = False
    mesh.materials[0].diffuse_color = 0.5, 0.44, 0.36, 1
    collection = bpy.data.collections.new("House")
    collection.objects.link(bpy.data.objects.new("House", mesh))
    bpy.context.scene.collection.children.link(collection)
    return collection


def house():
    tree = add("quercus-robur", age=28)
    studio = Studio(bpy.context.scene, tree, 8)
    studio.points = np.vstack([studio.points, (7, -4, 0)])
    yield shot(studio, (340, 300))
    tree.data.budwood.surroundings.obstacles = build_house().name
    bpy.ops.budwood.regrow()
    yield from summer_and_winter(studio, [tree], (340, 300))


def grove():
    places = [(0, 0), (-3.2, -1), (3, -1.5), (-1.2, 3), (2.2, 2.6), (-6, 1.5), (6, 1), (0.8, -3.4)]
    trees = [add("betula-pendula", (x, y, 0), age=18 - seed % 3, seed=seed) for seed, (x, y) in enumerate(places)]
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.budwood.grow_grove()
    studio = Studio(bpy.context.scene, trees[0], 8)
    studio.points = np.vstack([(0, 0, 0), *(stored_skeleton(tree.data).tip + tree.location for tree in trees)])
    yield from summer_and_winter(studio, trees, (510, 400))


def growth():
    tree = add("prunus-serrulata", age=20)
    bpy.ops.budwood.bake_growth()
    studio = Studio(bpy.context.scene, tree, 8)
    for frame in (70, 100, 130, 165, 250):
        studio.scene.frame_set(frame)
        yield shot(studio, (204, 204))


def studio_for(tree, height, width):
    """With room for a tree of this size."""
    studio = Studio(bpy.context.scene, tree, 6)
    studio.points = np.array([(0, 0, 0), (-width / 2, 0, height / 2), (width / 2, 0, height / 2), (0, 0, height)])
    return studio


def regrown(tree, **changes):
    for key, value in changes.items():
        section, _, name = key.rpartition("__")
        setattr(getattr(tree.data.budwood, section) if section else tree.data.budwood, name, value)
    bpy.ops.budwood.regrow()


def adjust():
    tree = add("quercus-robur", age=28, seed=5)
    studio, free = studio_for(tree, 14, 15), {"height": 0, "width": 0, "clear_trunk": 0, "gnarl": 0, "girth": 1}
    for values in ({}, {"height": 9, "width": 14}, {"clear_trunk": 4}, {"gnarl": 1, "girth": 1.6}, {"density": 0.35}):
        regrown(tree, season="winter" if "gnarl" in values else "summer")
        regrown(tree, **{f"adjust__{name}": value for name, value in (free | values).items()})
        yield shot(studio, SMALL)


def limbs():
    tree, ops = add("quercus-robur", age=34, seed=5, season="winter"), bpy.ops.budwood
    studio, wood = studio_for(tree, 14, 15), stored_skeleton(tree.data)
    x, y, _ = wood.tip.T
    on_limb = (wood.order == 1) & (wood.radius0 > 0.06) & (np.abs(y) < 2.5)
    left, right = (wood.tip[np.argmax(side * x * on_limb)] for side in (-1, 1))
    stroke = [{"name": "", "location": (1 + 6.5 * t**0.8, -2 * t, 5 * t**1.3)} for t in np.linspace(0, 1, 8)]
    for edits in (
        (),
        (partial(ops.move_limb, location=right, target=np.add(right, (1, 0, -1.8))),),
        (partial(ops.draw_limb, points=stroke),),
        (partial(ops.kill_limb, location=right), partial(ops.break_limb, location=0.6 * left + (0, 0, 1.2))),
        (partial(ops.thicken_limb, location=right, factor=2), partial(ops.reseed_limb, location=right)),
    ):
        ops.remove_edit(index=-1)
        for edit in edits:
            edit()
        regrown(tree, season="summer" if edits and edits[0].func.idname_py() == "budwood.kill_limb" else "winter")
        yield shot(studio, SMALL)


def keep():
    tree = add("quercus-robur", age=24, seed=5, season="winter")
    studio, gravity = studio_for(tree, 12.5, 13), tree.data.budwood.gravity
    upright = {"gravity__twig_pull": gravity.twig_pull, "gravity__twig_angle": gravity.twig_angle}
    hanging = {"gravity__twig_pull": 0.8, "gravity__twig_angle": 170}
    for changes in (
        {"keep__enabled": True},
        hanging,
        upright | {"seed": 6},
        hanging | {"seed": 5, "keep__enabled": False},
    ):
        regrown(tree, **changes)
        yield shot(studio, (255, 230))


def care():
    for kind, species, age, season in (
        ("pollard", "quercus-robur", 38, "winter"),
        ("pollard", "quercus-robur", 40, "summer"),
        ("coppice", "acer-palmatum", 22, "summer"),
        ("hedge", "quercus-serrata", 18, "summer"),
        ("pleach", "quercus-serrata", 18, "summer"),
    ):
        bpy.ops.wm.read_homefile(use_empty=True)
        tree = add(species, age=5, seed=5, season=season)
        regrown(tree, age=age, care__kind=kind)
        yield shot(Studio(bpy.context.scene, tree, 6), SMALL)


RECIPES = {recipe.__name__: recipe for recipe in (adjust, limbs, keep, care, house, grove, growth)}

if __name__ == "__main__":
    budwood.register()
    for name in sys.argv[1:] or RECIPES:
        bpy.ops.wm.read_homefile(use_empty=True)
        save(Image.fromarray(np.hstack(list(RECIPES[name]()))), IMAGES / f"{name}.jpg")
