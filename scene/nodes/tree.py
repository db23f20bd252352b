"""The node group of a tree: it moves the wood, and puts organs on their points by the time of year.

There is a group for each kind of object and motion, since nodes that read the scene's time make Blender evaluate
a tree on every frame. All have the same inputs, so a modifier keeps its values and keyframes from one to the next.
"""

from typing import Any

import bpy
from bpy.types import NodeSocket

from ...models.foliage.table import Part
from ...models.parameters import PARAMETERS
from ...models.tree.geometry import FIRST_MODEL, FIRST_SITE, WOOD
from ...models.wood.mesh import SEAM
from . import stand_ins
from .clusters import clusters_of, in_library, stripped, with_clusters
from .frame import for_each_tree
from .graph import GeometryGraph
from .growth import at_age
from .organs import curled, in_season
from .relief import BARK_IMAGE, RELIEF_INPUTS, REST, with_relief
from .subgroups import subgroup
from .wind import WIND_INPUTS, in_wind

# The groups of version 1 have no stamp, and are told from edited ones by building them again.
VERSION = 5
FRAMED, CLUSTERED = 3, 4  # the first versions that read the anchors, and that draw clusters and stand-ins
TIME_OF_YEAR, SHOWN_AGE = "Time of Year", "Shown Age"
OBJECT_INPUTS = tuple(f"{part.name.title()} Object" for part in Part)
MATERIAL_INPUTS = ("Bark Material", *(f"{part.name.title()} Material" for part in Part))
TWIG_OBJECT, DETAIL, IN_WINDOW = "Twig Object", "Viewport Detail", "In Window"
# In the order of their sockets' identifiers, which follow the two of the geometry.
INPUTS = (
    TIME_OF_YEAR,
    *OBJECT_INPUTS,
    SHOWN_AGE,
    *WIND_INPUTS.values(),
    *MATERIAL_INPUTS,
    TWIG_OBJECT,
    DETAIL,
    IN_WINDOW,
    *RELIEF_INPUTS.values(),
    BARK_IMAGE,
)


def group_name(curves: bool, wind: bool, baked: bool) -> str:
    return " ".join(["Budwood", "Curves" if curves else "Mesh", *["Wind"] * wind, *["Growth"] * baked])


def build_group(curves: bool, wind: bool, baked: bool, version: int = VERSION) -> bpy.types.GeometryNodeTree:
    graph = GeometryGraph.for_modifier(group_name(curves, wind, baked))
    graph.flat = version < CLUSTERED
    _declare_inputs(graph, curves, version)
    geometry, *sockets = graph.add("NodeGroupInput").outputs
    inputs = {socket.name: socket for socket in sockets if socket.name}

    def show(tree: NodeSocket, frame: NodeSocket | None = None) -> NodeSocket:
        return _shown(graph, tree, frame, inputs, curves, wind, baked, version)

    return graph.close(for_each_tree(graph, geometry, curves, show) if version >= FRAMED else show(geometry))


@subgroup("Tree", "Geometry")
def _shown(
    graph: GeometryGraph,
    tree: NodeSocket,
    frame: NodeSocket | None,
    inputs: dict[str, NodeSocket],
    curves: bool,
    wind: bool,
    baked: bool,
    version: int,
) -> NodeSocket:
    """The wood and organs of one tree, whose base is at the origin."""
    leafing: NodeSocket | float = 1.0
    clustered = version >= CLUSTERED
    rotation = graph.read("rotation", "FLOAT_VECTOR")
    if baked:
        tree, leafing = at_age(graph, tree, inputs[SHOWN_AGE], curves, clustered)
    swaying_relief = wind and clustered and not curves
    if swaying_relief:
        tree = graph.store(tree, REST, graph.add("GeometryNodeInputPosition"), "FLOAT_VECTOR")
    if wind:
        tree, rotation = in_wind(
            graph, tree, rotation, {name: inputs[name] for name in WIND_INPUTS.values()}, frame, clustered
        )

    detail = stand_ins.detail(graph, inputs[DETAIL], inputs[IN_WINDOW]) if clustered else None
    if detail:
        tree, share, most = stand_ins.thinned(graph, tree, detail)

    part = graph.read("part")
    wood, rest = graph.split(tree, graph.math("COMPARE", part, WOOD, 0.1))
    sites, models = graph.split(rest, graph.math("LESS_THAN", part, FIRST_MODEL))
    if curves:
        wood = _with_material(graph, _tubes(graph, wood), inputs[MATERIAL_INPUTS[0]])
    sites, size = in_season(graph, sites, inputs[TIME_OF_YEAR], clustered)
    if baked:
        size = graph.math("MULTIPLY", size, leafing)
    join, borne = None if clustered else graph.add("GeometryNodeJoinGeometry", {0: wood}), []
    for kind in Part:
        model, _ = graph.split(models, graph.math("COMPARE", part, FIRST_MODEL + kind, 0.1))
        if curves:
            model = _with_material(graph, _triangles(graph, model), inputs[MATERIAL_INPUTS[1 + kind]])
        own = graph.output(graph.add("GeometryNodeObjectInfo", {"Object": inputs[OBJECT_INPUTS[kind]]}), "Geometry")
        if version > 1:
            # A model that is all instances would count as empty.
            own = graph.output(graph.add("GeometryNodeRealizeInstances", {0: own}))
        given = graph.count(own)
        selection, model = graph.math("COMPARE", part, FIRST_SITE + kind, 0.1), graph.either(given, model, own)
        placing = {
            "Points": sites,
            "Selection": selection,
            "Instance": stand_ins.simplified(graph, model, share, most) if detail else model,
            "Rotation": rotation,
            "Scale": curled(graph, size, given) if kind == Part.LEAF else size,
        }
        instances = graph.add("GeometryNodeInstanceOnPoints", placing)
        if clustered:
            borne.append(in_library(graph, graph.output(instances), placing["Instance"]))
        else:
            graph.connect(join, 0, instances)
    if detail:
        single, in_clusters, heavy = zip(*borne, strict=True)
        heaviest = graph.math("MAXIMUM", graph.math("MAXIMUM", *heavy[:2]), heavy[2])
        library = clusters_of(graph, wood, graph.join(*in_clusters), heaviest, sites)
        twig = graph.output(graph.add("GeometryNodeObjectInfo", {"Object": inputs[TWIG_OBJECT]}), "Geometry")
        twig = stand_ins.simplified(
            graph, graph.output(graph.add("GeometryNodeRealizeInstances", {0: twig})), 1.0, most
        )
        wood, crown = with_clusters(graph, wood, graph.join(*single), library, sites, rotation, twig)
        if not curves:
            relief = {name: inputs[name] for name in (*RELIEF_INPUTS.values(), BARK_IMAGE)}
            fused = graph.add("GeometryNodeInputNamedAttribute", {"Name": SEAM}, data_type="FLOAT_VECTOR")
            fused = graph.add("GeometryNodeSampleIndex", {"Geometry": wood, "Value": graph.output(fused, "Exists")})
            wood = graph.either(fused, wood, with_relief(graph, stripped(graph, wood), relief, detail))
        if swaying_relief:
            wood, crown = (graph.without(each, REST) for each in (wood, crown))
        return graph.join(wood, stand_ins.merged(graph, crown, detail))
    return graph.output(join)


def _declare_inputs(graph: GeometryGraph, curves: bool, version: int) -> None:
    graph.declare(TIME_OF_YEAR, "Float", "0 and 1 are midwinter; it wraps", default_value=0.5)
    for name in OBJECT_INPUTS:
        graph.declare(name, "Object", "Your own model, along +Y and facing +Z")
    oldest = PARAMETERS["age"].high
    graph.declare(SHOWN_AGE, "Float", "Years; needs baked growth", default_value=oldest, min_value=0, max_value=oldest)
    declare_settings(graph, WIND_INPUTS)
    for name in MATERIAL_INPUTS * (curves or version >= CLUSTERED):
        socket = graph.declare(name, "Material")
        if not curves:  # it has used up its identifier, so that the later inputs have the same in all groups
            graph.tree.interface.remove(socket)
    if version >= CLUSTERED:
        graph.declare(TWIG_OBJECT, "Object", "Your own twig with its leaves, along +Y and facing +Z, for the clusters")
        about = "The share of leaves and twigs that the window draws, as simple stand-ins; 1 is the full tree"
        limits = {"min_value": stand_ins.LEAST_DETAIL, "max_value": 1, "subtype": "FACTOR"}
        graph.declare(DETAIL, "Float", about, default_value=stand_ins.USUAL_DETAIL, **limits)
        graph.declare(IN_WINDOW, "Bool", "Set by the add-on, and never saved", hide_in_modifier=True)
    if version >= CLUSTERED and not curves:
        declare_settings(graph, RELIEF_INPUTS)
        graph.declare(BARK_IMAGE, "Image", "The pattern whose red channel is the height of the relief")


def declare_settings(graph: GeometryGraph, names: dict[str, str]) -> None:
    """An input of each name, for the parameter of its key."""
    for key, name in names.items():
        declared = PARAMETERS[key]
        kind = type(declared.default)
        limits = {"min_value": kind(declared.low), "max_value": kind(declared.high)}
        graph.declare(name, kind.__name__.title(), declared.tooltip, default_value=declared.default, **limits)


def _with_material(graph: GeometryGraph, geometry: Any, material: NodeSocket) -> NodeSocket:
    return graph.output(graph.add("GeometryNodeSetMaterial", {"Geometry": geometry, "Material": material}))


@subgroup("Tubes", "Geometry")
def _tubes(graph: GeometryGraph, curves: NodeSocket) -> NodeSocket:
    """Bark around the wood's curves: few sides on twigs, more on any axis that starts thick."""
    base = graph.add("GeometryNodePointsOfCurve")
    girth = graph.add("GeometryNodeFieldAtIndex", {"Index": base, "Value": graph.read("radius")}, domain="POINT")
    by_girth = {"Geometry": curves, "Selection": graph.math("GREATER_THAN", girth, 0.006)}
    groups = graph.add("GeometryNodeSeparateGeometry", by_girth, domain="CURVE").outputs
    join = graph.add("GeometryNodeJoinGeometry")
    for group, sides in zip(groups, (16, 4), strict=True):
        # An open circle with both ends at one place, so that the UVs do not run backward at the seam.
        circle = graph.add("GeometryNodeCurveArc", {"Resolution": sides + 1, "Radius": 1.0, "Sweep Angle": 6.283185})
        profile = graph.store(circle, "around", graph.add("GeometryNodeSplineParameter"))
        tubes = graph.add("GeometryNodeCurveToMesh", {"Curve": group, "Profile Curve": profile})
        if "Scale" in tubes.inputs:
            graph.connect(tubes, "Scale", graph.read("radius"))
        graph.connect(join, 0, tubes)
    factors = graph.add("ShaderNodeCombineXYZ", {0: graph.read("around"), 1: 1.0})
    uv = graph.add("ShaderNodeVectorMath", {0: graph.read("mapping", "FLOAT_VECTOR"), 1: factors}, operation="MULTIPLY")
    return graph.store(join, "UVMap", uv, "FLOAT2", "CORNER")


@subgroup("Triangles", "Geometry")
def _triangles(graph: GeometryGraph, curves: NodeSocket) -> NodeSocket:
    """The mesh of an organ's model, from curves of three points each."""
    size = graph.add("GeometryNodeAttributeDomainSize", {0: curves}, component="CURVE")
    points = graph.add("GeometryNodePoints", {"Count": graph.output(size, "Spline Count")})
    triangle = graph.add("GeometryNodeMeshCircle", {"Vertices": 3}, fill_type="NGON")
    mesh = graph.add(
        "GeometryNodeRealizeInstances",
        {0: graph.add("GeometryNodeInstanceOnPoints", {"Points": points, "Instance": triangle})},
    )

    def sampled(name: str) -> bpy.types.Node:
        inputs = {
            "Geometry": curves,
            "Value": graph.read(name, "FLOAT_VECTOR"),
            "Index": graph.add("GeometryNodeInputIndex"),
        }
        return graph.add("GeometryNodeSampleIndex", inputs, data_type="FLOAT_VECTOR")

    placed = graph.add("GeometryNodeSetPosition", {"Geometry": mesh, "Position": sampled("position")})
    mapped = graph.store(placed, "UVMap", sampled("mapping"), "FLOAT2", "CORNER")
    welded = graph.add("GeometryNodeMergeByDistance", {"Geometry": mapped, "Distance": 1e-6})
    return graph.output(graph.add("GeometryNodeSetShadeSmooth", {0: welded}))
