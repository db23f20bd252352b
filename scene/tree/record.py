"""What a tree's geometry was built from, kept on its data: the settings and the skeleton.

Both sit inside the settings group, where the Custom Properties panel does not try to draw them.
"""

import io
import json
from dataclasses import fields

import bpy
import numpy as np

from ...formats.presets import check_format, cut_tables, parse_cuts
from ...models.errors import BudwoodError
from ...models.parameters import PARAMETERS, Species
from ...models.parameters.cuts import Cut
from ...models.parameters.declare import Stage
from ...models.tree.skeleton import Skeleton
from .settings import TreeData, become

_SETTINGS, _TEXTS, _SKELETON, _MISSED, _PREVIEW = "built", "built_texts", "skeleton", "missed_cuts", "preview"
_DEFAULTS = json.loads(json.dumps(Species().values()))
_TEXT_NAMES = ("name", "common_name", "preset", "published", "cuts")


def changed_keys(data: TreeData, species: Species) -> set[str]:
    """The settings that differ from those that the tree was built from."""
    if _SETTINGS not in data.budwood:
        return set(PARAMETERS)
    built, wanted = json.loads(data.budwood[_SETTINGS]), json.loads(json.dumps(species.values()))
    # A parameter that is newer than the tree was, in effect, at its default.
    return {key for key, value in wanted.items() if built.get(key, _DEFAULTS[key]) != value}


def outdated(data: TreeData, species: Species) -> set[Stage | None]:
    """The stages that must be done again."""
    stages = {PARAMETERS[key].stage for key in changed_keys(data, species)}
    if data.budwood.stale or _built_cuts(data) != species.cuts:
        stages.add(Stage.GROWTH)
    return stages


def store_settings(data: TreeData, species: Species) -> None:
    texts = {name: getattr(data.budwood, name) for name in _TEXT_NAMES}
    data.budwood[_SETTINGS] = json.dumps(species.values())
    data.budwood[_TEXTS] = json.dumps(texts | {"cuts": json.dumps(cut_tables(species.cuts))})


def built_species(data: TreeData) -> Species:
    """The settings that the tree was built from, without its cuts."""
    check_format(data.budwood.format)
    return Species(json.loads(data.budwood[_TEXTS])["name"]).updated(json.loads(data.budwood[_SETTINGS]))


def build_key(data: TreeData) -> tuple[object, ...]:
    """Changes whenever the wood or the places of the organs may have."""
    built = json.loads(data.budwood[_SETTINGS])
    shaping = (repr(built.get(key)) for key, declared in PARAMETERS.items() if declared.stage != Stage.MODIFIER)
    return data.session_uid, len(data.attributes["position"].data), *shaping


def revert_settings(data: TreeData) -> None:
    """Put back the settings that the tree was built from."""
    if _TEXTS in data.budwood:
        texts = json.loads(data.budwood[_TEXTS])
        become(data, built_species(data))
        for name, text in texts.items():
            setattr(data.budwood, name, text)


def _built_cuts(data: TreeData) -> tuple[Cut, ...]:
    return parse_cuts(json.loads(json.loads(data.budwood.get(_TEXTS, "{}")).get("cuts", "[]")))


def store_growth(data: TreeData, skeleton: Skeleton, missed: list[Cut]) -> None:
    store_skeleton(data, skeleton)
    data.budwood[_MISSED] = json.dumps(cut_tables(missed))


def copy_growth(source: TreeData, target: TreeData) -> None:
    for key in (_SKELETON, _MISSED, _SETTINGS):
        if key in source.budwood:
            target.budwood[key] = source.budwood[key]


def missed_cuts(data: TreeData) -> tuple[Cut, ...]:
    return parse_cuts(json.loads(data.budwood.get(_MISSED, "[]")))


def is_preview(data: TreeData) -> bool:
    return bool(data.budwood.get(_PREVIEW))


def mark_preview(data: TreeData, preview: bool) -> None:
    data.budwood[_PREVIEW] = preview


def bytes_to_store(skeleton: Skeleton) -> int:
    """Of memory: for the archive, and for Blender's copy of it."""
    return 2 * sum(column.nbytes for column in skeleton.columns().values())


def store_skeleton(data: TreeData, skeleton: Skeleton) -> None:
    archive = io.BytesIO()
    np.savez(archive, **skeleton.columns())  # type: ignore[arg-type, unused-ignore]
    # Blender garbles bytes that are assigned over other bytes.
    if _SKELETON in data.budwood:
        del data.budwood[_SKELETON]
    data.budwood[_SKELETON] = archive.getvalue()


def stored_skeleton(data: TreeData) -> Skeleton | None:
    """None if there is none, or it lacks a column that this release needs."""
    if _SKELETON not in data.budwood:
        return None
    with np.load(io.BytesIO(data.budwood[_SKELETON]), allow_pickle=False) as archive:
        names = [field.name for field in fields(Skeleton)]
        return Skeleton(**{name: archive[name] for name in names}) if set(names) <= set(archive) else None


def required_skeleton(obj: bpy.types.Object) -> Skeleton:
    if (skeleton := stored_skeleton(obj.data)) is None:
        raise BudwoodError(f"{obj.name!r} has lost its skeleton; press Regrow")
    return skeleton
