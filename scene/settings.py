"""A tree's settings as Blender properties on its data, derived from the declared parameters."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import bpy
from bpy import props

from ..formats.presets import check_format, load_species, preset_names
from ..models.parameters import FORMAT_VERSION, PARAMETERS, SEASONS, SECTIONS, Species, lookup
from ..models.parameters.declare import Parameter

TreeData = bpy.types.Mesh | bpy.types.Curves
OnChange = Callable[[TreeData], None]

_classes: list[type] = []
_writing = False


def is_tree(obj: bpy.types.Object | None) -> bool:
    return obj is not None and obj.type in {"MESH", "CURVES"} and obj.data.budwood.format > 0


def read_species(data: TreeData) -> Species:
    settings = data.budwood
    check_format(settings.format)
    values = {}
    for key, declared in PARAMETERS.items():
        value = lookup(settings, key)
        values[key] = tuple(value) if isinstance(declared.default, tuple) else value
    species = Species(settings.name, settings.common_name).updated(values)
    stored = json.loads(settings.published or "{}")
    return replace(species, published=tuple((key, source) for key, (value, source) in stored.items() if key in values and json.dumps(species[key]) == value))


def write_species(data: TreeData, species: Species, preset: str = "") -> None:
    """Set every property, so that none falls back on a later release's default. Nothing regrows."""
    global _writing
    settings = data.budwood
    _writing = True
    try:
        for key, value in species.values().items():
            group, _, name = key.rpartition(".")
            setattr(getattr(settings, group) if group else settings, name, value)
    finally:
        _writing = False
    settings.format, settings.preset = FORMAT_VERSION, preset
    settings.name, settings.common_name = species.name, species.common_name
    settings.published = json.dumps({key: (json.dumps(species[key]), source) for key, source in species.published})


def species_items() -> list[tuple[str, str, str, int]]:
    """Enum items for the presets. Their numbers are never stored."""
    return [(name, name.replace("-", " ").capitalize(), "", number) for number, name in enumerate(preset_names())]


def season_items() -> list[tuple[str, str, str, int]]:
    return [(name, name.title(), f"Time of year {time}", number) for number, (name, time) in enumerate(SEASONS.items())]


def _property(declared: Parameter, update: Callable[..., None]) -> Any:
    # Lengths get Blender's own units. Angles stay in degrees, as in presets, so the label says so.
    label = f"{declared.label} ({declared.unit})" if declared.unit not in {"", "m"} else declared.label
    # Keyframes would not regrow the tree, so none are offered.
    common = {"name": label, "description": declared.tooltip, "default": declared.default, "update": update, "options": set()}
    if declared.choices:
        items = [(name, name[0].upper() + name[1:], tip) for name, tip in declared.choices.items()]
        return props.EnumProperty(items=items, **common)
    if isinstance(declared.default, bool):
        return props.BoolProperty(**common)
    if isinstance(declared.default, int):
        return props.IntProperty(min=int(declared.low), max=int(declared.high), **common)
    common |= {"min": declared.low, "max": declared.high}
    if isinstance(declared.default, tuple):
        return props.FloatVectorProperty(subtype="COLOR", size=3, **common)
    subtype = "DISTANCE" if declared.unit == "m" else "FACTOR" if (declared.low, declared.high) == (0, 1) else "NONE"
    span = declared.high - declared.low
    return props.FloatProperty(subtype=subtype, precision=1 if span > 40 else 3, step=min(max(span / 2, 0.01), 100), **common)


def _views(on_change: OnChange) -> dict[str, Any]:
    """The species and the season, which are other ways to see and set stored values."""
    names = preset_names()
    times = list(SEASONS.values())

    def get_species(settings: Any) -> int:
        return names.index(settings.preset) if settings.preset in names else len(names)

    def set_species(settings: Any, number: int) -> None:
        if number < len(names) and settings.format <= FORMAT_VERSION:
            kept = {key: lookup(settings, key) for key in ("seed", "time_of_year", "wood.output")}
            write_species(settings.id_data, load_species(names[number]).updated(kept), names[number])
            on_change(settings.id_data)

    def get_season(settings: Any) -> int:
        return min(range(len(times)), key=lambda number: abs((settings.time_of_year - times[number] + 0.5) % 1 - 0.5))

    def set_season(settings: Any, number: int) -> None:
        settings.time_of_year = times[number]

    custom = ("custom", "Custom", "Settings that came from a file", len(names))
    return {
        "species": props.EnumProperty(
            name="Species", description="Replace the settings by a preset's, keeping seed, season and output",
            items=[*species_items(), custom], get=get_species, set=set_species, options=set(),
        ),
        "season": props.EnumProperty(
            name="Season", description="Set the time of year by name",
            items=season_items(), get=get_season, set=set_season, options=set(),
        ),
    }


def _group(name: str, annotations: dict[str, Any]) -> type:
    group = type(f"BUDWOOD_PG_{name}", (bpy.types.PropertyGroup,), {"__annotations__": annotations})
    bpy.utils.register_class(group)
    _classes.append(group)
    return group


def register(on_change: OnChange) -> None:
    """`on_change` is told of each tree whose settings the user or a script edits."""

    def update(settings: Any, _context: bpy.types.Context) -> None:
        if not _writing:
            on_change(settings.id_data)

    grouped: dict[str, dict[str, Any]] = {name: {} for name in ("", *SECTIONS)}
    for key, declared in PARAMETERS.items():
        section, _, name = key.rpartition(".")
        grouped[section][name] = _property(declared, update)
    own = grouped.pop("") | _views(on_change)
    own |= {name: props.PointerProperty(type=_group(name, members)) for name, members in grouped.items()}
    own |= {name: props.StringProperty(options={"HIDDEN"}) for name in ("preset", "common_name", "published", "error")}
    own["format"] = props.IntProperty(options={"HIDDEN"}, description="The stored format's version; 0 if not a tree")
    settings = _group("tree", own)
    bpy.types.Mesh.budwood = props.PointerProperty(type=settings)
    bpy.types.Curves.budwood = props.PointerProperty(type=settings)


def unregister() -> None:
    del bpy.types.Mesh.budwood, bpy.types.Curves.budwood
    while _classes:
        bpy.utils.unregister_class(_classes.pop())
