"""A Dask cluster that cannot do the job says why."""

import os
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest
from jobs import SKELETONS, another_release, write_job

if not os.environ.get("CI"):
    pytest.importorskip("distributed")

pytestmark = pytest.mark.slow

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
DASK = "import sys; {}; from dask.__main__ import main; main()"
WITHOUT_BUDWOOD = "sys.modules['budwood'] = None"


@contextmanager
def cluster(folder, scheduler="pass", workers=()):
    """Its address. Each process first runs a statement."""
    from distributed import Client

    def start(stack, statement, *arguments):
        command = [sys.executable, "-P", "-c", DASK.format(statement), *arguments, *LOCAL, "--scheduler-file", contact]
        process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=folder))
        stack.callback(process.kill)

    contact = folder / "scheduler.json"
    with ExitStack() as stack:
        start(stack, scheduler, "scheduler", "--port", "0")
        for statement in workers:
            start(stack, statement, "worker", "--nthreads", "1", "--no-nanny", "--local-directory", folder)
        with Client(scheduler_file=str(contact), timeout=60) as client:
            if workers:
                client.wait_for_workers(len(workers), 60)
            address = client.scheduler.address
        yield address


@pytest.mark.parametrize(
    ("scheduler", "worker", "cause"),
    [
        (WITHOUT_BUDWOOD, "pass", "the scheduler {} has no Budwood"),
        ("pass", WITHOUT_BUDWOOD, "has no Budwood"),
        ("pass", "sys.path.insert(0, 'other')", "has another release of Budwood"),
    ],
)
def test_a_machine_without_this_budwood_is_named(cli, scheduler, worker, cause, tmp_path):
    job = write_job(tmp_path, **SKELETONS)
    another_release(tmp_path / "other")
    with cluster(tmp_path, scheduler, [worker]) as address:
        status, _, error = cli("batch", job, "--scheduler", address)
    assert (status, error.count("\n"), cause.format(address) in error) == (2, 1, True), error
    assert not (tmp_path / "out").exists()


def test_a_cluster_without_workers_is_not_waited_for_in_silence(cli, tmp_path):
    job = write_job(tmp_path, **SKELETONS, timeout=1)
    with cluster(tmp_path) as address:
        status, _, error = cli("batch", job, "--scheduler", address)
    assert (status, "no workers; waiting" in error, "no workers for the timeout" in error) == (1, True, True), error
