"""The papers' simulations and tables, redrawn by the growth engine. numpy only."""

from html import escape
from pathlib import Path

from ..formats.files import replacing
from . import honda_1982, honda_1997, park_choi, sumida_umeki
from .sheet import Figure

_PAPERS = (honda_1982, honda_1997, park_choi, sumida_umeki)

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>The papers' figures, redrawn by Budwood</title>
<style>
body {{ font-family: sans-serif; color: #222; background: #fff; max-width: 72em; margin: 2em auto; padding: 0 1em }}
img {{ max-width: 100%; margin: 1em 0; border: 1px solid #ddd }}
</style>
</head>
<body>
<h1>The papers' figures, redrawn by Budwood</h1>
<p>Each drawing is grown from a textbook preset and the values in the paper. Where a paper leaves a value out,
the caption says what was chosen. In a stereo pair the left image is for the left eye.</p>
{}
</body>
</html>
"""


def write_figures(folder: Path) -> None:
    """Write every figure as SVG, Park and Choi's table as CSV, and an index.html that shows them."""
    # The index is opened first and lands last: a bad folder is refused at once, and no link dangles.
    with replacing(folder / "index.html") as index:
        body = []
        for paper in _PAPERS:
            body.append(f"<h2>{escape(paper.REFERENCE)}</h2>")
            body += [_publish(figure, folder) for figure in paper.figures()]
        index.write_bytes(_PAGE.format("\n".join(body)).encode())


def _publish(figure: Figure, folder: Path) -> str:
    """Write a figure's files; returns its entry in the index."""
    drawing = f"{figure.name}.svg"
    _write(folder / drawing, figure.svg())
    entry = f'<a href="{drawing}"><img src="{drawing}" alt="{escape(figure.title)}"></a>'
    if figure.csv:
        table = f"{figure.name}.csv"
        _write(folder / table, figure.csv)
        entry += f'<br><a href="{table}">{table}</a>'
    return f"<p>{entry}</p>"


def _write(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())
