"""Importing a measured tree."""

from pathlib import Path

import bpy
from bpy.props import EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Event

from ..formats.cells import METERS
from ..formats.files import legible
from ..formats.names import species_names
from ..formats.presets import load_species, short_label
from ..models.errors import BudwoodError
from ..models.scans.look import dressed
from ..models.steps import Progress, Steps
from .base import Stepped, place_new, why_not_here

_AUTO, _BARE = "auto", "none"
_UNITS = [
    (_AUTO, "Automatic", "Meters for a table; for an MTG, judged from the tree's size"),
    *((name, name.replace("0.1", "0.1 "), "") for name in METERS),
]
_LOOKS = [
    (_BARE, "Plain Bark", "No leaves"),
    *((name, short_label(name), "") for name in species_names()),
]


class BUDWOOD_OT_import_tree(Stepped):
    """Add a measured tree at the 3D cursor, from a Budwood, TreeQSM, SimpleForest, aRchi or rTwig table, or an MTG"""

    bl_idname = "budwood.import_tree"
    bl_label = "Import Measured Tree"
    bl_options = {"REGISTER", "UNDO"}

    filepath: StringProperty(subtype="FILE_PATH", options={"HIDDEN", "SKIP_SAVE"})
    filter_glob: StringProperty(default="*.csv;*.tsv;*.txt;*.mtg", options={"HIDDEN"})
    # One file's unit must not carry over to the next.
    unit: EnumProperty(name="Unit", description="For a file that states none", items=_UNITS, options={"SKIP_SAVE"})
    diameter_unit: EnumProperty(
        name="Diameter Unit", description="If radii or diameters have their own", items=_UNITS, options={"SKIP_SAVE"}
    )
    like: EnumProperty(name="Like", description="The species whose bark, twigs and leaves it takes", items=_LOOKS)
    grow_years: IntProperty(
        name="Grow On",
        description="Years for which it grows on like that species",
        min=0,
        max=500,
        options={"SKIP_SAVE"},
    )

    @classmethod
    def refusal(cls, context: Context) -> str:
        return why_not_here(context)

    def invoke(self, context: Context, event: Event) -> set[str]:
        if self.filepath:
            return super().invoke(context, event)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def steps(self, context: Context) -> Steps[None]:
        from ..formats.measured import read_measured
        from ..models.growth.grove import Planting
        from ..models.scans.reviving import growing_on_scan, lacks_twigs
        from ..models.tree.build import build
        from ..scene.tree.building import add_grown, planted

        if not self.filepath:
            raise BudwoodError("choose a file to import")
        path = Path(bpy.path.abspath(self.filepath))
        skeleton, notes = read_measured(path, self.unit.removeprefix(_AUTO), self.diameter_unit.removeprefix(_AUTO))
        yield Progress(0.5, "Meshing")
        preset = "" if self.like == _BARE else self.like
        name, like = legible(path.stem), load_species(preset) if preset else None
        if self.grow_years or lacks_twigs(skeleton, path.name, like):
            plant = yield from growing_on_scan(skeleton, name, like, self.grow_years)
            (built,) = yield from build([Planting(plant.asked, plant=plant)])
            obj = planted(plant.asked, built, context.collection, preset)
        else:
            species = dressed(name, int(skeleton.born.max()), like)
            obj = add_grown(species, skeleton, context.collection, preset, legible(path.name))
        place_new(context, obj)
        for note in notes:
            self.report({"WARNING"}, legible(note))


CLASSES = (BUDWOOD_OT_import_tree,)
