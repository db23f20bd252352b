"""Progress on standard error: a bar on a terminal, and at most a plain line now and then in a log."""

import math
import sys
import threading
import time
from typing import Any, Self

from ..models.steps import Result, Steps

_REDRAW, _LOG_INTERVAL = 0.25, 10  # seconds
_AHEAD = 0.97  # of the way to what is expected, which is as far as the bar goes unasked
_LOCK = threading.RLock()


class Meter:
    """A thread draws it, so that its clock runs while Blender works. Quick work shows nothing."""

    def __init__(self, label: str, total: int = 1, unit: str = "", *, logged: bool = True) -> None:
        """Without a unit, it shows a percentage. Unless it is `logged`, only a terminal gets it."""
        self._done, self._free, self._note = 0.0, 0.0, ""
        self._expected: tuple[float, float, float] | None = None  # what will be done, from when and until when
        self._stream = sys.stderr
        self._live, self._drawn, self._ended = sys.stderr.isatty(), False, threading.Event()
        self._bar: Any = _bar(label, total, unit, self._live) if self._live or logged else None
        self._thread = threading.Thread(target=self._draw, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._thread.join()
        self._clear()
        if self._bar is not None:
            self._bar.close()

    def show(self, done: float, note: str = "", free: float = 0) -> None:
        """`free` of those that are `done` took no time."""
        self._done, self._note, self._free, self._expected = done, note, free, None

    def expect(self, done: float, seconds: float) -> None:
        """Move on evenly toward `done`, which should be reached in so many seconds."""
        now = time.monotonic()
        self._done, self._expected = self._position(), (done, now, now + max(seconds, _REDRAW))

    def say(self, line: str) -> None:
        """Print a line above the bar."""
        with _LOCK:
            self._clear()
            print(*line.splitlines(), file=self._stream, flush=True)

    def _position(self) -> float:
        if not (expected := self._expected):
            return self._done
        goal, start, end = expected
        return self._done + (goal - self._done) * min((time.monotonic() - start) / (end - start), _AHEAD)

    def _draw(self) -> None:
        while (bar := self._bar) is not None and not self._ended.wait(_REDRAW if self._live else _LOG_INTERVAL):
            bar.n, bar.initial, bar.postfix = self._position(), self._free, self._note
            with _LOCK:
                if self._live:
                    self._drawn = bar.refresh()
                else:
                    print(bar, file=self._stream, flush=True)

    def _clear(self) -> None:
        if self._drawn:
            self._bar.clear()


def metered(label: str, steps: Steps[Result], *, logged: bool = False) -> Result:
    """Do all of the work now, with a bar."""
    with Meter(label, logged=logged) as meter:
        try:
            while True:
                meter.show(*next(steps))
        except StopIteration as end:
            return end.value


def _bar(label: str, total: int, unit: str, live: bool) -> Any:
    """It draws only when it is told to."""
    from tqdm import tqdm

    # Its own lock and monitor would start a process and a thread, which Blender does not end.
    tqdm.monitor_interval = 0
    tqdm.set_lock(_LOCK)
    count = "{n:,.0f} of {total:,} {unit}" if unit else "{percentage:.0f}%"
    start = f"{label} |{{bar}}|" if live else f"budwood: {label}:"
    layout = f"{start} {count} in {{elapsed}}, {{remaining}} left{{postfix}}"
    bar = tqdm(total=max(total, 1), unit=unit, bar_format=layout, delay=math.inf, smoothing=0)
    if min(bar.ncols or 0, bar.nrows or 0) < 2:  # a terminal that states no size, on which it would draw nothing
        bar.ncols, bar.nrows = (79, 24) if live else (None, None)
    return bar
