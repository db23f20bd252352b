"""Reading text as people save it."""

import codecs
from pathlib import Path

from ..models.errors import BudwoodError
from .files import reading

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, limit: int) -> str:
    """A text file of at most `limit` bytes in UTF-8, UTF-16 or Windows-1252, with newlines as \\n."""
    with reading(path) as stream:
        raw = stream.read(limit + 1)
    if len(raw) > limit:
        raise BudwoodError(f"{path} is larger than the limit of {limit:,} bytes")
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise BudwoodError(f"{path} is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n")
