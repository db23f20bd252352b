"""Growing on from a stored state, and from a bare skeleton."""

import io
from dataclasses import replace

import numpy as np
import pytest
from clustered import small
from sound import assert_sound

from budwood import grow, load_species
from budwood.formats.names import preset_names
from budwood.formats.state import decode_state, decode_tree, encode_state, encode_tree
from budwood.models.foliage.clusters.tree import whole
from budwood.models.growth import grow_years
from budwood.models.growth.resuming import catch_up, goes_on, revived
from budwood.models.parameters.cuts import Cut
from budwood.models.site import OPEN_GROUND, Site


def stored(species, site=OPEN_GROUND):
    *_, plant = grow_years(species, site)
    return encode_state(plant)


def gone_on(state, before, now, site=OPEN_GROUND):
    assert goes_on(before, now)
    plant = decode_state(state, now, site)
    catch_up(plant, before)
    while plant.year < now.age:
        plant.advance()
    return plant


def a_cut(species, share=0.1):
    skeleton = grow(species)
    row = np.argmin(np.abs(skeleton.carried(skeleton.terminal) / skeleton.terminal.sum() - share))
    return Cut(int(skeleton.lineage[row]), species.age, 0.5)


@pytest.mark.parametrize("name", preset_names())
def test_a_stored_tree_grows_on_as_it_would_have(name):
    now = small(name, age=11) if load_species(name).crown.enabled else load_species(name)
    before = now.updated({"age": now.age - 2})
    np.testing.assert_equal(gone_on(stored(before), before, now).skeleton().columns(), grow(now).columns())


def test_so_it_does_along_a_guide_and_under_a_roof():
    roof = np.array([[(-9, -9, 4), (9, -9, 4), (0, 9, 4)]], float)
    site = Site(obstacles=roof, guide=np.array([(0, 0, 0), (1, 0, 1), (1, 1, 3.0)]))
    before, now = small(age=3), small()
    *_, wanted = grow_years(now, site)
    np.testing.assert_equal(
        gone_on(stored(before, site), before, now, site).skeleton().columns(), wanted.skeleton().columns()
    )


@pytest.mark.parametrize("more", [0, 2])
def test_cuts_made_one_by_one_give_the_tree_of_the_preset(more):
    before = small()
    state = stored(before)
    for share in (0.1, 0.001):
        now = replace(before, cuts=(*before.cuts, a_cut(before, share)))
        state, before = encode_state(gone_on(state, before, now)), now
    now = now.updated({"age": now.age + more})
    plant = gone_on(state, before, now)
    assert (len(plant.cuts_made), plant.missed_cuts) == (2, [])
    np.testing.assert_equal(plant.skeleton().columns(), grow(now).columns())


@pytest.mark.parametrize("kind", ["hedge", "pleach", "ball"])
def test_a_clipped_tree_is_drawn_from_its_state_as_it_was_in_every_year(kind):
    for plant in grow_years(species := small(age=7, care__kind=kind, care__first_year=2)):
        again = decode_state(encode_state(plant), species, OPEN_GROUND)
        assert again.confinement.unclipped == plant.confinement.unclipped, plant.year
        np.testing.assert_equal(again.skeleton().columns(), plant.skeleton().columns())


def test_what_goes_on_and_what_starts_again():
    early, late = Cut(1, 5), Cut(2, 13)
    before = replace(small(), cuts=(early, late))
    for changes in ({"age": 14}, {"blade.length": 0.2}, {"twigs.density": 2}, {"twigs.clusters": 40}):
        assert goes_on(before, before.updated(changes)), changes
    for changes in ({"age": 12}, {"seed": 9}, {"twigs.clusters": 0}, {"twigs.sapling_tips": 900}, {"light.cell": 1}):
        assert not goes_on(before, before.updated(changes)), changes
    assert goes_on(before, replace(before, cuts=(early, late, Cut(3, 13), Cut(4, 20))))
    for cuts in ((early,), (late,), (early, late, Cut(3, 12))):
        assert not goes_on(before, replace(before, cuts=cuts)), cuts


def test_a_state_that_lacks_newer_columns_still_grows():
    before, now = small(age=5), small(age=9)
    with np.load(io.BytesIO(stored(before))) as columns:
        newer = {"buds.tips", "buds.wood", "buds.unit_age", "shoots.sprouted", "clustered"}
        assert newer <= set(columns)
        np.savez(older := io.BytesIO(), **{name: columns[name] for name in columns if name not in newer})
    np.testing.assert_equal(gone_on(older.getvalue(), before, now).skeleton().columns(), grow(now).columns())


@pytest.mark.parametrize("age", [4, 13])
def test_a_drawn_tree_is_stored_whole(age):
    skeleton = grow(small(age=age))
    np.testing.assert_equal(whole(decode_tree(encode_tree(skeleton))).columns(), skeleton.columns())


@pytest.mark.parametrize(
    "name", ["quercus-serrata", "cornus-kousa", "magnolia-denudata", "picea-abies", "terminalia-catappa"]
)
def test_a_bare_skeleton_keeps_its_branches_and_grows_on_like_its_kind(name):
    species = load_species(name).updated({"age": 11, "twigs.clusters": 0, "shedding.dead_years": 0})  # as in format 1
    skeleton, wanted = grow(species), grow(species.updated({"age": 15}))
    plant = revived(skeleton, species, OPEN_GROUND)
    for column in ("lineage", "tip", "radius0", "radius1"):
        assert getattr(plant.skeleton(), column) == pytest.approx(getattr(skeleton, column)), column
    for _ in range(4):
        plant.advance()
    assert_sound(older := plant.skeleton())
    assert older.tip[:, 2].max() == pytest.approx(wanted.tip[:, 2].max(), rel=0.12)
    assert np.ptp(older.tip[:, :2], axis=0) == pytest.approx(np.ptp(wanted.tip[:, :2], axis=0), rel=0.25)
    assert 0.6 < older.terminal.sum() / wanted.terminal.sum() < 1.6
