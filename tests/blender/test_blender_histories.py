"""Any sequence of settings, tools, saving and reopening: the object is the tree that its preset grows."""

import bpy
import numpy as np
import pytest
from evaluated import change, reopen, settle, shown
from histories import any_change, any_tree
from sound import assert_sound, seeds

from budwood import grow, load_species
from budwood.formats.names import species_names
from budwood.scene.tree import record
from budwood.scene.tree.building import add_tree
from budwood.scene.tree.settings import read_species

pytestmark = pytest.mark.usefixtures("addon", "low_limits")
STEPS = 8
ops = bpy.ops.budwood


def use_any_tool(tree, random):
    """A tool either works, or says why not and changes nothing."""
    before, species = record.stored_skeleton(tree.data), read_species(tree.data)
    point = before.tip[random.choice(np.flatnonzero(before.counted))]
    stroke = [{"name": "", "location": each} for each in point + random.normal(0, 0.3, (4, 3)).cumsum(axis=0)]
    tools = [(tool, {"location": point}) for tool in (ops.thicken_limb, ops.kill_limb, ops.break_limb, ops.reseed_limb)]
    tools += [(ops.prune, {"location": point}), (ops.move_limb, {"location": point, "target": stroke[0]["location"]})]
    tools += [(ops.draw_limb, {"points": stroke}), (ops.remove_edit, {"index": 0}), (ops.remove_cut, {"index": 0})]
    tool, options = tools[random.integers(len(tools))]
    try:
        tool(**options)
    except RuntimeError as error:
        assert "Traceback" not in str(error)  # noqa: PT017
        assert read_species(tree.data) == species
        assert np.array_equal(record.stored_skeleton(tree.data).tip, before.tip)
    else:
        assert read_species(tree.data) != species


def change_any_setting(tree, random):
    before = record.stored_skeleton(tree.data)
    changes = any_change(read_species(tree.data), record.grown_size(tree.data)[:2], random)
    if random.random() < 0.1:
        changes = {"species": str(random.choice(species_names())), "age": 4}
    changes.pop("wood.output", None)
    change_to = {key.replace(".", "__"): value for key, value in changes.items()}
    tree.name = "Mine"  # so that it keeps its name as another species
    if change(tree, **change_to).data.budwood.error:
        assert np.array_equal(record.stored_skeleton(tree.data).tip, before.tip)
        record.revert_settings(tree.data)
        settle()


@pytest.mark.parametrize("seed", seeds(4))
def test_any_history(seed, tmp_path):
    random = np.random.default_rng(seed)
    bpy.context.view_layer.objects.active = add_tree(any_tree(random), bpy.context.collection)
    for way in random.choice(["setting", "tool", "reopen", "output"], STEPS, p=[0.4, 0.45, 0.1, 0.05]):
        tree = bpy.context.object
        if way == "setting":
            change_any_setting(tree, random)
        elif way == "tool":
            use_any_tool(tree, random)
        elif way == "output":
            ops.set_output(output="curves" if tree.type == "MESH" else "mesh")
        else:
            species, before = read_species(tree.data), shown(tree)
            tree = reopen(tmp_path)
            assert (read_species(tree.data), shown(tree).organs) == (species, before.organs)
            assert np.array_equal(shown(tree).vertices, before.vertices)

    tree = bpy.context.object
    ops.export_preset(filepath=str(tmp_path / "mine.toml"))
    skeleton, wanted = record.stored_skeleton(tree.data), grow(load_species(tmp_path / "mine.toml"))
    assert_sound(skeleton)
    assert np.array_equal(skeleton.lineage, wanted.lineage)
    np.testing.assert_allclose(skeleton.tip, wanted.tip, atol=1e-4)
    seen = shown(tree)
    assert np.isfinite(seen.vertices).all()
    assert np.isfinite(seen.placements).all()
    assert tree.type == "CURVES" or not tree.data.validate()
    # Whatever was left out as up to date, a whole rebuild shows the same.
    tree.data.budwood.stale = True
    ops.regrow()
    assert shown(tree).organs == seen.organs
    np.testing.assert_allclose(shown(tree).vertices, seen.vertices, atol=1e-4)
