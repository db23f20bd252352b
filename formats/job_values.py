"""The kinds of value in a job file: names, choices, lists, series, ranges and sizes."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ..models import limits
from ..models.errors import BudwoodError, unknown
from ..models.parameters.declare import Parameter

Range = tuple[float, float]
_ALIASES = {"colour": "color", "normals": "normal"}


def setting(default: Any, low: float = 0, high: float = 1) -> Parameter:
    return Parameter(default, "", "", low, high)


def parse_name(key: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip() or re.search(r"[\x00-\x1f\x7f]", value):
        raise BudwoodError(f"{key} must be a name in quotes, not {value!r}; in a path, write / for a backslash")
    return value.strip()


def choice_of(what: str, known: Collection[str]) -> Callable[[object], str]:
    def check(value: object) -> str:
        word = str(value).strip().lower().removeprefix(".")
        if (word := _ALIASES.get(word, word)) not in known:
            raise unknown(what, str(value), known)
        return word

    return check


def parse_list(table: Mapping[str, Any], key: str, default: Any, check: Callable[[object], Any]) -> list[Any]:
    """One value counts as a list of one, and a repeat counts once."""
    if key not in table:
        return default
    values = table[key] if isinstance(table[key], list) else [table[key]]
    if not values and key not in {"passes", "assets"}:
        raise BudwoodError(f"{key} is empty")
    return list(dict.fromkeys(map(check, values)))


def parse_series(key: str, value: object, declared: Parameter) -> Sequence[Any]:
    """A list, or a table with `from`, `to` and either `step` or `steps`. Both ends count."""
    if not isinstance(value, dict):
        return parse_list({key: value}, key, None, lambda each: declared.parse(key, each))
    if set(value) - {"step", "steps"} != {"from", "to"} or len(value) > 3:
        raise BudwoodError(f"a range of {key} is written {{from = 1, to = 9}}, with a step or a number of steps")
    low, high = parse_range(key, [value["from"], value["to"]], declared)
    if isinstance(declared.default, int) and "steps" not in value:
        return range(int(low), int(high) + 1, setting(1, 1, 2**31).parse(f"the step of {key}", value.get("step", 1)))
    if "step" in value:
        step = setting(1.0, 1e-6, 1e6).parse(f"the step of {key}", value["step"])
        count = int((high - low) / step + 1e-4) + 1
        value, high = {"steps": count}, min(low + step * (count - 1), high)
    points = np.linspace(low, high, setting(1, 1, 10_000).parse(f"the steps of {key}", value.get("steps")))
    return parse_series(key, (points.round() if isinstance(declared.default, int) else points).tolist(), declared)


def parse_range(key: str, value: object, declared: Parameter) -> Range:
    """[low, high], or one number for both."""
    ends = value if isinstance(value, list) else [value] * 2
    if type(declared.default) not in {int, float} or len(ends) != 2:
        raise BudwoodError(f"{key} cannot have this range; a range is [low, high], of a key that is a number")
    low, high = (declared.parse(key, end) for end in ends)
    if low > high:
        raise BudwoodError(f"the range of {key} runs backward, from {low} to {high}")
    return low, high


def parse_size(value: object) -> tuple[int, int]:
    sides = value.lower().split("x") if isinstance(value, str) else value
    if not isinstance(sides, list) or len(sides) != 2:
        raise BudwoodError(f"size must be [width, height], not {value!r}")
    side = setting(0, 8, limits.PICTURE_SIDE)
    return side.parse("the width", sides[0]), side.parse("the height", sides[1])
