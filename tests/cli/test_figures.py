"""`budwood figures`: the files it writes, and that they show what the papers describe."""

import csv
import re
import subprocess
import sys
from fractions import Fraction
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose
from papers import TABLE_1

from budwood.cli import main
from budwood.figures import write_figures
from budwood.figures.sheet import BLUE, GREEN, RED
from budwood.figures.sketch import END, SIDE, TOP

SVG = "{http://www.w3.org/2000/svg}"
DRAWINGS = [
    *(f"honda-1982-fig-{number}.svg" for number in ("2", "3d", "5", "7")),
    *(f"honda-1997-fig-{number}.svg" for number in (9, 10, 11, 13, 14)),
    *(f"park-choi-1983-fig-{number}.svg" for number in ("2b", "3", "4", "5")),
    "park-choi-1983-table-1.svg",
    "park-choi-1983-fig-7.svg",
    "sumida-umeki-2006-fig-1.svg",
]
TABLE = "park-choi-1983-table-1.csv"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("figures") / "new folder" / "β"
    assert main(["figures", "-o", str(path)]) == 0
    return path


def panels(folder, name):
    return ElementTree.parse(folder / name).findall(f"{SVG}g")


def numbers(text):
    return np.array(re.findall(r"-?\d+\.?\d*", text), float)


def segments(panel, color=None):
    """A panel's lines, shape (n, 2, 2), in the order drawn."""
    steps = "".join(path.get("d") for path in panel.iter(f"{SVG}path") if color in (None, path.get("stroke")))
    return numbers(steps).reshape(-1, 2, 2)


def words(element):
    return [text.text for text in element.iter(f"{SVG}text")]


def test_the_index_shows_every_file(folder):
    assert {path.name for path in folder.iterdir()} == {*DRAWINGS, TABLE, "index.html"}
    page = (folder / "index.html").read_text(encoding="utf-8")
    assert re.findall(r'<img src="([^"]+)"', page) == DRAWINGS
    assert f'href="{TABLE}"' in page


@pytest.mark.parametrize("name", DRAWINGS)
def test_every_line_is_on_the_sheet_and_no_panels_overlap(folder, name):
    sheet = ElementTree.parse(folder / name).getroot()
    assert not re.search(r"\b(nan|inf)\b", (folder / name).read_text(encoding="utf-8").replace("L", " "))
    boxes = []
    for panel in panels(folder, name):
        points = segments(panel).reshape(-1, 2) + numbers(panel.get("transform"))
        low, high = points.min(axis=0), points.max(axis=0)
        assert (low > 0).all()
        assert (high < numbers(sheet.get("viewBox"))[2:]).all()
        assert not any((low < other_high).all() and (high > other_low).all() for other_low, other_high in boxes)
        boxes.append((low, high))
    assert boxes


@pytest.mark.parametrize(
    ("name", "letters"),
    [
        ("honda-1982-fig-2.svg", "abcdefgh"),
        ("honda-1982-fig-5.svg", "abc"),
        ("honda-1982-fig-7.svg", "abcdefghijk"),
        ("honda-1997-fig-9.svg", "abcd"),
        ("honda-1997-fig-10.svg", "abcde"),
        ("honda-1997-fig-11.svg", "abcde"),
        ("honda-1997-fig-13.svg", "abcdefgh"),
    ],
)
def test_a_figure_has_the_panels_of_its_caption(folder, name, letters):
    labels = ElementTree.parse(folder / name).findall(f"{SVG}text[@text-anchor='middle']")
    assert {label.text[1] for label in labels if label.text.startswith("(")} == set(letters)


def test_the_table_is_the_papers(folder):
    header, *rows = csv.reader((folder / TABLE).read_text().splitlines())
    assert header == ["f", *map(str, range(1, 13))]
    assert_allclose([float(row[0]) for row in rows], [float(Fraction(ratio)) for ratio in TABLE_1], atol=1e-7)
    assert [list(map(int, row[1:])) for row in rows] == list(TABLE_1.values())
    drawn = words(panels(folder, "park-choi-1983-table-1.svg")[0])[13:]
    assert drawn == [str(cell) for ratio, tips in TABLE_1.items() for cell in (ratio, *tips)]


def test_the_chart_is_logarithmic(folder):
    chart, _, _ = panels(folder, "park-choi-1983-fig-7.svg")
    heights = [-float(dot.get("cy")) for dot in chart.iter(f"{SVG}circle")]
    assert np.corrcoef(heights, np.log(list(TABLE_1.values())).ravel())[0, 1] > 0.999999


def bookkeeping(ratio_at, steps):
    """Park and Choi's rule, tip by tip. For each step, the tips' stores and the amounts with which tips forked."""
    tips = [(Fraction(1), Fraction(0))]
    for step in range(1, steps + 1):
        f, filled = ratio_at(step), [(rate, store + rate) for rate, store in tips]
        forking = [(rate, store) for rate, store in filled if store >= 1]
        tips = [(rate, store) for rate, store in filled if store < 1]
        tips += [(rate * share, (store - 1) * share / (1 + f)) for rate, store in forking for share in (1, f)]
        yield [store for _, store in tips], [store for _, store in forking]


def test_the_curve_of_a_falling_f_starts_on_that_of_1_and_ends_nearly_parallel_to_that_of_two_thirds(folder):
    chart, ratios, _ = panels(folder, "park-choi-1983-fig-7.svg")
    dots = [float(dot.get("cy")) for dot in chart.iter(f"{SVG}circle")]
    scale = np.polyfit(dots, np.log(list(TABLE_1.values())).ravel(), 1)
    curve = segments(chart, RED)[..., 1]
    tips = np.rint(np.exp(np.polyval(scale, [*curve[:, 0], curve[-1, 1]]))).tolist()
    falling = 0.667 + 0.333 * np.exp(-np.arange(12) / 4)
    assert tips == [len(stores) for stores, _ in bookkeeping(lambda step: falling[step - 1], 12)]
    assert tips[:2] == TABLE_1["1"][:2]
    assert TABLE_1["0.75"][-1] < tips[-1] < TABLE_1["0.9"][-1]
    assert tips[-1] / tips[-2] == pytest.approx(TABLE_1["0.667"][-1] / TABLE_1["0.667"][-2], rel=0.05)
    above = segments(ratios, BLUE)[:, 0, 1] - segments(ratios, RED)[:11, 0, 1]
    assert_allclose(above / above[0], (falling[:11] - 0.667) / 0.333, atol=1e-3)


def test_fig_2b_has_the_papers_angles_between_thick_main_units_and_thin_side_ones(folder):
    whole, crowded, angles = panels(folder, "park-choi-1983-fig-2b.svg")
    thick, thin = (
        numbers(path.get("d")).reshape(-1, 2, 2) @ (1, 1j)
        for path in sorted(whole.iter(f"{SVG}path"), key=lambda path: -float(path.get("stroke-width")))
    )
    units = np.vstack([thick, thin])

    def turns(daughters):
        mothers = units[np.abs(daughters[:, :1] - units[:, 1]).argmin(axis=1)]
        return np.angle(np.diff(daughters) / np.diff(mothers), deg=True).ravel()

    assert len(thick) - 1 == len(thin) == 2**6 - 1
    assert_allclose(np.abs(turns(thick[1:])), 34, atol=0.2)
    assert_allclose(np.abs(turns(thin)), 39, atol=0.2)
    sisters = np.abs(thin[:, :1] - thick[1:, 0]).argmin(axis=1)
    assert_allclose(np.abs(turns(thin) - turns(thick[1:])[sisters]), 73, atol=0.3)
    assert words(whole) == words(crowded) == [*"123456"]
    assert len(segments(crowded)) < len(units)
    assert len(segments(crowded, RED)) > len(segments(whole, RED)) == 0
    assert words(angles) == ["M", "34°", "S", "39°"]


@pytest.mark.parametrize(("number", "ratio", "row"), [(3, "1/2", "0.5"), (4, "1/3", "1/3"), (5, "2/3", "0.667")])
def test_figs_3_to_5_mark_what_each_tip_has_stored(folder, number, ratio, row):
    drawn = panels(folder, f"park-choi-1983-fig-{number}.svg")
    assert [len(segments(panel)) for panel in drawn] == [2 * tips - 1 for tips in TABLE_1[row][:5]]
    for panel, (stores, forks) in zip(drawn, bookkeeping(lambda _: Fraction(ratio), 5), strict=True):
        assert sorted(words(panel)) == sorted([*map(str, stores), *(f"({amount})" for amount in forks)])


def test_fig_5_has_the_amounts_in_the_papers_text(folder):
    _, second, third, *_ = panels(folder, "park-choi-1983-fig-5.svg")
    f, reserved = Fraction(2, 3), Fraction(1, 3)
    assert "2/3" in words(second)
    assert {"(4/3)", str(reserved / (1 + f)), str(reserved * f / (1 + f))} <= set(words(third))


def test_the_numerals_of_fig_2c_follow_the_cosine_rule(folder):
    cosines = level = [np.cos(np.radians(15))]
    for _ in range(4):
        level = [cosine * np.cos(np.radians(theta)) for cosine in level for theta in (29, 54)]
        cosines = cosines + level
    drawn = [int(word) for panel in panels(folder, "honda-1982-fig-2.svg") for word in words(panel)]
    assert sorted(drawn) == sorted(np.rint(np.degrees(np.arccos(cosines))))


def test_fig_9_numbers_the_daughters_in_side_and_top_views(folder):
    assert [words(panel) for panel in panels(folder, "honda-1997-fig-9.svg")] == [[*"01234"], [*"01234"], []] * 4


@pytest.mark.parametrize(
    ("name", "panel", "azimuth", "degrees"), [("honda-1982-fig-2.svg", 5, 0, 3), ("honda-1997-fig-9.svg", 11, -12, 5)]
)
def test_stereo_pairs_differ_by_the_papers_angle(folder, name, panel, azimuth, degrees):
    left, right = np.split(segments(panels(folder, name)[panel]), 2)
    assert_allclose(left[..., 1], right[..., 1], atol=0.011)
    # The first shoot leans in the x-z plane, so its width on the page goes with the cosine of the eye's azimuth.
    widths = [image[0, 1, 0] - image[0, 0, 0] for image in (left, right)]
    assert widths[1] == pytest.approx(
        widths[0] * np.cos(np.radians(azimuth + degrees)) / np.cos(np.radians(azimuth)), abs=0.015
    )
    assert np.ptp(right[..., 0] - left[..., 0]) > 1


def test_views_are_not_mirrored_and_near_points_shift_left_for_the_right_eye():
    axes = np.eye(3)
    assert_allclose(SIDE.project(axes), [(1, 0), (0, 0), (0, -1)], atol=1e-12)
    assert_allclose(END.project(axes), [(0, 0), (1, 0), (0, -1)], atol=1e-12)
    assert_allclose(TOP.project(axes), [(1, 0), (0, -1), (0, 0)], atol=1e-12)
    left, right = (view.project(axes[2]) for view in TOP.stereo(3))
    assert_allclose(right - left, (-np.sin(np.radians(3)), 0), atol=1e-12)


def test_the_cluster_shows_current_shoots_and_all_that_ever_lived(folder):
    first, fourth, sixth = panels(folder, "sumida-umeki-2006-fig-1.svg")
    assert [len(segments(panel, GREEN)) for panel in (first, fourth, sixth)] == [5, 31, 34]
    assert len(segments(sixth)) == 1 + 5 + 13 + 23 + 31 + 34 + 34
    # A year adds to the cluster what the first laterals bear at that age, so in all they bear one stable
    # cluster less its leader.
    assert [len(segments(panel, RED)) for panel in (first, sixth)] == [0, 34 - 1]


@pytest.mark.parametrize("name", ["honda-1982-fig-3d.svg", "park-choi-1983-fig-2b.svg", "park-choi-1983-fig-7.svg"])
def test_captions_say_what_is_missing(folder, name):
    assert "not available" in " ".join(words(ElementTree.parse(folder / name)))


def test_a_second_run_replaces_its_files_with_the_same_bytes_and_leaves_others(folder, tmp_path):
    (tmp_path / DRAWINGS[0]).write_text("old")
    (tmp_path / "notes.txt").write_text("mine")
    write_figures(tmp_path)
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert all((tmp_path / path.name).read_bytes() == path.read_bytes() for path in folder.iterdir())


@pytest.mark.parametrize("target", ["file", "file/below", "blocked"])
def test_an_unwritable_path_is_one_clear_error(tmp_path, capsys, target):
    (tmp_path / "file").write_text("mine")
    (tmp_path / "blocked" / DRAWINGS[0]).mkdir(parents=True)
    assert main(["figures", "-o", str(tmp_path / target)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"budwood: error: cannot write {tmp_path / target}")
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["blocked", "file", DRAWINGS[0]]


def test_figures_do_not_import_blender():
    code = "import sys, budwood.figures; sys.exit('bpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
