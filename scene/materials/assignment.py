"""A tree's four material slots. Trees with the same look share materials; the user's own are left alone."""

import ast
import json
from collections.abc import Callable, Iterable
from typing import Any

import bpy

from ...models.parameters import PARAMETERS, Species
from ...models.parameters.declare import Stage
from ..claims import claim, may_share, remove_unused
from ..fingerprint import is_copy, is_unedited, stamp
from ..nodes.modifier import find_modifier, get_input, has_input, set_input
from ..nodes.relief import BARK_IMAGE
from ..nodes.subgroups import remove_unused_parts
from ..nodes.tree import MATERIAL_INPUTS
from ..tree.notes import add_note
from ..tree.settings import TreeData, bears_name, objects_of
from .bark import bark_image, bark_material
from .fused_bark import fused_bark_material
from .images import TAG, remove_unused_images
from .organs import flower_material, fruit_material, leaf_material
from .slots import put, restore_order, slot_material

_LOOK, _NAME = "budwood_look", "budwood_name"
_FOR_CLUSTERS = "budwood_clusters"  # marks those that tint each leaf of a cluster, as the first release's do not
_FUSED = "budwood_fused"  # marks bark that reads the grain and marks of fused wood
_PASSED = "passed_materials"
# For each slot: its label, its section of the parameters, and what builds it.
_SLOTS: tuple[tuple[str, str, Callable[..., None]], ...] = (
    ("Bark", "bark", bark_material),
    ("Leaf", "blade", leaf_material),
    ("Flower", "flower", flower_material),
    ("Fruit", "fruit", fruit_material),
)


def assign_materials(data: TreeData, species: Species, changed: Iterable[str] = ()) -> None:
    """Slots are bark, leaf, flower and fruit; the last two stay empty on a tree without them.

    The user is told of `changed` settings that their own materials do not follow.
    """
    _fill_slots(data, species)
    materials = [slot_material(data, slot) for slot in range(len(MATERIAL_INPUTS))]
    for modifier in _curves_modifiers(data):
        for name, material in zip(MATERIAL_INPUTS, materials, strict=True):
            if has_input(modifier, name):
                set_input(modifier, name, material)
    # Another material's pattern would not match the relief.
    image = bark_image(species.bark) if materials[0] and _FUSED in materials[0] else None
    for modifier in filter(None, map(find_modifier, objects_of(data))):
        if (
            has_input(modifier, BARK_IMAGE)
            and (shown := get_input(modifier, BARK_IMAGE)) != image
            and (not shown or TAG in shown)
        ):
            set_input(modifier, BARK_IMAGE, image)
    # Remembered to tell, next time, whether the user has changed a slot or an input.
    data.budwood[_PASSED] = json.dumps([material and material.name for material in materials])
    sections = {key.partition(".")[0] for key in changed if PARAMETERS[key].stage == Stage.MATERIAL}
    for (label, section, _), material in zip(_SLOTS, materials, strict=True):
        if section in sections and material and material.get(_LOOK) != repr(getattr(species, section)):
            add_note(
                data,
                f"the {label.lower()} settings do not change your material {material.name!r}; "
                "empty its slot and press Regrow to use Budwood's",
            )


def adopt_materials(data: TreeData, *, faces: bool = False) -> None:
    """Follow what the user has done to the slots of a mesh, or chosen in the modifier of a Curves object.

    With `faces`, those are read even if the slots are as they were.
    """
    passed = json.loads(data.budwood.get(_PASSED, "[]"))
    claim(*data.materials)
    if isinstance(data, bpy.types.Mesh) and passed:
        restore_order(data, passed, always=faces)
    for modifier in _curves_modifiers(data):
        for slot, name in enumerate(passed):
            material = get_input(modifier, MATERIAL_INPUTS[slot])
            if material is not None and material.name != name:
                put(data, slot, material)


def shown_materials(obj: bpy.types.Object) -> list[bpy.types.Material | None]:
    """For each of the four slots."""
    if obj.type == "CURVES" and (modifier := find_modifier(obj)):
        return [get_input(modifier, name) for name in MATERIAL_INPUTS]
    return [*(slot.material for slot in obj.material_slots), *[None] * 4][: len(MATERIAL_INPUTS)]


def own_materials(obj: bpy.types.Object) -> list[bpy.types.Material | None]:
    """Of those, the user's."""
    return [material if material and not is_generated(material) else None for material in shown_materials(obj)]


def remove_unused_materials() -> None:
    for material in bpy.data.materials:
        if not material.users and _LOOK in material and material.node_tree:
            claim(*(node.image for node in material.node_tree.nodes if node.type == "TEX_IMAGE"))
    remove_unused(bpy.data.materials, is_generated)
    remove_unused_parts()
    remove_unused_images()


def is_generated(material: bpy.types.Material) -> bool:
    """Renaming or editing a generated material, or painting its image, makes it the user's own."""
    if _NAME not in material or not bears_name(material, material[_NAME]):
        return False
    try:
        return is_unedited(material, material[_LOOK], lambda: _generated_again(material[_LOOK]))
    except TypeError:  # made from parameters that no longer exist
        return False


def _curves_modifiers(data: TreeData) -> list[bpy.types.NodesModifier]:
    """In Blender 4.2, what nodes make from curves does not inherit the slots, so the modifier takes the materials."""
    return [modifier for obj in objects_of(data) if obj.type == "CURVES" and (modifier := find_modifier(obj))]


def _fill_slots(data: TreeData, species: Species) -> None:
    needs = (True, True, species.bloom.flowers > 0, species.bloom.fruit > 0)

    def suits(material: bpy.types.Material, key: str) -> bool:
        fit = (_FOR_CLUSTERS in material or not species.twigs.clusters) and (_FUSED in material) == fused
        return material.get(_LOOK) == key and fit

    for slot, ((label, section, build), needed) in enumerate(zip(_SLOTS, needs, strict=True)):
        present, look = slot_material(data, slot), getattr(species, section)
        key, fused = repr(look), section == "bark" and species.wood.fused
        if present is not None and ((needed and suits(present, key)) or not is_generated(present)):
            continue
        material = None
        if needed:
            alike = (other for other in bpy.data.materials if suits(other, key) and may_share(other))
            material = next((other for other in alike if not is_copy(other) and is_generated(other)), None)
        if needed and material is None:
            # Short enough for Blender's 63 bytes, with room for a number.
            name = f"{species.name.encode()[:48].decode(errors='ignore')} {label}"
            material = bpy.data.materials.new(name)
            (fused_bark_material if fused else build)(material, look)
            if fused:
                material[_FUSED] = True
            material[_LOOK], material[_NAME], material[_FOR_CLUSTERS] = key, name, True
            stamp(material)
        if material != present:
            put(data, slot, material)


def _generated_again(key: str) -> bpy.types.Material:
    """As the first release made it, from the `repr` of its section of the parameters."""
    call: Any = ast.parse(key, mode="eval").body
    material = bpy.data.materials.new("Reference")
    for _, section, build in _SLOTS:
        if (kind := type(getattr(Species(), section))).__name__ == call.func.id:
            look = kind(**{each.arg: ast.literal_eval(each.value) for each in call.keywords})
            build(material, look, first_release=True)
    return material
