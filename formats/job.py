"""Batch jobs: reading one from TOML, and checking all of it."""

import hashlib
import math
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ..models import limits
from ..models.assets.engines import ENGINE_NAMES
from ..models.assets.request import Request
from ..models.errors import BudwoodError, LimitError, unknown
from ..models.forest.layouts import LAYOUTS
from ..models.parameters import PARAMETERS, SEASONS, SECTIONS, Species
from ..models.parameters.declare import Parameter
from ..models.photograph.viewpoint import VIEWS
from ..models.scans.look import dressed, needs_growth
from .assets import ASSET_FORMATS, asset_format
from .cells import METERS
from .files import blaming, legible, reading
from .job_values import Range, choice_of, parse_list, parse_name, parse_range, parse_series, parse_size, setting
from .measured import read_measured
from .names import preset_name
from .presets import LARGEST, check_format, is_measured, load_species, parse_preset, parse_toml, preset_text
from .text import read_text

PASSES = ("color", "mask", "depth", "normal", "id", "order", "limbs")
SKELETONS = ("csv", "mtg")  # the assets that are the same in every season, and have no triangles


def _choice(default: str, *others: str) -> Parameter:
    return Parameter(default, "", "", choices=dict.fromkeys((default, *others), ""))


_SETTINGS = {
    "samples": setting(24, 1, 65_536),
    "shots": setting(1, 1, 10_000),
    "transparent": setting(False),
    "device": _choice("cpu", "gpu"),
    "timeout": setting(1_800.0, 1, 1e6),
    "retries": setting(1, 0, 10),
    "triangles": setting(0, 0, 10**9),
    "lods": setting(False),
    "armature": setting(False),
    "engine": _choice("", *ENGINE_NAMES),
    "layout": _choice(*LAYOUTS),
    "unit": _choice("", *METERS),
    "diameter_unit": _choice("", *METERS),
}
_GROUP_RANGES = {"trees": setting(7, 1, limits.PICTURED_TREES), "spacing": setting(0.0, 0, 1_000)}
_RANGES = {
    "sun": {"azimuth": setting(0.0, -360, 360), "elevation": setting(0.0, 1, 90), "strength": setting(0.0, 0, 100)},
    "camera": {
        "azimuth": setting(0.0, -360, 360),
        "elevation": setting(0.0, 0, 80),
        "distance": setting(0.0, 0.5, 20),
        "focal_length": setting(0.0, 10, 1_000),
    },
}
_LISTS = ("species", "ages", "seeds", "seasons", "views", "passes", "assets")
_SECTIONS = ("set", "sweep", "random", *_RANGES)
KEYS = ("format", "output", *_LISTS, "size", *_SETTINGS, *_GROUP_RANGES, "like", "hdri", "stage", *_SECTIONS)
# Keys of trees that have a list of their own in a job.
_LISTED = {"age": "ages", "seed": "seeds", "time_of_year": "seasons", "season": "seasons"}
_digests: dict[tuple[Path, int, int], str] = {}


@dataclass(frozen=True)
class Job:
    source: dict[str, Any]  # JSON from which `of` makes the same job in another process
    output: Path
    species: dict[str, Species]  # by the name that the job gives; with its `set` applied
    ages: Sequence[int | None]  # None for a preset's own; likewise below
    seeds: Sequence[int | None]
    seasons: Sequence[str | None]
    views: Sequence[str]
    sweep: dict[str, Sequence[Any]]
    random: dict[str, Range]  # also under sun.* and camera.*
    passes: Sequence[str]
    assets: Sequence[str]  # suffixes
    size: tuple[int, int]
    settings: dict[str, Any]  # see _SETTINGS
    hdris: Sequence[Path]
    stage: Path | None
    measured: dict[str, Path]  # the files of those species that are not grown
    group: dict[str, Range]  # see _GROUP_RANGES

    def request(self, asset: str) -> Request:
        """For the asset with this suffix."""
        if asset in SKELETONS:
            return Request()
        engine = self.settings["engine"] * (asset != "blend")
        return Request(self.settings["triangles"], self.settings["lods"], self.settings["armature"], engine)

    def applies(self, key: str, name: str) -> bool:
        """Whether this parameter means anything to the species of this name."""
        return not (name in self.measured and key != "seed" and needs_growth(key))

    def series(self, name: str) -> dict[str, Sequence[Any]]:
        """What a species multiplies out by. The last runs fastest."""
        every = {"age": self.ages, **self.sweep}
        every["seed"] = every.pop("seed", self.seeds)
        return {key: values for key, values in every.items() if self.applies(key, name)}

    @cached_property
    def tree_counts(self) -> dict[str, int]:
        return {name: math.prod(map(len, self.series(name).values())) for name in self.species}

    @property
    def scenery(self) -> list[Path | None]:
        """The files, beside presets, that the items are made from."""
        return [*self.hdris, *[None] * (not self.hdris), self.stage, *self.measured.values()]

    @cached_property
    def digests(self) -> dict[str, str]:
        """Of each species. A key at its default is left out, so that one added by a later release changes nothing."""
        defaults, found = Species().values(), {}
        for name, each in self.species.items():
            own = {key: value for key, value in each.values().items() if value != defaults[key]}
            identity = each.name, each.cuts, sorted(own.items()), *filter(None, (each.edits, each.kept))
            found[name] = hashlib.sha256(repr(identity).encode()).hexdigest()
        return found

    @property
    def tree_count(self) -> int:
        return sum(self.tree_counts.values())

    @property
    def items_per_tree(self) -> int:
        return len(self.seasons) * len(self.views) * self.settings["shots"]

    @classmethod
    def of(cls, source: dict[str, Any]) -> "Job":
        """What is read from other files is added to `source`, so that every process sees the same."""
        table, folder = parse_toml(source["text"]), Path(source["folder"])
        check_format(table.get("format", 1))
        if "species" not in table and table.keys() & {*SECTIONS, "name"}:
            raise BudwoodError("this is a preset, not a job; a job names it under species")
        for key in table:
            if key not in KEYS:
                raise unknown("key", key, KEYS)
        for key in ("output", "species"):
            if key not in table:
                raise BudwoodError(f"the job needs the key {key}")
        fixed, sweep, random = (_keyed(table, name) for name in ("set", "sweep", "random"))
        names = parse_list(table, "species", None, lambda name: parse_name("species", name))
        settings = {
            key: each.parse(key, table[key]) if key in table else each.default for key, each in _SETTINGS.items()
        }
        files = {name: _path(folder, name) for name in names if not preset_name(name, folder)}
        measured = {name: path for name, path in files.items() if path.suffix and is_measured(str(path))}
        presets = source.setdefault("presets", {})
        for name in (name for name in names if name not in presets):
            if name in measured:
                like = _preset(parse_name("like", table["like"]), folder) if "like" in table else None
                skeleton, notes = read_measured(measured[name], settings["unit"], settings["diameter_unit"])
                presets[name] = preset_text(dressed(legible(measured[name].stem), int(skeleton.born.max()), like))
                source.setdefault("notes", []).extend(notes)
            else:
                presets[name] = preset_text(_preset(name, folder))
        fixed_for = {
            name: {k: v for k, v in fixed.items() if name not in measured or not needs_growth(k)} for name in names
        }
        ranges = {key: parse_range(key, value, PARAMETERS[key]) for key, value in random.items()}
        for name, known in _RANGES.items():
            given = _keyed(table, name, known)
            ranges |= {f"{name}.{key}": parse_range(f"{name}.{key}", value, known[key]) for key, value in given.items()}
        job = cls(
            source=source,
            output=_path(folder, parse_name("output", table["output"])),
            species={
                preset_name(name, folder) or name: parse_preset(presets[name]).updated(fixed_for[name])
                for name in names
            },
            ages=parse_series("ages", table["ages"], PARAMETERS["age"]) if "ages" in table else [None],
            seeds=parse_series("seeds", table["seeds"], PARAMETERS["seed"]) if "seeds" in table else [None],
            seasons=parse_list(table, "seasons", [None], choice_of("season", SEASONS)),
            views=parse_list(table, "views", ["side"], choice_of("view", (*VIEWS, "stage"))),
            sweep={key: parse_series(key, values, PARAMETERS[key]) for key, values in sweep.items()},
            random=ranges,
            passes=parse_list(table, "passes", ["color"], choice_of("pass", PASSES)),
            assets=parse_list(
                table, "assets", [], choice_of("asset", [*SKELETONS, "blend", *(s[1:] for s in ASSET_FORMATS)])
            ),
            size=parse_size(table.get("size", [512, 512])),
            settings=settings,
            hdris=parse_list(table, "hdri", [], lambda name: _path(folder, parse_name("hdri", name))),
            stage=_path(folder, parse_name("stage", table["stage"])) if "stage" in table else None,
            measured=measured,
            group={key: parse_range(key, table.get(key, each.default), each) for key, each in _GROUP_RANGES.items()},
        )
        if "scenery" not in source:
            source["scenery"] = [_digest(path) for path in job.scenery]
        _check_together(job, [*fixed, *sweep, *random], table)
        return job


def read_job(path: Path) -> Job:
    text = read_text(path, LARGEST)
    with blaming(path):
        return Job.of({"text": text, "folder": str(path.absolute().parent)})


def check_scenery_unchanged(job: Job) -> None:
    """Workers read these files again and again, and items are recorded as made from those that the run began with."""
    for path, digest in zip(job.scenery, job.source["scenery"], strict=True):
        if path and _digest(path) != digest:
            raise BudwoodError(f"{path} has changed since the run began; run the job again")


def _check_together(job: Job, keys: list[str], table: Mapping[str, Any]) -> None:
    for key in keys:
        if keys.count(key) > 1 or _LISTED.get(key) in table:
            raise BudwoodError(f"{key} is given in two ways; keep one")
    if job.tree_count * job.items_per_tree > limits.JOB_ITEMS:
        raise LimitError(f"the job passes the limit of {limits.JOB_ITEMS:,} items")
    if job.items_per_tree > limits.TREE_ITEMS:
        raise LimitError(f"the job passes the limit of {limits.TREE_ITEMS:,} items of one tree")
    if "stereo" in job.views and set(job.passes) - {"color"}:
        raise BudwoodError("the stereo view has two cameras, and so only the color pass")
    if "stage" in job.views and not job.stage:
        raise BudwoodError('the view "stage" is the camera of your own .blend; name that file under stage')
    if job.stage and any(key.startswith("sun.") for key in job.random):
        raise BudwoodError("a stage brings its own light; leave out [sun]")
    if job.settings["shots"] > 1 and not (
        job.hdris[1:] or any(key.startswith(("sun.", "camera.")) for key in job.random)
    ):
        raise BudwoodError("more shots would all be alike; give a range under [sun] or [camera]")
    for suffix in job.assets:
        if f".{suffix}" in ASSET_FORMATS:
            asset_format(Path(f"tree.{suffix}"), job.request(suffix))
    _check_trees(job, keys, table)


def _check_trees(job: Job, keys: list[str], table: Mapping[str, Any]) -> None:
    layout = job.settings["layout"]
    if layout == "single" and (key := next(iter(table.keys() & _GROUP_RANGES), "")):
        raise BudwoodError(f"{key} is for several trees in a picture; give a layout of stand, row or grove")
    if layout == "grove" and "blend" in job.assets:
        raise BudwoodError("a .blend would hold a tree of a grove as it grows alone; take glb or csv")
    if not job.measured and (key := next((key for key in ("like", "unit", "diameter_unit") if key in table), "")):
        raise BudwoodError(f"{key} is for measured trees; name a .csv or .mtg file under species")
    unused = (key for key in (*keys, *["age"] * ("ages" in table)) if not any(job.applies(key, n) for n in job.species))
    if key := next(unused, ""):
        raise BudwoodError(f"{key} has no effect on a measured tree, which is not grown")


def _preset(name: str, folder: Path) -> Species:
    bundled = preset_name(name, folder)
    is_file = not bundled and (Path(name).suffix or (folder / name).exists())
    return load_species(_path(folder, name) if is_file else bundled or name)


def _path(folder: Path, text: str) -> Path:
    return folder / os.path.expanduser(text)


def _digest(path: Path | None) -> str:
    if path is None:
        return hashlib.sha256().hexdigest()
    with reading(path) as stream:
        status = os.fstat(stream.fileno())
        if (key := (path, status.st_size, status.st_mtime_ns)) not in _digests:
            _digests[key] = hashlib.file_digest(stream, "sha256").hexdigest()
        return _digests[key]


def _keyed(table: Mapping[str, Any], name: str, known: Collection[str] = PARAMETERS) -> dict[str, Any]:
    """A section whose keys may be written with or without quotes."""
    if not isinstance(section := table.get(name, {}), dict):
        raise BudwoodError(f"{name} is a section; write [{name}] on a line above its keys")
    found: dict[str, Any] = {}
    for key, value in section.items():
        nested = isinstance(value, dict) and key not in known
        found |= {f"{key}.{inner}": each for inner, each in value.items()} if nested else {key: value}
    for key in found:
        if key in KEYS:
            raise BudwoodError(f"{key} is not a key of [{name}]; put it before the first section")
        if key not in known:
            raise unknown(f"key of [{name}]", key, known)
    return found
