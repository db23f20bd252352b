"""Reading measured trees and writing MTG."""

import json
import re

import numpy as np
import pytest
from measured import HEADERS, MTG, VOLUME, assert_is_the_tree, mtg, rows, scan, text

import budwood
from budwood.formats.measured import read_measured
from budwood.headless.outputs import write_tree
from budwood.headless.tree import Tree
from budwood.models import limits
from budwood.models.analysis.dimensions import flattened
from budwood.models.assets.request import Request


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(content, name="tree.csv", **units):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_measured(tmp_path / name, **units).skeleton

    return read


def measured(cli, *arguments):
    status, out, _ = cli("measure", *arguments, "--json")
    assert status == 0
    return json.loads(out)


@pytest.mark.parametrize("layout", HEADERS)
def test_each_layout_in_any_order_of_rows_and_unit(read, layout):
    header, *body = rows(layout)
    assert_is_the_tree(read(text([header, *body])))
    assert_is_the_tree(read(text([header, *body[::-1]])))
    assert_is_the_tree(read(text(rows(layout, 100)), unit="cm"))


def test_treeqsms_own_text_file(read):
    header = "radius (m)\tlength (m)\tstart_point\taxis_direction\tparent\tbranch_order\n"
    assert_is_the_tree(read(header + text([row[1:] for row in rows("treeqsm")[1:]], "\t"), "cyl_data.txt", unit="mm"))


def decimal_commas(table):
    return [[cell.replace(".", ",") for cell in row] for row in table]


SAVED = {
    "semicolons": lambda table: text(decimal_commas(table), ";"),
    "quoted commas": lambda table: text([[f'"{cell}"' for cell in row] for row in decimal_commas(table)]),
    "thousands": lambda table: text(decimal_commas(table), ";").replace("512000,", "512.000,"),
    "tabs in UTF-16": lambda table: text(table, "\t").encode("utf-16"),
    "spaces": lambda table: text(table, "   "),
    "BOM and CRLF": lambda table: text(table).replace("\n", "\r\n").encode("utf-8-sig"),
    "title": lambda table: ("Érable no. 3, radius and length\n\n" + text(table)).encode("cp1252"),
    "empty rows": lambda table: text(table).replace("\n", "\n,,,\n\n"),
    "case and order": lambda table: text([row[::-1] for row in table]).upper(),
    "true minus": lambda table: text(table).replace("-", "−"),
    "total": lambda table: text([*table, ["Total", "1"]]),
}


@pytest.mark.parametrize("way", SAVED)
def test_tables_as_people_save_them(read, way):
    assert_is_the_tree(read(SAVED[way](rows("treeqsm")), "Mon érable.CSV"))


def test_units_in_the_header_or_under_it(read):
    header, *body = rows("treeqsm", 100)
    assert_is_the_tree(read(text([header, ["", "cm", "[cm]", "cm", "cm", "cm", *"-----"], *body])))
    header[1:3] = "Radius (mm)", "length_cm"
    assert_is_the_tree(read(text([header, *([row[0], str(10 * float(row[1])), *row[2:]] for row in body)])))


def test_without_orders_the_axis_follows_the_most_wood(read):
    skeleton = read(text([row[:-1] for row in rows("archi")]))
    assert skeleton.tip[skeleton.order == 1].tolist() == [[0, 0, 3]]


@pytest.mark.parametrize(
    ("line", "column", "cell", "message"),
    [
        (4, "parent", "3", "line 4: the parents form a cycle"),
        (4, "parent", "2", "line 4: the parents form a cycle"),
        (2, "parent", "3", "line 2: the parents form a cycle"),
        (5, "parent", "9", "line 5: parent is missing from the table (found '9')"),
        (5, "parent", "-1", "lines 2 and 5 both have no parent"),
        (5, "id", "1", "line 5: id is that of an earlier row"),
        (3, "z1", "", "line 3: z1 must be a number"),
        (3, "z1", "1_0", "line 3: z1 must be a number"),
        (3, "z1", "1e999", "line 3: z1 is too large"),
        (3, "z1", "1e9", "limit of 10,000 meters"),
        (3, "z1", "256,75", "line 3 has 14 cells"),
        (3, "z1", '"256', "line 3: a quotation mark is not closed"),
        (3, "radius0", "-0.1", "line 3: radius0 cannot be negative"),
        (1, "radius1", "girth", "line 1: the header lacks the column radius1"),
        (1, "born", "ID", "are both the column id"),
        (1, "x0", "x0 (furlongs)", "unknown unit"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(read, line, column, cell, message):
    table = rows("budwood")
    table[line - 1][table[0].index(column)] = cell
    with pytest.raises(budwood.BudwoodError, match=re.escape(message)):
        read(text(table))


def test_an_ambiguous_number_is_refused_unless_another_settles_it(read):
    table = "id;parent;x0;y0;z0;x1;y1;z1;radius0;radius1\n0;-1;0;0;0;0;0;1,250;{};1\n"
    with pytest.raises(budwood.BudwoodError, match=r"line 2: z1 may have a decimal mark or a thousands"):
        read(table.format("1"))
    assert [read(table.format(radius)).tip[0, 2] for radius in ("0,5", "0.5")] == [1.25, 1250]


def test_size_limits(read, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(limits.TABLE_BYTES + 1)
    with pytest.raises(budwood.BudwoodError, match="larger than the limit"):
        read_measured(tmp_path / "huge.csv")
    with pytest.raises(budwood.BudwoodError, match="limit of 1,000,000 lines"):
        read("0\n" * (limits.TABLE_ROWS + 1))
    with pytest.raises(budwood.BudwoodError, match="line of over 20,000 characters"):
        read("," * (limits.TABLE_LINE + 1))
    with pytest.raises(budwood.BudwoodError, match="limit of 1,000,000 entities"):
        read(mtg("/P1/A1/S1<<S999999999"), "tree.mtg")


def test_a_deep_tree_in_shuffled_rows(read):
    numbers = np.random.default_rng(1).permutation(5000)
    body = "".join(f"{n},{n - 1},0,0,main,0,0,{n / 100},0,0,{(n + 1) / 100},1,1\n" for n in numbers)
    skeleton = read(HEADERS["budwood"] + "\n" + body)
    assert skeleton.tip[:, 2] == pytest.approx(np.arange(1, 5001) / 100)
    assert (skeleton.end == 5000).all()


def test_an_mtgs_units_are_guessed_aloud_or_given(read, cli):
    assert_is_the_tree(read(MTG, "tree.mtg"))
    assert "took cm for coordinates and mm for diameters" in cli("measure", "tree.mtg")[2]
    status, out, err = cli("measure", "tree.mtg", "--unit", "mm", "--diameter-unit", "mm", "--json")
    assert (status, err) == (0, "")
    assert [json.loads(out)[key] for key in ("height", "trunk_diameter")] == pytest.approx([0.3, 0.1])
    assert_is_the_tree(read(MTG.replace("\t", ";").replace("47.5", "47,5"), "tree.MTG"))


def test_an_mtgs_runs_gaps_points_and_finer_scales(read):
    code = """
/P1/A1/S1 0 0 0
^<<S4 0 0 3
 /L1
 +A2/S1 0 0 3
 ^<S2 1 0 3
^<A3/S1 0 0 4
^+S1 0 2 4
"""
    skeleton = read(mtg(code), "tree.mtg")
    assert skeleton.tip.tolist() == [[0, 0, 1], [0, 0, 2], [0, 0, 3], [1, 0, 3], [0, 0, 4], [0, 2, 4]]
    assert skeleton.parent.tolist() == [-1, 0, 1, 2, 2, 4]
    assert skeleton.order.tolist() == [0, 0, 0, 1, 0, 1]
    assert skeleton.radius0[0] == pytest.approx(2**0.5 * skeleton.radius0[-1])


def test_an_mtg_with_each_scale_in_its_own_column(read):
    skeleton = read(mtg("/P1\n /A1 0 0 0\n  /S1 0 0 1\n  ^<S2 0 0 2\n ^<A2\n  /S1 0 0 3"), "tree.mtg")
    assert (skeleton.parent.tolist(), skeleton.start[:, 2].tolist()) == ([-1, 0, 1], [0, 1, 2])


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("/P1/A1/S1<S2", "no coordinates"),
        ("/P1/A1/S1 0 0 1", "no piece of wood has any length"),
        ("/P1/A1/S1 0 _ 1", "line 11: a point needs all of XX, YY, ZZ"),
        ("/P1/A1\n  +A2", "line 12: the parent is missing"),
        ("/P1<S2", "line 11: the parent is missing"),
        ("/P1/Q1", "line 11: the class Q is not under CLASSES"),
        ("/P1/A1/S5<<S2", "goes backward"),
        ("/P1/A1/S1 0 0 0\n^<S2 0 0 1\n/P2/A1/S1 5 0 0\n^<S2 5 0 1", "one connected tree"),
    ],
)
def test_a_bad_mtg_is_refused(read, code, message):
    with pytest.raises(budwood.BudwoodError, match=message):
        read(mtg(code), "tree.mtg")


@pytest.mark.parametrize("suffix", [".csv", ".mtg"])
@pytest.mark.parametrize("name", ["cornus-kousa", "quercus-serrata"])
def test_a_grown_tree_reads_back(cli, tmp_path, name, suffix):
    species = budwood.load_species(name).updated({"age": 7})
    skeleton = budwood.grow(species)
    write_tree(Tree(species, skeleton=skeleton), tmp_path / f"tree{suffix}", Request())
    grown, back = flattened(budwood.measure(skeleton, species)), flattened(measured(cli, tmp_path / f"tree{suffix}"))
    assert back == pytest.approx(grown | {"leaves": 0, "leaf_area": 0}, rel=1e-3)


def test_the_written_mtg_has_a_column_for_each_order_and_branches_first(cli, tmp_path):
    assert cli("grow", "h-model", "--age", 2, "-o", tmp_path / "tree.mtg") == (0, "", "")
    head, _, code = (tmp_path / "tree.mtg").read_text().partition("MTG:\n")
    header, *lines = (line.split("\t") for line in code.splitlines())
    assert re.findall(r"^([A-Z]+):", head, re.MULTILINE) == ["CODE", "CLASSES", "DESCRIPTION", "FEATURES"]
    assert re.findall(r"^(\w+)\t(?:REAL|INT)$", head, re.MULTILINE) == header[4:]
    assert [".".join(line[:4]).rstrip(".") for line in lines] == [
        *("/P1", "./A1", ".^/S1", "..+A2", "..^/S1", "...+A3", "...^/S1", "..^<S2"),
        *(".^<S2", "..+A4", "..^/S1", ".^<S3"),
    ]
    tip = dict(zip(header, lines[4], strict=True))
    assert float(tip["ZZ"]) == pytest.approx(1 + 0.85 * np.cos(np.radians(54)))


def test_a_measured_tree_on_the_command_line(read, cli):
    read(text(rows("archi")))
    values = measured(cli, "tree.csv")
    assert [values[key] for key in ("height", "wood_volume", "trunk_diameter")] == pytest.approx([3, VOLUME, 0.1])
    assert values["branch_angle"] == pytest.approx({"1": np.degrees(np.arctan(0.75)), "2": 90})
    assert (values["leaves"], values["branches"]) == (0, 3)
    leafy = measured(cli, "tree.csv", "--like", "quercus-robur")
    assert leafy["leaves"] > 0
    assert leafy["wood_volume"] == values["wood_volume"]
    both = measured(cli, "h-model", "--age", 1, "tree.csv")
    assert [(each["tree"], each["shoots"]) for each in both] == [("h-model", 3), ("tree.csv", 4)]
    assert "branch_count.2 - 1" in " ".join(cli("measure", "h-model", "tree.csv", "--age", 1)[1].split())


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("measure tree.csv --age 3", "age has no effect"),
        ("measure tree.csv --set fork.main_angle=3", "no effect"),
        ("measure tree.csv --sweep age=1:3:3", "is a measured tree"),
        ("measure h-model --unit cm", "--unit is for a measured tree"),
        ("measure tree.xlsx", "save it as CSV"),
        ("grow tree.csv -o ./tree.csv", "the file being read"),
        ("render tree.csv --animation growth -o tree.mp4", "no past"),
    ],
)
def test_what_cannot_apply_is_refused(read, cli, tmp_path, command, message):
    read(content := text(rows("archi")))
    status, out, err = cli(*command.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert [path.read_text() for path in tmp_path.iterdir()] == [content]


def test_the_scanned_gymnocladus(cli):
    values = measured(cli, scan("gymnocladus_dioicus_treeqsm.csv"))
    assert (round(values["height"], 2), round(1000 * values["wood_volume"], 2)) == (3.72, 21.57)
    for layout in ("simpleforest", "archi"):
        assert measured(cli, scan(f"gymnocladus_dioicus_{layout}.csv"))["height"] == pytest.approx(3.72, rel=0.025)


def test_a_scan_with_detached_cylinders(cli):
    status, out, err = cli("measure", scan("scans/itsme_unknown.csv"), "--json")
    assert (status, round(json.loads(out)["height"])) == (0, 28)
    assert "5 detached parts, 11 of 3,791 cylinders (lines 3021 to 3025, 3583," in err


def test_the_digitized_walnut(cli):
    assert measured(cli, scan("walnut_noylum2.mtg"))["height"] == pytest.approx(8, rel=0.02)
    assert read_measured(scan("walnut_noylum2.mtg")).skeleton.radius0[0] == pytest.approx(0.135)
    assert "no coordinates" in cli("measure", scan("apple_hybrids_wij10.mtg"))[2]
