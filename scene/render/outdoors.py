"""A place for a tree to stand: sun, sky, a meadow and far hills."""

import math

import bpy
import numpy as np

from ...models.numeric.arrays import Array
from ...models.tree.geometry import MeshGeometry
from ...models.wood.surface import Surface
from ..nodes.graph import Graph, fresh_graph
from ..tree.geometry import write_mesh

# The camera looks along +Y. The sun is over its left shoulder, far enough round to model the crown.
SUN_AZIMUTH, SUN_ELEVATION, SUN_STRENGTH = 206.0, 56.0, 8.2
GROUND, GRASS = "Ground", "Grass"
_SMALLEST_IN_GRASS = 3.0  # meters; grass would hide part of a smaller tree
_NEAR_TUFTS, _FAR_TUFTS, _PATCHES, _BLADES = 5000, 14000, 1200, 5
_MEADOW_REACH = 2.2  # sizes of the tree
# Ridges on the horizon, the far one first: color, the sine of their mean height, and noise scale and roughness.
_RIDGES = ((0.4, 0.51, 0.62), 0.012, 5.0, 0.45), ((0.16, 0.235, 0.24), 0.005, 22.0, 0.72)
_HAZE = (0.7, 0.79, 0.9)
_SKY = ((0.0, _HAZE), (0.09, (0.55, 0.71, 0.9)), (0.3, (0.33, 0.54, 0.87)), (0.75, (0.17, 0.36, 0.73)))
# What lights the tree is paler and brighter than the blue behind it, as if there were clouds.
_SKY_LIGHT = (0.38, 0.45, 0.58)
_BACKDROP, _HELD_BACK = "Backdrop", 0.78  # a node; and the share of the stops by which it dims
_CLOUD_LIGHT, _CLOUD_STRENGTH, _CLOUD_DEGREES = (1.3, 1.33, 1.4), 3.0, 90


def add_daylight(scene: bpy.types.Scene) -> bpy.types.Object:
    """Sun and sky. Returns the sun."""
    scene.world, scene.view_settings.view_transform = _sky(), "Standard"
    return add_sun(scene)


def brighten_tree(scene: bpy.types.Scene, meadow: bpy.types.Material, stops: float) -> None:
    """Expose for the crown, as a camera's meter does. The sky and meadow are dimmed, or they would burn out."""
    scene.view_settings.exposure = stops
    backdrop = 2 ** (-_HELD_BACK * max(stops, 0))
    for owner in (scene.world, meadow):
        owner.node_tree.nodes[_BACKDROP].outputs[0].default_value = backdrop


def _backdrop(graph: Graph) -> bpy.types.Node:
    """The factor on the brightness of what surrounds the tree."""
    node = graph.add("ShaderNodeValue", name=_BACKDROP)
    node.outputs[0].default_value = 1
    return node


def add_sun(scene: bpy.types.Scene) -> bpy.types.Object:
    sun = bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN"))
    sun.data.color, sun.data.angle = (1.0, 0.95, 0.86), math.radians(1.5)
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
    mesh = bpy.data.meshes.new(GROUND)
    mesh.from_pydata([(x * reach, y * reach, level) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))], [], [range(4)])
    meadow = _meadow(reach, level)
    for part in [mesh, _grass(size, level)] if size > _SMALLEST_IN_GRASS and not shadow_only else [mesh]:
        part.materials.append(meadow)
        obj = bpy.data.objects.new(part.name, part)
        # Sparse blades that shaded the turf would show as dark specks.
        obj.visible_shadow = obj.visible_diffuse = part == mesh
        obj.is_shadow_catcher = shadow_only
        scene.collection.objects.link(obj)
    return meadow


def _grass(size: float, level: float) -> bpy.types.Mesh:
    """Tufts that thin out from the trunk and seat it in the ground, and coarser ones in patches over the meadow."""
    random = np.random.default_rng(0)

    def bearings(count: int) -> Array:
        return np.exp(2j * np.pi * random.random(count))

    near = random.exponential(0.11 * size, _NEAR_TUFTS) * bearings(_NEAR_TUFTS)
    patches = _MEADOW_REACH * size * random.random(_PATCHES) ** 0.8 * bearings(_PATCHES)
    far = random.choice(patches, _FAR_TUFTS) + random.exponential(0.035 * size, _FAR_TUFTS) * bearings(_FAR_TUFTS)
    spot = np.repeat(np.append(near, far), _BLADES)
    distance = np.abs(spot)
    height = np.repeat(random.lognormal(0, 0.35, len(spot) // _BLADES), _BLADES) * random.uniform(0.5, 1, len(spot))
    height *= min(0.04 + 0.005 * size, 0.14)
    lean, across = bearings(len(spot)), bearings(len(spot))
    # Far blades stand in for many, and are wider.
    across *= 0.002 + 0.0013 * np.minimum(distance, 0.7 * size)
    spot += 0.8 * lean * height * random.random(len(spot))
    corners = np.stack([spot - across, spot + across, spot + 0.7 * lean * height], axis=1).ravel()
    vertices = np.column_stack([corners.real, corners.imag, level + np.outer(height, (0, 0, 1)).ravel()])
    every = np.arange(len(vertices))
    edges = np.column_stack([every, np.roll(every.reshape(-1, 3), -1, axis=1).ravel()])
    surface = Surface(vertices, edges, every, every, np.full(len(spot), 3), vertices[:, :2])
    mesh = bpy.data.meshes.new(GRASS)
    write_mesh(mesh, MeshGeometry(surface, np.zeros(len(spot), np.int32), {}))
    return mesh


def _sky() -> bpy.types.World:
    """A gradient, since Blender's sky models differ from version to version. The hills are painted on it."""
    world = bpy.data.worlds.new("Sky")
    graph = fresh_graph(world)
    direction = graph.output(graph.add("ShaderNodeTexCoord"), "Generated")
    height = graph.output(graph.add("ShaderNodeSeparateXYZ", {0: direction}), "Z")
    ramp = graph.add("ShaderNodeValToRGB", {0: height})
    stops = ramp.color_ramp.elements
    stops.remove(stops[1])
    for number, (position, color) in enumerate(_SKY):
        (stops.new(position) if number else stops[0]).color = (*color, 1)
    seen = graph.output(graph.add("ShaderNodeLightPath"), "Is Camera Ray")
    # Thin cloud on a level sheet, kept low so that the crown stands against blue.
    sheet = graph.add("ShaderNodeVectorMath", {0: direction, 1: graph.math("ADD", height, 0.09)}, operation="DIVIDE")
    cloud = graph.add(
        "ShaderNodeTexNoise", {"Vector": sheet, "Scale": 0.9, "Detail": 5, "Roughness": 0.6}, noise_dimensions="2D"
    )
    cover = graph.math(
        "MULTIPLY", graph.map_range(cloud, 0.48, 0.75, smooth=True), graph.map_range(height, 0.05, 0.4, 0.8, 0)
    )
    view = graph.mix_color(cover, ramp, (0.92, 0.93, 0.95))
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


def _meadow(reach: float, level: float) -> bpy.types.Material:
    material = bpy.data.materials.new("Meadow")
    graph = fresh_graph(material)
    position = graph.output(graph.add("ShaderNodeNewGeometry"), "Position")

    def noise(scale: float, detail: float) -> bpy.types.Node:
        inputs = {"Vector": position, "Scale": scale, "Detail": detail, "Roughness": 0.7}
        return graph.add("ShaderNodeTexNoise", inputs, noise_dimensions="2D")

    color = graph.mix_color(graph.map_range(noise(0.15, 5), 0.35, 0.7), (0.04, 0.066, 0.016), (0.088, 0.1, 0.03))
    color = graph.mix_color(1.0, color, graph.map_range(noise(14, 3), 0.25, 0.75, 0.55, 1.4), "MULTIPLY")
    height = graph.output(graph.add("ShaderNodeSeparateXYZ", {0: position}), "Z")
    # Patch by patch, standing grass is lush and dark or dry and pale.
    standing = graph.mix_color(graph.map_range(noise(0.9, 3), 0.4, 0.65), (0.05, 0.09, 0.02), (0.2, 0.21, 0.07))
    color = graph.mix_color(graph.map_range(height, level, level + 0.02, 0, 0.8), color, standing)
    backdrop = _backdrop(graph)
    color = graph.mix_color(1.0, color, backdrop, "MULTIPLY")
    distance = graph.add("ShaderNodeVectorMath", {0: position}, operation="LENGTH")
    haze = graph.math("POWER", graph.map_range(distance, 0.01 * reach, 0.6 * reach), 0.6)
    # Lit from either side, upright blades are about as bright as the turf.
    turf = graph.add("ShaderNodeBsdfDiffuse", {"Color": color})
    through = graph.add("ShaderNodeBsdfTranslucent", {"Color": color})
    shaders = {
        0: haze,
        1: graph.add("ShaderNodeAddShader", {0: turf, 1: through}),
        2: graph.add("ShaderNodeEmission", {"Color": _RIDGES[-1][0], "Strength": backdrop}),
    }
    graph.add("ShaderNodeOutputMaterial", {"Surface": graph.add("ShaderNodeMixShader", shaders)})
    graph.arrange()
    material.cycles.emission_sampling = "NONE"
    return material
