"""How large a tree may be. Each limit is checked before the memory is taken."""

from .errors import LimitError

SHOOTS = 3_000_000
# The sum over the years of the living shoots, which bounds the time that growth takes.
SHOOT_YEARS = 120_000_000
EXTENT = 10_000  # meters from the base
LIGHT_CELLS = 20_000_000
VERTICES = 30_000_000
LEAVES = 8_000_000
OBSTACLE_TRIANGLES = 5_000_000
REAL_TRIANGLES = 8_000_000  # in an asset without instances
SCATTERED = 1_000_000  # trees


def check(amount: float, limit: int, what: str, remedy: str = "lower the age") -> None:
    if not amount <= limit:
        raise LimitError(f"the tree passes the limit of {limit:,} {what}; {remedy}")
