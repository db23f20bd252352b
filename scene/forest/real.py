"""A Make Real tree as a forest shows it."""

import re
from collections.abc import Sequence

import bpy
import numpy as np

from ...models.assets.request import IMPOSTOR_TRIANGLES
from ...models.numeric.arrays import hypot
from ..tree.geometry import read_positions
from .table import Form
from .tags import is_real_tree

_REAL_REACHES = 4, 8, 20  # heights of a Make Real tree, up to which its first three levels show


def real_form(tree: bpy.types.Object) -> Form:
    """Of a Make Real tree, with the lighter levels that were made with it. New objects share their meshes."""
    names = (re.sub(r"_LOD0(?=(\.\d+)?$)", f"_LOD{number}", tree.name) for number in range(1, 4))
    others = (obj for name in names if name != tree.name and (obj := bpy.data.objects.get(name)) and is_real_tree(obj))
    # An impostor's pictures would cross in plain sight, as a renderer does not pick one.
    meshes = [tree.data, *(obj.data for obj in others if len(obj.data.polygons) > IMPOSTOR_TRIANGLES)]
    objects = [bpy.data.objects.new(mesh.name, mesh) for mesh in meshes]
    levels: Sequence[bpy.types.Object] = [*objects, *objects[-1:] * 3][:4]
    x, y, z = read_positions(tree.data).T
    height, width = float(z.max()), float(np.ptp(x) + np.ptp(y)) / 2
    foot = float(hypot(x, y)[z <= max(z.min(), 0) + 0.002 * height].max())
    reaches, triangles = [height * each for each in _REAL_REACHES], len(tree.data.polygons)
    sizes = height, width, min(foot, 0.05 * height), -z.min()
    return Form(levels, [()] * 3, (1, 1), reaches, levels[0], triangles, levels[0], *sizes)
