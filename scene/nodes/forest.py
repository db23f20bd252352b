"""The node group of a forest: where its trees stand, which variant each is, and at what level of detail it shows.

The forest's own mesh is a table, with a point for each form of each variant; see `scene.forest.table`.
"""

from math import cos, pi, sin
from typing import Any

import bpy
from bpy.types import NodeSocket

from ...models.animation import sway
from ...models.forest.plan import CLOSED, TREES_PER_SQUARE
from .forest_levels import chosen_level, ranked
from .forest_table import HEIGHT, ROW, column, draw, statistic
from .forest_tree import in_window
from .graph import GeometryGraph
from .subgroups import subgroup
from .tree import IN_WINDOW, TIME_OF_YEAR, declare_settings
from .wind import WIND_INPUTS, leaning

SURFACE, TREES, LEVELS, DENSITY, SLOPES = (
    "Surface",
    "Trees",
    "Other Levels",
    "Density Group",
    ("Least Slope", "Most Slope"),
)
_CANOPY = 0.4  # of the tallest kind's height; lower trees shade no neighbor
_PROBES, _PROBE_REACH, _PROBE_ROOM = 10, 2.0, 0.72  # in mean gaps between trunks; and as a share of that reach


def build_forest_group(name: str, wind: bool) -> bpy.types.GeometryNodeTree:
    graph = GeometryGraph.for_modifier(name)
    _declare_inputs(graph)
    inputs = graph.add("NodeGroupInput").outputs
    math, table = graph.math, inputs[0]
    trees, levels = (
        graph.add("GeometryNodeCollectionInfo", {0: inputs[each], "Separate Children": True, "Reset Children": True})
        for each in (TREES, LEVELS)
    )
    surface = graph.add("GeometryNodeObjectInfo", {"Object": inputs[SURFACE]}, transform_space="RELATIVE")
    ground = {each: inputs[each] for each in ("Spacing", "Seed", "Size", DENSITY, *SLOPES)}
    places = _places(graph, table, graph.output(surface, "Geometry"), ground)
    places = _by_neighbors(graph, places, table, inputs["Size"])

    variation = inputs["Size Variation"]
    size = math("MULTIPLY", draw(graph, 3, math("SUBTRACT", 1, variation), math("ADD", 1, variation)), inputs["Size"])
    places = ranked(graph, _sunk(graph, places, table, size), size)
    chosen = chosen_level(graph, places, table, inputs["Detail"], in_window(graph, inputs[IN_WINDOW]))

    # If the collection is no longer the one that the table describes, its objects are scattered as they are.
    count = graph.count(trees, "Instance Count", "INSTANCES")
    described = math("COMPARE", count, column(graph, table, "trees", 0), 0.1)
    placing = {
        "Points": places,
        "Instance": graph.either(described, trees, graph.join(levels, trees)),
        "Pick Instance": True,
        "Instance Index": graph.either(described, draw(graph, 1, 0, 10_000), chosen, "FLOAT"),
        "Rotation": graph.combine(0, 0, draw(graph, 2, 0, 2 * pi)),
        "Scale": size,
    }
    forest = graph.output(graph.add("GeometryNodeInstanceOnPoints", placing))
    if wind:
        rate = math("MULTIPLY", math("INVERSE_SQRT", math("MAXIMUM", graph.read(HEIGHT), 1)), sway.TRUNK_RATE)
        turn = leaning(graph, {each: inputs[each] for each in WIND_INPUTS.values()}, rate)
        turning = {
            0: forest,
            "Rotation": turn,
            "Pivot Point": graph.add("GeometryNodeInputPosition"),
            "Local Space": False,
        }
        forest = graph.output(graph.add("GeometryNodeRotateInstances", turning))
    return graph.close(forest)


def _declare_inputs(graph: GeometryGraph) -> None:
    graph.declare(SURFACE, "Object")
    graph.declare(TREES, "Collection")
    graph.declare("Spacing", "Float", "The least distance between trunks", min_value=0.1, subtype="DISTANCE")
    graph.declare("Seed", "Int")
    graph.declare("Size", "Float", default_value=1, min_value=0)
    graph.declare("Size Variation", "Float", default_value=0.15, min_value=0, max_value=0.9)
    graph.declare(DENSITY, "String", "A vertex group of the surface; trees thin out where its weight is low")
    for each, default in zip(SLOPES, (0, pi), strict=True):
        graph.declare(
            each, "Float", "Of ground with trees", subtype="ANGLE", default_value=default, min_value=0, max_value=pi
        )
    about = (
        "Scales the distances from the camera at which trees get lighter; raise it for a long lens or a large picture"
    )
    graph.declare("Detail", "Float", about, default_value=1, min_value=0, max_value=100)
    graph.declare(TIME_OF_YEAR, "Float", "0 and 1 are midwinter; it wraps", default_value=0.5)
    declare_settings(graph, WIND_INPUTS)
    graph.declare(LEVELS, "Collection", hide_in_modifier=True)
    graph.declare(IN_WINDOW, "Bool", "Set by the add-on, and never saved", hide_in_modifier=True)


def _gap(graph: GeometryGraph, points: Any, place: Any = None) -> NodeSocket:
    """The distance from each place to the nearest of the points."""
    inputs = {0: points} | ({} if place is None else {"Source Position": place})
    return graph.output(graph.add("GeometryNodeProximity", inputs, target_element="POINTS"), "Distance")


@subgroup("Places", "Points")
def _places(graph: GeometryGraph, table: NodeSocket, surface: NodeSocket, ground: dict[str, NodeSocket]) -> NodeSocket:
    """Kind by kind, from the widest spacing on. Each takes its share of the places that its own spacing gives.

    Kinds of one spacing get the same places and draws, and so divide them exactly.
    """
    math = graph.math
    spacing, seed, size, group, least, most = ground.values()
    area = statistic(graph, surface, graph.add("GeometryNodeInputMeshFaceArea"), "Sum", "FACE")
    # A slip of the slider must not use up the memory.
    closest = math("SQRT", math("DIVIDE", math("MULTIPLY", area, TREES_PER_SQUARE), column(graph, table, "most", 0)))
    own = graph.either(graph.read("spacing"), spacing, math("MULTIPLY", graph.read("spacing"), size), "FLOAT")
    kinds, _ = graph.split(graph.store(table, "spacing", math("MAXIMUM", own, closest)), graph.read("variants"))
    by_spacing = {0: kinds, "Sort Weight": math("MULTIPLY", graph.read("spacing"), -1)}
    kinds = graph.output(graph.add("GeometryNodeSortElements", by_spacing))
    weight = graph.add("GeometryNodeInputNamedAttribute", {"Name": group}, data_type="FLOAT")
    density = graph.either(graph.output(weight, "Exists"), 1.0, graph.output(weight), "FLOAT")

    def kind(number: NodeSocket, earlier: NodeSocket) -> NodeSocket:
        apart, low, high, first, variants, height = (
            column(graph, kinds, each, number) for each in ("spacing", "low", "high", "first", "variants", "height")
        )
        spread = {"Mesh": surface, "Distance Min": apart, "Density Factor": density, "Seed": seed}
        spread["Density Max"] = math("DIVIDE", 3, math("POWER", apart, 2))
        found = graph.add("GeometryNodeDistributePointsOnFaces", spread, distribute_method="POISSON")
        slope = math("ARCCOSINE", graph.vector("DOT_PRODUCT", graph.output(found, "Normal"), (0, 0, 0.9999999)))
        lot, room = draw(graph, 4), math("MULTIPLY", apart, 0.9999)
        crowded = math(
            "MULTIPLY", math("LESS_THAN", _gap(graph, earlier), room), graph.count(earlier, component="POINTCLOUD")
        )
        refusals = [(lot, low), (high, lot), (math("ADD", slope, 1e-3), least), (math("ADD", most, 1e-3), slope)]
        for smaller, larger in refusals:
            crowded = math("ADD", crowded, math("LESS_THAN", smaller, larger))
        _, points = graph.split(graph.store(found, "slope", slope), math("GREATER_THAN", crowded, 0))
        row = math("MULTIPLY_ADD", math("FLOOR", draw(graph, 1, 0, math("SUBTRACT", variants, 1e-3))), 2, first)
        return graph.store(graph.store(points, ROW, row), HEIGHT, height)

    return graph.gathered(graph.count(kinds), kind)


@subgroup("Neighbors", "Points")
def _by_neighbors(graph: GeometryGraph, places: NodeSocket, table: NodeSocket, size: NodeSocket) -> NodeSocket:
    """A tree with tall neighbors all around it takes the next row, which is its forest-grown form."""
    math, position, height = graph.math, graph.add("GeometryNodeInputPosition"), graph.read(HEIGHT)
    tall = math("GREATER_THAN", height, math("MULTIPLY", statistic(graph, places, height, "Max"), _CANOPY))
    canopy, _ = graph.split(places, tall)
    nearest = {"Index": graph.add("GeometryNodeIndexOfNearest"), "Value": position}
    gaps = graph.vector("DISTANCE", position, graph.add("GeometryNodeFieldAtIndex", nearest, data_type="FLOAT_VECTOR"))
    width = math("MULTIPLY", statistic(graph, canopy, column(graph, table, "width"), "Mean"), size)
    gap = statistic(graph, canopy, gaps, "Mean")
    reach, closed = math("MULTIPLY", gap, _PROBE_REACH), math("GREATER_THAN", width, math("MULTIPLY", gap, CLOSED))
    # Seen from above, so that a slope is no gap.
    flat = graph.vector("MULTIPLY", position, (1, 1, 0))
    canopy = graph.output(graph.add("GeometryNodeSetPosition", {0: canopy, "Position": flat}))
    widest: Any = 0
    for angle in (2 * pi * number / _PROBES for number in range(_PROBES)):
        probe = graph.vector("MULTIPLY_ADD", (cos(angle), sin(angle), 0), reach, flat)
        widest = math("MAXIMUM", widest, _gap(graph, canopy, probe))
    inside = math("LESS_THAN", widest, math("MULTIPLY", reach, _PROBE_ROOM))
    return graph.store(places, ROW, math("MULTIPLY_ADD", inside, closed, graph.read(ROW)))


@subgroup("Footing", "Points")
def _sunk(graph: GeometryGraph, places: NodeSocket, table: NodeSocket, size: NodeSocket) -> NodeSocket:
    """Where the ground falls away by more than the trunk reaches under it."""
    math = graph.math
    fall = math("MULTIPLY", column(graph, table, "foot"), math("TANGENT", math("MINIMUM", graph.read("slope"), 1.3)))
    depth = math("MAXIMUM", math("SUBTRACT", fall, column(graph, table, "depth")), 0)
    return graph.moved(places, graph.vector("SCALE", (0, 0, -1), math("MULTIPLY", depth, size)))
