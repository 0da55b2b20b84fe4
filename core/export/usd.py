"""Nodes as an OpenUSD file, in metres with z up. Props are point instancers, and every mesh has a semantic label."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from pxr import Gf, Kind, Sdf, Tf, Usd, UsdGeom, UsdShade, Vt

from ..errors import ExportError
from .labels import Label
from .materials import PbrMaterial, Texture
from .nodes import Node, Shape, materials_of
from .transforms import decomposed
from .usd_materials import define_material
from .vertices import vertices_of

_ROOT = Sdf.Path("/City")
_UV_NAMES = ("st", "lightmap")


def write_usd(path: Path, nodes: list[Node], texture_folder: str) -> set[Texture]:
    """Returns the textures that it names, which belong in `texture_folder`, a path from the file's own."""
    stage = Usd.Stage.CreateInMemory()
    UsdGeom.SetStageUpAxis(stage, UsdGeom.Tokens.z)
    UsdGeom.SetStageMetersPerUnit(stage, 1.0)
    root = UsdGeom.Xform.Define(stage, _ROOT).GetPrim()
    stage.SetDefaultPrim(root)
    Usd.ModelAPI(root).SetKind(Kind.Tokens.component)
    prims = _Prims(stage)
    textures: set[Texture] = set()
    UsdGeom.Scope.Define(stage, looks := _ROOT.AppendChild("Looks"))
    for material in materials_of(nodes):
        prims.materials[material], used = define_material(
            stage, prims.free_path(looks, material.name), material, texture_folder
        )
        textures |= used
    for node in nodes:
        prims.add(node, _ROOT)
    try:
        stage.GetRootLayer().Export(str(path))
    except Tf.ErrorException as error:
        raise ExportError(f"cannot write {path.name}: {error.args[0].commentary.strip()}") from error
    return textures


class _Prims:
    def __init__(self, stage: Usd.Stage) -> None:
        self.materials: dict[PbrMaterial, UsdShade.Material] = {}
        self._stage = stage
        self._prototypes: dict[Shape, Sdf.Path] = {}
        # A class is never drawn itself.
        self._library = stage.CreateClassPrim(_ROOT.AppendChild("Props")).GetPath()

    def free_path(self, parent: Sdf.Path, name: str) -> Sdf.Path:
        path = parent.AppendChild(Tf.MakeValidIdentifier(name))
        return self.free_path(parent, f"{name}_") if self._stage.GetPrimAtPath(path) else path

    def add(self, node: Node, parent: Sdf.Path) -> None:
        path = self.free_path(parent, node.name)
        if node.instances is None:
            prim = UsdGeom.Xform.Define(self._stage, path)
            if node.shape is not None:
                self._add_meshes(node.shape, path)
        elif node.shape is None:
            prim = self._add_markers(node, path)
        else:
            prim = self._add_instancer(node, node.shape, path)
        prim.AddTransformOp().Set(Gf.Matrix4d(node.matrix.T.tolist()))
        for child in node.children:
            self.add(child, path)

    def _add_markers(self, node: Node, path: Sdf.Path) -> UsdGeom.Xform:
        group = UsdGeom.Xform.Define(self._stage, path)
        for number, matrix in enumerate(() if node.instances is None else node.instances):
            self.add(Node(f"{node.name}_{number:04}", matrix=matrix), path)
        return group

    def _add_instancer(self, node: Node, shape: Shape, path: Sdf.Path) -> UsdGeom.PointInstancer:
        assert node.instances is not None and shape.label is not None
        if shape not in self._prototypes:
            self._prototypes[shape] = self._library.AppendChild(f"Model_{len(self._prototypes)}")
            UsdGeom.Xform.Define(self._stage, self._prototypes[shape])
            self._add_meshes(shape, self._prototypes[shape])
        instancer = UsdGeom.PointInstancer.Define(self._stage, path)
        prototype = UsdGeom.Xform.Define(self._stage, path.AppendChild("Prototype")).GetPrim()
        prototype.GetReferences().AddInternalReference(self._prototypes[shape])
        instancer.CreatePrototypesRel().AddTarget(prototype.GetPath())
        placed = decomposed(node.instances, np.eye(3))
        instancer.CreateProtoIndicesAttr(Vt.IntArray(len(node.instances)))
        instancer.CreatePositionsAttr(Vt.Vec3fArray.FromNumpy(placed.positions.astype(np.float32)))
        instancer.CreateOrientationsAttr([Gf.Quath(w, x, y, z) for x, y, z, w in placed.quaternions().tolist()])
        instancer.CreateScalesAttr(Vt.Vec3fArray.FromNumpy(placed.scales.astype(np.float32)))
        _label(instancer.GetPrim(), Label(shape.label[0]))
        return instancer

    def _add_meshes(self, shape: Shape, parent: Sdf.Path) -> None:
        """One for each label and material, since a label, like two-sidedness, holds for a whole mesh."""
        assert shape.slot is not None and shape.label is not None
        keys = shape.slot * len(Label) + shape.label
        for key in np.unique(keys).tolist():
            slot, number = divmod(key, len(Label))
            material = shape.materials[slot]
            path = self.free_path(parent, f"{Label(number).name.lower()}_{material.name}")
            mesh = self._define_mesh(shape.where(keys == key), path)
            mesh.CreateDoubleSidedAttr(material.is_two_sided)
            UsdShade.MaterialBindingAPI.Apply(mesh.GetPrim()).Bind(self.materials[material])
            _label(mesh.GetPrim(), Label(number))

    def _define_mesh(self, shape: Shape, path: Sdf.Path) -> UsdGeom.Mesh:
        vertices = vertices_of(shape)
        assert vertices.normals is not None
        points = shape.points[vertices.point]
        mesh = UsdGeom.Mesh.Define(self._stage, path)
        mesh.CreateSubdivisionSchemeAttr(UsdGeom.Tokens.none)
        mesh.CreatePointsAttr(Vt.Vec3fArray.FromNumpy(points))
        mesh.CreateExtentAttr(Vt.Vec3fArray.FromNumpy(np.array([points.min(axis=0), points.max(axis=0)])))
        mesh.CreateFaceVertexCountsAttr(Vt.IntArray.FromNumpy(np.full(len(vertices.triangles), 3, np.int32)))
        mesh.CreateFaceVertexIndicesAttr(Vt.IntArray.FromNumpy(vertices.triangles.ravel()))
        mesh.CreateNormalsAttr(Vt.Vec3fArray.FromNumpy(vertices.normals))
        mesh.SetNormalsInterpolation(UsdGeom.Tokens.vertex)
        primvars = UsdGeom.PrimvarsAPI(mesh)
        for name, uv in zip(_UV_NAMES, vertices.uv_sets, strict=False):
            primvar = primvars.CreatePrimvar(name, Sdf.ValueTypeNames.TexCoord2fArray, UsdGeom.Tokens.vertex)
            primvar.Set(Vt.Vec2fArray.FromNumpy(uv))
        if vertices.tint is not None:
            tints, index = np.unique(vertices.tint.astype(np.int32) @ (1 << 16, 1 << 8, 1), return_inverse=True)
            colours = (tints[:, None] >> (16, 8, 0) & 255) / 255
            primvar = primvars.CreatePrimvar("tint", Sdf.ValueTypeNames.Color3fArray, UsdGeom.Tokens.vertex)
            primvar.Set(Vt.Vec3fArray.FromNumpy(colours.astype(np.float32)))
            primvar.SetIndices(Vt.IntArray.FromNumpy(index.astype(np.int32)))
        return mesh


def _label(prim: Usd.Prim, label: Label) -> None:
    """As UsdSemantics does. The USD in older Blenders lacks that module, so its names are written out."""
    prim.AddAppliedSchema("SemanticsLabelsAPI:class")
    attribute = prim.CreateAttribute("semantics:labels:class", Sdf.ValueTypeNames.TokenArray, custom=False)
    attribute.Set([label.name.lower()])
