"""A spray of twigs in a few numbers, by which a cluster is found to stand for it."""

from dataclasses import dataclass

import numpy as np

from ...numeric.arrays import Array, Table, dot, hypot, vectors

# A cluster's shoots have its lineage plus their number, and a unit's twigs have its own plus MOST_SHOOTS times theirs.
MOST_SHOOTS, MOST_TWIGS = 4096, 64

# How much a difference counts: in the logarithms of tips and reach, in the direction of the tips' center, in that of
# the first shoot, in the root of the light, and in the logarithm of the age, which makes a twig crooked.
_TIPS, _REACH, _CENTER, _SETTING_OUT, _LIGHT, _AGE = 1.0, 1.5, 1.6, 0.8, 0.7, 1.2
RULED_OUT = 1e3  # a difference past any real one
_SHORTEST_REACH = 0.005  # meters
_HEADING_BY_SHOOT = 0.1  # reaches; decides the heading of a spray that points straight up or down


@dataclass
class Sites(Table):
    """Where the scaffold bears sprays."""

    host: Array  # its row
    place: Array  # along the host, from 0 to 1
    lineage: Array
    born: Array  # year
    follows: Array  # whether it continues the host's axis
    years: Array  # or flushes since the host grew, and so the most generations of shoots that it can have


def tip_sums(tips: Array, points: Array, light: Array, scatter: Array | float = 0.0) -> Array:
    """Shape (n, 6), to be added up over a spray. So many `tips` lie about each point (n, 3), `scatter` meters off."""
    return vectors(np.ones(len(tips)), *points.T, dot(points, points) + scatter**2, light) * tips[:, None]


@dataclass
class Sprays(Table):
    """Each as seen from its base. Lengths are in meters."""

    tips: Array
    center: Array  # (n, 3) the mean of its tips
    reach: Array  # the root mean square of their distances
    light: Array  # their mean share of full daylight
    direction: Array  # (n, 3) unit: of its first shoot, or of the shoot that bears a brood
    age: Array  # years since its first shoot grew

    @classmethod
    def of(cls, sums: Array, base: Array, direction: Array, age: Array) -> "Sprays":
        """From totals of `tip_sums`."""
        means = sums / np.maximum(sums[:, :1], 1e-9)
        center = means[:, 1:4]
        reach = np.sqrt(np.maximum(means[:, 4] - dot(2 * center - base, base), _SHORTEST_REACH**2))
        return cls(sums[:, 0], center - base, reach, means[:, 5], direction, age)

    @property
    def heading(self) -> Array:
        """Radians about Z by which +Y must turn to point along it."""
        x, y, _ = (self.center + self.direction * (_HEADING_BY_SHOOT * self.reach)[:, None]).T
        return np.arctan2(-x, y)

    @property
    def pitch(self) -> Array:
        """Radians of its center above the level."""
        return np.arctan2(self.center[:, 2], hypot(self.center[:, 0], self.center[:, 1]))

    @property
    def setting_out(self) -> Array:
        """Its `direction` (n, 3) once it is turned to head along +Y."""
        return turned_about_z(self.direction, -self.heading)

    def traits(self) -> Array:
        """Shape (n, 9): near each other for sprays that look alike, once they are turned and mirrored."""
        x, y, z = self.center.T * (_CENTER / self.reach)
        across, along, up = self.setting_out.T * _SETTING_OUT
        size = _TIPS * np.log(np.maximum(self.tips, 1)), _REACH * np.log(self.reach)
        light = _LIGHT * np.sqrt(np.maximum(self.light, 0))
        return vectors(*size, hypot(x, y), z, np.abs(across), along, up, light, _AGE * np.log1p(self.age))


def turned_about_z(points: Array, angle: Array) -> Array:
    """Points (n, 3), by radians (n,)."""
    (x, y, z), cosine, sine = points.T, np.cos(angle), np.sin(angle)
    return vectors(cosine * x - sine * y, sine * x + cosine * y, z)


def differences(first: Array, second: Array) -> Array:
    """The squared distances (n, m) between traits (n, 9) and (m, 9)."""
    products = np.einsum("nk,mk->nm", first, second)  # not `@`, whose last digits depend on the number of threads
    return (first**2).sum(axis=1)[:, None] - 2 * products + (second**2).sum(axis=1)
