"""A tree's four material slots. Trees with the same look share materials; the user's own are left alone."""

from collections.abc import Callable
from typing import Any

import bpy

from ..models.parameters import Species
from .bark_material import bark_material
from .images import remove_unused_images
from .organ_materials import flower_material, fruit_material, leaf_material
from .settings import TreeData

_TAG = "budwood_look"


def assign_materials(data: TreeData, species: Species) -> None:
    """Slots are bark, leaf, flower and fruit; the last two stay empty on a tree without them."""
    slots: list[tuple[str, Callable[[bpy.types.Material, Any], None], object, bool]] = [
        ("Bark", bark_material, species.bark, True),
        ("Leaf", leaf_material, species.blade, True),
        ("Flower", flower_material, species.flower, species.bloom.flowers > 0),
        ("Fruit", fruit_material, species.fruit, species.bloom.fruit > 0),
    ]
    for slot, (label, build, look, needed) in enumerate(slots):
        present = data.materials[slot] if slot < len(data.materials) else None
        key = repr(look)
        if not needed or (present is not None and present.get(_TAG, key) == key):
            continue
        material = next((m for m in bpy.data.materials if m.library is None and m.get(_TAG) == key), None)
        if material is None:
            material = bpy.data.materials.new(f"{species.name} {label}")
            build(material, look)
            material[_TAG] = key
        while len(data.materials) <= slot:
            data.materials.append(None)
        data.materials[slot] = material


def remove_unused_materials() -> None:
    for material in list(bpy.data.materials):
        if material.library is None and _TAG in material and not material.users:
            bpy.data.materials.remove(material)
    remove_unused_images()
