"""Batch jobs, with real worker processes."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import psutil
import pytest
from folders import EXAMPLES
from jobs import PICTURES, SKELETONS, another_release, manifest, write_job
from PIL import Image

import budwood
from budwood.batch.items import trees_of
from budwood.formats.job import read_job

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="it finds the workers under /proc")
KILL, STOP = (getattr(signal, name, None) for name in ("SIGKILL", "SIGSTOP"))  # not on Windows


def contents(job):
    output = job.parent / "out"
    return {path.relative_to(output): path.is_file() and path.read_bytes() for path in output.rglob("*")}


def records(job):
    return list(job.parent.glob("out/[!.]*/*/*_side.json"))


def until(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return result


@contextmanager
def started(*arguments, module="budwood"):
    with subprocess.Popen([sys.executable, "-P", "-m", module, *map(str, arguments)], stderr=subprocess.PIPE) as child:
        try:
            yield child
        finally:
            child.kill()


def children(process):
    return [
        int(pid)
        for task in Path(f"/proc/{process.pid}/task").iterdir()
        for pid in (task / "children").read_text().split()
    ]


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    job = write_job(tmp_path_factory.mktemp("unbroken"), **SKELETONS)
    with started("batch", job, "--workers", 2) as run:
        assert run.wait() == 0
    return contents(job)


@linux_only
@pytest.mark.parametrize(("how", "status"), [(KILL, -9), (signal.SIGINT, 130), (signal.SIGTERM, 130)])
def test_a_killed_run_goes_on_to_the_same_files(cli, how, status, unbroken, tmp_path):
    job = write_job(tmp_path, **SKELETONS)
    with started("batch", job, "--workers", 1) as run:
        until(lambda: len(records(job)) > 2)
        workers = children(run)
        run.send_signal(how)
        assert run.wait() == status
    until(lambda: all(map(has_ended, workers)))
    done = len(records(job))
    assert how == KILL or [row["status"] for row in manifest(job)].count("pending") == 12 - done
    assert f"{12 - done} made, {done} already there" in cli("batch", job)[1]
    assert done < 12
    assert contents(job) == unbroken


@linux_only
@pytest.mark.parametrize("how", [KILL, STOP])
@pytest.mark.parametrize("retries", [0, 1])
def test_a_worker_that_dies_or_hangs_costs_one_item(cli, how, retries, unbroken, tmp_path):
    job = write_job(tmp_path, **SKELETONS, retries=retries, timeout=8)
    with started("batch", job, "--workers", 1) as run:
        until(lambda: len(records(job)) > 2)
        (worker,) = children(run)
        # Held first, so that it cannot die between two items, which would cost none.
        os.kill(worker, STOP)
        time.sleep(0.5)
        os.kill(worker, how)
        assert run.wait() == 1 - retries
    errors = [row["error"] for row in manifest(job) if row["status"] != "done"]
    assert len(errors) == 1 - retries
    assert all(("timeout" if how == STOP else "status -9") in error for error in errors)
    assert f"{1 - retries} made" in cli("batch", job)[1]
    assert contents(job) == unbroken


def test_a_second_run_is_refused_and_one_after_a_kill_goes_on(cli, unbroken, tmp_path):
    job = write_job(tmp_path, **SKELETONS | {"seeds": list(range(500))})
    with started("batch", job, "--workers", 2):
        until(lambda: len(records(job)) > 2)
        status, _, error = cli("batch", job)
        assert (status, "another run is writing" in error) == (2, True)
    assert until(lambda: cli("batch", write_job(tmp_path, **SKELETONS))[0] == 0)
    assert contents(job).items() >= unbroken.items()
    assert not list(job.parent.glob("out/.*"))


def test_a_worker_does_not_render_on_after_its_run_is_killed(tmp_path):
    job = write_job(tmp_path, **PICTURES | {"samples": 60_000, "size": [512, 512]})
    with started("batch", job) as run:
        until(lambda: list(tmp_path.glob("out/.unfinished*/*/*/*_camera.json")))
        workers = psutil.Process(run.pid).children(recursive=True)

    def working():
        with suppress(psutil.NoSuchProcess):
            return [each for each in workers if each.is_running() and each.status() != psutil.STATUS_ZOMBIE]

    try:
        assert workers
        until(lambda: working() == [])
    finally:
        for each in working() or ():
            each.kill()


@pytest.mark.slow
def test_a_data_set_holds_one_release(cli, tmp_path):
    job = write_job(tmp_path, **SKELETONS | {"seeds": [1, 2]})
    command = [sys.executable, "-P", "-m", "budwood", "batch", job]
    other = os.pathsep.join([str(another_release(tmp_path / "other")), os.environ.get("PYTHONPATH", "")])
    subprocess.run(command, env=os.environ | {"PYTHONPATH": other}, check=True, capture_output=True)
    assert cli("batch", job, "--merge")[::2] == (0, "")
    assert [row["status"] for row in manifest(job)] == ["done", "done"], "a finished set is whole under any release"
    _, made, warning = cli("batch", job, "--shard", "1/2")
    assert (made.startswith("1 made"), "another release" in warning) == (True, True)
    assert "several releases" in cli("batch", job, "--merge")[2]
    assert [row["status"] for row in manifest(job)] == ["pending", "done"]
    assert cli("batch", job)[1].startswith("1 made, 1 already there")


def test_unfinished_files_have_short_paths(tmp_path):
    keys = {"species": ["populus-nigra-italica"], "ages": [3], "seeds": [123456], "seasons": ["summer"]}
    job, seen = write_job(tmp_path, "[sweep]\nwood.flare = [1]", **keys, passes=[], assets=["fbx"]), set()
    with started("batch", job) as run:
        while run.poll() is None:
            seen.update(str(Path(folder, name)) for folder, _, names in os.walk(tmp_path / "out") for name in names)
            time.sleep(0.01)
    assert any(name.endswith("_roughness.png") for name in seen)
    assert max(map(len, seen)) - len(str(tmp_path / "out")) <= 120


def test_an_item_names_no_shared_asset_that_is_not_there(cli, tmp_path):
    job = write_job(tmp_path, **SKELETONS | {"seeds": [1], "seasons": ["summer", "winter"]})
    assert cli("batch", job)[0] == 0
    (tmp_path / "out" / manifest(job)[1]["csv"]).unlink()
    assert cli("batch", job, "--merge")[0] == 0
    assert [(row["status"], row["csv"]) for row in manifest(job)] == [("pending", ""), ("done", "")]


def test_a_tree_that_died_is_reported(cli, tmp_path):
    keys = SKELETONS | {"species": ["foliage-cluster"], "ages": [6], "seeds": [1]}
    job = write_job(tmp_path, "[sweep]\ncluster.recurrent_length = [20, 23.3]", **keys)
    assert "the tree died in year 5" in cli("batch", job)[2]
    assert ["died" in row["warning"] for row in manifest(job)] == [False, True]


def test_wind_that_moves_a_tree_off_its_skeleton_is_reported(cli, tmp_path):
    job = write_job(tmp_path, "[set]\nwind.enabled = true", **PICTURES, assets=["csv"])
    assert "away from its skeleton" in cli("batch", job, "--dry-run")[2]


def test_shards_merge(cli, unbroken, tmp_path):
    job = write_job(tmp_path, **SKELETONS)
    for shard in ("3/3", "1/3", "2/3"):
        assert not (tmp_path / "out" / "manifest.csv").exists()
        assert "4 made" in cli("batch", job, "--shard", shard, "--workers", 1)[1]
    assert {name: data for name, data in contents(job).items() if "-of-3" not in name.name} == unbroken
    (tmp_path / "out" / "manifest.csv").unlink()
    assert cli("batch", job, "--merge")[0] == 0
    assert contents(job).items() >= unbroken.items()


@linux_only
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_files(unbroken, tmp_path):
    if not os.environ.get("CI"):
        pytest.importorskip("distributed")
    from distributed import Client

    job, contact = write_job(tmp_path, **SKELETONS), tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", contact]
    worker = ["worker", *local, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path]
    with (
        started("scheduler", *local, "--port", 0, module="dask"),
        started(*worker, module="dask") as lost,
        started(*worker, module="dask"),
    ):
        with Client(scheduler_file=str(contact), timeout=60) as client:
            client.wait_for_workers(2, 60)
            address = client.scheduler.address
        with started("batch", job, "--scheduler", address) as run:
            until(lambda: children(lost) and records(job))
            lost.kill()
            assert len(records(job)) < 12
            assert run.wait(120) == 0, run.stderr.read()
    assert contents(job) == unbroken


def test_a_rerun_does_only_what_is_missing_or_changed(cli, tmp_path):
    (tmp_path / "mine.toml").write_text("age = 2")
    keys = SKELETONS | {"species": ["h-model", "mine.toml"], "ages": [2], "seeds": [1, 2]}
    job = write_job(tmp_path, **keys)
    assert "4 made" in cli("batch", job)[1]
    assert "0 made" in cli("batch", job)[1]
    (tmp_path / "out" / manifest(job)[0]["csv"]).unlink()
    assert "1 made" in cli("batch", job)[1]
    (tmp_path / "mine.toml").write_text("fork.main_angle = 10")
    assert "2 made" in cli("batch", job)[1]
    assert "2 made, 4 already" in cli("batch", write_job(tmp_path, **keys | {"seeds": [0, 1, 2]}))[1]


def test_a_tree_past_a_limit_fails_alone(cli, tmp_path):
    job = write_job(
        tmp_path, "[set]\nfork.main_ratio = 2\nflow.ratio = 0", **SKELETONS | PICTURES | {"ages": [3, 30], "seeds": [1]}
    )
    status, _, error = cli("batch", job)
    assert (status, "1 of 2 items failed" in error, "\r" in error) == (1, True, False)
    assert [(row["status"], "limit" in row["error"]) for row in manifest(job)] == [("done", False), ("failed", True)]
    old = tmp_path / "out" / manifest(job)[0]["csv"]
    job.write_text(job.read_text() + '\nshape.form = "outline"')  # and it has none
    assert "2 of 2 items failed" in cli("batch", job)[2]
    assert old.exists(), "a failure must not take the earlier result"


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


@pytest.mark.skipif(os.name == "nt", reason="no file can have this name")
def test_users_text_stays_text(cli, tmp_path):
    name = "=cmd|<img src=x onerror=alert(1)>&'#.toml"
    (tmp_path / name).write_text('name = "../../<script>"')
    job = write_job(tmp_path, **SKELETONS | {"species": [name, "h-model"], "ages": [1], "seeds": [1]})
    assert cli("batch", job)[0] == 0
    assert manifest(job)[0]["species"] == f"'{name}"
    assert all(re.fullmatch(r"[\w./-]+", path.as_posix(), re.ASCII) for path in contents(job))
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), texts.append
    parser.feed((tmp_path / "out" / "index.html").read_text(encoding="utf-8"))
    assert (tags.count("img"), tags.count("script"), tags.count("figure"), name in texts) == (0, 1, 2, True)


def test_a_folder_may_have_any_letters_that_the_system_can_spell(cli, tmp_path):
    job = write_job(tmp_path, **SKELETONS | {"seeds": [1], "output": "forêt\xa0d\u200dessai"})
    assert cli("batch", job)[0] == 0
    assert (tmp_path / "forêt\xa0d\u200dessai" / "manifest.csv").exists()
    if sys.platform == "linux":
        plain = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
        run = subprocess.run(
            [sys.executable, "-m", "budwood", "batch", job], env=plain, capture_output=True, check=False
        )
        assert (run.returncode, b"use a UTF-8 locale" in run.stderr) == (2, True)


def test_a_full_disk_is_named(tmp_path):
    (tmp_path / "out").mkdir()
    job = write_job(tmp_path, **SKELETONS)
    # A small disk that only this command sees.
    script = 'mount -t tmpfs -o size=1500k none "$0" && exec "$@"'
    small = ["unshare", "--mount", "sh", "-c", script, tmp_path / "out"]
    if not shutil.which("unshare") or subprocess.run([*small, "true"], capture_output=True, check=False).returncode:
        pytest.skip("needs the right to mount a tmpfs")
    run = subprocess.run(
        [*small, sys.executable, "-P", "-m", "budwood", "batch", job], capture_output=True, check=False
    )
    assert (run.returncode, b"is full; make room" in run.stderr, b"Traceback" in run.stderr) == (1, True, False)


@pytest.mark.parametrize(
    ("keys", "sections", "cause"),
    [
        ({"seed": 1}, "", "did you mean 'seeds'"),
        ({"species": ["h-model", "cornus-cousa"]}, "", "did you mean 'cornus-kousa'"),
        ({"species": ["gone.toml"]}, "", "No such file"),
        ({"ages": [1, 2000]}, "", "ages must be from 0 to 1000"),
        ({"views": []}, "", "views is empty"),
        ({"size": [64]}, "", "[width, height]"),
        ({"format": 3}, "", "newer"),
        ({"stage": "job.toml"}, "", "cannot open the stage"),
        ({"hdri": "job.toml"}, "", "cannot read the HDRI"),
        ({"views": ["stereo"], "passes": ["depth"]}, "", "two cameras"),
        ({"assets": ["obj"], "armature": True}, "", "only glTF and FBX"),
        ({"output": "job.toml/out"}, "", "cannot write"),
        ({"shots": 2}, "", "all be alike"),
        ({}, "seeds = {from = 0, to = 2000000000}", "1,000,000,000 items"),
        ({}, "seeds = {from = 5, to = 1}", "backward"),
        ({}, "[sweep]\nfork.main_angle = [10, 200]", "from 0 to 180"),
        ({}, "[random]\nage = [1, 2]", "two ways"),
        ({}, "[random]\nfork.model = ['H', 'P']", "a number"),
        ({}, "[sun]\nsamples = 3", "before the first section"),
    ],
)
def test_a_bad_job_is_refused_before_any_work(cli, keys, sections, cause, tmp_path):
    status, _, error = cli("batch", write_job(tmp_path, sections, **PICTURES | keys))
    assert (status, cause in error, error.count("\n")) == (2, True, 1), error
    assert [path.name for path in tmp_path.iterdir()] == ["job.toml"]


def test_lists_ranges_and_draws_multiply_out(tmp_path):
    text = """seeds = {from = 10, to = 400, step = 10}
    [sweep]
    fork.main_angle = {from = 10, to = 20, step = 5}
    "fork.model" = ["H", "P"]
    [random]
    fork.side_angle = [30, 50]"""
    job = read_job(write_job(tmp_path, text, **PICTURES | {"ages": [2, 3]}, views=["side", "top"]))
    trees = list(trees_of(job))
    assert len({item.name for tree in trees for item in tree.items}) == 2 * 40 * 3 * 2 * 2
    assert {tree.species["fork.main_angle"] for tree in trees} == {10, 15, 20}
    draws = dict({(tree.species.seed, tree.species["fork.side_angle"]) for tree in trees})
    assert all(tree.species["fork.side_angle"] == draws[tree.species.seed] for tree in trees)
    assert np.quantile(list(draws.values()), [0, 0.5, 1]) == pytest.approx([30, 40, 50], abs=3)


@pytest.mark.parametrize(("name", "count"), [("catalog", 18), ("dataset", 12), ("game", 3)])
def test_the_examples_pass_a_dry_run(cli, name, count, tmp_path):
    status, text, _ = cli("batch", shutil.copy(EXAMPLES / f"{name}.toml", tmp_path), "--dry-run")
    assert (status, text.startswith(f"{count} items"), "Estimate" in text) == (0, True, True)
    assert len(list(tmp_path.iterdir())) == 1
