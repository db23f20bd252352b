"""A tree that lives on its light: its supply, flushes, limbs, renewal and stems."""

from dataclasses import replace

import numpy as np
import pytest
from kinds import BRANCHING
from sound import assert_sound

from budwood import grow, load_species
from budwood.formats.presets import parse_preset
from budwood.models.growth import allocation, grow_years
from budwood.models.numeric.arrays import cell_keys
from budwood.models.parameters.cuts import Cut
from budwood.models.rules.buds import Rank


def tree(name, **changes):
    return load_species(name).updated({key.replace("__", "."): value for key, value in changes.items()})


def plant_of(species):
    *_, plant = grow_years(species)
    return plant


@pytest.mark.parametrize("control", [0.4, 0.5, 0.56])
def test_supply_is_that_of_a_walk_from_the_base(control):
    """At each fork the main axis gets λQm / (λQm + (1 - λ)Ql), as in Palubicki et al. 2009."""
    plant = plant_of(tree("quercus-serrata", age=5))
    shoots, buds = plant.shoots, plant.buds
    ends = np.flatnonzero(buds.rank != Rank.TWIG)
    earned = dict(zip(buds.row.tolist(), buds.tips * buds.light.astype(float), strict=True))
    for end in ends:
        earned[buds.row[end]] += buds.light[end] * buds.tips.sum() / len(ends)
    supply = {0: float(len(ends))}
    for row in range(len(shoots)):
        claims = {
            daughter: (control if shoots.follows[daughter] else 1 - control)
            * sum(earned.get(each, 0) for each in range(daughter, shoots.end[daughter]))
            for daughter in np.flatnonzero(shoots.parent == row)
            if any(daughter <= each < shoots.end[daughter] for each in buds.row[ends])
        }
        supply |= {daughter: supply[row] * claim / sum(claims.values()) for daughter, claim in claims.items()}
    wanted = np.array([supply[row] for row in buds.row[ends]])
    assert wanted.mean() == pytest.approx(1)
    assert allocation.supply(shoots, buds, ends, control) == pytest.approx(np.minimum(wanted, 3), rel=1e-4)


def test_a_young_limb_flushes_several_times_and_an_old_one_rests():
    for plant in grow_years(tree("quercus-serrata", age=70)):
        shoots, buds = plant.shoots, plant.buds
        if plant.year == 4:
            assert shoots.inherited(shoots.born == 4).max() > 1
    waited = 70 - shoots.born[buds.row[buds.rank == Rank.LIMB]]
    assert np.mean(waited > 4) > 0.1


@pytest.mark.parametrize("name", BRANCHING)
def test_a_sapling_of_three_years_is_feathered(name):
    """Nurseries call a tree feathered when its stem bears side shoots from near the ground."""
    for seed in range(5):
        species = tree(name, age=3, seed=seed)
        sapling = grow(species)
        sides = (sapling.order == 1) & ~sapling.follows & sapling.alive
        assert np.count_nonzero(sides) >= 5
        assert sapling.start[sides, 2].min() < 0.5 * sapling.tip[:, 2].max()
        assert np.count_nonzero(sapling.terminal) >= 12


@pytest.mark.parametrize("name", ["quercus-robur", "cornus-kousa", "prunus-serrulata"])
def test_no_shoot_is_a_hub_of_limbs(name):
    shoots = plant_of(tree(name, age=15, allocation__renewal=0)).shoots
    limbs = (shoots.rank != Rank.TWIG) & ~shoots.follows
    assert np.count_nonzero(limbs) > 50
    assert np.bincount(shoots.parent[limbs]).max() == 1


def test_a_trunk_parts_into_stems_at_several_heights():
    parts = []
    for seed in range(5):
        shoots = plant_of(tree("quercus-robur", age=20, seed=seed)).shoots
        heights = np.sort(shoots.start[(shoots.rank == Rank.LEADER) & ~shoots.follows, 2])
        parts.append((len(heights), np.ptp(heights)))
    count, span = np.median(parts, axis=0)
    assert 2 <= count <= 7
    assert span > 2


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_gap_of_a_lost_bough_refills(seed):
    species = tree("quercus-serrata", age=35, seed=seed)
    whole = grow(species)
    share = whole.carried(whole.terminal) / whole.terminal.sum()
    row = np.argmin(np.abs(share - 0.2) + whole.follows)
    lost = whole.tip[row : whole.end[row]][whole.terminal[row : whole.end[row]]]
    gap = cell_keys(lost, 1, 0)

    def in_the_gap(age, cuts):
        grown = grow(replace(species, age=age, cuts=cuts))
        return np.count_nonzero(np.isin(cell_keys(grown.tip[grown.terminal], 1, 0), gap))

    cut = (Cut(int(whole.lineage[row]), 35),)
    assert in_the_gap(35, cut) < 0.5 * in_the_gap(35, ())
    assert in_the_gap(55, cut) > 0.7 * in_the_gap(55, ())


def test_old_wood_sends_out_limbs_where_light_reaches_it():
    def new_limbs(renewal):
        shoots = plant_of(tree("quercus-serrata", allocation__renewal=renewal)).shoots
        rows = np.flatnonzero(shoots.sprouted & (shoots.rank == Rank.LIMB))
        assert (shoots.born[rows] - shoots.born[shoots.parent[rows]] >= 4).all()
        return len(rows)

    assert new_limbs(0) == 0 < 5 < new_limbs(0.5)


@pytest.mark.parametrize("name", ["quercus-serrata", "picea-abies", "cornus-kousa"])
def test_the_size_of_the_light_cells_hardly_changes_a_tree(name):
    def leafy_tips(cell):
        return np.median(
            [plant_of(tree(name, age=20, seed=seed, light__cell=cell)).buds.tips.sum() for seed in (1, 2, 3)]
        )

    own = load_species(name).light.cell
    assert [leafy_tips(cell) for cell in (0.05, 0.1, 2 * own)] == pytest.approx([leafy_tips(own)] * 3, rel=0.3)


@pytest.mark.parametrize("name", ["cluster-oak", "cluster-spruce", "five-fork", "fork-p"])
def test_small_light_cells_do_not_kill_a_tree_of_format_1(name, request):
    text = (request.config.rootpath / "tests" / "format_1" / "presets" / f"{name}.toml").read_text(encoding="utf-8")
    species = parse_preset(text).updated({"age": 18})
    usual = len(plant_of(species).buds)
    for cell in (0.05, 0.1):
        assert len(plant_of(species.updated({"light.cell": cell})).buds) > usual / 2


@pytest.mark.parametrize("count", [2, 3, 9])
@pytest.mark.parametrize(
    ("name", "age"), [("betula-pendula", 20), ("acer-palmatum", 25), ("picea-abies", 15), ("p-model", 4)]
)
def test_several_stems_rise_from_one_first_shoot(name, age, count):
    single, species = tree(name, age=age), tree(name, age=age, stem__count=count)
    clump = grow(species)
    assert_sound(clump)
    stems = np.flatnonzero((clump.parent == 0) & clump.alive)
    assert np.count_nonzero(clump.parent < 0) == 1
    assert np.count_nonzero(grow(species.updated({"age": 2})).parent == 0) == count
    # Among many, a stem may be shaded out.
    assert count - count // 4 <= len(stems) <= count
    assert clump.start[stems, 2].max() < 0.05
    one = grow(single)
    assert clump.tip[:, 2].max() == pytest.approx(one.tip[:, 2].max(), rel=0.2)
    assert np.median(clump.radius0[stems]) <= one.radius0[0]
    assert np.median(clump.radius0[stems]) > 0.3 * clump.radius0[stems].max()
    # They stand all round the base.
    assert np.linalg.norm(clump.directions(stems)[:, :2].mean(axis=0)) < 0.25


def curvatures(meander, seed):
    """Degrees a meter between the shoots of limbs, and of leaders, that nothing else turns."""
    still = dict.fromkeys(("scaffold.kink", "scaffold.sweep", "gravity.limb_pull", "light.phototropism"), 0)
    still |= {"scaffold.straightness": 1, "scaffold.stem_forks": 0, "scaffold.lean": 0, "gravity.sag": False}
    species = tree("quercus-serrata", age=20, seed=seed, crown__height=20, scaffold__meander=meander).updated(still)
    shoots = plant_of(species).shoots
    direction = (shoots.tip - shoots.start) / (length := np.linalg.norm(shoots.tip - shoots.start, axis=1))[:, None]
    turn = np.degrees(np.linalg.norm(direction - direction[shoots.parent], axis=1)) / length
    onward = shoots.alive & shoots.follows & (shoots.parent > 0) & shoots.follows[shoots.parent]
    return (turn[onward & (shoots.rank == rank)] for rank in (Rank.LIMB, Rank.LEADER))


@pytest.mark.parametrize("meander", [0, 8, 20])
def test_limbs_meander_by_the_angle_that_is_set(meander):
    """A wave of amplitude A and length L turns by 2πA / L a meter, and two thirds of its square lie across a limb."""
    limbs, leaders = map(np.concatenate, zip(*(curvatures(meander, seed) for seed in range(4)), strict=True))
    assert min(len(limbs), 10 * len(leaders)) > 500
    expected = 2 * np.pi * meander / (0.3 * 20) * (2 / 3) ** 0.5
    assert np.sqrt(np.mean(limbs**2)) == pytest.approx(expected, rel=0.15, abs=0.1)
    assert leaders.max() < 0.1
