"""`adjust.*` gives the size that is asked for, on the same individual."""

import csv
import json

import numpy as np
import pytest
from shaped import adjusted, grown, limbs, rows_in, shifts, size
from sound import assert_sound

from budwood import BudwoodError, grow, load_species, measure
from budwood.formats.names import preset_names, species_names
from budwood.models.foliage.clusters.organs import all_organs
from budwood.models.foliage.clusters.tree import whole
from budwood.models.foliage.table import Part
from budwood.models.shaping.reshaping import without
from budwood.models.tree.showing import shown
from budwood.models.wood.axes import trace_axes

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
KINDS = [("quercus-robur", 30), ("betula-pendula", 18), ("picea-abies", 20), ("prunus-serrulata", 6), ("p-model", 7)]


def individuals(name):
    """A sapling, a young tree of three stems, and the default one."""
    age = load_species(name).age
    yield grown.__wrapped__(name, 2, age=min(age, 6))
    if name in species_names():
        yield grown.__wrapped__(name, 3, age=14, stem__count=3)
        yield grown.__wrapped__(name, 4)


@pytest.mark.parametrize("name", preset_names())
def test_every_species(name):
    random = np.random.default_rng(list(name.encode()))
    for pair in individuals(name):
        free = whole(pair[1])
        (height, width), kept = size(free), np.flatnonzero(limbs(free))
        for up, across in ((0.6, 1.6), (1.6, 0.6), (0.6, 0.6), (1.6, 0), (0, 1.6)):
            wanted = (up or 1) * height, (across or 1) * width
            assert size(adjusted(pair, height=up * height, width=across * width)) == pytest.approx(wanted, rel=0.01)

        up, across, clear, girth, density = random.uniform((0.6, 0.6, 0.15, 0.6, 0.5), (1.6, 1.6, 0.5, 1.8, 1.3))
        values = {"height": up * height, "width": across * width, "clear_trunk": clear * up * height}
        values |= {"girth": girth, "density": density, "gnarl": random.uniform(-0.99, 0.99)}
        tree = adjusted(pair, **values)
        assert_sound(tree)
        assert size(tree) == pytest.approx((values["height"], values["width"]), rel=0.01)
        stems = pair[0].stem.count + int(np.ceil(pair[0].stem.suckers)) * pair[0].age
        assert_only_trunk_under(tree, values["clear_trunk"], stems)
        rows = rows_in(tree, free.lineage[kept])
        for key, value in values.items():
            assert shifts(tree, adjusted(pair, **values | {key: 1.01 * value}), rows).max() < 0.02 * values["height"]


@pytest.mark.parametrize(("up", "across"), [(1.5, 0), (0, 0.5), (0, 1.6)])
def test_an_upright_whip_gets_its_width_from_its_twigs(up, across):
    species, tree = grown("ginkgo-biloba", age=2, given__wood="-1 0 0 0 1 0.01", given__year=2)
    pair = species, without(tree, np.flatnonzero(tree.scaffold.tip[:, :2].any(axis=1)))
    assert len(pair[1].clusters)
    height, width = size(whole(pair[1]))
    wanted = (up or 1) * height, (across or 1) * width
    assert size(adjusted(pair, height=up * height, width=across * width)) == pytest.approx(wanted, rel=0.01)


def assert_only_trunk_under(tree, level, stems):
    trunk = tree.inherited(~tree.follows & ((tree.parent > 0) | (stems == 1))) < 0.5
    scar = tree.stubs & (tree.length < tree.radius0[tree.parent])
    assert np.minimum(tree.start, tree.tip)[~trunk & ~scar, 2].min() >= level * 0.999
    assert (trunk & (tree.start[:, 2] < level) & (tree.tip[:, 2] >= level)).sum() in range(1, stems + 1)


@pytest.mark.parametrize(("name", "age"), KINDS)
def test_each_key_changes_only_what_it_names(name, age):
    pair = grown(name, age=age)
    free = whole(pair[1])
    before, kept = measure(free, pair[0]), np.flatnonzero(limbs(free))
    for key, value, changed, factor in (
        ("girth", 1.5, "trunk_diameter", 1.5),
        ("girth", 0.6, "trunk_diameter", 0.6),
        ("density", 2, "leaf_area", 2),
        ("density", 0.5, "leaf_area", 0.5),
    ):
        tree = adjusted(pair, **{key: value})
        after = measure(tree, pair[0])
        for each in ("height", "crown_width", "trunk_diameter", "leaf_area"):
            wanted = before[each] * (factor if each == changed else 1)
            assert after[each] == pytest.approx(wanted, rel=0.12 if each == "leaf_area" else 0.01), (key, each)
        assert shifts(free, tree, kept).max() < 1e-6
        assert tree.radius1[tree.terminal].min() == pytest.approx(free.radius1[free.terminal].min(), rel=0.2)


@pytest.mark.parametrize(("name", "age"), KINDS)
def test_a_larger_crown_has_leaves_of_the_same_size_on_as_much_of_its_surface(name, age):
    pair = grown(name, age=age)
    height, width = size(whole(pair[1]))
    trees = whole(pair[1]), adjusted(pair, height=1.5 * height, width=1.5 * width)
    organs = (all_organs(tree, trace_axes(tree, pair[0].wood), pair[0]) for tree in trees)
    small, large = (each.scale[each.part == Part.LEAF] for each in organs)
    assert large.mean() == pytest.approx(small.mean(), rel=0.02)
    assert len(large) / len(small) == pytest.approx(1.5**2, rel=0.1)
    assert trees[1].radius0[0] == trees[0].radius0[0]


def test_gnarl_straightens_and_bends():
    pair = grown("quercus-robur", age=30)

    def mean_turn(gnarl):
        tree = adjusted(pair, gnarl=gnarl)
        rows = np.flatnonzero(limbs(tree) & tree.follows)[1:]
        return np.arccos((tree.directions(rows) * tree.directions(tree.parent[rows])).sum(axis=1).clip(-1, 1)).mean()

    assert 1.5 * mean_turn(-1) < mean_turn(0) < mean_turn(1) / 1.5


def test_a_trunk_that_is_clear_already_is_left_alone():
    pair = grown("pinus-sylvestris", age=30, light__setting=1)
    free = whole(pair[1])
    assert shifts(free, adjusted(pair, clear_trunk=0.5), np.flatnonzero(limbs(free))).max() < 1e-6


def test_the_grown_tree_is_not_touched():
    species, tree = grown("betula-pendula", age=18)
    before = {name: values.copy() for name, values in whole(tree).columns().items()}
    assert shown(tree, species) is tree
    adjusted((species, tree), height=5, width=6, girth=2, density=2, gnarl=1, clear_trunk=2)
    assert all(np.array_equal(values, before[name]) for name, values in whole(tree).columns().items())


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"adjust.height": 3, "adjust.clear_trunk": 2.9}, "adjust.clear_trunk passes the limit"),
        ({"age": 0, "adjust.width": 2}, "adjust.width passes the limits"),
        ({"adjust.height": 0.01}, "adjust.height passes the limits"),
    ],
)
def test_what_cannot_be_is_refused(changes, cause):
    with pytest.raises(BudwoodError, match=cause):
        grow(load_species("h-model").updated(changes))


def test_from_the_command_line_on_a_grown_and_a_measured_tree(cli, tmp_path):
    assert cli("grow", "cornus-kousa", "--age", 7, "-o", tmp_path / "scan.csv")[0] == 0
    for tree in (["cornus-kousa", "--age", 7], [tmp_path / "scan.csv"]):
        _, out, _ = cli("measure", *tree, "--set", "adjust.height=4", "--set", "adjust.width=3", "--json")
        assert [json.loads(out)[key] for key in ("height", "crown_width")] == pytest.approx([4, 3], rel=0.01)


def test_in_a_batch(cli, tmp_path):
    job = 'output = "out"', 'species = ["h-model"]', "seeds = [1, 2]", "passes = []", 'set."adjust.height" = 7'
    (tmp_path / "job.toml").write_text("\n".join([*job, 'assets = ["csv"]']))
    assert cli("batch", tmp_path / "job.toml")[0] == 0
    with open(tmp_path / "out" / "manifest.csv", encoding="utf-8-sig") as manifest:
        assert [float(row["height"]) for row in csv.DictReader(manifest)] == pytest.approx([7, 7], rel=0.01)
