"""Reading a tree's object as the source of an asset, with the user's own models and materials."""

from dataclasses import replace

import bpy
import numpy as np

from ...models.assets.source import Own, Source
from ...models.assets.texture import COLOR, atlas
from ...models.errors import BudwoodError
from ...models.foliage.clusters.organs import own_twigs
from ...models.foliage.clusters.tree import drawn
from ...models.foliage.organs import Organ
from ...models.foliage.table import Part
from ...models.numeric.arrays import Array
from ...models.parameters import Species
from ..materials.assignment import own_materials
from ..materials.bark import RADIUS_ATTRIBUTE
from ..nodes.modifier import find_modifier, get_input, own_group
from ..nodes.tree import OBJECT_INPUTS, TIME_OF_YEAR, TWIG_OBJECT
from ..scratch import discarding
from ..tree import handwork, record
from ..tree.frame import is_joined
from ..tree.geometry import read_values, write_attribute
from ..tree.notes import collecting, listed, warn
from . import surfaces
from .bake import baked_texture
from .dependencies import follows_uv, uses_generated

_BARK_PIXELS, _ORGAN_PIXELS = 1024, 512
_TRIAL_PIXELS, _ALIKE = 16, 0.002  # the mean difference in linear color
_TRUNK_RADIUS = 0.2  # meters, for edited copies of the generated bark
_WITH_FACES = {"MESH", "CURVE", "SURFACE", "FONT"}

_counted: dict[object, Source] = {}  # the last tree only


def read_source(obj: bpy.types.Object, *, textures: bool = True) -> Source:
    """The tree as it was last built, with a warning of what it leaves out.

    Without `textures`, no data is made, as a panel requires: nothing is baked, and models lack their instances.
    """
    species, skeleton = _shown_species(obj), record.required_skeleton(obj)
    source = (
        Source(species, *own_twigs(drawn(skeleton), species), Own()) if own_twig(obj) else Source.of(species, skeleton)
    )
    if not textures:
        return replace(source, own=Own(own_models(obj)))
    if left := left_out(obj):
        warn(f"the asset is made without {listed(left)}")
    with discarding():
        return replace(source, own=_read_own(obj, source))


def left_out(obj: bpy.types.Object) -> list[str]:
    """The names of the user's work on the tree's object that an asset lacks."""
    modifier, group = find_modifier(obj), own_group(obj)
    left = [f"the modifier {other.name!r}" for other in obj.modifiers if other != modifier]
    left += [f"your edits to the node group {group.name!r}"] if group else []
    if obj.mode == "OBJECT":  # in Edit Mode, a mesh's attributes are empty
        edits = "the trees joined to it" if is_joined(obj.data) else "edits made by hand"
        left += [edits] * handwork.is_edited(obj.data) + handwork.attached_work(obj.data)
    return left


def full_triangles(obj: bpy.types.Object) -> int:
    """Quick enough for a panel. While a preview shows, it is 0."""
    if record.is_preview(obj.data):
        return 0
    key = (
        record.build_key(obj.data),
        bool(own_twig(obj)),
        *((part, len(_outline(model))) for part, model in own_objects(obj).items()),
    )
    if key not in _counted:
        _counted.clear()
        _counted[key] = read_source(obj, textures=False)
    return _counted[key].triangles_at(_shown_species(obj).time_of_year)


def _shown_species(obj: bpy.types.Object) -> Species:
    """With the modifier's time of year, which may be keyframed."""
    species, modifier = record.built_species(obj.data), find_modifier(obj)
    time = get_input(modifier, TIME_OF_YEAR) if modifier else None
    return species if time is None else species.updated({"time_of_year": time % 1})


def own_twig(obj: bpy.types.Object) -> bpy.types.Object | None:
    """If it shows."""
    modifier = find_modifier(obj)
    twig = get_input(modifier, TWIG_OBJECT) if modifier and obj.data.budwood.twigs.clusters else None
    return twig if twig and len(_outline(twig)) else None


def own_objects(obj: bpy.types.Object) -> dict[Part, bpy.types.Object]:
    """A twig counts as the leaf, and hides the others."""
    if twig := own_twig(obj):
        return {Part.LEAF: twig}
    modifier = find_modifier(obj)
    chosen = {part: get_input(modifier, name) for part, name in zip(Part, OBJECT_INPUTS, strict=True) if modifier}
    return {part: model for part, model in chosen.items() if model}


def own_models(obj: bpy.types.Object) -> dict[Part, Organ]:
    """Without their instances."""
    return {part: _organ(points) for part, model in own_objects(obj).items() if len(points := _outline(model))}


def _outline(model: bpy.types.Object) -> Array:
    """The triangles (t, 3, 5) of the model itself."""
    evaluated = model.evaluated_get(bpy.context.evaluated_depsgraph_get())
    try:
        mesh = evaluated.to_mesh() if model.type in _WITH_FACES else None
        return surfaces.triangles_of(mesh) if mesh else np.zeros((0, 3, 5))
    finally:
        evaluated.to_mesh_clear()


def _read_own(obj: bpy.types.Object, source: Source) -> Own:
    (bark, *materials), objects = own_materials(obj), own_objects(obj)
    models, looks = {}, {}
    for part in map(Part, np.unique(source.foliage.part).tolist()):
        # The attributes that the tree gives each organ, at their mean.
        shades = source.foliage.color_at(source.species.time_of_year)[source.foliage.part == part].mean(axis=0)
        attributes = dict(zip(("tint", "youth", "autumn"), shades.tolist(), strict=True))
        if part in objects and (own := _own_organ(objects[part], attributes)):
            models[part], looks[part] = own
        elif material := materials[part]:
            looks[part] = _organ_texture(obj, material, source.organ(part), attributes)
    return Own(models, looks, bark and _bark_texture(obj, bark, source.species.bark.tile))


def _own_organ(model: bpy.types.Object, attributes: dict[str, float]) -> tuple[Organ, Array] | None:
    """The mesh as it shows, and all of its materials in one texture."""
    whole = surfaces.realized(model)
    mesh = whole.data
    if not len(mesh.polygons):
        warn(f"{model.name!r} has no faces, so the generated model is exported")
        return None
    if not np.isfinite(read_values(mesh.vertices, "co", 3, np.float32)).all():
        raise BudwoodError(f"{model.name!r} has a point that is not a number")
    whole.id_properties_ensure().update(attributes)
    materials = list(mesh.materials) or [None]
    slots = read_values(mesh.polygons, "material_index", 1, np.int32).ravel().clip(0, len(materials) - 1)
    pieces, textures = [], []
    for slot in np.unique(slots):
        material, surface = materials[slot], surfaces.with_faces(whole, slots == slot)
        if uses_generated(material) and (model.modifiers or getattr(model.data, "shape_keys", None)):
            warn(f"the pattern of {material.name!r} may be shifted: Generated coordinates are read after modifiers")
        surfaces.lay_out(surface, may_overlap=follows_uv(material, surfaces.render_uv(surface.data)))
        pieces.append(surfaces.triangles_of(surface.data))
        textures.append(baked_texture(material, surface, _ORGAN_PIXELS))
    texture, cells = atlas(textures)
    for piece, (corner, size) in zip(pieces, cells, strict=True) if len(pieces) > 1 else ():
        piece[..., 3:] = corner + size * piece[..., 3:].clip(0.002, 0.998)
    return _organ(np.concatenate(pieces)), texture


def _organ(corners: Array) -> Organ:
    unique, triangles = np.unique(corners.reshape(-1, 5).astype(np.float32), False, True, axis=0)
    return Organ(unique[:, :3], triangles.reshape(-1, 3).astype(np.int32), unique[:, 3:], 0, float(unique[:, 1].max()))


def _organ_texture(
    tree: bpy.types.Object, material: bpy.types.Material, organ: Organ, attributes: dict[str, float]
) -> Array:
    """For a generated model, whose UVs stay as they are."""
    if follows_uv(material, "UVMap"):
        mesh = surfaces.tile(organ.reach)
    else:
        mesh = surfaces.mapped_mesh(organ.vertices, organ.triangles, organ.uv)
        if (
            _add_means(tree.data, mesh)
            or uses_generated(material)
            or not surfaces.is_bakeable(surfaces.triangles_of(mesh), False)
        ):
            warn(f"the pattern of {material.name!r} is exported only roughly, as it does not follow the UV map")
    surface = surfaces.standing_for(tree, mesh)
    surface.id_properties_ensure().update(attributes)
    return baked_texture(material, surface, _ORGAN_PIXELS)


def _bark_texture(tree: bpy.types.Object, material: bpy.types.Material, width: float) -> Array:
    mesh = surfaces.tile(width)
    write_attribute(mesh, RADIUS_ATTRIBUTE, np.full(len(mesh.vertices), _TRUNK_RADIUS))
    _add_means(tree.data, mesh)
    if not (follows_uv(material, "UVMap") and _repeats(material, width)):
        warn(f"the material {material.name!r} does not repeat with the UV map; one tile of it covers all the wood")
    return baked_texture(material, surfaces.standing_for(tree, mesh), _BARK_PIXELS, cutout=False)


def _repeats(material: bpy.types.Material, width: float) -> bool:
    """Whether two tiles of the UV map look alike."""
    tiles = [bpy.data.objects.new("Tile", surfaces.tile(width, offset)) for offset in ((2, 2), (3, 6))]
    for tile in tiles:
        surfaces.lay_out(tile, may_overlap=True)
    with collecting():  # the real bake gives the warnings
        first, second = (baked_texture(material, tile, _TRIAL_PIXELS) for tile in tiles)
    return bool(np.abs(first - second)[..., COLOR].mean() < _ALIKE)


def _add_means(data: bpy.types.ID, mesh: bpy.types.Mesh) -> bool:
    """Give the mesh each of the tree's color attributes as one color, where it would bake black. Whether it has any."""
    painted = [each for each in getattr(data, "color_attributes", ()) if len(each.data)]
    for attribute in painted:
        mean = read_values(attribute.data, "color", 4, np.float32).mean(axis=0, dtype=float)
        added = mesh.color_attributes.new(attribute.name, "FLOAT_COLOR", "POINT")
        added.data.foreach_set("color", np.tile(mean, len(mesh.vertices)))
    if painted:
        mesh.color_attributes.default_color_name = data.color_attributes.default_color_name
    return bool(painted)
