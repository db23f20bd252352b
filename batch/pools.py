"""Where trees are sent: to threads here, or to a Dask cluster. Either way a thread hands them to its own worker."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from ..formats.release import release
from ..headless.errors import CommandError
from ..models.errors import BudwoodError
from .workers import end_workers


class Pool(NamedTuple):
    executor: Executor
    size: Callable[[], int]  # the threads that it has now
    local: bool


@contextmanager
def local_pool(workers: int, work: str) -> Iterator[Pool]:
    executor = ThreadPoolExecutor(workers)
    try:
        yield Pool(executor, lambda: workers, True)
    finally:
        end_workers(work)
        executor.shutdown(cancel_futures=True)


@contextmanager
def dask_pool(address: str, work: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise BudwoodError("--scheduler needs Dask; in a clone of Budwood, run: pip install '.[dask]'") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BudwoodError(f"cannot reach the scheduler {address}: {error}") from None
    checked: set[str] = set()

    def size() -> int:
        """Workers may join at any time, and each is checked when it is first seen."""
        threads = client.nthreads()
        if new := list(threads.keys() - checked):
            for worker, found in client.run(_release_finder(), workers=new, on_error="ignore").items():
                _check_release(f"the worker {worker}", found)
            checked.update(new)
        return sum(threads.values())

    try:
        _check_release(f"the scheduler {address}", client.run_on_scheduler(_release_finder()))
        size()
        yield Pool(client.get_executor(pure=False), size, False)
    except Exception as error:
        if client.status == "running":
            raise
        raise CommandError(f"lost the scheduler {address}; run the job again to go on") from error
    finally:
        with suppress(Exception):  # the cluster may be gone
            client.run(end_workers, work, on_error="ignore", callback_timeout=5)
        client.close(timeout=5)


def _release_finder() -> Callable[[], Any]:
    """A local function is sent as its code, and so runs where there is no Budwood."""

    def find() -> str | None:
        from importlib import import_module, util

        try:
            return import_module("budwood.formats.release").release()
        except ImportError:
            return "an earlier one" if util.find_spec("budwood") else None

    return find


def _check_release(machine: str, found: str | None) -> None:
    if found != release():
        has = f"another release of Budwood ({found})" if found else "no Budwood"
        raise BudwoodError(f"{machine} has {has}; install this one ({release()}) there, and restart it")
