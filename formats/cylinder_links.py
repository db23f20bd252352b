"""Which row of a table of cylinders grows from which."""

from contextlib import suppress

import numpy as np

from ..models.errors import BudwoodError
from ..models.numeric import links
from ..models.numeric.arrays import Array, dot, norm
from ..models.scans.parts import ONE_TREE
from .cells import Cells

_FAR = 3  # median lengths; a parent further off than this is as bad as none


def parent_rows(cells: Cells, start: Array, tip: Array) -> tuple[Array, Array]:
    """Each row's parent, or -1; and the id of a parent that the table lacks, or NaN.

    A root's parent is empty, -1, or 0 where no row has that id.
    """
    parents = cells.numbers("parent", required=False)
    if "id" in cells:
        ids = cells.numbers("id")
    else:
        ids = min(_numberings(cells), key=lambda each: _misfit(_rows(each, parents), start, tip))
    parent = _rows(ids, parents)
    roots = (parent < 0) & _is_none(parents)
    _refuse_several(cells, ids, parents, roots, start, tip)
    repeated = np.ones(len(ids), bool)
    repeated[np.unique(ids, return_index=True)[1]] = False
    cells.refuse(repeated, "id", "is that of an earlier row")
    if "id" not in cells and (cyclic := parent[links.nearest(parent, parent < 0)] >= 0).any():
        raise BudwoodError(
            f"line {cells.lines[np.argmax(cyclic)]}: the parents form a cycle; with no id column, rows count from 1, "
            "so none may be removed or moved"
        )
    return parent, np.where((parent < 0) & ~roots, parents, np.nan)


def _numberings(cells: Cells) -> list[Array]:
    """What the ids may be where no column is called so, the likeliest first.

    rTwig writes the id over TreeQSM's `extension`, which was the next cylinder of the branch. A row's name outlives
    filtering and sorting: R counts from 1, and pandas from 0.
    """
    counted = np.arange(len(cells.lines), dtype=float)
    found = [counted + 1]
    for name, shift in (("extension", 0), ("row", 0), ("row", 1)):
        with suppress(BudwoodError):  # they are not numbers
            if name in cells and len(np.unique(ids := cells.numbers(name))) == len(ids):
                found.append(ids + shift)
    return [*found, counted] if (cells.numbers("parent", required=False) == -1).any() else found


def _rows(ids: Array, parents: Array) -> Array:
    known, rows = np.unique(ids, return_index=True)
    found = np.searchsorted(known, parents).clip(max=len(known) - 1)
    return np.where(known[found] == parents, rows[found], -1)


def _is_none(parents: Array) -> Array:
    return np.isnan(parents) | (parents == 0) | (parents == -1)


def _misfit(parent: Array, start: Array, tip: Array) -> float:
    """How far the cylinders start from their parents, in all."""
    far, rows = _FAR * np.median(norm(tip - start)), np.arange(len(parent))
    gaps = np.where((parent < 0) | (parent == rows), far, _gaps(rows, parent, start, tip).clip(max=far))
    return float(gaps.sum())


def _gaps(rows: Array, others: Array, start: Array, tip: Array) -> Array:
    """From the start of each of `rows` to the axis of each of `others`."""
    chord, offset = tip[others] - start[others], start[rows] - start[others]
    share = (dot(offset, chord) / np.maximum(dot(chord, chord), 1e-18)).clip(0, 1)
    return norm(offset - share[:, None] * chord)


def _refuse_several(cells: Cells, ids: Array, parents: Array, roots: Array, start: Array, tip: Array) -> None:
    """Trees that are named in a column, or each numbered afresh."""
    if len(rows := np.flatnonzero(roots)) < 2:
        return
    first, named = rows[0], ""
    if "tree" in cells:
        names = np.array(cells.texts("tree"))[rows]
        if len(others := np.sort(rows[np.unique(names, return_index=True)[1]])[1:]):
            named = f", told apart by {cells.headings['tree']}"
    if not named and "id" in cells:
        others = rows[1:][ids[rows[1:]] == ids[first]]
    elif not named:
        # Otherwise all but the base of a second tree would hang on the first.
        others = rows[1:][rows[1:] + 1 < len(ids)]
        others = others[parents[others + 1] == ids[first]]
        others = others[_gaps(others + 1, others, start, tip) <= _gaps(others + 1, others * 0 + first, start, tip)]
    if len(others):
        second = f"the second begins on line {cells.lines[others[0]]}"
        raise BudwoodError(f"it holds {len(others) + 1:,} trees{named} ({second}); {ONE_TREE}")
