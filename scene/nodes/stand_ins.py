"""Nodes that draw a tree lightly in the window: fewer twigs, and fewer but larger organs of two triangles each."""

from math import pi

from bpy.types import NodeSocket

from ...models.foliage.table import MEAN_TINT
from ...models.tree.geometry import CLUSTER_SITE, FIRST_MODEL, FIRST_SITE
from .clusters import TINT_OFFSET, stripped
from .graph import GeometryGraph
from .subgroups import subgroup

LEAST_DETAIL, USUAL_DETAIL = 0.02, 0.1
# Times the detail: the organs that a tree keeps at least, and the vertices up to which it keeps their true models.
_FEWEST_ORGANS, _TRUE_VERTICES = 200_000, 4_000_000
_ORGANS_PER_CLUSTER = 60  # roughly
_DRAW_KEY = 613  # draws a further value from the tint
_BREADTH = 1.15  # a diamond has less area than most leaves in the same box
_UV_CENTER, _UV_REACH = (0.45, 0.5, 0), 0.4  # clear of the stalk's band
_BRANCH_TINT = "branch_tint"


def detail(graph: GeometryGraph, wanted: NodeSocket, in_window: NodeSocket) -> NodeSocket:
    """1 in a render. Blender also counts a script without a window as a viewport, so the add-on tells those apart."""
    light = graph.math("MULTIPLY", in_window, graph.add("GeometryNodeIsViewport"))
    return graph.either(light, 1.0, graph.math("MAXIMUM", wanted, LEAST_DETAIL), "FLOAT")


@subgroup("Thinning", "Geometry", "Share", "Most Vertices")
def thinned(graph: GeometryGraph, tree: NodeSocket, detail: NodeSocket) -> tuple[NodeSocket, ...]:
    """Also returns the share of its organs that it keeps, and the most vertices of a model that need no stand-in."""
    math, part = graph.math, graph.read("part")
    organ = math("MULTIPLY", math("GREATER_THAN", part, FIRST_SITE - 0.5), math("LESS_THAN", part, FIRST_MODEL))
    cluster = math("MULTIPLY", math("COMPARE", part, CLUSTER_SITE, 0.1), math("GREATER_THAN", graph.read("cluster"), 0))
    counted = {"Geometry": tree, "Attribute": math("MULTIPLY_ADD", cluster, _ORGANS_PER_CLUSTER, organ)}
    organs = math("MAXIMUM", graph.output(graph.add("GeometryNodeAttributeStatistic", counted), "Sum"), 1)
    share = math("MULTIPLY", detail, math("MAXIMUM", math("DIVIDE", _FEWEST_ORGANS, organs), 1), clamp=True)
    vertices = math("MULTIPLY", math("FLOOR", share), math("DIVIDE", math("MULTIPLY", detail, _TRUE_VERTICES), organs))

    draw = math("FRACT", math("MULTIPLY", graph.read("tint"), _DRAW_KEY))
    _, kept = graph.split(
        tree, math("GREATER_THAN", math("MULTIPLY_ADD", organ, draw, graph.read("least_detail")), share)
    )
    light = math("LESS_THAN", detail, 1)
    full = (tree, 1.0, 1e30)
    return tuple(map(graph.either, [light] * 3, full, (kept, share, vertices), ("GEOMETRY", "FLOAT", "FLOAT")))


@subgroup("Stand-in", "Geometry")
def simplified(graph: GeometryGraph, model: NodeSocket, share: NodeSocket | float, most: NodeSocket) -> NodeSocket:
    """If the model has more vertices than `most`: a diamond in its box, as large as all that it stands for."""
    math, index = graph.math, graph.add("GeometryNodeInputIndex")
    # Two of the model's own faces, which bring their material.
    faces, _ = graph.split(graph.add("GeometryNodeTriangulate", {0: model}), math("LESS_THAN", index, 2), "FACE")
    faces = graph.add("GeometryNodeSplitEdges", {0: faces})
    number = graph.add("GeometryNodeCornersOfVertex")
    angle = math("MULTIPLY", math("SUBTRACT", number, math("GREATER_THAN", number, 2)), pi / 2)
    corner = graph.combine(math("SINE", angle), math("MULTIPLY", math("COSINE", angle), -1), 0)
    _, low, high = graph.add("GeometryNodeBoundBox", {0: model}).outputs
    half = graph.vector("SCALE", graph.vector("SUBTRACT", high, low), math("INVERSE_SQRT", share))
    half = graph.vector("MULTIPLY", half, (_BREADTH / 2, 1 / 2, 0))
    center = graph.vector("SCALE", graph.vector("ADD", high, low), 0.5)
    position = graph.vector("MULTIPLY_ADD", corner, half, center)
    diamond = graph.add("GeometryNodeSetPosition", {"Geometry": faces, "Position": position})
    uv = graph.vector("MULTIPLY_ADD", corner, (_UV_REACH,) * 3, _UV_CENTER)
    uv = graph.add("GeometryNodeFieldOnDomain", {0: uv}, data_type="FLOAT_VECTOR", domain="POINT")
    heavy = math("GREATER_THAN", graph.count(model), most)
    return graph.either(heavy, model, graph.store(diamond, "UVMap", uv, "FLOAT2", "CORNER"))


@subgroup("One Crown", "Geometry")
def merged(graph: GeometryGraph, crown: NodeSocket, detail: NodeSocket) -> NodeSocket:
    """Blender outlines each instance of a selected object, so the stand-ins are made one, of their mean color."""
    math = graph.math
    tinted = graph.store(crown, _BRANCH_TINT, math("SUBTRACT", graph.read("tint"), MEAN_TINT), domain="INSTANCE")
    mesh = graph.add("GeometryNodeRealizeInstances", {0: stripped(graph, tinted)})
    mesh = graph.store(mesh, TINT_OFFSET, math("ADD", graph.read(TINT_OFFSET), graph.read(_BRANCH_TINT)))
    one = graph.store(graph.add("GeometryNodeGeometryToInstance", {0: mesh}), "tint", MEAN_TINT, domain="INSTANCE")
    for name in ("youth", "autumn"):
        mean = graph.add("GeometryNodeAttributeStatistic", {0: crown, "Attribute": graph.read(name)}, domain="INSTANCE")
        one = graph.store(one, name, mean, domain="INSTANCE")
    return graph.either(math("LESS_THAN", detail, 1), crown, one)
