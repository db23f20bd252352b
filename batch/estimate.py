"""What a job would take, for `--dry-run`."""

import tempfile
import time
from datetime import timedelta
from itertools import islice

from ..formats.job import SKELETONS, Job
from ..formats.release import release
from ..headless.printing import warn
from ..models.errors import LimitError
from ..models.foliage.clusters.tree import whole
from .growing import grow_members
from .items import JobTree, trees_of
from .records import DONE, read_record
from .run import check_job
from .workers import RunContext, end_workers

# Seconds of one core, and bytes; from leafy trees on the built-in stage.
_PER_SAMPLE, _PER_DENOISED_PIXEL, _PER_TRACED_PIXEL, _PER_RENDER = 4e-6, 3e-5, 3e-6, 0.15
_PER_SHOOT_SHOWN, _PER_SHOOT_EXPORTED, _PER_EXPORT = 2.5e-5, 6e-5, 2.0
_PIXEL_BYTES = {"color": 1.3, "mask": 0.1, "depth": 1.0, "normal": 0.7, "id": 0.2, "order": 0.1, "limbs": 1.0}
_SAMPLED_TREES, _COUNTED_ITEMS = 4, 20_000


def estimate(job: Job, shard: tuple[int, int]) -> str:
    """A few trees are grown, and nothing is written."""
    with tempfile.TemporaryDirectory() as work:
        try:
            warn(*check_job(RunContext(job.source, work, 0, release()), job.settings["timeout"]))
        finally:
            end_workers(work)
    indices = range(shard[0], job.tree_count, shard[1])
    total, pixels = len(indices) * job.items_per_tree, job.size[0] * job.size[1]
    lines = [f"{total} items, of {len(indices)} trees"]
    if total <= _COUNTED_ITEMS:
        done = sum(read_record(item)["status"] == DONE for tree in trees_of(job, shard) for item in tree.items)
        lines[0] += f"; {done} are already there" * bool(done)
        total -= done
    sampled = list(
        islice(indices[len(indices) // (2 * _SAMPLED_TREES) :: max(len(indices) // _SAMPLED_TREES, 1)], _SAMPLED_TREES)
    )
    start, shoots = time.process_time(), 0.0
    for index in sampled:
        try:
            shoots += sum(len(whole(each.tree)) for each in grow_members(JobTree(job, index))) / len(sampled)
        except LimitError as error:
            warn(f"{JobTree(job, index).stem}: {error}")
    exports = len(job.seasons) * len(set(job.assets) - set(SKELETONS))
    tree = (time.process_time() - start) / max(len(sampled), 1) + exports * (_PER_EXPORT + shoots * _PER_SHOOT_EXPORTED)
    render = _PER_RENDER + shoots * _PER_SHOOT_SHOWN
    item = ("color" in job.passes) * (render + pixels * (_PER_DENOISED_PIXEL + job.settings["samples"] * _PER_SAMPLE))
    item += bool(set(job.passes) - {"color"}) * (render + pixels * _PER_TRACED_PIXEL)
    seconds = total * (item + tree / job.items_per_tree)
    size = total * (15_000 + pixels * sum(_PIXEL_BYTES[name] for name in job.passes))
    lines.append(
        f"Estimate: {timedelta(seconds=round(seconds))} on one core, and {size / 1e6:,.1f} MB besides any assets"
    )
    return "\n".join(lines)
