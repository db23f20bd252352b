"""Writing an asset as glTF 2.0.

Blender's exporter takes four seconds for every 10,000 instances, and an oak has half a million.
"""

import json
import struct
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..models.assets.asset import Asset
from ..models.assets.parts import Copies, Level, Look, Piece
from ..models.assets.rig import FRAME_RATE, Rig, quaternions
from ..models.assets.texture import ALPHA, CUTOFF
from ..models.errors import LimitError
from ..models.numeric.arrays import Array
from ..models.numeric.rotations import euler_quaternions
from .files import companion_stem
from .godot import write_level_scene
from .textures import TRANSMITTED, encode_images

_INSTANCING, _SPECULAR = "EXT_mesh_gpu_instancing", "KHR_materials_specular"
_TRANSLUCENCY, _LEVELS = "KHR_materials_diffuse_transmission", "MSFT_lod"
_VIEW_HEIGHT = 0.93  # meters that a picture of 50° shows for each meter of distance
_COMPONENTS = {"uint8": 5121, "uint16": 5123, "uint32": 5125, "float32": 5126}
_TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
_VERTICES, _INDICES = 34962, 34963


def write_gltf(asset: Asset, path: Path) -> None:
    """A `.glb`, or a `.gltf` with a `.bin` beside it."""
    document = _Document(asset)
    if document.length > 2**32 - 2**24:
        raise LimitError("the tree passes glTF's limit of 4 GB; give a budget of triangles")
    buffer: dict[str, Any] = {"byteLength": document.length}
    binary = path.suffix.lower() == ".glb"
    if not binary:
        buffer["uri"] = f"{companion_stem(path)}.bin"
    text = json.dumps(document.json | {"buffers": [buffer]}, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    with (path if binary else path.with_name(buffer["uri"])).open("wb") as stream:
        if binary:
            stream.write(struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + document.length, len(text), b"JSON"))
            stream.write(text + struct.pack("<I4s", document.length, b"BIN\0"))
        stream.writelines(document.blocks)
    if not binary:
        path.write_bytes(text)
    write_level_scene(asset, path)


def _y_up(vectors: Array) -> Array:
    return vectors[..., [0, 2, 1]] * np.array([1, 1, -1], np.float32)


class _Document:
    def __init__(self, asset: Asset) -> None:
        self._asset = asset
        self.blocks: list[Any] = []
        self.length = 0
        self.json: dict[str, Any] = {
            "asset": {"version": "2.0", "generator": f"Budwood {__version__}"},
            "extensionsUsed": [],
            "samplers": [{"magFilter": 9729, "minFilter": mode} for mode in (9987, 9729)],  # mipmapped, and not
            "scene": 0,
        }
        self._materials = {look: self._material(look) for look in asset.looks}
        roots = [self._skin(asset.rig)] if asset.rig else []
        nodes = [self._node(level) for level in asset.objects]
        roots += self._grouped(nodes) if asset.request.lods and asset.request.target.levels == _LEVELS else nodes
        self.json["scenes"] = [{"name": asset.name, "nodes": roots}]
        if any(level.copies for level in asset.levels):
            # Required, so that a program without it says so, and does not show a bare tree.
            self.json["extensionsRequired"] = [_INSTANCING]
            self.json["extensionsUsed"].append(_INSTANCING)

    def _grouped(self, nodes: list[int]) -> list[int]:
        """Only the first level is in the scene, which is all that a viewer shows unless it switches levels."""
        first, distances = self.json["nodes"][nodes[0]], self._asset.distances
        if lighter := nodes[1 : len(distances)]:
            covers = [(self._asset.height / (_VIEW_HEIGHT * distance)) ** 2 for distance in distances[1:]]
            first["extensions"] = {_LEVELS: {"ids": lighter}}
            first["extras"] = {"MSFT_screencoverage": [*covers, 0], "distances": distances}
            self.json["extensionsUsed"].append(_LEVELS)
        return nodes[:1]

    def _add(self, kind: str, **entry: Any) -> int:
        self.json.setdefault(kind, []).append(entry)
        return len(self.json[kind]) - 1

    def _view(self, data: bytes | memoryview, **more: int) -> int:
        self.blocks += [data, bytes(-len(data) % 4)]
        offset, self.length = self.length, self.length + len(data) + -len(data) % 4
        return self._add("bufferViews", buffer=0, byteOffset=offset, byteLength=len(data), **more)

    def _accessor(self, values: Array, target: int = 0, bounds: bool = False) -> int:
        values = np.ascontiguousarray(values, values.dtype if values.dtype.kind == "u" else np.float32)
        values = values.reshape(len(values), -1)
        return self._add(
            "accessors",
            bufferView=self._view(values.data.cast("B"), **({"target": target} if target else {})),
            componentType=_COMPONENTS[values.dtype.name],
            type=_TYPES[values.shape[1]],
            count=len(values),
            **({"min": values.min(axis=0).tolist(), "max": values.max(axis=0).tolist()} if bounds else {}),
        )

    def _material(self, look: Look) -> int:
        name, textures = f"{self._asset.name}_{look.name}", {}
        # glTF cannot carry mipmaps that keep their cover, and in plain ones sparse twigs fail the alpha test.
        sparse = look.cutout and look.texture[..., ALPHA].mean() < 0.6
        # Its normal maps have green up for every engine, and an engine's importer turns them.
        for role, data in encode_images(look, ("color", "normal", "orm", "translucency")).items():
            image = self._add("images", name=f"{name}_{role}", mimeType="image/png", bufferView=self._view(data))
            textures[role] = {"index": self._add("textures", source=image, sampler=int(sparse and role == "color"))}
        surface = {"baseColorTexture": textures["color"], "metallicFactor": 0}
        extensions: dict[str, Any] = {_SPECULAR: {"specularFactor": look.specular}}
        more: dict[str, Any] = {"alphaMode": "MASK", "alphaCutoff": CUTOFF} if look.cutout else {}
        if "orm" in textures:
            surface["metallicRoughnessTexture"] = more["occlusionTexture"] = textures["orm"]
        if "translucency" in textures:
            extensions[_TRANSLUCENCY] = {
                "diffuseTransmissionFactor": TRANSMITTED,
                "diffuseTransmissionColorTexture": textures["translucency"],
            }
        self.json["extensionsUsed"] = list(dict.fromkeys([*self.json["extensionsUsed"], *extensions]))
        return self._add(
            "materials",
            name=name,
            pbrMetallicRoughness=surface,
            normalTexture=textures["normal"],
            doubleSided=look.two_sided,
            extensions=extensions,
            **more,
        )

    def _node(self, level: Level) -> int:
        rig = self._asset.rig if level in self._asset.levels else None
        mesh = self._add("meshes", name=level.name, primitives=[self._primitive(p, rig) for p in level.pieces])
        more: dict[str, Any] = {"skin": 0} if rig else {}
        if level.copies:
            more["children"] = [self._instances(copies, number) for number, copies in enumerate(level.copies)]
        return self._add("nodes", name=level.name, mesh=mesh, **more)

    def _primitive(self, piece: Piece, rig: Rig | None = None) -> dict[str, Any]:
        # An image's first row is its top here. The wind's numbers are no places in an image, and stay as they are.
        columns = {"NORMAL": _y_up(piece.normal), "TEXCOORD_0": piece.uv * (1, -1) + (0, 1)}
        winds = self._asset.wind_at(piece)
        columns |= {f"TEXCOORD_{1 + number}": winds[:, number] for number in range(3)}
        # A vertex color darkens the surface. An engine needs that, and a path tracer finds the crown's shade itself.
        if self._asset.request.engine and self._asset.request.budgeted:
            shade = self._asset.occlusion_at(piece)[:, None] * (1, 1, 1, 0) + (0, 0, 0, 1)
            columns["COLOR_0"] = np.rint(255 * shade).astype(np.uint8)
        if rig:
            columns |= {"JOINTS_0": rig.joints[piece.ring], "WEIGHTS_0": rig.weights[piece.ring]}
        attributes = {"POSITION": self._accessor(_y_up(piece.position), _VERTICES, bounds=True)}
        attributes |= {name: self._accessor(values, _VERTICES) for name, values in columns.items()}
        if "COLOR_0" in attributes:
            self.json["accessors"][attributes["COLOR_0"]]["normalized"] = True
        indices = piece.triangles.ravel().astype(np.uint16 if len(piece.position) < 2**16 - 1 else np.uint32)
        material = {"material": self._materials[piece.look]} if piece.look in self._materials else {}
        return {"attributes": attributes, "indices": self._accessor(indices, _INDICES), **material}

    def _instances(self, copies: Copies, number: int) -> int:
        turns, winds = euler_quaternions(copies.rotation), self._asset.winds[copies.ring]
        columns = {
            "TRANSLATION": _y_up(copies.position),
            "ROTATION": np.column_stack([_y_up(turns[:, :3]), turns[:, 3]]),
            "SCALE": copies.scale[:, [0, 2, 1]],
            "_WIND_TRUNK": winds[:, 0, 0],
            "_WIND_LIMB_TWIG": winds[:, 1:],
        }
        name = f"{self._asset.name}_{copies.model.look.name}_{number}"
        return self._add(
            "nodes",
            name=name,
            mesh=self._add("meshes", name=name, primitives=[self._primitive(copies.model)]),
            extensions={_INSTANCING: {"attributes": {key: self._accessor(each) for key, each in columns.items()}}},
        )

    def _skin(self, rig: Rig) -> int:
        """The bones are the first nodes, and at rest have the tree's own axes."""
        heads, count = _y_up(rig.head), len(rig.names)
        for bone, (name, parent) in enumerate(zip(rig.names, rig.parent.tolist(), strict=True)):
            children = np.flatnonzero(rig.parent == bone).tolist()
            offset = (heads[bone] - heads[parent] * (parent >= 0)).tolist()
            self._add("nodes", name=name, translation=offset, **({"children": children} if children else {}))
        inverses = np.tile(np.eye(4), (count, 1, 1))
        inverses[:, 3, :3] = -heads
        self._add("skins", joints=list(range(count)), skeleton=0, inverseBindMatrices=self._accessor(inverses))
        rotations = quaternions(_y_up(rig.turns))
        times = self._accessor(np.arange(len(rig.turns)) / FRAME_RATE, bounds=True)
        self._add(
            "animations",
            name="Wind",
            samplers=[{"input": times, "output": self._accessor(rotations[:, bone])} for bone in range(1, count)],
            channels=[{"sampler": n - 1, "target": {"node": n, "path": "rotation"}} for n in range(1, count)],
        )
        return self._add("nodes", name=f"{self._asset.name}_Rig", children=[0])
