"""Unequal flow rates: which tips have stored enough to fork (Honda et al. 1981; Park and Choi 1983)."""

import numpy as np

from ..arrays import Array
from ..parameters import Species
from ..rules import five_fork
from ..rules.buds import Buds, Rank
from ..rules.fork import second_phase_share
from ..skeleton import Kind

# Lets three thirds make a whole, though a ratio is stored in single precision.
_TOLERANCE = 1e-6


def fill(buds: Buds, species: Species) -> Array:
    """Add a year's flow to each bud's store; returns a mask of those that can fork."""
    rate = np.where(buds.kind >= Kind.SHORT, 0, buds.flow)
    full = np.full(len(buds), 1 - _TOLERANCE)
    reproductive = buds.kind == Kind.R
    if reproductive.any():
        rate = np.where(reproductive, five_fork.reproductive_rate(buds, species), rate)
        # These fork in the year nearest to when they are due, so 2.08 years are mostly 2.
        full -= reproductive * rate / 2
    # A tip that something else holds back does not save up for several forks.
    buds.store = np.where(buds.store >= full, buds.store, buds.store + rate)
    return (buds.store >= full) & (rate > 0)


def ratio(mothers: Buds, species: Species, year: int) -> Array:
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
    ratios = 1 + (ratios - 1) * second_phase_share(mothers, species)
    ratios[(mothers.kind == Kind.R) | (tiered & (mothers.rank == Rank.LEADER))] = 1
    return ratios


def share(born: Buds, mother: Array, ratios: Array) -> None:
    """Give side daughters f times their mother's flow, and split her surplus 1 : f."""
    weight = np.where(born.follows, 1, ratios[mother]) * (born.kind < Kind.SHORT)
    total = np.maximum(np.bincount(mother, weight), 1)[mother]
    born.flow = born.flow * weight
    surplus = born.store - 1
    # A reproductive shoot's store is a clock: shared out, it would lengthen the mean interval.
    born.store = np.where(born.kind == Kind.R, surplus, np.maximum(surplus, 0) * weight / total)
