"""Growing on from where a tree is: from its stored state, or from a bare skeleton."""

import math
from dataclasses import fields

import numpy as np
from numpy.typing import DTypeLike

from ..numeric.arrays import Array, perpendicular, rows_of
from ..numeric.links import nearest
from ..parameters import KEPT_KEYS, Species
from ..parameters.cuts import Cut
from ..rules import limb_vigor
from ..rules.buds import SHORTEST, Buds, Rank
from ..site import Site
from ..tree.skeleton import VEGETATIVE, Branchwork, Kind, Skeleton
from . import pruning, reach, sag
from .plant import Plant
from .shoots import Shoots, waking_years

_DRAWING = {"twigs.clusters", "twigs.cluster_tips", "twigs.density"}
_LIMB_TIPS = 12  # an axis that carries so many is taken for a limb, if it grew last year
_STRONGEST_TWIG = 0.6  # of a limb's vigor


def goes_on(before: Species, now: Species) -> bool:
    """Whether a tree grown with the settings `before` has the past that those of `now` would have given it."""
    years = {0, before.age, *(min(each.keep.year + later, before.age) for each in (before, now) for later in (0, 1))}
    return all(_same_past(before.in_year(year), now.in_year(year)) for year in years) and _same_care(before, now)


def _same_care(before: Species, now: Species) -> bool:
    """Care that is still to come may change."""
    cares = [each.in_year(before.age).care for each in (before, now)]
    return cares[0] == cares[1] or all(each.kind == "none" or each.first_year > before.age for each in cares)


def _same_past(before: Species, now: Species) -> bool:
    changed = {key for key in KEPT_KEYS if before[key] != now[key] and not key.startswith("care.")}
    if now.twigs.as_units and bool(before.twigs.clusters) != bool(now.twigs.clusters):
        return False
    earlier, wanted = ([cut for cut in each.cuts if cut.year < before.age] for each in (before, now))
    made = _cuts_in(before, before.age)
    same_cuts = earlier == wanted and _cuts_in(now, before.age)[: len(made)] == made
    return changed <= _DRAWING and now.age >= before.age and same_cuts


def _cuts_in(species: Species, year: int) -> list[Cut]:
    return [cut for cut in species.cuts if cut.year == year]


def catch_up(plant: Plant, before: Species) -> None:
    """Bring a plant that was grown with the settings `before` in line with its own, short of growing."""
    twigs = plant.species.twigs
    if twigs != before.in_year(plant.year).twigs:
        plant.before_cuts = None
        plant.clustered = bool(twigs.clusters) and (plant.clustered or len(plant.buds) >= twigs.sapling_tips)
    for cut in _cuts_in(plant.species, plant.year)[len(_cuts_in(before, plant.year)) :]:
        pruning.make_cut(plant, cut)


def revived(skeleton: Skeleton, species: Species, site: Site) -> Plant:
    """A plant of `species.age` with these very shoots, and a bud on each end. Vigor and rank go by what shows."""
    plant, wood = Plant(species, site), species.wood
    plant.year = plant.last_alive = species.age
    plant.follow(species)
    plant.cuts_made = {cut for cut in species.cuts if cut.year <= species.age}
    rank, stump = _ranks(skeleton, plant.species), skeleton.kind == Kind.STUMP
    plant.shoots = Shoots(
        **{field.name: getattr(skeleton, field.name).copy("K") for field in fields(Branchwork)},
        living_length=skeleton.length * skeleton.alive,
        pipes=(skeleton.radius0 / wood.twig_radius) ** wood.pipe_exponent,
        load=np.zeros(len(skeleton), np.float32),
        rank=rank,
        wakes=np.where(stump, species.age + 1, waking_years(skeleton.lineage, skeleton.born, plant.species)),
        sprouted=np.zeros(len(skeleton), bool),
        given=np.zeros(len(skeleton), bool),
    )
    plant.shoots.wakes[stump & ~skeleton.terminal] = species.age
    plant.buds = _buds(skeleton, rank, plant.buds.direction.dtype, plant.species)
    plant.shoots.load[:] = skeleton.carried(sag.masses(skeleton.radius0**2, skeleton.length, plant.buds, species))
    plant.apex = skeleton.tip[rows_of(skeleton.order == 0)[-1]].copy()
    if plant.guide:
        plant.guide.walked = math.inf
    return plant


def _ranks(skeleton: Skeleton, species: Species) -> Array:
    tips = skeleton.carried(skeleton.terminal)
    head = nearest(skeleton.parent, ~skeleton.follows | (skeleton.parent < 0))
    growing = np.zeros(len(skeleton), bool)
    growing[head[skeleton.born == species.age]] = True
    limb = growing & (tips >= _LIMB_TIPS)
    if species.allocates:
        # Its limbs may rest, but only they make several shoots in a year, or more than a twig's in all.
        flushed = skeleton.follows & (skeleton.born == skeleton.born.take(skeleton.parent))
        limb = (np.bincount(head, flushed, len(head)) > 0) | (
            np.bincount(head, None, len(head)) > species.twigs.years + 1
        )
        limb |= (skeleton.order == 1) & bool(species.tier.count)
    rank = np.where(limb.take(head), Rank.LIMB, Rank.TWIG).astype(np.int8)
    leads = species.age <= reach.leader_years(species) or not species.crown.enabled
    rank[(head == 0) & (leads | (skeleton.born <= reach.leader_years(species)))] = Rank.LEADER
    return rank


def _buds(skeleton: Skeleton, rank: Array, precision: DTypeLike, species: Species) -> Buds:
    rows = rows_of(skeleton.terminal)
    direction, length = skeleton.directions(rows).astype(precision), skeleton.length.take(rows)
    buds = Buds.fresh(rows, skeleton.lineage.take(rows), direction, perpendicular(direction), SHORTEST)
    buds.kind, buds.follows, buds.length = skeleton.kind.take(rows), skeleton.follows.take(rows), length
    buds.rank = np.where(VEGETATIVE.take(buds.kind), rank.take(rows), Rank.TWIG).astype(np.int8)
    buds.vigor = length.copy()
    if species.crown.enabled:
        twig = np.minimum(length / species.crown.twig_pace, _STRONGEST_TWIG * limb_vigor(species))
        buds.vigor = np.choose(buds.rank, [species.stem.length, limb_vigor(species), twig])
    first = nearest(skeleton.parent, (rank.take(skeleton.parent) != Rank.TWIG) | (skeleton.parent < 0)).take(rows)
    buds.twig_age = (species.age - skeleton.born.take(first)).astype(np.int16)
    buds.second_phase = buds.rank != Rank.LEADER
    buds.generation = skeleton.born.take(rows).astype(np.int16)
    buds.barren_years = (species.age - buds.generation).astype(np.int16)
    buds.aim[buds.rank == Rank.LIMB] = math.radians(species.gravity.limb_angle)
    buds.light[:], buds.toward_light[:] = skeleton.light.take(rows), skeleton.toward_light[rows]
    return buds
