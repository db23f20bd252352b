"""Scenery made of many small colored things, such as blades of grass, and its copies over the ground."""

from collections.abc import Mapping, Sequence

import bpy
import numpy as np

from ...models.bark.noise import SIZE, noise, wrap
from ...models.numeric.arrays import Array
from ...models.tree.geometry import MeshGeometry
from ...models.wood.surface import Surface
from ..nodes.graph import GeometryGraph, Graph
from ..tree.geometry import write_attribute, write_mesh

COLOR = "scenery_color"

Colors = tuple[tuple[float, ...], ...]
Piece = tuple[Array, Array, Array]  # vertices (n, k, 3) of n alike things, the triangles of one, and colors (n, k, 3)


def patches(spot: Array, period: float, falloff: float = 1.2) -> Array:
    """Noise of deviation 1 at places that are complex numbers of meters. It repeats after `period` meters."""
    return noise(5, falloff)[wrap(spot.imag * SIZE / period), wrap(spot.real * SIZE / period)]


def bearings(random: np.random.Generator, shape: int | tuple[int, ...]) -> Array:
    return np.exp(2j * np.pi * random.random(shape))


def points(spot: Array, height: Array) -> Array:
    return np.stack([spot.real, spot.imag, height], axis=-1)


def shades(colors: Colors, share: Array) -> Array:
    """From the first of three colors, at a `share` of 0, to the last."""
    return np.stack([np.interp(share, (0, 0.65, 1), channel) for channel in zip(*colors, strict=True)], axis=-1)


def grid_triangles(rows: int, columns: int) -> Array:
    corner = np.arange(rows * columns).reshape(rows, -1)[:-1, :-1].reshape(-1, 1)
    return np.vstack([corner + np.array([0, 1, columns + 1]), corner + np.array([0, columns + 1, columns])])


def joined(name: str, pieces: Sequence[Piece], material: bpy.types.Material) -> bpy.types.Object:
    """One object, in no collection, with the colors in the attribute `COLOR`."""
    triangles, first = [], 0
    for vertices, own, _ in pieces:
        count, size, _ = vertices.shape
        triangles.append((first + own + size * np.arange(count)[:, None, None]).reshape(-1, 3))
        first += count * size
    vertices, colors = (np.concatenate([piece[part].reshape(-1, 3) for piece in pieces]) for part in (0, 2))
    surface, mesh = Surface.of_triangles(vertices, np.vstack(triangles), vertices[:, :2]), bpy.data.meshes.new(name)
    write_mesh(mesh, MeshGeometry(surface, np.zeros(len(surface.face_sizes), np.int32), {COLOR: colors}))
    mesh.materials.append(material)
    return bpy.data.objects.new(name, mesh)


def scattered(
    name: str, kinds: Sequence[bpy.types.Object], places: Array, scales: Array, kind: Array, colors: Array
) -> bpy.types.Object:
    """An object, in no collection, with an instance of `kinds[kind]` at each place, turned at random.

    `places` and `scales` have the shape (n, 3), as have `colors`, which the instances get as their attribute `COLOR`.
    """
    mesh, collection = bpy.data.meshes.new(name), bpy.data.collections.new(name)
    for number, each in enumerate(kinds):
        each.name = f"{name} {number}"  # they are picked in the order of their names
        collection.objects.link(each)
    mesh.vertices.add(len(places))
    for attribute, values in {"position": places, "scale": scales, "kind": kind.astype(float), COLOR: colors}.items():
        write_attribute(mesh, attribute, values)
    graph = GeometryGraph.for_modifier(name)
    inputs = {
        "Points": graph.add("NodeGroupInput"),
        "Instance": graph.add("GeometryNodeCollectionInfo", {0: collection, "Separate Children": True}),
        "Pick Instance": True,
        "Instance Index": graph.read("kind"),
        "Rotation": graph.combine(0, 0, graph.add("FunctionNodeRandomValue", {"Max": 2 * np.pi})),
        "Scale": graph.read("scale", "FLOAT_VECTOR"),
    }
    obj = bpy.data.objects.new(name, mesh)
    modifier = obj.modifiers.new(name, "NODES")
    modifier.node_group = graph.close(graph.add("GeometryNodeInstanceOnPoints", inputs))
    modifier.show_viewport = False  # it would draw tens of millions of triangles
    return obj


def instance_color(graph: Graph) -> bpy.types.NodeSocket:
    """In a material of what is `scattered`: the mesh's own color times the instance's."""
    own = graph.add("ShaderNodeAttribute", attribute_name=COLOR)
    shared = graph.add("ShaderNodeAttribute", attribute_type="INSTANCER", attribute_name=COLOR)
    return graph.mix_color(1, own, shared, "MULTIPLY")


def in_season(
    graph: Graph, color: bpy.types.NodeSocket, controls: bpy.types.NodeTree, year: Mapping[float, tuple[float, ...]]
) -> bpy.types.NodeSocket:
    """`year` has factors on the color at times of the year. The group `controls` gives brightness and that time."""
    brightness, time = graph.add("ShaderNodeGroup", node_tree=controls).outputs
    factor = graph.mix_color(1, graph.ramp(graph.math("FRACT", time), year), brightness, "MULTIPLY")
    return graph.mix_color(1, color, factor, "MULTIPLY")
