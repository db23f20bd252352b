"""The bark material: paints the bark pattern by the thickness of the wood and its place in the tree."""

from dataclasses import dataclass

import bpy
from bpy.types import NodeSocket

from ..models.bark import FLAKE, RELIEF, TONE, Pattern
from ..models.parameters.bark import Bark
from .images import packed_image
from .nodes import Graph, fresh_graph

# Not "radius": in Blender 5.2, Cycles reads a mesh attribute of that name as zero.
RADIUS_ATTRIBUTE = "wood_radius"

ALGAE_TINT = (0.72, 0.88, 0.48)
LICHEN_COLOR = (0.31, 0.325, 0.26)
# Metres of relief per unit of the pattern's TONE and FLAKE.
GRAIN_DEPTH = 0.003
FLAKE_DEPTH = 0.003


@dataclass(frozen=True)
class _Surface:
    """What the shader knows about a point. The first five are the pattern; see `Pattern.pixels`."""

    pattern: NodeSocket
    relief: NodeSocket
    tone: NodeSocket
    flake: NodeSocket
    mark: NodeSocket
    radius: NodeSocket
    height: NodeSocket
    # Three unrelated noises around 0.5 that do not repeat with the tile.
    stain: NodeSocket
    damp: NodeSocket
    crust: NodeSocket


def bark_material(material: bpy.types.Material, bark: Bark) -> None:
    """Rebuild `material` as this bark.

    The mesh needs a UV map with u around the limb and one unit per tile, the float attribute
    `RADIUS_ATTRIBUTE` in metres, and its origin at the base of the trunk.
    """
    graph = fresh_graph(material)
    surface = _surface(graph, bark)
    maturity = _maturity(graph, bark, surface)
    old = _old_share(graph, bark, surface, maturity)
    past_twig = graph.map_range(surface.radius, 0.25 * bark.twig_radius, bark.twig_radius, smooth=True)
    color = _weathered(graph, bark, surface, _color(graph, bark, surface, old, past_twig))
    inputs = {
        "Base Color": color,
        "Roughness": graph.map_range(old, 0, 1, 0.75 - 0.45 * bark.gloss, 0.9),
        "Specular IOR Level": graph.map_range(old, 0, 1, 0.15 + 0.35 * bark.gloss, 0.08),
        "Normal": _normal(graph, bark, surface, old),
    }
    graph.add("ShaderNodeOutputMaterial", {"Surface": graph.add("ShaderNodeBsdfPrincipled", inputs)})
    graph.arrange()
    # Where old bark keeps to the base, most of the trunk has the young color.
    material.diffuse_color = (*(bark.young_color if bark.old_height else bark.color), 1.0)
    material.roughness = 0.9


def _surface(graph: Graph, bark: Bark) -> _Surface:
    coordinates = graph.add("ShaderNodeTexCoord")
    place = graph.output(coordinates, "Object")

    # A slow drift keeps the repeats of the tile from lining up.
    drift = graph.add("ShaderNodeTexNoise", {"Vector": place, "Scale": 0.8 / bark.tile, "Detail": 0})
    shift = {0: graph.output(drift, "Color"), 1: (0.16, 0.18, 0), 2: graph.output(coordinates, "UV")}
    uv = graph.add("ShaderNodeVectorMath", shift, operation="MULTIPLY_ADD")
    pattern = Pattern.of(bark)
    image = packed_image("Budwood Bark", pattern.key, pattern.pixels)
    texture = graph.add("ShaderNodeTexImage", {"Vector": uv}, image=image)
    channels = graph.add("ShaderNodeSeparateColor", {0: texture})

    upright = graph.add("ShaderNodeVectorMath", {0: place, 1: (1, 1, 0.45)}, operation="MULTIPLY")
    weather = graph.add("ShaderNodeTexNoise", {"Vector": upright, "Scale": 4.5, "Detail": 2, "Roughness": 0.7})
    noises = graph.add("ShaderNodeSeparateColor", {0: graph.output(weather, "Color")})
    return _Surface(
        pattern=graph.output(texture, "Color"),
        relief=graph.output(channels, RELIEF),
        tone=graph.output(channels, TONE),
        flake=graph.output(channels, FLAKE),
        mark=graph.output(texture, "Alpha"),
        radius=graph.output(graph.add("ShaderNodeAttribute", attribute_name=RADIUS_ATTRIBUTE), "Fac"),
        height=graph.output(graph.add("ShaderNodeSeparateXYZ", {0: place}), "Z"),
        stain=graph.output(noises, 0),
        damp=graph.output(noises, 1),
        crust=graph.output(noises, 2),
    )


def _maturity(graph: Graph, bark: Bark, surface: _Surface) -> NodeSocket:
    """From young (0) to old (1)."""
    maturity = graph.map_range(surface.radius, 0.2 * bark.old_radius, bark.old_radius)
    if bark.old_height:
        low = graph.map_range(surface.height, 0, bark.old_height, 1, 0)
        maturity = graph.math("MULTIPLY", maturity, low)
    return graph.math("MULTIPLY", maturity, graph.map_range(surface.crust, 0.3, 0.7, 0.75, 1.5))


def _old_share(graph: Graph, bark: Bark, surface: _Surface, maturity: NodeSocket) -> NodeSocket:
    """How much of the old bark shows. Furrows split open first; young bark lasts longest on the ridges."""
    # Bark that scars tears open instead of fading, and keeps islands of its skin even at the base.
    opened = graph.math(
        "MULTIPLY_ADD", maturity, 0.95 if bark.scars else 1.3, graph.math("MULTIPLY", surface.relief, -0.9)
    )
    if not bark.scars:
        return graph.map_range(opened, -0.15, 0.45)
    old = graph.map_range(opened, -0.02, 0.16)
    # The edge of a scar moves with the noise, so that no two repeats are alike.
    edge = graph.map_range(surface.stain, 0.4, 0.62, 0.5, 0.2)
    scar = graph.map_range(graph.math("SUBTRACT", edge, surface.mark), 0.005, 0.06)
    return graph.math("MAXIMUM", old, scar)


def _color(graph: Graph, bark: Bark, surface: _Surface, old: NodeSocket, past_twig: NodeSocket) -> NodeSocket:
    color = graph.mix_color(old, bark.young_color, bark.color)
    if bark.lenticels:
        # Lenticels last until the skin that bears them cracks.
        strength = graph.map_range(old, 0, 1, 1, 0) if bark.furrow_depth else 1
        color = graph.mix_color(graph.map_range(surface.mark, 0.5, 1, 0, strength), color, bark.lenticel_color)
    if bark.flakes:
        # Flakes come with age, and weather to gray on thick ridges.
        strength = graph.map_range(surface.radius, 0.15 * bark.old_radius, 0.5 * bark.old_radius)
        if bark.furrow_depth:
            strength = graph.math("MULTIPLY", strength, graph.map_range(old, 0, 1, 1, 0.35))
        flake = graph.map_range(strength, 0, 1, 0.5, surface.flake)
        color = graph.mix_color(graph.map_range(flake, 0.55, 0.95), color, bark.flake_color)
        color = graph.mix_color(graph.map_range(flake, 0.4, 0), color, bark.inner_color)
    if bark.furrow_depth:
        furrow = graph.math("MULTIPLY", graph.map_range(surface.relief, 0.95, 0.05), old)
        color = graph.mix_color(furrow, color, bark.inner_color)
    return graph.mix_color(past_twig, bark.twig_color, color)


def _weathered(graph: Graph, bark: Bark, surface: _Surface, color: NodeSocket) -> NodeSocket:
    thick = graph.map_range(surface.radius, 0.008, 0.05)
    if bark.lichen:
        # Crusts take the high points first, which frays their outline.
        foothold = graph.math("MULTIPLY_ADD", surface.tone, 0.45, surface.crust)
        foothold = graph.math("MULTIPLY_ADD", surface.relief, 0.2, foothold)
        start = 1.03 - 0.17 * bark.lichen
        crust = graph.map_range(foothold, start, start + 0.025, 0, min(0.6, 2 * bark.lichen))
        color = graph.mix_color(graph.math("MULTIPLY", crust, thick), color, LICHEN_COLOR)
    if bark.algae:
        damp = graph.math("ADD", surface.damp, graph.map_range(surface.height, 0, 1.5, 0.12, 0))
        film = graph.math("MULTIPLY", graph.map_range(damp, 0.42, 0.68, 0, bark.algae), thick)
        color = graph.mix_color(film, color, ALGAE_TINT, "MULTIPLY")
    brightness = graph.math("MULTIPLY", surface.tone, graph.map_range(surface.stain, 0.3, 0.7, 1.4, 2.6))
    return graph.output(graph.add("ShaderNodeVectorMath", {0: color, "Scale": brightness}, operation="SCALE"))


def _normal(graph: Graph, bark: Bark, surface: _Surface, old: NodeSocket) -> NodeSocket:
    """A bump, since a normal map would need tangents for every twig."""
    # Only Height is evaluated three times, so everything that can goes into the other inputs.
    deepest = max(bark.furrow_depth, GRAIN_DEPTH)
    ridges = graph.map_range(old, 0, 1, 0, bark.furrow_depth / deepest)
    weights = graph.add("ShaderNodeCombineXYZ", {0: ridges, 1: GRAIN_DEPTH / deepest, 2: -FLAKE_DEPTH / deepest})
    height = graph.add("ShaderNodeVectorMath", {0: surface.pattern, 1: weights}, operation="DOT_PRODUCT")
    # Wood thinner than one tile shrinks the pattern, and its relief with it.
    distance = graph.map_range(surface.radius, 0, bark.tile / 5, 0, deepest)
    return graph.output(graph.add("ShaderNodeBump", {"Height": height, "Distance": distance}))
