"""A tree looks the same after Blender has moved its points, and a rebuild leaves it there."""

import bpy
import numpy as np
import pytest
from evaluated import add, array, change, reopen, warnings_of
from mathutils import Vector

from budwood.operators.base import why_locked

pytestmark = pytest.mark.usefixtures("addon")
CLOSE = 1e-3  # meters


def seen(obj):
    """In the world: the wood's vertices, and three vertices of every organ."""
    wood, organs = [], []
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        owner, mesh = instance.parent if instance.is_instance else instance.object, instance.object.data
        if owner.original == obj and isinstance(mesh, bpy.types.Mesh) and len(mesh.polygons):
            points, matrix = array(mesh.vertices, "co", 3), np.array(instance.matrix_world)
            is_wood = "wood_radius" in mesh.attributes and array(mesh.attributes["wood_radius"].data, "value", 1).any()
            points = points if is_wood else points[[0, len(points) // 3, -1]]
            (wood if is_wood else organs).append(points @ matrix[:3, :3].T + matrix[:3, 3])
    return np.concatenate(wood), np.concatenate(organs)


def assert_alike(got, expected):
    for points, wanted in zip(got, expected, strict=True):
        np.testing.assert_allclose(points, wanted, rtol=0, atol=CLOSE)


def placed(species="cornus-kousa", age=3, at=(7, -3, 1), **values):
    obj = change(add(species, age, season="summer"), **values)
    obj.location, obj.rotation_euler, obj.scale = at, (0.2, -0.1, 2), (1.5, 2, 0.7)
    return obj


def apply_all():
    bpy.ops.object.transform_apply()


def apply_scale():
    bpy.ops.object.transform_apply(location=False, rotation=False)


def set_origin():
    bpy.context.scene.cursor.location = (-20, 4, 9)
    bpy.ops.object.origin_set(type="ORIGIN_CURSOR")


def twice():
    set_origin()
    apply_all()


def join(first, *others):
    for obj in bpy.context.scene.objects:
        obj.select_set(obj in (first, *others))
    bpy.context.view_layer.objects.active = first
    assert bpy.ops.object.join() == {"FINISHED"}


@pytest.mark.parametrize("output", ["mesh", "curves"])
@pytest.mark.parametrize("habit", [apply_all, apply_scale, set_origin, twice])
def test_a_tree_looks_the_same_and_rebuilds_in_place(habit, output):
    obj = placed(wood__output=output)
    before = seen(obj)
    matrix = np.array(obj.matrix_world)
    habit()
    assert_alike(seen(obj), before)
    assert not np.allclose(obj.matrix_world, matrix)
    matrix = np.array(obj.matrix_world)
    assert warnings_of(bpy.ops.budwood.regrow) == ""
    assert_alike(seen(obj), before)
    assert np.array_equal(obj.matrix_world, matrix)


def test_a_mirrored_tree():
    obj = placed()
    obj.scale.x *= -1
    before = seen(obj)
    apply_all()
    assert_alike(seen(obj), before)
    assert warnings_of(bpy.ops.budwood.regrow) == ""
    assert_alike(seen(obj), before)


@pytest.mark.parametrize("values", [{"age": 5}, {"wood__output": "curves"}, {"wood__detail": 0.5}])
def test_later_changes_match_those_to_a_tree_that_kept_its_transform(values, tmp_path):
    kept, applied = placed().name, placed().name
    apply_all()
    reopen(tmp_path)
    for name in (kept, applied):
        change(bpy.data.objects[name], **values)
    assert_alike(seen(bpy.data.objects[applied]), seen(bpy.data.objects[kept]))


def test_wind_and_baked_growth_follow():
    from budwood.scene.nodes.modifier import find_modifier, set_input

    obj = placed(wind__enabled=True, animation__growth=True)
    set_input(find_modifier(obj), "Shown Age", 2.6)
    bpy.context.scene.frame_set(17)
    before = seen(obj)
    apply_all()
    assert_alike(seen(obj), before)


def test_moving_all_points_in_edit_mode():
    obj = add("cornus-kousa", 4, season="summer")
    before = seen(obj)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.transform.translate(value=(3, 4, 5))
    bpy.ops.object.mode_set(mode="OBJECT")
    moved = [np.add(points, (3, 4, 5)) for points in before]
    assert_alike(seen(obj), moved)
    assert warnings_of(bpy.ops.budwood.regrow) == ""
    assert_alike(seen(obj), moved)


@pytest.mark.parametrize("edit", ["point", "uv"])
def test_an_edit_beside_a_transform_is_still_reported(edit):
    obj = placed()
    before = seen(obj)
    apply_all()
    if edit == "point":
        obj.data.vertices[40].co.x += 0.02
    else:
        obj.data.uv_layers[0].data[0].uv.x += 0.1
    assert "discarded edits" in warnings_of(bpy.ops.budwood.regrow)
    assert_alike(seen(obj), before)


def test_an_edit_of_the_base_does_not_move_the_rebuilt_tree():
    obj = add("cornus-kousa", 4, season="summer")
    before = seen(obj)
    for vertex in obj.data.vertices:
        if vertex.co.length < 0.2:
            vertex.co = vertex.co * 1.5 + Vector((0.1, 0, 0))
    assert "discarded edits" in warnings_of(bpy.ops.budwood.regrow)
    assert_alike(seen(obj), before)


def test_joined_trees_look_the_same_and_say_that_they_are_locked():
    trees = [placed(), placed("acer-palmatum", 3, (-9, 2, 0)), placed(age=3, at=(0, 30, 0))]
    before = [np.concatenate(each) for each in zip(*map(seen, trees), strict=True)]
    join(*trees)
    for points, wanted in zip(seen(trees[0]), before, strict=True):
        np.testing.assert_allclose(np.sort(points, axis=0), np.sort(wanted, axis=0), rtol=0, atol=CLOSE)
    assert "Joined trees" in why_locked(trees[0])
    count = len(trees[0].data.vertices)
    with pytest.raises(RuntimeError, match="Joined trees"):
        bpy.ops.budwood.regrow()
    change(trees[0], age=2)
    assert len(trees[0].data.vertices) == count


def test_a_joined_mesh_leaves_the_tree_editable():
    obj = placed()
    wood, organs = seen(obj)
    bpy.ops.mesh.primitive_cube_add(location=(50, 0, 0))
    join(obj, bpy.context.object)
    now = seen(obj)
    assert_alike((now[0][:-8], now[1]), (wood, organs))
    assert np.allclose(now[0][-8:].mean(axis=0), (50, 0, 0), atol=CLOSE)
    assert "discarded edits" in warnings_of(bpy.ops.budwood.regrow)


def test_a_cut_finds_the_same_limb():
    kept, applied = placed(), placed()
    apply_all()
    wood, organs = seen(kept)
    for obj in (kept, applied):
        bpy.context.view_layer.objects.active = obj
        bpy.ops.budwood.prune(location=wood[len(wood) // 2])
    assert len(seen(kept)[1]) < len(organs)
    assert_alike(seen(applied), seen(kept))


def test_surroundings_stay_where_they_are():
    obj = placed()
    free = seen(obj)
    bpy.ops.mesh.primitive_cube_add(location=free[0][free[0][:, 2].argmax()], size=0.6)
    walls = bpy.data.collections.new("Walls")
    walls.objects.link(bpy.context.object)
    bpy.context.object.select_set(False)
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    obj.data.budwood.surroundings.obstacles = walls.name
    bpy.ops.budwood.regrow()
    before = seen(obj)
    assert not np.array_equal(before[0], free[0])
    set_origin()
    bpy.ops.budwood.regrow()
    assert_alike(seen(obj), before)


def test_make_real_stands_where_the_tree_did():
    obj = placed()
    matrix = np.array(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).matrix_world)
    child = bpy.data.objects.new("Swing", None)
    bpy.context.collection.objects.link(child)
    child.parent, child.location = obj, (0, 1, 2)
    apply_all()
    assert warnings_of(bpy.ops.budwood.make_real, keep_original=False) == ""
    bpy.context.view_layer.update()
    assert np.allclose(bpy.context.object.matrix_world, matrix, atol=CLOSE)
    assert np.allclose(child.matrix_world.translation, (matrix @ (0, 1, 2, 1))[:3], atol=CLOSE)


def test_the_bark_keeps_its_colors(tmp_path):
    """A birch is dark at its base, wherever the object's origin is."""
    obj = change(add("betula-pendula", 12), leaves__enabled=False, bark__old_height=3)
    obj.location, scene = (0, 0, 30), bpy.context.scene
    bpy.ops.object.camera_add(location=(0, -2, 31), rotation=(np.pi / 2, 0, 0))
    scene.camera, scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = (
        bpy.context.object,
        "CYCLES",
        4,
        False,
    )
    scene.render.resolution_x, scene.render.resolution_y = 48, 96
    bpy.ops.object.light_add(type="SUN", rotation=(np.pi / 2, 0, 0))
    bpy.ops.object.select_all(action="DESELECT")
    obj.select_set(True)

    def rendered(name):
        scene.render.filepath = str(tmp_path / name)
        bpy.ops.render.render(write_still=True)
        return np.array(bpy.data.images.load(scene.render.filepath).pixels).reshape(-1, 4)[:, :3]

    before = rendered("before.png")
    apply_all()
    assert not obj.location.length
    assert np.abs(rendered("after.png") - before).sum() < 0.03 * before.sum()
