"""Branch angles, Strahler's ratios, the pipe exponent and effective leaf area, and sweeps over them."""

import csv
import json
from xml.etree import ElementTree

import numpy as np
import pytest

import budwood
from budwood.models.analysis.architecture import architecture, covered_area


def grown(name="h-model", **changes):
    return budwood.grow(budwood.load_species(name).updated({k.replace("__", "."): v for k, v in changes.items()}))


def test_a_fork_model_gives_back_its_parameters():
    values = architecture(grown(age=4, fork__side_angle=41, fork__side_ratio=0.7, wood__pipe_exponent=2.6))
    assert values["branch_count"] == {"1": 4, "2": 6, "3": 4, "4": 1}
    assert list(values["branch_angle"].values()) == pytest.approx([41] * 4)
    assert list(values["length_ratio"].values()) == pytest.approx([0.7] * 4)
    assert values["axis_length_ratio"]["4"] == pytest.approx(0.7 / (1 + 0.99))
    assert values["pipe_exponent"] == pytest.approx(2.6, abs=1e-3)


def test_strahlers_ratios_of_a_perfect_binary_tree():
    values = architecture(grown(age=5, fork__main_ratio=0.8, fork__side_ratio=0.8))
    ratios = [values[f"strahler_{name}_ratio"] for name in ("branching", "length", "diameter")]
    assert (values["strahler_order"], *ratios) == pytest.approx((6, 2, 1 / 0.8, 2**0.5))


def test_strahlers_branching_ratio_agrees_with_a_count_shoot_by_shoot():
    tree = grown("cornus-1997", age=4)
    daughters, streams = [[] for _ in tree.parent] + [[]], []
    for row in reversed(range(len(tree))):
        highest = max(daughters[row], default=0)
        order = highest + (daughters[row].count(highest) != 1)
        streams += [order] * (order > highest)
        daughters[tree.parent[row]].append(order)
    counts = np.bincount(streams)[1:]
    slope = np.polyfit(range(len(counts)), np.log(counts), 1)[0]
    assert architecture(tree)["strahler_branching_ratio"] == pytest.approx(np.exp(-slope))


def test_a_tree_without_forks_leaves_its_ratios_undefined(cli):
    values = json.loads(cli("measure", "h-model", "--age", 0, "--json")[1])
    assert (values["pipe_exponent"], values["strahler_branching_ratio"], values["branch_angle"]) == (None, None, {})
    assert values["effective_leaf_area"] == pytest.approx(np.pi * 0.8**2, rel=0.002)


def test_the_union_of_discs():
    lens = 2 * np.pi / 3 - 3**0.5 / 2  # where two unit discs overlap, a radius apart
    pair = np.array([[5, 5], [5 + 1.2, 5 + 1.6]])
    assert covered_area(pair, 2) == pytest.approx(4 * (2 * np.pi - lens), rel=0.002)
    centers = np.random.default_rng(1).uniform(0, 1, (40, 2))
    grid = np.stack(np.meshgrid(*[np.arange(-0.1, 1.1, 0.004)] * 2), axis=-1).reshape(-1, 1, 2)
    covered = (np.linalg.norm(grid - centers, axis=2) < 0.1).any(axis=1).sum() * 0.004**2
    assert covered_area(centers, 0.1) == pytest.approx(covered, rel=0.003)
    assert covered_area(np.tile(centers, (600, 1)), 0.1) == pytest.approx(covered, rel=0.01)


@pytest.mark.parametrize("radius", [0.5, 0.8])
def test_terminalias_angles_give_nearly_the_greatest_effective_leaf_area(cli, tmp_path, radius):
    """Level tiers with a first unit of 1 m, of which the oldest has forked three times."""
    natural = budwood.load_species("terminalia-catappa")
    keys = ("fork.main_angle", "fork.side_angle", "fork.main_ratio", "fork.side_ratio", "tier.count")
    settings = {key: natural[key] for key in keys} | {"tier.ratio": 1}
    tree = ["h-model", "--age", 4, "--disc-radius", radius, *(f"--set={k}={v}" for k, v in settings.items())]
    own = json.loads(cli("measure", *tree, "--json")[1])
    sweeps = ("--sweep", "fork.main_angle=0:60:7", "--sweep", "fork.side_angle=0:80:9")
    assert cli("measure", *tree, *sweeps, "-o", tmp_path / "new")[0] == 0
    with (tmp_path / "new" / "sweep.csv").open() as stream:
        areas = [float(row["effective_leaf_area"]) for row in csv.DictReader(stream)]
    assert len(areas) == 63
    assert own["effective_leaf_area"] > 0.96 * max(areas)
    assert min(areas) < 0.8 * max(areas)


@pytest.mark.slow
def test_the_grown_terminalia_is_near_its_greatest_effective_leaf_area_too(cli):
    """As means over seeds, since any change of an angle gives another crown, some 5% larger or smaller."""

    def areas(*options):
        tree = ("measure", "terminalia-catappa", "--json", "--disc-radius", 0.35, *options)
        results = [np.atleast_1d(json.loads(cli(*tree, "--seed", seed)[1])) for seed in range(1, 6)]
        return np.mean([[row["effective_leaf_area"] for row in rows] for rows in results], axis=0)

    for sweep in ("fork.main_angle=0:60:5", "fork.side_angle=10:70:5"):
        assert areas() > 0.96 * areas("--sweep", sweep).max()


def test_a_sweeps_table_and_plot(cli, tmp_path):
    (tmp_path / "tree.toml").write_text('name = "<b>&\\u0001"\n[fork]\nmain_angle = 0\nmain_ratio = 1')
    status, out, _ = cli("measure", tmp_path / "tree.toml", "--sweep", "age=0:4:3", "-o", tmp_path / "ages.csv")
    with (tmp_path / "ages.csv").open() as stream:
        rows = [[row[key] for key in ("age", "height", "branch_angle.3")] for row in csv.DictReader(stream)]
    assert rows == [["0", "1", ""], ["2", "3", ""], ["4", "5", "54"]]
    assert (status, len(out.splitlines())) == (0, 4)
    assert "<b>& : age" in ElementTree.parse(tmp_path / "ages.svg").getroot().itertext()


@pytest.mark.parametrize(
    ("sweeps", "message"),
    [
        ("age=1:3", "KEY=FROM:TO:STEPS"),
        ("age=1:3:0.5", "number of values"),
        ("agee=1:3:3", "did you mean 'age'"),
        ("fork.model=H:P:2", "not a number"),
        ("fork.main_angle=0:200:3", "from 0 to 180"),
        ("cluster.a1=0:1:3", "no effect"),
        ("age=1:3:3 age=1:3:3", "two different"),
        ("fork.main_angle=0:9:99 fork.side_angle=0:9:99", "limit"),
    ],
)
def test_a_bad_sweep_is_refused(cli, tmp_path, sweeps, message):
    status, out, err = cli(
        "measure", "h-model", *(f"--sweep={each}" for each in sweeps.split()), "-o", tmp_path / "new"
    )
    assert (status, out, list(tmp_path.iterdir())) == (2, "", [])
    assert message in err
