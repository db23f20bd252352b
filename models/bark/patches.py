"""Marks scattered over bark: flakes, lenticels and scars."""

import numpy as np

from ..numeric.arrays import Array, expand
from .noise import SIZE, displaced, noise, soften, wrap


def flakes(across: int) -> tuple[Array, Array]:
    """Overlapping scales, `across` to the tile's width: freshness (0 to 1) and brightness (about 1).

    Both have shape (SIZE, SIZE).
    """
    rng = np.random.default_rng(2)
    count = 2 * across**2
    radius = SIZE / across * rng.uniform(0.25, 0.75, count)
    pixel, flake, _, up = _ellipses(rng, radius, radius * rng.uniform(1, 1.8, count))
    # Flake 0 stands for the gaps between the others.
    uppermost = np.zeros(SIZE * SIZE, np.int32)
    uppermost[pixel] = flake
    lift = np.zeros(SIZE * SIZE, np.float32)
    lift[pixel] = up
    ragged = min(SIZE / across, 50) * 0.09 * noise(14, 1.35, stretch=2) + 30 / across * noise(5, 1.2)
    source = displaced(ragged, ragged.T)
    uppermost, lift = uppermost.take(source), lift.take(source)

    freshness = rng.random(count, np.float32)
    freshness[0] = 0.5
    brightness = rng.uniform(0.85, 1.2, count).astype(np.float32)
    shadow = (np.roll(uppermost, -2, 0) > uppermost) | (np.roll(uppermost, 1, 1) > uppermost)
    shadow |= np.roll(uppermost, -1, 1) > uppermost
    shade = brightness.take(uppermost) * (1 - 0.12 * lift) * (1 - shadow * np.clip(0.4 + 0.25 * noise(5, 1.2), 0, 0.8))
    return soften(freshness.take(uppermost)), soften(shade)


def lenticels(amount: float, length: float) -> Array:
    """Cover (0 to 1) by crosswise dashes about `length` tiles long, shape (SIZE, SIZE)."""
    rng = np.random.default_rng(3)
    half = max(length * SIZE / 2, 1.2)
    count = int(amount * 9000 / (half + 2)) + 1
    size = np.minimum(rng.lognormal(-0.25, 0.55, count), 3)
    pixel, dash, around, up = _ellipses(rng, half * size + 0.5, 0.9 + 0.22 * np.sqrt(half) * size)
    cover = np.zeros(SIZE * SIZE, np.float32)
    cover[pixel] = np.minimum(2 * (1 - around**2 - up**2), 1) * rng.uniform(0.45, 1.1, count)[dash]
    cover = cover.take(displaced(np.zeros(1, np.float32), 0.8 * noise(5, 1.2)))
    return np.clip(cover * (1 + 0.25 * noise(40, 0.7)), 0, 1)


def scars(amount: float) -> Array:
    """Ragged diamonds and crosswise gashes, rising from 0 at the edge to 1 at the heart, shape (SIZE, SIZE)."""
    rng = np.random.default_rng(4)
    count = int(amount * 110) + 1
    # The largest come last, and so lie on top.
    size = np.sort(rng.random(count)) ** 5
    width = SIZE * (rng.uniform(0.03, 0.13, count) * (1 - size) + 0.095 * size)
    height = SIZE * (0.009 + size * rng.uniform(0.04, 0.19, count))
    pixel, scar, around, up = _ellipses(rng, width, height)
    depth = (1 - np.abs(around) ** 0.85 - np.abs(up) ** 0.85) * (1.2 - 0.3 * size[scar])
    inside = depth > 0
    field = np.zeros(SIZE * SIZE, np.float32)
    field[pixel[inside]] = depth[inside]
    field = field.take(displaced(4 * noise(4, 1.25, stretch=7).T, 1.5 * noise(24, 1.3, stretch=3)))
    return np.minimum(field, 1)


def _ellipses(rng: np.random.Generator, half_width: Array, half_height: Array) -> tuple[Array, Array, Array, Array]:
    """The pixels of ellipses (sizes in pixels) dropped at random on the tile, one ellipse after the other.

    For each: its index in the flattened tile, its ellipse, and its two coordinates in that (-1 to 1).
    """
    x, y = rng.uniform(0, SIZE, (2, len(half_width)))
    ellipse, row = expand(np.ceil(2 * half_height).astype(int))
    row = row + np.ceil(y - half_height)[ellipse]
    up = (row - y[ellipse]) / half_height[ellipse]
    chord = half_width[ellipse] * np.sqrt(np.maximum(1 - up * up, 0))
    first = np.ceil(x[ellipse] - chord)
    line, step = expand(np.maximum(np.ceil(x[ellipse] + chord) - first, 0).astype(int))
    column = wrap(first).take(line) + step
    pixel = (wrap(row) * SIZE).take(line) + (column & (SIZE - 1))
    around = ((first - x[ellipse]).take(line) + step) / half_width[ellipse].take(line)
    return pixel, ellipse.take(line), around, up.take(line)
