"""How far shoots grow: slower with age, in shade, and as a limb nears the reach that the top allows it."""

import math
from functools import lru_cache

import numpy as np

from ..numeric import chance
from ..numeric.arrays import Array, compass, dot, rows_of, unit, vectors
from ..parameters import Species
from ..rules.buds import SHORTEST, Buds, Rank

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
    young = min(int(crown.youth), year + 1)  # years below the full pace, which they near evenly
    years = young * (young + 1) / (2 * crown.youth) + year + 1 - young
    return height * -math.expm1(-years * crown.pace * species.stem.length / height)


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
    phases = np.einsum("wc,cn->wn", waves[:, :3], directions.T)
    phases += waves[:, 3:]
    ripples = np.add.reduce(np.sin(phases, out=phases))
    return np.maximum(1.0 + unevenness * 0.68 * (2 / _WAVES) ** 0.5 * ripples, 0.3)


def depth_in_envelope(points: Array, luck: Array, rank: Array, apex: Array, species: Species, year: int) -> Array:
    """How far inside its reach each bud at `points` (n, 3) is: 1 at the crown's heart, 0 at its edge.

    The crown is centered on the line from the base to `apex` (3,), where the leader ends or last ended.
    """
    crown, (height, spread) = species.crown, stature(species)
    if not crown.enabled:
        return np.ones(len(points), np.float32)
    apex_x, apex_y, apex_z = apex.tolist()
    present = max(top(species, year), apex_z)
    waist = present * (crown.widest + 0.5 * species.setting * (1 - crown.widest))
    x, y, z = points.astype(np.float32).T
    along = (z / max(apex_z, 1e-3)).clip(0.0, 1.0)
    x, y, rise = x - along * apex_x, y - along * apex_y, z - waist
    if species.lean.sun or species.lean.wind:
        push_x, push_y, _ = leaning(species).tolist()
        shift = np.maximum(z - apex_z, 0.0) + 0.3 * present
        x, y = x - push_x * shift, y - push_y * shift
    favor = luck * lobes(unit(vectors(x, y, rise * (2 * spread / height))), species.seed, crown.unevenness)
    out = (x * x + y * y) / (spread * (present / height) ** 1.15 * favor) ** 2
    # While there is a leader, the top is where the leader is.
    if year > leader_years(species):
        rise /= _power(favor, 0.8)
    # Twigs may hang as low as they like.
    below = np.minimum(rise, 0.0) / (1.2 * waist) * (rank != Rank.TWIG)
    above = np.maximum(rise, 0.0) / (present - waist)
    fullness = crown.fullness + 0.4 * species.setting
    return 1.0 - _power(_power(out + below**2, fullness / 2) + _power(above, fullness), 1 / fullness)


def _power(values: Array, exponent: float) -> Array:
    """In single precision numpy's own is slow, and its last digit differs between processors."""
    return np.exp(np.maximum(exponent * np.log(values + 1e-30), -60.0))


def extend(born: Buds, heights: Array, rooms: Array, species: Species, year: int) -> None:
    """Set each daughter's length from her vigor, her height in meters and her `room`."""
    crown, variation = species.crown, species.variation
    leaders, pace = rows_of(born.rank == Rank.LEADER), 0.4 + 0.6 * born.lit
    pace[leaders] = 1
    if crown.enabled:
        height = stature(species)[0]
        left, youth = 1 - top(species, year) / height, min((year + 1) / crown.youth, 1)
        free, limbs = rooms / _BRAKING, rows_of(born.rank == Rank.LIMB)
        # Twigs slow less than limbs, so an old crown ends in bushy clumps and not in spikes.
        slowed = youth * crown.twig_pace * (0.6 + 0.4 * left) * (free + 1.0).clip(_SLOWEST_TWIG, 1.0)
        limb_pace = youth * crown.pace * crown.limb_pace * (0.3 + 0.7 * left)
        slowed[limbs] = limb_pace * (free.take(limbs) + 0.45).clip(_SLOWEST_LIMB, 1.0)
        # A leader that starts late or high, by reiteration, has only the same height to reach.
        slowed[leaders] = youth * crown.pace * np.maximum(1.0 - heights.take(leaders) / height, _SLOWEST_LIMB)
        pace *= slowed
    length: Array = born.vigor * pace
    if deviation := variation.amount * variation.length:
        length *= np.exp(deviation * chance.normal(born.lineage, "length"))
    if species.lean.sun or species.lean.wind:
        length *= 1.0 + dot(born.direction, leaning(species))
    born.length = np.maximum(length, SHORTEST)
