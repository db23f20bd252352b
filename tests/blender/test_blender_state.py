"""A tree in Blender goes on from its stored state."""

import shutil
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
import pytest
from clustered import small
from evaluated import add, change, reopen

import budwood
from budwood.formats.release import release
from budwood.models.growth import plant, year
from budwood.panels.sidebar import release_note
from budwood.scene.tree import record
from budwood.scene.tree.building import add_tree
from budwood.scene.tree.settings import is_tree, read_species

pytestmark = pytest.mark.usefixtures("addon")
BLENDS = Path(__file__).parents[1] / "format_1" / "blends"


@pytest.fixture
def years(monkeypatch):
    """Each year that any tree grows from now on."""
    grown = []

    def grow_a_year(state):
        grown.append(state.year)
        year.grow_a_year(state)

    monkeypatch.setattr(plant, "grow_a_year", grow_a_year)
    return grown


def grow_otherwise(monkeypatch):
    """As a later release might."""
    monkeypatch.setattr(year, "STEPS", tuple(step for step in year.STEPS if step != year.steer))


def planted(**changes):
    obj = bpy.context.view_layer.objects.active = add_tree(small(**changes), bpy.context.scene.collection)
    return obj


def skeleton(obj):
    return record.stored_skeleton(obj.data)


def assert_keeps_its_limbs(before, after):
    limbs = before.take(before.carried(before.terminal) > before.terminal.sum() / 30)
    kept, then, now = np.intersect1d(limbs.lineage, after.lineage, return_indices=True)
    assert len(kept) > 0.8 * len(limbs) > 0
    assert np.median(np.linalg.norm(after.tip[now] - limbs.tip[then], axis=1)) < 0.05


@pytest.mark.parametrize("output", ["mesh", "curves"])
def test_more_years_and_cuts_never_replay_the_past(output, years, tmp_path):
    change(planted(), wood__output=output)
    tree = reopen(tmp_path)
    years.clear()
    change(tree, age=15)
    bpy.ops.budwood.prune(location=(0.8, 0, 3))
    change(tree, twigs__density=1.5, blade__length=0.2)
    assert years == [14, 15]
    assert tree.data.budwood.format == 2
    np.testing.assert_equal(skeleton(tree).columns(), budwood.grow(read_species(tree.data)).columns())


def test_fewer_years_start_from_the_seed(years):
    tree = planted(age=5)
    years.clear()
    change(tree, age=3)
    assert years == [1, 2, 3]


def test_under_another_release_the_tree_stays_and_the_panel_says_what_would_change_it(monkeypatch):
    tree = planted()
    assert (record.grown_by(tree.data), release_note(tree.data)) == (release(), "")
    before, tree.data.budwood["release"] = skeleton(tree), "0.0.1+earlier"
    grow_otherwise(monkeypatch)
    assert "from the seed" in release_note(tree.data)
    assert_keeps_its_limbs(before, skeleton(change(tree, age=14)))
    assert release_note(tree.data)
    with pytest.raises(AssertionError):
        assert_keeps_its_limbs(before, skeleton(change(tree, age=13)))
    assert not release_note(tree.data)


def test_regrow_starts_again_only_if_the_surroundings_have_moved(years):
    bpy.ops.mesh.primitive_cube_add(location=(2, 0, 2))
    wall, walls = bpy.context.object, bpy.data.collections.new("Walls")
    walls.objects.link(wall)
    tree = change(planted(age=8), surroundings__obstacles=walls.name)
    years.clear()
    tree.data.budwood.age = 9
    bpy.ops.budwood.regrow()
    wall.location.x = 1.6
    change(tree, age=10)
    assert years == [9, 10]
    bpy.ops.budwood.regrow()
    assert years[2:] == list(range(1, 11))


def test_in_a_grove_one_tree_grows_on_and_its_neighbor_stays(years):
    first, second = add("quercus-serrata", 7), add("quercus-serrata", 7, seed=2)
    second.location.x = 1.5
    first.select_set(True)
    bpy.ops.budwood.grow_grove()
    before, neighbor = skeleton(first), skeleton(second)
    years.clear()
    assert_keeps_its_limbs(before, skeleton(change(first, age=8)))
    assert years == [8]
    np.testing.assert_equal(skeleton(second).columns(), neighbor.columns())


@pytest.mark.parametrize("same_growth", [True, False])
@pytest.mark.parametrize("path", sorted(BLENDS.glob("*.blend")), ids=lambda path: path.stem)
def test_a_tree_of_format_1_grows_on_with_its_branches(path, same_growth, monkeypatch, tmp_path):
    bpy.ops.wm.open_mainfile(filepath=shutil.copy(path, tmp_path))
    if not same_growth:
        grow_otherwise(monkeypatch)
    trees = [obj for obj in bpy.context.view_layer.objects if is_tree(obj)]
    trees = [obj for obj in trees if not (obj.data.budwood.measured or obj.data.budwood.animation.growth)]
    assert trees
    for tree in trees:
        before, species = skeleton(tree), read_species(tree.data)
        assert release_note(tree.data)
        change(tree, age=species.age + 1)
        assert (tree.data.budwood.error, tree.data.budwood.format) == ("", 2)
        assert_keeps_its_limbs(before, skeleton(tree))
        if same_growth and not (tree.data.budwood.grove or tree.data.budwood.site):
            assert skeleton(tree).tip == pytest.approx(budwood.grow(replace(species, age=species.age + 1)).tip)
