"""A user's node groups, materials and images are kept, while generated ones are shared and removed."""

from types import SimpleNamespace

import bpy
import numpy as np
import pytest
from evaluated import add, change, leaves_measured, reopen, settle, shown, tree_groups, warnings_of

from budwood import BudwoodError
from budwood.models.steps import finish
from budwood.operators.tree import BUDWOOD_OT_set_output
from budwood.scene.materials.bark import bark_material
from budwood.scene.materials.organs import leaf_material
from budwood.scene.nodes.modifier import find_modifier, get_input, set_input
from budwood.scene.tree.notes import notes_of
from budwood.scene.tree.settings import read_species

pytestmark = pytest.mark.usefixtures("addon")


def notes(obj):
    return "\n".join(notes_of(obj.data))


def edit(block):
    """Change one value."""
    nodes = getattr(block, "node_tree", block).nodes
    sockets = (socket for node in nodes if node.type == "MATH" for socket in node.inputs[:2])
    next(socket for socket in sockets if not socket.is_linked).default_value += 0.01
    return block


def image_in(material):
    return next(node.image for node in material.node_tree.nodes if node.type == "TEX_IMAGE")


def paint(image):
    image.pixels[0] = 1 - round(image.pixels[0])
    return image


def counts():
    return [len(blocks) for blocks in (bpy.data.materials, bpy.data.images, tree_groups())]


def forget_stamps():
    """As in a file from before they were made."""
    for block in (*bpy.data.materials, *tree_groups()):
        del block["budwood_stamp"]
    for image in bpy.data.images:
        del image["budwood_name"], image["budwood_checksum"]


@pytest.mark.parametrize("how", ["renamed", "edited", "copied", "unstamped"])
def test_an_own_group_stays_on_its_tree_only(how, tmp_path):
    modifier = find_modifier(add())
    if how == "renamed":
        modifier.node_group.name = "Mine"
    else:
        modifier.node_group = edit(modifier.node_group.copy() if how == "copied" else modifier.node_group)
    if how == "unstamped":
        forget_stamps()
    name, tree = modifier.node_group.name, reopen(tmp_path)
    tree.data.budwood.wind.enabled = True
    assert f"Wind cannot take effect, as your node group {name!r}" in warnings_of(bpy.ops.budwood.regrow)
    assert find_modifier(tree).node_group.name == name
    assert notes(change(tree, wind__enabled=False)) == ""
    assert find_modifier(add()).node_group.name != name


@pytest.mark.parametrize("operator", ["set_output", "bake_growth"])
def test_an_own_group_that_cannot_show_the_tree_stays_in_the_file(operator, tmp_path):
    edit(find_modifier(add()).node_group).name = "Mine"
    options = {"output": "curves"} if operator == "set_output" else {}
    assert "no longer uses your node group 'Mine'" in warnings_of(getattr(bpy.ops.budwood, operator), **options)
    settle()
    tree = reopen(tmp_path)
    bpy.context.scene.frame_set(250)
    assert "Mine" in bpy.data.node_groups
    assert "'Mine'" in notes(tree)
    assert shown(tree).count() == leaves_measured(tree)
    assert notes(change(tree, season="autumn")) == ""


def test_renamed_inputs_work_and_removed_ones_are_named(tmp_path):
    tree = add()
    interface = find_modifier(tree).node_group.interface
    interface.items_tree["Time of Year"].name = "Date"
    interface.remove(interface.items_tree["Leaf Object"])
    assert shown(change(tree, season="winter")).count() == 0
    assert shown(change(tree, season="summer")).count() == leaves_measured(tree)
    interface.remove(interface.items_tree["Date"])
    assert "Time of Year has no effect" in notes(change(tree, season="winter", age=2))
    assert "your edits to the node group" in warnings_of(bpy.ops.budwood.export, filepath=str(tmp_path / "a.glb"))


def test_an_edited_scatter_group_is_not_given_to_the_next_forest():
    bpy.ops.mesh.primitive_plane_add(size=9)
    ground, tree, groups = bpy.context.object, add(age=1), []
    for number in range(3):
        ground.select_set(True)
        tree.select_set(True)
        bpy.ops.budwood.scatter(variants=1)
        groups.append(bpy.context.object.modifiers[0].node_group)
        bpy.context.object.select_set(False)
        if number == 1:
            edit(groups[-1])
    assert groups[0] == groups[1] != groups[2]


@pytest.mark.parametrize("how", ["copied", "edited", "painted", "repacked", "keyed", "culled", "unstamped"])
def test_an_edited_material_stays_on_its_tree_only(how):
    tree = add()
    material = tree.data.materials[0] = tree.data.materials[0].copy() if how == "copied" else tree.data.materials[0]
    if how in {"painted", "repacked"}:
        paint(image_in(material))
        if how == "repacked":
            image_in(material).pack()
    elif how == "keyed":
        material.keyframe_insert("roughness")
    elif how == "culled":
        material.use_backface_culling = True
    else:
        edit(material)
    if how == "unstamped":
        forget_stamps()
    other = add().data.materials[0]
    assert other != material
    assert (image_in(other) == image_in(material)) == (how not in {"painted", "repacked"})
    assert f"do not change your material {material.name!r}" in notes(change(tree, bark__gloss=0.9))
    assert tree.data.materials[0] == material


def test_an_edited_flower_material_outlasts_its_flowers():
    tree = change(add(), bloom__flowers=1, bloom__first_year=0)
    material = edit(tree.data.materials[2])
    assert change(tree, bloom__flowers=0).data.materials[2] == material


def test_copies_assets_and_appended_data_are_not_cleaned_up(tmp_path):
    tree = add()
    bark, group = tree.data.materials[0], find_modifier(tree).node_group
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {tree.data.materials[1]})
    change(tree, blade__color=(1, 0, 0))
    with bpy.data.libraries.load(str(tmp_path / "library.blend")) as (source, target):
        target.materials = source.materials
    target.materials[0].use_fake_user = False
    kept = [bark.copy(), image_in(bark).copy(), group.copy(), *target.materials, group]
    group.asset_mark()
    group.use_fake_user = False
    names = [(block.id_type, block.name) for block in kept]
    change(tree, bark__gloss=0.9, wind__enabled=True, blade__color=(0, 1, 0))
    blocks = {(block.id_type, block.name) for block in bpy.data.user_map()}
    assert [name for name in names if name not in blocks] == []


@pytest.mark.parametrize("state", ["reopened", "unstamped", "unpacked", "rearranged", "copied"])
@pytest.mark.parametrize("output", ["mesh", "curves"])
def test_unedited_data_follows_the_settings_and_leaves_nothing(output, state, tmp_path):
    data = change(add(), wood__output=output).data
    if state == "unstamped":
        bark_material(data.materials[0], read_species(data).bark, first_release=True)
        leaf_material(data.materials[1], read_species(data).blade, first_release=True)
        forget_stamps()
    tree, before = reopen(tmp_path), counts()
    if state == "unpacked":
        bpy.ops.file.unpack_all(method="WRITE_LOCAL")
    if state == "rearranged":
        for nodes in (tree.data.materials[0].node_tree.nodes, find_modifier(tree).node_group.nodes):
            nodes[3].location, nodes[3].select, nodes[3].hide, nodes.active = (9, 9), False, True, nodes[3]
    if state == "copied":
        change(tree, season="summer")
        tree.data.materials[1] = tree.data.materials[1].copy()
    change(tree, wind__enabled=True, bark__color=(1, 0, 0), bark__young_color=(1, 0, 0), bark__tile=0.3, blade__gloss=1)
    assert (notes(tree), counts()) == ("", before)
    assert tree.data.materials[0].diffuse_color[:3] == (1, 0, 0)
    assert "Wind" in find_modifier(tree).node_group.name


def test_make_real_loses_no_own_work(tmp_path):
    tree = add()
    tree.data.materials[0], tree["planted"] = bpy.data.materials.new("Gold"), 1950
    assert "'Gold'" in warnings_of(bpy.ops.budwood.make_real, keep_original=False)
    assert (reopen(tmp_path)["planted"], "Gold" in bpy.data.materials, len(bpy.data.objects)) == (1950, True, 1)
    tree = add()
    edit(find_modifier(tree).node_group)
    tree.shape_key_add()
    tree.keyframe_insert("location")
    said = warnings_of(bpy.ops.budwood.make_real, keep_original=False).partition("hidden and not deleted")[2]
    assert [part for part in ("node group", "shape keys", "animation") if part not in said] == []
    assert tree.hide_render


def applied(tree):
    bpy.ops.object.modifier_apply(modifier="Budwood")


def converted(tree):
    bpy.ops.object.convert(target="MESH")


def deleted(tree):
    tree.modifiers.clear()


def duplicated(tree):
    bpy.ops.object.modifier_copy(modifier="Budwood")


def duplicated_and_applied(tree):
    duplicated(tree)
    applied(tree)


def unlinked(tree):
    tree.modifiers[0].node_group = None


def slots_emptied(tree):
    tree.data.materials[0] = tree.data.materials[1] = None


def slots_cleared(tree):
    tree.data.materials.clear()


def slot_removed(tree):
    bpy.ops.object.material_slot_remove()


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize(
    "damage",
    [
        applied,
        converted,
        deleted,
        duplicated,
        duplicated_and_applied,
        unlinked,
        slots_emptied,
        slots_cleared,
        slot_removed,
    ],
)
def test_one_rebuild_makes_the_tree_whole(damage, live):
    damage(tree := add())
    if live:
        change(tree, blade__color=(1, 0, 0))
    else:
        tree.data.budwood.season = "autumn"
        bpy.ops.budwood.regrow()
    seen = shown(tree)
    assert seen.count() == leaves_measured(tree) > 0
    assert seen.bark == {"H Model Bark"}
    assert sum(modifier.show_render for modifier in tree.modifiers) == 1


@pytest.mark.parametrize("how", ["moved", "removed", "added", "replaced"])
def test_own_materials_keep_their_parts_when_slots_change(how):
    tree = add()
    tree.data.materials[1] = bpy.data.materials.new("Silver")
    change(tree, seed=2)
    if how == "replaced":
        tree.data.materials.clear()
        tree.data.materials.append(bpy.data.materials.new("Gold"))
    elif how == "added":
        tree.data.materials.append(bpy.data.materials.new("Gold"))
        slots = tree.data.attributes["material_index"].data
        slots.foreach_set("value", [slot.value or 2 for slot in slots])
    elif how == "moved":
        bpy.ops.object.material_slot_move(direction="DOWN")
    else:
        slot_removed(tree)
    seen = shown(change(tree, age=4))
    assert seen.bark == {"Gold" if how in {"added", "replaced"} else "H Model Bark"}
    assert set(seen.organs) == {"H Model Leaf" if how == "replaced" else "Silver"}


def test_switching_output_keeps_tracks_drivers_and_modifiers():
    tree = add()
    for frame in (1, 11):
        tree.location.x = frame
        tree.keyframe_insert("location", frame=frame)
    animation = tree.animation_data
    strips = animation.nla_tracks.new().strips
    strips.new("Quick", 20, animation.action).scale = 0.5
    strips.new("Back", 26, animation.action).use_reverse = True
    animation.action, tree.data["size"] = None, 0.0
    tree.data.driver_add('["size"]').driver.expression = "frame"
    set_input(find_modifier(tree), "Time of Year", 0.75)
    tree.asset_mark()
    tree.asset_data.author = "Me"
    bpy.ops.object.modifier_add(type="NODES")
    bpy.ops.node.new_geometry_node_group_assign()
    tree.modifiers.active.node_group.interface.new_socket("Amount", socket_type="NodeSocketFloat")
    set_input(tree.modifiers.active, "Amount", 3.0)
    tree.modifiers.move(1, 0)
    names = tree.modifiers.keys()

    def path():
        return [(bpy.context.scene.frame_set(frame), tree.location.x)[1] for frame in range(18, 40, 2)]

    before = path()
    tree = change(tree, wood__output="curves")
    assert np.allclose(path(), before)
    assert (tree.modifiers.keys(), get_input(tree.modifiers[0], "Amount")) == (names, 3)
    assert get_input(find_modifier(tree), "Time of Year") == 0.75
    assert (len(tree.data.animation_data.drivers), tree.asset_data.author) == (1, "Me")


@pytest.mark.parametrize("work", ["Bevel", "drivers", "weights"])
def test_switching_output_refuses_to_lose_work(work):
    tree = add()
    if work == "Bevel":
        tree.modifiers.new(work, "BEVEL")
    elif work == "drivers":
        tree.data.driver_add("texspace_size")
    else:
        tree.vertex_groups.new().add([0], 1, "REPLACE")
    with pytest.raises(BudwoodError, match=work):
        finish(BUDWOOD_OT_set_output.steps(SimpleNamespace(output="curves"), bpy.context))  # as the button does
    assert (tree.type, tree.data.budwood.wood.output, len(bpy.data.objects)) == ("MESH", "mesh", 1)
    assert work in warnings_of(bpy.ops.budwood.set_output, output="curves"), "a script may, and is told"
    assert shown(bpy.context.object).count() == leaves_measured(bpy.context.object)
