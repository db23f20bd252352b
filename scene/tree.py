"""Making and regrowing a tree's object."""

import bpy

from ..models.geometry import CurvesGeometry, MeshGeometry, build_geometry
from ..models.growth import grow
from ..models.parameters import Species
from ..models.parameters.declare import Stage
from ..models.skeleton import Skeleton
from . import record
from .geometry import write_curves, write_mesh
from .materials import adopt_materials, assign_materials, remove_unused_materials
from .modifier import TIME_OF_YEAR, ensure_modifier, remove_unused_groups, set_input
from .replace import change_type
from .settings import TreeData, objects_of, read_species, write_species


def add_tree(species: Species, collection: bpy.types.Collection, preset: str = "") -> bpy.types.Object:
    """A new tree at the origin. If it is past a limit, nothing is added."""
    skeleton = grow(species)
    geometry = build_geometry(skeleton, species)
    data = _new_data(geometry, species, preset)
    _fill(data, geometry, skeleton)
    obj = bpy.data.objects.new(species.name, data)
    collection.objects.link(obj)
    _finish(data, species)
    return obj


def regrow(data: TreeData, *, force: bool = False) -> None:
    """Bring a tree in line with its settings, doing only the stages that they outdate.

    All arrays are made before any data is touched, so an error leaves the old tree. With `force`, a
    tree whose settings have not changed gets its geometry again, which undoes edits by hand.
    """
    species = read_species(data)
    adopt_materials(data)
    stages = record.outdated(data, species)
    if stages - {Stage.SEASON} or (force and not stages):
        stored = None if Stage.GROWTH in stages else record.stored_skeleton(data)
        skeleton = grow(species) if stored is None else stored
        geometry = build_geometry(skeleton, species)
        if isinstance(geometry, CurvesGeometry) != isinstance(data, bpy.types.Curves):
            data = change_type(data, _new_data(geometry, species, data.budwood.preset))
        _fill(data, geometry, skeleton)
    _finish(data, species)
    remove_unused_groups()
    remove_unused_materials()


def _new_data(geometry: MeshGeometry | CurvesGeometry, species: Species, preset: str) -> TreeData:
    data = (bpy.data.meshes if isinstance(geometry, MeshGeometry) else bpy.data.hair_curves).new(species.name)
    write_species(data, species, preset)
    return data


def _fill(data: TreeData, geometry: MeshGeometry | CurvesGeometry, skeleton: Skeleton) -> None:
    if isinstance(geometry, MeshGeometry):
        write_mesh(data, geometry)
    else:
        write_curves(data, geometry)
    record.store_skeleton(data, skeleton)


def _finish(data: TreeData, species: Species) -> None:
    record.store_settings(data, species)
    data.budwood.error = ""
    for obj in objects_of(data):
        set_input(ensure_modifier(obj), TIME_OF_YEAR, species.time_of_year)
    assign_materials(data, species)
