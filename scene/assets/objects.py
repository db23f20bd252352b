"""An asset as plain objects."""

from collections.abc import Mapping, Sequence

import bpy
import numpy as np

from ...models.assets.asset import Asset
from ...models.assets.parts import Copies, Level, Look, Piece
from ...models.assets.rig import WIND_SETS
from ...models.numeric.arrays import Array
from ..nodes.graph import GeometryGraph
from ..tree.geometry import write_attribute
from .armature import add_armature, bind

_OCCLUSION = "Occlusion"

Materials = Mapping[Look, bpy.types.Material]


def add_asset(asset: Asset, materials: Materials, collection: bpy.types.Collection) -> list[bpy.types.Object]:
    """Its levels, finest first, then any collider, armature and instancers; all at the origin."""
    objects = [_level(level, asset, materials) for level in asset.objects]
    if asset.collider:
        objects[-1].display_type = "WIRE"
    if asset.rig:
        objects.append(add_armature(asset.rig, asset.name))
        for obj, level in zip(objects, asset.levels, strict=False):
            bind(obj, objects[-1], asset.rig, np.concatenate([piece.ring[_kept(piece)] for piece in level.pieces]))
    for number, copies in enumerate(asset.levels[0].copies):
        objects.append(_instancer(copies, f"{asset.name}_{copies.model.look.name}_{number}", asset, materials))
        objects[-1].parent = objects[0]
    for obj in objects:
        collection.objects.link(obj)
    return objects


def _level(level: Level, asset: Asset, materials: Materials) -> bpy.types.Object:
    return bpy.data.objects.new(level.name, _mesh(level.name, level.pieces, asset, materials))


def _kept(piece: Piece) -> Array:
    """Blender keeps UVs on corners, so seams need no second vertex."""
    return piece.twin == np.arange(len(piece.twin))


def _mesh(name: str, pieces: Sequence[Piece], asset: Asset, materials: Materials) -> bpy.types.Mesh:
    mesh, corners, positions, normals, count = bpy.data.meshes.new(name), [], [], [], 0
    for piece in pieces:
        kept = _kept(piece)
        corners.append((np.cumsum(kept, dtype=np.int32) - 1 + count)[piece.twin][piece.triangles.ravel()])
        positions.append(piece.position[kept])
        normals.append(piece.normal[kept])
        count += len(positions[-1])
        if piece.look in materials:
            mesh.materials.append(materials[piece.look])
    faces = [piece.triangle_count for piece in pieces]
    mesh.vertices.add(count)
    mesh.loops.add(3 * sum(faces))
    mesh.polygons.add(sum(faces))
    mesh.polygons.foreach_set("loop_start", np.arange(0, 3 * sum(faces), 3, dtype=np.uint32))
    write_attribute(mesh, "position", np.concatenate(positions))
    write_attribute(mesh, ".corner_vert", np.concatenate(corners), "CORNER")
    write_attribute(mesh, "material_index", np.repeat(np.arange(len(faces)), faces), "FACE")
    sets = [(piece.uv, *asset.wind_at(piece).swapaxes(0, 1)) for piece in pieces]
    for layer, parts in zip(("UVMap", *WIND_SETS), zip(*sets, strict=True), strict=True):
        values = [part.take(piece.triangles.ravel(), axis=0) for part, piece in zip(parts, pieces, strict=True)]
        write_attribute(mesh, layer, np.concatenate(values), "CORNER")
    mesh.uv_layers.active = mesh.uv_layers["UVMap"]
    mesh.uv_layers["UVMap"].active_render = True
    if asset.request.budgeted and mesh.materials:
        shade = np.concatenate([asset.occlusion_at(piece)[_kept(piece)] for piece in pieces])
        colors = mesh.color_attributes.new(_OCCLUSION, "FLOAT_COLOR", "POINT")
        colors.data.foreach_set("color", np.column_stack([shade, shade, shade, np.ones_like(shade)]).ravel())
    mesh.update(calc_edges=True)
    if bpy.app.version >= (4, 5):
        write_attribute(mesh, "custom_normal", np.concatenate(normals))
    else:
        mesh.normals_split_custom_set_from_vertices(np.concatenate(normals))
    return mesh


def _instancer(copies: Copies, name: str, asset: Asset, materials: Materials) -> bpy.types.Object:
    points = bpy.data.meshes.new(name)
    points.vertices.add(len(copies.position))
    for attribute in ("position", "rotation", "scale"):
        write_attribute(points, attribute, getattr(copies, attribute))
    graph = GeometryGraph.for_modifier(name)
    model = _level(Level(f"{name}_Model", [copies.model]), asset, materials)
    placing = {
        "Points": graph.add("NodeGroupInput"),
        "Instance": graph.output(
            graph.add("GeometryNodeObjectInfo", {"Object": model, "As Instance": True}), "Geometry"
        ),
        "Rotation": graph.read("rotation", "FLOAT_VECTOR"),
        "Scale": graph.read("scale", "FLOAT_VECTOR"),
    }
    obj = bpy.data.objects.new(name, points)
    obj.modifiers.new("Instances", "NODES").node_group = graph.close(graph.add("GeometryNodeInstanceOnPoints", placing))
    return obj
