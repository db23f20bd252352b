"""Keep Limbs, and a gardener's care."""

import numpy as np
import pytest
from kinds import BRANCHING
from shaped import limbs, rows_in, shifts
from skins import skin_on
from sound import assert_sound

from budwood import grow, load_species
from budwood.formats.presets import parse_preset, preset_text
from budwood.formats.state import decode_state, encode_state
from budwood.models.foliage.clusters.organs import all_organs
from budwood.models.foliage.table import Part, organ_model
from budwood.models.growth import grow_years
from budwood.models.growth.reach import top
from budwood.models.growth.resuming import goes_on
from budwood.models.site import OPEN_GROUND
from budwood.models.tree.skeleton import Kind
from budwood.models.wood.axes import trace_axes
from budwood.models.wood.courses import End

ANGLES = {"fork": "fork.side_angle", "five-fork": "five_fork.angle_1", "cluster": "cluster.angle"}


def tree_of(name, **changes):
    return load_species(name).updated({key.replace("__", "."): value for key, value in changes.items()})


@pytest.mark.parametrize("name", BRANCHING)
def test_with_keep_limbs_a_changed_angle_keeps_every_thick_limb(name):
    for seed, age in ((2, 9), (3, 17)):
        species = tree_of(name, seed=seed, age=age)
        before, angle = grow(species), ANGLES[species.stem.rule]
        thickness = float(np.float32(0.4 * before.radius0[0]))
        kept = species.updated({"keep.enabled": True, "keep.thickness": thickness})
        after = grow(kept.updated({angle: species[angle] + 12}))
        thick = np.flatnonzero(before.alive & (2 * before.radius0 > 1.0001 * thickness))
        assert shifts(before, after, thick).max() < 1e-6
        assert np.array_equal(after.radius0[rows_in(after, before.lineage[thick])], before.radius0[thick])
        assert np.isin(before.tip[before.terminal & (before.radius0 < thickness / 2), 0], after.tip[:, 0]).mean() < 0.1
        assert after.tip[:, 2].max() == pytest.approx(before.tip[:, 2].max(), rel=0.2)
        assert_sound(after)


def test_the_twigs_on_kept_limbs_follow_the_new_settings():
    species = tree_of("quercus-robur", age=25, keep__enabled=True)

    def rise(tree):
        return tree.directions(np.flatnonzero(tree.terminal))[:, 2].mean()

    hanging = {"gravity.twig_pull": 0.8, "gravity.twig_angle": 170}
    free = grow(species.updated({"keep.enabled": False}).updated(hanging))
    assert rise(grow(species.updated(hanging))) == pytest.approx(rise(free), abs=0.1)
    assert rise(free) < rise(grow(species)) - 0.5


@pytest.mark.parametrize("change", [{"cluster.angle": 80}, {"seed": 9}])
def test_all_that_grew_until_a_year_is_kept(change):
    species = tree_of("quercus-robur", age=20, keep__enabled=True, keep__by="year", keep__year=14)
    before, after = grow(species), grow(species.updated(change))
    young = [grow(each.updated({"age": 14})) for each in (species, species.updated(change))]
    assert np.array_equal(young[0].tip[young[0].alive], young[1].tip[young[1].alive])
    assert np.isin(before.lineage[limbs(before, 0.05) & (before.born <= 14)], after.lineage).all()
    assert np.isin(before.lineage[before.terminal], after.lineage).mean() < 0.6


def test_a_preset_remembers_what_its_limbs_grew_with():
    species = tree_of("cornus-kousa", age=7)
    kept = species.updated({"keep.enabled": True, "keep.thickness": 0.02})
    changed = kept.updated({"five_fork.angle_1": 60}).updated({"five_fork.angle_1": 70, "blade.length": 0.1})
    assert changed.kept == (("five_fork.angle_1", species["five_fork.angle_1"]),)
    assert parse_preset(preset_text(changed)) == changed
    assert not changed.updated({"five_fork.angle_1": species["five_fork.angle_1"]}).kept
    assert not changed.updated({"keep.enabled": False}).kept
    assert [goes_on(species, kept), goes_on(kept, changed)] == [True, True]
    assert not goes_on(changed, changed.updated({"keep.enabled": False}))
    assert not goes_on(changed, changed.updated({"keep.by": "year", "keep.year": 3}))


@pytest.mark.parametrize("kind", ["pollard", "coppice", "hedge", "pleach"])
def test_care_begins_in_its_year_and_goes_on_from_a_stored_state(kind):
    species = tree_of("quercus-serrata", age=13, care__kind=kind, care__first_year=8, care__clipping=2)
    free = species.updated({"care.kind": "none", "age": 7})
    assert np.array_equal(grow(species.updated({"age": 7})).tip, grow(free).tip)
    assert goes_on(free, species)
    assert not goes_on(free.updated({"age": 8}), species)
    *_, plant = grow_years(species.updated({"age": 9}))
    plant = decode_state(encode_state(plant), species, OPEN_GROUND)
    while plant.year < species.age:
        plant.advance()
    assert np.array_equal(plant.skeleton().tip, grow(species).tip)


@pytest.mark.parametrize("name", BRANCHING)
def test_every_species_takes_every_care(name):
    for seed, kind in enumerate(("pollard", "coppice", "hedge", "pleach"), 2):
        trunk = min(1.5, top(load_species(name), 11) / 2)  # box is too low for more
        sizes = {"care__trunk": trunk, "care__height": 1.2, "care__length": 1.4, "care__depth": 0.7}
        tree = grow(tree_of(name, seed=seed, age=15, care__kind=kind, care__first_year=11, **sizes))
        assert_sound(tree)
        ends, old = tree.tip[tree.terminal], tree.born < 14
        assert len(ends) > 50
        if kind in {"pollard", "coppice"}:
            heads = tree.tip[tree.kind == Kind.STUMP, 2]
            assert tree.tip[old & (tree.carried(tree.terminal) > 5), 2].max() == heads.max()
            assert heads.max() == pytest.approx(trunk if kind == "pollard" else 0.2, abs=0.45)
            assert (tree.kind[tree.parent] == Kind.STUMP).sum() >= 5
        else:
            low = np.array([-0.7, -0.35, trunk * (kind == "pleach")])
            assert ends.min(axis=0) == pytest.approx(low, abs=0.12)
            assert ends.max(axis=0) == pytest.approx(np.add(low, (1.4, 0.7, 1.2)), abs=0.12)


@pytest.mark.parametrize("seed", [3, 5])
@pytest.mark.parametrize("name", ["quercus-robur", "acer-palmatum", "betula-pendula"])
def test_a_hedge_has_a_dense_face_and_grows_out_between_clippings(name, seed):
    hedge = {"care__kind": "hedge", "care__first_year": 4, "care__length": 1.6, "care__height": 1.6}
    species = tree_of(name, seed=seed, age=14, **hedge)
    tree = grow(species)
    organs = all_organs(tree, trace_axes(tree, species.wood), species)
    leaves = organs.take((organs.part == Part.LEAF) & (organs.position[:, 1] < -0.2))
    area = organ_model(species, Part.LEAF).area * leaves.scale**2
    layers = np.histogram2d(*leaves.position[:, ::2].T, 4, [(-0.8, 0.8), (0, 1.6)], weights=area)[0] / 0.4**2
    assert layers.mean() > 1.2
    assert layers.min() > 0.4 * layers.mean()
    assert grow(species.updated({"care.clipping": 4})).tip[:, 2].max() > 1.8


def test_knuckles_swell_with_each_cut():
    def swelling(age):
        species = tree_of("quercus-robur", age=age, care__kind="pollard")
        skin = skin_on(grow(species), species)
        limbs = skin.limbs
        heads = (limbs.joints.end == End.KNUCKLE)[limbs.line]
        vertices = limbs.each(heads & (limbs.end_ring == 1))
        reach = np.linalg.norm(skin.surface.vertices - limbs.each(limbs.center), axis=1) / limbs.each(limbs.radius)
        return np.median(reach[vertices])

    assert 1.1 < swelling(9) < swelling(30) / 1.2
