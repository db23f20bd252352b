"""Whether a generated material or node group has been edited. Moving its nodes about is no edit."""

import json
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Node

from .claims import claim
from .materials.images import TAG, is_unpainted
from .scratch import discarding

_STAMP = "budwood_stamp"
_PLAIN = {"BOOLEAN", "INT", "FLOAT", "STRING", "ENUM"}
# What a newer Blender changes when it opens a file. Any other change counts as the user's, which keeps the data.
_CONVERTED = {
    "Filter Width", "Subsurface Scale", "subsurface_method", "realize_to_point_domain",
    "use_backface_culling_lightprobe_volume",
}  # fmt: skip
_SUBDIVISION_LEVELS = 0, 11

_NOT_SETTINGS = (
    "preview_",
    "use_preview_",
    "paint_",
    "active_",
    "use_nodes",
)  # the state of editors, and a deprecated one

_setting_names: dict[str, list[str]] = {}  # by type
_references: dict[str, dict[int, int]] = {}


def stamp(block: ID) -> None:
    """Record the state of a block that has just been generated."""
    pairs = np.array(list(_checksums(block, exact=True).items()), "<u4")
    block[_STAMP] = json.dumps([block.name, bpy.app.version[:2], pairs.tobytes().hex()])
    claim(block)


def is_copy(block: ID) -> bool:
    """Blender gives a copy another name."""
    return _STAMP in block and json.loads(block[_STAMP])[0] != block.name


def is_unedited(block: ID, key: str, generate: Callable[[], ID]) -> bool:
    """Older files have no stamps. There the block is compared with one from `generate`, once for each `key`."""
    if _STAMP in block:
        _, version, pairs = json.loads(block[_STAMP])
        before = dict(np.frombuffer(bytes.fromhex(pairs), "<u4").reshape(-1, 2).tolist())
        exact = tuple(version) == bpy.app.version[:2]
    else:
        if key not in _references:
            with discarding():
                _references[key] = _checksums(generate(), exact=False)
        before, exact = _references[key], False
    # Versions differ in the settings that they have.
    return all(before.get(name, value) == value for name, value in _checksums(block, exact).items())


def _checksums(block: ID, exact: bool) -> dict[int, int]:
    """Of each value, by the checksum of its place and name."""
    return {
        zlib.crc32(f"{place} {name}".encode()): zlib.crc32(repr(value).encode())
        for place, name, value in _facts(block)
        if exact or not (name in _CONVERTED or "converted" in str(place))
    }


def _facts(block: ID) -> Iterator[tuple[object, str, object]]:
    if isinstance(block, bpy.types.Material):
        yield from _settings("material", block, ID)
    tree = getattr(block, "node_tree", block)
    yield "block", "nodes", tree is not None
    if tree is None:
        return
    animations = filter(None, (block.animation_data, tree.animation_data))
    yield "block", "animated", any(each.action or each.drivers or each.nla_tracks for each in animations)
    yield "block", "properties", sorted(key for key in block.keys() if not key.startswith(("budwood", "cycles")))  # noqa: SIM118
    yield "block", "description", tree.description
    yield "block", "sockets", len(tree.interface.items_tree)
    for number, item in enumerate(tree.interface.items_tree):
        names = ("name", "description", "socket_type", "default_value", "min_value", "max_value")
        yield "socket", str(number), [_plain(getattr(item, name, None)) for name in names]

    links = defaultdict(list)
    for link in tree.links:
        links[link.to_socket].append(link)
    for clamp in (clamps := set(filter(_limits_subdivision, tree.nodes))):
        links[clamp.outputs[0].links[0].to_socket] = links[clamp.inputs[0]]
    nodes = [node for node in tree.nodes if node not in clamps]
    radii = {
        node
        for socket in links
        if socket.node.type == "CURVE_TO_MESH" and socket.name == "Scale"
        for node in _radius_nodes(socket, links)
    }
    # By their order, since their names depend on the language.
    places: dict[Node, object] = {node: n for n, node in enumerate(node for node in nodes if node not in radii)}
    ends = {socket: (place, _output_name(socket)) for node, place in places.items() for socket in node.outputs}
    yield "block", "count", len(places)
    for node in nodes:
        place = places.get(node, "converted")
        facts = [(place, "kind", (node.bl_idname, node.label, node.mute)), *_settings(place, node, Node)]
        for socket in node.inputs:
            if socket.enabled:
                sources = [(ends.get(link.from_socket), link.is_muted) for link in links[socket]]
                facts.append((place, socket.identifier, sources or _plain(getattr(socket, "default_value", None))))
        if node.type == "TEX_IMAGE":
            image = node.image
            facts.append((place, "image", image and (image.get(TAG), is_unpainted(image), image.alpha_mode)))
            facts.append((place, "data", image and image.colorspace_settings.is_data))
        if node.type == "GROUP" and node.node_tree:
            facts += [((place, inner), name, value) for inner, name, value in _facts(node.node_tree)]
        if mapping := getattr(node, "texture_mapping", None):
            facts.append(
                (place, "mapping", [_plain(getattr(mapping, n)) for n in ("translation", "rotation", "scale")])
            )
        yield from facts if node in places else [(place, node.name, facts)]


def _output_name(socket: bpy.types.NodeSocket) -> str:
    """Random Value has an output for each type in older Blenders, and one in newer."""
    return "Value" if socket.node.type == "RANDOM_VALUE" else socket.identifier


def _limits_subdivision(node: Node) -> bool:
    """A newer Blender puts such a node before a linked Level in older files. It changes nothing."""
    if node.type != "CLAMP" or [link.to_node.type for link in node.outputs[0].links] != ["SUBDIVIDE_MESH"]:
        return False
    return [None if each.is_linked else each.default_value for each in node.inputs] == [None, *_SUBDIVISION_LEVELS]


def _radius_nodes(socket: bpy.types.NodeSocket, links: dict[Any, list[Any]]) -> Iterator[Node]:
    """Those that pass the radius to Curve to Mesh. Blender 4.5 adds its own to older files."""
    for link in links.get(socket, ()):
        if link.from_node.type in {"INPUT_ATTRIBUTE", "SWITCH"}:
            yield link.from_node
            for earlier in link.from_node.inputs:
                yield from _radius_nodes(earlier, links)


def _settings(place: object, owner: Any, base: Any) -> Iterator[tuple[object, str, object]]:
    """The plain properties that the owner has beyond those of its `base` type."""
    kind = owner.bl_rna
    if kind.identifier not in _setting_names:
        plain = (each.identifier for each in kind.properties if each.type in _PLAIN and not each.is_readonly)
        _setting_names[kind.identifier] = [
            name for name in plain if name not in base.bl_rna.properties and not name.startswith(_NOT_SETTINGS)
        ]
    for name in _setting_names[kind.identifier]:
        yield place, name, _plain(getattr(owner, name, None))


def _plain(value: Any) -> object:
    if isinstance(value, ID):
        return value.name
    if isinstance(value, set):
        return sorted(value)
    return tuple(value) if hasattr(value, "__len__") and not isinstance(value, str) else value
