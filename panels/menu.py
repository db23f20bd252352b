"""Add > Tree, and the menu of presets."""

import bpy

from ..formats.presets import is_textbook, load_species, preset_names
from ..scene.own_presets import own_presets
from ..scene.thumbnails import thumbnail

ICON = "OUTLINER_OB_CURVES"


class BUDWOOD_MT_add(bpy.types.Menu):
    bl_label = "Tree"

    def draw(self, _context: bpy.types.Context) -> None:
        layout, names = self.layout, preset_names()
        layout.operator_context = "INVOKE_REGION_WIN"
        first_textbook = next(filter(is_textbook, names))
        for name in names:
            species = load_species(name)
            if name == first_textbook:
                layout.separator()
            text = species.name if is_textbook(name) else f"{species.name} ({species.common_name})"
            layout.operator("budwood.add_tree", text=text, translate=False, icon_value=thumbnail(name)).species = name
        _list_own(layout, "budwood.add_tree")


class BUDWOOD_MT_presets(bpy.types.Menu):
    bl_label = "Presets"

    def draw(self, _context: bpy.types.Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_DEFAULT"
        layout.operator("budwood.save_preset", text="Save as Own Preset...", icon="ADD")
        layout.operator("budwood.export_preset", text="Export to File...", icon="EXPORT")
        layout.operator("budwood.load_preset", text="Load from File...", icon="IMPORT")
        layout.operator("budwood.show_presets", icon="FILE_FOLDER")
        _list_own(layout, "budwood.load_preset")


def _list_own(layout: bpy.types.UILayout, operator: str) -> None:
    if paths := own_presets():
        layout.separator()
    for path in paths:
        layout.operator(operator, text=path.stem, translate=False, icon="PRESET").filepath = str(path)


def draw_entry(menu: bpy.types.Menu, _context: bpy.types.Context) -> None:
    menu.layout.menu(BUDWOOD_MT_add.__name__, icon=ICON)


CLASSES = (BUDWOOD_MT_add, BUDWOOD_MT_presets)
