"""Long-lived worker processes. Each thread that is given trees, here or on a Dask worker, keeps one."""

import json
import os
import queue
import shutil
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..formats.job import Job
from .items import JobTree
from .records import FAILED, FullDiskError, new_scratch, publish
from .serving import ANSWER

# By its path, since an extension's package has another name and is on no search path.
_START = """
import importlib.util, sys
spec = importlib.util.spec_from_file_location("budwood", {init!r})
sys.modules["budwood"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["budwood"])
from budwood.batch.serving import serve
serve({run})
"""


class RunContext(NamedTuple):
    """What all of a run's tasks share. It is sent to other machines."""

    source: dict[str, Any]
    work: str  # the run's folder for unfinished files
    threads: int  # for each render; 0 for all
    release: str


class Worker:
    def __init__(self, context: RunContext) -> None:
        self.context, self._told = context, False
        init, program = str(Path(__file__).parents[1] / "__init__.py"), _blender_program()
        script = _START.format(init=init, run=os.getpid())
        command = (
            [program, "--background", "--factory-startup", "--python-expr"] if program else [sys.executable, "-P", "-c"]
        )
        self._process = subprocess.Popen(
            [*command, script],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            # Ctrl+C is for the run, which then ends its workers.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._answers: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, timeout: float, **order: Any) -> dict[str, Any]:
        """An answer with an `error` also has a `cause`."""
        assert self._process.stdin
        order |= {} if self._told else {"job": self.context.source, "threads": self.context.threads}
        order["release"], self._told = self.context.release, True
        with suppress(OSError):  # it has died, and `_listen` says so
            print(json.dumps(order), file=self._process.stdin, flush=True)
        try:
            answer = self._answers.get(timeout=timeout)
        except queue.Empty:
            answer = {"error": f"it took more than the timeout of {timeout:g} s", "cause": "fault"}
        if answer.get("cause") == "fault":
            self.end()
        return answer

    def end(self) -> None:
        self._process.kill()
        self._process.wait()

    def _listen(self) -> None:
        assert self._process.stdout
        last = ""
        with self._process.stdout as lines:
            for line in lines:
                if line.startswith(ANSWER):
                    self._answers.put(json.loads(line.removeprefix(ANSWER)))
                last = "" if line.startswith(ANSWER) else line.strip()[:200] or last
        error = f"the worker ended with status {self._process.wait()}" + (f", after: {last}" if last else "")
        self._answers.put({"error": error, "cause": "fault"})


_workers: dict[int, Worker] = {}  # by thread
_ended: set[str] = set()  # runs, by their work folder
_lock = threading.Lock()


def own_worker(context: RunContext) -> Worker:
    with _lock:
        if context.work in _ended:
            raise InterruptedError
        worker = _workers.get(threading.get_ident())
        if not (worker and worker.alive and worker.context.work == context.work):
            if worker:
                worker.end()
            worker = _workers[threading.get_ident()] = Worker(context)
        return worker


def end_workers(work: str) -> None:
    with _lock:
        _ended.add(work)
        for thread in [thread for thread, worker in _workers.items() if worker.context.work == work]:
            _workers.pop(thread).end()


class Outcome(NamedTuple):
    errors: dict[str, str]  # by item
    warning: str  # about the tree
    seconds: dict[str, float]  # its worker's so far, by stage


def make_tree(
    context: RunContext, job: Job, index: int, numbers: list[int], on_item: Callable[[], None] | None = None
) -> Outcome:
    """Have these items of a tree made."""
    work, tree, errors, answer = Path(context.work), JobTree(job, index), {}, {}
    if not work.is_dir():
        raise FileNotFoundError(f"a worker does not see {job.output}; the output must be on a shared file system")
    for item in map(tree.items.__getitem__, numbers):
        for _ in range(1 + job.settings["retries"]):
            scratch = new_scratch(work)
            answer = own_worker(context).ask(
                job.settings["timeout"], tree=index, item=item.number, scratch=str(scratch)
            )
            if answer.get("cause") == "disk":
                # Its files stay for now: with room again, another worker's writer would go on after a gap.
                raise FullDiskError
            shutil.rmtree(scratch, ignore_errors=True)
            if answer.get("cause") != "fault":
                break
        if context.work in _ended:
            raise InterruptedError
        if "error" in answer:
            errors[item.name] = answer["error"]
            publish(item, new_scratch(work), status=FAILED, error=answer["error"])
        if on_item:
            on_item()
    warning = f"{tree.stem}: {answer['warning']}" if answer.get("warning") else ""
    return Outcome(errors, warning, answer.get("seconds", {}))


def _blender_program() -> str:
    return getattr(getattr(sys.modules.get("bpy"), "app", None), "binary_path", "")
