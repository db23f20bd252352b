"""A grown tree's proportions as a scanner would find them, which cannot tell dead wood from living."""

from dataclasses import replace

import numpy as np

from budwood.models.analysis import proportions as analysis
from budwood.models.analysis.dimensions import wood_dimensions
from budwood.models.tree.skeleton import ALIVE


def proportions(tree):
    """Of all its wood. `fullness` is that of the living twig ends, and `living_turning` that of the living wood."""
    standing = replace(tree, died=np.full_like(tree.died, ALIVE))
    sizes = wood_dimensions(standing)
    living = analysis.proportions(tree, sizes)
    return analysis.proportions(standing, sizes) | {"fullness": living["fullness"], "living_turning": living["turning"]}
