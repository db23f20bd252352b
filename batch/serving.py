"""A worker process: it reads orders as lines of JSON, and answers each with one."""

import ctypes
import json
import os
import signal
import sys
import threading
import time
import traceback
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..formats.files import WriteError
from ..formats.job import Job
from ..formats.release import release
from ..headless.blender import BlenderMissingError
from ..models.errors import OUT_OF_MEMORY, BudwoodError
from .maker import Maker
from .records import FULL_DISK

ANSWER = "budwood answers: "  # Blender writes lines of its own
_SYNCHRONIZE, _SIGNAL_AT_PARENTS_DEATH = 0x100000, 1  # as Windows and Linux number them
_WATCH_INTERVAL = 0.5  # seconds


def serve(run: int) -> None:
    """`run` is the id of the process that gives the orders."""
    _end_with(run)
    answers, maker = os.fdopen(os.dup(1), "w", encoding="utf-8"), None
    with ExitStack() as stack:
        for line in sys.stdin:
            order = json.loads(line)
            answer: dict[str, Any] = {}
            try:
                if order["release"] != release():
                    raise BudwoodError(f"a worker has Budwood {release()}, and the run {order['release']}")
                maker = maker or Maker(Job.of(order["job"]), order["threads"], stack)
                if "item" in order:
                    answer["warning"] = maker.make(order["tree"], order["item"], Path(order["scratch"]))
                    answer["seconds"] = maker.seconds
                else:
                    answer["warnings"] = maker.check(Path(order["scratch"]))
            except Exception as error:
                cause, text = _explained(error)
                answer = {"error": text.replace(order["scratch"] + os.sep, ""), "cause": cause}
            print("\n" + ANSWER + json.dumps(answer), file=answers, flush=True)
        os._exit(0)  # Blender's own shutdown can hang


def _end_with(run: int) -> None:
    """Even in the middle of a render, or its files would land among those of the next run."""

    def wait() -> None:
        if sys.platform == "win32":
            kernel = ctypes.windll.kernel32
            kernel.WaitForSingleObject(kernel.OpenProcess(_SYNCHRONIZE, False, run), -1)
        else:
            while os.getppid() == parent:
                time.sleep(_WATCH_INTERVAL)
        os._exit(1)

    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SIGNAL_AT_PARENTS_DEATH, signal.SIGKILL)
    parent = os.getppid()
    threading.Thread(target=wait, daemon=True).start()


def _explained(error: Exception) -> tuple[str, str]:
    """Its cause and its text. After a "fault" the item is tried again, by a new worker."""
    if isinstance(error, OSError | WriteError) and error.errno in FULL_DISK:
        return "disk", str(error)
    if isinstance(error, BudwoodError | BlenderMissingError):
        return "input" if isinstance(error, BudwoodError) else "blender", str(error)
    if isinstance(error, OSError):
        return "fault", f"cannot write {error.filename or 'its files'}: {error.strerror or error}"
    return "fault", OUT_OF_MEMORY if isinstance(error, MemoryError) else traceback.format_exception_only(error)[
        -1
    ].strip()
