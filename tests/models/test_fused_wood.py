"""Thick wood as one piece: its faces, forks, roots and ends."""

from dataclasses import replace

import bpy  # noqa: F401  (mathutils comes with it)
import numpy as np
import pytest
from mathutils import Vector
from mathutils.interpolate import poly_3d_calc
from skins import faults, grown, outside_hosts, searchable, skin_on, triangles_of

from budwood import grow, measure
from budwood.models.foliage.clusters.tree import drawn
from budwood.models.parameters.cuts import Cut
from budwood.models.site.ground import Ground
from budwood.models.wood.courses import End
from budwood.models.wood.grain import bark_scale
from budwood.models.wood.mesh import fused_wood

TREES = [
    ("quercus-robur", 30, 0),
    ("quercus-robur", 30, 1),
    ("betula-pendula", 20, 0),
    ("picea-abies", 30, 0.4),
    ("prunus-serrulata", 18, 0),
    ("cornus-kousa", 1, 0),
]


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
@pytest.mark.parametrize(("name", "age", "dieback"), TREES)
def test_no_face_is_inverted_or_without_area(name, age, dieback, seed):
    assert faults(skin_on(*grown(name, age, seed, dieback))) == (0, 0, 0)


def test_the_check_of_faces_finds_a_dent_that_turns_them_over():
    skin = skin_on(*grown("quercus-robur", 30, 1))
    ring = skin.limbs.offsets[1] // 3
    first, second = skin.limbs.first[ring] + np.array([0, 3])
    skin.surface.vertices[[first, second]] = skin.surface.vertices[[second, first]]
    assert faults(skin)[1] > 0


@pytest.mark.parametrize("detail", [0.1, 1, 2])
def test_limbs_are_closed_and_consistently_wound(detail):
    tree, species = grown("quercus-robur", 30, 1, 1)
    skin = skin_on(tree, species.updated({"wood.detail": detail}))
    surface, ends = skin.surface, skin.surface.face_sizes.cumsum()
    following = np.arange(1, ends[-1] + 1)
    following[ends - 1] = ends - surface.face_sizes
    runs = np.stack([surface.corner_vertices, surface.corner_vertices[following]], axis=1)
    np.testing.assert_array_equal(np.sort(runs), np.sort(surface.edges[surface.corner_edges]))
    forward = runs[:, 0] == surface.edges[surface.corner_edges, 0]
    for way in (forward, ~forward):
        assert np.all(np.bincount(surface.corner_edges[way], minlength=len(surface.edges)) == 1)
    assert (surface.face_sizes - 2).sum() == skin.limbs.triangle_count


def across_seams(skin):
    """Where each limb thicker than an arm cuts its host's surface: the degrees between their shading normals, the
    meters between their grains, and the ratio of the radii that their barks go by."""
    limbs, points, found = skin.limbs, skin.surface.vertices.astype(float), []
    every, _ = triangles_of(skin.surface)
    faces = np.cross(points[every[:, 1]] - points[every[:, 0]], points[every[:, 2]] - points[every[:, 0]])
    normal = np.stack([np.bincount(every.ravel(), each.repeat(3)) for each in faces.T], axis=1)
    normal *= (1 - np.linalg.norm(skin.seam, axis=1, keepdims=True)) / np.linalg.norm(normal, axis=1, keepdims=True)
    values = np.column_stack([normal + skin.seam, skin.grain, skin.radius])
    for limb in np.flatnonzero((limbs.joints.girth > 0.04) & (limbs.joints.end == End.TIP) & ~limbs.joints.root)[1:]:
        host, corners = searchable(skin, limbs.joints.host[limb])
        edges = skin.surface.edges[limbs.line[limbs.ring[skin.surface.edges[:, 0]]] == limb]
        for one, two in edges[skin.seam[edges].any(axis=(1, 2))]:
            run = Vector(points[two] - points[one])
            place, _, triangle, distance = host.ray_cast(Vector(points[one]), run.normalized(), run.length)
            if place is not None:
                theirs = poly_3d_calc(points[corners[triangle]].tolist(), place) @ values[corners[triangle]]
                found.append((values[one] + (values[two] - values[one]) * distance / run.length, theirs))
    own, theirs = np.array(found).swapaxes(0, 1)
    cosine = (own[:, :3] * theirs[:, :3]).sum(axis=1) / np.linalg.norm([own[:, :3], theirs[:, :3]], axis=2).prod(axis=0)
    ratio = own[:, 6] / theirs[:, 6]
    apart = np.linalg.norm(own[:, 3:6] - theirs[:, 3:6], axis=1)
    return np.degrees(np.arccos(cosine.clip(-1, 1))), apart, np.maximum(ratio, 1 / ratio)


@pytest.mark.parametrize("seed", [1, 2])
def test_shading_and_bark_run_on_across_a_fork(seed):
    tree, species = grown("quercus-robur", 30, seed)
    angle, apart, ratio = across_seams(skin_on(tree, species))
    assert len(angle) > 200
    # Plain tubes cross at about the angle of their fork, and their barks are unrelated.
    assert np.median(angle) < 6
    assert np.quantile(angle, 0.9) < 30
    assert np.median(apart) < species.bark.ridge_width / 3
    assert np.quantile(ratio, 0.9) < 1.25


@pytest.mark.parametrize(("name", "age"), [("quercus-robur", 30), ("pinus-sylvestris", 25)])
def test_each_limb_begins_inside_its_host(name, age):
    skin = skin_on(*grown(name, age, 1))
    assert len(skin.limbs.joints) > 50
    assert not outside_hosts(skin, skin.surface.vertices)


def test_thin_wood_high_in_the_crown_has_fewer_sides():
    tree, species = grown("quercus-robur", 30, 1)
    tree = drawn(tree)
    axes = tree.axes(species.wood)
    mesh = fused_wood(axes, tree.scaffold, species, None, None)
    sides = np.bincount(mesh.ring[mesh.pieces[0].counts.vertices :], minlength=len(axes.radius))[axes.offsets[:-1]]
    alike, height = (axes.girth > 0.01) & (axes.girth < 0.018) & (sides > 0), axes.center[axes.offsets[:-1], 2]
    assert np.median(sides[alike & (height < 4.5)]) >= 7
    assert 3 <= np.median(sides[alike & (height > 7.5)]) <= 5


def underside(skin, spots):
    """The height of the lowest wood over each of these places (n, 2)."""
    wood, _ = searchable(skin)
    return np.array([wood.ray_cast((x, y, -20), (0, 0, 1))[0].z for x, y in spots])


def footprint(skin):
    """Places under the trunk, and along the middle of each root."""
    limbs, circle = skin.limbs, np.exp(2j * np.pi * np.arange(24) / 24)
    trunk = np.outer((0.3, 0.85 * np.cos(np.pi / limbs.sides[0])), limbs.radius[0] * circle).ravel()
    inner = np.ones(len(limbs.radius), bool)
    inner[np.append(limbs.offsets[:-1], limbs.offsets[1:] - 1)] = False
    along = limbs.center[limbs.joints.root[limbs.line] & inner & (limbs.center[:, 2] < 0), :2]
    return np.vstack([np.column_stack([trunk.real, trunk.imag]), along])


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(("name", "age"), [("quercus-robur", 30), ("picea-abies", 30), ("cornus-kousa", 1)])
def test_no_daylight_shows_under_the_foot_on_a_slope_of_20_degrees(name, age, seed):
    skin = skin_on(*grown(name, age, seed))
    spots = footprint(skin)
    # Whichever way the slope falls.
    assert np.all(underside(skin, spots) < -np.tan(np.radians(20)) * np.hypot(*spots.T))


def hillside(x, y):
    return 0.6 * x + 0.08 * np.sin(5 * y)


def terrain(height, reach=4, steps=60):
    x, y = np.meshgrid(*[np.linspace(-reach, reach, steps)] * 2)
    grid = np.dstack([x, y, height(x, y)])
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    return np.concatenate([np.stack(each, axis=2).reshape(-1, 3, 3) for each in ((a, b, c), (a, c, d))])


def test_roots_follow_a_ground():
    tree, species = grown("quercus-robur", 30, 1)
    level, sloping = (skin_on(tree, species, Ground(terrain(each))) for each in (lambda x, _: 0 * x, hillside))
    before, after = level.surface.vertices, sloping.surface.vertices
    running = level.limbs.joints.root[level.limbs.line[level.limbs.ring]] & (before[:, 2] < 0.02)
    assert np.ptp(after[running, 2]) > 0.6
    np.testing.assert_allclose(after[running, 2] - hillside(*after[running, :2].T), before[running, 2], atol=0.01)
    np.testing.assert_array_equal(after[before[:, 2] > 2], before[before[:, 2] > 2])
    spots = footprint(sloping)
    assert np.all(underside(sloping, spots) < hillside(*spots.T))


def test_a_roof_is_no_ground_and_roots_go_down_over_an_edge():
    floor, roof = terrain(lambda x, _: 0 * x, reach=0.5), terrain(lambda x, _: 0 * x + 6)
    heights = Ground(np.concatenate([floor, roof])).heights(np.array([(0.2, 0.1), (1.5, 0)]))
    np.testing.assert_allclose(heights, (0, np.nan))
    vertices = skin_on(*grown("quercus-robur", 30, 1), Ground(floor)).surface.vertices
    assert np.isfinite(vertices).all()
    assert vertices[:, 2].min() < -0.25


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_roots_are_unequal_and_run_out_on_the_soil_before_they_sink(seed):
    tree, species = grown("quercus-robur", 30, seed)
    skin, foot = skin_on(tree, species), tree.radius0[0]
    limb, (x, y, z) = skin.limbs.line[skin.limbs.ring], skin.surface.vertices.T
    roots = np.flatnonzero(skin.limbs.joints.root)
    shows = np.array([np.hypot(x, y)[(limb == each) & (z > 0)].max(initial=0) for each in roots]) / foot
    assert shows.max() > 2.5
    assert shows.max() > 1.4 * shows.min()
    assert np.all(z[skin.limbs.first[skin.limbs.offsets[roots + 1] - 1]] < 0)
    assert tuple(tree.start[0]) == (0, 0, 0)
    assert measure(tree, species) == measure(tree, species.updated({"wood.roots": 0, "wood.buttresses": 0}))


def test_without_its_underground_a_tree_stands_on_the_plane():
    tree, species = grown("quercus-robur", 30, 1)
    skin = skin_on(tree, species.updated({"wood.underground": False}))
    assert -0.005 < skin.surface.vertices[:, 2].min() < 0
    assert faults(skin) == (0, 0, 0)


def end_of(skin, limb):
    """The meters by which its bare wood varies along the limb, in radii; and the marks there."""
    limbs = skin.limbs
    bare = (limbs.line[limbs.ring] == limb) & (skin.marks[:, 1] != 0)
    tip = limbs.offsets[limb + 1] - 1
    return np.ptp(skin.surface.vertices[bare] @ limbs.tangent[tip]) / limbs.radius[tip], skin.marks[bare]


def test_a_saw_leaves_flat_end_grain_and_a_break_splinters():
    tree, species = grown("quercus-robur", 30, 1)
    row = np.argmax(tree.radius0 * tree.alive * (tree.order == 1) * (tree.start[:, 2] > 1))
    species = replace(species, cuts=(Cut(int(tree.lineage[row]), 30, 0.5),))
    skin = skin_on(grow(species), species)
    (sawn,) = np.flatnonzero(skin.limbs.joints.end == End.SAWN)
    unevenness, marks = end_of(skin, sawn)
    assert unevenness < 0.01
    assert np.all(marks[:, :2] == (0, 1))

    skin = skin_on(*grown("quercus-robur", 30, 1, 1))
    broken = [end_of(skin, limb) for limb in np.flatnonzero(skin.limbs.joints.end == End.BROKEN)]
    assert len(broken) > 20
    assert all(unevenness > 0.5 and np.all(marks[:, 0] > 0) and np.all(marks[:, 1] < 0) for unevenness, marks in broken)


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_a_scar_lies_on_the_bark_and_closes_over_the_years(seed):
    tree, species = grown("quercus-robur", 30, seed)
    fresh, old = (skin_on(tree, species.updated({"age": age})) for age in (30, 90))
    scars = np.flatnonzero(fresh.limbs.joints.end == End.SCAR)
    assert len(scars) >= 3
    for limb in scars:
        host, _ = searchable(fresh, fresh.limbs.joints.host[limb])
        middle = fresh.surface.vertices[fresh.limbs.first[fresh.limbs.offsets[limb + 1] - 1]]
        assert host.find_nearest(middle.tolist())[3] < 0.5 * fresh.limbs.joints.girth[limb]
    on_scars = fresh.limbs.each(fresh.limbs.on_scar)
    assert fresh.marks[on_scars, 1].min() < -0.3
    assert not old.marks[on_scars, 1].any()


def test_a_collar_has_folds_and_its_hosts_bark_and_both_fade_along_the_limb():
    skin = skin_on(*grown("quercus-robur", 30, 1))
    limbs, joints = skin.limbs, skin.limbs.joints
    thin = (joints.host == 0) & (joints.end == End.TIP) & ~joints.root & (joints.girth > 0.03) & (joints.girth < 0.08)
    out = (limbs.station - limbs.station[limbs.fork_ring][limbs.line]) / joints.girth[limbs.line]
    collar, far = (limbs.each(thin[limbs.line] & (out > low) & (out < high)) for low, high in ((0.5, 2), (17, 25)))
    older = skin.radius / limbs.each(limbs.girth)
    assert np.median(older[collar]) > 1.5
    assert np.median(older[far]) == pytest.approx(1)
    assert np.quantile(skin.fold[collar], 0.75) > 1
    assert not np.median(skin.fold[far])


def test_an_old_olive_has_deep_hollows_in_sound_faces_and_a_young_one_none():
    for age, least, most in ((250, 0.12, 1), (5, 0, 1e-6)):
        tree, species = grown("olea-europaea", age, 2)
        hollowed, solid = (skin_on(tree, species.updated({"wood.hollows": each})) for each in (0.9, 0))
        assert faults(hollowed) == (0, 0, 0)
        outside = searchable(solid)[0]
        assert least <= max(outside.find_nearest(point)[3] for point in hollowed.surface.vertices[::5]) <= most


@pytest.mark.parametrize("dieback", [0.5, 1])
def test_stout_wood_with_a_dead_top_keeps_its_taper(dieback):
    tree, species = grown("olea-europaea", 250, 2, dieback)
    limbs, high = skin_on(tree, species).limbs, 5.0
    assert limbs.radius[limbs.center[:, 2] > high].max() < 1.15 * tree.radius0[tree.tip[:, 2] > high - 0.5].max()


@pytest.mark.parametrize("seed", [1, 2])
def test_the_bark_on_a_scar_is_not_stretched_toward_its_middle(seed):
    skin = skin_on(*grown("quercus-robur", 30, seed))
    limbs, (one, two) = skin.limbs, skin.surface.edges.T
    inward = limbs.each(limbs.on_scar & (limbs.end_ring > 0))[one] & (limbs.ring[one] != limbs.ring[two])
    grain, wood = (
        np.linalg.norm((each[one] - each[two])[inward], axis=1) for each in (skin.grain, skin.surface.vertices)
    )
    assert len(wood) > 50
    stretch = wood / (grain * bark_scale(skin.radius[one[inward]]))
    assert np.quantile(stretch, 0.75) < 2
