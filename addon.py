"""Registration with Blender."""

import atexit

import bpy

from .operators import (
    assets,
    forest,
    grove,
    limbs,
    live,
    mask,
    measured,
    outdoors,
    photograph,
    presets,
    prune,
    tree,
    variations,
    viewport,
)
from .panels import botany, directing, exporting, matching, menu, shaping, sidebar
from .panels import forest as forest_panel
from .scene.tree import settings
from .scene.tree.variations import release_variations

_MODULES = (
    tree,
    prune,
    limbs,
    variations,
    grove,
    forest,
    presets,
    measured,
    assets,
    photograph,
    mask,
    outdoors,
    menu,
    sidebar,
    shaping,
    directing,
    forest_panel,
    botany,
    matching,
    exporting,
)
_CLASSES = [cls for module in _MODULES for cls in module.CLASSES]
_commands: list[object] = []


def _command(arguments: list[str]) -> int:
    from .cli import main

    return main(arguments)


def _grown_size(data: settings.TreeData) -> object:
    from .scene.tree.record import grown_size

    return grown_size(data)


def register() -> None:
    settings.register(live.schedule, _grown_size)
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    for name, entry in menu.ENTRIES.items():
        getattr(bpy.types, name).append(entry)
    bpy.types.Scene.budwood_asset = bpy.props.PointerProperty(type=assets.BUDWOOD_PG_asset)
    bpy.types.Scene.budwood_scatter = bpy.props.PointerProperty(type=forest.BUDWOOD_PG_scatter)
    bpy.types.Object.budwood_forest = bpy.props.PointerProperty(type=forest.BUDWOOD_PG_forest)
    live.register()
    viewport.register()
    _commands.append(bpy.utils.register_cli_command("budwood", _command))
    if not bpy.app.binary_path:
        # As a Python module, Blender 4 crashes or hangs at exit if classes are still registered.
        atexit.register(unregister)


def unregister() -> None:
    if not _commands:  # at exit, Blender 4.2 asks again
        return
    atexit.unregister(unregister)
    bpy.utils.unregister_cli_command(_commands.pop())
    viewport.unregister()
    live.unregister()
    release_variations()
    del bpy.types.Scene.budwood_asset, bpy.types.Scene.budwood_scatter, bpy.types.Object.budwood_forest
    for name, entry in menu.ENTRIES.items():
        getattr(bpy.types, name).remove(entry)
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
    settings.unregister()
