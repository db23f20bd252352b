"""Work on a tree's points is never spoiled in silence, and each scene's trees have their own surroundings."""

import bpy
import numpy as np
import pytest
from evaluated import add, array, change, leaves_measured, settle, shown, warnings_of

from budwood import BudwoodError
from budwood.models.steps import finish
from budwood.operators import live
from budwood.scene.nodes.modifier import find_modifier, get_input, set_input
from budwood.scene.tree import record
from budwood.scene.tree.building import regrowing
from budwood.scene.tree.notes import notes_of

pytestmark = pytest.mark.usefixtures("addon")


def cube(**placing):
    bpy.ops.mesh.primitive_cube_add(**placing)
    return bpy.context.object


def shape_keys(tree):
    tree.shape_key_add()
    tree.shape_key_add().data[0].co.z += 1
    return "shape keys"


def weights(tree):
    tree.vertex_groups.new(name="Moss").add([3], 0.5, "REPLACE")
    return "'Moss'"


def colors(tree):
    return repr(tree.data.attributes.new("Paint", "FLOAT_COLOR", "POINT").name)


def uv_map(tree):
    return repr(tree.data.uv_layers.new(name="Lightmap").name)


def multires(tree):
    bpy.ops.object.multires_subdivide(modifier=tree.modifiers.new("Detail", "MULTIRES").name)
    return "'Detail'"


def hook(tree):
    tree.modifiers.new("Pull", "HOOK").vertex_indices_set([3])
    return "'Pull'"


def bound_modifier(tree):
    modifier = tree.modifiers.new("Cage", "MESH_DEFORM")
    modifier.object, modifier.precision = cube(size=30), 2
    bpy.context.view_layer.objects.active = tree
    bpy.ops.object.meshdeform_bind(modifier="Cage")
    return "'Cage'"


def vertex_parent(tree):
    swing = bpy.data.objects.new("Swing", None)
    swing.parent, swing.parent_type = tree, "VERTEX"
    return "'Swing'"


def face_material(tree):
    tree.data.materials.append(bpy.data.materials.new("Scar"))
    tree.data.polygons[3].material_index = 2
    return "materials of single faces"


@pytest.mark.parametrize(
    "attach", [shape_keys, weights, colors, uv_map, multires, hook, bound_modifier, vertex_parent, face_material]
)
def test_attached_work_refuses_other_points_and_outlasts_the_same(attach):
    tree = add()
    name, points = attach(tree), array(tree.data.vertices, "co", 3)
    assert change(tree, wind__enabled=True).data.budwood.error == ""
    assert "sway" in tree.data.attributes
    assert bpy.ops.budwood.regrow() == {"FINISHED"}
    assert name in change(tree, age=4).data.budwood.error
    with pytest.raises(BudwoodError, match=name):
        finish(regrowing(tree.data, force=True))  # as the button does
    assert change(tree, age=3, wind__enabled=False).data.budwood.error == ""
    assert "sway" not in tree.data.attributes
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.object.mode_set(mode="OBJECT")
    assert np.array_equal(array(tree.data.vertices, "co", 3), points)


@pytest.mark.parametrize("attach", [weights, colors, uv_map, vertex_parent, face_material])
def test_a_script_may_still_discard_what_goes_cleanly_and_is_told(attach):
    tree = add()
    name, tree.data.budwood.age = attach(tree), 4
    assert name in warnings_of(bpy.ops.budwood.regrow)
    assert shown(tree).count() == leaves_measured(tree)


def test_a_script_cannot_garble_shape_keys():
    tree = add("cornus-kousa", 5)
    name, tree.data.budwood.age = shape_keys(tree), 9
    with pytest.raises(RuntimeError, match=name):
        bpy.ops.budwood.regrow()


def test_an_attribute_of_curves_is_kept_until_the_user_removes_it():
    tree = change(add(), wood__output="curves")
    colors(tree)
    assert change(tree, wind__enabled=True).data.budwood.error == ""
    assert "'Paint'" in change(tree, age=4).data.budwood.error
    tree.data.attributes.remove(tree.data.attributes["Paint"])
    assert warnings_of(bpy.ops.budwood.regrow) == ""
    assert shown(tree).count() == leaves_measured(tree)


def test_one_trees_work_stops_its_whole_grove():
    first, second = add(age=2), add(age=2)
    first.location.x = 3
    first.select_set(True)
    bpy.ops.budwood.grow_grove()
    shape_keys(first)
    first.data.budwood.age, points = 3, len(second.data.vertices)
    assert "shape keys" in change(second, age=3).data.budwood.error
    assert len(second.data.vertices) == points


@pytest.mark.parametrize("output", ["mesh", "curves"])
def test_a_visit_to_edit_mode_and_an_empty_group_are_no_work(output):
    tree = change(add(), wood__output=output)
    names = [tree.vertex_groups.new(name="Later").name] if output == "mesh" else []
    bpy.ops.object.mode_set(mode="EDIT")
    getattr(bpy.ops, output).select_all(action="SELECT")
    bpy.ops.object.mode_set(mode="OBJECT")
    change(tree, age=4)
    assert (tree.data.budwood.error, notes_of(tree.data), tree.vertex_groups.keys()) == ("", [], names)


def test_what_is_discarded_is_told_until_the_next_rebuild():
    tree = add()
    tree.data.vertices[0].co.x += 1
    tree.data.attributes.new(".sculpt_mask", "FLOAT", "POINT")
    tree.data.budwood.age = 4
    while not record.is_preview(tree.data):
        live.tick()
    settle()
    (note,) = notes_of(tree.data)
    assert "by hand" in note
    assert "sculpt mask" in note
    assert notes_of(change(tree, age=3).data) == []
    tree.data.uv_layers[0].uv[0].vector = (7, 7)
    assert "by hand" in warnings_of(bpy.ops.budwood.regrow)


def test_a_cache_of_nodes_is_named():
    tree = add()
    bpy.ops.object.modifier_add(type="NODES")
    bpy.ops.node.new_geometry_node_group_assign()
    tree.modifiers.active.node_group.nodes.new("GeometryNodeBake")
    assert "bake it again" in warnings_of(bpy.ops.budwood.regrow)


def test_scattered_variants_leave_the_work_on_the_original():
    ground, tree = cube(size=9), add()
    shape_keys(tree)
    ground.select_set(True)
    assert "variants lack its shape keys" in warnings_of(bpy.ops.budwood.scatter, variants=1)
    (variant,) = bpy.data.collections["Tree Variants"].objects
    assert (variant.data.shape_keys, len(tree.data.shape_keys.key_blocks)) == (None, 2)


def tips(tree):
    return record.stored_skeleton(tree.data).tip


def surrounded(role):
    """A tree, and the object in this role."""
    if role == "guide":
        bpy.ops.curve.primitive_nurbs_path_add(location=(0.5, 0, 2), rotation=(0, -1.3, 0))
        block = bpy.context.object
    else:
        block = cube(location=(1.4, 0, 1.5) if role == "obstacles" else (0.3, 0, 1))
    block.name, collection = "Thing", bpy.data.collections.new("Thing")
    bpy.context.scene.collection.children.link(collection)
    collection.objects.link(block)
    return change(add("cornus-kousa", age=6), **{f"surroundings__{role}": "Thing"}), block


@pytest.mark.parametrize("role", ["obstacles", "hull", "guide"])
def test_a_full_copy_of_a_scene_has_its_own_surroundings(role):
    tree, block = surrounded(role)
    first, before = bpy.context.scene, tips(tree)
    bpy.ops.scene.new(type="FULL_COPY")
    copy = bpy.context.object
    assert getattr(copy.data.budwood.surroundings, role) == "Thing.001"
    bpy.data.objects["Thing.001"].location.x *= -1
    bpy.ops.budwood.regrow()
    assert not np.array_equal(tips(copy), before)
    tree.data.budwood.stale = True
    assert np.array_equal(tips(change(tree, season="summer")), before)
    block.location.x *= -1
    tree.data.budwood.stale = True
    assert np.array_equal(tips(change(tree, season="summer")), tips(copy))
    change(copy, **{f"surroundings__{role}": ""})
    assert getattr(tree.data.budwood.surroundings, role) == "Thing"
    change(copy, **{f"surroundings__{role}": "Thing.001"})
    bpy.data.scenes.remove(first)
    assert getattr(copy.data.budwood.surroundings, role) == "Thing.001"


def test_a_choice_in_a_linked_copy_outlasts_that_scene():
    tree, _ = surrounded("obstacles")
    bpy.ops.scene.new(type="LINK_COPY")
    change(tree, surroundings__obstacles="", surroundings__hull=cube(size=9).name)
    bpy.data.scenes[0].collection.objects.link(bpy.context.object)
    bpy.ops.scene.delete()
    assert tree.data.budwood.surroundings.hull == "Cube"


def test_a_tree_tells_that_its_surroundings_went_with_their_scene():
    tree, _ = surrounded("obstacles")
    first = bpy.context.scene
    bpy.ops.scene.new(type="NEW")
    bpy.context.scene.collection.objects.link(tree)
    bpy.context.view_layer.objects.active = tree
    bpy.data.scenes.remove(first)
    assert "grew without its surroundings" in warnings_of(bpy.ops.budwood.regrow)


def test_a_full_copy_has_its_own_grove_leaf_and_forest():
    leaf, ground, first, second = cube(size=0.1), cube(size=9), add(age=2), add(age=2)
    set_input(find_modifier(second), "Leaf Object", leaf)
    first.location.x = 3
    first.select_set(True)
    bpy.ops.budwood.grow_grove()
    ground.select_set(True)
    bpy.ops.budwood.scatter(variants=1)
    bpy.context.view_layer.objects.active, before = second, tips(first)
    bpy.ops.scene.new(type="FULL_COPY")
    copy, objects = change(bpy.context.object, age=5), list(bpy.context.scene.objects)
    assert np.array_equal(tips(first), before)
    assert get_input(find_modifier(copy), "Leaf Object") in objects
    scatter = next(obj for obj in objects if obj.name.startswith("Forest")).modifiers[0]
    assert {get_input(scatter, "Surface"), *get_input(scatter, "Trees").objects} <= set(objects)
