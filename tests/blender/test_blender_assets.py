"""Exports that are read back, Make Real, and asset libraries."""

import json
import re
import subprocess
from collections import Counter
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
import pytest
from evaluated import add, array, change, shown
from outside import gltf_json, node_script

import budwood
from budwood.formats import files
from budwood.formats.names import species_names
from budwood.models.assets.asset import build_asset
from budwood.models.assets.request import Request
from budwood.models.assets.source import Source
from budwood.models.errors import BudwoodError
from budwood.models.steps import finish
from budwood.scene.assets import export
from budwood.scene.assets.source import full_triangles
from budwood.scene.materials.images import image_pixels

pytestmark = pytest.mark.usefixtures("addon")

SUFFIXES = [".glb", ".gltf", ".fbx", ".obj", ".usdc", ".usdz"]


def meshes():
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        if isinstance(instance.object.data, bpy.types.Mesh) and len(instance.object.data.polygons):
            yield instance.object, np.array(instance.matrix_world)


def census():
    """All that shows: triangles and UV area by material, and the bounds."""
    triangles, uv_area, points = Counter(), Counter(), []
    for obj, matrix in meshes():
        mesh = obj.data
        slots = array(mesh.loop_triangles, "material_index", 1, np.int32).ravel()
        uv = array(mesh.uv_layers[0].uv, "vector", 2)[array(mesh.loop_triangles, "loops", 3, np.int32)]
        areas = np.abs(np.linalg.det(uv[:, 1:] - uv[:, :1])) / 2
        for slot in np.unique(slots):
            name = mesh.materials[slot].name.split(".")[0]
            triangles[name] += int((slots == slot).sum())
            uv_area[name] += float(areas[slots == slot].sum())
        points.append(array(mesh.vertices, "co", 3) @ matrix[:3, :3].T + matrix[:3, 3])
    return triangles, uv_area, np.array([np.vstack(points).min(axis=0), np.vstack(points).max(axis=0)])


def image_behind(socket):
    for link in socket.links:
        if link.from_node.type == "TEX_IMAGE":
            return link.from_node.image
        return next(filter(None, map(image_behind, link.from_node.inputs)), None)
    return None


def maps(material):
    """The pixels (n, 4) of each image that the material uses."""
    shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    images = {name: image_behind(shader.inputs[name]) for name in ("Base Color", "Normal", "Roughness", "Alpha")}
    return {name: image_pixels(image).reshape(-1, 4).astype(float) for name, image in images.items() if image}


def reimport(path):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    if path.suffix in {".glb", ".gltf"}:
        bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True)
    else:
        importers = {".fbx": bpy.ops.import_scene.fbx, ".obj": bpy.ops.wm.obj_import}
        importers.get(path.suffix, bpy.ops.wm.usd_import)(filepath=str(path))


def inventory():
    kinds = [name for name, kind in bpy.data.bl_rna.properties.items() if kind.type == "COLLECTION"]
    context = bpy.context
    state = context.scene.frame_current, context.object, context.mode, context.selected_objects, context.scene
    return {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds if kind != "all_ids"}, state


def real(**options):
    tree = bpy.context.object
    assert bpy.ops.budwood.make_real(**options) == {"FINISHED"}
    assert bpy.context.object != tree
    return bpy.context.object


@pytest.mark.parametrize("triangles", [0, 600])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_export_reads_back_whole(suffix, triangles, tmp_path):
    tree = add("cornus-kousa", 3, season="autumn")
    tree.name, tree.location = "Tree", (5, 6, 7)
    path = tmp_path / "café folder" / f"Tree{suffix}"
    before = inventory()
    assert bpy.ops.budwood.export(filepath=str(path), triangles=triangles) == {"FINISHED"}
    assert inventory() == before
    tree.location = 0, 0, 0
    editable = census()
    real(triangles=triangles)
    counts, uv_areas, bounds = census()
    if not triangles:
        assert counts.total() == editable[0].total() == full_triangles(tree)
        assert bounds == pytest.approx(editable[2], abs=1e-3)

    # Files that name others must survive a move.
    reimport(path.parent.rename(tmp_path / "moved") / path.name)
    assert census()[0] == counts
    assert census()[1] == pytest.approx(uv_areas, rel=0.01)
    assert census()[2] == pytest.approx(bounds, abs=1e-3)
    bark, foliage = (maps(bpy.data.materials[f"Tree_{name}"]) for name in ("Bark", "Foliage" if triangles else "Leaf"))
    assert set(bark) == {"Base Color", "Normal", "Roughness"} == set(foliage) - {"Alpha"}
    assert bark["Base Color"][:, 0].std() > 0.01
    assert bark["Normal"][:, :2].mean(axis=0) == pytest.approx([0.5, 0.5], abs=0.03)
    assert np.ptp(foliage["Alpha"][:, 3]) > 0.9
    red, green, *_ = foliage["Base Color"].mean(axis=0)
    assert red > green, "the leaves of autumn"


@pytest.mark.slow
@pytest.mark.parametrize("name", species_names())
def test_every_species_fits_a_games_budgets(name, tmp_path):
    species, request = budwood.load_species(name), Request(15_000, lods=True, engine="web")
    chain = finish(build_asset(Source.of(species, budwood.grow(species)), request, "Tree", instances=False))
    for level, budget in zip(chain.levels, (15_000, 3_000, 750, 16), strict=True):
        assert budget / 2 <= level.triangle_count <= budget
    sizes = {}
    for suffix, engine in {"glb": "web", "usdz": "web", "fbx": "", "obj": ""}.items():
        (folder := tmp_path / suffix).mkdir()
        export.write_asset(replace(chain, request=replace(request, engine=engine)), folder / f"tree.{suffix}")
        sizes[suffix] = sum(file.stat().st_size for file in folder.rglob("*.*"))
    assert max(sizes.values()) < 8e6, sizes
    document = gltf_json(tmp_path / "glb" / "tree.glb")
    assert max(len(mesh["primitives"]) for mesh in document["meshes"]) <= 2
    assert len(document["materials"]) <= 3
    assert len(document["images"]) <= 10
    assert len(list((tmp_path / "obj").rglob("*.png"))) <= 10


@pytest.mark.parametrize("suffix", [".glb", ".usdc"])
def test_full_foliage_stays_instanced(suffix, tmp_path):
    if suffix == ".usdc" and bpy.app.version < (4, 5):
        pytest.skip("this Blender writes no PointInstancer")
    tree = add("cornus-kousa", 9)
    bpy.ops.budwood.export(filepath=str(tmp_path / f"tree{suffix}"))
    # A real triangle takes 12 bytes for its indices alone.
    assert (tmp_path / f"tree{suffix}").stat().st_size < 12 * full_triangles(tree)


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_a_chain_keeps_its_names_and_its_wind(suffix, tmp_path):
    tree = change(add("cornus-kousa", 4), wind__loop=48)
    tree.name = "Tree_LOD0"  # in the way
    options = {"triangles": 3_000, "lods": True, "armature": True}
    bpy.ops.budwood.export(filepath=str(tmp_path / f"Tree{suffix}"), **options)
    assert tree.name == "Tree_LOD0"

    def poses(first):
        for frame in (0, 12, 48):
            bpy.context.scene.frame_set(first + frame)
            obj, matrix = next(each for each in meshes() if each[0].name.endswith("LOD0"))
            yield array(obj.data.vertices, "co", 3) @ matrix[:3, :3].T + matrix[:3, 3]

    real(**options)
    swayed = list(poses(0))[1]
    reimport(tmp_path / f"Tree{suffix}")
    names = {obj.name for obj in bpy.data.objects if obj.type == "MESH"}
    assert names == {"Tree_LOD0", "Tree_LOD1", "Tree_LOD2", "Tree_LOD3", "UCX_Tree_00"}
    assert len(bpy.data.objects["Tree_LOD1"].data.uv_layers) == 4
    start, later, end = poses(round(bpy.data.actions[0].frame_range[0]))
    moved = np.linalg.norm(later - start, axis=1)
    assert moved.max() > 0.005
    assert moved[start[:, 2] < 0.02].max() < 1e-5
    assert np.allclose(start, end, atol=1e-4)
    assert np.ptp(later, axis=0) == pytest.approx(np.ptp(swayed, axis=0), abs=1e-3)


def test_gltf_passes_the_khronos_validator(cli, tmp_path):
    validator = node_script("validate_gltf.cjs", "gltf-validator")
    cases = {
        "full.glb": "cornus-kousa --age 7",
        "a b.gltf": "pinus-sylvestris --age 3 --triangles 500",
        "chain.glb": "cornus-kousa --age 4 --season winter --lods --armature",
        "web.glb": "cornus-kousa --age 5 --triangles 4000 --lods --engine web",
        "godot.gltf": "picea-abies --age 5 --triangles 2000 --lods --engine godot",
    }
    for name, arguments in cases.items():
        assert cli("grow", *arguments.split(), "-o", tmp_path / name)[0] == 0
        report = json.loads(subprocess.check_output([*validator, tmp_path / name]))
        assert [issue for issue in report["issues"]["messages"] if issue["severity"] == 0] == []
        assert report["info"]["totalTriangleCount"] > 400
    materials = gltf_json(tmp_path / "full.glb")["materials"]
    assert {each["name"]: each["doubleSided"] for each in materials}.items() >= {"full_Leaf": True}.items()


def test_own_models_and_materials_are_baked(tmp_path):
    from budwood.scene.nodes.graph import fresh_graph
    from budwood.scene.nodes.modifier import find_modifier, set_input

    def checkered(name, color, socket):
        material = bpy.data.materials.new(name)
        graph = fresh_graph(material)
        place = graph.output(graph.add("ShaderNodeTexCoord"), "UV")
        squares = graph.output(graph.add("ShaderNodeTexChecker", {"Vector": place, "Scale": 4}), 1)
        shader = graph.add("ShaderNodeBsdfPrincipled", {"Base Color": color, socket: squares})
        graph.add("ShaderNodeOutputMaterial", {"Surface": shader})
        return material

    bpy.ops.mesh.primitive_plane_add(size=0.1)
    leaf = bpy.context.object
    leaf.data.materials.append(checkered("Mine", (0.8, 0, 0), "Alpha"))
    tree = add()
    tree.data.materials[0] = checkered("Paint", (0, 0, 0.8), "Roughness")
    set_input(find_modifier(tree), "Leaf Object", leaf)
    leaves, before = shown(tree).count("Mine"), inventory()
    bpy.ops.budwood.export(filepath=str(tmp_path / "Tree.glb"))
    assert inventory() == before
    reimport(tmp_path / "Tree.glb")
    assert census()[0]["Tree_Leaf"] == 2 * leaves > 0
    bark, foliage = (maps(bpy.data.materials[name]) for name in ("Tree_Bark", "Tree_Leaf"))
    assert bark["Base Color"].mean(axis=0) == pytest.approx([0, 0, 0.9, 1], abs=0.03)
    assert bark["Roughness"][:, 1].std() == pytest.approx(0.5, abs=0.03)
    assert foliage["Base Color"].mean(axis=0) == pytest.approx([0.9, 0, 0, 0.5], abs=0.03)


def test_exporting_curves_from_edit_mode_changes_nothing(tmp_path):
    change(add(), wood__output="curves")
    bpy.ops.object.mode_set(mode="EDIT")
    before = inventory()
    assert bpy.ops.budwood.export(filepath=str(tmp_path / "tree"), format=".fbx", armature=True) == {"FINISHED"}
    assert inventory() == before
    assert [path.name for path in tmp_path.iterdir()] == ["tree.fbx"]


@pytest.mark.parametrize("suffix", [".obj", ".gltf", ".usda"])
def test_companion_files_have_plain_names_of_their_own(suffix, tmp_path):
    add()
    names = [f"{stem}{suffix}" for stem in ("my tree", "my_tree", "oak, 'old' #2", "дуб", "бук", "-o")]
    counts = []
    for number, name in enumerate(names, 1):
        bpy.ops.budwood.export(filepath=str(tmp_path / name))
        others = [path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*") if path.name not in names]
        counts.append(len(others))
        assert len(others) == number * counts[0] > 0
        assert all(re.fullmatch(r"\w[\w./-]+", other, re.ASCII) for other in others)
        named = re.findall(
            r'(?:^mtllib |"uri":"|file = @(?:\./)?)([^"@\n]+)', (tmp_path / name).read_text("utf-8"), re.MULTILINE
        )
        assert named
        assert set(named) <= set(others)


@pytest.mark.parametrize("triangles", [0, 100, 600])
def test_usd_foliage_is_two_sided(triangles, tmp_path):
    add("cornus-kousa", 3)
    bpy.ops.budwood.export(filepath=str(tmp_path / "tree.usda"), triangles=triangles)
    text = (tmp_path / "tree.usda").read_text(encoding="utf-8")
    assert text.count("doubleSided = 1") == len(re.findall(r"faceVertexCounts = \[\d", text)) > 0


def test_a_usdz_export_leaves_the_working_folder_as_it_was(tmp_path, monkeypatch):
    add()
    monkeypatch.chdir(tmp_path)
    bpy.ops.budwood.export(filepath=str(tmp_path / "tree.usdz"))
    assert Path.cwd() == tmp_path


def test_a_failed_export_keeps_the_old_files(tmp_path):
    add()
    bpy.ops.budwood.export(filepath=str(tmp_path / "tree.obj"))
    (tmp_path / "tree.mtl").unlink()
    (tmp_path / "tree.mtl").mkdir()

    def state():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}, inventory()

    change(bpy.context.object, age=4, time_of_year=0.8)
    before = state()
    with pytest.raises(RuntimeError, match=r"tree\.mtl: it is a folder"):
        bpy.ops.budwood.export(filepath=str(tmp_path / "tree.obj"))
    assert state() == before


def test_files_that_were_already_moved_go_back(tmp_path, monkeypatch):
    for name in ("tree.obj", "tree.mtl"):
        (tmp_path / name).write_text("old")
    move = Path.replace

    def failing(path, target):
        if target == tmp_path / "tree.obj":
            raise PermissionError(13, "In use")
        return move(path, target)

    def write():
        with files.replacing_with_companions(tmp_path / "tree.obj") as path:
            for suffix in (".obj", ".mtl", ".png"):
                path.with_suffix(suffix).write_text("new")

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(BudwoodError, match="In use"):
        write()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"tree.obj": "old", "tree.mtl": "old"}


def test_a_missing_exporter_is_named(tmp_path):
    bpy.ops.preferences.addon_disable(module="io_scene_fbx")
    try:
        with pytest.raises(BudwoodError, match="this Blender cannot write FBX"):
            export.check_export(tmp_path / "tree.fbx", export.Request())
    finally:
        bpy.ops.preferences.addon_enable(module="io_scene_fbx")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("-o tree.obj --armature", "only glTF and FBX"),
        ("-o tree.csv --lods", "a skeleton has no"),
        ("-o tree.glb --triangles 3", "from 8"),
        ("-o tree.obj --engine unity", "for Unity, write .fbx"),
        ("-o tree.blend --engine web", "for Web, write .glb"),
        ("-o tree.glb --engine unrael", "unreal"),
        ("-o tree.stl", "must end in"),
    ],
)
def test_bad_requests(cli, arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, _, error = cli("grow", "h-model", *arguments.split())
    assert (status, cause in error, list(tmp_path.iterdir())) == (2, True, [])


def test_make_real_takes_the_trees_place():
    tree = add()
    tree.location, tree.rotation_euler.z = (1, 2, 3), 1
    child = bpy.data.objects.new("Swing", None)
    child.parent = tree
    bounds = census()[2]
    made = real(keep_original=False)
    assert census()[2] == pytest.approx(bounds, abs=1e-3)
    assert (child.parent, len(made.modifiers), len(bpy.data.meshes), len(bpy.data.node_groups)) == (made, 0, 1, 0)
    assert not made.data.validate()


@pytest.mark.parametrize("season", ["spring", "summer", "winter"])
def test_make_real_has_the_triangles_that_were_foreseen(season):
    foreseen = full_triangles(add("cornus-kousa", 5, season=season))
    assert len(real().data.loop_triangles) == foreseen


def test_the_live_count_follows_the_tree():
    tree = add("cornus-kousa", 3)
    for changes in ({}, {"time_of_year": 0}, {"wood__detail": 2}, {"seed": 5}):
        assert full_triangles(change(tree, **changes)) == census()[0].total()


@pytest.mark.parametrize("triangles", [0, 500])
def test_a_library_has_previews_and_catalogs(triangles, tmp_path):
    (tmp_path / "mine.toml").write_text('name = "Mine: a/b"\nage = 3')
    catalogs = tmp_path / "blender_assets.cats.txt"
    theirs = "VERSION 1\n\n313ea471-7c81-4de6-af81-fb04c3535d0e:Rocks:Rocks\n"
    catalogs.write_text(theirs)
    add(age=1).name = "Mine: a/b 1"
    before, path = inventory(), tmp_path / "trees.blend"
    bpy.ops.budwood.build_library(
        filepath=str(path), species=str(tmp_path / "mine.toml"), variants=2, triangles=triangles
    )
    assert inventory() == before
    assert catalogs.read_text().startswith(theirs)

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(str(path), assets_only=True) as (source, target):
        assert sorted(source.objects) == ["Mine: a/b 1", "Mine: a/b 2"]
        target.objects = source.objects
    for obj in target.objects:
        bpy.context.collection.objects.link(obj)
        assert f"{obj.asset_data.catalog_id}:Trees/Broadleaves/Mine a b:" in catalogs.read_text()
        assert 0.003 < np.mean(obj.preview.image_pixels_float[:][3::4]) < 0.9
        assert bool(obj.modifiers) != bool(triangles)
    assert any("Leaf" in name or "Foliage" in name for name in census()[0])
