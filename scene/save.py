"""Saving a tree's file."""

from pathlib import Path

import bpy


def save_blend(obj: bpy.types.Object, path: Path) -> None:
    """Save the open file, with the tree selected and active."""
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    try:
        bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, compress=True, relative_remap=False)
    except RuntimeError as error:
        raise OSError(str(error).strip()) from None
