"""`fit --recognize`. Most of these download the model, and skip without the extra."""

import json
import sys

import numpy as np
import pytest
from photograph import painted
from PIL import Image

from budwood.formats.names import is_textbook, preset_names
from budwood.formats.presets import load_species
from budwood.headless.image_model import load_network
from budwood.models.photograph.choosing import genus_of, likenesses
from budwood.models.photograph.recognizing import embeddings, resemblances
from budwood.models.photograph.scores import TreeMask


@pytest.fixture(scope="module")
def network():
    pytest.importorskip("huggingface_hub")
    return load_network()


@pytest.fixture
def photo(tmp_path):
    painted()[0].save(tmp_path / "photo.png")
    return tmp_path / "photo.png"


def test_every_species_has_renders_in_each_of_its_seasons():
    """If this fails, run docs/embeddings.py with the preset's name."""
    names, measured, seen = (
        {load_species(n).name for n in preset_names() if not is_textbook(n)},
        likenesses(),
        embeddings(),
    )
    pairs = zip(measured.species, measured.season, strict=True)
    assert set(zip(seen.species, seen.season, strict=True)) == {pair for pair in pairs if pair[0] in names}


@pytest.mark.slow
def test_the_network_gives_what_its_makers_library_does(network):
    """From transformers 5.17, which resamples the position embeddings in another way. A typical value is 0.05."""
    row, column = np.indices((224, 224))
    picture = np.dstack([row / 224, 0.5 + 0.5 * np.sin(column / 9), np.hypot(row - 90, column - 120) < 60])
    theirs = [-0.0212, 0.0095, -0.0324, -0.0365, 0.0345, -0.004, 0.0137, -0.0203]
    assert network.embedding(picture)[:8] == pytest.approx(theirs, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cocos-nucifera", "pinus-pinea", "salix-babylonica"])
def test_an_unseen_render_resembles_its_genus(cli, network, name, tmp_path):
    assert cli("render", name, "--seed", 3, "--size", "240x200", "--samples", 3, "-o", tmp_path / "tree.png")[0] == 0
    picture = np.asarray(Image.open(tmp_path / "tree.png")) / 255
    found = resemblances(network, picture, TreeMask(np.pad(np.ones((190, 190), bool), ((5,), (25,)))))
    assert max(found, key=found.get)[0].split()[0] == genus_of(load_species(name))


@pytest.mark.slow
@pytest.mark.usefixtures("network")
def test_the_model_has_a_say_in_a_fit(cli, photo, tmp_path):
    without, with_model = (
        json.loads(cli("fit", photo, "--trials", 1, "--height", 3, "-o", tmp_path / "fit", *options)[1])["candidates"]
        for options in ([], ["--recognize"])
    )
    assert len(with_model) == 5
    assert with_model != without


def test_a_missing_extra_is_named(cli, photo, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "huggingface_hub", None)
    status, _, error = cli("fit", photo, "--recognize", "-o", tmp_path / "fit")
    assert (status, "pip install '.[recognize]'" in error) == (2, True)


@pytest.mark.parametrize(("content", "message"), [(None, "cannot get the model"), (b"cut short", "is damaged")])
def test_a_model_that_cannot_be_had_is_named(cli, photo, content, message, monkeypatch, tmp_path):
    settings = pytest.importorskip("huggingface_hub.constants")
    monkeypatch.setattr(settings, "HF_HUB_OFFLINE", True)
    monkeypatch.setattr(settings, "HF_HUB_CACHE", str(tmp_path))
    if content:
        folder, commit = tmp_path / "models--facebook--dinov2-small", 40 * "0"
        for path, data in {"refs/main": commit.encode(), f"snapshots/{commit}/model.safetensors": content}.items():
            (folder / path).parent.mkdir(parents=True)
            (folder / path).write_bytes(data)
    status, _, error = cli("fit", photo, "--recognize", "-o", tmp_path / "fit")
    assert (status, message in error) == (2, True)
