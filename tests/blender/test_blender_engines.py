"""Exports for each game engine, read back as far as that can be done without the engine."""

import json
import re

import bpy
import numpy as np
import pytest
from evaluated import add, triangles
from outside import gltf_json, in_other_python
from PIL import Image

pytestmark = pytest.mark.usefixtures("addon")

CHAIN = {"triangles": 3_000, "lods": True}
LEVELS = [f"Tree_LOD{number}" for number in range(4)]


def export(path, **options):
    assert bpy.ops.budwood.export(filepath=str(path), **options) == {"FINISHED"}
    return path


def read_fbx(path):
    """Its up axis; and for each model, its kind of attribute, its parent and its number of materials."""
    from io_scene_fbx import parse_fbx

    sections = {each.id: each.elems for each in parse_fbx.parse(str(path))[0].elems}
    settings = {each.props[0]: each.props[-1] for each in sections[b"GlobalSettings"][1].elems}
    objects = {each.props[0]: each for each in sections[b"Objects"]}
    links = [each.props[1:3] for each in sections[b"Connections"]]
    names = {key: each.props[1].partition(b"\0")[0].decode() for key, each in objects.items() if each.id == b"Model"}
    return "XYZ"[settings[b"UpAxis"]], {
        name: (
            next(
                (objects[a].props[2].decode() for a, b in links if b == key and objects[a].id == b"NodeAttribute"), ""
            ),
            next(names.get(b) for a, b in links if a == key),
            sum(b == key and objects[a].id == b"Material" for a, b in links),
        )
        for key, name in names.items()
    }


def test_unreal_and_unity_get_their_names_axes_and_maps(tmp_path):
    add("cornus-kousa", 4)
    (up, models), (unity_up, unity_models) = (
        read_fbx(export(tmp_path / engine / "Tree.fbx", engine=engine, **CHAIN)) for engine in ("unreal", "unity")
    )
    materials = dict(zip(LEVELS, (2, 2, 2, 1), strict=True))
    assert (up, unity_up) == ("Z", "Y")
    assert models == {"Tree": ("LodGroup", None, 0), "UCX_Tree_LOD0_00": ("", None, 0)} | {
        name: ("", "Tree", count) for name, count in materials.items()
    }
    assert unity_models == {name: ("", None, count) for name, count in materials.items()}

    def maps(name):
        paths = (tmp_path / engine / "Tree_fbx_textures" / f"Tree_{name}.png" for engine in ("unreal", "unity"))
        return (np.asarray(Image.open(path), int) for path in paths)

    down, upward = maps("Bark_normal")
    assert upward[..., 1].std() > 2
    assert np.abs(down - upward * (1, -1, 1) - (0, 255, 0)).max() <= 6
    orm, mask_map = maps("Foliage_orm")
    assert np.array_equal(orm[..., 0], mask_map[..., 1])
    assert np.abs(orm[..., 1] + mask_map[..., 3] - 255).max() <= 8
    assert len(list((tmp_path / "unreal" / "Tree_fbx_textures").iterdir())) == 9


def test_godot_gets_no_instances_and_a_scene_that_switches_levels(tmp_path):
    add("cornus-kousa", 4)
    assert "extensionsRequired" in gltf_json(export(tmp_path / "any.glb"))
    assert "extensionsRequired" not in gltf_json(export(tmp_path / "full.glb", engine="godot"))
    document = gltf_json(export(tmp_path / "Tree.glb", engine="godot", **CHAIN))
    assert [node["name"] for node in document["nodes"]] == [*LEVELS, "Tree-convcolonly"]
    assert "material" not in document["meshes"][-1]["primitives"][0]
    scene = (tmp_path / "Tree.tscn").read_text(encoding="utf-8")
    ranges = re.findall(r'name="(\w+)" parent="."]\n\w+_begin = (.+)\n\w+_end = (.+)', scene)
    names, begins, ends = zip(*ranges, strict=True)
    assert 'path="Tree.glb"' in scene
    assert (list(names), begins[1:], float(begins[0]), float(ends[-1])) == (LEVELS, ends[:-1], 0, 0)
    assert (np.diff(np.array(begins, float)) > 0).all()


def test_a_web_viewer_shows_only_the_first_level(tmp_path):
    add("cornus-kousa", 4)
    document = gltf_json(export(tmp_path / "Tree.glb", engine="web", **CHAIN))
    (first,) = (document["nodes"][number] for number in document["scenes"][0]["nodes"])
    assert [
        each["name"] for each in (first, *(document["nodes"][n] for n in first["extensions"]["MSFT_lod"]["ids"]))
    ] == LEVELS
    foliage = next(each for each in document["materials"] if each["name"] == "Tree_Foliage")
    assert "occlusionTexture" in foliage
    assert "diffuseTransmissionColorTexture" in foliage["extensions"]["KHR_materials_diffuse_transmission"]


def test_unreals_usd_is_an_assembly_of_clusters_on_a_skeleton(tmp_path):
    tree = add("quercus-serrata", 11)
    if bpy.app.version < (4, 4) and not bpy.app.binary_path:
        with pytest.raises(RuntimeError, match="library for USD"):
            export(tmp_path / "Tree.usdc", engine="unreal")
        return
    points = triangles(tree, "Leaf").reshape(-1, 3)
    found = in_other_python("check_usd.py", export(tmp_path / "Tree.usdc", engine="unreal"))
    assert (found["errors"], found["up"], found["mesh type"]) == ([], "Z", "skeletalMesh")
    assert "NaniteAssemblyRootAPI" in found["schemas"]["/Tree"]
    assert "NaniteAssemblySkelBindingAPI" in found["schemas"][found["instancers"][0]]
    assert set(found["prototypes"]) == {"SkelRoot"}
    assert found["instances"] > 4 * len(found["prototypes"])
    assert set(found["bindJoints"]) <= set(found["joints"])
    weights = np.reshape(found["bindJointWeights"], (found["instances"], found["element size"]))
    assert weights.sum(axis=1) == pytest.approx(1)
    # Not exactly, as no cluster is mirrored.
    assert np.array(found["bounds"]) == pytest.approx(np.array([points.min(axis=0), points.max(axis=0)]), abs=0.2)
    wind = json.loads((tmp_path / "Tree_wind.json").read_text(encoding="utf-8"))
    groups = {each["JointName"]: wind["SimulationGroups"][each["SimulationGroupIndex"]] for each in wind["Joints"]}
    assert list(groups) == [path.rpartition("/")[2] for path in found["joints"]]
    assert (groups["Base"]["Influence"], groups["Trunk1"]["bIsTrunkGroup"], groups["Limb1"]["bIsTrunkGroup"]) == (
        0,
        True,
        False,
    )


@pytest.mark.parametrize(
    ("name", "options", "up"), [("a.usdc", {}, "Z"), ("b.usda", CHAIN, "Z"), ("c.usdz", {"engine": "web"}, "Y")]
)
def test_usd_passes_usd_cores_checks(name, options, up, tmp_path):
    add("cornus-kousa", 3)
    found = in_other_python("check_usd.py", export(tmp_path / name, **options))
    assert found["validators"] > 10
    assert (found["errors"], found["up"]) == ([], up)
    assert not (options and found["instancers"])
    assert np.argmax(found["bounds"][1]) == "XYZ".index(up)
