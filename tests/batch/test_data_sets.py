"""Pictures of several trees, and their labels."""

import csv
import json

import numpy as np
import pytest
from jobs import PICTURES, manifest, write_job
from outside import in_other_python
from PIL import Image

from budwood.batch.growing import grow_members
from budwood.batch.items import trees_of
from budwood.formats.job import read_job
from budwood.formats.png import encode_png
from budwood.models.foliage.clusters.tree import whole

LABELS = ["id", "order", "limbs", "mask"]


def rows_of(cli, job):
    status, _, error = cli("batch", job, "--workers", 1)
    assert status == 0, error
    return manifest(job)


def picture(job, name):
    return np.asarray(Image.open(job.parent / "out" / name))


def loaded(job, name):
    return json.loads((job.parent / "out" / name).read_text(encoding="utf-8"))


@pytest.mark.slow
def test_cocos_masks_are_the_id_pass(cli, tmp_path):
    keys = {"species": ["cornus-kousa", "picea-abies"], "ages": [4, 5], "layout": "stand", "trees": [3, 5]}
    job = write_job(tmp_path, **PICTURES | keys | {"size": [96, 64], "passes": LABELS})
    rows, annotations = rows_of(cli, job), in_other_python("check_coco.py", tmp_path / "out" / "annotations.json")
    for number, row in enumerate(rows, 1):
        ids, painted, trees = picture(job, row["id"]), np.zeros(96 * 64, int), loaded(job, row["objects"])
        for each in (each for each in annotations if each["image_id"] == number):
            painted[each["pixels"]] = each["tree_id"]
            assert (each["area"], each["bbox"]) == (each["their area"], each["their box"])
            assert (each["category"], each["image"]["file_name"]) == (trees[each["tree_id"] - 1]["species"], row["id"])
        assert np.array_equal(painted.reshape(ids.shape), ids)
        assert np.array_equal(ids > 0, picture(job, row["mask"]).any(axis=2))
        assert 3 <= ids.max() <= len(trees) == int(row["trees"])
        assert trees[0]["species"] == row["species"]
    assert {each["category"] for each in annotations} == set(keys["species"])


@pytest.mark.slow
def test_limbs_and_orders_agree_with_the_skeleton_and_the_picture(cli, tmp_path):
    keys = {"species": ["quercus-serrata"], "ages": [11], "layout": "row", "trees": 2, "size": [700, 400]}
    keys |= {"seasons": ["winter", "summer"], "passes": LABELS, "assets": ["csv"]}
    job = write_job(tmp_path, **PICTURES | keys)
    winter, summer = rows_of(cli, job)
    with (tmp_path / "out" / winter["csv"]).open(encoding="utf-8") as stream:
        shoots = list(csv.DictReader(stream))
    ids, orders, limbs = picture(job, winter["id"]), picture(job, winter["order"]), loaded(job, winter["limbs"])
    assert np.array_equal(orders > 0, (picture(job, winter["mask"]) == (255, 0, 0)).all(axis=2))

    order_of = {shoot["lineage"]: int(shoot["order"]) for shoot in shoots}
    own = {limb["id"]: limb for limb in limbs if limb["tree"] == 1 and limb["alive"]}
    assert {name: limb["order"] for name, limb in own.items()} == {name: order_of[name] for name in own}
    assert all(limb["order"] == own[limb["parent"]]["order"] + 1 for limb in own.values() if limb["parent"])
    hits = [
        (ids[int(v), int(u)] == limb["tree"], orders[int(v), int(u)] == limb["order"] + 1)
        for limb in limbs
        for (u, v), width, seen in list(zip(limb["pixels"], limb["widths"], limb["visibility"], strict=True))[1:]
        if seen == 2 and width > 2
    ]
    assert len(hits) > 15
    assert (np.mean(hits, axis=0) > (0.95, 0.75)).all()
    seen = [
        np.mean([v == 2 for limb in loaded(job, row["limbs"]) for v in limb["visibility"]]) for row in (winter, summer)
    ]
    assert seen[0] > 2 * seen[1]

    # Twigs too, most of which are in clusters: each order hides as much as its shoots' widths and lengths say.
    areas = np.zeros(256)
    for shoot in shoots:
        start, tip = (np.array([float(shoot[f"{axis}{end}"]) for axis in "xz"]) for end in (0, 1))
        areas[int(shoot["order"]) + 1] += np.linalg.norm(tip - start) * (
            float(shoot["radius0"]) + float(shoot["radius1"])
        )
    shares = np.bincount(orders[(ids == 1) & (orders > 0)], minlength=256)
    assert shares / shares.sum() == pytest.approx(areas / areas.sum(), abs=0.05)


def grown(tmp_path, **keys):
    job = read_job(write_job(tmp_path, **PICTURES | {"species": ["cornus-kousa"], "ages": [8]} | keys))
    return grow_members(next(trees_of(job)))


def test_layouts(tmp_path):
    row = np.array([each.matrix[:3, 3] for each in grown(tmp_path, layout="row", trees=3, spacing=5, ages=[1])])
    assert row == pytest.approx(np.outer((0, 5, -5), (1, 0, 0)), abs=0.3)
    stand = grown(tmp_path, layout="stand", trees=12, spacing=2, ages=[1])
    places = np.array([each.matrix[:2, 3] for each in stand])
    assert np.sort(np.linalg.norm(places[:, None] - places, axis=2))[:, 1].mean() == pytest.approx(2, rel=0.2)
    assert (stand[0].species.light.setting, stand[-1].species.light.setting) == (1, 0)
    assert len({each.species.seed for each in stand}) == 12
    alone, crowded = (len(whole(grown(tmp_path, **keys)[0].tree)) for keys in ({}, {"layout": "grove", "trees": 5}))
    assert crowded < 0.9 * alone


def test_panoramas_lenses_and_measured_trees(cli, tmp_path):
    for name, color in (("red.png", (1, 0, 0)), ("blue.png", (0, 0, 1))):
        (tmp_path / name).write_bytes(encode_png(np.broadcast_to(color, (4, 8, 3)).astype(float)))
    assert cli("grow", "cornus-kousa", "--age", 4, "-o", tmp_path / "scan.csv")[0] == 0
    keys = {"species": ["scan.csv", "h-model"], "ages": [2, 3], "like": "cornus-kousa", "hdri": ["red.png", "blue.png"]}
    keys |= {"shots": 4, "size": [48, 32], "passes": ["color", "mask"]}
    job = write_job(tmp_path, "[camera]\nfocal_length = [20, 200]", **PICTURES | keys)
    rows = rows_of(cli, job)
    assert [row["species"] for row in rows] == ["scan.csv"] * 4 + ["h-model"] * 8
    assert {row["hdri"] for row in rows} == {"red.png", "blue.png"}
    for row in rows:
        assert picture(job, row["color"])[0, 0].argmax() == (0 if row["hdri"] == "red.png" else 2)
        focal = loaded(job, row["camera"])["intrinsics"][0][0]
        assert focal == pytest.approx(48 * float(row["camera.focal_length"]) / 36, rel=1e-3)
    for row in rows[:4]:
        filled = np.flatnonzero(picture(job, row["mask"])[..., 1].any(axis=1))
        assert 0 < filled[0] < 10, "the scan has leaves, and fills the picture"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"trees": 3}, "give a layout"),
        ({"layout": "stand", "trees": 41}, "40"),
        ({"layout": "wood"}, "layout"),
        ({"layout": "grove", "assets": ["blend"]}, "grows alone"),
        ({"like": "cornus-kousa"}, "like is for measured trees"),
        ({"species": ["scan.csv"]}, "age has no effect"),
        ({"engine": "unity", "assets": ["obj"]}, "for Unity"),
        ({"hdri": ["scan.csv", "lost.exr"]}, "lost.exr"),
    ],
)
def test_bad_jobs(cli, keys, cause, tmp_path):
    cli("grow", "h-model", "-o", tmp_path / "scan.csv")
    status, _, error = cli("batch", write_job(tmp_path, **PICTURES | keys))
    assert (status, cause in error, (tmp_path / "out").exists()) == (2, True, False), error
