"""Parameters of what the bark looks like."""

from dataclasses import dataclass

from .declare import declare


@dataclass(frozen=True)
class Bark:
    tile: float = declare(0.5, "Tile Size", "Width of trunk that the pattern covers before it repeats", 0.05, 3, "m")
