"""The foliage cluster model (Sumida and Umeki 2006). The paper's lengths are in centimeters."""

import numpy as np

from ..arrays import Array, square_to
from ..parameters import Species
from ..parameters.branching import Cluster
from ..skeleton import Kind
from .buds import Buds


def top_length(length: Array, cluster: Cluster) -> Array:
    """Eq. 1, in cm, kept from going negative and from shortening shoots past the recurrent length."""
    shortfall = np.maximum(cluster.recurrent_length - length, 0)
    return np.maximum(length - (cluster.a1 * length * shortfall) ** 2, 0)


def daughter_count(length: Array, cluster: Cluster) -> Array:
    """Eq. 4; zero below the critical length of eq. 5."""
    return np.maximum(np.floor(cluster.a2 + cluster.b2 * length + 1e-9), 0).astype(np.int64)


def leaf_area(length: Array, cluster: Cluster) -> Array:
    """Eq. 15: cm² on a current shoot of `length` cm, never negative."""
    return np.maximum(cluster.a5 * np.log(length) + cluster.b5, 0)


def branch(mothers: Buds, species: Species, year: int) -> Buds:
    cluster = species.cluster
    length = mothers.vigor * 100
    counts = daughter_count(length, cluster)
    born, mother, slot = mothers.brood(counts)
    # Slots count from the tip, as eq. 10 does; with whorls, several daughters share a node.
    node = -(-slot // cluster.whorl)
    nodes = np.maximum(-(-(counts - 1) // cluster.whorl), 1)[mother]
    # Buds in a whorl sit between the nodes of eq. 10, so that a lone pair is at the tip and not the base.
    below = np.maximum(node - (cluster.whorl > 1), 0)
    born.place = 1 - (below / nodes) ** (1 / cluster.b3)
    born.vigor = top_length(length, cluster)[mother] * np.exp(-cluster.b4 * node) / 100
    born.kind[:] = np.where(born.follows, Kind.MAIN, Kind.SIDE)

    deviation = species.variation.amount * species.variation.angle
    around = np.maximum(node, 1) * cluster.divergence + np.maximum(slot - 1, 0) % cluster.whorl * 360 / cluster.whorl
    outward = born.around(np.radians(born.varied(around, 2 * deviation, "divergence")))
    angle = np.where(born.follows, -cluster.top_angle, born.varied(cluster.angle, deviation, "angle"))
    born.deflect(outward, np.radians(angle))
    # Next year's buds go on around the axis from this year's top side bud.
    born.opening = square_to(outward, born.direction)
    return born
