"""Materials of leaves, flowers and fruit."""

import bpy

from ..models.parameters.organs import Blade, Flower, Fruit


def leaf_material(material: bpy.types.Material, blade: Blade) -> None:
    material.diffuse_color = (0.05, 0.11, 0.025, 1)


def flower_material(material: bpy.types.Material, flower: Flower) -> None:
    material.diffuse_color = (0.8, 0.8, 0.7, 1)


def fruit_material(material: bpy.types.Material, fruit: Fruit) -> None:
    material.diffuse_color = (0.4, 0.02, 0.02, 1)
