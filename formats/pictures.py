"""What a picture's file says that Blender does not: its size before it is decoded, which way is up, and whether
it is whole. Blender 4.2's module and Debian's Blender have no OpenImageIO to ask.
"""

import mmap
import re
import struct
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..models.errors import BudwoodError
from ..models.numeric.arrays import Array
from .files import reading

_MOST_SEGMENTS = 100_000
_TEXT_WITHIN = 2**16  # bytes, for a size that has no fixed place
_JPEG_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")  # of a segment; fill bytes or litter may come before it
_WIDTH, _HEIGHT, _BITS, _COMPRESSION, _ORIENTATION = 0x100, 0x101, 0x102, 0x103, 0x112  # TIFF's and EXIF's tags
_PIECES = ((0x111, 0x117), (0x144, 0x145))  # the tags of the offsets and lengths of strips, and of tiles
_WHOLE_TYPES = {1: "B", 3: "H", 4: "I", 8: "h", 9: "i", 16: "Q"}
# Formats with no orientation to apply: what comes before the two sides, and how they are packed
_SIDES = {
    rb"BM.{12}\x0c\0\0\0": "<HH",
    rb"BM.{16}": "<ii",
    rb"8BPS.{10}": ">II",
    rb"DDS .{8}": "<II",
    rb"\x01\xda.{4}": ">HH",  # Iris
    rb"SDPX.{768}": ">II",
    rb"XPDS.{768}": "<II",
    rb"\x80\x2a\x5f\xd7.{196}": ">II",  # Cineon
    rb"\xff\x4f\xff\x51.{4}": ">II",  # JPEG 2000, bare
    rb".{4}jP  .*?ihdr": ">II",
    rb".{4}ftypavi.*?ispe.{4}": ">II",  # its decoder turns it
    rb".[\0\1][\1\2\3\x09\x0a\x0b].{9}": "<HH",  # Targa
}

Data = bytes | mmap.mmap


class Head(NamedTuple):
    size: tuple[int, int] = (0, 0)  # width and height as stored, if known
    orientation: int = 1  # as in EXIF
    whole: bool = True  # Blender fills in the end of a file that is cut short
    packed: bool = False  # an uncompressed TIFF with several pixels to a byte


def read_head(path: Path) -> Head:
    with reading(path) as stream:
        start = stream.read(_TEXT_WITHIN)
        if start[4:11] in {b"ftyphei", b"ftypmif"}:
            raise BudwoodError(f"{path} is HEIC, which Blender cannot read; save it as JPEG")
        readers = {b"\x89PNG": _png, b"\xff\xd8": _jpeg, b"RIFF....WEBP": _webp, b"II[*+]\0|MM\0[*+]": _tiff}
        read = next((read for magic, read in readers.items() if re.match(magic, start, re.DOTALL)), None)
        with suppress(struct.error, OverflowError):
            if not read:
                return Head(_size(start))
            with mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
                return read(data)
    return Head(whole=False)


def upright(picture: Array, orientation: int) -> Array:
    """Rows, from the top, and columns as they are meant to be seen."""
    if orientation > 4:
        picture = picture.swapaxes(0, 1)
    return np.flip(picture, [(), (1,), (0, 1), (0,)][(orientation - 1) % 4])


def _png(data: Data) -> Head:
    size, place, orientation, pixels = struct.unpack_from(">II", data, 16), 8, 1, False
    for _ in range(_MOST_SEGMENTS):
        if place + 8 > len(data):  # the decoder does without the last chunk
            return Head(size, orientation, pixels and place <= len(data))
        length, kind = struct.unpack_from(">I4s", data, place)
        if kind == b"IEND":
            break
        if kind == b"eXIf":
            orientation = _orientation(data[place + 8 : place + 8 + length])
        place, pixels = place + length + 12, pixels or kind == b"IDAT"
    return Head(size, orientation)


def _jpeg(data: Data) -> Head:
    size, exif, end = (0, 0), b"", 2
    for _ in range(_MOST_SEGMENTS):
        if not (match := _JPEG_MARKER.search(data, end)):
            break
        marker, start = match[0][1], match.end() + 2
        end = match.end() + struct.unpack_from(">H", data, match.end())[0]
        if marker == 0xE1 and not exif and data[start : start + 5] == b"Exif\0":
            exif = data[start + 6 : end]
        elif marker & 0xF0 == 0xC0 and marker not in {0xC4, 0xC8, 0xCC}:
            size = struct.unpack_from(">xHH", data, start)[::-1]
        elif marker == 0xDA:  # the pixels, which never hold the mark of the end
            return Head(size, _orientation(exif), data.find(b"\xff\xd9", end) >= 0)
    return Head(size, whole=False)


def _webp(data: Data) -> Head:
    size, place, orientation, end = (0, 0), 12, 1, struct.unpack_from("<I", data, 4)[0] + 8
    for _ in range(_MOST_SEGMENTS):
        if place + 8 > min(end, len(data)):
            break
        kind, length = struct.unpack_from("<4sI", data, place)
        place += 8
        if kind == b"VP8X":
            size = _sides(int.from_bytes(data[place + 4 : place + 10], "little"), 24)
        elif kind == b"VP8L" and size == (0, 0):
            size = _sides(struct.unpack_from("<xI", data, place)[0], 14)
        elif kind == b"VP8 " and size == (0, 0):
            width, height = struct.unpack_from("<6xHH", data, place)
            size = width & 0x3FFF, height & 0x3FFF
        elif kind == b"EXIF":
            orientation = _orientation(data[place : place + length])
        place += length + length % 2
    return Head(size, orientation, end <= len(data) + 1)


def _sides(packed: int, bits: int) -> tuple[int, int]:
    """WebP stores each less one."""
    return packed % 2**bits + 1, (packed >> bits) % 2**bits + 1


def _tiff(data: Data) -> Head:
    tags = _tags(data, {_WIDTH, _HEIGHT, _BITS, _COMPRESSION, _ORIENTATION, *_PIECES[0], *_PIECES[1]})
    pieces = (piece for pair in _PIECES for piece in zip(*(tags.get(tag, ()) for tag in pair), strict=False))
    width, height, bits, orientation = (tags.get(tag, (1,))[0] for tag in (_WIDTH, _HEIGHT, _BITS, _ORIENTATION))
    whole = all(start + length <= len(data) for start, length in pieces)
    return Head(
        (width, height),
        orientation if 1 <= orientation <= 8 else 1,
        whole,
        bits < 8 and tags.get(_COMPRESSION, (1,)) == (1,),
    )


def _orientation(exif: bytes) -> int:
    with suppress(struct.error, OverflowError):
        value = _tags(exif.removeprefix(b"Exif\0\0"), {_ORIENTATION}).get(_ORIENTATION, (1,))[0]
        return value if 1 <= value <= 8 else 1
    return 1


def _tags(data: Data, wanted: set[int]) -> dict[int, tuple[int, ...]]:
    """Whole numbers from the first directory of a TIFF, a BigTIFF or EXIF data."""
    order, big = "<" if data[:2] == b"II" else ">", b"+" in data[2:4]
    counter, offset, room = ("Q", "Q", 8) if big else ("H", "I", 4)
    (place,) = struct.unpack_from(order + offset, data, room)
    (entries,) = struct.unpack_from(order + counter, data, place)
    place, found = place + struct.calcsize(counter), {}
    for _ in range(min(entries, _MOST_SEGMENTS)):
        tag, kind, count, elsewhere = struct.unpack_from(f"{order}HH2{offset}", data, place)
        if tag in wanted and kind in _WHOLE_TYPES and count:
            values = f"{order}{min(count, _MOST_SEGMENTS)}{_WHOLE_TYPES[kind]}"
            found[tag] = struct.unpack_from(
                values, data, place + 4 + room if struct.calcsize(values) <= room else elsewhere
            )
        if len(found) == len(wanted):
            break
        place += 4 + 2 * room
    return found


def _size(start: bytes) -> tuple[int, int]:
    """The sides, in either order, of the other formats that Blender reads."""
    if match := re.match(rb"v/1\x01.*?dataWindow\0box2i\0.{4}", start, re.DOTALL):
        left, top, right, bottom = struct.unpack_from("<4i", start, match.end())
        return right - left + 1, bottom - top + 1
    if match := re.match(rb"#\?.*?\n[-+][XY] (\d{1,9}) [-+][XY] (\d{1,9})", start, re.DOTALL):  # Radiance
        return int(match[2]), int(match[1])
    for before, packing in _SIDES.items():
        if match := re.match(before, start, re.DOTALL):
            first, second = struct.unpack_from(packing, start, match.end())
            return abs(first), abs(second)
    return 0, 0
