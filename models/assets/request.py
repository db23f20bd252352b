"""What is asked of an asset."""

from dataclasses import dataclass

from ..errors import BudwoodError

BILLBOARD_TRIANGLES = 8
LEAST_FOR_WOOD = 150  # triangles; a smaller budget gives a billboard
CHAIN_BUDGET = 100_000  # for the first level, unless another is given
_CHAIN = (1, 5, 20)  # divisors of that budget


@dataclass(frozen=True)
class Request:
    triangles: int = 0  # the budget; 0 for none
    lods: bool = False
    armature: bool = False

    def __post_init__(self) -> None:
        if self.triangles and self.triangles < BILLBOARD_TRIANGLES:
            raise BudwoodError(f"the budget must be at least {BILLBOARD_TRIANGLES} triangles, for a billboard")

    def budgets(self, full: int) -> list[int]:
        """The most triangles of each level, for a tree that has `full`."""
        first = min(self.triangles or (CHAIN_BUDGET if self.lods else full), full)
        meshes = [first // part for part in _CHAIN[: 1 + 2 * self.lods]]
        meshes = [budget for budget in meshes if budget >= min(LEAST_FOR_WOOD, full)]
        return [*meshes, BILLBOARD_TRIANGLES] if self.lods or not meshes else meshes
