"""A hash of all that a model's file depends on, so that an export can skip the files that would not change."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator

import bpy
import numpy as np

from ..meshes import CORNERS, FACE_SLOTS, POSITIONS, read, read_field, read_uv
from .staging import Stage
from .writers import image_file, images_of

_HASH_DIGITS = 20
_NUMERIC_SOCKETS = ("VALUE", "RGBA", "VECTOR")


def stage_digest(stage: Stage, format_version: int) -> str:
    digest = hashlib.sha256(f"{format_version} {stage.target}".encode())
    for content in _contents(stage):
        digest.update(content)
    return digest.hexdigest()[:_HASH_DIGITS]


def _contents(stage: Stage) -> Iterator[bytes]:
    materials: dict[str, bpy.types.Material] = {}
    for item in stage.collection.objects:
        yield item.name.encode() + np.array(item.matrix_basis).tobytes()
        if item.data:
            yield from _mesh_contents(item.data)
            materials |= {material.name: material for material in item.data.materials if material}
    for name in sorted(materials):
        yield _material_content(materials[name])
    for image in images_of(stage.collection.objects):
        name, content = image_file(image)
        yield name.encode() + (content or np.array(image.pixels[:]).tobytes())


def _mesh_contents(data: bpy.types.Mesh) -> Iterator[bytes]:
    for field in (POSITIONS, CORNERS, FACE_SLOTS):
        yield read_field(data, field).tobytes()
    yield read(data.polygons, "use_smooth", 1, np.bool_).tobytes()
    for layer in data.uv_layers:
        yield read_uv(data, layer.name).tobytes()
    for colours in data.color_attributes:
        yield read(colours.data, "color", 4).tobytes()
    yield repr([material and material.name for material in data.materials]).encode()


def _material_content(material: bpy.types.Material) -> bytes:
    values = []
    links = []
    if tree := material.node_tree:
        sockets = [socket for node in tree.nodes for socket in node.inputs if hasattr(socket, "default_value")]
        values = [np.array(socket.default_value).tolist() for socket in sockets if socket.type in _NUMERIC_SOCKETS]
        links = sorted((link.from_node.name, link.to_socket.identifier) for link in tree.links)
    return repr((tuple(material.diffuse_color), values, links)).encode()
