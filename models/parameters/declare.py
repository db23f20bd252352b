"""How a parameter is declared. Presets, `--set`, panels and the reference all derive from this."""

import math
from collections.abc import Callable, Mapping
from dataclasses import FrozenInstanceError, dataclass, field, fields
from enum import Enum
from typing import Any, dataclass_transform

import numpy as np

from ..errors import BudwoodError, unknown

Color = tuple[float, float, float]


class Stage(Enum):
    """The earliest work that a change of the parameter makes necessary."""

    GROWTH = "growth"
    SHAPE = "shape"
    MATERIAL = "material"
    MODIFIER = "modifier"


@dataclass(frozen=True)
class Parameter:
    """One setting. Its type is that of its default: bool, int, float, choice, linear RGB color, or text.

    `when` lists the conditions under which it has an effect, separated by spaces: `key` (on, or
    above zero), `!key`, or `key=one|other`.
    """

    default: Any
    label: str
    tooltip: str
    low: float = 0.0
    high: float = 1.0
    unit: str = ""
    choices: Mapping[str, str] | None = None
    when: str = ""
    stage: Stage | None = None
    tidied: Callable[[str], str] | None = None  # checks a text that is no polygon

    def parse(self, key: str, value: object) -> Any:
        """`value`, from TOML or as typed, in this parameter's type and checked against its limits."""
        if self.choices:
            names = {name.lower(): name for name in self.choices}
            if str(value).strip().lower() not in names:
                raise unknown(key, str(value), self.choices)
            return names[str(value).strip().lower()]
        if self.tidied:
            return self.tidied(str(value))
        if isinstance(self.default, str):
            return ", ".join(f"{x:.6g} {z:.6g}" for x, z in self.polygon(key, value))
        if isinstance(self.default, bool):
            word = str(value).strip().lower()
            if word not in _SWITCH:
                raise BudwoodError(f"{key} must be true or false, not {value!r}")
            return _SWITCH[word]
        if isinstance(self.default, tuple):
            parts = value.strip("[]() ").split(",") if isinstance(value, str) else value
            if not isinstance(parts, list | tuple) or len(parts) != 3:
                raise BudwoodError(f"{key} must be three numbers (red, green, blue), not {value!r}")
            return tuple(self._number(key, part) for part in parts)
        return self._number(key, value)

    def polygon(self, key: str, value: object) -> list[tuple[float, float]]:
        """From text such as "0 1, 2 3, 0 4"."""
        points = [point.split() for point in str(value).split(",") if point.strip()]
        if any(len(point) != 2 for point in points) or len(points) > _MOST_POINTS:
            raise BudwoodError(f"{key} must be up to {_MOST_POINTS} pairs of numbers, with a comma after each pair")
        return [(self._number(key, x), self._number(key, z)) for x, z in points]

    def _number(self, key: str, value: object) -> float:
        try:
            numerator, slash, denominator = str(value).partition("/")
            number = float(numerator) / (float(denominator) if slash else 1)
        except (ValueError, ZeroDivisionError):
            raise BudwoodError(f"{key} must be a number, not {value!r}") from None
        whole = isinstance(self.default, int)
        if not whole and abs(number) < 1e30:
            # Blender stores single precision, and growth is chaotic: rounding here gives the
            # same tree from a preset and from the panel.
            number = float(str(np.float32(number)))
        if not (math.isfinite(number) and self.low <= number <= self.high):
            limits = f"{self.low:.10g} to {self.high:.10g} {self.unit}".rstrip()
            raise BudwoodError(f"{key} must be from {limits}, not {value!r}")
        if whole and not number.is_integer():
            raise BudwoodError(f"{key} must be a whole number, not {value!r}")
        return int(number) if whole else number


_MOST_POINTS = 500
_SWITCH = dict.fromkeys(("true", "on", "yes", "1"), True) | dict.fromkeys(("false", "off", "no", "0"), False)


@dataclass_transform(frozen_default=True)
class Group:
    """Subclasses are frozen dataclasses that share these methods. Generated ones would double the time to load."""

    def __init_subclass__(cls) -> None:
        cls.__doc__ = cls.__doc__ or cls.__name__
        dataclass(cls, init=False, repr=False, eq=False)

    def __init__(self, **values: Any) -> None:
        defaults = {each.name: each.default for each in fields(self)}  # type: ignore[arg-type]
        if unexpected := values.keys() - defaults.keys():
            raise TypeError(f"{type(self).__name__} has no {', '.join(unexpected)}")
        vars(self).update(defaults | values)

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to {name!r}; use Species.updated")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"


def declare(default: Any, label: str, tooltip: str, *limits: Any, **options: Any) -> Any:
    """A dataclass field that carries its `Parameter`; `limits` are low, high and unit."""
    return field(default=default, metadata={"parameter": Parameter(default, label, tooltip, *limits, **options)})


def section(kind: type, label: str, panel: str, stage: Stage = Stage.GROWTH, when: str = "") -> Any:
    """A field of `Species` that holds a group of parameters, shown in the subpanel `panel`."""
    return field(default=kind(), metadata={"label": label, "panel": panel, "stage": stage, "when": when})
