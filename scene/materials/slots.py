"""Keeping bark, leaf, flower and fruit in the first four material slots, which a user can move and remove."""

import bpy
import numpy as np

from ...models.numeric.arrays import Array
from ...models.tree.geometry import FIRST_MODEL
from ..tree.geometry import read_values, write_attribute
from ..tree.settings import TreeData


def slot_material(data: TreeData, slot: int) -> bpy.types.Material | None:
    return data.materials[slot] if slot < len(data.materials) else None


def put(data: TreeData, slot: int, material: bpy.types.Material | None) -> None:
    while len(data.materials) <= slot:
        data.materials.append(None)
    data.materials[slot] = material


def has_assigned_faces(mesh: bpy.types.Mesh) -> bool:
    """Whether the user has given another material to a part of the wood, or of an organ."""
    return any(len(slots) > 1 for slots in _slots_shown(mesh).values())


def restore_order(mesh: bpy.types.Mesh, passed: list[str | None], *, always: bool = False) -> None:
    """Put the material that each part shows into that part's slot. `passed` has the names that were there before."""
    present = list(mesh.materials)
    names = [material and material.name for material in present]
    if not always and [*names, *[None] * len(passed)][: len(passed)] == passed:
        return
    shown = _slots_shown(mesh)
    if any(len(slots) > 1 for slots in shown.values()) or all(slots == [role] for role, slots in shown.items()):
        return
    ordered: list[bpy.types.Material | None] = []
    for role, name in enumerate(passed):
        if role in shown and list(shown.values()).count(shown[role]) == 1:
            ordered.append(slot_material(mesh, shown[role][0]))
        # Otherwise it has no faces, or Blender has moved them from a removed slot to another's.
        elif name and name in names:
            ordered.append(present[names.index(name)])
        else:
            new = shown.get(role) == [role] and role < len(names) and names[role] not in passed
            ordered.append(present[role] if new else None)
    while ordered and ordered[-1] is None:
        ordered.pop()
    if extra := [each for each in present if each and each not in ordered and each.name not in passed]:
        ordered += [None] * (len(passed) - len(ordered)) + extra
    for slot in range(max(len(ordered), len(present))):
        put(mesh, slot, ordered[slot] if slot < len(ordered) else None)
    write_attribute(mesh, "material_index", _roles(mesh), "FACE")


def _roles(mesh: bpy.types.Mesh) -> Array:
    """The slot that each face was built with, shape (faces,)."""
    part = read_values(mesh.attributes["part"].data, "value", 1, np.int32).ravel()
    corners = read_values(mesh.attributes[".corner_vert"].data, "value", 1, np.int32).ravel()
    first = read_values(mesh.polygons, "loop_start", 1).ravel()
    return np.maximum(part[corners[first]] - (FIRST_MODEL - 1), 0)


def _slots_shown(mesh: bpy.types.Mesh) -> dict[int, list[int]]:
    """The slots that faces have now, by the one that they were built with."""
    if "part" not in mesh.attributes or not len(mesh.polygons):
        return {}
    roles = _roles(mesh)
    slots = np.zeros_like(roles)
    if "material_index" in mesh.attributes:
        slots = read_values(mesh.attributes["material_index"].data, "value", 1, np.int32).ravel().clip(0)
    present = np.flatnonzero(np.bincount(roles)).tolist()
    return {role: np.flatnonzero(np.bincount(slots[roles == role])).tolist() for role in present}
