"""Nodes that choose each tree's level of detail. The choice follows the camera without a jump, so nothing pops."""

from typing import Any

from bpy.types import NodeSocket

from ...models.forest.levels import BOUGH_INSTANCES, NEAR_INSTANCES
from .forest_table import HEIGHT, column, draw, statistic
from .graph import GeometryGraph
from .subgroups import subgroup

# Attributes of the places: their distance as it counts; and at one level, their instances and its reach.
_RANK, _COST, _REACH = "tree_rank", "tree_cost", "tree_reach"
_BEHIND = 3.0  # a tree behind the camera counts as this much farther
_STAGGER = 0.12  # of the distance, so that no ring shows where a level ends
_BAND = 0.2  # of the distance at which a level ends; a tree changes from so much before it to so much after
_FARTHEST, _HALVINGS = 2.0**16, 14  # meters; a search between 1 and this then ends within 0.1%
_WINDOW_TRIANGLES, _FEW_TRIANGLES = 10_000_000, 2_000_000


@subgroup("Ranks", "Points")
def ranked(graph: GeometryGraph, places: NodeSocket, size: NodeSocket) -> NodeSocket:
    """From the nearest to the camera on."""
    math = graph.math
    lens = {"Object": graph.add("GeometryNodeInputActiveCamera")}
    camera = graph.add("GeometryNodeObjectInfo", lens, transform_space="RELATIVE")
    ahead = graph.add("FunctionNodeRotateVector", {0: (0, 0, -1), 1: graph.output(camera, "Rotation")})
    middle = math("MULTIPLY", math("MULTIPLY", graph.read(HEIGHT), size), 0.4)
    offset = graph.vector("MULTIPLY_ADD", middle, (0, 0, 1), graph.add("GeometryNodeInputPosition"))
    offset = graph.vector("SUBTRACT", offset, graph.output(camera, "Location"))
    facing = graph.vector("DOT_PRODUCT", graph.vector("NORMALIZE", offset), ahead)
    distance = math("MULTIPLY", graph.vector("LENGTH", offset), graph.map_range(facing, 0, 0.6, _BEHIND, 1))
    distance = math("MULTIPLY", math("DIVIDE", distance, size), draw(graph, 5, 1 - _STAGGER, 1 + _STAGGER))
    places = graph.store(places, _RANK, distance)
    return graph.output(graph.add("GeometryNodeSortElements", {0: places, "Sort Weight": graph.read(_RANK)}))


@subgroup("Levels", "Index")
def chosen_level(
    graph: GeometryGraph, places: NodeSocket, table: NodeSocket, detail: NodeSocket, window: NodeSocket
) -> NodeSocket:
    """For each of the `ranked` places, the number of its object. A forest of few trees has all at the near level."""
    math = graph.math

    def within(cost: str, budget: int, total: str) -> NodeSocket:
        spent = graph.output(graph.add("GeometryNodeAccumulateField", {0: column(graph, table, cost)}), total)
        return math("LESS_THAN", spent, budget)

    passed: Any = 3  # levels, with a fraction
    for level, budget in enumerate((NEAR_INSTANCES, BOUGH_INSTANCES, None)):
        reach = math("MULTIPLY", column(graph, table, f"reach{level}"), detail)
        if budget:
            costed = graph.store(graph.store(places, _COST, column(graph, table, f"instances{level}")), _REACH, reach)
            reach = math("MINIMUM", reach, _affordable(graph, costed, budget))
        passed = math("SUBTRACT", passed, _share(graph, reach))
    few = math("MULTIPLY", within("instances0", NEAR_INSTANCES, "Total"), within("triangles", _FEW_TRIANGLES, "Total"))
    index = _object_at(graph, table, graph.either(few, passed, 0.0, "FLOAT"))
    sketched = within("triangles", _WINDOW_TRIANGLES, "Leading")
    sketch = graph.either(sketched, column(graph, table, "level3"), column(graph, table, "window"), "FLOAT")
    return graph.either(window, index, sketch, "FLOAT")


def _share(graph: GeometryGraph, reach: NodeSocket) -> NodeSocket:
    """Of each tree, that has not yet passed a level which ends at this distance."""
    beyond = graph.math("DIVIDE", graph.read(_RANK), graph.math("MAXIMUM", reach, 1e-6))
    return graph.map_range(beyond, 1 - _BAND, 1 + _BAND, 1, 0)


@subgroup("Affordable", "Reach")
def _affordable(graph: GeometryGraph, places: NodeSocket, budget: int) -> NodeSocket:
    """The distance at which a level must end, to have so many instances."""
    reach, factor, most = (graph.math("ADD", each, 0) for each in (_FARTHEST**0.5, _FARTHEST**0.5, budget))
    for _ in range(_HALVINGS):
        reach, factor = _halved(graph, places, reach, factor, most)
    return reach


@subgroup("Halving", "Reach", "Factor")
def _halved(
    graph: GeometryGraph, places: NodeSocket, reach: NodeSocket, factor: NodeSocket, budget: NodeSocket
) -> tuple[NodeSocket, NodeSocket]:
    """One step of the search for a reach that is within this factor of the given one."""
    math = graph.math
    cost = math("MULTIPLY", graph.read(_COST), _share(graph, math("MINIMUM", graph.read(_REACH), reach)))
    fits, factor = math("LESS_THAN", statistic(graph, places, cost, "Sum"), budget), math("SQRT", factor)
    return graph.either(fits, math("DIVIDE", reach, factor), math("MULTIPLY", reach, factor), "FLOAT"), factor


@subgroup("Steps", "Index")
def _object_at(graph: GeometryGraph, table: NodeSocket, passed: NodeSocket) -> NodeSocket:
    """The level, or the blend of two, that is nearest to having `passed` so many."""
    math, index = graph.math, column(graph, table, "level3")
    for level in (2, 1, 0):
        steps, own, first = (column(graph, table, f"{name}{level}") for name in ("steps", "level", "blend"))
        steps = math("MAXIMUM", steps, 1)  # an older table has none
        step = math("ROUND", math("MULTIPLY", math("SUBTRACT", passed, level, clamp=True), steps))
        shown = graph.either(step, own, math("ADD", first, math("SUBTRACT", step, 1)), "FLOAT")
        index = graph.either(math("LESS_THAN", step, steps), index, shown, "FLOAT")
    return index
