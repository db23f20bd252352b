"""Forests: variants of trees scattered over a surface."""

import bpy
from bpy.props import BoolProperty, CollectionProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, Event

from ..models.steps import Steps
from ..scene.forest.tags import is_real_tree, tagged_modifier
from ..scene.tree.settings import is_tree
from .base import Stepped, follow_panel, select_only, why_locked, why_not_here


def _remix(settings: bpy.types.PropertyGroup, _context: Context) -> None:
    forest = settings.id_data
    if forest.budwood_forest.ready:
        from ..scene.forest.table import write_mix

        kinds = forest.budwood_forest.kinds
        write_mix(forest.data, [kind.weight for kind in kinds], [kind.spacing for kind in kinds])


class _Mix:
    weight: FloatProperty(
        name="Weight",
        description="Its share of a forest, beside the others'",
        default=1,
        min=0,
        max=1e6,
        soft_max=10,
        options=set(),
        update=_remix,
    )
    spacing: FloatProperty(
        name="Spacing (m)",
        description="Its own least distance between trunks; 0 for the forest's. Between two kinds the smaller counts",
        min=0,
        max=1e4,
        options=set(),
        update=_remix,
    )


class BUDWOOD_PG_forest_kind(_Mix, bpy.types.PropertyGroup):
    """One of the trees that a forest was made from."""


class BUDWOOD_PG_forest(_Mix, bpy.types.PropertyGroup):
    """On a tree, how it is to be scattered. On a forest, how its kinds are."""

    kinds: CollectionProperty(type=BUDWOOD_PG_forest_kind)
    ready: BoolProperty(options={"HIDDEN"})


def trees_to_scatter(context: Context) -> list[bpy.types.Object]:
    return [obj for obj in context.selected_objects if is_tree(obj) or is_real_tree(obj)]


def _surfaces(context: Context) -> list[bpy.types.Object]:
    others = (obj for obj in context.selected_objects if obj not in trees_to_scatter(context))
    return [obj for obj in others if obj.type == "MESH" and not tagged_modifier(obj)]


def _vertex_groups(_self: object, context: Context, _text: str) -> list[str]:
    return [group.name for surface in _surfaces(context) for group in surface.vertex_groups]


class _Asking:
    variants: IntProperty(name="Variants", description="Individuals to grow of each tree", default=3, min=1, max=20)
    spacing: FloatProperty(name="Spacing (m)", description="The least distance between trunks", default=6, min=0.1)
    seed: IntProperty(name="Seed", description="Picks the places", min=0)
    age_range: FloatProperty(
        name="Age Range",
        description="The variants run from the tree's age to this share younger",
        min=0,
        max=0.9,
        subtype="FACTOR",
    )
    density_group: StringProperty(
        name="Density Group",
        description="A vertex group of the surface; trees thin out where its weight is low",
        search=_vertex_groups,
    )
    least_slope: FloatProperty(name="Least Slope (°)", description="Flatter ground stays bare", min=0, max=180)
    most_slope: FloatProperty(
        name="Most Slope (°)", description="Steeper ground stays bare", default=180, min=0, max=180
    )
    memory: FloatProperty(
        name="Memory (GB)", description="Refuse a forest whose render would need more", default=8, min=1
    )


class BUDWOOD_PG_scatter(_Asking, bpy.types.PropertyGroup):
    """What the panel asks for."""


class BUDWOOD_OT_scatter(_Asking, Stepped):
    """Grow variants of the selected trees, and scatter them over the selected mesh as a forest"""

    bl_idname = "budwood.scatter"
    bl_label = "Scatter on Surface"
    bl_options = {"REGISTER", "UNDO"}

    def invoke(self, context: Context, event: Event) -> set[str]:
        follow_panel(self, context.scene.budwood_scatter, _Asking.__annotations__)
        return super().invoke(context, event)

    @classmethod
    def refusal(cls, context: Context) -> str:
        if not trees_to_scatter(context) or len(_surfaces(context)) != 1:
            return "Select one or more Budwood trees, and one mesh to scatter them on"
        return why_not_here(context) or next(
            filter(None, map(why_locked, filter(is_tree, trees_to_scatter(context)))), ""
        )

    def steps(self, context: Context) -> Steps[None]:
        from ..models.forest.plan import Stand
        from ..scene.forest.scatter import scattering

        slopes = self.least_slope, self.most_slope
        stand = Stand(
            self.variants, self.spacing, self.seed, self.age_range, slopes, self.density_group, 1e9 * self.memory
        )
        select_only(context, (yield from scattering(trees_to_scatter(context), _surfaces(context)[0], stand)))


class BUDWOOD_OT_forest_wind(Stepped):
    """Let the active forest sway as the scene plays, or stand still, which plays faster"""

    bl_idname = "budwood.forest_wind"
    bl_label = "Wind"

    enabled: BoolProperty(name="Wind", default=True)

    @classmethod
    def refusal(cls, context: Context) -> str:
        return "" if tagged_modifier(context.object) and not context.object.library else "Select a forest of this file"

    def steps(self, context: Context) -> Steps[None]:
        from ..scene.forest.motion import switching_wind

        yield from switching_wind(tagged_modifier(context.object), self.enabled)


CLASSES = (BUDWOOD_PG_forest_kind, BUDWOOD_PG_forest, BUDWOOD_PG_scatter, BUDWOOD_OT_scatter, BUDWOOD_OT_forest_wind)
