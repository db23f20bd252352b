"""The kinds of value that options take."""

import argparse
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from ..models.errors import unknown

_LARGEST_SIDE = 16_384  # pixels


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


def one_of(what: str, choices: Iterable[str]) -> Callable[[str], str]:
    def check(text: str) -> str:
        if text.lower() not in choices:
            raise argparse.ArgumentTypeError(str(unknown(what, text, choices)))
        return text.lower()

    return check


def size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,9})[xX×](\d{1,9})", text.strip())
    if not match or not all(8 <= int(side) <= _LARGEST_SIDE for side in match.groups()):
        raise argparse.ArgumentTypeError(f"must be WIDTHxHEIGHT, each from 8 to {_LARGEST_SIDE}, not {text!r}")
    return int(match[1]), int(match[2])


def whole(least: int, most: int) -> Callable[[str], int]:
    def check(text: str) -> int:
        if not (text.isdecimal() and len(text) < 19 and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"must be a whole number from {least} to {most}, not {text!r}")
        return int(text)

    return check
