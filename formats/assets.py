"""The formats that an asset can be written in, and what each can hold."""

from pathlib import Path
from typing import NamedTuple

from ..models.assets.request import Request
from ..models.errors import BudwoodError
from .files import checked_suffix


class AssetFormat(NamedTuple):
    label: str
    family: str  # the writer
    armature: bool = False


ASSET_FORMATS = {
    ".glb": AssetFormat("glTF Binary", "gltf", armature=True),
    ".gltf": AssetFormat("glTF", "gltf", armature=True),
    ".fbx": AssetFormat("FBX", "fbx", armature=True),
    ".obj": AssetFormat("Wavefront", "obj"),
    ".usdz": AssetFormat("USD Package", "usd"),
    ".usdc": AssetFormat("USD", "usd"),
    ".usda": AssetFormat("USD Text", "usd"),
    ".usd": AssetFormat("USD", "usd"),
}


def asset_format(path: Path, request: Request) -> AssetFormat:
    found = ASSET_FORMATS[checked_suffix(path, *ASSET_FORMATS)]
    if request.armature and not found.armature and not is_assembly(found.family, request):
        raise BudwoodError(f"cannot write {path}: only glTF and FBX take the armature")
    if request.engine and found.family == "obj":
        raise BudwoodError(f"cannot write {path}: for {request.target.label}, write {request.target.suffix}")
    return found


def is_assembly(family: str, request: Request) -> bool:
    """Whether the file is a Nanite assembly, which always has a skeleton."""
    return family == "usd" and request.engine == "unreal" and not request.budgeted
