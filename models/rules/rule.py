"""What growth asks of a branching rule."""

import math
from abc import ABC, abstractmethod

import numpy as np

from ..numeric.arrays import Array
from ..parameters import Species
from ..tree.skeleton import Kind
from .buds import Buds


class Rule(ABC):
    """A subclass must write `branch`. The other members have defaults. docs/developing.md has a worked example."""

    # The kinds that growth gives to shoots that it starts itself. None leaves a shoot's own.
    leader_kind: Kind | None = None
    limb_kind: Kind | None = None
    sprout_kind: Kind = Kind.SIDE
    # Whether its own equations stop weak shoots from branching. Otherwise growth does, on a tree with a crown.
    limits_itself: bool = False

    @abstractmethod
    def branch(self, mothers: Buds, species: Species, year: int) -> Buds:
        """The daughters of all of a year's growing buds.

        Make them with `mothers.brood`, and then set their `direction`, `opening`, `vigor` and `kind`, and the `place`
        of any that is not at its mother's tip. Growth sets `length` from `vigor`, and all other columns.
        """

    def limb_vigor(self, species: Species) -> float:
        """The length in meters of a limb's shoot at full vigor."""
        return species.stem.length

    def first_kind(self, species: Species) -> Kind:
        """The kind of the seedling's first shoot."""
        return Kind.MAIN

    def first_opening(self, species: Species) -> tuple[float, float, float]:
        """Where the first fork of a vertical stem opens: along Y, as by eq. 1 of Honda et al. 1997."""
        return 0.0, -1.0, 0.0

    def barren_years(self, species: Species) -> float:
        """For how long a tip that has made no daughter lives on."""
        return math.inf

    def clock(self, buds: Buds, rate: Array, full: float, species: Species) -> tuple[Array, Array | float]:
        """What each bud stores in a year, and the store at which it forks; given those that its flow alone sets."""
        return rate, full

    def second_phase_share(self, buds: Buds, species: Species) -> Array:
        """For each bud, from 0 in the upright, equal phase to 1 in the plagiotropic, unequal one."""
        return np.ones(len(buds))

    def leaf_area_keys(self, species: Species) -> tuple[str, ...]:
        """The settings to which `leaf_area` is in proportion. Empty if the rule does not set leaf area itself."""
        return ()

    def leaf_area(self, length: Array, species: Species) -> Array:
        """The m² of leaf on this year's shoots of `length` meters, for a rule that has `leaf_area_keys`."""
        raise NotImplementedError
