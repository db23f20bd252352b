"""Measuring a tree over a range of one or two parameters."""

import json
import math
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ..figures.sweep import sweep_figure
from ..formats.files import check_writable, replacing_with_companions
from ..formats.spreadsheet import csv_text
from ..headless.meter import Meter
from ..headless.printing import print_table, warn
from ..headless.tree import growth_warnings
from ..models import limits
from ..models.analysis.architecture import architecture
from ..models.analysis.dimensions import all_keys, flattened, measure
from ..models.errors import BudwoodError, LimitError, unknown
from ..models.growth import grow
from ..models.parameters import PARAMETERS, Species, applies
from ..models.steps import finish
from ..models.tree.build import growing

_PRINTED = ("height", "crown_width", "wood_volume", "leaf_area", "effective_leaf_area", "shoots")


def sweep(species: Species, ranges: Sequence[str], disc: float | None, output: Path | None, as_json: bool) -> None:
    """`ranges` are as typed, KEY=FROM:TO:STEPS. `disc` is the leaf discs' radius in meters."""
    swept = dict(map(_range, ranges))
    if len(swept) != len(ranges) or len(swept) > 2:
        raise BudwoodError("--sweep takes one key, or two different ones")
    if math.prod(map(len, swept.values())) > limits.SWEEP_TREES:
        raise LimitError(f"the sweep passes the limit of {limits.SWEEP_TREES:,} trees")
    trees = [species.updated(dict(zip(swept, values, strict=True))) for values in product(*swept.values())]
    for key in swept:
        if not any(applies(key, tree.__getitem__) for tree in trees):
            raise BudwoodError(f"{key} has no effect on this tree; it needs {PARAMETERS[key].when}")
    files = _files(output) if output else ()
    for path in files:
        check_writable(path)

    # With discs of one size, the areas compare.
    disc = disc or architecture(grow(species))["leaf_disc_radius"]
    results: list[dict[str, Any]] = []
    warnings = []
    with Meter("Sweep", len(trees), "trees") as meter:
        for tree in trees:
            plant, values = finish(growing(tree)), {key: tree[key] for key in swept}
            results.append(values | measure(plant.skeleton(), tree, disc))
            where = ", ".join(f"{key}={value:g}" for key, value in values.items())
            warnings += [f"at {where}, {warning}" for warning in growth_warnings(plant)]
            meter.show(len(results))
    warn(*warnings)
    rows, keys = [flattened(result) for result in results], all_keys(results)
    if files:
        table, picture = files
        figure = sweep_figure(species.name, {key: species[key] for key in swept}, rows)
        with replacing_with_companions(table) as scratch:
            scratch.write_text(csv_text([keys, *(map(row.get, keys) for row in rows)]), encoding="utf-8")
            scratch.with_name(picture.name).write_text(figure.svg(), encoding="utf-8")
    if as_json:
        print(json.dumps(results, indent=2))
    else:
        print_table([[*swept, *_PRINTED], *([row[key] for key in (*swept, *_PRINTED)] for row in rows)])


def _files(output: Path) -> tuple[Path, ...]:
    """The table and the plot. `output` is either of them, or their folder."""
    if output.suffix.lower() in (".csv", ".svg"):
        return tuple(output if output.suffix.lower() == end else output.with_suffix(end) for end in (".csv", ".svg"))
    if output.suffix.lower() in (".png", ".jpg", ".pdf", ".json", ".xlsx"):
        raise BudwoodError(f"cannot write {output}: name a folder, or a .csv or .svg file")
    return output / "sweep.csv", output / "sweep.svg"


def _range(text: str) -> tuple[str, list[float]]:
    key, _, rest = (part.strip() for part in text.partition("="))
    if len(parts := rest.split(":")) != 3:
        raise BudwoodError(f"--sweep takes KEY=FROM:TO:STEPS, not {text!r}")
    if key not in PARAMETERS:
        raise unknown("key", key, PARAMETERS)
    declared, steps = PARAMETERS[key], parts[2].strip()
    if type(declared.default) not in (int, float):
        raise BudwoodError(f"{key} is not a number, so it cannot be swept")
    if not (steps.isdecimal() and len(steps) < 10 and 2 <= int(steps) <= limits.SWEEP_TREES):
        raise BudwoodError(f"STEPS is the number of values, from 2 to {limits.SWEEP_TREES:,}, not {steps!r}")
    values = np.linspace(declared.parse(key, parts[0]), declared.parse(key, parts[1]), int(steps))
    return key, list(dict.fromkeys((np.rint(values) if isinstance(declared.default, int) else values).tolist()))
