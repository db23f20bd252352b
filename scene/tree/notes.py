"""Warnings that a rebuild leaves on a tree. The panel shows them, and the operator that is running reports them."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum

from .settings import TreeData

_NOTES = "notes"


class Topic(StrEnum):
    GROWTH = "growth"  # these hold until the tree grows again
    MODIFIER = "modifier"  # worked out anew by each rebuild
    REBUILD = "rebuild"  # what the last rebuild, with its previews, did or left undone


_collectors: list[list[tuple[str, str]]] = []


def set_notes(data: TreeData, topic: Topic, texts: Iterable[str]) -> None:
    """Replace the tree's notes on this topic."""
    data.budwood[_NOTES] = json.dumps(_stored(data) | {topic: list(dict.fromkeys(texts))})


def add_note(data: TreeData, text: str) -> None:
    set_notes(data, Topic.REBUILD, [*_stored(data).get(Topic.REBUILD, ()), text])


def notes_of(data: TreeData) -> list[str]:
    return [text for texts in _stored(data).values() for text in texts]


def copy_notes(source: TreeData, target: TreeData) -> None:
    target.budwood[_NOTES] = json.dumps(_stored(source))


def warn(text: str, tree: str = "") -> None:
    """Tell the running operator only, without changing the file."""
    for collected in _collectors[-1:]:
        collected.append((tree, text))


@contextmanager
def collecting() -> Iterator[list[str]]:
    """The list is filled at the end with the block's warnings. If they are about several trees, each names its own."""
    lines: list[str] = []
    collected: list[tuple[str, str]] = []
    _collectors.append(collected)
    try:
        yield lines
    finally:
        _collectors[:] = [other for other in _collectors if other is not collected]
    several = len({tree for tree, _ in collected}) > 1
    lines += dict.fromkeys(f"{tree}: {text}" if tree and several else sentence(text) for tree, text in collected)


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def listed(items: Iterable[str]) -> str:
    *others, last = dict.fromkeys(items)
    return f"{', '.join(others)} and {last}" if others else last


def _stored(data: TreeData) -> dict[str, list[str]]:
    return json.loads(data.budwood.get(_NOTES, "{}"))
