"""Twigs that a species' rule has grown shoot by shoot, from which clusters are cut."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numeric import chance
from ...numeric.arrays import Array, expand, pick, rows_of, running_total, vectors
from ...numeric.links import greatest_carried
from ...tree.skeleton import Kind, Skeleton
from .sprays import MOST_SHOOTS, MOST_TWIGS, Sites, Sprays, tip_sums, turned_about_z

_FANCY = 0.8  # how much worse a likeness may be chosen by chance
_IN_A_BROOD = MOST_TWIGS // 3
_OFFERS, _TIPS_APART = 12, 0.2  # broods that a unit chooses from, and the deviation of their tips' logarithm


@dataclass(eq=False)
class Broods:
    """For each shoot of a limb that bears twigs, all of them."""

    sprays: Sprays  # of each brood, as if its twigs started from one point
    first: Array  # (broods + 1,) where its twigs start in the two below
    roots: Array  # each twig's row in the stock
    twigs: Sprays

    @property
    def brood(self) -> Array:
        """Of each twig."""
        return expand(np.diff(self.first))[0]


@dataclass(eq=False)
class Stock:
    """A tree in one year."""

    shoots: Skeleton
    on_limb: Array  # a mask of the first shoots of the twigs that limbs bear
    year: int

    @cached_property
    def _sums(self) -> Array:
        shoots = self.shoots
        own = tip_sums(shoots.terminal, shoots.tip, shoots.light)
        return vectors(*map(shoots.carried, own.T))

    @cached_property
    def _uncut(self) -> Array:
        uncut = self.shoots.alive & (self.shoots.carried(self.shoots.kind == Kind.STUMP) == 0)
        uncut[0] = False
        return uncut

    @cached_property
    def generations(self) -> Array:
        """For each shoot, the shoots on the longest way from it to a tip."""
        depth = self.shoots.depth
        return greatest_carried(self.shoots.parent, depth) - depth + 1

    def sprays(self, rows: Array) -> Sprays:
        """Of these shoots with all that they carry."""
        shoots, age = self.shoots, self.year - self.shoots.born.take(rows)
        return Sprays.of(pick(self._sums, rows), pick(shoots.start, rows), shoots.directions(rows), age)

    def branches(self, most_tips: float) -> Array:
        """The rows that carry at most so many tips."""
        return rows_of(self._uncut & (self._sums[:, 0] <= most_tips))

    @cached_property
    def broods(self) -> Broods:
        shoots, roots = self.shoots, rows_of(self.on_limb & self._uncut)
        roots = roots[shoots.parent.take(roots).argsort(kind="stable")]
        hosts, brood, counts = np.unique(shoots.parent.take(roots), return_inverse=True, return_counts=True)
        twigs = self.sprays(roots)
        own = tip_sums(twigs.tips, twigs.center, twigs.light)
        own[:, 4] = twigs.tips * twigs.reach**2
        sums = vectors(*(np.bincount(brood, column, len(hosts)) for column in own.T))
        first = running_total(counts)
        sprays = Sprays.of(sums, np.zeros((len(hosts), 3)), shoots.directions(hosts), twigs.age.take(first[:-1]))
        return Broods(sprays, first, roots, twigs)

    def twigs_of(self, units: Sites, wanted: Sprays, each: int) -> tuple[Sites, Sprays]:
        """The single twigs of units, as they sat on their own shoots. `each` has so many broods, up to 3."""
        unit, number = expand(np.full(len(units), each))
        units, wanted = units.take(unit), wanted.take(unit)
        units.lineage += number.astype(np.uint64) * (_IN_A_BROOD * MOST_SHOOTS)
        units.follows &= number == 0
        wanted.tips = wanted.tips / each
        broods, have = self.broods, self.broods.sprays
        draws = chance.descend(units.lineage.repeat(_OFFERS), np.tile(np.arange(_OFFERS), len(units)))
        # Units that are larger than any brood would otherwise all be the same one.
        largest = np.sort(have.tips)[-_OFFERS:]
        ceiling = largest.take((len(largest) * chance.uniform(units.lineage, "largest")).astype(np.intp))
        wanted.tips = np.minimum(wanted.tips, ceiling)
        tips = wanted.tips.repeat(_OFFERS) * np.exp(_TIPS_APART * chance.normal(draws, "brood"))
        # Many broods have the same whole number of tips, so those are spread out.
        sizes = have.tips + chance.uniform(self.shoots.lineage.take(broods.roots[broods.first[:-1]]), "brood") - 0.5
        order = sizes.argsort()
        offers = order.take(sizes.take(order).searchsorted(tips), mode="clip").reshape(-1, _OFFERS)
        misfit = ((_on_host(have)[offers] - _on_host(wanted)[:, None]) ** 2).sum(axis=2)
        misfit += _FANCY * chance.uniform(draws, "fancy").reshape(-1, _OFFERS)
        chosen = offers[np.arange(len(units)), misfit.argmin(axis=1)]

        unit, number = expand(np.diff(broods.first).take(chosen).clip(max=_IN_A_BROOD))
        source = broods.first.take(chosen).take(unit) + number
        sites, twigs, roots = units.take(unit), broods.twigs.take(source), broods.roots.take(source)
        sites.place, sites.lineage = (
            self.shoots.place.take(roots),
            sites.lineage + number.astype(np.uint64) * MOST_SHOOTS,
        )
        sites.follows = self.shoots.follows.take(roots) & sites.follows
        turn = (_bearing(wanted) - _bearing(have).take(chosen)).take(unit)
        twigs.center, twigs.direction = (turned_about_z(each, turn) for each in (twigs.center, twigs.direction))
        twigs.light = wanted.light.take(unit)
        return sites, twigs


def _on_host(broods: Sprays) -> Array:
    """Shape (n, 4): near each other for broods of one size and age on shoots of one pitch."""
    size = np.log(np.maximum(broods.tips, 1)), np.log(broods.reach)
    return vectors(*size, np.log1p(broods.age), 1.5 * broods.direction[:, 2])


def _bearing(broods: Sprays) -> Array:
    return np.arctan2(broods.direction[:, 1], broods.direction[:, 0])
