"""Which Budwood this is. A data set holds the trees of one release only."""

import hashlib
from functools import cache
from pathlib import Path

from .. import __version__

_MAKING = ("batch", "formats", "headless", "models", "scene")  # the folders whose code makes an item's files


@cache
def release() -> str:
    """The version, and a digest of the source, which may change without it. A zip, a wheel and a clone agree."""
    root, digest = Path(__file__).parents[1], hashlib.sha256()
    for name in sorted(
        path.relative_to(root).as_posix() for part in _MAKING for path in (root / part).rglob("[!.]*.py")
    ):
        digest.update((root / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__}+{digest.hexdigest()[:12]}"
