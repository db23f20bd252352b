"""Reading a tree's object as the source of an asset, with the user's own models and materials."""

import bpy
import numpy as np

from ...models.arrays import Array
from ...models.assets.source import Own, Source
from ...models.assets.texture import atlas, compose
from ...models.errors import BudwoodError
from ...models.foliage import Part
from ...models.organs import Organ
from ...models.parameters import Species
from .. import record
from ..geometry import read_values
from ..materials import own_materials
from ..modifier import find_modifier, get_input
from ..tree_nodes import OBJECT_INPUTS, TIME_OF_YEAR
from .bake import baked_texture

_BARK_PIXELS, _ORGAN_PIXELS = 1024, 512

_counted: dict[object, Source] = {}  # the last tree only


def read_source(obj: bpy.types.Object, *, textures: bool = True) -> Source:
    """The tree as it was last built. Without `textures`, the user's materials are not baked."""
    return Source.of(_shown_species(obj), record.required_skeleton(obj), _read_own(obj, textures))


def full_triangles(obj: bpy.types.Object) -> int:
    """Quick enough for a panel. While a preview shows, it is 0."""
    if record.is_preview(obj.data):
        return 0
    key = record.build_key(obj.data), *((part, len(model.data.loops)) for part, model in _own_objects(obj).items())
    if key not in _counted:
        _counted.clear()
        _counted[key] = read_source(obj, textures=False)
    return _counted[key].triangles_at(_shown_species(obj).time_of_year)


def _shown_species(obj: bpy.types.Object) -> Species:
    """With the modifier's time of year, which may be keyframed."""
    species, modifier = record.built_species(obj.data), find_modifier(obj)
    return species.updated({"time_of_year": get_input(modifier, TIME_OF_YEAR) % 1}) if modifier else species


def _own_objects(obj: bpy.types.Object) -> dict[Part, bpy.types.Object]:
    modifier = find_modifier(obj)
    chosen = {part: get_input(modifier, name) for part, name in zip(Part, OBJECT_INPUTS, strict=True) if modifier}
    return {part: model for part, model in chosen.items() if model and model.type == "MESH" and model.data.polygons}


def _read_own(obj: bpy.types.Object, textures: bool) -> Own:
    bark, *organs = own_materials(obj) if textures else [None] * (1 + len(Part))
    models, objects = {}, _own_objects(obj)
    looks = {part: baked_texture(organs[part], _ORGAN_PIXELS) for part in Part if organs[part] and part not in objects}
    for part, model in objects.items():
        models[part], looks[part] = _own_organ(model, textures)
    return Own(models, looks, bark and baked_texture(bark, _BARK_PIXELS))


def _own_organ(model: bpy.types.Object, textures: bool) -> tuple[Organ, Array]:
    """The mesh with its modifiers, and all of its materials in one texture."""
    evaluated = model.evaluated_get(bpy.context.evaluated_depsgraph_get())
    mesh = evaluated.to_mesh()
    try:
        corners, slots = (
            read_values(mesh.loop_triangles, "loops", 3),
            read_values(mesh.loop_triangles, "material_index", 1),
        )
        points = read_values(mesh.vertices, "co", 3, np.float32)[read_values(mesh.loops, "vertex_index", 1)[corners, 0]]
        layer = next((layer for layer in mesh.uv_layers if layer.active_render), None)
        uv = read_values(layer.uv, "vector", 2, np.float32)[corners] if layer else np.full((*corners.shape, 2), 0.5)
    finally:
        evaluated.to_mesh_clear()
    if not (len(points) and np.isfinite(points).all()):
        raise BudwoodError(f"{model.name!r} has no faces, or a point that is not a number")
    materials = [slot.material for slot in model.material_slots] or [None]
    used, cell = np.unique(slots[:, 0].clip(max=len(materials) - 1), return_inverse=True)
    pixels = _ORGAN_PIXELS if textures else 2
    gray = compose(np.full((pixels, pixels, 3), 0.8), 0.5)
    texture, cells = atlas([baked_texture(materials[n], pixels) if materials[n] and textures else gray for n in used])
    if len(used) > 1:
        uv = cells[cell, None, 0] + cells[cell, None, 1] * uv.clip(0.002, 0.998)
    unique, triangles = np.unique(np.dstack([points, uv]).reshape(-1, 5).astype(np.float32), False, True, axis=0)
    organ = Organ(unique[:, :3], triangles.reshape(-1, 3).astype(np.int32), unique[:, 3:], 0, float(unique[:, 1].max()))
    return organ, texture
