"""Progress on standard error: a bar on a terminal, and a plain line now and then in a log."""

import shutil
import sys
import time
from datetime import timedelta
from typing import Self

_BAR = 24  # characters
_LOG_INTERVAL = 30  # seconds


class Meter:
    def __init__(self, total: int, unit: str) -> None:
        self._total, self._unit = total, unit
        self._began = self._logged = time.monotonic()
        self._live = sys.stderr.isatty()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def show(self, done: float, note: str = "") -> None:
        now, share = time.monotonic(), done / max(self._total, 1)
        left = f", {timedelta(seconds=round((now - self._began) * (1 / share - 1)))} left" if share else ""
        text = f"{done:,.0f} of {self._total:,} {self._unit}{left} {note}".rstrip()
        if self._live:
            line = f"[{'#' * round(_BAR * share):-<{_BAR}}] {text}"
            print(f"\r\x1b[K{line[: shutil.get_terminal_size().columns - 1]}", end="", file=sys.stderr, flush=True)
        elif now - self._logged > _LOG_INTERVAL:
            self._logged = now
            print(f"budwood: {text}", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._live:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
