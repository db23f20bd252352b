"""Nodes that read a forest's places, and its table; see `scene.forest.table`."""

from typing import Any

from bpy.types import NodeSocket

from .graph import GeometryGraph

ROW, HEIGHT = "tree_row", "tree_height"  # attributes of the places


def draw(graph: GeometryGraph, purpose: int, low: Any = 0, high: Any = 1) -> NodeSocket:
    """By each place's ID, which stays as others come and go."""
    return graph.output(graph.add("FunctionNodeRandomValue", {0: low, 1: high, "Seed": purpose}))


def column(graph: GeometryGraph, table: NodeSocket, name: str, row: Any = None) -> NodeSocket:
    """By default, in each place's own row."""
    inputs = {"Geometry": table, "Value": graph.read(name), "Index": graph.read(ROW) if row is None else row}
    return graph.output(graph.add("GeometryNodeSampleIndex", inputs))


def statistic(graph: GeometryGraph, geometry: Any, value: Any, which: str, domain: str = "POINT") -> NodeSocket:
    return graph.output(
        graph.add("GeometryNodeAttributeStatistic", {0: geometry, "Attribute": value}, domain=domain), which
    )
