"""Writing one channel of floats as OpenEXR, with nothing in the file that depends on when it was written."""

import struct
import zlib

import numpy as np

from ..models.arrays import Array

_LINES = 16  # in a block of the ZIP compression


def encode_exr(values: Array) -> bytes:
    """From shape (rows, columns), top row first, as the channel Y."""
    window = struct.pack("<4i", 0, 0, values.shape[1] - 1, len(values) - 1)
    attributes = (
        (b"channels", b"chlist", b"Y\0" + struct.pack("<i4x2i", 2, 1, 1) + b"\0"),
        (b"compression", b"compression", b"\3"),
        (b"dataWindow", b"box2i", window),
        (b"displayWindow", b"box2i", window),
        (b"lineOrder", b"lineOrder", b"\0"),
        (b"pixelAspectRatio", b"float", struct.pack("<f", 1)),
        (b"screenWindowCenter", b"v2f", bytes(8)),
        (b"screenWindowWidth", b"float", struct.pack("<f", 1)),
    )
    head = b"v/1\1\2\0\0\0" + b"".join(b"%s\0%s\0%s%s" % (n, k, struct.pack("<i", len(v)), v) for n, k, v in attributes)
    blocks = []
    for row in range(0, len(values), _LINES):
        raw = values[row : row + _LINES].astype("<f4").tobytes()
        # Even bytes, then odd ones; each less the one before.
        sorted_bytes = np.frombuffer(raw[::2] + raw[1::2], np.uint8)
        packed = zlib.compress((np.diff(sorted_bytes, prepend=np.uint8(128)) + np.uint8(128)).tobytes(), 4)
        data = packed if len(packed) < len(raw) else raw
        blocks.append(struct.pack("<2i", row, len(data)) + data)
    offsets = np.cumsum([len(head) + 1 + 8 * len(blocks), *map(len, blocks[:-1])])
    return head + b"\0" + offsets.astype("<u8").tobytes() + b"".join(blocks)
