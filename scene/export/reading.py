"""Read chunks from the scene, with the artist's edits and swaps, as the arrays that `core.export` writes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

import bpy
import numpy as np
from mathutils import Matrix

from ...core.errors import ExportError
from ...core.export.content import ChunkContent, PlacedShape, PropKey, PropModel
from ...core.export.labels import Label, label_prop, label_triangles
from ...core.export.nodes import Shape
from ...core.export.shapes import convex_pieces, joined, moved, shape_of
from ...core.meshing.distances import DETAIL_M, prop_lods_m
from ...core.meshing.kit_slots import MODULE_SLOTS, fitted_kind
from ...core.meshing.mesh import BARRIERS, LODS
from ...core.meshing.props import PROPS, prop_mesh
from ..instances import in_chunk, lamps_of, scattered_in
from ..kit import PROP
from ..meshes import PART, POSITIONS, read, read_field, triangles_of
from ..models import GEOMETRY, Placed, contents, contents_of
from ..world import COLLIDERS, SceneChunk, SceneWorld
from .materials import MaterialReader
from .shapes import read_shape

_LONGEST_EXTRA_NAME = 24


def extras_of(chunk: SceneChunk) -> list[bpy.types.Object]:
    """The artist's own things in a chunk's collection that a render would show."""
    return [
        item
        for item in sorted(chunk.others(), key=lambda item: item.name)
        if not item.get(PROP) and not item.hide_render and (item.type in GEOMETRY or item.instance_collection)
    ]


class SceneReader:
    """It reads each material and each prop once, so make one for each export."""

    def __init__(self, world: SceneWorld, *, prop_lods: int = LODS) -> None:
        if bpy.context.mode != "OBJECT":
            raise ExportError("switch to Object Mode first, so that the export has your latest edits")
        self.materials = MaterialReader()
        self._kit = world.kit
        self._prop_lods = prop_lods
        self._props: dict[PropKey, PropModel | None] = {}

    def content(self, chunk: SceneChunk, *, lods: int = LODS) -> ChunkContent:
        """Without the LODs from that number on."""
        own = {role: item for role, item in chunk.own().items() if not item.get(PROP)}
        colliders = own.pop(COLLIDERS, None)
        unwanted = tuple(f"_lod{lod}" for lod in range(lods, LODS))
        shapes = {role: self._own_shape(chunk, role, own[role]) for role in own if not role.endswith(unwanted)}
        instances = scattered_in(chunk)
        props = {}
        for kind, (matrices, variants) in instances.items():
            count = len(self._kit.models(kind))
            for variant in np.unique(variants % count).tolist() if count else ():
                if model := self.prop(kind, variant):
                    props[model.key] = matrices[variants % count == variant]
        return ChunkContent(
            coord=chunk.coord,
            shapes={role: placed for role, placed in shapes.items() if len(placed.shape.triangles)},
            colliders=[] if colliders is None else _convex_pieces(colliders.data),
            extras=self._extras(chunk),
            props=props,
            lamps=lamps_of(instances),
        )

    def prop(self, kind: str, variant: int = 0) -> PropModel | None:
        """One of the models that stand for a prop, unless it is empty. Cityloom's own have LODs."""
        if (key := PropKey(kind, variant)) not in self._props:
            self._props[key] = self._read_prop(kind, variant)
        return self._props[key]

    def props(self) -> dict[PropKey, PropModel]:
        """All that it has read so far."""
        return {key: model for key, model in self._props.items() if model is not None}

    def _read_prop(self, kind: str, variant: int) -> PropModel | None:
        models = self._kit.models(kind)
        label = label_prop(kind)
        if not models or (finest := self._merged(contents(models[variant], Matrix()), label)) is None:
            return None
        lods = [finest]
        if self._kit.is_own_model(kind, variant):
            for mesh in (prop_mesh(kind, lod, variant) for lod in range(1, self._prop_lods)):
                numbers = np.unique(mesh.material).tolist()
                materials = {number: self.materials.read(self._kit.material(number)) for number in numbers}
                lods.append(shape_of(mesh, materials, np.full(len(mesh.triangles), label, np.uint8)))
        is_module = kind in map(fitted_kind, MODULE_SLOTS)
        reach_m = prop_lods_m(kind) if kind in PROPS else (DETAIL_M,) * is_module
        return PropModel(PropKey(kind, variant), tuple(lods), reach_m)

    def _own_shape(self, chunk: SceneChunk, role: str, item: bpy.types.Object) -> PlacedShape:
        matrix = np.array(in_chunk(chunk, item))
        if role == BARRIERS:
            return PlacedShape(Shape(read_field(item.data, POSITIONS), triangles_of(item.data)), matrix)
        shape, material, part = read_shape(item, self.materials)
        return PlacedShape(replace(shape, label=label_triangles(role, material, part)), matrix)

    def _extras(self, chunk: SceneChunk) -> dict[str, Shape]:
        extras = {}
        for number, item in enumerate(extras_of(chunk)):
            safe_name = re.sub(r"[^A-Za-z0-9]+", "_", item.name)[:_LONGEST_EXTRA_NAME].strip("_")
            if shape := self._merged(contents_of(item, in_chunk(chunk, item)), Label.OTHER):
                extras[f"{safe_name}_{number}"] = shape
        return extras

    def _merged(self, parts: Iterable[Placed], label: Label) -> Shape | None:
        """Objects, each moved by its matrix, as one shape. None if they have no faces."""
        shapes = [moved(read_shape(item, self.materials).shape, np.array(matrix)) for item, matrix in list(parts)]
        if not (shapes := [shape for shape in shapes if len(shape.triangles)]):
            return None
        whole = joined(shapes)
        return replace(whole, label=np.full(len(whole.triangles), label, np.uint8))


def _convex_pieces(colliders: bpy.types.Mesh) -> list[Shape]:
    triangles = triangles_of(colliders)
    piece_of_point = read(colliders.attributes[PART].data, "value", 1, np.int32).ravel()
    return convex_pieces(read_field(colliders, POSITIONS), triangles, piece_of_point[triangles[:, 0]])
