"""The forks of Magnolia denudata, step by step: figs. 2b to 5 of Park and Choi (1983)."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from ..formats.presets import load_species
from ..models.growth import grow, grow_years
from ..models.growth.plant import Plant
from ..models.numeric.arrays import Array
from ..models.parameters import Species
from ..models.tree.skeleton import Skeleton
from .sheet import BLUE, GRAY, INK, RED, Figure, Panel, lines, text
from .sketch import Sketch, View

MAIN_ANGLE, SIDE_ANGLE = 34, 39  # degrees from the mother, as the paper measured them

_MAIN_RATIO, _SIDE_RATIO = 0.85, 0.65  # of lengths; the paper gives none
_THICK, _THIN = 2.6, 0.9  # pixels, of main and side units
_UPWARD = View(azimuth=-90, elevation=90)  # from above, with the branch pointing up the page
_BRANCH_STEPS, _DIAGRAM_STEPS = 6, 5
_INTERFERENCE = 0.5  # in lengths of a tip's own unit (Honda et al. 1997)
_LARGEST_DENOMINATOR = 1000
# The figure, f, and what the paper says of the first side unit.
_DIAGRAMS = (
    (3, "1/2", "has 1/2 at N = 2, and forks at N = 3 with nothing to spare"),
    (4, "1/3", "has 1/3 at N = 2 and 2/3 at N = 3, and forks at N = 4 with nothing to spare"),
    (5, "2/3", "has 2/3 at N = 2, and forks at N = 3 with 4/3. The spare 1/3 is shared 1 : f, as 1/5 and 2/15"),
)


def figures() -> list[Figure]:
    return [_branch(), *(_diagram(*each) for each in _DIAGRAMS)]


def level_branch(changes: Mapping[str, object]) -> Species:
    """One that forks in a level plane, at the angles of Magnolia denudata."""
    angles = {"fork.main_angle": MAIN_ANGLE, "fork.side_angle": SIDE_ANGLE, "stem.inclination": 90}
    ratios = {"fork.main_ratio": _MAIN_RATIO, "fork.side_ratio": _SIDE_RATIO}
    return load_species("h-model").updated({**angles, **ratios, **changes})


def _units(skeleton: Skeleton) -> Sketch:
    sketch = Sketch.of(skeleton)
    sketch.width = np.where(skeleton.follows, _THICK, _THIN)
    return sketch


def _branch() -> Figure:
    panels = []
    for label, radius in (("every tip forks", 0), ("crowded tips rest", _INTERFERENCE)):
        branch = grow(level_branch({"age": _BRANCH_STEPS, "interference.radius": radius}))
        sketch = _units(branch)
        sketch.color[branch.terminal & (branch.born < _BRANCH_STEPS)] = RED
        numerals = np.where((branch.order == 0) & (branch.born > 0), branch.born.astype(str), "").tolist()
        panels.append(sketch.panel(f"{label}: {branch.terminal.sum()} tips", 95, _UPWARD, numerals=numerals))
    return Figure(
        "park-choi-1983-fig-2b",
        "Park & Choi 1983, fig. 2b: a branch of Magnolia denudata from above",
        f"At each fork the main unit (M, thick) turns {MAIN_ANGLE}° from her mother and the side unit (S, thin) "
        f"{SIDE_ANGLE}° the other way, {MAIN_ANGLE + SIDE_ANGLE}° apart. Numerals give the sequence of the main axis's "
        "units. The paper's model copies a real branch, its fig. 2a, which is not available, and suggests that tips "
        "close to others fail to fork. So the branch is drawn twice: with every fork, and with tips that rest (red) "
        f"while an equal or stronger end point is within {_INTERFERENCE:g} of their length. That radius, the "
        f"{_BRANCH_STEPS} steps and the length ratios {_MAIN_RATIO:g} and {_SIDE_RATIO:g} are chosen.",
        [[*panels, _mean_angles()]],
    )


def _mean_angles() -> Panel:
    """One fork, with its angles marked."""
    fork, unit = np.array([75.0, 110.0]), 90

    def at(degrees: float | Array, distance: float) -> Array:
        return fork + distance * np.stack([np.sin(np.radians(degrees)), -np.cos(np.radians(degrees))], axis=-1)

    def ray(degrees: float, color: str, width: float) -> str:
        return lines(np.array([[fork, at(degrees, unit)]]), color, width)

    parts = [ray(180, INK, _THICK), ray(-MAIN_ANGLE, INK, _THICK), ray(SIDE_ANGLE, INK, _THIN), ray(0, GRAY, _THIN)]
    for name, angle, radius in (("M", -MAIN_ANGLE, 44), ("S", SIDE_ANGLE, 50)):
        arc = at(np.linspace(0, angle, 9), radius)
        (x, y), (name_x, name_y) = at(angle / 2, 60), at(angle, unit + 8)
        parts += [lines(np.stack([arc[:-1], arc[1:]], axis=1), BLUE), text(name_x, name_y, name)]
        parts.append(text(x, y, f"{abs(angle)}°", size=11, color=BLUE))
    return Panel("mean angles", 2 * fork[0], fork[1] + unit + 14, "".join(parts))


def _diagram(number: int, ratio: str, story: str) -> Figure:
    plants = grow_years(level_branch({"age": _DIAGRAM_STEPS, "flow.ratio": ratio}))
    panels = [_stores(plant) for plant in plants if plant.year]
    return Figure(
        f"park-choi-1983-fig-{number}",
        f"Park & Choi 1983, fig. {number}: what the tips store when f = {ratio}",
        "At each step a main unit (thick) gains as much as her mother did, and a side unit (thin) f times that. A tip "
        "forks when it has 1. Each tip is marked with what it holds after step N, and each fork of that step, in "
        f"parentheses, with what it had. The first side unit {story}. The number of steps and the lengths are "
        "chosen; the angles are those of fig. 2b.",
        [panels[:3], panels[3:]],
    )


def _stores(plant: Plant) -> Panel:
    """The branch, with the store of each tip, and that with which each of this year's forks opened."""
    branch = plant.simulated()
    store = np.zeros(len(branch))
    store[plant.buds.row] = plant.buds.store
    new = branch.born == plant.year
    forked = np.isin(np.arange(len(branch)), branch.parent[new])
    amounts = store + forked * (1 + np.bincount(branch.parent[new], store[new], len(branch)))
    fractions = (Fraction(amount).limit_denominator(_LARGEST_DENOMINATOR) for amount in amounts)
    numerals = [
        f"({amount})" if fork else str(amount) if tip else ""
        for amount, fork, tip in zip(fractions, forked, branch.terminal, strict=True)
    ]
    label = f"N = {plant.year}: {branch.terminal.sum()} tips"
    return _units(branch).panel(label, 130, _UPWARD, numerals=numerals)
