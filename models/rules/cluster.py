"""The foliage cluster model (Sumida and Umeki 2006). The paper's lengths are in centimeters."""

import math

import numpy as np

from ..numeric.arrays import Array, rows_of, turn
from ..parameters import Species
from ..parameters.branching import Cluster
from ..tree.skeleton import Kind
from .buds import Buds
from .rule import Rule


def top_length(length: Array, cluster: Cluster) -> Array:
    """Eq. 1, in cm, kept from going negative and from shortening shoots past the recurrent length."""
    shortfall = np.maximum(cluster.recurrent_length - length, 0.0)
    return np.maximum(length - (cluster.a1 * length * shortfall) ** 2, 0.0)


def daughter_count(length: Array, cluster: Cluster) -> Array:
    """Eq. 4; zero below the critical length of eq. 5."""
    return np.maximum(cluster.b2 * length + (cluster.a2 + 1e-9), 0.0).astype(np.int64)


def leaf_area(length: Array, cluster: Cluster) -> Array:
    """Eq. 15: cm² on a current shoot of `length` cm, never negative."""
    return np.maximum(cluster.a5 * np.log(length) + cluster.b5, 0)


class ClusterRule(Rule):
    limits_itself = True

    def branch(self, mothers: Buds, species: Species, year: int) -> Buds:
        cluster = species.cluster
        length = mothers.vigor * 100
        counts = daughter_count(length, cluster)
        born, mother, slot = mothers.brood(counts)
        # Slots count from the tip, as eq. 10 does; with whorls, several daughters share a node.
        slots = np.arange(counts.max(initial=0) + 1)
        node = -(-slots // cluster.whorl)
        # Buds in a whorl sit between the nodes of eq. 10, so that a lone pair is at the tip and not the base.
        below = np.maximum(node - (cluster.whorl > 1), 0.0).take(slot)
        born.place = 1.0 - (below / np.maximum(node, 1.0).take(counts - 1).take(mother)) ** (1 / cluster.b3)
        born.vigor = top_length(length, cluster).take(mother) * (np.exp(-cluster.b4 * node) / 100).take(slot)
        born.kind = np.array([Kind.SIDE, Kind.MAIN], np.int8).take(born.follows)

        deviation = species.variation.amount * species.variation.angle
        around = np.maximum(node, 1) * cluster.divergence + np.maximum(slots - 1, 0) % cluster.whorl * (
            360 / cluster.whorl
        )
        outward = born.around(born.varied(np.radians(around).take(slot), math.radians(2 * deviation), "divergence"))
        angle = born.varied(math.radians(cluster.angle), math.radians(deviation), "angle")
        angle[rows_of(born.follows)] = -math.radians(cluster.top_angle)
        # Next year's buds go on around the axis from this year's top side bud.
        born.opening = turn(outward, born.direction, -angle - np.pi * (np.abs(angle) > np.pi / 2))
        born.deflect(outward, angle)
        return born

    def limb_vigor(self, species: Species) -> float:
        return species.cluster.recurrent_length / 100

    def barren_years(self, species: Species) -> float:
        return species.cluster.spur_years

    def leaf_area_keys(self, species: Species) -> tuple[str, ...]:
        return ("cluster.a5", "cluster.b5") if species.cluster.measured_area else ()

    def leaf_area(self, length: Array, species: Species) -> Array:
        return leaf_area(length * 100, species.cluster) * 1e-4
