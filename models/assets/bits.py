"""A tree's organs and twigs as ellipsoids, which are quick to sort into clusters and to measure."""

from dataclasses import dataclass

import numpy as np

from ..numeric.arrays import Array, Table, cross, norm, perpendicular, pick, unit
from .flats import silhouette_areas
from .painter import View, paint
from .parts import Piece, frames_of
from .source import Source
from .texture import ALPHA, COLOR

_ROUND = 1 / 4  # the deviation across a disc, in diameters


@dataclass
class Bits(Table):
    """Organs and lengths of twig, each as an ellipsoid."""

    center: Array  # (n, 3)
    frame: Array  # (n, 3, 3) unit rows; the second runs along it
    spread: Array  # (n, 3) meters: its deviation along each row
    areas: Array  # (n, 3) m² that it hides, seen along each row
    color: Array  # (n, 3)
    ring: Array
    organ: Array  # its row in the foliage; -1 for the twig from `ring` to the next

    @property
    def width(self) -> Array:
        """Of a twig, in meters."""
        return self.spread[:, 0] / _ROUND

    def seen_along(self, direction: Array) -> Array:
        """The m² that each hides."""
        return norm(self.areas * (self.frame.reshape(-1, 3) @ direction.astype(np.float32)).reshape(-1, 3))


def organ_bits(source: Source) -> Bits:
    foliage, (models, index), scale = source.foliage, source.models, source.scales
    facts = np.array([_facts(model) for model in models], np.float32).reshape(-1, 4, 3)
    middle, spread, areas, color = (facts[:, column].take(index, axis=0) for column in range(4))
    frame = np.ascontiguousarray(frames_of(foliage.rotation))
    center = foliage.position + np.einsum("na,nac->nc", middle * scale, frame)
    areas *= scale.prod(axis=1, keepdims=True) / scale
    return Bits(center, frame, spread * scale, areas, color, foliage.ring, np.arange(len(foliage)))


def _facts(model: Piece) -> tuple[Array, ...]:
    picture = paint([model], View.around(model.position, np.eye(3), 32)).sum(axis=(0, 1))
    color = picture[COLOR] / max(picture[ALPHA], 1)
    return model.position.mean(axis=0), model.position.std(axis=0), silhouette_areas(model) + 1e-12, color


def twig_bits(source: Source, rings: Array) -> Bits:
    """The wood from each of these rings to the next."""
    axes, (looks, key) = source.axes, source.bark
    start, end = pick(axes.center, rings), pick(axes.center, rings + 1)
    along, length, width = unit(end - start), norm(end - start), axes.radius[rings] + axes.radius[rings + 1]
    across = perpendicular(along)
    colors = np.zeros((max(looks) + 1, 3), np.float32)
    for each, look in looks.items():
        colors[each] = look.texture[::8, ::8, COLOR].mean(axis=(0, 1))
    return Bits(
        center=(start + end) / 2,
        frame=np.stack([across, along, cross(across, along)], axis=1),
        spread=np.stack([_ROUND * width, length / 12**0.5, _ROUND * width], axis=1),
        areas=np.stack([width * length, width * width / 4, width * length], axis=1) + 1e-12,
        color=colors[key[rings]],
        ring=rings,
        organ=np.full(len(rings), -1),
    )
