"""How far shoots grow: slower with age, in shade, and as a limb nears the reach that the top allows it."""

from functools import lru_cache

import numpy as np

from .. import chance
from ..arrays import Array, compass, dot, hypot, unit, vectors
from ..parameters import Species
from ..rules.buds import SHORTEST, Buds, Rank
from .light import response

# Limbs slow over this outer share of their reach.
_BRAKING = 0.3
_WAVES = 12
_SLOWEST_LIMB, _SLOWEST_TWIG = 0.04, 0.15


@lru_cache(maxsize=64)
def _build(seed: int) -> tuple[float, float]:
    """How much taller and how much broader than its kind an individual is, each from -1 to 1."""
    taller, broader = (2 * float(chance.uniform(chance.founder(seed), trait)[0]) - 1 for trait in ("tall", "broad"))
    return taller, broader


def stature(species: Species) -> tuple[float, float]:
    """Final height and spread in meters. Neighbors draw a tree up and hem it in."""
    crown, setting = species.crown, species.setting
    taller, broader = _build(species.seed)
    height = crown.height * (1 + 0.4 * crown.unevenness * taller) * (1 + 0.45 * setting)
    return height, crown.spread * (1 + 0.3 * crown.unevenness * broader) * (1 - 0.7 * setting)


def top(species: Species, year: int) -> float:
    """The height in meters that the tree should have: each year closes a share of the gap to the final one."""
    crown, height = species.crown, stature(species)[0]
    years = float(np.minimum(np.arange(1, year + 2) / crown.youth, 1).sum())
    return height * -float(np.expm1(-years * crown.pace * species.stem.length / height))


def leaning(species: Species) -> Array:
    """The level push (3,) of a one-sided sun and a prevailing wind, as the tangent of an angle."""
    lean = species.lean
    return 0.2 * lean.sun * compass(lean.sun_direction) + 0.45 * lean.wind * compass(lean.wind_direction)


def leader_years(species: Species) -> float:
    """Among neighbors, the leader keeps the lead far longer."""
    return species.crown.leader_years * (1 + 3 * species.setting)


def spacing(species: Species, year: int) -> float:
    """Meters within which limbs crowd each other; less on a sapling."""
    return min(species.crown.spacing, 0.3 * top(species, year))


@lru_cache(maxsize=64)
def _waves(seed: int) -> Array:
    """Shape (_WAVES, 4): wave vectors and phases."""
    lineage = chance.descend(np.repeat(chance.founder(seed), _WAVES), np.arange(_WAVES))
    normals = unit(chance.scatter(lineage, "lobe")) * np.linspace(2, 10, _WAVES)[:, None]
    return np.column_stack([normals, 2 * np.pi * chance.uniform(lineage, "lobe phase")]).astype(np.float32)


def lobes(directions: Array, seed: int, unevenness: float) -> Array:
    """A factor on the reach in each direction from the crown's heart: the winds and soil of this tree's site."""
    waves = _waves(seed)
    ripples = np.sin(dot(waves[:, None], directions) + waves[:, 3:]).sum(axis=0)
    return np.maximum(1 + unevenness * 0.68 * (2 / _WAVES) ** 0.5 * ripples, 0.3)


def room(buds: Buds, points: Array, apex: Array, species: Species, year: int) -> Array:
    """How far inside its reach each bud at `points` (n, 3) is: 1 at the crown's heart, 0 at its edge.

    The crown is centered on the line from the base to `apex` (3,), where the leader ends or last ended.
    """
    crown, (height, spread) = species.crown, stature(species)
    if not crown.enabled:
        return np.ones(len(buds))
    apex_x, apex_y, apex_z = apex.tolist()
    present = max(top(species, year), apex_z)
    waist = present * (crown.widest + 0.5 * species.setting * (1 - crown.widest))
    x, y, z = points.astype(np.float32).T
    along = np.clip(z / max(apex_z, 1e-3), 0, 1)
    x, y = x - along * apex_x, y - along * apex_y
    if species.lean.sun or species.lean.wind:
        push_x, push_y, _ = leaning(species).tolist()
        shift = np.maximum(z - apex_z, 0) + 0.3 * present
        x, y = x - push_x * shift, y - push_y * shift
    favor = buds.luck * lobes(
        unit(vectors(x / spread, y / spread, 2 * (z - waist) / height)), species.seed, crown.unevenness
    )
    out = hypot(x, y) / (spread * (present / height) ** 1.15 * favor)
    # While there is a leader, the top is where the leader is.
    rise = (z - waist) / (favor**0.8 if year > leader_years(species) else 1)
    # Twigs may hang as low as they like.
    below = np.minimum(rise, 0) / (1.2 * waist) * (buds.rank != Rank.TWIG)
    above = np.maximum(rise, 0) / (present - waist)
    fullness = crown.fullness + 0.4 * species.setting
    return 1 - (hypot(out, below) ** fullness + above**fullness) ** (1 / fullness)


def extend(born: Buds, heights: Array, rooms: Array, species: Species, year: int) -> None:
    """Set each daughter's length from her vigor, her height in meters and her `room`."""
    crown, variation = species.crown, species.variation
    pace = np.exp(born.varied(0.0, variation.amount * variation.length, "length"))
    if species.light.enabled:
        pace *= np.where(born.rank == Rank.LEADER, 1, 0.4 + 0.6 * response(born.light, species.light))
    if species.lean.sun or species.lean.wind:
        pace *= 1 + dot(born.direction, leaning(species))
    if crown.enabled:
        left = 1 - top(species, year) / stature(species)[0]
        free = rooms / _BRAKING
        limb = crown.pace * crown.limb_pace * (0.3 + 0.7 * left) * np.clip(free + 0.45, _SLOWEST_LIMB, 1)
        # Twigs slow less than limbs, so an old crown ends in bushy clumps and not in spikes.
        twig = crown.twig_pace * (0.6 + 0.4 * left) * np.clip(free + 1, _SLOWEST_TWIG, 1)
        # A leader that starts late or high, by reiteration, has only the same height to reach.
        leader = crown.pace * np.maximum(1 - heights / stature(species)[0], _SLOWEST_LIMB)
        pace *= np.where(born.rank == Rank.TWIG, twig, np.where(born.rank == Rank.LIMB, limb, leader)) * min(
            (year + 1) / crown.youth, 1
        )
    born.length = np.maximum(born.vigor * pace, SHORTEST)
