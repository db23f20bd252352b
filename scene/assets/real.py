"""Trees as plain meshes in the open file."""

import bpy

from ...models.assets.asset import Asset
from ..materials import remove_unused_materials
from ..modifier import remove_unused_groups
from ..scratch import discarding
from .materials import look_material
from .objects import add_asset


def add_real(asset: Asset, collection: bpy.types.Collection) -> list[bpy.types.Object]:
    """As `add_asset`, with packed images, and with only the finest level showing."""
    with discarding(only_on_failure=True):
        materials = {look: look_material(look, f"{asset.name}_{look.name}") for look in asset.looks}
        objects = add_asset(asset, materials, collection)
    for obj in objects[1 : len(asset.objects)]:
        obj.hide_viewport = obj.hide_render = True
    return objects


def replace_tree(tree: bpy.types.Object, asset: Asset, keep: bool) -> bpy.types.Object:
    """Put the asset in the tree's place, and hide or delete the tree. Returns the finest level."""
    first, *others = tree.users_collection
    objects = add_real(asset, first)
    for obj in objects:
        for collection in others:
            collection.objects.link(obj)
        if obj.parent is None:
            for name in ("parent", "parent_type", "parent_bone", "matrix_parent_inverse", "matrix_basis"):
                setattr(obj, name, getattr(tree, name))
    if keep:
        tree.hide_viewport = tree.hide_render = True
        return objects[0]
    for child in tree.children:
        inverse = child.matrix_parent_inverse.copy()
        child.parent, child.matrix_parent_inverse = objects[0], inverse
    bpy.data.batch_remove([tree, *[tree.data] * (tree.data.users == 1)])
    remove_unused_groups()
    remove_unused_materials()
    return objects[0]
