"""What the tools share that work on the wood under the pointer."""

from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Context, Event
from mathutils import Vector

from ..models.errors import BudwoodError
from ..models.numeric.arrays import Array, norm
from ..models.tree.picking import shoot_on_ray
from ..models.tree.skeleton import Skeleton
from .base import NAVIGATION, Stepped

_SLACK, _SECOND_TRY = 5, 6  # pixels by which a click may miss; and times that, if it hits nothing
RED, BLUE = (1.0, 0.1, 0.05, 1.0), (0.2, 0.8, 1.0, 1.0)  # unlike the outline of a selected object


class Ray(NamedTuple):
    """From the eye through the pointer, in the tree's frame."""

    origin: Array
    direction: Array  # unit
    ahead: Array  # the unit direction in which the view looks
    # The meters that a click may miss by: at the origin, and more with each meter from there.
    slack: float
    spreading: float

    def hit(self, skeleton: Skeleton, among: Array) -> tuple[int, float] | None:
        """A row in the mask `among`, and the place along it."""
        slack = self.slack + self.spreading * norm(skeleton.start - self.origin)
        tries = (shoot_on_ray(skeleton, self.origin, self.direction, each * slack, among) for each in (1, _SECOND_TRY))
        return next(filter(None, tries), None)

    def beside(self, point: Array) -> Array:
        """Where it is as far from the eye as that point."""
        return self.origin + self.direction * ((point - self.origin) @ self.ahead / (self.direction @ self.ahead))


def in_tree(context: Context, point: Any, name: str) -> Array:
    """A point in the world, in the active tree's frame."""
    from ..scene.tree.site import tree_matrix

    local = np.array(tree_matrix(context.object).inverted_safe() @ Vector(point), float)
    if not np.isfinite(local).all():
        raise BudwoodError(f"the {name} is not a number")
    return local


class Pointing(Stepped):
    """From the interface, it follows the pointer until `pointed` says that its properties are set."""

    prompt = ""
    cursor, color = "CROSSHAIR", BLUE
    _overlay: Any = None

    def prepare(self, context: Context) -> None:
        raise NotImplementedError

    def pointed(self, context: Context, ray: Ray, event: Event) -> bool:
        raise NotImplementedError

    def abandon(self, context: Context) -> None:
        """Take back what following the pointer has changed."""

    def show(self, start: Array, tip: Array) -> None:
        """Lines (n, 3) over the view."""
        self._lines[:] = [np.ascontiguousarray(np.stack([start, tip], axis=1), np.float32).reshape(-1, 3)]

    def in_world(self, point: Array) -> Vector:
        return self._to_world @ Vector(point)

    def invoke(self, context: Context, _event: Event) -> set[str]:
        from ..scene.tree.site import tree_matrix

        try:
            if not (context.area and context.area.type == "VIEW_3D"):
                raise BudwoodError("pointing at a branch needs a 3D view")
            self.prepare(context)
        except BudwoodError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self._lines: list[Array] = []
        self._to_world = tree_matrix(context.object)
        arguments = self._lines, self._to_world, self.color
        self._overlay = bpy.types.SpaceView3D.draw_handler_add(_draw, arguments, "WINDOW", "POST_VIEW")
        # The outline of a selected tree goes round every twig, and would hide the limbs.
        overlay = context.space_data.overlay
        self._outlined, overlay.show_outline_selected = overlay.show_outline_selected, False
        context.window.cursor_modal_set(self.cursor)
        context.workspace.status_text_set(f"{self.prompt} Esc cancels.")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[str]:
        if self._overlay is None:
            return super().modal(context, event)
        if event.type in {"ESC", "RIGHTMOUSE"}:
            self.cancel(context)
            return {"CANCELLED"}
        if event.type in NAVIGATION or event.type.startswith("NUMPAD"):
            return {"PASS_THROUGH"}
        if event.type in {"LEFTMOUSE", "MOUSEMOVE"}:
            self._lines.clear()
            context.area.tag_redraw()
            if self.pointed(context, self._ray(context, event), event):
                self.cancel(context)
                return self.start(context)
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        if self._overlay is not None:
            bpy.types.SpaceView3D.draw_handler_remove(self._overlay, "WINDOW")
            self._overlay = None
            context.window.cursor_modal_restore()
            context.workspace.status_text_set(None)
            if context.area and context.area.type == "VIEW_3D":
                context.area.spaces.active.overlay.show_outline_selected = self._outlined
                context.area.tag_redraw()
            self.abandon(context)
        super().cancel(context)

    def _ray(self, context: Context, event: Event) -> Ray:
        """Through the view that the pointer is in; outside all, through the last."""
        from bpy_extras import view3d_utils

        views = [region for region in context.area.regions if region.type == "WINDOW"]
        inside = (
            each
            for each in views
            if 0 <= event.mouse_x - each.x < each.width and 0 <= event.mouse_y - each.y < each.height
        )
        region, to_local = next(inside, views[-1]), self._to_world.inverted_safe()
        x, y, rays = event.mouse_x - region.x, event.mouse_y - region.y, []
        for pixel in (
            (x, y),
            (x + _SLACK * context.preferences.system.ui_scale, y),
            (region.width / 2, region.height / 2),
        ):
            origin = view3d_utils.region_2d_to_origin_3d(region, region.data, pixel)
            direction = view3d_utils.region_2d_to_vector_3d(region, region.data, pixel)
            rays.append(np.array([to_local @ origin, (to_local.to_3x3() @ direction).normalized()]))
        return Ray(rays[0][0], rays[0][1], rays[2][1], *norm(rays[1] - rays[0]).tolist())


def is_press(event: Event) -> bool:
    return (event.type, event.value) == ("LEFTMOUSE", "PRESS")


def is_release(event: Event) -> bool:
    return (event.type, event.value) == ("LEFTMOUSE", "RELEASE")


def _draw(lines: list[Array], matrix: Any, color: tuple[float, ...]) -> None:
    import gpu
    from gpu_extras.batch import batch_for_shader

    for each in lines:
        shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
        shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
        shader.uniform_float("lineWidth", 2)
        shader.uniform_float("color", color)
        with gpu.matrix.push_pop():
            gpu.matrix.multiply_matrix(matrix)
            batch_for_shader(shader, "LINES", {"pos": each}).draw(shader)
