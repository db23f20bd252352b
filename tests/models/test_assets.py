"""Budgets, detail levels and wind data, without Blender."""

import itertools
from functools import cache

import numpy as np
import pytest

import budwood
from budwood.formats.names import species_names
from budwood.models.assets.asset import build_asset
from budwood.models.assets.atlases import sharing_atlases
from budwood.models.assets.levels import Levels
from budwood.models.assets.painter import View, paint, side_axes, silhouette
from budwood.models.assets.request import Request
from budwood.models.assets.source import Source
from budwood.models.assets.texture import ALPHA, OCCLUSION, TRANSLUCENCY
from budwood.models.numeric import masks, raster
from budwood.models.numeric.arrays import unit
from budwood.models.steps import finish


@cache
def source_of(name, **changes):
    species = budwood.load_species(name).updated(changes)
    return Source.of(species, budwood.grow(species))


def asset_of(source, instances=False, **request):
    return finish(build_asset(source, Request(**request), "Tree", instances=instances))


def test_triangles_cover_the_pixels_whose_centers_they_hold():
    points = np.random.default_rng(1).uniform(-5, 45, (30, 2))
    centers = np.dstack(np.meshgrid(np.arange(40) + 0.5, np.arange(30) + 0.5))
    for corners in np.arange(30).reshape(-1, 3):
        weights = np.dstack([centers, np.ones((30, 40))]) @ np.linalg.inv(
            np.column_stack([points[corners], np.ones(3)])
        )
        flat = raster.Triangles(points, corners[None], (30, 40))
        assert np.array_equal(flat.covered(), (weights > 0).all(axis=2))
        for triangle, pixel in flat.fragments():
            assert np.allclose(
                np.transpose(flat.blend(points.T.copy(), triangle, pixel)), centers.reshape(-1, 2)[pixel]
            )


def test_patches_agree_with_a_flood_fill():
    mask = np.random.default_rng(2).random((40, 50)) < 0.58
    found, left = masks.labels(mask), set(zip(*np.nonzero(mask), strict=True))
    while left:
        patch = [left.pop()]
        for row, column in patch:
            near = left & {(row + 1, column), (row - 1, column), (row, column + 1), (row, column - 1)}
            left -= near
            patch += near
        assert set(patch) == set(zip(*np.nonzero(found == found[patch[0]]), strict=True))


def test_an_outline_fills_holes_and_slits_but_not_bays():
    solid = np.zeros((120, 120), bool)
    solid[10:110, 10:110] = True
    solid[40:80, 10:50] = False
    gappy = solid.copy()
    gappy[30:70, 70:100] = gappy[15:105, 60] = False
    assert masks.overlap(masks.outline(gappy), solid) > 0.995


@pytest.mark.parametrize("season", ["summer", "winter"])
@pytest.mark.parametrize("budget", [8, 149, 150, 1_000, 20_000, 100_000])
def test_a_budget_is_kept_and_the_count_is_foreseen(budget, season):
    source = source_of("cornus-kousa", age=8, season=season)
    (level,), (foreseen,) = asset_of(source, triangles=budget).levels, Request(budget).budgets(source.triangles)
    assert 0.95 * foreseen <= level.triangle_count <= foreseen <= budget
    for piece in level.pieces:
        assert np.isfinite(piece.position).all()
        assert np.allclose(np.linalg.norm(piece.normal, axis=1), 1, atol=1e-3)
        first, second = (piece.uv[piece.triangles[:, 1:]] - piece.uv[piece.triangles[:, :1]]).swapaxes(0, 1)
        area = np.abs(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0])
        # Only the caps of whole tubes have none.
        assert (area > 0).all() or level.triangle_count > 0.5 * source.wood_triangles


@pytest.mark.parametrize(
    ("name", "age"),
    [("quercus-serrata", 12), *(pytest.param(name, 7, marks=pytest.mark.slow) for name in species_names()[16:])],
)
def test_levels_keep_the_bounds_and_outline_of_the_full_tree(name, age):
    source = source_of.__wrapped__(name, age=age)
    (full,), chain = asset_of(source).levels, asset_of(source, triangles=40_000, lods=True)
    assert [level.name for level in chain.levels] == [f"Tree_LOD{number}" for number in range(4)]
    points = np.vstack([piece.position for piece in full.pieces])
    view = View.around(1.2 * points, side_axes(35), 200)
    whole = silhouette(full.pieces, view)
    for level, least in zip(chain.levels, (0.9, 0.85, 0.8), strict=False):
        shown = silhouette(level.pieces, view)
        assert masks.overlap(masks.outline(shown), masks.outline(whole)) > least
        assert shown.sum() == pytest.approx(whole.sum(), rel=0.15)
        assert np.abs(np.subtract(masks.bounds(shown), masks.bounds(whole))).max() <= 0.05 * view.pixels


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cornus-kousa", "pinus-sylvestris", "cocos-nucifera"])
def test_a_chain_without_a_budget_uses_the_usual_ones(name):
    chain = asset_of(source_of.__wrapped__(name), lods=True)
    for level, budget in zip(chain.levels, (100_000, 20_000, 5_000, 16), strict=True):
        assert budget / 2 <= level.triangle_count <= budget


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in species_names() if budwood.load_species(name).has_fronds])
def test_a_grown_palms_levels_hide_as_much_as_its_fronds(name):
    source = source_of.__wrapped__(name)
    full, chain = Levels(source).full("Full").realized(), asset_of(source, lods=True)
    points = np.vstack([piece.position for piece in full.pieces])
    views = [View.around(1.1 * points, side_axes(degrees), 400) for degrees in (25, 100, 160)]
    covers = [sum(silhouette(level.pieces, view).sum() for view in views) for level in (full, *chain.levels[:3])]
    assert covers[1:] == pytest.approx([covers[0]] * 3, rel=0.03)


def test_atlases_keep_what_each_piece_showed():
    source = source_of("betula-pendula", age=8)
    apart = [Levels(source).within(budget, "Tree").pieces for budget in (3_000, source.triangles)]
    assert len({piece.look for pieces in apart for piece in pieces}) > 4
    shared = sharing_atlases(apart)
    assert [[piece.look.name for piece in pieces] for pieces in shared] == [["Bark", "Foliage"]] * 2
    assert [piece.look for piece in shared[0]] == [piece.look for piece in shared[1]]
    for before, after in zip(apart, shared, strict=True):
        for leafy in (False, True):
            parts = [[piece for piece in pieces if piece.look.two_sided == leafy] for pieces in (before, after)]
            view = View.around(parts[1][0].position, side_axes(20), 300)
            old, new = (paint(pieces, view) for pieces in parts)
            assert masks.overlap(old[..., ALPHA] > 0, new[..., ALPHA] > 0) > 0.93
            for rows in np.split(np.arange(300), 3):
                assert new[rows, :, :3].mean(axis=(0, 1)) == pytest.approx(
                    old[rows, :, :3].mean(axis=(0, 1)), rel=0.1, abs=1e-4
                )


def test_an_impostor_shows_the_tree_from_eight_sides():
    source = source_of("cornus-kousa", age=8, season="summer")
    first, *_, last = asset_of(source, triangles=6_000, lods=True).levels
    (pictures,) = last.pieces
    assert not pictures.look.two_sided
    for side in range(8):
        one = pictures.only(pictures.triangles[2 * side : 2 * side + 2])
        view = View.around(1.1 * first.pieces[-1].position, side_axes(45 * side), 100)
        a, b, c = one.position[one.triangles[0]]
        assert unit(np.cross(b - a, c - a)[None])[0] == pytest.approx(view.axes[2], abs=1e-4)
        assert masks.overlap(silhouette([one], view), silhouette(first.pieces, view)) > 0.85


def test_leaves_let_light_through_and_the_crowns_inside_is_shaded():
    asset = asset_of(source_of("cornus-kousa", age=8, season="summer"), triangles=5_000)
    wood, cards = asset.levels[0].pieces
    assert (wood.look.translucent, cards.look.translucent) == (False, True)
    # The median is a leaf's; a mean would take in the white bracts.
    red, green, blue = np.median(cards.look.texture[cards.look.solid][:, TRANSLUCENCY], axis=0)
    assert green > red > 5 * blue
    assert np.ptp(cards.look.texture[cards.look.solid][:, OCCLUSION]) > 0.3
    shade, height = asset.occlusion_at(cards), cards.position[:, 2]
    assert shade[height > np.quantile(height, 0.9)].mean() > shade[height < np.median(height)].mean() + 0.1


@pytest.mark.parametrize(("name", "age"), list(itertools.product(["h-model", "picea-abies"], [0, 1, 3])))
def test_the_smallest_trees_have_a_chain_and_a_rig(name, age):
    asset = asset_of(source_of(name, age=age), lods=True, armature=True)
    assert all(np.isfinite(piece.position).all() for level in asset.objects for piece in level.pieces)
    assert np.allclose(asset.rig.weights.sum(axis=1), 1)
    assert np.isfinite(asset.rig.turns).all()


def test_the_collider_holds_the_trunk_and_is_convex():
    source = source_of("betula-pendula", age=8)
    (piece,) = asset_of(source, triangles=200, lods=True).collider.pieces
    a, b, c = piece.position[piece.triangles.T]
    outward = np.cross(b - a, c - a)
    trunk = source.axes.center[: source.axes.offsets[1]]
    for points in (piece.position, trunk[trunk[:, 2] < piece.position[:, 2].max()]):
        assert ((points[:, None] - a) * outward).sum(axis=2).max() < 1e-5
    assert piece.position[:, 2].max() > 1


def test_wind_data_is_zero_at_the_base_and_the_loop_closes():
    asset = asset_of(source_of("cornus-kousa", age=8, season="summer"), triangles=5_000, armature=True)
    wood, *_, cards = asset.levels[0].pieces
    assert np.abs(asset.wind_at(wood)[wood.position[:, 2] < 0.02]).max() < 1e-6
    sways, phases = asset.wind_at(cards).transpose(2, 1, 0)
    assert (sways.max(axis=1) > 0.005).all()
    assert (np.ptp(phases[1:], axis=1) > 0.5).all()
    assert np.array_equal(asset.rig.turns[0], asset.rig.turns[-1])
    assert len(asset.rig.names) <= 32


def test_too_much_to_realize_is_refused_with_a_budget_that_works():
    source = source_of.__wrapped__("cornus-kousa", age=24)
    with pytest.raises(budwood.BudwoodError, match="a budget of at most 8000000 triangles"):
        asset_of(source)
    assert "models" not in vars(source), "it went to work first"
    assert asset_of(source, instances=True).levels[0].triangle_count == source.triangles > 8_000_000


def test_no_card_hangs_beside_the_bare_bole():
    source = source_of("tabebuia-rosea", age=9)
    stubs = source.skeleton.start[~source.skeleton.alive]
    assert stubs[:, 2].min() < source.foliage.position[:, 2].min() - 0.2
    *_, cards = asset_of(source, triangles=300).levels[0].pieces
    centers = cards.position.reshape(-1, 8, 3).mean(axis=1)
    assert centers[:, 2].min() > source.foliage.position[:, 2].min() - 0.1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 5))
def test_bare_stalks_are_not_shown_by_a_picture_of_a_leaf(seed):
    source = source_of.__wrapped__("washingtonia-robusta", age=7, seed=seed)
    full, level = (Levels(source).within(budget, "Tree", first=False) for budget in (source.triangles, 8_000))
    view = View.around(1.2 * np.vstack([piece.position for piece in full.pieces]), side_axes(35), 200)
    assert masks.overlap(*(masks.outline(silhouette(each.pieces, view)) for each in (full, level))) > 0.85
