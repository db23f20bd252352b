"""The species through their lives, as medians over seeds, against measured trees. Lengths are in meters."""

from functools import cache

import numpy as np
import pytest
from kinds import BRANCHING
from proportions import proportions
from sound import assert_sound

from budwood.formats.presets import load_species
from budwood.models.analysis.dimensions import dimensions
from budwood.models.growth import grow_years

pytestmark = pytest.mark.slow

SEEDS = range(41, 46)
SIZES = ("height", "crown_width", "trunk_diameter")
# By age, the 10th and 90th percentiles of those sizes in the Urban Tree Database (McPherson, van Doorn & Peper 2016),
# whose ages are given three nursery years more. American oaks and ash, blue spruce and Cornus florida stand in.
STREET_TREES = {
    "acer-palmatum": {
        56: ((6.52, 11.2), (6.82, 13.7), (0.353, 0.561)),
    },
    "betula-pendula": {
        21: ((8.9, 16.6), (4.88, 8.44), (0.144, 0.365)),
        36: ((9.59, 21.4), (5.85, 12.5), (0.212, 0.495)),
    },
    "cornus-kousa": {
        13: ((3.35, 8.3), (3.14, 7.43), (0.114, 0.191)),
        23: ((5.15, 10.3), (5.38, 10.8), (0.146, 0.364)),
        28: ((5.1, 9.9), (5.92, 11.7), (0.187, 0.444)),
    },
    "picea-abies": {
        20: ((5.55, 9.9), (3.93, 6.65), (0.128, 0.363)),
        32: ((7.6, 20.3), (6.56, 9.07), (0.366, 0.626)),
        56: ((10.5, 19.0), (7.05, 10.0), (0.465, 0.668)),
    },
    "pinus-sylvestris": {
        13: ((2.5, 8.1), (1.86, 5.52), (0.0734, 0.256)),
        22: ((6.0, 10.0), (3.44, 9.12), (0.151, 0.397)),
        30: ((6.5, 14.8), (5.45, 11.1), (0.247, 0.575)),
        51: ((6.5, 16.0), (8.4, 13.8), (0.427, 0.709)),
    },
    "prunus-serrulata": {
        10: ((3.5, 7.5), (2.7, 9.6), (0.051, 0.346)),
        18: ((5.9, 9.5), (5.42, 11.7), (0.31, 0.447)),
        30: ((6.5, 12.0), (7.7, 13.6), (0.419, 0.79)),
    },
    "quercus-robur": {
        7: ((4.0, 9.25), (1.9, 6.3), (0.056, 0.159)),
        13: ((5.95, 11.6), (3.68, 8.96), (0.118, 0.234)),
        22: ((9.0, 17.0), (6.28, 12.8), (0.2, 0.436)),
        34: ((11.5, 26.2), (9.5, 19.6), (0.314, 0.814)),
        53: ((16.0, 36.0), (12.3, 24.6), (0.5, 1.01)),
        76: ((16.7, 29.3), (14.0, 24.1), (0.618, 1.19)),
    },
    "acer-platanoides": {
        7: ((4.0, 7.0), (1.9, 4.86), (0.058, 0.122)),
        13: ((6.65, 13.0), (4.2, 8.77), (0.128, 0.293)),
        21: ((7.9, 13.1), (7.22, 11.7), (0.214, 0.396)),
        37: ((11.8, 17.5), (9.7, 15.2), (0.372, 0.657)),
        52: ((11.0, 21.0), (10.1, 18.5), (0.48, 0.805)),
        76: ((15.7, 22.9), (13.3, 21.4), (0.65, 1.1)),
    },
    "cedrus-deodara": {
        15: ((5.28, 16.2), (3.86, 7.91), (0.133, 0.305)),
        35: ((14.7, 23.5), (9.82, 16.2), (0.415, 0.929)),
        57: ((16.6, 25.9), (9.07, 20.3), (0.471, 1.06)),
        79: ((20.7, 29.4), (10.6, 23.4), (0.711, 1.26)),
    },
    "cocos-nucifera": {
        78: ((12.9, 24.0), (4.5, 6.84), (0.294, 0.387)),
    },
    "fagus-sylvatica": {
        21: ((14.0, 19.5), (10.0, 12.1), (0.339, 0.432)),
        36: ((16.2, 23.0), (13.7, 18.3), (0.538, 0.756)),
    },
    "fraxinus-excelsior": {
        7: ((4.5, 6.95), (1.61, 4.1), (0.0447, 0.0939)),
        15: ((5.55, 13.9), (4.1, 8.59), (0.104, 0.31)),
        22: ((8.5, 16.1), (7.29, 12.1), (0.218, 0.425)),
        31: ((9.0, 17.0), (8.78, 16.4), (0.328, 0.551)),
        61: ((14.1, 22.9), (11.8, 17.0), (0.493, 0.823)),
    },
    "ginkgo-biloba": {
        7: ((3.04, 6.58), (1.12, 3.32), (0.0332, 0.109)),
        12: ((3.36, 9.4), (1.56, 5.36), (0.0498, 0.202)),
        25: ((6.01, 12.0), (3.32, 8.7), (0.111, 0.315)),
        35: ((8.0, 15.1), (5.39, 10.8), (0.216, 0.481)),
        53: ((9.8, 21.0), (6.5, 15.3), (0.34, 0.692)),
        79: ((12.0, 29.2), (9.92, 17.6), (0.508, 0.823)),
    },
    "malus-domestica": {
        8: ((2.5, 5.0), (1.88, 4.9), (0.0494, 0.14)),
        15: ((4.0, 6.0), (2.89, 8.03), (0.111, 0.297)),
        21: ((3.75, 9.0), (3.85, 9.6), (0.145, 0.434)),
        33: ((5.5, 10.6), (6.67, 11.7), (0.241, 0.483)),
        49: ((4.5, 11.5), (5.68, 13.4), (0.266, 0.6)),
    },
    "olea-europaea": {
        20: ((4.33, 9.85), (3.6, 7.76), (0.159, 0.483)),
    },
    "platanus-acerifolia": {
        8: ((4.18, 10.8), (2.18, 6.9), (0.0586, 0.176)),
        13: ((6.15, 12.5), (3.7, 10.4), (0.0998, 0.339)),
        23: ((8.71, 17.0), (6.17, 13.4), (0.21, 0.447)),
        36: ((11.6, 19.4), (9.95, 16.4), (0.363, 0.601)),
        53: ((12.3, 23.0), (11.9, 20.1), (0.487, 0.804)),
        78: ((15.3, 32.0), (15.8, 28.5), (0.612, 1.23)),
    },
    "sequoia-sempervirens": {
        12: ((5.85, 17.9), (2.87, 5.93), (0.167, 0.335)),
        21: ((11.9, 26.9), (4.24, 8.28), (0.308, 0.604)),
        35: ((17.0, 31.5), (7.7, 11.5), (0.488, 0.865)),
        55: ((26.4, 37.1), (8.26, 14.9), (0.887, 1.48)),
    },
    "tilia-cordata": {
        7: ((4.5, 8.05), (1.88, 5.01), (0.0689, 0.143)),
        15: ((6.0, 15.2), (4.44, 8.83), (0.146, 0.346)),
        21: ((9.0, 17.3), (7.5, 11.1), (0.257, 0.534)),
        34: ((12.1, 17.0), (9.31, 12.1), (0.386, 0.523)),
    },
    "washingtonia-robusta": {
        8: ((1.5, 7.96), (1.73, 3.1), (0.146, 0.259)),
        12: ((4.5, 11.0), (2.5, 4.2), (0.236, 0.452)),
        23: ((6.8, 16.0), (2.5, 4.2), (0.289, 0.484)),
        35: ((11.9, 24.7), (3.0, 5.0), (0.358, 0.551)),
        45: ((10.5, 18.1), (2.5, 4.0), (0.332, 0.535)),
    },
}
OAK_AGES = 75, 150, 220
OLD = {"quercus-robur": 250, "pinus-sylvestris": 150, "picea-abies": 150, "betula-pendula": 80}
# The 10th and 90th percentiles of `slender` and `spread` in pytreedb (Weiser et al. 2022), with Quercus petraea for the
# oak. For birch, the range of four scans from Wytham Woods (Jackson et al.).
FOREST_TREES = {
    "betula-pendula": ((70, 111), (0.22, 0.31)),
    "picea-abies": ((65.16, 109.26), (0.24, 0.34)),
    "pinus-sylvestris": ((51.59, 79.17), (0.21, 0.34)),
    "quercus-robur": ((60.55, 125.98), (0.24, 0.44)),
}


def grown_ages(name):
    """From its default age to old age."""
    species = load_species(name)
    return np.linspace(species.age, OLD.get(name, species.allocation.old_age), 4).round().astype(int).tolist()


def lives(name, ages, setting=0):
    """By age and then by measure, a value for each seed. The tests of open-grown trees share one life."""
    shared = [*STREET_TREES.get(name, ()), *grown_ages(name), *OAK_AGES * (name == "quercus-robur")]
    shared *= name in BRANCHING and not setting
    found = _lives(name, frozenset([*ages, *shared]), setting)
    return {age: found[age] for age in ages}


@cache
def _lives(name, ages, setting):
    found = {age: {} for age in ages}
    for seed in SEEDS:
        species = load_species(name).updated({"seed": seed, "age": max(ages), "light.setting": setting})
        for plant in grow_years(species):
            if plant.year in ages:
                tree = plant.skeleton()
                for key, value in (dimensions(tree, species.updated({"age": plant.year})) | proportions(tree)).items():
                    found[plant.year].setdefault(key, []).append(value)
    return found


def medians(name, ages, key, setting=0):
    return np.array([np.median(each[key]) for each in lives(name, tuple(ages), setting).values()])


def test_nine_in_ten_sizes_are_those_of_street_trees():
    inside = {
        (name, age, key): ranges[number][0] <= median <= ranges[number][1]
        for name, by_age in STREET_TREES.items()
        for number, key in enumerate(SIZES)
        for (age, ranges), median in zip(by_age.items(), medians(name, by_age, key), strict=True)
    }
    assert len(inside) == 213
    assert sum(inside.values()) >= 0.9 * len(inside), [cell for cell, fits in inside.items() if not fits]


@pytest.mark.parametrize("name", BRANCHING)
def test_a_grown_tree_stays_leafy_and_full_on_limbs_that_run_straight(name):
    """Oaks in photographs have a fullness of 0.93 to 0.97. Scanned trees turn by 4° to 12°; none is an old oak."""
    ages = grown_ages(name)
    leaf_area = np.array([each["leaf_area"] for each in lives(name, tuple(ages), 0).values()])
    assert np.median(leaf_area / np.maximum.accumulate(leaf_area), axis=1).min() >= 0.7
    if not load_species(name).tier.count:
        assert medians(name, ages, "fullness").min() >= 0.88
    for key in ("turning", "living_turning"):
        assert medians(name, ages, key).max() <= (17 if name == "quercus-robur" else 13)
    if name == "picea-abies":  # full-grown ones are 7.6 to 13.7 m wide (Dimensions)
        assert max(lives(name, tuple(ages), 0)[150]["crown_width"]) <= 14


def test_an_old_oak_has_the_trunk_of_a_real_one():
    """Eight urban oaks of 147 to 220 years have trunks of 1.2 to 1.5 m (Urban Tree Database)."""
    at_75, at_150, at_220 = medians("quercus-robur", OAK_AGES, "trunk_diameter")
    assert 1.1 <= at_150 < at_220 <= 1.7
    assert at_220 - at_150 < (at_150 - at_75) / 1.5 < at_75 / 3


@pytest.mark.parametrize("name", FOREST_TREES)
def test_a_forest_tree_has_the_proportions_of_scanned_ones(name):
    ages = grown_ages(name)[:2]
    for key, (low, high) in zip(("slender", "spread"), FOREST_TREES[name], strict=True):
        assert (low <= medians(name, ages, key, 1)).all(), key
        assert (medians(name, ages, key, 1) <= high).all(), key


def test_forest_broadleaves_lean_toward_gaps():
    """21 scans lean by a median of 6°, and by up to 13°."""
    leans = []
    for seed in range(21):
        species = load_species(("betula-pendula", "quercus-robur", "quercus-serrata")[seed % 3])
        *_, plant = grow_years(species.updated({"seed": seed, "light.setting": 1}))
        leans.append(proportions(plant.skeleton())["lean"])
    assert 4 < np.median(leans) < 8
    assert 9 < max(leans) < 16


def test_a_very_old_oak_is_lower_as_broad_and_leafy_under_a_dead_top():
    species = load_species("quercus-robur").updated({"seed": 41, "age": 380})
    prime, old = (plant.skeleton() for plant in grow_years(species) if plant.year in (220, 380))
    assert_sound(old)
    before, after = dimensions(prime, species.updated({"age": 220})), dimensions(old, species)
    assert after["height"] < 0.9 * before["height"]
    assert after["crown_width"] > 0.9 * before["crown_width"]
    assert after["leaf_area"] > 0.6 * before["leaf_area"]
    assert old.tip[~old.alive, 2].max() > after["height"] + 0.5
    assert prime.tip[~prime.alive, 2].max() < before["height"]
