"""Far fields, hedgerows and woods around a meadow. Lengths are in meters, and places complex numbers."""

import bpy
import numpy as np

from ...models.numeric.arrays import Array, smoothstep
from ..nodes.graph import Graph, fresh_graph
from .pieces import (
    Piece,
    bearings,
    grid_triangles,
    in_season,
    instance_color,
    joined,
    patches,
    points,
    scattered,
    shades,
)
from .sward import GRASS_YEAR

NEAREST, _FARTHEST = 330.0, 9000.0
_RINGS, _SPOKES = 70, 360  # of the land's grid
_HILLS, _FULL_HILLS = 0.034, 3000.0  # their height over their distance; and from where they have it
_FIELD, _WOODLAND = 260.0, 5000.0  # the size of a field, and the period of the woods' pattern
_HEDGES, _PER_HEDGE, _HEDGE_LENGTH, _WOOD_TRIALS = 170, 30, (50, 260), 30_000
_HAZE, _VISIBILITY = (0.36, 0.45, 0.58), 5200.0
_CROPS = {0.0: (0.055, 0.09, 0.02), 0.65: (0.11, 0.135, 0.035), 0.85: (0.19, 0.175, 0.07)}
_LEAVES = (0.026, 0.052, 0.016), (0.058, 0.095, 0.02), (0.11, 0.14, 0.03)
# Factors on the woods' color at times of the year.
_BARE = (1.7, 0.85, 2.2)
_YEAR = {0.2: _BARE, 0.3: (1.6, 1.35, 1.3), 0.45: (1, 1, 1), 0.68: (1, 1, 1), 0.8: (2.2, 1.1, 1), 0.93: _BARE}
_FORMS = (0.42, 0.55), (0.55, 0.5), (0.28, 0.55), (0.45, 0.6)  # of a crown 1 tall: radius, and height of its middle
_LOBES, _PER_LOBE, _LOBE, _FLAKE = 46, 70, (0.05, 0.14), 0.032


def countryside(controls: bpy.types.NodeTree) -> list[bpy.types.Object]:
    """The land and its trees, in no collection."""
    random, material = np.random.default_rng(3), _foliage(controls)
    spot = np.geomspace(0.9 * NEAREST, _FARTHEST, _RINGS) * np.exp(-2j * np.pi * np.linspace(0, 1, _SPOKES))[:, None]
    land = points(spot, _height(spot)).reshape(1, -1, 3)
    fields = joined("Fields", [(land, grid_triangles(_SPOKES, _RINGS), 0 * land)], _crops(controls))

    start = NEAREST * 8 ** random.random((_HEDGES, 1)) * bearings(random, (_HEDGES, 1))
    along = bearings(random, (_HEDGES, 1)) * random.uniform(*_HEDGE_LENGTH, (_HEDGES, 1))
    hedges = (start + along * random.uniform(-0.5, 0.5, (_HEDGES, _PER_HEDGE))).ravel()
    woods = 2.4 * NEAREST * 6 ** random.random(_WOOD_TRIALS) * bearings(random, _WOOD_TRIALS)
    woods = woods[patches(woods, _WOODLAND, 2) > 0.55]
    # Most of a hedge is bushes.
    height = np.append(2.5 + 13 * random.random(len(hedges)) ** 6, random.uniform(11, 20, len(woods)))
    spot = np.append(hedges, woods)
    spot, height = (each[np.abs(spot) > NEAREST] for each in (spot, height))
    width = (height + 3) * np.maximum(np.abs(spot) / 1500, 1)  # a far tree stands in for several
    kinds = [joined("Woods", [_crown(random, *form)], material) for form in _FORMS]
    kind, colors = random.integers(len(kinds), size=len(spot)), shades(_LEAVES, random.random(len(spot)))
    scales = np.column_stack([width, width, height])
    return [fields, scattered("Woods", kinds, points(spot, _height(spot)), scales, kind, colors)]


def _height(spot: Array) -> Array:
    distance = np.abs(spot)
    rolling = (0.5 + 0.28 * patches(spot, 9000, 3)).clip(0.02)
    return _HILLS * distance * rolling * smoothstep(0.9 * NEAREST, _FULL_HILLS, distance) ** 0.6 - 0.05


def _crown(random: np.random.Generator, radius: float, middle: float) -> Piece:
    """Lobes of leafy flakes, 1 tall."""

    def ways(*shape: int) -> Array:
        drawn = random.normal(size=(*shape, 3))
        return drawn / np.linalg.norm(drawn, axis=-1, keepdims=True)

    lobes = ways(_LOBES, 1) * random.uniform(0.45, 0.9, (_LOBES, 1, 1)) * (radius, radius, 1 - middle) + (
        0,
        0,
        middle - 0.1,
    )
    flakes = (lobes + ways(_LOBES, _PER_LOBE) * random.uniform(*_LOBE, (_LOBES, 1, 1))).reshape(-1, 1, 3)
    corners = flakes + _FLAKE * ways(len(flakes), 3)
    return corners, np.array([(0, 1, 2)]), np.ones_like(corners)


def _foliage(controls: bpy.types.NodeTree) -> bpy.types.Material:
    material = bpy.data.materials.new("Woods")
    graph = fresh_graph(material)
    _in_haze(graph, material, in_season(graph, instance_color(graph), controls, _YEAR))
    return material


def _crops(controls: bpy.types.NodeTree) -> bpy.types.Material:
    material = bpy.data.materials.new("Fields")
    graph = fresh_graph(material)
    position = graph.output(graph.add("ShaderNodeTexCoord"), "Object")
    cells = graph.add("ShaderNodeTexVoronoi", {"Vector": position, "Scale": 1 / _FIELD}, voronoi_dimensions="2D")
    color = graph.ramp(graph.separate(graph.output(cells, "Color"))[0], _CROPS)
    _in_haze(graph, material, in_season(graph, color, controls, GRASS_YEAR))
    return material


def _in_haze(graph: Graph, material: bpy.types.Material, color: bpy.types.NodeSocket) -> None:
    distance = graph.output(graph.add("ShaderNodeCameraData"), "View Distance")
    shaders = {
        0: graph.math("EXPONENT", graph.math("DIVIDE", distance, -_VISIBILITY)),
        1: graph.add("ShaderNodeEmission", {"Color": _HAZE}),
        2: graph.add("ShaderNodeBsdfDiffuse", {"Color": color}),
    }
    graph.add("ShaderNodeOutputMaterial", {"Surface": graph.add("ShaderNodeMixShader", shaders)})
    graph.arrange()
    material.cycles.emission_sampling = "NONE"
