"""The meadow and the countryside of a render."""

import bpy
import numpy as np
import pytest

import budwood
from budwood.headless.tree import Tree
from budwood.scene.render import film
from budwood.scene.render.scenery import Scenery
from budwood.scene.render.studio import Studio

pytestmark = pytest.mark.usefixtures("addon")


def studio_of(name="h-model", bare=False, **changes):
    scene = bpy.context.scene
    return Studio(scene, Tree(budwood.load_species(name).updated(changes)).add(scene), 2, bare=bare)


def rendered(studio, view="side"):
    studio.frame(view, (64, 64))
    studio.meter(view)
    studio.scene.cycles.use_denoising = False
    return studio.pixels()[..., :3]


def instances(name):
    """Their places, and their scales across and upward."""
    obj = bpy.context.scene.objects[name]
    obj.modifiers[0].show_viewport = True
    found = bpy.context.evaluated_depsgraph_get().object_instances
    matrices = np.array([each.matrix_world.copy() for each in found if each.parent and each.parent.original == obj])
    return matrices[:, :3, 3], np.linalg.norm(matrices[:, :3, 0], axis=1), matrices[:, 2, 2]


@pytest.mark.parametrize("size", [0.4, 20, 300])
def test_grass_covers_the_ground_and_other_trees_stand_far_off(size):
    Scenery(bpy.context.scene, size, 0.5, 1)
    (mats, widths, heights), (woods, *_) = instances("Grass"), instances("Woods")
    spots = np.random.default_rng(0).uniform(-3 * size, 3 * size, (300, 1, 2))
    mat_radius, tallest_leaf = 0.6, 0.3
    assert (np.linalg.norm(spots - mats[:, :2], axis=2) < mat_radius * widths).any(axis=1).mean() > 0.98
    assert tallest_leaf * np.median(heights[np.linalg.norm(mats, axis=1) < 0.2 * size]) < 0.1 * size
    assert np.linalg.norm(woods, axis=1).min() > 5 * size


def test_the_scenery_follows_the_year_in_a_film():
    studio = studio_of()
    film.animate(studio, "seasons", 4)
    reds = []
    for frame in 1, 3:
        studio.scene.frame_set(frame)
        red, green, _ = rendered(studio)[:6].mean(axis=(0, 1))
        reds.append(red / green)
    midwinter, midsummer = reds
    assert midwinter > midsummer + 0.04


def test_clouds_follow_the_seed():
    skies = []
    for seed in 1, 1, 2:
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        studio = studio_of(seed=seed)
        studio.tree.hide_render = True
        skies.append(rendered(studio)[32:])
    assert np.array_equal(skies[0], skies[1])
    assert np.abs(skies[0] - skies[2]).max() > 0.1


def test_tall_grass_makes_way_for_a_close_view_and_comes_back():
    studio, nearest = studio_of("quercus-robur", age=12), []
    for view in "base", "side":
        studio.frame(view, (64, 64))
        places, _, heights = instances("Grass")
        nearest.append(np.linalg.norm(places[heights > 0], axis=1).min())
    assert nearest[0] > 2.5
    assert nearest[1] < 0.5


def test_a_bare_studio_has_no_other_plants():
    studio = studio_of(bare=True)
    assert {obj.name for obj in studio.scene.objects} == {studio.tree.name, "Camera", "Ground", "Sun"}


@pytest.mark.parametrize(("season", "stops"), [("summer", 0.6), ("spring", 0)])
def test_blossom_is_exposed_for_less_than_leaves(season, stops, tmp_path):
    studio = studio_of("prunus-serrulata", season=season)
    studio.photograph(tmp_path / "tree.png", "side", (48, 48))
    assert studio.scene.view_settings.exposure == pytest.approx(stops, abs=0.1)
    assert not studio.scene.render.film_transparent
