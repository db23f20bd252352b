"""An MTG's diameters, units and dates, and what is said of them."""

import json

import numpy as np
import pytest
from measured import MTG, assert_is_the_tree, mtg

from budwood import BudwoodError
from budwood.formats.measured import read_measured

# In millimeters, with diameters in tenths
SAPLING = mtg("/P1/A1 0 0 0 400\n^/S1 0 0 1000 350\n +A2/S1 500 0 1200 140\n^<S2 0 0 1600 290\n^<S3 0 0 2800 110")


@pytest.fixture
def read(tmp_path):
    def read(content, name="tree.mtg", unit="m", diameter_unit="m"):
        (tmp_path / name).write_text(content, encoding="utf-8")
        skeleton, notes = read_measured(tmp_path / name, unit, diameter_unit)
        return skeleton, "\n".join(notes)

    return read


def diameters(skeleton):
    trunk = skeleton.order == 0
    return (2 * np.append(skeleton.radius0[0], skeleton.radius1[trunk])).round(6).tolist()


@pytest.mark.parametrize("options", ["--unit mm --diameter-unit 0.1mm", "--unit mm"])
def test_diameters_in_tenths_of_a_millimeter(cli, tmp_path, options):
    (tmp_path / "tree.mtg").write_text(SAPLING)
    _, out, err = cli("measure", tmp_path / "tree.mtg", "--json", *options.split())
    assert json.loads(out)["trunk_diameter"] == pytest.approx(0.032)
    assert ("took 0.1mm for diameters" in err) == (options == "--unit mm")


def test_a_guess_says_what_size_it_gives(read):
    assert "so it spans 28 m; if that is wrong" in read(SAPLING, unit="", diameter_unit="")[1]


@pytest.mark.parametrize("gap", ["_", "0"])
def test_diameters_are_interpolated_along_the_axis(read, gap):
    twigs = "\n +A2/S1 1 0 1 _" * 30  # the pipe model would make much of these
    code = f"/P1/A1 0 0 0 0.5\n^/S1 0 0 1 {gap}{twigs}\n^<S2 0 0 2 0.3\n^<S3 0 0 5 {gap}\n^<S4 0 0 6 0.1\n^<S5 0 0 7 _"
    skeleton, notes = read(mtg(code))
    assert diameters(skeleton) == [0.5, 0.4, 0.3, 0.15, 0.1, 0.1]
    assert skeleton.radius0[skeleton.order == 0][1:] == pytest.approx(skeleton.radius1[skeleton.order == 0][:-1])
    assert "32 of 35 segments have no diameter" in notes


def test_no_filled_diameter_is_thicker_than_what_bears_it(read):
    twigs = "\n  +A3/S1 1 1 2 _" * 40
    skeleton, _ = read(
        mtg(f"/P1/A1 0 0 0 0.5\n^/S1 0 0 1 0.02\n +A2/S1 1 0 2 _{twigs}\n^<S2 0 0 2 0.3\n^<S3 0 0 3 0.3")
    )
    assert skeleton.radius0[skeleton.order > 0].max() == pytest.approx(0.01)


def test_a_run_is_spaced_from_its_axiss_base_and_may_share_its_diameter(read):
    skeleton, _ = read(mtg("/P1/A1 0 0 0 0.5\n^/S1<<S4 0 0 4 0.1"))
    assert (skeleton.tip[:, 2].tolist(), diameters(skeleton)) == ([1, 2, 3, 4], [0.5, 0.4, 0.3, 0.2, 0.1])
    assert diameters(read(mtg("/P1/A1 0 0 0 0.5\n^/S1<.<S4 0 0 4 0.1"))[0]) == [0.5, 0.1, 0.1, 0.1, 0.1]


def test_an_axiss_two_diameters_are_at_its_ends(read):
    code = "/P1/A1 0 0 0 0.1 0.5\n^/S1 0 0 1\n^<S2 0 0 2"
    assert diameters(read(mtg(code, "XX YY ZZ TopDia BotDia"))[0]) == [0.5, 0.3, 0.1]


def test_the_latest_date_counts(read):
    skeleton, notes = read(mtg("/P1/A1 0 0 0 0.5\n^/S1 0 0 1 0.1\n* _ _ _ 0.2\n* 0 0 2 _"))
    assert (skeleton.tip.tolist(), diameters(skeleton)) == ([[0, 0, 2]], [0.5, 0.2])
    assert "lines 13 to 14: values of a later date" in notes


@pytest.mark.parametrize(
    ("more", "features", "note"),
    [
        ("^<S3", "", "left out 1 of 3 segments"),
        (" /L1 1 0 2", "", "line 14: left out what is finer than the segments"),
        ("^<S3 0 0 3 1 7", "", "line 14: ignored values under no heading"),
        ("^<S3 0 0 3 1 7", " Diameter", "ignored the column diameter, and took topdia"),
        ("^<S3 0 0 3 1 -4", " Born", "line 14: Born is not a year"),
    ],
)
def test_what_is_not_used_gets_a_note(read, more, features, note):
    code = "/P1/A1 0 0 0 1\n^/S1 0 0 1 1\n^<S2 0 0 2 1\n"
    assert not read(mtg(code))[1]
    assert note in read(mtg(code + more, "XX YY ZZ TopDia" + features))[1]


@pytest.mark.parametrize("x", [0, 5])
def test_several_plants_are_refused_even_on_one_spot(read, x):
    with pytest.raises(BudwoodError, match=r"holds 2 plants \(the second begins on line 13\)"):
        read(mtg(f"/P1/A1 0 0 0\n^/S1 0 0 30\n/P2/A1 {x} 0 0\n^/S1 {x} 0 1"))


def test_an_mtg_that_a_spreadsheet_saved(read):
    content = MTG.replace("\t", ",").replace("47.5", '"47,5"')
    assert_is_the_tree(read(content, "tree.txt", "cm", "mm")[0])
