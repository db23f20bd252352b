"""The Asset Browser's list of catalogs. A catalog is given as the names along its path."""

import re
import uuid
from collections.abc import Iterable
from pathlib import Path

from .text import read_text

_LARGEST = 10_000_000  # bytes


def catalog_id(names: tuple[str, ...]) -> str:
    """The same in every library, so that libraries share their catalogs."""
    return str(uuid.uuid5(uuid.NAMESPACE_URL, f"budwood:{_joined(names)}"))


def with_catalogs(path: Path, catalogs: Iterable[tuple[str, ...]]) -> str:
    """The text of the list at `path`, if there is one, with those of these catalogs that it lacks."""
    text = (read_text(path, _LARGEST).rstrip() if path.exists() else "") or "VERSION 1\n"
    for names in sorted({catalog[:depth] for catalog in catalogs for depth in range(1, len(catalog) + 1)}):
        if catalog_id(names) not in text:
            text += f"\n{catalog_id(names)}:{_joined(names)}:{_joined(names).replace('/', '-')}"
    return text + "\n"


def _joined(names: tuple[str, ...]) -> str:
    return "/".join(re.sub(r"[\s:/\\]+", " ", name).strip() or "Tree" for name in names)
