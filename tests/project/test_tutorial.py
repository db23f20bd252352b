"""The tutorial's steps work on young trees, and its page has the labels and values that its script uses."""

import math
import re
import runpy

import numpy as np
import pytest
from folders import ROOT

from budwood.formats.names import preset_name

bpy = pytest.importorskip("bpy")
pytestmark = pytest.mark.usefixtures("addon")

PAGE = " ".join((ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8").split())
YOUNG = 6


def add(name="cornus-kousa", location=(0, 0, 0), age=3):
    bpy.ops.budwood.add_tree(species=name, age=age)
    bpy.context.object.location = location
    return bpy.context.object


def plant(what):
    assert f"`{what.search}`" in PAGE
    assert all(f"`{number}`" in PAGE for number in (*what.place, what.step) if number)
    tree = add(preset_name(what.search), (*what.place, 0), YOUNG)
    for path, value in what.settings.items():
        section, _, name = path.rpartition(".")
        group = tree.data.budwood.path_resolve(section) if section else tree.data.budwood
        setattr(group, name, value)
        declared = group.bl_rna.properties[name]
        shown = bpy.types.UILayout.enum_item_name(group, name, value) if isinstance(value, str) else value
        assert f"**{declared.name}** to {shown}" in PAGE
    bpy.ops.budwood.regrow()
    for _ in range(what.copies):
        bpy.ops.object.duplicate(linked=True)
        bpy.context.object.location.x += what.step
    return tree


def in_picture(tree):
    """Where the camera shows its base and a sample of its tips: from 0 to 1 across and up, and the distance."""
    from bpy_extras.object_utils import world_to_camera_view
    from mathutils import Vector

    from budwood.scene.tree.record import required_skeleton

    scene, tips = bpy.context.scene, required_skeleton(tree).tip
    bpy.context.view_layer.update()
    points = [(0, 0, 0), *tips[:: len(tips) // 50 + 1]]
    return np.array([world_to_camera_view(scene, scene.camera, tree.matrix_world @ Vector(each)) for each in points])


@pytest.mark.slow
def test_the_garden(tmp_path):
    from PIL import Image

    script = runpy.run_path(str(ROOT / "docs" / "tutorial.py"))
    maple = plant(script["MAPLE"])
    bpy.ops.budwood.move_limb(location=(-1, 0, 1), target=(-1.1, 0, 1.2))
    assert maple.data.budwood.edits.count("move") == 1
    birch, cypress, *_ = map(plant, (*script["TREES"], *script["CLIPPED"]))
    assert (birch.data.budwood.height, cypress.data.budwood.height) == pytest.approx((11, 9))
    plants = list(bpy.data.objects)
    assert len(plants) == 14

    bpy.ops.budwood.add_outdoors()
    bpy.data.collections["Outdoors"].objects["Sun"].rotation_euler.y = math.radians(script["SUN_TILT"])
    assert f"Y to {script['SUN_TILT']}°" in PAGE
    places = np.vstack([in_picture(each) for each in plants])
    assert ((places[:, :2] > 0) & (places[:, :2] < 1) & (places[:, 2:] > 0)).all()
    assert np.ptp(places[:, :2], axis=0).max() > 0.7

    scene = bpy.context.scene
    scene.cycles.samples, scene.cycles.use_denoising = 2, False
    scene.render.resolution_percentage, scene.render.filepath = 5, str(tmp_path / "garden.png")
    bpy.ops.render.render(write_still=True)
    red, green, blue = np.array(Image.open(tmp_path / "garden.png"), float).transpose(2, 0, 1)[:3]
    assert blue[0].mean() > red[0].mean() + 20  # sky
    assert green[-1].mean() > blue[-1].mean() + 20  # meadow
    assert np.count_nonzero(red > 1.5 * green + 20) > 5  # the maple


def test_the_tutorial_names_real_panels_and_buttons():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "panels").glob("*.py"))
    for label in ("Limbs by Hand", "Move", "Cut", "Gardener's Care", "Daylight and Meadow", "Budwood"):
        assert re.search(rf"\*\*(Add > Tree > )?{label}\*\*", PAGE)
        assert f'"{label}"' in source


def test_daylight_goes_to_trees_far_from_the_origin_and_keeps_what_was_there():
    scene = bpy.context.scene
    scene.world = own = bpy.data.worlds.new("Own")
    scene.cycles.device = "GPU"
    tree, hidden = add(location=(300, -200, 40)), add()
    tree.scale, hidden.hide_render = (2, 2, 2), True
    bpy.ops.budwood.add_outdoors()
    places = in_picture(tree)[:, :2]
    assert (places.min() > 0, places.max() < 1, np.ptp(places, axis=0).max() > 0.4) == (True, True, True)
    assert tuple(scene.objects["Ground"].location) == pytest.approx((300, -200, 40))
    assert (scene.world != own, own.use_fake_user, scene.cycles.device) == (True, True, "GPU")
    assert not {tree, hidden} & set(bpy.data.collections["Outdoors"].objects)
    assert scene.view_settings.exposure == pytest.approx(0.6)  # as `render` exposes a whole tree


def test_daylight_needs_a_tree_and_is_added_once():
    with pytest.raises(RuntimeError, match="Add a tree first"):
        bpy.ops.budwood.add_outdoors()
    add()
    bpy.ops.budwood.add_outdoors()
    with pytest.raises(RuntimeError, match="has them already"):
        bpy.ops.budwood.add_outdoors()
    bpy.data.batch_remove(list(bpy.data.collections["Outdoors"].objects))
    assert bpy.ops.budwood.add_outdoors() == {"FINISHED"}


def test_daylight_leaves_a_users_own_ground_alone():
    own = bpy.data.objects.new("Ground", bpy.data.meshes.new("Ground"))
    bpy.context.scene.collection.objects.link(own)
    add()
    assert bpy.ops.budwood.add_outdoors() == {"FINISHED"}
    assert (own.name, own.active_material) == ("Ground", None)
