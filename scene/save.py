"""Having Blender write files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy


@contextmanager
def blender_writing() -> Iterator[None]:
    """Blender reports a failed write as a RuntimeError that ends in the cause; `formats.files` expects OSError."""
    try:
        yield
    except RuntimeError as error:
        raise OSError(str(error).strip().rpartition("\n")[2]) from None


def save_blend(obj: bpy.types.Object, path: Path) -> None:
    """Save the open file, with the tree selected and active."""
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    with blender_writing():
        bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, compress=True, relative_remap=False)
