"""The H and P models: figs. 2, 3d, 5 and 7 of Honda, Tomlinson and Fisher (1982)."""

from collections.abc import Mapping

import numpy as np

from ..formats.presets import load_species
from ..models.growth import grow
from ..models.numeric.arrays import inclination, unit
from .sheet import Figure
from .sketch import END, SIDE, TOP, Sketch, View

REFERENCE = (
    "Honda, Tomlinson & Fisher (1982). Two geometrical models of branching of botanical trees. "
    "Annals of Botany 49: 1-11."
)

_STEREO = 3  # degrees
# Seen square on, the two daughters of every fork across the picture would hide each other.
_OBLIQUE = View(azimuth=20)
_LATERAL = {"age": 8, "stem.inclination": 35}


def figures() -> list[Figure]:
    return [_two_models(), _cameraria(), _unlimited(), _tabernaemontana()]


def _sketch(preset: str, changes: Mapping[str, object]) -> Sketch:
    return Sketch.of(grow(load_species(preset).updated(changes)))


def _equal(angle: float, ratio: float) -> dict[str, float]:
    return {"fork.main_angle": angle, "fork.side_angle": angle, "fork.main_ratio": ratio, "fork.side_ratio": ratio}


def _two_models() -> Figure:
    rows = []
    for letter, model in ("aH", "bP"):
        tree = _sketch(f"{model}-model", _equal(35, 1) | {"age": 3})
        rows.append(
            [
                tree.panel(f"({letter}) {model} model, top", 55, TOP),
                tree.panel(f"({letter}) side", 55, *_OBLIQUE.stereo(_STEREO)),
            ]
        )
    for top, side, model, lean in (("c", "d", "H", 15), ("e", "f", "H", 75), ("g", "h", "P", 75)):
        tree = _sketch(f"{model}-model", {"age": 4, "stem.inclination": lean})
        betas = np.degrees(inclination(unit(tree.tip - tree.start)))
        numerals = [f"{beta:.0f}" for beta in betas] if top == "c" else []
        rows.append(
            [
                tree.panel(f"({top}) {model} model, β₀ = {lean}°, top", 80 if numerals else 55, TOP, numerals=numerals),
                tree.panel(f"({side}) side", 55, *SIDE.stereo(_STEREO)),
            ]
        )
    return Figure(
        "honda-1982-fig-2",
        "Honda, Tomlinson & Fisher 1982, fig. 2: the H and P models",
        "(a, b) Three steps of equal forks of 35° and length ratio 1 on a vertical trunk. The models part only at "
        "the third. (c-h) Forks of 29° and 54° with ratios 0.99 and 0.85, on a first unit β₀ from the vertical. The "
        "numerals at the ends of the units in (c), which is enlarged, are their angles β from the vertical. In the H "
        "model they rise toward 90° and the complex flattens (f); in the P model it does not (h). Side views are "
        "stereo pairs, 3° apart. The paper gives no number of steps for (c-h); 4 are drawn.",
        rows,
    )


def _cameraria() -> Figure:
    tree = _sketch("p-model", _equal(48.2, 0.834) | {"age": 4})
    return Figure(
        "honda-1982-fig-3d",
        "Honda, Tomlinson & Fisher 1982, fig. 3d: Cameraria latifolia",
        "The P model with equal forks of 48.2° and length ratio 0.834, as a stereo pair 3° apart. The paper prunes "
        "its simulation to match a photographed branch. That photograph is not available, so here every tip forks "
        "4 times.",
        [[tree.panel("", 85, *_OBLIQUE.stereo(_STEREO))]],
    )


def _unlimited() -> Figure:
    cameraria = _sketch("p-model", _equal(48.2, 0.834) | {"age": 8})
    lateral = _sketch("p-model", _LATERAL)
    return Figure(
        "honda-1982-fig-5",
        "Honda, Tomlinson & Fisher 1982, fig. 5: the P model when every tip forks",
        "Stereo pairs, 3° apart. (a) Equal forks of 48.2° and length ratio 0.834, after 8 steps. (b, c) One lateral "
        "complex from two sides, with forks of 29° and 54° and ratios 0.99 and 0.85. Its first unit is 35° from the "
        "vertical, as in fig. 7; its 8 steps are chosen. The photographs that the paper sets beside these are not "
        "available.",
        [
            [cameraria.panel("(a) Cameraria latifolia", 70, *_OBLIQUE.stereo(_STEREO))],
            [lateral.panel("(b) Tabernaemontana, side", 42, *SIDE.stereo(_STEREO))],
            [lateral.panel("(c) Tabernaemontana, end", 42, *END.stereo(_STEREO))],
        ],
    )


def _tabernaemontana() -> Figure:
    limited = _LATERAL | {"flow.ratio": 0.5}
    geotropic = limited | {"gravity.geotropic": True}
    scale = 27
    rows = [
        [
            _sketch("p-model", _LATERAL).panel("(a) every tip forks", scale, SIDE),
            _sketch("p-model", limited).panel("(b) f = 1/2", scale, SIDE),
        ],
        [
            _sketch("p-model", geotropic | {"stem.inclination": lean}).panel(
                f"({letter}) geotropic, β₀ = {lean}°", scale, SIDE
            )
            for letter, lean in zip("cde", (35, 55, 75), strict=True)
        ],
    ]
    trees = {model: _sketch(f"{model}-model", geotropic | {"stem.inclination": 75}) for model in "HP"}
    for letters, name, view in (("fi", "top", TOP), ("gj", "side", SIDE), ("hk", "end", END)):
        rows.append(
            [
                tree.panel(f"({letter}) {model} model, {name}", scale, *view.stereo(_STEREO))
                for letter, (model, tree) in zip(letters, trees.items(), strict=True)
            ]
        )
    return Figure(
        "honda-1982-fig-7",
        "Honda, Tomlinson & Fisher 1982, fig. 7: a lateral complex of Tabernaemontana",
        "Forks of 29° and 54° with length ratios 0.99 and 0.85, after 8 steps (chosen). (a) The P model, as in "
        "fig. 5b. (b) Side daughters get half their mother's flow: the complex thins out, and its main axis curls "
        "downward. (c-e) Main units that would point down are turned up to the horizontal; β₀ is the first unit's "
        "angle from the vertical. (f-k) The settings of (e) in both models, as stereo pairs 3° apart. The photographs "
        "of real branches in the paper's fig. 6 are not available.",
        rows,
    )
