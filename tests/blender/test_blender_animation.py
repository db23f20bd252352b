"""Wind and growth, as Blender evaluates them."""

import subprocess
import sys

import bpy
import numpy as np
import pytest
from evaluated import add, change, distances, shown, tree_groups

import budwood
from budwood.scene.materials.images import read_pixels
from budwood.scene.nodes.modifier import find_modifier, get_input, is_keyed, set_input
from budwood.scene.nodes.tree import DETAIL, IN_WINDOW, SHOWN_AGE, TIME_OF_YEAR
from budwood.scene.nodes.wind import WIND_INPUTS
from budwood.scene.tree import record
from budwood.scene.tree.settings import read_species

pytestmark = pytest.mark.usefixtures("addon")


@pytest.fixture(params=["mesh", "curves"])
def tree(request, addon):
    return change(add("quercus-serrata", age=5), twigs__sapling_tips=100_000, wood__output=request.param)


@pytest.fixture
def windy(tree):
    return change(tree, wind__enabled=True, wind__loop=120)


def at(obj, frame):
    bpy.context.scene.frame_set(frame)
    return shown(obj)


def aged(obj, age):
    set_input(find_modifier(obj), SHOWN_AGE, float(age))
    return shown(obj)


def leaf_places(seen):
    return np.array(seen.placements)[:, :3, 3]


def test_tips_move_the_base_stays_and_leaves_keep_to_their_twigs(windy):
    first, later = at(windy, 1), at(windy, 14)
    moved, height = np.linalg.norm(later.vertices - first.vertices, axis=1), first.vertices[:, 2]
    assert moved[height > 0.8 * height.max()].mean() > 0.01
    assert moved[height < 0.03].max() < 5e-4
    gaps = np.linalg.norm(leaf_places(first)[::5, None] - first.vertices, axis=2)
    ring, beside = gaps.argmin(axis=1), gaps.min(axis=1) < 0.004
    apart = np.linalg.norm(leaf_places(later)[::5] - later.vertices[ring], axis=1)[beside]
    assert len(apart) > 20
    assert np.quantile(apart, 0.95) < 0.005
    assert np.abs(np.array(later.placements)[:, :3, :3] - np.array(first.placements)[:, :3, :3]).mean() > 0.02


def test_the_loop_closes_without_a_jump(windy):
    change(windy, wind__loop=40)
    frames = [at(windy, frame) for frame in range(1, 42)]
    assert np.array_equal(frames[0].vertices, frames[40].vertices)
    assert np.array_equal(frames[0].placements, frames[40].placements)
    steps = np.linalg.norm(np.diff([seen.vertices for seen in frames], axis=0), axis=2).max(axis=1)
    assert steps[-2:].max() <= 1.1 * steps[:-2].max()
    assert np.allclose(at(windy, 0).vertices, frames[39].vertices, atol=1e-6)
    assert np.array_equal(at(windy, -35).vertices, frames[4].vertices)


def test_twigs_sway_faster_than_the_trunk():
    obj = change(add("quercus-serrata", age=9), wind__enabled=True, wind__gusts=0, wind__loop=96, leaves__enabled=False)
    track = np.array([at(obj, frame).vertices for frame in range(1, 97, 2)])
    spectrum = np.abs(np.fft.rfft(track - track.mean(axis=0), axis=0))
    height = track[0, :, 2]
    trunk = spectrum[:, (height > 0.2) & (height < 0.4) & (np.hypot(*track[0, :, :2].T) < 0.08), 0].sum(axis=1)
    assert trunk.argmax() == round(4 * 1.3 / height.max() ** 0.5)
    assert np.count_nonzero(spectrum[2 * trunk.argmax() :, :, 2].max(axis=1) > 0.01) >= 2


def test_the_wind_blows_in_the_worlds_direction_whatever_the_trees_turn(windy):
    still = at(change(windy, wind__strength=0), 1).vertices
    windy.rotation_euler.z = np.pi / 2
    change(windy, wind__strength=1, wind__direction=90)
    x, y, _ = np.mean([at(windy, frame).vertices - still for frame in range(0, 120, 8)], axis=(0, 1))
    assert x > max(0.005, 5 * abs(y))


@pytest.mark.parametrize("key", WIND_INPUTS)
def test_each_wind_setting_acts_without_a_rebuild(windy, key):
    windy.data.attributes["tint"].data[0].value = 0.123
    before = at(windy, 17).vertices
    change(windy, **{key.replace(".", "__"): {"wind.loop": 77, "wind.gusts": 1}.get(key, 2)})
    assert np.abs(at(windy, 17).vertices - before).max() > 1e-4
    assert windy.data.attributes["tint"].data[0].value == pytest.approx(0.123)


def test_switching_motion_keeps_the_modifiers_inputs_and_leaves_no_groups(tree):
    set_input(find_modifier(tree), TIME_OF_YEAR, 0.9)
    for switch in (True, False):
        change(tree, wind__enabled=switch, animation__growth=switch)
        assert get_input(find_modifier(tree), TIME_OF_YEAR) == pytest.approx(0.9)
        assert len(tree_groups()) == 1
    assert not {"sway", "span"} & set(tree.data.attributes.keys())


@pytest.mark.parametrize("wind", [False, True])
def test_the_last_growth_frame_is_the_still_tree(tree, wind):
    scene = bpy.context.scene
    still = at(change(tree, wind__enabled=wind), scene.frame_end)
    assert bpy.ops.budwood.bake_growth() == {"FINISHED"}
    assert is_keyed(find_modifier(tree), SHOWN_AGE)
    assert at(tree, scene.frame_start).vertices[:, 2].max() < 0.3
    last = at(tree, scene.frame_end)
    assert (len(last.vertices), last.organs) == (len(still.vertices), still.organs)
    assert distances(last.vertices, still.vertices).max() < 1e-4
    assert np.allclose(last.placements, still.placements, atol=1e-4)


def test_an_earlier_age_shows_the_same_individual_at_that_age(tree):
    change(tree, age=14, animation__growth=True, wood__flare=0, wood__buttresses=0)  # the skeleton has neither
    for age in (5, 10):
        species = read_species(tree.data).updated({"age": age})
        then, seen = budwood.grow(species), aged(tree, age)
        size = then.tip[:, 2].max()
        assert np.quantile(distances(then.tip[then.alive], seen.vertices), 0.98) < 0.02 * size
        assert (
            np.quantile(distances(seen.vertices, np.vstack(np.linspace(then.start, then.tip, 9))), 0.98) < 0.03 * size
        )
        assert seen.count() == pytest.approx(budwood.measure(then, species)["leaves"], rel=0.15)
        foot = seen.vertices[seen.vertices[:, 2] < 0.02]
        assert np.ptp(foot[:, 0]) / 2 == pytest.approx(then.radius0[0], rel=0.2)


def test_growth_is_smooth_between_years(tree):
    change(tree, age=9, animation__growth=True)
    frames = [aged(tree, age) for age in np.arange(6, 8.01, 0.125)]
    rises = np.diff([seen.vertices[:, 2].max() for seen in frames])
    assert 0 < rises.min() < rises.max() < 0.12
    area = np.array([(np.linalg.norm(np.array(seen.placements)[:, :3, 1], axis=1) ** 2).sum() for seen in frames])
    # Each eighth of a year brings an eighth of that year's gain in leaf area.
    gains = np.diff(area[::8])
    assert gains.min() > 0
    assert np.diff(area) == pytest.approx(np.repeat(gains / 8, 8), rel=0.1)


def test_a_baked_tree_shows_its_cut_branch_until_the_cut():
    obj = add("h-model", age=3)
    skeleton = record.stored_skeleton(obj.data)
    side = np.flatnonzero(~skeleton.follows & (skeleton.born == 1))[0]
    bpy.ops.budwood.prune(location=skeleton.along(np.array([side]), np.array([0.9]))[0])
    change(obj, animation__growth=True)
    doomed = skeleton.tip[(skeleton.parent == side)]
    assert distances(doomed, aged(obj, 2).vertices).max() < 0.15 < distances(doomed, aged(obj, 3).vertices).min()


def test_every_input_of_the_modifier_changes_what_shows(tree):
    tree = change(tree, wind__enabled=True, bloom__first_year=1, bloom__flowers=1, bloom__fruit=1)
    change(tree, bark__old_radius=0.01, bark__furrow_depth=0.02, shedding__tended_height=0)
    bpy.ops.budwood.bake_growth()
    tree.animation_data_clear()
    modifier, card = find_modifier(tree), bpy.data.meshes.new("Card")
    card.from_pydata([(0, 0, 0), (0.1, 0.1, 0), (-0.1, 0.1, 0)], [], [(0, 1, 2)])
    others = {
        "NodeSocketFloat": lambda old: abs(old / 2 - 0.2),
        "NodeSocketBool": lambda old: not old,
        "NodeSocketInt": lambda old: old + (7 if old > 4 else 1),
        "NodeSocketImage": lambda _: bpy.data.images.new("Black", 4, 4),
        "NodeSocketObject": lambda _: bpy.data.objects.new("Card", card),
        "NodeSocketMaterial": lambda _: bpy.data.materials.new("Gold"),
    }
    calendar = read_species(tree.data).calendar
    times = {"Flower": calendar.flowers_from + 0.02, "Fruit": calendar.fruit_from + 0.02}

    def look():
        seen = at(tree, 17)
        return seen.vertices.tobytes(), seen.bark, seen.organs, np.array(seen.placements).tobytes()

    inputs = [item for item in modifier.node_group.interface.items_tree if item.socket_type != "NodeSocketGeometry"]
    assert len(inputs) >= 10
    for item in inputs:
        set_input(modifier, TIME_OF_YEAR, times.get(item.name.split()[0], 0.5))
        set_input(modifier, SHOWN_AGE, 9.0)
        set_input(modifier, IN_WINDOW, item.name == DETAIL)
        old, before = get_input(modifier, item.name), look()
        assert look() == before
        set_input(modifier, item.name, 1.0 if item.name == DETAIL else others[item.socket_type](old))
        assert look() != before, item.name
        set_input(modifier, item.name, old)


def test_wind_renders_alike_with_the_addon_on_and_off(tmp_path):
    change(add("cornus-kousa", age=3), wind__enabled=True, wind__strength=3)
    scene = bpy.context.scene
    bpy.ops.object.camera_add(location=(0, -5, 1), rotation=(np.pi / 2, 0, 0))
    scene.camera, scene.render.engine, scene.render.film_transparent = bpy.context.object, "CYCLES", True
    scene.cycles.samples, scene.cycles.use_denoising, scene.frame_end, scene.frame_step = 2, False, 21, 10
    scene.render.resolution_x = scene.render.resolution_y = 48

    def frames(name):
        scene.render.filepath = str(tmp_path / name)
        bpy.ops.render.render(animation=True)
        return [read_pixels(path).tobytes() for path in sorted(tmp_path.glob(f"{name}*.png"))]

    enabled = frames("on")
    budwood.unregister()
    assert len(set(enabled)) == 3
    assert frames("off") == enabled


def test_a_saved_file_animates_without_the_addon(tmp_path):
    obj = change(add("cornus-kousa", age=4), wind__enabled=True)
    bpy.ops.budwood.bake_growth()
    expected = [at(obj, frame).vertices.sum(dtype=float) for frame in (60, 130, 250)]
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "film.blend"))
    script = """
import bpy, os, sys
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
for frame in (60, 130, 250):
    bpy.context.scene.frame_set(frame)
    mesh = bpy.data.objects[0].evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    print("SUM", sum(sum(vertex.co) for vertex in mesh.vertices), flush=True)
os._exit("budwood" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script, tmp_path / "film.blend"], capture_output=True, check=True)
    sums = [float(line.split()[1]) for line in done.stdout.splitlines() if line.startswith(b"SUM")]
    assert sums == pytest.approx(expected, rel=1e-5)
    assert len(set(sums)) == 3


@pytest.mark.parametrize("animation", ["growth", "wind", "turntable", "seasons"])
def test_each_animation_renders_frames_that_differ(cli, tmp_path, animation):
    options = f"cornus-kousa --age 4 --size 32x32 --samples 1 --frames 3 --set wind.strength=4 --animation {animation}"
    assert cli("render", *options.split(), "-o", tmp_path / "a#{b}.png")[0] == 0
    frames = sorted(tmp_path.iterdir())
    assert [path.name for path in frames] == [f"a#{{b}}_000{number}.png" for number in (1, 2, 3)]
    assert len({read_pixels(path).tobytes() for path in frames}) == 3


def test_an_animation_is_written_as_video(cli, tmp_path):
    options = ["h-model", "--size", "32x32", "--samples", 1, "--frames", 3, "--animation", "turntable"]
    assert cli("render", *options, "-o", tmp_path / "#.mp4")[0] == 0
    assert [path.name for path in tmp_path.iterdir()] == ["#.mp4"]
    clip = bpy.data.movieclips.load(str(tmp_path / "#.mp4"))
    assert (clip.frame_duration, *clip.size) == (3, 32, 32)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-o a.mp4", "need --animation"),
        ("--animation wind --size 33x32 -o a.mp4", "must be even"),
        ("--animation wind --view stereo -o a.png", "stereo"),
        ("--animation grow -o a.mp4", "did you mean 'growth'"),
    ],
)
def test_a_bad_animation_is_refused(cli, options, cause):
    status, _, message = cli("render", "h-model", *options.split())
    assert status == 2
    assert cause in message


@pytest.mark.parametrize("name", ["cocos-nucifera", "washingtonia-robusta"])
def test_fronds_move_in_wind_more_than_their_stem(name):
    palm = change(add(name, age=14), wind__enabled=True, wind__loop=120)
    before, after = at(palm, 1), at(palm, 31)
    moved = np.linalg.norm(after.vertices - before.vertices, axis=1)
    stem = before.vertices[:, 2] < 0.4 * before.vertices[:, 2].max()
    assert moved.max() > max(0.03, 4 * np.median(moved[stem]))
    leaves = (np.array(after.placements) - before.placements)[:, :3, 3]
    assert np.median(np.linalg.norm(leaves, axis=1)) > 0.02
