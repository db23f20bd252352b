"""Growth, year by year: `Species` in, `Skeleton` out."""

from collections.abc import Iterator

from ..errors import BudwoodError
from ..parameters import Species
from ..site import OPEN_GROUND, Site
from ..tree.skeleton import Skeleton
from .plant import Plant


def grow_years(species: Species, site: Site = OPEN_GROUND) -> Iterator[Plant]:
    """The same plant at each age from 0 to `species.age`. Stop early, or call `.skeleton()` at any."""
    plant = Plant(species, site)
    yield plant
    while plant.year < species.age:
        plant.advance()
        yield plant


def grow(species: Species) -> Skeleton:
    """The tree at `species.age`."""
    if not isinstance(species, Species):
        raise BudwoodError(f"grow takes a Species, as load_species gives, not a {type(species).__name__}")
    *_, plant = grow_years(species)
    return plant.skeleton()
