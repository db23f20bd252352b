"""A tree's four material slots. Trees with the same look share materials; the user's own are left alone."""

import json
from collections.abc import Callable
from typing import Any

import bpy

from ..models.parameters import Species
from .bark_material import bark_material
from .images import remove_unused_images
from .modifier import find_modifier, get_input, set_input
from .organ_materials import flower_material, fruit_material, leaf_material
from .settings import TreeData, bears_name, objects_of
from .tree_nodes import MATERIAL_INPUTS

_LOOK, _NAME = "budwood_look", "budwood_name"
_PASSED = "passed_materials"


def assign_materials(data: TreeData, species: Species) -> None:
    """Slots are bark, leaf, flower and fruit; the last two stay empty on a tree without them."""
    _fill_slots(data, species)
    materials = [_slot(data, slot) for slot in range(len(MATERIAL_INPUTS))]
    for modifier in _curves_modifiers(data):
        for name, material in zip(MATERIAL_INPUTS, materials, strict=True):
            set_input(modifier, name, material)
    # Remembered to tell, next time, whether the user has changed a slot or an input.
    data.budwood[_PASSED] = json.dumps([material and material.name for material in materials])


def adopt_materials(data: TreeData) -> None:
    """Put into the slots each material that the user has chosen in the modifier of a Curves object."""
    for modifier in _curves_modifiers(data):
        for slot, passed in enumerate(json.loads(data.budwood.get(_PASSED, "[]"))):
            material = get_input(modifier, MATERIAL_INPUTS[slot])
            if material is not None and material.name != passed:
                _put(data, slot, material)


def own_materials(obj: bpy.types.Object) -> list[bpy.types.Material | None]:
    """For each of the four slots, the material that shows if it is the user's."""
    if obj.type == "CURVES" and (modifier := find_modifier(obj)):
        shown = [get_input(modifier, name) for name in MATERIAL_INPUTS]
    else:
        shown = [*(slot.material for slot in obj.material_slots), *[None] * 4][: len(MATERIAL_INPUTS)]
    return [material if material and not _is_generated(material) else None for material in shown]


def remove_unused_materials() -> None:
    for material in list(bpy.data.materials):
        if material.library is None and _is_generated(material) and not material.users:
            bpy.data.materials.remove(material)
    remove_unused_images()


def _curves_modifiers(data: TreeData) -> list[bpy.types.NodesModifier]:
    """In Blender 4.2, what nodes make from curves does not inherit the slots, so the modifier takes the materials."""
    return [modifier for obj in objects_of(data) if obj.type == "CURVES" and (modifier := find_modifier(obj))]


def _fill_slots(data: TreeData, species: Species) -> None:
    slots: list[tuple[str, Callable[[bpy.types.Material, Any], None], object, bool]] = [
        ("Bark", bark_material, species.bark, True),
        ("Leaf", leaf_material, species.blade, True),
        ("Flower", flower_material, species.flower, species.bloom.flowers > 0),
        ("Fruit", fruit_material, species.fruit, species.bloom.fruit > 0),
    ]
    for slot, (label, build, look, needed) in enumerate(slots):
        present, key = _slot(data, slot), repr(look)
        if present is not None and (not _is_generated(present) or (needed and present[_LOOK] == key)):
            continue
        material = None
        if needed:
            local = (other for other in bpy.data.materials if other.library is None and _is_generated(other))
            material = next((other for other in local if other[_LOOK] == key), None)
        if needed and material is None:
            # Short enough for Blender's 63 bytes, with room for a number.
            name = f"{species.name.encode()[:48].decode(errors='ignore')} {label}"
            material = bpy.data.materials.new(name)
            build(material, look)
            material[_LOOK], material[_NAME] = key, name
        if material != present:
            _put(data, slot, material)


def _is_generated(material: bpy.types.Material) -> bool:
    """Renaming a generated material makes it the user's own."""
    return _NAME in material and bears_name(material, material[_NAME])


def _slot(data: TreeData, slot: int) -> bpy.types.Material | None:
    return data.materials[slot] if slot < len(data.materials) else None


def _put(data: TreeData, slot: int, material: bpy.types.Material | None) -> None:
    while len(data.materials) <= slot:
        data.materials.append(None)
    data.materials[slot] = material
