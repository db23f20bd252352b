"""Array helpers shared by the whole core.

Vectors are rows, shape (n, 3), but are stored column by column: numpy then loops over n and not
over 3, which is several times faster. Any layout gives the same results.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

UP = np.array([0.0, 0.0, 1.0])


@dataclass
class Table:
    """A struct of arrays: every field has one row per item."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def columns(self) -> dict[str, Array]:
        return dict(vars(self))

    def take(self, rows: Array) -> Self:
        """A copy of the rows that a mask or an index array names."""
        if rows.dtype == bool:
            rows = np.flatnonzero(rows)
        return type(self)(**{name: pick(values, rows) for name, values in self.columns().items()})

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        filled = [part for part in parts if len(part)] or parts[:1]
        if len(filled) == 1:
            return filled[0]
        names = filled[0].columns()
        return cls(**{name: np.concatenate([getattr(part, name).T for part in filled], axis=-1).T for name in names})


def pick(values: Array, rows: Array) -> Array:
    """`values[rows]`, several times faster for vectors."""
    return values.take(rows) if values.ndim == 1 else values.T.take(rows, axis=-1).T


def vectors(*components: Array) -> Array:
    """Components of shape (n,) side by side."""
    return np.array(components).T


def hypot(x: Array, y: Array) -> Array:
    """Far faster than numpy's own, which guards against an overflow that lengths never near."""
    return np.sqrt(x * x + y * y)


def expand(counts: Array) -> tuple[Array, Array]:
    """For `counts[i]` items per owner i: each item's owner, and its number within the owner."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def cell_keys(points: Array, size: float, year: int) -> Array:
    """One number per cubic cell of `size` meters. The grid shifts each year, so it leaves no mark."""
    x, y, z = np.floor(points / size + year * np.array([0.8191725, 0.6710436, 0.5497005])).astype(np.int64).T
    return (x << 32) + (y << 16) + z


def sharing(keys: Array, weights: Array | None = None) -> Array:
    """For each item, the count (or total weight) of the items with its key."""
    _, group = np.unique(keys, return_inverse=True)
    return np.bincount(group, weights)[group]


def pooled(points: Array, weights: Array, size: float) -> tuple[Array, Array]:
    """One point per cubic cell of `size` meters, at the center of the weights in it, and their sum."""
    _, group = np.unique(cell_keys(points, size, 0), return_inverse=True)
    total = np.bincount(group, weights)
    return vectors(*(np.bincount(group, weights * column) / total for column in points.T)), total


def transformed(points: Array, matrix: Array) -> Array:
    """Points (..., 3) through a 4 × 4 matrix."""
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def compass(degrees: float) -> Array:
    """The level unit vector at this angle from +X toward +Y."""
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), 0])


def dot(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1] + a[..., 2] * b[..., 2]


def cross(a: Array, b: Array) -> Array:
    result = np.empty(np.broadcast_shapes(a.shape, b.shape), np.result_type(a, b), order="F")
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        result[..., i] = a[..., j] * b[..., k] - a[..., k] * b[..., j]
    return result


def norm(offsets: Array) -> Array:
    return np.sqrt(dot(offsets, offsets))


def unit(offsets: Array) -> Array:
    """Unit vectors; one of no length becomes +Z."""
    length = norm(offsets)
    result = offsets / np.maximum(length, 1e-15)[:, None]
    result[np.flatnonzero(length < 1e-15)] = UP
    return result


def perpendicular(directions: Array) -> Array:
    """Some unit vector at right angles to each unit direction (Duff et al. 2017)."""
    x, y, z = directions.T
    sign = np.copysign(np.ones_like(z), z)
    scale = -1 / (sign + z)
    return vectors(1 + sign * x * x * scale, sign * x * y * scale, -sign * x)


def square_to(wanted: Array, directions: Array) -> Array:
    """The unit vectors nearest to `wanted` at right angles to the unit `directions`."""
    result = wanted - directions * dot(wanted, directions)[:, None]
    length = norm(result)
    result /= np.maximum(length, 1e-5)[:, None]
    parallel = np.flatnonzero(length < 1e-5)
    if len(parallel):
        result[parallel] = perpendicular(directions[parallel])
    return result


def turn(first: Array, second: Array, angle: Array) -> Array:
    """`first` turned by `angle` (radians, shape (n,)) toward `second`, which is square to it."""
    return first * np.cos(angle)[:, None] + second * np.sin(angle)[:, None]


def inclination(directions: Array) -> Array:
    """Radians from the vertical of unit directions."""
    return np.arccos(np.clip(directions[:, 2], -1, 1))


def smoothstep(low: float | Array, high: float | Array, values: Array) -> Array:
    share = np.clip((values - low) / (high - low), 0, 1)
    return share * share * (3 - 2 * share)
