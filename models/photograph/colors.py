"""Leaf colors from a photograph."""

import numpy as np

from ..numeric.arrays import Array
from ..parameters import Species
from .pixels import to_linear

_LUMINANCE = np.array([0.2126, 0.7152, 0.0722])
_SUNLIT = 1.3  # how much brighter the lit part of a crown is in a picture than its leaves' own color


def crown_colors(picture: Array, mask: Array) -> Array:
    """Linear colors (n, 3) of the better lit half of the upper crown, without its glints."""
    rows = np.flatnonzero(mask.any(axis=1))
    end = rows[0] + 3 * (rows[-1] - rows[0]) // 4 + 1
    colors = to_linear(picture[:end][mask[:end]])
    light = colors @ _LUMINANCE
    low, high = np.quantile(light, (0.45, 0.9))
    return colors[(light >= low) & (light <= high)] if len(colors) > 20 else colors


def colored(species: Species, colors: Array, season: str) -> Species:
    """For this season. A gray picture, or one in which the crown is nearly black, tells nothing of the leaves."""
    mean = colors.mean(axis=0)
    red, green, blue = mean
    if season == "spring" and species.bloom.flowers and max(red, blue) > green:
        return species  # it is blossom that shows, whose color the preset has
    if season == "winter" or np.ptp(mean) < 0.15 * mean.max() or mean.max() < 0.012:
        return species
    if season == "autumn" and not species.calendar.evergreen:
        by_hue = colors[np.argsort(colors[:, 1] / (colors[:, 0] + 1e-6))]
        red, yellow = (_leaf(half.mean(axis=0), 0.1, 0.4) for half in np.array_split(np.repeat(by_hue, 2, axis=0), 2))
        # All have turned, and none has fallen yet.
        time = species.time_of_year
        species = species.clamped({"calendar.coloring": time - 0.11, "calendar.leaf_fall": time + 0.08})
        return species.updated({"blade.autumn_color": yellow, "blade.second_autumn_color": red})
    color = _leaf(mean, 0.08, 0.24)
    paler = np.array(species.blade.underside_color) * color / np.maximum(species.blade.color, 1e-3)
    return species.updated({"blade.color": color, "blade.underside_color": np.round(paler.clip(0, 0.6), 3).tolist()})


def _leaf(seen: Array, darkest: float, lightest: float) -> list[float]:
    """The hue is the picture's, less some haze. The exposure is unknown, so the lightness keeps to that of leaves."""
    color = seen - 0.75 * max(seen.min() - 0.15 * seen.max(), 0)
    color[2] = min(color[2], 0.45 * color[:2].max())
    light = max(color @ _LUMINANCE, 1e-6)
    return np.round((color * np.clip(light / _SUNLIT, darkest, lightest) / light).clip(0, 0.8), 3).tolist()
