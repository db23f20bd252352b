"""Unequal flow rates: which tips have stored enough to fork (Honda et al. 1981; Park and Choi 1983)."""

import numpy as np

from ..numeric.arrays import Array
from ..parameters import Species
from ..rules import rule_of
from ..rules.buds import Buds, Rank
from ..tree.skeleton import FORKS, Kind

# Lets three thirds make a whole, though a ratio is stored in single precision.
_TOLERANCE = 1e-6


def fill(buds: Buds, species: Species) -> Array:
    """Add a year's flow to each bud's store; returns a mask of those that can fork."""
    rate, full = rule_of(species).clock(buds, buds.flow * FORKS.take(buds.kind), 1 - _TOLERANCE, species)
    # A tip that something else holds back does not save up for several forks.
    buds.store += rate * (buds.store < full)
    return (buds.store >= full) & (rate > 0.0)


def share(born: Buds, mothers: Buds, mother: Array, species: Species, year: int) -> None:
    """Give side daughters f times their mother's flow, and split her surplus 1 : f."""
    flow, surplus = species.flow, born.store - 1.0
    if flow.ratio == 1 and not (flow.decline_years or flow.separate_axis):
        born.store = surplus  # none, except on a reproductive shoot
        return
    weight = np.where(born.follows, 1.0, _ratio(mothers, species, year).take(mother)) * FORKS.take(born.kind)
    total = np.maximum(np.bincount(mother, weight), 1.0).take(mother)
    born.flow = born.flow * weight
    # A reproductive shoot's store is a clock: shared out, it would lengthen the mean interval.
    born.store = np.where(born.kind == Kind.R, surplus, np.maximum(surplus, 0.0) * weight / total)


def _ratio(mothers: Buds, species: Species, year: int) -> Array:
    """The flow ratio f at each mother's fork."""
    flow = species.flow
    value = flow.ratio
    if flow.decline_years:
        value = flow.final_ratio + (value - flow.final_ratio) * np.exp(-(year - 1) / flow.decline_years)
    ratios = np.full(len(mothers), value)
    tiered = species.tier.count > 0
    if flow.separate_axis:
        # On a tiered tree the main axis is that of each branch.
        ratios[mothers.rank == (Rank.LIMB if tiered else Rank.LEADER)] = flow.axis_ratio
    ratios = 1 + (ratios - 1) * rule_of(species).second_phase_share(mothers, species)
    ratios[(mothers.kind == Kind.R) | (tiered & (mothers.rank == Rank.LEADER))] = 1
    return ratios
