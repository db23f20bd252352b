"""Scores of what people see besides an outline: the trunk, the limbs and the foliage."""

from typing import Any

import numpy as np

from ..numeric import rotations
from ..numeric.arrays import Array, expand, rows_of
from ..tree.skeleton import Skeleton
from .looks import foliage_looks
from .scores import TreeMask
from .silhouette import Pose
from .tracing import Limbs
from .trunk import trunk_of

TRUNK = ("trunk_width", "trunk_lean", "first_fork")
_NEAR = 0.02  # heights of the tree within which a limb is met
_THINNEST = 0.4  # of the limb's radius; twigs are everywhere, and would meet any limb
_MOST_POINTS = 20_000


def trunk_scores(photo: TreeMask, tree: TreeMask) -> dict[str, Any]:
    """For each of `TRUNK`, a value for the photograph and one for the tree; None where the trunk does not show."""
    sides = {side: trunk_of(each) for side, each in (("photo", photo), ("tree", tree))}
    return {
        name: {side: trunk and round(getattr(trunk, field), 4) for side, trunk in sides.items()}
        for name, field in zip(TRUNK, ("width", "lean", "fork"), strict=True)
    }


def foliage_scores(pictures: tuple[Array, Array], figures: tuple[TreeMask, TreeMask]) -> dict[str, Any]:
    """Of the photograph's sRGB pixels and mask, and then the tree's."""
    photo, tree = map(foliage_looks, pictures, figures)
    return {name: {"photo": photo[name], "tree": tree[name]} for name in photo}


def limbs_met(limbs: Limbs | None, photo: TreeMask, skeleton: Skeleton, pose: Pose) -> float | None:
    """The share of the limbs' length that lies near wood of a like girth. The pose is in the photograph's pixels."""
    if limbs is None:
        return None
    rows, near = rows_of(skeleton.radius0 * pose.scale >= _THINNEST * limbs.radius.min()), _NEAR * photo.height
    if not len(rows):
        return 0.0
    counts = np.ceil(skeleton.length.take(rows) * pose.scale / (near / 4)).astype(np.int64)
    on, number = (each[:: counts.sum() // _MOST_POINTS + 1] for each in expand(counts))
    points = skeleton.along(rows[on], (number + 0.5) / counts[on]) @ rotations.about_z(np.radians([pose.turn]))[0].T
    across, up = pose.scale * pose.viewpoint.flattened(points).T
    wood = (complex(*photo.base) + across - 1j * up).astype(np.complex64)
    close = np.abs((limbs.point - limbs.step / 2).astype(np.complex64)[:, None] - wood) <= near
    met = (close & (skeleton.radius0[rows[on]] * pose.scale >= _THINNEST * limbs.radius[:, None])).any(axis=1)
    return round(float(np.average(met, weights=np.abs(limbs.step))), 4)
