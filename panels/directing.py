"""The panels for placing and animating trees."""

import bpy
from bpy.types import Context

from ..scene.tree.settings import is_tree
from ..scene.tree.surroundings import ROLES
from .forms import Sidebar, TreePanel, draw_note, draw_parameter, labelled, shown_keys, tree_form


class BUDWOOD_PT_surroundings(TreePanel, bpy.types.Panel):
    bl_label = "Surroundings"
    for_measured = True

    def draw(self, context: Context) -> None:
        form = tree_form(self.layout, context).column()
        form.use_property_split = True
        for role, icon in zip(ROLES, ("OUTLINER_COLLECTION", "MESH_DATA", "CURVE_DATA", "MESH_GRID"), strict=True):
            if role == "ground" or not context.object.data.budwood.measured:
                form.prop(context.object.data.budwood.surroundings, role, icon=icon)
        super().draw(context)


class BUDWOOD_PT_animation(TreePanel, bpy.types.Panel):
    bl_label = "Animation"

    def draw(self, context: Context) -> None:
        from ..scene.nodes.modifier import find_modifier, has_input, input_property
        from ..scene.nodes.tree import SHOWN_AGE

        obj, form = context.object, tree_form(self.layout, context)
        labelled(form, "Time of Year").prop(obj.data.budwood, "time_of_year", text="")
        if obj.data.budwood.animation.growth and (modifier := find_modifier(obj)):
            draw_parameter(form, obj, "animation.growth")
            keyable = form.column()
            keyable.use_property_split = keyable.use_property_decorate = True
            if has_input(modifier, SHOWN_AGE):
                keyable.prop(*input_property(modifier, SHOWN_AGE), text=SHOWN_AGE)
        elif not obj.data.budwood.measured:
            form.operator("budwood.bake_growth", icon="TIME")
        form.separator(type="LINE", factor=2)
        for key in shown_keys(obj.data.budwood, "wind"):
            draw_parameter(form, obj, key)


class BUDWOOD_PT_grove(Sidebar, bpy.types.Panel):
    bl_label = "Grove"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        from ..scene.tree.site import grove_of

        for name in ("grow_grove", "leave_grove"):
            self.layout.operator(f"budwood.{name}")
        if is_tree(context.object) and context.object.data.budwood.grove:
            count = len(grove_of(context.object.data))
            draw_note(self.layout, context, f"One of {count} in a grove. Press Regrow after moving any.")


CLASSES = (BUDWOOD_PT_surroundings, BUDWOOD_PT_animation, BUDWOOD_PT_grove)
