"""The sheet that sets a tree beside a photograph. It is pixels, since most of it is."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..models.numeric import masks
from ..models.numeric.arrays import Array
from ..models.photograph.pixels import nearest, resampled
from ..models.photograph.scores import TreeMask

Lettering = Callable[[str, int], Array]

_HEIGHT, _WIDEST, _PROFILE, _GAP, _TEXT = 520, 700, 240, 16, 19  # pixels
_LINE, _TABLE, _COLUMN, _COLUMNS = 26, 92, 138, 6
_INK, _BOTH, _PHOTO, _TREE = np.array([(0.13, 0.13, 0.13), (0.3, 0.3, 0.3), (0.9, 0.45, 0.05), (0.1, 0.45, 0.85)])


def comparison_sheet(
    pictures: tuple[Array, Array],
    figures: tuple[TreeMask, TreeMask],
    limbs: Array,
    scores: Mapping[str, Any],
    lettering: Lettering,
) -> Array:
    """`pictures` (sRGB) and `figures` are the photograph's, then the tree's. `limbs` masks those that were traced.

    All arrays have their top row first.
    """
    rows, columns = figures[0].mask.shape
    share = min(_HEIGHT / rows, _WIDEST / columns)
    shape = max(round(rows * share), 1), max(round(columns * share), 1)
    panels = [resampled(picture, shape) for picture in (*pictures, _overlay(*figures, limbs))]
    panels.append(_profiles(figures, shape[0]))
    lefts = np.cumsum([_GAP, *(max(panel.shape[1], 190) + _GAP for panel in panels)]).tolist()
    top, paired = (
        _GAP + 3 * _TEXT + 12,
        [name for name, each in scores.items() if isinstance(each, dict) and "photo" in each],
    )
    tables = [paired[first : first + _COLUMNS] for first in range(0, len(paired), _COLUMNS)]
    sheet = np.ones((top + shape[0] + len(tables) * _TABLE + _GAP, max(lefts[-1], 1000), 3), np.float32)

    def write(words: str, left: int, row: int, color: Array = _INK, size: int = _TEXT) -> None:
        ink = lettering(words, size)[:, : sheet.shape[1] - left, None]
        place = sheet[row : row + ink.shape[0], left : left + ink.shape[1]]
        place += ink * (color - place)

    steering = ", steered by the outline" * scores["steered"]
    title = f"Outline IoU {scores['outline_iou']:.2f}{steering}  (ellipse or cone {scores['baseline_iou']:.2f})"
    title += "" if (met := scores["limbs_met"]) is None else f"    Limbs met {met:.0%}"
    write(title, _GAP, _GAP - 4, size=_TEXT + 6)
    labels = "Photograph", f"{scores['species']}, {scores['age']} years"[:36], "Overlay", "Crown width by height"
    for panel, left, label in zip(panels, lefts, labels, strict=False):
        sheet[top : top + panel.shape[0], left : left + panel.shape[1]] = panel
        write(label, left, top - _TEXT - 8)
    for row, names in zip(range(top + shape[0] + _GAP, len(sheet), _TABLE), tables, strict=False):
        for line, (side, label, color) in enumerate((("photo", "Photograph", _PHOTO), ("tree", "Tree", _TREE)), 1):
            write(label, _GAP, row + _LINE * line, color)
            for number, value in enumerate((scores[name][side] for name in names), 1):
                write("hidden" if value is None else f"{value:.3g}", _GAP + _COLUMN * number, row + _LINE * line, color)
        for number, name in enumerate(names, 1):
            write(name.replace("_", " ").capitalize(), _GAP + _COLUMN * number, row)
    return sheet


def _overlay(photo: TreeMask, tree: TreeMask, limbs: Array) -> Array:
    picture = np.ones((*photo.mask.shape, 3), np.float32)
    for figure, color in ((photo, _PHOTO), (tree, _TREE)):
        picture[figure.mask] = 0.45 + 0.55 * color
    picture[photo.mask & tree.mask] = 0.3 + _BOTH
    picture[limbs] = 0.6 * _PHOTO
    for figure, color in ((photo, _PHOTO), (tree, _TREE)):
        picture[figure.outline & ~masks.shrunk(figure.outline, 2)] = color
    return picture


def _profiles(figures: tuple[TreeMask, TreeMask], rows: int) -> Array:
    picture = np.full((rows, _PROFILE, 3), 0.96, np.float32)
    widths = [figure.outline.sum(axis=1, keepdims=True) for figure in figures]
    for width, color in zip(widths, (_PHOTO, _TREE), strict=True):
        under = np.arange(_PROFILE) < nearest(width, (rows, 1)) * (0.95 * _PROFILE / np.max(widths))
        picture[under] += 0.12 * (color - picture[under])
        picture[under & ~masks.shrunk(under, 2)] = color
    return picture
