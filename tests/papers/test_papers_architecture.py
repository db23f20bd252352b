"""Tiers, the two phases of Tabernaemontana, reiteration and the pipe model."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from papers import between, compass, daughters, fork, forks, from_vertical, main_axis, tree, vectors, wrapped, years

from budwood.models.tree.skeleton import Kind

TIERS = {"tier.count": 5, "tier.angle": 90, "tier.divergence": 138.5, "tier.ratio": 0.4}
TERMINALIA = TIERS | fork(24.4, 36.9, 0.94, 0.87)
# Main angle, side angle, main ratio and side ratio of Tabernaemontana.
FIRST_PHASE, SECOND_PHASE = np.array([35, 35, 1, 1]), np.array([29, 54, 0.99, 0.85])


def tier(skeleton, year):
    return np.flatnonzero((skeleton.born == year) & ~skeleton.follows & (skeleton.order == 1))


def fork_values(skeleton):
    """Each mother's row, and her fork's two angles and two ratios."""
    mother, *pair = forks(skeleton)
    shoots, length = vectors(skeleton), skeleton.length
    angles = [between(shoots[mother], shoots[rows]) for rows in pair]
    return mother, np.column_stack([*angles, *(length[rows] / length[mother] for rows in pair)])


def in_second_phase(skeleton):
    """Each mother's row and her phase. Every fork must have the values of one phase or the other."""
    mother, values = fork_values(skeleton)
    second = np.isclose(values, SECOND_PHASE).all(axis=1)
    assert_allclose(values[~second], np.tile(FIRST_PHASE, (np.count_nonzero(~second), 1)))
    return mother, second


def test_a_straight_leader_bears_a_tier_of_five_each_year():
    skeleton = tree("h-model", TERMINALIA, {"age": 4})
    assert_allclose(skeleton.tip[main_axis(skeleton)], [(0, 0, height) for height in range(1, 6)], atol=1e-9)
    branches = np.concatenate([tier(skeleton, year) for year in (1, 2, 3, 4)])
    assert_allclose(skeleton.start[branches, 2], np.repeat([1, 2, 3, 4], 5))
    assert_allclose(skeleton.length[branches], 0.4)
    assert_allclose(from_vertical(vectors(skeleton)[branches]), 90)
    assert_allclose(wrapped(np.diff(compass(vectors(skeleton)[branches]))), 138.5)


def test_terminalia_branches_are_flat_zigzags_of_alternate_hand():
    skeleton = tree("h-model", TERMINALIA, {"age": 5})
    heading = compass(vectors(skeleton))
    for number, branch in enumerate(tier(skeleton, 1)):
        axis = main_axis(skeleton, branch)
        sides = np.array([daughters(skeleton, row)[1] for row in axis[:-1]])
        signs = (-1.0) ** (number + np.arange(4))
        assert_allclose(wrapped(np.diff(heading[axis])), 24.4 * signs)
        assert_allclose(wrapped(heading[sides] - heading[axis[:-1]]), -36.9 * signs)
        assert_allclose(skeleton.length[axis], 0.4 * 0.94 ** np.arange(5))
        assert_allclose(skeleton.length[sides], 0.87 * skeleton.length[axis[:-1]])
        assert_allclose(skeleton.tip[branch : skeleton.end[branch], 2], 1)


def test_unbranched_years_put_off_the_first_tier():
    skeleton = tree("h-model", TERMINALIA, {"age": 3, "stem.bare_years": 2})
    assert list(np.bincount(skeleton.born)) == [1, 1, 1, 6]


@pytest.mark.parametrize("radius", [0.5, 0.8])
def test_terminalias_angles_give_nearly_the_most_effective_leaf_area(radius):
    grid = np.mgrid[-5:5:0.07, -5:5:0.07].reshape(2, -1)

    def covered(main, side):
        """Cells under a leaf disc at any node of one tier, after three forks."""
        skeleton = tree("h-model", TIERS, fork(main, side, 0.94, 0.87), {"age": 4, "tier.ratio": 1})
        shaded = np.zeros(grid.shape[1], bool)
        for x, y, _ in skeleton.tip[skeleton.beyond(tier(skeleton, 1))]:
            shaded |= (grid[0] - x) ** 2 + (grid[1] - y) ** 2 < radius**2
        return shaded.sum()

    areas = [covered(main, side) for main in (5, 15, 25, 45) for side in (15, 34, 50, 70)]
    assert covered(24.4, 36.9) > 0.97 * max(areas)
    assert min(areas) < 0.85 * max(areas)


def test_the_switch_at_a_critical_inclination_is_inherited():
    skeleton = tree("p-model", {"age": 7, "phase.switch": "inclination", "phase.critical_inclination": 50})
    mother, second = in_second_phase(skeleton)
    leaning = np.flatnonzero(from_vertical(vectors(skeleton)) > 50)
    assert list(second) == list(skeleton.beyond(leaning)[mother])
    assert 0 < second.sum() < len(second)


def test_the_switch_by_age_starts_as_fig_2b_and_then_brings_in_the_flow_ratio():
    history = years("p-model", {"age": 9, "phase.switch": "age", "phase.age": 3, "flow.ratio": 0.5})
    assert_allclose(history[3].tip, tree("p-model", fork(35, 35, 1, 1), {"age": 3}).tip)
    mother, second = in_second_phase(history[9])
    assert list(second) == list(history[9].born[mother] >= 3)
    # Each of the 8 tips goes on as the row for 0.5 in Park and Choi's table.
    assert [s.terminal.sum() for s in history[4:]] == [8 * tips for tips in (2, 3, 5, 7, 10, 13)]


def test_the_switch_by_chance_has_its_probability_and_never_goes_back():
    switched = []
    for seed in range(25):
        skeleton = tree("p-model", {"age": 7, "phase.switch": "chance", "phase.chance": 0.3, "seed": seed})
        mother, second = in_second_phase(skeleton)
        inherited = np.isin(skeleton.parent[mother], mother[second])
        assert second[inherited].all()
        switched += list(second[~inherited])
    assert np.mean(switched) == pytest.approx(0.3, abs=3 * np.sqrt(0.3 * 0.7 / len(switched)))
    assert len(switched) > 300


def test_the_gradual_change_blends_the_phases_by_inclination():
    skeleton = tree("p-model", {"age": 7, "phase.switch": "gradual"})
    mother, values = fork_values(skeleton)
    share = np.minimum(from_vertical(vectors(skeleton)[mother]) / 90, 1)
    assert (share.min(), share.max()) == (0, 1)
    assert_allclose(values, FIRST_PHASE + share[:, None] * (SECOND_PHASE - FIRST_PHASE), atol=1e-6)


def test_a_reiterated_shoot_starts_over_upright_in_the_first_phase():
    lateral = {"stem.inclination": 75, "phase.switch": "inclination", "phase.reiteration": 1, "age": 2}
    skeleton = tree("p-model", lateral)
    main, reiterated = daughters(skeleton, 0)
    assert from_vertical(vectors(skeleton)[reiterated]) < 10.01
    assert skeleton.length[reiterated] == pytest.approx(1)
    mother, values = fork_values(skeleton)
    # Main daughters only: here every side daughter is itself reiterated.
    assert_allclose(values[mother == reiterated][0, ::2], FIRST_PHASE[::2])
    assert_allclose(values[mother == main][0, ::2], SECOND_PHASE[::2])


def test_reiteration_has_its_probability():
    skeleton = tree("h-model", {"age": 10, "stem.inclination": 90, "phase.reiteration": 0.2})
    # Any other side shoot is at most 0.85 long.
    restarted = np.isclose(skeleton.length[~skeleton.follows], 1)
    assert restarted.mean() == pytest.approx(0.2, abs=3 * np.sqrt(0.2 * 0.8 / 1023))


def test_a_reiterated_cornus_shoot_is_an_erect_stem_again():
    lateral = {"five_fork.first_type": "BC1", "stem.inclination": 64.3, "phase.reiteration": 1, "age": 1}
    assert list(tree("cornus-1997", lateral).kind[1:]) == [Kind.R, Kind.A, Kind.A, Kind.R, Kind.BC1]


@pytest.mark.parametrize("exponent", [1.8, 2, 2.3, 3])
@pytest.mark.parametrize(("preset", "changes"), [("h-model", {"age": 8, "flow.ratio": 0.75}), ("cornus-1997", {})])
def test_pipe_model_a_mother_is_the_sum_of_her_daughters(exponent, preset, changes):
    skeleton = tree(preset, changes, {"wood.pipe_exponent": exponent, "wood.twig_radius": 0.002})
    forked = ~skeleton.terminal
    summed = np.bincount(skeleton.parent[1:], skeleton.radius0[1:] ** exponent, len(skeleton))
    assert_allclose(skeleton.radius1[forked] ** exponent, summed[forked])
    assert_allclose(skeleton.radius0[~forked], 0.002)
    assert skeleton.radius0[0] == pytest.approx(0.002 * np.count_nonzero(~forked) ** (1 / exponent))


def test_pipe_model_equal_forks_thin_by_0_707():
    skeleton = tree("p-model", fork(35, 35, 1, 1))
    assert_allclose(skeleton.radius0[1:] / skeleton.radius0[skeleton.parent[1:]], 0.5**0.5)


def test_pipe_model_wood_stays_when_its_shoots_die():
    history = years("foliage-cluster", {"age": 8, "wood.twig_radius": 0.001})
    assert history[8].radius0[0] == pytest.approx(0.001 * 34**0.5)
    for before, after in pairwise(history):
        _, old, new = np.intersect1d(before.lineage, after.lineage, return_indices=True)
        assert (after.radius0[new] >= before.radius0[old]).all()
