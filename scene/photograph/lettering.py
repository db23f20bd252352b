"""Words as pixels, in Blender's own typeface."""

import bpy
import numpy as np

from ...models.numeric.arrays import Array
from ...models.numeric.raster import Triangles
from ...models.photograph.pixels import resampled
from ..tree.geometry import read_values

_FINE = 4  # samples across a pixel


def lettering(words: str, size: int) -> Array:
    """Ink from 0 to 1, top row first, in a line 1.3 times `size` pixels high."""
    text = bpy.data.objects.new("Words", bpy.data.curves.new("Words", "FONT"))
    try:
        text.data.body, text.data.resolution_u = words, 3
        mesh = text.to_mesh()
        points = read_values(mesh.vertices, "co", 3, np.float32)[:, :2] * (1, -1) + (0.05, 0.95)
        triangles = read_values(mesh.loop_triangles, "vertices", 3)
    finally:
        bpy.data.batch_remove([text, text.data])
    rows, columns = int(1.3 * size), int(size * points[:, 0].max(initial=0)) + 2
    return resampled(
        Triangles(points * size * _FINE, triangles, (_FINE * rows, _FINE * columns)).covered(), (rows, columns)
    )
