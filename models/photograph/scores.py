"""A tree's mask in a picture, and how alike two of them are."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import BudwoodError
from ..numeric import masks
from ..numeric.arrays import Array

TRAITS = ("width_to_height", "crown_base", "gap_fraction", "box_dimension")


@dataclass(eq=False)
class TreeMask:
    """Places are in pixels from the top left."""

    mask: Array

    def __post_init__(self) -> None:
        if not self.mask.any() or np.ptp(np.flatnonzero(self.mask.any(axis=1))) < 8:
            raise BudwoodError("no tree found: the mask is empty, or only a few pixels tall")

    @cached_property
    def outline(self) -> Array:
        return masks.outline(self.mask)

    @cached_property
    def box(self) -> tuple[int, int, int, int]:
        return masks.bounds(self.mask)

    @property
    def height(self) -> int:
        return self.box[3] - self.box[1]

    @cached_property
    def base(self) -> tuple[float, float]:
        """The column and row of the trunk's foot. Where limbs reach the ground, it is under their middle."""
        bottom = self.box[3]
        foot = self.mask[bottom - max(self.height // 30, 2) : bottom]
        if np.ptp(np.flatnonzero(foot.any(axis=0))) > 0.15 * self.height:
            foot = self.mask[bottom - self.height // 4 : bottom]
        return float(np.median(np.nonzero(foot)[1])) + 0.5, float(bottom)

    @cached_property
    def profile(self) -> Array:
        """The outline's width in each row from the top to the base."""
        return self.outline[self.box[1] : self.box[3]].sum(axis=1)

    @property
    def width_to_height(self) -> float:
        return (self.box[2] - self.box[0]) / self.height

    @property
    def crown_base(self) -> float:
        """The share of the height below which the outline has less than a third of its greatest width."""
        return float(np.argmax(3 * self.profile[::-1] >= self.profile.max())) / self.height

    @property
    def gap_fraction(self) -> float:
        return 1 - np.count_nonzero(self.mask) / np.count_nonzero(self.outline)

    @property
    def box_dimension(self) -> float:
        """Of the mask's edges, from boxes of 1/128 to 1/16 of the height."""
        rows, columns = np.nonzero(self.mask & ~masks.shrunk(np.pad(self.mask, 1), 1)[1:-1, 1:-1])
        sizes = np.geomspace(max(self.height / 128, 1), max(self.height / 16, 4), 9)
        counts = [len(np.unique((rows - self.box[1]) // s * 10**6 + (columns - self.box[0]) // s)) for s in sizes]
        return float(-np.polyfit(np.log(sizes), np.log(counts), 1)[0])

    def lollipops(self) -> list[Array]:
        """An ellipse and a cone that span the crown, each on a stick: what a fit has to beat."""
        (left, top, right, bottom), (y, x) = self.box, np.indices(self.mask.shape) + 0.5
        down = (y - top) / ((1 - self.crown_base) * self.height)
        across = np.abs(2 * x - left - right) / (right - left)
        stick = (np.abs(x - self.base[0]) < 0.015 * self.height) & (down > 0.5) & (y < bottom)
        return [(np.hypot(across, 2 * down - 1) < 1) | stick, ((across < down) & (down < 1)) | stick]


def likeness(photo: TreeMask, tree: TreeMask) -> dict[str, object]:
    scores: dict[str, object] = {
        "outline_iou": round(masks.overlap(photo.outline, tree.outline), 4),
        "baseline_iou": round(max(masks.overlap(photo.outline, shape) for shape in photo.lollipops()), 4),
    }
    sides = {"photo": photo, "tree": tree}
    return scores | {name: {side: round(getattr(each, name), 4) for side, each in sides.items()} for name in TRAITS}
