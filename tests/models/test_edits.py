"""An edit changes its own limb, and no other."""

from dataclasses import replace

import numpy as np
import pytest
from shaped import edited, grown, limbs, rows_in, shifts, side_limb, size
from sound import assert_sound

from budwood import BudwoodError, grow, measure
from budwood.formats.names import species_names
from budwood.formats.presets import parse_preset, preset_text
from budwood.models.foliage.clusters.tree import whole, wood_of
from budwood.models.parameters.edits import EDIT_KINDS, Edit
from budwood.models.shaping.bending import moving
from budwood.models.shaping.limbs import Grip, limb_bases
from budwood.models.shaping.strokes import drawing
from budwood.models.tree.geometry import build_geometry
from budwood.models.tree.showing import showing

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
KINDS = pytest.mark.parametrize(
    ("name", "age"), [("quercus-robur", 30), ("picea-abies", 20), ("prunus-serrulata", 7), ("h-model", 7)]
)


def distance(skeleton, point):
    run = skeleton.tip - skeleton.start
    place = (((point - skeleton.start) * run).sum(axis=1) / (run * run).sum(axis=1)).clip(0, 1)
    return np.linalg.norm(skeleton.start + run * place[:, None] - point, axis=1).min()


def assert_others_stay(before, after, base):
    others = np.flatnonzero(before.alive & ~before.beyond(np.array([base])))
    assert shifts(before, after, others).max() < 1e-6
    assert_sound(after)


def stroke(height, start):
    along = np.linspace(0, 1, 9)[:, None]
    return start + height * (along * (-0.45, 0.1, 0) + along**2 * (0, 0, 0.3))


@pytest.mark.parametrize("name", species_names())
def test_a_moved_limb_reaches_its_target_while_the_others_stay(name):
    random = np.random.default_rng(list(name.encode()))
    for seed, age in ((2, 8), (3, 14), (4, 20)):
        pair = grown.__wrapped__(name, seed, age=age)
        before = whole(pair[1])
        base, row = side_limb(before)
        point = before.along(np.array([row]), np.array([0.9]))[0]
        target = point + 0.35 * np.linalg.norm(point - before.start[base]) * random.uniform(-1, 1, 3)
        after = edited(pair, moving(pair[1], Grip.near(pair[1], point), target, age))
        assert np.linalg.norm(after.along(np.array([row]), np.array([0.9]))[0] - target) < 1e-3
        assert np.array_equal(after.lineage, before.lineage)
        assert_others_stay(before, after, base)
        assert not shifts(before, after, np.flatnonzero(~before.beyond(np.array([base])))).any()
        # What the limb carries goes along, as it is.
        carried = before.beyond(np.array([base])) & (before.order > 1)
        np.testing.assert_allclose(after.length[carried], before.length[carried], rtol=1e-4)


def test_a_limb_bends_along_its_length_and_most_where_it_is_thin():
    pair = grown("quercus-robur", age=30)
    before = whole(pair[1])
    base, row = side_limb(before)
    after = edited(pair, moving(pair[1], Grip.near(pair[1], before.tip[row]), before.tip[row] + (1, 1, -1), 30))
    way = base + np.flatnonzero(before.end[base : row + 1] > row)
    turns = np.arccos((before.directions(way) * after.directions(way)).sum(axis=1).clip(-1, 1))
    assert turns[0] < 0.5 * turns[-1]
    assert np.diff(turns).max() < 0.4 * turns[-1]


def test_a_twig_that_is_pulled_far_takes_its_limb_along_and_no_limb_goes_anywhere():
    pair = grown("quercus-robur", age=30)
    before = whole(pair[1])
    row = int(np.argmax(before.tip[:, 0] * before.terminal))
    grip = Grip.near(pair[1], before.tip[row])
    assert edited(pair, moving(pair[1], grip, np.add(grip.point, (0, 1, 1.5)), 30)).tip[row] == pytest.approx(
        np.add(grip.point, (0, 1, 1.5)), abs=1e-3
    )
    with pytest.raises(BudwoodError, match="cannot reach"):
        moving(pair[1], grip, np.add(grip.point, (100, 0, 0)), 30)


@KINDS
def test_thickening_killing_breaking_and_regrowing(name, age):
    pair = grown(name, age=age)
    before = whole(pair[1])
    base, _ = side_limb(before)
    limb, own = int(before.lineage[base]), before.beyond(np.array([base]))
    tips = before.terminal.sum(), before.terminal[own].sum()

    for factor in (0.6, 1.4):
        after = edited(pair, Edit("thicken", limb, age, factor=factor))
        assert after.radius0[base] == pytest.approx(factor * before.radius0[base])
        assert np.array_equal(after.radius0[~own & (before.order > 0)], before.radius0[~own & (before.order > 0)])
        assert_others_stay(before, after, base)

    dead = edited(pair, Edit("kill", limb, age))
    assert not dead.alive[rows_in(dead, before.lineage[[base]])].any()
    assert dead.terminal.sum() == tips[0] - tips[1]
    assert_others_stay(before, dead, base)

    broken = edited(pair, Edit("break", limb, age, 0.5))
    (stub,) = rows_in(broken, before.lineage[[base]])
    assert (broken.end[stub], broken.alive[stub], broken.terminal.sum()) == (stub + 1, False, tips[0] - tips[1])
    assert_others_stay(before, broken, base)

    first, second = (edited(pair, Edit("reseed", limb, age, seed=seed)) for seed in (1, 2))
    assert first.terminal.sum() - (tips[0] - tips[1]) == pytest.approx(tips[1], rel=0.5)
    assert np.isin(before.lineage[own], first.lineage).mean() < 0.2
    assert shifts(first, second, rows_in(first, before.lineage[[base]])) > 0.005
    assert_others_stay(before, first, base)


@KINDS
@pytest.mark.parametrize("from_the_ground", [False, True])
def test_a_stroke_becomes_a_limb_with_branches_and_leaves(name, age, from_the_ground):
    pair = grown(name, age=age)
    before = whole(pair[1])
    height = size(before)[0]
    grip = Grip.at(pair[1], 0, 0) if from_the_ground else Grip.near(pair[1], np.array([0, 0, 0.2 * height]))
    points = stroke(height, grip.point)
    after = edited(pair, drawing(pair[1], grip, points, age, 1))
    new = ~np.isin(after.lineage, before.lineage)
    assert max(distance(after.take(new), point) for point in points) < 0.02 * height
    assert (new & after.terminal).sum() > max(3, 0.01 * before.terminal.sum())
    assert measure(after, pair[0])["leaf_area"] > 1.01 * measure(before, pair[0])["leaf_area"]
    assert shifts(before, after, np.flatnonzero(before.alive)).max() < 1e-6
    assert after.radius0[new].max() > 2 * after.radius1[new].min()
    assert_sound(after)


def some_edits(pair):
    species, tree = pair
    before = whole(tree)
    row = side_limb(before)[1]
    grip = Grip.near(tree, np.array([0, 0, 0.15 * size(before)[0]]))
    return (
        moving(tree, Grip.near(tree, before.tip[row]), before.tip[row] + (0.6, 0.6, 0), species.age),
        drawing(tree, grip, stroke(size(before)[0], grip.point), species.age, 1),
    )


def test_edits_survive_other_ages_leaves_and_sizes():
    pair = grown("quercus-robur", age=30)
    move, draw = some_edits(pair)
    reaches = []
    for changes in ({"age": 24}, {"age": 30, "season": "winter", "blade__length": 0.2}, {"age": 38}):
        other = grown("quercus-robur", **changes)
        free, tree = whole(other[1]), edited(other, move, draw)
        assert not showing(other[1], replace(other[0], edits=(move, draw))).missed_edits
        (base,) = rows_in(free, np.array([move.lineage], np.uint64))
        assert shifts(free, tree, np.flatnonzero(free.beyond(np.array([base])) & limbs(free))).max() > 0.5
        new = tree.take(tree.terminal & ~np.isin(tree.lineage, free.lineage))
        assert len(new) > 500
        reaches.append(-new.tip[:, 0].min())
    assert reaches[0] < reaches[1] < reaches[2]
    small = replace(pair[0].updated({"adjust.height": 7}), edits=(move, draw))
    assert not showing(pair[1], small).missed_edits


def test_a_preset_holds_the_edits_and_the_command_line_makes_them_once(cli, tmp_path):
    pair = grown("prunus-serrulata", age=7)
    species = replace(pair[0], edits=(*some_edits(pair), Edit("kill", 5, 7)))
    assert parse_preset(preset_text(species)).edits[2] == species.edits[2]
    (tmp_path / "mine.toml").write_text(preset_text(species))
    status, _, error = cli("grow", tmp_path / "mine.toml", "-o", tmp_path / "tree.csv")
    assert (status, error.count("no shoot L0000000000000005 for the edit 'kill'")) == (0, 1)
    wanted, table = grow(species), np.genfromtxt(tmp_path / "tree.csv", delimiter=",", names=True)
    assert len(table) == wanted.alive.sum()
    np.testing.assert_allclose(grow(parse_preset(preset_text(species))).tip, wanted.tip, atol=1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[edit]\nkind = "kill"', "two pairs of brackets"),
        ('[[edit]]\nlineage = "L0000000000000001"\nyear = 1', "edit 1 needs a kind"),
        ('[[edit]]\nkind = "paint"', "kind of edit 1"),
        ('[[edit]]\nkind = "kill"\nyear = 1', "needs a year and a lineage"),
        ('[[edit]]\nkind = "kill"\nlineage = "L0000000000000001"\nyear = 1\nfactor = 2', "key of edit 1"),
        ('[[edit]]\nkind = "thicken"\nlineage = "L0000000000000001"\nyear = 1\nfactor = 9', "factor of edit 1"),
        ('[[edit]]\nkind = "move"\nlineage = "L0000000000000001"\nyear = 1\nturn = [1, nan, 0]', "turn of edit 1"),
        ('[[edit]]\nkind = "move"\nlineage = "L0000000000000001"\nyear = 1\ngrip = 7', "grip of edit 1"),
        ('[[edit]]\nkind = "draw"\nlineage = "L0000000000000001"\nyear = 1\npoints = [1, 2, 3]', "three numbers"),
        ('[[edit]]\nkind = "draw"\nlineage = "L0000000000000001"\nyear = 1', "needs points"),
        ('[kept]\n"blade.length" = 0.1', "growth key under"),
        ('[kept]\n"fork.main_angle" = 900', "fork.main_angle under"),
    ],
)
def test_a_wrong_edit_is_refused_by_name(text, cause):
    with pytest.raises(BudwoodError, match=cause):
        parse_preset(text)


@pytest.mark.parametrize("seed", range(16))
def test_any_edits_anywhere_leave_a_sound_tree(seed):
    random = np.random.default_rng(seed)
    name, age = [("betula-pendula", 12), ("picea-abies", 5), ("h-model", 1), ("acer-palmatum", 0)][seed % 4]
    species, tree = grown(name, age=age)
    species = species.updated({"condition.dieback": random.choice([0, 0, 0.5, 1]), "adjust.gnarl": seed % 3 - 1})
    for kind in random.choice(list(EDIT_KINDS), 10):
        now = showing(tree, species).tree
        wood = wood_of(now)
        grip = Grip.at(now, int(random.choice(np.flatnonzero(~wood.stubs))), random.choice([0, 0.5, 1]))
        row = grip.row if kind in {"break", "saw"} else limb_bases(wood, grip.row)[0]
        edit = Edit(str(kind), int(wood.lineage[row]), age, grip.place, factor=random.choice([0.2, 4]), seed=seed)
        if kind == "draw":
            edit = drawing(now, grip, grip.point + random.normal(0, 1, (4, 3)), age, seed)
        elif kind == "move":
            edit = edit._replace(grip=int(wood.lineage[grip.row]), turn=tuple(random.normal(0, 1, 3)))
        species = replace(species, edits=(*species.edits, edit))
        assert_sound(whole(showing(tree, species).tree))
    assert np.isfinite(build_geometry(showing(tree, species).tree, species).surface.vertices).all()
