"""What is asked of an asset."""

from dataclasses import dataclass, replace

from ..errors import BudwoodError, unknown
from .engines import ENGINE_NAMES, ENGINES, Engine

FEWEST_TRIANGLES, IMPOSTOR_TRIANGLES = 8, 16  # an impostor of four views, and one of eight
LEAST_FOR_WOOD = 150  # triangles; a smaller budget gives an impostor
CHAIN_BUDGET = 100_000  # for the first level, unless another is given
_CHAIN = (1, 5, 20)  # divisors of that budget


@dataclass(frozen=True)
class Request:
    triangles: int = 0  # the budget; 0 for none
    lods: bool = False
    armature: bool = False
    engine: str = ""

    def __post_init__(self) -> None:
        if self.triangles and self.triangles < FEWEST_TRIANGLES:
            raise BudwoodError(f"the budget must be at least {FEWEST_TRIANGLES} triangles, for an impostor")
        if self.engine not in ENGINES:
            raise unknown("engine", self.engine, ENGINE_NAMES)

    @property
    def target(self) -> Engine:
        return ENGINES[self.engine]

    @property
    def budgeted(self) -> bool:
        return bool(self.triangles or self.lods)

    def takes_instances(self, family: str) -> bool:
        """Whether the foliage stays instanced in this family of formats."""
        return not (self.budgeted or self.armature) and family in self.target.instances

    def written_as(self, family: str) -> "Request":
        """An engine that gets no instances gets a budget, as it could not draw every leaf."""
        needs_budget = self.engine and not self.triangles and not self.takes_instances(family)
        return replace(self, triangles=CHAIN_BUDGET) if needs_budget else self

    def budgets(self, full: int) -> list[int]:
        """The most triangles of each level, for a tree that has `full`."""
        first = min(self.triangles or (CHAIN_BUDGET if self.lods else full), full)
        meshes = [first // part for part in _CHAIN[: 1 + 2 * self.lods]]
        meshes = [budget for budget in meshes if budget >= min(LEAST_FOR_WOOD, full)]
        last = FEWEST_TRIANGLES if 0 < self.triangles < IMPOSTOR_TRIANGLES else IMPOSTOR_TRIANGLES
        return [*meshes, last] if self.lods or not meshes else meshes
