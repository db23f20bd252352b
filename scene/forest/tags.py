"""Telling forests, and what can stand in one, from other objects."""

import bpy

# On node groups.
FOREST, FOREST_TREE = "budwood_scatter", "budwood_forest_tree"
FOREST_BLEND, FOREST_PARTS = "budwood_forest_blend", "budwood_forest_parts"


def tagged_modifier(obj: bpy.types.Object | None, tag: str = FOREST) -> bpy.types.NodesModifier | None:
    modifiers = (each for each in (obj.modifiers if obj else ()) if each.type == "NODES" and each.node_group)
    return next((each for each in modifiers if tag in each.node_group), None)


def is_real_tree(obj: bpy.types.Object) -> bool:
    """Whether it is a level of an asset, as Make Real leaves it."""
    return obj.type == "MESH" and "WindTrunk" in obj.data.uv_layers and bool(obj.data.materials)
