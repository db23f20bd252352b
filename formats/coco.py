"""COCO's annotations of instances."""

import json
from collections.abc import Iterable, Sequence
from typing import IO, Any

import numpy as np

from ..models.numeric.arrays import Array

_BITS, _MORE, _SIGN, _FIRST_LETTER = 5, 0x20, 0x10, 48  # of the letters that hold a run's length
_MOST_LETTERS = 7


def mask_annotation(mask: Array) -> dict[str, Any]:
    """For a mask (rows, columns) that is not empty, top row first."""
    columns, rows = np.flatnonzero(mask.any(axis=0)), np.flatnonzero(mask.any(axis=1))
    return {
        "segmentation": {"size": list(mask.shape), "counts": _run_lengths(mask)},
        "area": int(mask.sum()),
        "bbox": [int(each) for each in (columns[0], rows[0], np.ptp(columns) + 1, np.ptp(rows) + 1)],
        "iscrowd": 0,
    }


def _run_lengths(mask: Array) -> str:
    """Column by column, from a run outside the mask. From the fourth on, each is less the last of its kind."""
    borders = np.flatnonzero(np.diff(mask.T.ravel(), prepend=False))
    runs = np.diff(borders, prepend=0, append=mask.size)
    runs[3:] -= runs[1:-2].copy()
    shifted = runs[:, None] >> _BITS * np.arange(_MOST_LETTERS)
    digits = shifted & (2**_BITS - 1)
    # A number goes on until all that is left of it is its sign.
    more = np.logical_and.accumulate(shifted >> _BITS != np.where(digits & _SIGN, -1, 0), axis=1)
    written = np.column_stack([np.ones(len(runs), bool), more[:, :-1]])
    return (digits + _MORE * more + _FIRST_LETTER)[written].astype(np.uint8).tobytes().decode()


def write_coco(
    stream: IO[str],
    info: dict[str, Any],
    categories: Sequence[dict[str, Any]],
    images: Iterable[dict[str, Any]],
    annotations: Iterable[dict[str, Any]],
) -> None:
    """Entry by entry, since a job's may not fit in memory."""
    stream.write(f'{{"info": {json.dumps(info)}, "licenses": [], "categories": {json.dumps(categories)}')
    for name, entries in (("images", images), ("annotations", annotations)):
        stream.write(f',\n"{name}": [')
        stream.writelines(f"{',' * bool(number)}\n{json.dumps(entry)}" for number, entry in enumerate(entries))
        stream.write("]")
    stream.write("}\n")
