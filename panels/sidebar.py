"""The Budwood tab of the 3D view's sidebar."""

import textwrap
from functools import partial
from typing import Any

import bpy
from bpy.types import Context, UILayout

from ..models.parameters import PARAMETERS, SECTIONS, applies, lookup
from ..operators.tree import why_locked
from ..scene.settings import is_tree
from .menu import ICON, BUDWOOD_MT_add

# Blender's own split gives labels 0.4 of the width, which cuts off those with a unit.
_LABEL_SHARE = 0.6
_PIXELS_PER_LETTER = 8


class _Sidebar:
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Budwood"
    layout: UILayout


class BUDWOOD_PT_tree(_Sidebar, bpy.types.Panel):
    bl_label = "Tree"

    def draw(self, context: Context) -> None:
        self.layout.menu(BUDWOOD_MT_add.__name__, text="Add Tree", icon=ICON)
        if not is_tree(context.object):
            return
        settings = context.object.data.budwood
        form = _form(self.layout, context)
        form.use_property_split = True
        for name in ("species", "age", "seed", "season", "time_of_year"):
            form.prop(settings, name)
        form.separator()
        form.operator("budwood.regrow", icon="FILE_REFRESH")
        # Last, so that a slider being dragged stays under the pointer.
        if message := why_locked(context.object) or settings.error:
            box = self.layout.box().column(align=True)
            box.alert = bool(settings.error)
            letters = int(context.region.width / context.preferences.system.ui_scale / _PIXELS_PER_LETTER)
            for line in textwrap.wrap(message[0].upper() + message[1:], max(letters, 12)):
                box.label(text=line)


class _Subpanel(_Sidebar):
    bl_parent_id = BUDWOOD_PT_tree.__name__
    bl_options = {"DEFAULT_CLOSED"}
    bl_label: str

    @classmethod
    def poll(cls, context: Context) -> bool:
        return is_tree(context.object)

    def draw(self, context: Context) -> None:
        settings = context.object.data.budwood
        sections = [name for name, section in SECTIONS.items() if section["panel"] == self.bl_label]
        form = _form(self.layout, context)
        for section in sections:
            keys = shown_keys(settings, section)
            if keys and section != sections[0]:
                form.separator(type="LINE", factor=2)
            if keys and SECTIONS[section]["label"] != self.bl_label:
                form.label(text=SECTIONS[section]["label"])
            for key in keys:
                _draw_parameter(form, context.object, key)


class BUDWOOD_PT_models(_Subpanel, bpy.types.Panel):
    bl_label = "Own Models and Materials"

    def draw(self, context: Context) -> None:
        from ..scene.modifier import MATERIAL_INPUTS, OBJECT_INPUTS, find_modifier, input_property

        obj, form = context.object, _form(self.layout, context)
        form.use_property_split = True
        if not (modifier := find_modifier(obj)):
            return
        for name in OBJECT_INPUTS:
            form.prop_search(*input_property(modifier, name), bpy.data, "objects", text=name)
        form.separator()
        for name, slot in zip(MATERIAL_INPUTS, obj.material_slots, strict=False):
            owner = input_property(modifier, name) if obj.type == "CURVES" else (slot, "material")
            form.prop_search(*owner, bpy.data, "materials", text=name, icon="MATERIAL")


def shown_keys(settings: Any, section: str) -> list[str]:
    """The section's parameters that have an effect on this tree."""
    return [key for key in PARAMETERS if key.startswith(f"{section}.") and applies(key, partial(lookup, settings))]


def _form(layout: UILayout, context: Context) -> UILayout:
    column = layout.column()
    column.use_property_decorate = False
    column.enabled = not why_locked(context.object)
    return column


def _draw_parameter(form: UILayout, obj: bpy.types.Object, key: str) -> None:
    section, _, name = key.partition(".")
    group, declared = getattr(obj.data.budwood, section), PARAMETERS[key]
    if key == "wood.output":
        # Buttons, because switching replaces the object, which only an operator can do safely.
        row = form.row(align=True)
        for output in declared.choices or ():
            row.operator("budwood.set_output", text=output.title(), depress=obj.type == output.upper()).output = output
    elif isinstance(declared.default, bool):
        form.prop(group, name)
    else:
        split = form.split(factor=1 - _LABEL_SHARE if declared.choices else _LABEL_SHARE)
        label = split.row()
        label.alignment = "RIGHT"
        label.label(text=group.bl_rna.properties[name].name)
        split.prop(group, name, text="")


def _subpanel(label: str) -> type:
    return type(f"BUDWOOD_PT_{label.lower().replace(' ', '_')}", (_Subpanel, bpy.types.Panel), {"bl_label": label})


_LABELS = dict.fromkeys(section["panel"] for section in SECTIONS.values())
CLASSES = (BUDWOOD_PT_tree, *map(_subpanel, _LABELS), BUDWOOD_PT_models)
