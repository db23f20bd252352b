"""A tree's measurements against one parameter, with a line for each value of a second."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..models.analysis.dimensions import UNITS
from ..models.numeric.arrays import Array
from ..models.parameters import PARAMETERS
from .plot import Series, plot
from .sheet import BLUE, GRAY, Figure

_PLOTTED = (
    ("effective_leaf_area", "leaf_area", "height", "crown_width"),
    ("trunk_diameter", "wood_volume", "shoots", "strahler_branching_ratio"),
)


def sweep_figure(name: str, own: Mapping[str, float], rows: Sequence[Mapping[str, float | None]]) -> Figure:
    """`own` has the tree's own value of each swept key. `rows` have those keys too, and the measurements."""

    def column(key: str) -> Array:
        return np.array([row[key] for row in rows], float)

    key, *others = own
    x, group = column(key), column(others[0]) if others else np.zeros(len(rows))
    levels = np.unique(group)
    colors = [_between(share) for share in np.linspace(0, 1, len(levels))] if others else [BLUE]

    def series(y: Array) -> list[Series]:
        found = []
        if x.min() <= own[key] <= x.max() and np.isfinite(y).any():
            heights = np.linspace(np.nanmin(y), np.nanmax(y), 81)
            found.append(Series(np.full(len(heights), own[key]), heights, "dashes", GRAY))
        for level, color in zip(levels, colors, strict=True):
            found += [Series(x[group == level], y[group == level], style, color) for style in ("line", "dots")]
        return found

    x_label = _with_unit(key, PARAMETERS[key].unit)
    panels = [
        [plot(each.replace("_", " ").capitalize(), x_label, UNITS.get(each, ""), series(column(each))) for each in row]
        for row in _PLOTTED
    ]
    caption = f"The tree's own {key} is {own[key]:g}, dashed where it is in range."
    if others:
        caption += f" Lines run from {others[0]} {levels[0]:g} (blue) to {levels[-1]:g} (orange)."
    caption += f" Leaf discs have a radius of {column('leaf_disc_radius')[0]:.3g} m throughout."
    return Figure("sweep", f"{name}: {' and '.join(own)}", caption, panels)


def _with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def _between(share: float) -> str:
    """From blue to orange, which most color-blind readers tell apart."""
    return "#" + "".join(f"{round(a + share * (b - a)):02x}" for a, b in ((31, 230), (95, 130), (191, 20)))
