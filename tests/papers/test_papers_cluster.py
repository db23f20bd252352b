"""The foliage cluster model (Sumida and Umeki 2006). Lengths here are in centimeters, as in the paper."""

from math import exp, floor, log

import numpy as np
import pytest
from numpy.testing import assert_allclose
from papers import daughters, species, tree, vectors, years

from budwood.models.analysis.dimensions import measure
from budwood.models.growth import grow

CHOSEN = {"recurrent_length": 20, "a1": 0.02, "a2": 0.2, "b2": 0.25, "b3": 0.5, "b4": 0.3}
OTHER = {"recurrent_length": 31, "a1": 0.009, "a2": -0.4, "b2": 0.21, "b3": 1.7, "b4": 0.45}


def settings(values, length, age):
    return {f"cluster.{name}": value for name, value in values.items()} | {"stem.length": length / 100, "age": age}


def brood(length, recurrent_length, a1, a2, b2, b3, b4):
    """Each daughter's distance from the mother's tip and her length, from the tip down."""
    top = length - (a1 * length * (recurrent_length - length)) ** 2  # eq. 1
    count = floor(a2 + b2 * length)  # eq. 4
    shoots = []
    for i in range(1, count + 1):
        percent = 100 * ((i - 1) / (count - 1)) ** (1 / b3) if i > 1 else 0  # eq. 10
        from_base = count - i + 1
        shoots.append((length * percent / 100, top * exp(b4 * (from_base - count))))  # eqs. 11, 13 and 14
    return shoots


def current_lengths(length, values, age):
    lengths = [length]
    for _ in range(age):
        lengths = [daughter for mother in lengths for _, daughter in brood(mother, **values)]
    return lengths


@pytest.mark.parametrize("values", [CHOSEN, OTHER])
@pytest.mark.parametrize("length", [7, 9, 13.5, 20])
def test_places_and_lengths_of_one_brood(values, length):
    skeleton = tree("foliage-cluster", settings(values, length, 1))
    rows = daughters(skeleton, 0)
    found = np.column_stack([length - 100 * skeleton.start[rows, 2], 100 * skeleton.length[rows]])
    assert_allclose(found, brood(length, **values), atol=1e-9)
    assert_allclose(skeleton.start[:, :2], 0)
    assert list(skeleton.follows[rows]) == [True] + [False] * (len(rows) - 1)


@pytest.mark.parametrize("values", [CHOSEN, OTHER])
def test_current_shoots_follow_the_equations_year_after_year(values):
    length = values["recurrent_length"]
    for age, skeleton in enumerate(years("foliage-cluster", settings(values, length, 7))):
        found = np.sort(100 * skeleton.length[skeleton.born == age])
        assert_allclose(found, sorted(current_lengths(length, values, age)), atol=1e-9)


def test_the_preset_settles_at_34_current_shoots():
    counts = [np.count_nonzero(s.born == age) for age, s in enumerate(years("foliage-cluster", {"age": 10}))]
    assert counts[1:] == [5, 13, 23, 31, 34, 34, 34, 34, 34, 34]


@pytest.mark.parametrize(("a1", "stable"), [(0.015, 77), (0.022, 28)])
def test_the_stable_size_is_sensitive_to_a1(a1, stable):
    assert np.count_nonzero(tree("foliage-cluster", {"age": 14, "cluster.a1": a1}).born == 14) == stable


def test_the_last_laterals_of_the_first_year_die_in_year_6():
    history = years("foliage-cluster", {"age": 6})
    laterals = [np.count_nonzero((s.born == 1) & ~s.follows & s.alive) for s in history]
    assert laterals[1] == 4
    assert laterals[5] > 0
    assert laterals[6] == 0
    assert_allclose(vectors(history[6])[history[6].order == 0], [(0, 0, 0.2)] * 7, atol=1e-12)


def test_a_branch_without_a_current_shoot_is_gone():
    for age, skeleton in enumerate(years("foliage-cluster", {"age": 8})):
        assert (skeleton.born[skeleton.terminal] == age).all()


def test_a_shoot_under_the_critical_length_has_no_daughters():
    critical = 1 / 0.25 - 0.2 / 0.25  # eq. 5
    counts = [len(tree("foliage-cluster", settings(CHOSEN, critical + step, 1))) - 1 for step in (-0.01, 0, 0.01)]
    assert counts == [0, 1, 1]


def test_eq_1_makes_no_shoot_where_it_goes_negative():
    values = CHOSEN | {"a1": 0.05}
    assert brood(10, **values)[0][1] < 0
    assert len(tree("foliage-cluster", settings(values, 10, 3))) == 1


def test_eq_1_does_not_shorten_a_shoot_past_the_recurrent_length():
    skeleton = tree("foliage-cluster", settings(CHOSEN, 28, 3))
    assert_allclose(skeleton.length[skeleton.order == 0], [0.28] * 4)


@pytest.mark.parametrize(("a5", "b5"), [(45, 40), (80, -100)])
@pytest.mark.parametrize("age", [0, 1, 6])
def test_leaf_area_is_eq_15_over_the_current_shoots_and_never_negative(a5, b5, age):
    cluster = species("foliage-cluster", {"age": age, "cluster.a5": a5, "cluster.b5": b5})
    expected = sum(max(a5 * log(length) + b5, 0) for length in current_lengths(20, CHOSEN, age))
    assert measure(grow(cluster), cluster)["leaf_area"] * 1e4 == pytest.approx(expected, rel=1e-4)
