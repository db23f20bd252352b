"""Dead limbs, stubs and scars, and dieback, in the core."""

import io
from dataclasses import replace
from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest
from clustered import small
from kinds import BRANCHING
from sound import assert_sound

from budwood import BudwoodError, grow, load_species, measure
from budwood.formats.measured import read_measured
from budwood.formats.state import decode_state, encode_state
from budwood.models.animation.sway import sway
from budwood.models.assets.rig import build_rig
from budwood.models.assets.source import Source
from budwood.models.foliage.clusters.tree import whole
from budwood.models.growth import dead_wood, grow_years
from budwood.models.parameters.cuts import Cut
from budwood.models.site import OPEN_GROUND, Site
from budwood.models.tree.picking import nearest_shoot
from budwood.models.tree.showing import shown_skeleton
from budwood.models.tree.skeleton import Kind

OFF = {"shedding.dead_years": 0}
OAK, PINE = load_species("quercus-robur"), load_species("pinus-sylvestris").updated({"age": 28})
FOREST_SPRUCE = load_species("picea-abies").updated({"age": 45, "light.setting": 1})
TWIG_BY_TWIG = small(age=10, twigs__clusters=0, shedding__dead_years=30)


def plant_of(species, site=OPEN_GROUND):
    *_, plant = grow_years(species, site)
    return plant


@cache
def grown(species):
    return plant_of(species).drawn()


def with_dieback(species, dieback):
    return shown_skeleton(grown(species), species.updated({"condition.dieback": dieback}))


def bases(tree):
    """The first rows of the dead limbs, and the radius of each one's host there."""
    rows = np.flatnonzero(~tree.alive & tree.alive[tree.parent])
    host = tree.parent[rows]
    return rows, tree.radius0[host] + tree.place[rows] * (tree.radius1 - tree.radius0)[host]


def dead_length(tree):
    return tree.length[~tree.alive].sum()


def test_every_species_keeps_dead_wood_and_no_other_preset():
    assert all(load_species(name).shedding.dead_years for name in BRANCHING)
    assert not load_species("h-model").shedding.dead_years


@pytest.mark.parametrize("species", [OAK, PINE, FOREST_SPRUCE, TWIG_BY_TWIG], ids=["oak", "pine", "spruce", "twigs"])
def test_dead_wood_leaves_the_living_tree_as_it_is(species):
    on, off = (whole(grown(each)) for each in (species, species.updated(OFF)))
    assert_sound(on)
    assert dead_length(on) > 1.5 * dead_length(off)
    np.testing.assert_equal(*(each.leading_to(each.alive)[0].columns() for each in (on, off)))
    if species is TWIG_BY_TWIG:  # the others have too many leaves to be quick
        assert measure(on, species) == measure(off, species)


@pytest.mark.parametrize(("species", "most"), [(OAK, 400), (FOREST_SPRUCE, 1500)], ids=["oak", "spruce"])
def test_dead_wood_adds_few_rows(species, most):
    assert len(grown(species).scaffold) - len(grown(species.updated(OFF)).scaffold) < most


def test_a_dead_limb_breaks_back_to_a_stub_and_then_a_scar():
    species = PINE.updated({"age": 50, "shedding.dead_years": 3, "shedding.scar_years": 2})
    trees = [plant.drawn().scaffold for plant in grow_years(species) if plant.year >= 22]
    rows, _ = bases(trees[0])
    rows = rows[(trees[0].died[rows] >= 21) & (trees[0].order[trees[0].parent[rows]] == 0)]
    limb = trees[0].lineage[rows[(trees[0].end[rows] - rows).argmax()]]
    stages, radii = [], set()
    for tree in trees:
        rows, girth = bases(tree)
        for row, host in zip(rows[tree.lineage[rows] == limb], girth[tree.lineage[rows] == limb], strict=True):
            stages.append((tree.end[row] - row, tree.length[row] > host))
            radii.add(tree.radius0[row])
    assert stages == sorted(stages, reverse=True)
    assert stages[0][0] > 3
    assert (1, True) in stages
    assert stages.count((1, False)) >= 3
    assert len(stages) < len(trees)
    assert len(radii) == 1


def test_a_tended_trunk_has_scars_in_place_of_dead_limbs_but_not_in_a_forest():
    def jutting(height, setting=0):
        """Below 2 m: the limbs and stubs that stand out of the trunk, and the scars on it. Then those above that."""
        tree = grown(PINE.updated({"shedding.tended_height": height, "light.setting": setting})).scaffold
        rows, girth = bases(tree)
        low, juts = tree.start[rows, 2] < 1.9, (tree.length[rows] > girth) | (tree.end[rows] > rows + 1)
        return np.count_nonzero(low & juts), np.count_nonzero(low & ~juts), np.count_nonzero(tree.start[rows, 2] > 2.1)

    (limbs, scars, above), (tended_limbs, tended_scars, tended_above) = jutting(0), jutting(2)
    assert tended_limbs < limbs / 2
    assert tended_scars > scars
    assert tended_above == above
    assert jutting(2, setting=1) == jutting(0, setting=1)


def test_a_stout_dead_limb_is_soon_taken_off_a_young_oak_too():
    def standing(height):
        trees = [
            grown(OAK.updated({"age": 14, "seed": seed, "shedding.tended_height": height})) for seed in range(20, 28)
        ]
        count = 0
        for tree in (each.scaffold for each in trees):
            rows, girth = bases(tree)
            on_trunk = (tree.order[tree.parent[rows]] == 0) & (tree.start[rows, 2] < 3) & (tree.died[rows] < 13)
            count += np.count_nonzero(on_trunk & (tree.length[rows] > girth) & (tree.radius0[rows] > 0.01))
        return count

    assert standing(0) > 5
    assert standing(3.5) == 0


def test_scars_are_of_stout_limbs_on_thick_wood():
    tree = grown(OAK).scaffold
    rows, girth = bases(tree)
    scar = (tree.length[rows] <= girth) & (tree.end[rows] == rows + 1)
    assert np.count_nonzero(scar) > 30
    assert tree.radius0[rows[scar]].min() >= 0.008
    assert girth[scar].min() >= 0.04
    assert (OAK.age - tree.died[rows[scar]]).max() > 20


def test_a_spruce_in_a_forest_keeps_dead_branches_below_its_crown():
    tree = whole(grown(FOREST_SPRUCE))
    rows, girth = bases(tree)
    rows = rows[(tree.length[rows] > girth) & (tree.start[rows, 2] < tree.tip[tree.terminal, 2].min())]
    assert len(rows) > 50
    assert (FOREST_SPRUCE.age - tree.died[rows]).max() > 20


def test_dead_wood_keeps_out_of_a_wall_a_clipped_shape_and_the_ground():
    species = PINE.updated({"age": 17, "shedding.dead_years": 100})
    corners = np.array(list(product((0.6, 5), (-5, 5), (0, 9))))
    quads = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])
    wall = corners[np.vstack([quads[:, :3], quads[:, [0, 2, 3]]])]
    tree = plant_of(species, Site(obstacles=wall)).skeleton()
    assert dead_length(tree) > 10
    assert tree.tip[~tree.alive, 0].max() < 0.6
    assert tree.tip[~tree.alive, 2].min() > 0
    # A wall that comes later meets dead limbs that already stand.
    free = plant_of(species)
    assert (free.skeleton().tip[~free.skeleton().alive, 0] > 0.6).any()
    for settings, site in ((species, Site(obstacles=wall)), (species, Site(hull=wall - (4.4, 0, 0)))):
        tree = decode_state(encode_state(free), settings, site).skeleton()
        added = ~np.isin(tree.lineage, free.shoots.lineage) & ~tree.alive & (tree.start[:, 0] < 0.6)
        assert added.any()
        assert tree.tip[added, 0].max() < 0.6


def test_a_sawn_stump_that_dies_is_still_a_stump_and_the_cut_takes_its_dead_wood():
    before = whole(grown(PINE))
    dead = before.carried(~before.alive) * (before.alive & (before.order == 1) & ~before.follows)
    row = int(dead.argmax())
    species = replace(PINE, cuts=(Cut(int(before.lineage[row]), PINE.age),))
    plant = plant_of(species)
    assert dead[row] > 0
    assert not np.isin(plant.skeleton().lineage, before.lineage[row + 1 : before.end[row]]).any()
    (stump,) = np.flatnonzero(plant.shoots.lineage == before.lineage[row])
    length = plant.shoots.length[stump]
    plant.rebuild(np.flatnonzero(plant.buds.row != stump), plant.buds.take(np.zeros(0, int)), 0)
    stump = (tree := plant.skeleton()).take(tree.lineage == before.lineage[row])
    assert (stump.kind, stump.died, stump.length) == (Kind.STUMP, PINE.age, pytest.approx(length))


def test_dead_wood_is_stored_and_an_older_state_has_none(monkeypatch):
    wanted = whole(grown(PINE))
    monkeypatch.setattr(dead_wood, "_MOST_LOTS", 3)  # how often it is sorted out must not matter
    state = encode_state(plant_of(PINE.updated({"age": 22})))
    plant = decode_state(state, PINE, OPEN_GROUND)
    while plant.year < PINE.age:
        plant.advance()
    np.testing.assert_equal(plant.skeleton().columns(), wanted.columns())
    with np.load(io.BytesIO(state)) as columns:
        np.savez(older := io.BytesIO(), **{name: columns[name] for name in columns if not name.startswith("dead.")})
    plant = decode_state(older.getvalue(), PINE, OPEN_GROUND)
    np.testing.assert_equal(plant.skeleton().columns(), grow(PINE.updated(OFF | {"age": 22})).columns())


@pytest.mark.parametrize(
    "species", [PINE, TWIG_BY_TWIG, load_species("h-model")], ids=["clusters", "twigs", "textbook"]
)
def test_more_dieback_kills_a_superset_and_moves_nothing_that_lives(species):
    trees = [with_dieback(species, dieback) for dieback in (0, 0.15, 0.16, 0.45, 0.8, 1)]
    for less, more in pairwise(trees):
        assert_sound(more)
        common, before, after = np.intersect1d(less.lineage, more.lineage, return_indices=True)
        living = more.alive[after]
        assert np.count_nonzero(living) == np.count_nonzero(more.alive)
        assert less.alive[before][living].all()
        assert np.isin(more.lineage[more.terminal], less.lineage[less.terminal]).all()
        np.testing.assert_array_equal(more.tip[after][living], less.tip[before][living])
        assert len(common) == len(more)
        assert np.all((more.died[after] <= less.died[before])[~less.alive[before]])
        assert np.all((more.died >= more.born) & (more.died <= species.age) | more.alive)
    tips = np.array([tree.terminal.sum() for tree in trees]) / trees[0].terminal.sum()
    assert tips[0] > tips[1] > tips[3] > tips[4] > tips[5] == 0
    assert tips[1] - tips[2] < 0.05


def test_an_oak_dies_from_the_top_and_ends_as_a_tree_with_branches():
    healthy, stag, snag = (with_dieback(OAK, dieback) for dieback in (0, 0.45, 1))
    height = healthy.tip[:, 2].max()
    assert stag.tip[~stag.alive, 2].max() > np.quantile(stag.tip[stag.terminal, 2], 0.99) + 0.1 * height
    assert 0.3 < stag.terminal.sum() / healthy.terminal.sum() < 0.7
    assert 100 < snag.ends.sum() < healthy.terminal.sum() / 50
    assert snag.tip[:, 2].max() > 0.7 * height
    years, own = OAK.age - snag.died, np.isin(snag.lineage, healthy.lineage[healthy.alive])
    assert 15 < years[own].max() <= 25
    assert years[own & (snag.tip[:, 2] > 0.7 * height)].mean() > years[0] + 5


@pytest.mark.parametrize("species", [small(), TWIG_BY_TWIG], ids=["clusters", "twigs"])
def test_no_dead_shoot_bears_an_organ(species):
    species = species.updated({"bloom.first_year": 0, "bloom.flowers": 1, "bloom.fruit": 1})
    half, dead = (Source.of(species, with_dieback(species, dieback)) for dieback in (0.5, 1))
    assert len(np.unique(half.year_round.part)) == 3
    assert half.skeleton.alive[half.axes.shoot[half.year_round.ring + 1]].all()
    assert not len(dead.year_round)


def test_a_dead_tree_is_measured_by_its_dead_wood_and_sways_less():
    species = small(condition__dieback=1)
    snag, healthy = grow(species), whole(grown(small()))
    values, before = measure(snag, species), measure(healthy, species)
    assert values["leaves"] == values["leaf_area"] == 0
    assert values["trunk_diameter"] == before["trunk_diameter"]
    assert 0.5 * before["height"] < values["height"] <= before["height"]
    sources = [Source.of(species, tree) for tree in (snag, healthy)]
    stiff, leafy = (
        np.abs(sway(each.skeleton, each.axes, each.skeleton.terminal)).sum(axis=1).max() for each in sources
    )
    assert 0 < stiff < leafy
    assert build_rig(sources[0]).weights.sum(axis=1) == pytest.approx(1)
    with pytest.raises(BudwoodError, match="no living branch"):
        nearest_shoot(snag, np.zeros(3))


@pytest.mark.parametrize("suffix", [".csv", ".mtg"])
def test_a_measured_tree_dies_back_and_a_dead_one_is_written(cli, tmp_path, suffix):
    paths = [tmp_path / f"{name}{suffix}" for name in ("healthy", "half", "dead")]
    assert cli("grow", "quercus-serrata", "--age", 8, "-o", paths[0])[0] == 0
    for path, dieback in zip(paths[1:], (0.5, 1), strict=True):
        options = "--like", "quercus-robur", "--set", f"condition.dieback={dieback}"
        assert cli("grow", paths[0], *options, "-o", path)[0] == 0
    healthy, half, dead = (len(read_measured(path).skeleton) for path in paths)
    assert 0.2 * healthy < half < 0.8 * healthy
    assert 20 < dead < 0.5 * healthy
