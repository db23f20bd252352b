"""The one tree among the pieces of wood in a file."""

import numpy as np

from ..errors import BudwoodError
from ..numeric import links
from ..numeric.arrays import Array, norm
from .cylinders import Cylinders
from .notes import on_lines

_SAME_BASE = 0.01  # meters
_MOST_LOOSE = 0.1  # of the wood's length, and of its volume; more is no slip of a scan
ONE_TREE = "a file must hold one connected tree, so give each a file of its own"


def attached(wood: Cylinders, notes: list[str]) -> Cylinders:
    """The largest part, with the stems that rise from its base. Small loose parts get a note, and large an error."""
    roots = wood.parent < 0
    root = links.nearest(wood.parent, roots)
    if len(cyclic := root[~roots[root]]):
        raise BudwoodError(f"line {wood.line[cyclic].min()}: the parents form a cycle, so this row is its own ancestor")
    length = norm(wood.tip - wood.start)
    base = int(np.argmax(np.where(roots, np.bincount(root, length, len(wood)), -1)))
    loose = norm(wood.start[root] - wood.start[base]) > _SAME_BASE
    volume = length * np.nan_to_num(np.fmax(wood.radius0, wood.radius1)) ** 2
    for amount in (length, volume):
        if amount[loose].sum() > _MOST_LOOSE * amount.sum():
            raise _not_one_tree(wood, base, np.bincount(root, amount * loose, len(wood)), amount.sum())
    if not np.isnan(lost := wood.lost_parent[base]):
        notes.append(f"line {wood.line[base]}: parent {lost:.15g} is missing from the table; took this row as the base")
    if np.count_nonzero(stems := roots & ~loose) > 1:
        notes.append(f"{on_lines(wood.line[stems])}: no parent, and one base; took them as one tree's stems")
    if not loose.any():
        return wood
    heights = wood.start[loose, 2] - wood.start[base, 2]
    span = " to ".join(dict.fromkeys(f"{height:.1f}" for height in (heights.min(), heights.max())))
    parts = int(np.count_nonzero(loose & roots))
    notes.append(
        f"left out {parts:,} detached part{'s' * (parts > 1)}, {np.count_nonzero(loose):,} of {len(wood):,} cylinders "
        f"({on_lines(wood.line[loose])}; at a height of {span} m)"
    )
    kept = wood.take(~loose)
    kept.parent = np.where(kept.parent < 0, -1, np.cumsum(~loose)[kept.parent] - 1)
    return kept


def _not_one_tree(wood: Cylinders, base: int, loose: Array, total: float) -> BudwoodError:
    """`loose` (n,) is the amount of wood on each root that stands apart from the `base`."""
    other, share = int(np.argmax(loose)), f"{loose.sum() / total:.0%} of the wood"
    for row in (other, base):
        if not np.isnan(lost := wood.lost_parent[row]):
            found = f"parent is missing from the table (found '{lost:.15g}')"
            return BudwoodError(f"line {wood.line[row]}: {found}, and {share} is detached; put that row back")
    first, second = sorted(wood.line[[base, other]])
    return BudwoodError(
        f"lines {first} and {second} both have no parent, so it holds several trees or a broken one "
        f"({share} stands apart); {ONE_TREE}"
    )
