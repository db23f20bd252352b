"""Measuring one tree, or two side by side."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..formats.files import legible
from ..formats.presets import is_measured
from ..headless.printing import print_table
from ..headless.tree import Tree
from ..models.analysis.dimensions import UNITS, all_keys, flattened, measure
from ..models.analysis.thick_wood import thick_wood, trusted_diameter

_THICK = "thick_wood"
_OF_FOLIAGE = "leaf_area", "leaves", "leaf_disc_radius", "effective_leaf_area"


def print_measurements(trees: Sequence[Tree], names: Sequence[str], disc: float | None, as_json: bool) -> None:
    """`names` are as typed. `disc` is the leaf discs' radius in meters."""
    scanned = [is_measured(name) for name in names]
    labels = [legible(Path(name).name if scan else name) for name, scan in zip(names, scanned, strict=True)]
    results = _measured(trees, scanned, disc)
    for tree in trees:
        tree.warn()
    if as_json:
        named = [{"tree": label} | result for label, result in zip(labels, results, strict=True)]
        print(json.dumps(named if len(trees) > 1 else results[0], indent=2))
        return
    thick = [result.pop(_THICK) for result in results if _THICK in result]
    lines = [(["", *labels], "")] if len(trees) > 1 else []
    lines += _lines(results) + (_lines(thick, f"{_THICK}.") if thick else [])
    print_table([row for row, _ in lines], [unit for _, unit in lines])


def _measured(trees: Sequence[Tree], scanned: Sequence[bool], disc: float | None) -> list[dict[str, Any]]:
    skeletons = [(tree.scan or tree).grown() for tree in trees]
    scans = [skeleton for skeleton, scan in zip(skeletons, scanned, strict=True) if scan]
    diameter = max(map(trusted_diameter, scans)) if scans and len(trees) > 1 else None
    results = []
    for tree, skeleton in zip(trees, skeletons, strict=True):
        result = measure(skeleton, (tree.scan or tree).species, disc)
        if tree.scan:  # its wood is as measured, and only its foliage as modelled
            crowned = measure(tree.grown(), tree.species, disc)
            result |= {key: crowned[key] for key in _OF_FOLIAGE}
        disc = result["leaf_disc_radius"]  # with discs of one size, the areas compare
        results.append(result | {_THICK: thick_wood(skeleton, result, diameter)} if diameter else result)
    return results


def _lines(results: Sequence[dict[str, Any]], prefix: str = "") -> list[tuple[list[Any], str]]:
    """For each key, a row with every tree's value, and its unit."""
    columns = [flattened(result) for result in results]
    return [
        ([prefix + key, *(column.get(key) for column in columns)], UNITS.get(key.partition(".")[0], ""))
        for key in all_keys(results)
    ]
