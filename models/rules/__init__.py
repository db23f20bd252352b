"""Branching rules. Each turns all of a year's growing buds into daughters in one call."""

from collections.abc import Callable

from ..parameters import Species
from . import cluster, five_fork, fork, leader
from .buds import SHORTEST, Buds, Rank

Rule = Callable[[Buds, Species, int], Buds]

RULES: dict[str, Rule] = {"fork": fork.branch, "five-fork": five_fork.branch, "cluster": cluster.branch}


def branch(mothers: Buds, species: Species, year: int) -> Buds:
    """The daughters of `mothers` in `year`."""
    rule = RULES[species.stem.rule]
    if year <= species.stem.bare_years:
        born = leader.branch(mothers, species, year)
    elif species.tier.count:
        straight = mothers.rank == Rank.LEADER
        born = Buds.join(
            [leader.branch(mothers.take(straight), species, year), rule(mothers.take(~straight), species, year)]
        )
    else:
        born = rule(mothers, species, year)
    return born if born.vigor.min(initial=1) >= SHORTEST else born.take(born.vigor >= SHORTEST)


def limb_vigor(species: Species) -> float:
    """The length in meters of a limb's shoot at full vigor, as its rule reckons it."""
    if species.tier.count:
        return species.stem.length * species.tier.ratio
    return {
        "fork": species.stem.length,
        "five-fork": species.stem.length * species.five_fork.upright_ratio,
        "cluster": species.cluster.recurrent_length / 100,
    }[species.stem.rule]
