"""Nodes as a binary glTF file."""

from __future__ import annotations

import json
import struct
from collections import defaultdict
from typing import BinaryIO
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from ..errors import ExportError
from ..formats.targets import Target
from .materials import PbrMaterial, Texture, colour_with_opacity, roughness_with_metallic
from .nodes import Node, Shape
from .transforms import decomposed
from .vertices import Vertices, vertices_of

_Json = dict[str, object]
_AXES = np.array([(1, 0, 0), (0, 0, 1), (0, -1, 0)], np.float32)
_COMPONENT_TYPES = {"uint8": 5121, "uint16": 5123, "uint32": 5125, "float32": 5126}
_VERTEX_BUFFER = 34962
_INDEX_BUFFER = 34963
_ALPHA_MODES = {"cut_out": "MASK", "blended": "BLEND"}
_INSTANCING = "EXT_mesh_gpu_instancing"
_EMISSIVE_STRENGTH = "KHR_materials_emissive_strength"
_ALIGNMENT = 4
_LARGEST_SHORT = 2**16 - 1
_LARGEST_FILE = 2**32 - 1


def write_glb(file: BinaryIO, nodes: list[Node], target: Target, texture_folder: str | None) -> set[Texture]:
    """Returns the textures that belong in `texture_folder`, a path from the file's own. With none, it holds them."""
    document = _Document(target, texture_folder)
    roots = [index for node in nodes for index in document.add(node)]
    text = json.dumps(document.as_json(roots), separators=(",", ":")).encode()
    text += b" " * (-len(text) % _ALIGNMENT)
    length = 20 + len(text) + (8 + document.length if document.length else 0)
    if length > _LARGEST_FILE:
        raise ExportError("a GLB holds at most 4 GiB; export a folder")
    file.write(struct.pack("<4sIII4s", b"glTF", 2, length, len(text), b"JSON") + text)
    if document.length:
        file.write(struct.pack("<I4s", document.length, b"BIN\0"))
        file.writelines(document.blocks)
    return set() if texture_folder is None else set(document.textures)


class _Document:
    def __init__(self, target: Target, texture_folder: str | None) -> None:
        self.blocks: list[bytes] = []
        self.length = 0
        self.textures: dict[Texture, int] = {}
        self._target = target
        self._texture_folder = texture_folder
        self._lists: dict[str, list[_Json]] = defaultdict(list)
        self._meshes: dict[Shape, int] = {}
        self._materials: dict[PbrMaterial, int] = {}
        self._extensions: set[str] = set()

    def as_json(self, roots: list[int]) -> _Json:
        """glTF allows no empty list."""
        lists = {
            **self._lists,
            "buffers": [{"byteLength": self.length}] * bool(self.length),
            "extensionsUsed": sorted(self._extensions),
            # A reader without it would show one of each prop, and say nothing.
            "extensionsRequired": sorted(self._extensions & {_INSTANCING}),
        }
        scene = {"nodes": roots} if roots else {}
        head = {"asset": {"version": "2.0", "generator": "Cityloom"}, "scene": 0, "scenes": [scene]}
        return head | {name: items for name, items in lists.items() if items}

    def add(self, node: Node) -> list[int]:
        """Returns the numbers of the nodes that stand for it."""
        entry: _Json = {"name": node.name}
        if node.shape is not None and len(node.shape.triangles):
            entry["mesh"] = self._mesh(node.shape, node.name)
        if children := [index for child in node.children for index in self.add(child)]:
            entry["children"] = children
        placed = decomposed(node.matrix[None] if node.instances is None else node.matrix @ node.instances, _AXES)
        columns = {"translation": placed.positions, "rotation": placed.quaternions(), "scale": placed.scales}
        if node.instances is not None and "mesh" in entry and self._target.gpu_instancing:
            self._extensions.add(_INSTANCING)
            attributes = {name.upper(): self._accessor(rows.astype(np.float32)) for name, rows in columns.items()}
            return [self._append("nodes", entry | {"extensions": {_INSTANCING: {"attributes": attributes}}})]
        numbers = []
        for copy, transform in enumerate(zip(*(rows.round(6).tolist() for rows in columns.values()), strict=True)):
            name = node.name if node.instances is None else f"{node.name}_{copy:04}"
            numbers.append(self._append("nodes", entry | {"name": name} | dict(zip(columns, transform, strict=True))))
        return numbers

    def _append(self, name: str, entry: _Json) -> int:
        self._lists[name].append(entry)
        return len(self._lists[name]) - 1

    def _view(self, content: bytes, use: int | None = None) -> int:
        view: _Json = {"buffer": 0, "byteOffset": self.length, "byteLength": len(content)}
        self.blocks.append(content + bytes(-len(content) % _ALIGNMENT))
        self.length += len(self.blocks[-1])
        return self._append("bufferViews", view | ({"target": use} if use else {}))

    def _accessor(self, rows: Array, use: int | None = None, **more: object) -> int:
        entry: _Json = {
            "bufferView": self._view(rows.tobytes(), use),
            "componentType": _COMPONENT_TYPES[rows.dtype.name],
            "count": len(rows),
            "type": "SCALAR" if rows.ndim == 1 else f"VEC{rows.shape[1]}",
        }
        if use == _VERTEX_BUFFER and rows.dtype.kind == "u":
            entry["normalized"] = True
        return self._append("accessors", entry | more)

    def _mesh(self, shape: Shape, name: str) -> int:
        if shape not in self._meshes:
            vertices = vertices_of(shape)
            slots, starts = np.unique(vertices.slot, return_index=True)
            primitives = [
                self._primitive(shape, vertices, triangles, slot)
                for slot, triangles in zip(slots.tolist(), np.split(vertices.triangles, starts[1:]), strict=True)
            ]
            self._meshes[shape] = self._append("meshes", {"name": name, "primitives": primitives})
        return self._meshes[shape]

    def _primitive(self, shape: Shape, vertices: Vertices, triangles: NDArray[np.int32], slot: int) -> _Json:
        own = slice(triangles.min(), triangles.max() + 1)
        points = shape.points[vertices.point[own]] @ _AXES.T
        ends = {"min": points.min(axis=0).tolist(), "max": points.max(axis=0).tolist()}
        attributes = {"POSITION": self._accessor(points, _VERTEX_BUFFER, **ends)}
        if vertices.normals is not None:
            attributes["NORMAL"] = self._accessor(_unit(vertices.normals[own] @ _AXES.T), _VERTEX_BUFFER)
        for number, uv in enumerate(vertices.uv_sets):
            attributes[f"TEXCOORD_{number}"] = self._accessor(_from_the_top(uv[own]), _VERTEX_BUFFER)
        if vertices.tint is not None and vertices.tint[own].min() < 255:
            opaque = np.pad(vertices.tint[own], ((0, 0), (0, 1)), constant_values=255)
            attributes["COLOR_0"] = self._accessor(opaque, _VERTEX_BUFFER)
        indices = (triangles.ravel() - own.start).astype(np.uint16 if len(points) < _LARGEST_SHORT else np.uint32)
        entry: _Json = {"attributes": attributes, "indices": self._accessor(indices, _INDEX_BUFFER)}
        return entry | ({"material": self._material(shape.materials[slot])} if shape.materials else {})

    def _material(self, material: PbrMaterial) -> int:
        if material in self._materials:
            return self._materials[material]
        strength = max(1.0, *material.emission)
        entry: _Json = {
            "name": material.name,
            "pbrMetallicRoughness": {
                "baseColorFactor": [min(share, 1.0) for share in (*material.colour, material.opacity)],
                "roughnessFactor": material.roughness,
                "metallicFactor": material.metallic,
                **self._maps(
                    baseColorTexture=colour_with_opacity(material),
                    metallicRoughnessTexture=roughness_with_metallic(material),
                ),
            },
            "emissiveFactor": [share / strength for share in material.emission],
            **({} if material.blend == "opaque" else {"alphaMode": _ALPHA_MODES[material.blend]}),
            "doubleSided": material.is_two_sided,
            **self._maps(normalTexture=material.maps.get("normal"), emissiveTexture=material.maps.get("emission")),
        }
        if strength > 1:
            self._extensions.add(_EMISSIVE_STRENGTH)
            entry["extensions"] = {_EMISSIVE_STRENGTH: {"emissiveStrength": strength}}
        self._materials[material] = self._append("materials", entry)
        return self._materials[material]

    def _maps(self, **textures: Texture | None) -> _Json:
        return {key: {"index": self._texture(texture)} for key, texture in textures.items() if texture is not None}

    def _texture(self, texture: Texture) -> int:
        if texture not in self.textures:
            image: _Json = {"name": texture.stem, "mimeType": "image/png" if texture.is_png else "image/jpeg"}
            if self._texture_folder is None:
                image["bufferView"] = self._view(texture.content)
            else:
                image["uri"] = quote(f"{self._texture_folder}/{texture.name}")
            self.textures[texture] = self._append("textures", {"source": self._append("images", image)})
        return self.textures[texture]


def _unit(normals: NDArray[np.float32]) -> NDArray[np.float32]:
    """A triangle with no area has no normal, and glTF requires one."""
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    return np.where(lengths > 0, normals / np.maximum(lengths, 1e-9), (0, 1, 0)).astype(np.float32)


def _from_the_top(uv: NDArray[np.float32]) -> Array:
    """As glTF measures them, and in 16 bits if they stay within the image."""
    flipped = np.stack([uv[:, 0], 1 - uv[:, 1]], axis=1)
    if flipped.min() >= 0 and flipped.max() <= 1:
        return np.rint(flipped * _LARGEST_SHORT).astype(np.uint16)
    return np.asarray(flipped)
