"""A rig as an armature with a looping action."""

from typing import Any

import bpy
import numpy as np

from ...models.assets.rig import Rig, quaternions
from ...models.numeric.arrays import Array
from ..scratch import acting_on

_WEIGHT_STEPS = 255  # Blender sets one weight at a call, and engines keep eight bits


def add_armature(rig: Rig, name: str) -> bpy.types.Object:
    """The action runs from frame 0 to the loop's length, where it is back at its start."""
    obj = bpy.data.objects.new(f"{name}_Rig", bpy.data.armatures.new(f"{name}_Rig"))
    with acting_on(obj):
        bpy.ops.object.mode_set(mode="EDIT")
        bones = [obj.data.edit_bones.new(each) for each in rig.names]
        for bone, head, tail, parent in zip(bones, rig.head, rig.tail, rig.parent, strict=True):
            bone.head, bone.tail, bone.parent = head, tail, bones[parent] if parent >= 0 else None
        bpy.ops.object.mode_set(mode="OBJECT")
    obj.animation_data_create().action = bpy.data.actions.new(f"{name}_Wind")
    for number, each in enumerate(rig.names[1:], 1):
        turns = quaternions(rig.turns[:, number] @ np.array(obj.data.bones[each].matrix_local)[:3, :3])
        for index, values in enumerate(np.roll(turns, 1, axis=1).T):
            curve = _curve(obj, f'pose.bones["{each}"].rotation_quaternion', index)
            curve.keyframe_points.add(len(values))
            curve.keyframe_points.foreach_set("co", np.array([np.arange(len(values)), values], np.float32).T.ravel())
            curve.modifiers.new("CYCLES")
            curve.update()
    return obj


def _curve(obj: bpy.types.Object, path: str, index: int) -> Any:
    action = obj.animation_data.action
    if hasattr(action, "fcurve_ensure_for_datablock"):
        return action.fcurve_ensure_for_datablock(obj, path, index=index)
    return action.fcurves.new(path, index=index)


def bind(obj: bpy.types.Object, armature: bpy.types.Object, rig: Rig, rings: Array) -> None:
    """`rings` is the ring that each of the object's vertices moves with."""
    groups = [obj.vertex_groups.new(name=name) for name in rig.names]
    # Rounding the running total keeps the sum at one.
    steps = np.diff(np.rint(np.cumsum(rig.weights, axis=1) * _WEIGHT_STEPS).astype(np.int32), prepend=0)
    keys = (rig.joints.astype(np.int32) * (_WEIGHT_STEPS + 1) + steps)[rings].ravel()
    order = np.argsort(keys, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        joint, step = divmod(int(keys[members[0]]), _WEIGHT_STEPS + 1)
        if step:
            groups[joint].add((members // rig.joints.shape[1]).tolist(), step / _WEIGHT_STEPS, "REPLACE")
    obj.parent = armature
    obj.modifiers.new("Wind", "ARMATURE").object = armature
