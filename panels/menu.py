"""Add > Tree, Object > Budwood, and the menus of species and presets."""

from collections.abc import Callable

import bpy

from ..formats.presets import long_label, preset_groups
from ..scene.tree.own_presets import own_presets
from ..scene.tree.thumbnails import thumbnail

ICON = "OUTLINER_OB_CURVES"


def _group_menus(word: str, operator: str) -> list[type]:
    """A menu for each group of presets, whose entries call `operator`."""

    def draw(menu: bpy.types.Menu, _context: bpy.types.Context) -> None:
        layout = menu.layout
        layout.operator_context = "INVOKE_REGION_WIN"
        for name in preset_groups()[menu.group]:
            layout.operator(operator, text=long_label(name), translate=False, icon_value=thumbnail(name)).species = name

    return [
        type(
            f"BUDWOOD_MT_{word}_{number}",
            (bpy.types.Menu,),
            {"bl_label": group.capitalize(), "group": group, "draw": draw},
        )
        for number, group in enumerate(preset_groups())
    ]


_ADDING, _SETTING = _group_menus("add", "budwood.add_tree"), _group_menus("species", "budwood.set_species")


class BUDWOOD_MT_add(bpy.types.Menu):
    bl_label = "Tree"
    bl_options = {"SEARCH_ON_KEY_PRESS"}

    def draw(self, _context: bpy.types.Context) -> None:
        self.layout.operator_context = "INVOKE_REGION_WIN"
        for menu in _ADDING:
            self.layout.menu(menu.__name__)
        _list_own(self.layout, "budwood.add_tree")
        self.layout.separator()
        self.layout.operator("budwood.add_outdoors", text="Daylight and Meadow", icon="LIGHT_SUN")


class BUDWOOD_MT_species(bpy.types.Menu):
    """Replace the settings by a preset's, keeping seed, season, output, surroundings and animation"""

    bl_label = "Species"
    bl_options = {"SEARCH_ON_KEY_PRESS"}

    def draw(self, _context: bpy.types.Context) -> None:
        for menu in _SETTING:
            self.layout.menu(menu.__name__)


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


class BUDWOOD_MT_object(bpy.types.Menu):
    """Blender's search finds only the operators that are in a menu"""

    bl_label = "Budwood"

    def draw(self, _context: bpy.types.Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_REGION_WIN"
        for group in (
            ("regrow", "show_variations", "bake_growth"),
            ("move_limb", "draw_limb", "thicken_limb", "prune", "break_limb", "kill_limb", "reseed_limb"),
            ("grow_grove", "leave_grove", "scatter"),
            ("make_real", "export", "build_library"),
            ("open_photograph", "find_tree", "paint_mask", "trace_limbs", "paint_limbs", "fit", "compare"),
        ):
            for name in group:
                layout.operator(f"budwood.{name}")
            layout.separator()
        layout.menu(BUDWOOD_MT_presets.__name__)


def _list_own(layout: bpy.types.UILayout, operator: str) -> None:
    if paths := own_presets():
        layout.separator()
    for path in paths:
        layout.operator(operator, text=path.stem, translate=False, icon="PRESET").filepath = str(path)


def _entry(inner: type) -> Callable[..., None]:
    return lambda menu, _context: menu.layout.menu(inner.__name__, icon=ICON)


def _command(operator: str, text: str) -> Callable[..., None]:
    return lambda menu, _context: menu.layout.operator(operator, text=text)


CLASSES = (*_ADDING, *_SETTING, BUDWOOD_MT_add, BUDWOOD_MT_species, BUDWOOD_MT_presets, BUDWOOD_MT_object)
# What to append to each of Blender's menus.
ENTRIES = {
    "VIEW3D_MT_add": _entry(BUDWOOD_MT_add),
    "VIEW3D_MT_object": _entry(BUDWOOD_MT_object),
    "TOPBAR_MT_file_import": _command("budwood.import_tree", "Measured Tree (.csv/.mtg)"),
    "TOPBAR_MT_file_export": _command("budwood.export", "Budwood Tree (.glb/.fbx/.obj/.usd)"),
}
