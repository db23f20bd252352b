"""Any material as a texture, baked by Cycles on a mesh. The user is warned of what the texture cannot hold."""

from collections.abc import Callable

import bpy
import numpy as np

from ...models.assets.texture import ALPHA, CUTOFF, compose
from ...models.errors import BudwoodError
from ...models.numeric.arrays import Array
from ..materials.images import image_pixels
from ..nodes.graph import Graph
from ..scratch import acting_on, discarding
from ..tree.notes import listed, warn
from .dependencies import missing_images, output_node, unbaked
from .emitters import TRANSPARENCY, Emitters

_MARGIN = 8  # pixels around each island
_SAMPLES = 4
_FAINT = 0.05  # a share of an effect, or of a surface, that is not worth a warning
_PARTLY_CLEAR = 0.25  # the share of half-transparent pixels that is more than a cutout's soft edge


def baked_texture(
    material: bpy.types.Material | None, surface: bpy.types.Object, pixels: int, *, cutout: bool = True
) -> Array:
    """The material on a scratch object, laid out by its active UV map. Without `cutout`, the texture is opaque."""
    if material is None or output_node(material) is None:
        color, roughness = (material.diffuse_color[:3], material.roughness) if material else (0.8, 0.5)
        return compose(np.broadcast_to(color, (pixels, pixels, 3)), roughness)
    for path in missing_images(material):
        warn(f"the material {material.name!r} lacks its image {path}, which is exported as magenta")
    frame = bpy.context.scene.frame_current
    with discarding(), acting_on(surface) as scene:
        copy, image = material.copy(), bpy.data.images.new("Bake", pixels, pixels, alpha=True, float_buffer=True)
        image.colorspace_settings.is_data = True
        surface.data.materials.clear()
        surface.data.materials.append(copy)
        output, graph = output_node(copy), Graph(copy.node_tree)
        for other in [node for node in graph.tree.nodes if node.type == "OUTPUT_MATERIAL" and node != output]:
            graph.tree.nodes.remove(other)
        assert output
        output.target, output.is_active_output = "ALL", True
        for link in output.inputs["Volume"].links:
            graph.tree.links.remove(link)
        target = graph.add("ShaderNodeTexImage", image=image)
        graph.tree.nodes.active, target.select = target, True
        try:
            scene.render.engine = "CYCLES"
        except TypeError:
            raise BudwoodError(f"the material {material.name!r} has to be baked; enable the Cycles add-on") from None
        scene.cycles.samples, scene.cycles.use_denoising, scene.frame_current = _SAMPLES, False, frame

        def bake(kind: str) -> Array:
            bpy.ops.object.bake(type=kind, margin=_MARGIN, margin_type="EXTEND", use_clear=True)
            return image_pixels(image)

        texture, lost = _passes(bake, copy.node_tree, cutout)
    if lost := [*lost, *unbaked(material)]:
        warn(f"the material {material.name!r} is exported without {listed(lost)}")
    return texture


def _passes(bake: Callable[[str], Array], tree: bpy.types.NodeTree, cutout: bool) -> tuple[Array, list[str]]:
    """The texture, and the names of what it lacks."""
    roughness, normal = bake("ROUGHNESS")[..., :1], 2 * bake("NORMAL")[..., :3] - 1
    emitters = Emitters(tree)
    emitters.emit_color()
    color, covered = np.split(bake("EMIT").clip(0), [3], axis=2)
    covered = covered[..., 0] > 0.5
    names = [TRANSPARENCY, *emitters.effects]
    shares: dict[str, Array] = {}
    for first in range(0, len(names), 3):
        emitters.emit_shares(names[first : first + 3])
        shares |= dict(zip(names[first : first + 3], np.moveaxis(bake("EMIT"), 2, 0), strict=False))
    alpha = 1 - shares.pop(TRANSPARENCY).clip(0, 1)
    lost = [name for name, share in shares.items() if (share > _FAINT).any()]

    solid = covered & (alpha >= CUTOFF)
    # Add Shader leaves a color where the alpha is nothing.
    seen = covered & (np.maximum(alpha, color.max(axis=2)) > _FAINT)
    if not cutout and (covered & (alpha < 1 - _FAINT)).any():
        lost.append("its transparency")
    elif (seen & (alpha < 1 - _FAINT)).sum() > _PARTLY_CLEAR * seen.sum():
        lost.append("its partial transparency")
    color = color / np.where(alpha > _FAINT, alpha, 1)[..., None]
    color /= np.maximum(color.max(axis=2, keepdims=True), 1)
    texture = compose(color, roughness, normal)
    # Filtering would find black beside the parts that show.
    if seen.any():
        texture[~seen] = compose(color[seen].mean(axis=0)[None, None], roughness[seen].mean())[0]
    if cutout and not (solid == covered).all():
        # What is faint all over would vanish in an alpha test.
        texture[..., ALPHA] = alpha * covered if solid.any() else seen
    return texture, lost
