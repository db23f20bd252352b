"""The foliage cluster's coefficients from measured twigs (Sumida and Umeki 2006). Lengths are in centimeters.

The paper's estimates do not quite invert its model: eq. 4 rounds eq. 3 down, eq. 10 puts the last daughter at the
base, and eq. 13 starts afresh on each mother. With `as_grown`, those three are fitted as the model applies them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import BudwoodError
from ..numeric.arrays import Array, Table, expand
from ..parameters import PARAMETERS, Species
from .regression import best_exponent, explained, least_squares, reduced_major_axis, significance

COEFFICIENTS = ("recurrent_length", "a1", "a2", "b2", "b3", "b4", "a5", "b5")
_CLASS_LIMITS = 10 ** np.linspace(0.2, 2, 10)  # percent of the mother's length, from her tip
_SPACING = PARAMETERS["cluster.b3"]
_NEEDS = {
    "recurrent_length": "a daughter",
    "a1": "a top daughter shorter than her mother, on a mother not of the recurrent length",
    "a2": "mothers of different lengths",
    "b3": "side daughters above their mother's base",
    "b4": "a mother with two daughters",
}


@dataclass
class Daughters(Table):
    """This year's shoots on one twig."""

    mother: Array  # (n,) index into the twig's mothers
    position: Array  # (n,) from the mother's tip
    length: Array  # (n,)
    leaf_area: Array  # (n,) cm²; NaN if not measured


@dataclass
class Twig:
    name: str
    mother_length: Array  # (mothers,) including any without daughters
    daughters: Daughters


@dataclass
class Relation:
    """One panel of the paper's fig. 2."""

    x: Array
    y: Array
    curve: Callable[[Array], Array]
    values: dict[str, float]  # coefficients and goodness of fit; NaN where the data are too few
    used: Array | None = None  # a mask of the points that were fitted, if not all


@dataclass
class TwigFit:
    twig: Twig
    top: Relation
    count: Relation
    position: Relation
    length: Relation
    leaf_area: Relation

    def values(self) -> dict[str, float]:
        found: dict[str, float] = {"mothers": len(self.twig.mother_length), "daughters": len(self.twig.daughters)}
        for relation in (self.top, self.count, self.position, self.length, self.leaf_area):
            found |= relation.values
        return found


def fit_twig(twig: Twig, *, as_grown: bool = False) -> TwigFit:
    shoots = twig.daughters
    # From each mother's tip down; of two daughters at one node, the longer counts as the upper.
    shoots = shoots.take(np.lexsort((-shoots.length, shoots.position, shoots.mother)))
    counts = np.bincount(shoots.mother, minlength=len(twig.mother_length))
    rank, sisters = expand(counts)[1], counts[shoots.mother]
    mother_length = twig.mother_length[shoots.mother]
    top, side, several = rank == 0, rank > 0, sisters > 1
    percent = np.minimum(100 * shoots.position / mother_length, 100)[side]
    if as_grown:
        position = _positions_by_rank(percent, rank[side] / (sisters[side] - 1))
        length = _lengths_within_mothers(rank[several], shoots.length[several], shoots.mother[several])
    else:
        position = _positions_by_class(percent, np.count_nonzero(counts))
        length = _pooled_lengths((sisters - rank)[several], shoots.length[several])
    return TwigFit(
        twig,
        _top_lengths(mother_length[top], shoots.length[top]),
        _counts(twig.mother_length, counts, 0.5 * as_grown),
        position,
        length,
        _leaf_areas(shoots.take(~np.isnan(shoots.leaf_area))),
    )


def _top_lengths(mother: Array, top: Array) -> Relation:
    """Eq. 2, then eq. 1 on the shrinking pairs. That is linear in the square of a1, so it needs no search."""
    shrinking = mother > top
    recurrent = mother[shrinking].max(initial=0) or math.nan
    if not shrinking.all() and not recurrent >= (longest := top[~shrinking].max()):
        recurrent = mother[~shrinking & (top == longest)].max()
    shape = (mother * (recurrent - mother))[shrinking] ** 2
    a1 = math.sqrt(shape @ (mother - top)[shrinking] / (shape @ shape)) if shape @ shape > 0 else math.nan

    def curve(length: Array) -> Array:
        return length - (a1 * length * (recurrent - length)) ** 2

    fit = explained(top[shrinking], curve(mother[shrinking]))
    values = {"recurrent_length": float(recurrent), "a1": a1, "top_r2": fit, "top_pairs": len(shape)}
    return Relation(mother, top, curve, values, shrinking)


def _counts(length: Array, counts: Array, rounding: float) -> Relation:
    """Eqs. 3 and 5. `rounding` makes up for what eq. 4 cuts off."""
    a2, b2 = reduced_major_axis(length, counts)
    a2 += rounding
    intercept, slope = least_squares(length, counts)
    fit = explained(counts, intercept + slope * length)
    values = {"a2": a2, "b2": b2, "critical_length": (1 - a2) / b2 if b2 > 0 else math.nan}
    values |= {"count_r2": fit, "count_p": significance(fit, len(length))}
    return Relation(length, counts, lambda x: a2 + b2 * x, values)


def _positions_by_class(percent: Array, mothers: int) -> Relation:
    """Eq. 6. Counts are per mother, so that the top daughter, taken to be at the tip, is the 1 of the equation."""
    below = np.searchsorted(np.sort(percent), _CLASS_LIMITS * (1 + 1e-9), "right") / max(mothers, 1)

    def factor(exponent: float) -> float:
        powers = _CLASS_LIMITS**exponent
        return float(powers @ below / (powers @ powers))

    b3 = math.nan
    if (percent < 100).any():
        b3 = best_exponent(lambda b: factor(b) * _CLASS_LIMITS**b - below, _SPACING.low, _SPACING.high)
    a3 = factor(b3)
    values = {"a3": a3, "b3": b3, "position_r2": explained(below, a3 * _CLASS_LIMITS**b3)}
    return Relation(_CLASS_LIMITS, below + 1, lambda x: a3 * x**b3 + 1, values)


def _positions_by_rank(percent: Array, share: Array) -> Relation:
    """Eq. 10, where `share` runs from 0 for the top daughter to 1 for the lowest."""
    b3 = math.nan
    if (share < 1).any():
        b3 = best_exponent(lambda b: 100 * share ** (1 / b) - percent, _SPACING.low, _SPACING.high)
    values = {"a3": math.nan, "b3": b3, "position_r2": explained(percent, 100 * share ** (1 / b3))}
    return Relation(percent, share, lambda x: (x / 100) ** b3, values)


def _pooled_lengths(sequence: Array, length: Array) -> Relation:
    """Eq. 12, as a line through the logarithms. `sequence` counts from 1 at the mother's base."""
    intercept, b4 = least_squares(sequence, np.log(length))
    values = {"a4": math.exp(intercept), "b4": b4, "length_r2": explained(np.log(length), intercept + b4 * sequence)}
    return Relation(sequence, length, lambda x: np.exp(intercept + b4 * x), values)


def _lengths_within_mothers(rank: Array, length: Array, mother: Array) -> Relation:
    """Eq. 13: one slope, and a level for each mother. Rows run from each mother's top daughter, of `rank` 0."""
    _, group, sizes = np.unique(mother, return_inverse=True, return_counts=True)
    x, y = (each - (np.bincount(group, each) / sizes)[group] for each in (-rank, np.log(length)))
    _, b4 = least_squares(x, y)
    values = {"a4": math.nan, "b4": b4, "length_r2": explained(y, b4 * x)}
    return Relation(-rank, length / length[rank == 0][group], lambda x: np.exp(b4 * x), values)


def _leaf_areas(shoots: Daughters) -> Relation:
    """Eq. 15."""
    b5, a5 = least_squares(np.log(shoots.length), shoots.leaf_area)
    values = {"a5": a5, "b5": b5, "leaf_area_r2": explained(shoots.leaf_area, a5 * np.log(shoots.length) + b5)}
    return Relation(shoots.length, shoots.leaf_area, lambda x: a5 * np.log(x) + b5, values)


def fitted_species(base: Species, fits: Sequence[TwigFit], source: str) -> tuple[Species, list[str]]:
    """`base` with the median of each coefficient over the twigs that give it, and notes for the user."""
    table = np.array([[fit.values()[name] for name in COEFFICIENTS] for fit in fits])
    changes, notes = {}, []
    for name, column in zip(COEFFICIENTS, table.T, strict=True):
        if np.isnan(column).all() and name in _NEEDS:
            raise BudwoodError(f"cannot fit {name}: no twig has {_NEEDS[name]}")
        if not np.isnan(column).all():
            median, declared = float(np.nanmedian(column)), PARAMETERS[key := f"cluster.{name}"]
            changes[key] = float(f"{min(max(median, declared.low), declared.high):.6g}")
            if not declared.low <= median <= declared.high:
                notes.append(f"{name} is {median:.4g}, beyond the model's range; the preset has {changes[key]:g}")
    given = ~np.isnan(table).all(axis=0)
    for fit, lacking in zip(fits, np.isnan(table) & given, strict=True):
        if lacking.any():
            notes.append(f"twig {fit.twig.name!r} has too few shoots for {', '.join(np.array(COEFFICIENTS)[lacking])}")
    if not (leafy := "cluster.a5" in changes):
        notes.append("too few leaf areas to fit a5 and b5; the preset has a leaf at each node instead")
    species = base.updated(changes | {"cluster.measured_area": leafy})
    species = species.updated({"stem.length": species.cluster.recurrent_length / 100})
    return replace(species, published=(*species.published, *((key, source) for key in changes))), notes
