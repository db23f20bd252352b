"""Quick pictures of how much of the sky a tree hides, without placing a leaf or meshing a twig."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..foliage.organs import leaf_organ
from ..foliage.placement import flowering_shoots, leafy_shoots
from ..foliage.table import Part, organ_model
from ..numeric import chance, raster
from ..numeric.arrays import UP, Array, expand, hypot, pick, unit, vectors
from ..parameters import Species
from ..parameters.organs import Blade
from ..tree.skeleton import Skeleton
from .viewpoint import Viewpoint

# In heights of the tree: the side of the least patch that counts as its top, and how much may stand above that.
_SMALLEST_SEEN, _MOST_UNSEEN = 0.005, 0.04


class Frame(NamedTuple):
    """A picture, and where the tree stands in it; in pixels from the top left."""

    shape: tuple[int, int]
    base: tuple[float, float]  # column and row
    height: float


class Pose(NamedTuple):
    """How a tree is brought into a frame: turned, seen from a viewpoint, and scaled alike in both directions."""

    turn: float  # degrees about Z
    viewpoint: Viewpoint
    scale: float  # pixels per meter at the trunk


@dataclass
class Cloud:
    """A tree as specks that each hide some area: its leaves first, then its thin wood, then its thick wood."""

    points: Array  # (n, 3)
    area: Array  # (n,) m²
    leaves: int
    thin: int
    viewpoint: Viewpoint

    @classmethod
    def of(cls, skeleton: Skeleton, species: Species, pixels: float) -> "Cloud":
        """Fine enough to be drawn `pixels` tall."""
        height, length = max(float(skeleton.tip[:, 2].max()), 1e-3), skeleton.length
        step, radius = max(height, float(length.max())) / pixels, (skeleton.radius0 + skeleton.radius1) / 2
        leaves, leaf_area = _leaf_specks(skeleton, species, int(2.5 * pixels**2))
        thick = radius > 0.35 * step
        # Twigs are many and short, so each has a chance of a speck.
        counts = (length / step * np.where(thick, 2, 0.5) + chance.uniform(skeleton.lineage, "speck")).astype(np.int64)
        order = np.concatenate([np.flatnonzero(~thick), np.flatnonzero(thick)])
        on, number = expand(counts[order])
        rows = order[on]
        wood = skeleton.along(rows, (number + 0.5) / counts[rows])
        wood_area = np.where(thick[rows], 4 * radius[rows] ** 2, 0.8 * 2 * radius[rows] * 2 * step)
        ends = skeleton.tip[:1], _flower_tops(skeleton, species)  # they hide nothing, and only set its height
        return cls(
            points=np.asfortranarray(np.concatenate([leaves, wood, *ends]), np.float32),
            area=np.concatenate([leaf_area, wood_area, np.zeros(sum(map(len, ends)))]),
            leaves=len(leaves),
            thin=int(counts[~thick].sum()),
            viewpoint=Viewpoint.of(height, hypot(skeleton.tip[:, 0], skeleton.tip[:, 1]).max()),
        )

    def placed(self, frame: Frame, turn: float) -> tuple[Array, Array, float]:
        """Each speck's column and row, and the pixels per meter that put its base and top on the frame's."""
        (x, y, z), angle = self.points.T, np.radians(turn, dtype=np.float32)
        cosine, sine = np.cos(angle), np.sin(angle)
        across, up = self.viewpoint.flattened(vectors(cosine * x - sine * y, sine * x + cosine * y, z)).T
        scale = frame.height / max(self._top(up), 1e-3)
        return frame.base[0] + scale * across, frame.base[1] - scale * up, scale

    def _top(self, up: Array) -> float:
        """Of what would show in a mask, which a lone twig does not; but no lower than the specks that hide nothing."""
        highest = float(up.max())
        rows = np.flatnonzero(up >= (1 - _MOST_UNSEEN) * highest)
        rows = rows[np.argsort(-up[rows])]
        above = np.where(self.area[rows] > 0, self.area[rows], np.inf).cumsum()
        return (
            float(up[rows[min(above.searchsorted((_SMALLEST_SEEN * highest) ** 2), len(rows) - 1)]])
            if len(rows)
            else 0.0
        )

    def drawn(self, frame: Frame, turn: float) -> tuple[Pose, Array, Array]:
        """Its pose in the frame, and the optical depth of its leaves and of its wood."""
        (column, row, scale), (rows, columns) = self.placed(frame, turn), frame.shape
        index = (row + 1).clip(0, rows + 1).astype(np.intp) * (columns + 2)
        index += (column + 1).clip(0, columns + 1).astype(np.intp)
        area, thick = self.area * scale**2, slice(self.leaves + self.thin, None)
        leaves, wood = (
            np.bincount(index[part], area[part], (rows + 2) * (columns + 2)).reshape(rows + 2, -1)[1:-1, 1:-1]
            for part in (slice(self.leaves), slice(self.leaves, thick.start))
        )
        solid = raster.squares(vectors(column[thick], row[thick]), area[thick], frame.shape)
        return Pose(turn, self.viewpoint, scale), leaves, wood + 9 * solid


def _flower_tops(skeleton: Skeleton, species: Species) -> Array:
    """Points (n, 3) up to which the flowers that are open stand above their shoots."""
    calendar, lift = species.calendar, species.bloom.flower_lift
    since, lasting = ((time - calendar.flowers_from) % 1 for time in (species.time_of_year, calendar.flowers_until))
    rows = flowering_shoots(skeleton, species) if since < lasting and lift > 0 else np.zeros(0, np.int64)
    return pick(skeleton.tip, rows) + lift * organ_model(species, Part.FLOWER).reach * UP


def _leaf_specks(skeleton: Skeleton, species: Species, wanted: int) -> tuple[Array, Array]:
    calendar, leaves = species.calendar, species.leaves
    since = (species.time_of_year - calendar.bud_break) % 1
    true_area, shadow, reach = _leaf_facts(species.blade)
    rows, counts, scale = leafy_shoots(skeleton, species, true_area)
    if not len(rows) or not (calendar.evergreen or since < (calendar.leaf_fall - calendar.bud_break) % 1):
        return np.zeros((0, 3)), np.zeros(0)
    each = max(wanted // len(rows), 1)
    on, number = expand(np.full(len(rows), each))
    lineage, shoot = chance.descend(skeleton.lineage[rows[on]], number), rows[on]
    seats = skeleton.along(shoot, 1 - chance.uniform(lineage, "seat") * (1 - leaves.crowding))
    along = unit(pick(skeleton.tip, shoot) - pick(skeleton.start, shoot))
    angle = np.radians(leaves.angle)
    heading = unit(np.cos(angle) * along + 0.7 * np.sin(angle) * chance.scatter(lineage, "heading"))
    heading = unit(heading - (0, 0, leaves.droop)) * (0.25 + 0.7 * chance.uniform(lineage, "along"))[:, None]
    return seats + reach * heading, (shadow * counts * scale**2 / each)[on]


@lru_cache(maxsize=32)
def _leaf_facts(blade: Blade) -> tuple[float, float, float]:
    """A leaf's area, the mean area that it hides, and its length."""
    leaf = leaf_organ(blade)
    a, b, c = leaf.vertices[leaf.triangles.T]
    # Facing every way, flat pieces would hide half their area. Leaves lie more level than that, and overlap.
    return leaf.area, 0.42 * float(np.linalg.norm(np.cross(b - a, c - a), axis=1).sum()) / 2, leaf.reach
