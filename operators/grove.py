"""Groves: trees that grow together and compete."""

import uuid

import bpy
from bpy.types import Context

from ..models.steps import Steps
from ..scene.tree.settings import is_tree, objects_of
from .base import Stepped, tentatively, why_locked, why_not_grown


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


CLASSES = (BUDWOOD_OT_grow_grove, BUDWOOD_OT_leave_grove)
