"""A tree's limbs as lines in a picture, with what hides them."""

from typing import Any

import numpy as np

from ..foliage.clusters.tree import ClusteredTree, Tree, wood_of
from ..numeric.arrays import Array, transformed
from ..parameters.body import Wood
from ..wood.axes import trace_axes

OUTSIDE, HIDDEN, VISIBLE = range(3)  # as COCO marks keypoints
_THINNEST, _THINNEST_SHARE = 0.01, 0.125  # meters of radius, or of a slender trunk's
# A point shows unless something is nearer than its own surface, which flare and collars move out by so many radii.
_SWELLING, _TOLERANCE = 2.5, 0.02  # the second is in meters


def limbs_seen(tree: Tree, wood: Wood, matrix: Array, camera: dict[str, Any], depth: Array) -> list[dict[str, Any]]:
    """`matrix` (4, 4) takes the tree to the frame of the `camera`'s record, and `depth` is that of its picture.

    A limb is a run of shoots that continue each other. Its points are its base and the tip of each shoot.
    """
    shoots = wood_of(tree)
    axes = tree.axes(wood) if isinstance(tree, ClusteredTree) else trace_axes(shoots, wood)
    thick = shoots.radius0 >= min(_THINNEST, _THINNEST_SHARE * shoots.radius0[0])
    rows = np.flatnonzero(shoots.carried(thick & ~shoots.stubs) > 0)
    starts = ~shoots.follows
    starts[0] = True
    first = np.arange(len(shoots))
    while not starts[first].all():
        # Each pass doubles the way that a shoot has gone back along its limb.
        first = np.where(starts[first], first, first[shoots.parent[first]])
    rows = rows[np.argsort(first[rows], kind="stable")]
    bases = np.flatnonzero(starts[rows])
    rings = np.insert((axes.first_ring + axes.segments)[rows], bases, axes.first_ring[rows[bases]])
    points, radius = transformed(axes.center[rings].astype(float), matrix), axes.radius[rings]
    table = np.column_stack([*_in_picture(points, radius, camera, depth), points, radius]).round(4)
    order, lines = shoots.order - shoots.order[0], np.split(table, (bases + np.arange(len(bases)))[1:])
    return [
        {
            "id": f"L{shoots.lineage[row]:016x}",
            "parent": f"L{shoots.lineage[first[shoots.parent[row]]]:016x}" if row else None,
            "order": int(order[row]),
            "alive": bool(shoots.alive[row]),
            "pixels": line[:, :2].round(2).tolist(),
            "widths": line[:, 2].round(2).tolist(),
            "visibility": line[:, 3].astype(int).tolist(),
            "points": line[:, 4:7].tolist(),
            "radii": line[:, 7].tolist(),
        }
        for row, line in zip(rows[bases].tolist(), lines, strict=True)
    ]


def _in_picture(points: Array, radius: Array, camera: dict[str, Any], depth: Array) -> tuple[Array, ...]:
    """Each point's column, row and width in pixels, and its visibility. One behind the camera has zeros."""
    homogeneous = np.column_stack([points, np.ones(len(points))])
    u, v, w = np.array(camera["projection"]) @ homogeneous.T
    distance = homogeneous @ camera["world_to_camera"][2]
    scale = np.where(distance > 1e-6, 1 / np.maximum(w, 1e-6), 0)
    u, v, (rows, columns) = u * scale, v * scale, depth.shape
    within = (scale > 0) & (u >= 0) & (u < columns) & (v >= 0) & (v < rows)
    nearest = depth[v.clip(0, rows - 1).astype(int), u.clip(0, columns - 1).astype(int)]
    hidden = (nearest > 0) & (nearest < distance - _SWELLING * radius - _TOLERANCE)
    return (
        u,
        v,
        2 * radius * camera["intrinsics"][0][0] * scale,
        np.select([~within, hidden], [OUTSIDE, HIDDEN], VISIBLE),
    )
