"""A level's attributes as signed bytes, in a third of the room. `scene.nodes.forest_packing` reads them back."""

from collections.abc import Iterator, Mapping
from itertools import count
from typing import NamedTuple

import numpy as np

from ..numeric.arrays import Array
from ..tree.geometry import WOOD
from ..wood.mesh import FACING, FOLD, GRAIN, MARKS, SEAM
from .levels import BREADTH, TWIG_LINE, TWIG_MODEL

# A number of two bytes is the square of a multiple of this, with its sign. So it reaches 1,000; 0 and 1 are exact, and
# it is right to 0.1% at 1, and to 1% at 0.01.
ROOT_STEP = 2.0**-10
WOODEN = WOOD, TWIG_LINE, TWIG_MODEL  # values of `part`
_MOST = 127  # in a byte


class Column(NamedTuple):
    bytes: list[list[str]]  # for each component, the attributes that hold it; the low byte comes first
    step: float  # of a number of one byte; 0 for two bytes


def _columns(prefix: str, widths: Mapping[str, int], steps: Mapping[str, float]) -> dict[str, Column]:
    names = (f"{prefix} {number}" for number in count())
    return {
        name: Column(
            [[next(names) for _ in range(1 if name in steps else 2)] for _ in range(width)], steps.get(name, 0)
        )
        for name, width in widths.items()
    }


ON_ALL = _columns("wind byte", {"sway": 3, "quiver": 2}, {})
ON_CORNERS = _columns("uv byte", {"UVMap": 2}, {})
# No point needs both of these, so they share their bytes.
ON_WOOD = _columns(
    "byte", {"wood_radius": 1, GRAIN: 3, FOLD: 1, SEAM: 3, FACING: 2, MARKS: 3}, {SEAM: 1 / _MOST, FACING: 1 / _MOST}
)
ON_SITES = _columns(
    "byte",
    {"rotation": 3, "tint": 1, "scale": 1, "appears": 1, "lasts": 1, "turns": 1, BREADTH: 1},
    {"rotation": np.pi / _MOST, "tint": 1 / 80},
)


def packed(attributes: Mapping[str, Array]) -> dict[str, Array]:
    """Those of no column must be small whole numbers, which nodes read as they are.

    Bytes that are 0 everywhere are left out, since nodes read a missing attribute so.
    """
    values, wooden = dict(attributes), np.isin(attributes["part"], WOODEN)
    if "rotation" in values:
        values["rotation"] = (values["rotation"] + np.pi) % (2 * np.pi) - np.pi
    result: dict[str, Array] = {}
    for columns, rows in ((ON_ALL, True), (ON_WOOD, wooden), (ON_SITES, ~wooden)):
        for name in (name for name in columns if name in values):
            for each, byte in _named_bytes(values.pop(name).reshape(len(wooden), -1).T * rows, columns[name]):
                result[each] = result.get(each, 0) + byte
    return {name: each.astype(np.int8) for name, each in (values | result).items() if each.any()}


def packed_uv(uv: Array) -> dict[str, Array]:
    """From shape (corners, 2)."""
    return {name: byte.astype(np.int8) for name, byte in _named_bytes(uv.T, ON_CORNERS["UVMap"])}


def _named_bytes(components: Array, column: Column) -> Iterator[tuple[str, Array]]:
    for names, component in zip(column.bytes, components, strict=True):
        yield from zip(names, _bytes(component, column.step), strict=True)


def _bytes(values: Array, step: float) -> list[Array]:
    if step:
        return [np.rint(values / step).clip(-_MOST, _MOST)]
    whole = np.rint(np.sign(values) * np.sqrt(np.abs(values)) / ROOT_STEP).clip(-256 * _MOST, 256 * _MOST)
    high, low = np.divmod(whole + 128, 256)
    return [low - 128, high]
