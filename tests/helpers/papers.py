"""What the tests of the published models share: growing a preset, and the papers' formulas, one point at a time."""

from math import cos, hypot, radians, sin, sqrt

import numpy as np

from budwood.formats.presets import load_species
from budwood.models.growth import grow, grow_years

# Park and Choi 1983, table 1: tips at N = 1 to 12, by flow ratio. The row for 1/3 is printed as .333.
TABLE_1 = {
    "1": [2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096],
    "0.998": [2, 3, 5, 9, 17, 33, 65, 129, 235, 368, 624, 1136],
    "0.98": [2, 3, 5, 9, 17, 32, 50, 82, 146, 266, 431, 704],
    "0.9": [2, 3, 5, 9, 14, 22, 37, 57, 88, 134, 204, 303],
    "0.75": [2, 3, 5, 8, 12, 18, 26, 37, 52, 72, 99, 134],
    "0.667": [2, 3, 5, 7, 11, 15, 21, 29, 39, 52, 68, 89],
    "0.5": [2, 3, 5, 7, 10, 13, 18, 23, 30, 37, 47, 57],
    "0.4": [2, 3, 4, 6, 8, 10, 13, 16, 20, 25, 30, 36],
    "1/3": [2, 3, 4, 6, 8, 10, 13, 16, 19, 23, 27, 31],
    "0.25": [2, 3, 4, 5, 7, 9, 11, 13, 16, 19, 22, 25],
    "0": [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13],
}


def tree(preset, *changes):
    return grow(species(preset, *changes))


def years(preset, *changes):
    """The skeleton at each age from 0."""
    return [plant.skeleton() for plant in grow_years(species(preset, *changes))]


def species(preset, *changes):
    return load_species(preset).updated({key: value for group in changes for key, value in group.items()})


def fork(main_angle, side_angle, main_ratio, side_ratio):
    return {
        "fork.main_angle": main_angle,
        "fork.side_angle": side_angle,
        "fork.main_ratio": main_ratio,
        "fork.side_ratio": side_ratio,
    }


def vectors(skeleton):
    return skeleton.tip - skeleton.start


def daughters(skeleton, row):
    return np.flatnonzero(skeleton.parent == row)


def forks(skeleton):
    """The rows of each mother, her main daughter and her side daughter, in a tree that only forks in two."""
    mother = np.unique(skeleton.parent[1:])
    main, side = np.array([sorted(daughters(skeleton, row), key=lambda d: not skeleton.follows[d]) for row in mother]).T
    return mother, main, side


def main_axis(skeleton, first=0):
    rows = [first]
    while following := [row for row in daughters(skeleton, rows[-1]) if skeleton.follows[row]]:
        rows += following
    return np.array(rows)


def between(a, b):
    """Degrees between vectors."""
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.sum(a * np.asarray(b), axis=-1)))


def from_vertical(a):
    return between(a, (0, 0, 1))


def compass(a):
    return np.degrees(np.arctan2(a[..., 1], a[..., 0]))


def wrapped(degrees):
    return (degrees + 180) % 360 - 180


def turns(mother, daughter):
    """The I model's deflection and divergence in degrees, of inclined mothers' daughters."""
    left = np.cross((0, 0, 1), mother)
    up = np.cross(mother, left) / np.linalg.norm(mother, axis=-1, keepdims=True)
    return between(mother, daughter), np.degrees(np.arctan2(np.sum(daughter * left, -1), np.sum(daughter * up, -1)))


def h_formula(a, b, theta, ratio):
    """Honda, Tomlinson and Fisher 1982: the end of a daughter of the unit from a to b."""
    u, v, w = (b[i] - a[i] for i in range(3))
    length, theta = sqrt(u * u + v * v + w * w), radians(theta)
    return (
        b[0] + ratio * (u * cos(theta) - length * v * sin(theta) / sqrt(u * u + v * v)),
        b[1] + ratio * (v * cos(theta) + length * u * sin(theta) / sqrt(u * u + v * v)),
        b[2] + ratio * w * cos(theta),
    )


def p_formula(origin, a, b, theta, ratio):
    """The same paper's P model; the unit from a to b is a daughter of the one from origin to a."""
    u, v, w = (b[i] - a[i] for i in range(3))
    u0, v0, w0 = (a[i] - origin[i] for i in range(3))
    length, theta = sqrt(u * u + v * v + w * w), radians(theta)
    normal = sqrt((u0 * v - u * v0) ** 2 + (v0 * w - v * w0) ** 2 + (w0 * u - w * u0) ** 2)
    return (
        b[0] + ratio * (u * cos(theta) + length * (v0 * w - v * w0) * sin(theta) / normal),
        b[1] + ratio * (v * cos(theta) + length * (w0 * u - w * u0) * sin(theta) / normal),
        b[2] + ratio * (w * cos(theta) + length * (u0 * v - u * v0) * sin(theta) / normal),
    )


def i_formula(a, b, theta, omega, ratio):
    """Honda, Hatta and Fisher 1997, eq. 1."""
    u, v, w = (b[i] - a[i] for i in range(3))
    length, m = sqrt(u * u + v * v + w * w), hypot(u, v)
    u_m, v_m = (u / m, v / m) if m > 1e-9 else (-1, 0)
    theta, omega = radians(theta), radians(omega)
    return (
        b[0] + ratio * (u * cos(theta) - (length * v_m * sin(omega) + w * u_m * cos(omega)) * sin(theta)),
        b[1] + ratio * (v * cos(theta) + (length * u_m * sin(omega) - v_m * w * cos(omega)) * sin(theta)),
        b[2] + ratio * (w * cos(theta) + m * cos(omega) * sin(theta)),
    )
