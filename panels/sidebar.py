"""The Budwood tab of the 3D view's sidebar."""

import textwrap
from functools import partial

import bpy

from ..models.parameters import PARAMETERS, SECTIONS, applies, lookup
from ..operators.tree import why_locked
from ..scene.settings import is_tree
from .menu import ICON, BUDWOOD_MT_add


class _Sidebar:
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Budwood"
    layout: bpy.types.UILayout

    def form(self, context: bpy.types.Context) -> bpy.types.UILayout:
        column = self.layout.column()
        column.use_property_split, column.use_property_decorate = True, False
        column.enabled = not why_locked(context.object)
        return column


class BUDWOOD_PT_tree(_Sidebar, bpy.types.Panel):
    bl_label = "Tree"

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.menu(BUDWOOD_MT_add.__name__, text="Add Tree", icon=ICON)
        if not is_tree(context.object):
            return
        settings = context.object.data.budwood
        if message := why_locked(context.object) or settings.error:
            box = self.layout.box().column(align=True)
            box.alert = bool(settings.error)
            letters = int(context.region.width / context.preferences.system.ui_scale / 7.5)
            for line in textwrap.wrap(message[0].upper() + message[1:], max(letters, 12)):
                box.label(text=line)
        form = self.form(context)
        for name in ("species", "age", "seed", "season", "time_of_year"):
            form.prop(settings, name)
        form.separator()
        form.operator("budwood.regrow", icon="FILE_REFRESH")


class _Subpanel(_Sidebar):
    bl_parent_id = BUDWOOD_PT_tree.__name__
    bl_options = {"DEFAULT_CLOSED"}
    bl_label: str

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return is_tree(context.object)

    def draw(self, context: bpy.types.Context) -> None:
        settings = context.object.data.budwood
        form = self.form(context)
        sections = [name for name, section in SECTIONS.items() if section["panel"] == self.bl_label]
        for section in sections:
            keys = [key for key in PARAMETERS if key.startswith(f"{section}.") and applies(key, partial(lookup, settings))]
            if keys and len(sections) > 1:
                form.label(text=SECTIONS[section]["label"])
            for key in keys:
                form.prop(getattr(settings, section), key.partition(".")[2])


class BUDWOOD_PT_models(_Subpanel, bpy.types.Panel):
    bl_label = "Own Models"

    def draw(self, context: bpy.types.Context) -> None:
        from ..scene.modifier import OBJECT_INPUTS, find_modifier, input_property

        form = self.form(context)
        if modifier := find_modifier(context.object):
            for name in OBJECT_INPUTS:
                form.prop_search(*input_property(modifier, name), bpy.data, "objects", text=name)


def _subpanel(label: str) -> type:
    return type(f"BUDWOOD_PT_{label.lower().replace(' ', '_')}", (_Subpanel, bpy.types.Panel), {"bl_label": label})


_LABELS = dict.fromkeys(section["panel"] for section in SECTIONS.values())
CLASSES = (BUDWOOD_PT_tree, *map(_subpanel, _LABELS), BUDWOOD_PT_models)
