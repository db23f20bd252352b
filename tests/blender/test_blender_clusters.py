"""Trees with clusters, as Blender evaluates and renders them."""

import csv
import json

import bpy
import numpy as np
import pytest
from clustered import small
from evaluated import area, change, distances, shown, triangle_count, triangles, warnings_of
from mathutils.bvhtree import BVHTree

import budwood
from budwood.formats.presets import preset_text
from budwood.models.foliage.table import Part, organ_model
from budwood.models.numeric.arrays import rotated
from budwood.scene.assets.source import read_source
from budwood.scene.materials.images import read_pixels
from budwood.scene.nodes import clusters
from budwood.scene.nodes.groups import Kind, generated_group
from budwood.scene.nodes.modifier import find_modifier, get_input, own_group, set_input
from budwood.scene.nodes.tree import DETAIL, IN_WINDOW, SHOWN_AGE, TIME_OF_YEAR, TWIG_OBJECT
from budwood.scene.render import passes
from budwood.scene.render.studio import Studio
from budwood.scene.tree import record
from budwood.scene.tree.building import add_tree
from budwood.scene.tree.settings import read_species
from budwood.scene.tree.site import read_planting
from budwood.scene.tree.viewport import allow_stand_ins

pytestmark = pytest.mark.usefixtures("addon")
BLOOM = {"bloom__first_year": 1, "bloom__flowers": 0.5, "bloom__fruit": 0.5}


def planted(**changes):
    obj = bpy.context.view_layer.objects.active = add_tree(small(**changes), bpy.context.scene.collection)
    obj.select_set(True)
    return obj


@pytest.fixture(params=["mesh", "curves"])
def tree(request, addon):
    return planted(age=9, wood__output=request.param, **BLOOM)


def measured(obj, time_of_year=0.5):
    return budwood.measure(
        record.stored_skeleton(obj.data), read_species(obj.data).updated({"time_of_year": time_of_year})
    )


def card(name, length=0.1):
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata([(0, 0, 0), (length / 4, length, 0), (-length / 4, length, 0)], [], [(0, 1, 2)])
    mesh.materials.append(bpy.data.materials.new(name))
    return bpy.data.objects.new(name, mesh)


def farthest(points, others):
    """Of the distances from each of the points to the nearest of the others."""
    return distances(points, others).max()


@pytest.mark.parametrize("time_of_year", [0.34, 0.5, 0.86, 0.0])
def test_the_leaf_area_that_is_measured_is_the_one_that_shows(tree, time_of_year):
    set_input(find_modifier(tree), TIME_OF_YEAR, time_of_year)
    wanted, leaf = measured(tree, time_of_year), organ_model(read_species(tree.data), Part.LEAF)
    faces, seen = triangles(tree, "Leaf"), shown(tree)
    assert len(faces) == wanted["leaves"] * len(leaf.triangles)
    # The stalk is not part of the measure, and curl changes the area a little.
    with_stalk = area(leaf.vertices[leaf.triangles]) / leaf.area
    assert area(faces) == pytest.approx(wanted["leaf_area"] * with_stalk, rel=0.02)
    assert (wanted["leaves"] > 0) == (time_of_year > 0)
    assert seen.clusters > 100
    assert len(seen.placements) < 1.2 * seen.clusters


def test_flowers_and_fruit_come_in_their_season(tree):
    calendar = read_species(tree.data).calendar
    for kind, time in (("Flower", calendar.flowers_from + 0.03), ("Fruit", calendar.fruit_from + 0.03)):
        assert not shown(tree).count(kind)
        set_input(find_modifier(tree), TIME_OF_YEAR, time)
        assert shown(tree).count(kind) > 100
        set_input(find_modifier(tree), TIME_OF_YEAR, 0.5)


def test_every_shoot_of_the_skeleton_is_on_the_wood_that_shows(tree):
    skeleton, wood = record.stored_skeleton(tree.data), triangles(tree, "Bark")
    surface = BVHTree.FromPolygons(wood.reshape(-1, 3).tolist(), np.arange(3 * len(wood)).reshape(-1, 3).tolist())
    gaps = np.array([surface.find_nearest(tip)[3] for tip in skeleton.tip[skeleton.terminal]])
    assert np.quantile(gaps, 0.9) < 0.005
    # As on any tree, a branch that leaves overgrown wood is moved to where the wood is drawn.
    assert np.quantile(gaps, 0.99) < 0.04
    # No cluster floats beside its limb.
    limbs = shown(tree).vertices
    assert farthest([matrix[:3, 3] for matrix in shown(tree).placements], limbs) < 0.25


def test_the_exported_skeletons_twigs_are_on_the_rendered_mask(cli, tmp_path):
    (tmp_path / "oak.toml").write_text(preset_text(small(twigs__density=0.2, crown__spacing=3.2)), encoding="utf-8")
    job = 'output = "out"\nspecies = ["oak.toml"]\nseeds = [3]\nseasons = ["winter"]\nassets = ["csv"]\n'
    (tmp_path / "job.toml").write_text(job + 'views = ["twig"]\npasses = ["mask"]\nsize = [400, 400]\n')
    budwood.unregister()
    assert cli("batch", tmp_path / "job.toml", "--workers", 1)[0] == 0
    with (tmp_path / "out" / "manifest.csv").open(encoding="utf-8") as file:
        (item,) = csv.DictReader(file)
    table = np.genfromtxt(tmp_path / "out" / item["csv"], delimiter=",", names=True, dtype=None, encoding="utf-8")
    ends = (np.column_stack([table[f"{axis}{end}"] for axis in "xyz"]) for end in (0, 1))
    projection = np.array(json.loads((tmp_path / "out" / item["camera"]).read_text())["projection"])
    x, y, depth = projection @ np.vstack([(0.2 * next(ends) + 0.8 * next(ends)).T, np.ones(len(table))])
    pixels = np.column_stack([y / depth, x / depth])[(depth > 0) & (table["radius0"] < 0.003)].astype(int)
    pixels = pixels[((pixels > 10) & (pixels < 390)).all(axis=1)]
    mask = read_pixels(tmp_path / "out" / item["mask"])[::-1, :, 0] > 0.5

    def on_wood(points):
        return np.mean([mask[row - 2 : row + 3, column - 2 : column + 3].any() for row, column in points])

    assert len(pixels) > 100
    assert on_wood(pixels) > 0.9
    assert on_wood(pixels[:, ::-1]) < 0.6


def test_an_export_has_the_organs_that_show(tree):
    source = read_source(tree)
    leaves = source.foliage.take(source.foliage.part == Part.LEAF)
    copies = source.copies(np.flatnonzero(source.foliage.part == Part.LEAF))
    assert sum(len(each.position) for each in copies) == len(leaves) == measured(tree)["leaves"]
    blade = organ_model(source.species, Part.LEAF)
    middle = blade.vertices[blade.triangles[len(blade.triangles) // 2]].mean(axis=0)
    points = leaves.position + rotated(middle * source.scales[source.foliage.part == Part.LEAF], leaves.rotation)
    assert farthest(points[::20], triangles(tree, "Leaf").mean(axis=1)) < 0.02


@pytest.mark.parametrize("output", ["mesh", "curves"])
def test_wind_moves_clusters_with_their_limbs_and_closes_its_loop(output):
    tree = planted(wood__output=output, **BLOOM)
    # With short shoots, every cluster is near a ring of its limb.
    tree = change(tree, wind__enabled=True, wind__loop=48, allocation__shoot_length=0.12, allocation__flushes=5)
    frames = []
    for frame in (5, 17, 53):
        bpy.context.scene.frame_set(frame)
        frames.append((shown(tree), triangles(tree, "Leaf")[::50]))
    assert np.linalg.norm(frames[0][1] - frames[1][1], axis=2).mean() > 0.02
    assert frames[0][1] == pytest.approx(frames[2][1], abs=1e-4)
    gaps = [farthest([matrix[:3, 3] for matrix in seen.placements], seen.vertices) for seen, _ in frames[:2]]
    assert gaps[0] == pytest.approx(gaps[1], abs=0.01)


@pytest.mark.parametrize("as_units", [True, False])
def test_a_growth_film_ends_with_the_tree_and_has_its_leaves_on_the_way(as_units):
    tree = planted(twigs__as_units=as_units, age=15)
    still = area(triangles(tree, "Leaf")), area(triangles(tree, "Bark"))
    tree = change(tree, animation__growth=True)
    assert (area(triangles(tree, "Leaf")), area(triangles(tree, "Bark"))) == pytest.approx(still, rel=1e-3)
    for age in (5, 9, 11, 13):
        set_input(find_modifier(tree), SHOWN_AGE, float(age))
        then, leaves = small(twigs__as_units=as_units, age=age), triangles(tree, "Leaf")
        wanted = budwood.measure(budwood.grow(then), then)
        assert 0.55 < area(leaves) / wanted["leaf_area"] < 1.6, age
        assert leaves[..., 2].max() == pytest.approx(wanted["height"], abs=0.4), age


def test_an_own_leaf_goes_into_the_clusters(tree):
    set_input(find_modifier(tree), "Leaf Object", card("Mine"))
    assert len(triangles(tree, "Mine")) == measured(tree)["leaves"]
    assert shown(tree).clusters > 100


def test_leaves_that_are_too_heavy_for_a_cluster_stay_instances(monkeypatch):
    monkeypatch.setattr(clusters, "_HEAVIEST", 1000)
    tree = planted()
    assert sum(shown(tree).organs.values()) == measured(tree)["leaves"] < len(shown(tree).placements)


@pytest.mark.parametrize("age", [4, 13])
def test_an_own_twig_stands_for_the_clusters_also_in_an_export(age):
    tree = planted(age=age)
    set_input(find_modifier(tree), TWIG_OBJECT, card("Mine", 0.4))
    twigs, skeleton = triangles(tree, "Mine"), record.stored_skeleton(tree.data)
    assert not len(triangles(tree, "Leaf"))
    assert len(twigs) > 5
    # They point where the twigs that they stand for do.
    ends, tips = twigs[:, 1:].mean(axis=1), skeleton.tip[skeleton.terminal]
    assert farthest(ends, tips) < 0.5
    assert np.mean(ends[:, 2] - twigs[:, 0, 2]) > 0.05
    assert "twig" not in warnings_of(bpy.ops.budwood.make_real).lower()
    real = triangles(bpy.context.object, "Leaf").reshape(-1, 3)
    assert len(real) == twigs.size / 3
    assert farthest(real, twigs.reshape(-1, 3)) < 1e-3


def test_clusters_stay_in_place_when_the_transform_is_applied(tree):
    tree.location, tree.rotation_euler, tree.scale = (3, 1, 0), (0.2, 0, 1), (2, 2, 2)
    before = triangles(tree)[::40]
    bpy.ops.object.transform_apply()
    assert triangles(tree)[::40] == pytest.approx(before, abs=2e-3)


def test_joined_trees_keep_their_own_clusters():
    first, second = planted(age=8), planted(age=8, seed=5)
    assert min(shown(first).clusters, shown(second).clusters) > 100
    second.location.x = 9
    before = area(triangles(first)) + area(triangles(second))
    bpy.ops.object.join()
    assert area(triangles(bpy.context.object)) == pytest.approx(before, rel=1e-4)


def test_an_own_group_from_before_clusters_is_set_aside():
    tree = planted(twigs__clusters=0)
    find_modifier(tree).node_group = old = generated_group(Kind(False, False, False, 1))
    old.name = "Mine"
    assert own_group(change(tree, age=12)) == old
    tree.data.budwood.twigs.clusters = 24
    assert "a tree without clusters" in warnings_of(bpy.ops.budwood.regrow)
    assert shown(tree).clusters > 100
    assert old.use_fake_user


def test_an_edit_inside_a_part_of_the_group_is_the_users():
    tree = planted(age=3)
    season = next(group for group in bpy.data.node_groups if "Season" in group.name)
    next(node for node in season.nodes if node.type == "MAP_RANGE").inputs[2].default_value = 0.7
    assert own_group(tree) == find_modifier(tree).node_group
    assert own_group(planted(age=3)) is None


def test_a_small_tree_needs_no_stand_ins():
    tree = planted(age=4, wood__relief=0)  # which the window leaves out on any tree
    full = triangles(tree)
    allow_stand_ins(True)
    assert (triangle_count(tree), area(triangles(tree))) == (len(full), pytest.approx(area(full), rel=1e-4))


def test_as_an_obstacle_a_tree_is_the_same_with_stand_ins():
    tree, other = planted(), planted(age=3)
    other.location.x = 3
    bpy.data.collections.new("Others").objects.link(tree)
    other.data.budwood.surroundings.obstacles = "Others"
    full = read_planting(other.data).site.obstacles
    allow_stand_ins(True)
    assert np.array_equal(read_planting(other.data).site.obstacles, full)


@pytest.mark.parametrize("output", ["mesh", "curves"])
def test_stand_ins_are_light_and_cover_as_much(output):
    tree = planted(age=24, twigs__sapling_tips=1000, wood__output=output)
    modifier, full, leaves = find_modifier(tree), triangle_count(tree), triangles(tree, "Leaf")
    allow_stand_ins(True)
    light = triangles(tree, "Leaf")
    assert triangle_count(tree) < full / 15
    assert sum(each.is_instance for each in bpy.context.evaluated_depsgraph_get().object_instances) <= 2
    assert area(light) == pytest.approx(area(leaves), rel=0.35)
    assert np.ptp(light, axis=(0, 1)) == pytest.approx(np.ptp(leaves, axis=(0, 1)), rel=0.1)
    set_input(modifier, DETAIL, 0.3)
    assert len(triangles(tree, "Leaf")) == pytest.approx(3 * len(light), rel=0.25)
    set_input(modifier, DETAIL, 1.0)
    assert triangle_count(tree) == full


def test_a_render_and_a_saved_file_have_the_full_tree(tmp_path):
    tree, scene = planted(), bpy.context.scene
    Studio(scene, tree, 1).frame("twig", (48, 48))
    full = passes.trace(scene, tree).depth
    scene.render.use_persistent_data = False
    allow_stand_ins(True)
    assert np.array_equal(passes.trace(scene, tree).depth, full)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "light.blend"))
    budwood.unregister()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "light.blend"))
    assert not get_input(find_modifier(bpy.context.object), IN_WINDOW)
