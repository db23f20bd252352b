"""Runs of a job, with real worker processes: killed, resumed, shared out and run again."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
from jobs import PICTURES, SKELETONS, another_release, contents, manifest, write_job

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="it finds the workers under /proc")
KILL, STOP = (getattr(signal, name, None) for name in ("SIGKILL", "SIGSTOP"))  # not on Windows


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
