"""The one Geometry Nodes modifier of a tree: it puts organs on their points, by the time of year.

Everything it needs is in the object's own data, so a saved tree renders without the add-on.
"""

from typing import Any

import bpy
from bpy.types import NodeSocket

from ..models import foliage
from ..models.foliage import Part
from ..models.geometry import FIRST_MODEL, FIRST_SITE, WOOD
from .nodes import Graph

TIME_OF_YEAR = "Time of Year"
OBJECT_INPUTS = tuple(f"{part.name.title()} Object" for part in Part)
MATERIAL_INPUTS = ("Bark Material", *(f"{part.name.title()} Material" for part in Part))

_TAG = "budwood_nodes"
_VERSION = 1


def find_modifier(obj: bpy.types.Object) -> bpy.types.NodesModifier | None:
    return next((m for m in obj.modifiers if m.type == "NODES" and m.node_group and _TAG in m.node_group), None)


def ensure_modifier(obj: bpy.types.Object) -> bpy.types.NodesModifier:
    modifier = find_modifier(obj)
    if modifier is None:
        modifier = obj.modifiers.new("Budwood", "NODES")
        obj.modifiers.move(len(obj.modifiers) - 1, 0)
    key = f"{obj.type} {_VERSION}"
    if modifier.node_group is None or modifier.node_group[_TAG] != key:
        local = (group for group in bpy.data.node_groups if group.library is None)
        modifier.node_group = next((group for group in local if group.get(_TAG) == key), None) or _build(obj.type, key)
    return modifier


def remove_unused_groups() -> None:
    for group in list(bpy.data.node_groups):
        if group.library is None and _TAG in group and not group.users:
            bpy.data.node_groups.remove(group)


def input_property(modifier: bpy.types.NodesModifier, name: str) -> tuple[Any, str]:
    """The owner and path of a modifier input, as `layout.prop` and `keyframe_insert` take them."""
    items = modifier.node_group.interface.items_tree
    identifier = next(item.identifier for item in items if item.name == name and item.in_out == "INPUT")
    if hasattr(modifier, "properties"):
        return getattr(modifier.properties.inputs, identifier), "value"
    return modifier, f'["{identifier}"]'


def get_input(modifier: bpy.types.NodesModifier, name: str) -> Any:
    owner, path = input_property(modifier, name)
    return owner.value if path == "value" else owner.get(path[2:-2])


def set_input(modifier: bpy.types.NodesModifier, name: str, value: Any) -> None:
    owner, path = input_property(modifier, name)
    if path == "value":
        owner.value = value
    else:
        owner[path[2:-2]] = value
    modifier.id_data.update_tag()


def _build(object_type: str, key: str) -> bpy.types.GeometryNodeTree:
    group = bpy.data.node_groups.new(f"Budwood {object_type.title()}", "GeometryNodeTree")
    group[_TAG], group.is_modifier = key, True
    curves = object_type == "CURVES"
    interface = group.interface
    interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    interface.new_socket("Geometry", socket_type="NodeSocketGeometry")
    time = interface.new_socket(
        TIME_OF_YEAR, description="0 and 1 are midwinter; it wraps", socket_type="NodeSocketFloat"
    )
    time.default_value = 0.5
    for name in OBJECT_INPUTS:
        interface.new_socket(name, description="Your own model, along +Y and facing +Z", socket_type="NodeSocketObject")
    for name in MATERIAL_INPUTS * curves:
        interface.new_socket(name, socket_type="NodeSocketMaterial")

    graph = Graph(group)
    inputs = graph.add("NodeGroupInput").outputs
    wood, rest = _split(graph, inputs["Geometry"], graph.math("COMPARE", _read(graph, "part"), WOOD, 0.1))
    sites, models = _split(graph, rest, graph.math("LESS_THAN", _read(graph, "part"), FIRST_MODEL))
    if curves:
        wood = _with_material(graph, _tubes(graph, wood), inputs[MATERIAL_INPUTS[0]])
    sites, scale = _in_season(graph, sites, inputs[TIME_OF_YEAR])
    join = graph.add("GeometryNodeJoinGeometry", {0: wood})
    for part in Part:
        model, _ = _split(graph, models, graph.math("COMPARE", _read(graph, "part"), FIRST_MODEL + part, 0.1))
        if curves:
            model = _with_material(graph, _triangles(graph, model), inputs[MATERIAL_INPUTS[1 + part]])
        own = graph.output(graph.add("GeometryNodeObjectInfo", {"Object": inputs[OBJECT_INPUTS[part]]}), "Geometry")
        given = graph.add("GeometryNodeAttributeDomainSize", {0: own})
        model = graph.add("GeometryNodeSwitch", {0: given, "False": model, "True": own}, input_type="GEOMETRY")
        placing = {
            "Points": sites,
            "Selection": graph.math("COMPARE", _read(graph, "part"), FIRST_SITE + part, 0.1),
            "Instance": model,
            "Rotation": _read(graph, "rotation", "FLOAT_VECTOR"),
            "Scale": scale,
        }
        graph.connect(join, 0, graph.add("GeometryNodeInstanceOnPoints", placing))
    graph.add("NodeGroupOutput", {0: join})
    graph.arrange()
    return group


def _read(graph: Graph, name: str, data_type: str = "FLOAT") -> NodeSocket:
    return graph.output(graph.add("GeometryNodeInputNamedAttribute", {"Name": name}, data_type=data_type))


def _store(
    graph: Graph, geometry: Any, name: str, value: Any, data_type: str = "FLOAT", domain: str = "POINT"
) -> NodeSocket:
    inputs = {"Geometry": geometry, "Name": name, "Value": value}
    return graph.output(graph.add("GeometryNodeStoreNamedAttribute", inputs, data_type=data_type, domain=domain))


def _split(graph: Graph, geometry: Any, selection: NodeSocket) -> tuple[NodeSocket, NodeSocket]:
    node = graph.add("GeometryNodeSeparateGeometry", {"Geometry": geometry, "Selection": selection})
    return node.outputs[0], node.outputs[1]


def _with_material(graph: Graph, geometry: Any, material: NodeSocket) -> NodeSocket:
    return graph.output(graph.add("GeometryNodeSetMaterial", {"Geometry": geometry, "Material": material}))


def _in_season(graph: Graph, sites: NodeSocket, time: NodeSocket) -> tuple[NodeSocket, NodeSocket]:
    """The sites whose organ shows now, with the attributes that materials read, and their scale.

    This is `Foliage.size_at` in nodes.
    """
    lasts = _read(graph, "lasts")
    since = graph.math("FRACT", graph.math("SUBTRACT", time, _read(graph, "appears")))
    sites, _ = _split(graph, sites, graph.math("LESS_THAN", since, lasts))
    grown = graph.math("MAXIMUM", since, graph.math("GREATER_THAN", lasts, 1))
    sites = _store(graph, sites, "youth", graph.map_range(grown, 0, foliage.MATURING, 1, 0, smooth=True))
    turned = graph.math("SUBTRACT", since, _read(graph, "turns"))
    sites = _store(graph, sites, "autumn", graph.map_range(turned, 0, foliage.TURNING, smooth=True))
    unfolding = graph.map_range(lasts, 0, foliage.BRIEF, 0, foliage.UNFOLDING)
    size = graph.map_range(grown, 0, unfolding, foliage.SIZE_AT_BUD_BREAK, 1, smooth=True)
    return sites, graph.math("MULTIPLY", size, _read(graph, "scale"))


def _tubes(graph: Graph, curves: NodeSocket) -> NodeSocket:
    """Bark around the wood's curves: few sides on twigs, more on any axis that starts thick."""
    base = graph.add("GeometryNodePointsOfCurve")
    girth = graph.add("GeometryNodeFieldAtIndex", {"Index": base, "Value": _read(graph, "radius")}, domain="POINT")
    by_girth = {"Geometry": curves, "Selection": graph.math("GREATER_THAN", girth, 0.006)}
    groups = graph.add("GeometryNodeSeparateGeometry", by_girth, domain="CURVE").outputs
    join = graph.add("GeometryNodeJoinGeometry")
    for group, sides in zip(groups, (16, 4), strict=True):
        # An open circle with both ends at one place, so that the UVs do not run backward at the seam.
        circle = graph.add("GeometryNodeCurveArc", {"Resolution": sides + 1, "Radius": 1.0, "Sweep Angle": 6.283185})
        profile = _store(graph, circle, "around", graph.add("GeometryNodeSplineParameter"))
        tubes = graph.add("GeometryNodeCurveToMesh", {"Curve": group, "Profile Curve": profile})
        if "Scale" in tubes.inputs:
            graph.connect(tubes, "Scale", _read(graph, "radius"))
        graph.connect(join, 0, tubes)
    factors = graph.add("ShaderNodeCombineXYZ", {0: _read(graph, "around"), 1: 1.0})
    uv = graph.add(
        "ShaderNodeVectorMath", {0: _read(graph, "mapping", "FLOAT_VECTOR"), 1: factors}, operation="MULTIPLY"
    )
    return _store(graph, join, "UVMap", uv, "FLOAT2", "CORNER")


def _triangles(graph: Graph, curves: NodeSocket) -> NodeSocket:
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
            "Value": _read(graph, name, "FLOAT_VECTOR"),
            "Index": graph.add("GeometryNodeInputIndex"),
        }
        return graph.add("GeometryNodeSampleIndex", inputs, data_type="FLOAT_VECTOR")

    placed = graph.add("GeometryNodeSetPosition", {"Geometry": mesh, "Position": sampled("position")})
    mapped = _store(graph, placed, "UVMap", sampled("mapping"), "FLOAT2", "CORNER")
    welded = graph.add("GeometryNodeMergeByDistance", {"Geometry": mapped, "Distance": 1e-6})
    return graph.output(graph.add("GeometryNodeSetShadeSmooth", {0: welded}))
