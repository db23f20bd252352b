"""What the head of a JPEG or PNG says that Blender does not: its size before it is decoded, and which way is up."""

import struct
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ..models.arrays import Array
from ..models.errors import BudwoodError
from .files import reading

_PNG = b"\x89PNG\r\n\x1a\n"
_MOST_SEGMENTS = 2_000
_ORIENTATION_TAG = 0x112


class Head(NamedTuple):
    pixels: int = 0  # if known
    orientation: int = 1  # as in EXIF


def read_head(path: Path) -> Head:
    with reading(path) as stream:
        start = stream.read(12)
        if start[4:11] in {b"ftyphei", b"ftypmif"}:
            raise BudwoodError(f"{path} is HEIC, which Blender cannot read; save it as JPEG")
        with suppress(struct.error):
            return _png(stream) if start.startswith(_PNG) else _jpeg(stream) if start[:2] == b"\xff\xd8" else Head()
    raise BudwoodError(f"{path} is cut short or damaged")


def upright(picture: Array, orientation: int) -> Array:
    """Rows, from the top, and columns as they are meant to be seen."""
    if orientation > 4:
        picture = picture.swapaxes(0, 1)
    return np.flip(picture, [(), (1,), (0, 1), (0,)][(orientation - 1) % 4])


def _png(stream: BinaryIO) -> Head:
    stream.seek(16)
    width, height = struct.unpack(">II5x4x", stream.read(17))
    for _ in range(_MOST_SEGMENTS):
        length, kind = struct.unpack(">I4s", stream.read(8))
        if kind in {b"eXIf", b"IDAT"}:
            break
        stream.seek(length + 4, 1)
    return Head(width * height, _orientation(stream.read(min(length, 2**16))) if kind == b"eXIf" else 1)


def _jpeg(stream: BinaryIO) -> Head:
    stream.seek(2)
    orientation = 1
    for _ in range(_MOST_SEGMENTS):
        marker, length = struct.unpack(">xBH", stream.read(4))
        data = stream.read(max(length - 2, 0))
        if marker == 0xE1 and data.startswith(b"Exif\0\0"):
            orientation = _orientation(data[6:])
        if marker & 0xF0 == 0xC0 and marker not in {0xC4, 0xC8, 0xCC}:
            height, width = struct.unpack_from(">xHH", data)
            return Head(width * height, orientation)
    return Head(0, orientation)


def _orientation(exif: bytes) -> int:
    order = "<" if exif[:2] == b"II" else ">"
    with suppress(struct.error):
        (start,) = struct.unpack_from(f"{order}I", exif, 4)
        for entry in range(struct.unpack_from(f"{order}H", exif, start)[0]):
            tag, value = struct.unpack_from(f"{order}H6xH", exif, start + 2 + 12 * entry)
            if tag == _ORIENTATION_TAG and 1 <= value <= 8:
                return value
    return 1
