"""Writing an asset as FBX, OBJ or USD, through Blender's own exporters."""

import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import bpy

from ...formats.files import check_room, companion_stem, temporary_folder
from ...formats.integrity import check_count, check_whole, why_incomplete
from ...formats.textures import encode_images
from ...models.assets.asset import Asset
from ...models.assets.engines import ENGINES
from ...models.assets.parts import Piece
from ...models.assets.rig import FRAME_RATE
from ...models.errors import BudwoodError
from ..save import blender_writing
from ..scratch import own_scene
from .materials import PLAIN_IMAGES, look_material
from .objects import add_asset

_EXPORTERS = {"fbx": "export_scene.fbx", "obj": "wm.obj_export", "usd": "wm.usd_export"}
_ENGINE_IMAGES = ("color", "normal", "orm", "translucency")
# Bytes, at most: a triangle has three corners with a normal and four UVs, and up to three points of its own.
_USD_BASE, _USD_PER_TRIANGLE, _USD_PER_INSTANCE = 2**16, 200, 100


def check_exporter(family: str) -> None:
    if family in _EXPORTERS and _settings_of(_exporter(family)) is None:
        remedy = "enable its FBX add-on" if family == "fbx" else "use an official build"
        raise BudwoodError(f"this Blender cannot write {family.upper()}; {remedy}, or write .glb")


def most_usd_bytes(pieces: Iterable[Piece], instances: int) -> int:
    return _USD_BASE + _USD_PER_TRIANGLE * sum(piece.triangle_count for piece in pieces) + _USD_PER_INSTANCE * instances


def write_through_blender(asset: Asset, path: Path, family: str) -> None:
    # Blender names an OBJ's materials after the file, and knows a format only by a suffix in lower case.
    stem, suffix, engine = companion_stem(path), path.suffix.lower(), asset.request.target
    # An FBX has no place for occlusion and translucency, so an engine gets all images as files.
    beside = family == "fbx" and bool(asset.request.engine)
    written, packed = path.with_name(stem + suffix), suffix in {".fbx", ".usdz"} and not beside
    folder = path.with_name("png" if packed else f"{stem}_{suffix[1:]}_textures")
    roles = _ENGINE_IMAGES if beside else (*PLAIN_IMAGES, *["opacity"] * (family != "usd"))
    materials = {
        look: look_material(
            look, f"{asset.name}_{look.name}", folder, encode_images(look, roles, engine if beside else ENGINES[""])
        )
        for look in asset.looks
    }
    if family == "usd":
        # In USD a whole mesh has one side or two, and Blender goes by its first material, which is the bark.
        for material in materials.values():
            material.use_backface_culling = False
    if family == "usd" and suffix != ".usda":
        _check_room_for_usd(asset, written, sum(image.stat().st_size for image in folder.iterdir()))
    # FBX names the action after the scene.
    with own_scene(f"{asset.name}_Wind") as scene:
        objects = add_asset(asset, materials, scene.collection)
        if family == "fbx" and engine.levels == "LodGroup" and asset.request.lods:
            _group_levels(objects[: len(asset.levels)], asset.name, scene.collection)
        scene.render.fps = FRAME_RATE
        scene.frame_start, scene.frame_end = 0, len(asset.rig.turns) - 1 if asset.rig else 0
        scene.frame_set(0)
        exporter = _exporter(family)
        known = _settings_of(exporter) or ()
        options = {name: value for name, value in _options(asset, packed)[family].items() if name in known}
        with blender_writing(written):
            exporter(filepath=str(written), **options)
    _check_contents(asset, written, len(list(folder.iterdir())))
    written.rename(path)
    if packed:
        shutil.rmtree(folder)


def _group_levels(levels: list[bpy.types.Object], name: str, collection: bpy.types.Collection) -> None:
    group = bpy.data.objects.new(name, None)
    group["fbx_type"], group.parent = "LodGroup", levels[0].parent
    collection.objects.link(group)
    for level in levels:
        level.parent = group


def _check_room_for_usd(asset: Asset, path: Path, image_bytes: int) -> None:
    """Blender crashes if binary USD runs out of room, and would take the user's open file with it."""
    copies = [each for level in asset.objects for each in level.copies]
    pieces = [*(piece for level in asset.objects for piece in level.pieces), *(each.model for each in copies)]
    size = most_usd_bytes(pieces, sum(len(each.ring) for each in copies))
    if path.suffix == ".usdz":
        size += image_bytes
        with temporary_folder(bpy.app.tempdir) as folder:  # where Blender writes what it then packs
            check_room(folder, size)
    check_room(path.parent, size)


def _check_contents(asset: Asset, path: Path, images: int) -> None:
    """These formats can be well formed with parts missing."""
    if path.suffix == ".obj":
        check_count(path, b"\nf ", sum(level.triangle_count for level in asset.objects))
        check_whole(path.with_suffix(".mtl"))
        check_count(path.with_suffix(".mtl"), b"_obj_textures/", images)
    elif path.suffix == ".usdz":
        with ZipFile(path) as archive:
            packed = sum(name.endswith(".png") for name in archive.namelist())
        if packed < images:
            raise why_incomplete(path)


def _options(asset: Asset, packed: bool) -> dict[str, dict[str, Any]]:
    """Under the names of every version."""
    up = asset.request.target.up
    return {
        "fbx": {
            "path_mode": "COPY" if packed else "RELATIVE",
            "embed_textures": packed,
            "axis_up": up or "Y",
            "axis_forward": "Y" if up == "Z" else "-Z",
            "colors_type": "LINEAR",
            # Engines then find no scale on the objects and, unless they are skinned, no rotation.
            "apply_scale_options": "FBX_SCALE_ALL",
            "bake_space_transform": not asset.rig,
            "use_mesh_modifiers": False,
            "mesh_smooth_type": "FACE",
            "add_leaf_bones": False,
            "bake_anim": bool(asset.rig),
            "bake_anim_use_all_actions": False,
            "bake_anim_use_nla_strips": False,
            "bake_anim_simplify_factor": 0,
        },
        "obj": {"path_mode": "RELATIVE", "export_pbr_extensions": True},
        "usd": {
            "use_instancing": bool(asset.levels[0].copies),
            "root_prim_path": f"/{asset.name}",
            "export_textures": packed,
            "export_textures_mode": "NEW" if packed else "KEEP",
            "convert_orientation": up == "Y",
            "relative_paths": True,
            "convert_world_material": False,
            "author_blender_name": False,
        },
    }


def _exporter(family: str) -> Any:
    module, name = _EXPORTERS[family].split(".")
    return getattr(getattr(bpy.ops, module), name)


def _settings_of(operator: Any) -> list[str] | None:
    """None if this Blender does not have the operator."""
    try:
        return operator.get_rna_type().properties.keys()
    except KeyError:
        return None
