"""The one Geometry Nodes modifier of a tree.

Everything it needs is in the object's own data, so a saved tree renders and animates without the add-on.
"""

from collections.abc import Container
from typing import Any

import bpy

from ..models.parameters import Species
from .tree_nodes import SHOWN_AGE, TIME_OF_YEAR, build_group
from .wind_nodes import WIND_INPUTS

_TAG = "budwood_nodes"
_VERSION = 1
_INPUTS = {"time_of_year": TIME_OF_YEAR, "age": SHOWN_AGE, **WIND_INPUTS}


def find_modifier(obj: bpy.types.Object) -> bpy.types.NodesModifier | None:
    return next((m for m in obj.modifiers if m.type == "NODES" and m.node_group and _TAG in m.node_group), None)


def ensure_modifier(obj: bpy.types.Object, wind: bool = False, baked: bool = False) -> bpy.types.NodesModifier:
    """The tree's modifier, with the node group for this motion."""
    modifier = find_modifier(obj)
    if modifier is None:
        modifier = obj.modifiers.new("Budwood", "NODES")
        obj.modifiers.move(len(obj.modifiers) - 1, 0)
    key = f"{obj.type} {wind} {baked} {_VERSION}"
    if modifier.node_group is None or modifier.node_group[_TAG] != key:
        local = (group for group in bpy.data.node_groups if group.library is None)
        group = next((group for group in local if group.get(_TAG) == key), None)
        if group is None:
            group = build_group(obj.type == "CURVES", wind, baked)
            group[_TAG] = key
        modifier.node_group = group
    return modifier


def update_modifier(obj: bpy.types.Object, species: Species, changed: Container[str], baked: bool) -> None:
    """Pass on the `changed` keys only, so that what the user has set on the modifier itself stays."""
    new = find_modifier(obj) is None
    modifier = ensure_modifier(obj, species.wind.enabled, baked)
    for key, name in _INPUTS.items():
        if new or key in changed:
            set_input(modifier, name, float(species.age) if key == "age" else species[key])


def is_keyed(modifier: bpy.types.NodesModifier, name: str) -> bool:
    animation = modifier.id_data.animation_data
    if not (animation and animation.action):
        return False
    owner, path = input_property(modifier, name)
    wanted = owner.path_from_id() + ("" if path.startswith("[") else ".") + path
    action = animation.action
    strips = [strip for layer in getattr(action, "layers", ()) for strip in layer.strips]
    bags = [strip.channelbag(animation.action_slot) for strip in strips if animation.action_slot] or [action]
    return any(curve.data_path == wanted for bag in bags for curve in getattr(bag, "fcurves", ()))


def key_input(modifier: bpy.types.NodesModifier, name: str, value: float, frame: int) -> None:
    set_input(modifier, name, float(value))
    owner, path = input_property(modifier, name)
    owner.keyframe_insert(path, frame=frame)


def remove_unused_groups() -> None:
    for group in list(bpy.data.node_groups):
        if group.library is None and _TAG in group and not group.users:
            bpy.data.node_groups.remove(group)


def input_property(modifier: bpy.types.NodesModifier, name: str) -> tuple[Any, str]:
    """The owner and path of a modifier input, as `layout.prop` and `keyframe_insert` take them."""
    items = modifier.node_group.interface.items_tree
    identifier = next(item.identifier for item in items if item.name == name and item.in_out == "INPUT")
    if hasattr(modifier, "properties"):
        return getattr(modifier.properties.inputs, identifier), "value"
    return modifier, f'["{identifier}"]'


def get_input(modifier: bpy.types.NodesModifier, name: str) -> Any:
    owner, path = input_property(modifier, name)
    return owner.value if path == "value" else owner.get(path[2:-2])


def set_input(modifier: bpy.types.NodesModifier, name: str, value: Any) -> None:
    owner, path = input_property(modifier, name)
    if path == "value":
        owner.value = value
    else:
        owner[path[2:-2]] = value
    if isinstance(value, bpy.types.Object):
        # Otherwise Blender does not see that the modifier now depends on the object.
        modifier.node_group = modifier.node_group
    modifier.id_data.update_tag()
