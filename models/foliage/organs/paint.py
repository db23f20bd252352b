"""The colors of leaves, flowers and fruit, from their patterns.

Each organ has three values from 0 to 1 of its own: `tint` (0.5 is typical), `youth` and `autumn`.
"""

import math
from typing import NamedTuple

from ...parameters.declare import Color
from ...parameters.organs import Blade, Flower, Fruit
from ...shading import Field, Shading

# Light that has passed through a leaf is yellower and more saturated than light that it reflects.
TRANSMISSION = (3.3, 2.5, 0.7)
# A young or turned leaf reflects much more, but passes little more.
PALE_TRANSMISSION = (1.2, 1.05, 0.6)
PETAL_TRANSLUCENCY = 0.42
# Shares of its color that the palest leaf gains; and what it gains besides at a `hue_range` of 1.
_PALEST, _YELLOWEST = (0.38, 0.26, 0.05), (0.5, 0.12, -0.12)
_YELLOWED, _BROWNED = (2.3, 1.45, 0.7), (0.13, 0.075, 0.025)  # a factor on a leaf's color; and a color
_SCRAMBLING = 31 * math.pi  # radians of a sine over all tints, which leaves the typical one without blemishes
_BLEMISH_REACH = -0.12, 0.105  # added to the pattern's shade on a clean leaf, and on the worst
_YELLOWING, _BROWNING = (0.6, 0.68), (0.665, 0.69)  # of that sum


class Marks(NamedTuple):
    """The channels of a pattern."""

    accent: Field
    stalk: Field
    shade: Field
    relief: Field


def vein_color(blade: Blade) -> Color:
    """Linear RGB: paler and yellower than the blade."""
    red, green, blue = blade.color
    return min(2 * red + 0.09, 1), min(1.6 * green + 0.1, 1), min(1.5 * blue + 0.025, 1)


def paint_leaf(
    shading: Shading, blade: Blade, marks: Marks, tint: Field, youth: Field, autumn: Field, underside: Field
) -> tuple[Field, Field]:
    """The color that it reflects, and the color that it lets through."""
    color = shading.mix_color(youth, blade.color, blade.spring_color)
    color = shading.mix_color(1, color, shading.mix_color(tint, *_tints(blade)), "MULTIPLY")
    turned = shading.mix_color(shading.map_range(tint, 0.15, 0.85), blade.second_autumn_color, blade.autumn_color)
    if blade.blemishes:
        color = _blemished(shading, blade, marks, tint, color)
    tissue = shading.mix_color(autumn, color, turned)
    # The underside keeps little of its summer color while the leaf is young or turning.
    summer = shading.map_range(shading.math("MAXIMUM", youth, autumn), 0, 1, 0.85, 0.15)
    color = shading.mix_color(shading.math("MULTIPLY", underside, summer), tissue, blade.underside_color)

    green, pale = (tuple(part * blade.translucency for part in gain) for gain in (TRANSMISSION, PALE_TRANSMISSION))
    glow = shading.mix_color(shading.math("MULTIPLY_ADD", youth, 0.6, autumn), green, pale)
    # The cap keeps a bright leaf from giving off more light than it receives.
    glow = shading.mix_color(1, shading.mix_color(1, tissue, glow, "MULTIPLY"), (0.42, 0.42, 0.42), "DARKEN")
    glow = shading.mix_color(shading.math("MAXIMUM", marks.stalk, marks.accent), glow, (0.02, 0.025, 0.004))
    return _marked(shading, marks, color, vein_color(blade), blade.stalk_color), glow


def _tints(blade: Blade) -> tuple[Color, Color]:
    """Factors on the color of the darkest leaf and of the palest, whose mean is 1."""
    red, green, blue = (plain + blade.hue_range * more for plain, more in zip(_PALEST, _YELLOWEST, strict=True))
    return (1 - red, 1 - green, 1 - blue), (1 + red, 1 + green, 1 + blue)


def _blemished(shading: Shading, blade: Blade, marks: Marks, tint: Field, color: Field) -> Field:
    """Patches spread from the palest places of the pattern, farther on some leaves than on others."""
    draw = shading.math("SINE", shading.math("MULTIPLY", tint, _SCRAMBLING))
    reach = shading.map_range(draw, 1 - 1.8 * blade.blemishes, 1, *_BLEMISH_REACH)
    level = shading.math("ADD", marks.shade, reach)
    color = shading.mix_color(shading.map_range(level, *_YELLOWING), color, _YELLOWED, "MULTIPLY")
    return shading.mix_color(shading.map_range(level, *_BROWNING), color, _BROWNED)


def paint_flower(shading: Shading, flower: Flower, marks: Marks, tint: Field) -> Field:
    # Some flowers of a tree are more deeply colored than others.
    deeper = tuple(part**1.5 / max(*flower.color, 1e-6) ** 0.5 for part in flower.color)
    petals = shading.mix_color(shading.map_range(tint, 0.4, 1), flower.color, deeper)
    return _marked(shading, marks, petals, flower.base_color, flower.center_color)


def paint_fruit(shading: Shading, fruit: Fruit, marks: Marks, tint: Field) -> tuple[Field, Field]:
    """Its color and its roughness."""
    # Some fruits of a tree are less ripe than others.
    skin = shading.mix_color(shading.map_range(tint, 0.5, 1, 0, 0.6), fruit.color, fruit.base_color)
    roughness = shading.map_range(marks.stalk, 0, 1, 0.8 - 0.6 * fruit.gloss, 0.8)
    return _marked(shading, marks, skin, fruit.base_color, fruit.stalk_color), roughness


def leaf_relief(blade: Blade) -> float:
    """Meters per unit of the pattern's relief."""
    return 0 if blade.is_spray else 0.008 * blade.width * (1 + 3 * blade.wrinkles)


def fruit_relief(fruit: Fruit) -> float:
    return 0.05 * fruit.width * (1 - fruit.gloss) ** 2


def _marked(shading: Shading, marks: Marks, color: Field, accent: Color, stalk: Color) -> Field:
    mixed = shading.mix_color(marks.stalk, shading.mix_color(marks.accent, color, accent), stalk)
    return shading.mix_color(1, mixed, shading.math("MULTIPLY", marks.shade, 2), "MULTIPLY")
