"""Making an item's files. This runs in a worker process, which keeps the last tree for its next item."""

import json
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ..formats.exr import encode_exr
from ..formats.job import SKELETONS, Job, check_scenery_unchanged
from ..formats.png import encode_png, without_text
from ..formats.presets import preset_text
from ..headless.blender import empty_scene, import_bpy
from ..headless.outputs import needs_blender, write_tree
from ..headless.tree import Tree
from ..models.analysis.dimensions import dimensions
from ..models.foliage.clusters.tree import whole
from ..models.tree.showing import shown_skeleton
from .growing import Grown, grow_members
from .items import Item, JobTree
from .labels import limbs_file, objects_file
from .records import DONE, publish


class Maker:
    def __init__(self, job: Job, threads: int, stack: ExitStack) -> None:
        self._job, self._threads = job, threads
        self._tree: JobTree | None = None
        self._grown: list[Grown] = []
        self._studio: Any = None
        self._measured: dict[str | None, dict[str, float]] = {}
        self.seconds: Counter[str] = Counter()
        if job.passes or any(needs_blender(f".{kind}") for kind in job.assets):
            stack.enter_context(empty_scene())

    def check(self, scratch: Path) -> list[str]:
        """Raise for what only Blender can find wrong with the job. Returns warnings."""
        job = self._job
        for path in (scratch / f"tree.{kind}" for kind in job.assets):
            if needs_blender(path.suffix) and path.suffix != ".blend":
                from ..scene.assets.export import check_export

                check_export(path, job.request(path.suffix[1:]))
        notes = job.source.get("notes", [])
        if not job.passes:
            return notes
        from ..scene.render.dataset import check_scenery

        windy = "wind.enabled" in job.sweep or any(each.wind.enabled for each in job.species.values())
        moved = ["wind moves the tree in the pictures, away from its skeleton, which is at rest"]
        return notes + check_scenery(job) + moved * (windy and bool({*job.assets, *job.passes} & {*SKELETONS, "limbs"}))

    def make(self, index: int, number: int, scratch: Path) -> str:
        """Returns a warning about its tree, or nothing."""
        job = self._job
        if self._tree is None or self._tree.index != index:
            self._tree, self._grown, self._studio, self._measured = JobTree(job, index), [], None, {}
        item = self._tree.items[number]
        if not self._grown:
            check_scenery_unchanged(job)
            with self._timing("growing"):
                first, *others = grow_members(self._tree)
                self._grown = [first._replace(tree=whole(first.tree)), *others]
        skeleton, source = whole(self._grown[0].tree), self._tree.kind * (self._tree.kind in job.measured)
        warning = "; ".join(warning for each in self._grown for warning in each.warnings)
        paths = {column: scratch / Path(name).name for column, name in item.files.items()}
        paths["preset"].write_text(preset_text(item.species), encoding="utf-8", newline="\n")
        for kind in item.own_assets:
            self._studio = None if needs_blender(f".{kind}") else self._studio
            write_tree(Tree(item.species, item.tree.preset, skeleton, source), paths[kind], job.request(kind))
        if job.passes:
            # A studio that an error has left half set up is not used again.
            studio, self._studio = self._studio, None
            self._studio = self._photograph(item, studio, paths)
        if item.season not in self._measured:
            self._measured[item.season] = dimensions(shown_skeleton(skeleton, item.species), item.species)
        publish(item, scratch, status=DONE, measurements=self._measured[item.season], warning=warning)
        return warning

    def _photograph(self, item: Item, studio: Any, paths: dict[str, Path]) -> Any:
        from ..scene.render import dataset, passes

        job = self._job
        species = [each.species.updated({"season": item.season} if item.season else {}) for each in self._grown]
        if studio is None:
            dataset.open_stage(job)
            scene = import_bpy().context.scene
            with self._timing("growing"):
                trees = dataset.add_trees(
                    scene, [(own, each.tree, each.matrix) for own, each in zip(species, self._grown, strict=True)], job
                )
            studio = dataset.BatchStudio(scene, trees, job, self._threads)
        studio.pose([each.time_of_year for each in species], item.view, item.staging, item.hdri)
        if "camera" in paths:
            paths["camera"].write_text(json.dumps(studio.camera_record(), indent=1) + "\n", encoding="utf-8")
        if "color" in paths:
            with self._timing("rendering"):
                studio.shoot(paths["color"])
            paths["color"].write_bytes(without_text(paths["color"].read_bytes()))
        if set(job.passes) - {"color"}:
            with self._timing("rendering"):
                traced = passes.trace(studio.scene, *studio.trees, orders="order" in paths)
            encoders = {
                "mask": lambda: encode_png(passes.PART_COLORS[traced.part][::-1]),
                "depth": lambda: encode_exr(traced.depth),
                "normal": lambda: encode_png(0.5 + 0.5 * traced.normal[::-1]),
                "id": lambda: encode_png(traced.tree[::-1, :, None] / 255),
                "order": lambda: encode_png(traced.order[::-1, :, None] / 255),
                "objects": lambda: objects_file(item.tree.members, studio.matrices, traced.tree),
                "limbs": lambda: limbs_file(self._grown, studio.matrices, studio.camera_record(), traced.depth),
            }
            for name in encoders.keys() & paths.keys():
                paths[name].write_bytes(encoders[name]())
        return studio

    @contextmanager
    def _timing(self, stage: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[stage] += time.perf_counter() - start  # type: ignore[assignment]
