"""What a job writes for each item: its pictures, its passes and their ground truth."""

import json

import numpy as np
import pytest
from jobs import PICTURES, contents, manifest, write_job
from PIL import Image

import budwood


def test_a_picture_does_not_depend_on_what_came_before(cli, tmp_path):
    keys = PICTURES | {"passes": ["color", "mask", "depth", "normal"], "species": ["cornus-kousa"]}
    ranges = "[camera]\nazimuth = [0, 360]\n[sun]\nelevation = [10, 80]"
    alone = write_job(tmp_path / "a", ranges, **keys, seeds=[2], seasons=["autumn"], views=["side"])
    last = write_job(
        tmp_path / "b", ranges, **keys, seeds=[1, 2], seasons=["winter", "autumn"], views=["twig", "top", "side"]
    )
    assert cli("batch", alone)[0] == cli("batch", last, "--workers", 1)[0] == 0
    files = {name: data for name, data in contents(alone).items() if len(name.parts) == 3}
    assert len(files) == 7
    assert [name for name, data in files.items() if contents(last)[name] != data] == []


def check_ground_truth(output, row):
    from budwood.scene.materials.images import read_pixels

    table = np.genfromtxt(output / row["csv"], delimiter=",", names=True, encoding="utf-8")
    camera = json.loads((output / row["camera"]).read_text())
    start, tip = (np.column_stack([table[f"{axis}{end}"] for axis in "xyz"]) for end in "01")
    middles, radius = np.column_stack([(start + tip) / 2, np.ones(len(tip))]), table["radius0"]
    x, y, z = np.array(camera["world_to_camera"])[:3] @ middles.T
    u, v, w = np.array(camera["intrinsics"]) @ [x, y, z if camera["type"] == "perspective" else np.ones(len(z))]
    assert np.allclose(np.array(camera["projection"]) @ middles.T, [u, v, w])
    pixels = (v / w).astype(int), (u / w).astype(int)
    mask = np.asarray(Image.open(output / row["mask"]).convert("RGB"))[pixels]
    assert (mask.max(axis=1) == 255).all()
    # In front of each shoot's middle is its own bark, or something nearer.
    nearer = z - read_pixels(output / row["depth"])[::-1, :, 0][pixels]
    own = (mask == (255, 0, 0)).all(axis=1) & (nearer < 2.5 * radius)
    assert nearer.min() > 0
    assert own.mean() > 0.5
    normal = np.asarray(Image.open(output / row["normal"]))[pixels][own] / 127.5 - 1
    assert np.allclose(np.linalg.norm(normal, axis=1), 1, atol=0.02)
    assert np.median(normal @ np.array(camera["world_to_camera"])[2, :3]) < -0.6


THICK = "[set]\nwood.twig_radius = 0.04\n"
TRUTH = PICTURES | {"size": [200, 150], "passes": ["color", "mask", "depth", "normal"], "assets": ["csv"]}


def test_the_skeleton_lies_on_the_mask_at_the_recorded_depth(cli, tmp_path):
    ranges = "[camera]\nazimuth = [0, 360]\nelevation = [0, 40]\ndistance = [1, 3]"
    job = write_job(tmp_path, THICK + ranges, **TRUTH, views=["side", "top"], shots=2)
    assert cli("batch", job)[0] == 0
    assert len({row["camera.azimuth"] for row in manifest(job)}) == 4
    for row in manifest(job):
        check_ground_truth(tmp_path / "out", row)


@pytest.mark.usefixtures("addon")
def test_a_users_own_stage(cli, tmp_path):
    import bpy

    bpy.ops.object.empty_add(location=(30, 40, 5))
    bpy.context.object.name = "Tree"
    bpy.ops.object.camera_add(location=(30.5, 32, 7), rotation=(np.pi / 2, 0, 0))
    bpy.context.scene.camera = bpy.context.object
    bpy.context.object.data.lens = 35
    bpy.ops.mesh.primitive_plane_add(size=100, location=(30, 50, 5), rotation=(np.pi / 2, 0, 0))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "my stage.blend"))
    job = write_job(tmp_path, THICK, **TRUTH, stage="my stage.blend", views=["stage", "side"])
    assert cli("batch", job)[0] == 0
    for row in manifest(job):
        check_ground_truth(tmp_path / "out", row)
    from budwood.scene.materials.images import read_pixels

    assert read_pixels(tmp_path / "out" / manifest(job)[0]["depth"])[0, 0, 0] == pytest.approx(18, abs=1e-3)


def test_backgrounds_parts_and_assets(cli, tmp_path):
    Image.new("RGB", (16, 8), (255, 0, 255)).save(tmp_path / "sky.png")
    keys = PICTURES | {"species": ["cornus-kousa"], "ages": [9], "size": [96, 96], "passes": ["colour", "mask"]}
    for more, corner in (({"transparent": True, "device": "gpu"}, None), ({"hdri": "sky.png", "assets": ["fbx"]}, 0)):
        job = write_job(tmp_path, **keys, **more, triangles=200)
        assert cli("batch", job)[0] == 0
        (row,) = manifest(job)
        red, green, blue, alpha = Image.open(tmp_path / "out" / row["color"]).convert("RGBA").getpixel((0, 0))
        assert alpha == 0 if corner is None else min(red, blue) > 2 * green
    colors = {color for _, color in Image.open(tmp_path / "out" / row["mask"]).getcolors()}
    assert colors == {(0, 0, 0), (255, 0, 0), (0, 255, 0), (0, 0, 255)}
    assert (tmp_path / "out" / row["fbx"]).stat().st_size > 10_000
    species = budwood.load_species(tmp_path / "out" / row["preset"])
    assert budwood.measure(budwood.grow(species), species)["leaves"] == int(row["leaves"])
