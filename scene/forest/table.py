"""A forest's own mesh, which tells its nodes what there is to scatter.

It has a point for each form of each variant: that at the stand's edge, and then that inside it. The first point of a
kind also has the kind's share, spacing and number of variants.
"""

from collections.abc import Sequence
from typing import NamedTuple

import bpy
import numpy as np

from ...models.errors import BudwoodError
from ..tree.geometry import read_values, write_attribute


class Form(NamedTuple):
    """One tree as a forest shows it. Lengths are in meters."""

    levels: Sequence[bpy.types.Object]  # four, from near to far; one object may serve for several
    blends: Sequence[Sequence[bpy.types.Object]]  # the steps from each of the first three to the next, if any
    instances: Sequence[int]  # of the first two
    reaches: Sequence[float]  # the distance at which each of the first three is half changed
    window: bpy.types.Object  # what the window shows of a near one
    triangles: int  # of that
    main: bpy.types.Object  # what the collection of trees holds
    height: float
    width: float
    foot: float  # its radius at the ground
    depth: float  # that it reaches under the ground


def write_table(
    mesh: bpy.types.Mesh,
    kinds: Sequence[Sequence[Sequence[Form]]],
    order: Sequence[bpy.types.Object],
    trees: int,
    most: int,
) -> None:
    """`kinds` has each one's variants, and their forms. The first so many of the objects in `order` are the `trees`,
    and blends follow each other there.
    """
    forms = [form for variants in kinds for each in variants for form in (each[0], each[-1])]
    columns: dict[str, Sequence[float]] = {
        name: [getattr(form, name) for form in forms] for name in ("triangles", "height", "width", "foot", "depth")
    }
    number = {obj: number for number, obj in enumerate(order)}
    columns["window"] = [number[form.window] for form in forms]
    columns |= {f"level{level}": [number[form.levels[level]] for form in forms] for level in range(4)}
    for level in range(3):
        columns[f"reach{level}"] = [form.reaches[level] for form in forms]
        columns[f"steps{level}"] = [1 + len(form.blends[level]) for form in forms]
        columns[f"blend{level}"] = [min((number[obj] for obj in form.blends[level]), default=0) for form in forms]
    columns |= {f"instances{level}": [form.instances[level] for form in forms] for level in range(2)}
    columns["variants"] = [count for variants in kinds for count in (len(variants), *[0] * (2 * len(variants) - 1))]
    columns |= {"first": range(len(forms)), "trees": [trees] * len(forms), "most": [most] * len(forms)}
    mesh.vertices.add(len(forms))
    for name, values in columns.items():
        write_attribute(mesh, name, np.array(values, float))


def write_mix(mesh: bpy.types.Mesh, weights: Sequence[float], spacings: Sequence[float]) -> None:
    """Each kind's weight, and its spacing in meters or 0."""
    firsts = "variants" in mesh.attributes and read_values(mesh.attributes["variants"].data, "value", 1, np.float32)
    if len(rows := np.flatnonzero(firsts)) != len(weights):
        raise BudwoodError(f"the mesh {mesh.name!r} no longer describes its forest; scatter the trees again")
    ends = np.cumsum([0, *weights]) / max(sum(weights), 1e-9)
    # An empty range must hold no draw, not even its own end.
    for name, values in {"low": np.where(weights, ends[:-1], 2), "high": ends[1:], "spacing": spacings}.items():
        column = np.zeros(len(mesh.vertices))
        column[rows] = values
        write_attribute(mesh, name, column)
    mesh.update()
