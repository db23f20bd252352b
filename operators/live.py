"""Regrowing a tree once its settings have come to rest.

Property callbacks have no release event, so a timer waits for a pause. It holds session numbers,
never Blender data, which undo may free.
"""

import bpy

from ..models.errors import BudwoodError
from ..scene.settings import TreeData, is_tree
from .tree import why_locked

_PAUSE = 0.2  # seconds

_pending: set[int] = set()
_edited: set[int] = set()


def schedule(data: TreeData) -> None:
    _pending.add(data.session_uid)
    if bpy.app.timers.is_registered(apply_pending):
        bpy.app.timers.unregister(apply_pending)
    bpy.app.timers.register(apply_pending, first_interval=_PAUSE)


def apply_pending() -> float | None:
    from ..scene.tree import regrow

    if bpy.app.is_job_running("RENDER"):
        return 1.0
    while _pending:
        wanted = _pending.pop()
        obj = next((obj for obj in bpy.data.objects if is_tree(obj) and obj.data.session_uid == wanted), None)
        if obj is None or why_locked(obj):
            continue
        if obj.data.budwood.wood.output.upper() != obj.type:
            # Undo crashes if an object is replaced outside an operator.
            obj.data.budwood.error = "press Regrow to switch the output"
            continue
        _edited.add(wanted)
        try:
            regrow(obj.data)
        except BudwoodError as error:
            obj.data.budwood.error = str(error)
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()
    return None


@bpy.app.handlers.persistent
def _after_undo(*_: object) -> None:
    """An undo step holds an edit's new settings with the geometry from before the timer ran."""
    for obj in bpy.data.objects:
        if is_tree(obj) and obj.data.session_uid in _edited | _pending:
            schedule(obj.data)


def register() -> None:
    bpy.app.handlers.undo_post.append(_after_undo)
    bpy.app.handlers.redo_post.append(_after_undo)


def unregister() -> None:
    bpy.app.handlers.undo_post.remove(_after_undo)
    bpy.app.handlers.redo_post.remove(_after_undo)
    if bpy.app.timers.is_registered(apply_pending):
        bpy.app.timers.unregister(apply_pending)
    _pending.clear()
    _edited.clear()
