"""Tables on standard output, and warnings on standard error."""

import sys
from collections.abc import Sequence


def warn(*notes: str) -> None:
    for note in notes:
        print("budwood: warning:", *note.splitlines(), file=sys.stderr)


def print_table(rows: Sequence[Sequence[object]], units: Sequence[str] = ()) -> None:
    """The first column to the left and the others to the right, then each row's unit. None and NaN are a dash."""
    cells = [[_cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for (first, *others), unit in zip(cells, units or [""] * len(cells), strict=True):
        numbers = "".join(cell.rjust(width + 2) for cell, width in zip(others, widths[1:], strict=True))
        print(f"{first.ljust(widths[0])}{numbers} {unit}".rstrip())


def _cell(value: object) -> str:
    if value is None or value != value:
        return "-"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"
    return "".join(letter if letter.isprintable() else " " for letter in str(value))
