"""Choosing the species, age and season whose own pictures look most like a photograph.

Each picture of a preset stands for the photographs that lie near it. Nearness counts a measure for less the more it
varies within one species, over its ages, seeds, lights, cameras and masks. So no weight is set by hand.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..growth import reach
from ..numeric.arrays import Array, Table
from ..parameters import Species
from .looks import looks
from .scores import TreeMask

HABITS = ("conifer", "weeping", "columnar", "palm", "spreading")
LIKENESSES = Path(__file__).with_name("likenesses.npz")  # written by docs/likenesses.py
_COLUMNAR = 0.25  # a crown's width over the tree's height
_WEEPING = 120  # degrees from upright at which twigs hang
_UNFORESEEN = 0.3  # the share of each measure's variance that is added for all in which real trees differ
_TAILS = 8  # degrees of freedom of Student's t, which forgives a photograph that is like no picture
_CLEARLY = np.log(20)  # the odds against a species that is clearly worse


class Candidate(NamedTuple):
    species: Species  # as it was given
    unlikeness: float  # 0 for the best; about 1 for one that is clearly worse
    age: int
    season: str  # "summer" in leaf, "spring" in flower, "autumn" in color, or "winter" when bare
    time_of_year: float  # at which it looks so; some flower before or after the spring that `SEASONS` names


@dataclass
class Likenesses(Table):
    """A row for each picture of a preset."""

    species: Array  # its `Species.name`
    habit: Array
    age: Array
    season: Array
    time_of_year: Array
    share: Array  # of all photographs of trees, how many this one is taken to stand for
    looks: Array  # (n, measures), in the order of `looks`; NaN where a trunk is hidden


def habit_of(species: Species) -> str:
    """One of `HABITS`."""
    if species.habit.group == "palms":
        return "palm"
    if species.crown.enabled and 2 * reach.radius(species, species.age) < _COLUMNAR * reach.top(species, species.age):
        return "columnar"
    if species.blade.is_spray:
        return "conifer"
    return "weeping" if species.gravity.twig_angle > _WEEPING else "spreading"


def genus_of(species: Species) -> str:
    return species.name.partition(" ")[0]


@cache
def likenesses() -> Likenesses:
    with np.load(LIKENESSES) as columns:
        return Likenesses(**columns)


def ranked(picture: Array, figure: TreeMask, kinds: Sequence[Species]) -> list[Candidate]:
    """All `kinds`, the most like the tree in these sRGB pixels (rows, columns, 3) first."""
    known = likenesses()
    fits = _fits(np.array(list(looks(picture, figure).values())), known) + np.log(known.share)
    found = [_candidate(kind, known, fits) for kind in kinds]
    # A preset stands for its genus, so the best of each gets what speaks for any.
    own, genera = -np.array([each.unlikeness for each in found]), np.array([genus_of(kind) for kind in kinds])
    scores = own.copy()
    for genus in set(genera):
        members = np.flatnonzero(genera == genus)
        scores[members[own[members].argmax()]] = np.logaddexp.reduce(own[members])
    order = np.argsort(-scores, kind="stable")
    return [found[row]._replace(unlikeness=float((scores[order[0]] - scores[row]) / _CLEARLY)) for row in order]


def _candidate(kind: Species, known: Likenesses, fits: Array) -> Candidate:
    """Its unlikeness is a negative log probability. Without pictures of its own, it borrows those of its habit."""
    possible = np.isin(known.season, ("autumn", "winter"), invert=True) | (not kind.calendar.evergreen)
    pictured = kind.name in known.species
    rows = np.flatnonzero(possible & (known.species == kind.name if pictured else known.habit == habit_of(kind)))
    total = np.logaddexp.reduce(fits[rows])
    weights = np.exp(fits[rows] - total)
    seasons, of_season = np.unique(known.season[rows], return_inverse=True)
    season = seasons[np.bincount(of_season, weights).argmax()]
    time = float(known.time_of_year[rows[known.season[rows] == season][0]])
    age = round(float(np.exp(weights @ np.log(known.age[rows])))) if pictured else kind.age
    return Candidate(kind, float(np.log(len(set(known.species[rows]))) - total), age, str(season), time)


def _fits(seen: Array, known: Likenesses) -> Array:
    """The log density of these measures around each picture's, but for a constant."""
    shown = np.isfinite(seen)
    values, seen = known.looks[:, shown].astype(float), seen[shown]
    group = np.unique(np.char.add(known.species, known.season), return_inverse=True)[1]
    members, measured = np.arange(group.max() + 1)[:, None] == group, np.isfinite(values)
    filled = np.where(measured, values, 0)
    usual = ((members @ filled + np.nanmean(values, axis=0)[None] * 1e-3) / (members @ (1.0 * measured) + 1e-3))[group]
    values, fits = np.where(measured, values, usual), np.zeros(len(values))
    # Bare trees vary in other ways than leafy ones do.
    for rows in (known.season == "winter", known.season != "winter"):
        spread = np.cov((values - usual)[rows].T)
        factor = np.linalg.cholesky(spread + _UNFORESEEN * np.diag(np.diag(spread)))
        distances = (np.linalg.solve(factor, (values[rows] - seen).T) ** 2).sum(axis=0)
        fits[rows] = -(_TAILS + len(seen)) / 2 * np.log1p(distances / _TAILS) - np.log(np.diag(factor)).sum()
    return fits
