"""The generated materials as textures."""

from dataclasses import replace

import numpy as np

from ..bark import Pattern
from ..bark.noise import noise
from ..bark.paint import FLAKE_DEPTH, GRAIN_DEPTH, Spot, maturity_at, paint_bark
from ..bark.weathering import Exposure, end_grain, weathered
from ..foliage.organs import flower_pattern, fruit_pattern, leaf_pattern
from ..foliage.organs.paint import (
    PETAL_TRANSLUCENCY,
    Marks,
    fruit_relief,
    leaf_relief,
    paint_flower,
    paint_fruit,
    paint_leaf,
)
from ..foliage.table import Part
from ..numeric.arrays import Array
from ..parameters import Species
from ..parameters.bark import Bark
from ..shading import ArrayShading
from .texture import compose, normals_of, resized

BARK_AGES = ("Bark", "Bark_Mature", "Bark_Young", "Bark_Twig", "Bark_Dead")
FRESHLY_DEAD = 2  # years in which dead wood still passes for living
_END_PIXELS = 128
ORGAN_PIXELS = 256
# Few engines let light through a leaf, so this share of it is added to the leaf's color.
_GLOW = 0.45
_FURROW_SHADE = 0.45  # the share of the sky that the deepest furrow of old bark loses
_SHADING = ArrayShading()


def bark_age(bark: Bark, radius: Array, height: Array) -> Array:
    """For wood of this radius and height in meters, an index into `BARK_AGES`."""
    spot = Spot(0.5, 0.5, 0.5, 0.5, radius, height, 0.5, 0.5, 0.5)
    age = np.digitize(maturity_at(_SHADING, bark, spot), (0.75, 0.3))
    return np.where(radius < 0.6 * bark.twig_radius, 3, age)


def bark_texture(
    bark: Bark, pattern: Array, radius: float, height: float, dead: float = 0, *, fused: bool = False
) -> Array:
    """One tile, as on wood of this radius and height, so many years `dead`. `pattern` is that of `bark_pattern`."""
    relief, tone, flake, mark = np.split(pattern, 4, axis=2)
    weather = (0.5 + 0.085 * noise(cycles, 1.15, stretch=2)[..., None] for cycles in (2, 3, 4))
    spot = Spot(relief, tone, flake, mark, radius, height, *weather)
    color, roughness, old = coat = paint_bark(_SHADING, bark, spot)
    depth = relief * float(np.mean(old)) * bark.furrow_depth + tone * GRAIN_DEPTH - flake * FLAKE_DEPTH
    if fused:
        # What varies over meters would repeat with the tile, and so is left at its mean.
        crack, grit = (0.5 + 0.085 * each[..., None] for each in (noise(9, 2.5, stretch=9), noise(40, 0.7)))
        exposure = Exposure(dead, 0, 0, -1, 1, spot.damp, 0.5, crack, grit)
        color, covered = weathered(_SHADING, bark, spot._replace(height=max(height, 2)), coat, exposure)
        depth *= 1 - covered
    sunk = (depth.max() - depth) / max(float(np.ptp(depth)), bark.furrow_depth, GRAIN_DEPTH)
    return compose(color, roughness, normals_of(depth, bark.tile, bark.tile), occlusion=1 - _FURROW_SHADE * sunk**2)


def end_grain_texture() -> Array:
    """A fresh cut, with its pith in the middle and its bark on the circle that fills the square."""
    across = np.linspace(-1, 1, _END_PIXELS)
    stain = 0.5 + 0.05 * resized(noise(3, 4.0)[..., None], _END_PIXELS)
    return compose(end_grain(_SHADING, np.hypot(across, across[:, None])[..., None], stain), 0.9)


def bark_pattern(bark: Bark) -> Array:
    return Pattern.of(bark).pixels()


def organ_textures(species: Species, part: Part, shades: Array) -> list[Array]:
    """One for each row of tint, youth and autumn in `shades` (n, 3)."""
    blade, flower, fruit = species.blade, species.flower, species.fruit
    if part == Part.LEAF:
        blade = replace(blade, blemishes=0.0)  # one would repeat on all the leaves of a shade
        marks = _marks(leaf_pattern(blade))
        normal = normals_of(marks.relief * leaf_relief(blade), blade.width, blade.length)
        colors = (paint_leaf(_SHADING, blade, marks, tint, youth, autumn, 0) for tint, youth, autumn in shades.tolist())
        roughness = 0.8 - 0.3 * blade.gloss
        return [compose(color + _GLOW * glow, roughness, normal, translucency=glow) for color, glow in colors]
    tints = shades[:, 0].tolist()
    if part == Part.FLOWER:
        marks = _marks(flower_pattern(flower))
        petals = (paint_flower(_SHADING, flower, marks, tint) for tint in tints)
        return [compose(color, 0.9, translucency=PETAL_TRANSLUCENCY * color) for color in petals]
    marks = _marks(fruit_pattern(fruit))
    normal = normals_of(marks.relief * fruit_relief(fruit), np.pi * fruit.width, fruit.length)
    return [compose(*paint_fruit(_SHADING, fruit, marks, tint), normal) for tint in tints]


def _marks(pattern: Array) -> Marks:
    return Marks(*np.split(resized(pattern, ORGAN_PIXELS), 4, axis=2))
