"""What one leaf, flower and fruit look like."""

import numpy as np

from ..parameters.organs import Blade, Flower, Fruit
from .organ import Organ


def _diamond(length: float, width: float) -> Organ:
    uv = np.array([[0.5, 0], [1, 0.4], [0.5, 1], [0, 0.4]], np.float32)
    vertices = np.column_stack([(uv[:, 0] - 0.5) * width, uv[:, 1] * length, np.zeros(4)]).astype(np.float32)
    return Organ(vertices, np.array([[0, 1, 2], [0, 2, 3]], np.int32), uv, length * width / 2, length)


def leaf_organ(blade: Blade) -> Organ:
    return _diamond(blade.length, blade.width)


def flower_organ(flower: Flower) -> Organ:
    return _diamond(flower.size, flower.size)


def fruit_organ(fruit: Fruit) -> Organ:
    return _diamond(fruit.length, fruit.length)
