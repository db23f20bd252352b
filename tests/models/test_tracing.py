"""The trunk and limbs of a picture, and the wood that is made of them."""

import numpy as np
import pytest
from PIL import Image, ImageDraw

from budwood import BudwoodError, grow, load_species
from budwood.models.photograph.detail_scores import limbs_met
from budwood.models.photograph.drafting import visible_limbs
from budwood.models.photograph.fitting import Fit, FitOptions
from budwood.models.photograph.lifting import lifted
from budwood.models.photograph.matching import OutlineMatcher, fine_mask
from budwood.models.photograph.scores import TreeMask
from budwood.models.photograph.trunk import trunk_of
from budwood.models.photograph.viewpoint import Viewpoint
from budwood.models.steps import finish

# From the base, in a picture of 300 by 320 pixels: ends and width. The trunk leans by 5.7°.
LIMBS = [
    ((150, 310, 160, 210), 13),
    ((160, 210, 150, 10), 7),
    ((160, 210, 60, 110), 7),
    ((157, 160, 260, 70), 5),
    ((110, 160, 95, 50), 3),
]


def drawn(crown=False):
    image = Image.new("L", (300, 320))
    draw = ImageDraw.Draw(image)
    for ends, width in LIMBS:
        draw.line(ends, 255, width)
    if crown:
        draw.ellipse((40, 10, 280, 235), 255)
    mask = np.asarray(image) > 0
    return np.where(mask[..., None], (0.2, 0.35, 0.1) if crown else (0.2, 0.17, 0.15), (0.6, 0.75, 0.95)), TreeMask(
        mask
    )


def off_the_limbs(points):
    lines = [np.linspace(complex(*ends[:2]), complex(*ends[2:]), 200) for ends, _ in LIMBS]
    return np.abs(points[:, None] - np.concatenate(lines)).min(axis=1)


@pytest.mark.parametrize(("crown", "fork"), [(False, 110), (True, 75)])  # the crotch, or the crown's underside
def test_the_trunk_is_measured(crown, fork):
    trunk = trunk_of(drawn(crown)[1])
    assert trunk.width * 300 == pytest.approx(13, abs=1)
    assert trunk.lean == pytest.approx(5.7, abs=1)
    assert trunk.fork * 300 == pytest.approx(fork, abs=9)


def test_a_crown_that_reaches_the_ground_has_no_trunk():
    rows, columns = np.indices((100, 100))
    cone = TreeMask(np.abs(columns - 50) < 0.4 * rows)
    assert trunk_of(cone) is None
    assert visible_limbs(np.zeros((100, 100, 3)), cone) is None


def test_limbs_are_traced_to_their_ends_and_given_depth_that_does_not_show():
    picture, figure = drawn()
    limbs = visible_limbs(picture, figure)
    assert off_the_limbs(limbs.point).max() < 4
    ends = np.array([complex(*ends[2:]) for ends, _ in LIMBS[1:]])
    assert limbs.ends.sum() == 4
    assert np.abs(limbs.point[limbs.ends][:, None] - ends).min(axis=0).max() < 15

    pieces, scale = lifted(limbs, figure, 12), figure.height / 12
    across, up = Viewpoint.of(12, 4).flattened(pieces.tip).T
    assert complex(*figure.base) + scale * (across - 1j * up) == pytest.approx(limbs.point[1:], abs=0.1)
    assert pieces.tip[:, 1].min() < -1 < 1 < pieces.tip[:, 1].max()


@pytest.mark.parametrize("painted", [False, True])
def test_a_fit_grows_the_limbs_that_show_or_are_painted(painted):
    picture, photo = drawn(crown=painted)
    wood, kind = drawn()[1].mask if painted else None, load_species("malus-domestica")
    search = Fit(picture, photo, [kind], FitOptions(trials=5, season="winter"), wood)
    finish(search.search())
    species, limbs = search.result(), visible_limbs(picture, photo, wood)
    skeleton = grow(species)
    assert limbs_met(limbs, photo, skeleton, OutlineMatcher(photo).match(skeleton, species).pose) > 0.8
    assert trunk_of(TreeMask(fine_mask(skeleton, species, photo, 0))).width == pytest.approx(13 / 300, rel=0.25)
    depth, width = np.ptp(skeleton.tip[:, 1]), np.ptp(skeleton.tip[:, 0])
    assert depth > 0.5 * width

    other = grow(free := species.updated({"given.enabled": False}))
    assert limbs_met(limbs, photo, other, OutlineMatcher(photo).match(other, free, (0,)).pose) < 0.7


def test_a_dab_is_not_taken_for_limbs():
    picture, photo = drawn()
    with pytest.raises(BudwoodError, match="only a few pixels tall"):
        Fit(
            picture,
            photo,
            [load_species("malus-domestica")],
            FitOptions(),
            photo.mask & (np.arange(320) > 306)[:, None],
        )


def test_a_shadow_under_a_crown_is_not_grown_as_its_trunk():
    rows, columns = np.indices((200, 200))
    mask = np.abs(columns - 100) < np.where(rows < 180, 0.4 * rows, 16)
    picture, kind = np.where(mask[..., None], (0.1, 0.2, 0.1), 0.8), load_species("picea-abies")
    search = Fit(picture, TreeMask(mask), [kind], FitOptions(height=8, trials=1))
    finish(search.search())
    assert (search.result().adjust.girth, search.result().given.wood) == (1, "")
