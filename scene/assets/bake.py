"""Any material as a texture, baked by Cycles on one tile of its UVs."""

import bpy
import numpy as np

from ...models.arrays import Array
from ...models.assets.painter import SQUARE
from ...models.assets.texture import ALPHA, compose
from ...models.errors import BudwoodError
from ..bark_material import RADIUS_ATTRIBUTE
from ..geometry import write_attribute
from ..images import image_pixels
from ..nodes import Graph
from ..scratch import acting_on, discarding

_PASSING_ON = {"MIX_SHADER", "ADD_SHADER", "REROUTE"}


def baked_texture(material: bpy.types.Material, pixels: int) -> Array:
    if material.node_tree is None or (bpy.app.version < (5,) and not material.use_nodes):
        return compose(np.broadcast_to(material.diffuse_color[:3], (pixels, pixels, 3)), material.roughness)
    with discarding():
        copy, image = material.copy(), bpy.data.images.new("Bake", pixels, pixels, float_buffer=True, is_data=True)
        graph = Graph(copy.node_tree)
        target = graph.add("ShaderNodeTexImage", image=image)
        graph.tree.nodes.active, target.select = target, True
        with acting_on(_tile(copy)) as scene:
            try:
                scene.render.engine = "CYCLES"
            except TypeError:
                raise BudwoodError(
                    f"the material {material.name!r} has to be baked; enable the Cycles add-on"
                ) from None
            scene.cycles.samples, scene.cycles.use_denoising = 4, False

            def bake(kind: str) -> Array:
                bpy.ops.object.bake(type=kind, pass_filter={"COLOR"}, margin=0)
                return image_pixels(image)[..., :3]

            color, roughness, normal = bake("DIFFUSE"), bake("ROUGHNESS"), bake("NORMAL")
            _emit_opacity(graph)
            alpha = bake("EMIT")[..., :1].clip(0, 1)
    mean = color.sum(axis=(0, 1)) / max(alpha.sum(), 1e-6)
    texture = compose(np.where(alpha > 0.02, color / np.maximum(alpha, 0.02), mean), roughness[..., :1], 2 * normal - 1)
    texture[..., ALPHA] = alpha[..., 0]
    return texture


def _tile(material: bpy.types.Material) -> bpy.types.Object:
    """It has the attributes of an old trunk and a typical leaf, for the sake of edited copies of our materials."""
    mesh = bpy.data.meshes.new("Tile")
    mesh.from_pydata([(u, 0, 1 + v) for u, v in SQUARE], [], [range(4)])
    mesh.uv_layers.new(name="UVMap").uv.foreach_set("vector", SQUARE.ravel())
    write_attribute(mesh, RADIUS_ATTRIBUTE, np.full(4, 0.2))
    mesh.materials.append(material)
    tile = bpy.data.objects.new("Tile", mesh)
    tile["tint"] = 0.5
    return tile


def _emit_opacity(graph: Graph) -> None:
    """Cycles cannot bake alpha, so each shader gives way to a light as strong as it is opaque."""
    ends = [(link.from_node, link.to_socket) for link in graph.tree.links if link.from_socket.type == "SHADER"]
    for shader, socket in ends:
        if shader.type not in _PASSING_ON:
            strength, alpha = float(shader.type != "BSDF_TRANSPARENT"), shader.inputs.get("Alpha")
            if alpha:
                strength = alpha.links[0].from_socket if alpha.links else alpha.default_value
            graph.tree.links.new(graph.output(graph.add("ShaderNodeEmission", {"Strength": strength})), socket)
