"""The files that say what is in an item's picture. Trees are numbered from 1, as in the id pass."""

import json
from collections.abc import Sequence
from typing import Any

from ..formats.coco import mask_annotation
from ..models.analysis.limbs_seen import limbs_seen
from ..models.foliage.clusters.tree import drawn
from ..models.numeric.arrays import Array
from ..models.tree.showing import shown
from .growing import Grown
from .items import Member


def objects_file(members: Sequence[Member], matrices: Sequence[Array], ids: Array) -> bytes:
    """Each tree, with its mask in `ids` (rows, columns) if it shows."""
    trees = []
    for number, (member, matrix) in enumerate(zip(members, matrices, strict=True), 1):
        about = {"id": number, "species": member.kind, **member.values, "matrix": matrix.round(6).tolist()}
        trees.append(about | (mask_annotation(mask) if (mask := ids == number).any() else {}))
    return json.dumps(trees).encode() + b"\n"


def limbs_file(trees: Sequence[Grown], matrices: Sequence[Array], camera: dict[str, Any], depth: Array) -> bytes:
    limbs = [
        {"tree": number} | limb
        for number, (each, matrix) in enumerate(zip(trees, matrices, strict=True), 1)
        for limb in limbs_seen(drawn(shown(each.tree, each.species)), each.species.wood, matrix, camera, depth)
    ]
    return json.dumps(limbs, separators=(",", ":")).encode() + b"\n"
