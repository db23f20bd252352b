"""What a tree starts from: one shoot, or several stems on a stool."""

import numpy as np

from ..numeric import chance
from ..numeric.arrays import Array, square_to
from ..parameters import Species
from ..rules import rule_of
from ..rules.buds import Buds

_STOOL = 0.02  # meters
_FIRST_SLOT = 2**22  # past those of daughters and sprouts
_SETTING_OUT = 1.6, np.radians(85)  # times the splay at which a stem leaves the stool, and at most
_UNEVEN_TURN, _UNEVEN_SPLAY = 0.25, 0.2  # of the angle between stems; deviation of the logarithm
_LEAST_STEM = 0.8  # of the tallest one's height


def first_shoot(species: Species) -> Buds:
    stem, rule = species.stem, rule_of(species)
    lineage = chance.founder(species.seed)
    lean = np.radians(stem.inclination)
    direction = np.array([[np.sin(lean), 0, np.cos(lean)]])
    opening = np.array([(0.0, 1.0, 0.0) if stem.inclination % 180 else rule.first_opening(species)])
    buds = Buds.fresh(np.full(1, -1), lineage, direction, opening, stem.length)
    if species.variation.amount:
        buds.opening = buds.around(2 * np.pi * chance.uniform(lineage, "compass"))
    if species.variation.amount and species.crown.enabled:
        # Only the papers' own trees need double precision, in which angles take several times as long.
        buds.direction, buds.opening = direction.astype(np.float32), buds.opening.astype(np.float32)
    buds.kind[:] = rule.first_kind(species)
    if species.crown.enabled:
        buds.length = buds.length * species.crown.pace / species.crown.youth
    return buds


def stems(first: Buds, species: Species) -> Buds:
    """`stem.count` shoots like the `first`, which lean apart. That is cut down to the stool that bears them."""
    count, amount = species.stem.count, min(species.variation.amount, 1)
    number = np.arange(count)
    born = first.take(np.zeros(count, np.int64))
    born.lineage, born.follows = chance.descend(born.lineage, _FIRST_SLOT + number), number == 0
    born.row[:], first.length[:] = 0, _STOOL

    # A few stand in a ring. Many fill it, as seeds fill a sunflower.
    turns = number / count if count <= 4 else number * 0.382
    turns = turns + amount * _UNEVEN_TURN / count * (chance.uniform(born.lineage, "stem turn") - 0.5)
    outness: Array = np.ones(count) if count <= 4 else np.sqrt(2 * (number + 0.5) / count)
    splay = (
        np.radians(species.stem.splay) * outness * np.exp(amount * _UNEVEN_SPLAY * chance.normal(born.lineage, "splay"))
    )
    outward = born.around(2 * np.pi * turns)
    born.aim[:] = np.minimum(splay, _SETTING_OUT[1])
    born.deflect(outward, np.minimum(splay * (_SETTING_OUT[0] if species.gravity.leader_pull else 1), _SETTING_OUT[1]))
    born.opening, born.course = square_to(outward, born.direction), born.direction.astype(np.float32)
    born.luck[1:] = 1 - amount * (1 - _LEAST_STEM) * chance.uniform(born.lineage[1:], "lesser")
    return born
