"""Showing a tree with other seeds, and picking one."""

from bpy.props import IntProperty
from bpy.types import Context

from ..models.steps import Steps
from .base import Growing, tentatively
from .tree import regrowing_active


class BUDWOOD_OT_show_variations(Growing):
    """Draw this tree with the next nine seeds, to pick one from"""

    bl_idname = "budwood.show_variations"
    bl_label = "Show Variations"
    bl_options: set[str] = set()

    def steps(self, context: Context) -> Steps[None]:
        from ..scene.tree.variations import painting

        yield from painting(context.object.data)


class BUDWOOD_OT_pick_variation(Growing):
    """Give the tree this seed"""

    bl_idname = "budwood.pick_variation"
    bl_label = "Pick Variation"
    bl_options = {"UNDO", "INTERNAL"}

    seed: IntProperty(name="Seed", min=0)

    def steps(self, context: Context) -> Steps[None]:
        with tentatively(context.object.data):
            context.object.data.budwood.seed = self.seed
            yield from regrowing_active(self, context)


CLASSES = (BUDWOOD_OT_show_variations, BUDWOOD_OT_pick_variation)
