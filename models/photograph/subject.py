"""From a whole photograph to the part that shows the tree, and back."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..errors import BudwoodError
from ..numeric import masks
from ..numeric.arrays import Array
from .pixels import nearest, working
from .scores import TreeMask
from .segment import Box, find_tree
from .sky import find_sky


class Picture(NamedTuple):
    pixels: Array  # (rows, columns, 4) sRGB and alpha, top row first; may be smaller than the file's
    shape: tuple[int, int]  # the file's rows and columns

    def as_mask(self) -> Array:
        """White is the tree; in a cutout, whatever is opaque; in a map of labels, whatever is not 0."""
        light = self.pixels[..., :3].max(axis=2)
        return self.pixels[..., 3] > 0.4 if self.is_cutout else light > 0.5 * light.max()

    def on_white(self) -> Array:
        """sRGB (rows, columns, 3), with white behind a cutout."""
        return 1 + (self.pixels[..., :3] - 1) * self.pixels[..., 3:] if self.is_cutout else self.pixels[..., :3]

    @property
    def is_cutout(self) -> bool:
        return 0.02 < float(np.mean(self.pixels[..., 3] < 0.4)) < 1


def tree_mask(photo: Picture, given: Picture | None = None, box: Box | None = None) -> Array:
    """At the size of the photograph's pixels. `box` is in the file's."""
    shape = photo.pixels.shape[0], photo.pixels.shape[1]
    if given and given.shape != photo.shape:
        sizes = ("{1}x{0}".format(*each.shape) for each in (given, photo))
        raise BudwoodError("the mask is {} pixels, but the photograph is {}".format(*sizes))
    box = box and _scaled(box, photo.shape, shape)
    mask = np.zeros(shape, bool)
    if given or photo.is_cutout:
        window = _window(box, 0, shape) if box else np.s_[:, :]
        mask[window] = (given or photo).as_mask()[window]
        if mask.mean() > 0.5 and np.mean([*mask[0], *mask[:, 0], *mask[:, -1]]) > 0.8:
            raise BudwoodError("the mask is white around the tree; the tree must be white and the rest black")
        return _without_specks(mask)
    window = _window(box, 0.3, shape) if box else np.s_[0 : shape[0], 0 : shape[1]]
    part = photo.pixels[window][..., :3]
    small = working(part)
    if min(small.shape[:2]) < 24:
        raise BudwoodError("no tree found: the photograph, or the box, is too small or too narrow")
    if box:
        corner = np.array([window[1].start, window[0].start] * 2)
        left, top, right, bottom = np.subtract(box, corner).tolist()
        box = _scaled((left, top, right, bottom), part.shape, small.shape)
    mask[window] = nearest(find_tree(small, box), part.shape)
    return mask


def sky_mask(photo: Picture) -> Array:
    """At the size of the photograph's pixels."""
    return nearest(find_sky(working(photo.pixels[..., :3])), (photo.pixels.shape[0], photo.pixels.shape[1]))


@dataclass
class Subject:
    """The tree and its surroundings, at a size that is quick to work on."""

    picture: Array  # (rows, columns, 3) sRGB
    figure: TreeMask
    _window: tuple[slice, slice]  # in the file's pixels, and maybe beyond them
    photo: Picture
    whole_mask: Array  # at the size of the photograph's pixels

    @classmethod
    def of(cls, photo: Picture, mask: Array) -> "Subject":
        window = _window(TreeMask(mask).box, 0.25, mask.shape)
        rows, columns = window
        box = _scaled((columns.start, rows.start, columns.stop, rows.stop), mask.shape, photo.shape)
        picture, figure = working(photo.on_white()[window]), TreeMask(working(mask[window]) >= 0.5)
        return cls(picture, figure, _window(box, 0, photo.shape), photo, mask)

    def widened(self, left: int, right: int, below: int) -> "Subject":
        """With so many blank pixels beyond these edges."""
        (rows, columns), shape, room = self._window, self.figure.mask.shape, ((0, below), (left, right))
        down, across = (rows.stop - rows.start) / shape[0], (columns.stop - columns.start) / shape[1]
        window = (
            slice(rows.start, rows.stop + round(below * down)),
            slice(columns.start - round(left * across), columns.stop + round(right * across)),
        )
        picture = np.pad(self.picture, (*room, (0, 0)), constant_values=1)
        return replace(self, picture=picture, figure=TreeMask(np.pad(self.figure.mask, room)), _window=window)

    def places(self) -> list[Array]:
        """Where the middles of the file's rows, and of its columns, lie in the picture; in its pixels."""
        sides = zip(self._window, self.photo.shape, self.figure.mask.shape, strict=True)
        return [
            (np.arange(side) + 0.5 - span.start) * pixels / (span.stop - span.start) for span, side, pixels in sides
        ]

    def in_frame(self, mask: Array) -> Array:
        """A mask shaped like the picture, in the frame and at the size of the photograph's file."""
        places = zip(self.places(), mask.shape, strict=True)
        sources = [np.floor(place).clip(-1, pixels).astype(np.intp) + 1 for place, pixels in places]
        return np.pad(mask, 1).take(sources[0], 0).take(sources[1], 1)


def _without_specks(mask: Array) -> Array:
    """A stray dot would otherwise count as the tree's top or base."""
    if not mask.any():
        return mask
    patch = masks.labels(masks.grown(mask, max(len(mask) // 60, 1))) * mask
    return mask & (np.bincount(patch.ravel()) > 0.005 * mask.sum())[patch]


def _scaled(box: Box, shape: tuple[int, ...], new: tuple[int, ...]) -> Box:
    left, top, right, bottom = box
    if not (0 <= left < right <= shape[1] and 0 <= top < bottom <= shape[0]):
        raise BudwoodError(f"the box must run from top left to bottom right, within {shape[1]}x{shape[0]} pixels")
    across, down = new[1] / shape[1], new[0] / shape[0]
    return int(left * across), int(top * down), int(np.ceil(right * across - 1e-6)), int(np.ceil(bottom * down - 1e-6))


def _window(box: Box, margin: float, shape: tuple[int, ...]) -> tuple[slice, slice]:
    """The rows and columns of a box that has been widened by a share of its height."""
    left, top, right, bottom = box
    room = int(margin * (bottom - top))
    rows = slice(max(top - room // 2, 0), min(bottom + room // 2, shape[0]))
    return rows, slice(max(left - room, 0), min(right + room, shape[1]))
