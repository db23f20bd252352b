"""What a mixed forest of default trees costs: its .blend, and the memory of a render from inside and from above.

`python benchmarks/forest.py [FOLDER]` keeps the files and pictures in FOLDER. Each forest is scattered in one process
and rendered in another, without the add-on, from the file that also holds the four editable trees it was made from.
"""

import math
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SPECIES = ("quercus-robur", "fagus-sylvatica", "betula-pendula", "picea-abies")
COUNTS, SPACING, PACKING = (300, 10_000), 4.5, 0.615  # trees to a square as wide as the spacing
SIZE, SAMPLES = (960, 540), 6
NO_ID = 2**31 - 1  # past the depth at which an instance is nested; a tree has two


def hill(x, y):
    return 0.12 * y + 5 * math.sin(x / 37) * math.cos(y / 45) + 14 * math.sin(x / 130 + 1)


def add_ground(name, side, cells):
    import bpy

    bpy.ops.mesh.primitive_grid_add(x_subdivisions=cells, y_subdivisions=cells, size=side)
    ground = bpy.context.object
    for vertex in ground.data.vertices:
        vertex.co.z = hill(*vertex.co.xy)
    ground.name, ground.active_material = name, bpy.data.materials.new("Litter")
    ground.active_material.diffuse_color, ground.active_material.roughness = (0.06, 0.055, 0.025, 1), 1
    return ground


def scattering(path, count):
    import bpy

    import budwood
    from budwood.scene.render.outdoors import add_daylight

    budwood.register()
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.preferences.filepaths.save_version = 0
    side = SPACING * math.sqrt(int(count) / PACKING)
    add_ground("Land", 3 * side, 180)
    ground, trees = add_ground("Ground", side, round(3 * side / SPACING)), []
    ground.hide_render = True
    for name in SPECIES:
        bpy.ops.budwood.add_tree(species=name)
        trees.append(bpy.context.object)
    for obj in (ground, *trees):
        obj.select_set(True)
    start = time.perf_counter()
    assert bpy.ops.budwood.scatter(spacing=SPACING, age_range=0.4) == {"FINISHED"}
    seconds = time.perf_counter() - start
    for tree in trees:
        tree.hide_viewport = tree.hide_render = True
    placed = bpy.context.evaluated_depsgraph_get().object_instances
    count = sum(each.is_instance and each.persistent_id[2] == NO_ID for each in placed)
    add_daylight(bpy.context.scene)
    bpy.context.scene["side"] = side
    whole = saved(path)
    with tempfile.TemporaryDirectory() as folder:
        compressed = saved(f"{folder}/compressed.blend", compress=True)
        bpy.data.batch_remove(trees)
        bpy.data.orphans_purge(do_recursive=True)
        alone = saved(f"{folder}/alone.blend")
    print(f"RESULT {count:,} | {seconds:.0f} | {alone:.0f} | {whole:.0f} | {compressed:.0f}")
    budwood.unregister()


def saved(path, compress=False):
    """Megabytes."""
    import bpy

    bpy.ops.wm.save_as_mainfile(filepath=path, compress=compress, copy=True)
    return os.path.getsize(path) / 1e6


def rendering(path, view):
    import bpy
    from mathutils import Vector

    bpy.ops.wm.open_mainfile(filepath=path)
    scene, camera = bpy.context.scene, bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(camera)
    scene.camera, camera.data.lens, camera.data.clip_end, side = camera, 28, 1e4, scene["side"]
    if view == "inside":
        camera.location, target = (-8, -21, hill(-8, -21) + 1.7), Vector((4, 20, hill(4, 20) + 9))
        scene.view_settings.exposure = 1
    else:
        y = -0.55 * side - 30
        camera.location, target = (
            (0, y, hill(0, y) + 70 + 0.06 * side),
            Vector((0, -0.12 * side, hill(0, -0.12 * side))),
        )
    camera.rotation_euler = (camera.location - target).to_track_quat("Z", "Y").to_euler()
    scene.render.engine, scene.cycles.samples, scene.cycles.max_bounces = "CYCLES", SAMPLES, 6
    scene.render.resolution_x, scene.render.resolution_y = SIZE
    scene.render.filepath, start = f"{path.removesuffix('.blend')}-{view}.png", time.perf_counter()
    bpy.ops.render.render(write_still=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    print(f"RESULT {peak:,.0f} | {time.perf_counter() - start:.0f}")


def measured(work, *arguments):
    printed = subprocess.check_output([sys.executable, "-P", __file__, work.__name__, *map(str, arguments)], text=True)
    return printed.partition("RESULT ")[2].splitlines()[0]


def main(folder):
    files = ".blend, MB | With its four trees | That, compressed"
    print(f"| Trees | Scatter, s | {files} | Inside: peak MB | Seconds | Above: MB | Seconds |")
    print("|--:" * 9 + "|")
    for count in COUNTS:
        path = Path(folder, f"forest-{count}.blend").absolute()
        cells = [measured(scattering, path, count), *(measured(rendering, path, view) for view in ("inside", "above"))]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    if sys.argv[2:]:
        globals()[sys.argv[1]](*sys.argv[2:])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(sys.argv[1] if sys.argv[1:] else scratch)
