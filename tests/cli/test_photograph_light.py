"""The light in a photograph, and `composite.png`."""

import json

import numpy as np
import pytest
from photograph import painted
from PIL import Image

import budwood
from budwood.headless.blender import empty_scene
from budwood.headless.tree import Tree
from budwood.models.numeric import masks
from budwood.models.photograph.light import exposure_of, light_of
from budwood.models.photograph.painting_out import painted_out
from budwood.scene.render.outdoors import SUN_STRENGTH, aim_sun
from budwood.scene.render.studio import Studio


def arrays():
    picture, mask = painted()
    return np.asarray(picture) / 255, np.asarray(mask) > 0


def test_the_sun_is_found_in_renders():
    found = {}
    with empty_scene() as scene:
        studio = Studio(scene, Tree(budwood.load_species("quercus-serrata").updated({"age": 12})).add(scene), 4)
        studio.frame("side", (110, 110))
        scene.render.film_transparent, scene.cycles.use_denoising = True, False
        for obj in scene.objects:
            obj.visible_camera = obj == studio.tree
        for side, height in (-60, 30), (60, 30), (0, 15), (0, 70):
            aim_sun(scene.objects["Sun"], 270 + side, height, SUN_STRENGTH)
            pixels = studio.pixels()[::-1]
            mask = pixels[..., 3] > 0.5
            found[side, height] = light_of(np.where(mask[..., None], pixels[..., :3], (0.45, 0.62, 0.9)), mask)
    assert [light.side for light in found.values()] == pytest.approx([-60, 60, 0, 0], abs=30)
    assert found[0, 70].height > found[0, 15].height + 10
    assert not any(light.overcast for light in found.values())


def test_a_gray_sky_is_overcast_unless_the_shadows_are_harsh():
    picture, mask = arrays()
    assert not light_of(picture, mask).overcast
    picture[:150][~mask[:150]] = 0.85
    assert light_of(picture, mask).reported() == {
        "sky": "overcast",
        "sun_side": None,
        "sun_height": None,
        "exposure": 0,
    }
    rows, columns = np.indices(mask.shape) // 8
    picture[mask] *= np.where((rows + columns) % 2, 1.6, 0.4)[mask, None]
    assert not light_of(picture, mask).overcast


def test_exposure_is_in_stops_and_bounded():
    colors = np.random.default_rng(0).uniform(0, 0.3, (500, 3))
    assert [exposure_of(gain * colors, colors) for gain in (0.5, 2, 0)] == pytest.approx([-1, 1, -2], abs=0.01)


def test_sky_and_meadow_go_on_where_the_tree_was():
    picture, mask = arrays()
    result = painted_out(picture, mask)
    assert np.abs(result - picture[:, :1])[mask].mean() < 0.02
    far = ~masks.grown(mask, 16)
    assert np.array_equal(result[far], picture[far])


@pytest.mark.parametrize("scale", [1, 9])
def test_the_composite_has_the_new_tree_in_the_files_frame(cli, scale, tmp_path):
    """The larger file is scaled down on reading."""
    picture, mask = (
        each.resize((150 * scale, 200 * scale), Image.Resampling.NEAREST) for each in painted((200, 40, 40))
    )
    picture.save(tmp_path / "photo.png")
    status, printed, _ = cli("compare", tmp_path / "photo.png", "picea-abies", "--age", 7, "-o", tmp_path / "out")
    assert (status, json.loads(printed)["light"]["sky"]) == (0, "sunny")
    result, tree = (
        np.asarray(Image.open(tmp_path / "out" / name)) / 255 for name in ("composite.png", "tree_mask.png")
    )
    assert result.shape == (200 * scale, 150 * scale, 3)
    change = np.abs(result - np.asarray(picture)[:, :1] / 255).max(axis=2)
    away = ~masks.grown(tree > 0, 4 * scale)
    assert (away & (np.asarray(mask) > 0)).sum() > 500 * scale**2
    assert np.mean(change[away] > 0.1) < 0.02
    assert np.mean(change[tree > 0] > 0.1) > 0.9
