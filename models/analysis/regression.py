"""Fits of one variable to another. Each gives NaN where the data do not settle it."""

import math
from collections.abc import Callable

import numpy as np

from ..numeric.arrays import Array


def varies(values: Array) -> bool:
    return len(values) > 1 and bool(np.ptp(values) > 1e-9)


def least_squares(x: Array, y: Array) -> tuple[float, float]:
    """Intercept and slope."""
    if not varies(x):
        return math.nan, math.nan
    slope = float((x - x.mean()) @ (y - y.mean()) / (len(x) * x.var()))
    return float(y.mean() - slope * x.mean()), slope


def reduced_major_axis(x: Array, y: Array) -> tuple[float, float]:
    """Intercept and slope, for variables that both carry error."""
    if not varies(x):
        return math.nan, math.nan
    slope = math.copysign(y.std() / x.std(), least_squares(x, y)[1])
    return float(y.mean() - slope * x.mean()), slope


def best_exponent(residuals: Callable[[float], Array], low: float, high: float) -> float:
    """The value in this range with the least sum of squares, on ever finer logarithmic grids."""
    for _ in range(7):
        grid = np.geomspace(low, high, 21)
        best = int(np.argmin([np.square(residuals(value)).sum() for value in grid]))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return float(grid[best])


def explained(observed: Array, predicted: Array) -> float:
    """R²: one less the residual sum of squares over the total."""
    return float(1 - np.mean((observed - predicted) ** 2) / observed.var()) if varies(observed) else math.nan


def significance(r_squared: float, count: int) -> float:
    """The two-sided P of a correlation among `count` pairs (Abramowitz and Stegun 26.7.3 and 26.7.4)."""
    if count < 3 or math.isnan(r_squared):
        return math.nan
    angle, odd = math.asin(math.sqrt(min(max(r_squared, 0), 1))), count % 2
    steps = np.arange(1 + odd, count - 3, 2)
    series = 1 + np.cumprod(steps / (steps + 1) * math.cos(angle) ** 2).sum()
    if odd:
        return max(1 - 2 / math.pi * (angle + (count > 3) * math.sin(angle) * math.cos(angle) * float(series)), 0)
    return max(1 - math.sin(angle) * float(series), 0)
