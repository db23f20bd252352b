"""Prints what usd-core finds in a USD file: its validators' errors, and the facts of an assembly."""

import json
import sys

import numpy as np
from pxr import Usd, UsdGeom, UsdSkel, UsdValidation


def points_under(prim):
    return np.vstack(
        [UsdGeom.Mesh(each).GetPointsAttr().Get() for each in Usd.PrimRange(prim) if each.IsA(UsdGeom.Mesh)]
    )


def exact_bounds(stage, instancer):
    """Of the instances."""
    parts = [points_under(stage.GetPrimAtPath(path)) for path in instancer.GetPrototypesRel().GetTargets()]
    matrices = np.array(instancer.ComputeInstanceTransformsAtTime(*[Usd.TimeCode.Default()] * 2))
    pairs = zip(instancer.GetProtoIndicesAttr().Get(), matrices, strict=True)
    points = np.vstack([parts[number] @ matrix[:3, :3] + matrix[3, :3] for number, matrix in pairs])
    return [points.min(axis=0).tolist(), points.max(axis=0).tolist()]


def facts(path):
    stage = Usd.Stage.Open(path)
    validators = UsdValidation.ValidationRegistry().GetOrLoadAllValidators()
    problems = UsdValidation.ValidationContext(validators).Validate(stage)
    root, box = stage.GetDefaultPrim(), UsdGeom.BBoxCache(Usd.TimeCode.Default(), ["default", "render"])
    extent = box.ComputeWorldBound(root).ComputeAlignedRange()
    found = {
        "validators": len(validators),
        "errors": [each.GetMessage() for each in problems if each.GetType() == UsdValidation.ValidationErrorType.Error],
        "up": UsdGeom.GetStageUpAxis(stage),
        "bounds": [list(extent.GetMin()), list(extent.GetMax())],
        "schemas": {str(prim.GetPath()): prim.GetPrimTypeInfo().GetAppliedAPISchemas() for prim in stage.Traverse()},
        "instancers": [str(prim.GetPath()) for prim in stage.Traverse() if prim.IsA(UsdGeom.PointInstancer)],
    }
    if skeleton := root.GetRelationship("unreal:naniteAssembly:skeleton"):
        found["mesh type"] = root.GetAttribute("unreal:naniteAssembly:meshType").Get()
        found["joints"] = list(UsdSkel.Skeleton(stage.GetPrimAtPath(skeleton.GetTargets()[0])).GetJointsAttr().Get())
        instancer = UsdGeom.PointInstancer(stage.GetPrimAtPath(found["instancers"][0]))
        found["prototypes"] = [stage.GetPrimAtPath(p).GetTypeName() for p in instancer.GetPrototypesRel().GetTargets()]
        found["instances"] = len(instancer.GetProtoIndicesAttr().Get())
        found["bounds"] = exact_bounds(stage, instancer)
        for name in ("bindJoints", "bindJointWeights"):
            primvar = UsdGeom.PrimvarsAPI(instancer).GetPrimvar(f"unreal:naniteAssembly:{name}")
            found[name], found["element size"] = list(primvar.Get()), primvar.GetElementSize()
    return found


if sys.argv[1:]:
    print(json.dumps(facts(sys.argv[1])))
