"""Crowns as they render."""

import bpy
import numpy as np
import pytest

from budwood import load_species
from budwood.models.photograph.pixels import resampled
from budwood.models.photograph.scores import TreeMask
from budwood.scene.render.passes import trace
from budwood.scene.render.studio import Studio
from budwood.scene.tree.building import add_tree

pytestmark = [pytest.mark.usefixtures("addon"), pytest.mark.slow]
PIXELS = 640


def gap_fraction(species):
    """As `compare` finds it."""
    bpy.ops.wm.read_homefile(use_empty=True)
    scene = bpy.context.scene
    tree = add_tree(species, scene.collection)
    Studio(scene, tree, 1).frame("side", (PIXELS, PIXELS))
    for obj in scene.objects:
        obj.hide_render = obj != tree
    return TreeMask(resampled(trace(scene, tree, fineness=2).part > 0, (PIXELS, PIXELS)) >= 0.49).gap_fraction


@pytest.mark.parametrize(
    ("name", "most"),
    [("quercus-robur", 0.12), ("picea-abies", 0.12), ("salix-babylonica", 0.12), ("betula-pendula", 0.18)],
)
def test_a_summer_crown_hides_the_sky_as_one_in_a_photograph_does(name, most):
    """In photographs, oaks have gap fractions of 0.07 to 0.09, a spruce 0.05, a willow 0.02 and a birch 0.10."""
    gaps = [gap_fraction(load_species(name).updated({"seed": seed})) for seed in (41, 42, 43)]
    assert 0.02 < np.median(gaps) <= most
