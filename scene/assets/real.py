"""Trees as plain meshes in the open file."""

import bpy
from mathutils import Matrix

from ...models.assets.asset import Asset
from ..claims import claim, set_aside
from ..materials.assignment import is_generated, own_materials, remove_unused_materials
from ..nodes.groups import remove_unused_groups
from ..nodes.modifier import find_modifier
from ..scratch import discarding
from ..tree.frame import frame_of
from ..tree.notes import listed, warn
from ..tree.replace import copy_custom
from .materials import look_material
from .objects import add_asset
from .source import left_out, own_objects


def add_real(asset: Asset, collection: bpy.types.Collection) -> list[bpy.types.Object]:
    """As `add_asset`, with packed images, and with only the finest level showing."""
    with discarding(only_on_failure=True):
        materials = {look: look_material(look, f"{asset.name}_{look.name}") for look in asset.looks}
        objects = add_asset(asset, materials, collection)
    for obj in objects[1 : len(asset.objects)]:
        obj.hide_viewport = obj.hide_render = True
    return objects


def replace_tree(tree: bpy.types.Object, asset: Asset, keep: bool) -> bpy.types.Object:
    """Put the asset in the tree's place, and hide or delete the tree. Returns the finest level.

    A tree that holds work which the asset lacks is only ever hidden.
    """
    if not keep and (work := _only_on(tree)):
        warn(f"{tree.name!r} was hidden and not deleted, so as not to lose {listed(work)}")
        keep = True
    first, *others = tree.users_collection
    objects, frame = add_real(asset, first), Matrix(frame_of(tree.data).tolist())
    for obj in objects:
        for collection in others:
            collection.objects.link(obj)
        if obj.parent is None:
            for name in ("parent", "parent_type", "parent_bone", "matrix_parent_inverse"):
                setattr(obj, name, getattr(tree, name))
            obj.matrix_basis = tree.matrix_basis @ frame
    copy_custom(tree, objects[0])
    if keep:
        tree.hide_viewport = tree.hide_render = True
        return objects[0]
    for child in tree.children:
        inverse = frame.inverted() @ child.matrix_parent_inverse
        child.parent, child.matrix_parent_inverse = objects[0], inverse
    modifier = find_modifier(tree)
    claim(*tree.data.materials, modifier and modifier.node_group)
    slots = (slot.material for slot in tree.material_slots)
    own = [each for each in dict.fromkeys([*own_materials(tree), *slots]) if each and not is_generated(each)]
    own += own_objects(tree).values()
    bpy.data.batch_remove([tree, *[tree.data] * (tree.data.users == 1)])
    for block in own:
        if not block.users:
            set_aside(block)
            warn(f"nothing uses {block.name!r} now; it stays in the file with a fake user")
    remove_unused_groups()
    remove_unused_materials()
    return objects[0]


def _only_on(tree: bpy.types.Object) -> list[str]:
    """The names of the user's work that would go with the tree."""
    work = left_out(tree) + ["its constraints"] * bool(tree.constraints)
    animations = filter(None, (tree.animation_data, tree.data.animation_data))
    work += ["its animation"] * any(each.action or each.drivers or each.nla_tracks for each in animations)
    users = bpy.data.user_map(subset=[tree], value_types={"OBJECT", "NODETREE", "MATERIAL"})[tree]
    return work + [f"its use by {user.name!r}" for user in users - {tree, *tree.children}]
