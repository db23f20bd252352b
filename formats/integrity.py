"""Whether a file was written to its end. Blender's writers do not say when the disk fills up under them."""

import errno
import os
import struct
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

from .exr import decode_exr

_BLOCK = 2**22  # bytes that are read, or written on trial, at once
_FBX_END = bytes.fromhex("f85a8c6adef5d97eece90ce3758f290b")
_SEEK_TABLE_END = 0x8F92EAB1  # of seekable Zstandard, in which Blender compresses


def check_whole(path: Path) -> None:
    """Raise OSError, with the cause where the system still gives it, unless the file is all that its format says."""
    with suppress(FileNotFoundError, ValueError, struct.error, zipfile.BadZipFile), path.open("rb") as stream:
        if _is_whole(stream, path.name, path.stat().st_size):
            return
    raise why_incomplete(path)


def check_count(path: Path, text: bytes, wanted: int) -> None:
    """For text formats, which can lose whole lines and still be valid: `text` must occur `wanted` times."""
    found, before = 0, b""
    with path.open("rb") as stream:
        for block in iter(partial(stream.read, _BLOCK), b""):
            found, before = found + (before + block).count(text), block[len(block) - len(text) + 1 :]
    if found != wanted:
        raise why_incomplete(path)


def why_incomplete(path: Path) -> OSError:
    """Writing on where the writer stopped brings out the error that it kept to itself."""
    try:
        with path.open("ab") as stream:
            stream.write(os.urandom(_BLOCK))
            stream.flush()
            os.fsync(stream.fileno())
    except OSError as error:
        return error
    return OSError(errno.EIO, "Blender left it incomplete; is this disk, or that of the temporary folder, full?")


def _is_whole(stream: IO[bytes], name: str, size: int) -> bool:
    return size > 0 and _CHECKS[Path(name).suffix.lower()](stream, size)


def _unpack(stream: IO[bytes], start: int, layout: str) -> tuple[Any, ...]:
    stream.seek(max(start, 0))
    return struct.unpack(layout, stream.read(struct.calcsize(layout)))


def _ending(*endings: bytes) -> Callable[[IO[bytes], int], bool]:
    def check(stream: IO[bytes], size: int) -> bool:
        stream.seek(max(size - max(map(len, endings)), 0))
        return stream.read().endswith(endings)

    return check


def _png(stream: IO[bytes], _size: int) -> bool:
    start, chunk = 8, b""
    while not chunk.startswith(b"IEND"):
        (length,) = _unpack(stream, start, ">I")
        chunk, checksum = _unpack(stream, start + 4, f">{4 + length}sI")
        if checksum != zlib.crc32(chunk):
            return False
        start += 12 + length
    return True


def _mp4(stream: IO[bytes], size: int) -> bool:
    start, kinds = 0, set[bytes]()
    while start < size:
        length, kind = _unpack(stream, start, ">I4s")
        (length,) = _unpack(stream, start + 8, ">Q") if length == 1 else (length,)
        if length < 8:  # it is filled in when the box is finished
            return False
        start, kinds = start + length, kinds | {kind}
    return start == size and {b"mdat", b"moov"} <= kinds


def _blend(stream: IO[bytes], size: int) -> bool:
    """Its compressed frames, and the table of their sizes, add up to the file."""
    frames, _, end = _unpack(stream, size - 9, "<IBI")
    table = 8 + 8 * frames + 9
    if end != _SEEK_TABLE_END or table > size:
        return False
    return sum(_unpack(stream, size - table + 8, f"<{2 * frames}I")[::2]) + table == size


def _usd_crate(stream: IO[bytes], size: int) -> bool:
    """Its head points to a table of contents, which is written last."""
    magic, contents = _unpack(stream, 0, "<8s8xq")
    (count,) = _unpack(stream, min(contents, size), "<Q")
    if magic != b"PXR-USDC" or not count or contents + 8 + 32 * count != size:
        return False
    sections = struct.iter_unpack("<16sqq", stream.read())
    return all(name[0] and 0 < start <= start + length <= contents for name, start, length in sections)


def _usd_package(stream: IO[bytes], _size: int) -> bool:
    """Blender packs files that it has written to the temporary folder, and they may have been cut short there."""
    with zipfile.ZipFile(stream) as archive:
        members = archive.infolist()
        return bool(members) and all(_is_whole(archive.open(each), each.filename, each.file_size) for each in members)


_CHECKS: dict[str, Callable[[IO[bytes], int], bool]] = {
    ".png": _png,
    **dict.fromkeys((".jpg", ".jpeg"), _ending(b"\xff\xd9")),
    ".exr": lambda stream, _: bool(decode_exr(stream.read())),
    ".mp4": _mp4,
    ".blend": _blend,
    ".fbx": _ending(_FBX_END),
    **dict.fromkeys((".obj", ".mtl"), _ending(b"\n")),
    **dict.fromkeys((".usd", ".usdc"), _usd_crate),
    # All is inside one root prim, and only that one's brace begins a line.
    ".usda": _ending(b"\n}\n\n", b"\n}\r\n\r\n"),
    ".usdz": _usd_package,
}
