"""Daylight, ground and a camera for the trees of a scene: those of `budwood render`."""

import bpy
from bpy.types import Context

from ..models.steps import Progress, Steps
from ..scene.tree.settings import is_tree
from .base import Stepped

_MARK = "budwood_outdoors"  # a custom property of the objects that it adds
_DISTANCE = 0.5  # of the camera from the nearest tree, in sizes of the whole planting
_LEAF_ROOM = 0.2  # meters around the wood
_SAMPLES = 16


def _trees(context: Context) -> list[bpy.types.Object]:
    return [obj for obj in context.visible_objects if is_tree(obj) and not obj.hide_render]


class BUDWOOD_OT_add_outdoors(Stepped):
    """Add a sun, a sky, a meadow and a camera that shows all the trees, and render the scene with Cycles"""

    bl_idname = "budwood.add_outdoors"
    bl_label = "Add Daylight and Meadow"

    @classmethod
    def refusal(cls, context: Context) -> str:
        if context.mode != "OBJECT":
            return "Switch to Object Mode"
        if any(_MARK in obj for obj in context.scene.objects):
            return "This scene has them already; to start again, delete the objects of the collection Outdoors"
        return "" if _trees(context) else "Add a tree first"

    def steps(self, context: Context) -> Steps[None]:
        yield Progress(0, "Adding daylight")
        context.view_layer.update()
        _add_outdoors(context.scene, _trees(context))
        if view := getattr(context.space_data, "region_3d", None):
            view.view_perspective = "CAMERA"
        self.report({"INFO"}, "Press F12 to render")


def _add_outdoors(scene: bpy.types.Scene, trees: list[bpy.types.Object]) -> None:
    import numpy as np

    from ..models.numeric.arrays import transformed
    from ..scene.render.camera import Stance, frame_side
    from ..scene.render.studio import Studio
    from ..scene.tree.record import required_skeleton
    from ..scene.tree.site import tree_matrix

    # Linked duplicates share one skeleton, which takes a while to expand.
    skeletons = {data: required_skeleton(tree) for data, tree in {tree.data: tree for tree in trees}.items()}
    wood = [(skeletons[tree.data], np.array(tree_matrix(tree))) for tree in trees]
    bases = np.vstack([transformed(skeleton.start[:1], matrix) for skeleton, matrix in wood])
    middle = np.append((bases.min(axis=0) + bases.max(axis=0))[:2] / 2, bases[:, 2].min())
    points = np.vstack([bases, *(transformed(skeleton.tip, matrix) for skeleton, matrix in wood)]) - middle

    if scene.world:
        scene.world.use_fake_user = True  # it is replaced, and Blender would not save it
    before, render, device = set(scene.collection.objects), scene.render, scene.cycles.device
    # A studio is built around the origin, and then moved to the trees.
    studio = Studio(scene, trees[0], _SAMPLES, around=[points])
    studio.meter("side")
    aspect = render.resolution_x * render.pixel_aspect_x / (render.resolution_y * render.pixel_aspect_y)
    frame_side(studio.camera, points, _LEAF_ROOM, aspect, Stance(distance=_DISTANCE), 0)
    scene.cycles.device = device
    collection = bpy.data.collections.new("Outdoors")
    scene.collection.children.link(collection)
    for obj in set(scene.collection.objects) - before:
        scene.collection.objects.unlink(obj)
        collection.objects.link(obj)
        obj.location, obj[_MARK] = np.add(obj.location, middle), True


CLASSES = (BUDWOOD_OT_add_outdoors,)
