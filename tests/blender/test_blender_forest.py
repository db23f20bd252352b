"""Forests: where their trees stand, which they are, and how they look at each level."""

import math
from itertools import pairwise
from typing import NamedTuple

import bpy
import numpy as np
import pytest
from evaluated import add, array, change, reopen, triangles

import budwood
from budwood.models.assets.painter import View, side_axes
from budwood.models.forest.levels import NEAR_INSTANCES, STEPS
from budwood.models.numeric import masks, raster
from budwood.scene.nodes.modifier import find_modifier, get_input, set_input
from budwood.scene.tree.record import stored_skeleton
from budwood.scene.tree.settings import is_tree
from budwood.scene.tree.viewport import allow_stand_ins

pytestmark = pytest.mark.usefixtures("addon")

NO_ID = 2**31 - 1


class Placed(NamedTuple):
    obj: bpy.types.Object
    matrix: np.ndarray

    @property
    def place(self):
        return self.matrix[:3, 3]


def ground(side, height=lambda _x, _y: 0):
    bpy.ops.mesh.primitive_grid_add(size=side, x_subdivisions=20, y_subdivisions=20)
    for vertex in bpy.context.object.data.vertices:
        vertex.co.z = height(*vertex.co.xy)
    return bpy.context.object


def select(*objects):
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)


def scatter(surface, *trees, **options):
    select(surface, *trees)
    assert bpy.ops.budwood.scatter(**{"variants": 1} | options) == {"FINISHED"}
    return bpy.context.object


def placed(forest):
    instances = bpy.context.evaluated_depsgraph_get().object_instances
    return [
        Placed(each.object.original, np.array(each.matrix_world))
        for each in instances
        if each.is_instance and each.parent.original == forest and each.persistent_id[2] == NO_ID
    ]


def named(name, **options):
    tree = add(**options)
    tree.name = name
    return tree


def closest(first, second):
    gaps = np.linalg.norm(np.array([each.place for each in first])[:, None] - [each.place for each in second], axis=2)
    return gaps[gaps > 0].min()


def test_weights_and_spacings_mix_the_kinds_and_stay_live():
    first, second = named("First", age=1), named("Second", age=2)
    first.budwood_forest.weight = 3
    forest = scatter(ground(100), first, second, spacing=2)

    def kinds():
        trees = placed(forest)
        return ([each for each in trees if name in each.obj.name] for name in ("First", "Second"))

    many, few = kinds()
    assert len(many) / (len(many) + len(few)) == pytest.approx(0.75, abs=0.04)
    assert closest(many + few, many + few) >= 1.999
    mix = forest.budwood_forest.kinds
    mix["First"].spacing = 7
    large, small = kinds()
    assert 7 <= closest(large, large) < 7.2
    assert 1.999 <= closest(large, small) < 2.3
    mix["First"].weight = 0
    assert [bool(each) for each in kinds()] == [False, True]


def test_density_and_slope_say_where_trees_stand_upright_and_in_the_ground():
    def height(_x, y):
        return max(y, 0) * math.tan(math.radians(50))

    surface, tree = ground(40, height), add("cornus-kousa", 3)
    group = surface.vertex_groups.new(name="Woods")
    group.add([vertex.index for vertex in surface.data.vertices if vertex.co.x > 1], 1, "REPLACE")
    forest = scatter(surface, tree, spacing=1.5, density_group="Woods", most_slope=45)
    x, y, z = np.array([each.place for each in placed(forest)]).T
    assert (len(x) > 60, x.min() > 0, y.max() < 0, np.abs(z).max()) == (True, True, True, 0)

    set_input(forest.modifiers[0], "Most Slope", 1.0)
    set_input(forest.modifiers[0], "Least Slope", 0.5)
    trees = placed(forest)
    assert min(each.place[1] for each in trees) > 0
    assert np.abs([each.matrix[:2, 2] for each in trees]).max() < 1e-6
    wood = triangles(tree, "Bark").reshape(-1, 3)
    foot = wood[wood[:, 2] <= 0]
    for each in trees:
        points = foot @ each.matrix[:3, :3].T + each.place
        assert -0.1 < points[:, 2].min() - height(0, each.place[1] - 1.2 * trunk_radius(tree)) < 0


def trunk_radius(tree):
    return stored_skeleton(tree.data).radius0[0]


def test_trees_inside_are_forest_grown_and_ages_vary():
    # Bare, so that all are few enough to stay editable trees, which have their settings.
    forest = scatter(
        ground(7), change(add("cornus-kousa", 4), leaves__enabled=False), spacing=0.5, variants=2, age_range=0.25
    )
    trees = placed(forest)
    settings = np.array([(each.obj.data.budwood.light.setting, each.obj.data.budwood.age) for each in trees])
    assert all(is_tree(each.obj) for each in trees)
    inward = 3.5 - np.abs([each.place[:2] for each in trees]).max(axis=1)
    assert settings[inward < 0.2, 0].mean() < 0.1
    assert settings[inward > 1.2, 0].mean() > 0.9
    assert set(settings[:, 1]) == {3, 4}
    bpy.data.objects["Grid"].scale = 10, 10, 1
    set_input(forest.modifiers[0], "Spacing", 5)
    assert {each.obj.data.budwood.light.setting for each in placed(forest)} == {0}


def test_make_real_trees_are_scattered_with_their_levels():
    add("cornus-kousa", 4).name = "Real"
    bpy.ops.budwood.make_real(triangles=3_000, lods=True)
    forest = scatter(ground(200), bpy.data.objects["Real_LOD0"], spacing=3)
    meshes = {each.obj.data.name: np.linalg.norm(each.place) for each in placed(forest)}
    assert sorted(meshes, key=meshes.get) == ["Real_LOD0", "Real_LOD1", "Real_LOD2"]


def test_another_collection_is_scattered_as_it_is():
    forest, rocks = scatter(ground(30), add(age=1)), bpy.data.collections.new("Rocks")
    for name in "AB":
        rocks.objects.link(bpy.data.objects.new(name, bpy.data.objects["Grid"].data))
    set_input(forest.modifiers[0], "Trees", rocks)
    forest.modifiers[0].node_group = forest.modifiers[0].node_group
    assert {each.obj.name for each in placed(forest)} == {"A", "B"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"spacing": 1.1, "memory": 4}, r"about [\d.]+ GB.*fits with a spacing of [\d.]+ m"),
        ({"variants": 20, "memory": 2, "spacing": 50}, r"fits with \d+ variants"),
        ({"density_group": "Wood"}, "no vertex group 'Wood'"),
        ({"least_slope": 30, "most_slope": 20}, "steeper than"),
    ],
)
def test_what_cannot_be_made_is_refused_beforehand(options, cause):
    select(ground(1_000), add(age=1))
    before = len(bpy.data.objects), len(bpy.data.node_groups)
    with pytest.raises(RuntimeError, match=cause):
        bpy.ops.budwood.scatter(**options)
    assert (len(bpy.data.objects), len(bpy.data.node_groups)) == before


def test_an_editable_variant_follows_its_forests_season_and_wind():
    forest = scatter(ground(12), add("cornus-kousa", 3, season="summer"))
    assert all(is_tree(each.obj) for each in placed(forest))
    bpy.ops.budwood.forest_wind()
    leaves = triangles(forest, "Leaf")
    bpy.context.scene.frame_set(20)
    assert np.abs(triangles(forest, "Leaf") - leaves).max() > 0.01
    set_input(forest.modifiers[0], "Time of Year", 0)
    assert not len(triangles(forest, "Leaf"))


def silhouette(corners, view):
    points = view.project(corners.reshape(-1, 3).astype(np.float32))
    return raster.Triangles(points, np.arange(len(points)).reshape(-1, 3), (view.pixels,) * 2).covered()


def add_camera(location):
    """It looks along Y."""
    camera = bpy.context.scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    bpy.context.collection.objects.link(camera)
    camera.location, camera.rotation_euler = location, (math.pi / 2, 0, 0)
    return camera


def is_blend(obj):
    return "Blend" in obj.name


def ladder(forest):
    """The objects of its first form, from the near level through all blends to the last level."""
    objects = sorted((obj for obj in bpy.data.objects if obj.name[:4].isdigit()), key=lambda obj: obj.name)
    row = {name: int(each.data[0].value) for name, each in forest.data.attributes.items() if name[-1].isdigit()}
    steps = [[row[f"level{n}"], *range(row[f"blend{n}"], row[f"blend{n}"] + row[f"steps{n}"] - 1)] for n in range(3)]
    return [objects[number] for number in (*np.concatenate(steps), row["level3"])]


@pytest.mark.slow
def test_a_tree_changes_level_a_small_part_at_a_time():
    forest = scatter(ground(60), add("quercus-serrata", 18, season="summer"), spacing=20)
    forest.hide_viewport, objects = True, ladder(forest)
    for obj in objects:
        bpy.context.collection.objects.link(obj)
        obj.location = 0, 0, 0
    view = View.around(1.2 * triangles(objects[0]).reshape(-1, 3), side_axes(30), 150)
    shown = [silhouette(triangles(obj), view) for obj in objects]
    levels = [number for number, obj in enumerate(objects) if not is_blend(obj)]
    assert len(levels) == 4
    for first, last in pairwise(levels):
        steps = [(before ^ after).sum() for before, after in pairwise(shown[first : last + 1])]
        assert 0 < min(steps) <= max(steps) < 0.35 * (shown[first] ^ shown[last]).sum()
        covers = [each.sum() for each in shown[first : last + 1]]
        assert min(covers) > 0.93 * min(covers[0], covers[-1]), "no holes open"


@pytest.mark.slow
@pytest.mark.parametrize("height", [2, 22])
def test_a_moving_camera_takes_trees_through_every_step_and_keeps_to_the_instances(height):
    # So wide apart that there is one form, and so many that the instances run out before the near level's reach.
    tree = change(add("quercus-serrata", 22, season="summer"), light__setting=1)
    forest = scatter(ground(130), tree, spacing=3)
    rung = {obj: number for number, obj in enumerate(ladder(forest))}
    camera, frames, instances = add_camera((0, -20, height)), [], forest.data.attributes["instances0"].data[0].value
    for _ in range(12):
        camera.location.y += 0.25
        frames.append([rung[each.obj] for each in sorted(placed(forest), key=lambda each: tuple(each.place))])
    steps, near = np.abs(np.diff(frames, axis=0)), np.maximum(1 - np.array(frames) / STEPS[0], 0).sum(axis=1)
    assert steps.max() == 1
    assert near * instances == pytest.approx(np.full(12, NEAR_INSTANCES), rel=0.05)


@pytest.mark.slow
def test_large_trees_get_lighter_with_distance_and_keep_their_looks(tmp_path):
    tree = add("quercus-serrata", 14, season="summer")
    forest = scatter(ground(1_600), tree, spacing=30)
    camera = add_camera((300, 0, 2))
    trees, distances = [each for each in placed(forest) if not is_blend(each.obj)], {}
    for each in (each for each in trees if each.place[1] > abs(each.place[0] - 300)):
        distances.setdefault(each.obj, []).append(np.linalg.norm(each.place - camera.location))
    levels = sorted(distances, key=lambda obj: np.mean(distances[obj]))
    assert [obj.name.split()[-1] for obj in levels] == ["Near", "Boughs", "Far", "Speck"]

    # The variant is the tree with the next seed.
    change(tree, seed=tree.data.budwood.seed + 1)
    for obj in levels:
        bpy.context.collection.objects.link(obj)
        obj.location = 0, 0, 0
    forest.hide_viewport = True
    for time_of_year, least in ((0.5, 0.8), (0.0, 0.6)):
        set_input(forest.modifiers[0], "Time of Year", time_of_year)
        true = triangles(change(tree, time_of_year=time_of_year))
        view = View.around(1.2 * true.reshape(-1, 3), side_axes(30), 150)
        whole = silhouette(true, view)
        for obj in levels[:3]:
            shown = silhouette(triangles(obj), view)
            assert shown.sum() == pytest.approx(whole.sum(), rel=0.2), obj.name
            assert masks.overlap(*(masks.outline(masks.grown(each, 2)) for each in (shown, whole))) > least, obj.name
        assert silhouette(triangles(levels[3]), view).sum() == pytest.approx(whole.sum(), rel=0.35)

    forest.hide_viewport = False
    allow_stand_ins(True)
    assert {each.obj for each in placed(forest)} == set(levels[2:])
    assert not len(triangles(levels[0]))
    bpy.context.collection.objects.link(blend := ladder(forest)[-2])
    assert not len(triangles(blend))
    allow_stand_ins(False)

    # Season and wind need no add-on.
    bpy.context.view_layer.objects.active, name = forest, levels[1].name
    bpy.ops.budwood.forest_wind()
    budwood.unregister()
    forest = reopen(tmp_path)
    boughs = bpy.data.objects[name]
    assert get_input(forest.modifiers[0], "Time of Year") == len(triangles(boughs, "Leaf")) == 0
    set_input(forest.modifiers[0], "Time of Year", 0.5)
    leaves, before = triangles(boughs, "Leaf"), np.array([each.matrix for each in placed(forest)])
    bpy.context.scene.frame_set(20)
    after = np.array([each.matrix for each in placed(forest)])
    assert np.abs(triangles(boughs, "Leaf") - leaves).max() > 0.02
    assert np.array_equal(after[:, :, 3], before[:, :, 3])
    assert after[:, 0, 2].mean() > 0.003, "they lean downwind"
    assert (after - before)[:, 0, 2].std() > 0.003, "and not in step"


def test_packed_attributes_come_back_through_the_nodes():
    from budwood.models.forest import packing
    from budwood.scene.nodes.forest_packing import unpacked
    from budwood.scene.nodes.graph import GeometryGraph

    random, part = np.random.default_rng(0), np.tile([0, 1, -1, -3, 11], 40)
    wooden, given = np.isin(part, packing.WOODEN), {"part": part}
    for columns, rows in ((packing.ON_ALL, part < 99), (packing.ON_WOOD, wooden), (packing.ON_SITES, ~wooden)):
        for name, (names, step) in columns.items():
            values = random.uniform(-1, 1, (len(part), len(names))) * rows[:, None]
            given[name] = 100 * step * values if step else 900 * values**7
    obj = ground(1)
    obj.data.clear_geometry()
    obj.data.vertices.add(len(part))
    for name, values in packing.packed(given).items():
        obj.data.attributes.new(name, "INT8", "POINT").data.foreach_set("value", values)
    graph = GeometryGraph.for_modifier("Unpack")
    obj.modifiers.new("Unpack", "NODES").node_group = graph.close(
        unpacked(graph, graph.add("NodeGroupInput").outputs[0])
    )
    found = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.attributes
    assert not [each.name for each in found if "byte" in each.name]
    for name, (names, step) in (packing.ON_ALL | packing.ON_WOOD | packing.ON_SITES).items():
        read = array(found[name].data, *(("value", 1) if len(names) == 1 else ("vector", 3)))[:, : len(names)]
        most = 0.51 * step or 0.0011 * np.sqrt(np.abs(given[name])) + 1e-6
        assert (np.abs(read - given[name]) <= most).all(), name


def test_a_forests_leaves_and_wood_render_with_their_uvs():
    def uvs(obj):
        """By material, those of a mesh that has no other."""
        found = {}
        for each in bpy.context.evaluated_depsgraph_get().object_instances:
            mesh, owner = each.object.data, (each.parent if each.is_instance else each.object).original
            if owner == obj and isinstance(mesh, bpy.types.Mesh) and len(mesh.polygons):
                (layer,) = (layer for layer in mesh.uv_layers if layer.active_render)
                slots = array(mesh.polygons, "material_index", 1, np.int32).ravel()
                if np.ptp(slots) == 0:
                    found[mesh.materials[slots[0]].name.split()[-1]] = array(layer.uv, "vector", 2)
        return found

    tree = add("quercus-robur", 14)
    forest = scatter(ground(10), tree)
    bpy.context.collection.objects.link(near := ladder(forest)[0])
    assert "UVMap" not in near.data.attributes
    found, true = uvs(near), uvs(tree)
    np.testing.assert_allclose(found["Leaf"], true["Leaf"], atol=1.1e-3)
    assert np.ptp(found["Bark"], axis=0).min() >= 1


def own_leaf(tree, name):
    bpy.ops.mesh.primitive_cone_add(vertices=6, radius1=0.03, depth=0.1)
    bpy.context.object.data.materials.append(bpy.data.materials.new("Mine"))
    set_input(find_modifier(tree), name, bpy.context.object)
    return tree


def scan(folder):
    from budwood.cli import main

    assert main(["grow", "quercus-serrata", "--age", "11", "-o", str(folder / "scan.csv")]) == 0
    assert bpy.ops.budwood.import_tree(filepath=str(folder / "scan.csv")) == {"FINISHED"}
    return bpy.context.object


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "material"),
    [
        (lambda _: own_leaf(add("quercus-serrata", 11), "Leaf Object"), "Mine"),
        (lambda _: own_leaf(add("quercus-serrata", 13), "Twig Object"), "Mine"),
        (lambda _: change(add("quercus-serrata", 11), wood__output="curves"), "Leaf"),
        (lambda _: add("washingtonia-robusta", 14), "Leaf"),
        (lambda _: change(add("quercus-serrata", 11), condition__dieback=1), "Bark"),
        (lambda _: add("h-model", 0), "Bark"),
        (scan, "Bark"),
    ],
    ids=["own leaf", "own twig", "curves", "palm", "dead", "seedling", "scan"],
)
def test_any_tree_keeps_its_material_and_size_at_every_level(make, material, tmp_path):
    tree = make(tmp_path)
    height = triangles(tree)[..., 2].max()
    scatter(ground(30), tree, spacing=20)
    levels = [obj for obj in bpy.data.objects if obj.name[:4].isdigit() and "Clusters" not in obj.name]
    levels = [obj for obj in levels if not is_blend(obj)]
    for obj in levels:
        bpy.context.collection.objects.link(obj)
    assert len(levels) == 4
    for obj in levels:
        assert len(triangles(obj, material)), obj.name
        assert triangles(obj)[..., 2].max() == pytest.approx(height, rel=0.25), obj.name


def test_a_cancelled_scatter_leaves_nothing():
    from budwood.models.forest.plan import Stand
    from budwood.scene.forest.scatter import scattering

    surface, tree = ground(30), add("cornus-kousa", 3)
    before = [len(each) for each in (bpy.data.objects, bpy.data.meshes, bpy.data.node_groups, bpy.data.collections)]
    steps = scattering([tree], surface, Stand())
    next(step for step in steps if step.share > 0.5)
    steps.close()
    assert [
        len(each) for each in (bpy.data.objects, bpy.data.meshes, bpy.data.node_groups, bpy.data.collections)
    ] == before
