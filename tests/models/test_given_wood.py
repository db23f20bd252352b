"""Trees that grow around given wood, and scans that come alive."""

import json
from dataclasses import replace

import numpy as np
import pytest
from folders import SHARED
from sound import assert_sound

from budwood import BudwoodError, grow, load_species
from budwood.formats.measured import read_measured
from budwood.formats.presets import parse_preset, preset_text
from budwood.formats.state import decode_state, encode_state
from budwood.models.analysis.dimensions import dimensions
from budwood.models.growth import given_wood, grow_years
from budwood.models.numeric.links import continuations
from budwood.models.parameters.cuts import Cut
from budwood.models.parameters.given import read_pieces
from budwood.models.scans.reviving import reviving
from budwood.models.site import OPEN_GROUND
from budwood.models.steps import finish

# A leaning trunk, a stem, a limb from halfway up the trunk, and a branch from halfway along that.
WOOD = "-1 0 0.4 0 3 0.12, 0 1 0.2 0.3 6 0.07, 0 0.5 2.6 0.4 3.5 0.05, 2 0.5 1.8 -1.2 4.2 0.02"
STARTS = [(0, 0, 0), (0.4, 0, 3), (0.2, 0, 1.5), (1.4, 0.2, 2.5)]
TREE = load_species("quercus-serrata").updated({"age": 16, "given.year": 16, "given.wood": WOOD})
SCANS = SHARED / "measured" / "scans"


def row_at(skeleton, point):
    distances = np.linalg.norm(skeleton.tip - point, axis=1)
    return int(distances.argmin()) if distances.min() < 1e-3 else None


def scan_table(path):
    """The same wood in short cylinders, as TreeQSM writes it."""
    pieces = read_pieces(WOOD).split(0.5)
    run = pieces.tip - pieces.start
    length = np.linalg.norm(run, axis=1)
    columns = np.arange(len(run)) + 1, pieces.mother + 1, pieces.radius, length, *pieces.start.T, *run.T / length
    header = "id,parent,radius,length,start_x,start_y,start_z,axis_x,axis_y,axis_z"
    np.savetxt(path, np.column_stack(columns), "%.6g", ",", header=header, comments="")
    return path


def test_pieces_start_on_their_mothers_and_keep_their_line_when_split():
    pieces = read_pieces(WOOD)
    assert pieces.start == pytest.approx(np.array(STARTS))
    parts = pieces.split(0.4)
    lengths = [np.linalg.norm(each.tip - each.start, axis=1) for each in (pieces, parts)]
    assert lengths[1].max() <= 0.4
    assert lengths[1].sum() == pytest.approx(lengths[0].sum())
    assert parse_preset(preset_text(TREE)) == TREE


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("-1 0 0 0 1", "six numbers"),
        ("-1 0 0 0 1 0.1, 0 1 x 0 2 0.1", "six numbers"),
        ("-1 0 0 0 1 0.1, 1 1 0 0 2 0.1", "piece 1: its mother must be an earlier"),
        ("-1 0 0 0 1 0.1, -1 1 0 0 2 0.1", "piece 1: its mother"),
        ("-1 0 0 0 nan 0.1", "within 200 m"),
        ("-1 0 0 0 1 -0.1", "its radius"),
        ("-1 0 0 0 1 0.1, 0 2 0 0 2 0.1", "its place"),
        ("-1 0 0 0 1 0.1, 0 1 0 0 1 0.1", "piece 1: it has no length"),
        ("0," * 10_001, "up to 10,000 pieces"),
    ],
    ids=range(9),
)
def test_bad_wood_is_refused_by_its_piece(text, cause):
    with pytest.raises(BudwoodError, match=cause):
        TREE.updated({"given.wood": text})


@pytest.mark.parametrize(
    "name", ["quercus-serrata", "betula-pendula", "picea-abies", "cornus-kousa", "corylus-avellana"]
)
def test_the_wood_is_as_given_and_bears_a_crown(name):
    species = load_species(name).updated({"age": 14, "given.year": 14, "given.wood": WOOD, "seed": 5})
    skeleton, pieces = grow(species), read_pieces(WOOD)
    assert_sound(skeleton)
    rows = [row_at(skeleton, tip) for tip in pieces.tip]
    assert skeleton.alive[rows].all()
    assert (skeleton.radius0[rows] >= pieces.radius - 1e-6).all()
    assert skeleton.radius0[0] == pytest.approx(0.12)
    for radius in (0.07, 0.05):
        assert skeleton.carried(skeleton.terminal)[np.isclose(skeleton.radius0, radius)].max() > 20


def test_it_has_leaves_in_every_year_though_its_bole_is_bare():
    for plant in grow_years(TREE.updated({"shedding.bole": 4})):
        assert plant.buds.tips.sum() > 0
    assert not plant.shoots.given[plant.buds.row[plant.shoots.tip[plant.buds.row, 2] < 2]].any()


def test_it_grows_on_from_a_stored_state_and_keeps_its_limbs():
    older = replace(TREE, age=24)
    *_, plant = grow_years(replace(TREE, age=9))
    plant = decode_state(encode_state(plant), older, OPEN_GROUND)
    while plant.year < older.age:
        plant.advance()
    skeleton = grow(older)
    assert np.array_equal(plant.skeleton().tip, skeleton.tip)
    assert skeleton.radius0[0] > 0.125
    assert skeleton.tip[:, 2].max() > grow(TREE).tip[:, 2].max() + 1
    assert skeleton.alive[row_at(skeleton, (0.2, 0.3, 6))]


@pytest.mark.parametrize("year", [8, 16])
def test_a_given_limb_can_be_cut_even_before_it_is_complete(year):
    young = grow(replace(TREE, age=year))
    limb = np.flatnonzero((np.linalg.norm(young.start - STARTS[2], axis=1) < 1e-3) & ~young.follows)
    limb = limb[young.radius0[limb].argmax()]
    skeleton = grow(replace(TREE, cuts=(Cut(int(young.lineage[limb]), year, 0.5),)))
    assert_sound(skeleton)
    assert [row_at(skeleton, tip) is None for tip in read_pieces(WOOD).tip] == [False, False, True, True]


def test_a_scan_gets_a_crown_and_grows_on(cli, tmp_path):
    def measured(*options):
        return json.loads(cli("measure", scan_table(tmp_path / "scan.csv"), "--json", *options)[1])

    like = "--like", "quercus-serrata"
    bare, crowned, now, later = measured(), measured(*like), *(measured(*like, "--grow-years", n) for n in (0, 12))
    assert crowned["wood_volume"] == bare["wood_volume"]
    assert crowned["leaf_area"] == now["leaf_area"] > 20
    assert now["trunk_diameter"] == pytest.approx(0.24)
    assert now["height"] == pytest.approx(6, abs=0.8)
    assert (later["height"] > now["height"], later["trunk_diameter"] > 0.26) == (True, True)
    assert measured(*like, "--grow-years", 12, "--set", "adjust.height=9")["height"] == pytest.approx(9, rel=0.02)
    refusals = {
        "only like a species": ("scan.csv", "--grow-years", 3),
        "with limbs": ("scan.csv", "--grow-years", 3, "--like", "cocos-nucifera"),
        "is for a measured tree": ("h-model", "--grow-years", 0),
        "--grow-years counts": ("scan.csv", "--grow-years", 3, *like, "--age", 5),
    }
    for cause, (name, *options) in refusals.items():
        status, _, error = cli("measure", tmp_path / name if "." in name else name, *options)
        assert (status, cause in error) == (2, True), error
    assert cli("grow", tmp_path / "scan.csv", *like, "-o", tmp_path / "scan.csv")[0] == 2


@pytest.mark.parametrize(
    ("change", "from_seed"), [((), 0), (("--set", "twigs.density=1.3", "--season", "autumn"), 0), (("--seed", 5), 1)]
)
def test_a_scan_is_grown_once_and_its_preset_gives_the_same_tree(cli, tmp_path, monkeypatch, change, from_seed):
    scan, planted, first_piece = scan_table(tmp_path / "scan.csv"), [], given_wood.first_piece
    with monkeypatch.context() as patch:
        patch.setattr(given_wood, "first_piece", lambda species: planted.append(species) or first_piece(species))
        status, out, _ = cli("measure", scan, "--json", "--like", "quercus-serrata", "--grow-years", 3, *change)
    assert (status, len(planted)) == (0, 1 + from_seed)
    species = finish(reviving(read_measured(scan).skeleton, "scan", load_species("quercus-serrata"), 3))
    (tmp_path / "scan.toml").write_text(preset_text(species), encoding="utf-8")
    assert json.loads(out) == json.loads(cli("measure", tmp_path / "scan.toml", "--json", *change)[1])


def test_an_axis_goes_on_through_the_most_loaded_daughter():
    parent, load, able = np.array([-1, 0, 0, 0, 1, 1]), np.array([9, 2, 2, 5, 1, 3]), np.arange(6) != 3
    assert np.flatnonzero(continuations(parent, able, load)).tolist() == [0, 1, 5]
    assert np.flatnonzero(continuations(parent, able, load, last_wins=True)).tolist() == [0, 2, 5]


@pytest.mark.slow
@pytest.mark.skipif(not SCANS.exists(), reason="the scans are not part of the project")
@pytest.mark.parametrize(
    ("scan", "name"),
    [("Tf01_quercus", "quercus-robur"), ("Tf18_betula", "betula-pendula"), ("Tf21_betula", "betula-pendula")],
)
def test_a_real_scan_has_the_leaf_area_of_a_grown_tree_of_its_girth(scan, name):
    skeleton, like = read_measured(SCANS / f"wytham_{scan}.csv", "", "").skeleton, load_species(name)
    species = finish(reviving(skeleton, scan, like))
    alive = dimensions(grow(species), species)
    assert alive["trunk_diameter"] == pytest.approx(dimensions(skeleton, species)["trunk_diameter"], rel=0.02)
    radius = alive["trunk_diameter"] / 2
    plant = next(each for each in grow_years(like) if each.simulated().radius0[0] > radius)
    assert 0.5 < alive["leaf_area"] / dimensions(plant.skeleton(), like)["leaf_area"] < 2


def test_a_piece_that_is_thicker_than_its_mother_leaves_her_as_given():
    """Scans have many such pieces."""
    given = {"given.wood": "-1 0 0 0 1 0.1, 0 1 0 0 2 0.2", "given.year": 6, "age": 6}
    tree = grow(load_species("fraxinus-excelsior").updated(given))
    assert (tree.radius0[0], tree.radius0.max()) == pytest.approx((0.1, 0.2), rel=0.01)
