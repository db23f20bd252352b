"""The pictures on cards: a cluster of foliage and twigs, seen from one side."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..foliage.table import Part
from ..numeric.arrays import Array, cross, square_to
from .bits import Bits
from .flats import quads
from .painter import View
from .parts import Copies, Piece, merged
from .shadows import self_shaded
from .source import Source
from .texture import cut_out

_PAINTED_PER_PIXEL = 0.4  # triangles; with more, a cluster's leaves are so small in its picture that flat ones do
_LAYER_COVER = 0.5  # the area of a single layer's organs, over that which they are spread on
_STOUTEST_NEEDLE = 0.07  # its width as drawn over its length, unless it is stouter in life
_LEGIBLE_NEEDLE, _MOST_LENGTHENING = 0.035, 1.4  # meters; a shorter one is drawn up to so many times as long
_LEAST_NEEDLE, _MOST_ENLARGING = 0.05, 1.9  # of its card's length; sprays are drawn up to so much larger to reach that
_LONGEST_NEEDLED = 4.0  # meters; on a longer card a needle is under a pixel wide, however it is drawn
# Of a meter, or of a longer card. A cut piece of thicker wood would float among the leaves of every card that shows it.
_THICKEST_TWIG = 0.015
_LEAFY = 0.6  # the organs' share of a cluster's area from which it can do without such wood


class Pictures(NamedTuple):
    """What a level's cards show."""

    clusters: int
    pixels: int  # a side
    single_needles: bool = False  # whether they are to be told apart


class ClusterPainter:
    """`flats` are light stand-ins for the source's models."""

    def __init__(self, source: Source, flats: Sequence[Piece], shown: Pictures) -> None:
        self._source, self._flats, self._shown = source, flats, shown

    def picture(self, members: Bits, axes: Array) -> tuple[Array, View]:
        """A texture for an alpha test, and the view with these axes that it fills."""
        source, shown = self._source, self._shown
        *sides, depth = np.ptp(members.center @ axes.T, axis=0).tolist()
        organs, twigs = members.take(members.organ >= 0), members.take(members.organ < 0)
        # A palm's twigs are the stalks of its fronds.
        if organs.areas.sum() > _LEAFY * members.areas.sum() and not source.species.has_fronds:
            twigs = twigs.take(twigs.width < _THICKEST_TWIG * max(*sides, 1))
        if shown.single_needles and len(organs) and max(sides) < _LONGEST_NEEDLED:
            copies = self._one_layer(organs, axes, max(sides))
        else:
            copies = source.copies(organs.organ)
            if sum(each.triangle_count for each in copies) > _PAINTED_PER_PIXEL * shown.pixels**2:
                copies = source.copies(organs.organ, self._flats)
        pieces = merged([*(each.realized() for each in copies), *_ribbons(source, twigs.ring, axes[2], depth / 2)])
        view = View.around(np.vstack([piece.position for piece in pieces]), axes, 2 * shown.pixels)
        return cut_out(self_shaded(pieces, view, source.species.blade if source.needled else None)), view

    def _one_layer(self, organs: Bits, axes: Array, length: float) -> list[Copies]:
        """The nearest organ in each cell of a grid, for a card of this length.

        Layer upon layer of needles would make a solid mat, in which none can be told from the next.
        """
        source, seen = self._source, organs.center @ axes.T
        size = float(np.clip(_LEAST_NEEDLE * length / source.species.blade.length, 1, _MOST_ENLARGING))
        side = size * np.sqrt(organs.seen_along(axes[2]).mean() / _LAYER_COVER)
        order = np.argsort(-seen[:, 2], kind="stable")
        rows = organs.organ[order[np.unique(np.floor(seen[order, :2] / side), axis=0, return_index=True)[1]]]
        is_spray = source.foliage.part[rows] == Part.LEAF
        sprays = [replace(each, scale=size * each.scale) for each in self._finer.copies(rows[is_spray])]
        return sprays + source.copies(rows[~is_spray])

    @cached_property
    def _finer(self) -> Source:
        """The tree with more and slimmer needles: a model saves triangles by few wide ones, and a picture need not."""
        species, blade = self._source.species, self._source.species.blade
        longer = float(np.clip(_LEGIBLE_NEEDLE / blade.length, 1, _MOST_LENGTHENING))
        widening = float(np.clip(_STOUTEST_NEEDLE * blade.length / blade.width, 1, blade.widening))
        # More would close the gaps in a flat row, so there the needles grow wider and further apart with their length.
        more, coarser = (blade.widening / widening) ** (1 - blade.flatness), longer**blade.flatness
        needles = round(blade.needles * more / coarser)
        finer = replace(blade, length=longer * blade.length, widening=coarser * widening, needles=needles)
        return replace(self._source, species=replace(species, blade=finer))


def _ribbons(source: Source, rings: Array, toward: Array, behind: float) -> list[Piece]:
    """The wood from each of these rings to the next, flat, facing the viewer and moved so many meters away.

    A cluster holds loose lengths of twig, which would be seen to join nothing if they lay in front of its leaves.
    """
    pieces, (looks, key) = [], source.bark
    for each, look in looks.items():
        ends = rings[key[rings] == each, None] + (0, 0, 1, 1)
        line = source.axes.center[ends] - behind * toward
        across = square_to(cross(line[:, 2] - line[:, 0], toward), np.broadcast_to(toward, (len(ends), 3)))
        outward = across[:, None] * np.array([-1, 1, 1, -1])[:, None]
        whole = np.broadcast_to([(0, 0), (1, 1)], (len(ends), 2, 2))
        pieces.append(quads(look, line + outward * source.axes.radius[ends, None], whole, outward + toward))
    return pieces
