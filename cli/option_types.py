"""Checks for the values of options, as argparse types."""

import argparse
import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from ..models.errors import unknown
from ..models.limits import PICTURE_SIDE

_MOST_AGES = 12


def number(least: float, most: float) -> Callable[[str], float]:
    def check(text: str) -> float:
        with suppress(ValueError):
            if least <= float(text) <= most:
                return float(text)
        raise argparse.ArgumentTypeError(f"must be from {least} to {most}, not {text!r}")

    return check


def path(text: str) -> Path:
    if not text:
        raise argparse.ArgumentTypeError("the path is empty")
    try:
        return Path(text).expanduser()
    except RuntimeError:
        raise argparse.ArgumentTypeError(f"{text} names no user's home folder") from None


def folder(text: str) -> Path:
    found = path(text)
    if found.suffix.lower() in {".toml", ".png", ".jpg", ".json", ".csv", ".svg"} and not os.path.isdir(found):
        raise argparse.ArgumentTypeError(f"name a folder, not the file {text}; several files are written")
    return found


def one_of(what: str, choices: Iterable[str]) -> Callable[[str], str]:
    def check(text: str) -> str:
        if text.lower() not in choices:
            raise argparse.ArgumentTypeError(str(unknown(what, text, choices)))
        return text.lower()

    return check


def size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,9})[xX×](\d{1,9})", text.strip())
    if not match or not all(8 <= int(side) <= PICTURE_SIDE for side in match.groups()):
        raise argparse.ArgumentTypeError(f"must be WIDTHxHEIGHT, each from 8 to {PICTURE_SIDE}, not {text!r}")
    return int(match[1]), int(match[2])


def whole(least: int, most: int) -> Callable[[str], int]:
    def check(text: str) -> int:
        if not (text.isdecimal() and len(text) < 19 and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"must be a whole number from {least} to {most}, not {text!r}")
        return int(text)

    return check


def shard(text: str) -> tuple[int, int]:
    """N/N is 0/N, so shards can be counted from 0 or from 1."""
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text.strip())
    if not match or not int(match[1]) <= int(match[2]) > 0:
        raise argparse.ArgumentTypeError(f"must be I/N, with I from 1 to N or from 0 to N - 1, not {text!r}")
    return int(match[1]) % int(match[2]), int(match[2])


def ages(text: str) -> list[int]:
    years = [whole(0, 1000)(part.strip()) for part in text.split(",")]
    if len(years) > _MOST_AGES:
        raise argparse.ArgumentTypeError(f"must be at most {_MOST_AGES} ages, not {len(years)}")
    return years
