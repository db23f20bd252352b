"""CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable


def guarded(text: str) -> str:
    """With an apostrophe in front if a spreadsheet would run it as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Text is guarded, numbers keep their sign, and None and NaN are left empty."""
    stream = io.StringIO()
    plain = csv.writer(stream, lineterminator="\n")
    # Where the list separator is a semicolon or a tab, these would start a new cell outside quotes.
    quoted = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in rows:
        cells = [_cell(value) for value in row]
        (quoted if any(mark in cell for cell in cells for mark in ";\t\r") else plain).writerow(cells)
    return stream.getvalue()


def _cell(value: object) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, float):
        return f"{value:.8g}"
    return str(value) if isinstance(value, int) else guarded(str(value))
