"""The outline that blades, petals and fruit share, and the course of a blade's side veins."""

import numpy as np

from ...numeric.arrays import Array, smoothstep
from ...parameters.organs import Blade


def half_width(along: Array, widest: float, base: float, point: float) -> Array:
    """Share of the greatest half-width at `along`, from base (0) to tip (1)."""
    below = np.clip(1 - along / widest, 0, 1)
    above = np.clip((along - widest) / (1 - widest), 0, 1)
    # An exponent of 1/2 gives an ellipse, 1 a parabola that ends in an angle, and more a drawn-out tip.
    lower = (1 - below ** (1.5 + 0.7 * base)) ** (1.25 - 0.8 * base)
    upper = (1 - above ** (2.2 - 0.6 * point)) ** (0.5 + 0.6 * point)
    drawn_out = max(point - 0.5, 0) * 1.25 * smoothstep(0.3, 1, above)
    return np.where(along < widest, lower, upper * (1 - drawn_out))


def blade_half_width(blade: Blade, along: Array) -> Array:
    """`half_width` of a blade before its lobes and teeth are cut."""
    return half_width(along, blade.widest, blade.base, blade.point)


def stations(intervals: int, base: float, point: float) -> Array:
    """Places from 0 to 1 for rows of vertices, closer together at an end that is round."""
    even = np.linspace(0, 1, intervals + 1)
    roundness = base * (1 - even) + (1 - point) * even
    return even + np.clip(0.2 + 0.75 * roundness, 0, 1) * ((1 - np.cos(np.pi * even)) / 2 - even)


def lobe_count(blade: Blade) -> int:
    return blade.lobes if blade.form == "simple" else 0


def sweep(blade: Blade) -> float:
    """Share of the remaining length that a vein or lobe advances on its way out to the full half-width."""
    return min(0.7 * blade.width / blade.length, 0.3 if lobe_count(blade) else 0.4)


def lobe_phase(lobes: int, side: Array | float, along: Array) -> Array:
    """Whole numbers at the sinuses, which alternate between the sides (-1 and 1); the end lobe starts at `lobes`."""
    # Lobes are smallest at the base.
    return along * (1.2 - 0.2 * along) * (lobes + 0.75) + 0.16 * side * np.sin(np.pi * along)
