"""A tree as its trunk and limbs on a skeleton, with instances of its clusters: a Nanite assembly."""

from dataclasses import dataclass

import numpy as np

from ..foliage.clusters.organs import cluster_sites, library_organs, twig_wood
from ..foliage.clusters.tree import ClusteredTree, drawn
from ..foliage.placement import foliate
from ..foliage.table import Part, organ_model
from ..numeric.arrays import Array, Table
from .asset import plain_name
from .atlases import sharing_atlases
from .levels import Levels
from .parts import Look, Piece
from .rig import Rig, build_rig
from .source import Source


@dataclass
class Placements(Table):
    part: Array  # which of the assembly's
    position: Array  # (n, 3)
    rotation: Array  # (n, 3) XYZ Euler angles in radians
    scale: Array  # (n, 3)
    ring: Array  # of the base, that it moves with


@dataclass
class Assembly:
    name: str
    base: list[Piece]
    parts: list[list[Piece]]  # clusters, and single organs
    placements: Placements
    rig: Rig

    @property
    def looks(self) -> list[Look]:
        return list(dict.fromkeys(piece.look for pieces in (self.base, *self.parts) for piece in pieces))

    @property
    def triangle_count(self) -> int:
        """Of all that it shows."""
        each = np.array([sum(piece.triangle_count for piece in pieces) for pieces in (*self.parts, self.base)])
        return int(each[self.placements.part].sum() + each[-1])


def build_assembly(source: Source, name: str) -> Assembly:
    tree, species = drawn(source.skeleton), source.species
    parts: list[list[Piece]] = []
    none, nowhere = np.zeros(0, int), np.zeros((0, 3))
    placements = [Placements(none, nowhere, nowhere, nowhere, none)]
    if isinstance(tree, ClusteredTree):
        axes = tree.axes(species.wood)
        organs = foliate(tree.scaffold, axes, species, organ_model(species, Part.LEAF).area, tips=tree.bare_tips)
        parts, sites = _clusters(source, tree), cluster_sites(tree.clusters, tree.scaffold, axes, species)
        # Nothing says that Unreal takes a mirrored part, so none is.
        scale = np.abs(sites.scale)[:, None].repeat(3, axis=1)
        placements.append(Placements(tree.clusters.cluster, sites.position, sites.rotation, scale, sites.ring))
        source = Source(species, tree.scaffold, axes, organs, source.own)
    level = Levels(source).full(name)
    for copies in level.copies:
        number = np.full(len(copies.ring), len(parts))
        placements.append(Placements(number, copies.position, copies.rotation, copies.scale, copies.ring))
        parts.append([copies.model])
    base, *parts = sharing_atlases([level.pieces, *parts])
    placed = Placements.join(placements)
    used, placed.part = np.unique(placed.part, return_inverse=True)
    return Assembly(plain_name(name), base, [parts[number] for number in used], placed, build_rig(source))


def _clusters(source: Source, tree: ClusteredTree) -> list[list[Piece]]:
    """Each of the library's, with real leaves."""
    axes, organs = library_organs(tree.library, source.species)
    twigs = Source(twig_wood(source.species).updated({"wood.fusion": 0}), tree.library.shoots, axes, organs, source.own)
    pieces = Levels(twigs).full("").realized().pieces
    owners = [tree.library.cluster[axes.shoot[piece.ring[piece.triangles].max(axis=1)]] for piece in pieces]
    return [
        [
            part
            for piece, owner in zip(pieces, owners, strict=True)
            if (part := piece.only(piece.triangles[owner == number])).triangle_count
        ]
        for number in range(len(tree.library))
    ]
