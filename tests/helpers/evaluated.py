"""What Blender really shows of a tree, for the tests to look at."""

import io
from collections import Counter
from contextlib import redirect_stdout
from dataclasses import dataclass, field

import bpy
import numpy as np
from mathutils.kdtree import KDTree

import budwood
from budwood.operators import live
from budwood.scene.tree.settings import read_species


@dataclass
class Shown:
    vertices: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))  # of the wood, without that of clusters
    uv: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))
    bark: set = field(default_factory=set)  # names of the wood's materials
    organs: Counter = field(default_factory=Counter)  # also those in clusters, by the name of their material
    organ_vertices: dict = field(default_factory=dict)  # of one instance, by the same name
    placements: list = field(default_factory=list)  # the matrix of each instance
    clusters: int = 0  # instances

    def count(self, kind="Leaf"):
        return sum(number for name, number in self.organs.items() if kind in name)


def array(items, name, width, dtype=np.float32):
    values = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width)


def shown(obj):
    result, in_cluster = Shown(), {}
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        owner = instance.parent if instance.is_instance else instance.object
        mesh = instance.object.data
        if owner.original != obj or not isinstance(mesh, bpy.types.Mesh) or not len(mesh.polygons):
            continue
        if "cluster" in mesh.attributes and array(mesh.attributes["cluster"].data, "value", 1).any():
            if mesh.as_pointer() not in in_cluster:
                in_cluster[mesh.as_pointer()] = _organs_in(mesh)
            result.organs += in_cluster[mesh.as_pointer()]
            result.placements.append(np.array(instance.matrix_world))
            result.clusters += 1
        elif "wood_radius" in mesh.attributes and array(mesh.attributes["wood_radius"].data, "value", 1).any():
            result.vertices = array(mesh.vertices, "co", 3)
            result.uv = array(mesh.attributes["UVMap"].data, "vector", 2)
            slots = np.unique(array(mesh.polygons, "material_index", 1, np.int32))
            result.bark = {_material_name(mesh, slot) for slot in slots}
        else:
            name = _material_name(mesh, mesh.polygons[0].material_index)
            result.organs[name] += 1
            result.placements.append(np.array(instance.matrix_world))
            result.organ_vertices[name] = len(mesh.vertices)
    return result


def _organs_in(cluster):
    """An organ's faces follow each other, and share a tint."""
    if "tint_offset" not in cluster.attributes:
        return Counter()
    first = array(cluster.loops, "vertex_index", 1, np.int32)[array(cluster.polygons, "loop_start", 1, np.int32), 0]
    tint, wood = (
        array(cluster.attributes[name].data, "value", 1)[first.ravel(), 0] for name in ("tint_offset", "wood_radius")
    )
    slots = array(cluster.polygons, "material_index", 1, np.int32).ravel()
    starts = (np.diff(tint, prepend=9) != 0) & (wood == 0)
    return Counter(_material_name(cluster, slot) for slot in slots[starts])


def triangles(obj, material=""):
    """All that shows of the object with this in its material's name, in the world; shape (t, 3, 3)."""
    pieces, meshes = [np.zeros((0, 3, 3))], {}
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        owner, mesh = instance.parent if instance.is_instance else instance.object, instance.object.data
        if owner.original == obj and isinstance(mesh, bpy.types.Mesh) and len(mesh.polygons):
            if mesh.as_pointer() not in meshes:
                wanted = np.array([material in _material_name(mesh, slot) for slot in range(len(mesh.materials) + 1)])
                chosen = wanted[array(mesh.loop_triangles, "material_index", 1, np.int32).ravel()]
                corners = array(mesh.loop_triangles, "vertices", 3, np.int32)[chosen]
                meshes[mesh.as_pointer()] = array(mesh.vertices, "co", 3)[corners]
            matrix = np.array(instance.matrix_world)
            pieces.append(meshes[mesh.as_pointer()] @ matrix[:3, :3].T + matrix[:3, 3])
    return np.concatenate(pieces)


def triangle_count(obj):
    """The length of `triangles`, without their memory."""
    instances = bpy.context.evaluated_depsgraph_get().object_instances
    own = (each for each in instances if (each.parent if each.is_instance else each.object).original == obj)
    meshes = (each.object.data for each in own)
    return sum(len(mesh.loops) - 2 * len(mesh.polygons) for mesh in meshes if isinstance(mesh, bpy.types.Mesh))


def area(corners):
    return np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1).sum() / 2


def tree_groups():
    """The node groups, without their parts. None of those may be left over."""
    parts = [group for group in bpy.data.node_groups if "budwood_part" in group]
    assert all(part.users for part in parts)
    return [group for group in bpy.data.node_groups if group not in parts]


def leaves_measured(obj, **changes):
    """The leaves that the core gives for the tree's settings, or for these changes to them."""
    species = read_species(obj.data).updated(changes)
    return budwood.measure(budwood.grow(species), species)["leaves"]


def add(species="h-model", age=3, **options):
    assert bpy.ops.budwood.add_tree(species=species, age=age, **options) == {"FINISHED"}
    return bpy.context.object


def change(obj, **values):
    """Edit as the panel does, with `wood__output` for `wood.output`, and let the timer run."""
    name = obj.name
    for key, value in values.items():
        section, _, leaf = key.rpartition("__")
        setattr(getattr(obj.data.budwood, section) if section else obj.data.budwood, leaf, value)
    if "wood__output" in values:
        with bpy.context.temp_override(object=obj):
            bpy.ops.budwood.set_output(output=values["wood__output"])
    settle()
    return bpy.data.objects[name]


def settle():
    """Do what Blender's timer would, without the wait for a value to rest."""
    live._state.last_edit = 0
    while live.tick() is not None:
        pass


def warnings_of(operator, **options):
    """Run it, and return the warnings that it reports. Blender prints those of a script's operators."""
    with redirect_stdout(io.StringIO()) as printed:
        assert operator(**options) == {"FINISHED"}
    return "\n".join(line for line in printed.getvalue().splitlines() if line.startswith("Warning: "))


def reopen(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(path / "saved.blend"))
    return bpy.context.object


def _material_name(mesh, slot):
    material = mesh.materials[slot] if slot < len(mesh.materials) else None
    return material.name if material else ""


def distances(points, targets):
    """From each point to the nearest target."""
    index = KDTree(len(targets))
    for number, target in enumerate(targets):
        index.insert(target, number)
    index.balance()
    return np.array([index.find(point)[2] for point in points])
