"""Writing a tree in the format that a file's name asks for."""

from pathlib import Path

from ..formats.assets import ASSET_FORMATS, asset_format
from ..formats.files import check_writable, checked_suffix, replacing, replacing_with_companions
from ..formats.gltf import write_gltf
from ..formats.mtg.write import write_mtg
from ..formats.skeleton_table import write_skeleton
from ..models.assets.asset import build_asset
from ..models.assets.request import Request
from ..models.assets.source import Source
from ..models.errors import BudwoodError
from ..models.parameters import Species
from ..models.steps import Steps
from ..models.tree.skeleton import Skeleton
from .blender import empty_scene
from .meter import Meter, metered
from .tree import Tree

_SKELETON_WRITERS = {".csv": write_skeleton, ".mtg": write_mtg}


def check_output(path: Path, request: Request) -> str:
    """Refuse what cannot be written, before any work is done. Returns the suffix in lower case."""
    suffix = checked_suffix(path, *ASSET_FORMATS, ".mtg", ".blend", ".csv")
    if suffix in _SKELETON_WRITERS and request != Request():
        raise BudwoodError("a skeleton has no triangles, detail levels, armature or engine")
    if suffix == ".blend" and request.engine:
        raise BudwoodError(f"cannot write {path}: for {request.target.label}, write {request.target.suffix}")
    if suffix in ASSET_FORMATS:
        asset_format(path, request)
    check_writable(path)
    return suffix


def needs_blender(suffix: str) -> bool:
    return suffix not in _SKELETON_WRITERS and (suffix == ".blend" or ASSET_FORMATS[suffix].family != "gltf")


def write_tree(tree: Tree, path: Path, request: Request) -> None:
    """It is grown here if it has no skeleton. A format that `needs_blender` replaces its open file."""
    suffix = check_output(path, request)
    if suffix in _SKELETON_WRITERS:
        skeleton = tree.grown()
        with replacing(path) as scratch, Meter("Writing", logged=False):
            _SKELETON_WRITERS[suffix](skeleton, scratch)
    elif suffix == ".blend":
        _write_blend(tree, path, request)
    elif not needs_blender(suffix):
        metered("Exporting", _exporting_gltf(tree.species, tree.grown(), path, request))
    else:
        with empty_scene():
            from ..scene.assets.export import check_export, exporting

            check_export(path, request)
            metered("Exporting", exporting(Source.of(tree.species, tree.grown()), request, path))


def _exporting_gltf(species: Species, skeleton: Skeleton, path: Path, request: Request) -> Steps[None]:
    asset = yield from build_asset(Source.of(species, skeleton), request.written_as("gltf"), path.stem, instances=True)
    with replacing_with_companions(path) as scratch:
        write_gltf(asset, scratch)


def _write_blend(tree: Tree, path: Path, request: Request) -> None:
    with replacing(path) as scratch, empty_scene() as scene:
        from ..scene.assets.real import add_real
        from ..scene.save import save_blend

        if request == Request():
            obj = tree.add(scene)
        else:
            steps = build_asset(Source.of(tree.species, tree.grown()), request, path.stem, instances=False)
            obj = add_real(metered("Exporting", steps), scene.collection)[0]
        with Meter("Saving", logged=False):
            save_blend(obj, scratch)
