"""The panels for a species' settings, and for the user's own leaves and materials."""

import bpy
from bpy.types import Context

from .forms import TreePanel, subpanel, tree_form

_SUBPANELS = "Branching", "Vigor", "Wood", "Leaves", "Flowers and Fruit", "Calendar"


class BUDWOOD_PT_botany(TreePanel, bpy.types.Panel):
    bl_label = "Botany"
    for_measured = True


class BUDWOOD_PT_models(TreePanel, bpy.types.Panel):
    bl_label = "Own Models and Materials"
    for_measured = True

    def draw(self, context: Context) -> None:
        from ..scene.nodes.modifier import find_modifier, has_input, input_property
        from ..scene.nodes.tree import MATERIAL_INPUTS, OBJECT_INPUTS, TWIG_OBJECT

        obj, form = context.object, tree_form(self.layout, context)
        form.use_property_split = True
        if not (modifier := find_modifier(obj)):
            return
        for name in (*OBJECT_INPUTS, TWIG_OBJECT):
            if has_input(modifier, name):
                form.prop_search(*input_property(modifier, name), bpy.data, "objects", text=name)
        form.separator()
        for name, slot in zip(MATERIAL_INPUTS, obj.material_slots, strict=False):
            passed = obj.type == "CURVES" and has_input(modifier, name)
            owner = input_property(modifier, name) if passed else (slot, "material")
            form.prop_search(*owner, bpy.data, "materials", text=name, icon="MATERIAL")


CLASSES = (BUDWOOD_PT_botany, *(subpanel(label, BUDWOOD_PT_botany) for label in _SUBPANELS), BUDWOOD_PT_models)
