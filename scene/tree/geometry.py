"""Writing arrays into a mesh or into curves, through attributes, which is by far the fastest way."""

import bpy
import numpy as np

from ...models.numeric.arrays import Array
from ...models.tree.geometry import CurvesGeometry, Geometry, MeshGeometry
from ..scratch import acting_on

# By the array's kind and width: Blender's type, and the name of the value in each element.
_TYPES = {
    ("f", 1): ("FLOAT", "value"),
    ("f", 2): ("FLOAT2", "vector"),
    ("f", 3): ("FLOAT_VECTOR", "vector"),
    ("i", 1): ("INT", "value"),
    ("i", 2): ("INT32_2D", "value"),
}
_POLY = 1


def read_values(items: bpy.types.bpy_prop_collection, name: str, width: int, kind: type = np.uint32) -> Array:
    """One property of all items, shape (items, width). Quick only in Blender's own `kind`; indices are unsigned."""
    values: Array = np.empty((len(items), width), kind)
    items.foreach_get(name, values.ravel())
    return values


def point_count(data: bpy.types.Mesh | bpy.types.Curves) -> int:
    return len(data.vertices if isinstance(data, bpy.types.Mesh) else data.points)


def read_positions(data: bpy.types.Mesh | bpy.types.Curves) -> Array:
    """Shape (n, 3)."""
    if "position" not in data.attributes:
        return np.zeros((0, 3), np.float32)
    return read_values(data.attributes["position"].data, "vector", 3, np.float32)


def write_attribute(data: bpy.types.ID, name: str, values: Array, domain: str = "POINT") -> None:
    kind, field = _TYPES[values.dtype.kind, values.shape[1] if values.ndim > 1 else 1]
    attribute = data.attributes.get(name) or data.attributes.new(name, kind, domain)
    # Any other element type is converted value by value, ten times slower.
    exact = np.ascontiguousarray(values, np.float32 if values.dtype.kind == "f" else np.int32)
    attribute.data.foreach_set(field, exact.ravel())


def has_topology(data: bpy.types.Mesh | bpy.types.Curves, geometry: Geometry) -> bool:
    """Whether the data has the geometry's points, joined in the same way."""
    if isinstance(geometry, CurvesGeometry):
        return isinstance(data, bpy.types.Curves) and np.array_equal(
            read_values(data.curve_offset_data, "value", 1, np.int32).ravel()[1:], np.cumsum(geometry.sizes)
        )
    surface = geometry.surface
    return (
        isinstance(data, bpy.types.Mesh)
        and len(data.vertices) == len(surface.vertices)
        and np.array_equal(read_values(data.polygons, "loop_total", 1).ravel(), surface.face_sizes)
        and np.array_equal(read_values(data.loops, "vertex_index", 1).ravel(), surface.corner_vertices)
    )


def write_values(data: bpy.types.Mesh | bpy.types.Curves, geometry: Geometry) -> None:
    """Into data that has the geometry's topology. All else that the data holds stays."""
    if isinstance(geometry, MeshGeometry):
        write_attribute(data, "position", geometry.surface.vertices)
        write_attribute(data, "UVMap", geometry.surface.uv, "CORNER")
    for name, values in geometry.attributes.items():
        write_attribute(data, name, values)
    data.update_tag()


def check_memory(geometry: Geometry, more: int = 0) -> None:
    """Raise MemoryError unless Blender, which would crash, can have a copy of the geometry and `more` bytes.

    The trial takes no memory, as it is never touched.
    """
    surface = vars(geometry.surface) if isinstance(geometry, MeshGeometry) else {}
    np.empty(more + sum(4 * array.size for array in (*geometry.attributes.values(), *surface.values())), np.uint8)


def write_mesh(mesh: bpy.types.Mesh, geometry: MeshGeometry) -> None:
    surface = geometry.surface
    mesh.clear_geometry()
    mesh.vertices.add(len(surface.vertices))
    mesh.edges.add(len(surface.edges))
    mesh.loops.add(len(surface.corner_vertices))
    mesh.polygons.add(len(surface.face_sizes))
    # All that is added is selected, at a byte each in the file.
    for name in {".select_vert", ".select_edge", ".select_poly"}.intersection(mesh.attributes.keys()):
        mesh.attributes.remove(mesh.attributes[name])
    sizes = surface.face_sizes.astype(np.uint32)
    mesh.polygons.foreach_set("loop_start", np.cumsum(sizes, dtype=np.uint32) - sizes)
    write_attribute(mesh, "position", surface.vertices)
    write_attribute(mesh, ".edge_verts", surface.edges, "EDGE")
    write_attribute(mesh, ".corner_vert", surface.corner_vertices, "CORNER")
    write_attribute(mesh, ".corner_edge", surface.corner_edges, "CORNER")
    write_attribute(mesh, "material_index", geometry.material, "FACE")
    write_attribute(mesh, "UVMap", surface.uv, "CORNER")
    mesh.uv_layers.active = mesh.uv_layers["UVMap"]
    mesh.uv_layers["UVMap"].active_render = True
    for name, values in geometry.attributes.items():
        write_attribute(mesh, name, values)
    mesh.update()


def write_curves(curves: bpy.types.Curves, geometry: CurvesGeometry) -> None:
    if len(curves.curves):
        _clear_curves(curves)
    for name in curves.attributes.keys():  # noqa: SIM118, as iterating gives the attributes, which removal frees
        if name not in geometry.attributes and not curves.attributes[name].is_internal and name != "curve_type":
            curves.attributes.remove(curves.attributes[name])
    curves.add_curves(geometry.sizes.tolist())
    if hasattr(curves, "set_types"):
        curves.set_types(type="POLY")
    else:
        types = curves.attributes.get("curve_type") or curves.attributes.new("curve_type", "INT8", "CURVE")
        types.data.foreach_set("value", np.full(len(geometry.sizes), _POLY, np.int8))
        # Blender counts the curves of each type, and crashes on a stale count. Adding none renews it.
        curves.add_curves([])
    for name, values in geometry.attributes.items():
        write_attribute(curves, name, values)
    curves.update_tag()


def _clear_curves(curves: bpy.types.Curves) -> None:
    """Empty the data in place: a slider being dragged, or a script, still points into it."""
    if hasattr(curves, "remove_curves"):
        curves.remove_curves()
        return
    # Blender 4.2 deletes curves only in Edit Mode.
    obj = bpy.data.objects.new("Budwood", curves)
    try:
        with acting_on(obj):
            bpy.ops.object.mode_set(mode="EDIT")
            bpy.ops.curves.select_all(action="SELECT")
            bpy.ops.curves.delete()
            bpy.ops.object.mode_set(mode="OBJECT")
    finally:
        bpy.data.objects.remove(obj)
