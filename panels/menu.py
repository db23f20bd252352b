"""Add > Tree."""

import bpy

from ..formats.presets import is_textbook, load_species, preset_names

ICON = "OUTLINER_OB_CURVES"


class BUDWOOD_MT_add(bpy.types.Menu):
    bl_label = "Tree"

    def draw(self, _context: bpy.types.Context) -> None:
        names = preset_names()
        first_textbook = next(filter(is_textbook, names))
        for name in names:
            species = load_species(name)
            if name == first_textbook:
                self.layout.separator()
            text = species.name if is_textbook(name) else f"{species.name} ({species.common_name})"
            self.layout.operator("budwood.add_tree", text=text, translate=False).species = name


def draw_entry(menu: bpy.types.Menu, _context: bpy.types.Context) -> None:
    menu.layout.menu(BUDWOOD_MT_add.__name__, icon=ICON)
