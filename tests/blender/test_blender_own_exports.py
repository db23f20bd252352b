"""An own model or material exports as Cycles renders it, or a warning says what was lost."""

import bpy
import numpy as np
import pytest
from evaluated import add, change, shown, warnings_of

from budwood.models.assets.texture import ALPHA, COLOR
from budwood.models.foliage.table import Part
from budwood.scene.assets import source
from budwood.scene.materials.images import read_pixels
from budwood.scene.nodes.graph import GeometryGraph, Graph, fresh_graph
from budwood.scene.nodes.modifier import find_modifier, set_input
from budwood.scene.scratch import own_scene
from budwood.scene.tree.notes import collecting

pytestmark = pytest.mark.usefixtures("addon")

RED, BLUE, PIXELS, WIDTH = (0.7, 0.05, 0.05), (0.05, 0.1, 0.6), 24, 0.1
SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)


@pytest.fixture(autouse=True)
def small_textures(monkeypatch):
    monkeypatch.setattr(source, "_ORGAN_PIXELS", 64)
    monkeypatch.setattr(source, "_BARK_PIXELS", 32)


class Leaf:
    """Two cards side by side, with a material that the test wires."""

    def __init__(self):
        self.mesh = bpy.data.meshes.new("Card")
        corners = np.vstack([SQUARE * (0.5, 1), SQUARE * (0.5, 1) + (0.5, 0)])
        self.mesh.from_pydata([(*(WIDTH * corner), 0) for corner in corners], [], [range(4), range(4, 8)])
        self.map("UVMap", corners)
        self.obj, self.material = bpy.data.objects.new("Card", self.mesh), bpy.data.materials.new("Mine")
        self.mesh.materials.append(self.material)
        self.graph = fresh_graph(self.material)
        self.output = self.graph.add("ShaderNodeOutputMaterial")

    def map(self, name, uv):
        layer = self.mesh.uv_layers.get(name) or self.mesh.uv_layers.new(name=name)
        layer.uv.foreach_set("vector", np.ravel(uv))

    def coordinates(self, kind):
        return self.graph.output(self.graph.add("ShaderNodeTexCoord"), kind)

    def picture(self, vector=None):
        """Red, blue and clear quarters."""
        image = bpy.data.images.new("Quarters", 2, 2, alpha=True, float_buffer=True)
        image.pixels = [*RED, 1, *BLUE, 1, 0, 0, 0, 0, *RED, 1]
        image.pack()
        inputs = {"Vector": vector} if vector else {}
        return self.graph.add("ShaderNodeTexImage", inputs, image=image, interpolation="Closest")

    def cut_out(self, vector=None):
        picture, graph = self.picture(vector), self.graph
        diffuse = graph.add("ShaderNodeBsdfDiffuse", {"Color": picture})
        return graph.add(
            "ShaderNodeMixShader", {0: picture.outputs[1], 1: graph.add("ShaderNodeBsdfTransparent"), 2: diffuse}
        )

    def diffuse(self, color):
        return self.graph.add("ShaderNodeBsdfDiffuse", {"Color": color})

    def show(self, shader):
        self.graph.connect(self.output, "Surface", shader)


def grouped(graph, color, alpha, depth):
    group = bpy.data.node_groups.new("Shader", "ShaderNodeTree")
    group.interface.new_socket("Color", socket_type="NodeSocketColor")
    group.interface.new_socket("Opacity", socket_type="NodeSocketFloat")
    group.interface.new_socket("Shader", in_out="OUTPUT", socket_type="NodeSocketShader")
    inner = Graph(group)
    given = inner.add("NodeGroupInput").outputs
    if depth:
        shader = grouped(inner, given[0], given[1], depth - 1)
    else:
        shader = inner.add(
            "ShaderNodeBsdfPrincipled", {"Base Color": given[0], "Alpha": given[1], "Specular IOR Level": 0}
        )
    inner.add("NodeGroupOutput", {0: inner.add("NodeReroute", {0: shader})})
    return graph.add("ShaderNodeGroup", {0: color, 1: alpha}, node_tree=group)


def nested_groups(leaf, _):
    leaf.show(grouped(leaf.graph, *leaf.picture().outputs, depth=2))


def linked_material(leaf, folder):
    nested_groups(leaf, folder)
    bpy.data.libraries.write(str(folder / "library.blend"), {leaf.material})
    with bpy.data.libraries.load(str(folder / "library.blend"), link=True) as (_, target):
        target.materials = ["Mine"]
    leaf.mesh.materials[0] = target.materials[0]


def muted_nodes(leaf, _):
    picture = leaf.picture()
    diffuse = leaf.diffuse(BLUE)
    leaf.graph.connect(diffuse, "Color", picture)
    mix = leaf.graph.add("ShaderNodeMixShader", {0: 1, 1: diffuse, 2: leaf.graph.add("ShaderNodeBsdfTransparent")})
    picture.mute = mix.mute = True
    leaf.show(mix)


def an_output_for_cycles(leaf, _):
    leaf.graph.add("ShaderNodeOutputMaterial", {"Surface": leaf.cut_out()}, target="CYCLES")


def added_shaders(leaf, _):
    picture, graph = leaf.picture(), leaf.graph
    clear = graph.add("ShaderNodeBsdfTransparent", {"Color": graph.math("SUBTRACT", 1, picture.outputs[1])})
    leaf.show(graph.add("ShaderNodeAddShader", {0: clear, 1: leaf.diffuse(picture)}))


def a_second_uv_map(leaf, _):
    leaf.mesh.uv_layers[0].name = "First"
    leaf.map("Second", [*SQUARE, *SQUARE[::-1]])
    leaf.show(leaf.cut_out(leaf.graph.add("ShaderNodeUVMap", uv_map="Second")))


def uvs_outside_the_square(leaf, _):
    leaf.map("UVMap", [*(SQUARE - 2), *(SQUARE * (0.5, 1) + 1)])
    leaf.show(leaf.cut_out(leaf.graph.vector("SCALE", leaf.coordinates("UV"), 0.5)))


def uvs_on_a_palette(leaf, _):
    leaf.map("UVMap", [(0.25, 0.25)] * 4 + [(0.75, 0.25)] * 4)
    leaf.show(leaf.cut_out())


def generated_coordinates_without_uvs(leaf, _):
    leaf.mesh.uv_layers.remove(leaf.mesh.uv_layers[0])
    leaf.show(leaf.cut_out(leaf.coordinates("Generated")))


def object_coordinates_with_overlapping_uvs(leaf, _):
    leaf.map("UVMap", [*SQUARE, *SQUARE])
    leaf.show(leaf.cut_out(leaf.graph.vector("SCALE", leaf.coordinates("Object"), 1 / WIDTH)))


def a_color_attribute(leaf, _):
    colors = leaf.mesh.color_attributes.new("Paint", "FLOAT_COLOR", "POINT")
    colors.data.foreach_set("color", [*RED, 1] * 4 + [*BLUE, 1] * 4)
    leaf.mesh.color_attributes.default_color_name = "Paint"
    leaf.show(leaf.diffuse(leaf.graph.add("ShaderNodeVertexColor")))


def object_color_in_an_object_slot(leaf, _):
    leaf.obj.color, leaf.mesh.materials[0] = (*BLUE, 1), None
    leaf.obj.material_slots[0].link = "OBJECT"
    leaf.obj.material_slots[0].material = leaf.material
    leaf.show(leaf.diffuse(leaf.graph.output(leaf.graph.add("ShaderNodeObjectInfo"), "Color")))


def two_materials(leaf, _):
    leaf.show(leaf.cut_out(leaf.coordinates("Generated")))
    other = Leaf()
    other.show(other.diffuse(BLUE))
    leaf.mesh.materials.append(other.material)
    leaf.mesh.polygons[1].material_index = 1


def a_curve(leaf, _):
    leaf.show(leaf.diffuse(RED))
    curve = bpy.data.curves.new("Outline", "CURVE")
    curve.dimensions, curve.fill_mode = "2D", "BOTH"
    spline = curve.splines.new("POLY")
    spline.points.add(3)
    spline.points.foreach_set("co", [value for x, y in SQUARE * (WIDTH, WIDTH / 2) for value in (x, y, 0, 1)])
    spline.use_cyclic_u = True
    curve.materials.append(leaf.material)
    leaf.obj = bpy.data.objects.new("Outline", curve)


def instances_only(leaf, _):
    leaf.show(leaf.cut_out())
    graph = GeometryGraph.for_modifier("Sprig")
    card = graph.output(graph.add("GeometryNodeObjectInfo", {"Object": leaf.obj}), "Geometry")
    points = graph.add("GeometryNodeMeshLine", {"Count": 2, "Offset": (WIDTH / 2, WIDTH / 2, 0)})
    placing = {"Points": points, "Instance": card, "Scale": (0.5, 0.5, 0.5)}
    leaf.obj = bpy.data.objects.new("Sprig", bpy.data.meshes.new("Sprig"))
    leaf.obj.modifiers.new("Sprig", "NODES").node_group = graph.close(
        graph.add("GeometryNodeInstanceOnPoints", placing)
    )


def rendered(obj, folder):
    """From above in even white light, so that a diffuse surface shows its color. Shape (PIXELS, PIXELS, 4)."""
    with own_scene() as scene:
        camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
        camera.data.type, camera.data.ortho_scale, camera.location = "ORTHO", WIDTH, (WIDTH / 2, WIDTH / 2, 1)
        scene.collection.objects.link(camera)
        scene.collection.objects.link(obj)
        scene.camera, scene.world, render = camera, bpy.data.worlds.new("White"), scene.render
        graph = fresh_graph(scene.world)
        graph.add("ShaderNodeOutputWorld", {0: graph.add("ShaderNodeBackground", {"Color": (1, 1, 1)})})
        render.engine, render.film_transparent, render.image_settings.file_format = "CYCLES", True, "OPEN_EXR"
        scene.cycles.samples, scene.cycles.use_denoising, scene.cycles.filter_width = 16, False, 0.01
        render.resolution_x = render.resolution_y = PIXELS
        render.filepath = str(folder / "leaf.exr")
        bpy.ops.render.render(write_still=True, scene=scene.name)
    return read_pixels(folder / "leaf.exr")


def exported(tree):
    """As `rendered`, from the model and texture that go into the tree's asset; and the warnings."""
    with collecting() as warnings:
        own = source.read_source(tree).own
    organ, texture = own.models[Part.LEAF], own.organ_textures[Part.LEAF]
    picture = np.zeros((PIXELS, PIXELS, 4))
    rows, columns = np.indices((PIXELS, PIXELS))
    places = np.dstack([(columns + 0.5) * WIDTH / PIXELS, (rows + 0.5) * WIDTH / PIXELS, 1 + 0 * rows])
    for triangle in organ.triangles:
        weights = places @ np.linalg.inv(np.column_stack([organ.vertices[triangle, :2], np.ones(3)]))
        inside = (weights > -1e-6).all(axis=2)
        u, v = (weights[inside] @ organ.uv[triangle] % 1 * texture.shape[1::-1]).astype(int).T
        picture[inside] = texture[v, u, :4]
    picture[..., :3] *= picture[..., 3:]
    return picture, "\n".join(warnings)


def tree_with(leaf):
    tree = add(age=1)
    set_input(find_modifier(tree), "Leaf Object", leaf.obj)
    return tree


def inventory():
    kinds = ("objects", "meshes", "materials", "images", "node_groups", "scenes")
    trees = [*bpy.data.node_groups, *(material.node_tree for material in bpy.data.materials if material.node_tree)]
    # Blender 4.2 counts the images and groups of a copied material twice, until the file is reloaded.
    blocks = [
        (block.name, block.users * (bpy.app.version >= (4, 5))) for kind in kinds for block in getattr(bpy.data, kind)
    ]
    return blocks, [len(tree.nodes) for tree in trees], [mesh.attributes.keys() for mesh in bpy.data.meshes]


@pytest.mark.parametrize(
    "make",
    [
        nested_groups, linked_material, muted_nodes, an_output_for_cycles, added_shaders, a_second_uv_map,
        uvs_outside_the_square, uvs_on_a_palette, generated_coordinates_without_uvs,
        object_coordinates_with_overlapping_uvs, a_color_attribute, object_color_in_an_object_slot, two_materials,
        a_curve, instances_only,
    ],
)  # fmt: skip
def test_an_own_leaf_exports_as_it_renders(make, tmp_path):
    make(leaf := Leaf(), tmp_path)
    wanted, tree = rendered(leaf.obj, tmp_path), tree_with(leaf)
    before = inventory()
    picture, warnings = exported(tree)
    assert inventory() == before
    assert wanted[..., :3].max() > 0.5
    assert (np.abs(picture - wanted).max(axis=2) < 0.1).mean() > 0.97
    assert bool(warnings) == (make is an_output_for_cycles)


def test_a_material_that_instances_cannot_show_is_named():
    object_color_in_an_object_slot(leaf := Leaf(), None)
    tree_with(leaf)
    assert "linked to the data of 'Card'" in warnings_of(bpy.ops.budwood.regrow)


def test_a_leaf_of_instances_shows_on_the_tree():
    instances_only(leaf := Leaf(), None)
    assert set(shown(tree_with(leaf)).organs) == {"Mine"}


@pytest.mark.parametrize("how", ["hidden", "excluded"])
def test_a_leaf_that_does_not_show_has_its_modifiers(how):
    leaf, collection = Leaf(), bpy.data.collections.new("Models")
    leaf.show(leaf.diffuse(RED))
    leaf.obj.modifiers.new("Array", "ARRAY").count = 3
    collection.objects.link(leaf.obj)
    bpy.context.scene.collection.children.link(collection)
    leaf.obj.hide_viewport = leaf.obj.hide_render = how == "hidden"
    bpy.context.view_layer.layer_collection.children["Models"].exclude = how == "excluded"
    own = source.read_source(tree_with(leaf)).own
    assert len(own.models[Part.LEAF].triangles) == 12
    assert own.organ_textures[Part.LEAF][..., COLOR].mean(axis=(0, 1)) == pytest.approx(RED, abs=0.01)


@pytest.mark.parametrize(
    ("shader", "inputs", "lost"),
    [
        ("BsdfPrincipled", {"Base Color": RED, "Metallic": 1}, "metallic"),
        ("BsdfPrincipled", {"Base Color": RED, "Transmission Weight": 1}, "transmission"),
        ("BsdfPrincipled", {"Base Color": RED, "Alpha": 0.3}, "partial transparency"),
        ("BsdfPrincipled", {"Base Color": (0, 0, 0), "Emission Color": RED, "Emission Strength": 1}, "glow"),
        ("BsdfTranslucent", {"Color": RED}, "translucency"),
        ("SubsurfaceScattering", {"Color": RED}, "subsurface"),
        ("CombineXYZ", dict(enumerate(RED)), "glow"),
    ],
)
def test_any_shader_keeps_its_color_and_the_rest_is_named(shader, inputs, lost):
    leaf = Leaf()
    leaf.show(leaf.graph.add(f"ShaderNode{shader}", inputs))
    picture, warnings = exported(tree_with(leaf))
    assert picture.mean(axis=(0, 1)) == pytest.approx([*RED, 1], abs=0.01)
    assert lost in warnings


def test_both_operators_report_a_missing_image_and_what_is_left_out(tmp_path):
    leaf = Leaf()
    picture = leaf.graph.add("ShaderNodeTexImage", image=bpy.data.images.new("Gone", 1, 1))
    picture.image.source, picture.image.filepath = "FILE", str(tmp_path / "gone.png")
    back = leaf.graph.output(leaf.graph.add("ShaderNodeNewGeometry"), "Backfacing")
    leaf.show(leaf.diffuse(leaf.graph.mix_color(back, picture, RED)))
    tree_with(leaf).modifiers.new("Twist", "SIMPLE_DEFORM")
    for said in (
        warnings_of(bpy.ops.budwood.export, filepath=str(tmp_path / "a.glb")),
        warnings_of(bpy.ops.budwood.make_real),
    ):
        assert [part for part in ("gone.png", "its back", "'Twist'") if part not in said] == []


def test_own_bark_and_fruit_materials_are_baked_or_warned_of():
    tree = change(add(), season="autumn", bloom__flowers=1, bloom__fruit=1, bloom__first_year=0)
    bark, fruit = Leaf(), Leaf()
    bark.show(bark.diffuse(bark.graph.add("ShaderNodeVertexColor", layer_name="Moss")))
    tree.data.color_attributes.new("Moss", "FLOAT_COLOR", "POINT").data.foreach_set(
        "color", [*BLUE, 1] * len(tree.data.vertices)
    )
    nested_groups(fruit, None)
    tree.data.materials[0], tree.data.materials[3] = bark.material, fruit.material
    with collecting() as warnings:
        own = source.read_source(tree).own
    assert own.bark_texture[..., COLOR].mean(axis=(0, 1)) == pytest.approx(BLUE, abs=0.01)
    assert own.organ_textures[Part.FRUIT][..., ALPHA].mean() == pytest.approx(0.75, abs=0.02)
    assert any("'Mine' does not repeat" in each for each in warnings)


@pytest.mark.parametrize("scale", [2, 0.3])
def test_bark_that_is_larger_than_a_tile_is_warned_of(scale):
    tree, bark = add(age=1), Leaf()
    bark.show(bark.diffuse(bark.picture(bark.graph.vector("SCALE", bark.coordinates("UV"), scale))))
    tree.data.materials[0] = bark.material
    with collecting() as warnings:
        source.read_source(tree)
    assert ["does not repeat" in each for each in warnings] == [True] * (scale < 1)


def test_an_edited_leaf_material_is_baked_in_its_season():
    tree = add("cornus-kousa", age=2, season="autumn")
    tree.data.materials[1].node_tree.nodes.new("NodeFrame")
    red, green, _ = source.read_source(tree).own.organ_textures[Part.LEAF][..., COLOR].mean(axis=(0, 1))
    assert red > green
