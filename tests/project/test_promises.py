"""What was released goes on working: stored files open whole, and public names stay.

A released format's files are never made again. The .blend files are from Blender 4.2, which every later one reads.
"""

import json
import shutil
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from folders import FORMAT_1, FORMAT_2
from stored import handwork, interface, job_facts, limbs, scene_facts

import budwood
from budwood.batch.items import trees_of
from budwood.formats.job import read_job
from budwood.formats.measured import read_measured
from budwood.models.analysis.dimensions import flattened
from budwood.models.parameters import FORMAT_VERSION
from budwood.models.tree.skeleton import Kind

TABLE = np.genfromtxt(FORMAT_1 / "skeleton.csv", delimiter=",", names=True, encoding="utf-8")
TIPS = np.column_stack([TABLE[name] for name in ("x1", "y1", "z1")])


def stored(pattern):
    """The files of every format, as a test's parameters."""
    paths = (path for folder in (FORMAT_1, FORMAT_2) for path in sorted(folder.glob(pattern)))
    return [pytest.param(path, id=f"{path.parents[1].name}-{path.stem}") for path in paths]


def assert_has_the_stored_values(species):
    table = tomllib.loads((FORMAT_1 / "preset.toml").read_text(encoding="utf-8"))
    assert (species.name, species.age, species.seed, len(species.cuts)) == (table["name"], 3, 7, 1)
    assert dict(species.published) == table.pop("published")
    for section, values in table.items():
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


def assert_has_the_noted_handwork(species, facts):
    assert handwork(species) == {name: facts.get(name, value) for name, value in handwork(species).items()}


@pytest.mark.parametrize("path", stored("presets/*.toml"))
def test_a_preset_old_enough_to_compete_and_shed_grows_the_tree_that_it_did(path):
    species = budwood.load_species(path)
    skeleton = budwood.grow(species)
    assert_is_the_noted_tree(skeleton, species, noted(path))
    assert np.isin([np.uint64(cut.lineage) for cut in species.cuts], skeleton.lineage).all()
    assert_has_the_noted_handwork(species, noted(path))


@pytest.mark.parametrize("path", stored("presets/*.toml"))
def test_a_stored_preset_would_notice_a_slight_change_of_growth(path):
    species = budwood.load_species(path)
    key = "crown.height" if species.has_fronds else "light.shoot_area"
    changed = replace(species.updated({key: 1.02 * species[key]}), kept=species.kept)
    with pytest.raises(AssertionError):
        assert_is_the_noted_tree(budwood.grow(changed), changed, noted(path))


def test_a_skeleton_table():
    skeleton, _ = read_measured(FORMAT_1 / "skeleton.csv", "", "")
    assert skeleton.tip == pytest.approx(TIPS)
    assert skeleton.radius0 == pytest.approx(TABLE["radius0"])
    assert skeleton.born.tolist() == TABLE["born"].tolist()


@pytest.mark.parametrize("path", stored("tables/*.csv"))
def test_a_skeleton_table_with_clusters_fronds_or_dead_wood(path):
    table, (skeleton, notes) = np.genfromtxt(path, delimiter=",", names=True, encoding="utf-8"), read_measured(path)
    assert (skeleton.parent.tolist(), skeleton.born.tolist()) == (table["parent"].tolist(), table["born"].tolist())
    assert skeleton.tip == pytest.approx(np.column_stack([table[name] for name in ("x1", "y1", "z1")]))
    assert skeleton.radius0 == pytest.approx(table["radius0"])
    assert (np.count_nonzero(skeleton.kind == Kind.FROND), list(notes)) == (path.read_bytes().count(b"FROND"), [])


def test_an_mtg_is_the_tree_of_its_table():
    one, other = (read_measured(FORMAT_2 / "tables" / name).skeleton for name in ("clusters.mtg", "clusters.csv"))
    assert np.sort(one.tip, axis=0) == pytest.approx(np.sort(other.tip, axis=0), abs=1e-5)
    assert np.sort(one.length) == pytest.approx(np.sort(other.length), abs=1e-5)


@pytest.mark.parametrize("path", stored("jobs/*.toml"))
def test_a_job_of_stands_or_measured_trees(path):
    assert job_facts(path) == noted(path)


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


@pytest.fixture(params=stored("blends/*.blend"))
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
        assert json.loads(json.dumps({key: species[key] for key in each["set"]})) == each["set"]
        assert_has_the_noted_handwork(species, each)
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
    """Else they stop following the settings. Those of format 1 have no stamp, and are compared with new ones."""
    import bpy

    from budwood.scene.materials.assignment import own_materials
    from budwood.scene.nodes.modifier import own_group

    for name in opened[1]:
        assert (own_materials(bpy.data.objects[name]), own_group(bpy.data.objects[name])) == ([None] * 4, None)


def test_a_limit_that_the_user_puts_on_the_relief_is_an_edit(addon, tmp_path):
    """Though a newer Blender adds a node of the same kind there."""
    import bpy

    from budwood.scene.nodes.modifier import find_modifier, own_group

    bpy.ops.wm.open_mainfile(filepath=shutil.copy(FORMAT_2 / "blends" / "shaped.blend", tmp_path))
    tree = bpy.data.objects["Edits"]
    for group in bpy.data.node_groups:
        for node in [node for node in group.nodes if node.type == "SUBDIVIDE_MESH"]:
            level, clamp = node.inputs["Level"], group.nodes.new("ShaderNodeClamp")
            group.links.new(level.links[0].from_socket, clamp.inputs["Value"])
            group.links.new(clamp.outputs[0], level)
    assert own_group(tree) == find_modifier(tree).node_group


@pytest.mark.parametrize("path", stored("blends/together.blend"))
def test_stored_trees_regrow_with_their_grove_and_obstacle(addon, tmp_path, path):
    import bpy

    from budwood.scene.tree.record import stored_skeleton
    from budwood.scene.tree.settings import read_species

    bpy.ops.wm.open_mainfile(filepath=shutil.copy(path, tmp_path))
    for name in ("Grove 1", "Grove 2", "Beside a Wall"):
        bpy.context.view_layer.objects.active = tree = bpy.data.objects[name]
        tree.data.budwood.stale = True  # or one with a state would merely keep it
        bpy.ops.budwood.regrow()
        assert_is_the_noted_tree(stored_skeleton(tree.data), read_species(tree.data), noted(path)[name])


@pytest.mark.parametrize("path", sorted(FORMAT_2.glob("blends/*.blend")), ids=lambda path: path.stem)
def test_a_stored_state_grows_on_to_the_tree_of_its_settings(addon, tmp_path, monkeypatch, path):
    import bpy
    from evaluated import change

    from budwood.models.growth.plant import Plant
    from budwood.scene.tree.record import missed_edits, stored_skeleton
    from budwood.scene.tree.settings import is_tree, read_species

    grown, advance = [], Plant.advance
    monkeypatch.setattr(Plant, "advance", lambda plant: grown.append((plant.asked.kept, plant.year)) or advance(plant))
    bpy.ops.wm.open_mainfile(filepath=shutil.copy(path, tmp_path))
    for tree in [obj for obj in bpy.data.objects if is_tree(obj)]:
        settings = tree.data.budwood
        if settings.measured or settings.animation.growth:
            continue
        grown.clear()
        age = settings.age
        change(tree, age=age + 1)
        # The twigs on kept limbs come from a second plant, which keeps nothing and grows from its seed.
        years = [year for kept, year in grown if kept == read_species(tree.data).kept]
        assert (settings.error, missed_edits(tree.data), years.count(age), min(years)) == ("", (), 1, age), tree.name
        if not (settings.grove or settings.site):
            assert stored_skeleton(tree.data).tip == pytest.approx(budwood.grow(read_species(tree.data)).tip, abs=1e-4)


def test_a_stored_forest_still_follows_its_settings(addon, tmp_path):
    import bpy

    path = FORMAT_2 / "blends" / "together.blend"
    bpy.ops.wm.open_mainfile(filepath=shutil.copy(path, tmp_path))
    bpy.context.view_layer.objects.active = bpy.data.objects["Forest"]
    assert noted(path)["frame 7"]["Forest"] != noted(path)["frame 24"]["Forest"]
    bpy.ops.budwood.forest_wind(enabled=False)
    assert scene_facts(7)["Forest"] == scene_facts(24)["Forest"]
    bpy.ops.budwood.forest_wind(enabled=True)
    assert_shows(noted(path))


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
@pytest.mark.parametrize("folder", [FORMAT_1, FORMAT_2], ids=lambda folder: folder.name)
def test_every_key_flag_argument_and_input(folder):
    """A range may widen, and choices may be added."""
    present, pinned = interface(), noted(folder / "interface.json")
    assert pinned.keys() - present.keys() == set()
    for name, was in pinned.items():
        now = present[name]
        assert now.get("min", 0) <= was.pop("min", 0), name
        assert now.get("max", 0) >= was.pop("max", 0), name
        assert now.get("choices", {}).items() >= was.pop("choices", {}).items(), name
        assert {key: now.get(key) for key in was} == was, name
