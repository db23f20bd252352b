"""Scratch objects to bake on: a user's model as the tree shows it, with UVs that a texture can use, or a plain tile."""

import bpy
import numpy as np

from ...models.assets.painter import SQUARE
from ...models.numeric import raster
from ...models.numeric.arrays import Array, cross, norm
from ..nodes.graph import GeometryGraph
from ..scratch import acting_on
from ..tree.geometry import read_values, write_attribute
from ..tree.replace import copy_custom

_BAKED = "Budwood Bake"
_TRIAL_PIXELS = 128
_OVERLAP = 0.02  # of the covered pixels; shared edges make a little
_LEAST_COVER = 0.02  # of the texture
_LEAST_DENSITY = 1e-3  # of the mean; a face with less has its UVs on a point or a line
_STEEPEST = np.radians(45)  # of a face to the plane of its island; more lets folds overlap
_GAP = 0.01  # in UV, around islands


def realized(model: bpy.types.Object) -> bpy.types.Object:
    """A mesh of any kind of object, with its modifiers and instances, also if it is hidden."""
    graph = GeometryGraph.for_modifier("Model")
    geometry = graph.output(graph.add("GeometryNodeObjectInfo", {"Object": model}), "Geometry")
    reader, frame = bpy.data.objects.new("Model", bpy.data.meshes.new("Model")), bpy.context.scene.frame_current
    reader.modifiers.new("Model", "NODES").node_group = graph.close(
        graph.add("GeometryNodeRealizeInstances", {0: geometry})
    )
    with acting_on(reader) as scene:
        scene.frame_current = frame
        mesh = bpy.data.meshes.new_from_object(reader.evaluated_get(bpy.context.evaluated_depsgraph_get()))
    for number, slot in enumerate(model.material_slots):
        if slot.link == "OBJECT" and number < len(mesh.materials):
            mesh.materials[number] = slot.material
    if hasattr(model.data, "texspace_size"):
        mesh.use_auto_texspace = False
        mesh.texspace_location, mesh.texspace_size = model.data.texspace_location, model.data.texspace_size
    if not mesh.uv_layers:
        write_attribute(mesh, "UVMap", np.zeros((len(mesh.loops), 2)), "CORNER")
    if not any(layer.active_render for layer in mesh.uv_layers):
        mesh.uv_layers[0].active_render = True
    return standing_for(model, mesh)


def standing_for(owner: bpy.types.Object, mesh: bpy.types.Mesh) -> bpy.types.Object:
    """An object with what shaders can read from the owner."""
    obj = bpy.data.objects.new("Surface", mesh)
    obj.color, obj.pass_index = owner.color, owner.pass_index
    copy_custom(owner, obj)
    return obj


def tile(width: float, offset: tuple[int, int] = (0, 0)) -> bpy.types.Mesh:
    """An upright square of `width` meters, a meter above the ground. `offset` is the corner of its UVs."""
    return mapped_mesh(width * SQUARE @ [(1, 0, 0), (0, 0, 1)] + (0, 0, 1), np.array([range(4)]), SQUARE + offset)


def mapped_mesh(points: Array, faces: Array, uv: Array) -> bpy.types.Mesh:
    """`points` has shape (v, 3), `faces` (f, corners) and `uv` (v, 2)."""
    mesh = bpy.data.meshes.new("Surface")
    mesh.from_pydata(points.tolist(), [], faces.tolist(), shade_flat=False)
    mesh.uv_layers.new(name="UVMap").uv.foreach_set("vector", uv[faces].astype(np.float32).ravel())
    return mesh


def with_faces(obj: bpy.types.Object, kept: Array) -> bpy.types.Object:
    """A copy with just the faces in the mask `kept`."""
    copy = obj.copy()
    copy.data = obj.data.copy()
    if not kept.all():
        write_attribute(copy.data, _BAKED, (~kept).astype(np.int32), "FACE")
        graph = GeometryGraph.for_modifier("Faces")
        others = {"Geometry": graph.add("NodeGroupInput"), "Selection": graph.read(_BAKED)}
        left = graph.without(graph.add("GeometryNodeDeleteGeometry", others, domain="FACE"), _BAKED)
        copy.modifiers.new("Faces", "NODES").node_group = graph.close(left)
        with acting_on(copy):
            bpy.ops.object.modifier_apply(modifier="Faces")
    return copy


def render_uv(mesh: bpy.types.Mesh) -> str:
    return next(layer.name for layer in mesh.uv_layers if layer.active_render)


def triangles_of(mesh: bpy.types.Mesh) -> Array:
    """Shape (t, 3, 5): each corner's position, and its place on the active UV map."""
    corners = read_values(mesh.loop_triangles, "loops", 3)
    points = read_values(mesh.vertices, "co", 3, np.float32)[read_values(mesh.loop_triangles, "vertices", 3)]
    layer = mesh.uv_layers.active
    uv = read_values(layer.uv, "vector", 2, np.float32)[corners] if layer else np.zeros((*corners.shape, 2), np.float32)
    return np.dstack([points, uv])


def lay_out(obj: bpy.types.Object, may_overlap: bool) -> None:
    """Give the object an active UV map inside the unit square: its own if that will do, or else a new one."""
    mesh, name = obj.data, render_uv(obj.data)
    uv = np.nan_to_num(read_values(mesh.uv_layers[name].uv, "vector", 2, np.float32))
    low, size = uv.min(axis=0), np.ptp(uv, axis=0)
    # A leaf may use a small part of a large picture, or many repeats of one.
    if uv.min() < 0 or uv.max() > 1 or size.prod() < 0.5:
        uv = _GAP + (1 - 2 * _GAP) * (uv - low) / np.maximum(size, 1e-9)
    write_attribute(mesh, _BAKED, uv, "CORNER")
    mesh.uv_layers.active = mesh.uv_layers[_BAKED]
    mesh.uv_layers[name].active_render = True
    if not is_bakeable(triangles_of(mesh), may_overlap):
        with acting_on(obj), bpy.context.temp_override(edit_object=obj):
            bpy.ops.object.mode_set(mode="EDIT")
            bpy.ops.mesh.reveal()
            bpy.ops.mesh.select_all(action="SELECT")
            bpy.ops.uv.smart_project(
                angle_limit=_STEEPEST, island_margin=_GAP, correct_aspect=False, scale_to_bounds=True
            )
            bpy.ops.object.mode_set(mode="OBJECT")


def is_bakeable(triangles: Array, may_overlap: bool) -> bool:
    """Whether each of these triangles (t, 3, 5) has room in a texture."""
    sides = triangles[:, 1:].astype(float) - triangles[:, :1]
    area, room = norm(cross(sides[:, 0, :3], sides[:, 1, :3])), np.abs(np.linalg.det(sides[..., 3:]))
    if area[room * area.sum() <= _LEAST_DENSITY * area * room.sum()].sum() > _OVERLAP * area.sum():
        return False
    points, shape = triangles[..., 3:].reshape(-1, 2) * _TRIAL_PIXELS, (_TRIAL_PIXELS, _TRIAL_PIXELS)
    layers = np.zeros(_TRIAL_PIXELS**2, int)
    for _, pixel in raster.Triangles(points, np.arange(len(points)).reshape(-1, 3), shape).fragments():
        layers += np.bincount(pixel, minlength=len(layers))
    return (layers > 0).mean() > _LEAST_COVER and (may_overlap or (layers > 1).sum() <= _OVERLAP * (layers > 0).sum())
