"""Making and regrowing a tree's object."""

import bpy

from ..models.build import Built, build
from ..models.errors import BudwoodError
from ..models.geometry import CurvesGeometry, Geometry, MeshGeometry, build_geometry
from ..models.growth.grove import Planting
from ..models.parameters import PARAMETERS, Species
from ..models.parameters.declare import Stage
from ..models.skeleton import Skeleton
from ..models.steps import Steps, finish
from . import record
from .geometry import write_curves, write_mesh
from .materials import adopt_materials, assign_materials, remove_unused_materials
from .modifier import remove_unused_groups, update_modifier
from .replace import change_type
from .settings import TreeData, find_tree, objects_of, read_species, write_species
from .site import grove_of, has_surroundings, read_planting


def add_tree(species: Species, collection: bpy.types.Collection, preset: str = "") -> bpy.types.Object:
    return finish(adding(species, collection, preset))


def adding(species: Species, collection: bpy.types.Collection, preset: str = "") -> Steps[bpy.types.Object]:
    """A new tree at the origin. Nothing is added until the last step."""
    (built,) = yield from build([Planting(species)])
    return planted(species, built, collection, preset)


def planted(species: Species, built: Built, collection: bpy.types.Collection, preset: str = "") -> bpy.types.Object:
    data = _new_data(built.geometry, species, preset)
    obj = bpy.data.objects.new(species.name, data)
    collection.objects.link(obj)
    _install(data, species, built)
    return obj


def add_grown(
    species: Species, skeleton: Skeleton, collection: bpy.types.Collection, preset: str = "", source: str = ""
) -> bpy.types.Object:
    """A new tree on this skeleton. With the name of the file that is its `source`, it is never grown again."""
    obj = planted(species, Built(skeleton, build_geometry(skeleton, species), []), collection, preset)
    obj.data.budwood.measured = source
    return obj


def regrowing(data: TreeData, *, force: bool = False, preview: bool = False) -> Steps[None]:
    """Bring a tree, and any grove that it is in, in line with its settings, doing only the stages that they outdate.

    No data is touched until the last step, so an error or a cancel leaves the old tree, and none is held between
    steps. `force` reads the surroundings again, and remakes geometry that seems current, which undoes edits by hand.
    """
    species = read_species(data)
    stages = record.outdated(data, species)
    shape = Stage.SHAPE in stages or (force and not stages) or (record.is_preview(data) and not preview)
    # The past of a baked tree is not stored, so it has to be lived again.
    growth = Stage.GROWTH in stages or (force and has_surroundings(data))
    growth |= shape and species.animation.growth and not preview
    if data.budwood.measured:
        if species.animation.growth:
            raise BudwoodError("a measured tree has no past to animate; switch animation.growth off")
        shape, growth = shape or growth, False
    skeleton = record.stored_skeleton(data) if shape and not growth else None
    if shape and skeleton is None and data.budwood.measured:
        raise BudwoodError(f"this tree has lost its skeleton; import {data.budwood.measured} again")
    if growth or (shape and skeleton is None):
        yield from _growing(grove_of(data), preview)
    elif skeleton is not None:
        _update(_fill(data, species, build_geometry(skeleton, species, preview=preview), preview), species)
    else:
        _update(data, species)
    remove_unused_groups()
    remove_unused_materials()


def _growing(trees: list[TreeData], preview: bool) -> Steps[None]:
    plantings, numbers = [read_planting(data) for data in trees], [data.session_uid for data in trees]
    results = yield from build(plantings, preview=preview)
    found = [find_tree(number) for number in numbers]
    for data in filter(None, found):
        if any(obj.mode != "OBJECT" for obj in objects_of(data)):
            raise BudwoodError(f"{data.name!r} cannot be changed now; switch to Object Mode and press Regrow")
    for data, planting, built in zip(found, plantings, results, strict=True):
        if data is not None:
            _install(data, planting.species, built, preview)


def _new_data(geometry: Geometry, species: Species, preset: str) -> TreeData:
    data = (bpy.data.meshes if isinstance(geometry, MeshGeometry) else bpy.data.hair_curves).new(species.name)
    write_species(data, species, preset)
    return data


def _install(data: TreeData, species: Species, built: Built, preview: bool = False) -> None:
    data = _fill(data, species, built.geometry, preview)
    record.store_growth(data, built.skeleton, built.missed_cuts)
    data.budwood.stale = False
    _update(data, species)


def _fill(data: TreeData, species: Species, geometry: Geometry, preview: bool) -> TreeData:
    """Returns the data that holds the geometry, which is new if it is of the other kind."""
    if isinstance(geometry, CurvesGeometry) != isinstance(data, bpy.types.Curves):
        adopt_materials(data)
        new = _new_data(geometry, species, data.budwood.preset)
        new.budwood.site, new.budwood.grove = data.budwood.site, data.budwood.grove
        new.budwood.measured = data.budwood.measured
        record.copy_growth(data, new)
        data = change_type(data, new)
    if isinstance(geometry, MeshGeometry):
        write_mesh(data, geometry)
    else:
        write_curves(data, geometry)
    record.mark_preview(data, preview)
    return data


def _update(data: TreeData, species: Species) -> None:
    adopt_materials(data)
    changed = record.changed_keys(data, species)
    for obj in objects_of(data):
        update_modifier(obj, species, changed, baked=species.animation.growth and not record.is_preview(data))
    # A leaf's veins follow its shape, but can wait for the full tree.
    if not record.is_preview(data) or any(PARAMETERS[key].stage == Stage.MATERIAL for key in changed):
        assign_materials(data, species)
    record.store_settings(data, species)
    data.budwood.error = ""
