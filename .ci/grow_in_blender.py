"""Add a tree with the installed extension, then change it. With the `bpy` module, give the zip to install first."""

import importlib
import sys
from pathlib import Path

import bpy


def leaves() -> int:
    return sum(instance.is_instance for instance in bpy.context.evaluated_depsgraph_get().object_instances)


if not bpy.app.binary_path:
    bpy.ops.extensions.package_install_files(filepath=sys.argv[1], repo="user_default", enable_on_install=True)
assert "bl_ext.user_default.budwood" in bpy.context.preferences.addons
assert bpy.ops.budwood.add_tree(species="cornus-kousa", age=5, seed=1) == {"FINISHED"}
assert len(bpy.context.object.data.polygons) > 0
young = leaves()

bpy.context.object.data.budwood.age = 7
bpy.context.object.data.budwood.wood.output = "curves"
assert bpy.ops.budwood.regrow() == {"FINISHED"}
assert bpy.context.object.type == "CURVES"
assert 0 < young < leaves()
print(f"Blender {bpy.app.version_string} grew a tree with {leaves()} leaves")

for wheel in ("charset_normalizer", "cmaes", "tqdm"):
    importlib.import_module(wheel)
    assert any(Path(bpy.utils.resource_path("USER")).glob(f"extensions/.local/**/{wheel}")), wheel
