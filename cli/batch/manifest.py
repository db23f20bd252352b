"""The manifest and the contact sheet. Both are made from the items' records, and can be made again at any time."""

import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...formats.contact_sheet import contact_sheet
from ...formats.job import Job
from ...formats.spreadsheet import csv_text
from ...models.measure import DIMENSIONS
from ...models.parameters import SEASONS
from .items import Item, trees_of
from .records import read_record

_ON_THE_SHEET = 10_000  # items
_SEASON_AT = {time: name for name, time in SEASONS.items()}


def write_results(job: Job, shard: tuple[int, int], work: Path, deadline: float = math.inf) -> None:
    """A shard has a manifest of its own, and whichever finds all of them there writes the whole job's.

    Past the `deadline` on the monotonic clock, TimeoutError leaves the old files.
    """
    if shard[1] > 1:
        _write(job, shard, work, deadline)
        if not all(manifest_path(job, (number, shard[1])).exists() for number in range(shard[1])):
            return
    rows = _write(job, (0, 1), work, deadline)
    page = contact_sheet(job.output.name, rows, job)
    (work / "index.html").write_text(page, encoding="utf-8", errors="replace", newline="\n")
    (work / "index.html").replace(job.output / "index.html")


def manifest_path(job: Job, shard: tuple[int, int]) -> Path:
    return job.output / (f"manifest-{shard[0] or shard[1]}-of-{shard[1]}.csv" if shard[1] > 1 else "manifest.csv")


def _write(job: Job, shard: tuple[int, int], work: Path, deadline: float) -> list[dict[str, Any]]:
    """Returns the first rows."""
    keys = [key for key in (*job.sweep, *job.random) if key not in {"age", "seed"}]
    columns = ["item", "status", "species", "age", "seed", "season", "view", "shot", *keys, *DIMENSIONS]
    columns += [*job.passes, *["camera"] * bool(job.passes), "preset", *job.assets, "error"]
    first: list[dict[str, Any]] = []
    with (work / "manifest.csv").open("w", encoding="utf-8", newline="") as stream:
        stream.write(csv_text([columns]))
        for row in _rows(job, shard):
            if time.monotonic() > deadline:
                raise TimeoutError
            stream.write(csv_text([map(row.get, columns)]))
            first += [row] * (len(first) < _ON_THE_SHEET)
    (work / "manifest.csv").replace(manifest_path(job, shard))
    return first


def _rows(job: Job, shard: tuple[int, int]) -> Iterator[dict[str, Any]]:
    return (_row(item) for tree in trees_of(job, shard) for item in tree.items)


def _row(item: Item) -> dict[str, Any]:
    record = read_record(item)
    row = {"item": Path(item.name).name, "status": record["status"], "species": item.tree.kind, **item.tree.values}
    time_of_year = item.tree.values.get("time_of_year", item.tree.job.species[item.tree.kind].time_of_year)
    row |= {
        "season": item.season or _SEASON_AT.get(time_of_year),
        "view": item.view,
        "shot": item.shot,
        **item.staging,
        "error": record.get("error"),
    }
    return row | record["measurements"] | item.files if "measurements" in record else row
