"""Which tips fork: unequal flow rates (Park and Choi 1983) and interference (Honda et al. 1997)."""

from fractions import Fraction
from itertools import pairwise
from math import exp

import numpy as np
import pytest
from papers import TABLE_1, fork, tree, years

from budwood.models.growth import interference
from budwood.models.tree.skeleton import Kind

TIERS = {"tier.count": 5, "tier.ratio": 1}


def tip_counts(*changes, preset="h-model"):
    return [int(skeleton.terminal.sum()) for skeleton in years(preset, {"age": 12}, *changes)[1:]]


def counted(ratio_at, steps=12):
    """The paper's bookkeeping, tip by tip. `ratio_at(step, on_main_axis)` is f at a fork."""
    tips, counts = [(1, 0, True)], []
    for step in range(1, steps + 1):
        grown = []
        for rate, store, on_axis in tips:
            surplus = store + rate - 1
            if surplus < 0:
                grown.append((rate, store + rate, on_axis))
            else:
                f = ratio_at(step, on_axis)
                grown += [(rate, surplus / (1 + f), on_axis), (rate * f, surplus * f / (1 + f), False)]
        tips = grown
        counts.append(len(tips))
    return counts


@pytest.mark.parametrize("ratio", TABLE_1)
def test_table_1(ratio):
    assert tip_counts({"flow.ratio": ratio}) == TABLE_1[ratio]


def test_the_bookkeeping_in_these_tests_gives_all_132_cells():
    table = {ratio: counted(lambda *_, f=Fraction(ratio): f) for ratio in TABLE_1}
    assert table == TABLE_1
    assert sum(map(len, table.values())) == 132


def test_the_row_printed_as_333_needs_a_true_third():
    literal = tip_counts({"flow.ratio": 0.333})
    assert literal == counted(lambda *_: Fraction(333, 1000))
    assert literal[-1] == 28
    assert tip_counts({"flow.ratio": 1 / 3}) == tip_counts({"flow.ratio": "0.3333333"}) == TABLE_1["1/3"]


@pytest.mark.parametrize("preset", ["p-model", "i-model"])
def test_flow_is_independent_of_the_geometry(preset):
    assert tip_counts({"flow.ratio": 0.75}, preset=preset) == TABLE_1["0.75"]


@pytest.mark.parametrize(("ratio", "years_of_forks"), [("1/2", [3, 5, 7]), ("1/3", [4, 7]), ("2/3", [3, 5, 7])])
def test_the_first_side_axis_forks_as_in_figs_3_to_5(ratio, years_of_forks):
    # For 2/3: 4/3 at N = 3 leaves 1/5 to the main daughter; 23/15 at N = 5 leaves 8/25; 74/75 falls short at N = 6.
    skeleton = tree("h-model", {"age": 7, "flow.ratio": ratio})
    branch = skeleton.beyond(np.flatnonzero((skeleton.born == 1) & ~skeleton.follows))
    assert sorted(skeleton.born[branch & (skeleton.order == 1)]) == [1, *years_of_forks]


@pytest.mark.parametrize(("axis", "others"), [("1", "1/2"), ("1/3", "3/4"), ("3/4", "0")])
def test_the_main_axis_can_have_a_ratio_of_its_own(axis, others):
    counts = tip_counts({"flow.ratio": others, "flow.separate_axis": True, "flow.axis_ratio": axis})
    assert counts == counted(lambda _, on_axis: Fraction(axis if on_axis else others))


def test_the_ratio_can_fall_with_age():
    counts = tip_counts({"flow.ratio": 1, "flow.final_ratio": 0.667, "flow.decline_years": 4})
    assert counts == counted(lambda step, _: 0.667 + 0.333 * exp(-(step - 1) / 4))
    assert TABLE_1["0.667"][-1] < counts[-1] < TABLE_1["1"][-1]


def test_each_branch_of_a_tier_counts_as_table_1_does():
    skeleton = tree("h-model", TIERS, {"age": 9, "flow.ratio": 0.5})
    branches = np.flatnonzero((skeleton.born == 1) & ~skeleton.follows)
    assert list(skeleton.carried(skeleton.terminal)[branches]) == [TABLE_1["0.5"][8 - 1]] * 5


def test_each_branch_of_a_tier_has_a_main_axis():
    own = {"flow.ratio": 0.5, "flow.separate_axis": True, "flow.axis_ratio": 1}
    skeleton = tree("h-model", TIERS, own, {"age": 7})
    branches = np.flatnonzero((skeleton.born == 1) & ~skeleton.follows)
    expected = counted(lambda _, on_axis: Fraction(1, 1 if on_axis else 2), 6)[-1]
    assert list(skeleton.carried(skeleton.terminal)[branches]) == [expected] * 5


def hindered(skeleton, radius):
    """Every tip against every end point, with the ranks 1.0 (older node), 0.9 (main tip) and 0.8 (side tip)."""
    rank = np.where(skeleton.terminal, np.where(skeleton.follows, 0.9, 0.8), 1.0)
    found = np.zeros(len(skeleton), bool)
    for row in np.flatnonzero(skeleton.terminal):
        near = np.linalg.norm(skeleton.tip - skeleton.tip[row], axis=1) < radius * skeleton.length[row]
        found[row] = bool(set(np.flatnonzero(near & (rank >= rank[row]))) - {row, skeleton.parent[row]})
    return found


@pytest.mark.parametrize(
    ("preset", "radius", "changes"),
    [
        ("h-model", 0.5, fork(24.4, 36.9, 0.94, 0.87) | {"age": 9, "stem.inclination": 90}),
        ("h-model", 0.5, fork(24.4, 36.9, 0.94, 0.87) | TIERS | {"age": 6}),
        ("h-model", 1.1, {"age": 9, "variation.amount": 1}),
        ("p-model", 1.3, fork(30, 60, 0.95, 0.75) | {"age": 9, "variation.amount": 1}),
        ("cornus-1997", 0.5, {"age": 5}),
    ],
)
def test_interference_stops_exactly_the_tips_that_brute_force_finds(preset, radius, changes):
    stopped = 0
    for before, after in pairwise(years(preset, changes, {"interference.radius": radius})):
        able = before.terminal & (before.kind != Kind.R)
        blocked = hindered(before, radius)
        assert set(after.lineage[after.parent[~np.isin(after.lineage, before.lineage)]]) == set(
            before.lineage[able & ~blocked]
        )
        stopped += np.count_nonzero(able & blocked)
    assert stopped > 0


def test_interference_is_the_same_when_it_checks_few_pairs_at_a_time(monkeypatch):
    monkeypatch.setattr(interference, "_PAIRS_AT_ONCE", 10)
    skeleton = tree("p-model", {"age": 8, "variation.amount": 1})
    tips = np.flatnonzero(skeleton.terminal)
    assert list(interference.crowded(skeleton, tips, tips, 0.6)) == list(hindered(skeleton, 0.6)[tips])


def test_a_main_tip_beats_its_close_sister():
    # Sisters of equal length at ±10° end 2 sin 10° = 0.35 lengths apart.
    close = fork(10, 10, 1, 1) | {"age": 2}
    skeleton = tree("h-model", close, {"interference.radius": 0.36})
    assert list(skeleton.follows[skeleton.parent[skeleton.born == 2]]) == [True, True]
    assert np.count_nonzero(tree("h-model", close, {"interference.radius": 0.34}).born == 2) == 4


def test_equal_tips_stop_each_other():
    # Two branches of one tier, 20° apart.
    pair = {"tier.count": 2, "tier.ratio": 1, "tier.divergence": 20, "age": 2, "interference.radius": 0.5}
    skeleton = tree("h-model", pair)
    assert list(skeleton.terminal[(skeleton.born == 1) & ~skeleton.follows]) == [True, True]
