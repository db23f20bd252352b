"""How much a forest's tree changes in the picture as it passes from one level of detail to the next.

`python benchmarks/popping.py [SHEET.png]` renders every step of an open-grown tree from where that step is taken. The
change is the root mean square over the tree's pixels, of 255. Beside it stands that of an ordinary frame, in which
the camera moves sideways at a walk.
"""

import math
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import bpy
import numpy as np
from PIL import Image

import budwood
from budwood.scene.render.outdoors import add_daylight

SPECIES = ("quercus-robur", "picea-abies")
LEVELS = ("Near", "Boughs", "Far", "Speck")
NEAREST = 30  # meters; in a dense forest, the near level's instances run out about here
FOCAL_PIXELS, MOST_PIXELS = 2667, 128  # 1920 across at 50 mm; a nearer tree is rendered smaller than it shows
STRIDE = 1.4 / 24  # meters in a frame
SAMPLES = 12


def scattered(name):
    """The first row of a forest's table, and its objects in their order."""
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.mesh.primitive_plane_add(size=100)
    ground = bpy.context.object
    bpy.ops.budwood.add_tree(species=name)
    ground.select_set(True)
    bpy.ops.budwood.scatter(variants=1, spacing=40)
    row = {key: each.data[0].value for key, each in bpy.context.object.data.attributes.items() if key != "position"}
    for obj in list(bpy.context.view_layer.objects):
        obj.hide_render = obj.hide_viewport = True
    return row, sorted((obj for obj in bpy.data.objects if obj.name[:4].isdigit()), key=lambda obj: obj.name)


def prepare(scene):
    add_daylight(scene)
    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(scene.camera)
    scene.camera.rotation_euler, scene.camera.data.clip_end = (math.pi / 2, 0, 0), 1e4
    scene.render.engine, scene.render.film_transparent = "CYCLES", True
    scene.cycles.samples, scene.cycles.max_bounces, scene.cycles.use_denoising = SAMPLES, 3, False


def picture(scene, obj, aside=0):
    """Color over a pale sky, and alpha."""
    scene.collection.objects.link(obj)
    obj.location, scene.camera.location.x = (0, 0, 0), aside
    with tempfile.TemporaryDirectory() as folder:
        scene.render.filepath = str(Path(folder, "frame.png"))
        bpy.ops.render.render(write_still=True)
        pixels = np.asarray(Image.open(scene.render.filepath), float)
    scene.collection.objects.unlink(obj)
    alpha = pixels[..., 3:] / 255
    return np.dstack([pixels[..., :3] * alpha + 200 * (1 - alpha), alpha])


def change(before, after):
    tree = before[..., 3] + after[..., 3] > 0
    return math.sqrt(np.mean((before - after)[tree, :3] ** 2))


def passages(name):
    """For each level but the last: the distance, its steps' pictures up to the next level, and an ordinary frame."""
    row, objects = scattered(name)
    prepare(scene := bpy.context.scene)
    size = 1.2 * max(row["height"], row["width"])
    for level in range(3):
        distance = row[f"reach{level}"] if level else NEAREST
        scene.camera.location = 0, -distance, row["height"] / 2
        scene.camera.data.angle = 2 * math.atan(size / 2 / distance)
        scene.render.resolution_x = scene.render.resolution_y = min(round(FOCAL_PIXELS * size / distance), MOST_PIXELS)
        blends = row[f"blend{level}"] + np.arange(row[f"steps{level}"] - 1)
        steps = [objects[int(number)] for number in (row[f"level{level}"], *blends, row[f"level{level + 1}"])]
        yield distance, [picture(scene, obj) for obj in steps], picture(scene, steps[0], STRIDE)


def main(sheet=None):
    budwood.register()
    lines, strips = [], []
    for name in SPECIES:
        for levels, (distance, steps, walked) in zip(pairwise(LEVELS), passages(name), strict=True):
            each = [change(*pair) for pair in pairwise(steps)]
            cells = distance, change(steps[0], steps[-1]), np.mean(each), max(each), change(steps[0], walked)
            lines.append(f"| `{name}` | {' to '.join(levels)} | {' | '.join(f'{cell:,.0f}' for cell in cells)} |")
            strip = np.hstack(steps[:: len(steps) // 8])[..., :3].astype(np.uint8)
            strips.append(Image.fromarray(strip).resize((9 * MOST_PIXELS, MOST_PIXELS)))
    print("| Species | From level to level | Meters | All at once | Mean step | Largest step | A frame of a walk |")
    print("|---|---" + "|--:" * 5 + "|", *lines, sep="\n")
    if sheet:
        Image.fromarray(np.vstack(strips)).save(sheet)
    budwood.unregister()


if __name__ == "__main__":
    main(*sys.argv[1:])
