"""The automatic mask, on made-up photographs of trees that are not green and brown."""

import numpy as np
import pytest
from photograph import painted
from PIL import Image, ImageDraw

from budwood.models.numeric import masks
from budwood.models.photograph.segment import find_tree

BOX, WHITE_BARK = (20, 15, 140, 181), (0.88, 0.87, 0.84)


def scene():
    picture, mask = painted()
    mask = np.asarray(mask) > 0
    return np.asarray(picture) / 255, mask & (np.arange(200) < 126)[:, None], mask


def drawn(draw_on):
    mask = Image.new("L", (150, 200))
    draw_on(ImageDraw.Draw(mask))
    return np.asarray(mask) > 0


def landscape():
    picture = scene()[0][:, :1].repeat(150, axis=1)
    picture[150:] += np.random.default_rng(1).normal(0, 0.03, (50, 150, 1))
    return picture


@pytest.mark.parametrize("petals", [(0.95, 0.75, 0.85), (0.95, 0.95, 0.92)])
def test_blossom_is_not_sky(petals):
    picture, crown, _ = scene()
    random = np.random.default_rng(0)
    flowers = crown & (random.random(crown.shape) < 0.7)
    picture[flowers] = np.outer(random.uniform(0.85, 1, flowers.sum()), petals)
    assert find_tree(picture, BOX)[flowers].mean() > 0.9


def test_a_cloud_behind_the_crown_is_sky():
    picture, _, _ = scene()
    gap = drawn(lambda draw: draw.ellipse((50, 45, 85, 75), 255))
    picture[gap] = 0.95
    assert find_tree(picture, BOX)[gap].mean() < 0.1


@pytest.mark.parametrize("width", [4, 9, 22])
@pytest.mark.parametrize("bark", [WHITE_BARK, (0.2, 0.15, 0.12)])
def test_a_trunk_has_its_width(bark, width):
    picture, (leaves, crown, _) = landscape(), scene()
    picture[100:181, 66 : 66 + width], picture[crown] = bark, leaves[crown]
    found = find_tree(picture, BOX)[135:178]
    assert found[:, 66 : 66 + width].mean() > 0.9
    assert np.median(found.sum(axis=1)) == pytest.approx(width, abs=1)


def test_a_skirt_that_hangs_over_grass_is_kept():
    picture, _, tree = scene()
    random = np.random.default_rng(0)
    picture[110:][~tree[110:]] = np.outer(random.uniform(0.8, 1.1, (~tree[110:]).sum()), (0.5, 0.66, 0.3))
    skirt = drawn(lambda draw: [draw.line((x, 85, x - 8, 165), 255, 7) for x in (35, 48, 110, 125)])
    red = skirt | scene()[1]
    picture[red] = np.outer(random.uniform(0.6, 1.1, red.sum()), (0.8, 0.25, 0.25))
    found = find_tree(picture, BOX)
    assert found[130:][skirt[130:]].mean() > 0.9
    assert found[130:][~masks.grown(skirt | tree, 1)[130:]].mean() < 0.02


@pytest.mark.parametrize("bark", [WHITE_BARK, (0.25, 0.2, 0.15)])
def test_a_bare_tree_keeps_its_limbs_and_not_the_hedge_behind(bark):
    picture, random = landscape(), np.random.default_rng(0)
    picture[118:150] = random.uniform(0.7, 1.2, (32, 150, 1)) * (0.2, 0.33, 0.15)
    tips = (25, 60), (40, 28), (75, 16), (105, 25), (135, 55)
    limbs = drawn(lambda draw: [draw.line((75, 105, *tip), 255, 2) for tip in tips])
    wood = limbs | drawn(lambda draw: draw.rectangle((72, 100, 78, 180), 255))
    picture[wood] = np.outer(random.uniform(0.85, 1, wood.sum()), bark)
    found = find_tree(picture, BOX)
    assert found[limbs].mean() > 0.9
    assert masks.overlap(found, wood) > 0.8


def test_without_a_box_a_crown_goes_on_below_the_horizon():
    picture, _, tree = scene()
    picture[85:][~tree[85:]] = 0.85, 0.7, 0.45
    assert masks.overlap(find_tree(picture), tree) > 0.9
