"""Making and regrowing a tree's object."""

from dataclasses import replace
from typing import NamedTuple

import bpy
import numpy as np

from ...models.errors import BudwoodError
from ...models.foliage.clusters.tree import Tree
from ...models.growth.grove import Planting
from ...models.numeric.arrays import Array
from ...models.parameters import PARAMETERS, Species
from ...models.parameters.declare import Stage
from ...models.steps import Steps, finish
from ...models.tree.build import Built, build
from ...models.tree.geometry import CurvesGeometry, Geometry, MeshGeometry, in_frame
from ...models.tree.skeleton import Skeleton
from ..materials.assignment import adopt_materials, assign_materials, remove_unused_materials
from ..nodes.groups import remove_unused_groups
from ..nodes.modifier import find_modifier, own_group, update_modifier
from . import handwork, record
from .frame import frame_of, store_frame
from .geometry import check_memory, has_topology, write_curves, write_mesh, write_values
from .notes import Topic, add_note, copy_notes, listed, notes_of, set_notes, warn
from .replace import change_type, lost_by_switching
from .resuming import resumed, surroundings_digest
from .settings import TreeData, become, objects_of, read_species, tree_with_uid, write_species
from .site import grove_of, has_surroundings, read_planting
from .surroundings import chosen, missing_site


def add_tree(species: Species, collection: bpy.types.Collection, preset: str = "") -> bpy.types.Object:
    return finish(adding(species, collection, preset))


def adding(species: Species, collection: bpy.types.Collection, preset: str = "") -> Steps[bpy.types.Object]:
    """A new tree at the origin. Nothing is added until the last step."""
    (built,) = yield from build([Planting(species)])
    return planted(species, built, collection, preset)


def planted(species: Species, built: Built, collection: bpy.types.Collection, preset: str = "") -> bpy.types.Object:
    growth = record.Growth.of(built, surroundings_digest([Planting(species)]))
    check_memory(built.geometry, growth.size)
    data = _new_data(built.geometry, species, preset)
    obj = bpy.data.objects.new(species.name, data)
    collection.objects.link(obj)
    _install(data, species, built, growth, np.eye(4))
    return obj


def add_grown(
    species: Species, skeleton: Skeleton, collection: bpy.types.Collection, preset: str = "", source: str = ""
) -> bpy.types.Object:
    """A new tree on a skeleton as it grew. With the name of the file that is its `source`, it is never grown again."""
    obj = planted(species, Built.on(skeleton, species), collection, preset)
    obj.data.budwood.measured = source
    return obj


def regrowing(data: TreeData, *, force: bool = False, preview: bool = False) -> Steps[None]:
    """Bring a tree, and any grove that it is in, in line with its settings, doing only the stages that they outdate.

    No data is touched until the last step, so an error or a cancel leaves the old tree, and none is held between
    steps. `force` reads the surroundings again, and remakes geometry that seems current, which undoes edits by hand.
    """
    handwork.refuse_joined(data)
    species = read_species(data)
    stages = record.outdated(data, species)
    unmodified = not all(map(find_modifier, objects_of(data)))
    work = _work(data, species, stages, force, preview, unmodified)
    skeleton = record.stored_tree(data) if work.mesh and not work.grow else None
    if work.mesh and skeleton is None and data.budwood.measured:
        raise BudwoodError(f"this tree has lost its skeleton; import {data.budwood.measured} again")
    if work.grow or (work.mesh and skeleton is None):
        yield from _growing(grove_of(data), force and has_surroundings(data), work.preview)
    elif skeleton is not None:
        _remesh(data, species, skeleton, work.preview)
    else:
        # The timer also runs after an operator has done the work, whose notes must stay.
        if stages or unmodified:
            _clear_notes(data)
        _update(data, species, report=bool(stages or unmodified))
    remove_unused_groups()
    remove_unused_materials()


class _Work(NamedTuple):
    grow: bool
    mesh: bool
    preview: bool  # whether a preview will do


def _work(
    data: TreeData, species: Species, stages: set[Stage | None], force: bool, preview: bool, unmodified: bool
) -> _Work:
    """What the outdated `stages` call for. An `unmodified` tree has an object without its modifier."""
    mesh = Stage.SHAPE in stages or (force and not stages) or handwork.is_applied(data, unmodified)
    if preview and (mesh or Stage.GROWTH in stages):
        preview = all(map(takes_preview, grove_of(data)))
    # A preview that is showing must give way to the full tree.
    mesh |= record.is_preview(data) and not preview
    grow = Stage.GROWTH in stages or (force and has_surroundings(data))
    # The past that a film needs is not stored, so its mesh is made by growing again.
    grow |= mesh and species.animation.growth and not preview
    if not data.budwood.measured:
        return _Work(grow, mesh, preview)
    if species.animation.growth:
        raise BudwoodError("a measured tree has no past to animate; switch animation.growth off")
    return _Work(False, mesh or grow, preview)


def _remesh(data: TreeData, species: Species, grown: Tree, preview: bool) -> None:
    """From the tree that is stored with it."""
    frame = frame_of(data)
    ground = read_planting(data).ground if chosen(data, "ground") and not preview else None
    built = Built.on(grown, species, preview=preview, ground=ground)
    geometry = in_frame(built.geometry, frame)
    check_memory(geometry)
    _refuse_losses(data, geometry)
    _clear_notes(data)
    data.budwood.stale &= not data.budwood.measured
    data = _fill(data, species, geometry, frame, preview)
    record.store_shown(data, built)
    _update(data, species)


def rebuild_as(data: TreeData, snapshot: dict[str, bytes | str]) -> None:
    """Replace a preview by the full tree of an earlier record. The settings stay as they are."""
    wanted, preset, stale = read_species(data), data.budwood.preset, data.budwood.stale
    record.restore(data, snapshot)
    record.revert_settings(data)
    try:
        finish(regrowing(data))
    finally:
        become(data, wanted, preset)
        data.budwood.stale = stale


def takes_preview(data: TreeData) -> bool:
    """A preview has other points than the full tree, and no past for the user's nodes to read."""
    if data.budwood.animation.growth and any(map(own_group, objects_of(data))):
        return False
    return not handwork.attached_work(data)


def _refuse_losses(data: TreeData, geometry: Geometry) -> None:
    handwork.refuse_joined(data)
    handwork.refuse_loss(data, geometry)
    if _switches(data, geometry) and not handwork.may_discard() and (lost := lost_by_switching(data)):
        raise BudwoodError(f"switching the output would lose {listed(lost)}; remove that first")


def _switches(data: TreeData, geometry: Geometry) -> bool:
    return isinstance(geometry, CurvesGeometry) != isinstance(data, bpy.types.Curves)


def _clear_notes(data: TreeData) -> None:
    """Those of a preview stay for the full tree."""
    if not record.is_preview(data):
        set_notes(data, Topic.REBUILD, [])


def _growing(trees: list[TreeData], anew: bool, preview: bool) -> Steps[None]:
    plantings, numbers = [read_planting(data) for data in trees], [data.session_uid for data in trees]
    plantings = yield from resumed(trees, plantings, anew, preview)
    digest = None if plantings[0].plant else surroundings_digest(plantings)
    results = yield from build(plantings, preview=preview)
    grown = [(number, planting) for number, planting in zip(numbers, plantings, strict=True) if not planting.idle]
    ready = []
    for (number, planting), built in zip(grown, results, strict=True):
        if (data := tree_with_uid(number)) is None:
            continue
        if any(obj.mode != "OBJECT" for obj in objects_of(data)):
            raise BudwoodError(f"{data.name!r} cannot be changed now; switch to Object Mode and press Regrow")
        frame = frame_of(data)
        geometry = in_frame(built.geometry, frame)
        growth = record.Growth.of(built, digest)
        check_memory(geometry, growth.size)
        _refuse_losses(data, geometry)
        ready.append((data, planting.species, replace(built, geometry=geometry), growth, frame))
    for each in ready:
        _install(*each, preview)


def _new_data(geometry: Geometry, species: Species, preset: str) -> TreeData:
    data = (bpy.data.meshes if isinstance(geometry, MeshGeometry) else bpy.data.hair_curves).new(species.name)
    write_species(data, species, preset)
    return data


def _install(
    data: TreeData, species: Species, built: Built, growth: record.Growth, frame: Array, preview: bool = False
) -> None:
    _clear_notes(data)
    data = _fill(data, species, built.geometry, frame, preview)
    set_notes(data, Topic.GROWTH, [*missing_site(data), *built.warnings])
    record.store_growth(data, growth)
    record.store_shown(data, built)
    data.budwood.stale = False
    _update(data, species)


def _fill(data: TreeData, species: Species, geometry: Geometry, frame: Array, preview: bool) -> TreeData:
    """The geometry is already in `frame`. Returns the data that holds it, which is new if it is of the other kind."""
    adopt_materials(data, faces=handwork.has_other_slots(data))
    in_place = bool(handwork.attached_work(data)) and has_topology(data, geometry)
    for note in handwork.discarded(data, in_place):
        add_note(data, note)
    if _switches(data, geometry):
        if lost := lost_by_switching(data):
            add_note(data, f"switching the output discarded {listed(lost)}")
        new = _new_data(geometry, species, data.budwood.preset)
        new.budwood.site, new.budwood.grove = data.budwood.site, data.budwood.grove
        new.budwood.measured = data.budwood.measured
        record.copy_growth(data, new)
        copy_notes(data, new)
        data = change_type(data, new)
    if in_place:
        handwork.remove_generated(data, geometry)
        write_values(data, geometry)
    elif isinstance(geometry, MeshGeometry):
        with handwork.keeping_group_names(data):
            write_mesh(data, geometry)
    else:
        write_curves(data, geometry)
    handwork.remember(data, geometry, preview)
    store_frame(data, geometry, frame)
    record.mark_preview(data, preview)
    return data


def _update(data: TreeData, species: Species, report: bool = True) -> None:
    changed, objects = record.changed_keys(data, species), objects_of(data)
    baked = species.animation.growth and not record.is_preview(data)
    adopt_materials(data)
    set_notes(data, Topic.MODIFIER, [note for obj in objects for note in update_modifier(obj, species, changed, baked)])
    # A leaf's veins follow its shape, but can wait for the full tree.
    if not record.is_preview(data) or any(PARAMETERS[key].stage == Stage.MATERIAL for key in changed):
        assign_materials(data, species, changed)
    record.store_settings(data, species)
    data.budwood.error = ""
    for note in notes_of(data) if report and objects else ():
        warn(note, objects[0].name)
