"""`adjust.bulges`, and the end of a fit, which sets it and the trunk's girth."""

import numpy as np
import pytest
from shaped import adjusted, grown, size
from skins import skin_on
from sound import assert_sound

from budwood import BudwoodError, grow
from budwood.formats.names import preset_names
from budwood.models.numeric import masks
from budwood.models.photograph.girth import meshed_width
from budwood.models.photograph.matching import fine_mask
from budwood.models.photograph.scores import TreeMask
from budwood.models.photograph.stretching import stretchings
from budwood.models.photograph.trunk import Trunk

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_one_side_is_stretched_and_the_rest_stays():
    pair = grown("quercus-robur", age=30)
    before, after = adjusted(pair), adjusted(pair, bulges="-90 1, -45 1.3, 45 1.3, 90 1")
    low, high = (each(before.tip[before.alive, 0]) for each in (np.min, np.max))
    assert after.tip[after.alive, 0].max() - high == pytest.approx(0.3 * (high - low) / 2, rel=0.3)
    assert after.tip[after.alive, 0].min() == pytest.approx(low, abs=0.01)
    np.testing.assert_allclose(after.tip[:, 1], before.tip[:, 1], atol=1e-4)
    trunk = before.radius0 > 0.7 * before.radius0.max()
    assert np.array_equal(after.tip[trunk], before.tip[trunk])


def test_height_and_width_still_come_out_as_asked():
    tree = adjusted(grown("quercus-robur", age=30), bulges="0 1.4, 90 0.7, 180 1", height=9, width=8)
    assert size(tree) == pytest.approx((9, 8), rel=0.01)


@pytest.mark.parametrize("name", preset_names())
def test_any_stretch_leaves_a_sound_tree_above_the_ground(name):
    random = np.random.default_rng(list(name.encode()))
    for age in 0, 7:
        pair, count = grown.__wrapped__(name, 2, age=age), random.integers(1, 40)
        pairs = zip(random.uniform(-360, 360, count), random.uniform(-1, 3, count), strict=True)
        tree = adjusted(pair, bulges=", ".join(f"{degrees:.1f} {factor:.2f}" for degrees, factor in pairs))
        assert_sound(tree)
        if pair[0].gravity.ground:
            assert tree.tip[:, 2].min() > min(adjusted(pair).tip[:, 2].min(), 0) - 0.01


def test_text_that_is_no_list_of_pairs_is_refused():
    with pytest.raises(BudwoodError, match=r"adjust\.bulges must be up to"):
        adjusted(grown("quercus-robur", age=30), bulges="0 1.2 90")


def test_stretching_brings_a_crown_to_an_outline():
    """That of another individual."""
    (species, tree), other = grown("quercus-robur", age=30), grown("quercus-robur", 2, age=30)
    stick = TreeMask(np.pad(np.ones((200, 2), bool), ((5,), (150,))))
    photo = TreeMask(fine_mask(adjusted(other), other[0], stick, 0))
    first, *_, last = (each for each, *_ in stretchings(tree, species, photo, 0))
    before, after = (
        masks.overlap(masks.outline(fine_mask(grow(each), each, photo, 0)), photo.outline) for each in (first, last)
    )
    assert after > max(before + 0.05, 0.85)


def test_a_trunks_width_counts_its_flare():
    species, tree = grown("quercus-robur", age=60)
    skeleton, vertices = adjusted((species, tree)), skin_on(tree, species).surface.vertices
    trunk = Trunk(0, 0, 0.3, np.zeros(0), np.zeros(0), (0.03, 0.04))
    width = 10 * meshed_width(trunk, skeleton, species, 10)
    assert width == pytest.approx(np.ptp(vertices[np.abs(vertices[:, 2] - 0.35) < 0.05, 0]), rel=0.1)
    assert width > 1.1 * 2 * skeleton.radius0[0]
