"""Adding a tree, and regrowing one."""

import bpy
from bpy.props import EnumProperty, IntProperty

from ..formats.presets import load_species, preset_names
from ..models.errors import BudwoodError
from ..models.parameters import FORMAT_VERSION, PARAMETERS
from ..scene.settings import choice_items, is_tree, season_items, species_items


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
    return ""


def _species_items(_operator: object, _context: bpy.types.Context) -> list[tuple[str, str, str, int]]:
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


class BUDWOOD_OT_add_tree(bpy.types.Operator):
    """Grow a tree at the 3D cursor"""

    bl_idname = "budwood.add_tree"
    bl_label = "Add Tree"
    bl_options = {"REGISTER", "UNDO"}

    species: EnumProperty(
        name="Species", items=_species_items, default=preset_names().index("cornus-kousa"), options={"HIDDEN"}
    )
    age: _whole_number("age")
    seed: _whole_number("seed")
    season: EnumProperty(name="Season", items=season_items(), default="summer", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, _context: bpy.types.Context, properties: bpy.types.OperatorProperties) -> str:
        return f"Grow a tree at the 3D cursor: {load_species(properties.species).common_name}"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if context.mode != "OBJECT":
            cls.poll_message_set("Switch to Object Mode to add a tree")
        elif context.collection.library or context.collection.override_library:
            cls.poll_message_set("The active collection is linked from another file")
        else:
            return True
        return False

    def execute(self, context: bpy.types.Context) -> set[str]:
        from ..scene.tree import add_tree

        species = load_species(self.species)
        # What the caller leaves out comes from the preset, as on the command line.
        given = {key: getattr(self, key) for key in ("age", "seed", "season") if self.properties.is_property_set(key)}
        try:
            species = species.updated(given)
            obj = add_tree(species, context.collection, self.species)
        except BudwoodError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self.age, self.seed = species.age, species.seed  # for the Adjust Last Operation panel
        obj.location = context.scene.cursor.location
        if getattr(context.space_data, "local_view", None):
            context.view_layer.update()
            obj.local_view_set(context.space_data, True)
        for other in context.selected_objects:
            other.select_set(False)
        obj.select_set(True)
        context.view_layer.objects.active = obj
        return {"FINISHED"}


class _OnTree(bpy.types.Operator):
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if reason := why_locked(context.object):
            cls.poll_message_set(reason)
        return not reason

    def regrow(self, context: bpy.types.Context) -> set[str]:
        from ..scene.tree import regrow

        try:
            regrow(context.object.data, force=True)
        except BudwoodError as error:
            context.object.data.budwood.error = str(error)
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


class BUDWOOD_OT_regrow(_OnTree):
    """Rebuild the active tree from its settings now"""

    bl_idname = "budwood.regrow"
    bl_label = "Regrow"

    def execute(self, context: bpy.types.Context) -> set[str]:
        return self.regrow(context)


class BUDWOOD_OT_set_output(_OnTree):
    """Rebuild the active tree as this kind of object"""

    bl_idname = "budwood.set_output"
    bl_label = "Set Tree Output"
    bl_options = {"UNDO", "INTERNAL"}

    output: EnumProperty(name="Output", items=choice_items(PARAMETERS["wood.output"]))

    def execute(self, context: bpy.types.Context) -> set[str]:
        wood = context.object.data.budwood.wood
        before, wood.output = wood.output, self.output
        result = self.regrow(context)
        if "CANCELLED" in result:
            wood.output = before
        return result


CLASSES = (BUDWOOD_OT_add_tree, BUDWOOD_OT_regrow, BUDWOOD_OT_set_output)
