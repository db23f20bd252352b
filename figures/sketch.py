"""Line drawings of shoots, in parallel projection."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..models.numeric.arrays import Array, Table
from ..models.tree.skeleton import Skeleton
from .sheet import BLUE, INK, Panel, lines, text

_PADDING = 14  # pixels, enough for a numeral beyond a tip
_NUMERAL_SIZE = 11
_DIGIT = 6.5  # pixels of width at that size


@dataclass(frozen=True)
class View:
    """Where the eye is, in degrees. At 0, 0 it looks along +Y, so +X is to the right."""

    azimuth: float = 0.0  # toward +X
    elevation: float = 0.0
    parallax: float = 0.0  # a further step to the right, about the picture's own vertical

    def project(self, points: Array) -> Array:
        """Points (..., 3) as (..., 2): right and down, in the same unit."""
        azimuth, elevation, parallax = np.radians([self.azimuth, self.elevation, self.parallax])
        right = np.array([np.cos(azimuth), np.sin(azimuth), 0])
        eye = np.array([right[1] * np.cos(elevation), -right[0] * np.cos(elevation), np.sin(elevation)])
        return points @ np.column_stack([right * np.cos(parallax) - eye * np.sin(parallax), np.cross(right, eye)])

    def stereo(self, degrees: float) -> tuple["View", "View"]:
        """The views of the left eye and the right one."""
        return self, replace(self, parallax=degrees)


SIDE = View()
END = View(azimuth=90)
TOP = View(elevation=90)


@dataclass
class Sketch(Table):
    """One row per line."""

    start: Array  # (n, 3) meters
    tip: Array  # (n, 3)
    color: Array  # (n,) as SVG writes it
    width: Array  # (n,) pixels

    @classmethod
    def of(cls, skeleton: Skeleton) -> "Sketch":
        """Every shoot in ink, heavier the more tips it carries."""
        width = np.round(0.8 * skeleton.carried(skeleton.terminal) ** 0.2, 1)
        return cls(skeleton.start, skeleton.tip, np.full(len(skeleton), INK), width)

    def panel(self, label: str, scale: float, *views: View, numerals: Sequence[str] = ()) -> Panel:
        """The views side by side at `scale` pixels per meter; `numerals` has a word or "" for each line."""
        ends = np.stack([self.start, self.tip], axis=1)
        images = np.stack([view.project(ends) * scale for view in views])
        # All views share one frame, or a stereo pair would not fuse.
        padding = np.array([_PADDING + 2 * _overhang(max(numerals, key=len, default="")), _PADDING])
        images += padding - images.min(axis=(0, 1, 2))
        width, height = images.max(axis=(0, 1, 2)) + padding
        parts = []
        for number, image in enumerate(images):
            image[..., 0] += number * width
            for color, weight in dict.fromkeys(zip(self.color, self.width, strict=True)):
                parts.append(lines(image[(self.color == color) & (self.width == weight)], color, weight))
            parts += _numerals(image, numerals)
        return Panel(label, width * len(views), height, "".join(parts))


def _overhang(numeral: str) -> float:
    """Pixels by which it reaches further to each side than two digits do."""
    return _DIGIT * max(len(numeral) - 2, 0) / 2


def _numerals(image: Array, numerals: Sequence[str]) -> list[str]:
    """Each numeral beside its line's tip, at the spot that is farthest from all lines and other numerals."""
    if not numerals:
        return []
    share = np.linspace(0, 1, 25)[:, None, None]
    taken = (image[:, 0] * (1 - share) + image[:, 1] * share).reshape(-1, 2)
    compass = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    ring = np.column_stack([np.cos(compass), np.sin(compass)])
    parts = []
    for (_, tip), numeral in zip(image, numerals, strict=True):
        if numeral:
            overhang = np.array([_overhang(numeral), 0])
            spots = tip + (9 + overhang) * ring
            gaps = (np.abs(spots[:, None] - taken) - overhang).clip(0)
            spot = spots[np.linalg.norm(gaps, axis=2).min(axis=1).argmax()]
            taken = np.vstack([taken, spot + (6 + overhang) * ring])
            parts.append(text(spot[0], spot[1] + 0.36 * _NUMERAL_SIZE, numeral, size=_NUMERAL_SIZE, color=BLUE))
    return parts
