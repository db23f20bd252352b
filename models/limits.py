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
TABLE_BYTES = 250_000_000
TABLE_LINE = 20_000  # characters
TABLE_ROWS = 1_000_000  # lines of a table or an MTG, and an MTG's entities
ORDERS = 1_000  # of a measured tree, and in an MTG, where each takes a column on every line
PICTURE_PIXELS = 120_000_000
PICTURE_SIDE = 16_384  # pixels of a render
JOB_ITEMS = 1_000_000_000
TREE_ITEMS = 50_000
PICTURED_TREES = 40  # in one picture of a batch
TWIGS = 500
SWEEP_TREES = 2_500


def check(amount: float, limit: int, what: str, remedy: str = "lower the age") -> None:
    if not amount <= limit:
        raise LimitError(f"the tree passes the limit of {limit:,} {what}; {remedy}")
