"""What takes thick wood out of the round: the spurs of its roots, and burrs. Each is a factor on the radius."""

import numpy as np

from ..numeric import chance
from ..numeric.arrays import Array, smoothstep
from .axes import THINNEST_BURRED, Axes

_SPURS, _SPUR_SHARPNESS, _UNEVEN_TURN = 5, 9.0, 0.7  # the last of the angle between them
_LEAST_SPUR, _SPUR_RANGE = 0.35, 1.3  # radii that one juts at the ground
_SPUR_SHARES, _SPUR_HEIGHTS = (0.8, 0.2), (0.5, 2.4)  # of its toe and its ridge; radii over which each fades
_SPURRED = 0.03, 0.2  # meters of radius at which spurs begin, and are full-grown
# Of each wave: its crests around the wood, and its radians along one radius.
_CRESTS, _PITCH = np.array([(1, 1.3), (2, -1.9), (3, 1.1), (4, -2.3), (1, -2.7), (2, 2.9)], np.float32).T[:, :, None]
_UNDULATION, _BURR, _BURR_CRESTS = 0.045, 0.2, (1.1, 2.4)  # radii; radii; the deviations of the waves that make one
_FULLY_BURRED = 0.35  # meters of radius


def spurs(axes: Axes, rings: Array, angle: Array, size: float) -> Array:
    """Shape (sides, rings), for these rings of the trunk and the radians `angle` (sides, 1) around them."""
    number, foot = np.arange(_SPURS), float(axes.radius[1])
    lineage = chance.descend(chance.founder(int(axes.phase[0] * 2**24)).repeat(_SPURS), number)
    toward = 2 * np.pi / _SPURS * (number + _UNEVEN_TURN * chance.uniform(lineage, "spur turn"))
    jut = _LEAST_SPUR + _SPUR_RANGE * chance.uniform(lineage, "spur") ** 2
    around = np.exp(_SPUR_SHARPNESS * (np.cos(angle - toward) - 1)) @ jut
    rise = axes.distance.take(rings) / foot
    fading = sum(share * np.exp(-rise / height) for share, height in zip(_SPUR_SHARES, _SPUR_HEIGHTS, strict=True))
    return 1 + size * smoothstep(*_SPURRED, np.array(foot)) * np.outer(around, fading)


def burrs(axes: Axes, rings: Array, angle: Array, size: float) -> Array:
    """Shape (sides, rings): a slow undulation, whose highest crests swell into lumps."""
    axis = axes.axis.take(rings)
    rise, phase = axes.distance.take(rings) / axes.girth.take(axis), 100 * axes.phase.take(axis)
    shift, around = _PITCH * (rise + phase), angle * _CRESTS.T
    waves = (np.sin(around) @ np.cos(shift) + np.cos(around) @ np.sin(shift)) * (2 / len(_PITCH)) ** 0.5
    grown = smoothstep(THINNEST_BURRED, _FULLY_BURRED, axes.radius.take(rings))
    return 1 + size * grown * (_UNDULATION * waves + _BURR * smoothstep(*_BURR_CRESTS, waves))
