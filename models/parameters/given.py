"""Wood that is given and not grown: that of a scan, or the limbs that a photograph shows."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..errors import BudwoodError
from ..numeric.arrays import Array, expand
from .declare import Group, Stage, declare

MOST_PIECES = 10_000
_FARTHEST, _THICKEST, _SHORTEST = 200.0, 10.0, 5e-4  # meters
_COLUMNS = "mother, place, x, y, z and radius"


class Pieces(NamedTuple):
    """Straight pieces of wood, in meters from the trunk's base. Each comes after its mother."""

    mother: Array  # (n,) a row; -1 for the first, which starts at the base
    place: Array  # (n,) where it starts on its mother, from 0 to 1
    tip: Array  # (n, 3)
    radius: Array  # (n,) 0 leaves it as thick as it grows

    @property
    def start(self) -> Array:
        """Shape (n, 3). Each pass doubles the number of mothers that it has gone through."""
        above, weight = np.append(self.mother, -1), np.append(1 - self.place, 0)
        start = np.vstack([(self.place * (self.mother >= 0))[:, None] * self.tip[self.mother], np.zeros(3)])
        while (above >= 0).any():
            start, weight, above = start + weight[:, None] * start[above], weight * weight[above], above[above]
        return start[:-1]

    def split(self, longest: float) -> "Pieces":
        """With each cut into equal parts of at most so many meters."""
        start = self.start
        parts = np.ceil(np.linalg.norm(self.tip - start, axis=1) / longest).astype(np.int64)
        on, number = expand(parts)
        along = self.place * parts[self.mother]
        part = np.maximum(np.ceil(along) - 1, 0)
        mother = np.where(self.mother < 0, -1, (parts.cumsum() - parts)[self.mother] + part.astype(np.int64))
        return Pieces(
            np.where(number, np.arange(len(on)) - 1, mother[on]),
            np.where(number, 1, (along - part)[on]),
            start[on] + (self.tip - start)[on] * ((number + 1) / parts[on])[:, None],
            self.radius[on],
        )

    def sound(self) -> "Pieces":
        """Rounded as in its text, with any piece that would then be too short lengthened."""
        pieces = self._replace(place=self.place.round(3), tip=self.tip.round(4))
        while (short := np.linalg.norm(pieces.tip - pieces.start, axis=1) < 2 * _SHORTEST).any():
            pieces.tip[short, 2] += 4 * _SHORTEST
        return pieces

    def text(self) -> str:
        rows = np.column_stack([self.mother, self.place.round(3), self.tip.round(4), self.radius.round(5)]) + 0.0
        return ", ".join(["%d %.3g %.7g %.7g %.7g %.6g"] * len(rows)) % tuple(rows.ravel().tolist())


@lru_cache(maxsize=8)
def read_pieces(text: str) -> Pieces:
    parts = text.rstrip(", \n\r\t").split(",")
    if len(parts) > MOST_PIECES:
        raise BudwoodError(f"given.wood may have up to {MOST_PIECES:,} pieces, not {len(parts):,}")
    try:
        mother, place, x, y, z, radius = np.array(list(map(str.split, parts)), float).T
    except ValueError:
        raise BudwoodError(f"given.wood must have six numbers ({_COLUMNS}) between each two commas") from None
    tip, number = np.column_stack([x, y, z]), np.arange(len(x))
    earlier = (mother == np.floor(mother)) & (mother < number) & (mother >= np.where(number, 0, -1))
    _require(earlier, "its mother must be an earlier piece, counted from 0; that of the first is -1")
    _require((place >= 0) & (place <= 1), "its place must be from 0 to 1")
    _require((np.abs(tip) <= _FARTHEST).all(axis=1), f"it must end within {_FARTHEST:g} m of the base")
    _require((radius >= 0) & (radius <= _THICKEST), f"its radius must be from 0 to {_THICKEST:g} m")
    pieces = Pieces(mother.astype(np.int64), place.round(3), tip.round(4), radius.round(5))
    _require(np.linalg.norm(pieces.tip - pieces.start, axis=1) >= _SHORTEST, "it has no length")
    return pieces


def _require(holds: Array, otherwise: str) -> None:
    if not holds.all():
        raise BudwoodError(f"given.wood, piece {np.argmin(holds)}: {otherwise}")


@lru_cache(maxsize=8)
def _tidied(text: str) -> str:
    return read_pieces(text).text() if text.strip() else ""


class Given(Group):
    wood: str = declare(
        "",
        "Wood",
        f"Pieces of wood that the tree grows whatever its rule: the {_COLUMNS} of each, with a comma after each piece",
        when="given.wood",
        tidied=_tidied,
    )
    enabled: bool = declare(True, "Use Given Wood", "Grow the limbs of the scan or photograph", when="given.wood")
    year: int = declare(
        30,
        "Complete at Age",
        "The age at which the tree has all of that wood; from then on it is free",
        0,
        1000,
        when="given.wood given.enabled",
    )
    from_picture: bool = declare(
        False,
        "From a Picture",
        "It was traced as seen from -Y, so comparisons show that side",
        when="given.wood given.enabled",
        stage=Stage.MATERIAL,
    )
