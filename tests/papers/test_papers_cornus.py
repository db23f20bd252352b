"""The five-fork and the reproductive forks of Cornus kousa (Honda, Hatta and Fisher 1997)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from papers import between, daughters, forks, from_vertical, i_formula, main_axis, species, tree, turns, vectors

from budwood.models import rules
from budwood.models.numeric import chance
from budwood.models.rules.buds import Buds
from budwood.models.tree.skeleton import Kind

TABLE_2 = {
    "A": ["A", "BC1", "BC1", "BC1", "BC1"],
    "BC1": ["R", "BC", "BC", "R", "BC1"],
    "BC": ["R", "DC", "DC", None, "BC"],
    "DC": ["R", None, None, None, "DC"],
    "R": [None] * 5,
}
REPRODUCTIVE = {"five_fork.first_type": "R", "stem.length": 0.02, "stem.inclination": 70, "phase.reproductive": True}
YEARLY = {"phase.reproductive_interval": 1}
SAMPLE = 4000


def table_3(rho):
    """Deflection, divergence and length ratio of shoots 0 to 4."""
    if rho < 21:
        return [(0, 0, 1), *((42.8, omega, 0.608) for omega in (90, -90, 0, 180))]
    return [
        (rho - 20.7, 0, max(1.187 - 0.0230 * rho, 0.112) if rho < 50 else 0.112),
        (42.8, 79.1, 0.481),
        (41.6, -79.1, 0.493),
        (rho + 22.3, 0, 0.491 - 0.00713 * rho if rho < 50 else 0.153),
        (64.3 - rho, 180, 1),
    ]


@pytest.mark.parametrize("rho", [0, 10, 20.7, 22, 35, 42, 48, 51, 62, 80, 100])
def test_one_fork_follows_table_3_and_eq_1(rho):
    skeleton = tree("cornus-1997", {"age": 1, "stem.inclination": rho})
    expected = [i_formula((0, 0, 0), skeleton.tip[0], *shoot) for shoot in table_3(rho)]
    assert_allclose(skeleton.tip[1:], expected, atol=1e-9)


@pytest.mark.parametrize(("first", "lean"), [("A", 0), ("BC1", 75), ("BC", 30), ("DC", 55)])
def test_a_whole_tree_follows_tables_2_and_3(first, lean):
    skeleton = tree("cornus-1997", {"age": 4, "five_fork.first_type": first, "stem.inclination": lean})

    def check(row, kind, a, b, generation):
        assert Kind(skeleton.kind[row]).name == kind
        assert_allclose(skeleton.tip[row], b, atol=1e-9)
        shoots = zip(TABLE_2[kind], table_3(from_vertical(np.subtract(b, a))), strict=True)
        wanted = [(kind, shoot) for kind, shoot in shoots if kind and generation < 4]
        for daughter, (kind, shoot) in zip(daughters(skeleton, row), wanted, strict=True):
            check(daughter, kind, b, i_formula(a, b, *shoot), generation + 1)

    check(0, first, (0, 0, 0), 0.6 * np.array([np.sin(np.radians(lean)), 0, np.cos(np.radians(lean))]), 0)


def test_generations_add_5_25_77_and_193_shoots():
    assert list(np.bincount(tree("cornus-1997", {"age": 4}).born)) == [1, 5, 25, 77, 193]


@pytest.mark.parametrize("rho", [22, 42, 62, 80])
def test_shoots_0_3_and_4_rise_as_one_body(rho):
    shoots = vectors(tree("cornus-1997", {"age": 1, "stem.inclination": rho}))[[1, 4, 5]]
    assert_allclose(np.degrees(np.arctan2(shoots[:, 0], shoots[:, 2])), [20.7, -22.3, 64.3], atol=1e-6)
    assert_allclose(between(shoots[1:], shoots[0]), [43.0, 43.6], atol=1e-6)


def test_a_leaning_leader_is_raised_once_and_then_counts_as_upright():
    skeleton = tree("cornus-1997", {"age": 4, "stem.inclination": 30})
    leader = skeleton.kind == Kind.A
    assert_allclose(from_vertical(vectors(skeleton)[leader]), [30, *[20.7] * 4], atol=1e-6)
    assert_allclose(skeleton.length[leader], [0.6, *[0.6 * (1.187 - 0.0230 * 30)] * 4])


def test_shoots_0_and_3_meet_their_plateaus_at_50_degrees():
    below, above = (tree("cornus-1997", {"age": 1, "stem.inclination": rho}).length / 0.6 for rho in (49.9, 50.1))
    assert_allclose([below[1], above[1]], 0.112)
    # With the slope as printed, shoot 3 would jump by 0.3.
    assert abs(below[4] - above[4]) < 0.02


def test_a_leader_unit_is_60_cm_and_a_lateral_axis_keeps_its_length():
    skeleton = tree("cornus-1997", {"age": 4})
    assert_allclose(skeleton.length[skeleton.kind == Kind.A], 0.6)
    assert_allclose(skeleton.length[skeleton.kind == Kind.BC1], 0.6 * 0.608)


def many_forks(kind, rho):
    """A mother of length 1, and her daughters (SAMPLE, daughters, 3) as that many lineages vary them."""
    mother = np.array([np.sin(np.radians(rho)), 0, np.cos(np.radians(rho))])
    lineage = chance.descend(chance.founder(1).repeat(SAMPLE), np.arange(SAMPLE))
    buds = Buds.fresh(np.arange(SAMPLE), lineage, np.tile(mother, (SAMPLE, 1)), np.tile((0.0, 1, 0), (SAMPLE, 1)), 1.0)
    buds.kind[:] = kind
    born = rules.branch(buds, species("cornus-1997", {"variation.amount": 1}), 1)
    return mother, (born.direction * born.vigor[:, None]).reshape(SAMPLE, -1, 3)


def assert_spread(values, mean, deviation):
    """To 7% of the deviation: sampling gives 1.6%, and the floor under short shoots up to 5%."""
    assert_allclose([values.mean(), values.std()], [mean, deviation], rtol=0, atol=0.07 * deviation)


def test_upright_forks_vary_as_table_3_says():
    mother, shoots = many_forks(Kind.A, 0)
    assert_allclose(shoots[:, 0], np.tile(mother, (SAMPLE, 1)), atol=1e-12)
    for number in (1, 2, 3, 4):
        assert_spread(between(shoots[:, number], mother), 42.8, 6.8)
        assert_spread(np.linalg.norm(shoots[:, number], axis=1), 0.608, 0.301)


def test_inclined_forks_vary_as_table_3_says():
    mother, shoots = many_forks(Kind.BC1, 65)
    theta, omega = turns(mother, shoots)
    length = np.linalg.norm(shoots, axis=2)
    assert_spread(theta[:, 1], 42.8, 9.05)
    assert_spread(theta[:, 2], 41.6, 7.70)
    assert_spread(omega[:, 1], 79.1, 10.47)
    assert_spread(omega[:, 2], -79.1, 10.47)
    for number, spread in enumerate([(0.112, 0.0612), (0.481, 0.192), (0.493, 0.180), (0.153, 0.0689)]):
        assert_spread(length[:, number], *spread)
    assert_allclose(length[:, 4], 1)
    assert abs(np.corrcoef(theta[:, 1], length[:, 1])[0, 1]) < 0.06


def test_reproductive_forks_vary_as_measured():
    _, shoots = many_forks(Kind.R, 65)
    assert_spread(between(shoots[:, 0], shoots[:, 1]), 48.2, 8.33)
    assert_spread(np.linalg.norm(shoots, axis=2) / 0.02, 1.0, 0.305)


def test_seeds_vary_a_grown_fork_by_the_published_deviations():
    settings = {"age": 1, "stem.inclination": 65, "variation.amount": 1}
    grown = np.array([vectors(tree("cornus-1997", settings, {"seed": seed})) for seed in range(200)])
    theta, omega = turns(grown[:, 0], grown[:, 2])
    ratio = np.linalg.norm(grown[:, 2], axis=1) / np.linalg.norm(grown[:, 5], axis=1)
    # Three standard errors of a deviation from 200 draws.
    assert_allclose([theta.std(), omega.std(), ratio.std()], [9.05, 10.47, 0.192], rtol=0.15)


def test_reproductive_shoots_rest_until_they_are_switched_on():
    assert len(tree("cornus-1997", REPRODUCTIVE, {"age": 9, "phase.reproductive": False})) == 1


def test_reproductive_forks_alternate_between_horizontal_and_vertical():
    skeleton = tree("cornus-1997", REPRODUCTIVE, YEARLY, {"age": 6, "phase.raising": False})
    assert len(skeleton) == 127
    assert (skeleton.kind == Kind.R).all()
    assert_allclose(skeleton.length, 0.02)
    for mother, *pair in zip(*forks(skeleton), strict=True):
        omegas = (0, 180) if skeleton.born[mother] % 2 else (90, -90)
        expected = [i_formula(skeleton.start[mother], skeleton.tip[mother], 24.1, omega, 1) for omega in omegas]
        assert_allclose(skeleton.tip[pair], expected, atol=1e-9)


def test_raising_stands_each_vertical_pair_at_20_7_degrees():
    skeleton = tree("cornus-1997", REPRODUCTIVE, YEARLY, {"age": 6})
    mother, first, second = forks(skeleton)
    shoots = vectors(skeleton)
    assert_allclose(between(shoots[first], shoots[second]), 48.2, atol=1e-6)
    lean, vertical = from_vertical(shoots[mother]), skeleton.born[mother] % 2 == 1
    expected = np.where(vertical, np.minimum(lean, 20.7), lean)
    assert_allclose(from_vertical(shoots[first] + shoots[second]), expected, atol=1e-6)
    assert_allclose(np.cross(shoots[first], shoots[second])[vertical, 2], 0, atol=1e-12)
    plain = tree("cornus-1997", REPRODUCTIVE, YEARLY, {"age": 6, "phase.raising": False})
    assert skeleton.tip[:, 2].mean() > plain.tip[:, 2].mean() + 0.02


@pytest.mark.parametrize("interval", [2.08, 1.4, 3])
def test_reproductive_forks_come_in_the_years_nearest_to_their_interval(interval):
    due = [round(interval * number) for number in range(1, 10)]
    skeleton = tree("cornus-1997", REPRODUCTIVE, {"age": due[-1], "phase.reproductive_interval": interval})
    assert list(skeleton.born[main_axis(skeleton)]) == [0, *due]
    assert list(np.unique(skeleton.born)) == [0, *due]


def test_the_interval_varies_as_measured():
    waits = []
    for seed in range(12):
        skeleton = tree("cornus-1997", REPRODUCTIVE, {"age": 18, "variation.amount": 1, "seed": seed})
        # Only shoots that have had the time to fork, or short waits would be overcounted.
        mothers = np.flatnonzero(skeleton.born <= 12)
        waits += list(skeleton.born[mothers + 1] - skeleton.born[mothers])
    assert len(waits) > 1000
    assert_allclose([np.mean(waits), np.std(waits)], [2.08, 0.83], atol=0.1)


def test_a_reproductive_complex_grows_on_a_vegetative_branch():
    lateral = {"five_fork.first_type": "DC", "stem.length": 0.3, "stem.inclination": 64.3}
    skeleton = tree("cornus-1997", lateral, {"age": 5, "phase.reproductive": True})
    (first,) = np.flatnonzero((skeleton.born == 1) & (skeleton.kind == Kind.R))
    complex_ = np.arange(first + 1, skeleton.end[first])
    assert sorted(skeleton.born[complex_]) == [3, 3, 5, 5, 5, 5]
    assert_allclose(skeleton.length[complex_], 0.02)
    assert_allclose(skeleton.length[skeleton.kind == Kind.DC], 0.3)
