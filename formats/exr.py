"""OpenEXR: writing one channel with nothing that depends on the time, and reading the passes of a render."""

import re
import struct
import zlib

import numpy as np

from ..models.numeric.arrays import Array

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


def decode_exr(data: bytes) -> dict[str, Array]:
    """The channels (rows, columns) by name, top row first, of one uncompressed part in 32-bit floats.

    Blender's Python cannot reach the layers of an image. Raises ValueError for a file of another length or kind.
    """
    attributes, start = {}, 8
    while data[start : start + 1] != b"\0":
        name, kind, _ = data[start : start + 512].split(b"\0", 2)
        start += len(name) + len(kind) + 6
        size = int.from_bytes(data[start - 4 : start], "little")
        attributes[name], start = data[start : start + size], start + size
    names = [name.decode() for name in re.findall(rb"([^\0]+)\0.{16}", attributes[b"channels"], re.DOTALL)]
    left, top, right, bottom = struct.unpack("<4i", attributes[b"dataWindow"])
    rows, columns = bottom - top + 1, right - left + 1
    # After a table of the rows' places, each row has its number and size, and then one channel after another.
    lines = np.frombuffer(data, "<f4", offset=start + 1 + 8 * rows).reshape(rows, 2 + len(names) * columns)
    if not np.array_equal(lines[:, 0].view("<i4"), np.arange(top, bottom + 1)):
        raise ValueError("rows are missing")
    return dict(zip(names, np.split(lines[:, 2:], len(names), axis=1), strict=True))
