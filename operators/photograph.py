"""Comparing a tree with a photograph, and fitting one to it."""

import json
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, IntProperty, PointerProperty, StringProperty
from bpy.types import Context, Event

from ..formats.names import species_names
from ..formats.presets import load_species, long_label, short_label
from ..models.errors import BudwoodError
from ..models.photograph import FIT_SECONDS
from ..models.steps import Steps
from ..scene.tree.settings import become, is_measured, is_tree
from .base import Stepped, place_new, why_locked, why_not_here

_QUICK = 5  # trials


def why_no_photograph(context: Context) -> str:
    state = context.scene.budwood_photograph
    ready = state.camera and state.picture and state.mask and state.camera.name in context.scene.objects
    return "" if ready else "Open a photograph first"


def _retint(state: Any, _context: Context) -> None:
    for background in state.camera.data.background_images if state.camera else ():
        if background.image == state.mask:
            background.alpha = state.tint


class BUDWOOD_PG_photograph(bpy.types.PropertyGroup):
    camera: PointerProperty(type=bpy.types.Object)
    picture: PointerProperty(type=bpy.types.Image)
    mask: PointerProperty(type=bpy.types.Image)
    limbs: PointerProperty(type=bpy.types.Image)
    candidates: StringProperty(description="The presets that the last fit found most alike, with spaces between")
    fitted: StringProperty(description="The name of the tree that it added")
    scores: StringProperty(description="The last comparison, as JSON")
    tint: FloatProperty(name="Show Mask", subtype="FACTOR", default=0.2, min=0, max=1, update=_retint, options=set())
    species: StringProperty(
        name="Species",
        description="The species to fit; if empty, the likely ones are tried",
        search=lambda _state, _context, _text: [(short_label(name), long_label(name)) for name in species_names()],
    )
    height: FloatProperty(
        name="Height (m)", description="Of the real tree; 0 if unknown", min=0, max=100, options=set()
    )
    steer: BoolProperty(name="Steer by Outline", description="Also hold the growth inside the outline", options=set())
    seconds: IntProperty(
        name="Seconds", description="How long to search at most", default=FIT_SECONDS, min=1, options=set()
    )

    @classmethod
    def register(cls) -> None:
        bpy.types.Scene.budwood_photograph = PointerProperty(type=cls)

    @classmethod
    def unregister(cls) -> None:
        del bpy.types.Scene.budwood_photograph


class BUDWOOD_OT_open_photograph(Stepped):
    """Put a photograph of a tree behind a camera, and find the tree in it"""

    bl_idname = "budwood.open_photograph"
    bl_label = "Open Photograph"

    filepath: StringProperty(subtype="FILE_PATH", options={"SKIP_SAVE"})
    mask: StringProperty(description="A file with the tree in white", options={"HIDDEN", "SKIP_SAVE"})
    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})

    @classmethod
    def refusal(cls, context: Context) -> str:
        return why_not_here(context)

    def invoke(self, context: Context, _event: Event) -> set[str]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def steps(self, context: Context) -> Steps[None]:
        import numpy as np

        from ..models.photograph.subject import tree_mask
        from ..scene.photograph.reading import read_picture
        from ..scene.photograph.reference import show_photograph

        path = Path(bpy.path.abspath(self.filepath))
        photo, given = read_picture(path), self.mask and read_picture(Path(bpy.path.abspath(self.mask)))
        try:
            mask = tree_mask(photo, given or None)
        except BudwoodError:
            if given:
                raise
            mask = np.zeros(photo.pixels.shape[:2], bool)
            self.report({"WARNING"}, "No tree found; draw a box around it, or paint its mask")
        show_photograph(context.scene, photo, mask, path)
        if view := getattr(context.space_data, "region_3d", None):
            view.view_perspective = "CAMERA"
        yield from ()


class BUDWOOD_OT_compare(Stepped):
    """Move the photograph's camera to the side from which the active tree is most alike, and score the likeness"""

    bl_idname = "budwood.compare"
    bl_label = "Compare"

    @classmethod
    def refusal(cls, context: Context) -> str:
        return why_no_photograph(context) or ("" if is_tree(context.object) else "Select a Budwood tree")

    def steps(self, context: Context) -> Steps[None]:
        _compare(context.scene, context.object)
        yield from ()


class BUDWOOD_OT_fit(Stepped):
    """Search for the tree that is most like the photograph, and add it. Esc keeps the best so far"""

    bl_idname = "budwood.fit"
    bl_label = "Fit"

    trials: IntProperty(description="If given, the search ends after so many", min=0, options={"HIDDEN", "SKIP_SAVE"})
    instead: StringProperty(
        description="A preset to fit quickly in place of the last fit's, as the same object",
        options={"HIDDEN", "SKIP_SAVE"},
    )
    _search: Any = None
    _stopped = False

    @classmethod
    def refusal(cls, context: Context) -> str:
        return why_no_photograph(context) or why_not_here(context)

    def modal(self, context: Context, event: Event) -> set[str]:
        if event.type == "ESC" and (self._stopped or (self._search and self._search.best)):
            self._stopped = True
            return {"RUNNING_MODAL"}
        return super().modal(context, event)

    def steps(self, context: Context) -> Steps[None]:
        from ..models.photograph.drafting import cropped_like
        from ..models.photograph.fitting import Fit, FitOptions
        from ..models.photograph.subject import Subject
        from ..scene.photograph.reference import mask_of, photograph
        from ..scene.tree.building import adding, regrowing

        scene, state = context.scene, context.scene.budwood_photograph
        photo, mask = photograph(scene), mask_of(scene)
        subject, wood = Subject.of(photo, mask), state.limbs and cropped_like(photo, mask, mask_of(scene, "limbs"))
        named = {name: load_species(name) for name in species_names()}
        presets = {kind.name: name for name, kind in named.items()}
        kinds = [load_species(chosen)] if (chosen := self.instead or state.species) else list(named.values())
        options = FitOptions(state.height, state.steer, "", state.seconds, self.trials or _QUICK * bool(self.instead))
        wood = wood if wood is not None and wood.any() else None
        self._search = search = Fit(subject.picture, subject.figure, kinds, options, wood)
        for progress in search.search():
            yield progress._replace(label=f"{progress.label}; Esc keeps the best")
            if self._stopped:
                break
        species, tree = search.result(), scene.objects.get(state.fitted)
        if self.instead and is_tree(tree) and not (is_measured(tree) or why_locked(tree)):
            become(tree.data, species, presets.get(species.name, ""))
            yield from regrowing(tree.data)
        else:
            tree = yield from adding(species, context.collection, presets.get(species.name, ""))
            place_new(context, tree)
        if not self.instead:
            state.candidates = "" if chosen else " ".join(presets[each.species.name] for each in search.candidates)
        state.fitted = tree.name
        context.view_layer.update()
        _compare(scene, tree)


def _compare(scene: bpy.types.Scene, tree: bpy.types.Object) -> None:
    """The scores are those of a quick silhouette, since a render would hold up the window."""
    from ..models.photograph.matching import quick_scores
    from ..models.photograph.scores import TreeMask
    from ..models.photograph.subject import Subject
    from ..scene.photograph.camera import match_camera
    from ..scene.photograph.reference import mask_of, photograph
    from ..scene.tree.record import built_species, required_skeleton
    from ..scene.tree.site import tree_matrix

    state, mask = scene.budwood_photograph, mask_of(scene)
    subject, whole = Subject.of(photograph(scene), mask), TreeMask(mask)
    scores, pose = quick_scores(subject, required_skeleton(tree), built_species(tree.data), whole.height)
    state.scores = json.dumps(scores)
    match_camera(scene, state.camera, whole, pose, tree_matrix(tree))
    scene.camera = state.camera


CLASSES = (BUDWOOD_PG_photograph, BUDWOOD_OT_open_photograph, BUDWOOD_OT_compare, BUDWOOD_OT_fit)
