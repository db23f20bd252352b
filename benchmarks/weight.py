"""How heavy the default English oak is, beside the first release's in the same run.

Run `python benchmarks/weight.py` in a clone. Each figure comes from a process of its own, through the operators that
both releases have. Times are the least of several runs in turn, and end with the full evaluated geometry.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT, RELEASE, SPECIES, OLD_AGE, RUNS = Path(__file__).parents[1], "5b59526", "quercus-robur", 120, 3
MESHED_AGE = 150


def timed(action):
    import bpy

    start = time.perf_counter()
    assert action() == {"FINISHED"}
    bpy.context.evaluated_depsgraph_get()
    return time.perf_counter() - start


def shown():
    """Instances and triangles."""
    import bpy

    instances = triangles = 0
    for each in bpy.context.evaluated_depsgraph_get().object_instances:
        mesh = each.object.data
        instances, triangles = instances + each.is_instance, triangles + len(mesh.loops) - 2 * len(mesh.polygons)
    return instances, triangles


def adding(_folder):
    import bpy

    first, later = (timed(lambda: bpy.ops.budwood.add_tree(species=SPECIES)) for _ in range(2))
    return {"Seconds to full geometry, the file's first tree": first, "The same, a later tree": later}


def sizes(folder):
    import bpy

    bpy.ops.budwood.add_tree(species=SPECIES)
    instances, _ = shown()
    bpy.ops.wm.save_as_mainfile(filepath=f"{folder}/tree.blend", compress=False)
    if "In Window" in bpy.context.object.modifiers[0].node_group.interface.items_tree:
        from budwood.scene.tree.viewport import allow_stand_ins

        allow_stand_ins(True)  # as in a window
    size = os.path.getsize(f"{folder}/tree.blend") / 1e6
    return {"Instances in a render": instances, "Uncompressed .blend, MB": size, "Viewport triangles": shown()[1]}


def rendering(folder, side=512):
    from budwood.cli import main

    assert main(["render", SPECIES, "--size", f"{side}x{side}", "--samples", "2", "-o", f"{folder}/tree.png"]) == 0
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    return {f"Peak memory of a render of {side} pixels, MB": peak}


def rendering_large(folder):
    """At the command's default size, where most of the memory is the denoiser's."""
    return rendering(folder, 960)


def readme(folder):
    """The README's render, with a ninth of its pixels."""
    from budwood.cli import main

    start = time.perf_counter()
    assert main(["render", "cornus-kousa", "--size", "320x320", "-o", f"{folder}/tree.png"]) == 0
    return {"Seconds to render the kousa at 320 pixels": time.perf_counter() - start}


def editing(_folder):
    import bpy

    bpy.ops.budwood.add_tree(species=SPECIES, age=OLD_AGE // 10, seed=1)
    settings = bpy.context.object.data.budwood
    settings.seed, settings.age = 2, OLD_AGE
    whole = timed(bpy.ops.budwood.regrow)
    settings.age += 1
    year = timed(bpy.ops.budwood.regrow)
    cut = timed(lambda: bpy.ops.budwood.prune(location=(4, 0, 9)))
    return {f"Seconds to regrow an oak of {OLD_AGE}": whole, "A year more on it": year, "A cut on it": cut}


def old_oak(_folder):
    import budwood

    start = time.perf_counter()
    budwood.grow(budwood.load_species(SPECIES).updated({"age": MESHED_AGE}))
    return {f"Seconds to grow an oak of {MESHED_AGE}, as a skeleton": time.perf_counter() - start}


def meshing():
    """Seconds for the wood of an old oak, from its scaffold to arrays."""
    from budwood import load_species
    from budwood.models.growth import grow_years
    from budwood.models.wood.mesh import fused_wood
    from budwood.models.wood.surface import Surface

    species = load_species(SPECIES).updated({"age": MESHED_AGE})
    *_, plant = grow_years(species)
    tree, start = plant.drawn(), time.perf_counter()
    Surface.join(fused_wood(tree.axes(species.wood), tree.scaffold, species, None, None).pieces)
    return time.perf_counter() - start


def measured(work, package):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-P", __file__, work.__name__, folder]
        subprocess.run(command, env=os.environ | {"PYTHONPATH": package}, check=True, capture_output=True)
        return json.loads(Path(folder, "result.json").read_text())


def main():
    with tempfile.TemporaryDirectory() as old, tempfile.TemporaryDirectory() as new:
        archive = subprocess.check_output(["git", "archive", "--prefix=budwood/", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", old], input=archive, check=True)
        Path(new, "budwood").symlink_to(ROOT)
        print(f"| | {RELEASE} | Now | Ratio |\n|---|--:|--:|--:|")
        once = sizes, rendering, rendering_large, readme, old_oak
        for work in (*once, adding, editing):
            runs = 1 if work in once else RUNS
            results = [[measured(work, package) for package in (old, new)] for _ in range(runs)]
            for name in results[0][0]:
                before, now = (min(pair[side][name] for pair in results) for side in (0, 1))
                digits = 2 * (before < 100)
                print(f"| {name} | {before:,.{digits}f} | {now:,.{digits}f} | {now / before:.3f} |", flush=True)
    print(f"| Seconds to mesh the wood of an oak of {MESHED_AGE} | | {min(meshing() for _ in range(RUNS)):.2f} | |")


def work_in(name, folder):
    import bpy

    import budwood

    budwood.register()
    bpy.ops.wm.read_homefile(use_empty=True)
    Path(folder, "result.json").write_text(json.dumps(globals()[name](folder)))
    budwood.unregister()


if __name__ == "__main__":
    work_in(*sys.argv[1:]) if sys.argv[1:] else main()
