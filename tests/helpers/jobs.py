"""Writing jobs, and reading what they leave."""

import csv
import json
import shutil
from pathlib import Path

import budwood

SKELETONS = {"species": ["cornus-kousa"], "ages": [9], "seeds": list(range(12)), "passes": [], "assets": ["csv"]}
PICTURES = {"species": ["h-model"], "ages": [3], "size": [32, 32], "samples": 1}


def write_job(folder, sections="", **keys):
    folder.mkdir(exist_ok=True)
    lines = (f"{key} = {json.dumps(value)}" for key, value in ({"output": "out"} | keys).items())
    (folder / "job.toml").write_text("\n".join([*lines, sections]), encoding="utf-8")
    return folder / "job.toml"


def manifest(job):
    with (job.parent / "out" / "manifest.csv").open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def another_release(folder):
    """A folder for PYTHONPATH that has the same version with other source, as between two commits."""
    left_out = shutil.ignore_patterns(".*", "tests", "docs", "dist")
    copy = shutil.copytree(Path(budwood.__file__).parent, folder / "budwood", ignore=left_out)
    with (copy / "models" / "limits.py").open("a") as stream:
        stream.write("# changed\n")
    return folder


def contents(job):
    output = job.parent / "out"
    return {path.relative_to(output): path.is_file() and path.read_bytes() for path in output.rglob("*")}
