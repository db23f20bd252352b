"""The colors of bark, by its pattern, the thickness of the wood and its place in the tree."""

from typing import NamedTuple

from ..parameters.bark import Bark
from ..shading import Field, Shading

ALGAE_TINT = (0.72, 0.88, 0.48)
LICHEN_COLOR = (0.31, 0.325, 0.26)
# Meters of relief per unit of the pattern's TONE and FLAKE.
GRAIN_DEPTH = 0.003
FLAKE_DEPTH = 0.003


class Spot(NamedTuple):
    """What is known about a point. The first four are the pattern; see `Pattern.pixels`."""

    relief: Field
    tone: Field
    flake: Field
    mark: Field
    radius: Field
    height: Field
    # Three unrelated noises around 0.5.
    stain: Field
    damp: Field
    crust: Field


class Coat(NamedTuple):
    color: Field
    roughness: Field
    old: Field  # the share of old, furrowed bark


def paint_bark(shading: Shading, bark: Bark, spot: Spot) -> Coat:
    old = _old_share(shading, bark, spot, maturity_at(shading, bark, spot))
    past_twig = shading.map_range(spot.radius, 0.25 * bark.twig_radius, bark.twig_radius, smooth=True)
    color = _weathered(shading, bark, spot, _color(shading, bark, spot, old, past_twig))
    return Coat(color, shading.map_range(old, 0, 1, 0.75 - 0.45 * bark.gloss, 0.9), old)


def maturity_at(shading: Shading, bark: Bark, spot: Spot) -> Field:
    """From young (0) to old (1)."""
    maturity = shading.map_range(spot.radius, 0.2 * bark.old_radius, bark.old_radius)
    if bark.old_height:
        low = shading.map_range(spot.height, 0, bark.old_height, 1, 0)
        maturity = shading.math("MULTIPLY", maturity, low)
    return shading.math("MULTIPLY", maturity, shading.map_range(spot.crust, 0.3, 0.7, 0.75, 1.5))


def _old_share(shading: Shading, bark: Bark, spot: Spot, maturity: Field) -> Field:
    """How much of the old bark shows. Furrows split open first; young bark lasts longest on the ridges."""
    # Bark that scars tears open instead of fading, and keeps islands of its skin even at the base.
    opened = shading.math(
        "MULTIPLY_ADD", maturity, 0.95 if bark.scars else 1.3, shading.math("MULTIPLY", spot.relief, -0.9)
    )
    if not bark.scars:
        return shading.map_range(opened, -0.15, 0.45)
    old = shading.map_range(opened, -0.02, 0.16)
    # The edge of a scar moves with the noise, so that no two repeats are alike.
    edge = shading.map_range(spot.stain, 0.4, 0.62, 0.5, 0.2)
    scar = shading.map_range(shading.math("SUBTRACT", edge, spot.mark), 0.005, 0.06)
    return shading.math("MAXIMUM", old, scar)


def _color(shading: Shading, bark: Bark, spot: Spot, old: Field, past_twig: Field) -> Field:
    color = shading.mix_color(old, bark.young_color, bark.color)
    if bark.lenticels:
        # Lenticels last until the skin that bears them cracks.
        strength = shading.map_range(old, 0, 1, 1, 0) if bark.furrow_depth else 1
        color = shading.mix_color(shading.map_range(spot.mark, 0.5, 1, 0, strength), color, bark.lenticel_color)
    if bark.flakes:
        # Flakes come with age, and weather to gray on thick ridges.
        strength = shading.map_range(spot.radius, 0.15 * bark.old_radius, 0.5 * bark.old_radius)
        if bark.furrow_depth:
            strength = shading.math("MULTIPLY", strength, shading.map_range(old, 0, 1, 1, 0.35))
        flake = shading.map_range(strength, 0, 1, 0.5, spot.flake)
        color = shading.mix_color(shading.map_range(flake, 0.55, 0.95), color, bark.flake_color)
        color = shading.mix_color(shading.map_range(flake, 0.4, 0), color, bark.inner_color)
    if bark.furrow_depth:
        furrow = shading.math("MULTIPLY", shading.map_range(spot.relief, 0.95, 0.05), old)
        color = shading.mix_color(furrow, color, bark.inner_color)
    return shading.mix_color(past_twig, bark.twig_color, color)


def _weathered(shading: Shading, bark: Bark, spot: Spot, color: Field) -> Field:
    thick = shading.map_range(spot.radius, 0.008, 0.05)
    if bark.lichen:
        # Crusts take the high points first, which frays their outline.
        foothold = shading.math("MULTIPLY_ADD", spot.tone, 0.45, spot.crust)
        foothold = shading.math("MULTIPLY_ADD", spot.relief, 0.2, foothold)
        start = 1.03 - 0.17 * bark.lichen
        crust = shading.map_range(foothold, start, start + 0.025, 0, min(0.6, 2 * bark.lichen))
        color = shading.mix_color(shading.math("MULTIPLY", crust, thick), color, LICHEN_COLOR)
    if bark.algae:
        damp = shading.math("ADD", spot.damp, shading.map_range(spot.height, 0, 1.5, 0.12, 0))
        film = shading.math("MULTIPLY", shading.map_range(damp, 0.42, 0.68, 0, bark.algae), thick)
        color = shading.mix_color(film, color, ALGAE_TINT, "MULTIPLY")
    brightness = shading.math("MULTIPLY", spot.tone, shading.map_range(spot.stain, 0.3, 0.7, 1.4, 2.6))
    return shading.mix_color(1, color, brightness, "MULTIPLY")
