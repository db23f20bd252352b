"""The node groups of forests and their trees. Each is shared until the user renames or edits it."""

from collections.abc import Callable

import bpy

from ..claims import may_share
from ..fingerprint import is_copy, is_unedited, stamp
from ..nodes.forest import build_forest_group
from ..nodes.forest_blend import build_blend_group, build_parts_group
from ..nodes.forest_tree import build_tree_group
from ..tree.settings import bears_name
from .tags import FOREST, FOREST_BLEND, FOREST_PARTS, FOREST_TREE

# The first release's forests have 1, and keep their group. The nodes of today can show those of any later version.
_VERSION, _OLDEST = 4, 2
_KINDS: dict[str, tuple[str, Callable[[str, bool], bpy.types.NodeTree]]] = {
    FOREST: ("Budwood Scatter", build_forest_group),
    FOREST_TREE: ("Budwood Forest Tree", build_tree_group),
    FOREST_BLEND: ("Budwood Forest Blend", build_blend_group),
    FOREST_PARTS: ("Budwood Forest Parts", build_parts_group),
}


def shared_group(tag: str, wind: bool) -> bpy.types.NodeTree:
    """Without `wind` it does not read the time, so that Blender need not evaluate it on every frame."""
    for group in bpy.data.node_groups:
        if group.get(tag) == _keys(wind)[-1] and may_share(group) and not is_copy(group) and is_generated(group, tag):
            return group
    stamp(group := _built(tag, wind))
    return group


def is_generated(group: bpy.types.NodeTree, tag: str) -> bool:
    wind = has_wind(group, tag)
    named = group.get(tag) in _keys(wind) and bears_name(group, _name(tag, wind))
    return named and is_unedited(group, f"{tag} {_keys(wind)[-1]}", lambda: _built(tag, wind))


def has_wind(group: bpy.types.NodeTree, tag: str) -> bool:
    return group.get(tag) in _keys(True)


def _keys(wind: bool) -> list[str]:
    """Of each version, today's last."""
    return [f"{wind} {version}" for version in range(_OLDEST, _VERSION + 1)]


def _name(tag: str, wind: bool) -> str:
    return _KINDS[tag][0] + " Wind" * wind


def _built(tag: str, wind: bool) -> bpy.types.NodeTree:
    group = _KINDS[tag][1](_name(tag, wind), wind)
    group[tag] = _keys(wind)[-1]
    return group
