"""Finding the turn at which a grown tree best matches a photograph's mask, on small quick silhouettes."""

from typing import Any, NamedTuple

import numpy as np

from ..foliage.table import Part, organ_model
from ..numeric import masks
from ..numeric.arrays import Array
from ..parameters import Species
from ..tree.skeleton import Skeleton
from .detail_scores import trunk_scores
from .pixels import resampled
from .scores import TreeMask, likeness
from .silhouette import Cloud, Frame, Pose
from .subject import Subject

TURNS = tuple(range(0, 360, 15))
_SHOWS = 0.3  # the optical depth that a small pixel needs to count toward the outline
_IN_LEAF = 0.8  # the share of its outline that a leafy tree covers, at least
_MOST_ROOM = 2  # heights of the tree, beyond each edge of a photograph


class OutlineMatch(NamedTuple):
    overlap: float  # of the outlines
    pose: Pose
    outline: Array
    leaves: Array  # optical depths
    wood: Array


def turns_of(species: Species) -> tuple[float, ...]:
    return (0,) if species.has_given_wood and species.given.from_picture else TURNS


class OutlineMatcher:
    """Works on the part of the photograph around the tree, with the tree `pixels` tall."""

    def __init__(self, photo: TreeMask, pixels: int = 96) -> None:
        left, top, right, bottom = photo.box
        margin = photo.height // 5
        # With the same room around it, however tightly the photograph was cropped.
        crop = np.pad(photo.mask[top:bottom, left:right], ((2, margin // 4), (margin, margin)))
        left, top = left - margin, top - 2
        scale = min(pixels / photo.height, 3 * pixels / crop.shape[1], 1)
        rows, columns = (max(round(side * scale), 1) for side in crop.shape)
        across, down = columns / crop.shape[1], rows / crop.shape[0]
        base = (photo.base[0] - left) * across, (photo.base[1] - top) * down
        self.photo, self.frame = photo, Frame((rows, columns), base, photo.height * down)
        cover = resampled(crop, (rows, columns))
        # The lone twigs that make a bare tree's outline hide far less.
        self._shows = _SHOWS * min((1 - photo.gap_fraction) / _IN_LEAF, 1) ** 2
        self.outline = masks.outline(cover > -np.expm1(-self._shows))
        # At this size, as a tree's is: pixels on the edge count as partly gap.
        self.gap_fraction = 1 - float(cover[self.outline].sum()) / max(np.count_nonzero(self.outline), 1)

    def match(self, skeleton: Skeleton, species: Species, turns: tuple[float, ...] = ()) -> OutlineMatch:
        """For the turn at which the outlines agree best, among these or else all that the tree may be seen at."""
        cloud, matches = Cloud.of(skeleton, species, self.frame.height), []
        for turn in turns or turns_of(species):
            pose, leaves, wood = cloud.drawn(self.frame, turn)
            outline = masks.outline(leaves + wood > self._shows)
            matches.append(OutlineMatch(masks.overlap(outline, self.outline), pose, outline, leaves, wood))
        best = max(matches, key=lambda match: match.overlap)
        pose = best.pose._replace(scale=best.pose.scale * self.photo.height / self.frame.height)
        return best._replace(pose=pose)


def gap_fraction(match: OutlineMatch, density: float = 1.0) -> float:
    """With `density` times the leaves. A mask misses the gaps that are smaller than its pixels, and so must this."""
    return float(np.mean(np.exp(-1.25 * (density * match.leaves + match.wood)), where=match.outline))


def with_room(subject: Subject, skeleton: Skeleton, species: Species, turn: float) -> Subject:
    """Widened to hold this tree, whose scores would otherwise leave out all that lies beyond the photograph."""
    photo = subject.figure
    rows, columns = photo.mask.shape
    frame = Frame((rows, columns), photo.base, photo.height)
    column, row, scale = Cloud.of(skeleton, species, 96).placed(frame, turn)
    # The specks are a sample, and stand for the middles of leaves.
    spare = 0.03 * photo.height + scale * organ_model(species, Part.LEAF).reach * species.leaves.enabled
    beyond = np.array([-column.min(), column.max() - columns, row.max() - rows]) + spare
    return subject.widened(*beyond.clip(0, _MOST_ROOM * photo.height).astype(int).tolist())


def fine_mask(skeleton: Skeleton, species: Species, photo: TreeMask, turn: float) -> Array:
    """The tree's mask in the frame of the photograph's."""
    frame = Frame((photo.mask.shape[0], photo.mask.shape[1]), photo.base, photo.height)
    _, leaves, wood = Cloud.of(skeleton, species, photo.height).drawn(frame, turn)
    return leaves + wood > 0.48


def scores_of(photo: TreeMask, tree: TreeMask, species: Species, turn: float) -> dict[str, Any]:
    """The likeness, and what it depends on: a tree that was held inside the outline has it for nothing."""
    return (
        likeness(photo, tree) | trunk_scores(photo, tree) | {"steered": species.shape.form == "outline", "turn": turn}
    )


def quick_scores(subject: Subject, skeleton: Skeleton, species: Species, height: float) -> tuple[dict[str, Any], Pose]:
    """Of a silhouette at its best turn; and its pose in a picture in which the tree is `height` pixels tall."""
    pose = OutlineMatcher(subject.figure).match(skeleton, species).pose
    photo = with_room(subject, skeleton, species, pose.turn).figure
    scores = scores_of(photo, TreeMask(fine_mask(skeleton, species, photo, pose.turn)), species, pose.turn)
    return scores, pose._replace(scale=pose.scale * height / photo.height)
