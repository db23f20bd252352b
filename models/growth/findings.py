"""What the steps of one year pass on to each other."""

from dataclasses import dataclass, field

from ..numeric.arrays import Array
from ..rules.buds import Buds
from .limbs import Crowding


@dataclass
class Findings:
    """Masks and `tips` are over the buds that the year began with."""

    tips: Array  # (n, 3); for a unit, its center
    years: int = 1  # that it makes up for, after years in which the tree only thickened
    flush: int = 0  # how many the year has had
    woken: Buds | None = None  # the sprouts from resting buds that have light enough
    stirring: tuple[Array, tuple[Array, Array]] = field(init=False)  # rows of old wood, their light and its direction
    crowding: Crowding = field(init=False)
    growing: Array = field(init=False)  # the buds that fork this year
    living: Array = field(init=False)
    forking: Array = field(init=False)  # the rows of `growing`
    mothers: Buds = field(init=False)  # those buds
    born: Buds = field(init=False)  # the daughters, followed by the sprouts
    mother: Array = field(init=False)  # of each daughter, as an index into `forking`
    gathering: Array = field(init=False)  # the rows of the buds that become units
