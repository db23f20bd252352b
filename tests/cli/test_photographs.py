"""Masks, scores, `compare` and `fit`."""

import json
import signal
import subprocess
import sys

import bpy
import numpy as np
import pytest
from folders import SHARED
from photograph import painted
from PIL import Image, ImageOps

import budwood
from budwood.models.numeric import masks
from budwood.models.photograph.colors import colored, crown_colors
from budwood.models.photograph.fitting import Fit, FitOptions
from budwood.models.photograph.matching import OutlineMatcher, fine_mask
from budwood.models.photograph.scores import TreeMask, likeness
from budwood.models.photograph.subject import Subject, tree_mask
from budwood.models.steps import finish
from budwood.scene.photograph.reading import read_picture

PHOTOS = SHARED / "photos"
YOUNG = budwood.load_species("quercus-serrata").updated({"age": 9})


@pytest.fixture
def photo(tmp_path):
    painted()[0].save(tmp_path / "photo.png")
    return tmp_path / "photo.png"


def white(path):
    return np.asarray(Image.open(path).convert("L")) > 127


def found(path, mask=None, box=None):
    picture = read_picture(path)
    subject = Subject.of(picture, tree_mask(picture, mask and read_picture(mask), box))
    return subject.in_frame(subject.figure.mask)


def test_scores_of_a_known_shape():
    mask = np.zeros((300, 300), bool)
    mask[20:170, 100:200] = mask[170:220, 147:153] = True
    solid = TreeMask(mask.copy())
    mask[50:110, 125:175] = False
    holed = TreeMask(mask)
    assert (solid.base, solid.width_to_height) == ((150, 220), 0.5)
    assert solid.crown_base == pytest.approx(0.25, abs=0.01)
    assert holed.gap_fraction == pytest.approx(3_000 / 15_300, abs=0.005)
    assert solid.box_dimension == pytest.approx(1, abs=0.06)
    scores = likeness(solid, holed)
    assert scores["outline_iou"] == 1
    assert scores["baseline_iou"] == pytest.approx(np.pi / 4, abs=0.02)


def test_the_box_dimension_of_sierpinskis_triangle():
    rows, columns = np.indices((512, 512))
    assert TreeMask(rows & columns == 0).box_dimension == pytest.approx(np.log2(3), abs=0.08)


@pytest.mark.parametrize("box", [None, (20, 15, 140, 182)])
def test_a_tree_is_found(photo, box):
    assert masks.overlap(found(photo, box=box), np.asarray(painted()[1]) > 0) > 0.95


@pytest.mark.parametrize("name", ["street_cedrus_deodara", "street_styphnolobium_japonicum"])
@pytest.mark.parametrize("margin", [0, 8])
def test_street_trees_are_found(name, margin):
    if not PHOTOS.is_dir():
        pytest.skip("the photographs are other people's, and not in the project")
    truth = white(PHOTOS / f"{name}_mask.png")
    box = np.clip(np.add(masks.bounds(truth), np.array([-1, -1, 1, 1]) * margin), 0, truth.shape[::-1] * 2)
    assert masks.overlap(masks.outline(found(PHOTOS / f"{name}.png", box=tuple(box))), truth) > 0.8


@pytest.mark.parametrize("suffix", [".JPG", ".png"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_phones_picture_is_turned_upright(orientation, suffix, tmp_path):
    exif, path = Image.Exif(), tmp_path / f"chêne vert{suffix}"
    exif[0x112] = orientation
    painted()[0].save(path, exif=exif, quality=98, subsampling=0)
    expected, picture = np.asarray(ImageOps.exif_transpose(Image.open(path))) / 255, read_picture(path)
    assert picture.shape == expected.shape[:2]
    assert np.abs(picture.pixels[..., :3] - expected).mean() < 0.01


@pytest.mark.parametrize(
    "form", ["gray.jpg", "deep.png", "deep.tif", "palette.png", "print.jpg", "large.jpg", "cut.png"]
)
def test_other_kinds_of_file_give_the_same_tree(form, tmp_path):
    picture, mask = painted()
    deep = Image.fromarray(np.asarray(picture.convert("L")).astype(np.uint16) * 257)
    forms = {
        "gray": lambda: picture.convert("L"),
        "deep": lambda: deep,
        "palette": picture.quantize,
        "print": lambda: picture.convert("CMYK"),
        "large": lambda: picture.resize((3_000, 4_000), Image.Resampling.NEAREST),
        "cut": lambda: Image.merge("RGBA", [*picture.split(), mask]),
    }
    forms[form.partition(".")[0]]().save(tmp_path / form, **({"quality": 95} if form.endswith("jpg") else {}))
    result = found(tmp_path / form)
    assert masks.overlap(result, np.asarray(mask.resize(result.shape[::-1])) > 127) > 0.9
    assert result.shape[::-1] == Image.open(tmp_path / form).size


def test_bad_input_is_named(cli, photo, tmp_path):
    Image.new("RGB", (200, 200), (120, 170, 240)).save(tmp_path / "sky.png")
    Image.new("L", (150, 200)).save(tmp_path / "black.png")
    ImageOps.invert(painted()[1]).save(tmp_path / "inverse.png")
    (tmp_path / "text.jpg").write_text("not a picture")
    (tmp_path / "short.png").write_bytes(photo.read_bytes()[:20])
    (tmp_path / "vast.png").write_bytes(photo.read_bytes()[:16] + (60_000).to_bytes(4) * 2 + photo.read_bytes()[24:])
    (tmp_path / "phone.heic").write_bytes(b"\0\0\0\x18ftypheic")
    cases = {
        "no tree found in": ["sky.png"],
        "the mask is empty": ["photo.png", "--mask", tmp_path / "black.png"],
        "the mask is 200x200 pixels, but the photograph is 150x200": ["photo.png", "--mask", tmp_path / "sky.png"],
        "the tree must be white": ["photo.png", "--mask", tmp_path / "inverse.png"],
        "within 150x200": ["photo.png", "--box", "0,0,151,10"],
        "too small": ["photo.png", "--box", "0,0,3,3"],
        "four numbers": ["photo.png", "--box", "1,2,3"],
        "as a picture": ["text.jpg"],
        "cut short": ["short.png"],
        "120,000,000 pixels": ["vast.png"],
        "HEIC": ["phone.heic"],
        "No such file": ["absent.jpg"],
    }
    for cause, (name, *more) in cases.items():
        status, _, error = cli("compare", tmp_path / name, "h-model", "-o", tmp_path / "out", *more)
        assert (status, cause in error.splitlines()[-1]) == (2, True), error
    assert not (tmp_path / "out").exists()


def test_damaged_pictures_are_read_or_refused(tmp_path):
    random, exif, outcomes = np.random.default_rng(3), Image.Exif(), set()
    exif[0x112] = 6
    for path in (tmp_path / "a.jpg", tmp_path / "a.png"):
        painted()[0].save(path, exif=exif)
        whole = np.frombuffer(path.read_bytes(), np.uint8)
        for _ in range(40):
            damaged = whole[: random.choice([len(whole), random.integers(1, 900)])].copy()
            damaged[random.integers(0, min(len(damaged), 120), 2)] = random.integers(0, 256, 2)
            path.write_bytes(damaged.tobytes())
            try:
                outcomes.add(bool(np.isfinite(read_picture(path).pixels).all()))
            except budwood.BudwoodError:
                outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize(("leaves", "season"), [((60, 110, 35), "summer"), ((210, 90, 20), "autumn")])
def test_the_leaves_take_the_pictures_color(leaves, season):
    picture, mask = painted(leaves)
    colors = crown_colors(np.asarray(picture) / 255, np.asarray(mask) > 0)
    red, green, _ = colored(YOUNG, colors, season)["blade.autumn_color" if season == "autumn" else "blade.color"]
    assert red / green == pytest.approx((leaves[0] / leaves[1]) ** 2.1, rel=0.2)


def test_a_tree_matches_its_own_picture_at_its_own_turn():
    skeleton, blank = budwood.grow(YOUNG), np.zeros((260, 300), bool)
    blank[20:240, 149:151] = True
    own = TreeMask(fine_mask(skeleton, YOUNG, TreeMask(blank), 135))
    match = OutlineMatcher(own).match(skeleton, YOUNG)
    assert (match.pose.turn, match.overlap > 0.85) == (135, True)


def test_scores_do_not_depend_on_how_the_photograph_is_cropped(cli, tmp_path):
    mask = np.zeros((200, 600), bool)
    mask[20:120, 285:315] = mask[120:180, 298:302] = True
    assert cli("grow", "cornus-kousa", "--age", 7, "-o", tmp_path / "scan.csv")[0] == 0
    scores, drawn = [], []
    for name, window in {"wide": np.s_[:, :], "tight": np.s_[18:182, 282:318]}.items():
        Image.fromarray(mask[window]).convert("RGB").save(picture := tmp_path / f"{name}.png")
        options = ["--like", "cornus-kousa", "--mask", picture, "-o", tmp_path / name]
        scores.append(json.loads(cli("compare", picture, tmp_path / "scan.csv", *options)[1]))
        assert np.array_equal(white(tmp_path / name / "photo_mask.png"), mask[window])
        drawn.append(white(tmp_path / name / "tree_mask.png"))
    whole = TreeMask(drawn[0])
    assert whole.width_to_height > 3 * TreeMask(mask).width_to_height
    for each in scores:
        assert each["width_to_height"]["tree"] == pytest.approx(whole.width_to_height, abs=0.02)
        assert each["outline_iou"] == pytest.approx(masks.overlap(whole.outline, masks.outline(mask)), abs=0.01)
    assert masks.overlap(drawn[0][18:182, 282:318], drawn[1]) > 0.9


def test_a_search_improves_and_keeps_to_the_height():
    picture, mask = painted()
    search = Fit(np.asarray(picture) / 255, TreeMask(np.asarray(mask) > 0), [YOUNG], FitOptions(height=3, trials=40))
    first = next(search.best for _ in search.search() if search.best)
    finish(search.search())
    assert search.best.match.overlap > first.match.overlap + 0.05
    assert budwood.grow(search.result()).tip[:, 2].max() == pytest.approx(3, rel=0.07)


@pytest.mark.parametrize("steer", [False, True])
def test_the_fitted_preset_is_the_tree_that_was_scored(cli, photo, steer, tmp_path):
    options = ["--species", "cornus-kousa", "--height", 3.5, "--trials", 10, *["--steer"] * steer]
    assert cli("fit", photo, "-o", tmp_path / "fit", *options)[0] == 0
    assert cli("compare", photo, tmp_path / "fit" / "tree.toml", "-o", tmp_path / "again")[0] == 0
    fitted, again = (json.loads((tmp_path / name / "scores.json").read_text()) for name in ("fit", "again"))
    assert fitted.items() >= again.items()
    assert (fitted["steered"], fitted["candidates"], fitted["limbs_met"] > 0.8) == (steer, ["cornus-kousa"], True)
    assert fitted["trunk_width"]["photo"] == pytest.approx(8 / 161, rel=0.15)
    assert fitted["trunk_width"]["tree"] == pytest.approx(8 / 161, rel=0.25)
    theirs, ours = (white(tmp_path / "fit" / f"{name}_mask.png") for name in ("photo", "tree"))
    assert np.array_equal(ours, white(tmp_path / "again" / "tree_mask.png"))
    assert masks.overlap(masks.outline(theirs), masks.outline(ours)) == pytest.approx(fitted["outline_iou"], abs=0.01)
    assert fitted["outline_iou"] > (0.8 if steer else 0.6)
    # Base on base and top on top; and the quick silhouette is near to what Cycles saw.
    assert masks.bounds(ours)[1::2] == pytest.approx(masks.bounds(theirs)[1::2], abs=4)
    species = budwood.load_species(tmp_path / "fit" / "tree.toml")
    quick = fine_mask(budwood.grow(species), species, TreeMask(theirs), fitted["turn"])
    assert masks.overlap(masks.outline(quick), masks.outline(ours)) > 0.88


@pytest.mark.slow
def test_ctrl_c_keeps_the_best_so_far(photo, tmp_path):
    command = ["fit", photo, "-o", tmp_path / "fit", "--species", "cornus-kousa", "--height", "2", "--seconds", "900"]
    child = subprocess.Popen([sys.executable, "-P", "-m", "budwood", *command], stderr=subprocess.PIPE, text=True)
    with child:
        next(line for line in child.stderr if "IoU" in line)
        child.send_signal(signal.SIGINT)
        assert child.wait(120) == 0
    assert json.loads((tmp_path / "fit" / "scores.json").read_text())["stopped"]


@pytest.mark.usefixtures("addon")
def test_the_panel_fits_a_tree_behind_a_matched_camera(photo, tmp_path):
    from bpy_extras.object_utils import world_to_camera_view
    from mathutils import Vector

    from budwood.scene.photograph.reference import mask_of
    from budwood.scene.tree.record import stored_skeleton

    assert not bpy.ops.budwood.fit.poll()
    bpy.context.scene.cursor.location = 3, 4, 1
    bpy.ops.budwood.open_photograph(filepath=str(photo))
    bpy.ops.budwood.find_tree(box=(20, 15, 140, 182))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    photo.unlink()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    scene = bpy.context.scene
    state, figure = scene.budwood_photograph, TreeMask(mask_of(scene))
    assert masks.overlap(figure.mask, np.asarray(painted()[1]) > 0) > 0.95
    assert [each.image for each in scene.camera.data.background_images] == [state.picture, state.mask]
    assert len(bpy.data.images) == 2

    state.species, state.height = "Cornus kousa", 3
    assert bpy.ops.budwood.fit(trials=4) == {"FINISHED"}
    tree = bpy.context.object
    bpy.context.view_layer.update()
    skeleton = stored_skeleton(tree.data)
    points = (tree.matrix_world @ Vector(point) for point in (skeleton.start[0], *skeleton.tip))
    x, y, _ = np.transpose([world_to_camera_view(scene, scene.camera, point) for point in points])
    assert (150 * x[0], 200 * (1 - y[0])) == pytest.approx(figure.base, abs=0.1)
    assert 200 * (1 - y.max()) == pytest.approx(figure.box[1], abs=6)
    assert json.loads(state.scores)["outline_iou"] > 0.6


@pytest.mark.usefixtures("addon")
def test_the_panel_traces_limbs_and_switches_to_a_runner_up(photo):
    from budwood.scene.photograph.reference import mask_of

    bpy.ops.budwood.open_photograph(filepath=str(photo))
    bpy.ops.budwood.find_tree(box=(20, 15, 140, 182))
    scene = bpy.context.scene
    state = scene.budwood_photograph
    assert bpy.ops.budwood.trace_limbs() == {"FINISHED"}
    left, top, right, bottom = masks.bounds(mask_of(scene, "limbs"))
    assert (left, right, top, bottom) == pytest.approx((67, 75, 110, 182), abs=5)  # and 10 pixels into the crown
    assert scene.camera.data.background_images[-1].image == state.limbs

    state.height = 4
    bpy.ops.budwood.fit(trials=1)
    tree, names = bpy.context.object, state.candidates.split()
    assert (len(set(names)), tree.data.budwood.preset) == (5, names[0])
    assert bpy.ops.budwood.fit(instead=names[1], trials=1) == {"FINISHED"}
    assert (tree.data.budwood.preset, state.candidates.split(), len(scene.objects)) == (names[1], names, 2)
    bpy.ops.budwood.trace_limbs(clear=True)
    assert (state.limbs, len(scene.camera.data.background_images)) == (None, 2)
