"""python read_usd.py FILE: what OpenUSD's own validators say of a file, and what it holds, as JSON."""

import json
import sys

from pxr import Usd, UsdGeom, UsdSemantics, UsdValidation

stage = Usd.Stage.Open(sys.argv[1])
validators = UsdValidation.ValidationRegistry().GetOrLoadAllValidators()
faults = [error.GetErrorAsString() for error in UsdValidation.ValidationContext(validators).Validate(stage)]
labels = UsdSemantics.LabelsQuery("class", Usd.TimeCode.Default())
bounds = UsdGeom.BBoxCache(Usd.TimeCode.Default(), [UsdGeom.Tokens.default_])
prims = {}
for prim in stage.Traverse():
    if prim.IsA(UsdGeom.Mesh) or prim.IsA(UsdGeom.PointInstancer):
        box = bounds.ComputeWorldBound(prim).ComputeAlignedRange()
        row = {"labels": list(labels.ComputeUniqueDirectLabels(prim)), "low": list(box.min), "high": list(box.max)}
        if instancer := UsdGeom.PointInstancer(prim):
            row["instances"] = instancer.GetInstanceCount()
        prims[str(prim.GetPath())] = row
print(json.dumps({"validators": len(validators), "faults": faults, "prims": prims}))
