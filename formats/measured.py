"""Reading a measured tree, whatever its format."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..models.scans.cylinders import Cylinders, assemble
from ..models.scans.girth import THINNEST
from ..models.scans.notes import on_lines
from ..models.scans.parts import attached
from ..models.tree.skeleton import Skeleton
from .cylinder_table import parse_cylinders
from .files import blaming
from .foreign import is_mtg, naming_other_kinds
from .mtg.read import parse_mtg
from .tables import table_text
from .units import Units

_TALLEST = 130  # meters; no living tree is more


class Measured(NamedTuple):
    skeleton: Skeleton
    notes: list[str]  # what had to be assumed


def read_measured(path: Path, unit: str = "", diameter_unit: str = "") -> Measured:
    """A table of cylinders or an MTG. The units are names in `METERS`, for a file that states none."""
    units = Units(unit, diameter_unit)
    with naming_other_kinds(path, "cylinders"):
        text = table_text(path)
        with blaming(path):
            parse = parse_mtg if path.suffix.lower() == ".mtg" or is_mtg(text) else parse_cylinders
            wood = attached(parse(text, units), units.notes)
            skeleton = assemble(wood)
    notes = units.notes + _adjusted(wood)
    if not unit and (height := skeleton.tip[:, 2].max()) > _TALLEST:
        notes.append(f"the tree is {height:,.0f} m tall; if that is wrong, give the file's unit")
    elif not diameter_unit and (width := 2 * skeleton.radius0.max()) > np.abs(skeleton.tip).max():
        notes.append(f"its wood is {width:,.3g} m thick, more than the tree's size; give the diameters' unit")
    return Measured(skeleton, [f"{path.name}: {note}" for note in notes])


def _adjusted(wood: Cylinders) -> list[str]:
    """Notes of the values that a skeleton cannot hold as they are."""
    thinnest, first_year = np.fmin(wood.radius0, wood.radius1), wood.born[wood.parent < 0].min()
    changes = {
        f"took a radius under {1000 * THINNEST:g} mm to be that": (thinnest > 0) & (thinnest < THINNEST),
        "born before the trunk, or in no year; took the trunk's year": wood.born < first_year,
        "dropped the fraction of a year": wood.born % 1 > 0,
    }
    return [f"{on_lines(wood.line[rows])}: {change}" for change, rows in changes.items() if rows.any()]
