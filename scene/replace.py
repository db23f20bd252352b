"""Switching between mesh and curves. An object cannot change its type, so a new one takes its place."""

import bpy

from .modifier import ensure_modifier, find_modifier, get_input, set_input
from .settings import TreeData, objects_of
from .tree_nodes import OBJECT_INPUTS

_KEPT = (
    "parent", "parent_type", "parent_bone", "parent_vertices", "matrix_parent_inverse", "color", "pass_index",
    "location", "rotation_mode", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale",
)  # fmt: skip
_KEPT_PREFIXES = ("delta_", "lock_", "hide_", "show_", "visible_", "display_", "is_holdout", "is_shadow_catcher")


def change_type(old: TreeData, new: TreeData) -> TreeData:
    """Put `new` wherever `old` is used, with its name, materials and custom properties."""
    for material in old.materials:
        new.materials.append(material)
    _copy_custom(old, new)
    for obj in objects_of(old):
        _replace_object(obj, new)
    name = old.name
    bpy.data.batch_remove([old])
    new.name = name
    return new


def _replace_object(old: bpy.types.Object, data: TreeData) -> None:
    new = bpy.data.objects.new(old.name, data)
    writable = (setting.identifier for setting in old.bl_rna.properties if not setting.is_readonly)
    for name in (*_KEPT, *(name for name in writable if name.startswith(_KEPT_PREFIXES))):
        setattr(new, name, getattr(old, name))
    _copy_custom(old, new)
    for source, target in zip(old.material_slots, new.material_slots, strict=False):
        if source.link == "OBJECT":
            target.link, target.material = "OBJECT", source.material
    _copy_modifiers(old, new)
    for constraint in old.constraints:
        new.constraints.copy(constraint)
    if old.animation_data:
        _copy_animation(old.animation_data, new.animation_data_create())

    layers = [layer for scene in bpy.data.scenes for layer in scene.view_layers if old in layer.objects.values()]
    states = [
        (layer, old.select_get(view_layer=layer), old.hide_get(view_layer=layer), layer.objects.active == old)
        for layer in layers
    ]
    name = old.name
    old.user_remap(new)
    bpy.data.objects.remove(old)
    new.name = name
    for layer, selected, hidden, active in states:
        layer.update()
        new.hide_set(hidden, view_layer=layer)
        new.select_set(selected, view_layer=layer)
        if active:
            layer.objects.active = new


def _copy_modifiers(old: bpy.types.Object, new: bpy.types.Object) -> None:
    own, modifier = find_modifier(old), ensure_modifier(new)
    if own is not None:
        modifier.name, modifier.show_viewport, modifier.show_render = own.name, own.show_viewport, own.show_render
        for name in OBJECT_INPUTS:
            if model := get_input(own, name):
                set_input(modifier, name, model)
    for other in old.modifiers:
        # Curves take few kinds of modifier; `new` returns None for the others.
        if other != own and (copy := new.modifiers.new(other.name, other.type)):
            _copy_settings(other, copy)


def _copy_animation(source: bpy.types.AnimData, target: bpy.types.AnimData) -> None:
    target.action = source.action
    if source.action and hasattr(target, "action_slot"):
        target.action_slot = source.action_slot
    for driver in source.drivers:
        target.drivers.from_existing(src_driver=driver)


def _copy_custom(source: bpy.types.ID, target: bpy.types.ID) -> None:
    for key, value in source.items():
        if key != "budwood":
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
