"""Building shader and geometry node trees in code, the same way in every Blender version and language."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import bpy
from bpy.types import Node, NodeSocket, NodeTree

COLUMN_WIDTH = 300
ROW_HEIGHT = 24


class Graph:
    """Adds and wires nodes. Wherever a value is accepted, so is a socket or a node (its first output)."""

    def __init__(self, tree: NodeTree) -> None:
        self.tree = tree
        self.flat = False  # see `subgroups`
        self.subgroups: dict[str, NodeTree] = {}

    def declare(self, name: str, kind: str, description: str = "", **settings: Any) -> Any:
        """Add an input to the group. `kind` is as in "NodeSocketFloat"."""
        socket = self.tree.interface.new_socket(name, description=description, socket_type=f"NodeSocket{kind}")
        for setting, value in settings.items():
            setattr(socket, setting, value)
        return socket

    def add(self, idname: str, inputs: Mapping[Any, Any] | None = None, **properties: Any) -> Node:
        """A new node. `inputs` are keyed by name or index among the sockets that `properties` leave enabled."""
        node = self.tree.nodes.new(idname)
        for name, value in properties.items():
            # Every assignment updates the whole tree.
            if getattr(node, name) != value:
                setattr(node, name, value)
        for key, value in (inputs or {}).items():
            self.connect(node, key, value)
        return node

    def connect(self, node: Node, key: str | int, value: Any) -> None:
        """Link or set one enabled input. A color may be given without alpha."""
        socket = _enabled(node, node.inputs, key)
        if isinstance(value, Node):
            value = self.output(value)
        if isinstance(value, NodeSocket):
            self.tree.links.new(value, socket)
        elif socket.type == "RGBA" and len(value) == 3:
            socket.default_value = (*value, 1.0)
        elif socket.default_value != value:
            socket.default_value = value

    def output(self, node: Node, name: str | int | None = None) -> NodeSocket:
        """An enabled output by name or index; the first one by default."""
        return _enabled(node, node.outputs, name or 0)

    def math(self, operation: str, *operands: Any, clamp: bool = False) -> NodeSocket:
        return self.output(self.add("ShaderNodeMath", dict(enumerate(operands)), operation=operation, use_clamp=clamp))

    def vector(self, operation: str, *operands: Any) -> NodeSocket:
        return self.output(self.add("ShaderNodeVectorMath", dict(enumerate(operands)), operation=operation))

    def combine(self, x: Any, y: Any, z: Any) -> NodeSocket:
        return self.output(self.add("ShaderNodeCombineXYZ", {0: x, 1: y, 2: z}))

    def separate(self, vector: Any) -> list[NodeSocket]:
        return list(self.add("ShaderNodeSeparateXYZ", {0: vector}).outputs)

    def weighted(self, *terms: tuple[Any, NodeSocket]) -> NodeSocket:
        """The sum of vectors, each times a number."""
        total = self.vector("SCALE", *terms[0])
        for vector, weight in terms[1:]:
            total = self.vector("MULTIPLY_ADD", vector, weight, total)
        return total

    def mix_color(self, factor: Any, a: Any, b: Any, blend: str = "MIX") -> NodeSocket:
        return self.output(self.add("ShaderNodeMix", {0: factor, 1: a, 2: b}, data_type="RGBA", blend_type=blend))

    def map_range(
        self, value: Any, from_low: Any, from_high: Any, to_low: Any = 0, to_high: Any = 1, smooth: bool = False
    ) -> NodeSocket:
        """`value` carried from one range to another, and clamped to it."""
        inputs = dict(enumerate((value, from_low, from_high, to_low, to_high)))
        interpolation = "SMOOTHSTEP" if smooth else "LINEAR"
        return self.output(self.add("ShaderNodeMapRange", inputs, interpolation_type=interpolation))

    def ramp(self, value: Any, colors: Mapping[float, tuple[float, ...]]) -> NodeSocket:
        """Between the RGB `colors` at their positions from 0 to 1."""
        node = self.add("ShaderNodeValToRGB", {0: value})
        stops = node.color_ramp.elements
        stops.remove(stops[1])
        stops[0].position = min(colors)
        for number, (position, color) in enumerate(sorted(colors.items())):
            (stops.new(position) if number else stops[0]).color = (*color, 1)
        return self.output(node)

    def arrange(self) -> None:
        """Lay the nodes out in columns, each node to the left of all that it feeds."""
        links = [(link.from_node, link.to_node) for link in self.tree.links]
        depth = dict.fromkeys(self.tree.nodes, 0)
        # Nodes are mostly added after their sources, so going backward settles in a pass or two.
        for _ in depth:
            settled = True
            for source, target in reversed(links):
                if depth[source] <= depth[target]:
                    depth[source], settled = depth[target] + 1, False
            if settled:
                break
        columns = defaultdict(list)
        for node, column in depth.items():
            columns[column].append(node)
        places = {}
        for column, nodes in columns.items():
            heights = [_height(node) for node in nodes]
            top = sum(heights) / 2
            for node, height in zip(nodes, heights, strict=True):
                places[node] = (-column * COLUMN_WIDTH, top)
                top -= height
        # Set one by one, each location would update the whole tree.
        self.tree.nodes.foreach_set("location", [value for node in self.tree.nodes for value in places[node]])


class GeometryGraph(Graph):
    @classmethod
    def for_modifier(cls, name: str) -> "GeometryGraph":
        group = bpy.data.node_groups.new(name, "GeometryNodeTree")
        group.is_modifier = True
        for side in ("OUTPUT", "INPUT"):
            group.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
        return cls(group)

    def close(self, result: Any) -> NodeTree:
        self.add("NodeGroupOutput", {0: result})
        self.arrange()
        return self.tree

    def read(self, name: str, data_type: str = "FLOAT") -> NodeSocket:
        return self.output(self.add("GeometryNodeInputNamedAttribute", {"Name": name}, data_type=data_type))

    def components(self, name: str) -> list[NodeSocket]:
        """The three parts of a vector attribute."""
        return self.separate(self.read(name, "FLOAT_VECTOR"))

    def store(
        self, geometry: Any, name: str, value: Any, data_type: str = "FLOAT", domain: str = "POINT"
    ) -> NodeSocket:
        inputs = {"Geometry": geometry, "Name": name, "Value": value}
        return self.output(self.add("GeometryNodeStoreNamedAttribute", inputs, data_type=data_type, domain=domain))

    def split(self, geometry: Any, selection: NodeSocket, domain: str = "POINT") -> tuple[NodeSocket, NodeSocket]:
        """The selected points, and the others."""
        node = self.add("GeometryNodeSeparateGeometry", {"Geometry": geometry, "Selection": selection}, domain=domain)
        return node.outputs[0], node.outputs[1]

    def join(self, *pieces: Any) -> NodeSocket:
        node = self.add("GeometryNodeJoinGeometry")
        for piece in pieces:
            self.connect(node, 0, piece)
        return self.output(node)

    def either(self, condition: Any, otherwise: Any, then: Any, kind: str = "GEOMETRY") -> NodeSocket:
        """Blender works out only the one that is chosen. None is the socket's default."""
        inputs = {0: condition, "False": otherwise, "True": then}
        given = {key: value for key, value in inputs.items() if value is not None}
        return self.output(self.add("GeometryNodeSwitch", given, input_type=kind))

    def count(self, geometry: Any, what: str = "Point Count", component: str = "MESH") -> NodeSocket:
        return self.output(self.add("GeometryNodeAttributeDomainSize", {0: geometry}, component=component), what)

    def repeated(self, times: Any, make: Callable[[NodeSocket], Any]) -> NodeSocket:
        """What `make` gives for each number from 0, joined in that order."""
        return self.gathered(times, lambda number, _: make(number))

    def gathered(self, times: Any, make: Callable[[NodeSocket, NodeSocket], Any]) -> NodeSocket:
        """As `repeated`, and `make` also gets all that was made before."""
        start, end = self.add("GeometryNodeRepeatInput"), self.add("GeometryNodeRepeatOutput")
        start.pair_with_output(end)
        end.repeat_items.new("FLOAT", "Number")
        self.connect(start, 0, times)
        made, number = (start.outputs[item.name] for item in end.repeat_items)
        self.connect(end, 0, self.join(make(number, made), made))
        self.connect(end, 1, self.math("ADD", number, 1))
        return self.output(end)

    def moved(self, geometry: Any, offset: NodeSocket) -> NodeSocket:
        return self.output(self.add("GeometryNodeSetPosition", {"Geometry": geometry, "Offset": offset}))

    def without(self, geometry: Any, *names: str) -> NodeSocket:
        """Dropping attributes that have served spares later nodes from copying them."""
        for name in names:
            geometry = self.output(self.add("GeometryNodeRemoveAttribute", {"Geometry": geometry, "Name": name}))
        return geometry


def fresh_graph(owner: bpy.types.Material | bpy.types.World) -> Graph:
    """The owner's node tree, emptied."""
    if owner.node_tree is None:
        owner.use_nodes = True
    owner.node_tree.nodes.clear()
    return Graph(owner.node_tree)


def _enabled(node: Node, sockets: Any, key: str | int) -> NodeSocket:
    enabled = [socket for socket in sockets if socket.enabled]
    if isinstance(key, int):
        return enabled[key]
    # Some sockets were renamed between versions but kept their identifier ("Fac" became "Factor").
    for attribute in ("name", "identifier"):
        for socket in enabled:
            if getattr(socket, attribute) == key:
                return socket
    raise KeyError(f"{node.bl_idname} has no socket {key!r}, only {[socket.name for socket in enabled]}")


def _height(node: Node) -> float:
    """An estimate: `Node.dimensions` is zero until an editor has drawn the node."""
    rows = sum(socket.enabled for socket in (*node.inputs, *node.outputs))
    return ROW_HEIGHT * (min(rows, 14) + (10 if node.type == "TEX_IMAGE" else 5))
