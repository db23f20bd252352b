"""A crown that renews itself: buds on old wood wake where there is light and room, and an old top dies back."""

import numpy as np

from ..numeric import chance
from ..numeric.arrays import UP, Array, cell_keys, inclination, perpendicular, pick, rows_of, square_to, unit
from ..parameters import Species
from ..rules import limb_vigor, rule_of
from ..rules.buds import Buds, Rank
from ..tree.skeleton import Kind
from . import reach, shedding
from .limbs import Crowding
from .shoots import Shoots

_FIRST_SLOT = 2**21  # past those of daughters, units and resting buds
_THICK_BARK = 0.08  # meters of radius at which half as many buds wake
_ON_GIVEN_WOOD = 0.4  # buds that stir in a year on the length of a shoot
_YOUNGEST = 4  # years
_LIMB_LIGHT, _TWIG_LIGHT = 2.2, 2.0  # times the light at which a shoot pays its way
_LEAST_DEPTH = 0.1  # in the envelope, for a new limb
_FROM_ABOVE = 0.2  # the least rise of the light that wakes a bud; under a crown it all comes from the side
# Weights in a sprout's direction: of the light, the vertical, and the wood that it grows from.
_TO_LIGHT, _UPWARD, _FORWARD = 1.5, 0.5, 0.8
_TWIG_CELL = 0.6  # spacings within which a twig wants no other leaves
_TWIG_VIGOR = 0.85  # of a limb's
_OVERGROWN, _DYING = -0.1, 0.2  # the depth in the envelope under which an old tree's limb dies; its yearly chance


def stirring(shoots: Shoots, species: Species, year: int, years: int, enclosure: float) -> Array:
    """The rows on which a bud would wake in so many `years`, if it had light and room."""
    # Given wood has borne no limbs by the rule, so these buds stand in for them.
    on_given = _ON_GIVEN_WOOD / species.allocation.shoot_length
    rate = np.where(shoots.given & species.holds_given_wood(year), on_given, species.allocation.renewal)
    chances = years * rate * shoots.living_length * (shoots.rank != Rank.TWIG)
    chances /= 1 + shoots.pipes * (species.wood.twig_radius / _THICK_BARK) ** species.wood.pipe_exponent
    rows = rows_of(chance.uniform(shoots.lineage, "stirs", year) < chances)
    bole = shedding.clear_bole(species, float(shoots.tip[:, 2].max()), enclosure)
    heights = shoots.tip[:, 2].take(rows)
    ripe = np.where(
        shoots.given.take(rows), heights > species.shedding.bole, shoots.born.take(rows) <= year - _YOUNGEST
    )
    return rows[ripe & (heights > bole)]


def sprouts(
    shoots: Shoots,
    rows: Array,
    light: tuple[Array, Array],
    tips: Array,
    crowding: Crowding,
    apex: Array,
    species: Species,
    year: int,
) -> Buds:
    """From the `stirring` rows, with their light (n,) and its direction (n, 3). The tree's leaves are at `tips`."""
    threshold, points = species.shedding.threshold * species.light.enabled, pick(shoots.tip, rows)
    lineage, along = (
        chance.descend(shoots.lineage.take(rows), np.full(len(rows), _FIRST_SLOT + year)),
        shoots.directions(rows),
    )
    outward = square_to(0.5 * chance.scatter(lineage, "sprout") + _TO_LIGHT * unit(light[1]) + _UPWARD * UP, along)
    # In a crown of flat tiers a sprout keeps to its tier, or it would rise through those above.
    flat = species.gravity.flatten * bool(species.tier.count)
    direction = unit((outward + _FORWARD * along) * (1, 1, 1 - flat)).astype(np.float32)
    born = Buds.fresh(rows, lineage, direction, perpendicular(direction), limb_vigor(species))
    born.light, born.toward_light = light
    born.follows[:], born.second_phase[:], born.place[:] = False, True, 0.3 + 0.7 * chance.uniform(lineage, "place")
    born.aim[:] = (inclination(direction) + np.radians(species.gravity.limb_angle)) / 2
    born.aim += flat * (np.pi / 2 - born.aim)

    depth = reach.depth_in_envelope(points, born.luck, born.rank, apex, species, year)
    daylight = born.light * (born.toward_light[:, 2] > _FROM_ABOVE)
    limb = (daylight > _LIMB_LIGHT * threshold) & (depth > _LEAST_DEPTH) & crowding.has_room(points, direction)
    limb &= _first_in_cell(cell_keys(points, crowding.spacing, year), limb)
    cells = cell_keys(points, _TWIG_CELL * crowding.spacing, year)
    twig = ~limb & (daylight > _TWIG_LIGHT * threshold)
    twig &= ~np.isin(cells, cell_keys(tips, _TWIG_CELL * crowding.spacing, year))
    rule = rule_of(species)
    born.rank[:] = np.where(limb, Rank.LIMB, Rank.TWIG)
    born.kind[:] = np.where(limb, rule.limb_kind or Kind.SIDE, rule.sprout_kind)
    born.vigor[twig] *= _TWIG_VIGOR
    return born.take(limb | (twig & _first_in_cell(cells, twig)))


def _first_in_cell(cells: Array, among: Array) -> Array:
    rows, first = rows_of(among), np.zeros(len(cells), bool)
    first[rows.take(np.unique(cells.take(rows), return_index=True)[1])] = True
    return first


def dying_back(buds: Buds, tips: Array, apex: Array, species: Species, year: int, years: int) -> Array:
    """A mask of the buds at `tips` (n, 3) that an old tree can no longer lift water to."""
    if year <= species.allocation.old_age:
        return np.zeros(len(buds), bool)
    depth = reach.depth_in_envelope(tips, np.maximum(buds.luck, 1), buds.rank, apex, species, year)
    high = tips[:, 2] > (reach.heart(apex, species, year)[2] + reach.top(species, year)) / 2
    return high & (depth < _OVERGROWN) & (chance.uniform(buds.lineage, "dies back", year) < years * _DYING)
