"""Lighter wood: first it loses rings and sides, then twigs."""

from dataclasses import replace

import numpy as np

from ..numeric.arrays import Array, norm, pick, vectors
from ..wood.axes import Axes
from ..wood.rings import side_count
from .parts import Piece
from .source import Fused, Source
from .wood import wood_pieces

# Ever lighter fused wood: its thinnest limbs as a share of the trunk's radius, and its share of the detail.
_FUSIONS = ((0, 0.7), (0.1, 0.55), (0.15, 0.42), (0.25, 0.32), (0.4, 0.24), (0.6, 0.18), (1, 0.14))
_FUSED_SHARE = 0.4  # of the wood's triangles, at most
_TRUNK_DEPTH = 0.75  # radii that a plain trunk reaches under the ground, in place of roots


class Thinning:
    """One number sets how light: the tolerance, in meters by which the wood may stray from its true course."""

    def __init__(self, source: Source) -> None:
        self._source, axes, skeleton = source, source.axes, source.skeleton
        # Past this tolerance, twigs begin to go.
        self.all_twigs = source.size / 1200
        self._distance = np.append(0, np.cumsum(norm(np.diff(axes.center, axis=0)) + 1e-7, dtype=float))
        self._need = _need(axes, self._distance, self.all_twigs / 100)
        # Both never rise toward the tips, so nothing is kept without what carries it. Short stubs go early.
        worth = skeleton.radius0 * (1 + 0.03 * np.log(skeleton.end - np.arange(len(skeleton))))
        worth = np.minimum(worth, 0.03 * skeleton.carried(skeleton.length))
        worth[0] = np.inf
        self._worth = worth[axes.shoot]
        self._is_tip, self._girth = axes.is_tip, axes.girth
        self._most_sides = side_count(self._girth, source.species.wood.detail)
        self._fused: list[Fused] = []

    def standing(self, tolerance: float) -> Array:
        """A mask of the full tree's rings on the shoots that are kept."""
        return self._worth >= 0.35 * (tolerance - self.all_twigs)

    def lost(self, tolerance: float, fused: Fused | None = None) -> Array:
        """A mask of the rings, but for the last, whose wood up to the next ring is left to stand-ins."""
        axes = self._source.axes
        # A stretch of wood belongs to the shoot of the ring that ends it. A stub's stand-in would float by the trunk.
        lost = ~self.standing(tolerance)[1:] & ~self._is_tip[:-1] & ~self._source.skeleton.stubs[axes.shoot[1:]]
        return lost & ~fused.chosen.take(axes.axis[1:]) if fused else lost

    def fused_within(self, triangles: int, spare: int) -> Fused | None:
        """The finest roots and forks for wood of so many triangles, of which `spare` are free."""
        source, most = self._source, min(_FUSED_SHARE * triangles, spare)
        for step, (thinnest, detail) in enumerate(_FUSIONS if source.species.wood.fused else ()):
            if step == len(self._fused):
                self._fused.append(source.lightly_fused(thinnest * float(self._girth[0]), detail))
            if self._fused[step].limbs.triangle_count <= most:
                return self._fused[step]
        return None

    def triangles(self, tolerance: float, fused: Fused | None = None) -> int:
        _, counts, sides = self._plan(tolerance)
        tubes = sides * np.maximum(2 * counts - 3, 0)
        return int(tubes[~fused.chosen].sum()) + fused.limbs.triangle_count if fused else int(tubes.sum())

    def tolerance_for(self, triangles: int, fused: Fused | None = None) -> float:
        """The finest that takes no more than so many triangles. Three are always needed."""
        low, high = self.all_twigs / 100, 100 * self._source.size + 1000
        for _ in range(16):
            middle = (low * high) ** 0.5
            low, high = (low, middle) if self.triangles(middle, fused) <= triangles else (middle, high)
        return high

    def pieces(self, tolerance: float, fused: Fused | None = None, spare: int = 0) -> list[Piece]:
        """So many `spare` triangles give the thickest axes their blunt, capped ends again."""
        kept, counts, sides = self._plan(tolerance)
        full, rings, left = self._source.axes, np.flatnonzero(kept), np.flatnonzero(counts)
        counts, sides = counts[left], sides[left]
        # From any side, a tube of few sides is to be as wide as the round one.
        widening = np.repeat(np.pi / (sides * np.sin(np.pi / sides)), counts).astype(np.float32)
        axes = replace(
            full,
            center=pick(full.center, rings),
            radius=full.radius[rings] * widening,
            offsets=np.append(0, np.cumsum(counts)),
            host_direction=full.host_direction[left],
            host_radius=full.host_radius[left],
            phase=full.phase[left],
        )
        host, share = full.host_ring[left[1:]], full.host_share[left[1:]]
        seats = self._distance[host] * (1 - share.astype(float)) + self._distance[host + 1] * share
        # Each base moves onto its host's new center line, which may move in turn with the host's own base.
        for _ in range(12):
            for column in axes.center.T:
                column[axes.offsets[1:-1]] = np.interp(seats, self._distance[rings], column)
        pointed, thickest = np.empty(len(left), bool), np.argsort(-self._girth[left], kind="stable")
        blunting = (3 * sides - 4) * (~fused.chosen[left] if fused else 1)
        pointed[thickest] = np.cumsum(blunting[thickest]) > spare
        wood = replace(self._source.species.wood, collar=0)
        axes.center[0, 2] -= wood.fused * wood.underground * _TRUNK_DEPTH * axes.radius[0]
        return wood_pieces(self._source, fused, axes, rings, sides, wood, pointed)

    def _plan(self, tolerance: float) -> tuple[Array, Array, Array]:
        """A mask of the rings kept, their number on each axis, and the axis's sides."""
        standing = self.standing(tolerance)
        kept = standing & ((self._need > tolerance) | ~np.roll(standing, -1))
        counts = np.add.reduceat(kept, self._source.axes.offsets[:-1], dtype=np.int64)
        sides = np.ceil(np.pi * np.sqrt(self._girth / (0.24 * tolerance))).astype(np.int64)
        return kept, counts, np.clip(sides, 3, self._most_sides)


def _need(axes: Axes, distance: Array, finest: float) -> Array:
    """The tolerance up to which each ring is needed (Douglas and Peucker), for all axes at once."""
    # Girth shows more than course does.
    points = vectors(*axes.center.T, 3 * axes.radius)
    need = np.zeros(len(distance))
    need[axes.offsets[:-1]] = need[axes.is_tip] = np.inf
    open_rings = np.flatnonzero(need == 0)
    while len(open_rings):
        settled = np.flatnonzero(need)
        stretch = np.searchsorted(settled, open_rings)
        before, after = settled[stretch - 1], settled[stretch]
        share = ((distance[open_rings] - distance[before]) / (distance[after] - distance[before]))[:, None]
        offset = pick(points, open_rings) - pick(points, before) * (1 - share) - pick(points, after) * share
        error = np.sqrt((offset**2).sum(axis=1))
        starts = np.flatnonzero(np.diff(stretch, prepend=-1))
        worst = np.repeat(np.maximum.reduceat(error, starts), np.diff(starts, append=len(error)))
        chosen = (error == worst) & (worst > finest)
        need[open_rings[chosen]] = np.minimum(error, np.minimum(need[before], need[after]))[chosen]
        open_rings = open_rings[~chosen & (worst > finest)]
    return need
