"""Telling the modifiers of trees and forests whether a window shows them. Nodes take a script for a viewport too."""

import bpy

from ..forest.tags import tagged_modifier
from ..nodes.modifier import find_modifier, get_input, has_input, set_input
from ..nodes.tree import IN_WINDOW


def allow_stand_ins(allowed: bool, objects: list[bpy.types.Object] | None = None) -> None:
    """On these objects, or on all."""
    for obj in bpy.data.objects if objects is None else objects:
        modifier = find_modifier(obj) or tagged_modifier(obj)
        if modifier and has_input(modifier, IN_WINDOW) and bool(get_input(modifier, IN_WINDOW)) != allowed:
            set_input(modifier, IN_WINDOW, allowed)
