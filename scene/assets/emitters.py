"""Rewiring a copy of a material to emit its color, its transparency or the share of an effect.

Cycles bakes no alpha, and no color but a diffuse shader's. With an Emission in the place of each shader, it still does
all the mixing, through groups, reroutes and muted nodes.
"""

from collections.abc import Sequence
from typing import Any

from bpy.types import Node, NodeSocket, NodeTree

from ..nodes.graph import Graph
from ..nodes.shader_links import source_of

COLOR, TRANSPARENCY = "color", "transparency"
_METAL, _GLASS, _GLOW = "its metallic look", "its transmission", "its glow"
_SUBSURFACE, _SHEEN = "its subsurface scattering", "its coat or sheen"
_EFFECTS = {
    "BSDF_GLOSSY": _METAL, "BSDF_ANISOTROPIC": _METAL, "BSDF_METALLIC": _METAL, "BSDF_GLASS": _GLASS,
    "BSDF_REFRACTION": _GLASS, "BSDF_TRANSLUCENT": "its translucency", "SUBSURFACE_SCATTERING": _SUBSURFACE,
    "BSDF_SHEEN": _SHEEN, "EMISSION": _GLOW,
}  # fmt: skip
_WEIGHTS = {
    "Metallic": _METAL, "Transmission Weight": _GLASS, "Subsurface Weight": _SUBSURFACE, "Coat Weight": _SHEEN,
    "Sheen Weight": _SHEEN,
}  # fmt: skip
_PASSING_ON = {"MIX_SHADER", "ADD_SHADER", "REROUTE", "GROUP_INPUT"}


class Emitters:
    """Takes over a node tree. The groups in it are copied first."""

    def __init__(self, tree: NodeTree) -> None:
        self._shaders: list[tuple[Graph, Node, Node, dict[str, Any]]] = []
        self._groups: dict[NodeTree, NodeTree] = {}
        self._rewire(tree)

    @property
    def effects(self) -> list[str]:
        """The names, for the user, of those that the shaders may have, and that a plain material has not."""
        names = dict.fromkeys(name for *_, values in self._shaders for name in values)
        return [name for name in names if name not in {COLOR, TRANSPARENCY}]

    def emit_color(self) -> None:
        """Times the alpha."""
        for graph, emission, _, values in self._shaders:
            _set(graph, emission, 0, values.get(COLOR, (0, 0, 0)))

    def emit_shares(self, names: Sequence[str]) -> None:
        """Of up to three effects or `TRANSPARENCY`, as red, green and blue."""
        for graph, emission, shares, values in self._shaders:
            for channel, name in enumerate([*names, "", ""][:3]):
                _set(graph, shares, channel, values.get(name, 0))
            _set(graph, emission, 0, shares)

    def _rewire(self, tree: NodeTree) -> None:
        graph = Graph(tree)
        for link in list(tree.links):
            # Cycles takes a color that is wired to a shader's socket as an emission.
            if link.to_socket.type == "SHADER" and link.from_socket.type != "SHADER" and not link.is_muted:
                target = link.to_socket
                tree.links.new(graph.output(graph.add("ShaderNodeEmission", {0: link.from_socket})), target)
        for node in [node for node in tree.nodes if not node.mute]:
            if hasattr(node, "node_tree"):
                if (group := node.node_tree) and group not in self._groups:
                    self._groups[group] = group.copy()
                    self._rewire(self._groups[group])
                node.node_tree = self._groups.get(group)
            elif node.type not in _PASSING_ON and node.outputs and node.outputs[0].type == "SHADER":
                emission = graph.add("ShaderNodeEmission")
                self._shaders.append((graph, emission, graph.add("ShaderNodeCombineXYZ"), _values(graph, node)))
                for target in [link.to_socket for link in node.outputs[0].links if not link.is_muted]:
                    tree.links.new(graph.output(emission), target)


def _values(graph: Graph, shader: Node) -> dict[str, Any]:
    """The shader's color, and its share of transparency and of each effect."""

    def given(name: str) -> NodeSocket:
        """Through a node with the same default, which counts if a muted node or a group passes nothing."""
        socket = shader.inputs[name]
        if socket.type == "RGBA":
            result = graph.vector("ADD", socket.default_value[:3], (0, 0, 0))
        else:
            result = graph.math("ADD", socket.default_value, 0, clamp="Strength" not in name)
        if source := source_of(socket):
            graph.connect(result.node, 0, source)
        return result

    def is_on(name: str) -> bool:
        return shader.inputs[name].is_linked or shader.inputs[name].default_value > 0

    if shader.type == "BSDF_PRINCIPLED":
        alpha, color = given("Alpha"), given("Base Color")
        values = {
            effect: graph.math("MULTIPLY", given(name), alpha) for name, effect in _WEIGHTS.items() if is_on(name)
        }
        if is_on("Emission Strength"):
            glow = graph.vector("SCALE", given("Emission Color"), given("Emission Strength"))
            color, values[_GLOW] = graph.vector("ADD", color, glow), graph.vector("SCALE", glow, alpha)
        return values | {COLOR: graph.vector("SCALE", color, alpha), TRANSPARENCY: graph.math("SUBTRACT", 1, alpha)}
    if shader.type == "HOLDOUT":
        return {TRANSPARENCY: 1}
    if not (name := next((name for name in ("Base Color", "Color") if name in shader.inputs), None)):
        return {}
    color = graph.vector("SCALE", given(name), given("Strength")) if shader.type == "EMISSION" else given(name)
    if shader.type == "BSDF_TRANSPARENT":
        return {TRANSPARENCY: color}
    return {COLOR: color} | ({_EFFECTS[shader.type]: color} if shader.type in _EFFECTS else {})


def _set(graph: Graph, node: Node, index: int, value: Any) -> None:
    for link in node.inputs[index].links:
        graph.tree.links.remove(link)
    graph.connect(node, index, value)
