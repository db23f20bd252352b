"""Cornus kousa: figs. 9, 10, 11, 13 and 14 of Honda, Hatta and Fisher (1997)."""

from collections.abc import Mapping

import numpy as np

from ..formats.presets import load_species
from ..models.growth import grow_years
from ..models.tree.skeleton import Kind, Skeleton
from .sheet import RED, Figure, Panel
from .sketch import Sketch, View

REFERENCE = (
    "Honda, Hatta & Fisher (1997). Branch geometry in Cornus kousa (Cornaceae): computer simulations. "
    "American Journal of Botany 84."
)

# Both views are a little off square, or shoots in one plane would hide each other.
_SIDE = View(azimuth=-12)
_TOP = View(elevation=86)
_STEREO = _SIDE.stereo(5)

_INTERFERENCE = {"interference.radius": 0.5}
_LATERAL = {"five_fork.first_type": "BC1", "stem.length": 0.3, "stem.inclination": 64.3}
# The figures count generations of forks, not years.
_FLOWERING = {"phase.reproductive": True, "phase.reproductive_interval": 1}


def figures() -> list[Figure]:
    return [_one_fork(), _whole_tree(), _lateral(), _reproductive(), _transition()]


def _generations(changes: Mapping[str, object]) -> list[Skeleton]:
    """The tree after each generation from the first."""
    return [plant.skeleton() for plant in grow_years(load_species("cornus-1997").updated(changes))][1:]


def _sketch(skeleton: Skeleton) -> Sketch:
    """With the reproductive shoots in red."""
    sketch = Sketch.of(skeleton)
    sketch.color[skeleton.kind == Kind.R] = RED
    return sketch


def _stages(sketches: list[Sketch], scale: float, views: tuple[View, View] = _STEREO) -> list[Panel]:
    return [
        sketch.panel(f"({chr(ord('a') + index)}) generation {index + 1}", scale, *views)
        for index, sketch in enumerate(sketches)
    ]


def _one_fork() -> Figure:
    rows = []
    numerals = ["", *"01234"]  # a mother's daughters follow her in the order of their numbers
    for letter, lean in zip("abcd", (0, 22, 42, 62), strict=True):
        (skeleton,) = _generations({"age": 1, "stem.inclination": lean})
        fork = Sketch.of(skeleton)
        rows.append(
            [
                fork.panel(f"({letter}) ρ = {lean}°, side", 200, _SIDE, numerals=numerals),
                fork.panel("top", 200, _TOP, numerals=numerals),
                fork.panel("stereo", 200, *_STEREO),
            ]
        )
    return Figure(
        "honda-1997-fig-9",
        "Honda, Hatta & Fisher 1997, fig. 9: one five-fork",
        "The daughters 0 to 4 of a mother that leans ρ from the vertical. As she leans, shoot 4 takes the lead from "
        "shoot 0; shoots 0 and 3 shorten, and stand up out of the plane of shoots 1 and 2. The length of shoot 3 "
        "falls with a slope of -0.00713 per degree, where table 3 prints -0.000713. In (a) the numerals follow eq. 1's "
        "convention for a vertical mother, half a turn from those of (b-d). Stereo pairs are 5° apart.",
        rows,
    )


def _whole_tree() -> Figure:
    trees = [_sketch(skeleton) for skeleton in _generations(_INTERFERENCE | {"age": 4})]
    stages = _stages(trees, 115)
    return Figure(
        "honda-1997-fig-10",
        "Honda, Hatta & Fisher 1997, fig. 10: a young tree",
        "Four generations of five-forks on an upright shoot of 60 cm, with the branching types of table 2. A tip "
        "rests if an equal or stronger end point lies within half its length. Reproductive shoots are red and do not "
        "fork here. Stereo pairs are 5° apart.",
        [stages[:3], [stages[3], trees[3].panel("(e) generation 4, top", 115, _TOP)]],
    )


def _lateral() -> Figure:
    trees = [_sketch(skeleton) for skeleton in _generations(_LATERAL | _INTERFERENCE | {"age": 4})]
    stages = _stages(trees, 260)
    return Figure(
        "honda-1997-fig-11",
        "Honda, Hatta & Fisher 1997, fig. 11: a lateral branch",
        "Four generations from a shoot of type B/C₁, 30 cm long. Each shoot 4 carries the axis on, and the short "
        "reproductive shoots (red) stand up along it. Interference is as in fig. 10. The first shoot's lean is "
        "chosen: 64.3°, that of every shoot 4. Stereo pairs are 5° apart.",
        [stages[:2], stages[2:3], stages[3:], [trees[3].panel("(e) generation 4, top", 260, _TOP)]],
    )


def _reproductive() -> Figure:
    start = _FLOWERING | {"age": 6, "five_fork.first_type": "R", "stem.length": 0.02, "stem.inclination": 64.3}
    raised = [Sketch.of(skeleton) for skeleton in _generations(start)]
    plain = Sketch.of(_generations(start | {"phase.raising": False})[-1])
    scale = 1600
    # From further round, so that the horizontal forks open out.
    views = View(azimuth=-40).stereo(5)
    stages = _stages(raised, scale, views)
    return Figure(
        "honda-1997-fig-13",
        "Honda, Hatta & Fisher 1997, fig. 13: reproductive forks",
        "Shoots of 2 cm fork at 24.1° to each side, by turns in a horizontal and a vertical plane. In (a-g) each "
        "vertical fork is raised as one body until the line between its daughters is 20.7° from the vertical; in (h) "
        "it is not. The first shoot's lean of 64.3° is chosen, and every tip forks. Stereo pairs are 5° apart.",
        [
            stages[:4],
            stages[4:],
            [
                raised[-1].panel("(g) generation 6, top", scale, _TOP),
                plain.panel("(h) generation 6, not raised", scale, *views),
            ],
        ],
    )


def _transition() -> Figure:
    skeleton = _generations(_LATERAL | _FLOWERING | {"age": 6, "five_fork.first_type": "BC"})[-1]
    first_fork = skeleton.born <= 1
    flowering = skeleton.beyond(np.flatnonzero(first_fork & (skeleton.kind == Kind.R)))
    branch = _sketch(skeleton).take(first_fork | flowering)
    return Figure(
        "honda-1997-fig-14",
        "Honda, Hatta & Fisher 1997, fig. 14: from the vegetative to the reproductive phase",
        "A vegetative shoot of 30 cm and type B/C ends in a fork whose shoot 0 is reproductive (red). Five "
        "generations of 2 cm shoots follow on it; what its vegetative sisters bear in that time is left out. The "
        "type, the lean of 64.3° and the number of generations are chosen. The stereo pair is 5° apart.",
        [[branch.panel("", 850, *_STEREO)]],
    )
