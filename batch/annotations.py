"""A job's COCO file, put together from what its finished items have noted."""

import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .. import __version__
from ..formats.coco import write_coco
from ..formats.job import Job
from .items import Item, trees_of
from .records import DONE, read_record


def write_annotations(job: Job, path: Path, deadline: float, made_by: str | None) -> None:
    """The last two are as for `write_results`. An image's id is its item's row in the manifest."""
    kinds = {name: number for number, name in enumerate(job.species, 1)}

    def finished() -> Iterator[tuple[int, Item]]:
        for number, item in enumerate((item for tree in trees_of(job) for item in tree.items), 1):
            if time.monotonic() > deadline:
                raise TimeoutError
            if read_record(item, made_by)["status"] == DONE:
                yield number, item

    def annotations() -> Iterator[dict[str, Any]]:
        for number, item in finished():
            for tree in json.loads((job.output / item.files["objects"]).read_bytes()):
                if "segmentation" in tree:
                    shape = {key: tree[key] for key in ("segmentation", "area", "bbox", "iscrowd", "age", "seed")}
                    yield {"image_id": number, "category_id": kinds[tree["species"]], "tree_id": tree["id"]} | shape

    width, height = job.size
    images = (
        {"id": number, "file_name": item.files.get("color", item.files["id"]), "width": width, "height": height}
        | {"id_file_name": item.files["id"]}
        for number, item in finished()
    )
    categories = [{"id": number, "name": name, "supercategory": "tree"} for name, number in kinds.items()]
    numbered = ({"id": number} | each for number, each in enumerate(annotations(), 1))
    with path.open("w", encoding="utf-8", newline="\n") as stream:
        write_coco(
            stream,
            {"description": job.output.name, "contributor": f"Budwood {__version__}"},
            categories,
            images,
            numbered,
        )
