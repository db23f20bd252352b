"""Writing PNG, which Blender can do only through its own images, and slowly."""

import struct
import zlib

import numpy as np

from ..models.numeric.arrays import Array

_COLOR_TYPES = {1: 0, 3: 2, 4: 6}  # by channels


def encode_png(pixels: Array, level: int = 3) -> bytes:
    """From values from 0 to 1, shape (height, width, 1, 3 or 4), bottom row first. Level 0 does not compress."""
    height, width, channels = pixels.shape
    rows = np.empty((height, 1 + width * channels), np.uint8)
    values = pixels[::-1] * np.uint8(255) if pixels.dtype == bool else np.clip(pixels[::-1], 0, 1) * 255 + 0.5
    rows[:, 1:] = values.reshape(height, -1)
    # The first byte names the row's filter: none, or the difference from the row above.
    rows[:, 0] = 2 if level else 0
    if level:
        rows[1:, 1:] -= rows[:-1, 1:].copy()
    header = struct.pack(">IIBBBBB", width, height, 8, _COLOR_TYPES[channels], 0, 0, 0)
    chunks = (b"IHDR" + header, b"IDAT" + zlib.compress(rows.tobytes(), level), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )


def without_text(png: bytes) -> bytes:
    """Blender notes the date and the render's duration, so that no two of its files are alike."""
    kept, start = [png[:8]], 8
    while start < len(png):
        length, kind = struct.unpack_from(">I4s", png, start)
        kept += [png[start : start + 12 + length]] * (kind not in {b"tEXt", b"zTXt", b"iTXt", b"tIME", b"eXIf"})
        start += 12 + length
    return b"".join(kept)


def to_srgb(linear: Array) -> Array:
    linear = np.ascontiguousarray(linear)
    curve = 1.055 * np.exp(np.log(np.maximum(linear, 0.0031308)) / 2.4) - 0.055  # far faster than a power
    return np.minimum(12.92 * linear, curve)
