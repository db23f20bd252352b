"""Parameters of what one leaf, flower and fruit look like."""

from dataclasses import dataclass

from .declare import declare


@dataclass(frozen=True)
class Blade:
    length: float = declare(0.1, "Length", "Length of the blade", 0.005, 2, "m")
    width: float = declare(0.05, "Width", "Width of the blade", 0.0005, 2, "m")


@dataclass(frozen=True)
class Flower:
    size: float = declare(0.05, "Size", "Width of the open flower", 0.002, 0.5, "m")


@dataclass(frozen=True)
class Fruit:
    length: float = declare(0.02, "Length", "Length of the fruit", 0.002, 0.5, "m")
