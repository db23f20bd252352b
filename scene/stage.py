"""A place for a tree to stand: sun, sky and a meadow."""

import math

import bpy
from mathutils import Vector

from .nodes import fresh_graph

# The camera looks along +Y. The sun is over its left shoulder, far enough round to model the crown.
_TOWARD_SUN = Vector((-0.62, -0.5, 0.62)).normalized()
_HAZE = (0.62, 0.74, 0.88)
_SKY = ((0.0, _HAZE), (0.07, (0.47, 0.64, 0.88)), (0.25, (0.24, 0.43, 0.82)), (0.7, (0.13, 0.28, 0.66)))
# What lights the tree is paler and brighter than the blue behind it, as if there were clouds.
_SKY_LIGHT = (0.72, 0.85, 1.1)


def add_daylight(scene: bpy.types.Scene) -> None:
    sun = bpy.data.lights.new("Sun", "SUN")
    sun.energy, sun.color, sun.angle = 5.0, (1.0, 0.95, 0.86), math.radians(1.5)
    lamp = bpy.data.objects.new("Sun", sun)
    lamp.rotation_euler = _TOWARD_SUN.to_track_quat("Z", "Y").to_euler()
    scene.collection.objects.link(lamp)
    scene.world = _sky()


def add_ground(scene: bpy.types.Scene, size: float, level: float) -> None:
    """A meadow at the height `level`, out to the horizon of a tree of `size`; both in meters."""
    reach = 400 * max(size, 1)
    mesh = bpy.data.meshes.new("Ground")
    mesh.from_pydata([(x * reach, y * reach, level) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))], [], [range(4)])
    mesh.materials.append(_meadow(reach))
    scene.collection.objects.link(bpy.data.objects.new("Ground", mesh))


def _sky() -> bpy.types.World:
    """A gradient, since Blender's sky models differ from version to version."""
    world = bpy.data.worlds.new("Sky")
    graph = fresh_graph(world)
    height = graph.add("ShaderNodeSeparateXYZ", {0: graph.output(graph.add("ShaderNodeTexCoord"), "Generated")})
    ramp = graph.add("ShaderNodeValToRGB", {0: graph.output(height, "Z")})
    stops = ramp.color_ramp.elements
    stops.remove(stops[1])
    for number, (position, color) in enumerate(_SKY):
        (stops.new(position) if number else stops[0]).color = (*color, 1)
    seen = graph.output(graph.add("ShaderNodeLightPath"), "Is Camera Ray")
    background = graph.add("ShaderNodeBackground", {"Color": graph.mix_color(seen, _SKY_LIGHT, ramp)})
    graph.add("ShaderNodeOutputWorld", {"Surface": background})
    graph.arrange()
    # An even sky needs no importance map, and all light samples then go to the sun.
    world.cycles.sampling_method = "NONE"
    return world


def _meadow(reach: float) -> bpy.types.Material:
    material = bpy.data.materials.new("Meadow")
    graph = fresh_graph(material)
    position = graph.output(graph.add("ShaderNodeNewGeometry"), "Position")

    def noise(scale: float, detail: float) -> bpy.types.Node:
        inputs = {"Vector": position, "Scale": scale, "Detail": detail, "Roughness": 0.7}
        return graph.add("ShaderNodeTexNoise", inputs, noise_dimensions="2D")

    color = graph.mix_color(graph.map_range(noise(0.15, 5), 0.35, 0.7), (0.06, 0.095, 0.024), (0.125, 0.135, 0.045))
    color = graph.mix_color(1.0, color, graph.map_range(noise(14, 3), 0.25, 0.75, 0.55, 1.4), "MULTIPLY")
    distance = graph.add("ShaderNodeVectorMath", {0: position}, operation="LENGTH")
    haze = graph.math("POWER", graph.map_range(distance, 0.01 * reach, 0.6 * reach), 0.6)
    shaders = {0: haze, 1: graph.add("ShaderNodeBsdfDiffuse", {"Color": color}), 2: graph.add("ShaderNodeEmission", {"Color": _HAZE})}
    graph.add("ShaderNodeOutputMaterial", {"Surface": graph.add("ShaderNodeMixShader", shaders)})
    graph.arrange()
    material.cycles.emission_sampling = "NONE"
    return material
