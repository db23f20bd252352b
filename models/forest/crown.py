"""A crown as a table of simple shapes, which can be thinned without losing its cover."""

from dataclasses import dataclass, replace

import numpy as np

from ..assets.painter import View, hidden_area, mean_hidden_area, side_axes
from ..assets.parts import NO_LOOK, Piece
from ..assets.source import Source
from ..foliage.organs import Organ
from ..foliage.table import ALL_YEAR, MEAN_TINT, Foliage, Part
from ..numeric import raster
from ..numeric.arrays import (
    Array,
    Table,
    cross,
    euler_angles,
    norm,
    perpendicular,
    pick,
    rotated,
    running_total,
    turn,
    unit,
)

TWIG = len(Part)  # in place of a Part, for a length of wood
_ROUND = 0.45  # an organ that hides this share from the side of what it does from above gets a second diamond
_DIAMOND = np.array([(0, -1), (1, 0), (0, 1), (-1, 0)], np.float32)
_UV_CENTER, _UV_REACH = (0.45, 0.5), 0.4  # clear of the stalk's band
_TWIG_STRETCH = 0.4  # the power of its gain in area by which a twig that stands for many is longer
_COVER_PIXELS, _COVER_TRIES, _COVER_GAINS = 192, 4, (0.1, 1.2)
_FEW_TRIANGLES = 4


@dataclass
class Crown(Table):
    """One row per organ or length of twig. The columns that it shares with `Foliage` mean the same."""

    part: Array  # Part, or TWIG
    center: Array  # (n, 3) meters
    rotation: Array
    scale: Array
    breadth: Array  # a further scale across it
    area: Array  # m² that it hides, as a mean over all directions
    tint: Array
    appears: Array
    lasts: Array
    turns: Array
    ring: Array

    @classmethod
    def of(cls, source: Source, twig_rings: Array) -> "Crown":
        """With the wood from each of these rings to the next."""
        return cls.join([_organs(source), _twigs(source, twig_rings)])

    def thinned(self, counts: dict[int, int]) -> "Crown":
        """At most so many of each part, which are larger, so that they have the area of all."""
        parts = [_fewer(self.take(self.part == part), count) for part, count in counts.items()]
        return Crown.join(parts)

    def hiding_as(self, whole: "Crown") -> "Crown":
        """Thinning loses the overlaps in clumps. With this, each part hides as much as it does in the `whole`."""
        parts = [(self.take(self.part == part), whole.take(self.part == part)) for part in np.unique(self.part)]
        return Crown.join([_fitted(*pair) for pair in parts]) if parts else self

    def enlarged(self, gain: Array | float) -> "Crown":
        """By this factor of area."""
        power = np.where(self.part == TWIG, _TWIG_STRETCH, 0.5)
        longer = np.asarray(gain) ** power
        return replace(self, scale=self.scale * longer, breadth=self.breadth * gain / longer**2, area=self.area * gain)


def _organs(source: Source) -> Crown:
    foliage: Foliage = source.year_round
    models = [source.organ(part) if (foliage.part == part).any() else None for part in Part]
    middles = np.array([middle_of(model) if model else np.zeros(3) for model in models], np.float32)
    areas = np.array([mean_cover(model) if model else 0 for model in models], np.float32)
    center = foliage.position + rotated(pick(middles, foliage.part) * foliage.scale[:, None], foliage.rotation)
    shared = {
        name: getattr(foliage, name) for name in ("part", "rotation", "scale", "tint", "appears", "lasts", "turns")
    }
    area = areas.take(foliage.part) * foliage.scale**2
    return Crown(center=center, breadth=np.ones_like(area), area=area, ring=foliage.ring, **shared)


def _twigs(source: Source, rings: Array) -> Crown:
    axes, ones = source.axes, np.ones(len(rings), np.float32)
    start, end = pick(axes.center, rings), pick(axes.center, rings + 1)
    along, length = unit(end - start), np.maximum(norm(end - start), 1e-6)
    width, across = axes.radius[rings] + axes.radius[rings + 1], perpendicular(along)
    return Crown(
        part=np.full(len(rings), TWIG, np.int8),
        center=(start + end) / 2,
        rotation=euler_angles(along, turn(across, cross(along, across), 2.4 * (rings % 89))),
        scale=length,
        breadth=width / length,
        area=np.pi / 4 * width * length,
        tint=MEAN_TINT * ones,
        appears=0 * ones,
        lasts=ALL_YEAR * ones,
        turns=ALL_YEAR * ones,
        ring=rings,
    )


def _fewer(crown: Crown, count: int) -> Crown:
    """Taken at even steps of area along the table, which keeps neighbors together, so that they spread evenly."""
    if len(crown) <= count:
        return crown
    total = running_total(crown.area.astype(float))
    # Each step is entered at another place, or the steps could keep time with a repeated cluster.
    marks = (np.arange(count) + np.arange(count) * 0.618034 % 1) * total[-1] / count
    rows, hits = np.unique(total.searchsorted(marks, "right") - 1, return_counts=True)
    fewer = crown.take(rows)
    return fewer.enlarged(hits * total[-1] / count / fewer.area)


def _fitted(crown: Crown, whole: Crown) -> Crown:
    if len(crown) == len(whole):
        return crown
    # With room for large shapes to stand out of the crown.
    reach = 0.5 * float(np.sqrt(crown.area.max()))
    corners = np.array([whole.center.min(axis=0) - reach, whole.center.max(axis=0) + reach])
    views = [View.around(corners, side_axes(degrees), _COVER_PIXELS) for degrees in (0, 90)]

    def cover(shapes: Crown, gain: float) -> float:
        masks = (
            raster.squares(view.project(shapes.center), gain * shapes.area / view.pixel_area, (view.pixels,) * 2)
            for view in views
        )
        return 1 + sum(map(np.count_nonzero, masks))

    wanted, gain = cover(whole, 1), 1.0
    for _ in range(_COVER_TRIES):
        gain = float(np.clip(gain * (wanted / cover(crown, gain)) ** 2, *_COVER_GAINS))
    return crown.enlarged(gain)


def middle_of(organ: Organ) -> Array:
    return (organ.vertices.min(axis=0) + organ.vertices.max(axis=0)) / 2


def _solid(organ: Organ) -> Piece:
    return Piece.of(NO_LOOK, organ.triangles, organ.vertices, organ.uv)


def mean_cover(organ: Organ) -> float:
    return mean_hidden_area(_solid(organ), _COVER_PIXELS)


def stand_in(organ: Organ, *, generated: bool) -> Organ:
    """A diamond or two around the origin, that hide as much. A user's own model lends them one spot of its picture."""
    if len(organ.triangles) <= _FEW_TRIANGLES:
        return centered(organ)
    side, top = (hidden_area(_solid(organ), np.eye(3)[order], _COVER_PIXELS) for order in ([1, 2, 0], [0, 1, 2]))
    length = float(np.ptp(organ.vertices[:, 1])) + 1e-6
    flat = np.column_stack([_DIAMOND * (top / length, length / 2), np.zeros(4)])
    upright = np.column_stack([np.zeros(4), _DIAMOND[:, ::-1] * (length / 2, side / length)])
    diamonds = [each for each, area in ((flat, top), (upright, side)) if area >= _ROUND * max(top, side)]
    triangles = (4 * np.arange(len(diamonds))[:, None] + (0, 1, 2, 0, 2, 3)).reshape(-1, 3)
    corners = organ.vertices[organ.triangles]
    largest = organ.triangles[norm(cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])).argmax()]
    uv = _UV_CENTER + _UV_REACH * _DIAMOND if generated else np.tile(organ.uv[largest].mean(axis=0), (4, 1))
    simple = replace(organ, vertices=np.vstack(diamonds), triangles=triangles, uv=np.tile(uv, (len(diamonds), 1)))
    return replace(simple, vertices=simple.vertices * np.sqrt(mean_cover(organ) / mean_cover(simple)))


def centered(organ: Organ) -> Organ:
    return replace(organ, vertices=organ.vertices - middle_of(organ))


def twig_model() -> Organ:
    """One triangle. It is pi times as broad as a round twig of its scale, and so hides as much on average."""
    vertices = np.array([(-np.pi / 2, -0.5, 0), (np.pi / 2, -0.5, 0), (0, 0.5, 0)], np.float32)
    return Organ(vertices, np.array([(0, 1, 2)]), vertices[:, :2] * (0.02, 0.2), 0, 1)
