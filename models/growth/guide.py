"""A trunk that follows a drawn line."""

import numpy as np

from ..numeric import chance
from ..numeric.arrays import Array, norm, square_to, unit
from ..parameters import Species
from ..rules.buds import SHORTEST, Buds, Rank


class Guide:
    """The seedling's own axis stays the leader until it has run the length of the line."""

    def __init__(self, points: Array, species: Species) -> None:
        """The line (n, 3) is walked from the end nearer the base, and the trunk goes straight to that end."""
        ends = norm(points[[0, -1]])
        self._points = np.vstack([np.zeros(3), points[:: 1 if ends[0] <= ends[1] else -1]])
        self._distance = np.concatenate([[0], np.cumsum(norm(np.diff(self._points, axis=0)))])
        self._species = species
        self.walked = 0.0  # meters
        self.next = chance.founder(species.seed)  # the lineage of the trunk's next shoot

    @property
    def leading(self) -> bool:
        return self.walked < self._distance[-1]

    def promote(self, born: Buds) -> None:
        """Before lengths are set: keep the trunk's new shoot a leader, whatever its lean and age."""
        rows = self._trunk(born)
        born.rank[rows] = Rank.LEADER
        if self._species.crown.enabled:
            born.vigor[rows] = self._species.stem.length

    def aim(self, born: Buds, start: Array) -> None:
        """After lengths are set: lay that shoot along the line."""
        rows = self._trunk(born)
        if not len(rows):
            return
        self.walked += float(born.length[rows[0]])
        goal = np.array([np.interp(self.walked, self._distance, column) for column in self._points.T])
        chord = goal - start[rows]
        born.direction[rows] = unit(chord)
        born.length[rows] = np.clip(norm(chord), SHORTEST, 1.5 * born.length[rows])
        born.opening[rows] = square_to(born.opening[rows], born.direction[rows])
        self.next = chance.descend(self.next, np.zeros(1))

    def _trunk(self, born: Buds) -> Array:
        return np.flatnonzero(born.lineage == self.next) if self.leading else np.zeros(0, np.int64)
