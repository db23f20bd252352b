"""The course that a limb or a stem holds from shoot to shoot, and what slowly turns it."""

import math
from functools import lru_cache

import numpy as np

from ..numeric import chance
from ..numeric.arrays import UP, Array, hypot, inclination, pick, put, rows_of, unit, vectors
from ..parameters import Species
from ..rules.buds import Buds, Rank
from . import reach
from .light import OPEN_SKY
from .tropism import inclined

_OUTWARD = 0.6  # beside its set angle, how strongly a limb's course turns away from the trunk
_TO_LIGHT = 0.4  # the share of phototropism that changes a course
_STEMS_WITHIN = 0.65  # of the crown's radius
_OPEN_LEAN = 0.45
_SWEEP_LENGTHS = np.array([[1.1], [2.6]])  # meters, times the root of the tree's height in meters
_MEANDER_LENGTH, _MEANDER_RATES = 0.3, np.linspace(0.7, 1.6, 8)  # of the final height; waves in that length
# The lowest aim at the browsing line, and the share of the height over which that limit eases.
_LEVEL, _LEVELLING = math.radians(85), 0.4


@lru_cache(maxsize=64)
def _gap(seed: int) -> Array:
    """The level direction (3,) of the gap in the canopy over this tree, as long as its lean beside the mean one."""
    toward, pull = (float(chance.uniform(chance.founder(seed), trait)[0]) for trait in ("gap", "gap's pull"))
    return (0.2 + 1.6 * pull) * np.array([math.cos(2 * math.pi * toward), math.sin(2 * math.pi * toward), 0])


def _sweep(points: Array, species: Species) -> Array:
    """Level vectors (n, 3), of about unit length, that turn slowly with the height of these points."""
    phases = chance.uniform(chance.descend(chance.founder(species.seed).repeat(4), np.arange(4)), "sweep").reshape(
        2, 2, 1
    )
    turns = (points[:, 2] + points[:, 0]) / (_SWEEP_LENGTHS * math.sqrt(species.crown.height))
    x, y = np.sin(2 * np.pi * (turns + phases)).sum(axis=1) / math.sqrt(2)
    return vectors(x, y, np.zeros(len(points)))


@lru_cache(maxsize=64)
def _meander_waves(seed: int) -> tuple[Array, Array, Array]:
    """Each wave's vector (waves, 3) in radians per wavelength, its phase (waves, 1), and its unit push (waves, 3)."""
    lineage = chance.descend(chance.founder(seed).repeat(len(_MEANDER_RATES)), np.arange(len(_MEANDER_RATES)))
    across, push = (unit(chance.scatter(lineage, trait)) for trait in ("meander", "meander's push"))
    return 2 * np.pi * _MEANDER_RATES[:, None] * across, 2 * np.pi * chance.uniform(lineage, "bend")[:, None], push


def _meander(points: Array, species: Species) -> Array:
    """The curvature (n, 3) in radians a meter of limbs at these points. Neighbors bend alike, so they seldom cross."""
    waves, phases, push = _meander_waves(species.seed)
    wavelength = _MEANDER_LENGTH * species.crown.height
    ripples = np.sin(np.einsum("wc,nc->wn", waves, points) / wavelength + phases)
    strength = math.radians(species.scaffold.meander) * 2 * np.pi / wavelength * (2 / len(waves)) ** 0.5
    return strength * np.einsum("wn,wc->nc", ripples, push)


def hold_course(born: Buds, points: Array, apex: Array, species: Species, year: int) -> None:
    """Turn each limb's and leader's course a little, and its shoot, which starts at `points`, toward that.

    The daughters have the length of their mothers' next shoot.
    """
    gravity, scaffold, rows = species.gravity, species.scaffold, rows_of(born.rank != Rank.TWIG)
    course, limb = pick(born.course, rows).astype(float), born.rank.take(rows) == Rank.LIMB
    offset = pick(points, rows) - reach.heart(apex, species, year)
    radial = unit(offset)
    aim = born.aim.take(rows) + scaffold.fanning * limb * (inclination(radial) - born.aim.take(rows))
    # A stem that leans draws itself up before it leaves the crown.
    outness = hypot(offset[:, 0], offset[:, 1]) / (_STEMS_WITHIN * reach.radius(species, year))
    aim *= np.where(limb, 1, np.maximum(1 - outness**2, 0))
    # A low limb levels off before it meets the browsing line.
    clear = (points[:, 2].take(rows) - gravity.clearance) / (_LEVELLING * reach.top(species, year))
    aim = np.minimum(aim, _LEVEL + (np.pi - _LEVEL) * clear.clip(0, 1) ** 2) if gravity.ground else aim
    level = (1, 1, 0)
    bearing = unit(course * level + (_OUTWARD * limb)[:, None] * radial * level + 1e-6 * born.opening[rows])
    lean = math.tan(math.radians(scaffold.lean)) * (_OPEN_LEAN + (1 - _OPEN_LEAN) * species.setting)
    goal = inclined(bearing, aim) + lean * _gap(species.seed) + reach.leaning(species) * (1 + limb)[:, None]
    if scaffold.sweep:
        leaders = rows_of(~limb)
        goal[leaders] += math.radians(scaffold.sweep) * _sweep(pick(points, rows.take(leaders)), species)
    course += np.where(limb, gravity.limb_pull, gravity.leader_pull)[:, None] * (goal - course)
    if scaffold.meander:
        course += _meander(pick(points, rows), species) * (born.length.take(rows) * limb)[:, None]
    if species.light.enabled:
        departure = (pick(born.toward_light, rows) - OPEN_SKY * UP) * vectors(limb, limb, 0.4 * limb)
        course += _TO_LIGHT * species.light.phototropism * departure
    course = unit(course)
    put(born.course, rows, course)
    held = scaffold.straightness
    put(born.direction, rows, unit(held * course + (1 - held) * pick(born.direction, rows)))
