"""Adding a tree, and regrowing one."""

import bpy
from bpy.props import EnumProperty, IntProperty

from ..formats.presets import load_species
from ..models.errors import BudwoodError
from ..models.parameters import FORMAT_VERSION, PARAMETERS
from ..scene.settings import is_tree, season_items, species_items


def why_locked(obj: bpy.types.Object | None) -> str:
    """Why this object cannot be regrown, or nothing if it can."""
    if obj is None or not is_tree(obj):
        return "Select a Budwood tree"
    if any(block.library or block.override_library for block in (obj, obj.data)):
        return "This tree is linked from another file; make it local to edit it"
    if obj.data.budwood.format > FORMAT_VERSION:
        return "This tree was made by a newer Budwood; update the add-on to edit it"
    return "" if obj.mode == "OBJECT" else "Switch to Object Mode to change the tree"


def _whole_number(key: str) -> object:
    declared = PARAMETERS[key]
    return IntProperty(
        name=declared.label, description=declared.tooltip, default=declared.default,
        min=int(declared.low), max=int(declared.high), options={"SKIP_SAVE"},
    )


class BUDWOOD_OT_add_tree(bpy.types.Operator):
    """Grow a tree at the 3D cursor"""

    bl_idname = "budwood.add_tree"
    bl_label = "Add Tree"
    bl_options = {"REGISTER", "UNDO"}

    species: EnumProperty(name="Species", items=species_items(), default="cornus-kousa", options={"HIDDEN"})
    age: _whole_number("age")
    seed: _whole_number("seed")
    season: EnumProperty(name="Season", items=season_items(), default="summer")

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
        if not self.properties.is_property_set("age"):
            self.age = species.age
        try:
            species = species.updated({"age": self.age, "seed": self.seed, "season": self.season})
            obj = add_tree(species, context.collection, self.species)
        except BudwoodError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        obj.location = context.scene.cursor.location
        for other in context.selected_objects:
            other.select_set(False)
        obj.select_set(True)
        context.view_layer.objects.active = obj
        return {"FINISHED"}


class BUDWOOD_OT_regrow(bpy.types.Operator):
    """Rebuild the active tree from its settings now"""

    bl_idname = "budwood.regrow"
    bl_label = "Regrow"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if reason := why_locked(context.object):
            cls.poll_message_set(reason)
        return not reason

    def execute(self, context: bpy.types.Context) -> set[str]:
        from ..scene.tree import regrow

        try:
            regrow(context.object.data, force=True)
        except BudwoodError as error:
            context.object.data.budwood.error = str(error)
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


CLASSES = (BUDWOOD_OT_add_tree, BUDWOOD_OT_regrow)
