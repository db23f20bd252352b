"""The ground under a tree as a close camera sees it: bare soil, fallen leaves and twigs, and tufts of grass."""

import bpy
import numpy as np

from ...models.numeric.arrays import Array, smoothstep
from ...models.parameters.organs import Blade
from ..nodes.graph import fresh_graph
from .pieces import COLOR, Piece, bearings, grid_triangles, joined, patches, points, shades
from .sward import GREENS, blades

_REACH, _BARE = (5.0, 7.0), (0.5, 2.6)  # of the floor, and of bare soil; each in meters plus radii of the trunk
_GRID, _UNEVEN = 160, 0.012  # vertices a side; meters
_TUFTS, _BLADES, _GRASS_HEIGHT, _GRASS_WIDTH = 11_000, 9, 0.085, 0.0022  # meters
_LONGEST_LITTER = 0.25  # meters; a longer leaf lies in shreds
_LITTER_AREA, _MOST_LEAVES, _TWIGS, _SCRAPS = 45.0, 60_000, 900, 45_000  # m² of fallen leaves
_SOIL, _TURF = (0.03, 0.023, 0.015), (0.07, 0.1, 0.025)
_BROWNS = (0.022, 0.016, 0.01), (0.075, 0.048, 0.024), (0.19, 0.135, 0.075)


def floor_reach(radius: float) -> float:
    """Meters from a trunk of this radius."""
    return _REACH[0] + _REACH[1] * radius


def add_floor(scene: bpy.types.Scene, radius: float, blade: Blade) -> bpy.types.Object:
    """Around a trunk of this radius in meters at the origin, with leaves of this size."""
    random, reach, bare = np.random.default_rng(0), floor_reach(radius), _BARE[0] + _BARE[1] * radius

    def scattered(count: int, mean: float) -> Array:
        return random.gamma(2, mean / 2, count) % reach * bearings(random, count)

    length, width = min(blade.length, _LONGEST_LITTER), blade.width * min(_LONGEST_LITTER / blade.length, 1)
    leaves = int(min(_LITTER_AREA * bare / (length * width), _MOST_LEAVES))
    tufts, fallen = scattered(_TUFTS, 0.45 * reach), scattered(leaves, 1.1 * bare)
    fallen = fallen[random.normal(0.3, 0.7, leaves) < patches(1j * fallen, 4)]  # in drifts
    pieces = [
        _soil(reach, bare),
        _grass(random, tufts[random.random(_TUFTS) < 0.1 + _grassy(tufts, bare)], reach),
        _litter(random, fallen, reach, 0.8 * length, max(0.8 * width, 0.002), 0.3),
        _litter(random, scattered(_TWIGS, 1.5 * bare), reach, 0.25, 0.008, 0.05),
        _litter(random, scattered(_SCRAPS, bare), reach, 0.028, 0.012, 0.4),
    ]
    floor = joined("Floor", pieces, _material())
    scene.collection.objects.link(floor)
    return floor


def _grassy(spot: Array, bare: float) -> Array:
    return smoothstep(0.5, 1.7, np.abs(spot) / bare + 0.3 * patches(spot, 5))


def _level(spot: Array, reach: float) -> Array:
    return _UNEVEN * (2.5 + patches(spot, 7).clip(-2, 2)) * (1 - smoothstep(0.6, 1, np.abs(spot) / reach)) - 0.002


def _soil(reach: float, bare: float) -> Piece:
    line = reach * np.linspace(-1, 1, _GRID)
    spot = (line + 1j * line[:, None]).ravel()
    colors = _SOIL + np.outer(_grassy(spot, 1.4 * bare), np.subtract(_TURF, _SOIL))
    return points(spot, _level(spot, reach))[None], grid_triangles(_GRID, _GRID), colors[None]


def _grass(random: np.random.Generator, tufts: Array, reach: float) -> Piece:
    spot = tufts.repeat(_BLADES)
    lush = np.exp(0.3 * patches(spot, 3) + random.normal(0, 0.25, len(tufts)).repeat(_BLADES))
    width = _GRASS_WIDTH * np.maximum(np.abs(spot) / 3, 1)
    vertices, triangles, colors = blades(random, spot, _GRASS_HEIGHT * lush, width, GREENS)
    vertices[..., 2] += _level(spot, reach)[:, None]
    return vertices, triangles, colors


def _litter(random: np.random.Generator, spot: Array, reach: float, length: float, width: float, curl: float) -> Piece:
    """Six-sided leaves of so many meters, whose edges rise by up to `curl` of their length."""
    count, spot = len(spot), spot[:, None]
    along, across = np.array([-0.5, -0.2, 0.25, 0.5, 0.25, -0.2]), np.array([0, -0.4, -0.5, 0, 0.5, 0.4])
    size = random.uniform(0.4, 1.2, (count, 1))
    corners = spot + bearings(random, (count, 1)) * size * (length * along + 1j * width * across)
    heights = _level(spot, reach) + 0.004 + curl * length * size * random.random((count, 6)) ** 2
    colors = shades(_BROWNS, random.random((count, 1))) * random.uniform(0.7, 1.2, (count, 6, 1))
    return points(corners, heights), np.array([(0, 1, 2), (0, 2, 3), (0, 3, 4), (0, 4, 5)]), colors


def _material() -> bpy.types.Material:
    material = bpy.data.materials.new("Floor")
    graph = fresh_graph(material)
    position = graph.output(graph.add("ShaderNodeNewGeometry"), "Position")
    crumbs = graph.add("ShaderNodeTexNoise", {"Vector": position, "Scale": 45, "Detail": 3, "Roughness": 0.75})
    own = graph.add("ShaderNodeAttribute", attribute_name=COLOR)
    color = graph.mix_color(1, own, graph.map_range(crumbs, 0.3, 0.7, 0.55, 1.9), "MULTIPLY")
    graph.add("ShaderNodeOutputMaterial", {"Surface": graph.add("ShaderNodeBsdfDiffuse", {"Color": color})})
    return material
