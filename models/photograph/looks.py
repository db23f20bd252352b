"""Measures of what people see in a picture of a tree. None depends on the picture's size."""

from functools import cached_property

import numpy as np

from ..numeric import masks
from ..numeric.arrays import Array
from .pixels import blurred, resampled
from .scores import TreeMask

_SIZE = 144  # pixels: the geometric mean of the tree's height and width, at which all is measured
_MARGIN = 12  # pixels around it
_RADII = (1, 2, 4, 8)  # pixels; each band of detail is what one such blur takes from the last
_LEVELS = {"tip": 0.07, "top": 0.2, "shoulder": 0.4, "waist": 0.65, "skirt": 0.88}  # down the crown
_LUMA = np.array([0.3, 0.55, 0.15])
_BLACK = 0.03  # added to a lightness, since a camera's deepest shades are mostly noise
_LIT = 0.4, 0.92  # the quantiles of lightness between which foliage shows its color: neither shade, glint nor sky
_UPPER = 0.7  # the share of the crown that usually stands against sky, where a mask can be trusted
_LEAST_BOLE = 0.05  # of the height: a trunk that shows less is not measured
_SKY_BLUE, _SKY_LIGHT = 0.1, 0.4  # sky that a mask has taken in is so much bluer than red, and at least so light
_LEAST_SOLID = 0.3  # of a mask; if less is left without the sky, then the tree itself is blue
_SILHOUETTE = 0.14  # a crown whose lit parts are darker than this stands against the light
_GRAY = 0.01  # the most by which the channels of a black-and-white picture differ
_TINY = 1e-6


def foliage_looks(picture: Array, figure: TreeMask) -> dict[str, float]:
    """Of the tree in sRGB pixels (rows, columns, 3), rounded for people to read.

    - `grain`: the contrast of the finest detail, as a share of the foliage's lightness;
    - `direction`: from -1 for level layers, through 0, to 1 for upright or hanging strands;
    - `clump_size`: the mean width of its lights and shades, as a share of the tree's height;
    - `hue` of the lit foliage in degrees: 0 is red, 60 yellow and 120 green;
    - `lightness` of the same, from 0 to 1.
    """
    tree = _Sight(picture, figure)
    red, green, blue = tree.color
    hue = np.degrees(np.arctan2(3**0.5 * (green - blue), 2 * red - green - blue))
    widths = np.log(4 * np.array(_RADII) / tree.height)
    return {
        "grain": round(float(tree.contrasts[0]), 3),
        "direction": round(float(tree.streaks[0]), 3),
        "clump_size": round(float(np.exp(np.average(widths, weights=tree.contrasts**2))), 3),
        "hue": float(round(hue) % 360),
        "lightness": round(float(tree.color @ _LUMA), 3),
    }


def looks(picture: Array, figure: TreeMask) -> dict[str, float]:
    """All that a species is chosen by. Sizes and contrasts are logarithms.

    What the picture cannot tell is NaN: a hidden trunk's measures, tints in black and white, a silhouette's colors.
    """
    tree = _Sight(picture, figure)
    found = tree.habit() | tree.foliage() | tree.trunk()
    if dark := tree.color.max() < _SILHOUETTE:
        found |= dict.fromkeys(("lightness", "bark_lightness"), np.nan)
    if dark or np.ptp(tree.seen, axis=2).max() < _GRAY:
        found |= dict.fromkeys(("redness", "yellowness", "bark_redness"), np.nan)
    return {name: float(value) for name, value in found.items()}


class _Sight:
    """A tree at the size at which it is measured."""

    def __init__(self, picture: Array, figure: TreeMask) -> None:
        left, top, right, bottom = figure.box
        scale = min(_SIZE / np.sqrt((bottom - top) * (right - left)), 3 * _SIZE / max(bottom - top, right - left))
        self.height, width = (max(round(side * scale), 2) for side in (bottom - top, right - left))
        pixels, mask = picture[top:bottom, left:right, :3], figure.mask[top:bottom, left:right]
        red, green, blue = pixels.transpose(2, 0, 1)
        solid = mask & ~((blue > green) & (blue > red + _SKY_BLUE) & (blue > _SKY_LIGHT))
        solid = solid if solid.sum() > _LEAST_SOLID * mask.sum() else mask
        small = resampled(np.dstack([pixels * solid[..., None], solid, mask]), (self.height, width))
        small = np.pad(small.clip(0, 1), ((_MARGIN,), (_MARGIN,), (0,)))
        # Gaps are black, like the hollows between clumps, so it matters little whether a mask has found them.
        self.seen, self.cover = small[..., :3], small[..., 3]
        self.outline = masks.outline(small[..., 4] >= 0.3 * small[..., 4].max())
        widths = blurred(self.outline.sum(axis=1), 2, (0,))
        self.widest = float(np.quantile(widths[widths > 0], 0.95))
        self.widths = widths / self.widest
        self.depth = max(int(np.flatnonzero(self.widths >= 1 / 3)[-1]) + 1 - _MARGIN, 2)  # of the crown
        self.down = (np.arange(len(widths))[:, None] + 0.5 - _MARGIN) / self.depth
        self.crown = self.outline & (self.down <= 1)
        self.across = np.arange(self.cover.shape[1]) - _mean(np.arange(self.cover.shape[1]), self.crown)

    @cached_property
    def colors(self) -> Array:
        """Of the crown's lit pixels, shape (n, 3)."""
        within = self.crown & (self.down < 0.85)
        solid = within & (self.cover >= np.median(self.cover[within]) - 0.05) if within.any() else self.outline
        colors = self.seen[solid] / np.maximum(self.cover[solid, None], _TINY)
        light = colors @ _LUMA
        low, high = np.quantile(light, _LIT, method="nearest")
        return colors[(light >= low) & (light <= high)]

    @property
    def color(self) -> Array:
        return self.colors.mean(axis=0)

    @cached_property
    def bands(self) -> list[Array]:
        """The detail in the crown's lightness, from fine to coarse, as a share of the lightness around it."""
        known = np.dstack([(self.seen @ _LUMA) * self.crown, self.crown])
        means = [known[..., 0]]
        for radius in _RADII:
            known = blurred(known, radius)
            means.append(known[..., 0] / np.maximum(known[..., 1], _TINY))
        return list(-np.diff(means, axis=0) / (means[-1] + _BLACK) * self.crown)

    @cached_property
    def contrasts(self) -> Array:
        return np.array([_mean(np.abs(band), self.crown) for band in self.bands]) + 1e-3

    @property
    def streaks(self) -> Array:
        """The foliage's `direction`, over all but its coarsest detail."""
        return np.mean([self.direction(band, self.crown) for band in self.bands[:-1]], axis=0)

    def direction(self, values: Array, where: Array) -> tuple[float, float, float]:
        """How upright the streaks in `values` are, how they rise away from the trunk, and how far they agree nearby."""
        down, across = np.gradient(values)
        doubled = (across + 1j * down) ** 2 * masks.shrunk(where, 1)
        # A few strong edges, such as a limb's, should not outweigh the foliage.
        doubled /= np.sqrt(np.abs(doubled)) + _TINY
        total = np.abs(doubled).sum() + _TINY
        nearby = np.hypot(blurred(doubled.real, 5), blurred(doubled.imag, 5)).sum()
        rising = (doubled.imag * np.sign(self.across)).sum()
        return float(doubled.real.sum() / total), float(rising / total), float(nearby / total)

    def habit(self) -> dict[str, float]:
        upper, soft = self.down < _UPPER, blurred(self.cover, 1)
        edges = np.broadcast_to(upper, soft.shape)
        upright, rising, _ = self.direction(soft - blurred(soft, 3), edges)
        hull = masks.shrunk(masks.grown(self.outline, _MARGIN - 2), _MARGIN - 2)
        rim = self.outline & ~masks.shrunk(self.outline, 4)
        return {
            "breadth": np.log(self.widest / self.depth),
            "bole": 1 - self.depth / self.height,
            **{name: np.interp(level, self.down[:, 0], self.widths) for name, level in _LEVELS.items()},
            "lobes": np.sqrt(1 - _mean(self.outline, hull & upper)),
            "fringe": 1 - _mean(self.cover, rim & upper),
            "gaps": np.sqrt(max(1 - _mean(self.cover, self.outline & ~rim & upper), 0)),
            "edge_direction": upright,
            "edge_rise": rising,
        }

    def foliage(self) -> dict[str, float]:
        """Without the contrast of the finest detail, which tells more of the camera than of the tree."""
        middling, broad, coarse = np.log(self.contrasts[1:])
        redness, yellowness = _tints(self.color)
        return {
            "contrast": middling,
            "tufts": broad - middling,
            "clumps": coarse - broad,
            **dict(zip(("direction", "rise", "order"), self.streaks, strict=True)),
            "redness": redness,
            "yellowness": yellowness,
            "lightness": np.log(self.color @ _LUMA + _BLACK),
        }

    def trunk(self) -> dict[str, float]:
        """From the narrower half of the rows below the crown."""
        rows = np.arange(_MARGIN + self.depth, _MARGIN + self.height)
        rows = rows[self.cover[rows].sum(axis=1) > 0.3]
        if len(rows) < max(_LEAST_BOLE * self.height, 2):
            return dict.fromkeys(("trunk", "bark_lightness", "bark_redness"), np.nan)
        rows = rows[np.argsort(self.cover[rows].sum(axis=1), kind="stable")[: len(rows) // 2]]
        area = self.cover[rows].sum()
        bark = self.seen[rows].sum(axis=(0, 1)) / area
        return {
            "trunk": np.log(area / len(rows) / np.sqrt(self.widest * self.height)),
            "bark_lightness": np.log(bark @ _LUMA + _BLACK),
            "bark_redness": _tints(bark)[0],
        }


def _tints(color: Array) -> tuple[float, float]:
    """How much redder than green a color is, and how much yellower than blue; both are 0 for gray."""
    red, green, blue = color / (color.sum() + 3 * _BLACK)
    return red - green, (red + green) / 2 - blue


def _mean(values: Array, where: Array) -> float:
    return float((values * where).sum() / max(np.count_nonzero(where), 1))
