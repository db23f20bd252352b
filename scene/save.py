"""Having Blender write files."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import chdir, contextmanager, nullcontext
from pathlib import Path

import bpy

from ..formats.integrity import check_whole, why_incomplete
from .streams import ERROR, silenced


@contextmanager
def blender_writing(path: Path) -> Iterator[None]:
    """Raise OSError unless the block leaves a whole file at `path`. Blender reports few failures, and fewer causes."""
    try:
        # The USDZ writer leaves the working folder, and returns to the one in PWD, which may be another.
        # A writer that fails may print a hundred thousand lines.
        with chdir(os.curdir), silenced(ERROR) if bpy.app.background else nullcontext():
            yield
    except RuntimeError as error:
        raise _cause(str(error), path) from None
    check_whole(path)


def _cause(report: str, path: Path) -> Exception:
    for number in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EACCES):
        if os.strerror(number) in report:
            return OSError(number, os.strerror(number))
    if "MemoryError" in report:
        return MemoryError()
    if (found := why_incomplete(path)).errno != errno.EIO:
        return found
    # From an exporter in Python, the report is a traceback and then the place of the call.
    return OSError(re.sub(r"\s*Location: .*", "", report).strip().rpartition("\n")[2].removeprefix("Error: "))


def save_blend(obj: bpy.types.Object, path: Path) -> None:
    """Save the open file, with the tree selected and active."""
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    with blender_writing(path):
        bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, compress=True, relative_remap=False)
