"""What a tree's geometry was built from, kept on its data: the settings and the skeleton."""

import io
import json

import numpy as np

from ..models.parameters import PARAMETERS, Species
from ..models.parameters.declare import Stage
from ..models.skeleton import Skeleton
from .settings import TreeData

_SETTINGS, _SKELETON = "budwood_built", "budwood_skeleton"


def outdated(data: TreeData, species: Species) -> set[Stage | None]:
    """The stages whose settings differ from those that the geometry was built from."""
    if _SETTINGS not in data:
        return set(Stage)
    built, wanted = json.loads(data[_SETTINGS]), json.loads(json.dumps(species.values()))
    # A parameter that is newer than the tree was, in effect, at its default.
    defaults = json.loads(json.dumps(Species().values()))
    return {PARAMETERS[key].stage for key, value in wanted.items() if built.get(key, defaults[key]) != value}


def store_settings(data: TreeData, species: Species) -> None:
    data[_SETTINGS] = json.dumps(species.values())


def store_skeleton(data: TreeData, skeleton: Skeleton) -> None:
    archive = io.BytesIO()
    np.savez(archive, **skeleton.columns())  # type: ignore[arg-type, unused-ignore]
    data[_SKELETON] = archive.getvalue()


def stored_skeleton(data: TreeData) -> Skeleton | None:
    if _SKELETON not in data:
        return None
    with np.load(io.BytesIO(data[_SKELETON]), allow_pickle=False) as archive:
        return Skeleton(**archive)
