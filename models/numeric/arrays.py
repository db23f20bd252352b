"""Array helpers shared by the whole core.

Vectors are rows, shape (n, 3), but are stored column by column: numpy then loops over n and not
over 3, which is several times faster. Any layout gives the same results. Directions keep the precision that
they come in.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

UP = np.array([0.0, 0.0, 1.0])
GOLDEN_ANGLE = np.pi * (3 - 5**0.5)
_DRIFT = np.array([0.8191725, 0.6710436, 0.5497005])  # cells a year
_DIGITS = np.array([2.0**32, 2.0**16, 1])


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
            rows = rows_of(rows)
        return type(self)(**{name: pick(values, rows) for name, values in vars(self).items()})

    @classmethod
    def join(cls, parts: Sequence[Self], rows: Array | None = None) -> Self:
        """The parts end to end, or only these rows of that."""
        filled = [vars(part) for part in parts if len(part)] or [vars(parts[0])]
        if len(filled) == 1:
            return cls(**filled[0]) if rows is None else cls(**filled[0]).take(rows)
        columns = ((name, np.concatenate([part[name].T for part in filled], axis=-1)) for name in filled[0])
        return cls(**{name: (values if rows is None else values.take(rows, -1)).T for name, values in columns})


def rows_of(mask: Array) -> Array:
    """`np.flatnonzero` for one dimension, without the wrappers that outweigh the work on a young tree."""
    return mask.nonzero()[0]


def pick(values: Array, rows: Array) -> Array:
    """`values[rows]`, several times faster for vectors."""
    return values.take(rows) if values.ndim == 1 else values.T.take(rows, -1).T


def put(values: Array, rows: Array | slice, new: Array) -> None:
    """`values[rows] = new` for vectors, several times faster."""
    for axis in range(values.shape[1]):
        values[:, axis][rows] = new[:, axis]


def interleaved(*columns: Array) -> Array:
    """Columns (n,) of one type, row by row in one flat array."""
    result = np.empty((len(columns[0]), len(columns)), columns[0].dtype)
    for number, column in enumerate(columns):
        result[:, number] = column
    return result.ravel()


def running_total(values: Array) -> Array:
    """From (n,) to (n + 1,): the sum of all before each place."""
    total = np.empty(len(values) + 1, np.float64 if values.dtype.kind == "f" else np.int64)
    total[0], total[1:] = 0, values
    return np.add.accumulate(total, out=total)


def vectors(*components: Array) -> Array:
    """Components of shape (n,) side by side."""
    return np.array(components).T


def hypot(x: Array, y: Array) -> Array:
    """Far faster than numpy's own, which guards against an overflow that lengths never near."""
    return np.sqrt(x * x + y * y)


def expand(counts: Array) -> tuple[Array, Array]:
    """For `counts[i]` items per owner i: each item's owner, and its number within the owner."""
    first = running_total(counts)
    owner = np.add.accumulate(np.bincount(first[1:])[:-1] if len(counts) else first[:0])
    return owner, np.arange(len(owner)) - first.take(owner)


def changes(keys: Array) -> Array:
    """A mask of the first key, and of each that differs from the one before."""
    mask = np.empty(len(keys), bool)
    mask[:1] = True
    np.not_equal(keys[1:], keys[:-1], out=mask[1:])
    return mask


def run_totals(starts: Array, weights: Array) -> Array:
    """For each item, the total weight of its run. The mask `starts` has the first item of each run."""
    run = starts.cumsum()
    return np.bincount(run, weights).take(run)


def cell_keys(points: Array, size: float, year: int) -> Array:
    """One number per cubic cell of `size` meters. The grid shifts each year, so it leaves no mark."""
    return dot(np.floor(points * (1 / size) + year * _DRIFT), _DIGITS)


def sharing(keys: Array, weights: Array) -> Array:
    """For each item, the total weight of the items with its key."""
    order, totals = keys.argsort(), np.empty(len(keys))
    totals[order] = run_totals(changes(keys.take(order)), weights.take(order))
    return totals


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
    products = a * b
    return products[..., 0] + products[..., 1] + products[..., 2]


def cross(a: Array, b: Array) -> Array:
    ax, ay, az, bx, by, bz = a[..., 0], a[..., 1], a[..., 2], b[..., 0], b[..., 1], b[..., 2]
    return np.array([(ay * bz - az * by).T, (az * bx - ax * bz).T, (ax * by - ay * bx).T]).T


def norm(offsets: Array) -> Array:
    return np.sqrt(dot(offsets, offsets))


def unit(offsets: Array) -> Array:
    """Unit vectors; one of no length becomes +Z."""
    length = norm(offsets)
    if not len(none := rows_of(length < 1e-15)):
        return offsets / length[:, None]
    result = offsets / np.maximum(length, 1e-15)[:, None]
    result[none] = UP
    return result


def rounding(directions: Array) -> float:
    """A component smaller than this is a rounding error."""
    return 1e-6 if directions.dtype == np.float32 else 1e-9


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
    if len(parallel := rows_of(length < 1e-5)):
        result[parallel], length[parallel] = perpendicular(directions[parallel]), 1
    result /= length[:, None]
    return result


def turn(first: Array, second: Array, angle: Array) -> Array:
    """`first` turned by `angle` (radians, shape (n,)) toward `second`, which is square to it."""
    angle = angle.astype(first.dtype, copy=False)[:, None]
    return first * np.cos(angle) + second * np.sin(angle)


def euler_angles(direction: Array, upper: Array) -> Array:
    """XYZ angles in radians (n, 3) that turn +Y to `direction` and +Z to `upper`, which is square to it."""
    side = cross(direction, upper)
    angles = (
        np.arctan2(direction[:, 2], upper[:, 2]),
        -np.arcsin(side[:, 2].clip(-1.0, 1.0)),
        np.arctan2(side[:, 1], side[:, 0]),
    )
    return np.array(angles, np.float32).T


def rotated(offsets: Array, angles: Array) -> Array:
    """Vectors (n, 3) turned by XYZ Euler angles in radians (n, 3)."""
    (x, y, z), cosine, sine = offsets.T, np.cos(angles).T, np.sin(angles).T
    y, z = cosine[0] * y - sine[0] * z, sine[0] * y + cosine[0] * z
    x, z = cosine[1] * x + sine[1] * z, cosine[1] * z - sine[1] * x
    return vectors(cosine[2] * x - sine[2] * y, sine[2] * x + cosine[2] * y, z)


def inclination(directions: Array) -> Array:
    """Radians from the vertical of unit directions."""
    # In single precision, processors differ in the last digit, and growth would magnify that.
    return np.arccos(directions[:, 2].clip(-1.0, 1.0), dtype=float)


def smoothstep(low: float | Array, high: float | Array, values: Array) -> Array:
    share = np.clip((values - low) / (high - low), 0.0, 1.0)
    return share * share * (3.0 - 2.0 * share)
