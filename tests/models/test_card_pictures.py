"""What cards show: their own shade, and needles that can be told apart."""

from functools import cache

import numpy as np
import pytest

import budwood
from budwood.models.assets.bits import organ_bits
from budwood.models.assets.card_pictures import ClusterPainter, Pictures
from budwood.models.assets.flats import flat_organs
from budwood.models.assets.painter import View, paint, side_axes
from budwood.models.assets.shadows import open_sky, self_shaded
from budwood.models.assets.source import Source
from budwood.models.assets.texture import ALPHA, COLOR, CUTOFF


@cache
def cluster_of(name, reach, **twigs):
    """The organs within so many meters of a place in a young crown."""
    species = budwood.load_species(name).updated({"age": 14, "season": "summer"})
    species = species.updated({f"twigs.{key}": value for key, value in twigs.items()})
    source = Source.of(species, budwood.grow(species))
    bits = organ_bits(source)
    typical = bits.center[np.argsort(bits.center[:, 0])[len(bits) // 4]]
    return source, bits.take(np.linalg.norm(bits.center - typical, axis=1) < reach)


def test_a_level_plane_is_open_and_the_foot_of_a_cliff_sees_half_the_sky():
    nearness = np.zeros((512, 512), np.float32)
    nearness[:, 256:] = 10
    sky = open_sky(nearness, np.array([0.01, 0.01]))
    assert (sky[:, 256:] == 1).all()
    assert (sky[:, :200] == 1).all()
    assert sky[256, 255] == pytest.approx(0.5, abs=0.1)


def test_shade_gives_broad_leaves_contrast_and_keeps_their_brightness():
    source, bits = cluster_of("quercus-robur", 0.5)
    pieces = [copies.realized() for copies in source.copies(bits.organ)]
    view = View.around(np.vstack([piece.position for piece in pieces]), side_axes(0), 256)
    plain, shaded = paint(pieces, view), self_shaded(pieces, view, None)
    leaves = plain[..., ALPHA] > 0
    gain = shaded[leaves][:, COLOR].sum(axis=1) / plain[leaves][:, COLOR].sum(axis=1)
    assert gain.mean() == pytest.approx(1, abs=0.01)
    assert gain.min() < 0.6 * gain.max()


def test_a_spruces_nearest_level_has_gaps_where_the_others_have_a_mat():
    source, bits = cluster_of("picea-abies", 0.7, density=1.6)

    def in_mats(shown):
        """The share of the picture that is in solid blocks, each of a sixteenth of its side."""
        texture, _ = ClusterPainter(source, source.models[0], shown).picture(bits, side_axes(0))
        return (texture[..., ALPHA] >= CUTOFF).reshape(16, 16, 16, 16).all(axis=(1, 3)).mean()

    assert in_mats(Pictures(1, 256)) > 0.1
    assert in_mats(Pictures(1, 256, single_needles=True)) < in_mats(Pictures(1, 256)) / 3


def test_a_card_that_is_too_long_for_needles_shows_all_its_sprays():
    source, bits = cluster_of("picea-abies", 100)
    assert np.ptp(bits.center[:, 2]) > 4
    plain, needled = (
        ClusterPainter(source, flat_organs(source.models[0]), Pictures(1, 64, single)).picture(bits, side_axes(0))[0]
        for single in (False, True)
    )
    assert np.array_equal(plain, needled)
