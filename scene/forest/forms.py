"""The objects that stand for one grown tree in a forest."""

from collections.abc import Mapping
from dataclasses import replace

import bpy
import numpy as np

from ...models.assets.source import Own, Source
from ...models.foliage.clusters.library import Library
from ...models.foliage.clusters.organs import own_twigs
from ...models.foliage.clusters.tree import ClusteredTree, Tree, whole, wood_of
from ...models.forest.levels import STAGES, STEPS, Level
from ...models.forest.light import light_levels
from ...models.forest.near import library_geometry, near_level, shared_library
from ...models.forest.packing import packed, packed_uv
from ...models.parameters import Species
from ...models.steps import Steps
from ...models.tree.build import growing
from ...models.tree.geometry import MeshGeometry
from ...models.tree.showing import shown
from ..assets.source import own_models, own_objects, own_twig
from ..materials.assignment import shown_materials
from ..nodes.forest_blend import CHANGED, FARTHER, LEVEL, NEARER, PARTS
from ..nodes.forest_tree import CLUSTERS, FOR_RENDERS
from ..nodes.modifier import set_input
from ..nodes.tree import OBJECT_INPUTS
from ..tree import record
from ..tree.building import regrowing
from ..tree.geometry import write_mesh
from ..tree.handwork import strip
from ..tree.notes import listed, warn
from ..tree.settings import write_species
from .groups import shared_group
from .table import Form
from .tags import FOREST_BLEND, FOREST_PARTS

_LIGHT = "Boughs", "Far", "Speck"
_MOST_EDITABLE = 2_000  # shoots; a smaller tree is light enough to be scattered as it is
_EDITABLE_TRIANGLES = 10  # in the window, for each of its instances
# A level ends where the leaves of the next are 1 / so many radians across: 5 pixels in 1080 lines at 50 mm.
_GRAINS_AWAY = 500
_NEAREST_BOUGHS = 60  # meters
_FOOT = 1.6  # the radius at the ground over that of the trunk
_ROOTED_SLOPE = np.radians(20)  # that fused wood reaches deep enough for


class Variants:
    """Grows the forms of one tree. They have its materials and its own models, and share their clusters."""

    def __init__(self, tree: bpy.types.Object, group: bpy.types.NodeTree) -> None:
        self._tree, self._group, self._own = tree, group, Own(own_models(tree))
        self._library: tuple[Library, bpy.types.Object] | None = None
        self._blending = {tag: shared_group(tag, False) for tag in (FOREST_BLEND, FOREST_PARTS)}
        self._nothing = bpy.data.meshes.new("Blend")
        self.made: list[bpy.types.Object] = []

    def growing(self, species: Species) -> Steps[Form]:
        measured = bool(self._tree.data.budwood.measured)
        grown = record.stored_tree(self._tree.data) if measured else None
        tree = shown((yield from growing(species)).drawn() if grown is None else grown, species)
        if own_twig(self._tree):
            source = Source(species, *own_twigs(tree, species), self._own)
        else:
            source = Source.of(species, whole(tree), self._own)
        levels, stages = light_levels(source)
        objects = [self._object(level.geometry, label, light=True) for level, label in zip(levels, _LIGHT, strict=True)]
        set_input(objects[0].modifiers[0], FOR_RENDERS, True)
        window, triangles, main = objects[1], levels[1].triangles, objects[1]
        parts = [self._derived(FOREST_PARTS, {LEVEL: obj, PARTS: n}) for obj, n in zip(objects, STEPS, strict=True)]
        first_blends = []
        if len(source.skeleton) <= _MOST_EDITABLE:
            near = window = main = yield from self._editable(species)
            instances = len(source.year_round) + 1
            triangles = _EDITABLE_TRIANGLES * instances
        elif level := near_level(source, self._clusters(tree, species), stages):
            near, instances = self._near(level, tree), level.instances
            first_blends = self._blends(near, parts[0], STEPS[0])
        else:
            near, instances = objects[0], levels[0].instances
        # Wind takes its phase from an object's place, which the forest does not read.
        for obj in (near, *objects):
            obj.location = len(self.made), 0, 0
        reaches = [max(_GRAINS_AWAY * level.grain, _NEAREST_BOUGHS) for level in levels]
        size, foot = record.Size.of(tree), _FOOT * float(wood_of(tree).radius0[0])
        depth = foot * np.tan(_ROOTED_SLOPE) * (species.wood.fused and species.wood.underground)
        blends = [first_blends, *map(self._blends, parts, parts[1:], STEPS[1:])]
        costs, sizes = (instances, levels[0].instances), (size.height, size.width, foot, depth)
        return Form((near, *objects), blends, costs, reaches, window, triangles, main, *sizes)

    def _blends(self, nearer: bpy.types.Object, farther: bpy.types.Object, steps: int) -> list[bpy.types.Object]:
        levels = {NEARER: nearer, FARTHER: farther}
        return [self._derived(FOREST_BLEND, levels | {CHANGED: STAGES * step / steps}) for step in range(1, steps)]

    def _derived(self, tag: str, inputs: Mapping[str, object]) -> bpy.types.Object:
        """An object that shows only what it takes from others."""
        obj = bpy.data.objects.new(f"{self._tree.name} Blend", self._nothing)
        self.made.append(obj)
        modifier = obj.modifiers.new("Forest Blend", "NODES")
        modifier.node_group = self._blending[tag]
        for name, value in inputs.items():
            set_input(modifier, name, value)
        return obj

    def _editable(self, species: Species) -> Steps[bpy.types.Object]:
        """A copy of the tree, without its surroundings."""
        tree, copy = self._tree, self._tree.copy()
        copy.data, copy.parent = tree.data.copy(), None
        self.made.append(copy)
        write_species(copy.data, species, tree.data.budwood.preset)
        copy.data.budwood.site = copy.data.budwood.grove = ""
        if left := strip(copy):
            warn(f"the variants lack {listed(left)}, as they have other points", tree.name)
        yield from regrowing(copy.data)
        return copy

    def _clusters(self, tree: Tree, species: Species) -> Library | None:
        if not self._library and isinstance(tree, ClusteredTree) and not own_twig(self._tree):
            library = shared_library(tree)
            self._library = library, self._with_models(library_geometry(library, species), "Clusters")
        return self._library[0] if self._library else None

    def _near(self, level: Level, tree: Tree) -> bpy.types.Object:
        near = self._with_models(level.geometry, "Near")
        if self._library and isinstance(tree, ClusteredTree):
            set_input(near.modifiers[0], CLUSTERS, self._library[1])
        return near

    def _with_models(self, geometry: MeshGeometry, label: str) -> bpy.types.Object:
        obj = self._object(geometry, label, light=False)
        set_input(obj.modifiers[0], FOR_RENDERS, True)
        for part, model in own_objects(self._tree).items():
            set_input(obj.modifiers[0], OBJECT_INPUTS[part], model)
        return obj

    def _object(self, geometry: MeshGeometry, label: str, *, light: bool) -> bpy.types.Object:
        """The stand-ins of a `light` one have the materials of the user's models."""
        name, materials = f"{self._tree.name} {label}", shown_materials(self._tree)
        for part, model in own_objects(self._tree).items() if light else ():
            materials[1 + part] = _main_material(model)
        obj = bpy.data.objects.new(name, bpy.data.meshes.new(name))
        self.made.append(obj)
        _write_packed(obj.data, geometry)
        for material in materials:
            obj.data.materials.append(material)
        obj.modifiers.new("Forest Tree", "NODES").node_group = self._group
        return obj


def _write_packed(mesh: bpy.types.Mesh, geometry: MeshGeometry) -> None:
    write_mesh(mesh, replace(geometry, attributes={}))
    mesh.uv_layers.remove(mesh.uv_layers["UVMap"])
    for domain, columns in (("POINT", packed(geometry.attributes)), ("CORNER", packed_uv(geometry.surface.uv))):
        for name, values in columns.items():
            mesh.attributes.new(name, "INT8", domain).data.foreach_set("value", values)


def _main_material(model: bpy.types.Object) -> bpy.types.Material | None:
    """That of most faces."""
    slots = [face.material_index for face in getattr(model.data, "polygons", ())] or [0]
    materials = [*getattr(model.data, "materials", ()), None]
    return materials[min(int(np.bincount(slots).argmax()), len(materials) - 1)]
