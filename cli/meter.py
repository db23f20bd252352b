"""Progress on standard error: a bar on a terminal, and a plain line now and then in a log."""

import shutil
import sys
import time
from datetime import timedelta
from typing import Self

_BAR = 24  # characters
_REDRAW, _LOG_INTERVAL = 0.1, 10  # seconds


class Meter:
    def __init__(self, total: int = 1, unit: str = "") -> None:
        """Without a unit, it shows a percentage."""
        self._total, self._unit = total, unit
        self._began = self._logged = time.monotonic()
        self._live = sys.stderr.isatty()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def show(self, done: float, note: str = "", free: float = 0) -> None:
        """`free` of those that are `done` took no time."""
        now, share = time.monotonic(), done / max(self._total, 1)
        seconds = (now - self._began) * (self._total - done) / max(done - free, 1e-9)
        left = f", {timedelta(seconds=round(min(seconds, 1e10)))} left" if done > free else ""
        count = f"{done:,.0f} of {self._total:,} {self._unit}" if self._unit else f"{share:.0%}"
        text = f"{count}{left} {note}".rstrip()
        if self._live and now - self._logged > _REDRAW:
            self._logged = now
            line = f"[{'#' * round(_BAR * share):-<{_BAR}}] {text}"
            print(f"\r\x1b[K{line[: shutil.get_terminal_size().columns - 1]}", end="", file=sys.stderr, flush=True)
        elif not self._live and now - self._logged > _LOG_INTERVAL:
            self._logged = now
            print(f"budwood: {text}", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._live:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
