"""A photograph with its own tree painted out, and a rendered one set in its place."""

import numpy as np

from ..numeric.arrays import Array
from .light import core
from .painting_out import painted_out
from .pixels import blurred, enlarged
from .subject import Subject

_SHARPEN = 0.6  # makes up for the denoiser and the enlargement
_TONES = 0.1, 0.9  # the quantiles of the two trees' colors that are matched
_MOST_HAZE, _MOST_TINT = 0.07, 0.05  # how far a channel may move for that
_GRAY_TO_LEAF = 0.25, 0.5  # saturations
_STRIP = 256  # rows of the file that are made at once, to spare memory


def composite(subject: Subject, picture: Array, cover: Array) -> Array:
    """sRGB (rows, columns, 3) at the size of the photograph's file, top row first.

    `picture` is the tree in sRGB and `cover` its share of each pixel, both shaped like the subject's picture.
    """
    behind, (rows, columns) = painted_out(subject.photo.on_white(), subject.whole_mask), subject.photo.shape
    tree = np.dstack([_graded(picture, cover, subject) * cover[..., None], cover])
    near = blurred(tree, 1)
    # Only within the tree, so that its edge stays soft.
    detail = (tree[..., :3] - near[..., :3] / np.maximum(near[..., 3:], 1e-6) * tree[..., 3:]) * near[..., 3:]
    tree[..., :3] += _SHARPEN * detail
    tree, (down, across) = np.pad(tree, ((1, 1), (1, 1), (0, 0))), subject.places()
    result = np.empty((rows, columns, 3), np.float16)
    own_rows, own_columns = (
        (np.arange(new) + 0.5) * old / new for new, old in zip((rows, columns), behind.shape, strict=False)
    )
    for start in range(0, rows, _STRIP):
        strip = np.s_[start : start + _STRIP]
        front = enlarged(tree, down[strip] + 1, across + 1)
        result[strip] = (front[..., :3] + (1 - front[..., 3:]) * enlarged(behind, own_rows[strip], own_columns)).clip(
            0, 1
        )
    return result


def _graded(picture: Array, cover: Array, subject: Subject) -> Array:
    """With some of the photograph's haze and tint, in the shadows and in the lights."""
    ours = picture[core(cover >= min(0.5, cover.max()))]
    (dark, light), wanted = (
        np.quantile(each, _TONES, axis=0) for each in (ours, subject.picture[core(subject.figure.mask)])
    )
    in_shadow, in_light = wanted - (dark, light)
    change = in_shadow + (in_light - in_shadow) * ((picture - dark) / np.maximum(light - dark, 0.1)).clip(0, 1)
    haze = change.mean(axis=2, keepdims=True)
    # The tint is that of the leaves, and gray bark must not take it.
    colorful = np.ptp(picture, axis=2, keepdims=True) / (picture.max(axis=2, keepdims=True) + 0.05)
    tint = (change - haze).clip(-_MOST_TINT, _MOST_TINT) * np.interp(colorful, _GRAY_TO_LEAF, (0, 1))
    return picture + haze.clip(-_MOST_HAZE, _MOST_HAZE) + tint
