"""Measured twigs: a row for each daughter shoot, in centimeters."""

from pathlib import Path

import numpy as np

from ..models import limits
from ..models.analysis.twigs import Daughters, Twig
from ..models.errors import LimitError, unknown
from ..models.numeric.arrays import Array
from .cells import METERS, Cells
from .files import blaming
from .foreign import naming_other_kinds
from .tables import Layout, parse_table, table_text

_LAYOUT = Layout(
    {"twig": "twig_id", "mother": "mother_id", "mother_length": "", "position": "", "length": "daughter_length"},
    {"leaf_area": ""},
    labels=frozenset({"twig", "mother"}),
    gappy=frozenset({"position", "length"}),
)
_SHORTEST, _LONGEST = 0.001, 10_000  # cm


def read_twigs(path: Path, notes: list[str] | None = None) -> list[Twig]:
    """In the order of their first rows. A mother without daughters has one row, with no position or length.

    What was skipped is added to `notes`.
    """
    with naming_other_kinds(path, "twigs"):
        text = table_text(path)
        with blaming(path):
            twigs = _twigs(cells := parse_table(text, [_LAYOUT]))
    if notes is not None:
        notes += [f"{path.name}: {note}" for note in cells.notes]
    return twigs


def _twigs(cells: Cells) -> list[Twig]:
    names, twig = _numbered(cells, "twig")
    if len(names) > limits.TWIGS:
        raise LimitError(f"the table passes the limit of {limits.TWIGS:,} twigs")
    # Mothers may be numbered afresh on each twig.
    key = twig * len(twig) + _numbered(cells, "mother")[1]
    _, first, mother = np.unique(key, return_index=True, return_inverse=True)
    mother_length = _centimeters(cells, "mother_length", required=True)
    position, length, area = (_centimeters(cells, name) for name in ("position", "length", "leaf_area"))
    barren = np.isnan(position) & np.isnan(length)

    cells.refuse(np.isnan(position) & ~barren, "position", "must be a number")
    cells.refuse(np.isnan(length) & ~barren, "length", "must be a number")
    cells.refuse(barren & (np.bincount(mother)[mother] > 1), "length", "may be empty only on a mother's one row")
    for name, values in (("mother_length", mother_length), ("length", length)):
        cells.refuse((values < _SHORTEST) | (values > _LONGEST), name, f"must be from {_SHORTEST} to {_LONGEST:,} cm")
    cells.refuse(mother_length != mother_length[first][mother], "mother_length", "differs from this mother's first row")
    cells.refuse((position < 0) | (position > mother_length * 1.000001), "position", "must be from 0 to mother_length")
    cells.refuse(area < 0, "leaf_area", "cannot be negative")

    twigs = []
    for number, name in enumerate(names):
        own, rows = np.flatnonzero(twig[first] == number), (twig == number) & ~barren
        daughters = Daughters(mother[rows] - own[0], position[rows], length[rows], area[rows])
        twigs.append(Twig(name, mother_length[first[own]], daughters))
    return twigs


def _numbered(cells: Cells, column: str) -> tuple[list[str], Array]:
    """The distinct names, and each row's number among them."""
    texts = cells.texts(column)
    cells.refuse(np.array([not text for text in texts]), column, "needs a name on every row")
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    return list(numbers), np.array([numbers[text] for text in texts])


def _centimeters(cells: Cells, name: str, required: bool = False) -> Array:
    """Square centimeters for the leaf area."""
    power = "2" if name == "leaf_area" else ""
    known = {unit + power: (100 * meters) ** int(power or 1) for unit, meters in METERS.items()}
    known.pop("0.1mm2", None)  # not the square of 0.1mm
    # A unit in one heading holds for the lengths that have none.
    shared = next((cells.units[each] for each in ("mother_length", "length", "position") if each in cells.units), "cm")
    if (unit := cells.units.get(name, "cm2" if power else shared)) not in known:
        raise unknown(f"unit of {name}", unit, known)
    return cells.numbers(name, required=required) * known[unit]
