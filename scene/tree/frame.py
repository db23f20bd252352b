"""Where a tree stands within its object's data; see `models.tree.frame`."""

import json

import bpy
import numpy as np

from ...models.numeric.arrays import Array, transformed
from ...models.tree.frame import ANCHORS, Move, find_move, run_means
from ...models.tree.geometry import FIRST_ANCHOR, Geometry, points_of
from .geometry import point_count, read_positions, read_values
from .settings import TreeData

_FRAME = "frame"


def store_frame(data: TreeData, geometry: Geometry, frame: Array) -> None:
    """For the geometry that has just been written in this frame."""
    points = points_of(geometry)
    means = run_means(points).astype("<f4").tobytes().hex()
    data.budwood[_FRAME] = json.dumps({"matrix": frame.tolist(), "points": len(points), "means": means})


def forget_frame(data: TreeData) -> None:
    data.budwood.pop(_FRAME, None)


def read_move(data: TreeData) -> Move | None:
    """None if the anchors are where they were written, or the tree was built without any."""
    if _FRAME not in data.budwood:
        return None
    stored, points = json.loads(data.budwood[_FRAME]), read_positions(data)
    frame, anchors = np.array(stored["matrix"]), points[_anchor_rows(data)]
    if np.array_equal(anchors, transformed(ANCHORS.astype(float), frame).astype(np.float32)):
        return None
    before = np.frombuffer(bytes.fromhex(stored["means"]), "<f4").reshape(-1, 3).astype(float)
    now = run_means(points) if len(points) == stored["points"] else None
    return find_move(frame, before, anchors.astype(float), now)


def frame_of(data: TreeData) -> Array:
    if move := read_move(data):
        return move.frame
    return np.array(json.loads(data.budwood[_FRAME])["matrix"]) if _FRAME in data.budwood else np.eye(4)


def is_joined(data: TreeData) -> bool:
    """Whether the data holds several trees. Quick enough for a panel."""
    grown = _FRAME in data.budwood and point_count(data) != json.loads(data.budwood[_FRAME])["points"]
    return grown and len(_anchor_rows(data)) >= 2 * len(ANCHORS)


def _anchor_rows(data: bpy.types.Mesh | bpy.types.Curves) -> Array:
    """In the order of `ANCHORS`, even if the points have been sorted."""
    attribute = data.attributes.get("part")
    if attribute is None or (attribute.domain, attribute.data_type) != ("POINT", "INT"):
        return np.zeros(0, int)
    part = read_values(attribute.data, "value", 1, np.int32).ravel()
    rows = np.flatnonzero(part >= FIRST_ANCHOR)
    return rows[np.argsort(part[rows], kind="stable")]
