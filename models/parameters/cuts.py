"""Where and when a tree is pruned."""

from typing import NamedTuple


class Cut(NamedTuple):
    """A shoot, with all it carries, sawn off at the end of a year."""

    lineage: int
    year: int
    place: float = 0.0  # along the shoot, from its start (0) to its tip (1)
