"""A skeleton as an MTG of three scales: the plant (P), its axes (A) and their shoots (S)."""

from pathlib import Path

import numpy as np

from ...models import limits
from ...models.numeric.links import depth_first
from ...models.tree.skeleton import Skeleton

_FEATURES = dict.fromkeys(("XX", "YY", "ZZ", "TopDia", "BotDia", "BaseX", "BaseY", "BaseZ"), "REAL") | {"Born": "INT"}
_HEADER = """\
# Written by Budwood. Z is up. XX, YY and ZZ are the tip of a shoot (S), and the base of an axis (A).
# Unit: m
CODE:\tFORM-A

CLASSES:
SYMBOL\tSCALE\tDECOMPOSITION\tINDEXATION\tDEFINITION
$\t0\tFREE\tFREE\tIMPLICIT
P\t1\tCONNECTED\tFREE\tEXPLICIT
A\t2\t<-LINEAR\tFREE\tEXPLICIT
S\t3\tFREE\tFREE\tEXPLICIT

DESCRIPTION:
LEFT\tRIGHT\tRELTYPE\tMAX
A\tA\t+\t?
S\tS\t<\t1
S\tS\t+\t?

FEATURES:
NAME\tTYPE
"""
# Never an exponent: OpenAlea would take the + of 1e+05 for a branch.
_AXIS, _SHOOT = "\t%.7f" * 4 + "\n", "\t%.7f" * 8 + "\t%d\n"
_ROWS_AT_ONCE = 50_000


def write_mtg(skeleton: Skeleton, path: Path) -> None:
    tree, _ = skeleton.leading_to(skeleton.counted)
    order = tree.order
    limits.check(order.max(), limits.ORDERS, "branching orders in an MTG", "write a .csv")
    columns = int(order.max()) + 2
    # A shoot's branches are written, one column in, before her axis goes on.
    rows = np.argsort(depth_first(tree.parent, last=tree.follows)[0])
    values = np.column_stack([tree.tip, 2 * tree.radius1, 2 * tree.radius0, tree.start, tree.born, order, tree.follows])
    axes, shoots = 0, [0] * columns
    with path.open("w", encoding="utf-8", newline="") as stream:
        stream.write(_HEADER + "".join(f"{name}\t{kind}\n" for name, kind in _FEATURES.items()))
        stream.write("\nMTG:\nENTITY-CODE" + "\t" * columns + "\t".join(_FEATURES) + "\n/P1\n")
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            for *features, depth, follows in (values[rows[first : first + _ROWS_AT_ONCE]].round(7) + 0.0).tolist():
                column = int(depth) + 1
                indent, rest = "\t" * column, "\t" * (columns - 1 - column)
                if not (follows and axes):
                    axes, shoots[column] = axes + 1, 0
                    code = f"{'/' if axes == 1 else '+'}A{axes}"
                    stream.write(indent + code + rest + _AXIS % (*features[5:8], features[4]))
                shoots[column] += 1
                code = f"^{'/' if shoots[column] == 1 else '<'}S{shoots[column]}"
                stream.write(indent + code + rest + _SHOOT % tuple(features))
