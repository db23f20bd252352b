"""How far and in what phase each part of a tree sways.

Trunk, limbs and twigs are three bands, each with its own rate. A band's amplitude is a complex number that
accumulates along the wood from the base, so joints never come apart, and the base never moves.
"""

import numpy as np

from ..numeric import chance
from ..numeric.arrays import Array, vectors
from ..tree.skeleton import Skeleton
from ..wood.axes import Axes

# Meters of sway at strength 1: the top per meter of height, and a limb and a twig per meter of length.
TRUNK_SWAY, _LIMB, _TWIG = 0.018, 0.035, 0.09
_BOUGH = 1 / 6  # a limb carries at most this share of the crown
_DEAD_LIMB = 0.25  # and a dead one has at most this share of the trunk's radius

# The trunk's rate in Hz is this over the root of the height in meters, as for a pendulum; the others are multiples.
TRUNK_RATE = 1.3
LIMB_RATE, TWIG_RATE = 1.9, 3.7
FLUTTER_RATE, GUST_RATE = 2.8, 0.12  # Hz


def sway(skeleton: Skeleton, axes: Axes, tips: Array) -> Array:
    """Meters per ring, shape (rings, 5): the trunk's amplitude, then the limbs' and the twigs' as real and imaginary.

    `tips` counts those of the crown on each shoot.
    """
    size = max(float(np.abs(skeleton.tip[(tips > 0) | ~skeleton.alive]).max(initial=0)), 0.05)
    x, y, z = axes.center.T
    trunk = TRUNK_SWAY * (z * z + 0.15 * (x * x + y * y)) / size

    length, carried = skeleton.length, skeleton.carried(tips)
    limb = carried <= _BOUGH * carried[0]
    twig = carried <= min(_BOUGH * carried[0], 12)
    # Dead wood has no leaves to catch the wind, however few tips it carries.
    limb &= skeleton.alive | (skeleton.radius0 < _DEAD_LIMB * skeleton.radius0[0])
    twig &= skeleton.alive
    limb[0] = twig[0] = False
    bands = []
    for member, slope, stiff in ((limb, _LIMB, 0.15 * size), (twig, _TWIG, 0.1)):
        # Each one that leaves stiffer wood has its own phase, and its forks stray a little from it.
        starts = member & ~member[skeleton.parent]
        stray = 2 * np.pi * starts + 1.2 * (member & ~skeleton.follows)
        distance = skeleton.inherited(length * member)
        phase = skeleton.inherited(stray * (chance.uniform(skeleton.lineage, "sway") - 0.5)) - 0.15 * distance / stiff
        steps = slope * length * member * np.minimum(distance / stiff, 1)
        bands += [axes.spread(skeleton, steps * wave(phase)) for wave in (np.cos, np.sin)]
    return vectors(trunk, *bands).astype(np.float32)
