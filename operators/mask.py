"""Putting a photograph's mask and limbs right, in the camera's view."""

from typing import Any

import bpy
from bpy.props import BoolProperty, IntVectorProperty
from bpy.types import Context, Event

from ..models.errors import BudwoodError
from ..models.steps import Steps
from .base import NAVIGATION, Stepped
from .photograph import why_no_photograph

_FEWEST_ROWS = 8  # of a mask that is a tree


class _Pointing(Stepped):
    """Follows the pointer over the photograph, and draws a line there. Places are in the photograph's pixels."""

    hint = ""

    @classmethod
    def refusal(cls, context: Context) -> str:
        return why_no_photograph(context)

    def invoke(self, context: Context, _event: Event) -> set[str]:
        if getattr(context.space_data, "type", "") != "VIEW_3D":
            self.report({"ERROR"}, "Use this in the 3D view")
            return {"CANCELLED"}
        state = context.scene.budwood_photograph
        self._region = next(region for region in context.area.regions if region.type == "WINDOW")
        context.scene.camera, self._region.data.view_perspective = state.camera, "CAMERA"
        context.scene.render.resolution_x, context.scene.render.resolution_y = state.picture.size
        self._line: list[tuple[float, float]] = []
        self._overlay = bpy.types.SpaceView3D.draw_handler_add(_draw, (self._line,), "WINDOW", "POST_PIXEL")
        context.window.cursor_modal_set("CROSSHAIR")
        context.workspace.status_text_set(self.hint)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        bpy.types.SpaceView3D.draw_handler_remove(self._overlay, "WINDOW")
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)
        context.area.tag_redraw()

    def frame(self, context: Context) -> tuple[complex, float] | None:
        """The photograph's top left corner in the region, and the region's pixels to one of its own."""
        from bpy_extras.view3d_utils import location_3d_to_region_2d

        state, region = context.scene.budwood_photograph, self._region
        points = (state.camera.matrix_world @ corner for corner in state.camera.data.view_frame(scene=context.scene))
        corners = [location_3d_to_region_2d(region, region.data, point) for point in points]
        if region.data.view_perspective != "CAMERA" or None in corners:
            return None
        xs, ys = zip(*corners, strict=True)
        return complex(min(xs), max(ys)), (max(xs) - min(xs)) / state.picture.size[0]

    def pointer(self, event: Event) -> complex:
        """In the region."""
        return complex(event.mouse_x - self._region.x, event.mouse_y - self._region.y)

    def show(self, context: Context, points: list[complex]) -> None:
        self._line[:] = [(point.real, point.imag) for point in points]
        context.area.tag_redraw()


class BUDWOOD_OT_find_tree(_Pointing):
    """Drag a box from the top of the crown to the base of the trunk, and find the tree in it afresh"""

    bl_idname = "budwood.find_tree"
    bl_label = "Find in a Box"
    hint = "Drag a box around the tree. Esc cancels."

    box: IntVectorProperty(size=4, description="Left, top, right and bottom, in pixels", options={"SKIP_SAVE"})
    _start: complex | None = None

    def modal(self, context: Context, event: Event) -> set[str]:
        if event.type in {"ESC", "RIGHTMOUSE"} or not (frame := self.frame(context)):
            self.cancel(context)
            return {"CANCELLED"}
        if event.type in NAVIGATION:
            return {"PASS_THROUGH"}
        here, (corner, zoom) = self.pointer(event), frame
        if (event.type, event.value) == ("LEFTMOUSE", "PRESS"):
            self._start = here
        if (start := self._start) is None:
            return {"RUNNING_MODAL"}
        self.show(context, [start, complex(start.real, here.imag), here, complex(here.real, start.imag), start])
        if (event.type, event.value) != ("LEFTMOUSE", "RELEASE"):
            return {"RUNNING_MODAL"}
        self.cancel(context)
        width, height = context.scene.budwood_photograph.picture.size
        ends = [(end - corner).conjugate() / zoom for end in (start, here)]
        left, right = sorted(min(max(round(end.real), 0), width) for end in ends)
        top, bottom = sorted(min(max(round(end.imag), 0), height) for end in ends)
        self.box = left, top, right, bottom
        return self.execute(context)

    def steps(self, context: Context) -> Steps[None]:
        from ..models.photograph.subject import tree_mask
        from ..scene.photograph.reference import photograph, set_mask

        set_mask(context.scene, tree_mask(photograph(context.scene), None, tuple(self.box)))
        yield from ()


class _Painting(_Pointing):
    layer = "mask"
    hint = (
        "Drag to add, with Ctrl to erase, with Shift to add sky too. [ and ] size the brush. Enter keeps, Esc cancels."
    )

    _radius = 16.0  # pixels of the region
    _last: complex | None = None

    def steps(self, _context: Context) -> Steps[None]:
        raise BudwoodError("painting needs the mouse; give open_photograph a mask instead")

    def invoke(self, context: Context, event: Event) -> set[str]:
        from ..models.photograph.subject import sky_mask
        from ..scene.photograph.reference import mask_of, photograph

        self._before = mask_of(context.scene, self.layer)
        self._mask, self._sky = self._before.copy(), sky_mask(photograph(context.scene))
        return super().invoke(context, event)

    def modal(self, context: Context, event: Event) -> set[str]:
        from ..models.numeric.masks import stroke
        from ..scene.photograph.reference import preview_mask, set_mask

        frame = self.frame(context)
        if (event.value == "PRESS" and event.type in {"ESC", "RET", "NUMPAD_ENTER", "RIGHTMOUSE"}) or not frame:
            self.cancel(context)
            set_mask(context.scene, self._before if event.type == "ESC" else self._mask, self.layer)
            return {"CANCELLED" if event.type == "ESC" else "FINISHED"}
        if event.type in NAVIGATION:
            return {"PASS_THROUGH"}
        if event.type.endswith("_BRACKET") and event.value == "PRESS":
            self._radius = min(max(self._radius * (0.8 if event.type == "LEFT_BRACKET" else 1.25), 2), 300)
        here, (corner, zoom) = self.pointer(event), frame
        self.show(context, [here + self._radius * 1j ** (step / 8) for step in range(33)])
        place = (here - corner).conjugate() / zoom
        if event.type == "LEFTMOUSE":
            self._last = place if event.value == "PRESS" else None
        if self._last is not None and event.type in {"LEFTMOUSE", "MOUSEMOVE"}:
            painted = stroke(self._mask.shape, self._last, place, self._radius / zoom)
            self._mask[painted if event.ctrl or event.shift else painted & ~self._sky] = not event.ctrl
            self._last = place
            preview_mask(context.scene, self._mask, self.layer)
        return {"RUNNING_MODAL"}


class BUDWOOD_OT_paint_mask(_Painting):
    """Paint what is tree and what is not"""

    bl_idname = "budwood.paint_mask"
    bl_label = "Paint Mask"


class BUDWOOD_OT_paint_limbs(_Painting):
    """Correct or draw the trunk and limbs that a fit is to grow, starting from those that can be traced"""

    bl_idname = "budwood.paint_limbs"
    bl_label = "Paint Limbs"
    layer, _radius = "limbs", 4.0

    def invoke(self, context: Context, event: Event) -> set[str]:
        if not context.scene.budwood_photograph.limbs:
            _show_traced(context.scene)
        return super().invoke(context, event)


class BUDWOOD_OT_trace_limbs(Stepped):
    """Show the trunk and limbs that can be traced, in place of any that were painted"""

    bl_idname = "budwood.trace_limbs"
    bl_label = "Trace Limbs"

    clear: BoolProperty(name="Clear", description="Leave the limbs to the fit instead", options={"SKIP_SAVE"})

    @classmethod
    def refusal(cls, context: Context) -> str:
        return why_no_photograph(context)

    def steps(self, context: Context) -> Steps[None]:
        from ..scene.photograph.reference import set_mask

        if self.clear:
            set_mask(context.scene, None, "limbs")
        elif not _show_traced(context.scene):
            self.report({"WARNING"}, "No trunk shows; paint it")
        yield from ()


def _show_traced(scene: bpy.types.Scene) -> bool:
    """Returns whether there is any."""
    from ..models.photograph.drafting import visible_limbs
    from ..models.photograph.subject import Subject
    from ..scene.photograph.reference import mask_of, photograph, set_mask

    mask = mask_of(scene)
    subject = Subject.of(photograph(scene), mask) if mask.any(axis=1).sum() > _FEWEST_ROWS else None
    limbs = subject and visible_limbs(subject.picture, subject.figure)
    found = subject.in_frame(limbs.drawn(subject.figure.mask.shape)) if subject and limbs else mask & False
    set_mask(scene, found, "limbs")
    return bool(found.any())


def _draw(line: list[Any]) -> None:
    import gpu
    from gpu_extras.batch import batch_for_shader

    if line:
        shader = gpu.shader.from_builtin("UNIFORM_COLOR")
        shader.uniform_float("color", (1, 1, 1, 1))
        batch_for_shader(shader, "LINE_STRIP", {"pos": line}).draw(shader)


CLASSES = (BUDWOOD_OT_find_tree, BUDWOOD_OT_paint_mask, BUDWOOD_OT_paint_limbs, BUDWOOD_OT_trace_limbs)
