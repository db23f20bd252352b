"""How much of what lies behind it a material lets straight through, as nodes that give one number."""

from typing import Any

from bpy.types import Node, NodeSocket, NodeTree

from .graph import Graph
from .shader_links import group_output, source_of

_TWIN = "Budwood transparency of "  # names the number that a group takes or gives beside a shader


def transparency(tree: NodeTree, socket: NodeSocket) -> NodeSocket | float:
    """Of the shader at this input, from 0 to 1. Nodes and group sockets are added, and change no look."""
    if (source := source_of(socket)) is None or source.type != "SHADER":
        return 0.0
    graph, node = Graph(tree), source.node
    if node.type == "BSDF_TRANSPARENT":
        color = _value(node.inputs[0])
        return graph.output(graph.add("ShaderNodeRGBToBW", {0: color})) if isinstance(color, NodeSocket) else color
    if node.type == "BSDF_PRINCIPLED":
        alpha = _value(node.inputs["Alpha"])
        return graph.math("SUBTRACT", 1, alpha, clamp=True) if isinstance(alpha, NodeSocket) else 1 - alpha
    if node.type in {"MIX_SHADER", "ADD_SHADER"}:
        first, second = (transparency(tree, each) for each in node.inputs[-2:])
        if first == second == 0:
            return 0.0
        if node.type == "ADD_SHADER":
            return graph.math("ADD", first, second)
        return graph.map_range(_value(node.inputs[0]), 0, 1, first, second)
    if node.type == "GROUP_INPUT":
        return node.outputs[_twin(tree, source, "INPUT")]
    return _through_group(tree, node, source) if node.type == "GROUP" and node.node_tree else 0.0


def _through_group(tree: NodeTree, node: Node, source: NodeSocket) -> NodeSocket | float:
    group = node.node_tree
    if not (output := group_output(group)):
        return 0.0
    identifier, known = source.identifier, _TWIN + source.identifier in node.outputs
    name = _twin(group, source, "OUTPUT")
    if not known:
        inner = transparency(group, next(each for each in output.inputs if each.identifier == identifier))
        _feed(group, output.inputs[name], inner)
    for shader in [each.identifier for each in node.inputs if _TWIN + each.identifier in node.inputs]:
        given = transparency(tree, next(each for each in node.inputs if each.identifier == shader))
        _feed(tree, node.inputs[_TWIN + shader], given)
    return node.outputs[name]


def _twin(group: NodeTree, socket: NodeSocket, side: str) -> str:
    name = _TWIN + socket.identifier
    if not any(item.name == name for item in group.interface.items_tree):
        group.interface.new_socket(name, in_out=side, socket_type="NodeSocketFloat")
    return name


def _feed(tree: NodeTree, socket: NodeSocket, value: NodeSocket | float) -> None:
    if isinstance(value, NodeSocket):
        tree.links.new(value, socket)
    else:
        socket.default_value = value


def _value(socket: NodeSocket) -> Any:
    """What feeds this input; or else its own number, or the mean of its color."""
    if (source := source_of(socket)) is not None:
        return source
    return sum(socket.default_value[:3]) / 3 if socket.type == "RGBA" else socket.default_value
