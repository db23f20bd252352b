"""A drawn tree, and the state from which it grows on, each as a NumPy archive of named columns.

A column that an archive lacks, being newer than it, gets the value that it has on a seedling.
"""

import io
import zipfile
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import TypeVar

import numpy as np

from ..models.foliage.clusters.library import Library
from ..models.foliage.clusters.placing import Clusters
from ..models.foliage.clusters.sprays import Sprays
from ..models.foliage.clusters.stock import Stock
from ..models.foliage.clusters.tree import ClusteredTree, Tree, drawn
from ..models.growth.dead_wood import DeadShoots, lasting
from ..models.growth.plant import Plant
from ..models.growth.state import BeforeCuts
from ..models.growth.units import Allometry
from ..models.numeric.arrays import Array, Table
from ..models.parameters import Species
from ..models.parameters.cuts import Cut
from ..models.site import Site
from ..models.tree.skeleton import Skeleton

Columns = dict[str, Array]
AnyTable = TypeVar("AnyTable", bound=Table)
_COUNTS = ("year", "last_alive", "shoot_years", "clustered")


def encode_tree(tree: Tree) -> bytes:
    """A tree without clusters is just its skeleton's columns, as in format 1."""
    if isinstance(tree := drawn(tree), ClusteredTree):
        return _archive(
            tree.scaffold.columns()
            | _of_library(tree.library)
            | _named("clusters.", tree.clusters)
            | {"rivals": tree.rivals}
        )
    return _archive(tree.columns())


def decode_tree(archive: bytes) -> Tree | None:
    """None if it lacks a column of the skeleton."""
    columns = _opened(archive)
    if not {field.name for field in fields(Skeleton)} <= columns.keys():
        return None
    skeleton = _table(Skeleton, columns, "")
    if "clusters.host" not in columns:
        return skeleton
    return ClusteredTree(skeleton, _library(columns), _table(Clusters, columns, "clusters."), columns["rivals"])


def encode_state(plant: Plant) -> bytes:
    columns = _named("shoots.", plant.shoots) | _named("buds.", plant.buds) | {"apex": plant.apex}
    columns |= {name: np.array(getattr(plant, name)) for name in _COUNTS}
    columns["unclipped"] = np.array(plant.confinement.unclipped)
    columns["cuts_made"] = np.array(sorted(plant.cuts_made), [("lineage", "u8"), ("year", "i8"), ("place", "f8")])
    if plant.dead:
        columns |= _named("dead.", lasting(plant.dead, plant.species, plant.year))
    if plant.guide:
        columns |= {"guide.walked": np.array(plant.guide.walked), "guide.next": plant.guide.next}
    if plant.stock and plant.allometry is not None:
        columns |= _named("stock.", plant.stock.shoots) | _named("allometry.", plant.allometry)
        columns |= {"stock.on_limb": plant.stock.on_limb, "stock.year": np.array(plant.stock.year)}
    if plant.before_cuts:
        columns |= _of_library(plant.before_cuts.library) | {"scaffold": plant.before_cuts.scaffold}
        columns["shares"] = plant.before_cuts.shares
    return _archive(columns)


def decode_state(archive: bytes, species: Species, site: Site) -> Plant:
    """It goes on with these settings, in these surroundings."""
    columns, plant = _opened(archive), Plant(replace(species, cuts=()), site)
    plant.shoots, plant.buds = _filled(plant.shoots, columns, "shoots."), _filled(plant.buds, columns, "buds.")
    for name in columns.keys() & _COUNTS:
        setattr(plant, name, columns[name].item())
    plant.follow(species)
    # That went by the tree before the year's growth, which may since have reached its block.
    plant.confinement.unclipped = bool(columns.get("unclipped", plant.confinement.unclipped))
    plant.apex, plant.cuts_made = columns["apex"], {Cut(*cut) for cut in columns["cuts_made"].tolist()}
    plant.dead = [_table(DeadShoots, columns, "dead.")] if "dead.lineage" in columns else []
    if plant.guide and "guide.next" in columns:
        plant.guide.walked, plant.guide.next = columns["guide.walked"].item(), columns["guide.next"]
    if "stock.year" in columns:
        plant.stock = Stock(_table(Skeleton, columns, "stock."), columns["stock.on_limb"], columns["stock.year"].item())
        plant.allometry = _table(Allometry, columns, "allometry.")
    if "scaffold" in columns:
        shares = columns.get("shares", np.ones(len(columns["scaffold"])))
        plant.before_cuts = BeforeCuts(_library(columns), columns["scaffold"], shares)
    return plant


def _of_library(library: Library) -> Columns:
    return _named("library.", library.shoots) | _named("sprays.", library.sprays) | {"library.first": library.first}


def _library(columns: Columns) -> Library:
    return Library(_table(Skeleton, columns, "library."), columns["library.first"], _table(Sprays, columns, "sprays."))


def _named(prefix: str, table: Table) -> Columns:
    return {prefix + name: values for name, values in table.columns().items()}


def _table(kind: type[AnyTable], columns: Columns, prefix: str) -> AnyTable:
    return kind(**{field.name: columns[prefix + field.name] for field in fields(kind)})


def _filled(seedling: AnyTable, columns: Columns, prefix: str) -> AnyTable:
    rows = np.zeros(len(columns[prefix + "lineage"]), np.int64)
    missing = {prefix + name: own[rows] for name, own in seedling.columns().items() if prefix + name not in columns}
    return _table(type(seedling), columns | missing, prefix)


def _archive(columns: Mapping[str, Array]) -> bytes:
    """Whole numbers and masks shrink to a seventh at once. Floats and lineages would be slow, and gain less."""
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        for name, values in columns.items():
            np.save(column := io.BytesIO(), values, allow_pickle=False)
            method = zipfile.ZIP_DEFLATED if values.dtype.kind in "ib" else zipfile.ZIP_STORED
            members.writestr(zipfile.ZipInfo(f"{name}.npy"), column.getvalue(), method, compresslevel=1)
    return archive.getvalue()


def _opened(archive: bytes) -> Columns:
    with np.load(io.BytesIO(archive), allow_pickle=False) as columns:
        return dict(columns)
