"""Tracing the trunk and limbs that a picture shows.

From every pixel of wood, the cheapest way is found to the trunk's base; ways are cheap along the middle of thick wood.
They merge as streams do, and those that many pixels share are the limbs.
"""

from dataclasses import dataclass

import numpy as np

from ..numeric import links, masks
from ..numeric.arrays import Array, Table, rows_of
from .pixels import blurred, local_mean, resampled
from .scores import TreeMask
from .trunk import FOOT, THICKEST, Trunk

_PIXELS = 360  # of the tree's height, at most, for the search
# In heights of the tree:
_SHORTEST_LIMB, _PIECE = 0.05, 0.03
_FULL_GIRTH = 0.45  # the way that a limb has left, at least, where it is as thick as the trunk
_HIDDEN = 0.02, 0.045, 0.06  # the ends of the pieces by which a trunk goes on under leaves
_PAST_THE_MIDDLE = 0.15

_SHORTEST_SKIRT, _SKIRT_LIFT = 0.15, 0.05  # a low limb's reach; and how far above the crown's edge it aims

_SKIRT_HEADINGS = 40, 140, 70, 110  # degrees down from the right, in which low limbs seek the crown's farthest point
_SKIRT_REACH, _SKIRT_ARCH, _SKIRT_PIECES = 0.85, 0.13, 8  # shares of the way there

_OPAQUE = 0.55  # the share of a limb's contrast with the sky from which a pixel is wood, and not a haze of twigs
_LEAST_SHARE = 0.006  # of all the wood, which a limb must carry
_SWEEPS, _TO_THE_MIDDLE, _OVER_A_GAP = 12, 2.0, 0.02  # at most; a power of the depth in the wood; ease without wood
_PIPE, _THICKER_THAN_PIPES = 2.3, 1.35  # Leonardo's exponent, roughly; what is thicker still is several limbs in one


@dataclass
class Limbs(Table):
    """Points along wood, in pixels from the top left. The first is the trunk's base, and each follows its mother."""

    mother: Array  # (n,) a row; -1 for the first
    point: Array  # (n,) complex: the column, plus the row times i
    radius: Array  # (n,)

    @property
    def step(self) -> Array:
        """From each point's mother to it; 0 for the first."""
        return (self.point - self.point[self.mother]) * (self.mother >= 0)

    @property
    def ends(self) -> Array:
        return np.bincount(self.mother[1:], minlength=len(self)) == 0

    def only(self, kept: Array) -> "Limbs":
        """Without the other points, which must be neither the first nor a fork of those that are kept."""
        above = np.append(links.nearest(self.mother, kept), -1)[self.mother]
        return Limbs(np.where(above < 0, -1, kept.cumsum()[above] - 1)[kept], self.point[kept], self.radius[kept])

    def drawn(self, shape: tuple[int, ...], widening: float = 0.0) -> Array:
        """As a mask, so many pixels thicker on each side."""
        mask = np.zeros(shape, bool)
        for end, step, radius in zip(self.point[1:], self.step[1:], self.radius[1:] + widening, strict=True):
            left, top = (max(int(each(end) - abs(step) - radius), 0) for each in (np.real, np.imag))
            part = mask[top : int(end.imag + abs(step) + radius) + 1, left : int(end.real + abs(step) + radius) + 1]
            part |= masks.stroke(
                part.shape, end - step - complex(left, top), end - complex(left, top), max(radius, 0.6)
            )
        return mask


def trace_trunk(figure: TreeMask, trunk: Trunk) -> Limbs:
    """As far as it shows, and a little way on toward the crown's middle."""
    step, count = max(round(_PIECE * figure.height), 1), len(trunk.middles)
    rows = np.linspace(0, count - 1, max(count // step, 1) + 1).astype(np.intp)
    # One bend, since any more are mostly things that stand beside it.
    bend = np.polyval(np.polyfit(np.arange(count), trunk.middles, 2 if count > 4 * step else 1), rows)
    points = complex(*figure.base) + bend - bend[0] - 1j * rows
    down, across = np.nonzero(figure.outline)
    onward = complex(across.mean(), min(down.mean(), points[-1].imag) - _PAST_THE_MIDDLE * figure.height) - points[-1]
    points = np.append(points, points[-1] + onward / abs(onward) * figure.height * np.array(_HIDDEN))
    return Limbs(np.arange(len(points)) - 1, points, np.full(len(points), trunk.width * figure.height / 2))


def with_skirt(stem: Limbs, figure: TreeMask) -> Limbs:
    """With the low limbs that must carry a broad crown's lower corners, though leaves hide them."""
    down, across = np.nonzero(figure.outline)
    places, parts, along = across + 1j * down, [stem], np.linspace(0, 1, _SKIRT_PIECES + 1)[1:]
    for heading in np.exp(1j * np.radians(_SKIRT_HEADINGS)):
        mother = max(len(stem) - 2 - len(parts) % 2, 1)
        start = stem.point[mother]
        offsets = (places - start)[down < figure.base[1] - figure.crown_base * figure.height]
        farthest = offsets[np.argmax((offsets / heading).real)]
        run = _SKIRT_REACH * (farthest - 1j * _SKIRT_LIFT * figure.height)
        if abs(run.real) > _SHORTEST_SKIRT * figure.height:
            arch = _SKIRT_ARCH * abs(run) * (np.sin(np.pi * along) + 0.15 * np.sin(4 * np.pi * along + len(parts)))
            first = sum(map(len, parts))
            mothers = np.append(mother, first + np.arange(_SKIRT_PIECES - 1))
            parts.append(Limbs(mothers, start + run * along - 1j * arch, np.zeros(_SKIRT_PIECES)))
    return Limbs.join(parts)


def wood_in(picture: Array, figure: TreeMask) -> Array:
    """The mask of a bare tree without its haze of twigs. `picture` is sRGB."""
    behind = local_mean(picture, ~figure.mask, max(figure.height // 25, 2))
    contrast = np.linalg.norm(picture - behind, axis=2)
    # Under the crown there are no twigs, and land to lose the trunk against.
    low = np.arange(len(contrast))[:, None] > figure.box[3] - figure.crown_base * figure.height
    return figure.mask & (low | (contrast >= _OPAQUE * np.quantile(contrast[figure.mask], 0.9)))


def trace(wood: Array, figure: TreeMask, trunk: Trunk | None) -> Limbs:
    """The limbs in a mask of `wood`. The trunk is always wood."""
    left, top, right, bottom = figure.box
    wood = wood.copy()
    if trunk:
        aside = np.abs(np.arange(wood.shape[1]) + 0.5 - trunk.middles[::-1, None])
        wood[bottom - len(aside) : bottom] |= 2 * aside <= trunk.widths[::-1, None]
    scale = min(_PIXELS / figure.height, 3 * _PIXELS / (right - left), 1)
    shape = max(round(figure.height * scale), 2), max(round((right - left) * scale), 1)
    solid = np.pad(resampled(wood[top:bottom, left:right], shape) >= 0.5, ((1, 0), (1, 1)))
    depth, inner = np.zeros(solid.shape), solid
    for step in range(round(THICKEST * shape[0])):
        depth, inner = depth + inner, masks.shrunk(solid, step + 1)
    ease = blurred(depth, 1) ** _TO_THE_MIDDLE + _OVER_A_GAP * (1 + 9 * blurred(solid, 2))
    across, down = shape[1] / (right - left), shape[0] / figure.height
    base = (solid.size - solid.shape[1]) + int(np.clip((figure.base[0] - left) * across + 1, 0, solid.shape[1] - 1))
    mother, cost = _ways(1 / ease, base)

    share = links.carried(mother, solid.ravel()) / max(solid.sum(), 1)
    shared = rows_of((share >= _LEAST_SHARE) | (np.arange(solid.size) == base))
    shared = shared[cost[shared].argsort(kind="stable")]
    number = np.full(solid.size + 1, -1)
    number[shared] = np.arange(len(shared))
    row, column = np.divmod(shared, solid.shape[1])
    point = left + (column - 0.5) / across + 1j * (top + (row - 0.5) / down)
    point[0] = complex(*figure.base)
    radius = np.maximum(depth.ravel()[shared] - 0.5, 0.3) / scale
    thickest = trunk.width * figure.height / 2 if trunk else float(radius.max())
    radius = np.minimum(radius, thickest * np.minimum(_THICKER_THAN_PIPES * share[shared] ** (1 / _PIPE), 1))
    limbs = Limbs(number[mother[shared]], point, radius)
    return _tapered(_in_pieces(_pruned(limbs, figure.height), figure.height, thickest), figure)


def _ways(toll: Array, base: int) -> tuple[Array, Array]:
    """For each pixel, by its flat index: the next on the cheapest way to the `base`, and the cost of that way."""
    cost = np.full(toll.shape, 1e30)
    cost.flat[base] = 0
    for _ in range(_SWEEPS):
        before = cost.copy()
        for view in (np.s_[::-1], np.s_[:]):
            for costs, tolls in ((cost[view], toll[view]), (cost.T[view], toll.T[view])):
                for last, line, paid in zip(costs, costs[1:], tolls[1:], strict=False):
                    np.minimum(line, last + paid, out=line)
                    np.minimum(line[1:], last[:-1] + 2**0.5 * paid[1:], out=line[1:])
                    np.minimum(line[:-1], last[1:] + 2**0.5 * paid[:-1], out=line[:-1])
        if np.array_equal(before, cost):
            break
    rows, columns = toll.shape
    moves, padded = [(y, x) for y in (-1, 0, 1) for x in (-1, 0, 1) if y or x], np.pad(cost, 1, constant_values=np.inf)
    through = [padded[1 + y : 1 + y + rows, 1 + x : 1 + x + columns] + np.hypot(y, x) * toll for y, x in moves]
    mother = np.arange(toll.size) + np.array([y * columns + x for y, x in moves])[np.argmin(through, axis=0).ravel()]
    mother[base] = -1
    return mother, cost.ravel()


def _pruned(limbs: Limbs, height: float) -> Limbs:
    """Without the spurs that only gather the pixels of their mother's own width."""
    way = links.inherited(limbs.mother, np.abs(limbs.step))
    beyond = links.greatest_carried(limbs.mother, way) - way
    shorter = beyond + np.abs(limbs.step) < beyond[limbs.mother] - 1e-6
    spur = shorter & (beyond < _SHORTEST_LIMB * height + 2 * limbs.radius[limbs.mother]) & (limbs.mother >= 0)
    return limbs.only(links.inherited(limbs.mother, spur) == 0)


def _in_pieces(limbs: Limbs, height: float, thickest: float) -> Limbs:
    """With only the forks, the ends, and a point after each piece; each as thick as its piece mostly is."""
    way = links.inherited(limbs.mother, np.abs(limbs.step))
    marks = np.floor(way / (_PIECE * height))
    kept = (np.bincount(limbs.mother[1:], minlength=len(limbs)) != 1) | (marks != marks[limbs.mother])
    kept[0] = True
    first = links.nearest(limbs.mother, kept[limbs.mother] | (limbs.mother < 0))
    mean = np.bincount(first, limbs.radius)[first] / np.bincount(first)[first]
    limbs = Limbs(limbs.mother, limbs.point, mean).only(kept)
    # No limb is thicker than its mother, nor much thinner than all that is beyond it.
    radius = np.sqrt(limbs.radius * links.greatest_carried(limbs.mother, limbs.radius))
    radius[way[kept] < 2 * FOOT * height] = thickest
    limbs.radius = links.least_inherited(limbs.mother, radius)
    return limbs


def _tapered(limbs: Limbs, figure: TreeMask) -> Limbs:
    """Thin where little of the way to the crown's edge is left, though a brush or a tuft of leaves was not."""
    down, across = np.nonzero(figure.outline & ~masks.shrunk(np.pad(figure.outline, 1), 1)[1:-1, 1:-1])
    inside = np.abs(limbs.point[:, None] - (across + 1j * down)[::2]).min(axis=1)
    way = links.inherited(limbs.mother, np.abs(limbs.step))
    left = links.greatest_carried(limbs.mother, way + inside * limbs.ends) - way
    limbs.radius = np.minimum(limbs.radius, limbs.radius[0] * (left / figure.height + _PIECE) / _FULL_GIRTH)
    return limbs
