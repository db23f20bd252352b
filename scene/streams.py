"""Keeping what Blender prints off a command's standard output and error."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout

OUTPUT, ERROR = 1, 2


@contextmanager
def silenced(descriptor: int) -> Iterator[None]:
    """Python's stream goes too: that of a Windows console cannot write to anything but the console."""
    stream, redirect = (sys.stdout, redirect_stdout) if descriptor == OUTPUT else (sys.stderr, redirect_stderr)
    stream.flush()
    kept = os.dup(descriptor)
    with open(os.devnull, "w", encoding="utf-8", errors="replace") as nowhere, redirect(nowhere):
        os.dup2(nowhere.fileno(), descriptor)
        try:
            yield
        finally:
            ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
            os.dup2(kept, descriptor)
            os.close(kept)


@contextmanager
def own_error_stream() -> Iterator[None]:
    """Give Python a standard error that a progress bar can keep while the process's own is `silenced`."""
    encoding = sys.stderr.encoding
    if sys.stderr is not sys.__stderr__:
        yield
        return
    with open(os.dup(ERROR), "w", 1, encoding, "backslashreplace") as stream, redirect_stderr(stream):
        yield
