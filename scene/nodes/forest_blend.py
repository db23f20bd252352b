"""The node groups of a forest's tree between two levels of detail. A blend only picks among the instances of both."""

import bpy
from bpy.types import NodeSocket

from ...models.forest.levels import FIXED, STAGE, STAGES
from .forest_tree import geometry_of, in_window
from .graph import GeometryGraph
from .tree import IN_WINDOW

NEARER, FARTHER, CHANGED = "Nearer", "Farther", "Stages Changed"
LEVEL, PARTS = "Level", "Parts"


def build_blend_group(name: str, _wind: bool) -> bpy.types.GeometryNodeTree:
    graph = GeometryGraph.for_modifier(name)
    for each in (NEARER, FARTHER):
        graph.declare(each, "Object")
    graph.declare(CHANGED, "Float", "The parts of a lower stage than this come from the farther level")
    graph.declare(IN_WINDOW, "Bool", hide_in_modifier=True)
    inputs = graph.add("NodeGroupInput").outputs
    changed = graph.math("LESS_THAN", graph.read(STAGE), inputs[CHANGED])
    farther, nearer = (graph.split(geometry_of(graph, inputs[each]), changed, "INSTANCE") for each in (FARTHER, NEARER))
    return graph.close(graph.either(in_window(graph, inputs[IN_WINDOW]), graph.join(farther[0], nearer[1]), None))


def build_parts_group(name: str, _wind: bool) -> bpy.types.GeometryNodeTree:
    """A level whose crown, if it is one mesh, is cut up by stage: once, for all its blends."""
    graph = GeometryGraph.for_modifier(name)
    graph.declare(LEVEL, "Object")
    graph.declare(PARTS, "Int", min_value=1, max_value=STAGES)
    graph.declare(IN_WINDOW, "Bool", hide_in_modifier=True)
    inputs, math = graph.add("NodeGroupInput").outputs, graph.math
    whole, others = graph.split(geometry_of(graph, inputs[LEVEL]), graph.read(FIXED), "INSTANCE")
    stages = math("DIVIDE", STAGES, inputs[PARTS])

    def part(number: NodeSocket) -> NodeSocket:
        own = math("COMPARE", math("FLOOR", math("DIVIDE", graph.read(STAGE), stages)), number, 0.1)
        return graph.store(graph.split(whole, own)[0], STAGE, math("MULTIPLY", number, stages), domain="INSTANCE")

    parts = graph.join(graph.repeated(inputs[PARTS], part), others)
    return graph.close(graph.either(in_window(graph, inputs[IN_WINDOW]), parts, None))
