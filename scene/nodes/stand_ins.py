"""Nodes that draw a tree lightly in the window: fewer twigs, and fewer but larger organs of two triangles each."""

from math import pi

from bpy.types import NodeSocket

from ...models.tree.geometry import FIRST_MODEL, FIRST_SITE
from .graph import GeometryGraph
from .subgroups import subgroup

LEAST_DETAIL, USUAL_DETAIL = 0.02, 0.15
_DRAW_KEY = 613  # draws a further value from the tint
_BREADTH = 1.15  # a diamond has less area than most leaves in the same box
_UV_CENTER, _UV_REACH = (0.45, 0.5, 0), 0.4  # clear of the stalk's band


def detail(graph: GeometryGraph, wanted: NodeSocket, in_window: NodeSocket) -> NodeSocket:
    """1 in a render. Blender also counts a script without a window as a viewport, so the add-on tells those apart."""
    light = graph.math("MULTIPLY", in_window, graph.add("GeometryNodeIsViewport"))
    return graph.map_range(light, 0, 1, 1, graph.math("MAXIMUM", wanted, LEAST_DETAIL))


@subgroup("Thinning", "Geometry")
def thinned(graph: GeometryGraph, tree: NodeSocket, share: NodeSocket) -> NodeSocket:
    math, part = graph.math, graph.read("part")
    organ = math("MULTIPLY", math("GREATER_THAN", part, FIRST_SITE - 0.5), math("LESS_THAN", part, FIRST_MODEL))
    draw = math("FRACT", math("MULTIPLY", graph.read("tint"), _DRAW_KEY))
    _, kept = graph.split(
        tree, math("GREATER_THAN", math("MULTIPLY_ADD", organ, draw, graph.read("least_detail")), share)
    )
    return graph.either(math("LESS_THAN", share, 1), tree, kept)


@subgroup("Stand-in", "Geometry")
def simplified(graph: GeometryGraph, model: NodeSocket, share: NodeSocket) -> NodeSocket:
    """A diamond in the model's box, with the area of all the organs that it stands for."""
    math, index = graph.math, graph.add("GeometryNodeInputIndex")
    # Two of the model's own faces, which bring their material.
    faces, _ = graph.split(graph.add("GeometryNodeTriangulate", {0: model}), math("LESS_THAN", index, 2), "FACE")
    faces = graph.add("GeometryNodeSplitEdges", {0: faces})
    number = graph.add("GeometryNodeCornersOfVertex")
    angle = math("MULTIPLY", math("SUBTRACT", number, math("GREATER_THAN", number, 2)), pi / 2)
    corner = graph.combine(math("SINE", angle), math("MULTIPLY", math("COSINE", angle), -1), 0)
    _, low, high = graph.add("GeometryNodeBoundBox", {0: model}).outputs
    half = graph.vector(
        "SCALE", graph.vector("SUBTRACT", high, low), math("MULTIPLY", math("INVERSE_SQRT", share), 0.5)
    )
    half = graph.vector("MULTIPLY", half, (_BREADTH, 1, 0))
    center = graph.vector("SCALE", graph.vector("ADD", high, low), 0.5)
    position = graph.vector("MULTIPLY_ADD", corner, half, center)
    diamond = graph.add("GeometryNodeSetPosition", {"Geometry": faces, "Position": position})
    uv = graph.vector("MULTIPLY_ADD", corner, (_UV_REACH,) * 3, _UV_CENTER)
    uv = graph.add("GeometryNodeFieldOnDomain", {0: uv}, data_type="FLOAT_VECTOR", domain="POINT")
    return graph.either(math("LESS_THAN", share, 1), model, graph.store(diamond, "UVMap", uv, "FLOAT2", "CORNER"))
