"""The bare twigs on a conifer's inner limbs, and the snags on dead limbs."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from skins import triangles_of

from budwood import grow, load_species
from budwood.models.growth import grow_years
from budwood.models.tree.showing import shown
from budwood.models.wood.axes import trace_axes
from budwood.models.wood.dead_twigs import dead_twigs
from budwood.models.wood.mesh import MARKS, fused_wood
from budwood.models.wood.skin import years_dead
from budwood.models.wood.surface import Surface


@cache
def spruce(age, seed=1):
    species = load_species("picea-abies").updated({"age": age, "seed": seed, "wood.snags": 0})
    *_, plant = grow_years(species)
    return plant.drawn(), species


@cache
def oak(dieback):
    species = load_species("quercus-robur").updated({"age": 25, "condition.dieback": dieback})
    *_, plant = grow_years(species)
    return shown(plant.drawn(), species), species


def twigs_on(tree, species, **changes):
    axes = tree.axes(species.wood)
    dead = years_dead(axes, tree.scaffold, species.age)
    return axes, dead_twigs(axes, dead, np.zeros(len(dead), bool), replace(species.wood, **changes))


def first_rings(twigs):
    """Of the twigs that grow on a limb or the trunk, and not on another twig."""
    return twigs.axes.offsets[:-1][np.diff(twigs.axes.offsets) > 2]


@pytest.mark.parametrize(("age", "seed"), [(14, 1), (30, 1), (30, 2)])
def test_each_starts_inside_the_wood_that_it_moves_with_and_is_thinner(age, seed):
    axes, twigs = twigs_on(*spruce(age, seed))
    first = first_rings(twigs)
    assert len(first) > 40
    middle, _, radius = axes.at(twigs.ring[first], twigs.share[first])
    assert np.all(np.linalg.norm(twigs.axes.center[first] - middle, axis=1) < 0.75 * radius)
    assert np.all(twigs.axes.radius[first] < radius)


@pytest.mark.parametrize("age", [14, 30])
def test_they_stay_above_the_ground_and_inside_the_crown(age):
    tree, species = spruce(age)
    points, wood = twigs_on(tree, species)[1].axes.center, tree.scaffold.tip
    assert 0 < points[:, 2].min() < points[:, 2].max() < wood[:, 2].max()
    assert np.hypot(*points[:, :2].T).max() < np.hypot(*wood[:, :2].T).max()


def test_their_number_follows_the_setting_up_to_a_limit():
    few, more, most = (len(first_rings(twigs_on(*spruce(30), dead_twigs=each)[1])) for each in (1.2, 3.6, 400))
    assert more / few == pytest.approx(3, rel=0.2)
    assert more < most <= 1100
    assert twigs_on(*spruce(30), dead_twigs=1e-3)[1] is None


def test_they_only_add_dead_wood_with_sound_faces():
    tree, species = spruce(30)
    bare, twiggy = (
        fused_wood(tree.axes(each.wood), tree.scaffold, each, None, None)
        for each in (species.updated({"wood.dead_twigs": 0}), species)
    )
    before, after, count = Surface.join(bare.pieces), Surface.join(twiggy.pieces), len(bare.ring)
    assert len(after.vertices) == len(twiggy.ring) > count + 1000
    np.testing.assert_array_equal(after.vertices[:count], before.vertices)
    assert np.all(twiggy.attributes[MARKS][count:, 0] > 0)
    corners, _ = triangles_of(after)
    a, b, c = after.vertices.astype(float)[corners[corners[:, 0] >= count].T]
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).min() > 1e-8


def test_snags_stand_on_dead_wood_at_any_height_and_go_by_its_girth():
    tree, species = oak(0.5)
    axes, snags = twigs_on(tree, species)
    first = first_rings(snags)
    ring, center = snags.ring[first], snags.axes.center
    middle, _, radius = axes.at(ring, snags.share[first])
    assert len(first) > 200
    assert not tree.scaffold.alive[axes.shoot[ring + 1]].any()
    np.testing.assert_allclose(center[first], middle, atol=1e-5)
    assert np.all((0.19 * radius < snags.axes.radius[first]) & (snags.axes.radius[first] < 0.66 * radius))
    assert center[:, 2].min() > 0
    assert center[first, 2].max() > 0.85 * tree.scaffold.tip[:, 2].max()
    length, thick = np.linalg.norm(center[first + 3] - center[first], axis=1), radius > np.median(radius)
    assert np.all(length > radius)
    assert np.median(length[thick]) > 1.3 * np.median(length[~thick])


def test_snags_follow_their_setting_and_have_sound_faces():
    tree, species = oak(0.5)
    few, more, most = (len(first_rings(twigs_on(tree, species, snags=each)[1])) for each in (0.1, 0.3, 1))
    assert more / few == pytest.approx(3, rel=0.2)
    assert more < most <= 2_600  # past about 2,500 they are spaced out
    assert twigs_on(tree, species, snags=0)[1] is None
    surface = Surface.join(fused_wood(tree.axes(species.wood), tree.scaffold, species, None, None).pieces[1:])
    a, b, c = surface.vertices.astype(float)[triangles_of(surface)[0].T]
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).min() > 1e-8


def test_a_withered_frond_has_no_snags():
    species = load_species("washingtonia-robusta")
    palm = grow(species)
    assert not palm.alive.all()
    woods = (
        fused_wood(trace_axes(palm, species.wood), palm, species.updated({"wood.snags": each}), None, None)
        for each in (0, 3)
    )
    assert len({len(wood.ring) for wood in woods}) == 1


@pytest.mark.parametrize("seed", [1, 2])
def test_no_side_limb_of_a_spruce_rises_through_the_tiers_above(seed):
    wood = spruce(30, seed)[0].scaffold
    side = (wood.order == 2) & wood.alive
    rise = (wood.tip - wood.start)[side, 2].sum() / wood.length[side].sum()
    assert np.degrees(np.arcsin(rise)) < 10
