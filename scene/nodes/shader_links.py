"""Following the links of a material or a world, as a render does."""

from collections.abc import Iterable
from typing import Any

import bpy
from bpy.types import Material, Node, NodeSocket, NodeTree, World


def cycles_output(owner: Material | World, *others: str) -> Node | None:
    """The output node that Cycles renders, or else that of these other engines. None if it has no nodes."""
    if owner.node_tree is None or (bpy.app.version < (5,) and not owner.use_nodes):
        return None
    return next(filter(None, map(owner.node_tree.get_output_node, ("CYCLES", *others))), None)


def group_output(group: NodeTree) -> Node | None:
    return next((node for node in group.nodes if node.type == "GROUP_OUTPUT" and node.is_active_output), None)


def source_of(socket: NodeSocket) -> NodeSocket | None:
    """The output that reaches this input, past reroutes and muted nodes."""
    source = next((link.from_socket for link in socket.links if link.is_valid and not link.is_muted), None)
    if source is None or not (source.node.mute or source.node.type == "REROUTE"):
        return source
    if source.node.type == "REROUTE":
        return source_of(source.node.inputs[0])
    return next((source_of(link.from_socket) for link in source.node.internal_links if link.to_socket == source), None)


def feeding(inputs: Iterable[NodeSocket]) -> list[NodeSocket]:
    """The outputs of all nodes that feed these inputs, also inside groups."""
    found: dict[NodeSocket, None] = {}
    waiting: list[Any] = list(inputs)
    while waiting:
        socket = source_of(given) if (given := waiting.pop()).enabled else None
        if socket is None or socket in found:
            continue
        found[socket] = None
        waiting += socket.node.inputs
        if (group := getattr(socket.node, "node_tree", None)) and (inner := group_output(group)):
            waiting += [each for each in inner.inputs if each.identifier == socket.identifier]
    return list(found)
