"""Telling the user which lines of a file something was assumed of."""

import numpy as np

from ..numeric.arrays import Array

_MOST_RUNS = 6


def on_lines(lines: Array | list[int]) -> str:
    """As in "lines 4, 7 to 9"."""
    numbers = np.unique(lines)
    breaks = np.flatnonzero(np.diff(numbers) > 1)
    firsts, lasts = numbers[np.append(0, breaks + 1)][:_MOST_RUNS], numbers[np.append(breaks, -1)][:_MOST_RUNS]
    runs = ", ".join(f"{first}" + f" to {last}" * int(last > first) for first, last in zip(firsts, lasts, strict=True))
    more = int(np.count_nonzero(numbers > lasts[-1]))
    return f"line{'s' * (len(numbers) > 1)} {runs}" + f" and {more:,} more" * bool(more)
