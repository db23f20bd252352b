"""A camera that shows a tree where a photograph shows its own."""

import math

import bpy
from mathutils import Matrix

from ...models.photograph.scores import TreeMask
from ...models.photograph.silhouette import Pose


def match_camera(scene: bpy.types.Scene, camera: bpy.types.Object, photo: TreeMask, pose: Pose, tree: Matrix) -> None:
    """`tree` is the tree's matrix. The scene takes the shape of the photograph's mask."""
    (rows, columns), (distance, eye), lens = photo.mask.shape, pose.viewpoint, camera.data
    scene.render.resolution_x, scene.render.resolution_y, scene.render.resolution_percentage = columns, rows, 100
    lens.type, lens.sensor_fit = "PERSP", "VERTICAL"
    lens.lens = lens.sensor_height * pose.scale * distance / rows
    lens.shift_x, lens.shift_y = (columns / 2 - photo.base[0]) / rows, (photo.base[1] - pose.scale * eye) / rows - 0.5
    around = Matrix.Rotation(-math.radians(pose.turn), 4, "Z") @ Matrix.Translation((0, -distance, eye))
    location, rotation, _ = (tree @ around @ Matrix.Rotation(math.pi / 2, 4, "X")).decompose()
    camera.matrix_world = Matrix.LocRotScale(location, rotation, None)
