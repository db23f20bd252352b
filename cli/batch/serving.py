"""A worker process: it reads orders as lines of JSON, and answers each with one."""

import ctypes
import errno
import json
import os
import shutil
import signal
import sys
import traceback
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from ...formats.job import Job
from ...models.errors import BudwoodError
from ..blender import BlenderMissingError
from .maker import Maker

ANSWER = "budwood answers: "  # Blender writes lines of its own
_LEAST_ROOM = 2**20  # bytes


def serve() -> None:
    with suppress(OSError, TypeError, AttributeError):  # Linux: die with the run, even in the middle of a render
        ctypes.CDLL(None).prctl(1, signal.SIGKILL)
    answers, maker = os.fdopen(os.dup(1), "w", encoding="utf-8"), None
    with ExitStack() as stack:
        for line in sys.stdin:
            order = json.loads(line)
            answer: dict[str, Any] = {}
            try:
                maker = maker or Maker(Job.of(order["job"]), order["threads"], stack)
                if "item" in order:
                    maker.make(order["tree"], order["item"], Path(order["scratch"]))
                    answer["seconds"] = maker.seconds
                else:
                    answer["warnings"] = maker.check(Path(order["scratch"]))
            except Exception as error:
                answer = {"error": str(error).replace(order["scratch"] + os.sep, ""), "cause": _cause(error, order)}
                if answer["cause"] == "fault":
                    answer["error"] = traceback.format_exception_only(error)[-1].strip()
            print("\n" + ANSWER + json.dumps(answer), file=answers, flush=True)
        os._exit(0)  # Blender's own shutdown can hang


def _cause(error: Exception, order: dict[str, Any]) -> str:
    # Blender does not say why a write failed, so the disk is asked.
    with suppress(OSError):
        full = os.strerror(errno.ENOSPC) in str(error) or "quota" in str(error)
        if full or shutil.disk_usage(order["scratch"]).free < _LEAST_ROOM:
            return "disk"
    return (
        "input" if isinstance(error, BudwoodError) else "blender" if isinstance(error, BlenderMissingError) else "fault"
    )
