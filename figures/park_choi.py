"""Unequal flow rates: table 1 and fig. 7 of Park and Choi (1983)."""

import numpy as np

from ..formats.presets import load_species
from ..models.growth import grow, grow_years
from ..models.numeric.arrays import Array
from . import park_choi_forks
from .plot import Series, plot
from .sheet import BLUE, GRAY, INK, RED, Figure, Panel, lines, text
from .sketch import TOP, Sketch

REFERENCE = "Park & Choi (1983). Computer simulation of branching pattern in Magnolia denudata Desr."

_RATIOS = ("1", "0.998", "0.98", "0.9", "0.75", "0.667", "0.5", "0.4", "1/3", "0.25", "0")
_STEPS = range(1, 13)
_MAGNOLIA = "0.667"
_DECLINE = 4  # steps in which a falling f goes 63% of its way; chosen, as in the preset of Magnolia denudata


def figures() -> list[Figure]:
    counts = {ratio: _tip_counts(ratio) for ratio in _RATIOS}
    return [*park_choi_forks.figures(), _table(counts), _chart(counts)]


def _tip_counts(ratio: str) -> list[int]:
    species = load_species("h-model").updated({"age": _STEPS[-1], "flow.ratio": ratio})
    return [int(plant.skeleton().terminal.sum()) for plant in grow_years(species) if plant.year]


def _falling() -> tuple[list[int], list[float]]:
    """At each step, the tips of a tree whose f falls from 1, and the f of that step's forks."""
    flow = {"flow.ratio": 1, "flow.final_ratio": _MAGNOLIA, "flow.decline_years": _DECLINE}
    tips, ratios = [], []
    for plant in grow_years(load_species("h-model").updated({"age": _STEPS[-1], **flow})):
        if plant.year:
            buds = plant.buds
            tips.append(len(buds))
            # The main axis has a flow of 1 and forks at every step, so its new side daughter's flow is f.
            ratios.append(float(buds.flow[~buds.follows & (plant.shoots.born[buds.row] == plant.year)].max()))
    return tips, ratios


def _table(counts: dict[str, list[int]]) -> Figure:
    column, line = 58, 24
    cells = [["f \\ N", *map(str, _STEPS)], *([ratio, *map(str, tips)] for ratio, tips in counts.items())]
    width, height = column * len(cells[0]) + 8, line * len(cells)
    parts = [
        text(column * (j + 1), line * i + 17, cell, "end") for i, row in enumerate(cells) for j, cell in enumerate(row)
    ]
    parts.append(lines(np.array([[(0, y), (width, y)] for y in (0, line, height)])))
    # A spreadsheet would read 1/3 as a date. These digits are enough for `flow.ratio`.
    rows = [["f", *cells[0][1:]], *([row[0].replace("1/3", "0.3333333"), *row[1:]] for row in cells[1:])]
    return Figure(
        "park-choi-1983-table-1",
        "Park & Choi 1983, table 1: tips after N steps",
        "Tips counted on grown trees. A side daughter gets f times her mother's flow, and a tip forks when it has "
        "stored 1. The row that the paper prints as .333 is 1/3: a literal 0.333 ends at 28. Below are four of the "
        "trees at N = 6, laid flat, with the angles of Magnolia denudata (34° and 39°) and chosen length ratios.",
        [[Panel("", width, height, "".join(parts))], [_flat_tree(ratio) for ratio in ("1", "0.667", "0.5", "1/3")]],
        csv="".join(",".join(row) + "\n" for row in rows),
    )


def _flat_tree(ratio: str) -> Panel:
    skeleton = grow(park_choi_forks.level_branch({"age": 6, "flow.ratio": ratio}))
    return Sketch.of(skeleton).panel(f"f = {ratio}: {skeleton.terminal.sum()} tips", 38, TOP)


def _chart(counts: dict[str, list[int]]) -> Figure:
    left, bottom, per_step, per_decade = 70, 580, 48, 150
    right, top = left + per_step * _STEPS[-1], bottom - per_decade * np.log10(5000)

    def points(steps: Array, tips: Array) -> Array:
        return np.column_stack([left + per_step * steps, bottom - per_decade * np.log10(tips)])

    parts = [text(left, top - 12, "Tips", "end"), text((left + right) / 2, bottom + 40, "Step N")]
    for tick in np.outer((1, 10, 100, 1000), (1, 2, 5)).ravel():
        rule = points(np.array([0, _STEPS[-1]]), np.array([tick, tick]))
        parts += [lines(rule[None], GRAY, 0.4), text(left - 8, rule[0, 1] + 4, str(tick), "end")]
    parts += [text(left + per_step * step, bottom + 20, str(step)) for step in _STEPS]
    parts.append(lines(np.array([[(left, top), (left, bottom)], [(left, bottom), (right, bottom)]])))
    label_y = -np.inf
    for ratio, tips in counts.items():
        curve = points(np.array(_STEPS), np.array(tips))
        color = BLUE if ratio == _MAGNOLIA else INK
        parts.append(lines(np.stack([curve[:-1], curve[1:]], axis=1), color, 2 if ratio == _MAGNOLIA else 1))
        parts += [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2" fill="{color}"/>' for x, y in curve]
        label_y = max(curve[-1, 1] + 4, label_y + 13)
        parts.append(text(right + 8, label_y, f"f = {ratio}", "start", 12, color))
    falling, ratios = _falling()
    curve = points(np.array(_STEPS), np.array(falling))
    parts.append(lines(np.stack([curve[:-1], curve[1:]], axis=1), RED, 2.5))
    parts.append(text(right + 8, curve[-1, 1] + 8, "f falling", "start", 12, RED))
    return Figure(
        "park-choi-1983-fig-7",
        "Park & Choi 1983, fig. 7: tips against time",
        "The counts of table 1 on a logarithmic scale. Only f = 1 doubles them at each step. From counts on real trees "
        "of Magnolia denudata, the paper finds that f falls with age toward 0.667 (blue). Those observed points are "
        "not available and are not drawn. The red curve is simulated, and not fitted to them: its f falls from 1 "
        f"toward 0.667 exponentially, with a chosen time constant of {_DECLINE} steps. It crosses the curves of high f "
        "and comes to rise nearly as slowly as the blue one, but never joins it, since early forks keep their high "
        f"f: at N = 12 it has {falling[-1]} tips against {counts[_MAGNOLIA][-1]}.",
        [[Panel("", right + 80, bottom + 44, "".join(parts))], _decline(ratios, falling, counts[_MAGNOLIA])],
    )


def _decline(ratios: list[float], falling: list[int], steady: list[int]) -> list[Panel]:
    """How a falling f nears 0.667, and the gain in tips nears that of a `steady` one."""
    steps = np.array(_STEPS)

    def pair(red: Array, blue: Array) -> list[Series]:
        return [Series(steps, blue, "line", BLUE), Series(steps, red, "line", RED), Series(steps, red, "dots", RED)]

    gains = [np.divide(tips, [1, *tips[:-1]]) for tips in (falling, steady)]
    return [
        plot("The f of new forks", "Step N", "f", pair(np.array(ratios), np.full(len(steps), float(_MAGNOLIA)))),
        plot("Tips over those of the step before", "Step N", "Factor", pair(*gains)),
    ]
