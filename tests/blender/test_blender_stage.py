"""Whatever a user's stage holds, picture, passes and camera agree, or the job says why not."""

import json
import shutil
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np
import pytest

from budwood import BudwoodError
from budwood.batch.items import JobTree
from budwood.batch.maker import Maker
from budwood.formats.job import read_job
from budwood.formats.png import encode_png
from budwood.scene.materials.images import read_pixels
from budwood.scene.nodes.graph import Graph, fresh_graph

pytestmark = pytest.mark.usefixtures("addon")

JOB = """output = "out"
species = "h-model"
ages = 3
size = [64, 48]
samples = 8
passes = ["color", "mask", "depth", "normal"]
assets = ["csv"]
set = { "wood.twig_radius" = 0.07, "leaves.enabled" = false }
"""
WALL, CARD = 16, 5  # meters from the camera; the tree is at 10
FACING = (np.pi / 2, 0, 0)


@dataclass
class Made:
    warnings: str
    color: np.ndarray
    tree: np.ndarray
    depth: np.ndarray
    normal: np.ndarray
    camera: dict
    middles: np.ndarray  # of the shoots


def shader(name, build, socket="Surface"):
    material = bpy.data.materials.new(name)
    graph = fresh_graph(material)
    graph.add("ShaderNodeOutputMaterial", {socket: build(graph)})
    return material


def plane(distance, material=None):
    bpy.ops.mesh.primitive_plane_add(size=60, location=(0, distance - 10, 2), rotation=FACING)
    if material:
        bpy.context.object.data.materials.append(material)
    return bpy.context.object


@pytest.fixture
def scene(addon):
    """A camera, and behind the tree a wall that glows blue, which the tree does not."""
    scene = bpy.context.scene
    scene.view_settings.view_transform = "Standard"
    plane(WALL, shader("Wall", lambda graph: graph.add("ShaderNodeEmission", {"Color": (0, 0, 1)}))).name = "Wall"
    bpy.ops.object.camera_add(location=(0, -10, 2), rotation=FACING)
    scene.camera = bpy.context.object
    return scene


def made(folder, view="stage", more='stage = "stage.blend"'):
    """One item, by what a worker runs."""
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "stage.blend"))
    (folder / "job.toml").write_text(f'{JOB}views = "{view}"\n{more}')
    job = read_job(folder / "job.toml")
    (scratch := folder / "scratch").mkdir()
    with ExitStack() as stack:
        maker = Maker(job, 0, stack)
        warnings = maker.check(scratch)
        maker.make(0, 0, scratch)
    files = {column: job.output / name for column, name in JobTree(job, 0).items[0].files.items()}
    color, mask, depth, normal = (read_pixels(files[name])[::-1, :, :3] for name in job.passes)
    table = np.genfromtxt(files["csv"], delimiter=",", names=True, encoding="utf-8")
    middles = np.column_stack([(table[f"{axis}0"] + table[f"{axis}1"]) / 2 for axis in "xyz"])
    camera = json.loads(files["camera"].read_text())
    return Made("\n".join(warnings), color, mask.any(axis=2), depth[..., 0], 2 * normal - 1, camera, middles)


def assert_agree(item, picture=True):
    points = np.column_stack([item.middles, np.ones(len(item.middles))]).T
    u, v, w = np.array(item.camera["projection"]) @ points
    seen = (u / w > 0) & (u / w < 64) & (v / w > 0) & (v / w < 48)
    pixels = (v / w)[seen].astype(int), (u / w)[seen].astype(int)
    on_tree = item.tree[pixels]
    assert seen.sum() > 8
    assert on_tree.mean() > 0.85
    behind_bark = (np.array(item.camera["world_to_camera"]) @ points)[2, seen] - item.depth[pixels]
    assert 0 < np.median(behind_bark[on_tree]) < 0.2
    assert np.linalg.norm(item.normal[item.tree], axis=1) == pytest.approx(1, abs=0.02)
    if picture:
        dark = item.color[..., 2] < 0.75 * np.median(item.color[..., 2])
        assert (dark & item.tree).sum() / (dark | item.tree).sum() > 0.7


def assert_sees_the_wall(item):
    assert item.depth[~item.tree] == pytest.approx(WALL, abs=1e-3)
    assert np.abs(item.normal[~item.tree] - (0, -1, 0)).max() < 0.01


def second_camera(scene):
    bpy.ops.object.camera_add(location=(1.5, -10, 2.5), rotation=FACING)
    scene.timeline_markers.new("Shot", frame=1).camera = bpy.context.object


def compositor(scene):
    if bpy.app.version >= (5,):
        tree = scene.compositing_node_group = bpy.data.node_groups.new("Flip", "CompositorNodeTree")
        tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
    else:
        scene.use_nodes, tree = True, None
        (tree := scene.node_tree).nodes.clear()
    graph = Graph(tree)
    turned = graph.add("CompositorNodeRotate", {0: graph.add("CompositorNodeRLayers"), 1: 2.0})
    graph.add("NodeGroupOutput" if bpy.app.version >= (5,) else "CompositorNodeComposite", {0: turned})


def strip(scene):
    editor = scene.sequence_editor_create()
    strips = editor.strips if hasattr(editor, "strips") else editor.sequences
    strips.new_effect("Red", "COLOR", 1, 1, **({"length": 9} if bpy.app.version >= (5,) else {"frame_end": 9}))


def other_layer_first(scene):
    scene.view_layers[0].material_override = bpy.data.materials["Wall"]
    bpy.context.window.view_layer = scene.view_layers.new("Second")


def moving_camera(scene):
    scene.render.use_motion_blur, scene.render.motion_blur_shutter, scene.frame_current = True, 1, 2
    for frame, x in ((1, -5), (3, 5)):
        scene.camera.location.x = x
        scene.camera.keyframe_insert("location", frame=frame)


def hidden_camera_on_a_rig(scene):
    bpy.ops.object.empty_add(rotation=(0, 0.3, 0))
    scene.camera.parent, bpy.context.object.hide_viewport, scene.camera.hide_viewport = bpy.context.object, True, True


def camera_on_render_only_ground(scene):
    plane(0).rotation_euler = 0, 0, 0
    ground = bpy.context.object
    ground.visible_camera, ground.modifiers.new("Hills", "DISPLACE").show_viewport = False, False
    scene.camera.constraints.new("SHRINKWRAP").target = ground


def driven_lens(scene):
    scene.camera.data.driver_add("lens").driver.expression = "40 + frame"


def more_passes(scene):
    layer = scene.view_layers[0]
    layer.use_pass_cryptomatte_object = layer.use_pass_mist = layer.cycles.denoising_store_passes = True
    layer.pass_alpha_threshold, layer.aovs.add().name = 0, "Mine"


def keyed_settings(scene):
    scene.cycles.filter_width, scene.cycles.samples = 9, 50
    for name in ("filter_width", "samples"):
        scene.cycles.keyframe_insert(name, frame=1)


def visible_lamp(_scene):
    bpy.ops.object.light_add(type="AREA", location=(0, 5, 2), rotation=FACING)
    lamp = bpy.context.object
    lamp.visible_camera, lamp.data.size, lamp.data.color, lamp.data.energy = True, 1, (0, 0, 1), 50


def fog(graph):
    return graph.add("ShaderNodeVolumeScatter", {"Density": 0.02})


def world_fog(scene):
    scene.world = bpy.data.worlds.new("Mist")
    graph = fresh_graph(scene.world)
    graph.add("ShaderNodeOutputWorld", {"Volume": fog(graph)})


def fog_box(_scene):
    bpy.ops.mesh.primitive_cube_add(size=8)
    bpy.context.object.data.materials.append(shader("Fog", fog, "Volume"))


def grease_pencil(_scene):
    add = bpy.ops.object.grease_pencil_add if bpy.app.version >= (4, 3) else bpy.ops.object.gpencil_add
    add(type="MONKEY", location=(0, -6, 2))


def another_tree(_scene):
    """With the same materials, but out of sight; and the tree's own pass index on the wall."""
    bpy.ops.budwood.add_tree(species="h-model", age=1)
    bpy.context.object.location.y = 20
    bpy.data.objects["Wall"].pass_index, bpy.data.materials["Wall"].pass_index = 32_767, 1


def setting(path, value):
    owner, _, name = path.rpartition(".")
    return lambda scene: setattr(scene.path_resolve(owner), name, value)


def several(*changes):
    return lambda scene: [change(scene) for change in changes]


HARMLESS = {
    "nothing": (lambda _: None, ""),
    "marker": (second_camera, ""),
    "compositor": (compositor, "compositor"),
    "sequencer": (strip, "video strips"),
    "view layers": (other_layer_first, ""),
    "motion blur": (moving_camera, "motion blur"),
    "hidden camera": (hidden_camera_on_a_rig, ""),
    "constrained camera": (camera_on_render_only_ground, ""),
    "driven lens": (driven_lens, ""),
    "sample offset": (setting("cycles.sample_offset", 5), ""),
    "tiles": (setting("cycles.tile_size", 16), ""),
    "more passes": (more_passes, ""),
    "mirrored camera": (setting("camera.scale", (-2, 1, 3)), ""),
    "lens": (several(setting("camera.data.shift_x", 0.1), setting("camera.data.sensor_fit", "VERTICAL")), ""),
    "keyed settings": (keyed_settings, ""),
    "box filter": (setting("cycles.pixel_filter_type", "BOX"), ""),
    "region": (several(setting("render.use_border", True), setting("render.border_max_x", 0.4)), "render region"),
    "pixel aspect": (setting("render.pixel_aspect_x", 2), "pixel aspect"),
    "freestyle": (setting("render.use_freestyle", True), "Freestyle"),
    "layer filter": (setting("view_layers[0].use_solid", False), "filter of surfaces"),
    "layer samples": (setting("view_layers[0].samples", 40), "samples"),
    "clay": (lambda scene: setattr(scene.view_layers[0], "material_override", bpy.data.materials["Wall"]), "override"),
    "output colors": (setting("render.image_settings.color_management", "OVERRIDE"), "color override"),
    "exposure": (
        several(setting("view_settings.exposure", -1), setting("cycles.film_exposure", 2)),
        "color management",
    ),
    "units": (setting("unit_settings.scale_length", 0.01), "unit scale"),
    "lamp": (visible_lamp, ""),
    "world fog": (world_fog, "volumes, however dense: Mist"),
    "fog box": (fog_box, "volumes, however dense: Fog"),
    "grease pencil": (grease_pencil, "Grease Pencil"),
    "another tree": (another_tree, ""),
}


@pytest.mark.parametrize("case", HARMLESS)
def test_a_stages_render_state_leaves_the_truth_as_it_is(scene, case, tmp_path):
    change, warning = HARMLESS[case]
    change(scene)
    item = made(tmp_path)
    assert_agree(item)
    assert_sees_the_wall(item)
    assert warning in item.warnings if warning else not item.warnings


def test_a_marker_chooses_the_stages_camera_and_no_other_views(scene, tmp_path):
    second_camera(scene)
    assert np.array(made(tmp_path).camera["world_to_camera"])[:3, 3] == pytest.approx([-1.5, 2.5, 10], abs=1e-4)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "stage.blend"))
    assert_agree(made(tmp_path, "side"))


def left(graph):
    """1 on the left of the picture."""
    x = graph.add("ShaderNodeSeparateXYZ", {0: graph.output(graph.add("ShaderNodeNewGeometry"), "Position")})
    return graph.math("LESS_THAN", x, -1)


def mixed(graph, opacity, solid=None):
    solid = solid or graph.add("ShaderNodeBsdfDiffuse")
    return graph.add("ShaderNodeMixShader", {0: opacity, 1: graph.add("ShaderNodeBsdfTransparent"), 2: solid})


def grouped(graph, inner, kind, given):
    """A group node with one input; `inner` builds the group's shader from that."""
    group = bpy.data.node_groups.new("Group", "ShaderNodeTree")
    group.interface.new_socket("In", socket_type=f"NodeSocket{kind}")
    group.interface.new_socket("Out", in_out="OUTPUT", socket_type="NodeSocketShader")
    inside = Graph(group)
    inside.add("NodeGroupOutput", {0: inner(inside, inside.add("NodeGroupInput"))})
    node = graph.add("ShaderNodeGroup", node_tree=group)
    graph.tree.links.new(graph.output(given) if isinstance(given, bpy.types.Node) else given, node.inputs[0])
    return node


def past_a_muted_node(graph):
    muted = graph.add("ShaderNodeAddShader", {0: mixed(graph, left(graph))})
    muted.mute, reroute = True, graph.tree.nodes.new("NodeReroute")
    graph.tree.links.new(muted.outputs[0], reroute.inputs[0])
    return reroute


def passed_through_groups(graph):
    def through(inside, given):
        return inside.add("ShaderNodeMixShader", {0: 0.1, 1: given, 2: inside.add("ShaderNodeBsdfDiffuse")})

    return grouped(
        graph, lambda inside, given: grouped(inside, through, "Shader", given), "Shader", CUTOUTS["mix"](graph)
    )


CUTOUTS = {
    "alpha": lambda graph: graph.add("ShaderNodeBsdfPrincipled", {"Alpha": left(graph)}),
    "veil": lambda graph: graph.add(
        "ShaderNodeBsdfPrincipled", {"Alpha": graph.map_range(left(graph), 0, 1, 0.3, 0.7)}
    ),
    "mix": lambda graph: mixed(graph, left(graph)),
    "tint": lambda graph: graph.add("ShaderNodeBsdfTransparent", {0: graph.math("SUBTRACT", 1, left(graph))}),
    "group": lambda graph: grouped(graph, mixed, "Float", left(graph)),
    "nested groups": passed_through_groups,
    "muted": past_a_muted_node,
}


@pytest.mark.parametrize("case", [*CUTOUTS, "linked", "many"])
def test_a_cutout_hides_only_what_it_hides_in_the_picture(scene, case, tmp_path):
    material = shader("Card", CUTOUTS.get(case, CUTOUTS["group"]))
    if case == "linked":
        bpy.data.libraries.write(str(tmp_path / "library.blend"), {material})
        bpy.data.batch_remove([material, *bpy.data.node_groups])
        with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, target):
            target.materials = ["Card"]
        (material,) = target.materials
    for number in range(20 if case == "many" else 1):
        plane(CARD + 0.01 * number, material)
    item = made(tmp_path)
    edge = round(32 - 64 * 50 / 36 / CARD)  # where x is -1
    assert item.depth[:, :edge] == pytest.approx(CARD, abs=1e-3)
    assert item.depth[:, edge + 1 :][~item.tree[:, edge + 1 :]] == pytest.approx(WALL, abs=1e-3)
    assert not item.tree[:, :edge].any()
    assert item.tree[-8, 32]
    assert item.color[2, -2, 2] > 0.7, "the picture shows the wall through it too"


@pytest.mark.parametrize("case", ["no material", "holdout", "holdout shader", "collection", "catcher", "bump", "glass"])
def test_what_hides_the_tree_has_its_own_depth_and_normal(scene, case, tmp_path):
    def bumpy(graph):
        bump = graph.add("ShaderNodeBump", {"Height": graph.add("ShaderNodeTexNoise")})
        return graph.add("ShaderNodeBsdfTranslucent", {"Normal": bump})

    builders = {
        "holdout shader": lambda graph: graph.add("ShaderNodeHoldout"),
        "glass": lambda graph: graph.add("ShaderNodeBsdfPrincipled", {"Transmission Weight": 1}),
        "bump": bumpy,
    }
    card = plane(CARD, shader("Pane", builders[case]) if case in builders else None)
    card.is_holdout, card.is_shadow_catcher = case == "holdout", case == "catcher"
    if case == "collection":
        scene.collection.children.link(collection := bpy.data.collections.new("Masks"))
        collection.objects.link(card)
        scene.collection.objects.unlink(card)
        bpy.context.view_layer.layer_collection.children["Masks"].holdout = True
    item = made(tmp_path)
    assert not item.tree.any()
    assert item.depth == pytest.approx(CARD, abs=1e-3)
    assert np.abs(item.normal - (0, -1, 0)).max() < 0.01
    assert ("glass itself, and not what is behind it: Pane" in item.warnings) == (case == "glass")


def test_a_displaced_surface_has_the_depth_that_it_is_rendered_at(scene, tmp_path):
    material = bpy.data.materials["Wall"]
    graph, material.displacement_method = Graph(material.node_tree), "DISPLACEMENT"
    moved = graph.add("ShaderNodeDisplacement", {"Height": 2, "Midlevel": 0, "Scale": 1})
    graph.connect(graph.tree.get_output_node("CYCLES"), "Displacement", moved)
    item = made(tmp_path)
    assert item.depth[~item.tree] == pytest.approx(WALL - 2, abs=1e-3)


def test_the_tree_stands_at_an_empty_that_is_disabled(scene, tmp_path):
    bpy.ops.object.empty_add(location=(1, 0, 0))
    bpy.context.object.name, bpy.context.object.hide_viewport = "Tree", True
    assert made(tmp_path).tree[-8].nonzero()[0].mean() == pytest.approx(31.5 + 64 * 50 / 36 / 10, abs=1)


def image_node(folder, graph, data=None):
    image = bpy.data.images.new("Moss", 4, 4)
    image.source, image.filepath = "FILE", "//textures/moss.png"
    if data:
        (folder / "textures").mkdir()
        (folder / "textures" / "moss.png").write_bytes(data)
    return graph.add("ShaderNodeTexImage", image=image)


@pytest.mark.parametrize(
    "case", ["material", "group", "damaged", "modifier", "library", "collection", "volume", "font"]
)
def test_a_stage_without_one_of_its_files_is_refused(scene, case, tmp_path):
    def glowing(graph, *_):
        return graph.add("ShaderNodeEmission", {0: image_node(tmp_path, graph, b"not a picture" * (case == "damaged"))})

    if case in {"material", "damaged"}:
        plane(CARD, shader("Moss", glowing))
    elif case == "group":
        plane(CARD, shader("Moss", lambda graph: grouped(graph, glowing, "Float", left(graph))))
    elif case == "modifier":
        texture = plane(CARD).modifiers.new("Hills", "DISPLACE").texture = bpy.data.textures.new("Hills", "IMAGE")
        texture.image = image_node(tmp_path, fresh_graph(bpy.data.materials.new("Unused"))).image
    elif case == "volume":
        bpy.ops.object.volume_add()
        bpy.context.object.data.filepath = "//moss.vdb"
    elif case == "font":
        bpy.ops.object.text_add()
        font = next(Path(bpy.utils.system_resource("DATAFILES", path="fonts")).glob("Inter*"))
        bpy.context.object.data.font = bpy.data.fonts.load(str(shutil.copy(font, tmp_path / "font.woff2")))
        bpy.context.object.data.font.filepath = "//moss.woff2"
    else:
        house = bpy.data.collections.new("House")
        house.objects.link(bpy.data.objects.new("Door", bpy.data.meshes.new("Door")))
        bpy.data.libraries.write(str(library := tmp_path / "moss.blend"), {house})
        with bpy.data.libraries.load(str(library), link=True) as (_, target):
            target.collections = ["House"]
        if case == "collection":
            scene.collection.children.link(target.collections[0])
        else:
            scene.collection.objects.link(target.collections[0].objects[0])
        library.unlink()
    with pytest.raises(BudwoodError, match=r"missing or damaged: .*moss\."):
        made(tmp_path)


def test_a_missing_file_that_no_render_reads_is_no_obstacle(scene, tmp_path):
    graph = Graph(bpy.data.materials["Wall"].node_tree)
    scene.camera.data.background_images.new().image = image = image_node(tmp_path, graph).image
    image.use_fake_user = True
    plane(CARD, shader("Moss", lambda other: other.add("ShaderNodeTexImage", image=image))).hide_render = True
    assert_agree(made(tmp_path))


def test_a_texture_beside_the_stage_is_found(scene, tmp_path):
    blue = encode_png(np.tile([0.0, 0, 1], (4, 4, 1)))
    material = shader("Blue", lambda graph: graph.add("ShaderNodeEmission", {0: image_node(tmp_path, graph, blue)}))
    bpy.data.objects["Wall"].data.materials[0] = material
    assert_agree(made(tmp_path))


def test_a_stage_that_is_saved_anew_during_a_run_is_refused(scene, tmp_path):
    made(tmp_path)
    job = read_job(tmp_path / "job.toml")
    bpy.ops.wm.save_as_mainfile(filepath=str(job.stage))
    with ExitStack() as stack, pytest.raises(BudwoodError, match="has changed since the run began"):
        Maker(job, 0, stack).make(0, 0, tmp_path)


def test_a_panorama_has_the_view_transform_of_other_jobs(tmp_path):
    (tmp_path / "sky.png").write_bytes(encode_png(np.tile([0.2, 0.4, 0.8], (8, 16, 1))))
    item = made(tmp_path, "side", 'hdri = "sky.png"')
    assert np.median(item.color[:8], axis=(0, 1)) == pytest.approx([0.2, 0.4, 0.8], abs=0.01)
    assert_agree(item, picture=False)
