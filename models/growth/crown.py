"""Which shoots become limbs.

A rule alone makes twigs that dwindle or multiply without end. Here a few side shoots in good light
are released to the vigor of a limb and found clusters of their own, which gives a crown its clumps.
"""

import numpy as np

from .. import chance
from ..arrays import Array, cell_keys, inclination, pick, sharing
from ..parameters import Species
from ..rules import limb_vigor
from ..rules.buds import Buds, Rank
from ..skeleton import Kind
from . import reach
from .light import response
from .tropism import set_inclination


def thin(born: Buds, species: Species) -> Array:
    """A mask of the daughters that open: in shade, fewer side buds do."""
    return born.follows | (chance.uniform(born.lineage, "opens") < response(born.light, species.light))


def keep_top(buds: Buds, heights: Array, species: Species) -> None:
    """The highest tip always grows as a limb at least, so a tree that has lost its top makes a new one."""
    top = np.argmax(np.where(buds.kind < Kind.R, heights, -np.inf))
    if species.crown.enabled and buds.kind[top] < Kind.R and buds.rank[top] != Rank.LEADER:
        buds.rank[top], buds.flow[top] = Rank.LIMB, 1
        buds.vigor[top] = max(buds.vigor[top], limb_vigor(species))


def dwindled(buds: Buds, species: Species) -> Array:
    """A mask of the tips of forks too weak to fork again. A cluster's own equations see to that."""
    limited = species.crown.enabled and species.stem.rule != "cluster"
    return limited & (buds.kind != Kind.R) & (buds.vigor < 0.22 * limb_vigor(species))


def assign_ranks(born: Buds, mothers: Buds, mother: Array, tips: Array, species: Species, year: int) -> None:
    """`tips` (mothers, 3) is where each mother ends."""
    crown = species.crown
    side = ~born.follows
    from_leader = born.rank == Rank.LEADER
    can_lead = side & (born.kind < Kind.R) & (born.rank != Rank.TWIG)
    born.rank[side] = Rank.TWIG
    if crown.enabled:
        lit = response(born.light, species.light)
        # A strong twig that points up takes over where no limb is near.
        upstart = born.follows & (born.rank == Rank.TWIG) & (born.kind < Kind.R) & (born.direction[:, 2] > 0.2)
        upstart &= (born.vigor > 0.55 * limb_vigor(species)) & (lit > 0.9)
        limbs = born.rank != Rank.TWIG
        asked = np.flatnonzero(can_lead | upstart | limbs)
        crowd = np.zeros(len(born))
        crowd[asked] = sharing(cell_keys(pick(tips, mother[asked]), reach.spacing(species, year), year), limbs[asked])
        # The limbs that a mother founds are drawn mostly from her strongest daughters.
        weight = can_lead * born.vigor**2
        weight /= np.maximum(np.bincount(mother, weight)[mother], 1e-30)
        weight += 0.2 * upstart * (crowd == 0)
        rate = np.where(from_leader, crown.trunk_limbs, crown.limb_forks * lit**2 / np.maximum(crowd, 1) ** 2)
        draw = chance.uniform(born.lineage, "release")
        released = np.flatnonzero(draw < rate * mothers.length[mother] * weight)
        born.rank[(born.rank == Rank.LIMB) & (draw < 0.04 * (crowd - 3))] = Rank.TWIG
        _recover(born, species, lit)
        _release(born, released, from_leader[released], species)
        if year > reach.leader_years(species):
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
    step = unevenness * np.where(from_leader, 0.7, 0.4) * np.clip(chance.normal(lineage, "luck"), -2, 1.5)
    # The lucky shade out the rest, so without a ceiling the crown would creep ever wider.
    born.luck[rows] = np.minimum(born.luck[rows] ** 0.8 * np.exp(step), 1 + 0.35 * unevenness)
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
