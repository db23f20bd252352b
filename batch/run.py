"""Running a job: what is missing, failed or changed, and nothing else."""

import os
import shutil
import signal
import sys
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..formats.files import check_writable
from ..formats.job import Job
from ..formats.release import release
from ..headless.errors import CommandError
from ..headless.meter import Meter
from ..headless.printing import warn
from ..models.errors import BudwoodError
from .items import trees_of
from .manifest import manifest_path, write_results
from .pools import Pool, dask_pool, local_pool
from .records import DONE, FULL_DISK, FullDiskError, new_scratch, read_record, release_of
from .workers import RunContext, make_tree, own_worker

_SHOWN_ERRORS = 20
_POLL = 0.25  # seconds
_PATIENCE = 2  # seconds that a stopped run spends on its manifest


def run_job(job: Job, shard: tuple[int, int], workers: int, scheduler: str | None) -> None:
    check_writable(job.output / "manifest.csv")
    total = len(range(shard[0], job.tree_count, shard[1])) * job.items_per_tree
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers = max(min(workers or min(cores, max(cores // 4, 2)), total // job.items_per_tree), 1)
    try:
        with _stopping_on_signals(), _work_folder(job, shard) as work:
            context = RunContext(job.source, str(work), 0 if scheduler else -(-cores // workers), release())
            if shard[1] > 1:  # or the other shards would take this one as ended
                manifest_path(job, shard).unlink(missing_ok=True)
            run = _Run(job, context, total)
            try:
                with dask_pool(scheduler, context.work) if scheduler else local_pool(workers, context.work) as pool:
                    run.work(pool, shard)
            except (KeyboardInterrupt, FullDiskError):
                with suppress(TimeoutError, OSError, CommandError):
                    write_results(job, shard, work, time.monotonic() + _PATIENCE)
                raise
            write_results(job, shard, work)
    except (FullDiskError, OSError) as error:
        if isinstance(error, OSError) and error.errno not in FULL_DISK:
            raise CommandError(f"cannot write in {job.output}: {error.strerror or error}") from None
        raise CommandError(f"the disk of {job.output} is full; make room, and run the job again to go on") from None
    print(f"{run.made:,} made, {run.kept:,} already there, {run.failed:,} failed, in {job.output}")
    if run.failed:
        raise CommandError(
            f"{run.failed:,} of {total:,} items failed; the manifest says why, and a rerun tries them again"
        )


def merge(job: Job) -> None:
    check_writable(job.output / "manifest.csv")
    # A data set that one earlier release has made is still whole.
    releases = {release_of(item) for tree in trees_of(job) for item in tree.items} - {None}
    if len(releases) > 1:
        warn("these items come from several releases of Budwood; all but this one's count as pending")
    try:
        with _work_folder(job, (0, 1)) as work:
            write_results(job, (0, 1), work, made_by=releases.pop() if len(releases) == 1 else None)
    except OSError as error:
        raise CommandError(f"cannot write the manifest in {job.output}: {error.strerror}") from None


def check_job(context: RunContext, timeout: float) -> list[str]:
    """What only a worker can find wrong. Returns warnings."""
    answer = own_worker(context).ask(max(timeout, 120), scratch=context.work)
    if answer.get("cause") == "disk":
        raise FullDiskError
    if "error" in answer:
        raise (BudwoodError if answer["cause"] == "input" else CommandError)(answer["error"])
    return answer["warnings"]


class _Run:
    def __init__(self, job: Job, context: RunContext, total: int) -> None:
        self._job, self._context, self._meter = job, context, Meter("Batch", total, "items")
        self._running: dict[Future[Any], int] = {}  # and the number of items in each
        self._ticks = self.made = self.kept = self.failed = self._warned = 0
        self._idle_since: float | None = None

    def work(self, pool: Pool, shard: tuple[int, int]) -> None:
        checked = outdated = False
        with self._meter:
            for tree in trees_of(self._job, shard):
                records = [read_record(item) for item in tree.items]
                numbers = [number for number, record in enumerate(records) if record["status"] != DONE]
                self.kept += len(tree.items) - len(numbers)
                self._show()
                if not numbers:
                    continue
                if not outdated and (outdated := any(record.get("outdated") for record in records)):
                    self._warn("items that another release of Budwood made are made again, so that all are alike")
                if not checked:
                    checked = True
                    check = pool.executor.submit(check_job, self._context, self._job.settings["timeout"])
                    while not self._finished(pool, [check]):
                        pass
                    for warning in check.result():
                        self._warn(warning)
                # Only a few trees are ever waiting, so a job of any size starts at once.
                while len(self._running) >= 2 * max(pool.size(), 1):
                    self._collect(pool)
                tick = self._tick if pool.local else None
                future = pool.executor.submit(make_tree, self._context, self._job, tree.index, numbers, tick)
                self._running[future] = len(numbers)
            while self._running:
                self._collect(pool)

    def _tick(self) -> None:
        self._ticks += 1

    def _show(self) -> None:
        done = self.kept + max(self._ticks, self.made + self.failed)
        self._meter.show(done, f"{self.failed:,} failed" * bool(self.failed), self.kept)

    def _warn(self, text: str) -> None:
        self._warned += 1
        if self._warned <= _SHOWN_ERRORS:
            self._meter.say(f"budwood: warning: {text}")

    def _finished(self, pool: Pool, futures: Iterable[Future[Any]]) -> set[Future[Any]]:
        """After a short wait, in which Ctrl+C is heard on Windows too. A cluster may be slow to get its workers."""
        if pool.size():
            self._idle_since = None
        elif self._idle_since is None:
            self._idle_since = time.monotonic()
            self._meter.say("budwood: warning: the cluster has no workers; waiting for one")
        elif time.monotonic() - self._idle_since > (timeout := self._job.settings["timeout"]):
            raise CommandError(
                f"the cluster had no workers for the timeout of {timeout:g} s; start some, and run again"
            )
        return wait(futures, _POLL, FIRST_COMPLETED).done

    def _collect(self, pool: Pool) -> None:
        for future in self._finished(pool, self._running):
            count = self._running.pop(future)
            try:
                errors, warning, _ = future.result()
            except (FullDiskError, OSError):
                raise
            except Exception as error:  # Dask has given up on the tree, or has lost its scheduler
                errors = {f"item {number + 1} of a tree": f"the cluster lost it ({error!r})" for number in range(count)}
            else:
                if warning:
                    self._warn(warning)
            for name, text in list(errors.items())[: max(_SHOWN_ERRORS - self.failed, 0)]:
                self._meter.say(f"budwood: failed: {name}: {text}")
            self.made, self.failed = self.made + count - len(errors), self.failed + len(errors)
        self._show()


@contextmanager
def _work_folder(job: Job, shard: tuple[int, int]) -> Iterator[Path]:
    """For unfinished files. What a killed run left there goes, and a second run of the same shard is refused."""
    home, new = job.output / ".unfinished-{}-of-{}".format(*shard), not job.output.exists()
    home.mkdir(parents=True, exist_ok=True)
    with (home / "lock").open("a") as lock:
        if not _locked(lock.fileno()):
            raise BudwoodError(f"another run is writing this job to {job.output}; use --shard to share it")
        try:
            for old in filter(Path.is_dir, home.iterdir()):
                shutil.rmtree(old, ignore_errors=True)
            yield new_scratch(home)
        finally:
            lock.close()
            shutil.rmtree(home, ignore_errors=True)
            if new:
                with suppress(OSError):  # unless the job was refused, there are files in it
                    job.output.rmdir()


def _locked(descriptor: int) -> bool:
    """Lock a file for as long as it is open. False if another process has."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass  # some network file systems have no locks
    return True


@contextmanager
def _stopping_on_signals() -> Iterator[None]:
    """Slurm ends a job with SIGTERM, and inside Blender Python does not hear Ctrl+C unless it asks."""
    before = {each: signal.signal(each, signal.default_int_handler) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for each, handler in before.items():
            signal.signal(each, signal.SIG_DFL if handler is None else handler)
