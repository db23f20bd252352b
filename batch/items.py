"""What a job multiplies out to. Everything about an item follows from its own values, and nothing from its place."""

import hashlib
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from ..formats.job import SKELETONS, Job
from ..formats.job_values import Range
from ..formats.names import preset_names
from ..models.forest.layouts import inside
from ..models.parameters import PARAMETERS, Species

_PASS_FILES = {"color": ".png", "mask": "_mask.png", "depth": "_depth.exr", "normal": "_normal.png"}
_PASS_FILES |= {"id": "_id.png", "order": "_order.png", "limbs": "_limbs.json"}
_SEEDS_IN_A_FOLDER = 1_000


def _hashed(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def _share(*owner: object) -> float:
    """From 0 up to 1."""
    return int(_hashed(*owner)[:13], 16) / 16**13


def _picked(choices: Sequence[Any], *owner: object) -> Any:
    return choices[int(_share(*owner) * len(choices))]


def _drawn(ranges: Mapping[str, Range], keys: list[str], *owner: object) -> dict[str, Any]:
    values = {}
    for key in keys:
        (low, high), share = ranges[key], _share(key, *owner)
        drawn = (
            low + int(share * (high - low + 1)) if isinstance(low, int) else float(f"{low + share * (high - low):.6g}")
        )
        values[key] = min(max(drawn, low), high)
    return values


class Member(NamedTuple):
    """One tree of a picture."""

    kind: str  # its species' name in the job
    preset: Species
    values: dict[str, Any]  # that the job gives it
    turn: float  # radians about its trunk

    @property
    def species(self) -> Species:
        return self.preset.updated(self.values)


@dataclass(eq=False)
class JobTree:
    job: Job
    index: int

    @cached_property
    def _choice(self) -> tuple[str, dict[str, Any]]:
        """Its species' name in the job, and its values from the job's lists. Seeds run fastest."""
        job, index, chosen = self.job, self.index, {}
        for name, count in job.tree_counts.items():  # noqa: B007
            if index < count:
                break
            index -= count
        for key, values in reversed(job.series(name).items()):
            index, place = divmod(index, len(values))
            if values[place] is not None:
                chosen[key] = values[place]
        return name, chosen

    @cached_property
    def group(self) -> dict[str, Any]:
        """The number of `trees` in its pictures, and their `spacing` in meters or 0."""
        if self.job.settings["layout"] == "single":
            return {"trees": 1, "spacing": 0}
        return _drawn(self.job.group, list(self.job.group), self.kind, self._choice[1].get("seed"))

    @cached_property
    def members(self) -> list[Member]:
        """Itself, and then the others in its pictures: any of the job's species and ages, with its swept values."""
        job, (name, chosen) = self.job, self._choice
        shaded = inside(job.settings["layout"], self.group["trees"])
        members = [self._member(name, chosen, shaded[0], 0)]
        for number in range(1, len(shaded)):
            owner = name, chosen.get("seed"), number
            kind, age = _picked(list(job.species), "species", *owner), _picked(job.ages, "age", *owner)
            own = {key: chosen.get(key, values[0]) for key, values in job.sweep.items()} | (
                {} if age is None else {"age": age}
            )
            own["seed"] = _picked(range(int(PARAMETERS["seed"].high) + 1), "seed", *owner)
            members.append(self._member(kind, own, shaded[number], 2 * math.pi * _share("turn", *owner)))
        return members

    def _member(self, name: str, chosen: dict[str, Any], shaded: bool, turn: float) -> Member:
        job, preset = self.job, self.job.species[name]
        # By species and seed, so that an individual keeps its draws at every age.
        drawn = _drawn(job.random, [key for key in job.random if key in PARAMETERS], name, chosen.get("seed"))
        given = {"light.setting": 1.0} if shaded and not preset.light.setting else {}
        given = {key: value for key, value in (given | drawn | chosen).items() if job.applies(key, name)}
        values = {"age": preset.age, "seed": preset.seed} | given
        return Member(name, preset, values, turn)

    @property
    def kind(self) -> str:
        return self._choice[0]

    @property
    def values(self) -> dict[str, Any]:
        return self.members[0].values

    @cached_property
    def species(self) -> Species:
        return self.members[0].species

    @property
    def preset(self) -> str:
        """The bundled preset that it is of, if any."""
        return self.kind if self.kind in preset_names() else ""

    @cached_property
    def stem(self) -> str:
        """The start of its files' paths within the output."""
        values, name = self.values, self.preset
        if not name:
            # Two presets may differ only in their folder, or in letters that a file's name cannot have.
            plain = re.sub(r"[^a-z0-9]+", "-", Path(self.kind).stem.lower()).strip("-")[:40]
            name = f"{plain or 'tree'}-{_hashed(self.kind)[:6]}"
        swept = {key: values[key] for key in self.job.sweep if key in values}
        folder = f"{name}/{values['seed'] // _SEEDS_IN_A_FOLDER * _SEEDS_IN_A_FOLDER}"
        return f"{folder}/{name}_age{values['age']}_seed{values['seed']}" + (f"_{_hashed(swept)[:12]}" if swept else "")

    @cached_property
    def items(self) -> list["Item"]:
        job = self.job
        grid = product(job.seasons, job.views, range(1, job.settings["shots"] + 1))
        return [Item(self, number, *values) for number, values in enumerate(grid)]


@dataclass(eq=False)
class Item:
    tree: JobTree
    number: int  # among its tree's
    season: str | None
    view: str
    shot: int

    @property
    def _seasonal(self) -> str:
        return self.tree.stem + (f"_{self.season}" if self.season else "")

    @cached_property
    def name(self) -> str:
        """Its path within the output, without a suffix."""
        return f"{self._seasonal}_{self.view}" + (f"_{self.shot}" if self.shot > 1 else "")

    @cached_property
    def species(self) -> Species:
        return self.tree.species.updated({"season": self.season} if self.season else {})

    @cached_property
    def staging(self) -> dict[str, float]:
        """Its own values of the job's ranges for sun and camera."""
        job = self.tree.job
        return _drawn(job.random, [key for key in job.random if key not in PARAMETERS], self.name)

    @property
    def hdri(self) -> Path | None:
        hdris = self.tree.job.hdris
        return _picked(hdris, "hdri", self.name) if hdris else None

    @cached_property
    def files(self) -> dict[str, str]:
        """Paths within the output, by the manifest's column. Some assets are shared with the tree's other items."""
        job = self.tree.job
        files = {name: self.name + _PASS_FILES[name] for name in job.passes} | {"preset": f"{self.name}.toml"}
        files |= {"camera": f"{self.name}_camera.json"} if job.passes and self.view != "stereo" else {}
        files |= {"objects": f"{self.name}_objects.json"} if "id" in job.passes else {}
        return files | {
            kind: f"{self.tree.stem if kind in SKELETONS else self._seasonal}.{kind}" for kind in job.assets
        }

    @cached_property
    def own_assets(self) -> list[str]:
        """Those that it writes: the first item that shares an asset does."""
        job = self.tree.job
        first_of_season = self.number % (job.items_per_tree // len(job.seasons)) == 0
        return [kind for kind in job.assets if (self.number == 0 if kind in SKELETONS else first_of_season)]

    @cached_property
    def fingerprint(self) -> str:
        """Of all that its files depend on."""
        job, settings = self.tree.job, self.tree.job.settings
        picture = sorted(job.passes), job.size, job.source["scenery"], [settings[k] for k in ("samples", "transparent")]
        # As the first release wrote it unless a later key is used, since a merge keeps that release's items.
        request = {key: settings[key] for key in ("triangles", "lods", "armature")}
        assets = sorted(self.own_assets), any(kind not in SKELETONS for kind in self.own_assets) and request
        later: list[object] = [settings[key] for key in ("engine", "unit", "diameter_unit") if settings[key]]
        if settings["layout"] != "single":
            others = [(job.digests[each.kind], each.values) for each in self.tree.members[1:]]
            later += [settings["layout"], self.tree.group, others]
        own = job.digests[self.tree.kind], self.tree.values, self.name, self.staging
        return _hashed(*own, picture, assets, *later)[:32]


def trees_of(job: Job, shard: tuple[int, int] = (0, 1)) -> Iterator[JobTree]:
    return (JobTree(job, index) for index in range(shard[0], job.tree_count, shard[1]))
