"""Reading text as people save it."""

from pathlib import Path

from ..models.errors import BudwoodError
from .files import reading

_ENCODINGS = {"utf_8": 0, "cp1252": 1, "utf_16": 2, "utf_16_le": 2, "utf_16_be": 2, "utf_32": 2}  # and how rare
_SAMPLE = 2048  # bytes that are judged; all must decode
# A table is far messier than the prose that the library's default suits. UTF-16 taken for UTF-8 scores about 4.
_MESSIEST = 2.0
# Five bytes that Windows-1252 leaves undefined would rule it out. These stand-ins are valid UTF-8 wherever they are.
_DEFINED = bytes.maketrans(b"\x81\x8d\x8f\x90\x9d", b"\x82\x82\x82\x91\x91")


def read_text(path: Path, limit: int) -> str:
    """A text file of at most `limit` bytes."""
    with reading(path) as stream:
        raw = stream.read(limit + 1)
    if len(raw) > limit:
        raise BudwoodError(f"{path} is larger than the limit of {limit:,} bytes")
    if (text := decoded(raw)) is None:
        raise BudwoodError(f"{path} is not a text file")
    return text


def decoded(raw: bytes) -> str | None:
    """UTF-8, UTF-16, UTF-32 or Windows-1252, with newlines as \\n; None if it is not text."""
    from charset_normalizer import from_bytes  # slow to import

    # Blender's own copy may be the one imported, so these are arguments that version 2.0 has.
    matches = from_bytes(
        raw.translate(_DEFINED), 1, _SAMPLE, _MESSIEST, cp_isolation=[*_ENCODINGS], preemptive_behaviour=False
    )
    # Its ranking is by looks, and "°" can look tidier as "Â°", or English as Chinese; so the commonest that fits.
    match = min(matches, key=lambda each: _ENCODINGS[each.encoding], default=None)
    if match is None or "\0" in (text := raw.decode(match.encoding, "replace")):
        return None
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
