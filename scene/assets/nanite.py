"""Writing a Nanite assembly as USD, with the library that Blender brings. Blender's exporter cannot bind instances."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...formats.dynamic_wind import dynamic_wind_text
from ...formats.files import companion_stem
from ...formats.textures import encode_images
from ...models.assets.assembly import Assembly
from ...models.assets.parts import Look, Piece
from ...models.assets.texture import CUTOFF
from ...models.numeric.arrays import Array
from ...models.numeric.rotations import euler_quaternions

if hasattr(bpy.utils, "expose_bundled_modules"):
    bpy.utils.expose_bundled_modules()

from pxr import Gf, Sdf, Usd, UsdGeom, UsdShade, UsdSkel, Vt

_TYPES, _ASSEMBLY = Sdf.ValueTypeNames, "unreal:naniteAssembly"
_BONES_AT_A_POINT = 3


def write_assembly(assembly: Assembly, path: Path) -> None:
    """With its images in a folder, and its wind file, beside it."""
    stem = companion_stem(path)
    stage = Usd.Stage.CreateInMemory()
    UsdGeom.SetStageUpAxis(stage, UsdGeom.Tokens.z)
    UsdGeom.SetStageMetersPerUnit(stage, 1)
    root = UsdGeom.Xform.Define(stage, f"/{assembly.name}").GetPrim()
    stage.SetDefaultPrim(root)
    root.AddAppliedSchema("NaniteAssemblyRootAPI")
    Usd.ModelAPI(root).SetKind("group")
    root.CreateAttribute(f"{_ASSEMBLY}:meshType", _TYPES.Token, False, Sdf.VariabilityUniform).Set("skeletalMesh")

    folder = path.with_name(f"{stem}_{path.suffix[1:].lower()}_textures")
    shelf = UsdGeom.Scope.Define(stage, f"{root.GetPath()}/Materials").GetPrim()
    materials = {look: _material(shelf, look, f"{assembly.name}_{look.name}", folder) for look in assembly.looks}

    rig, bones = assembly.rig, list[str]()
    for name, parent in zip(rig.names, rig.parent.tolist(), strict=True):
        bones.append(f"{bones[parent]}/{name}" if parent >= 0 else name)
    skeleton = _skeleton(root, f"{assembly.name}_Wood", bones, rig.head, rig.parent)
    root.CreateRelationship(f"{_ASSEMBLY}:skeleton").SetTargets([skeleton.GetPath()])
    for piece in assembly.base:
        _mesh(skeleton, piece, materials, rig.joints[piece.ring], rig.weights[piece.ring])
    if assembly.parts:
        _instancer(root, assembly, bones, materials)
    stage.GetRootLayer().Export(str(path))
    path.with_name(f"{stem}_wind.json").write_text(dynamic_wind_text(rig), encoding="utf-8", newline="\n")


def _instancer(root: Any, assembly: Assembly, bones: list[str], materials: dict[Look, Any]) -> None:
    stage, placed = root.GetStage(), assembly.placements
    instancer = UsdGeom.PointInstancer.Define(stage, f"{root.GetPath()}/Clusters")
    shelf = UsdGeom.Scope.Define(stage, f"{instancer.GetPath()}/Prototypes").GetPrim()
    for number, pieces in enumerate(assembly.parts):
        # A part of a skeletal assembly must be a skeletal mesh itself.
        skeleton = _skeleton(shelf, f"{assembly.name}_Part{number}", ["Part"], np.zeros((1, 3)), np.array([-1]))
        for piece in pieces:
            one = np.ones((len(piece.position), 1))
            _mesh(skeleton, piece, materials, 0 * one, one)
        instancer.CreatePrototypesRel().AddTarget(skeleton.GetPath().GetParentPath())
    instancer.CreateProtoIndicesAttr(_array(Vt.IntArray, placed.part, np.int32))
    instancer.CreatePositionsAttr(_array(Vt.Vec3fArray, placed.position))
    instancer.CreateOrientationsAttr(_array(Vt.QuathArray, euler_quaternions(placed.rotation), np.float16))
    instancer.CreateScalesAttr(_array(Vt.Vec3fArray, placed.scale))

    instancer.GetPrim().AddAppliedSchema("NaniteAssemblySkelBindingAPI")
    joints, weights = (
        each[placed.ring, :_BONES_AT_A_POINT].ravel() for each in (assembly.rig.joints, assembly.rig.weights)
    )
    for name, kind, values in (
        ("bindJoints", _TYPES.TokenArray, np.array(bones)[joints].tolist()),
        ("bindJointWeights", _TYPES.FloatArray, _array(Vt.FloatArray, weights)),
    ):
        attribute = instancer.GetPrim().CreateAttribute(
            f"primvars:{_ASSEMBLY}:{name}", kind, False, Sdf.VariabilityUniform
        )
        attribute.Set(values)
        attribute.SetMetadata("elementSize", _BONES_AT_A_POINT)


def _skeleton(parent: Any, name: str, bones: list[str], heads: Array, parents: Array) -> Any:
    """In a SkelRoot of this name. At rest its bones have the tree's own axes."""
    root = UsdSkel.Root.Define(parent.GetStage(), f"{parent.GetPath()}/{name}")
    skeleton = UsdSkel.Skeleton.Define(parent.GetStage(), f"{root.GetPath()}/Skeleton")
    skeleton.CreateJointsAttr(bones)
    offsets = heads - heads[parents] * (parents >= 0)[:, None]
    for create, places in ((skeleton.CreateBindTransformsAttr, heads), (skeleton.CreateRestTransformsAttr, offsets)):
        create([Gf.Matrix4d().SetTranslate(Gf.Vec3d(*place)) for place in places.tolist()])
    return skeleton


def _mesh(skeleton: Any, piece: Piece, materials: dict[Look, Any], joints: Array, weights: Array) -> None:
    mesh = UsdGeom.Mesh.Define(skeleton.GetPrim().GetStage(), f"{skeleton.GetPath().GetParentPath()}/{piece.look.name}")
    mesh.CreatePointsAttr(_array(Vt.Vec3fArray, piece.position))
    mesh.CreateExtentAttr(_array(Vt.Vec3fArray, np.array([piece.position.min(axis=0), piece.position.max(axis=0)])))
    mesh.CreateFaceVertexCountsAttr(_array(Vt.IntArray, np.full(piece.triangle_count, 3), np.int32))
    mesh.CreateFaceVertexIndicesAttr(_array(Vt.IntArray, piece.triangles.ravel(), np.int32))
    mesh.CreateNormalsAttr(_array(Vt.Vec3fArray, piece.normal))
    mesh.CreateSubdivisionSchemeAttr(UsdGeom.Tokens.none)
    mesh.CreateDoubleSidedAttr(piece.look.two_sided)
    uv = UsdGeom.PrimvarsAPI(mesh).CreatePrimvar("st", _TYPES.TexCoord2fArray, UsdGeom.Tokens.vertex)
    uv.Set(_array(Vt.Vec2fArray, piece.uv))
    UsdShade.MaterialBindingAPI.Apply(mesh.GetPrim()).Bind(materials[piece.look])
    binding, width = UsdSkel.BindingAPI.Apply(mesh.GetPrim()), joints.shape[1]
    binding.CreateSkeletonRel().SetTargets([skeleton.GetPath()])
    binding.CreateGeomBindTransformAttr(Gf.Matrix4d())
    binding.CreateJointIndicesPrimvar(False, width).Set(_array(Vt.IntArray, joints.ravel(), np.int32))
    binding.CreateJointWeightsPrimvar(False, width).Set(_array(Vt.FloatArray, weights.ravel()))


def _material(shelf: Any, look: Look, name: str, folder: Path) -> Any:
    """A preview surface. It has no translucency, so that image only lies with the others."""
    stage = shelf.GetStage()
    material = UsdShade.Material.Define(stage, f"{shelf.GetPath()}/{name}")

    def shader(label: str, kind: str) -> Any:
        node = UsdShade.Shader.Define(stage, f"{material.GetPath()}/{label}")
        node.CreateIdAttr(kind)
        return node

    surface, uv, textures = shader("Surface", "UsdPreviewSurface"), shader("UV", "UsdPrimvarReader_float2"), {}
    material.CreateSurfaceOutput().ConnectToSource(surface.CreateOutput("surface", _TYPES.Token))
    uv.CreateInput("varname", _TYPES.String).Set("st")
    folder.mkdir(exist_ok=True)
    for role, data in encode_images(look, ("color", "normal", "orm", "translucency")).items():
        (folder / f"{name}_{role}.png").write_bytes(data)
        textures[role] = texture = shader(role, "UsdUVTexture")
        texture.CreateInput("file", _TYPES.Asset).Set(f"./{folder.name}/{name}_{role}.png")
        texture.CreateInput("st", _TYPES.Float2).ConnectToSource(uv.CreateOutput("result", _TYPES.Float2))
        space = "raw" if role in {"normal", "orm"} else "sRGB"
        for key, value in {"wrapS": "repeat", "wrapT": "repeat", "sourceColorSpace": space}.items():
            texture.CreateInput(key, _TYPES.Token).Set(value)
    textures["normal"].CreateInput("scale", _TYPES.Float4).Set((2, 2, 2, 1))
    textures["normal"].CreateInput("bias", _TYPES.Float4).Set((-1, -1, -1, 0))
    links = [("diffuseColor", _TYPES.Color3f, "color", "rgb"), ("normal", _TYPES.Normal3f, "normal", "rgb")]
    links += [("occlusion", _TYPES.Float, "orm", "r"), ("roughness", _TYPES.Float, "orm", "g")]
    if look.cutout:
        links.append(("opacity", _TYPES.Float, "color", "a"))
        surface.CreateInput("opacityThreshold", _TYPES.Float).Set(CUTOFF)
    for key, kind, role, channels in links:
        output = textures[role].CreateOutput(channels, _TYPES.Float3 if channels == "rgb" else _TYPES.Float)
        surface.CreateInput(key, kind).ConnectToSource(output)
    return material


def _array(kind: Any, values: Array, element: type = np.float32) -> Any:
    return kind.FromNumpy(np.ascontiguousarray(values, element))
