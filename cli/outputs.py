"""Writing a tree in the format that a file's name asks for."""

from pathlib import Path

from ..formats.assets import ASSET_FORMATS, asset_format
from ..formats.files import check_writable, checked_suffix, replacing, replacing_with_companions
from ..formats.gltf import write_gltf
from ..formats.skeleton_table import write_skeleton
from ..models.assets.asset import build_asset
from ..models.assets.request import Request
from ..models.assets.source import Source
from ..models.errors import BudwoodError
from ..models.parameters import Species
from ..models.steps import finish
from .blender import empty_scene
from .growing import add, grown


def write_tree(tree: Species, path: Path, request: Request, preset: str = "") -> None:
    suffix = checked_suffix(path, ".blend", *ASSET_FORMATS, ".csv")
    check_writable(path)
    if suffix == ".csv":
        if request != Request():
            raise BudwoodError("a skeleton has no triangles, detail levels or armature")
        with replacing(path) as scratch:
            write_skeleton(grown(tree), scratch)
    elif suffix == ".blend":
        _write_blend(tree, path, request, preset)
    elif asset_format(path, request.armature).family == "gltf":
        asset = finish(build_asset(Source.of(tree, grown(tree)), request, path.stem, instances=True))
        with replacing_with_companions(path) as scratch:
            write_gltf(asset, scratch)
    else:
        with empty_scene():
            from ..scene.assets.export import check_export, exporting

            check_export(path, request)
            finish(exporting(Source.of(tree, grown(tree)), request, path))


def _write_blend(tree: Species, path: Path, request: Request, preset: str) -> None:
    with replacing(path) as scratch, empty_scene() as scene:
        from ..scene.assets.real import add_real
        from ..scene.save import save_blend

        if request == Request():
            save_blend(add(tree, scene, preset), scratch)
        else:
            asset = finish(build_asset(Source.of(tree, grown(tree)), request, path.stem, instances=False))
            save_blend(add_real(asset, scene.collection)[0], scratch)
