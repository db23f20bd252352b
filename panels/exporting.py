"""The Export panel."""

import bpy
from bpy.types import Context

from ..formats.assets import ASSET_FORMATS
from ..models.errors import BudwoodError
from ..scene.tree.notes import sentence
from ..scene.tree.settings import is_tree
from .forms import Sidebar, draw_note


class BUDWOOD_PT_export(Sidebar, bpy.types.Panel):
    bl_label = "Export"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = self.layout
        if is_tree(context.object):
            form = layout.column()
            form.use_property_split, form.use_property_decorate = True, False
            for name in ("engine", "triangles", "lods", "armature"):
                form.prop(context.scene.budwood_asset, name)
            self._draw_counts(context)
            row = layout.row(align=True)
            row.operator("budwood.export", text="Export...", icon="EXPORT")
            row.operator("budwood.make_real", icon="MESH_DATA")
        layout.operator("budwood.build_library", text="Build Asset Library...", icon="ASSET_MANAGER")

    def _draw_counts(self, context: Context) -> None:
        from ..scene.assets.source import full_triangles

        try:
            full = full_triangles(context.object)
            request = context.scene.budwood_asset.request()
            budgets = request.written_as(ASSET_FORMATS[request.target.suffix].family).budgets(full) if full else []
        except BudwoodError as error:
            draw_note(self.layout, context, sentence(str(error)), alert=True)
            return
        box = self.layout.box().column(align=True)
        names = [f"LOD{number}" for number in range(len(budgets))] if len(budgets) > 1 else ["Exported"]
        for name, count in zip(["Full Tree", *names], [full, *budgets], strict=False):
            row = box.row()
            row.label(text=name)
            right = row.row()
            right.alignment = "RIGHT"
            right.label(text=f"{count:,}" if count else "...")


CLASSES = (BUDWOOD_PT_export,)
