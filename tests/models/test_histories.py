"""Any sequence of settings, years, cuts and edits: the tree is sound, and is the one that its preset grows."""

import json
from dataclasses import replace

import numpy as np
import pytest
from histories import any_change, any_tree
from shaped import any_edit, shifts, size
from sound import assert_sound, seeds

from budwood import BudwoodError, measure
from budwood.formats.measured import read_measured
from budwood.formats.presets import parse_preset, preset_text
from budwood.formats.skeleton_table import write_skeleton
from budwood.formats.state import decode_state, decode_tree, encode_state, encode_tree
from budwood.models.errors import LimitError
from budwood.models.foliage.clusters.tree import whole
from budwood.models.growth import grow_years
from budwood.models.growth.grove import Planting
from budwood.models.growth.resuming import catch_up, goes_on
from budwood.models.parameters.cuts import Cut
from budwood.models.parameters.edits import EDIT_KINDS
from budwood.models.shaping.adjust import adjusted
from budwood.models.site import OPEN_GROUND
from budwood.models.steps import finish
from budwood.models.tree.build import build
from budwood.models.tree.showing import showing

pytestmark = [pytest.mark.usefixtures("low_limits"), pytest.mark.filterwarnings("error::RuntimeWarning")]
STEPS = 10


class Stored:
    """What a .blend holds of a tree. It goes on from the state of the one `before`, wherever Blender would."""

    def __init__(self, species, before=None):
        if before and goes_on(before.species, species):
            catch_up(plant := decode_state(before.state, species, OPEN_GROUND), before.species)
            while plant.year < species.age:
                plant.advance()
        else:
            *_, plant = grow_years(species)
        self.species, self.state, self.archive = species, encode_state(plant), encode_tree(plant.drawn())
        self.grown = decode_tree(self.archive)
        self.tree, self.missed = showing(self.grown, species)
        self.skeleton = whole(self.tree)
        assert_sound(self.skeleton)
        assert encode_tree(self.grown) == self.archive, "shaping must leave the stored tree alone"


def with_any_step(now, random):
    species, way = now.species, random.choice(["setting", "edit", "cut"], p=[0.55, 0.35, 0.1])
    if way == "edit":
        edit = any_edit(now.tree, random.choice(list(EDIT_KINDS)), species.age, random)
        return replace(species, edits=(*species.edits, edit))
    if way == "cut":
        grown = whole(now.grown)
        cut = Cut(int(random.choice(grown.lineage[grown.counted])), species.age, float(random.choice([0, 0.5, 1])))
        return replace(species, cuts=(*species.cuts, cut))
    return species.updated(any_change(species, size(whole(now.grown)), random))


def assert_edit_keeps_to_its_limb(before, after):
    edit, wood = after.species.edits[-1], before.skeleton
    assert after.missed == before.missed
    limb = wood.beyond(np.flatnonzero(wood.lineage == np.uint64(edit.lineage)))
    # A new or regrown limb takes along the twigs of its neighbors that reach under the ground.
    others = np.flatnonzero(wood.alive & ~limb & np.isin(wood.lineage, after.skeleton.lineage))
    assert edit.kind in {"draw", "reseed", "kill"} or len(others) == np.count_nonzero(wood.alive & ~limb)
    assert shifts(wood, after.skeleton, others).max(initial=0) < 1e-5


def assert_has_its_size(now):
    """Before dieback and edits, which may change it."""
    adjust, (height, width) = now.species.adjust, size(whole(adjusted(now.grown, now.species)[0]))
    assert (height, width) == pytest.approx((adjust.height or height, adjust.width or width), rel=0.02)


@pytest.mark.parametrize("seed", seeds(24))
def test_any_history(seed, tmp_path):
    random = np.random.default_rng(seed)
    now = Stored(any_tree(random))
    for _ in range(STEPS):
        before, species = now, with_any_step(now, random)
        try:
            now = Stored(species, before)
        except BudwoodError as error:
            assert isinstance(error, LimitError) or "shape.outline" in str(error)  # noqa: PT017
            continue
        if species.edits != before.species.edits:
            assert_edit_keeps_to_its_limb(before, now)
        if species.adjust != before.species.adjust:
            assert_has_its_size(now)

    species = parse_preset(preset_text(now.species))
    try:
        (built,) = finish(build([Planting(species)]))
    except LimitError:  # of leaves or vertices
        return
    assert np.array_equal(built.skeleton.lineage, now.skeleton.lineage)
    np.testing.assert_allclose(built.skeleton.tip, now.skeleton.tip, atol=1e-4)
    assert all(np.isfinite(values).all() for values in built.geometry.attributes.values())
    assert species.wood.output == "curves" or np.isfinite(built.geometry.surface.vertices).all()
    json.dumps(measure(built.skeleton, species), allow_nan=False)
    write_skeleton(built.skeleton, tmp_path / "tree.csv")
    read = read_measured(tmp_path / "tree.csv").skeleton
    np.testing.assert_allclose(read.tip, built.skeleton.tip[built.skeleton.counted], atol=1e-6)
