"""Cutting branches, and taking cuts back."""

from typing import Any

import bpy
import numpy as np
from bpy.props import FloatVectorProperty, IntProperty
from bpy.types import Context, Event
from mathutils import Vector

from ..models.errors import BudwoodError
from ..models.numeric.arrays import Array, norm
from ..models.parameters.cuts import Cut
from ..models.steps import Steps
from ..models.tree.picking import nearest_shoot, shoot_on_ray
from ..models.tree.skeleton import Skeleton
from ..scene.tree.settings import read_cuts, write_cuts
from .base import NAVIGATION, Growing, Stepped, tentatively
from .tree import regrowing_active

_SLACK = 5  # pixels by which a click may miss


def _skeleton(context: Context) -> Skeleton:
    from ..scene.tree.record import stored_skeleton

    if (skeleton := stored_skeleton(context.object.data)) is None:
        raise BudwoodError("press Regrow before pruning this tree")
    return skeleton


class BUDWOOD_OT_prune(Growing):
    """Click a branch to cut it off at the tree's present age. It answers with new shoots in later years"""

    bl_idname = "budwood.prune"
    bl_label = "Cut a Branch"

    location: FloatVectorProperty(name="Location", description="The shoot nearest to this point in the world is cut")

    def steps(self, context: Context) -> Steps[None]:
        from ..scene.tree.building import regrowing
        from ..scene.tree.site import tree_matrix

        data = context.object.data
        yield from regrowing(data)
        skeleton, point = _skeleton(context), tree_matrix(context.object).inverted_safe() @ Vector(self.location)
        if not np.isfinite(point).all():
            raise BudwoodError("the location to cut at is not a number")
        row, place = nearest_shoot(skeleton, np.array(point))
        with tentatively(data):
            write_cuts(data, [*read_cuts(data), Cut(int(skeleton.lineage[row]), data.budwood.age, round(place, 3))])
            yield from regrowing_active(self, context)

    def invoke(self, context: Context, _event: Event) -> set[str]:
        from ..scene.tree.site import tree_matrix

        try:
            self._skeleton = _skeleton(context)
            if not (context.area and context.area.type == "VIEW_3D"):
                raise BudwoodError("pruning by click needs a 3D view")
        except BudwoodError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self._doomed: list[Array] = []
        self._to_world = tree_matrix(context.object)
        self._overlay = bpy.types.SpaceView3D.draw_handler_add(
            _draw, (self._doomed, self._to_world), "WINDOW", "POST_VIEW"
        )
        context.window.cursor_modal_set("KNIFE")
        context.workspace.status_text_set("Click the branch to cut. Esc cancels.")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[str]:
        from ..models.foliage.clusters.tree import cut_with

        if self._overlay is None:
            return super().modal(context, event)
        if event.type in {"ESC", "RIGHTMOUSE"}:
            self.cancel(context)
            return {"CANCELLED"}
        if event.type in NAVIGATION or event.type.startswith("NUMPAD"):
            return {"PASS_THROUGH"}
        clicked = (event.type, event.value) == ("LEFTMOUSE", "PRESS")
        if clicked or event.type == "MOUSEMOVE":
            self._doomed.clear()
            context.area.tag_redraw()
            if hit := self._pick(context, event):
                skeleton, (row, place) = self._skeleton, hit
                point = skeleton.along(np.array([row]), np.array([place]))[0]
                rows = cut_with(skeleton, row)
                lines = np.stack([skeleton.start, skeleton.tip], axis=1)[rows].astype(np.float32)
                if rows.start == row:
                    lines[0, 0] = point
                self._doomed.append(np.ascontiguousarray(lines).reshape(-1, 3))
                if clicked:
                    self.location = self._to_world @ Vector(point)
                    self.cancel(context)
                    return self.start(context)
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        if self._overlay is not None:
            bpy.types.SpaceView3D.draw_handler_remove(self._overlay, "WINDOW")
            self._overlay = None
            context.window.cursor_modal_restore()
            context.workspace.status_text_set(None)
            if context.area:
                context.area.tag_redraw()
        super().cancel(context)

    def _pick(self, context: Context, event: Event) -> tuple[int, float] | None:
        from bpy_extras import view3d_utils

        views = (region for region in context.area.regions if region.type == "WINDOW")
        for region in views:
            x, y = event.mouse_x - region.x, event.mouse_y - region.y
            if 0 <= x < region.width and 0 <= y < region.height:
                to_local, rays = self._to_world.inverted_safe(), []
                for pixel in ((x, y), (x + _SLACK * context.preferences.system.ui_scale, y)):
                    origin = view3d_utils.region_2d_to_origin_3d(region, region.data, pixel)
                    direction = view3d_utils.region_2d_to_vector_3d(region, region.data, pixel)
                    rays.append(np.array([to_local @ origin, (to_local.to_3x3() @ direction).normalized()]))
                (origin, direction), (apart, spreading) = rays[0], norm(rays[1] - rays[0])
                return shoot_on_ray(
                    self._skeleton, origin, direction, apart + spreading * norm(self._skeleton.start - origin)
                )
        return None


def _draw(doomed: list[Array], matrix: Any) -> None:
    """Show in red what a click would remove."""
    import gpu
    from gpu_extras.batch import batch_for_shader

    for lines in doomed:
        shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
        shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
        shader.uniform_float("lineWidth", 2)
        shader.uniform_float("color", (1, 0.1, 0.05, 1))
        with gpu.matrix.push_pop():
            gpu.matrix.multiply_matrix(matrix)
            batch_for_shader(shader, "LINES", {"pos": lines}).draw(shader)


class BUDWOOD_OT_remove_cut(Stepped):
    """Take a cut back, as if it had never been made"""

    bl_idname = "budwood.remove_cut"
    bl_label = "Remove Cut"

    index: IntProperty(name="Cut", description="Its number, from 0; -1 for all", default=-1, options={"SKIP_SAVE"})

    def steps(self, context: Context) -> Steps[None]:
        data = context.object.data
        cuts = read_cuts(data)
        if not -1 <= self.index < len(cuts):
            raise BudwoodError(f"the tree has no cut number {self.index}")
        with tentatively(data):
            write_cuts(data, [cut for number, cut in enumerate(cuts) if self.index not in {-1, number}])
            yield from regrowing_active(self, context)


CLASSES = (BUDWOOD_OT_prune, BUDWOOD_OT_remove_cut)
