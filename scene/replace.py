"""Giving a tree new data. An object cannot change its type, so one of another type takes its place."""

import bpy

from .modifier import OBJECT_INPUTS, ensure_modifier, find_modifier, get_input, set_input
from .settings import TreeData

_KEPT = (
    "parent", "parent_type", "parent_bone", "matrix_parent_inverse", "rotation_mode", "matrix_basis", "color",
    "hide_viewport", "hide_render", "hide_select", "display_type", "pass_index",
)


def replace_data(old: TreeData, new: TreeData) -> TreeData:
    """Put `new` wherever `old` is used, with its name, materials and custom properties."""
    for material in old.materials:
        new.materials.append(material)
    _copy_custom(old, new)
    if type(old) is type(new):
        old.user_remap(new)
    else:
        for obj in [obj for obj in bpy.data.objects if obj.data == old]:
            _replace_object(obj, new)
    name = old.name
    bpy.data.batch_remove([old])
    new.name = name
    return new


def _replace_object(old: bpy.types.Object, data: TreeData) -> None:
    new = bpy.data.objects.new(old.name, data)
    for name in _KEPT:
        setattr(new, name, getattr(old, name))
    _copy_custom(old, new)
    own = find_modifier(old)
    modifier = ensure_modifier(new)
    for name in OBJECT_INPUTS * (own is not None):
        if model := get_input(own, name):
            set_input(modifier, name, model)
    for other in old.modifiers:
        # Curves take few kinds of modifier; `new` returns None for the others.
        if other != own and (copy := new.modifiers.new(other.name, other.type)):
            _copy_settings(other, copy)
    for constraint in old.constraints:
        new.constraints.copy(constraint)
    if old.animation_data and old.animation_data.action:
        animation = new.animation_data_create()
        animation.action = old.animation_data.action
        if hasattr(animation, "action_slot"):
            animation.action_slot = old.animation_data.action_slot

    layers = [layer for scene in bpy.data.scenes for layer in scene.view_layers if old.name in layer.objects]
    states = [(layer, old.select_get(view_layer=layer), layer.objects.active == old) for layer in layers]
    name = old.name
    old.user_remap(new)
    bpy.data.objects.remove(old)
    new.name = name
    for layer, selected, active in states:
        layer.update()
        new.select_set(selected, view_layer=layer)
        if active:
            layer.objects.active = new


def _copy_custom(source: bpy.types.ID, target: bpy.types.ID) -> None:
    for key, value in source.items():
        if not key.startswith("budwood"):
            target[key] = value


def _copy_settings(source: bpy.types.Modifier, target: bpy.types.Modifier) -> None:
    for setting in source.bl_rna.properties:
        if not setting.is_readonly:
            setattr(target, setting.identifier, getattr(source, setting.identifier))
    if source.type == "NODES" and source.node_group:
        for item in source.node_group.interface.items_tree:
            settable = item.item_type == "SOCKET" and item.in_out == "INPUT" and hasattr(item, "default_value")
            if settable and (value := get_input(source, item.name)) is not None:
                set_input(target, item.name, value)
