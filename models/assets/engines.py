"""What each game engine expects of an asset. docs/assets.md gives the sources."""

from typing import NamedTuple


class Engine(NamedTuple):
    label: str
    suffix: str  # of the format that suits it best
    collider: str  # its name, from those of the `asset` and of its first `level`; nothing for no collider
    instances: tuple[str, ...] = ()  # the families of formats from which it reads them
    up: str = ""  # the axis, in FBX and USD; nothing for Blender's usual one in each
    green_down: bool = False  # in normal maps beside an FBX, as DirectX has it
    mask_map: bool = False  # occlusion and smoothness in green and alpha, in place of glTF's order
    levels: str = "names"  # how they are grouped


ENGINES = {
    "": Engine("None", ".glb", "UCX_{asset}_00", instances=("gltf", "usd")),
    "unreal": Engine("Unreal", ".fbx", "UCX_{level}_00", ("usd",), up="Z", green_down=True, levels="LodGroup"),
    "unity": Engine("Unity", ".fbx", "", up="Y", mask_map=True),
    "godot": Engine("Godot", ".glb", "{asset}-convcolonly", up="Y", levels="visibility ranges"),
    "web": Engine("Web", ".glb", "{asset}_Collider", ("gltf",), up="Y", levels="MSFT_lod"),
}
ENGINE_NAMES = tuple(filter(None, ENGINES))
