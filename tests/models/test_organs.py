"""Leaves, flowers and fruit: their meshes, patterns and materials."""

from dataclasses import fields, replace

import bpy
import numpy as np
import pytest

from budwood.models.foliage import organs
from budwood.models.foliage.organs.paint import Marks, leaf_relief, paint_leaf
from budwood.models.foliage.organs.patches import BODY_BAND
from budwood.models.foliage.placement import leaf_year
from budwood.models.parameters import Species
from budwood.models.parameters.organs import Blade, Flower, Fruit
from budwood.models.shading import ArrayShading
from budwood.scene.materials.organs import flower_material, fruit_material, leaf_material

FLAT = Blade(fold=0, arch=0, waviness=0)
KINDS = [
    (Blade, organs.leaf_organ, organs.leaf_pattern),
    (Flower, organs.flower_organ, organs.flower_pattern),
    (Fruit, organs.fruit_organ, organs.fruit_pattern),
]


def face_vectors(organ):
    """Each triangle's normal times its area."""
    a, b, c = organ.vertices[organ.triangles.T].astype(float)
    return np.cross(b - a, c - a) / 2


def body_faces(organ):
    return (organ.uv[organ.triangles, 0] <= BODY_BAND[1] + 1e-6).all(axis=1)


def body_points(organ):
    return organ.vertices[np.unique(organ.triangles[body_faces(organ)])]


def crossings(organ, points):
    """How many separate stretches of the body lie on a path of points, seen from above."""
    corners = organ.vertices[organ.triangles[body_faces(organ)], :2].astype(float)
    edges, offsets = np.roll(corners, -1, axis=1) - corners, points[:, None, None] - corners
    inside = (edges[..., 0] * offsets[..., 1] >= edges[..., 1] * offsets[..., 0]).all(axis=2).any(axis=1)
    return np.count_nonzero(np.diff(inside.astype(int), prepend=0) == 1)


def extreme(kind, random):
    """Settings with each value at a limit, at its default or anywhere between."""
    values = {}
    for field in fields(kind):
        declared = field.metadata["parameter"]
        if declared.choices:
            values[field.name] = str(random.choice(list(declared.choices)))
        elif not isinstance(declared.default, tuple):
            options = declared.low, declared.high, declared.default, random.uniform(declared.low, declared.high)
            values[field.name] = type(declared.default)(random.choice(options))
    return kind(**values)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("kind", "make_organ", "make_pattern"), KINDS)
def test_any_settings_give_valid_geometry_and_patterns(kind, make_organ, make_pattern):
    random = np.random.default_rng(1)
    for _ in range(250):
        settings = extreme(kind, random)
        organ = make_organ(settings)
        assert (organ.vertices.dtype, organ.uv.dtype, organ.triangles.dtype) == (np.float32, np.float32, np.int32)
        assert np.isfinite(organ.vertices).all(), settings
        assert np.array_equal(np.unique(organ.triangles), np.arange(len(organ.vertices))), settings
        assert np.linalg.norm(face_vectors(organ), axis=1).min() > 0, settings
        assert organ.uv.shape == (len(organ.vertices), 2)
        assert ((organ.uv >= 0) & (organ.uv <= 1)).all(), settings
        assert organ.area > 0, settings
        assert organ.reach > 0, settings
        pattern = make_pattern(settings)
        assert ((pattern >= 0) & (pattern <= 1)).all(), settings


def test_a_leaf_has_its_true_size():
    organ = organs.leaf_organ(replace(FLAT, length=0.2, width=0.08, petiole=0.05, widest=0.3))
    points = body_points(organ)
    assert organ.reach == pytest.approx(0.25)
    assert points[:, 1].min() == pytest.approx(0.05)
    assert np.ptp(points[:, 0]) == pytest.approx(0.08, rel=0.03)
    assert points[points[:, 0].argmin(), 1] == pytest.approx(0.05 + 0.3 * 0.2, abs=0.015)


def test_a_round_ended_leaf_has_the_area_of_an_ellipse():
    organ = organs.leaf_organ(replace(FLAT, widest=0.5, base=1, point=0))
    assert organ.area == pytest.approx(np.pi / 4 * FLAT.length * FLAT.width, rel=0.04)


def test_arching_bends_the_midrib_along_a_circle():
    organ = organs.leaf_organ(replace(FLAT, arch=90, petiole=0))
    radius = FLAT.length / (np.pi / 2)
    assert organ.vertices[organ.uv[:, 1].argmax(), 1:] == pytest.approx([radius, -radius], rel=1e-4)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"teeth": 12},
        {"lobes": 5, "lobe_depth": 0.9},
        {"heart": 0.2},
        {"form": "fan", "spread": 130},
        {"form": "webbed", "teeth": 2},
    ]
    + [{"form": form} for form in ("palmate", "compound", "pinnate")],
)
def test_every_blade_triangle_faces_up_and_counts_toward_the_area(changes):
    organ = organs.leaf_organ(Blade(**changes))
    faces = face_vectors(organ)[body_faces(organ)]
    assert (faces[:, 2] > 0).all()
    assert organ.area == pytest.approx(np.linalg.norm(faces, axis=1).sum(), rel=1e-4)


@pytest.mark.parametrize("lobes", [3, 5])
def test_lobes_are_cut_into_the_outline(lobes):
    organ = organs.leaf_organ(replace(FLAT, lobes=lobes, lobe_depth=0.9, base=1, point=0, widest=0.5))
    assert crossings(organ, np.linspace([0.011, 0], [0.011, organ.reach], 600)) == lobes


@pytest.mark.parametrize(("form", "near_the_petiole"), [("palmate", 1), ("compound", 7)])
def test_fingers_are_joined_only_in_a_palmate_leaf(form, near_the_petiole):
    organ = organs.leaf_organ(replace(FLAT, form=form, fingers=7, width=0.025, base=0.2, spread=240, petiole=0))
    assert crossings(organ, circle(0.042)) == 7
    assert crossings(organ, circle(0.008 if form == "palmate" else 0.02)) == near_the_petiole


def circle(radius):
    angle = np.linspace(-np.pi, np.pi, 1800)
    return radius * np.column_stack([np.sin(angle), np.cos(angle)])


@pytest.mark.parametrize("cleft", [0.4, 0.6])
def test_a_webbed_leaf_is_whole_up_to_its_cleft(cleft):
    organ = organs.leaf_organ(replace(FLAT, form="webbed", fingers=5, cleft=cleft, petiole=0))
    assert organ.reach == pytest.approx(0.1)
    assert crossings(organ, circle(0.02)) == 1
    # Past the bays beside it, the middle lobe stands free.
    ahead = slice(650, 1150)
    assert crossings(organ, circle(0.1 * (1 - cleft) * 0.85)[ahead]) == 1
    assert crossings(organ, circle(0.1 * (1 - cleft) * 1.1)[ahead]) == 3


@pytest.mark.parametrize("leaflets", [6, 11])
def test_a_pinnate_leaf_has_its_leaflets_in_pairs(leaflets):
    organ = organs.leaf_organ(replace(FLAT, form="pinnate", fingers=leaflets, length=0.06, width=0.012, rachis=0.2))
    for side in (-0.015, 0.015):
        assert crossings(organ, np.linspace([side, 0], [side, 0.3], 900)) == leaflets // 2
    assert crossings(organ, np.array([[0, FLAT.petiole + 0.23]])) == leaflets % 2


def test_a_heart_reaches_back_past_its_petiole():
    organ = organs.leaf_organ(replace(FLAT, heart=0.2, base=1, widest=0.3, width=0.1, petiole=0.05))
    assert crossings(organ, np.linspace([-0.06, 0.045], [0.06, 0.045], 300)) == 2


def test_a_fan_has_a_notch_and_a_pleated_one_free_ends():
    plain = organs.leaf_organ(replace(FLAT, form="fan", spread=120, cleft=0.4, petiole=0))
    assert [crossings(plain, circle(radius)) for radius in (0.045, 0.075)] == [1, 2]
    pleated = organs.leaf_organ(replace(FLAT, form="pleated", fingers=20, cleft=0.6, petiole=0))
    assert [crossings(pleated, circle(radius)) for radius in (0.02, 0.055)] == [1, 20]


def test_a_rosettes_needles_share_a_foot():
    organ = organs.leaf_organ(Blade(form="needles", length=0.03, width=0.001, needles=240, rosette=20, arch=0))
    left, right, _ = organ.vertices[organ.triangles[body_faces(organ)].T]
    feet = ((left + right) / 2).reshape(12, 20, 3)
    assert np.ptp(feet, axis=1).max() < 1e-6 < 0.005 < np.diff(feet[:, 0, 1]).min()


def test_flat_needles_lie_in_two_rows():
    spray = Blade(form="needles", length=0.02, width=0.002, arch=0)
    around, flat = (np.ptp(body_points(organs.leaf_organ(replace(spray, flatness=f))), axis=0) for f in (0, 1))
    assert around[2] > 0.8 * around[0]
    assert flat[2] < 0.1 * flat[0]


def test_an_apple_is_hollow_at_both_ends():
    points = body_points(organs.fruit_organ(Fruit(length=0.07, width=0.07, stalk=0, dimple=0.2)))
    poles = points[np.hypot(points[:, 0], points[:, 2]) < 1e-6, 1]
    assert np.ptp(poles) == pytest.approx(0.6 * 0.07)
    assert np.ptp(points[:, 1]) > 0.8 * 0.07


def test_a_spray_has_its_needles_at_their_length():
    organ = organs.leaf_organ(Blade(form="needles", length=0.04, width=0.001, needles=300, side_twigs=4, arch=0))
    left, right, tips = organ.vertices[organ.triangles[body_faces(organ)].T]
    assert len(tips) == 300
    assert np.linalg.norm(tips - (left + right) / 2, axis=1).mean() == pytest.approx(0.04, rel=0.03)
    assert 0.18 < organ.reach < 0.18 + 0.05


def test_the_pattern_has_as_many_side_veins_as_asked():
    for veins in (5, 9):
        accent = organs.leaf_pattern(Blade(veins=veins, vein_curve=0, base=1, point=0))[..., 0]
        beside_midrib = accent[:, int(0.56 * BODY_BAND[1] * accent.shape[1])] > 0.2
        assert abs(np.count_nonzero(np.diff(beside_midrib.astype(int)) == 1) - veins) <= 1


def body_of(blade):
    pattern = organs.leaf_pattern(blade)
    return pattern[:, : int(BODY_BAND[1] * pattern.shape[1])]


def test_wrinkles_roughen_a_blade_and_keep_its_brightness():
    blades = [Blade(wrinkles=each) for each in (0, 0.4, 1)]
    smooth, middling, rough = (np.abs(np.diff(body_of(each)[..., 3], 2)).mean() * leaf_relief(each) for each in blades)
    assert 4 * smooth < 2 * middling < rough
    assert body_of(blades[2])[..., 2].mean() == pytest.approx(body_of(blades[0])[..., 2].mean(), rel=0.03)


def test_blemishes_are_patches_on_some_of_the_leaves():
    def patched(blemishes, tint):
        blade = Blade(wrinkles=0.5, blemishes=blemishes)
        clean, marked = (
            paint_leaf(ArrayShading(), each, marks, tint, 0, 0, 0)[0] for each in (replace(blade, blemishes=0), blade)
        )
        return np.mean(marked[..., 0] > 1.3 * clean[..., 0])

    marks = Marks(*body_of(Blade(wrinkles=0.5))[::4, ::4, :, None].transpose(2, 0, 1, 3))
    few, many = (np.array([patched(each, tint) for tint in np.linspace(0, 1, 101)]) for each in (0.2, 1))
    assert 0.05 < np.mean(few > 0.02) < np.mean(many > 0.02) / 1.8 < 0.3
    assert many.max() < 0.6


def test_the_hue_range_parts_pale_leaves_from_dark_ones_and_keeps_the_typical_leaf():
    def colors(hue_range):
        marks = Marks(*np.array([0, 0, 0.5, 0])[:, None, None, None])
        blade = Blade(hue_range=hue_range)
        return np.array([paint_leaf(ArrayShading(), blade, marks, tint, 0, 0, 0)[0].ravel() for tint in (0, 0.5, 1)])

    plain, varied = colors(0), colors(1)
    # The first release's factors.
    assert plain[::2] / Blade().color == pytest.approx(np.array([(0.62, 0.74, 0.95), (1.38, 1.26, 1.05)]), rel=1e-5)
    assert varied[1] == pytest.approx(Blade().color, rel=1e-5)
    plain_redness, redness = (each[:, 0] / each[:, 1] for each in (plain, varied))
    assert 0 < redness[0] < plain_redness[0] < plain_redness[2] < redness[2]


def test_the_suns_tint_takes_the_place_of_some_of_the_chance_between_branches():
    def tints(sun_tint):
        """Of a usual branch and a pale one in half shade, and of a usual one in the sun."""
        species = Species().updated({"leaves.sun_tint": sun_tint})
        return leaf_year(species, np.array([0, 1, 0]), np.array([0.2, 0.2, 1]), np.zeros((3, 3)), np.zeros(3))["tint"]

    assert tints(0) == pytest.approx([0.5, 0.61, 0.5])  # as in the first release
    usual, pale, sunny = tints(0.8)
    assert usual == 0.5 < pale < 0.58 < 0.7 < sunny


def test_blades_with_the_same_key_have_the_same_pattern():
    random = np.random.default_rng(2)
    for field in fields(Blade):
        for _ in range(3):
            other = replace(Blade(), **{field.name: getattr(extreme(Blade, random), field.name)})
            if organs.leaf_pattern_key(other) == organs.leaf_pattern_key(Blade()):
                assert np.array_equal(organs.leaf_pattern(other), organs.leaf_pattern(Blade())), field.name


def test_a_flat_flower_faces_forward_and_a_cup_is_narrower():
    flat, cup = (organs.flower_organ(Flower(size=0.1, cup=cup)) for cup in (0, 0.8))
    assert (face_vectors(flat)[body_faces(flat), 1] > 0).all()
    assert np.hypot(*flat.vertices[:, ::2].T).max() == pytest.approx(0.05, rel=0.08)
    assert np.hypot(*cup.vertices[:, ::2].T).max() < 0.035
    assert cup.reach > flat.reach + 0.02


def test_a_berry_is_a_closed_ball_that_faces_outward():
    organ = organs.fruit_organ(Fruit(length=0.02, width=0.02, stalk=0))
    faces = face_vectors(organ)
    volume = (faces * organ.vertices[organ.triangles[:, 0]]).sum() / 3
    assert faces.sum(axis=0) == pytest.approx(0, abs=1e-9)
    assert volume == pytest.approx(4 / 3 * np.pi * 0.01**3, rel=0.1)


def test_clusters_keep_to_the_triangle_budget():
    for count in range(1, 13):
        for flower in (Flower(count=count), Flower(count=count, tube=1), Flower(count=count, form="catkin")):
            assert len(organs.flower_organ(flower).triangles) <= 400, flower
        for form in ("smooth", "burr", "key"):
            assert len(organs.fruit_organ(Fruit(form=form, count=count)).triangles) <= 400, form


@pytest.fixture
def material():
    bpy.ops.wm.read_homefile(use_empty=True)
    return bpy.data.materials.new("Organ")


@pytest.mark.parametrize(
    ("build", "settings"), [(leaf_material, Blade()), (flower_material, Flower()), (fruit_material, Fruit())]
)
def test_recoloring_rebuilds_in_place_and_reuses_the_image(material, build, settings):
    build(material, settings)
    nodes, images = len(material.node_tree.nodes), len(bpy.data.images)
    build(material, replace(settings, color=(0.1, 0.2, 0.3)))
    assert (len(material.node_tree.nodes), len(bpy.data.images)) == (nodes, images)
    # In Solid shading, a leaf is brightened by the light that would come through it.
    gain = 2.2 if isinstance(settings, Blade) else 1
    assert material.diffuse_color[:3] == pytest.approx((0.1 * gain, 0.2 * gain, 0.3 * gain))
    assert all(link.is_valid for link in material.node_tree.links)


def rendered_color(material, folder, seen_from=1, lit_from=1, **attributes):
    """Linear RGB of the middle of a level leaf under a sun that makes a matte surface show its albedo."""
    scene = bpy.context.scene
    for old in list(scene.objects):
        bpy.data.objects.remove(old)
    organ = organs.leaf_organ(FLAT)
    mesh = bpy.data.meshes.new("Leaf")
    mesh.from_pydata(organ.vertices.tolist(), [], organ.triangles.tolist())
    mesh.uv_layers.new().data.foreach_set("uv", organ.uv[organ.triangles].ravel())
    mesh.materials.append(material)
    leaf = bpy.data.objects.new("Leaf", mesh)
    # Without an instancer, Blender reads instancer attributes from the object itself.
    for name, value in {"tint": 0.5, **attributes}.items():
        leaf[name] = value
    sun = bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN"))
    sun.data.energy, sun.rotation_euler.x = np.pi / np.cos(1), 1 + np.pi * (lit_from < 0)
    scene.camera = camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    camera.data.type, camera.data.ortho_scale = "ORTHO", 0.025
    camera.location, camera.rotation_euler.x = (0, 0.06, seen_from), np.pi * (seen_from < 0)
    for each in (leaf, sun, camera):
        scene.collection.objects.link(each)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 8, False
    scene.render.resolution_x = scene.render.resolution_y = 16
    scene.render.image_settings.file_format, scene.render.filepath = "OPEN_EXR", str(folder / "leaf.exr")
    bpy.ops.render.render(write_still=True)
    return np.median(np.reshape(bpy.data.images.load(scene.render.filepath).pixels[:], (-1, 4))[:, :3], axis=0)


def test_a_rendered_leaf_shows_the_color_of_its_side_and_season(material, tmp_path):
    leaf_material(material, FLAT)
    for view, expected in (
        ({}, FLAT.color),
        ({"seen_from": -1, "lit_from": -1}, FLAT.underside_color),
        ({"youth": 1.0}, FLAT.spring_color),
        ({"autumn": 1.0, "tint": 1.0}, FLAT.autumn_color),
        ({"autumn": 1.0, "tint": 0.0}, FLAT.second_autumn_color),
    ):
        assert rendered_color(material, tmp_path, **view) == pytest.approx(expected, rel=0.15, abs=0.015), view


def test_a_back_lit_leaf_glows_yellow_green_unless_it_is_opaque(material, tmp_path):
    leaf_material(material, FLAT)
    red, green, blue = rendered_color(material, tmp_path, seen_from=-1)
    assert green > FLAT.color[1]
    assert green > red > 5 * blue
    leaf_material(material, replace(FLAT, translucency=0))
    assert rendered_color(material, tmp_path, seen_from=-1).max() < 0.005
