"""Switching between mesh and curves. An object cannot change its type, so a new one takes its place."""

from contextlib import suppress
from typing import Any

import bpy

from ..scratch import discarding
from .settings import TreeData, objects_of

_KEPT = (
    "parent", "parent_type", "parent_bone", "parent_vertices", "matrix_parent_inverse", "color", "pass_index",
    "location", "rotation_mode", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale",
)  # fmt: skip
_KEPT_PREFIXES = ("delta_", "lock_", "hide_", "show_", "visible_", "display_", "is_holdout", "is_shadow_catcher")
# In an order in which none undoes an earlier one.
_STRIP = (
    "name", "action_slot", "action_frame_start", "action_frame_end", "scale", "repeat", "frame_start_raw",
    "frame_end_raw", "blend_type", "extrapolation", "use_auto_blend", "blend_in", "blend_out", "use_reverse",
    "use_sync_length", "mute", "influence",
)  # fmt: skip


def lost_by_switching(data: TreeData) -> list[str]:
    """The names of what the user has put on this kind of object, and the other cannot hold."""
    lost = []
    with discarding():
        other = (bpy.data.meshes if isinstance(data, bpy.types.Curves) else bpy.data.hair_curves).new("Trial")
        trial = bpy.data.objects.new("Trial", other)
        for obj in objects_of(data):
            # Curves take few kinds of modifier; `new` returns None for the others.
            lost += [f"the modifier {m.name!r}" for m in obj.modifiers if not trial.modifiers.new(m.name, m.type)]
            lost += ["the rigid body"] * bool(obj.rigid_body)
            tracks = obj.animation_data.nla_tracks if obj.animation_data else ()
            complex_tracks = (track for track in tracks if not all(map(_is_plain, track.strips)))
            lost += [f"the NLA track {track.name!r}" for track in complex_tracks]
        if animation := data.animation_data:
            lost += ["the keyframes on its data"] * bool(animation.action or animation.nla_tracks)
            custom = (driver.data_path.startswith('["') for driver in animation.drivers)
            lost += ["the drivers on its data"] * (not all(custom))
    # Not screens, whose editors refer to it too.
    users = bpy.data.user_map(subset=[data], value_types={"OBJECT", "MESH", "NODETREE", "MATERIAL"})[data]
    lost += [f"the reference to its data from {user.name!r}" for user in users - {data, *objects_of(data)}]
    return lost


def change_type(old: TreeData, new: TreeData) -> TreeData:
    """Put `new` wherever `old` is used, with its name, materials and custom properties."""
    for material in old.materials:
        new.materials.append(material)
    copy_custom(old, new)
    _copy_marks(old, new)
    for obj in objects_of(old):
        _replace_object(obj, new)
    if old.animation_data:
        _copy_animation(old.animation_data, new.animation_data_create())
    # Drivers that read the data's custom properties follow it.
    for owner in (new, *objects_of(new)):
        for driver in owner.animation_data.drivers if owner.animation_data else ():
            for target in (each for variable in driver.driver.variables for each in variable.targets):
                if target.id == old:
                    target.id_type = new.id_type
                    target.id = new
    name = old.name
    bpy.data.batch_remove([old])
    new.name = name
    return new


def _replace_object(old: bpy.types.Object, data: TreeData) -> None:
    new = bpy.data.objects.new(old.name, data)
    writable = (setting.identifier for setting in old.bl_rna.properties if not setting.is_readonly)
    for name in (*_KEPT, *(name for name in writable if name.startswith(_KEPT_PREFIXES))):
        setattr(new, name, getattr(old, name))
    copy_custom(old, new)
    _copy_marks(old, new)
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
    """The tree's own gets its node group for the new kind later, and keeps its inputs then."""
    for source in old.modifiers:
        if not (target := new.modifiers.new(source.name, source.type)):
            continue
        _copy_settings(source, target)
        if source.type == "NODES" and source.node_group:
            _copy_inputs(source, target)


def _copy_inputs(source: bpy.types.NodesModifier, target: bpy.types.NodesModifier) -> None:
    """With the names of the attributes that inputs read and outputs write."""
    if not hasattr(source, "properties"):
        for key, value in source.items():
            # Blender 4.5 reads its switches from a file as integers, and takes none for a new modifier's.
            target[key] = bool(value) if isinstance(target.get(key), bool) else value
    else:
        for side in ("inputs", "outputs"):
            given, taken = getattr(source.properties, side), getattr(target.properties, side)
            for socket in given.bl_rna.properties:
                if socket.type == "POINTER" and socket.identifier != "rna_type":
                    _copy_settings(getattr(given, socket.identifier), getattr(taken, socket.identifier))
    target.node_group = source.node_group  # so that Blender sees which objects it depends on


def _copy_animation(source: bpy.types.AnimData, target: bpy.types.AnimData) -> None:
    target.action = source.action
    if source.action and hasattr(target, "action_slot"):
        target.action_slot = source.action_slot
    for name in ("action_blend_type", "action_extrapolation", "action_influence", "use_nla"):
        setattr(target, name, getattr(source, name))
    for track in source.nla_tracks:
        if all(map(_is_plain, track.strips)):
            _copy_track(track, target.nla_tracks.new())
    for driver in source.drivers:
        target.drivers.from_existing(src_driver=driver)


def _is_plain(strip: bpy.types.NlaStrip) -> bool:
    """Whether a script can make its like."""
    return strip.type == "CLIP" and bool(strip.action) and not (strip.modifiers or strip.fcurves)


def _copy_track(source: bpy.types.NlaTrack, target: bpy.types.NlaTrack) -> None:
    for strip in source.strips:
        # Past the end at first, since with its action's full length it might overlap the one before.
        copy = target.strips.new(strip.name, int(strip.frame_end) + 1, strip.action)
        for name in _STRIP:
            if hasattr(strip, name):
                setattr(copy, name, getattr(strip, name))
    for name in ("name", "mute", "lock", "is_solo"):
        if getattr(target, name) != getattr(source, name):
            setattr(target, name, getattr(source, name))


def copy_custom(source: bpy.types.ID, target: bpy.types.ID) -> None:
    for key, value in source.items():
        if key != "budwood":
            target[key] = value
            with suppress(TypeError):  # a group of properties has no limits or tooltip
                target.id_properties_ui(key).update_from(source.id_properties_ui(key))


def _copy_marks(source: bpy.types.ID, target: bpy.types.ID) -> None:
    if source.asset_data:
        target.asset_mark()
        target.asset_data = source.asset_data
    target.use_fake_user = source.use_fake_user


def _copy_settings(source: Any, target: Any) -> None:
    for setting in source.bl_rna.properties:
        if not setting.is_readonly:
            setattr(target, setting.identifier, getattr(source, setting.identifier))
