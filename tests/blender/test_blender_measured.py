"""A measured tree in Blender keeps its branches, whatever is done to it."""

import bpy
import numpy as np
import pytest
from evaluated import add, change, settle, shown
from measured import MTG, rows, text

from budwood.panels import botany, directing, forms, shaping, sidebar
from budwood.scene.tree.record import stored_skeleton

LOW, HIGH = (-0.05, -0.05, -0.041), (0.774, 0.5, 3)  # of the wood, with its girth and its foot under the soil


@pytest.fixture
def table(tmp_path):
    (tmp_path / "scan é.csv").write_text(text(rows("treeqsm")))
    return tmp_path / "scan é.csv"


@pytest.fixture
def tree(addon, table):
    assert bpy.ops.budwood.import_tree(filepath=str(table)) == {"FINISHED"}
    table.unlink()
    return bpy.context.object


def assert_spans_the_tree(points):
    assert [*points.min(axis=0), *points.max(axis=0)] == pytest.approx([*LOW, *HIGH], abs=0.012)


def assert_unchanged(obj):
    assert_spans_the_tree(shown(obj).vertices)
    assert (len(stored_skeleton(obj.data)), obj.data.budwood.measured) == (4, "scan é.csv")


def test_it_has_bark_and_survives_saving(tree, tmp_path):
    assert tree.name == "scan é"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "tree.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "tree.blend"))
    bpy.ops.budwood.regrow()
    assert_unchanged(bpy.context.object)
    seen = shown(bpy.context.object)
    assert (["Bark" in name for name in seen.bark], seen.count()) == ([True], 0)


def test_no_edit_regrows_it(tree):
    assert_unchanged(change(tree, age=3, seed=5, fork__main_angle=10))
    tree.data.budwood.species = "quercus-robur"
    settle()
    assert shown(tree).count() > 0
    assert_unchanged(tree)
    tree = change(tree, wood__output="curves")
    tree.data.budwood.stale = True
    bpy.ops.budwood.regrow()
    assert_unchanged(change(tree, wood__output="mesh", wind__enabled=False))


def test_what_needs_growth_is_refused_and_hidden(tree):
    for name in ("prune", "bake_growth", "load_preset", "save_preset"):
        with pytest.raises(RuntimeError, match="measured tree"):
            getattr(bpy.ops.budwood, name)()
    panels = *sidebar.CLASSES[1:], *shaping.CLASSES, *directing.CLASSES[:2], *botany.CLASSES
    offered = {panel.bl_label for panel in panels if panel.poll(bpy.context)}
    looks = {"Botany", "Wood", "Leaves", "Flowers and Fruit", "Calendar", "Own Models and Materials"}
    assert offered == {*looks, "Limbs by Hand", "Animation", "Surroundings"}
    assert "wood.pipe_exponent" not in forms.shown_keys(tree.data.budwood, "wood")
    assert "no past" in change(tree, animation__growth=True).data.budwood.error
    add()
    tree.select_set(True)
    with pytest.raises(RuntimeError, match="measured tree"):
        bpy.ops.budwood.grow_grove()
    assert_unchanged(tree)


def test_it_is_not_regrown_even_without_its_skeleton(tree):
    del tree.data.budwood["skeleton"]
    with pytest.raises(RuntimeError, match=r"import scan é\.csv again"):
        bpy.ops.budwood.regrow()
    assert_spans_the_tree(shown(tree).vertices)


def test_it_exports(tree, tmp_path):
    bpy.ops.budwood.export(filepath=str(tmp_path / "tree.obj"))
    lines = (tmp_path / "tree.obj").read_text(encoding="utf-8").splitlines()
    x, up, back = np.array([line.split()[1:4] for line in lines if line.startswith("v ")], float).T
    assert_spans_the_tree(np.column_stack([x, -back, up]))


@pytest.mark.usefixtures("addon")
def test_an_mtg_with_options_and_a_bad_file(tmp_path):
    (tmp_path / "tree.mtg").write_text(MTG)
    bpy.ops.budwood.import_tree(filepath=str(tmp_path / "tree.mtg"), unit="dm", like="betula-pendula")
    assert stored_skeleton(bpy.context.object.data).tip[:, 2].max() == pytest.approx(30)
    assert shown(bpy.context.object).count() > 0
    (tmp_path / "tree.mtg").write_text(MTG.replace("^<S2", "^<Q2"))
    with pytest.raises(RuntimeError, match="line 18"):
        bpy.ops.budwood.import_tree(filepath=str(tmp_path / "tree.mtg"))
    assert (len(bpy.data.objects), len(bpy.data.meshes)) == (1, 1)


@pytest.mark.usefixtures("addon")
def test_a_scan_comes_alive_and_is_pruned_aged_and_changed(tmp_path):
    (tmp_path / "tree.csv").write_text(text(rows("treeqsm")))
    bpy.ops.budwood.import_tree(filepath=str(tmp_path / "tree.csv"), like="malus-domestica", grow_years=2)
    (tmp_path / "tree.csv").unlink()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    tree = bpy.context.object
    settings, leaves, before = tree.data.budwood, shown(tree).count(), stored_skeleton(tree.data)
    assert (settings.age - settings.given.year, leaves > 500) == (2, True)
    limb = np.argmax(before.carried(before.terminal) * (before.order == 1))
    assert bpy.ops.budwood.prune(location=before.tip[limb]) == {"FINISHED"}
    assert shown(tree).count() < leaves
    assert stored_skeleton(change(tree, age=settings.age + 6).data).radius0[0] > before.radius0[0]
    wood, age = settings.given.wood, settings.age
    settings.species = "betula-pendula"
    assert (settings.given.wood, settings.age, settings.preset) == (wood, age, "betula-pendula")
    assert bpy.ops.budwood.regrow() == {"FINISHED"}
    assert stored_skeleton(tree.data).tip[:, 2].max() < 2 * before.tip[:, 2].max()


@pytest.mark.usefixtures("addon")
def test_tenths_of_a_millimeter_and_a_warning(tmp_path, capfd):
    (tmp_path / "tree.csv").write_text(text([*rows("treeqsm", 10_000), ["Total", "1"]]))
    bpy.ops.budwood.import_tree(filepath=str(tmp_path / "tree.csv"), unit="0.1mm", diameter_unit="0.1mm")
    assert_spans_the_tree(shown(bpy.context.object).vertices)
    assert "line 6: skipped as a total" in capfd.readouterr().out
    units = bpy.ops.budwood.import_tree.get_rna_type().properties["unit"].enum_items.keys()
    assert units == ["auto", "m", "dm", "cm", "mm", "in", "ft", "0.1mm"]


def test_the_command_line_writes_a_blend_that_stays_measured(addon, cli, table, tmp_path):
    assert cli("grow", table, "-o", tmp_path / "tree.blend")[0] == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "tree.blend"))
    assert_unchanged(change(bpy.context.object, age=2))


def test_the_command_line_writes_gltf(addon, cli, table, tmp_path):
    assert cli("grow", table, "-o", tmp_path / "tree.glb") == (0, "", "")
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "tree.glb"))
    meshes = [obj for obj in bpy.data.objects if obj.type == "MESH"]
    assert_spans_the_tree(np.array([obj.matrix_world @ vertex.co for obj in meshes for vertex in obj.data.vertices]))
