"""Render the pictures of directing.md.

Run `PYTHONPATH=docs python3 run.py python docs/recipes.py [house] [grove] [growth]`.
"""

import sys
import tempfile
from pathlib import Path

import bpy
import numpy as np
from gallery import IMAGES, save
from PIL import Image

import budwood
from budwood.scene.nodes.modifier import find_modifier, set_input
from budwood.scene.render.studio import Studio
from budwood.scene.tree.record import stored_skeleton


def add(species, location=(0, 0, 0), **options):
    bpy.context.scene.cursor.location = location
    bpy.ops.budwood.add_tree(species=species, **options)
    return bpy.context.object


def shot(studio, size):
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


if __name__ == "__main__":
    budwood.register()
    for name in sys.argv[1:] or ("house", "grove", "growth"):
        bpy.ops.wm.read_homefile(use_empty=True)
        pictures = {"house": house, "grove": grove, "growth": growth}[name]()
        save(Image.fromarray(np.hstack(list(pictures))), IMAGES / f"{name}.jpg")
