"""The limbs that a tree has shed, as they were when they died, and how long each lasts. None takes part in growth."""

from dataclasses import dataclass

import numpy as np

from ..numeric import chance
from ..numeric.arrays import Array, Table, norm, pick, rows_of
from ..parameters import Species
from ..rules.buds import Rank
from . import shedding
from .allocation import LONGEST_INTERVAL
from .shoots import Shoots, radius

_THINNEST_SCARRING, THINNEST_SCARRED = 0.008, 0.04  # meters of radius: of a limb, and of its host
_USUAL_RADIUS = 0.01  # meters; that of the limb which `shedding.dead_years` and `scar_years` are for
_ROT_POWER, _SCAR_POWER = 0.9, 0.7  # of its radius, with which dead wood lasts and its scar shows
_LEAST_LUCK, _MOST_LUCK = 0.5, 1.5  # factors on how long a shoot lasts
_ON_LIMB = 0.12  # the share of its years that dead wood lasts on a limb, which shakes it off, beside that on a stem
_TENDED = 0.01  # and that it lasts on a stem below `shedding.tended_height`
_FOREST_SHELTER = 3.0  # times its years that it gains in a forest
_LEVER = 1.0  # meters from its limb's base at which a shoot lasts half as long
_STUB_LIFE = 2.0  # times that of the limb
_MOST_LOTS = 100  # that are kept before the rotten shoots are sorted out


@dataclass
class DeadShoots(Table):
    """In the order in which they died. Lengths are in meters."""

    lineage: Array
    mother: Array  # her lineage
    born: Array  # year
    died: Array  # year
    kind: Array
    follows: Array
    place: Array
    run: Array  # (n, 3) from start to tip
    out: Array  # from its limb's base to its start
    radius: Array
    host_radius: Array  # its mother's when it died
    first: Array  # whether its mother outlived it
    shelter: Array  # the factor on its years, by where its limb stood

    @classmethod
    def of(cls, shoots: Shoots, rows: Array, base: Array, shelter: Array, species: Species, year: int) -> "DeadShoots":
        """These rows, which die in this year with the limbs that start at the rows `base`."""
        mother, start = shoots.parent.take(rows), pick(shoots.start, rows)
        return cls(
            lineage=shoots.lineage.take(rows),
            mother=shoots.lineage.take(mother),
            born=shoots.born.take(rows),
            died=np.full(len(rows), year, np.int16),
            kind=shoots.kind.take(rows),
            follows=shoots.follows.take(rows),
            place=shoots.place.take(rows),
            run=(pick(shoots.tip, rows) - start).astype(np.float32),
            out=norm(start - pick(shoots.start, base)),
            radius=radius(shoots.pipes.take(rows), species.wood),
            host_radius=radius(shoots.pipes.take(mother), species.wood),
            first=rows == base,
            shelter=shelter,
        )

    def years_dead(self, year: int) -> Array:
        """The year in which it died counts."""
        return year + 1 - self.died

    def lives(self, species: Species) -> tuple[Array, Array, Array]:
        """Years from its death until each shoot falls, its stub is gone, and its scar has closed."""
        size, luck = (self.radius / _USUAL_RADIUS).astype(np.float32), chance.uniform(self.lineage, "rot")
        standing: Array = _usual_life(species) * size**_ROT_POWER * self.shelter
        standing *= (_LEAST_LUCK + (_MOST_LUCK - _LEAST_LUCK) * luck) / (1 + self.out / _LEVER)
        stub, scar = _STUB_LIFE * standing, species.shedding.scar_years * size**_SCAR_POWER
        scarring = (self.radius >= _THINNEST_SCARRING) & (self.host_radius >= THINNEST_SCARRED) & (scar > 0)
        return standing, stub, (stub + scar) * scarring


def _usual_life(species: Species) -> float:
    return species.shedding.dead_years * (1 + _FOREST_SHELTER * species.setting)


def _least_pipes(species: Species, shelter: float) -> float:
    """Those of the thinnest shoot that may stand for a year or leave a scar, with this factor on its years."""
    thinnest = _USUAL_RADIUS * (_MOST_LUCK * shelter * _usual_life(species)) ** (-1 / _ROT_POWER)
    return max(min(thinnest, _THINNEST_SCARRING) / species.wood.twig_radius, 1) ** species.wood.pipe_exponent


def record(lots: list[DeadShoots], shoots: Shoots, living: Array, species: Species, year: int) -> None:
    """Add a lot: the shoots that have lived so far and are not in the mask `living`, unless they fall at once."""
    if not (species.shedding.dead_years and len(rows := rows_of(~living & shoots.alive))):
        return
    mother = shoots.parent.take(rows)
    limb = np.maximum.accumulate(living.take(mother) * np.arange(len(rows)))
    base = rows.take(limb)
    on_stem = shoots.rank.take(mother.take(limb)) == Rank.LEADER
    tended = shoots.start[:, 2].take(base) < species.shedding.tended_height * (1 - species.setting)
    shelter = np.where(on_stem, np.where(tended, _TENDED, 1), _ON_LIMB).astype(np.float32)
    # Most of what dies is too thin to last.
    least = np.where(on_stem & ~tended, _least_pipes(species, 1), _least_pipes(species, _ON_LIMB))
    if len(kept := rows_of(shoots.pipes.take(rows) > least)):
        lots.append(DeadShoots.of(shoots, rows.take(kept), base.take(kept), shelter.take(kept), species, year))
    if len(lots) > _MOST_LOTS:
        lots[:] = [lasting(lots, species, year)]


def lasting(lots: list[DeadShoots], species: Species, year: int) -> DeadShoots:
    """Of one or more lots, the shoots of which anything may show in this year or later."""
    dead = DeadShoots.join(lots)
    standing, stub, scar = dead.lives(species)
    # A first shoot is drawn in place of the stub that growth keeps, and so has to outlast it.
    base = np.maximum(np.maximum(stub, scar), shedding.stub_life(dead.radius, species) + LONGEST_INTERVAL)
    return dead.take(dead.years_dead(year) <= np.where(dead.first, base, standing))


def saw_off(lots: list[DeadShoots], host: int) -> None:
    """Forget the dead limbs on the shoot of this lineage."""
    lots[:] = [lot.take(lot.mother != np.uint64(host)) for lot in lots]
