"""Rendering a tree as a photograph shows another, and scoring the likeness. It needs Blender."""

from dataclasses import replace
from typing import Any, NamedTuple

from ..figures.comparison import comparison_sheet
from ..headless.meter import Meter
from ..headless.tree import Tree
from ..models.numeric.arrays import Array
from ..models.photograph.composite import composite
from ..models.photograph.detail_scores import foliage_scores, limbs_met
from ..models.photograph.drafting import visible_limbs
from ..models.photograph.matching import OutlineMatcher, scores_of
from ..models.photograph.subject import Subject
from ..scene.photograph.lettering import lettering
from ..scene.photograph.posing import photograph_like
from ..scene.tree.record import required_skeleton
from .rendering import following_renders

_SAMPLES = 4


class Pictures(NamedTuple):
    """Each has the shape (rows, columns, channels), top row first."""

    sheet: Array
    photo_mask: Array
    tree_mask: Array
    composite: Array


def compared(
    scene: Any, subject: Subject, wood: Array | None, tree: Tree, turn: float | None, more_scores: dict[str, Any]
) -> tuple[dict[str, Any], Pictures]:
    """The scores are those of the rendered tree, not of the quick silhouette that finds its turn.

    `wood` is a mask of the limbs in the photograph, or None to trace them. `turn` is in degrees, or None for the best.
    """
    limbs, before = visible_limbs(subject.picture, subject.figure, wood), subject.figure
    obj = tree.add(scene)
    with following_renders(Meter("Rendering", 2, logged=False)):
        posed = photograph_like(scene, obj, subject, turn, _SAMPLES)
    subject, picture, figure, turn, height = posed[:5]
    species, photo = tree.species, subject.figure
    skeleton = required_skeleton(obj)
    met = limbs_met(limbs, before, skeleton, OutlineMatcher(before).match(skeleton, species, (turn,)).pose)
    scores = scores_of(photo, figure, species, turn) | foliage_scores((subject.picture, picture), (photo, figure))
    scores |= {"limbs_met": met, "species": species.name}
    scores |= {"age": species.age, "seed": species.seed, "height": round(height, 2), **more_scores}
    scores["light"] = posed.light.reported()
    traced = photo.mask & False
    if limbs:  # the picture may have been widened since
        traced = replace(limbs, point=limbs.point + photo.base[0] - before.base[0]).drawn(photo.mask.shape)
    sheet = comparison_sheet((subject.picture, picture), (photo, figure), traced, scores, lettering)
    photo_mask, tree_mask = (subject.in_frame(each.mask)[..., None] for each in (photo, figure))
    return scores, Pictures(sheet, photo_mask, tree_mask, composite(subject, posed.foreground, posed.cover))
