"""The node group of a forest's tree between two levels of detail. It shares the instances of both."""

import bpy
from bpy.types import NodeSocket

from ...models.forest.levels import FIXED, STAGE
from .forest_tree import geometry_of, in_window
from .graph import GeometryGraph
from .tree import IN_WINDOW

NEARER, FARTHER, CHANGED = "Nearer", "Farther", "Stages Changed"


def build_blend_group(name: str, _wind: bool) -> bpy.types.GeometryNodeTree:
    graph = GeometryGraph.for_modifier(name)
    for each in (NEARER, FARTHER):
        graph.declare(each, "Object")
    graph.declare(CHANGED, "Float", "The parts of a lower stage than this come from the farther level")
    graph.declare(IN_WINDOW, "Bool", hide_in_modifier=True)
    inputs = graph.add("NodeGroupInput").outputs
    changed = graph.math("LESS_THAN", graph.read(STAGE), inputs[CHANGED])

    def parts(level: str, side: int) -> NodeSocket:
        # Only a crown that is one mesh is cut, which copies it.
        whole, others = graph.split(geometry_of(graph, inputs[level]), graph.read(FIXED), "INSTANCE")
        return graph.join(graph.split(whole, changed)[side], graph.split(others, changed, "INSTANCE")[side])

    blend = graph.join(parts(FARTHER, 0), parts(NEARER, 1))
    return graph.close(graph.either(in_window(graph, inputs[IN_WINDOW]), blend, None))
