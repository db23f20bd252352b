"""What the operators share: when they may run, and long work with progress and Esc."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Context, Event
from mathutils import Vector

from ..models.errors import OUT_OF_MEMORY, BudwoodError
from ..models.parameters import FORMAT_VERSION
from ..models.steps import Progress, Steps, finish
from ..scene.tree.notes import collecting
from ..scene.tree.settings import TreeData, become, is_measured, is_tree, read_species

_SLICE = 0.25  # seconds of work between redraws
_FRAMING, _SENSOR = 1.5, 72  # the view's height over a new tree's; millimeters of the 3D view's longer side
NAVIGATION = {"MIDDLEMOUSE", "WHEELUPMOUSE", "WHEELDOWNMOUSE", "TRACKPADPAN", "TRACKPADZOOM", "NDOF_MOTION"}

_shown: list[Progress] = []


def why_locked(obj: bpy.types.Object | None) -> str:
    """Why this object cannot be regrown, or nothing if it can."""
    if obj is None or not is_tree(obj):
        return "Select a Budwood tree"
    if any(block.library or block.override_library for block in (obj, obj.data)):
        return "This tree is linked from another file; make it local to edit it"
    if obj.data.budwood.format > FORMAT_VERSION:
        return "This tree was made by a newer Budwood; update the add-on to edit it"
    if obj.mode != "OBJECT" or getattr(obj.data, "is_editmode", False):
        return "Switch to Object Mode to change the tree"
    from ..scene.tree.frame import is_joined

    return "Joined trees cannot be edited; undo the Join to change one" if is_joined(obj.data) else ""


def why_not_grown(obj: bpy.types.Object | None) -> str:
    """As `why_locked`, for what would change a tree's branches."""
    return why_locked(obj) or ("A measured tree keeps its branches; it is not grown" if is_measured(obj) else "")


def why_not_here(context: Context) -> str:
    """Why no object can be added now, or nothing."""
    if context.mode != "OBJECT":
        return "Switch to Object Mode to add a tree"
    if context.collection.library or context.collection.override_library:
        return "The active collection is linked from another file"
    return ""


def select_only(context: Context, obj: bpy.types.Object) -> None:
    if getattr(context.space_data, "local_view", None):
        context.view_layer.update()
        obj.local_view_set(context.space_data, True)
    for other in context.selected_objects:
        other.select_set(False)
    obj.select_set(True)
    context.view_layer.objects.active = obj


def follow_panel(operator: Any, panel: bpy.types.PropertyGroup, names: Iterable[str]) -> None:
    """Give the operator the panel's values for those that its caller left out."""
    for name in names:
        if not operator.properties.is_property_set(name, ghost=False):
            setattr(operator, name, getattr(panel, name))


def place_new(context: Context, tree: bpy.types.Object) -> None:
    """At the 3D cursor, at its true size, and selected."""
    tree.location = context.scene.cursor.location
    tree.scale = (1 / context.scene.unit_settings.scale_length,) * 3
    select_only(context, tree)


def frame_in_view(context: Context, tree: bpy.types.Object) -> None:
    """Unless the view is a camera's. Among other trees it never moves closer, which would lose sight of them."""
    from ..scene.tree.record import shown_size

    view = getattr(context.space_data, "region_3d", None)
    if not view or view.view_perspective == "CAMERA":
        return
    height, width, _ = (tree.scale.z * each for each in shown_size(tree.data))
    zoom = context.space_data.lens / _SENSOR * max(context.area.width / context.area.height, 1)
    distance = _FRAMING * max(height, width) * zoom
    if distance > view.view_distance or not any(is_tree(obj) and obj != tree for obj in context.visible_objects):
        view.view_location, view.view_distance = tree.location + Vector((0, 0, height / 2)), distance


def shown_progress() -> Progress | None:
    return _shown[0] if _shown else None


def show_progress(progress: Progress | None) -> None:
    """In the sidebar and the status bar; None clears it."""
    if not (progress or _shown):
        return
    _shown[:] = [progress] if progress else []
    text = f"Budwood: {progress.label} ({progress.share:.0%}). Esc cancels." if progress else None
    for window in bpy.context.window_manager.windows:
        with bpy.context.temp_override(window=window):
            window.workspace.status_text_set(text)
    redraw_sidebars()


def redraw_sidebars() -> None:
    areas = (area for window in bpy.context.window_manager.windows for area in window.screen.areas)
    for region in (region for area in areas for region in area.regions if region.type == "UI"):
        region.tag_redraw()


def work_a_while(steps: Steps[Any], seconds: float = _SLICE) -> Progress | None:
    """How far the work has got, or None once it is done."""
    deadline = time.monotonic() + seconds
    return next((progress for progress in steps if time.monotonic() > deadline), None)


@contextmanager
def tentatively(*trees: TreeData) -> Iterator[None]:
    """Changes to the trees' settings are taken back if the block fails or is cancelled."""
    before = [(data, read_species(data), data.budwood.preset, data.budwood.grove, data.budwood.stale) for data in trees]
    try:
        yield
    except BaseException:
        for data, species, preset, grove, stale in before:
            become(data, species, preset)
            data.budwood.grove, data.budwood.stale = grove, stale
        raise


class Stepped(bpy.types.Operator):
    """Called from a script, it does its `steps` at once. From the interface, it shows progress and Esc cancels it."""

    bl_options = {"UNDO"}
    _steps: Steps[None] | None = None

    @classmethod
    def refusal(cls, context: Context) -> str:
        return why_locked(context.object)

    def steps(self, context: Context) -> Steps[None]:
        raise NotImplementedError

    @classmethod
    def poll(cls, context: Context) -> bool:
        if reason := cls.refusal(context):
            cls.poll_message_set(reason)
        return not reason

    def execute(self, context: Context) -> set[str]:
        from ..scene.tree.handwork import scripted

        try:
            with scripted():
                finish(self._reporting(context))
        except BudwoodError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}

    def invoke(self, context: Context, _event: Event) -> set[str]:
        result = self.start(context)
        if "RUNNING_MODAL" in result:
            context.window_manager.modal_handler_add(self)
        return result

    def start(self, context: Context) -> set[str]:
        # Not the `context` given, which is valid during this call only.
        self._steps = self._reporting(bpy.context)
        self._timer = context.window_manager.event_timer_add(0.01, window=context.window)
        return self._work(context)

    def modal(self, context: Context, event: Event) -> set[str]:
        if event.type == "ESC":
            self.cancel(context)
            return {"CANCELLED"}
        if event.type == "TIMER":
            return self._work(context)
        # Anything else, undo above all, could pull the data from under the work.
        return {"PASS_THROUGH"} if event.type in NAVIGATION else {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        if self._steps:
            context.window_manager.event_timer_remove(self._timer)
            show_progress(None)
            self._steps.close()
            self._steps = None

    def _reporting(self, context: Context) -> Steps[None]:
        """The steps, and then the notes of the trees that they rebuilt."""
        try:
            with collecting() as warnings:
                yield from self.steps(context)
        except MemoryError:
            raise BudwoodError(OUT_OF_MEMORY) from None
        for warning in warnings:
            self.report({"WARNING"}, warning)

    def _work(self, context: Context) -> set[str]:
        assert self._steps
        progress = None
        try:
            progress = work_a_while(self._steps)
        except BudwoodError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        finally:
            if progress is None:
                self.cancel(context)
        show_progress(progress)
        return {"RUNNING_MODAL" if progress else "FINISHED"}


class Growing(Stepped):
    """Changes how the active tree grows."""

    @classmethod
    def refusal(cls, context: Context) -> str:
        return why_not_grown(context.object)
