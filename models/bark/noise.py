"""Noise that tiles."""

from functools import cache

import numpy as np

from ..numeric.arrays import Array

SIZE = 512

COLUMNS = np.arange(SIZE, dtype=np.float32)[None, :]
ROWS = COLUMNS.T


@cache
def noise(cycles: int, falloff: float, stretch: int = 1) -> Array:
    """Fractal noise of mean 0 and deviation 1, shape (SIZE, SIZE), read-only.

    The largest features come `cycles` to the tile and are `stretch` times as tall as wide. With a
    `falloff` of 1 every finer octave is as strong; with more, the noise is smoother.
    """
    up = np.fft.fftfreq(SIZE, 1 / SIZE).astype(np.float32)[:, None] * stretch
    around = COLUMNS[:, : SIZE // 2 + 1]
    squared = (up * up + around * around) / cycles**2
    amplitude = squared / (1 + squared) ** np.float32(1 + falloff / 2)
    draws = np.random.default_rng([cycles, stretch]).random((*amplitude.shape, 2), np.float32) - 0.5
    field = np.fft.irfft2(draws.view(np.complex64)[..., 0] * amplitude).astype(np.float32)
    field /= field.std()
    field.flags.writeable = False
    return field


def waves(rng: np.random.Generator, count: int, cycles: float, falloff: float) -> Array:
    """Independent periodic curves of deviation 1, with about `cycles` swings each, shape (SIZE, count)."""
    frequency = np.arange(SIZE // 2 + 1)[:, None] / cycles
    amplitude = frequency / (1 + frequency**2) ** ((1 + falloff) / 2)
    curves = np.fft.irfft(amplitude * np.exp(2j * np.pi * rng.random((len(amplitude), count))), axis=0)
    return (curves / curves.std()).astype(np.float32)


def wrap(pixels: Array) -> Array:
    """Pixel coordinates as whole numbers within the tile."""
    return np.floor(pixels).astype(np.int32) & (SIZE - 1)


def displaced(around: Array, up: Array) -> Array:
    """Indices into a flattened tile that shift each pixel by so many pixels, shape (SIZE, SIZE)."""
    return wrap(ROWS + up) * SIZE + wrap(COLUMNS + around)


def soften(field: Array) -> Array:
    """A blur of about one pixel."""
    for axis in (0, 1):
        field = 0.5 * field + 0.25 * (np.roll(field, 1, axis) + np.roll(field, -1, axis))
    return field
