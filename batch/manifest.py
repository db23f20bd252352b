"""The manifest and the contact sheet. Both are made from the items' records, and can be made again at any time."""

import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..formats.contact_sheet import contact_sheet
from ..formats.files import commit
from ..formats.job import Job
from ..formats.spreadsheet import csv_text
from ..headless.errors import CommandError
from ..models.analysis.dimensions import DIMENSIONS
from ..models.parameters import SEASONS
from .annotations import write_annotations
from .items import Item, JobTree, trees_of
from .records import DONE, read_record

_ON_THE_SHEET = 10_000  # items
_SEASON_AT = {time: name for name, time in SEASONS.items()}


def write_results(
    job: Job, shard: tuple[int, int], work: Path, deadline: float = math.inf, made_by: str | None = None
) -> None:
    """A shard has a manifest of its own, and whichever finds all of them there writes the whole job's.

    Past the `deadline` on the monotonic clock, TimeoutError leaves the old files. `made_by` is as for `read_record`.
    """
    if shard[1] > 1:
        _write(job, shard, work, deadline, made_by)
        if not all(manifest_path(job, (number, shard[1])).exists() for number in range(shard[1])):
            return
    rows = _write(job, (0, 1), work, deadline, made_by)
    page = contact_sheet(job.output.name, rows, job)
    (work / "index.html").write_text(page, encoding="utf-8", errors="replace", newline="\n")
    _put(work / "index.html", job.output / "index.html")
    if "id" in job.passes:
        write_annotations(job, work / "annotations.json", deadline, made_by)
        _put(work / "annotations.json", job.output / "annotations.json")


def manifest_path(job: Job, shard: tuple[int, int]) -> Path:
    return job.output / (f"manifest-{shard[0] or shard[1]}-of-{shard[1]}.csv" if shard[1] > 1 else "manifest.csv")


def _write(job: Job, shard: tuple[int, int], work: Path, deadline: float, made_by: str | None) -> list[dict[str, Any]]:
    """Returns the first rows."""
    keys = [key for key in (*job.sweep, *job.random) if key not in {"age", "seed"}]
    keys += ["trees"] * (job.settings["layout"] != "single") + ["hdri"] * (len(job.hdris) > 1)
    columns = ["item", "status", "species", "age", "seed", "season", "view", "shot", *keys, *DIMENSIONS]
    columns += [*job.passes, *["objects"] * ("id" in job.passes), *["camera"] * bool(job.passes)]
    columns += ["preset", *job.assets, "error", "warning"]
    first: list[dict[str, Any]] = []
    with (work / "manifest.csv").open("w", encoding="utf-8", newline="") as stream:
        stream.write(csv_text([columns]))
        for row in (row for tree in trees_of(job, shard) for row in _rows(tree, made_by)):
            if time.monotonic() > deadline:
                raise TimeoutError
            stream.write(csv_text([map(row.get, columns)]))
            first += [row] * (len(first) < _ON_THE_SHEET)
    _put(work / "manifest.csv", manifest_path(job, shard))
    return first


def _put(draft: Path, path: Path) -> None:
    commit(draft)
    try:
        draft.replace(path)
    except PermissionError:
        raise CommandError(f"cannot replace {path}; close any program that has it open, and run with --merge") from None


def _rows(tree: JobTree, made_by: str | None) -> Iterator[dict[str, Any]]:
    """An asset that items share is named only if the item that writes it, which comes first, is done."""
    lacking: set[str] = set()
    for item in tree.items:
        record = read_record(item, made_by)
        if record["status"] != DONE:
            lacking.update(item.files[kind] for kind in item.own_assets)
        yield _row(item, record, {column: name for column, name in item.files.items() if name not in lacking})


def _row(item: Item, record: dict[str, Any], files: dict[str, str]) -> dict[str, Any]:
    row = {"item": Path(item.name).name, "status": record["status"], "species": item.tree.kind, **item.tree.values}
    time_of_year = item.tree.values.get("time_of_year", item.tree.job.species[item.tree.kind].time_of_year)
    row |= {
        "season": item.season or _SEASON_AT.get(time_of_year),
        "view": item.view,
        "shot": item.shot,
        **item.staging,
        "trees": item.tree.group["trees"],
        "hdri": item.hdri and item.hdri.name,
        "error": record.get("error"),
        "warning": record.get("warning"),
    }
    return row | record["measurements"] | files if "measurements" in record else row
