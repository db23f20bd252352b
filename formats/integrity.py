"""Whether a file was written to its end. Blender's writers do not say when the disk fills up under them."""

import errno
import io
import mmap
import os
import struct
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from .exr import decode_exr

Data = bytes | mmap.mmap

_BLOCK = 2**22  # bytes that are read, or written on trial, at once
_FBX_END = bytes.fromhex("f85a8c6adef5d97eece90ce3758f290b")
_SEEK_TABLE_END = 0x8F92EAB1  # of seekable Zstandard, in which Blender compresses


def check_whole(path: Path) -> None:
    """Raise OSError, with the cause where the system still gives it, unless the file is all that its format says."""
    with (
        suppress(FileNotFoundError, ValueError, struct.error, zipfile.BadZipFile),
        path.open("rb") as stream,
        mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data,
    ):
        if _CHECKS[path.suffix.lower()](data):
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


def _png(data: Data) -> bool:
    start, kind = 8, b""
    while kind != b"IEND":
        length, kind = struct.unpack_from(">I4s", data, start)
        end = start + 8 + length
        if struct.unpack_from(">I", data, end) != (zlib.crc32(data[start + 4 : end]),):
            return False
        start = end + 4
    return True


def _mp4(data: Data) -> bool:
    start, kinds = 0, set[bytes]()
    while start < len(data):
        size, kind = struct.unpack_from(">I4s", data, start)
        (size,) = struct.unpack_from(">Q", data, start + 8) if size == 1 else (size,)
        if size < 8:  # the size is filled in when the box is finished
            return False
        start, kinds = start + size, kinds | {kind}
    return start == len(data) and {b"mdat", b"moov"} <= kinds


def _blend(data: Data) -> bool:
    frames, _, end = struct.unpack("<IBI", data[-9:])
    table = 8 + 8 * frames + 9
    if end != _SEEK_TABLE_END or table > len(data):
        return False
    return sum(size for size, _ in struct.iter_unpack("<II", data[8 - table : -9])) + table == len(data)


def _usd_crate(data: Data) -> bool:
    """Its head points to a table of contents, which is written last."""
    magic, contents = struct.unpack_from("<8s8xq", data)
    (count,) = struct.unpack_from("<Q", data, contents)
    if magic != b"PXR-USDC" or not count or contents + 8 + 32 * count != len(data):
        return False
    sections = struct.iter_unpack("<16sqq", data[contents + 8 :])
    return all(name[0] and 0 < start <= start + size <= contents for name, start, size in sections)


def _usd_text(data: Data) -> bool:
    """All is inside one root prim, and only that one's brace begins a line."""
    return data[-8:].replace(b"\r", b"").endswith(b"\n}\n\n") and data.find(b"\0") < 0


def _usd_package(data: Data) -> bool:
    """Blender packs files that it has written to the temporary folder, and they may have been cut short there."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        return bool(names) and all(_CHECKS[Path(name).suffix](archive.read(name)) for name in names)


def _lines(data: Data) -> bool:
    return data[-1:] == b"\n"


_CHECKS: dict[str, Callable[[Data], bool]] = {
    ".png": _png,
    **dict.fromkeys((".jpg", ".jpeg"), lambda data: data[-2:] == b"\xff\xd9"),
    ".exr": lambda data: bool(decode_exr(data[:])),
    ".mp4": _mp4,
    ".blend": _blend,
    ".fbx": lambda data: data[-len(_FBX_END) :] == _FBX_END,
    **dict.fromkeys((".obj", ".mtl"), _lines),
    **dict.fromkeys((".usd", ".usdc"), _usd_crate),
    ".usda": _usd_text,
    ".usdz": _usd_package,
}
