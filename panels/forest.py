"""The panel that makes a forest, and changes the one that is active."""

import bpy
from bpy.types import Context, UILayout

from ..operators.forest import trees_to_scatter
from ..scene.forest.tags import FOREST, tagged_modifier
from .forms import Sidebar, draw_note, labelled

_LIVE = ("Spacing", "Seed", "Size Variation", "Density Group", "Least Slope", "Most Slope", "Detail", "Time of Year")


class BUDWOOD_PT_forest(Sidebar, bpy.types.Panel):
    bl_label = "Forest"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        if (modifier := tagged_modifier(context.object)) and not trees_to_scatter(context):
            self._draw_forest(modifier)
            return
        form, asked = self.layout.column(), context.scene.budwood_scatter
        for name in ("variants", "age_range", "spacing", "density_group", "least_slope", "most_slope", "memory"):
            labelled(form, asked.bl_rna.properties[name].name).prop(asked, name, text="")
        if trees := trees_to_scatter(context):
            _draw_mix(form, [(tree.name, tree.budwood_forest) for tree in trees])
        else:
            draw_note(form, context, "Select trees and a ground mesh.")
        self.layout.operator("budwood.scatter")

    def _draw_forest(self, modifier: bpy.types.NodesModifier) -> None:
        from ..scene.forest.groups import has_wind
        from ..scene.nodes.modifier import has_input, input_property
        from ..scene.nodes.wind import WIND_INPUTS

        form, wind = self.layout.column(), has_wind(modifier.node_group, FOREST)

        def draw_inputs(names: tuple[str, ...]) -> None:
            for name in (name for name in names if has_input(modifier, name)):
                labelled(form, name).prop(*input_property(modifier, name), text="")

        draw_inputs(_LIVE)
        if kinds := modifier.id_data.budwood_forest.kinds:
            _draw_mix(form, [(kind.name, kind) for kind in kinds])
            form.operator("budwood.forest_wind", icon="FORCE_WIND", depress=wind).enabled = not wind
            draw_inputs(tuple(WIND_INPUTS.values()) * wind)


def _draw_mix(form: UILayout, kinds: list[tuple[str, bpy.types.PropertyGroup]]) -> None:
    table = form.box().column(align=True)
    heading = labelled(table, "", 0.4)
    for text in ("Weight", "Spacing"):
        heading.label(text=text)
    for name, mix in kinds:
        row = labelled(table, name, 0.4)
        for setting in ("weight", "spacing"):
            row.prop(mix, setting, text="")


CLASSES = (BUDWOOD_PT_forest,)
