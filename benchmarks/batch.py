"""A batch's memory and overhead over small pictures, and how soon a job of a million items starts. Linux only."""

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from budwood.batch import workers
from budwood.formats.job import read_job

JOB = """output = "out"
species = ["cornus-kousa"]
ages = [7]
seeds = {{from = 1, to = {trees}}}
seasons = ["summer", "winter"]
size = [{side}, {side}]
samples = 4
passes = ["color", "mask", "depth", "normal"]
assets = ["csv"]
"""


def megabytes(pid):
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * 4096 / 2**20


def long_run(path, trees, side):
    """A whole run, watched as each tree ends."""
    from budwood.batch import run

    path.write_text(JOB.format(trees=trees, side=side))
    memory, seconds = {}, {}

    def watched(context, job, index, *more):
        outcome = workers.make_tree(context, job, index, *more)
        seconds.update(outcome.seconds)
        memory[2 * index + 2] = megabytes("self") + megabytes(workers.own_worker(context)._process.pid)
        return outcome

    run.make_tree, start = watched, time.perf_counter()
    run.run_job(read_job(path), (0, 1), 1, None)
    total = time.perf_counter() - start
    print(f"Memory at item 20: {memory[20]:.0f} MB; at item {2 * trees}: {memory[2 * trees]:.0f} MB")
    print(f"At {side} pixels: {total:.0f} s; outside growing and rendering: {1 - sum(seconds.values()) / total:.1%}")


def vast_job(path):
    path.write_text(JOB.format(trees=500_000, side=128))
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, "-m", "budwood", "batch", path]) as child:
        while not any(path.parent.glob("out/cornus-kousa/0/*_side.json")):
            time.sleep(0.05)
        print(f"The first of a million items is finished after {time.perf_counter() - start:.1f} s")
        start = time.perf_counter()
        child.send_signal(signal.SIGINT)
    print(f"Ctrl+C takes {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    for measure, *arguments in ((vast_job,), (long_run, 150, 128), (long_run, 20, 256)):
        with tempfile.TemporaryDirectory() as folder:
            measure(Path(folder, "job.toml"), *arguments)
