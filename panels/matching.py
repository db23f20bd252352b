"""The Photograph panel."""

import json

import bpy
from bpy.types import Context, UILayout

from ..formats.presets import short_label
from ..operators.photograph import why_no_photograph
from .forms import Sidebar


class BUDWOOD_PT_photograph(Sidebar, bpy.types.Panel):
    bl_label = "Photograph"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, state = self.layout, context.scene.budwood_photograph
        layout.operator("budwood.open_photograph", text="Open Photograph...", icon="FILE_IMAGE")
        if why_no_photograph(context):
            return
        layout.use_property_split, layout.use_property_decorate = True, False
        row = layout.row(align=True)
        row.operator("budwood.find_tree", icon="SELECT_SET")
        row.operator("budwood.paint_mask", icon="BRUSH_DATA")
        row = layout.row(align=True)
        row.operator("budwood.trace_limbs", icon="OUTLINER_DATA_CURVE")
        row.operator("budwood.paint_limbs", icon="GREASEPENCIL")
        if state.limbs:
            row.operator("budwood.trace_limbs", text="", icon="X").clear = True
        layout.prop(state, "tint")
        layout.separator(type="LINE")
        layout.prop(state, "species", placeholder="The likely ones")
        for name in ("height", "seconds", "steer"):
            layout.prop(state, name)
        row = layout.row(align=True)
        row.operator("budwood.fit", icon="VIEWZOOM")
        row.operator("budwood.compare", icon="OVERLAY")
        if state.candidates:
            column = layout.column(align=True)
            column.label(text="Most alike:")
            for name in state.candidates.split():
                column.operator("budwood.fit", text=short_label(name)).instead = name
        if state.scores:
            _draw_scores(layout.box().column(align=True), state.scores)


def _draw_scores(layout: UILayout, text: str) -> None:
    scores = json.loads(text)
    layout.label(text=f"Outline IoU {scores['outline_iou']:.2f}" + ", steered" * scores["steered"])
    rows = [(name.replace("_", " ").title(), *each.values()) for name, each in scores.items() if isinstance(each, dict)]
    for name, *values in [("", "Photo", "Tree"), *rows]:
        row = layout.split(factor=0.55)
        row.label(text=name)
        row = row.row()
        for value in values:
            row.label(text=f"{value:.3g}" if isinstance(value, int | float) else value or "hidden")


CLASSES = (BUDWOOD_PT_photograph,)
