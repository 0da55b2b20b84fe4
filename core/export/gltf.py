"""Packed nodes as a binary glTF file."""

from __future__ import annotations

import json
import shutil
import struct
from collections import defaultdict
from typing import IO, BinaryIO
from urllib.parse import quote

import numpy as np

from ..arrays import Array
from ..errors import ExportError
from ..formats.targets import Target
from .gltf_meshes import AXES, GltfMesh, Primitive
from .materials import PbrMaterial, Texture, colour_with_opacity, material_for, roughness_with_metallic
from .nodes import Node
from .transforms import decomposed

_Json = dict[str, object]
_COMPONENT_TYPES = {"|i1": 5120, "|u1": 5121, "<u2": 5123, "<u4": 5125, "<f4": 5126}
_VERTEX_BUFFER = 34962
_INDEX_BUFFER = 34963
_ALPHA_MODES = {"cut_out": "MASK", "blended": "BLEND"}
_INSTANCING = "EXT_mesh_gpu_instancing"
_QUANTIZATION = "KHR_mesh_quantization"
_EMISSIVE_STRENGTH = "KHR_materials_emissive_strength"
_ALIGNMENT = 4
_LARGEST_FILE = 2**32 - 1
_COPIED_BYTES = 2**20
_as_text = json.JSONEncoder(separators=(",", ":")).encode


class GlbWriter:
    """The arrays follow the text that lists them, so they wait in `spool`, an empty file, until `finish`.

    Textures belong in `texture_folder`, a path from the file's own. With none, it holds them.
    """

    def __init__(self, file: BinaryIO, spool: IO[bytes], target: Target, texture_folder: str | None) -> None:
        self._file = file
        self._spool = spool
        self._length = 0
        self._target = target
        self._texture_folder = texture_folder
        self._roots: list[int] = []
        self._lists: dict[str, list[str]] = defaultdict(list)
        """Their entries are text already, which takes less memory."""
        self._meshes: dict[GltfMesh, int] = {}
        self._materials: dict[PbrMaterial, int] = {}
        self._textures: dict[Texture, int] = {}
        self._transforms: dict[bytes, list[_Json]] = {}
        self._extensions: set[str] = set()

    def add(self, nodes: list[Node]) -> None:
        """Those that are added together share the mesh of a shape that they share."""
        self._roots += [index for node in nodes for index in self._add(node)]
        self._meshes.clear()
        self._transforms.clear()

    def finish(self) -> set[Texture]:
        """Returns the textures that it names, and does not hold."""
        text = self._text().encode()
        text += b" " * (-len(text) % _ALIGNMENT)
        length = 20 + len(text) + (8 + self._length if self._length else 0)
        _check_length(length)
        self._file.write(struct.pack("<4sIII4s", b"glTF", 2, length, len(text), b"JSON") + text)
        if self._length:
            self._file.write(struct.pack("<I4s", self._length, b"BIN\0"))
            self._spool.seek(0)
            shutil.copyfileobj(self._spool, self._file, _COPIED_BYTES)
        return set() if self._texture_folder is None else set(self._textures)

    def _text(self) -> str:
        """glTF allows no empty list."""
        lists: dict[str, list[object]] = {
            "scenes": [{"nodes": self._roots} if self._roots else {}],
            "buffers": [{"byteLength": self._length}] if self._length else [],
            "extensionsUsed": [*sorted(self._extensions)],
            # A reader without instancing would show one of each prop, and say nothing.
            "extensionsRequired": [*sorted(self._extensions & {_INSTANCING, _QUANTIZATION})],
        }
        head = {"asset": {"version": "2.0", "generator": "Cityloom"}, "scene": 0}
        members = {name: _as_text(value) for name, value in head.items()}
        members |= {name: _as_text(items) for name, items in lists.items() if items}
        members |= {name: f"[{','.join(items)}]" for name, items in self._lists.items()}
        return "{" + ",".join(f'"{name}":{text}' for name, text in members.items()) + "}"

    def _add(self, node: Node) -> list[int]:
        """Returns the numbers of the nodes that stand for it."""
        entry: _Json = {"name": node.name}
        if isinstance(node.packed, GltfMesh) and node.packed.primitives:
            entry["mesh"] = self._mesh(node.packed, node.name)
        if children := [index for child in node.children for index in self._add(child)]:
            entry["children"] = children
        matrices = node.matrix[None] if node.instances is None else node.matrix @ node.instances
        if node.instances is not None and "mesh" in entry and self._target.gpu_instancing:
            self._extensions.add(_INSTANCING)
            columns = _columns(matrices).items()
            attributes = {name.upper(): self._accessor(rows.astype(np.float32)) for name, rows in columns}
            return [self._append("nodes", entry | {"extensions": {_INSTANCING: {"attributes": attributes}}})]
        numbers = []
        for copy, transform in enumerate(self._transforms_of(matrices)):
            name = node.name if node.instances is None else f"{node.name}_{copy:04}"
            numbers.append(self._append("nodes", entry | {"name": name} | transform))
        return numbers

    def _transforms_of(self, matrices: Array) -> list[_Json]:
        """Most of a chunk's nodes have one of two matrices."""
        if (key := matrices.tobytes()) not in self._transforms:
            columns = _columns(matrices)
            rows = zip(*(each.round(6).tolist() for each in columns.values()), strict=True)
            self._transforms[key] = [dict(zip(columns, row, strict=True)) for row in rows]
        return self._transforms[key]

    def _append(self, name: str, entry: _Json) -> int:
        self._lists[name].append(_as_text(entry))
        return len(self._lists[name]) - 1

    def _view(self, content: bytes, **more: object) -> int:
        view: _Json = {"buffer": 0, "byteOffset": self._length, "byteLength": len(content)}
        padded = content + bytes(-len(content) % _ALIGNMENT)
        self._length += len(padded)
        _check_length(self._length)
        self._spool.write(padded)
        return self._append("bufferViews", view | more)

    def _accessor(self, rows: Array, use: int | None = None, **more: object) -> int:
        view: _Json = {"target": use} if use else {}
        entry: _Json = {
            "componentType": _COMPONENT_TYPES[rows.dtype.str],
            "count": len(rows),
            "type": "SCALAR" if rows.ndim == 1 else f"VEC{rows.shape[1]}",
        }
        if use == _VERTEX_BUFFER and rows.dtype.kind != "f":
            entry["normalized"] = True
        # Only normals are signed bytes, and their fourth is padding.
        if rows.dtype == np.int8:
            self._extensions.add(_QUANTIZATION)
            view["byteStride"] = rows.shape[1]
            entry["type"] = "VEC3"
        return self._append("accessors", {"bufferView": self._view(rows.tobytes(), **view)} | entry | more)

    def _mesh(self, mesh: GltfMesh, name: str) -> int:
        if mesh not in self._meshes:
            primitives = [self._primitive(each) for each in mesh.primitives]
            for entry, material in zip(primitives, mesh.materials, strict=False):
                entry["material"] = self._material(material_for(self._target, material))
            self._meshes[mesh] = self._append("meshes", {"name": name, "primitives": primitives})
        return self._meshes[mesh]

    def _primitive(self, primitive: Primitive) -> _Json:
        ends = {"min": primitive.lowest, "max": primitive.highest}
        attributes = {
            name: self._accessor(rows, _VERTEX_BUFFER, **(ends if name == "POSITION" else {}))
            for name, rows in primitive.attributes.items()
        }
        return {"attributes": attributes, "indices": self._accessor(primitive.indices, _INDEX_BUFFER)}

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
        if texture not in self._textures:
            image: _Json = {"name": texture.stem, "mimeType": "image/png" if texture.is_png else "image/jpeg"}
            if self._texture_folder is None:
                image["bufferView"] = self._view(texture.as_saved())
            else:
                image["uri"] = quote(f"{self._texture_folder}/{texture.name}")
            self._textures[texture] = self._append("textures", {"source": self._append("images", image)})
        return self._textures[texture]


def glb_textures(material: PbrMaterial) -> set[Texture]:
    """Those that a GLB names for it."""
    maps = (material.maps.get("normal"), material.maps.get("emission"))
    return {each for each in (colour_with_opacity(material), roughness_with_metallic(material), *maps) if each}


def _columns(matrices: Array) -> dict[str, Array]:
    placed = decomposed(matrices, AXES)
    return {"translation": placed.positions, "rotation": placed.quaternions(), "scale": placed.scales}


def _check_length(length: int) -> None:
    if length > _LARGEST_FILE:
        raise ExportError("a GLB holds at most 4 GiB; export a folder")
