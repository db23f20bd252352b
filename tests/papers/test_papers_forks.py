"""The H, P and I models and the geotropic approximation (Honda et al. 1982, 1997)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from papers import (
    between,
    compass,
    daughters,
    fork,
    forks,
    from_vertical,
    h_formula,
    i_formula,
    main_axis,
    p_formula,
    species,
    tree,
    vectors,
    wrapped,
    years,
)

from budwood.models.tree.skeleton import Kind

LATERAL = fork(29, 54, 0.99, 0.85)
EQUAL = fork(35, 35, 1, 1)
CAMERARIA = fork(48.2, 48.2, 0.834, 0.834)
TEXTBOOK = ["h-model", "p-model", "i-model", "cornus-1997", "foliage-cluster"]


@pytest.mark.parametrize("preset", TEXTBOOK)
def test_a_textbook_tree_starts_as_one_upright_shoot_and_ignores_the_seed(preset):
    seedling = tree(preset, {"age": 0})
    assert_allclose(vectors(seedling), [(0, 0, species(preset).stem.length)])
    assert_allclose(tree(preset, {"age": 3, "seed": 1}).tip, tree(preset, {"age": 3, "seed": 2}).tip)


@pytest.mark.parametrize("preset", ["h-model", "p-model"])
def test_the_presets_hold_the_values_of_fig_2(preset):
    assert {key: species(preset)[key] for key in LATERAL} == LATERAL


@pytest.mark.parametrize("lean", [15, 75, 90, 130])
def test_h_model_follows_the_printed_formula(lean):
    skeleton = tree("h-model", LATERAL, {"age": 5, "stem.inclination": lean})

    def check(row, a, b, sign):
        assert_allclose(skeleton.tip[row], b, atol=1e-9)
        if len(pair := daughters(skeleton, row)):
            check(pair[0], b, h_formula(a, b, sign * 29, 0.99), -sign)
            check(pair[1], b, h_formula(a, b, -sign * 54, 0.85), sign)

    assert len(skeleton) == 63
    check(0, (0, 0, 0), (np.sin(np.radians(lean)), 0, np.cos(np.radians(lean))), 1)


@pytest.mark.parametrize("lean", [0, 15, 75])
@pytest.mark.parametrize("values", [(29, 54, 0.99, 0.85), (48.2, 48.2, 0.834, 0.834)])
def test_p_model_follows_the_printed_formula(lean, values):
    skeleton = tree("p-model", fork(*values), {"age": 6, "stem.inclination": lean})
    main_angle, side_angle, main_ratio, side_ratio = values
    assert len(skeleton) == 127
    # The formula needs a grandmother, so it starts at the second fork. It leaves the sign to the text.
    for mother, main, side in list(zip(*forks(skeleton), strict=True))[1:]:
        points = skeleton.start[skeleton.parent[mother]], skeleton.start[mother], skeleton.tip[mother]
        either = [
            [p_formula(*points, sign * main_angle, main_ratio), p_formula(*points, -sign * side_angle, side_ratio)]
            for sign in (1, -1)
        ]
        assert np.abs(skeleton.tip[[main, side]] - either).max(axis=(1, 2)).min() < 1e-9


@pytest.mark.parametrize(
    ("lean", "omega_1", "omega_2"),
    [(0, 120, -60), (0, 35, 80), (40, 120, -60), (40, 0, 180), (110, 0, 180), (110, 35, 80), (180, 120, -60)],
)
def test_i_model_follows_eq_1_mirrored_at_each_fork_of_an_axis(lean, omega_1, omega_2):
    divergences = {"fork.main_divergence": omega_1, "fork.side_divergence": omega_2}
    skeleton = tree("i-model", fork(23, 47, 0.9, 0.7), divergences, {"age": 4, "stem.inclination": lean})

    def check(row, a, b, sign):
        assert_allclose(skeleton.tip[row], b, atol=1e-9)
        if len(pair := daughters(skeleton, row)):
            check(pair[0], b, i_formula(a, b, 23, sign * omega_1, 0.9), -sign)
            check(pair[1], b, i_formula(a, b, 47, sign * omega_2, 0.7), sign)

    assert len(skeleton) == 31
    check(0, (0, 0, 0), (np.sin(np.radians(lean)), 0, np.cos(np.radians(lean))), 1)


def test_a_later_vertical_shoot_keeps_its_mothers_vertical_plane():
    # Eq. 1 would fork it in the x-z plane, whichever way the tree faces. Here the second main daughter is vertical.
    flat = {"fork.main_divergence": 0, "fork.side_divergence": 180, "variation.angle": 0, "variation.amount": 1}
    skeleton = tree("i-model", flat, {"age": 4})
    assert from_vertical(vectors(skeleton)[main_axis(skeleton)[2]]) == pytest.approx(0, abs=1e-6)
    assert np.abs(skeleton.tip[:, 1]).max() > 0.1
    assert np.linalg.matrix_rank(skeleton.tip, tol=1e-9) == 2


def test_h_model_is_the_i_model_at_90_degrees_turned_about_a_vertical_stem():
    level = {"fork.main_divergence": 90, "fork.side_divergence": -90}
    leaning = {"stem.inclination": 30}
    assert_allclose(tree("i-model", LATERAL, level, leaning).tip, tree("h-model", leaning).tip, atol=1e-9)
    x, y, z = tree("h-model").tip.T
    assert_allclose(tree("i-model", LATERAL, level).tip, np.column_stack([y, -x, z]), atol=1e-9)


@pytest.mark.parametrize("values", [EQUAL, LATERAL])
def test_h_and_p_agree_for_two_steps_and_differ_from_the_third(values):
    h, p = (years(preset, values, {"age": 5}) for preset in ("h-model", "p-model"))
    assert_allclose(h[1].tip[:, 1], 0, atol=1e-12)  # the first fork is in the x-z plane
    for step in (1, 2):
        assert_allclose(h[step].tip, p[step].tip, atol=1e-9)
    for step in (3, 4, 5):
        gaps = np.linalg.norm(h[step].tip[:, None] - p[step].tip, axis=2)
        assert gaps.min(axis=1).max() > 0.2


@pytest.mark.parametrize("lean", [15, 75])
def test_h_model_flattens_by_the_cosine_rule(lean):
    skeleton = tree("h-model", {"age": 6, "stem.inclination": lean})
    cos_beta = vectors(skeleton)[:, 2] / skeleton.length
    theta = np.radians(np.where(skeleton.follows, 29, 54))
    assert_allclose(cos_beta[1:], cos_beta[skeleton.parent[1:]] * np.cos(theta[1:]), atol=1e-9)


def test_h_model_main_axis_zigzags():
    skeleton = tree("h-model", {"age": 8, "stem.inclination": 90})
    assert_allclose(np.diff(compass(vectors(skeleton)[main_axis(skeleton)])), [29, -29] * 4, atol=1e-6)


@pytest.mark.parametrize("lean", [0, 35, 75])
def test_p_model_puts_the_weaker_daughter_uppermost(lean):
    skeleton = tree("p-model", fork(40, 40, 0.9, 0.7), {"age": 7, "stem.inclination": lean})
    _, main, side = forks(skeleton)
    rise = vectors(skeleton)[:, 2] / skeleton.length
    assert (rise[side] >= rise[main] - 1e-9).all()
    assert np.mean(rise[side] > rise[main] + 1e-3) > 0.9


def test_gravity_does_not_shape_a_p_model_of_equal_forks():
    def distances(lean):
        tips = tree("p-model", CAMERARIA, {"age": 5, "stem.inclination": lean}).tip
        return np.sort(np.linalg.norm(tips[:, None] - tips, axis=2).ravel())

    assert_allclose(distances(70), distances(0), atol=1e-9)


@pytest.mark.parametrize("main_angle", [0, 29])
@pytest.mark.parametrize("divergence", [0, 45, 90, 137.5, 180, 300])
def test_p_model_turns_each_plane_by_the_divergence_even_on_a_straight_axis(main_angle, divergence):
    skeleton = tree("p-model", {"age": 5, "fork.main_angle": main_angle, "fork.divergence": divergence})
    mother, main, side = forks(skeleton)
    shoots = vectors(skeleton)
    assert_allclose(between(shoots[mother], shoots[main]), main_angle, atol=1e-6)
    assert_allclose(between(shoots[mother], shoots[side]), 54, atol=1e-6)
    assert_allclose(between(shoots[main], shoots[side]), main_angle + 54, atol=1e-6)
    normal = np.zeros_like(shoots)
    normal[mother] = np.cross(shoots[main], shoots[side])
    own, before = normal[mother[1:]], normal[skeleton.parent[mother[1:]]]
    sine = np.sum(np.cross(before, own) * shoots[mother[1:]], axis=1) / skeleton.length[mother[1:]]
    turned = np.degrees(np.arctan2(sine, np.sum(before * own, axis=1)))
    # A plane turned by a further 180° is the same plane.
    assert_allclose(wrapped(2 * (turned - divergence)), 0, atol=1e-6)


def test_geotropic_approximation_keeps_length_and_compass_direction():
    plain, raised = (
        tree("h-model", {"age": 1, "stem.inclination": 120, "gravity.geotropic": on}) for on in (False, True)
    )
    before, after = vectors(plain), vectors(raised)
    assert before[1, 2] < -0.4
    shadow = before[1] * (1, 1, 0)
    assert_allclose(after[1], 0.99 * shadow / np.linalg.norm(shadow), atol=1e-9)
    assert_allclose(after[[0, 2]], before[[0, 2]], atol=1e-12)  # the first unit and the side daughter stay


@pytest.mark.parametrize("lean", [35, 55, 75])
def test_the_main_axis_of_fig_7_curls_down_unless_it_is_geotropic(lean):
    settings = {"age": 8, "stem.inclination": lean, "flow.ratio": 0.5}
    plain, raised = tree("p-model", settings), tree("p-model", settings, {"gravity.geotropic": True})
    assert from_vertical(vectors(plain)[main_axis(plain)[-1]]) > 135
    assert from_vertical(vectors(raised)[main_axis(raised)[-1]]) == pytest.approx(90)
    assert (vectors(raised)[raised.follows, 2] >= 0).all()
    assert_allclose(raised.length, plain.length)


def test_a_level_geotropic_axis_zigzags_and_does_not_circle():
    skeleton = tree("p-model", {"age": 8, "stem.inclination": 90, "flow.ratio": 0, "gravity.geotropic": True})
    # Every second fork is vertical, and its main daughter is turned back onto her mother's line.
    assert_allclose(np.diff(compass(vectors(skeleton)[main_axis(skeleton)])), [29, 0, -29, 0] * 2, atol=1e-6)


def test_cameraria_has_a_short_third_shoot_in_each_fork():
    skeleton = tree("p-model", CAMERARIA, {"age": 4, "fork.third_shoot": 0.1})
    third = np.flatnonzero(skeleton.kind == Kind.THIRD)
    mother = skeleton.parent[third]
    assert len(set(mother)) == len(third) == 15
    assert_allclose(skeleton.start[third], skeleton.tip[mother])
    assert_allclose(vectors(skeleton)[third], 0.1 * vectors(skeleton)[mother], atol=1e-9)
    assert skeleton.terminal[third].all()


def test_cameraria_short_shoots_are_decussate_between_forks_and_leave_the_long_shoots_alone():
    skeleton = tree("p-model", CAMERARIA, {"age": 4, "fork.third_shoot": 0.1, "fork.short_nodes": 2})
    shoots, short, long = vectors(skeleton), skeleton.kind == Kind.SHORT, skeleton.kind <= Kind.SIDE
    assert_allclose(skeleton.tip[long], tree("p-model", CAMERARIA, {"age": 4}).tip, atol=1e-9)
    assert short.sum() == 4 * 15
    assert skeleton.terminal[short].all()
    assert len(set(skeleton.lineage)) == len(skeleton)
    for mother in np.unique(skeleton.parent[short]):
        planes = []
        for place in (1 / 3, 2 / 3, 1):
            pair = (skeleton.parent == mother) & np.isclose(skeleton.place, place) & (long if place == 1 else short)
            assert_allclose(skeleton.start[pair], [skeleton.start[mother] + place * shoots[mother]] * 2, atol=1e-9)
            assert between(shoots[pair].sum(axis=0), shoots[mother]) == pytest.approx(0, abs=1e-6)
            planes.append(np.cross(*shoots[pair]))
        assert_allclose(between(np.array(planes[:2]), planes[1:]), 90, atol=1e-6)
