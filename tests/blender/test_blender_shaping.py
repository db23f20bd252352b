"""Keeping and shaping a tree in Blender."""

import bpy
import numpy as np
import pytest
from clustered import small
from evaluated import area, change, reopen, shown, triangles, warnings_of
from shaped import limbs, rows_in, shifts, side_limb, size

from budwood import Species, grow, load_species, measure
from budwood.models.growth.plant import Plant
from budwood.models.steps import finish
from budwood.panels.sidebar import size_note
from budwood.scene.nodes.modifier import find_modifier, set_input
from budwood.scene.nodes.tree import SHOWN_AGE
from budwood.scene.tree import building, record
from budwood.scene.tree.settings import read_edits, read_species
from budwood.scene.tree.variations import variations

AGE = 8
ops = bpy.ops.budwood


@pytest.fixture
def tree(addon):
    tree = building.add_tree(small(age=AGE, twigs__sapling_tips=200), bpy.context.collection)
    bpy.context.view_layer.objects.active = tree
    return tree


def skeleton(tree):
    return record.stored_skeleton(tree.data)


def stroke(start):
    return [{"name": "", "location": np.add(start, (-share, 0, share**2))} for share in np.linspace(0, 1.5, 5)]


def test_the_panels_height_and_width_are_the_real_ones_and_nothing_regrows(tree, monkeypatch):
    monkeypatch.setattr(Plant, "advance", None)
    settings, free = tree.data.budwood, measure(skeleton(tree), read_species(tree.data))
    assert (settings.height, settings.width) == pytest.approx((free["height"], free["crown_width"]), rel=1e-4)
    assert size_note(tree.data).startswith(f"{free['height']:.1f} × {free['crown_width']:.1f} m, trunk ")
    change(tree, height=free["height"] / 2)
    half = measure(skeleton(tree), read_species(tree.data))
    assert (half["height"], half["crown_width"]) == pytest.approx(
        (free["height"] / 2, free["crown_width"] / 2), rel=0.01
    )
    assert settings.adjust.girth == pytest.approx(0.5)
    ops.as_grown(size="height")
    assert read_species(tree.data).adjust == Species().adjust
    change(tree, proportional=False, height=6, adjust__clear_trunk=2)
    assert (*size(skeleton(tree)), settings.adjust.height) == pytest.approx((6, free["crown_width"], 6), rel=0.01)
    seen = shown(tree)
    assert 5 < seen.vertices[:, 2].max() < 6.05
    assert min(each[2, 3] for each in seen.placements) > 2
    assert "clear_trunk passes the limit" in change(tree, adjust__clear_trunk=5.9).data.budwood.error
    assert np.array_equal(shown(tree).vertices, seen.vertices)
    settings.adjust.clear_trunk = 0
    ops.as_grown(size="height")
    assert settings.height == pytest.approx(free["height"], rel=1e-4)


def test_a_preview_of_a_large_tree_is_light_and_as_large(addon):
    tree = building.add_tree(load_species("betula-pendula"), bpy.context.collection)
    tree.data.budwood.height = 9
    finish(building.regrowing(tree.data, preview=True))
    places = np.array(shown(tree).placements)[:, :3, 3]
    assert shown(tree).clusters < 2000
    assert places[:, 2].max() == pytest.approx(9, rel=0.06)


def test_a_limb_is_moved_in_the_world_and_stays_so(tree, tmp_path):
    tree.location, tree.rotation_euler.z, tree.scale = (5, 2, 1), 1, (2, 2, 2)
    bpy.context.view_layer.update()
    before, matrix = skeleton(tree), np.array(tree.matrix_world)
    row = side_limb(before)[1]
    target = before.tip[row] + (0.2, 0.1, -0.2)
    ops.move_limb(location=matrix[:3] @ (*before.tip[row], 1), target=matrix[:3] @ (*target, 1))
    change(tree, blade__length=0.05, season="autumn")
    tree = reopen(tmp_path)
    assert skeleton(tree).tip[row] == pytest.approx(target, abs=1e-3)
    assert np.linalg.norm(shown(tree).vertices - target, axis=1).min() < 0.05
    ops.export_preset(filepath=str(tmp_path / "mine.toml"))
    assert grow(load_species(tmp_path / "mine.toml")).tip[row] == pytest.approx(target, abs=1e-3)
    older = skeleton(change(tree, age=AGE + 1))
    assert older.tip[rows_in(older, before.lineage[[row]])][0] == pytest.approx(target, abs=0.1)
    change(tree, age=AGE)
    ops.remove_edit(index=0)
    assert np.array_equal(skeleton(tree).tip, before.tip)


def test_each_tool_adds_an_edit_that_can_be_taken_back(tree):
    before = skeleton(tree)
    limb, counts = before.lineage[[side_limb(before)[0]]], [len(shown(tree).vertices)]
    for tool in (ops.thicken_limb, ops.reseed_limb, ops.kill_limb, ops.break_limb):
        now = skeleton(tree)  # Reseed moves the limb
        tool(location=now.along(rows_in(now, limb), np.array([0.9]))[0])
        counts.append(len(shown(tree).vertices))
    assert {edit.lineage for edit in read_edits(tree.data)} == {int(limb[0])}
    ops.draw_limb(points=stroke((0, 0, 0.6)))
    ops.draw_limb(points=stroke((0, 0.3, 0)))
    drawn = skeleton(tree)
    ops.prune(location=drawn.tip[~np.isin(drawn.lineage, before.lineage) & limbs(drawn)][0])
    assert skeleton(tree).terminal.sum() < drawn.terminal.sum()
    kinds = "thicken", "reseed", "kill", "break", "draw", "draw", "saw"
    assert (tuple(edit.kind for edit in read_edits(tree.data)), len(set(counts))) == (kinds, 5)
    tree.data.budwood.seed = 2
    assert "7 of the edits is no longer there" in warnings_of(ops.regrow)
    tree.data.budwood.seed = 3
    ops.remove_edit(index=-1)
    assert np.array_equal(skeleton(tree).tip, before.tip)


def test_a_refused_edit_changes_nothing(tree):
    before = shown(tree).vertices
    for operator, options, cause in (
        (ops.move_limb, {"location": (0.5, 0, 2), "target": (500, 0, 0)}, "cannot reach"),
        (ops.move_limb, {"location": (0, 0, 2), "target": (np.nan, 0, 0)}, "target is not a number"),
        (ops.draw_limb, {"points": stroke((0, 0, 1))[:1]}, "two points"),
        (ops.remove_edit, {"index": 3}, "no edit number 3"),
    ):
        with pytest.raises(RuntimeError, match=cause):
            operator(**options)
    assert not read_edits(tree.data)
    assert np.array_equal(shown(tree).vertices, before)


def test_keep_limbs_is_stored_with_the_tree(tree, tmp_path):
    before = skeleton(tree)
    thick = np.flatnonzero(before.alive & (before.radius0 > 0.0101))
    change(tree, keep__enabled=True, keep__thickness=0.02)
    assert np.array_equal(skeleton(tree).tip, before.tip)
    change(tree, cluster__angle=80)
    tree = change(reopen(tmp_path), seed=7)
    assert shifts(before, skeleton(tree), thick).max() < 1e-6
    assert np.array_equal(skeleton(tree).tip, grow(read_species(tree.data)).tip)
    assert skeleton(change(tree, keep__enabled=False)).lineage[0] != before.lineage[0]


def test_a_variation_shows_the_tree_that_it_gives(tree):
    ops.show_variations()
    seeds, pictures = zip(*variations(tree.data), strict=True)
    assert seeds == tuple(range(4, 13))
    assert len({tuple(each.image_pixels) for each in pictures}) == 9
    ops.pick_variation(seed=4)
    assert np.array_equal(skeleton(tree).tip, grow(small(age=AGE, twigs__sapling_tips=200, seed=4)).tip)
    assert len(variations(tree.data)) == 9
    assert not variations(change(tree, age=3).data)


def test_a_film_ends_in_the_shaped_tree(tree):
    change(tree, keep__enabled=True, keep__thickness=0.02, height=2)
    change(tree, cluster__angle=70)
    ops.draw_limb(points=stroke((0, 0, 0.4)))
    still = shown(tree)
    change(tree, animation__growth=True)
    assert (shown(tree).clusters, shown(tree).count()) == (still.clusters, still.count())
    heights = []
    for age in (2, 5, 7):
        set_input(find_modifier(tree), SHOWN_AGE, age)
        heights.append(shown(tree).vertices[:, 2].max())
    assert heights[0] < heights[1] < heights[2] < 1.05 * still.vertices[:, 2].max()


@pytest.mark.parametrize("clusters", [0, 24])
def test_an_export_is_the_shaped_tree(tree, clusters):
    change(tree, twigs__clusters=clusters, adjust__density=1.8, adjust__height=5, adjust__clear_trunk=1.5)
    ops.draw_limb(points=stroke((0, 0, 1)))
    leaves = triangles(tree, "Leaf")
    ops.make_real()
    real = np.concatenate([triangles(each, "Leaf") for each in bpy.context.scene.objects])
    assert area(real) == pytest.approx(area(leaves), rel=0.01)
    np.testing.assert_allclose(np.ptp(real, axis=(0, 1)), np.ptp(leaves, axis=(0, 1)), rtol=0.01)
