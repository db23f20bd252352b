"""Rotations as matrices, shape (n, 3, 3)."""

import numpy as np

from .arrays import Array, cross, euler_angles, norm, rotated, unit


def about(turns: Array) -> Array:
    """From axes (n, 3) that are as long as their angles in radians."""
    angle, (x, y, z) = norm(turns)[:, None, None], unit(turns).T
    skew = np.array([[0 * x, -z, y], [z, 0 * x, -x], [-y, x, 0 * x]]).transpose(2, 0, 1)
    return np.eye(3) + np.sin(angle) * skew + (1 - np.cos(angle)) * (skew @ skew)


def about_z(angles: Array) -> Array:
    return about(np.outer(angles, (0, 0, 1)))


def turn_between(first: Array, second: Array) -> Array:
    """The least turns (n, 3), as `about` takes them, from some directions (n, 3) to others."""
    axis = cross(first, second)
    return unit(axis) * np.arctan2(norm(axis), np.einsum("nk,nk->n", first, second))[:, None]


def applied(matrices: Array, offsets: Array) -> Array:
    """To vectors (n, 3)."""
    return np.einsum("nij,nj->ni", matrices, offsets)


def after_euler(matrices: Array, angles: Array) -> Array:
    """The XYZ Euler angles (n, 3) of turning by these `angles` first, and then by the matrices."""
    _, along, up = np.eye(3)[:, None]
    return euler_angles(applied(matrices, rotated(along, angles)), applied(matrices, rotated(up, angles)))


def euler_quaternions(angles: Array) -> Array:
    """From XYZ Euler angles (n, 3), as X, Y, Z and W."""
    (cx, cy, cz), (sx, sy, sz) = np.cos(angles.T / 2), np.sin(angles.T / 2)
    axis = sx * cy * cz - cx * sy * sz, cx * sy * cz + sx * cy * sz, cx * cy * sz - sx * sy * cz
    return np.stack([*axis, cx * cy * cz + sx * sy * sz], axis=1)
