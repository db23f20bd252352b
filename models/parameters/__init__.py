"""`Species`: every setting of a tree, and access to the settings by key."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cache, lru_cache
from operator import attrgetter
from typing import Any

from ..errors import unknown
from .allocation import Allocation, Scaffold
from .animation import Animation, Wind
from .bark import Bark
from .body import Bloom, Calendar, Leaves, Wood
from .branching import Cluster, FiveFork, Fork, Palm, Stem, Tier, Variation
from .condition import Condition
from .cuts import Cut
from .declare import Parameter, Stage, declare, section
from .edits import Edit
from .given import Given
from .habit import Habit
from .organs import Blade, Flower, Fruit
from .regulation import Crown, Flow, Gravity, Interference, Light, Phase, Shedding, Twigs
from .shaping import Adjust, Care, Keep
from .surroundings import Lean, Shape

FORMAT_VERSION = 2

SEASONS = {"spring": 0.3, "summer": 0.5, "autumn": 0.8, "winter": 0.0}
_getter = cache(attrgetter)
_SEASON = Parameter("summer", "Season", "A named time of year", choices=dict.fromkeys(SEASONS, ""))


@dataclass(frozen=True)
class Species:
    """A tree's settings. Change them with `updated`, which checks each value."""

    name: str = "Tree"
    common_name: str = ""
    # Pairs of key and source. A value that is not listed is chosen.
    published: tuple[tuple[str, str], ...] = ()
    cuts: tuple[Cut, ...] = ()
    edits: tuple[Edit, ...] = ()
    # Pairs of key and value with which the kept limbs grew, for the keys that have changed since.
    kept: tuple[tuple[str, Any], ...] = ()

    age: int = declare(5, "Age", "Years of growth; for a textbook preset, branching steps", 0, 1000)
    seed: int = declare(1, "Seed", "Which individual of the species this is", 0, 2**31 - 1)
    time_of_year: float = declare(
        0.5, "Time of Year", "From midwinter (0) through midsummer (0.5) to midwinter (1)", stage=Stage.MODIFIER
    )

    adjust: Adjust = section(Adjust, "Adjust", "Tree", Stage.SHAPE)
    keep: Keep = section(Keep, "Keep Limbs", "Keep Limbs")
    given: Given = section(Given, "Given Wood", "Keep Limbs", when="crown.enabled allocation.enabled")
    care: Care = section(Care, "Gardener's Care", "Gardener's Care", when="!stem.rule=palm")
    habit: Habit = section(Habit, "Habit", "Branching", Stage.MATERIAL)
    stem: Stem = section(Stem, "Stem", "Branching")
    fork: Fork = section(Fork, "Fork", "Branching", when="stem.rule=fork")
    five_fork: FiveFork = section(FiveFork, "Five-Fork", "Branching", when="stem.rule=five-fork")
    cluster: Cluster = section(Cluster, "Foliage Cluster", "Branching", when="stem.rule=cluster")
    palm: Palm = section(Palm, "Palm", "Branching", when="stem.rule=palm")
    tier: Tier = section(Tier, "Tiers", "Branching")
    variation: Variation = section(Variation, "Variation", "Branching")
    gravity: Gravity = section(Gravity, "Gravity", "Gravity")
    phase: Phase = section(Phase, "Phase", "Phase")
    flow: Flow = section(Flow, "Flow", "Vigor")
    interference: Interference = section(Interference, "Interference", "Vigor")
    crown: Crown = section(Crown, "Crown", "Vigor")
    allocation: Allocation = section(Allocation, "Allocation", "Vigor", when="crown.enabled")
    scaffold: Scaffold = section(Scaffold, "Scaffold", "Vigor", when="crown.enabled allocation.enabled")
    twigs: Twigs = section(Twigs, "Twig Clusters", "Vigor")
    light: Light = section(Light, "Light", "Vigor")
    shedding: Shedding = section(Shedding, "Shedding", "Vigor")
    condition: Condition = section(Condition, "Condition", "Tree", Stage.SHAPE)
    wood: Wood = section(Wood, "Wood", "Wood", Stage.SHAPE)
    bark: Bark = section(Bark, "Bark", "Wood", Stage.MATERIAL)
    leaves: Leaves = section(Leaves, "Arrangement", "Leaves", Stage.SHAPE)
    blade: Blade = section(Blade, "Blade", "Leaves", Stage.SHAPE, when="leaves.enabled")
    bloom: Bloom = section(Bloom, "Bloom", "Flowers and Fruit", Stage.SHAPE)
    flower: Flower = section(Flower, "Flower", "Flowers and Fruit", Stage.SHAPE, when="bloom.flowers")
    fruit: Fruit = section(Fruit, "Fruit", "Flowers and Fruit", Stage.SHAPE, when="bloom.fruit")
    calendar: Calendar = section(Calendar, "Calendar", "Calendar", Stage.SHAPE)
    shape: Shape = section(Shape, "Crown Shape", "Surroundings")
    lean: Lean = section(Lean, "Lean", "Surroundings")
    animation: Animation = section(Animation, "Growth", "Animation", Stage.SHAPE)
    wind: Wind = section(Wind, "Wind", "Animation", Stage.MODIFIER)

    @property
    def setting(self) -> float:
        """From open-grown (0) to forest-grown (1); neighbors count only where light does."""
        return self.light.setting * self.light.enabled

    @property
    def allocates(self) -> bool:
        """Whether its limbs live on a share of what its leaves earn."""
        return self.crown.enabled and self.allocation.enabled and not self.has_fronds

    @property
    def has_given_wood(self) -> bool:
        return bool(self.given.wood) and self.given.enabled and self.allocates

    def holds_given_wood(self, year: int) -> bool:
        """Whether in that year its given wood is still as given, whatever light it gets."""
        return year <= self.given.year and self.has_given_wood

    @property
    def has_fronds(self) -> bool:
        return self.stem.rule == "palm"

    def __getitem__(self, key: str) -> Any:
        if key not in PARAMETERS:
            raise unknown("key", key, PARAMETERS)
        return lookup(self, key)

    def updated(self, changes: Mapping[str, object]) -> "Species":
        """A copy with new values for keys such as `age` and `fork.main_angle`.

        `season` sets `time_of_year` by name. A changed value no longer counts as published. With `keep.enabled`,
        the values that its limbs grew with are remembered.
        """
        grouped: dict[str, dict[str, Any]] = {"": {}}
        sources = dict(self.published)
        for key, given in map(_without_season, changes.items()):
            if key not in PARAMETERS:
                raise unknown("key", key, [*PARAMETERS, "season"])
            value = (_parsed if isinstance(given, float | int) else _parsed.__wrapped__)(key, given)
            group, _, name = key.rpartition(".")
            grouped.setdefault(group, {})[name] = value
            if value != self[key]:
                sources.pop(key, None)
        own = grouped.pop("")
        sections = {group: replace(getattr(self, group), **values) for group, values in grouped.items()}
        new = replace(self, published=tuple(sources.items()), **own, **sections)
        return new.keeping(self.values() | dict(self.kept)) if new.keep.enabled or new.kept else new

    def clamped(self, changes: Mapping[str, float]) -> "Species":
        """As `updated`, with each value brought into its parameter's range, and rounded for people to read."""
        values = {}
        for key, value in changes.items():
            declared = PARAMETERS[key]
            number = min(max(float(value), declared.low), declared.high)
            values[key] = round(number) if isinstance(declared.default, int) else float(f"{number:.4g}")
        return self.updated(values)

    def keeping(self, grown_with: Mapping[str, Any]) -> "Species":
        """With `keep.enabled`, its kept limbs are those that grow with these values."""
        keys = [key for key in KEPT_KEYS if key in grown_with and self.keep.enabled]
        return replace(self, kept=tuple((key, grown_with[key]) for key in keys if grown_with[key] != self[key]))

    def in_year(self, year: int) -> "Species":
        """The settings with which its limbs grow in that year."""
        if self.has_fronds and self.care.kind != "none":
            return replace(self, care=Care()).in_year(year)
        if not self.keep.enabled:
            return self
        earlier = dict(self.kept) if self.keep.by == "thickness" or year <= self.keep.year else {}
        return replace(self, keep=Keep(), kept=()).updated(earlier)

    def sibling(self, number: int) -> "Species":
        """The individual `number` seeds on. Cuts, edits and kept limbs stay with the tree that they belong to."""
        seed = (self.seed + number) % (int(PARAMETERS["seed"].high) + 1)
        return replace(self, seed=seed, cuts=(), edits=(), keep=Keep(), kept=()) if number else self

    def values(self, stage: Stage | None = None) -> dict[str, Any]:
        """Every setting by key, or only those of one stage."""
        return {key: lookup(self, key) for key, declared in PARAMETERS.items() if stage in (None, declared.stage)}


@lru_cache(maxsize=4096, typed=True)  # each step of a slider reads all values again
def _parsed(key: str, given: object) -> Any:
    return PARAMETERS[key].parse(key, given)


def _without_season(change: tuple[str, object]) -> tuple[str, object]:
    return ("time_of_year", SEASONS[_SEASON.parse(*change)]) if change[0] == "season" else change


def lookup(settings: object, key: str) -> Any:
    """The value at a dotted key, in a `Species` or in anything laid out like one."""
    return _getter(key)(settings)


def applies(key: str, value_of: Callable[[str], Any]) -> bool:
    """Whether the parameter has any effect, given the other values."""
    for condition in PARAMETERS[key].when.split():
        other, _, allowed = condition.removeprefix("!").partition("=")
        holds = value_of(other) in allowed.split("|") if allowed else bool(value_of(other))
        if holds == condition.startswith("!"):
            return False
    return True


SECTIONS = {field.name: field.metadata for field in fields(Species) if "panel" in field.metadata}


def _declared() -> dict[str, Parameter]:
    found = {}
    for field in fields(Species):
        if own := field.metadata.get("parameter"):
            found[field.name] = replace(own, stage=own.stage or Stage.GROWTH)
    for name, group in SECTIONS.items():
        for field in fields(getattr(Species, name)):
            own = field.metadata["parameter"]
            when = f"{group['when']} {own.when}".strip()
            stage = own.stage or (Stage.MATERIAL if isinstance(own.default, tuple) else group["stage"])
            found[f"{name}.{field.name}"] = replace(own, stage=stage, when=when)
    return found


PARAMETERS = _declared()
# Those whose changes `keep.enabled` holds off the limbs.
KEPT_KEYS = [
    key for key, each in PARAMETERS.items() if each.stage == Stage.GROWTH and not key.startswith(("age", "keep."))
]
