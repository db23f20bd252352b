"""What was released goes on working: stored files open whole, and public names stay.

The files in format_1/ are never made again. The .blend files are from Blender 4.2, which every later one reads.
"""

import json
import shutil
import tomllib

import numpy as np
import pytest
from folders import FORMAT_1
from stored import interface, limbs, scene_facts

import budwood
from budwood.batch.items import trees_of
from budwood.formats.job import read_job
from budwood.formats.measured import read_measured
from budwood.models.analysis.dimensions import flattened
from budwood.models.parameters import FORMAT_VERSION

TABLE = np.genfromtxt(FORMAT_1 / "skeleton.csv", delimiter=",", names=True, encoding="utf-8")
TIPS = np.column_stack([TABLE[name] for name in ("x1", "y1", "z1")])


def assert_has_the_stored_values(species):
    stored = tomllib.loads((FORMAT_1 / "preset.toml").read_text(encoding="utf-8"))
    assert (species.name, species.age, species.seed, len(species.cuts)) == (stored["name"], 3, 7, 1)
    assert dict(species.published) == stored.pop("published")
    for section, values in stored.items():
        for name, value in values.items() if isinstance(values, dict) else ():
            assert species[f"{section}.{name}"] == (tuple(value) if isinstance(value, list) else value)


def test_a_preset():
    species = budwood.load_species(FORMAT_1 / "preset.toml")
    assert_has_the_stored_values(species)
    skeleton = budwood.grow(species)
    assert skeleton.tip[skeleton.alive] == pytest.approx(TIPS, abs=1e-4)


def noted(path):
    return json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))


def assert_is_the_noted_tree(skeleton, species, facts):
    """Growth is chaotic, so any change to it moves these by far more than rounding does."""
    found = limbs(
        skeleton, np.flatnonzero(np.isin(skeleton.lineage, [np.uint64(int(k[1:], 16)) for k in facts["limbs"]]))
    )
    assert found.keys() == facts["limbs"].keys()
    for lineage, values in facts["limbs"].items():
        assert found[lineage][:6] == pytest.approx(values[:6], abs=0.01), lineage
        assert found[lineage][6] == pytest.approx(values[6], rel=0.01), lineage
    measured, wanted = flattened(budwood.measure(skeleton, species)), flattened(facts["measured"])
    assert {key: measured[key] for key in wanted} == pytest.approx(wanted, rel=0.005)


@pytest.mark.parametrize("path", sorted(FORMAT_1.glob("presets/*.toml")), ids=lambda path: path.stem)
def test_a_preset_old_enough_to_compete_and_shed_grows_the_tree_that_it_did(path):
    species = budwood.load_species(path)
    skeleton = budwood.grow(species)
    assert_is_the_noted_tree(skeleton, species, noted(path))
    assert np.isin([np.uint64(cut.lineage) for cut in species.cuts], skeleton.lineage).all()


@pytest.mark.parametrize("path", sorted(FORMAT_1.glob("presets/*.toml")), ids=lambda path: path.stem)
def test_a_stored_preset_would_notice_a_slight_change_of_growth(path):
    species = budwood.load_species(path)
    changed = species.updated({"light.shoot_area": 1.02 * species["light.shoot_area"]})
    with pytest.raises(AssertionError):
        assert_is_the_noted_tree(budwood.grow(changed), changed, noted(path))


def test_a_skeleton_table():
    skeleton, _ = read_measured(FORMAT_1 / "skeleton.csv", "", "")
    assert skeleton.tip == pytest.approx(TIPS)
    assert skeleton.radius0 == pytest.approx(TABLE["radius0"])
    assert skeleton.born.tolist() == TABLE["born"].tolist()


def test_a_job():
    items = [item for tree in trees_of(read_job(FORMAT_1 / "job.toml")) for item in tree.items]
    assert len(items) == 2 * 2 * 3 * 2 * 2 * 2 * 2
    # With another name, draw or fingerprint, a job that was half done would start again.
    assert [items[95].name, items[95].fingerprint] == [
        "preset-4c4227/0/preset-4c4227_age4_seed5_a13e76ebc57f_winter_top_2",
        "7f8cfc19a5ce0e1bd4eda03ba48d75c7",
    ]
    assert items[0].species["wood.flare"] == 0.5


@pytest.mark.usefixtures("addon")
def test_a_blend(tmp_path):
    import bpy
    from evaluated import change, leaves_measured, shown

    from budwood.scene.tree.record import stored_skeleton
    from budwood.scene.tree.settings import read_species

    bpy.ops.wm.open_mainfile(filepath=shutil.copy(FORMAT_1 / "tree.blend", tmp_path))
    (tree,) = bpy.data.objects
    assert_has_the_stored_values(read_species(tree.data))
    skeleton = stored_skeleton(tree.data)
    assert skeleton.tip[skeleton.alive] == pytest.approx(TIPS)
    assert (shown(tree).count(), shown(tree).bark) == (316, {"Own Bark"})
    assert shown(change(tree, age=4)).count() == leaves_measured(tree) > 316


def assert_shows(facts):
    for frame in (key for key in facts if key.startswith("frame ")):
        shown = scene_facts(int(frame.split()[1]))
        assert shown.keys() == facts[frame].keys()
        for name, wanted in facts[frame].items():
            assert shown[name]["faces"] == wanted["faces"], name
            assert np.array(shown[name]["extent"]) == pytest.approx(np.array(wanted["extent"]), abs=2e-3), name


@pytest.fixture(params=sorted(FORMAT_1.glob("blends/*.blend")), ids=lambda path: path.stem)
def opened(request, addon, tmp_path):
    """What was noted of a stored file, which is now open; and the same for each of its trees, by name."""
    import bpy

    bpy.ops.wm.open_mainfile(filepath=shutil.copy(request.param, tmp_path))
    facts = noted(request.param)
    return facts, {name: each for name, each in facts.items() if "limbs" in each}


def test_a_blend_of_directed_trees_opens_whole(opened):
    import bpy

    from budwood.scene.tree.record import stored_skeleton
    from budwood.scene.tree.settings import read_species

    facts, trees = opened
    assert_shows(facts)
    for name, each in trees.items():
        species = read_species(bpy.data.objects[name].data)
        assert json.loads(json.dumps([species.cuts, {key: species[key] for key in each["set"]}])) == [
            each["cuts"],
            each["set"],
        ]
        assert_is_the_noted_tree(stored_skeleton(bpy.data.objects[name].data), species, each)


def test_a_stored_tree_keeps_its_branches_through_a_leaf_edit(opened):
    import bpy
    from evaluated import change

    from budwood.scene.tree.record import stored_skeleton

    facts, trees = opened
    before = {name: stored_skeleton(bpy.data.objects[name].data) for name in trees}
    for factor in (2, 0.5):
        for name in trees:
            tree = bpy.data.objects[name]
            after = stored_skeleton(change(tree, blade__length=factor * tree.data.budwood.blade.length).data)
            assert np.array_equal(after.lineage, before[name].lineage), name
            assert after.tip == pytest.approx(before[name].tip, abs=1e-5), name
        if factor == 2:
            with pytest.raises(AssertionError):
                assert_shows(facts)
    # Wind, keyframes, the own leaf and the forest are as they were.
    assert_shows(facts)


def test_stored_materials_and_node_groups_still_count_as_generated(opened):
    """They have no stamp, and are compared with new ones. If they differ, they stop following the settings."""
    import bpy

    from budwood.scene.materials.assignment import own_materials
    from budwood.scene.nodes.modifier import own_group

    for name in opened[1]:
        assert (own_materials(bpy.data.objects[name]), own_group(bpy.data.objects[name])) == ([None] * 4, None)


def test_stored_trees_regrow_with_their_grove_and_obstacle(addon, tmp_path):
    import bpy

    from budwood.scene.tree.record import stored_skeleton
    from budwood.scene.tree.settings import read_species

    path = FORMAT_1 / "blends" / "together.blend"
    bpy.ops.wm.open_mainfile(filepath=shutil.copy(path, tmp_path))
    for name in ("Grove 1", "Grove 2", "Beside a Wall"):
        bpy.context.view_layer.objects.active = tree = bpy.data.objects[name]
        bpy.ops.budwood.regrow()
        assert_is_the_noted_tree(stored_skeleton(tree.data), read_species(tree.data), noted(path)[name])


def test_a_newer_format_is_refused_and_left_alone(cli, tmp_path):
    for name, command in (("preset.toml", "measure"), ("job.toml", "batch")):
        text = (
            (FORMAT_1 / name)
            .read_text(encoding="utf-8")
            .replace("format = 1", f"format = {FORMAT_VERSION + 1}\nunheard_of = 1")
        )
        (tmp_path / name).write_text(text, encoding="utf-8")
        status, _, error = cli(command, tmp_path / name)
        assert (status, "update Budwood" in error, (tmp_path / name).read_text(encoding="utf-8")) == (2, True, text)


@pytest.mark.usefixtures("addon")
def test_every_key_flag_argument_and_input():
    """A range may widen, and choices may be added."""
    present, pinned = interface(), noted(FORMAT_1 / "interface.json")
    assert pinned.keys() - present.keys() == set()
    for name, was in pinned.items():
        now = present[name]
        assert now.get("min", 0) <= was.pop("min", 0), name
        assert now.get("max", 0) >= was.pop("max", 0), name
        assert now.get("choices", {}).items() >= was.pop("choices", {}).items(), name
        assert {key: now.get(key) for key in was} == was, name
