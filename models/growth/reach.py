"""How far shoots grow: slower with age, in shade, and as a limb nears the reach that the top allows it."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ..numeric import chance
from ..numeric.arrays import Array, compass, dot, rows_of, unit, vectors
from ..parameters import PARAMETERS, Species
from ..rules.buds import SHORTEST, Buds, Rank

# Limbs slow over this outer share of their reach.
_BRAKING = 0.3
BULGES = 0.5, 1.7  # the least and the most factor
_WAVES = 12
_RESIZINGS = 4  # one is enough, unless a value meets its limit
_SLOWEST_LIMB, _SLOWEST_TWIG = 0.04, 0.15
_TALLER, _BROADER = 0.4, 0.3  # how far individuals differ from their kind, at full unevenness
# In a forest: the gain in height and in years of leading, the loss of spread, the rise of the waist toward the top,
# and the gain in fullness.
_FOREST_HEIGHT, _FOREST_LEAD, _FOREST_SPREAD, _FOREST_WAIST, _FOREST_FULLNESS = 0.45, 3, 0.7, 0.5, 0.4
_SUN_PUSH, _WIND_PUSH = 0.2, 0.45  # tangents
_LEANING_HEIGHT = 0.3  # of the tree's; the crown is shifted as if it had leaned over so much more
_SAPLING_SPACING = 0.3  # of its height, at most
_WAVE_NUMBERS, _LOBE_DEPTH, _LEAST_LOBE = (2, 10), 0.68, 0.3
_SPREAD_ALLOMETRY = 1.15  # spread goes with this power of height
_LUCK_UPWARD = 0.8  # the power of a limb's luck that counts toward its height
_YOUNG_DEPTH = 1.2  # at least
# The share of its pace that a shoot always has, and the share that goes with light or with height to gain.
_BY_LIGHT, _TWIG_BY_AGE, _LIMB_BY_AGE = (0.4, 0.6), (0.6, 0.4), (0.3, 0.7)
_LIMB_PACE_AT_THE_EDGE = 0.45
_YOUNG_WIDEST, _YOUNG_FULLNESS = 0.4, 1.5  # at most
_LATE_SPREAD, _LATE_SLOWNESS = 0.3, 2  # the share of its spread that a crown gains late, and how many times as slowly
_CANOPY_CLOSES = 5.0  # meters of height
_SITE = 0.12  # the most by which its lobes change the reach of a tree that lives on its light
_HEART = 0.75  # of the waist's height
_RETRENCHING, _RETRENCHING_YEARS = 0.35, 0.5  # the share of its height that an old tree loses; times its old age


@lru_cache(maxsize=64)
def _build(seed: int) -> tuple[float, float]:
    """How much taller and how much broader than its kind an individual is, each from -1 to 1."""
    taller, broader = (2 * float(chance.uniform(chance.founder(seed), trait)[0]) - 1 for trait in ("tall", "broad"))
    return taller, broader


def stature(species: Species) -> tuple[float, float]:
    """Final height and spread in meters. Neighbors draw a tree up and hem it in."""
    crown, setting = species.crown, species.setting
    taller, broader = _build(species.seed)
    height = crown.height * (1 + _TALLER * crown.unevenness * taller) * (1 + _FOREST_HEIGHT * setting)
    return height, crown.spread * (1 + _BROADER * crown.unevenness * broader) * (1 - _FOREST_SPREAD * setting)


def maturity(species: Species, year: int) -> float:
    """The share of its final height that the tree should have reached: each year closes a share of the gap."""
    crown, height = species.crown, stature(species)[0]
    young = min(int(crown.youth), year + 1)  # years below the full pace, which they near evenly
    years = young * (young + 1) / (2 * crown.youth) + year + 1 - young
    return -math.expm1(-years * crown.pace * species.stem.length / height)


def top(species: Species, year: int) -> float:
    """The height in meters that the tree should have. That of a very old one sinks."""
    height, old_age = stature(species)[0] * maturity(species, year), species.allocation.old_age
    if species.allocates and year > old_age:
        return height * (1 + _RETRENCHING * math.expm1(-(year - old_age) / (_RETRENCHING_YEARS * old_age)))
    return height


def _form(species: Species, year: int, apex_z: float) -> tuple[float, float, float, float]:
    """The envelope's height, the height of its waist and its reach there, in meters; and its fullness."""
    crown, (height, spread), setting = species.crown, stature(species), species.setting
    if not species.allocates:
        present = max(top(species, year), apex_z)
        waist = present * (crown.widest + _FOREST_WAIST * setting * (1 - crown.widest))
        reach = spread * (present / height) ** _SPREAD_ALLOMETRY
        return present, waist, reach, crown.fullness + _FOREST_FULLNESS * setting
    # A young crown is a pointed egg, and an old one goes on spreading when it has stopped rising.
    present, grown = top(species, year), maturity(species, year)
    rounded = 1 if species.stem.count > 1 else grown**2
    widest, fullness = (
        min(young, old) + rounded * max(old - young, 0)
        for young, old in ((_YOUNG_WIDEST, crown.widest), (_YOUNG_FULLNESS, crown.fullness))
    )
    spread *= grown**species.allocation.spreading * (
        1 - _LATE_SPREAD + _LATE_SPREAD * maturity(species, year // _LATE_SLOWNESS)
    )
    spread /= 1 - _FOREST_SPREAD * setting
    hemmed = min(spread, species.allocation.forest_spread / 2 * max(present, _CANOPY_CLOSES))
    waist = present * (widest + _FOREST_WAIST * setting * (1 - widest))
    return present, waist, spread + setting * (hemmed - spread), fullness + _FOREST_FULLNESS * setting


def radius(species: Species, year: int) -> float:
    """Meters that the envelope reaches at its waist."""
    return _form(species, year, 0)[2]


def resized(species: Species, year: int, height: float, waist: float, reach: float) -> Species:
    """With an envelope that in that year is so many meters high, and at the height `waist` reaches so far."""
    for _ in range(_RESIZINGS):
        factor = height / top(species, year)
        species = species.clamped({key: species[key] * factor for key in ("crown.height", "crown.pace")})
    raised = _FOREST_WAIST * species.setting
    species = species.clamped({"crown.widest": (waist / height - raised) / (1 - raised)})
    species = species.clamped({"allocation.forest_spread": 2 * reach / max(height, _CANOPY_CLOSES)})
    for _ in range(_RESIZINGS):
        species = species.clamped({"crown.spread": species.crown.spread * reach / radius(species, year)})
    return species


def resized_as(species: Species, other: Species, year: int) -> Species:
    """With the envelope that the `other` has in that year."""
    return resized(species, year, *_form(other, year, 0)[:3])


def heart(apex: Array, species: Species, year: int) -> Array:
    """The point (3,) from which limbs fan out."""
    height = _HEART * _form(species, year, 0)[1]
    along = min(height / max(float(apex[2]), 1e-3), 1)
    return np.array([along * apex[0], along * apex[1], height])


def leaning(species: Species) -> Array:
    """The level push (3,) of a one-sided sun and a prevailing wind, as the tangent of an angle."""
    lean = species.lean
    return _SUN_PUSH * lean.sun * compass(lean.sun_direction) + _WIND_PUSH * lean.wind * compass(lean.wind_direction)


def leader_years(species: Species) -> float:
    """Among neighbors, the leader keeps the lead far longer."""
    return species.crown.leader_years * (1 + _FOREST_LEAD * species.setting)


def spacing(species: Species, year: int) -> float:
    """Meters within which limbs crowd each other; less on a sapling."""
    grown = maturity(species, year) ** 0.5 if species.allocates else 1
    return min(grown * species.crown.spacing, _SAPLING_SPACING * top(species, year))


@lru_cache(maxsize=64)
def _waves(seed: int) -> Array:
    """Shape (_WAVES, 4): wave vectors and phases."""
    lineage = chance.descend(np.repeat(chance.founder(seed), _WAVES), np.arange(_WAVES))
    normals = unit(chance.scatter(lineage, "lobe")) * np.linspace(*_WAVE_NUMBERS, _WAVES)[:, None]
    return np.column_stack([normals, 2 * np.pi * chance.uniform(lineage, "lobe phase")]).astype(np.float32)


def lobes(directions: Array, seed: int, unevenness: float) -> Array:
    """A factor on the reach in each direction from the crown's heart: the winds and soil of this tree's site."""
    waves = _waves(seed)
    phases = np.einsum("wc,cn->wn", waves[:, :3], directions.T)
    phases += waves[:, 3:]
    ripples = np.add.reduce(np.sin(phases, out=phases))
    return np.maximum(1.0 + unevenness * _LOBE_DEPTH * (2 / _WAVES) ** 0.5 * ripples, _LEAST_LOBE)


@lru_cache(maxsize=8)
def _bulges(text: str) -> tuple[Array, Array]:
    degrees, factors = np.transpose(PARAMETERS["shape.bulges"].polygon("shape.bulges", text))
    return np.radians(degrees), factors.clip(*BULGES)


def _bulge(text: str, x: Array, y: Array, z: Array) -> Array:
    """The factor of `shape.bulges` at these points, in reaches from the waist. It fades toward and from the viewer."""
    factor = np.interp(np.arctan2(z, x), *_bulges(text), period=2 * np.pi)
    return (factor ** np.sqrt((x * x + z * z) / (x * x + y * y + z * z + 1e-9))).astype(np.float32)


def depth_in_envelope(points: Array, luck: Array, rank: Array, apex: Array, species: Species, year: int) -> Array:
    """How far inside its reach each bud at `points` (n, 3) is: 1 at the crown's heart, 0 at its edge.

    The crown is centered on the line from the base to `apex` (3,), where the leader ends or last ended.
    """
    crown, (height, spread) = species.crown, stature(species)
    if not crown.enabled:
        return np.ones(len(points), np.float32)
    apex_x, apex_y, apex_z = apex.tolist()
    present, waist, reach, fullness = _form(species, year, apex_z)
    x, y, z = points.astype(np.float32).T
    along = (z / max(apex_z, 1e-3)).clip(0.0, 1.0)
    x, y, rise = x - along * apex_x, y - along * apex_y, z - waist
    if species.lean.sun or species.lean.wind:
        push_x, push_y, _ = leaning(species).tolist()
        shift = np.maximum(z - apex_z, 0.0) + _LEANING_HEIGHT * present
        x, y = x - push_x * shift, y - push_y * shift
    if species.shape.bulges:
        bulge = _bulge(species.shape.bulges, x / reach, y / reach, rise / (present - waist))
        x, rise = x / bulge, rise / bulge
    site = lobes(unit(vectors(x, y, rise * (2 * spread / height))), species.seed, crown.unevenness)
    # Where boughs make the masses, a bulge of the envelope would show as an ear.
    favor = luck * (1 + _SITE * np.tanh((site - 1) / _SITE) if species.allocates else site)
    out = (x * x + y * y) / (reach * favor) ** 2
    # While there is a leader, the top is where the leader is.
    if year > leader_years(species):
        rise /= _power(favor, _LUCK_UPWARD)
    # Twigs may hang as low as they like.
    depth = crown.depth + max(_YOUNG_DEPTH - crown.depth, 0) * (1 - maturity(species, year)) ** 2
    below = np.minimum(rise, 0.0) / (depth * waist) * (rank != Rank.TWIG)
    above = np.maximum(rise, 0.0) / (present - waist)
    return 1.0 - _power(_power(out + below**2, fullness / 2) + _power(above, fullness), 1 / fullness)


def _power(values: Array, exponent: float) -> Array:
    """In single precision numpy's own is slow, and its last digit differs between processors."""
    return np.exp(np.maximum(exponent * np.log(values + 1e-30), -60.0))


def _shared(shares: tuple[float, float], factor: Any) -> Any:
    return shares[0] + shares[1] * factor


def extend(born: Buds, heights: Array, depths: Array, species: Species, year: int) -> None:
    """Set each daughter's length from her vigor, her height in meters and her `depth_in_envelope`."""
    crown, variation = species.crown, species.variation
    leaders, pace = rows_of(born.rank == Rank.LEADER), _shared(_BY_LIGHT, born.lit)
    pace[leaders] = 1
    if crown.enabled:
        height = stature(species)[0]
        left, youth = 1 - top(species, year) / height, min((year + 1) / crown.youth, 1)
        free, limbs = depths / _BRAKING, rows_of(born.rank == Rank.LIMB)
        # Twigs slow less than limbs, so an old crown ends in bushy clumps and not in spikes.
        slowed = youth * crown.twig_pace * _shared(_TWIG_BY_AGE, left) * (free + 1.0).clip(_SLOWEST_TWIG, 1.0)
        limb_pace = youth * crown.pace * crown.limb_pace * _shared(_LIMB_BY_AGE, left)
        slowed[limbs] = limb_pace * (free.take(limbs) + _LIMB_PACE_AT_THE_EDGE).clip(_SLOWEST_LIMB, 1.0)
        # A leader that starts late or high, by reiteration, has only the same height to reach.
        slowed[leaders] = youth * crown.pace * np.maximum(1.0 - heights.take(leaders) / height, _SLOWEST_LIMB)
        pace *= slowed
    length: Array = born.vigor * pace
    if deviation := variation.amount * variation.length:
        length *= np.exp(deviation * chance.normal(born.lineage, "length"))
    if species.lean.sun or species.lean.wind:
        length *= 1.0 + dot(born.direction, leaning(species))
    born.length = np.maximum(length, SHORTEST)
