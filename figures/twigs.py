"""Measured twigs and the curves fitted to them: fig. 2 of Sumida and Umeki (2006), a row for each twig."""

from collections.abc import Sequence

import numpy as np

from ..models.analysis.twigs import Relation, TwigFit
from .plot import Series, plot
from .sheet import GRAY, INK, RED, Figure, Panel

_SAMPLES = 241


def twig_figure(name: str, fits: Sequence[TwigFit], as_grown: bool) -> Figure:
    method = "Eqs. 4, 10 and 13 are fitted as the model applies them." if as_grown else "The method is the paper's."
    caption = (
        "After Sumida & Umeki (2006), fig. 2. Red lines are fitted. In (a) the dashed line is equal length, and gray "
        "pairs, whose daughter is not shorter than her mother, serve only to find the recurrent length. In (b) the "
        f"dashed line is the reduced major axis, and the steps are its whole part. {method}"
    )
    return Figure("twigs", f"Foliage cluster fitted to {name}", caption, [_row(fit, as_grown) for fit in fits])


def _row(fit: TwigFit, as_grown: bool) -> list[Panel]:
    mothers = np.linspace(0, fit.twig.mother_length.max(), _SAMPLES)
    count = fit.count.curve(mothers)
    equal = Series(mothers, mothers, "dashes", GRAY, frames=False)
    axis, steps = Series(mothers, count, "dashes", RED, False), Series(mothers, np.floor(count), "line", RED, False)
    mother = "Mother's length (cm)"
    place = "Rank from the top, as a share" if as_grown else "Cumulative daughters per mother"
    lengths = ("Number less the top's", "Length over the top's") if as_grown else ("Number from base", "Length (cm)")
    twig = fit.twig.name[:19] + "…" * (len(fit.twig.name) > 19)
    return [
        _panel(f"{twig}: (a) top daughter", mother, "Top daughter's length (cm)", fit.top, "a1", equal),
        _panel("(b) daughters", mother, "Daughters", fit.count, "a2 b2", axis, steps, curve=False),
        _panel("(c) positions", "Distance from the tip (%)", place, fit.position, "b3"),
        _panel("(d) lengths", *lengths, fit.length, "b4"),
        _panel("(e) leaf area", "Length (cm)", "Leaf area (cm²)", fit.leaf_area, "a5 b5"),
    ]


def _panel(
    title: str, x_label: str, y_label: str, relation: Relation, shown: str, *extra: Series, curve: bool = True
) -> Panel:
    x, y, values = relation.x, relation.y, relation.values
    used = np.ones(len(x), bool) if relation.used is None else relation.used
    series = [*extra, Series(x[~used], y[~used], color=GRAY), Series(x[used], y[used], color=INK)]
    if curve and len(x):
        along = np.linspace(x.min(), x.max(), _SAMPLES)
        series.append(Series(along, relation.curve(along), "line", RED, frames=False))
    numbers = {"Lrecur": values["recurrent_length"]} if "recurrent_length" in values else {}
    numbers |= {name: values[name] for name in shown.split()}
    numbers["R²"] = next(value for name, value in values.items() if name.endswith("_r2"))
    label = ", ".join(f"{name} {value:.3g}" for name, value in numbers.items() if not np.isnan(value))
    return plot(title, x_label, y_label, series, label or "too few data", zero=True)
