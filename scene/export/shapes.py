"""What an object shows, with its modifiers, as a `Shape`."""

from __future__ import annotations

from typing import NamedTuple

import bpy
import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Array
from ...core.export.nodes import Shape
from ...core.meshing.mesh import as_bytes
from ..kit import material_numbers
from ..meshes import CORNERS, FACE_SLOTS, PART, POSITIONS, UV_LAYERS, read, read_field, read_uv
from .materials import MaterialReader


class ReadShape(NamedTuple):
    shape: Shape
    material: Array
    """The `Material` that each triangle's slot was made for, or -1."""
    part: Array | None
    """Each triangle's `Part`, on the ground."""


def read_shape(item: bpy.types.Object, reader: MaterialReader) -> ReadShape:
    if item.type == "MESH" and not item.modifiers and not item.data.shape_keys:
        return _read(item.data, [slot.material for slot in item.material_slots], reader)
    data = bpy.data.meshes.new_from_object(item.evaluated_get(bpy.context.evaluated_depsgraph_get()))
    try:
        # Geometry nodes may add materials of their own.
        materials = [slot.material for slot in item.material_slots]
        return _read(data, materials + list(data.materials)[len(materials) :], reader)
    finally:
        bpy.data.meshes.remove(data)


def _read(data: bpy.types.Mesh, materials: list[bpy.types.Material | None], reader: MaterialReader) -> ReadShape:
    corners, face = _triangles(data)
    triangles = read_field(data, CORNERS).ravel()[corners]
    materials = materials or [None]
    slot = read_field(data, FACE_SLOTS).ravel()[face].clip(0, len(materials) - 1)
    uv_sets = [read_uv(data, layer.name)[corners] for layer in list(data.uv_layers)[: len(UV_LAYERS)]]
    uv_sets = uv_sets or [np.zeros((len(triangles), 3, 2), np.float32)]
    for number, material in enumerate(materials):
        if (mapping := reader.uv_mapping(material)) is not None:
            uv_sets[0][slot == number] = uv_sets[0][slot == number] @ mapping[:2, :2].T + mapping[:2, 3]
    # Two slots may hold one material, which FBX cannot say.
    distinct = list(dict.fromkeys(materials))
    shape = Shape(
        points=read_field(data, POSITIONS),
        triangles=triangles,
        materials=tuple(map(reader.read, distinct)),
        slot=np.array([distinct.index(each) for each in materials], np.int32)[slot],
        label=None,
        normals=_corner_normals(data)[corners],
        uv_sets=tuple(uv_sets),
        tint=_tint(data, corners, triangles),
    )
    parts = data.attributes.get(PART)
    part = None if parts is None else read(parts.data, "value", 1, np.int32).ravel()[triangles[:, 0]]
    return ReadShape(shape, np.array([*material_numbers(data), *[-1] * len(materials)])[slot], part)


def _triangles(data: bpy.types.Mesh) -> tuple[Array, Array]:
    """Each one's three face corners, and its face."""
    if len(data.loops) == 3 * len(data.polygons):
        return np.arange(len(data.loops)).reshape(-1, 3), np.arange(len(data.polygons))
    data.calc_loop_triangles()
    triangles = data.loop_triangles
    return read(triangles, "loops", 3, np.int32), read(triangles, "polygon_index", 1, np.int32).ravel()


def _corner_normals(data: bpy.types.Mesh) -> Array:
    if bpy.app.version >= (4, 1):
        return read(data.corner_normals, "vector", 3)
    data.calc_normals_split()
    return read(data.loops, "normal", 3)


def _tint(data: bpy.types.Mesh, corners: Array, triangles: Array) -> NDArray[np.uint8] | None:
    if (colours := data.color_attributes.active_color) is None:
        return None
    values = as_bytes(read(colours.data, "color", 4)[:, :3])
    return values[triangles if colours.domain == "POINT" else corners]
