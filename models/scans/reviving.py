"""From a measured tree to the settings that grow it, with its own wood and a species' twigs."""

import math
from dataclasses import replace

import numpy as np

from ..analysis.trunk import trunk_diameter
from ..errors import BudwoodError
from ..growth import grow_years, reach
from ..growth.plant import Plant
from ..growth.resuming import catch_up
from ..growth.shoots import trunk_width
from ..numeric import links
from ..numeric.arrays import hypot
from ..parameters import PARAMETERS, Species
from ..parameters.given import MOST_PIECES, Pieces
from ..parameters.shaping import Care, Keep
from ..steps import Progress, Steps
from ..tree.build import growing
from ..tree.skeleton import Skeleton
from .look import UNSWOLLEN

_OLDEST = 0.9  # of the species' old age, past which its top would die back
_FOREST_SLENDERNESS, _OPEN_SLENDERNESS = 50, 22  # height over diameter
_TALLEST = 0.7  # the share of its final height past which a tree's height says little of its age
_DENSITIES = 0.7, 1.7  # the least and the most factor on its twigs
_WIDEST = 0.95  # the share of its ends that lie within a crown's radius
_LOST_TWIGS = 1.0  # limb shoots by which the real crown reached past its scanned wood


def lacks_twigs(skeleton: Skeleton, file_name: str, like: Species | None) -> bool:
    """Whether it is a scan that `like` can give a crown. MTGs, and tables with years, list their own twigs."""
    return like is not None and like.allocates and not (skeleton.born.any() or file_name.lower().endswith(".mtg"))


def reviving(skeleton: Skeleton, name: str, like: Species | None, years: int = 0) -> Steps[Species]:
    """Only the settings of `growing_on_scan`."""
    return (yield from growing_on_scan(skeleton, name, like, years)).asked


def growing_on_scan(skeleton: Skeleton, name: str, like: Species | None, years: int = 0) -> Steps[Plant]:
    """A plant with this wood, at the age at which a tree `like` it has such a trunk.

    Its `asked` settings are for so many `years` more, and give the same tree from the seed as from this plant.
    """
    if like is None or not like.allocates:
        raise BudwoodError("a measured tree can grow on only like a species with limbs and allocation.enabled")
    like = replace(like, name=name, common_name="", cuts=(), edits=(), keep=Keep(), kept=(), care=Care())
    height, diameter = float(skeleton.tip[:, 2].max()), trunk_diameter(skeleton)
    if height <= 0:
        raise BudwoodError("this tree has no wood above its base; Z must be up")
    setting = float(np.interp(height / diameter, (_OPEN_SLENDERNESS, _FOREST_SLENDERNESS), (0, 1)))
    like = like.clamped({"light.setting": setting}).updated({"given.wood": "", "given.enabled": True})
    age, tips = yield from _grown_to(like, diameter, min(height, _TALLEST * reach.stature(like)[0]))
    # Its past is unknown, so its foliage is to be between that and an open-grown tree's.
    _, open_tips = (yield from _grown_to(like.updated({"light.setting": 0}), diameter, 0)) if setting else (0, tips)

    ends = skeleton.tip[skeleton.ends]
    middle = np.quantile(ends, (0.05, 0.95), axis=0).mean(axis=0)
    lost = min(_LOST_TWIGS * like.allocation.shoot_length, 0.1 * height)
    spread = np.quantile(hypot(*(ends - middle)[:, :2].T), _WIDEST) + lost
    lowest = float(np.quantile(ends[:, 2], 0.05))
    waist = float(np.clip(np.median(ends[:, 2]), 0.1 * height, 0.8 * height))
    species = like.updated(UNSWOLLEN | {"given.wood": _pieces(skeleton).text(), "given.year": age, "stem.count": 1})
    species = species.clamped({"crown.depth": 1 - lowest / waist, "shedding.bole": lowest, "stem.suckers": 0})
    species = reach.resized(replace(species, age=age), age, height, waist, float(spread))
    plant = yield from growing(species)
    density = np.clip(math.sqrt(tips * open_tips) / max(plant.buds.tips.sum(), 1), *_DENSITIES)
    # Density acts only when a tree is drawn, so the plant need not be grown again.
    plant.follow(species.clamped({"twigs.density": like.twigs.density * density}).updated({"age": age + years}))
    catch_up(plant, species)
    return plant


def _grown_to(species: Species, diameter: float, height: float) -> Steps[tuple[int, float]]:
    """Its age and its leafy tips when it is so many meters thick and high, or else just short of old age."""
    oldest = int(min(_OLDEST * species.allocation.old_age, PARAMETERS["age"].high))
    for plant in grow_years(replace(species, age=oldest)):
        thickest = trunk_width(plant.shoots, species.wood)
        if thickest >= diameter and reach.top(species, plant.year) >= height:
            break
        yield Progress(min(thickest / diameter, 1), "Finding its age")
    return max(plant.year, 1), float(plant.buds.tips.sum())


def _pieces(skeleton: Skeleton) -> Pieces:
    """The living wood; of a large tree, the thickest."""
    girth = (skeleton.radius0 + skeleton.radius1) / 2
    stoutness = links.greatest_carried(skeleton.parent, girth * skeleton.alive)
    kept = np.zeros(len(skeleton), bool)
    kept[np.argsort(-stoutness, kind="stable")[: min(MOST_PIECES, max(np.count_nonzero(stoutness), 1))]] = True
    wood = skeleton.take(kept)
    mother = np.where(wood.parent < 0, -1, (kept.cumsum() - 1).take(wood.parent))
    return Pieces(mother, wood.place.astype(float), wood.tip.astype(float), girth[kept]).sound()
