"""Materials of leaves, flowers and fruit: `models.foliage.organs.paint` in shader nodes."""

from collections.abc import Callable

from bpy.types import Material, Node, NodeSocket

from ...models.foliage.clusters.organs import TURNS_BY_TINT
from ...models.foliage.organs import flower_pattern, fruit_pattern, leaf_pattern, leaf_pattern_key
from ...models.foliage.organs.paint import (
    PETAL_TRANSLUCENCY,
    Marks,
    fruit_relief,
    leaf_relief,
    paint_flower,
    paint_fruit,
    paint_leaf,
)
from ...models.foliage.table import TURNING
from ...models.numeric.arrays import Array
from ...models.parameters.declare import Color
from ...models.parameters.organs import Blade, Flower, Fruit
from ..nodes.clusters import TINT_OFFSET
from ..nodes.graph import Graph, fresh_graph
from .images import packed_image

_TURNING = 6 * TURNS_BY_TINT / TURNING
# The cuticle's color; and its reflectance and roughness, each from a matte leaf to a waxy one.
_SHEEN = (1, 0.97, 0.76), (0.032, 0.042), (0.5, 0.28)
_FIRST_SHEEN = (1, 1, 0.85), (0.016, 0.032), (0.6, 0.3)


def leaf_material(material: Material, blade: Blade, *, first_release: bool = False) -> None:
    """Rebuild the material in place."""
    graph = fresh_graph(material)
    pattern = _pattern(graph, "Leaf", leaf_pattern_key(blade), lambda: leaf_pattern(blade))
    tint, youth, autumn = _tint(graph, first_release), _attribute(graph, "youth"), _attribute(graph, "autumn")
    if not first_release:
        # The slope of the smooth step by which a leaf turns, near enough.
        slope = graph.math("MULTIPLY", graph.math("MULTIPLY", autumn, graph.math("SUBTRACT", 1, autumn)), _TURNING)
        autumn = graph.math("MULTIPLY_ADD", _offset(graph), slope, autumn, clamp=True)
    underside = graph.output(graph.add("ShaderNodeNewGeometry"), "Backfacing")
    color, glow = paint_leaf(graph, blade, pattern, tint, youth, autumn, underside)

    # The sheen has no Fresnel rise: with one, a back-lit crown is spattered white and a shaded one turns blue.
    relief = {"Normal": _bump(graph, pattern, leaf_relief(blade))} if leaf_relief(blade) else {}
    tinge, shine, rough = _FIRST_SHEEN if first_release else _SHEEN
    reflectance, roughness = (matte + (waxy - matte) * blade.gloss for matte, waxy in (shine, rough))
    sheen = {
        "Color": tuple(part * reflectance for part in tinge),
        "Roughness": graph.map_range(underside, 0, 1, roughness, 0.7),
    }
    diffuse = graph.add("ShaderNodeBsdfDiffuse", {"Color": color, **relief})
    surface = graph.add("ShaderNodeAddShader", {0: diffuse, 1: graph.add("ShaderNodeBsdfAnisotropic", sheen | relief)})
    both = graph.add("ShaderNodeAddShader", {0: surface, 1: graph.add("ShaderNodeBsdfTranslucent", {"Color": glow})})
    # Solid shading has no light through the leaf, and would show a crown nearly black.
    red, green, blue = (min(2.2 * part, 1) for part in blade.color)
    _finish(graph, material, both, (red, green, blue))


def flower_material(material: Material, flower: Flower, *, first_release: bool = False) -> None:
    """Rebuild the material in place."""
    graph = fresh_graph(material)
    pattern = _pattern(graph, "Flower", flower.form, lambda: flower_pattern(flower))
    color = paint_flower(graph, flower, pattern, _tint(graph, first_release))
    surface = graph.add("ShaderNodeBsdfDiffuse", {"Color": color})
    glow = graph.add("ShaderNodeBsdfTranslucent", {"Color": color})
    share = graph.map_range(pattern.stalk, 0, 1, PETAL_TRANSLUCENCY, 0)
    _finish(graph, material, graph.add("ShaderNodeMixShader", {0: share, 1: surface, 2: glow}), flower.color)


def fruit_material(material: Material, fruit: Fruit, *, first_release: bool = False) -> None:
    """Rebuild the material in place."""
    graph = fresh_graph(material)
    pattern = _pattern(graph, "Fruit", fruit.form, lambda: fruit_pattern(fruit))
    color, roughness = paint_fruit(graph, fruit, pattern, _tint(graph, first_release))
    inputs = {
        "Base Color": color,
        "Roughness": roughness,
        "Specular IOR Level": 0.15 + 0.3 * fruit.gloss,
        "Normal": _bump(graph, pattern, fruit_relief(fruit)),
    }
    _finish(graph, material, graph.add("ShaderNodeBsdfPrincipled", inputs), fruit.color)


def _attribute(graph: Graph, name: str) -> NodeSocket:
    return graph.output(graph.add("ShaderNodeAttribute", attribute_type="INSTANCER", attribute_name=name), "Fac")


def _offset(graph: Graph) -> NodeSocket:
    return graph.output(graph.add("ShaderNodeAttribute", attribute_name=TINT_OFFSET), "Fac")


def _tint(graph: Graph, first_release: bool) -> NodeSocket:
    """In a cluster, the instance's is that of the branch, and the mesh has each organ's departure from it."""
    tint = _attribute(graph, "tint")
    return tint if first_release else graph.math("ADD", tint, _offset(graph), clamp=True)


def _pattern(graph: Graph, organ: str, key: object, make_pixels: Callable[[], Array]) -> Marks:
    image = packed_image(f"Budwood {organ}", f"{organ} {key}", make_pixels)
    texture = graph.add("ShaderNodeTexImage", image=image, extension="EXTEND")
    accent, stalk, shade = graph.add("ShaderNodeSeparateColor", {0: texture}).outputs
    return Marks(accent, stalk, shade, graph.output(texture, "Alpha"))


def _bump(graph: Graph, pattern: Marks, depth: float) -> NodeSocket:
    return graph.output(graph.add("ShaderNodeBump", {"Height": pattern.relief, "Distance": depth}))


def _finish(graph: Graph, material: Material, shader: Node, color: Color) -> None:
    graph.add("ShaderNodeOutputMaterial", {"Surface": shader})
    graph.arrange()
    material.diffuse_color = (*color, 1)
    material.roughness = 0.7
