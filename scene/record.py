"""What a tree's geometry was built from, kept on its data: the settings and the skeleton.

Both sit inside the settings group, where the Custom Properties panel does not try to draw them.
"""

import io
import json
from dataclasses import fields

import numpy as np

from ..models.parameters import PARAMETERS, Species
from ..models.parameters.declare import Stage
from ..models.skeleton import Skeleton
from .settings import TreeData

_SETTINGS, _SKELETON = "built", "skeleton"


def outdated(data: TreeData, species: Species) -> set[Stage | None]:
    """The stages whose settings differ from those that the geometry was built from."""
    if _SETTINGS not in data.budwood:
        return set(Stage)
    built, wanted = json.loads(data.budwood[_SETTINGS]), json.loads(json.dumps(species.values()))
    # A parameter that is newer than the tree was, in effect, at its default.
    defaults = json.loads(json.dumps(Species().values()))
    return {PARAMETERS[key].stage for key, value in wanted.items() if built.get(key, defaults[key]) != value}


def store_settings(data: TreeData, species: Species) -> None:
    data.budwood[_SETTINGS] = json.dumps(species.values())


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
