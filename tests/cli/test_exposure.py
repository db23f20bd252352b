"""How bright `render` shows a crown."""

import numpy as np
import pytest
from PIL import Image


def test_a_crown_has_the_tones_of_photographs_under_a_sky_that_is_not_burnt_out(cli, tmp_path):
    path = tmp_path / "oak.png"
    assert cli("render", "quercus-robur", "--age", "10", "--size", "200x200", "--samples", "8", "-o", path)[0] == 0
    picture = np.asarray(Image.open(path).convert("RGB")) / 255
    crown = picture[40:120, 60:140]
    luminance = crown[crown[..., 1] > 1.15 * crown[..., 2]] ** 2.2 @ (0.21, 0.72, 0.07)
    # The range, measured the same way, of six sunlit broadleaves in photographs from Wikimedia Commons.
    assert 0.045 < np.median(luminance) < 0.19
    assert 0.31 < np.percentile(luminance, 95) < 0.62
    red, green, blue = picture[:5].mean(axis=(0, 1))
    assert red + 0.05 < green < blue - 0.05


def test_a_film_is_exposed_as_a_still_is(cli, tmp_path):
    tree = ["render", "quercus-robur", "--age", "6", "--size", "64x64", "--samples", "8"]
    assert cli(*tree, "-o", tmp_path / "still.png")[0] == 0
    assert cli(*tree, "--animation", "wind", "--frames", "2", "-o", tmp_path / "film.png")[0] == 0
    still, film = (np.asarray(Image.open(tmp_path / name).convert("RGB")) for name in ("still.png", "film_0001.png"))
    assert film[:4].mean() == pytest.approx(still[:4].mean(), abs=2)
