"""The formats that an asset can be written in, and what each can hold."""

from pathlib import Path
from typing import NamedTuple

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


def asset_format(path: Path, armature: bool) -> AssetFormat:
    found = ASSET_FORMATS[checked_suffix(path, *ASSET_FORMATS)]
    if armature and not found.armature:
        raise BudwoodError(f"cannot write {path}: only glTF and FBX take the armature")
    return found
