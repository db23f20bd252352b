"""Materials of leaves, flowers and fruit. They color a pattern by the rule in `models.organs.patterns`.

Each instance may carry three floats from 0 to 1: `tint` (0.5 is typical), `youth` and `autumn`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from bpy.types import Material, Node, NodeSocket

from ..models.arrays import Array
from ..models.organs import flower_pattern, fruit_pattern, leaf_pattern, leaf_pattern_key, vein_color
from ..models.parameters.declare import Color
from ..models.parameters.organs import Blade, Flower, Fruit
from .images import packed_image
from .nodes import Graph, fresh_graph

# Light that has passed through a leaf is yellower and more saturated than light that it reflects.
TRANSMISSION = (3.3, 2.5, 0.7)
# A young or turned leaf reflects much more, but passes little more.
PALE_TRANSMISSION = (1.2, 1.05, 0.6)
PETAL_TRANSLUCENCY = 0.42


class _Pattern(NamedTuple):
    accent: NodeSocket
    stalk: NodeSocket
    shade: NodeSocket
    relief: NodeSocket


def leaf_material(material: Material, blade: Blade) -> None:
    """Rebuild the material in place."""
    graph = fresh_graph(material)
    pattern = _pattern(graph, "Leaf", leaf_pattern_key(blade), lambda: leaf_pattern(blade))
    tint, youth, autumn = (_attribute(graph, name) for name in ("tint", "youth", "autumn"))
    underside = graph.output(graph.add("ShaderNodeNewGeometry"), "Backfacing")

    color = graph.mix_color(youth, blade.color, blade.spring_color)
    color = graph.mix_color(1, color, graph.mix_color(tint, (0.62, 0.74, 0.95), (1.38, 1.26, 1.05)), "MULTIPLY")
    turned = graph.mix_color(graph.map_range(tint, 0.15, 0.85), blade.second_autumn_color, blade.autumn_color)
    tissue = graph.mix_color(autumn, color, turned)
    # The underside keeps little of its summer color while the leaf is young or turning.
    summer = graph.map_range(graph.math("MAXIMUM", youth, autumn), 0, 1, 0.85, 0.15)
    color = graph.mix_color(graph.math("MULTIPLY", underside, summer), tissue, blade.underside_color)
    color = _painted(graph, pattern, color, vein_color(blade), blade.stalk_color)

    green, pale = (tuple(part * blade.translucency for part in gain) for gain in (TRANSMISSION, PALE_TRANSMISSION))
    glow = graph.mix_color(graph.math("MULTIPLY_ADD", youth, 0.6, autumn), green, pale)
    # The cap keeps a bright leaf from giving off more light than it receives.
    glow = graph.mix_color(1, graph.mix_color(1, tissue, glow, "MULTIPLY"), (0.42, 0.42, 0.42), "DARKEN")
    glow = graph.mix_color(graph.math("MAXIMUM", pattern.stalk, pattern.accent), glow, (0.02, 0.025, 0.004))

    # The sheen has no Fresnel rise: with one, a back-lit crown is spattered white and a shaded one turns blue.
    relief = {} if blade.form == "needles" else {"Normal": _bump(graph, pattern, 0.008 * blade.width)}
    sheen = {
        "Color": tuple(part * (0.016 + 0.016 * blade.gloss) for part in (1, 1, 0.85)),
        "Roughness": graph.map_range(underside, 0, 1, 0.6 - 0.3 * blade.gloss, 0.7),
    }
    diffuse = graph.add("ShaderNodeBsdfDiffuse", {"Color": color, **relief})
    surface = graph.add("ShaderNodeAddShader", {0: diffuse, 1: graph.add("ShaderNodeBsdfAnisotropic", sheen | relief)})
    both = graph.add("ShaderNodeAddShader", {0: surface, 1: graph.add("ShaderNodeBsdfTranslucent", {"Color": glow})})
    _finish(graph, material, both, blade.color)


def flower_material(material: Material, flower: Flower) -> None:
    """Rebuild the material in place."""
    graph = fresh_graph(material)
    pattern = _pattern(graph, "Flower", flower.form, lambda: flower_pattern(flower))
    # Some flowers of a tree are more deeply colored than others.
    deeper = tuple(part**1.5 / max(*flower.color, 1e-6) ** 0.5 for part in flower.color)
    petals = graph.mix_color(graph.map_range(_attribute(graph, "tint"), 0.4, 1), flower.color, deeper)
    color = _painted(graph, pattern, petals, flower.base_color, flower.center_color)
    surface = graph.add("ShaderNodeBsdfDiffuse", {"Color": color})
    glow = graph.add("ShaderNodeBsdfTranslucent", {"Color": color})
    share = graph.map_range(pattern.stalk, 0, 1, PETAL_TRANSLUCENCY, 0)
    _finish(graph, material, graph.add("ShaderNodeMixShader", {0: share, 1: surface, 2: glow}), flower.color)


def fruit_material(material: Material, fruit: Fruit) -> None:
    """Rebuild the material in place."""
    graph = fresh_graph(material)
    pattern = _pattern(graph, "Fruit", fruit.form, lambda: fruit_pattern(fruit))
    # Some fruits of a tree are less ripe than others.
    skin = graph.mix_color(graph.map_range(_attribute(graph, "tint"), 0.5, 1, 0, 0.6), fruit.color, fruit.base_color)
    inputs = {
        "Base Color": _painted(graph, pattern, skin, fruit.base_color, fruit.stalk_color),
        "Roughness": graph.map_range(pattern.stalk, 0, 1, 0.8 - 0.6 * fruit.gloss, 0.8),
        "Specular IOR Level": 0.15 + 0.3 * fruit.gloss,
        "Normal": _bump(graph, pattern, 0.05 * fruit.width * (1 - fruit.gloss) ** 2),
    }
    _finish(graph, material, graph.add("ShaderNodeBsdfPrincipled", inputs), fruit.color)


def _attribute(graph: Graph, name: str) -> NodeSocket:
    return graph.output(graph.add("ShaderNodeAttribute", attribute_type="INSTANCER", attribute_name=name), "Fac")


def _pattern(graph: Graph, organ: str, key: object, make_pixels: Callable[[], Array]) -> _Pattern:
    image = packed_image(f"Budwood {organ}", f"{organ} {key}", make_pixels)
    texture = graph.add("ShaderNodeTexImage", image=image, extension="EXTEND")
    accent, stalk, shade = graph.add("ShaderNodeSeparateColor", {0: texture}).outputs
    return _Pattern(accent, stalk, shade, graph.output(texture, "Alpha"))


def _painted(graph: Graph, pattern: _Pattern, color: Any, accent: Color, stalk: Color) -> NodeSocket:
    mixed = graph.mix_color(pattern.stalk, graph.mix_color(pattern.accent, color, accent), stalk)
    return graph.mix_color(1, mixed, graph.math("MULTIPLY", pattern.shade, 2), "MULTIPLY")


def _bump(graph: Graph, pattern: _Pattern, depth: float) -> NodeSocket:
    return graph.output(graph.add("ShaderNodeBump", {"Height": pattern.relief, "Distance": depth}))


def _finish(graph: Graph, material: Material, shader: Node, color: Color) -> None:
    graph.add("ShaderNodeOutputMaterial", {"Surface": shader})
    graph.arrange()
    material.diffuse_color = (*color, 1)
    material.roughness = 0.7
