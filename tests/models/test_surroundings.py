"""Obstacles, crown shapes, guides, leaning, cuts and groves, in the core."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from budwood import BudwoodError, grow, load_species, measure
from budwood.formats.names import species_names
from budwood.formats.presets import parse_preset, preset_text
from budwood.models.foliage.clusters.tree import drawn
from budwood.models.growth import grow_years
from budwood.models.growth.grove import Planting, grow_together
from budwood.models.parameters.cuts import Cut
from budwood.models.site import Site
from budwood.models.site.triangles import encloses, surface_points
from budwood.models.tree.picking import nearest_shoot, shoot_on_ray
from budwood.models.tree.skeleton import Kind

RULES = [("quercus-serrata", 18), ("cornus-kousa", 10), ("magnolia-denudata", 22), ("p-model", 8)]


def species_at(name, age, **changes):
    return load_species(name).updated({"age": age, **changes})


def grown(species, **site):
    *_, plant = grow_years(species, Site(**site))
    return plant.skeleton()


def box(low, high):
    corners = np.array(list(product(*zip(low, high, strict=True))), float)
    quads = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])
    return corners[np.vstack([quads[:, :3], quads[:, [0, 2, 3]]])]


def wood(skeleton):
    """Points all along the shoots, and the radius at each."""
    share = np.linspace(0, 1, 9)[:, None, None]
    return (skeleton.start * (1 - share) + skeleton.tip * share).reshape(-1, 3), np.tile(skeleton.radius0, 9)


def wood_in_box(skeleton, low, high):
    points, radius = wood(skeleton)
    return np.count_nonzero(np.linalg.norm(points - np.clip(points, low, high), axis=1) < radius)


@pytest.mark.parametrize(("name", "age"), [*RULES, ("salix-babylonica", 14)])
@pytest.mark.parametrize("corners", [((0.8, -6, 0), (6, 6, 9)), ((-0.7, -4, 2.4), (4, 4, 2.41))], ids=["wall", "roof"])
def test_no_wood_is_inside_an_obstacle(name, age, corners):
    species = species_at(name, age)
    free, held = grow(species), grown(species, obstacles=box(*corners))
    assert wood_in_box(free, *corners) > 0
    assert wood_in_box(held, *corners) == 0
    assert len(held) > len(free) / 20


def test_a_wall_that_no_shoot_reaches_still_shades():
    kept = []
    for seed in range(1, 7):
        species = species_at("quercus-serrata", 14).updated({"seed": seed})
        free = grow(species)
        edge = free.tip[:, 0].max() + 0.6
        shaded = grown(species, obstacles=box((edge, -9, 0), (edge + 0.2, 9, 14)))
        assert drawn(shaded).scaffold.toward_light[:, 0].mean() < drawn(free).scaffold.toward_light[:, 0].mean() - 0.05
        kept.append(np.count_nonzero(shaded.tip[:, 0] > 0.5) / np.count_nonzero(free.tip[:, 0] > 0.5))
    assert np.mean(kept) < 0.8


def test_the_ground_and_far_objects_change_nothing():
    species = species_at("cornus-kousa", 7)
    triangles = np.vstack([box((-500, -500, -1), (500, 500, 0.1)), box((900, 0, 0), (910, 5, 5))])
    assert np.array_equal(grown(species, obstacles=triangles).tip, grow(species).tip)


def test_a_tree_among_obstacles_is_the_same_individual_at_every_age():
    site = Site(obstacles=box((0.8, -6, 0), (6, 6, 4)))
    on_the_way = next(p.skeleton() for p in grow_years(species_at("cornus-kousa", 12), site) if p.year == 8)
    assert np.array_equal(on_the_way.tip, grown(species_at("cornus-kousa", 8), obstacles=site.obstacles).tip)


def slope(size, degrees, turn=0.0, height=0.0):
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * size / 2
    rise = corners @ (np.cos(turn), np.sin(turn)) * np.tan(np.radians(degrees)) + height
    return np.column_stack([corners, rise])[[[0, 1, 2], [0, 2, 3]]]


@pytest.mark.parametrize(("name", "age"), [("picea-abies", 15), ("quercus-serrata", 10), ("h-model", 6)])
@pytest.mark.parametrize("ground", [(500, 12, 0, 0), (500, 12, np.pi / 2, 0), (500, 30, 1, 0), (30, 45, 2, 0.2)])
def test_a_tree_on_a_slope_grows_as_tall_as_on_level_ground_and_not_into_it(name, age, ground):
    species, (_, degrees, turn, height) = species_at(name, age), ground
    tree = grown(species, obstacles=slope(*ground).astype(np.float32))
    assert tree.tip[:, 2].max() == pytest.approx(grow(species).tip[:, 2].max(), rel=0.1)
    soil = tree.tip[:, :2] @ (np.cos(turn), np.sin(turn)) * np.tan(np.radians(degrees)) + height
    assert (tree.tip[:, 2] > soil - 0.3).all()


@pytest.mark.parametrize(("name", "age"), [("picea-abies", 12), ("h-model", 6)])
def test_vast_far_obstacles_do_not_push_a_tree_off_a_near_wall(name, age):
    wall, far = ((0.8, -6, 0), (6, 6, 9)), [box((-70, -70, 0), (-60, -60, 60)), box((60, 60, 0), (70, 70, 9))]
    alone, among = (grown(species_at(name, age), obstacles=np.vstack([box(*wall), *more])) for more in ([], far))
    assert wood_in_box(among, *wall) == 0
    assert len(among) == pytest.approx(len(alone), rel=0.15)


def test_a_face_in_the_side_of_the_box_has_points_however_it_is_rounded():
    for y in np.linspace(0.1, 0.9, 17):
        face = 1.1 * box((-1, -y, 0), (1, y, 1))
        points = np.vstack(list(surface_points(face, 0.2, face.min(axis=(0, 1)), face.max(axis=(0, 1)))))
        assert points[:, 1].max() == pytest.approx(1.1 * y) == -points[:, 1].min()


@pytest.mark.parametrize("size", [(4, 0.9, 1.6), (20, 0.9, 1.6), (4, 0.3, 1.7)])
def test_a_hedge_fills_its_mesh(size):
    low, high = np.multiply(size, (-0.5, -0.5, 0)) + np.array([0, 0, 0.05]), np.multiply(size, (0.5, 0.5, 1)) + 0.05
    tree = grown(species_at("quercus-serrata", 10), hull=box(low, high))
    tips = tree.tip[tree.terminal]
    assert ((tips > low) & (tips < high)).all()
    assert len(tips) > 150
    assert tips[:, 2].max() > 0.85 * high[2]


@pytest.mark.parametrize(("name", "age"), [("quercus-serrata", 10), ("h-model", 5)])
def test_a_tree_without_room_says_so(name, age):
    def warnings(*boxes):
        *_, plant = grow_years(species_at(name, age), Site(obstacles=np.vstack(boxes)))
        return plant.warnings

    assert warnings(box((-9, -9, 3), (9, 9, 4))) == []
    assert "no room" in warnings(box((-9, -0.02, 0), (9, 0.02, 9)), box((-0.02, -9, 0), (0.02, 9, 9)))[0]


@pytest.mark.parametrize("name", ["quercus-serrata", "picea-abies"])
def test_a_low_table_is_not_taken_for_the_ground(name):
    table = (-9, -9, 0.7), (9, 9, 0.75)
    assert wood_in_box(grown(species_at(name, 10), obstacles=box(*table)), *table) == 0


@pytest.mark.parametrize(
    "command",
    [
        "measure",
        "grow -o tree.csv",
        "grow -o tree.blend",
        "render --size 8x8 --samples 1 -o tree.png",
        "measure --sweep seed=1:2:2",
    ],
)
def test_a_tree_that_died_says_when(cli, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tree = [*command.split(), "foliage-cluster", "--set", "cluster.recurrent_length=23.3", "--age"]
    status, _, warning = cli(*tree, 6)
    assert (status, "the tree died in year 5" in warning) == (0, True)
    assert cli(*tree, 4)[::2] == (0, "")


def test_a_tree_that_starves_says_so():
    *_, plant = grow_years(species_at("quercus-serrata", 14, **{"shedding.threshold": 0.9}))
    assert f"only {len(plant.buds)} of its tips" in plant.warnings[0]


@pytest.mark.parametrize("name", species_names())
@pytest.mark.parametrize("setting", [0, 1])
def test_a_healthy_tree_gets_no_warning(name, setting):
    species = species_at(name, 12, seed=7, **{"light.setting": setting})
    assert [plant.warnings for plant in grow_years(species)] == [[]] * 13


def test_surface_points_cover_any_triangle():
    random = np.random.default_rng(1)
    triangles = random.normal(size=(12, 3, 3)) * random.choice([0.02, 1], (12, 1, 3))
    points = np.vstack(list(surface_points(triangles, 0.1, np.full(3, -9), np.full(3, 9))))
    probes = np.einsum("pc,tcx->ptx", random.dirichlet([0.3] * 3, 30), triangles).reshape(-1, 3)
    assert np.linalg.norm(probes[:, None] - points, axis=2).min(axis=1).max() <= 0.1


def test_only_a_closed_surface_encloses():
    cube = box((-1, -1, -1), (1, 1, 1))
    assert encloses(cube, np.zeros(3))
    assert encloses(cube[:, ::-1], np.zeros(3))
    assert not encloses(cube, np.array([0, 0, 1.1]))
    assert not encloses(cube[1:], np.zeros(3))


OUTLINES = {
    "ball": lambda up: np.sqrt(np.maximum(1 - (2 * up - 1) ** 2, 0)),
    "dome": lambda up: np.sqrt(np.maximum(1 - up**2, 0)),
    "cone": lambda up: 1 - up,
    "column": np.ones_like,
}


@pytest.mark.parametrize("form", OUTLINES)
def test_a_crown_stays_in_its_shape_and_fills_it(form):
    shape = {"shape.form": form, "shape.width": 3, "shape.height": 3, "shape.base": 2}
    tree = grow(species_at("quercus-serrata", 22, **shape))
    tips = tree.tip[tree.terminal]
    out, up = np.hypot(tips[:, 0], tips[:, 1]) / 1.5, (tips[:, 2] - 2) / 3
    assert 0 < up.min() < 0.25
    assert 0.85 < up.max() < 1
    assert (out < OUTLINES[form](up) + 0.02).all()
    assert np.median(out / np.maximum(OUTLINES[form](up), 0.01)) > 0.65


@pytest.mark.parametrize("name", ["quercus-robur", "picea-abies"])
def test_a_tree_in_its_own_outline_stays_inside_and_grows_no_denser_than_a_free_one(name):
    species = species_at(name, 30)
    free = grow(species)
    half, top = np.quantile(np.abs(free.tip[:, 0]), 0.98), free.tip[:, 2].max()
    outline = f"{-half} 0, {half} 0, {half} {top}, {-half} {top}"
    held = grow(species.updated({"shape.form": "outline", "shape.outline": outline}))
    # The outline is seen in perspective, so it is wider behind the trunk than before it.
    beside = held.tip[np.abs(held.tip[:, 1]) < 0.1 * half]
    assert 0.8 * half < np.abs(beside[:, 0]).max() < 1.05 * half
    assert 0.6 < len(held.tip) / len(free.tip) < 1.2


@pytest.mark.parametrize(("name", "age"), RULES)
def test_a_trunk_finds_a_mesh_to_one_side_and_the_crown_stays_in_it(name, age):
    low, high = (0.5, -1, 1.5), (3, 1, 4)
    tree = grown(species_at(name, age), hull=box(low, high))
    tips = tree.tip[tree.terminal]
    assert len(tips) > 15
    assert ((tips > low) & (tips < high)).all()


@pytest.mark.parametrize("seed", range(6))
def test_a_limb_that_has_crept_out_of_the_mesh_turns_back(seed):
    low, high = (0.5, -1, 1.5), (3, 1, 4)
    tree = grown(species_at("magnolia-denudata", 23, seed=seed), hull=box(low, high))
    assert ((tree.tip > low) & (tree.tip < high))[tree.terminal].all()


def test_a_flat_mesh_is_refused_as_a_crown():
    with pytest.raises(BudwoodError, match="encloses no room"):
        grown(species_at("h-model", 2), hull=box((-2, -2, 3), (2, 2, 3)))


@pytest.mark.parametrize(("name", "age"), RULES)
@pytest.mark.parametrize("backward", [False, True])
def test_the_trunk_follows_a_guide_drawn_in_either_direction(name, age, backward):
    rise = np.linspace(0, 1, 300)
    line = np.column_stack([0.7 * np.sin(2 * np.pi * rise), 0.4 * rise, 4 * rise])
    tree = grown(species_at(name, age), guide=line[::-1] if backward else line)
    points, _ = wood(tree.take(tree.order == 0))
    assert np.linalg.norm(line[:, None] - points, axis=2).min(axis=1).max() < 0.05 * tree.tip[:, 2].max()


@pytest.mark.parametrize("cause", ["sun", "wind"])
def test_a_tree_leans_the_way_that_it_is_told(cause):
    def center(**changes):
        tree = grow(species_at("quercus-serrata", 14, **changes))
        return tree.tip[tree.terminal].mean(axis=0)

    x, y, _ = center(**{f"lean.{cause}": 1, f"lean.{cause}_direction": 90}) - center()
    assert y > max(0.6, 2 * abs(x))


def cut_limb(species):
    """The species with its thickest side limb cut, and the lineages that the cut removes."""
    tree = grow(species)
    row = np.argmax(tree.radius0 * ~tree.follows * tree.alive)
    return replace(species, cuts=(Cut(int(tree.lineage[row]), species.age),)), tree.lineage[row + 1 : tree.end[row]]


@pytest.mark.parametrize(("name", "age"), RULES)
def test_a_cut_removes_its_branch_alone_stays_cut_and_is_answered(name, age):
    age -= 3
    pruned, removed = cut_limb(species_at(name, age))
    assert set(grow(species_at(name, age)).lineage) - set(grow(pruned).lineage) == set(removed) != set()
    earlier = pruned.updated({"age": age - 1})
    assert np.array_equal(grow(earlier).tip, grow(replace(earlier, cuts=())).tip)
    answered = False
    for plant in grow_years(pruned.updated({"age": age + 4})):
        shoots = plant.shoots
        assert not plant.missed_cuts
        assert plant.year < age or not np.isin(shoots.lineage, removed).any()
        answered |= (shoots.kind[shoots.parent] == Kind.STUMP)[1:].any()
    assert answered


def test_a_tree_cut_to_the_ground_grows_again_from_the_stump():
    species = species_at("quercus-serrata", 10)
    felled = replace(species, cuts=(Cut(int(grow(species).lineage[0]), 10),))
    assert measure(grow(felled), felled)["leaves"] == 0
    assert grow(felled.updated({"age": 20})).tip[:, 2].max() > 2


def test_a_cut_whose_branch_is_gone_is_reported(cli, tmp_path):
    pruned, _ = cut_limb(species_at("cornus-kousa", 5))
    assert parse_preset(preset_text(pruned)) == pruned
    (tmp_path / "pruned.toml").write_text(preset_text(pruned), encoding="utf-8")
    assert cli("measure", tmp_path / "pruned.toml")[::2] == (0, "")
    status, _, warning = cli("measure", tmp_path / "pruned.toml", "--seed", 2)
    assert status == 0
    assert f"no shoot L{pruned.cuts[0].lineage:016x} to cut in year 5" in warning


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[cut]\nyear = 1", "two pairs of brackets"),
        ("[[cut]]\nyear = 1\nlineage = 5", "16 hex digits"),
        ('[[cut]]\nyear = -1\nlineage = "L0123456789abcdef"', "year of cut 1"),
        ('[[cut]]\nyears = 1\nlineage = "L0123456789abcdef"', "did you mean 'year'"),
    ],
)
def test_a_bad_cut_is_refused(text, cause):
    with pytest.raises(BudwoodError, match=cause):
        parse_preset(text)


def test_picking_finds_the_shoot_under_a_ray_or_near_a_point():
    tree = grow(species_at("h-model", 3))
    point = tree.along(np.array([5]), np.array([0.4]))[0]
    sideways = np.cross(tree.tip[5] - tree.start[5], (0.3, 0.2, 1))
    sideways /= np.linalg.norm(sideways)
    assert shoot_on_ray(tree, point - 9 * sideways, sideways, 0.001) == (5, pytest.approx(0.4))
    assert shoot_on_ray(tree, point + 9 * sideways, sideways, 0.001) is None
    assert nearest_shoot(tree, point + 0.01 * sideways) == (5, pytest.approx(0.4))


def planted(species, x, y):
    matrix = np.eye(4)
    matrix[:2, 3] = x, y
    return Planting(species, to_world=matrix)


def grove(plantings):
    return [plant.skeleton() for _, plant in sorted(dict(grow_together(plantings)).items())]


@pytest.mark.parametrize("first", [1, 11, 21])
def test_an_inner_tree_has_a_higher_crown_base_than_the_same_seed_alone(first):
    spots = [(0, 0), *((2.6 * np.cos(a), 2.6 * np.sin(a)) for a in np.arange(6) * np.pi / 3)]
    species = [species_at("quercus-serrata", 20, seed=seed) for seed in range(first, first + 7)]
    inner, *_ = grove([planted(each, *spot) for each, spot in zip(species, spots, strict=True)])
    alone = grow(species[0])
    assert measure(inner, species[0])["crown_base"] > measure(alone, species[0])["crown_base"] + 1


def test_crowns_meet_without_passing_through_each_other():
    species = [species_at("cornus-kousa", 12, seed=seed) for seed in (1, 2)]

    def mingling(first, second):
        cells = [
            {tuple(cell) for cell in np.floor((tree.tip[tree.terminal] + shift) / 0.3).tolist()}
            for tree, shift in ((first, 0), (second, (2.5, 0, 0)))
        ]
        return len(cells[0] & cells[1])

    together = mingling(*grove([planted(species[0], 0, 0), planted(species[1], 2.5, 0)]))
    assert 0 < together < mingling(*map(grow, species)) / 3


def test_far_trees_of_other_ages_grow_as_they_would_alone():
    species = [species_at("cornus-kousa", 7), species_at("h-model", 3)]
    for tree, each in zip(grove([planted(species[0], 0, 0), planted(species[1], 80, 0)]), species, strict=True):
        assert np.array_equal(tree.tip, grow(each).tip)
