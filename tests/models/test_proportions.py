"""A tree's proportions, and two trees side by side on wood of one thickness."""

import json

import numpy as np
import pytest
from measured import HEADERS, scan

import budwood
from budwood.formats.measured import read_measured
from budwood.models.analysis.dimensions import wood_dimensions
from budwood.models.analysis.proportions import PROPORTIONS, proportions
from budwood.models.analysis.thick_wood import thick_wood, trusted_diameter
from budwood.models.tree.skeleton import Kind

# From a separate program, which walks each way by itself and takes the hull from SciPy.
SCANNED = {
    "wytham_Tf01_quercus": (27.15, 0.6669, 0.6865, 4.956, 0.0412, 12.25, 3.994, 0.4977),
    "wytham_Tf21_betula": (70.26, 0.2714, 0.5206, 2.563, 0.006971, 4.341, 3.981, 0.5908),
    "ruotsinkyla_3_pinus": (100.3, 0.2006, 0.8365, 4.632, 0.0247, 5.918, 0.8101, 0.6083),
    "nursery_1_platanus": (85.48, 0.3763, 0.7709, 3.786, 0.03667, 7.948, 1.034, 0.4888),
}
# Parent, tip, diameter. A trunk of 10 m bears a level limb of 3 m at 4 m, which ends in a twig. A second twig on the
# trunk ends in a lump, as a scan's may.
POLE = [
    (-1, (0, 0, 4), 0.6),
    (0, (0, 0, 10), 0.3),
    (0, (3, 0, 4), 0.2),
    (2, (4, 0, 4), 0.02),
    (0, (0, 1, 4), 0.02),
    (4, (0, 2, 4), 0.12),
]


@pytest.fixture
def table(tmp_path):
    def write(pieces, name="tree.csv"):
        rows = [HEADERS["budwood"]]
        for number, (parent, tip, diameter) in enumerate(pieces):
            start = pieces[parent][1] if parent >= 0 else (0, 0, 0)
            rows.append(",".join(map(str, [number, parent, 0, 0, "main", *start, *tip, diameter / 2, diameter / 2])))
        (tmp_path / name).write_text("\n".join(rows))
        return tmp_path / name

    return write


def grown(name, **changes):
    return budwood.grow(budwood.load_species(name).updated({k.replace("__", "."): v for k, v in changes.items()}))


def of(tree):
    return proportions(tree, wood_dimensions(tree))


def measured(cli, *arguments):
    status, out, _ = cli("measure", *arguments, "--json")
    assert status == 0
    return json.loads(out, parse_constant=pytest.fail)


def test_a_pole_with_one_limb(cli, table):
    values = measured(cli, table(POLE))
    assert values["slender"] == pytest.approx(10 / 0.6)
    assert values["spread"] == pytest.approx(values["crown_width"] / 10)
    assert values["form"] == pytest.approx((4 * 0.6**2 + 6 * 0.3**2 + 3 * 0.2**2) / (10 * 0.6**2))
    assert values["length"] == pytest.approx(1.3)
    # One way is straight. The other takes 13 steps of 0.5 m, with one right angle among its 12 turns.
    assert values["winding"] == pytest.approx((6.5 / np.hypot(4, 2.5) - 1) / 2, abs=1e-6)
    assert values["turning"] == pytest.approx(90 / 12 / 2)
    assert values["lean"] == 0


def test_lean_is_that_of_the_foot_of_the_highest_stem(cli, table):
    stems = [(-1, (0, 0, 0.001), 0.3), (0, (3, 0, 4), 0.2), (1, (3, 0, 10), 0.2), (0, (0, -8, 8), 0.25)]
    values = measured(cli, table(stems))
    assert values["lean"] == pytest.approx(np.degrees(np.arctan(3 / 4)), abs=0.02)
    assert values["slender"] == pytest.approx(10 / 0.25)


def test_fullness_counts_the_cells_in_and_on_the_hull(cli, table):
    """Cells are 0.25 m. From both sides, the ends mark a right triangle with legs of 4 cells, and one cell within."""
    ends = [(0.1, 0.1, 10), (0.1, 0.1, 9.1), (1.1, 1.1, 9.1), (0.3, 0.3, 9.3), (0.35, 0.35, 9.35)]
    values = measured(cli, table([(-1, (0, 0, 8), 0.3), *((0, end, 0.01) for end in ends)]))
    assert values["fullness"] == pytest.approx(4 / (5 + 4 + 3 + 2 + 1))


def test_fullness_does_not_depend_on_rounding():
    tree = budwood.grow(budwood.load_species("quercus-serrata").updated({"age": 8}))
    sizes = wood_dimensions(tree)
    found = [proportions(tree, sizes | {"height": sizes["height"] * (1 + error)}) for error in (-1e-13, 1e-13)]
    assert found[0]["fullness"] == found[1]["fullness"]


@pytest.mark.parametrize(("name", "age"), [("quercus-robur", 9), ("corylus-avellana", 7), ("cocos-nucifera", 12)])
def test_winding_and_turning_agree_with_a_walk_along_each_way(name, age):
    tree = grown(name, age=age)
    values, step = of(tree), tree.tip[tree.alive, 2].max() / 20
    trunk, scaffold = 20 * step / values["slender"], {-1}
    for row in np.flatnonzero(tree.alive):
        if tree.parent[row] in scaffold and tree.radius0[row] + tree.radius1[row] >= trunk / 6:
            scaffold.add(row)
    winding, turning = [], []
    for end in scaffold - {-1} - {tree.parent[row] for row in scaffold - {-1}}:
        corners = np.vstack([tree.start[np.flatnonzero(tree.end[: end + 1] > end)], tree.tip[end]])
        distance = np.append(0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum())
        points = np.transpose([np.interp(np.arange(0, distance[-1], step), distance, each) for each in corners.T])
        if len(points) > 5:
            lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
            along = np.diff(points, axis=0) / lengths[:, None]
            winding.append(lengths.sum() / np.linalg.norm(points[-1]) - 1)
            turning.append(np.degrees(np.arccos((along[1:] * along[:-1]).sum(axis=1).clip(-1, 1))).mean())
    assert len(winding) > 3
    assert (values["winding"], values["turning"]) == pytest.approx((np.median(winding), np.median(turning)), abs=1e-5)


@pytest.mark.parametrize("name", SCANNED)
def test_real_scans(name):
    values = of(read_measured(scan(f"scans/{name}.csv")).skeleton)
    assert [values[key] for key in PROPORTIONS] == pytest.approx(SCANNED[name], rel=1e-3)


def test_a_seedling_is_measured_at_its_base(cli, table):
    values = measured(cli, table([(-1, (0, 0, 0.5), 0.01)]))
    assert [values[key] for key in PROPORTIONS] == pytest.approx([50, 0, 1, 1, 0, 0, 0, 1])


def test_a_trunk_is_found_in_a_gap_between_cylinders(table):
    tree = read_measured(table([(-1, (0, 0, 1.25), 0.4), (0, (0, 0, 6), 0.3)])).skeleton
    tree.start[1, 2] = 1.35
    assert of(tree)["slender"] == pytest.approx(6 / 0.3)


def test_a_frond_is_not_taken_for_the_trunk_of_a_young_palm():
    palm = grown("cocos-nucifera", age=4)
    sizes = wood_dimensions(palm)
    assert palm.tip[palm.alive & (palm.kind != Kind.FROND), 2].max() < 1.3 < sizes["height"] / 2
    assert sizes["trunk_diameter"] == 2 * palm.radius0[0]
    assert of(palm)["slender"] == pytest.approx(sizes["height"] / (palm.radius0[0] + palm.radius1[0]))


def test_dead_wood_counts_only_on_a_dead_tree(table):
    tree = read_measured(table(POLE)).skeleton
    living = of(tree)
    tree.died[tree.tip[:, 2] == 10] = 1
    assert [of(tree)[key] for key in ("slender", "length")] == pytest.approx([4 / 0.6, 7 / 4])
    tree.died[:] = 1
    assert of(tree) == living


def test_a_branch_that_lies_flat_has_no_proportions(cli, table):
    flat, _ = measured(cli, "h-model", table([(-1, (0, 0, 1), 0.05)]), "--set", "stem.inclination=90")
    assert [flat[key] for key in PROPORTIONS] == [None] * 8
    assert flat["thick_wood"]["form"] is None
    assert flat["thick_wood"]["wood_length"] > 1


@pytest.mark.parametrize(
    "tree",
    [
        "quercus-robur --age 0",
        "corylus-avellana --age 1",
        "washingtonia-robusta --age 9",
        "betula-pendula --age 6 --set condition.dieback=1",
    ],
)
def test_unusual_trees_have_every_proportion_and_go_beside_a_scan(cli, table, tree):
    values, _ = measured(cli, *tree.split(), table([(-1, (0, 0, 1), 0.006)]))
    assert all(values[key] >= 0 for key in PROPORTIONS)
    assert 0 < values["thick_wood"]["wood_volume"] <= values["wood_volume"]


@pytest.mark.parametrize(("ends", "trusted"), [(0.01, 0.1), (0.15, 0.15), (0.5, 0.3)])
def test_a_scan_is_trusted_down_to_its_scaffold_or_to_where_its_branches_end(table, ends, trusted):
    pieces = [(-1, (0, 0, 4), 0.6), *((0, (x, 0, 6), ends) for x in range(3))]
    assert trusted_diameter(read_measured(table(pieces)).skeleton) == trusted


def test_thick_wood_is_that_which_is_thick_all_the_way_from_the_base(table):
    tree = read_measured(table(POLE)).skeleton
    values = thick_wood(tree, wood_dimensions(tree), 0.1)
    assert [values[key] for key in ("height", "wood_length", "branches")] == pytest.approx([10, 13, 2])
    assert values["wood_volume"] == pytest.approx(np.pi / 4 * (4 * 0.6**2 + 6 * 0.3**2 + 3 * 0.2**2))
    assert (values["branch_count"], values["branch_angle"]) == ({"1": 1}, pytest.approx({"1": 90}))
    none = thick_wood(tree, wood_dimensions(tree), 0.7)
    assert list(none) == list(values)
    assert {key: value for key, value in none.items() if value} == {"least_diameter": 0.7}


def test_a_tree_equals_its_own_scan_on_thick_wood_though_that_lost_and_thickened_its_twigs(table):
    tree = grown("h-model", age=7, flow__ratio=0.75, wood__taper=0)
    diameter = tree.radius0 + tree.radius1
    seen, _ = tree.leading_to(diameter > 1.01 * diameter.min())
    blurred = np.maximum(seen.radius0 + seen.radius1, 1.6 * diameter.min())
    path = table(list(zip(seen.parent, seen.tip, blurred, strict=True)))
    scanned = read_measured(path).skeleton
    assert wood_dimensions(scanned)["wood_volume"] != pytest.approx(wood_dimensions(tree)["wood_volume"], rel=0.01)
    ours, theirs = (thick_wood(each, wood_dimensions(tree), 1.7 * diameter.min()) for each in (tree, scanned))
    assert ours["branches"] > 3
    for key in ("wood_length", "branches", "form", "winding", "turning", "branch_count", "branch_angle"):
        assert ours[key] == pytest.approx(theirs[key]), key


def test_a_side_shoot_that_has_taken_over_is_no_branch(table):
    tree = read_measured(table([(-1, (0, 0, 4), 0.6), (0, (0, 0, 9), 0.02), (0, (1, 0, 6), 0.5)])).skeleton
    assert tree.follows[tree.tip[:, 2] == 9].all()
    assert thick_wood(tree, wood_dimensions(tree), 0.1)["branches"] == 1


def test_only_a_pair_with_a_scan_is_set_side_by_side_on_thick_wood(cli, table):
    thick, thin = table([(-1, (0, 0, 4), 0.12), (0, (0, 0, 5), 0.01)]), table([(-1, (0, 0, 4), 0.02)], "thin.csv")
    for pair in ((thick, "h-model"), ("h-model", thick), (thin, thick)):
        assert [each["thick_wood"]["least_diameter"] for each in measured(cli, *pair)] == [0.02, 0.02]
    leafy, _ = measured(cli, thick, "h-model", "--like", "betula-pendula")
    assert (leafy["tree"], leafy["thick_wood"]["least_diameter"]) == ("tree.csv", pytest.approx(0.02, rel=0.2))
    lines = [line.split() for line in cli("measure", thick, "h-model")[1].splitlines()]
    assert ["thick_wood.least_diameter", "0.02", "0.02", "m"] in lines
    assert len({line[0] for line in lines}) == len(lines)
    assert "thick_wood" not in cli("measure", thick)[1] + cli("measure", "h-model", "p-model")[1]
