"""Blender meshes from arrays, and back, in bulk."""

from __future__ import annotations

from typing import NamedTuple

import bpy
import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..core.arrays import Array, Floats
from ..core.meshing.mesh import Mesh
from ..core.meshing.props import variants_at

PART = "cityloom_part"
"""The attribute that says which convex piece a collider's vertex belongs to, or which `Part` of the ground."""
ROTATION = "rotation"
SCALE = "scale"
VARIANT = "variant"
STRETCH = "stretch"
"""From ROTATION on, the attributes of the points that props stand on. Only fitted models are stretched."""
TINT = "Tint"
UV_LAYERS = ("UVMap", "Lightmap")


class Field(NamedTuple):
    """Numbers of a mesh. Their attribute is copied many times faster than their property, where Blender has it."""

    attribute: str
    attribute_key: str
    items: str
    key: str
    width: int
    kind: DTypeLike


POSITIONS = Field("position", "vector", "vertices", "co", 3, np.float32)
CORNERS = Field(".corner_vert", "value", "loops", "vertex_index", 1, np.int32)
FACE_SLOTS = Field("material_index", "value", "polygons", "material_index", 1, np.int32)


def _holder(data: bpy.types.Mesh, field: Field) -> tuple[bpy.types.bpy_prop_collection, str]:
    if bpy.app.version >= (4, 0) and field.attribute in data.attributes:
        return data.attributes[field.attribute].data, field.attribute_key
    return getattr(data, field.items), field.key


def write_field(data: bpy.types.Mesh, field: Field, values: Array) -> None:
    items, key = _holder(data, field)
    items.foreach_set(key, values.ravel())


def read_field(data: bpy.types.Mesh, field: Field) -> Array:
    return read(*_holder(data, field), field.width, field.kind)


def read_uv(data: bpy.types.Mesh, layer: str) -> Array:
    if layer in data.attributes:
        return read(data.attributes[layer].data, "vector", 2)
    return read(data.uv_layers[layer].data, "uv", 2)


def triangle_mesh(name: str, vertices: Floats, triangles: Array) -> bpy.types.Mesh:
    """From positions (vertices, 3) and indices into them (triangles, 3)."""
    data = bpy.data.meshes.new(name)
    data.vertices.add(len(vertices))
    write_field(data, POSITIONS, np.asarray(vertices, np.float32))
    data.loops.add(triangles.size)
    write_field(data, CORNERS, np.asarray(triangles, np.int32))
    data.polygons.add(len(triangles))
    data.polygons.foreach_set("loop_start", np.arange(0, triangles.size, 3, dtype=np.int32))
    if bpy.app.version < (3, 6):
        data.polygons.foreach_set("loop_total", np.full(len(triangles), 3, np.int32))
    data.update(calc_edges=True)
    return data


def materials_in(mesh: Mesh) -> list[int]:
    """Their numbers, rising."""
    return list(np.flatnonzero(np.bincount(mesh.material)).tolist())


def textured_mesh(name: str, mesh: Mesh) -> tuple[bpy.types.Mesh, list[int]]:
    """The mesh with empty material slots, and the number of the material that each is for."""
    data = triangle_mesh(name, mesh.vertices, mesh.triangles)
    used = materials_in(mesh)
    for _ in used:
        data.materials.append(None)
    if bpy.app.version >= (4, 0):
        data.attributes.new(FACE_SLOTS.attribute, "INT", "FACE")
    write_field(data, FACE_SLOTS, np.searchsorted(used, mesh.material).astype(np.int32))
    if bpy.app.version >= (4, 0):
        data.attributes.new("sharp_face", "BOOLEAN", "FACE").data.foreach_set("value", ~mesh.smooth)
    else:
        data.polygons.foreach_set("use_smooth", mesh.smooth)
    for layer, values in zip(UV_LAYERS, (mesh.uv, mesh.lightmap), strict=True):
        data.uv_layers.new(name=layer, do_init=False)
        # Setting the attribute is much faster, but a UV layer is one only from Blender 3.5.
        if layer in data.attributes:
            data.attributes[layer].data.foreach_set("vector", values.ravel())
        else:
            data.uv_layers[layer].data.foreach_set("uv", values.ravel())
    if mesh.tint is not None:
        colours = np.ones((len(mesh.tint), 4), np.float32)
        colours[:, :3] = mesh.tint / 255
        data.color_attributes.new(TINT, "FLOAT_COLOR", "POINT").data.foreach_set("color", colours.ravel())
        data.color_attributes.active_color_index = data.color_attributes.render_color_index = 0
    return data, used


def collider_mesh(name: str, mesh: Mesh) -> bpy.types.Mesh:
    """All of a chunk's convex pieces as one mesh, whose vertices say which piece they belong to."""
    data = triangle_mesh(name, mesh.vertices, mesh.triangles)
    set_parts(data, mesh)
    return data


def set_parts(data: bpy.types.Mesh, mesh: Mesh) -> None:
    part = np.zeros(len(mesh.vertices), np.int32)
    part[mesh.triangles] = mesh.part[:, None]
    data.attributes.new(PART, "INT", "POINT").data.foreach_set("value", part)


def points_mesh(name: str, instances: Floats) -> bpy.types.Mesh:
    """A vertex for each instance, with its rotation and scale. `instances` is as in `ChunkMeshes.instances`."""
    x, y, z, yaw, pitch, scale = instances.T
    data = triangle_mesh(name, np.stack([x, y, z], axis=1), np.zeros((0, 3), np.int32))
    rotation = np.stack([np.zeros_like(yaw), pitch, yaw], axis=1).astype(np.float32)
    data.attributes.new(ROTATION, "FLOAT_VECTOR", "POINT").data.foreach_set("vector", rotation.ravel())
    data.attributes.new(SCALE, "FLOAT", "POINT").data.foreach_set("value", np.ascontiguousarray(scale, np.float32))
    set_variants(data, variants_at(instances))
    return data


def set_variants(points: bpy.types.Mesh, variants: Array) -> None:
    attribute = points.attributes.get(VARIANT) or points.attributes.new(VARIANT, "INT", "POINT")
    attribute.data.foreach_set("value", variants.astype(np.int32))


def fitted_points_mesh(name: str, instances: Floats, stretch: Floats, variants: Array) -> bpy.types.Mesh:
    data = points_mesh(name, instances)
    data.attributes.new(STRETCH, "FLOAT_VECTOR", "POINT").data.foreach_set("vector", stretch.astype(np.float32).ravel())
    set_variants(data, variants)
    return data


def read(items: bpy.types.bpy_prop_collection, field: str, width: int = 1, kind: DTypeLike = np.float32) -> Array:
    """One field of a Blender collection, as an array (items, width)."""
    values = np.empty(len(items) * width, kind)
    items.foreach_get(field, values)
    return values.reshape(-1, width)


def triangles_of(data: bpy.types.Mesh) -> NDArray[np.int32]:
    """Vertex indices (triangles, 3), whatever the shape of its faces."""
    data.calc_loop_triangles()
    return read(data.loop_triangles, "vertices", 3, np.int32)
