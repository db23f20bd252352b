"""Which trees a forest grows, and the memory that it will take."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .. import limits
from ..errors import BudwoodError, LimitError
from ..parameters import Species

TREES_PER_SQUARE = 0.67  # at most, on a square as wide as the spacing
CLOSED = 0.8  # a crown that is this share of the spacing wide meets its neighbors'
# Bytes in a render on the processor, from benchmarks/forest.py: Blender and a picture of 1920 by 1080; each kind's
# clusters; each variant; each tree; and the instances of the nearest trees.
_BASE, _PER_KIND, _PER_VARIANT, _PER_TREE, _NEAREST = 1.0e9, 0.2e9, 0.03e9, 6e3, 0.5e9


@dataclass(frozen=True)
class Stand:
    """What is asked of a forest."""

    variants: int = 3
    spacing: float = 6  # meters
    seed: int = 0
    age_range: float = 0  # the share of its age by which a kind's youngest variant is younger
    slopes: tuple[float, float] = (0, 180)  # degrees
    density_group: str = ""
    memory: float = 8e9  # bytes

    def __post_init__(self) -> None:
        if self.slopes[0] > self.slopes[1]:
            raise BudwoodError("the least slope is steeper than the greatest")


class Kind(NamedTuple):
    """A tree that is to be scattered."""

    species: Species | None  # None for one that does not grow, and is used as it is
    width: float  # of its crown, in meters
    weight: float = 1
    spacing: float = 0  # meters; 0 for the stand's


def variants_of(kind: Kind, stand: Stand, closest: float, *, measured: bool = False) -> list[list[Species]]:
    """For each variant, its form at the stand's edge and, where crowns `closest` meters apart meet, that inside it."""
    assert kind.species
    if measured:
        return [[kind.species]]
    found = []
    for number in range(stand.variants):
        younger = stand.age_range * number / max(stand.variants - 1, 1)
        changes = {"age": round(kind.species.age * (1 - younger)), "animation.growth": False}
        sizes = {key: kind.species[key] * (1 - younger) for key in ("adjust.height", "adjust.width")}
        edge = kind.species.sibling(number + 1).updated(changes | sizes)
        shaded = edge.light.enabled and edge.light.setting < 1 and kind.width >= CLOSED * closest
        found.append([edge, *[edge.updated({"light.setting": 1, "adjust.width": 0})] * shaded])
    return found


def closest_spacing(kinds: Sequence[Kind], stand: Stand) -> float:
    return min(kind.spacing or stand.spacing for kind in kinds)


def most_trees(kinds: Sequence[Kind], stand: Stand, area: float) -> int:
    """That fit in the stand's memory. Refuses a stand on `area` m² that would have more, and says what would fit."""
    closest = closest_spacing(kinds, stand)
    if area / closest**2 > limits.SCATTERED:
        raise LimitError(f"that passes the limit of {limits.SCATTERED:,} scattered trees; raise the spacing")
    trees = TREES_PER_SQUARE * area / closest**2
    forms = sum(len(variants_of(kind, stand, closest)[0]) for kind in kinds if kind.species)
    fixed = _BASE + _NEAREST + _PER_KIND * len(kinds)
    for_trees = stand.memory - fixed - _PER_VARIANT * forms * stand.variants
    if for_trees >= _PER_TREE * trees:
        return int(min(for_trees / _PER_TREE, limits.SCATTERED))
    remedies = []
    if for_trees >= _PER_TREE:
        spacing = (TREES_PER_SQUARE * area * _PER_TREE / for_trees) ** 0.5
        remedies.append(f"a spacing of {spacing + 0.05:.1f} m")
    if forms and (variants := int((stand.memory - fixed - _PER_TREE * trees) / (_PER_VARIANT * forms))) > 0:
        remedies.append(f"{variants} variant{'s' * (variants > 1)}")
    need = (stand.memory - for_trees + _PER_TREE * trees) / 1e9 + 0.05
    raise LimitError(
        f"a render of up to {trees:,.0f} trees would take about {need:.1f} GB, and Memory is {stand.memory / 1e9:.1f}; "
        f"it fits with {' or '.join([*remedies, f'a Memory of {need:.1f}'])}"
    )
