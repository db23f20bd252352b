"""Where trees are sent: to threads here, or to a Dask cluster. Either way a thread hands them to its own worker."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import NamedTuple

from ...models.errors import BudwoodError
from ..errors import CommandError
from .workers import end_workers


class Pool(NamedTuple):
    executor: Executor
    size: Callable[[], int]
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
    try:
        yield Pool(client.get_executor(pure=False), lambda: sum(client.nthreads().values()), False)
    except Exception as error:
        if client.status == "running":
            raise
        raise CommandError(f"lost the scheduler {address}; run the job again to go on") from error
    finally:
        with suppress(Exception):  # the cluster may be gone
            client.run(end_workers, work, on_error="ignore", callback_timeout=5)
        client.close(timeout=5)
