"""Nodes that find the bark's pattern on fused wood, the same in a material and in the modifier.

The tile is projected on the straightened tree of `models.wood.grain` from three sides. So it has one size on a limb
that tapers, and neither wraps nor meets itself.
"""

from collections.abc import Callable
from math import cos, pi, sin
from typing import Any, NamedTuple

from bpy.types import NodeSocket

from .graph import Graph
from .subgroups import subgroup

# For each side: radians around the wood, the tile's length as a share of its width, and where it starts.
_SIDES = ((0, 1.0, (0, 0, 0)), (pi / 3, 1.19, (0.37, 0.61, 0)), (2 * pi / 3, 0.87, (0.71, 0.29, 0)))
_PATCHES = 1.7, 1.7, 0.6  # waves to the meter
_FACING_WEIGHT, _OVERLAP = 7.0, 0.3  # beside the relief, whose ridges decide near a border; the width of the blend

Lookup = Callable[[NodeSocket], tuple[NodeSocket, NodeSocket]]  # from UV to color and alpha


class Texel(NamedTuple):
    color: NodeSocket  # the pattern's first three channels
    mark: NodeSocket  # and its fourth


def pattern_at(graph: Graph, grain: NodeSocket, facing: NodeSocket, lookup: Lookup) -> Texel:
    colors, marks = {}, {}
    for side, uv in enumerate(_projected(graph, grain), 1):
        colors[f"color {side}"], marks[f"mark {side}"] = lookup(uv)
    return Texel(*_blended(graph, facing, colors, marks))


@subgroup("Bark Sides", "Side 1", "Side 2", "Side 3")
def _projected(graph: Graph, grain: NodeSocket) -> list[NodeSocket]:
    """The UV from each side."""
    uvs, along = [], graph.vector("DOT_PRODUCT", grain, (0, 0, 1))
    for angle, length, start in _SIDES:
        across = graph.vector("DOT_PRODUCT", grain, (-sin(angle), cos(angle), 0))
        up = graph.vector("MULTIPLY_ADD", along, (0, 1 / length, 0), start)
        uvs.append(graph.vector("MULTIPLY_ADD", across, (1, 0, 0), up))
    return uvs


@subgroup("Bark Blend", "Color", "Mark")
def _blended(graph: Graph, facing: NodeSocket, colors: dict[str, NodeSocket], marks: dict[str, NodeSocket]) -> Texel:
    """The side that the wood faces shows. Near a border, the one with the deeper furrow does."""
    toward = (
        graph.vector("DOT_PRODUCT", facing, (_FACING_WEIGHT * cos(angle), _FACING_WEIGHT * sin(angle), 0))
        for angle, _, _ in _SIDES
    )
    reliefs = graph.combine(*(graph.vector("DOT_PRODUCT", color, (1, 0, 0)) for color in colors.values()))
    scores = graph.vector("SUBTRACT", graph.vector("ABSOLUTE", graph.combine(*toward)), reliefs)
    first, second, third = graph.separate(scores)
    least = graph.math("SUBTRACT", graph.math("MAXIMUM", graph.math("MAXIMUM", first, second), third), _OVERLAP)
    weights = graph.vector("MAXIMUM", graph.vector("SUBTRACT", scores, least), (0, 0, 0))
    weights = graph.vector("DIVIDE", weights, graph.vector("DOT_PRODUCT", weights, (1, 1, 1)))
    color = graph.weighted(*zip(colors.values(), graph.separate(weights), strict=True))
    return Texel(color, graph.vector("DOT_PRODUCT", graph.combine(*marks.values()), weights))


def noise_at(graph: Graph, place: NodeSocket, waves: Any, detail: int, output: str = "Color") -> NodeSocket:
    """With so many `waves` to the unit along X, Y and Z."""
    inputs = {"Vector": graph.vector("MULTIPLY", place, waves), "Scale": 1, "Detail": detail, "Roughness": 0.65}
    return graph.output(graph.add("ShaderNodeTexNoise", inputs), output)


def patch_noise(graph: Graph, place: NodeSocket, output: str = "Color") -> NodeSocket:
    """The `patch` and `streak` of an `Exposure`, as X and Y; or as "Fac", just the first."""
    return noise_at(graph, place, _PATCHES, 2, output)
