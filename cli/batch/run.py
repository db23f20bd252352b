"""Running a job: what is missing, failed or changed, and nothing else."""

import errno
import os
import shutil
import signal
import sys
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ...formats.files import check_writable
from ...formats.job import Job
from ...models.errors import BudwoodError
from ..errors import CommandError
from ..meter import Meter
from ..printing import warn
from .items import trees_of
from .manifest import manifest_path, write_results
from .pools import Pool, dask_pool, local_pool
from .records import DONE, FullDiskError, read_record
from .workers import Shift, make_tree, own_worker

_SHOWN_ERRORS = 20
_PATIENCE = 2  # seconds that a stopped run spends on its manifest


def run_job(job: Job, shard: tuple[int, int], workers: int, scheduler: str | None) -> None:
    check_writable(job.output / "manifest.csv")
    total = len(range(shard[0], job.tree_count, shard[1])) * job.items_per_tree
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers = max(min(workers or min(cores, max(cores // 4, 2)), total // job.items_per_tree), 1)
    try:
        with _stopping_on_signals(), _work_folder(job, shard) as work:
            shift = Shift(job.source, str(work), 0 if scheduler else -(-cores // workers))
            if shard[1] > 1:  # or the other shards would take this one as ended
                manifest_path(job, shard).unlink(missing_ok=True)
            run = _Run(job, shift, total)
            try:
                with dask_pool(scheduler, shift.work) if scheduler else local_pool(workers, shift.work) as pool:
                    run.work(pool, shard)
            except (KeyboardInterrupt, FullDiskError):
                with suppress(TimeoutError, OSError):
                    write_results(job, shard, work, time.monotonic() + _PATIENCE)
                raise
            write_results(job, shard, work)
    except (FullDiskError, OSError) as error:
        if isinstance(error, OSError) and error.errno not in {errno.ENOSPC, errno.EDQUOT}:
            raise CommandError(f"{error}") from None
        raise CommandError(f"the disk of {job.output} is full; make room, and run the job again to go on") from None
    print(f"{run.made:,} made, {run.kept:,} already there, {run.failed:,} failed, in {job.output}")
    if run.failed:
        raise CommandError(
            f"{run.failed:,} of {total:,} items failed; the manifest says why, and a rerun tries them again"
        )


def merge(job: Job) -> None:
    check_writable(job.output / "manifest.csv")
    try:
        with _work_folder(job, (0, 1)) as work:
            write_results(job, (0, 1), work)
    except OSError as error:
        raise CommandError(f"cannot write the manifest in {job.output}: {error.strerror}") from None


def check_job(shift: Shift, timeout: float) -> list[str]:
    """What only a worker can find wrong. Returns warnings."""
    answer = own_worker(shift).ask(max(timeout, 120), scratch=shift.work)
    if answer.get("cause") == "disk":
        raise FullDiskError
    if "error" in answer:
        raise (BudwoodError if answer["cause"] == "input" else CommandError)(answer["error"])
    return answer["warnings"]


class _Run:
    def __init__(self, job: Job, shift: Shift, total: int) -> None:
        self._job, self._shift, self._meter = job, shift, Meter(total, "items")
        self._running: dict[Future[Any], int] = {}  # and the number of items in each
        self._ticks = self.made = self.kept = self.failed = 0

    def work(self, pool: Pool, shard: tuple[int, int]) -> None:
        checked = False
        with self._meter:
            for tree in trees_of(self._job, shard):
                numbers = [item.number for item in tree.items if read_record(item)["status"] != DONE]
                self.kept += len(tree.items) - len(numbers)
                self._show()
                if not numbers:
                    continue
                if not checked:
                    checked = True
                    warn(*pool.executor.submit(check_job, self._shift, self._job.settings["timeout"]).result())
                # Only a few trees are ever waiting, so a job of any size starts at once.
                while len(self._running) >= 2 * max(pool.size(), 1):
                    self._collect()
                tick = self._tick if pool.local else None
                future = pool.executor.submit(make_tree, self._shift, self._job, tree.index, numbers, tick)
                self._running[future] = len(numbers)
            while self._running:
                self._collect()

    def _tick(self) -> None:
        self._ticks += 1

    def _show(self) -> None:
        done = self.kept + max(self._ticks, self.made + self.failed)
        self._meter.show(done, f"({self.failed:,} failed)" * bool(self.failed), self.kept)

    def _collect(self) -> None:
        for future in wait(self._running, 0.25, FIRST_COMPLETED).done:
            count = self._running.pop(future)
            try:
                errors, _ = future.result()
            except (FullDiskError, OSError):
                raise
            except Exception as error:  # Dask has given up on the tree, or has lost its scheduler
                errors = {f"item {number + 1} of a tree": f"the cluster lost it ({error!r})" for number in range(count)}
            for name, text in list(errors.items())[: max(_SHOWN_ERRORS - self.failed, 0)]:
                self._meter.clear()
                print(f"budwood: failed: {name}:", *text.splitlines(), file=sys.stderr)
            self.made, self.failed = self.made + count - len(errors), self.failed + len(errors)
        self._show()


@contextmanager
def _work_folder(job: Job, shard: tuple[int, int]) -> Iterator[Path]:
    """For unfinished files. What a killed run left there goes, and a second run of the same shard is refused."""
    home, new = job.output / ".unfinished-{}-of-{}".format(*shard), not job.output.exists()
    home.mkdir(parents=True, exist_ok=True)
    with (home / "lock").open("w") as lock:
        if os.name == "posix":
            import fcntl

            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise BudwoodError(
                    f"another run is writing this job to {job.output}; use --shard to share it"
                ) from None
            except OSError:
                pass  # some network file systems have no locks
        try:
            for old in home.glob("run-*"):
                shutil.rmtree(old, ignore_errors=True)
            (work := home / f"run-{uuid.uuid4().hex}").mkdir()
            yield work
        finally:
            lock.close()
            shutil.rmtree(home, ignore_errors=True)
            if new:
                with suppress(OSError):  # unless the job was refused, there are files in it
                    job.output.rmdir()


@contextmanager
def _stopping_on_signals() -> Iterator[None]:
    """Slurm ends a job with SIGTERM, and inside Blender Python does not hear Ctrl+C unless it asks."""
    before = {each: signal.signal(each, signal.default_int_handler) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for each, handler in before.items():
            signal.signal(each, signal.SIG_DFL if handler is None else handler)
