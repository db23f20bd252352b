"""A tree's settings as Blender properties on its data, derived from the declared parameters."""

import json
import re
import sys
import zlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from typing import Any, TypeAlias

import bpy
from bpy import props

from ...formats.edits import cut_tables, edit_tables, parse_cuts, parse_edits
from ...formats.names import preset_names
from ...formats.presets import check_format, load_species, long_label, preset_groups, short_label
from ...models.parameters import FORMAT_VERSION, KEPT_KEYS, PARAMETERS, SEASONS, SECTIONS, Species, lookup
from ...models.parameters.cuts import Cut
from ...models.parameters.declare import Parameter
from ...models.parameters.edits import Edit
from ...models.scans.look import dressed
from . import surroundings
from .thumbnails import release_thumbnails, thumbnail

TreeData: TypeAlias = bpy.types.Mesh | bpy.types.Curves
OnChange = Callable[[TreeData], None]
SizeOf = Callable[[TreeData], Any]  # gives the `height` and `width` that a tree has grown to

# Over a wider range, a drag of a few pixels adds years by the dozen. Larger values can be typed.
_LONGEST_DRAG = 250
_SMALLEST_DRAG = 0.5  # meters of height or width

# bpy 4.2 leaks the properties' callbacks, and then crashes at exit because `bpy` is never freed. Python empties
# the modules that are still alive by then, which frees it; this reference keeps all of ours alive.
_PACKAGE = sys.modules[__name__.rsplit(".", 3)[0]]

_NOT_OF_THE_SPECIES = ("seed", "time_of_year", "wood.output", "shape.", "lean.", "care.", "wind.", "animation.")

_classes: list[type] = []


def is_tree(obj: bpy.types.Object | None) -> bool:
    if obj is None or obj.type not in {"MESH", "CURVES"}:
        return False
    # Merely reading the settings would add an empty group of them to the user's other meshes.
    return obj.data.is_property_set("budwood", ghost=False) and obj.data.budwood.format > 0


def is_measured(obj: bpy.types.Object | None) -> bool:
    """Whether this is a tree whose branches came from a file. Its settings hold that file's name."""
    return obj is not None and is_tree(obj) and bool(obj.data.budwood.measured)


def objects_of(data: TreeData) -> list[bpy.types.Object]:
    return [obj for obj in bpy.data.objects if obj.data == data and obj.library is None]


def all_trees() -> list[TreeData]:
    """The data of every local tree that has an object."""
    return list(dict.fromkeys(obj.data for obj in bpy.data.objects if obj.library is None and is_tree(obj)))


def tree_with_uid(session_uid: int) -> TreeData | None:
    """Undo frees and remakes data, so long work remembers a tree by this number."""
    return next((data for data in all_trees() if data.session_uid == session_uid), None)


def bears_name(block: bpy.types.ID, name: str) -> bool:
    """Whether this is its name, apart from a number that Blender has added."""
    return re.fullmatch(re.escape(name) + r"(\.\d{3,})?", block.name) is not None


def read_species(data: TreeData) -> Species:
    settings = data.budwood
    check_format(settings.format)
    values = {}
    for key, declared in PARAMETERS.items():
        value = lookup(settings, key)
        values[key] = tuple(value) if isinstance(declared.default, tuple) else value
    species = Species(settings.name, settings.common_name).updated(values).keeping(json.loads(settings.kept or "{}"))
    # A value counts as published for as long as it is the one that the source gives.
    stored, current = json.loads(settings.published or "{}"), species.values()
    published = [(key, source) for key, (value, source) in stored.items() if json.dumps(current.get(key)) == value]
    return replace(species, published=tuple(published), cuts=read_cuts(data), edits=read_edits(data))


def read_cuts(data: TreeData) -> tuple[Cut, ...]:
    return parse_cuts(json.loads(data.budwood.cuts or "[]"))


def write_cuts(data: TreeData, cuts: Iterable[Cut]) -> None:
    data.budwood.cuts = json.dumps(cut_tables(cuts))


def read_edits(data: TreeData) -> tuple[Edit, ...]:
    return parse_edits(json.loads(data.budwood.edits or "[]"))


def write_edits(data: TreeData, edits: Iterable[Edit]) -> None:
    data.budwood.edits = json.dumps(edit_tables(edits))


def _mark_kept(settings: Any, earlier: Iterable[tuple[str, Any]] = ()) -> None:
    """While Keep Limbs is on, the settings hold the values that the limbs grew with."""
    if not settings.keep.enabled:
        settings.kept = ""
    elif not settings.kept:
        values = {
            key: PARAMETERS[key].parse(key, value) for key in KEPT_KEYS if (value := lookup(settings, key)) == value
        }
        settings.kept = json.dumps(values | dict(earlier))


def write_species(data: TreeData, species: Species, preset: str = "") -> None:
    """Set every property, so that none falls back on a later release's default. Nothing regrows."""
    settings = data.budwood
    settings.format = 0  # not a tree for now, so the changes go unreported
    for key, value in species.values().items():
        group, _, name = key.rpartition(".")
        setattr(getattr(settings, group) if group else settings, name, value)
    settings.format, settings.preset = FORMAT_VERSION, preset
    settings.name, settings.common_name = species.name, species.common_name
    settings.published = json.dumps({key: (json.dumps(species[key]), source) for key, source in species.published})
    write_cuts(data, species.cuts)
    write_edits(data, species.edits)
    settings.kept = ""
    _mark_kept(settings, species.kept)


def become(data: TreeData, species: Species, preset: str = "") -> None:
    """Write new settings. What still bears the old species' name takes the new one."""
    for block in (data, *objects_of(data)):
        if data.budwood.name != species.name and bears_name(block, data.budwood.name):
            block.name = species.name
    write_species(data, species, preset)


@cache  # Blender keeps no reference to the strings of computed items
def species_items() -> list[tuple[str, str, str, int, int]]:
    """Enum items for the presets, group by group. Their numbers are never stored."""
    return [
        (name, short_label(name), f"{long_label(name)}, of the {group}", thumbnail(name), preset_names().index(name))
        for group, names in preset_groups().items()
        for name in names
    ]


def season_items() -> list[tuple[str, str, str, int]]:
    return [(name, name.title(), f"Time of year {time}", number) for number, (name, time) in enumerate(SEASONS.items())]


def choice_items(declared: Parameter) -> list[tuple[str, str, str, int]]:
    """A file stores an item's number, so it comes from the name and does not shift when a choice is added."""
    return [
        (name, name.upper() if name[0].isupper() else name.title(), tip, zlib.crc32(name.encode()) & 0xFFFFF)
        for name, tip in (declared.choices or {}).items()
    ]


def _property(declared: Parameter, update: Callable[..., None]) -> Any:
    # Values are in the presets' units, whatever the scene's unit scale, so the label names them.
    label = f"{declared.label} ({declared.unit})" if declared.unit else declared.label
    # Keyframes would not regrow the tree, so none are offered.
    common = {
        "name": label,
        "description": declared.tooltip,
        "default": declared.default,
        "update": update,
        "options": set(),
    }
    if declared.choices:
        return props.EnumProperty(items=choice_items(declared), **common)
    if isinstance(declared.default, str):
        return props.StringProperty(**common)
    if isinstance(declared.default, bool):
        return props.BoolProperty(**common)
    if isinstance(declared.default, int):
        high = int(declared.high)
        return props.IntProperty(min=int(declared.low), max=high, soft_max=min(high, _LONGEST_DRAG), **common)
    common |= {"min": declared.low, "max": declared.high}
    if isinstance(declared.default, tuple):
        return props.FloatVectorProperty(subtype="COLOR", size=3, **common)
    subtype = "FACTOR" if (declared.low, declared.high, declared.unit) == (0, 1, "") else "NONE"
    span = declared.high - declared.low
    return props.FloatProperty(
        subtype=subtype, precision=1 if span > 40 else 3, step=min(max(span / 2, 0.01), 100), **common
    )


def _apply_preset(data: TreeData, preset: str) -> None:
    kept = {key: lookup(data.budwood, key) for key in PARAMETERS if key.startswith(_NOT_OF_THE_SPECIES)}
    # NaN is the one bad value that gets past a property's limits.
    species = load_species(preset).updated({key: value for key, value in kept.items() if value == value})
    if data.budwood.measured:
        adjust = read_species(data).adjust
        species = replace(dressed(data.budwood.name, data.budwood.age, species), adjust=adjust, edits=read_edits(data))
    elif species.allocates and data.budwood.given.wood and (before := read_species(data)).has_given_wood:
        from ...models.growth.given_wood import with_wood_of

        species = with_wood_of(before, species)
    become(data, species, preset)


def _size_view(name: str, size_of: SizeOf) -> Any:
    declared = PARAMETERS[f"adjust.{name}"]

    def real(settings: Any) -> float:
        return getattr(settings.adjust, name) or getattr(size_of(settings.id_data), name)

    def resize(settings: Any, meters: float) -> None:
        adjust = settings.adjust
        if name == "height" and settings.proportional and meters > 0 and (before := real(settings)):
            adjust.width, adjust.girth = (each * meters / before for each in (settings.width, adjust.girth))
        setattr(adjust, name, meters)

    return props.FloatProperty(
        name=f"{declared.label} (m)",
        description=f"The tree's {name}. Set it, and the same tree is stretched to that",
        min=0,
        soft_min=_SMALLEST_DRAG,
        max=declared.high,
        step=10,
        precision=2,
        get=real,
        set=resize,
        options=set(),
    )


def _views(on_change: OnChange, size_of: SizeOf) -> dict[str, Any]:
    """The species, the season and the size, which are other ways to see and set stored values."""
    names = preset_names()
    times = list(SEASONS.values())

    def get_species(settings: Any) -> int:
        return names.index(settings.preset) if settings.preset in names else len(names)

    def set_species(settings: Any, number: int) -> None:
        if number < len(names) and settings.format <= FORMAT_VERSION:
            _apply_preset(settings.id_data, names[number])
            on_change(settings.id_data)

    def list_species(settings: Any, _context: bpy.types.Context) -> list[tuple[str, str, str, int, int]]:
        return species_items() if settings.preset in names else [*species_items(), custom]

    def get_season(settings: Any) -> int:
        return min(range(len(times)), key=lambda number: abs((settings.time_of_year - times[number] + 0.5) % 1 - 0.5))

    def set_season(settings: Any, number: int) -> None:
        settings.time_of_year = times[number]

    custom = ("custom", "Custom", "Settings that came from a file", 0, len(names))
    return {
        **{name: _size_view(name, size_of) for name in ("height", "width")},
        "species": props.EnumProperty(
            name="Species",
            description="Replace the settings by a preset's, keeping seed, season, output, surroundings and animation",
            items=list_species,
            get=get_species,
            set=set_species,
            options=set(),
        ),
        "season": props.EnumProperty(
            name="Season",
            description="Set the time of year by name",
            items=season_items(),
            get=get_season,
            set=set_season,
            options=set(),
        ),
    }


def _group(name: str, annotations: dict[str, Any]) -> type:
    group = type(f"BUDWOOD_PG_{name}", (bpy.types.PropertyGroup,), {"__annotations__": annotations})
    bpy.utils.register_class(group)
    _classes.append(group)
    return group


def register(on_change: OnChange, size_of: SizeOf) -> None:
    """`on_change` is told of each tree whose settings the user or a script edits."""

    def update(settings: Any, _context: bpy.types.Context) -> None:
        if settings.id_data.budwood.format:
            _mark_kept(settings.id_data.budwood)
            on_change(settings.id_data)

    grouped: dict[str, dict[str, Any]] = {name: {} for name in ("", *SECTIONS)}
    for key, declared in PARAMETERS.items():
        section, _, name = key.rpartition(".")
        grouped[section][name] = _property(declared, update)
    own = grouped.pop("") | _views(on_change, size_of)
    own |= {name: props.PointerProperty(type=_group(name, members)) for name, members in grouped.items()}
    own["surroundings"] = props.PointerProperty(type=_group("surroundings", surroundings.choosers(on_change)))
    hidden = ("preset", "common_name", "published", "cuts", "edits", "kept", "site", "grove", "error", "measured")
    own |= {name: props.StringProperty(options={"HIDDEN"}) for name in hidden}
    about = "Let a change of Height in this panel change Width and Trunk Thickness by as much"
    own["proportional"] = props.BoolProperty(name="In Proportion", description=about, default=True, options=set())
    own["stale"] = props.BoolProperty(options={"HIDDEN"}, description="Its surroundings were changed after it grew")
    own["format"] = props.IntProperty(options={"HIDDEN"}, description="The stored format's version; 0 if not a tree")
    settings = _group("tree", own)
    bpy.types.Mesh.budwood = props.PointerProperty(type=settings)
    bpy.types.Curves.budwood = props.PointerProperty(type=settings)
    bpy.types.Scene.budwood_sites = props.CollectionProperty(type=_group("site", surroundings.pointers()))


def unregister() -> None:
    del bpy.types.Mesh.budwood, bpy.types.Curves.budwood, bpy.types.Scene.budwood_sites
    species_items.cache_clear()
    release_thumbnails()
    while _classes:
        bpy.utils.unregister_class(_classes.pop())
