"""Nodes that read back the attributes of `models.forest.packing`."""

from bpy.types import NodeSocket

from ...models.forest.packing import ON_ALL, ON_CORNERS, ON_SITES, ON_WOOD, ROOT_STEP, WOODEN, Column
from .graph import GeometryGraph
from .subgroups import subgroup


@subgroup("Unpack", "Geometry")
def unpacked(graph: GeometryGraph, geometry: NodeSocket) -> NodeSocket:
    """With every column in place of the bytes. Each is 0 on the points that have no use for it."""
    math, part = graph.math, graph.read("part")
    first, second, third = (math("COMPARE", part, each, 0.1) for each in WOODEN)
    wooden = math("ADD", math("ADD", first, second), third)
    spent: list[str] = []
    for columns, rows in ((ON_ALL | ON_CORNERS, 1), (ON_WOOD, wooden), (ON_SITES, math("SUBTRACT", 1, wooden))):
        for name, column in columns.items():
            geometry = _with_column(graph, geometry, name, column, rows)
            spent += [each for names in column.bytes for each in names]
    return graph.without(geometry, *dict.fromkeys(spent))


@subgroup("Column", "Geometry")
def _with_column(
    graph: GeometryGraph, geometry: NodeSocket, name: str, column: Column, rows: NodeSocket | float
) -> NodeSocket:
    single = len(column.bytes) == 1
    math, times = (graph.math, "MULTIPLY") if single else (graph.vector, "SCALE")

    def read(names: tuple[str, ...]) -> NodeSocket:
        parts = [graph.read(each) for each in names]
        return parts[0] if single else graph.combine(*[*parts, 0][:3])

    whole, *high = map(read, zip(*column.bytes, strict=True))
    if high:
        whole = math("ADD", math(times, *high, 256), whole)
        whole = math("MULTIPLY", whole, math("ABSOLUTE", whole))
    value = math(times, whole, graph.math("MULTIPLY", rows, column.step or ROOT_STEP**2))
    # An older forest has the column itself, and no bytes.
    kind = "FLOAT" if single else "FLOAT_VECTOR"
    stored = ("FLOAT2", "CORNER") if name in ON_CORNERS else (kind, "POINT")
    return graph.store(geometry, name, math("ADD", value, graph.read(name, kind)), *stored)
