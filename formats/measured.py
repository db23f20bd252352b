"""Reading a measured tree, whatever its format."""

from pathlib import Path
from typing import NamedTuple

from ..models.measured.cylinders import assemble
from ..models.skeleton import Skeleton
from .cylinder_table import parse_cylinders
from .files import blaming
from .mtg.read import parse_mtg
from .tables import table_text
from .units import Units

_TALLEST = 130  # meters; no living tree is more


class Measured(NamedTuple):
    skeleton: Skeleton
    notes: list[str]  # what had to be assumed


def read_measured(path: Path, unit: str = "", diameter_unit: str = "") -> Measured:
    """A table of cylinders or an MTG. The units are names in `METERS`, for a file that states none."""
    text, units = table_text(path), Units(unit, diameter_unit)
    with blaming(path):
        skeleton = assemble((parse_mtg if path.suffix.lower() == ".mtg" else parse_cylinders)(text, units))
    if not unit and (height := skeleton.tip[:, 2].max()) > _TALLEST:
        units.notes.append(f"the tree is {height:,.0f} m tall; if that is wrong, give the file's unit")
    return Measured(skeleton, [f"{path.name}: {note}" for note in units.notes])
