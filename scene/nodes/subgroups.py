"""Building a function's nodes in a node group of their own.

Blender updates a whole tree for each node and link that is added, so one large tree takes ten times as long to build.
"""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import bpy
from bpy.types import NodeSocket

from .graph import Graph

PART_OF = "budwood_part"  # marks a group that is only there for a tree's group or material
_KINDS = {"VALUE": "Float", "BOOLEAN": "Bool", "RGBA": "Color"}  # the others are named as their type is

Builder = TypeVar("Builder", bound=Callable[..., Any])


def subgroup(name: str, *outputs: str) -> Callable[[Builder], Builder]:
    """For a function of a graph that returns these outputs. The sockets among its arguments become the inputs.

    Calls with the same other arguments share a group. A graph that is `flat` gets the nodes themselves.
    """

    def decorate(build: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(build)
        def call(graph: Graph, *arguments: Any) -> Any:
            if graph.flat:
                return build(graph, *arguments)
            named = dict(zip(list(inspect.signature(build).parameters)[1:], arguments, strict=True))
            sockets: list[NodeSocket] = []
            key = repr((name, _replaced(named, "", lambda _, socket: sockets.append(socket))))
            if key not in graph.subgroups:
                graph.subgroups[key] = _built(graph, name, outputs, build, named)
            kind = graph.tree.bl_idname.replace("Tree", "Group")
            node = graph.add(kind, dict(enumerate(sockets)), node_tree=graph.subgroups[key])
            return tuple(node.outputs) if len(outputs) > 1 else node.outputs[0]

        return call

    return cast("Callable[[Builder], Builder]", decorate)


def remove_unused_parts() -> None:
    # Removing a part frees the parts inside it.
    while parts := [group for group in bpy.data.node_groups if PART_OF in group and not (group.users or group.library)]:
        bpy.data.batch_remove(parts)


def _built(
    outer: Graph, name: str, outputs: tuple[str, ...], build: Callable[..., Any], arguments: dict[str, Any]
) -> bpy.types.NodeTree:
    # The dot keeps it out of Blender's menus.
    graph = type(outer)(bpy.data.node_groups.new(f".Budwood {name}", outer.tree.bl_idname))
    graph.tree[PART_OF], graph.subgroups = True, outer.subgroups
    _replaced(arguments, "", lambda label, socket: graph.declare(label.replace("_", " ").title(), _kind(socket)))
    inputs = iter(graph.add("NodeGroupInput").outputs)
    result = build(graph, *_replaced(arguments, "", lambda *_: next(inputs)).values())
    results = result if len(outputs) > 1 else [result]
    for label, socket in zip(outputs, results, strict=True):
        graph.tree.interface.new_socket(label, in_out="OUTPUT", socket_type=f"NodeSocket{_kind(socket)}")
    graph.add("NodeGroupOutput", dict(enumerate(results)))
    graph.arrange()
    return graph.tree


def _kind(socket: NodeSocket) -> str:
    return _KINDS.get(socket.type, socket.type.title())


def _replaced(value: Any, label: str, replace: Callable[[str, NodeSocket], Any]) -> Any:
    """With each socket replaced, also inside dictionaries and named tuples."""
    if hasattr(value, "_asdict"):
        return type(value)(**_replaced(value._asdict(), label, replace))
    if isinstance(value, dict):
        return {key: _replaced(each, key, replace) for key, each in value.items()}
    return replace(label, value) if isinstance(value, NodeSocket) else value
