"""An item's record: a small JSON file that is written after all its others, and so says that they are whole."""

import errno
import json
import shutil
from pathlib import Path
from typing import Any

from ..formats.files import commit, short_token
from ..formats.release import release
from .items import Item

DONE, FAILED, PENDING = "done", "failed", "pending"
FULL_DISK = {errno.ENOSPC, errno.EDQUOT}


class FullDiskError(RuntimeError):
    """No further item could be written either."""


def read_record(item: Item, made_by: str | None = None) -> dict[str, Any]:
    """Pending, unless it is this very item's, its files are there, and this release made it, or that `made_by`."""
    record = _stored(item)
    if record.get("fingerprint") == item.fingerprint and record.get("status") in {DONE, FAILED}:
        if record.get("release", "") != (release() if made_by is None else made_by):
            return {"status": PENDING, "outdated": record["status"] == DONE}
        output = item.tree.job.output
        if all(_size(output / name) for name in record["files"]):
            return record
    return {"status": PENDING}


def release_of(item: Item) -> str | None:
    """That which made the item; nothing for the first, which noted none. None unless it is done."""
    record = _stored(item)
    done = record.get("fingerprint") == item.fingerprint and record.get("status") == DONE
    return record.get("release", "") if done else None


def publish(item: Item, scratch: Path, **record: Any) -> None:
    """Move all that is in the folder `scratch` into place, in place of what the item had, and then record it."""
    output, target = item.tree.job.output, _path(item)
    files = sorted(path.relative_to(scratch) for path in scratch.rglob("*") if path.is_file())
    names = [(Path(item.name).parent / file).as_posix() for file in files]
    earlier = _stored(item).get("files", [])
    # A failure leaves the item's earlier files, for its next success to replace.
    kept = names or [name for name in earlier if _size(output / name)]
    text = json.dumps({"fingerprint": item.fingerprint, "release": release(), **record, "files": kept}, indent=1) + "\n"
    (draft := scratch / "record").write_text(text, encoding="utf-8", newline="\n")
    # Pictures of passes that the job no longer has would not match the new ones.
    old = (Path(name).name for name in earlier if name not in kept)
    outdated = [target.with_name(name) for name in old if name.startswith(Path(item.name).name)]
    moves = {scratch / file: output / name for file, name in zip(files, names, strict=True)} | {draft: target}
    for source, place in moves.items():
        place.parent.mkdir(parents=True, exist_ok=True)
        commit(source)  # a record must not outlast its files in a power cut
    for path in (target, *outdated):
        path.unlink(missing_ok=True)
    for source, place in moves.items():
        source.replace(place)
    shutil.rmtree(scratch)


def new_scratch(work: Path) -> Path:
    (folder := work / short_token()).mkdir()
    return folder


def _path(item: Item) -> Path:
    return item.tree.job.output / f"{item.name}.json"


def _stored(item: Item) -> dict[str, Any]:
    try:
        record = json.loads(_path(item).read_bytes())
        return record if all(isinstance(name, str) for name in record["files"]) else {}
    except (OSError, ValueError, TypeError, KeyError):
        return {}


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0
