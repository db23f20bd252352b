"""What a tree looks like, and which species that suggests."""

import tomllib
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from folders import ROOT

from budwood.formats.names import is_textbook, preset_names
from budwood.formats.presets import load_species
from budwood.models.growth import grow
from budwood.models.photograph.choosing import HABITS, LIKENESSES, genus_of, habit_of, likenesses, ranked
from budwood.models.photograph.cutouts import CutoutPainter
from budwood.models.photograph.looks import foliage_looks, looks
from budwood.models.photograph.pixels import blurred
from budwood.models.photograph.scores import TreeMask

KINDS = [load_species(name) for name in preset_names()]
GREEN = (0.3, 0.45, 0.15)


def lollipop(across=1, down=1, color=GREEN, bole=True):
    """A round crown whose lights and shades have these radii in pixels."""
    row, column = np.indices((300, 240))
    mask = (np.hypot(row - 110, column - 120) < 100) | (bole & (abs(column - 120) < 6) & (row > 110))
    noise = blurred(blurred(np.random.default_rng(0).normal(size=mask.shape), down, (0,)), across, (1,))
    return (np.exp(0.3 * noise / noise.std())[..., None] * color).clip(0, 1), TreeMask(mask)


@cache
def pictured(name, time_of_year=0.5, age=None):
    """Against the sky, from a seed that no shipped picture has."""
    kind = load_species(name)
    kind = kind.updated({"seed": 3, "age": age or kind.age})
    painter = CutoutPainter(grow(kind), kind, 160, np.random.default_rng(0))
    colors, alpha = np.split(painter.cutout(painter.at(time_of_year)), [3], axis=2)
    return colors * alpha + np.multiply((0.7, 0.8, 0.95), 1 - alpha), TreeMask(alpha[..., 0] > 0.5)


def test_direction_tells_strands_from_layers():
    strands, even, layers = (foliage_looks(*lollipop(*radii))["direction"] for radii in ((1, 9), (2, 2), (9, 1)))
    assert strands > 0.3
    assert abs(even) < 0.1
    assert layers < -0.3


def test_fine_foliage_has_more_grain_and_smaller_clumps():
    fine, coarse = foliage_looks(*lollipop(1, 1)), foliage_looks(*lollipop(8, 8))
    assert fine["grain"] > 1.5 * coarse["grain"]
    assert coarse["clump_size"] > 1.5 * fine["clump_size"]


@pytest.mark.parametrize(("color", "hue"), [((0.2, 0.5, 0.2), 120), ((0.5, 0.5, 0.1), 60), ((0.5, 0.1, 0.1), 0)])
def test_hue_and_lightness_are_the_foliages(color, hue):
    light, dark = (foliage_looks(*lollipop(color=np.multiply(color, share))) for share in (1, 0.5))
    assert light["hue"] == dark["hue"] == hue
    assert light["lightness"] == pytest.approx(2 * dark["lightness"], abs=0.01)


def test_looks_do_not_depend_on_the_pictures_size_or_background():
    picture, figure = lollipop(2, 4)
    larger = np.where(figure.mask[..., None], picture, 1).repeat(3, 0).repeat(3, 1)
    assert looks(larger, TreeMask(figure.mask.repeat(3, 0).repeat(3, 1))) == pytest.approx(
        looks(picture, figure), abs=0.01
    )


def test_what_a_picture_cannot_tell_is_left_out():
    def unknown(**options):
        return {name for name, value in looks(*lollipop(**options)).items() if np.isnan(value)}

    assert not unknown()
    assert unknown(bole=False) == {"trunk", "bark_lightness", "bark_redness"}
    assert unknown(color=(0.4, 0.4, 0.4)) == {"redness", "yellowness", "bark_redness"}
    assert "lightness" in unknown(color=(0.03, 0.05, 0.03))


def test_every_preset_has_pictures():
    """If this fails, run docs/likenesses.py with the preset's name; or with none, if the measures have changed."""
    known = likenesses()
    assert set(zip(known.species, known.habit, strict=True)) == {(kind.name, habit_of(kind)) for kind in KINDS}
    assert known.looks.shape[1] == len(looks(*lollipop()))
    for kind in KINDS:
        assert ("winter" in known.season[known.species == kind.name]) != kind.calendar.evergreen


def test_the_wheel_carries_the_pictures_measures():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    assert LIKENESSES.name in project["tool"]["setuptools"]["package-data"]["budwood.models.photograph"]


def test_habits_follow_from_parameters():
    genera = {habit: {genus_of(kind) for kind in KINDS if habit_of(kind) == habit} for habit in HABITS}
    assert genera["conifer"] >= {"Picea", "Pinus", "Cedrus", "Sequoia"}
    assert genera["weeping"] >= {"Salix", "Betula"}
    assert genera["columnar"] >= {"Populus", "Cupressus"}
    assert genera["palm"] >= {"Cocos", "Washingtonia"}
    assert genera["spreading"] >= {"Quercus", "Tilia", "Buxus"}


@pytest.mark.parametrize(
    "name", ["betula-pendula", "cocos-nucifera", "cupressus-sempervirens", "picea-abies", "quercus-serrata"]
)
def test_an_unseen_individual_is_recognized(name):
    kind, found = load_species(name), ranked(*pictured(name), KINDS)
    assert (genus_of(found[0].species), found[0].season) == (genus_of(kind), "summer")
    unlikeness = [each.unlikeness for each in found]
    assert len(found) == len(KINDS)
    assert unlikeness[0] == 0
    assert unlikeness == sorted(unlikeness)
    assert all(each.unlikeness > 1 for each in found if not each.species.crown.enabled)


def test_the_papers_models_are_unlikely_from_the_start():
    known = likenesses()
    shares = {name: known.share[known.species == load_species(name).name].sum() for name in preset_names()}
    models, species = ([shares[name] for name in shares if is_textbook(name) == each] for each in (True, False))
    assert 10 * max(models) < min(species)


@pytest.mark.parametrize(("time", "season"), [(0.3, "spring"), (0.5, "summer"), (0.8, "autumn"), (0.0, "winter")])
def test_the_season_is_recognized(time, season):
    best = ranked(*pictured("prunus-serrulata", time, 18), KINDS)[0]
    assert best.season == season


def test_an_evergreen_is_never_bare():
    found = ranked(*pictured("prunus-serrulata", 0.0, 18), KINDS)
    assert {each.season for each in found if each.species.calendar.evergreen} == {"summer"}


def test_an_older_tree_is_taken_for_older():
    kind = load_species("acer-platanoides")
    young, old = (ranked(*pictured("acer-platanoides", age=age), [kind])[0].age for age in (12, 70))
    assert young < 25
    assert old > 40


def test_a_preset_without_pictures_is_judged_by_its_habit():
    spruce, oak = (replace(load_species(name), name=f"My {name}") for name in ("picea-abies", "quercus-robur"))
    assert ranked(*pictured("picea-abies"), [oak, spruce])[0].species is spruce
    (alone,) = ranked(*pictured("prunus-serrulata", 0.0, 18), [oak])
    assert (alone.species, alone.unlikeness, alone.age, alone.season) == (oak, 0, oak.age, "winter")


@pytest.mark.parametrize("shade", [0.0, 1.0])
@pytest.mark.parametrize("shape", ["full", "pole", "strip", "dots"])
def test_odd_masks_still_rank(shape, shade):
    mask = np.zeros((400, 900), bool)
    mask[{"full": np.s_[:], "pole": np.s_[:, 5], "strip": np.s_[:10], "dots": np.s_[::399, ::899]}[shape]] = True
    picture, figure = np.full((*mask.shape, 3), shade), TreeMask(mask)
    assert np.isfinite([each.unlikeness for each in ranked(picture, figure, KINDS)]).all()
    assert np.isfinite(list(foliage_looks(picture, figure).values())).all()
