"""Spending a budget of triangles."""

from functools import cached_property

import numpy as np

from ..numeric.arrays import norm
from . import cards
from .bits import Bits, organ_bits, twig_bits
from .card_pictures import Pictures
from .flats import flat_organs, impostor
from .parts import Level, Piece
from .request import IMPOSTOR_TRIANGLES, LEAST_FOR_WOOD
from .source import Source
from .thinning import Thinning
from .wood import full_wood

_PICTURED_BUDGET = 20_000  # for the tree that an impostor shows
_IMPOSTOR_PIXELS, _LAST_PIXELS = 512, 256  # of each view: of one that stands alone, and of one that ends a chain
# For a conifer's first level, for any other that is seen from near, and for the rest. Together they fill an atlas.
_NEEDLES, _NEAR, _FAR = Pictures(4, 512, single_needles=True), Pictures(12, 256), Pictures(8, 128)
_NEAR_BUDGET = 10_000


class Levels:
    """Makes one tree at any number of triangles. The work that levels have in common is done once."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._pictured: Level | None = None

    def full(self, name: str) -> Level:
        """With instanced foliage."""
        source = self._source
        return Level(name, full_wood(source), source.copies(np.arange(len(source.foliage))))

    def within(self, budget: int, name: str, *, first: bool = True) -> Level:
        """Without instances. The `first` level of a chain is seen from near, and gets the finest pictures."""
        if budget < min(LEAST_FOR_WOOD, self._source.triangles):
            pictured = self._pictured or self.within(_PICTURED_BUDGET, name, first=False)
            views, pixels = min(budget, IMPOSTOR_TRIANGLES) // 2, _IMPOSTOR_PIXELS if first else _LAST_PIXELS
            return Level(name, [impostor(self._source, pictured.pieces, views, pixels)])
        if budget >= self._source.triangles:
            level = self.full(name)
        else:
            shown = _NEAR if first or budget >= _NEAR_BUDGET else _FAR
            needled = first and self._source.needled
            level = self._single_leaves(budget, name) or self._clusters(budget, name, _NEEDLES if needled else shown)
        level = level.realized()
        if 0.2 * _PICTURED_BUDGET < budget <= 5 * _PICTURED_BUDGET and not self._pictured:
            self._pictured = level
        return level

    @cached_property
    def _thinning(self) -> Thinning:
        return Thinning(self._source)

    @cached_property
    def _flats(self) -> list[Piece]:
        return flat_organs(self._source.models[0])

    @cached_property
    def _organs(self) -> Bits:
        return organ_bits(self._source)

    def _single_leaves(self, budget: int, name: str) -> Level | None:
        """Every twig and every leaf, the outermost modeled and the rest flat; None if that is too much."""
        source, thinning = self._source, self._thinning
        modeled, flat = (
            np.array([model.triangle_count for model in models], np.int64)[source.models[1]]
            for models in (source.models[0], self._flats)
        )
        least_wood = thinning.triangles(thinning.all_twigs)
        spare = budget - least_wood - int(np.minimum(flat, modeled).sum())
        if spare < 0:
            return None
        for_wood = max(least_wood + spare // 3, budget - int(modeled.sum()))
        if for_wood >= source.wood_triangles:
            wood = full_wood(source)
        else:
            fused = thinning.fused_within(for_wood, for_wood - least_wood)
            tolerance = min(thinning.tolerance_for(for_wood, fused), thinning.all_twigs)
            wood = thinning.pieces(tolerance, fused, for_wood - thinning.triangles(tolerance, fused))
        spare += least_wood - sum(piece.triangle_count for piece in wood)
        position, extra = source.foliage.position, np.maximum(modeled - flat, 0)
        outermost = np.argsort(-norm(position - position.sum(axis=0) / max(len(position), 1)), kind="stable")
        whole = extra == 0
        whole[outermost[np.cumsum(extra[outermost]) <= spare]] = True
        return Level(
            name, wood, source.copies(np.flatnonzero(whole)) + source.copies(np.flatnonzero(~whole), self._flats)
        )

    def _clusters(self, budget: int, name: str, shown: Pictures) -> Level:
        source, thinning = self._source, self._thinning
        # The fewer the leaves, the more the wood shows.
        for_wood = int(max(0.33 * budget, 0.6 * budget - cards.TRIANGLES * len(source.foliage)))
        fused = thinning.fused_within(for_wood, for_wood)
        tolerance = thinning.tolerance_for(for_wood, fused)
        wood = thinning.pieces(tolerance, fused)
        twigs = twig_bits(source, np.flatnonzero(thinning.lost(tolerance, fused)))
        bits = Bits.join([self._organs, twigs])
        count = (budget - sum(piece.triangle_count for piece in wood)) // cards.TRIANGLES
        foliage = [cards.build_cards(source, bits, count, self._flats, shown)] if len(bits) else []
        return Level(name, wood + foliage)
