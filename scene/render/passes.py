"""What is at each pixel of a render: which tree and which part of it, how far away, and facing where.

These are Cycles' own passes of one ray through the middle of each pixel, so they agree exactly and are never blended.
For that ray every surface is either solid or not there, and nothing else is in its way.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple

import bpy
import numpy as np

from ...formats.exr import decode_exr
from ...formats.files import temporary_folder
from ...models.numeric.arrays import Array
from ...models.tree.bodies import ORDER, SITE_ORDER
from ..nodes.graph import Graph
from ..nodes.shader_links import cycles_output
from ..nodes.transparency import transparency
from .studio import render_now, save_render

PART_COLORS = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0)], bool)
_SUBJECT = 32_767  # the first tree's pass index; the others count down from it
_ORDERS = 256  # a color of 1 stands for this order
_SKY = 1e9  # meters; Cycles gives the sky a greater depth
_CLEAR = 0.5  # the transparency above which a surface is not there
_SOLID = "Budwood solid"  # the node that stands in for a material's surface
_ONE_RAY = {
    "samples": 1,
    "use_denoising": False,
    "use_adaptive_sampling": False,
    "pixel_filter_type": "BLACKMAN_HARRIS",  # the box has no width to set
    "filter_width": 0.01,
    "max_bounces": 0,
}
_PASSES = dict.fromkeys(("use_pass_z", "use_pass_normal", "use_pass_object_index", "use_pass_material_index"), True)


class Passes(NamedTuple):
    """Top row first."""

    part: Array  # (rows, columns) 0 for nothing, 1 for wood, then 2 plus the organ's Part
    depth: Array  # (rows, columns) meters along the camera's axis; 0 for the sky
    normal: Array  # (rows, columns, 3) in the world's axes, on the side that faces the camera; 0 for the sky
    tree: Array  # (rows, columns) which of the trees, from 1; 0 for none
    order: Array  # (rows, columns) the branching order of wood, plus 1; 0 for all else, or if it was not asked for


def trace(scene: bpy.types.Scene, *trees: bpy.types.Object, fineness: int = 1, orders: bool = False) -> Passes:
    """With `fineness` times the scene's pixels each way. It leaves unused nodes in the file's materials.

    For their `orders`, the trees must have been built with them.
    """
    _number(trees)
    with ExitStack() as undo, temporary_folder() as folder:
        _set(undo, scene.cycles, **_ONE_RAY)
        _set(undo, scene.render, film_transparent=True, resolution_percentage=100 * fineness)
        _set(undo, scene.camera.data.dof, use_dof=False)
        _set(undo, bpy.context.view_layer, use_volumes=False, pass_alpha_threshold=_CLEAR, **_PASSES)
        _set(undo, bpy.context.view_layer, use_pass_diffuse_color=orders)
        # These hide what is behind them, and would have no depth of their own.
        for obj in bpy.data.objects:
            _set(undo, obj, is_shadow_catcher=False, is_holdout=False)
        for collection in _layer_collections():
            _set(undo, collection, holdout=False)
        for owner in (*bpy.data.materials, *bpy.data.worlds):
            _make_solid(undo, owner)
        render_now()
        save_render(scene, folder / "passes.exr", "OPEN_EXR_MULTILAYER", color_depth="32", exr_codec="NONE")
        channels = decode_exr((folder / "passes.exr").read_bytes())

    def channel(*endings: str) -> Array:
        return next(values for name, values in channels.items() if name.endswith(endings))

    hit = (depth := channel(".Depth.Z")) < _SKY
    tree = _SUBJECT + 1 - channel("IndexOB.X", "Object Index.X")
    tree *= tree <= len(trees)
    part = channel("IndexMA.X", "Material Index.X") * (tree > 0)
    normal = np.dstack([channel(f".Normal.{axis}") for axis in "XYZ"])
    order = (
        np.rint(_ORDERS * channel("DiffCol.R", "Diffuse Color.R")).clip(1, 255) * (part == 1) if orders else 0 * part
    )
    return Passes(
        part.astype(np.uint8), depth * hit, normal * hit[..., None], tree.astype(np.uint8), order.astype(np.uint8)
    )


def _number(trees: Sequence[bpy.types.Object]) -> None:
    """For good, since Cycles keeps the scene from the last render, and a change makes it read the trees again."""
    for obj in bpy.data.objects:
        ours = obj.pass_index > _SUBJECT - len(trees)
        if obj.pass_index != (index := _SUBJECT - trees.index(obj) if obj in trees else obj.pass_index * (not ours)):
            obj.pass_index = index
    for tree in trees:
        for part, material in enumerate(tree.data.materials, 1):
            if material and material.pass_index != part:
                material.pass_index = part


def _order_color(graph: Graph) -> bpy.types.NodeSocket:
    """Red is the order of wood. With no color at all, Cycles would drop the surface and its normal."""
    own = graph.add("ShaderNodeAttribute", attribute_name=ORDER)
    site = graph.add("ShaderNodeAttribute", attribute_name=SITE_ORDER, attribute_type="INSTANCER")
    return graph.combine(graph.math("DIVIDE", graph.math("ADD", own.outputs[2], site.outputs[2]), _ORDERS), 0.8, 0.8)


def _make_solid(undo: ExitStack, owner: bpy.types.Material | bpy.types.World) -> None:
    """Without a volume; and a material also without the bumps and translucency that would turn its normal."""
    if not (owner.users and (output := cycles_output(owner))):
        return
    graph, (surface, volume) = Graph(owner.node_tree), (output.inputs[name] for name in ("Surface", "Volume"))
    if isinstance(owner, bpy.types.Material):
        if _SOLID not in graph.tree.nodes:
            clear = transparency(graph.tree, surface) if surface.is_linked else float(volume.is_linked)
            solid = graph.add("ShaderNodeBsdfDiffuse", {"Color": _order_color(graph)})
            if clear != 0:
                absent, nothing = graph.math("GREATER_THAN", clear, _CLEAR), graph.add("ShaderNodeBsdfTransparent")
                solid = graph.add("ShaderNodeMixShader", {0: absent, 1: solid, 2: nothing})
            solid.name = _SOLID
        _relink(undo, graph, surface, graph.tree.nodes[_SOLID].outputs[0])
    if volume.is_linked:
        _relink(undo, graph, volume, None)


def _relink(undo: ExitStack, graph: Graph, socket: bpy.types.NodeSocket, source: bpy.types.NodeSocket | None) -> None:
    def link(output: bpy.types.NodeSocket | None) -> None:
        for old in socket.links:
            graph.tree.links.remove(old)
        if output is not None:
            graph.tree.links.new(output, socket)

    undo.callback(link, next((old.from_socket for old in socket.links if not old.is_muted), None))
    link(source)


def _layer_collections() -> Iterator[bpy.types.LayerCollection]:
    """Of every scene, since one may be the background of another."""
    waiting = [layer.layer_collection for scene in bpy.data.scenes for layer in scene.view_layers]
    while waiting:
        yield (collection := waiting.pop())
        waiting += collection.children


def _set(undo: ExitStack, owner: Any, **values: object) -> None:
    for name, value in values.items():
        if (before := getattr(owner, name)) != value:
            setattr(owner, name, value)
            undo.callback(setattr, owner, name, before)
