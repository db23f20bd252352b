"""Several trees at once: groves that compete, and variants scattered over a surface."""

import uuid

import bpy
from bpy.props import FloatProperty, IntProperty
from bpy.types import Context

from ..models.steps import Steps
from ..scene.tree.settings import is_tree, objects_of
from .base import Stepped, select_only, tentatively, why_locked, why_not_grown, why_not_here


def _selected_trees(context: Context) -> list[bpy.types.Object]:
    return [obj for obj in context.selected_objects if is_tree(obj)]


def _any_locked(context: Context) -> str:
    return next(filter(None, map(why_locked, _selected_trees(context))), "")


class BUDWOOD_OT_grow_grove(Stepped):
    """Grow the selected trees together, so that they shade each other and their crowns meet"""

    bl_idname = "budwood.grow_grove"
    bl_label = "Grow as a Grove"

    @classmethod
    def refusal(cls, context: Context) -> str:
        trees = _selected_trees(context)
        return next(filter(None, map(why_not_grown, trees)), "") if trees[1:] else "Select two or more Budwood trees"

    def steps(self, context: Context) -> Steps[None]:
        from ..scene.tree.building import regrowing

        objects, shared = _selected_trees(context), {}
        for obj in objects:
            # Each tree of a grove takes its own shape.
            if len(objects_of(obj.data)) > 1:
                shared[obj], obj.data = obj.data, obj.data.copy()
        try:
            with tentatively(*(obj.data for obj in objects)):
                key = uuid.uuid4().hex
                for obj in objects:
                    obj.data.budwood.grove = key
                yield from regrowing(objects[0].data, force=True)
        except BaseException:
            for obj, data in shared.items():
                copy, obj.data = obj.data, data
                bpy.data.batch_remove([copy])
            raise


class BUDWOOD_OT_leave_grove(Stepped):
    """Regrow the selected trees on their own. The rest of their grove stays as it is until it regrows"""

    bl_idname = "budwood.leave_grove"
    bl_label = "Leave Grove"

    @classmethod
    def refusal(cls, context: Context) -> str:
        members = any(obj.data.budwood.grove for obj in _selected_trees(context))
        return _any_locked(context) if members else "Select a tree that is in a grove"

    def steps(self, context: Context) -> Steps[None]:
        from ..scene.tree.building import regrowing

        for obj in _selected_trees(context):
            if obj.data.budwood.grove:
                with tentatively(obj.data):
                    obj.data.budwood.grove, obj.data.budwood.stale = "", True
                    yield from regrowing(obj.data)


class BUDWOOD_OT_scatter(Stepped):
    """Grow variants of the selected trees, and scatter them as instances over the selected mesh"""

    bl_idname = "budwood.scatter"
    bl_label = "Scatter on Surface"
    bl_options = {"REGISTER", "UNDO"}

    variants: IntProperty(name="Variants", description="Individuals to grow of each tree", default=3, min=1, max=20)
    spacing: FloatProperty(name="Spacing (m)", description="The least distance between trunks", default=6, min=0.1)
    seed: IntProperty(name="Seed", description="Picks the places", min=0)

    @classmethod
    def refusal(cls, context: Context) -> str:
        if not _selected_trees(context) or len(_surfaces(context)) != 1:
            return "Select one or more Budwood trees, and one mesh to scatter them on"
        return why_not_here(context) or _any_locked(context)

    def steps(self, context: Context) -> Steps[None]:
        from ..scene.tree.scatter import scattering

        trees, (surface,) = _selected_trees(context), _surfaces(context)
        select_only(context, (yield from scattering(trees, surface, self.variants, self.spacing, self.seed)))


def _surfaces(context: Context) -> list[bpy.types.Object]:
    return [obj for obj in context.selected_objects if obj.type == "MESH" and not is_tree(obj)]


CLASSES = (BUDWOOD_OT_grow_grove, BUDWOOD_OT_leave_grove, BUDWOOD_OT_scatter)
