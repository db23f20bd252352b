"""Keeping stand-ins to the window: on while there is one, and off in saved files and for Blender's exporters."""

import bpy
from bpy.app import handlers, timers

_DIALOG_POLL = 0.25  # seconds
_drawing: list[object] = []  # the handler on file browsers


def _allow(allowed: bool) -> None:
    # Most files have no tree, and need not load the code for one.
    if any("budwood_nodes" in group or "budwood_scatter" in group for group in bpy.data.node_groups):
        from ..scene.tree.viewport import allow_stand_ins

        allow_stand_ins(allowed)


def _is_exporting() -> bool:
    areas = (area for window in bpy.context.window_manager.windows for area in window.screen.areas)
    operators = (area.spaces.active.active_operator for area in areas if area.type == "FILE_BROWSER")
    return any(
        each and "export" in each.bl_idname.lower() and "budwood" not in each.bl_idname.lower() for each in operators
    )


@handlers.persistent
def _refresh(*_: object) -> None:
    _allow(not (bpy.app.background or _is_exporting()))


@handlers.persistent
def _before_saving(*_: object) -> None:
    _allow(False)


def _on_file_browser() -> None:
    """Most exporters read the viewport's geometry, so the full tree shows for as long as their dialog is open."""
    if _is_exporting() and not timers.is_registered(_follow):
        timers.register(_follow)


def _follow() -> float | None:
    if bpy.app.is_job_running("RENDER"):
        return _DIALOG_POLL
    _refresh()
    return _DIALOG_POLL if _is_exporting() else None


_HANDLERS = (
    (handlers.load_post, _refresh),
    (handlers.save_pre, _before_saving),
    (handlers.save_post, _refresh),
    (handlers.save_post_fail, _refresh),
    # For trees that are appended or linked. In Blender 4.2 they stay full until one of the other events.
    (getattr(handlers, "blend_import_post", []), _refresh),
)


def register() -> None:
    for event, handler in _HANDLERS:
        event.append(handler)
    if not bpy.app.background:
        _drawing.append(bpy.types.SpaceFileBrowser.draw_handler_add(_on_file_browser, (), "WINDOW", "POST_PIXEL"))
        timers.register(_follow)


def unregister() -> None:
    for event, handler in _HANDLERS:
        event.remove(handler)
    if timers.is_registered(_follow):
        timers.unregister(_follow)
    if _drawing:
        bpy.types.SpaceFileBrowser.draw_handler_remove(_drawing.pop(), "WINDOW")
        _allow(False)
