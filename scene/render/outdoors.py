"""A place for a tree to stand: sun, sky, a meadow and far hills."""

import math

import bpy
import numpy as np
from bpy.types import NodeSocket as Socket

from ..nodes.graph import Graph, fresh_graph

# The camera looks along +Y. The sun is over its left shoulder, far enough round to model the crown.
SUN_AZIMUTH, SUN_ELEVATION, SUN_STRENGTH = 203.0, 45.0, 8.2
# Ridges on the horizon, the far one first: color, the sine of their mean height, and noise scale and roughness.
_RIDGES = ((0.4, 0.51, 0.62), 0.012, 5.0, 0.45), ((0.16, 0.235, 0.24), 0.005, 22.0, 0.72)
_SKY = {0.0: (0.72, 0.8, 0.88), 0.09: (0.56, 0.7, 0.87), 0.3: (0.33, 0.51, 0.8), 0.75: (0.17, 0.33, 0.68)}
_CUMULUS = (0.95, 0.94, 0.92), (0.58, 0.63, 0.72)  # its sunlit top, and its base
_CUMULUS_EDGE = 0.535, 0.595  # levels of a noise
# What lights the tree is paler and brighter than the blue behind it, as if there were clouds.
_SKY_LIGHT, _SUNLIGHT = (0.39, 0.48, 0.66), (1.0, 0.92, 0.79)
_BACKDROP, _HELD_BACK = "Backdrop", 0.78  # a node; and the share of the stops by which it dims
_CLOUD_LIGHT, _CLOUD_STRENGTH, _CLOUD_DEGREES = (1.3, 1.33, 1.4), 3.0, 90


def add_daylight(scene: bpy.types.Scene, seed: int = 0) -> bpy.types.Object:
    """Sun, and a sky whose clouds follow the seed. Returns the sun."""
    scene.world, scene.view_settings.view_transform = _sky(seed), "Standard"
    return add_sun(scene)


def brighten_tree(scene: bpy.types.Scene, meadow: bpy.types.Material, stops: float) -> float:
    """Expose for the crown, as a camera's meter does. The sky and meadow are dimmed, or they would burn out.

    Returns the factor by which they are.
    """
    scene.view_settings.exposure = stops
    backdrop = 2 ** (-_HELD_BACK * max(stops, 0))
    for owner in (scene.world, meadow):
        owner.node_tree.nodes[_BACKDROP].outputs[0].default_value = backdrop
    return backdrop


def _backdrop(graph: Graph) -> bpy.types.Node:
    """The factor on the brightness of what surrounds the tree."""
    node = graph.add("ShaderNodeValue", name=_BACKDROP)
    node.outputs[0].default_value = 1
    return node


def add_sun(scene: bpy.types.Scene) -> bpy.types.Object:
    sun = bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN"))
    sun.data.color, sun.data.angle = _SUNLIGHT, math.radians(1.5)
    aim_sun(sun, SUN_AZIMUTH, SUN_ELEVATION, SUN_STRENGTH)
    scene.collection.objects.link(sun)
    return sun


def aim_sun(sun: bpy.types.Object, azimuth: float, elevation: float, strength: float) -> None:
    """It stands `azimuth` degrees from +X toward +Y, and `elevation` above the horizon."""
    sun.rotation_euler, sun.data.energy = (0, math.radians(90 - elevation), math.radians(azimuth)), strength


def cloud_over(scene: bpy.types.Scene, sun: bpy.types.Object) -> None:
    """Turn the daylight into that of an overcast sky: white, from all sides, and most from above."""
    sun.data.color, sun.data.angle = (1, 1, 1), math.radians(_CLOUD_DEGREES)
    aim_sun(sun, 270, 75, _CLOUD_STRENGTH)
    lighting = next(
        node for node in scene.world.node_tree.nodes if node.type == "BACKGROUND" and not node.inputs["Color"].is_linked
    )
    lighting.inputs["Color"].default_value = (*_CLOUD_LIGHT, 1)


def add_ground(scene: bpy.types.Scene, size: float, level: float, *, shadow_only: bool = False) -> bpy.types.Material:
    """A meadow at the height `level`, out to the horizon of a tree of `size`; both in meters. Returns its material."""
    reach = 400 * max(size, 1)
    mesh = bpy.data.meshes.new("Ground")
    mesh.from_pydata([(x * reach, y * reach, level) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))], [], [range(4)])
    mesh.materials.append(meadow := _meadow(reach))
    obj = bpy.data.objects.new("Ground", mesh)
    obj.is_shadow_catcher = shadow_only
    scene.collection.objects.link(obj)
    return meadow


def _sky(seed: int) -> bpy.types.World:
    """A gradient, since Blender's sky models differ from version to version. The hills are painted on it."""
    world = bpy.data.worlds.new("Sky")
    graph = fresh_graph(world)
    direction = graph.output(graph.add("ShaderNodeTexCoord"), "Generated")
    height = graph.output(graph.add("ShaderNodeSeparateXYZ", {0: direction}), "Z")
    seen = graph.output(graph.add("ShaderNodeLightPath"), "Is Camera Ray")
    view = _clouded(graph, direction, height, graph.ramp(height, _SKY), seed)
    for color, mean, scale, roughness in _RIDGES:
        inputs = {"Vector": direction, "Scale": scale, "Detail": 6, "Roughness": roughness}
        crest = graph.map_range(graph.add("ShaderNodeTexNoise", inputs, noise_dimensions="2D"), 0.25, 0.75, 0, 2 * mean)
        view = graph.mix_color(graph.math("LESS_THAN", height, crest), view, color)
    backgrounds = {
        1: graph.add("ShaderNodeBackground", {"Color": _SKY_LIGHT}),
        2: graph.add("ShaderNodeBackground", {"Color": view, "Strength": _backdrop(graph)}),
    }
    graph.add("ShaderNodeOutputWorld", {"Surface": graph.add("ShaderNodeMixShader", {0: seen} | backgrounds)})
    graph.arrange()
    # An even sky needs no importance map, and all light samples then go to the sun.
    world.cycles.sampling_method = "NONE"
    return world


def _clouded(graph: Graph, direction: Socket, height: Socket, blue: Socket, seed: int) -> Socket:
    """Fair-weather cumulus, smaller and paler toward the horizon. A cloud is gray where more of it lies above."""
    shift = tuple(np.random.default_rng(seed).uniform(0, 50, 3))

    def density(lift: float, detail: float) -> bpy.types.Node:
        # Against the logarithm of height, a cloud keeps its shape as it shrinks with distance.
        depth = graph.math("ADD", height, 0.2 + lift)
        x, y, _ = graph.separate(graph.vector("DIVIDE", direction, depth))
        place = graph.vector("ADD", graph.combine(x, y, graph.math("LOGARITHM", depth, 5)), shift)
        return graph.add("ShaderNodeTexNoise", {"Vector": place, "Scale": 1.3, "Detail": detail, "Roughness": 0.62})

    cover = graph.map_range(density(0, 7), *_CUMULUS_EDGE, smooth=True)
    cover = graph.math("MULTIPLY", cover, graph.map_range(height, 0, 0.14, 0.15, 0.92))
    return graph.mix_color(cover, blue, graph.mix_color(graph.map_range(density(0.014, 4), 0.48, 0.68), *_CUMULUS))


def _meadow(reach: float) -> bpy.types.Material:
    material = bpy.data.materials.new("Meadow")
    graph = fresh_graph(material)
    position = graph.output(graph.add("ShaderNodeNewGeometry"), "Position")

    def noise(scale: float, detail: float) -> bpy.types.Node:
        inputs = {"Vector": position, "Scale": scale, "Detail": detail, "Roughness": 0.7}
        return graph.add("ShaderNodeTexNoise", inputs, noise_dimensions="2D")

    color = graph.mix_color(graph.map_range(noise(0.15, 5), 0.35, 0.7), (0.04, 0.066, 0.016), (0.088, 0.1, 0.03))
    color = graph.mix_color(1.0, color, graph.map_range(noise(14, 3), 0.25, 0.75, 0.55, 1.4), "MULTIPLY")
    backdrop = _backdrop(graph)
    color = graph.mix_color(1.0, color, backdrop, "MULTIPLY")
    distance = graph.add("ShaderNodeVectorMath", {0: position}, operation="LENGTH")
    haze = graph.math("POWER", graph.map_range(distance, 0.01 * reach, 0.6 * reach), 0.6)
    shaders = {
        0: haze,
        1: graph.add("ShaderNodeBsdfDiffuse", {"Color": color}),
        2: graph.add("ShaderNodeEmission", {"Color": _RIDGES[-1][0], "Strength": backdrop}),
    }
    graph.add("ShaderNodeOutputMaterial", {"Surface": graph.add("ShaderNodeMixShader", shaders)})
    graph.arrange()
    material.cycles.emission_sampling = "NONE"
    return material
