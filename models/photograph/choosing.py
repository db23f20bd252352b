"""Choosing the species, age and season whose own pictures look most like a photograph.

The measures of a preset's pictures in one season scatter about their mean, over its ages, seeds, lights, cameras and
masks. A photograph is the likelier to show it the nearer it lies within that scatter. That alone weights the measures.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..growth import reach
from ..numeric.arrays import Array, Table
from ..parameters import SEASONS, Species
from .looks import looks
from .network import Network
from .recognizing import resemblances
from .scores import TreeMask

HABITS = ("conifer", "weeping", "columnar", "palm", "spreading")
LIKENESSES = Path(__file__).with_name("likenesses.npz")  # written by docs/likenesses.py
_COLUMNAR = 0.25  # a crown's width over the tree's height
_WEEPING = 120  # degrees from upright at which twigs hang
_OWN_SCATTER = 0.3  # how far a species' scatter is taken from its own few pictures, and not from those of all
_UNFORESEEN = 1.5  # times each measure's variance is added to it, for all in which real trees differ from a preset
_FAR = 2  # standard deviations past which a measure counts for less, as it may well be a fault of the mask
_TAILS = 8  # degrees of freedom of Student's t, which forgives a photograph that is like no picture
_TRUST = 3  # log odds for each standard deviation of resemblance that a network sees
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


def ranked(
    picture: Array, figure: TreeMask, kinds: Sequence[Species], network: Network | None = None
) -> list[Candidate]:
    """All `kinds`, the most like the tree in these sRGB pixels (rows, columns, 3) first.

    One that has no pictures of its own is judged by those of its habit, and keeps its age. What a `network` sees counts
    beside the measures.
    """
    matches = _matches(np.array(list(looks(picture, figure).values())))
    if network:
        seen = resemblances(network, picture, figure)
        matches = [
            each._replace(score=each.score + _TRUST * seen.get((each.species, each.season), 0)) for each in matches
        ]
    found = [_candidate(kind, matches) for kind in kinds]
    # A preset stands for its genus, so the best of each gets what speaks for any.
    own, genera = np.array([score for score, _ in found]), np.array([genus_of(kind) for kind in kinds])
    scores = own.copy()
    for genus in set(genera):
        members = np.flatnonzero(genera == genus)
        scores[members[own[members].argmax()]] = np.logaddexp.reduce(own[members])
    order = np.argsort(-scores, kind="stable")
    return [found[row][1]._replace(unlikeness=float((scores[order[0]] - scores[row]) / _CLEARLY)) for row in order]


class _Match(NamedTuple):
    """Of a photograph with one preset in one season."""

    score: float  # a log probability, but for a constant
    species: str
    habit: str
    age: int
    season: str
    time_of_year: float


def _candidate(kind: Species, matches: list[_Match]) -> tuple[float, Candidate]:
    """With its score over all its seasons."""
    possible = [each for each in matches if each.season in {"spring", "summer"} or not kind.calendar.evergreen]
    own, habit = [each for each in possible if each.species == kind.name], habit_of(kind)
    used = own or [each for each in possible if each.habit == habit]
    score = np.logaddexp.reduce([each.score for each in used]) - np.log(len({each.species for each in used}))
    best = max(used)
    time = best.time_of_year if own else SEASONS[best.season]
    return float(score), Candidate(kind, 0.0, best.age if own else kind.age, best.season, time)


def _matches(seen: Array) -> list[_Match]:
    known, shown = likenesses(), np.isfinite(seen)
    values, seen = known.looks[:, shown].astype(float), seen[shown]
    _, firsts, group = np.unique(np.char.add(known.species, known.season), return_index=True, return_inverse=True)
    members, measured = 1.0 * (np.arange(len(firsts))[:, None] == group), np.isfinite(values)
    # The mean of all counts as one more picture, which serves a species whose trunk never shows.
    extra = ~measured.all(axis=0)
    means = (members @ np.nan_to_num(values) + extra * np.nanmean(values, axis=0)) / (members @ measured + extra)
    offsets = np.nan_to_num(values - means[group])
    # Bare trees vary in other ways than leafy ones do.
    bare = known.season == "winter"
    usual = {each: np.cov(offsets[bare == each].T) for each in (False, True)}
    matches = []
    for first, mean in zip(firsts, means, strict=True):
        kin, common = (known.species == known.species[first]) & (bare == bare[first]), usual[bool(bare[first])]
        scatter = common + _OWN_SCATTER * (np.cov(offsets[kin].T) - common) + _UNFORESEEN * np.diag(np.diag(common))
        factor, far = np.linalg.cholesky(scatter), _FAR * np.sqrt(np.diag(scatter))
        apart = far * np.arcsinh((seen - mean) / far)
        fit = -(_TAILS + len(seen)) / 2 * np.log1p((np.linalg.solve(factor, apart) ** 2).sum() / _TAILS)
        score = fit - np.log(np.diag(factor)).sum() + np.log(known.share[group == group[first]].sum())
        age = _age(apart, offsets[kin], known.age[kin], scatter)
        name, habit, season = (str(column[first]) for column in (known.species, known.habit, known.season))
        matches.append(_Match(float(score), name, habit, age, season, float(known.time_of_year[first])))
    return matches


def _age(seen: Array, pictures: Array, ages: Array, scatter: Array) -> int:
    """From how the measures (n, measures) of a species' pictures change with their ages, within those ages."""
    logs = np.log(ages, dtype=float)
    older = logs - logs.mean()
    weights = np.linalg.solve(scatter, older @ pictures)
    signs = pictures @ weights
    # The inverse of the signs' line on age. A line of age on the signs would make every tree middle-aged.
    slope = (older @ older) / (older @ signs + 1e-9)
    age = np.exp(logs.mean() + slope * (seen @ weights - signs.mean()))
    return round(float(np.clip(age, ages.min(), ages.max())))
