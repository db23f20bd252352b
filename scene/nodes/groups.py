"""The node groups of trees: shared while they are as generated, and the user's once they are renamed or edited."""

from typing import NamedTuple

import bpy

from ..claims import may_share, remove_unused
from ..fingerprint import is_copy, is_unedited, stamp
from ..tree.settings import bears_name
from .subgroups import remove_unused_parts
from .tree import VERSION, build_group, group_name

TAG = "budwood_nodes"


class Kind(NamedTuple):
    """What a group was generated for."""

    curves: bool
    wind: bool
    baked: bool
    version: int = VERSION

    @classmethod
    def of(cls, group: bpy.types.NodeTree) -> "Kind":
        output, wind, baked, version = group[TAG].split()
        return cls(output == "CURVES", wind == "True", baked == "True", int(version))

    @property
    def tag(self) -> str:
        return f"{'CURVES' if self.curves else 'MESH'} {self.wind} {self.baked} {self.version}"


def generated_group(kind: Kind) -> bpy.types.NodeTree:
    for group in bpy.data.node_groups:
        if group.get(TAG) == kind.tag and may_share(group) and not is_copy(group) and is_generated(group):
            return group
    group = build_group(*kind)
    group[TAG] = kind.tag
    stamp(group)
    return group


def is_generated(group: bpy.types.NodeTree) -> bool:
    if TAG not in group:
        return False
    kind = Kind.of(group)
    return bears_name(group, group_name(*kind[:3])) and is_unedited(group, kind.tag, lambda: build_group(*kind))


def remove_unused_groups() -> None:
    remove_unused(bpy.data.node_groups, is_generated)
    remove_unused_parts()
