"""Packed nodes as an OpenUSD file, in metres with z up. Props are point instancers, and every mesh has a label."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from pxr import Gf, Kind, Sdf, Tf, Usd, UsdGeom, UsdShade, Vt

from ..errors import ExportError
from .labels import Label
from .materials import PbrMaterial, Texture
from .nodes import Node, Packed
from .transforms import decomposed
from .usd_materials import define_material
from .usd_meshes import UsdMesh, UsdMeshes

_ROOT = Sdf.Path("/City")
_UV_NAMES = ("st", "lightmap")


class UsdWriter:
    """The stage is in memory until `finish`. Textures belong in `texture_folder`, a path from the file's own."""

    def __init__(self, path: Path, texture_folder: str) -> None:
        self._path = path
        self._texture_folder = texture_folder
        self._stage = stage = Usd.Stage.CreateInMemory()
        UsdGeom.SetStageUpAxis(stage, UsdGeom.Tokens.z)
        UsdGeom.SetStageMetersPerUnit(stage, 1.0)
        root = UsdGeom.Xform.Define(stage, _ROOT).GetPrim()
        stage.SetDefaultPrim(root)
        Usd.ModelAPI(root).SetKind(Kind.Tokens.component)
        # A class is never drawn itself.
        self._library = stage.CreateClassPrim(_ROOT.AppendChild("Props")).GetPath()
        self._looks = UsdGeom.Scope.Define(stage, _ROOT.AppendChild("Looks")).GetPath()
        self._prototypes: dict[Packed, Sdf.Path] = {}
        self._materials: dict[PbrMaterial, UsdShade.Material] = {}
        self._textures: set[Texture] = set()

    def add(self, nodes: list[Node]) -> None:
        for node in nodes:
            self._add(node, _ROOT)

    def finish(self) -> set[Texture]:
        """Returns the textures that it names."""
        # USD tells its formats by endings in lower case.
        written = self._path.with_suffix(self._path.suffix.lower())
        try:
            self._stage.GetRootLayer().Export(str(written))
        except Tf.ErrorException as error:
            raise ExportError(f"cannot write {self._path.name}: {error.args[0].commentary.strip()}") from error
        written.replace(self._path)
        return self._textures

    def _free_path(self, parent: Sdf.Path, name: str) -> Sdf.Path:
        path = parent.AppendChild(Tf.MakeValidIdentifier(name))
        return self._free_path(parent, f"{name}_") if self._stage.GetPrimAtPath(path) else path

    def _add(self, node: Node, parent: Sdf.Path) -> None:
        assert node.packed is None or isinstance(node.packed, UsdMeshes)
        path = self._free_path(parent, node.name)
        if node.instances is None:
            prim = UsdGeom.Xform.Define(self._stage, path)
            if node.packed is not None:
                self._add_meshes(node.packed, path)
        elif node.packed is None:
            prim = self._add_markers(node, path)
        else:
            prim = self._add_instancer(node, node.packed, path)
        prim.AddTransformOp().Set(Gf.Matrix4d(node.matrix.T.tolist()))
        for child in node.children:
            self._add(child, path)

    def _add_markers(self, node: Node, path: Sdf.Path) -> UsdGeom.Xform:
        group = UsdGeom.Xform.Define(self._stage, path)
        for number, matrix in enumerate(() if node.instances is None else node.instances):
            self._add(Node(f"{node.name}_{number:04}", matrix=matrix), path)
        return group

    def _add_instancer(self, node: Node, model: UsdMeshes, path: Sdf.Path) -> UsdGeom.PointInstancer:
        assert node.instances is not None
        if model not in self._prototypes:
            self._prototypes[model] = self._library.AppendChild(f"Model_{len(self._prototypes)}")
            UsdGeom.Xform.Define(self._stage, self._prototypes[model])
            self._add_meshes(model, self._prototypes[model])
        instancer = UsdGeom.PointInstancer.Define(self._stage, path)
        prototype = UsdGeom.Xform.Define(self._stage, path.AppendChild("Prototype")).GetPrim()
        prototype.GetReferences().AddInternalReference(self._prototypes[model])
        instancer.CreatePrototypesRel().AddTarget(prototype.GetPath())
        placed = decomposed(node.instances, np.eye(3))
        instancer.CreateProtoIndicesAttr(Vt.IntArray(len(node.instances)))
        instancer.CreatePositionsAttr(Vt.Vec3fArray.FromNumpy(placed.positions.astype(np.float32)))
        instancer.CreateOrientationsAttr([Gf.Quath(w, x, y, z) for x, y, z, w in placed.quaternions().tolist()])
        instancer.CreateScalesAttr(Vt.Vec3fArray.FromNumpy(placed.scales.astype(np.float32)))
        _label(instancer.GetPrim(), model.meshes[0].label)
        return instancer

    def _add_meshes(self, packed: UsdMeshes, parent: Sdf.Path) -> None:
        for material, arrays in zip(packed.materials, packed.meshes, strict=True):
            mesh = self._define_mesh(arrays, self._free_path(parent, f"{arrays.label.name.lower()}_{material.name}"))
            mesh.CreateDoubleSidedAttr(material.is_two_sided)
            UsdShade.MaterialBindingAPI.Apply(mesh.GetPrim()).Bind(self._material(material))
            _label(mesh.GetPrim(), arrays.label)

    def _material(self, material: PbrMaterial) -> UsdShade.Material:
        if material not in self._materials:
            path = self._free_path(self._looks, material.name)
            self._materials[material], used = define_material(self._stage, path, material, self._texture_folder)
            self._textures |= used
        return self._materials[material]

    def _define_mesh(self, arrays: UsdMesh, path: Sdf.Path) -> UsdGeom.Mesh:
        mesh = UsdGeom.Mesh.Define(self._stage, path)
        mesh.CreateSubdivisionSchemeAttr(UsdGeom.Tokens.none)
        mesh.CreatePointsAttr(Vt.Vec3fArray.FromNumpy(arrays.points))
        mesh.CreateExtentAttr(Vt.Vec3fArray.FromNumpy(arrays.extent))
        mesh.CreateFaceVertexCountsAttr(Vt.IntArray.FromNumpy(np.full(len(arrays.triangles), 3, np.int32)))
        mesh.CreateFaceVertexIndicesAttr(Vt.IntArray.FromNumpy(arrays.triangles.ravel()))
        mesh.CreateNormalsAttr(Vt.Vec3fArray.FromNumpy(arrays.normals))
        mesh.SetNormalsInterpolation(UsdGeom.Tokens.vertex)
        primvars = UsdGeom.PrimvarsAPI(mesh)
        for name, uv in zip(_UV_NAMES, arrays.uv_sets, strict=False):
            primvar = primvars.CreatePrimvar(name, Sdf.ValueTypeNames.TexCoord2fArray, UsdGeom.Tokens.vertex)
            primvar.Set(Vt.Vec2fArray.FromNumpy(uv))
        if arrays.tints is not None:
            primvar = primvars.CreatePrimvar("tint", Sdf.ValueTypeNames.Color3fArray, UsdGeom.Tokens.vertex)
            primvar.Set(Vt.Vec3fArray.FromNumpy(arrays.tints.colours))
            primvar.SetIndices(Vt.IntArray.FromNumpy(arrays.tints.indices))
        return mesh


def _label(prim: Usd.Prim, label: Label) -> None:
    """As UsdSemantics does. The USD in older Blenders lacks that module, so its names are written out."""
    prim.AddAppliedSchema("SemanticsLabelsAPI:class")
    attribute = prim.CreateAttribute("semantics:labels:class", Sdf.ValueTypeNames.TokenArray, custom=False)
    attribute.Set([label.name.lower()])
