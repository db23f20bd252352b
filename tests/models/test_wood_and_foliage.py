"""The mesh around a skeleton, and the organs on it."""

import numpy as np
import pytest

from budwood import grow, load_species, measure
from budwood.models.foliage.organs import leaf_organ
from budwood.models.foliage.placement import foliate
from budwood.models.foliage.table import Part
from budwood.models.tree.skeleton import Kind
from budwood.models.wood.axes import trace_axes
from budwood.models.wood.surface import Surface
from budwood.models.wood.tubes import build_tubes

TREES = [("h-model", 4), ("cornus-1997", 3), ("foliage-cluster", 6), ("quercus-robur", 18), ("cameraria-latifolia", 9)]


def grown(name, age, **changes):
    species = load_species(name).updated(
        {"age": age} | {key.replace("__", "."): value for key, value in changes.items()}
    )
    skeleton = grow(species)
    return species, skeleton, trace_axes(skeleton, species.wood)


def surface_of(species, axes):
    return Surface.join(build_tubes(axes, species))


def next_corner(surface):
    following = np.arange(1, len(surface.corner_vertices) + 1)
    ends = np.cumsum(surface.face_sizes)
    following[ends - 1] = ends - surface.face_sizes
    return following


def distance_to_axes(points, axes):
    """For each point, its least distance to any center line, less the radius there."""
    inside = np.setdiff1d(np.arange(len(axes.radius) - 1), axes.offsets - 1)
    start, chord = axes.center[inside], axes.center[inside + 1] - axes.center[inside]
    share = np.clip(((points[:, None] - start) * chord).sum(2) / np.maximum((chord**2).sum(1), 1e-20), 0, 1)
    radius = axes.radius[inside] * (1 - share) + axes.radius[inside + 1] * share
    return np.linalg.norm(points[:, None] - start - share[..., None] * chord, axis=2) - radius, inside


@pytest.mark.parametrize("detail", [0.1, 1])
@pytest.mark.parametrize(("name", "age"), TREES)
def test_wood_is_closed_and_consistently_wound(name, age, detail):
    species, _, axes = grown(name, age, wood__detail=detail)
    surface = surface_of(species, axes)
    runs = np.stack([surface.corner_vertices, surface.corner_vertices[next_corner(surface)]], axis=1)
    np.testing.assert_array_equal(np.sort(runs), np.sort(surface.edges[surface.corner_edges]))
    forward = runs[:, 0] == surface.edges[surface.corner_edges, 0]
    for way in (forward, ~forward):
        assert np.all(np.bincount(surface.corner_edges[way], minlength=len(surface.edges)) == 1)


def test_faces_point_outward_and_enclose_the_wood_volume():
    species, skeleton, axes = grown("h-model", 2, wood__detail=4)
    surface = surface_of(species, axes)
    points = surface.vertices[surface.corner_vertices].astype(float)
    anchors = np.repeat(points[np.cumsum(surface.face_sizes) - surface.face_sizes], surface.face_sizes, axis=0)
    volume = (np.cross(points, points[next_corner(surface)]) * anchors).sum() / 6
    # Where an axis runs on through a fork, the tube narrows over the next shoot and not at once.
    assert 1 <= volume / measure(skeleton, species)["wood_volume"] * 1.05 < 1.3


@pytest.mark.parametrize("detail", [0.1, 1])
@pytest.mark.parametrize(("name", "age"), TREES)
def test_each_branch_starts_inside_other_wood(name, age, detail):
    _, _, axes = grown(name, age, wood__detail=detail)
    chosen = np.random.default_rng(0).permutation(np.arange(1, len(axes.offsets) - 1))[:150]
    gaps, rings = distance_to_axes(axes.center[axes.offsets[chosen]], axes)
    own = (rings >= axes.offsets[chosen, None]) & (rings < axes.offsets[chosen + 1, None])
    assert np.all(np.where(own, np.inf, gaps).min(axis=1) < -0.5 * axes.radius[axes.offsets[chosen]])


def test_textbook_wood_runs_exactly_along_the_skeleton():
    _, skeleton, axes = grown("p-model", 4)
    ends, _, _ = axes.at(*axes.locate(np.arange(len(skeleton)), np.ones(len(skeleton))))
    np.testing.assert_allclose(ends, skeleton.tip, atol=1e-5)


def test_bark_is_not_stretched():
    species, _, axes = grown(
        "quercus-robur", 18, wood__fluting=0, wood__burrs=0, wood__buttresses=0, wood__collar=0, wood__detail=2
    )
    surface = surface_of(species, axes)
    first = (np.cumsum(surface.face_sizes) - surface.face_sizes)[surface.face_sizes == 4]
    points = surface.vertices[surface.corner_vertices]

    def density(step):
        run = np.linalg.norm(points[first + step] - points[first], axis=1)
        return np.linalg.norm(surface.uv[first + step] - surface.uv[first], axis=1) / run

    low, high = np.quantile(density(1) / density(3), [0.05, 0.95])
    assert 0.7 < low < high < 1.4


def test_girth_has_no_steps_and_the_trunk_flares():
    _, skeleton, axes = grown("quercus-robur", 30, wood__flare=0.5)
    trunk = slice(axes.offsets[1])
    radius, run = axes.radius[trunk], np.linalg.norm(np.diff(axes.center[trunk], axis=0), axis=1)
    above_flare = axes.center[trunk][1:, 2] > 1
    assert np.all(np.diff(radius) <= 1e-6)
    assert np.max(-np.diff(radius)[above_flare] / run[above_flare]) < 0.15
    assert radius[0] > 1.4 * skeleton.radius0[0]


def leaves_of(species, skeleton, axes):
    foliage = foliate(skeleton, axes, species, leaf_organ(species.blade).area)
    return foliage.take(foliage.part == Part.LEAF)


def frames(rotation):
    """Each organ's +Y and +Z, by Blender's own reading of the angles."""
    import bpy  # noqa: F401  (mathutils comes with it)
    from mathutils import Euler

    matrices = np.array([Euler(angles).to_matrix() for angles in rotation])
    return matrices[:, :, 1], matrices[:, :, 2]


@pytest.mark.parametrize(("per_node", "divergence"), [(1, 137.5), (1, 180), (2, 90)])
def test_leaves_follow_their_phyllotaxis(per_node, divergence):
    tree = grown(
        "h-model", 0, leaves__per_node=per_node, leaves__divergence=divergence, leaves__internode=0.1,
        leaves__scatter=0, leaves__facing=0, leaves__droop=0,
    )  # fmt: skip
    leaves = leaves_of(*tree)
    along, upper = frames(leaves.rotation)
    np.testing.assert_allclose(leaves.position[:, 2], np.repeat(np.arange(1, 11) / 10, per_node), atol=1e-5)
    compass = np.degrees(np.arctan2(along[:, 1], along[:, 0])).reshape(10, per_node)
    np.testing.assert_allclose(np.diff(compass, axis=0) % 360, divergence, atol=0.01)
    np.testing.assert_allclose(np.diff(compass, axis=1) % 360, 360 / per_node, atol=0.01)
    assert np.all(upper[:, 2] > 0)


@pytest.mark.parametrize(("name", "age"), TREES)
def test_leaves_sit_on_the_bark(name, age):
    species, skeleton, axes = grown(name, age)
    points = np.random.default_rng(0).permutation(leaves_of(species, skeleton, axes).position)[:150]
    assert np.all(distance_to_axes(points, axes)[0].min(axis=1) < 5e-4)


def test_leaves_turn_to_the_light():
    def upward(facing):
        under_open_sky = {"light__enabled": False, "twigs__clusters": 0}
        leaves = leaves_of(*grown("acer-palmatum", 5, leaves__facing=facing, leaves__droop=0, **under_open_sky))
        return frames(leaves.rotation)[1][:, 2].mean()

    assert upward(1) > 0.75 > 0.4 > upward(0)


def shown(name, age, part, time):
    species, skeleton, axes = grown(name, age)
    foliage = foliate(skeleton, axes, species, 0.003)
    return np.mean(foliage.size_at(time)[foliage.part == part] > 0)


@pytest.mark.parametrize(
    ("name", "season", "leaves", "flowers"),
    [
        ("magnolia-denudata", 0.3, 0, 1),
        ("tabebuia-rosea", 0.3, 0, 1),
        ("magnolia-denudata", 0.5, 1, 0),
        ("cornus-kousa", 0.5, 1, 1),
        ("cornus-kousa", 0.8, 1, 0),
        ("cornus-kousa", 0.0, 0, 0),
        ("tabernaemontana", 0.0, 1, 0),
    ],
)
def test_what_shows_in_each_season(name, season, leaves, flowers):
    assert shown(name, 10, Part.LEAF, season) == pytest.approx(leaves, abs=0.03)
    assert shown(name, 10, Part.FLOWER, season) == flowers


def test_leaves_fall_gradually():
    shares = [shown("quercus-robur", 12, Part.LEAF, time) for time in (0.78, 0.84, 0.86, 0.88, 0.96)]
    assert shares[0] == 1
    assert shares[-1] == 0
    assert np.all(np.diff(shares) < 0)


def test_kousa_flowers_on_reproductive_shoots_only():
    species, skeleton, axes = grown("cornus-kousa", 8, wood__smoothing=0)
    foliage = foliate(skeleton, axes, species, 0.003)
    flowers = foliage.position[foliage.part == Part.FLOWER]
    nearest = np.linalg.norm(flowers[:, None] - skeleton.tip, axis=2).argmin(axis=1)
    assert len(flowers) > 50
    assert np.all(skeleton.kind[nearest] == Kind.R)


def test_at_the_lowest_detail_every_face_of_the_wood_has_room_in_the_uvs():
    species = load_species("cornus-kousa").updated({"age": 7, "wood.detail": 0.1})
    surface = Surface.join(build_tubes(trace_axes(grow(species), species.wood), species))
    starts = np.cumsum(surface.face_sizes) - surface.face_sizes
    first, second = (surface.uv[starts + corner] - surface.uv[starts] for corner in (1, 2))
    assert (first[:, 0] * second[:, 1] != first[:, 1] * second[:, 0]).all()
