"""Adding a tree, and rebuilding one."""

from pathlib import Path

import bpy
from bpy.props import EnumProperty, IntProperty, StringProperty
from bpy.types import Context

from ..formats.names import common_names, preset_names
from ..formats.presets import load_species, long_label, read_preset
from ..models.errors import BudwoodError
from ..models.parameters import PARAMETERS
from ..models.steps import Steps
from ..scene.tree.settings import choice_items, is_measured, is_tree, season_items, species_items
from .base import Growing, Stepped, frame_in_view, place_new, tentatively, why_not_here

_SAME_WIDTH = 0.002  # the share by which a width may differ from that as grown, and count as that


def regrowing_active(operator: bpy.types.Operator, context: Context, force: bool = False) -> Steps[None]:
    """Regrow the active tree, and tell the user what went wrong."""
    from ..scene.tree.building import regrowing
    from ..scene.tree.record import missed_cuts, missed_edits
    from ..scene.tree.surroundings import refuse_unfound

    obj = context.object
    name = obj.name
    try:
        refuse_unfound(obj.data)
        yield from regrowing(obj.data, force=force)
    except BudwoodError as error:
        obj.data.budwood.error = str(error)
        raise
    # A switch of output has replaced the object.
    data = bpy.data.objects[name, None].data
    for what, missed in (("cuts", missed_cuts(data)), ("edits", missed_edits(data))):
        if missed:
            operator.report({"WARNING"}, f"The branch of {len(missed)} of the {what} is no longer there")


def _species_items(_operator: object, _context: Context) -> list[tuple[str, str, str, int, int]]:
    return species_items()


def _whole_number(key: str) -> object:
    declared = PARAMETERS[key]
    return IntProperty(
        name=declared.label,
        description=declared.tooltip,
        default=declared.default,
        min=int(declared.low),
        max=int(declared.high),
        options={"SKIP_SAVE"},
    )


class BUDWOOD_OT_add_tree(Stepped):
    """Grow a tree at the 3D cursor"""

    bl_idname = "budwood.add_tree"
    bl_label = "Add Tree"
    bl_options = {"REGISTER", "UNDO"}

    species: EnumProperty(
        name="Species", items=_species_items, default=preset_names().index("cornus-kousa"), options={"HIDDEN"}
    )
    filepath: StringProperty(description="A preset file to use, not a species", options={"HIDDEN", "SKIP_SAVE"})
    age: _whole_number("age")
    seed: _whole_number("seed")
    season: EnumProperty(name="Season", items=season_items(), default="summer", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, _context: bpy.types.Context, properties: bpy.types.OperatorProperties) -> str:
        what = Path(properties.filepath).stem if properties.filepath else load_species(properties.species).common_name
        return f"Grow a tree at the 3D cursor: {what}"

    @classmethod
    def refusal(cls, context: Context) -> str:
        return why_not_here(context)

    def steps(self, context: Context) -> Steps[None]:
        from ..scene.tree.building import adding

        species = read_preset(Path(bpy.path.abspath(self.filepath))) if self.filepath else load_species(self.species)
        # What the caller leaves out comes from the preset, as on the command line.
        given = {key: getattr(self, key) for key in ("age", "seed", "season") if self.properties.is_property_set(key)}
        species = species.updated(given)
        obj = yield from adding(species, context.collection, "" if self.filepath else self.species)
        self.age, self.seed = species.age, species.seed  # for the Adjust Last Operation panel
        place_new(context, obj)
        if self.options.is_invoke:
            frame_in_view(context, obj)
            if not getattr(context.space_data, "show_region_ui", True):
                self.report({"INFO"}, "To change the tree, press N and open the Budwood tab")


def _findable(name: str) -> str:
    """A label with every name that a search should match."""
    others = [other for other in common_names(name) if other.lower() not in long_label(name).lower()]
    return ", ".join([long_label(name), *others])


class BUDWOOD_OT_set_species(bpy.types.Operator):
    """Find a species by any of its names, and make the active tree one of it"""

    bl_idname = "budwood.set_species"
    bl_label = "Find Species"
    bl_options = {"UNDO", "INTERNAL"}
    bl_property = "species"

    species: EnumProperty(items=[(name, _findable(name), "") for name in preset_names()], options={"SKIP_SAVE"})

    @classmethod
    def poll(cls, context: Context) -> bool:
        return is_tree(context.object) and not context.object.data.library

    def invoke(self, context: Context, _event: bpy.types.Event) -> set[str]:
        if self.properties.is_property_set("species"):
            return self.execute(context)
        context.window_manager.invoke_search_popup(self)
        return {"INTERFACE"}

    def execute(self, context: Context) -> set[str]:
        context.object.data.budwood.species = self.species
        return {"FINISHED"}


class BUDWOOD_OT_regrow(Stepped):
    """Rebuild the active tree now, from its settings and from its surroundings as they are"""

    bl_idname = "budwood.regrow"
    bl_label = "Regrow"

    def steps(self, context: Context) -> Steps[None]:
        yield from regrowing_active(self, context, force=True)
        if is_measured(context.object):
            self.report({"INFO"}, "A measured tree keeps its branches; its mesh, bark and leaves were rebuilt")


class BUDWOOD_OT_set_output(Stepped):
    """Rebuild the active tree as this kind of object"""

    bl_idname = "budwood.set_output"
    bl_label = "Set Tree Output"
    bl_options = {"UNDO", "INTERNAL"}

    output: EnumProperty(name="Output", items=choice_items(PARAMETERS["wood.output"]))

    def steps(self, context: Context) -> Steps[None]:
        with tentatively(context.object.data):
            context.object.data.budwood.wood.output = self.output
            yield from regrowing_active(self, context)


class BUDWOOD_OT_as_grown(Stepped):
    """Go back to the size that the tree has grown to"""

    bl_idname = "budwood.as_grown"
    bl_label = "As Grown"
    bl_options = {"UNDO", "INTERNAL"}

    size: EnumProperty(name="Size", items=[(name, name.title(), "") for name in ("height", "width")])

    def steps(self, context: Context) -> Steps[None]:
        from ..scene.tree.record import grown_size

        settings, size = context.object.data.budwood, grown_size(context.object.data)
        with tentatively(context.object.data):
            if self.size == "height" and settings.proportional:
                settings.height = size.height  # which scales width and girth back too
                settings.adjust.girth = round(settings.adjust.girth, 3)
                settings.adjust.width *= abs(settings.adjust.width - size.width) > _SAME_WIDTH * size.width
            setattr(settings.adjust, self.size, 0)
            yield from regrowing_active(self, context)


class BUDWOOD_OT_bake_growth(Growing):
    """Keep the tree's whole past, and keyframe its Shown Age over the scene's frames unless it has keyframes"""

    bl_idname = "budwood.bake_growth"
    bl_label = "Bake Growth"

    def steps(self, context: Context) -> Steps[None]:
        from ..scene.nodes.modifier import find_modifier, has_input, is_keyed, key_input
        from ..scene.nodes.tree import SHOWN_AGE

        with tentatively(context.object.data):
            context.object.data.budwood.animation.growth = True
            yield from regrowing_active(self, context)
        modifier, scene = find_modifier(context.object), context.scene
        if has_input(modifier, SHOWN_AGE) and not is_keyed(modifier, SHOWN_AGE):
            key_input(modifier, SHOWN_AGE, 0, scene.frame_start)
            key_input(modifier, SHOWN_AGE, context.object.data.budwood.age, scene.frame_end)


CLASSES = (
    BUDWOOD_OT_add_tree,
    BUDWOOD_OT_set_species,
    BUDWOOD_OT_regrow,
    BUDWOOD_OT_set_output,
    BUDWOOD_OT_as_grown,
    BUDWOOD_OT_bake_growth,
)
