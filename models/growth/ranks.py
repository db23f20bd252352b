"""Which shoots become limbs.

A rule alone makes twigs that dwindle or multiply without end. Here a few side shoots in good light
are released to the vigor of a limb and found clusters of their own, which gives a crown its clumps.
"""

import math

import numpy as np

from ..numeric import chance
from ..numeric.arrays import Array, cell_keys, inclination, pick, rows_of, sharing
from ..parameters import Species
from ..rules import limb_vigor, rule_of
from ..rules.buds import Buds, Rank
from ..tree.skeleton import VEGETATIVE, Kind
from . import reach
from .tropism import inclined

_DWINDLED = 0.22  # of a limb's vigor; a weaker tip forks no more
# A twig may take over as a limb above this rise of its direction, share of a limb's vigor, and response to light.
_UPSTART_RISE, _UPSTART_VIGOR, _UPSTART_LIT = 0.2, 0.55, 0.9
_UPSTART_WEIGHT = 0.2  # its claim, where all of a mother's side daughters together have 1
_TOLERATED_LIMBS, _DEMOTION = 3.0, 0.04  # in one cell; and the yearly chance of becoming a twig for each one more
_KEPT_IN_THE_DARK, _KEPT_BY_LIGHT = 0.8, 0.2  # shares of vigor
# A new limb's luck: its deviation off a limb and off the leader and its limits, in deviations; how much is inherited.
_LUCK_DEVIATION, _LUCK_RANGE, _LUCK_INHERITED = np.array([0.4, 0.7]), (-2.0, 1.5), 0.8
_MOST_LUCK = 0.35  # above 1, at full unevenness
_AIM_KEPT, _AIM_SET = 0.4, 0.2  # weights of its bearer's aim and of its own lean, each; and of the species' angle
_REITERATED_LEAN = np.radians(10)  # at most


def keep_top(buds: Buds, heights: Array, species: Species) -> None:
    """The highest tip always grows as a limb at least, so a tree that has lost its top makes a new one."""
    if not species.crown.enabled:
        return
    top = heights.argmax()
    if not VEGETATIVE[buds.kind[top]]:
        top = np.where(VEGETATIVE.take(buds.kind), heights, -np.inf).argmax()
    if VEGETATIVE[buds.kind[top]] and buds.rank[top] != Rank.LEADER:
        buds.rank[top], buds.flow[top] = Rank.LIMB, 1
        buds.vigor[top] = max(buds.vigor[top], limb_vigor(species))


def hold_dwindled(growing: Array, buds: Buds, species: Species) -> None:
    """Take from the mask `growing` the tips of forks too weak to fork again."""
    if species.crown.enabled and not rule_of(species).limits_itself:
        growing &= (buds.kind == Kind.R) | (buds.vigor >= _DWINDLED * limb_vigor(species))


def assign_ranks(born: Buds, mother: Array, tips: Array, species: Species, year: int) -> None:
    """`tips` (mothers, 3) is where each mother ends. The daughters still have their mothers' lengths."""
    side, vegetative, twig = ~born.follows, VEGETATIVE.take(born.kind), born.rank == Rank.TWIG
    if species.crown.enabled:
        # A strong twig that points up takes over where no limb is near.
        upstart = born.follows & twig & vegetative & (born.direction[:, 2] > _UPSTART_RISE)
        upstart &= (born.vigor > _UPSTART_VIGOR * limb_vigor(species)) & (born.lit > _UPSTART_LIT)
        rows = rows_of(upstart | ~twig)
        _compete(born, rows, mother.take(rows), tips, species, year)
    else:
        limbs = side & vegetative & (born.rank == Rank.LEADER)
        born.rank[side] = Rank.TWIG
        born.rank[limbs], born.aim[limbs] = Rank.LIMB, math.radians(species.gravity.limb_angle)
    if species.phase.reiteration:
        drawn = chance.uniform(born.lineage, "reiteration") < species.phase.reiteration * born.light
        reiterate(born, rows_of(side & vegetative & drawn), species)


def _compete(born: Buds, rows: Array, mother: Array, tips: Array, species: Species, year: int) -> None:
    """Only the daughters `rows`, of leaders, limbs and upstarts, can be other than twigs."""
    crown = species.crown
    rank, follows, lit, vigor = (each.take(rows) for each in (born.rank, born.follows, born.lit, born.vigor))
    from_leader, upstart = rank == Rank.LEADER, rank == Rank.TWIG
    rank[rows_of(~follows)] = Rank.TWIG
    twig = rank == Rank.TWIG
    crowd = sharing(cell_keys(pick(tips, mother), reach.spacing(species, year), year), ~twig)
    # The limbs that a mother founds are drawn mostly from her strongest daughters.
    weight = (~follows & VEGETATIVE.take(born.kind.take(rows))) * vigor**2
    weight /= np.maximum(np.bincount(mother, weight).take(mother), 1e-30)
    weight += _UPSTART_WEIGHT * (upstart & (crowd == 0.0))
    rate = np.where(from_leader, crown.trunk_limbs, crown.limb_forks * lit**2 / np.maximum(crowd, 1.0) ** 2)
    draw = chance.uniform(born.lineage.take(rows), "release")
    released = rows_of(draw < rate * born.length.take(rows) * weight)
    rank[(rank == Rank.LIMB) & (draw < _DEMOTION * (crowd - _TOLERATED_LIMBS))] = Rank.TWIG

    # Well-lit limbs regain the vigor that their rule takes; shaded ones lose more.
    full = np.array([species.stem.length, limb_vigor(species), 0]).take(rank)
    born.vigor[rows] = vigor + crown.recovery * lit * (full - vigor) * (rank != Rank.TWIG)
    born.rank[rows] = rank
    born.vigor *= np.maximum(_KEPT_IN_THE_DARK + _KEPT_BY_LIGHT * born.lit, born.rank == Rank.LEADER)
    if len(released):
        release(born, rows.take(released), from_leader.take(released), species)
    if year > reach.leader_years(species):
        np.maximum(born.rank, Rank.LIMB, out=born.rank)


def release(born: Buds, rows: Array, from_leader: Array, species: Species) -> None:
    """Make limbs of these side shoots, each with its own luck and aim."""
    unevenness, lineage = species.crown.unevenness, born.lineage.take(rows)
    born.rank[rows] = Rank.LIMB
    born.vigor[rows] = limb_vigor(species)
    born.flow[rows] = 1
    if kind := rule_of(species).limb_kind:
        born.kind[rows] = kind
    step = (unevenness * _LUCK_DEVIATION).take(from_leader) * chance.normal(lineage, "luck").clip(*_LUCK_RANGE)
    # The lucky shade out the rest, so without a ceiling the crown would creep ever wider.
    born.luck[rows] = np.minimum(
        born.luck.take(rows).astype(float) ** _LUCK_INHERITED * np.exp(step), 1 + _MOST_LUCK * unevenness
    )
    # A limb from a limb keeps some of the angle that it set out at, so limbs fan out and fill the crown.
    set_angle = math.radians(species.gravity.limb_angle)
    aim = _AIM_KEPT * (born.aim.take(rows) + inclination(pick(born.direction, rows))) + _AIM_SET * set_angle
    if from_leader.any():
        aim[from_leader] = set_angle * np.exp(unevenness * chance.normal(lineage[from_leader], "aim"))
    born.aim[rows] = np.minimum(aim, max(set_angle, np.pi / 2))


def reiterate(born: Buds, rows: Array, species: Species) -> None:
    """Start shoots over as the seedling did: upright, in the first phase, at full flow."""
    direction = pick(born.direction, rows)
    born.direction[rows] = inclined(direction, np.minimum(inclination(direction), _REITERATED_LEAN))
    born.rank[rows] = Rank.LEADER
    born.vigor[rows] = species.stem.length
    born.second_phase[rows] = False
    born.generation[rows] = born.aim[rows] = 0
    born.flow[rows] = 1
    if kind := rule_of(species).leader_kind:
        born.kind[rows] = kind
