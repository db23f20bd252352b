"""Tables of cylinders as other programs write them, and what is said of the rows that are not taken as given."""

import re

import numpy as np
import pytest
from measured import assert_is_the_tree, rows, text

from budwood import BudwoodError
from budwood.formats.measured import read_measured

NAMES = "radius length start.x start.y start.z axis.x axis.y axis.z parent extension BranchOrder"


@pytest.fixture
def read(tmp_path):
    """Gives the skeleton, and the notes as one text."""

    def read(content, name="tree.txt", **units):
        (tmp_path / name).write_text(content, encoding="utf-8")
        skeleton, notes = read_measured(tmp_path / name, **units)
        return skeleton, "\n".join(notes)

    return read


def bare(ending):
    """TreeQSM's first ten columns, and then those that `ending` names."""
    table = []
    for row, child, branch, position in zip(rows("treeqsm")[1:], "2000", "1123", "1211", strict=True):
        more = {"branch": branch, "order": row[-1], "position": position, "added": "0", "unmod": row[1]}
        table.append([*row[1:-1], child, *((more | {"mad": "0.001", "cover": "0.9"})[each] for each in ending.split())])
    return table


def comb(height=30, x=0):
    """A trunk of 1 m cylinders, each with a 0.5 m branch, in rows of `NAMES`. A cylinder's branch is the next row."""
    table = []
    for z in range(height):
        table.append([0.1, 1, x, 0, z, 0, 0, 1, max(2 * z - 1, 0), (2 * z + 3) * (z < height - 1), 0])
        table.append([0.02, 0.5, x + 0.1, 0, z + 0.5, 1, 0, 0, 2 * z + 1, 0, 1])
    return [[*map(str, row)] for row in table]


def numbered(table, first=1):
    return [[str(number), *row] for number, row in enumerate(table, first)]


def assert_is_a_comb(skeleton, branches):
    sides = skeleton.order == 1
    assert (skeleton.tip[:, 2].max(), np.count_nonzero(sides), len(skeleton)) == (30, branches, 30 + branches)
    assert skeleton.start[skeleton.parent[sides], 2] == pytest.approx(skeleton.start[sides, 2] - 0.5)


@pytest.mark.parametrize("separator", ["\t", ",", "  "])
@pytest.mark.parametrize(
    "ending",
    [
        "branch order",
        "branch order position",
        "branch order position added",
        "branch order position added unmod",
        "branch order position mad cover added unmod",
        "added unmod branch order position",
        "added unmod branch order position cover mad",
        "added unmod branch cover mad order position",
    ],
)
def test_treeqsm_without_a_header(read, ending, separator):
    skeleton, notes = read(text(bare(ending), separator))
    assert_is_the_tree(skeleton)
    assert not notes


def test_headings_and_row_names_that_r_and_pandas_make_up(read):
    table = bare("branch order position added")
    assert_is_the_tree(read(text([[f'"V{n}"' for n in range(1, 15)], *numbered(table)], " "))[0])
    assert_is_the_tree(read(text([["", *map(str, range(14))], *numbered(table, 0)]))[0])
    assert_is_the_tree(read("Oak 3\n" + text(table, ";").replace(".", ","), "oak.asc")[0])


def test_other_columns_without_a_header_are_refused(read):
    with pytest.raises(BudwoodError, match="no header, and its 11 columns are not plainly TreeQSM's"):
        read(text(rows("simpleforest")[1:]))
    with pytest.raises(BudwoodError, match="found no header"):
        read(text([[*"abcdefghijkl"], *bare("branch order")]))


def test_treeqsms_header_spaced_out_by_hand(read):
    header = "radius..m.,length..m.,start_point,,,axis_direction,,,parent,extension,branch_order\n"
    assert_is_the_tree(read(header + text(bare("order")), unit="cm")[0])


@pytest.mark.parametrize("layout", ["budwood", "treeqsm", "simpleforest", "archi"])
@pytest.mark.parametrize("separator", [" ", "\t", ","])
def test_rs_row_names(read, layout, separator):
    header, *body = rows(layout)
    quoted = [[f'"{name.strip()}"' for name in header], *([f'"{row[0]}"', *row[1:]] for row in numbered(body))]
    for table in (quoted, [['""', *quoted[0]], *quoted[1:]]):
        skeleton, notes = read(text(table, separator))
        assert_is_the_tree(skeleton)
        assert not notes
    skeleton, notes = read(text([header, *numbered(body)], separator))
    assert_is_the_tree(skeleton)
    assert "took the first as the row's name" in notes


def test_numpys_header(read):
    assert_is_the_tree(read("# " + text(rows("archi"), " "))[0])


@pytest.mark.parametrize("turn", [1, -1])
@pytest.mark.parametrize("program", ["rTwig", "R", "pandas"])
def test_filtered_and_sorted_rows_keep_their_ids(read, program, turn):
    header, table = ["", *NAMES.split()], numbered(comb(), int(program != "pandas"))
    if program == "rTwig":
        header, table = header[1:], [[*row[1:10], row[0], row[11]] for row in table]
    kept = [row for number, row in enumerate(table) if number not in (1, 7, 21)]
    skeleton, notes = read(text([header, *kept[::turn]]))
    assert_is_a_comb(skeleton, 27)
    assert not notes


def test_treeqsms_extension_is_the_child(read):
    assert_is_a_comb(read(text([NAMES.split(), *comb()]))[0], 30)
    stem = [f"0.1 1 0 0 {z} 0 0 1 {z} {(z + 2) % 6} 0".split() for z in range(5)]  # so no two are alike
    assert read(text([NAMES.split(), *stem]))[0].tip[:, 2].tolist() == [1, 2, 3, 4, 5]
    with pytest.raises(BudwoodError, match="none may be removed or moved"):
        read(text([NAMES.split(), *comb()[:5], *comb()[6:]]))


def test_treegraphs_and_pypetrees_tables(read):
    cylinders = (
        "p1,p2,sx,sy,sz,ax,ay,az,radius,length\n7,5,0,0,1,0,0,-1,.1,1\n8,7,0,0,3,0,0,-1,.1,2\n9,7,1,0,1,-1,0,0,.1,1"
    )
    nodes = "node_id,parent_node_id,x,y,z,radius\n0,,0,0,0,.1\n1,0,0,0,1,.1\n2,1,0,0,3,.1\n3,1,1,0,1,.1"
    for table in (cylinders, nodes):
        skeleton = read(table)[0]
        assert skeleton.start.tolist() == [[0, 0, 0], [0, 0, 1], [0, 0, 1]]
        assert skeleton.tip.tolist() == [[0, 0, 1], [0, 0, 3], [1, 0, 1]]


@pytest.mark.parametrize("parent", ["0", "", "-1", "999"])
@pytest.mark.parametrize("turn", [1, -1])
def test_small_detached_parts_are_left_out_aloud(read, parent, turn):
    table = numbered(comb())
    table[9][9] = table[58][9] = parent
    skeleton, notes = read(text([["id", *NAMES.split()], *table[::turn]]))
    assert (len(skeleton), skeleton.tip[:, 2].max()) == (57, 29)
    lines = "11, 60 to 61" if turn > 0 else "2 to 3, 52"
    assert f"2 detached parts, 3 of 60 cylinders (lines {lines}; at a height of 4.5 to 29.5 m)" in notes


@pytest.mark.parametrize(("parent", "message"), [("0", "lines 2 and 42 both have no"), ("99", "line 42: parent is")])
def test_a_large_detached_part_is_refused(read, parent, message):
    table = numbered(comb())
    table[40][9] = parent
    with pytest.raises(BudwoodError, match=f"{message}.*33% of the wood"):
        read(text([["id", *NAMES.split()], *table]))


def test_stems_from_one_point_are_one_tree(read):
    skeleton, notes = read(text([["id", *NAMES.split()], *numbered([*comb(2), ["0.1", *"1000100000"]])]))
    assert (len(skeleton), notes) == (5, "tree.txt: lines 2, 6: no parent, and one base; took them as one tree's stems")


def test_a_limb_cut_out_of_a_tree(read):
    skeleton, notes = read(text([["id", *NAMES.split()], *numbered(comb())[40:]]))
    assert (skeleton.tip[:, 2].max(), "line 2: parent 39 is missing" in notes) == (10, True)


@pytest.mark.parametrize("x", [0, 5])
def test_several_trees_are_named_as_such(read, x):
    header, large, small = NAMES.split(), comb(), comb(2, x)
    renumbered = [[*row[:8], str(int(row[8]) and int(row[8]) + 60), *row[9:]] for row in small]
    named = [[name, *row] for name, tree in (("a", large), ("b", renumbered)) for row in tree]
    for table in (
        [*large, *small],
        [header, *large, header, *small],
        [header, *numbered(large), header, *numbered(small)],
        [["id", *header], *numbered(large), ["\ufeffid", *header], *numbered(small)],
        [["id", "TreeID", *header], *numbered(named)],
    ):
        with pytest.raises(BudwoodError, match=r"holds 2 trees.*second begins on line 6\d.*a file of its own"):
            read(text(table))


@pytest.mark.parametrize("word", ["Total", "sum", "Mean:", "AVERAGE", "Grand Total"])
def test_a_total_is_skipped_aloud(read, cli, tmp_path, word):
    header, *body = rows("treeqsm")
    for table in (
        [header, *body, [word, "1"]],
        [header, *body, ["", word, "1"]],
        [header, *body, [word, *body[1][1:]]],
        [["name", *header], *(["oak", *row] for row in body), [word, *body[1]]],
    ):
        assert_is_the_tree(read(text(table))[0])
        assert "line 6: skipped as a total" in cli("measure", tmp_path / "tree.txt")[2]


@pytest.mark.parametrize("name", ["Sum", "#7"])
def test_a_tree_named_like_a_total_or_a_comment_is_kept(read, name):
    header, *body = rows("treeqsm")
    skeleton, notes = read(text([["name", *header], *([name, *row] for row in body)]))
    assert_is_the_tree(skeleton)
    assert not notes


def test_comments(read):
    table = rows("treeqsm")
    skeleton, notes = read(text([*table, ["# wet", *[""] * 10], ["#5", *table[2][1:]]]))
    assert_is_the_tree(skeleton)
    assert notes == "tree.txt: line 7: skipped as a comment, though it holds numbers"
    table[4][0] = "#REF!"
    with pytest.raises(BudwoodError, match="line 5: id must be a number"):
        read(text(table))


@pytest.mark.parametrize(
    ("column", "cell", "note"),
    [
        ("kind", "twig", "line 3: kind is none of Budwood's"),
        ("lineage", "1.2E+15", "line 3: lineage is not L and 16 hex digits"),
        ("place", "50", "line 3: place is not from 0 to 1"),
        ("born", "2.5", "line 3: dropped the fraction of a year"),
        ("born", "0", "line 3: born before the trunk"),
        ("radius1", "1e-6", "line 3: took a radius under 0.05 mm"),
        ("radius0", "40", "give the diameters' unit"),
        ("lineage", None, "line 3: fewer cells than the other rows"),
    ],
)
def test_a_value_that_is_not_taken_as_given_gets_a_note(read, column, cell, note):
    header, *body = rows("budwood")
    table = [[*header, "place", "lineage"], *([*row[:2], "1", *row[3:], "", ""] for row in body)]
    assert not read(text(table))[1]
    place = table[0].index(column)
    table[2][place : place + 1] = [cell] if cell else []
    assert note in read(text(table))[1]


def test_units_spelled_out_and_full_width_digits(read):
    wide = {ord(each): ord(each) + 0xFEE0 for each in "0123456789."}
    header, *body = rows("treeqsm", 100)
    header[2] = "Length (Centimetres)"
    assert_is_the_tree(read(text([header]) + text(body).translate(wide))[0])


@pytest.mark.parametrize("cell", ["", "0", "NA"])
def test_missing_radii_lie_between_their_neighbors_and_under_their_bearers(read, cell):
    table = comb(6)
    for row, radius in enumerate(["0.1", "0.09", cell, "0.09", cell, "0.06", "0.06", "0.06", "0.01", *[cell] * 3]):
        table[row][0] = radius
    skeleton, notes = read(text([NAMES.split(), *table]))
    trunk, high = skeleton.order == 0, skeleton.start[:, 2] > 4
    assert skeleton.radius0[trunk][:5] == pytest.approx([0.1, 0.1, 0.08, 0.06, 0.01])
    assert skeleton.radius1[trunk][:5] == pytest.approx([0.1, 0.08, 0.06, 0.06, 0.01])
    assert 0.003 < skeleton.radius0[high].min() <= skeleton.radius0[high].max() <= 0.01
    assert re.search("lines 4, 6, 11 to 13: radius is empty or 0", notes)


def test_a_spreadsheets_error_in_the_first_row_is_no_title(read):
    table = bare("branch order")
    table[0][0] = "#DIV/0!"
    with pytest.raises(BudwoodError, match="line 1: radius must be a number"):
        read(text(table))
