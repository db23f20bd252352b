"""Which shoots become limbs, and how far each one grows as the tree ages.

A rule alone makes twigs that dwindle or multiply without end. Here a few side shoots in good light
are released to the vigor of a limb and found clusters of their own, which gives a crown its clumps.
"""

import numpy as np

from .. import chance
from ..arrays import Array, inclination
from ..parameters import Species
from ..rules import limb_vigor
from ..rules.buds import SHORTEST, Buds, Rank
from ..skeleton import Kind
from .light import response
from .tropism import set_inclination

# Even a limb at the end of its reach grows a little.
_SLOWEST = 0.1


def thin(born: Buds, species: Species) -> Array:
    """A mask of the daughters that open: in shade, fewer side buds do."""
    return born.follows | (chance.uniform(born.lineage, "opens") < response(born.light, species.light))


def assign_ranks(born: Buds, mothers: Buds, mother: Array, species: Species, year: int) -> None:
    crown = species.crown
    side = ~born.follows
    from_leader = born.rank == Rank.LEADER
    can_lead = side & (born.kind < Kind.R) & (born.rank != Rank.TWIG)
    born.rank[side] = Rank.TWIG
    if crown.enabled:
        lit = response(born.light, species.light)
        # The limbs that a mother founds are drawn mostly from her strongest daughters.
        weight = can_lead * born.vigor**2
        weight /= np.maximum(np.bincount(mother, weight)[mother], 1e-30)
        rate = np.where(from_leader, crown.trunk_limbs, crown.limb_forks * lit**2)
        released = np.flatnonzero(chance.uniform(born.lineage, "release") < rate * mothers.length[mother] * weight)
        _recover(born, species, lit)
        _release(born, released, from_leader[released], species)
        if year > crown.leader_years:
            born.rank[born.rank == Rank.LEADER] = Rank.LIMB
    else:
        born.rank[can_lead & from_leader] = Rank.LIMB
        born.aim[can_lead & from_leader] = np.radians(species.gravity.limb_angle)
    if species.phase.reiteration:
        drawn = chance.uniform(born.lineage, "reiteration") < species.phase.reiteration * born.light
        _reiterate(born, np.flatnonzero(side & (born.kind < Kind.R) & drawn), species)


def _recover(born: Buds, species: Species, lit: Array) -> None:
    """Well-lit limbs regain the vigor that their rule takes; shaded ones lose more."""
    full = np.where(born.rank == Rank.LEADER, species.stem.length, limb_vigor(species))
    regained = species.crown.recovery * lit * (full - born.vigor)
    born.vigor += np.where(born.rank == Rank.TWIG, 0, regained)
    born.vigor *= np.where(born.rank == Rank.LEADER, 1, 0.8 + 0.2 * lit)


def _release(born: Buds, rows: Array, from_leader: Array, species: Species) -> None:
    unevenness, lineage = species.crown.unevenness, born.lineage[rows]
    born.rank[rows] = Rank.LIMB
    born.vigor[rows] = limb_vigor(species)
    born.flow[rows] = 1
    if species.stem.rule == "five-fork":
        born.kind[rows] = Kind.BC1
    step = unevenness * np.where(from_leader, 1, 0.6) * np.clip(chance.normal(lineage, "luck"), -2, 1.5)
    born.luck[rows] = born.luck[rows] ** 0.8 * np.exp(step)
    # A limb from a limb keeps some of the angle that it set out at, so limbs fan out and fill the crown.
    set_angle = np.radians(species.gravity.limb_angle)
    own = 0.4 * born.aim[rows] + 0.4 * inclination(born.direction[rows]) + 0.2 * set_angle
    spread = np.exp(unevenness * chance.normal(lineage, "aim"))
    born.aim[rows] = np.minimum(np.where(from_leader, set_angle * spread, own), max(set_angle, np.pi / 2))


def _reiterate(born: Buds, rows: Array, species: Species) -> None:
    """Start shoots over as the seedling did: upright, in the first phase, at full flow."""
    set_inclination(born, rows, np.minimum(inclination(born.direction[rows]), np.radians(10)))
    born.rank[rows] = Rank.LEADER
    born.vigor[rows] = species.stem.length
    born.second_phase[rows] = False
    born.generation[rows] = born.aim[rows] = 0
    born.flow[rows] = 1
    if species.stem.rule == "five-fork":
        born.kind[rows] = Kind.A


def reach_used(offsets: Array, species: Species) -> Array:
    """The share of the species' reach that offsets (n, 3) in meters use up."""
    setting = species.light.setting * species.light.enabled
    height, spread = species.crown.height * (1 + 0.45 * setting), species.crown.spread * (1 - 0.45 * setting)
    x, y, z = offsets.T
    return np.sqrt((x * x + y * y) / spread**2 + (z / height) ** 2)


def extend(born: Buds, species: Species, year: int) -> None:
    """Set each daughter's length from her vigor."""
    crown, variation = species.crown, species.variation
    pace = np.exp(born.varied(0.0, variation.amount * variation.length, "length"))
    if species.light.enabled:
        pace *= np.where(born.rank == Rank.LEADER, 1, 0.4 + 0.6 * response(born.light, species.light))
    if crown.enabled:
        left = np.maximum(1 - born.spent / born.luck, _SLOWEST)
        control = max(1 - year / (crown.leader_years + 1), 0) ** 0.5
        # Without a leader, upright limbs still outgrow level ones.
        upright = np.maximum(born.direction[:, 2], 0) ** 2 * (1 - control)
        limb = crown.pace * left * born.luck * (crown.limb_pace + (1 - crown.limb_pace) * upright)
        # Twigs slow less than limbs, so an old crown ends in bushy clumps and not in spikes.
        pace *= np.choose(born.rank, [crown.pace * left, limb, crown.twig_pace * np.sqrt(left)])
        pace *= min((year + 1) / crown.youth, 1)
    born.length = np.maximum(born.vigor * pace, SHORTEST)
    if crown.enabled:
        born.spent += reach_used(born.direction, species) * born.length
