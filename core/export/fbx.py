"""Packed nodes as an FBX file. Every mesh arrives unturned, at scale 1."""

from __future__ import annotations

import struct
from collections import Counter
from itertools import count
from typing import BinaryIO

import numpy as np

from ..arrays import Ints
from ..formats.targets import FbxSpace, Target
from .fbx_geometry import UV_NAMES, FbxGeometry, axes_of, units_of
from .fbx_records import CREATION_TIME, FILE_ID, VERSION, Id, Record, RecordWriter, Value, branch, leaf, properties
from .materials import PbrMaterial, Texture, material_for
from .nodes import Node, Packed
from .transforms import decomposed

_CREATOR = "Cityloom"
_ROOT = Id(0)
_OBJECT_TYPES = ("GlobalSettings", "Material", "Geometry", "Texture", "Video", "Model", "NodeAttribute")
_PHONG_PROPERTIES = {
    "colour": "DiffuseColor",
    "opacity": "TransparencyFactor",
    "metallic": "ReflectionFactor",
    "normal": "NormalMap",
    "emission": "EmissiveColor",
}
# A chunk has thousands of models, so what is the same in all of them is encoded once.
_MODEL_VERSION = leaf("Version", 232)
_TRANSFORM_ROWS = [leaf("P", key, key, "", "A") for key in ("Lcl Translation", "Lcl Rotation", "Lcl Scaling")]
_LAST_MODEL_ROWS = [
    leaf("P", "DefaultAttributeIndex", "int", "Integer", "", 0),
    leaf("P", "InheritType", "enum", "", "", 1),
]
_THREE_DOUBLES = struct.Struct("<cdcdcd")

_Transform = tuple[list[float], ...]
"""A position, angles in degrees, and scales."""


class FbxWriter:
    """Writes nodes as they are added, and each geometry, material and texture when it is first met.

    Textures belong in `texture_folder`, a path from the file's own.
    """

    def __init__(self, file: BinaryIO, target: Target, texture_folder: str) -> None:
        self._target = target
        self._axes = axes_of(target.fbx)
        self._map_properties = _PHONG_PROPERTIES | {"roughness": target.fbx.roughness_property}
        self._texture_folder = texture_folder
        self._ids = map(Id, count(1000))
        self._counts = Counter(GlobalSettings=1)
        self._parts: dict[Packed, list[Id]] = {}
        self._materials: dict[PbrMaterial, Id] = {}
        self._textures: dict[Texture, Id] = {}
        self._transforms: dict[bytes, list[_Transform]] = {}
        self._new_links: list[tuple[Id, Id]] = []
        """Each is a child and its parent."""
        self._links: list[Ints] = []
        self._map_links: list[Record] = []
        self._out = RecordWriter(file)
        for record in _header(target.fbx):
            self._out.write(record)
        self._definitions_at = self._out.position
        self._out.write(_definitions(self._counts))
        self._objects_at = self._out.begin("Objects")

    def add(self, nodes: list[Node]) -> None:
        """Those that are added together share the geometry of a shape that they share."""
        for node in nodes:
            self._add(node, _ROOT)
        self._links.append(np.array(self._new_links, np.int64).reshape(-1, 2))
        for done in (self._new_links, self._parts, self._transforms):
            done.clear()

    def finish(self) -> set[Texture]:
        """Returns the textures that it names."""
        out = self._out
        out.end(self._objects_at)
        out.rewrite(self._definitions_at, _definitions(self._counts))
        connections_at = out.begin("Connections")
        for links in self._links:
            out.write_for_pairs(leaf("C", "OO", _ROOT, _ROOT), links)
            out.flush()
        for record in self._map_links:
            out.write(record)
        out.end(connections_at)
        out.write(branch("Takes", of=[leaf("Current", "")]))
        out.finish()
        return set(self._textures)

    def _add(self, node: Node, parent: Id) -> None:
        kind = "Mesh" if node.packed is not None else dict(node.properties).get("fbx_type", "Null")
        for number, transform in enumerate(self._transforms_of(node)):
            name = node.name if node.instances is None else f"{node.name}_{number:04}"
            model = self._add_object("Model", name, kind, _model_records(transform))
            self._new_links.append((model, parent))
            if node.packed is None:
                parts = [self._add_object("NodeAttribute", name, kind, [leaf("TypeFlags", kind)])]
            else:
                parts = self._parts_of(node.packed, node.name)
            self._new_links += [(part, model) for part in parts]
            for child in node.children:
                self._add(child, model)
        self._out.flush()

    def _transforms_of(self, node: Node) -> list[_Transform]:
        """Most of a chunk's nodes have one of two matrices."""
        matrices = node.matrix[None] if node.instances is None else node.matrix @ node.instances
        if (key := matrices.tobytes()) not in self._transforms:
            placed = decomposed(matrices, self._axes, units_of(self._target.fbx))
            columns = (placed.positions, placed.euler_degrees(), placed.scales)
            self._transforms[key] = list(zip(*(each.tolist() for each in columns), strict=True))
        return self._transforms[key]

    def _add_object(self, object_type: str, name: str, kind: str, children: list[Record]) -> Id:
        own = next(self._ids)
        self._counts[object_type] += 1
        self._out.write(branch(object_type, own, _full_name(name, object_type), kind, of=children))
        return own

    def _parts_of(self, geometry: Packed, name: str) -> list[Id]:
        """Its own id, and then those of its materials."""
        if geometry not in self._parts:
            assert isinstance(geometry, FbxGeometry)
            own = self._add_object("Geometry", name, "Mesh", geometry.records)
            self._parts[geometry] = [own, *map(self._material, geometry.materials)]
        return self._parts[geometry]

    def _material(self, material: PbrMaterial) -> Id:
        if material not in self._materials:
            own = self._add_object("Material", material.name, "", _material_records(material))
            self._materials[material] = own
            for kind, texture in material_for(self._target, material).maps.items():
                self._map_links.append(leaf("C", "OP", self._texture(texture), own, self._map_properties[kind]))
        return self._materials[material]

    def _texture(self, texture: Texture) -> Id:
        if texture not in self._textures:
            path = f"{self._texture_folder}/{texture.name}"
            video = self._add_object("Video", texture.stem, "Clip", _video_records(path))
            own = self._add_object("Texture", texture.stem, "", _texture_records(texture.stem, path))
            self._textures[texture] = own
            self._new_links.append((video, own))
        return self._textures[texture]


def _header(space: FbxSpace) -> list[Record]:
    stamp = {"Version": 1000, "Year": 1970, "Month": 1, "Day": 1, "Hour": 10}
    stamp |= dict.fromkeys(("Minute", "Second", "Millisecond"), 0)
    extension = [
        leaf("FBXHeaderVersion", 1003),
        leaf("FBXVersion", VERSION),
        leaf("EncryptionType", 0),
        branch("CreationTimeStamp", of=(leaf(name, number) for name, number in stamp.items())),
        leaf("Creator", _CREATOR),
    ]
    east, north, up = axes_of(space).T
    rows: list[tuple[Value, ...]] = []
    for name, direction in (("Up", up), ("Front", -north), ("Coord", east)):
        rows.append((f"{name}Axis", "int", "Integer", "", int(np.abs(direction).argmax())))
        rows.append((f"{name}AxisSign", "int", "Integer", "", int(direction.sum())))
    for name in ("UnitScaleFactor", "OriginalUnitScaleFactor"):
        rows.append((name, "double", "Number", "", 1.0 if space.centimetres else 100.0))
    document = branch("Document", Id(1), "Scene", "Scene", of=[leaf("RootNode", _ROOT)])
    return [
        branch("FBXHeaderExtension", of=extension),
        leaf("FileId", FILE_ID),
        leaf("CreationTime", CREATION_TIME),
        leaf("Creator", _CREATOR),
        branch("GlobalSettings", of=[leaf("Version", 1000), properties(rows)]),
        branch("Documents", of=[leaf("Count", 1), document]),
        branch("References", of=[]),
    ]


def _definitions(counts: Counter[str]) -> Record:
    """Autodesk's reader passes over the objects of any type that is not listed here."""
    types = (branch("ObjectType", name, of=[leaf("Count", counts[name])]) for name in _OBJECT_TYPES)
    return branch("Definitions", of=[leaf("Version", 100), leaf("Count", counts.total()), *types])


def _full_name(name: str, kind: str) -> str:
    return f"{name}\x00\x01{kind}"


def _model_records(transform: _Transform) -> list[Record]:
    rows = [
        Record(row.name, row.value_count + 3, row.values + _THREE_DOUBLES.pack(b"D", x, b"D", y, b"D", z))
        for row, (x, y, z) in zip(_TRANSFORM_ROWS, transform, strict=True)
    ]
    return [_MODEL_VERSION, Record(b"Properties70", 0, b"", rows + _LAST_MODEL_ROWS)]


def _material_records(material: PbrMaterial) -> list[Record]:
    colours = {
        "DiffuseColor": material.colour,
        "EmissiveColor": material.emission,
        "AmbientColor": (0.0, 0.0, 0.0),
        "SpecularColor": (0.04, 0.04, 0.04),
        "TransparentColor": (1.0, 1.0, 1.0),
    }
    numbers = {
        "DiffuseFactor": 1.0,
        "EmissiveFactor": 1.0,
        "TransparencyFactor": 1.0 - material.opacity,
        "Opacity": material.opacity,
        "ReflectionFactor": material.metallic,
        **dict.fromkeys(("Shininess", "ShininessExponent"), material.shininess),
    }
    rows: list[tuple[Value, ...]] = [(key, "Color", "", "A", *map(float, rgb)) for key, rgb in colours.items()]
    rows += [(key, "Number", "", "A", float(number)) for key, number in numbers.items()]
    return [leaf("Version", 102), leaf("ShadingModel", "Phong"), leaf("MultiLayer", 0), properties(rows)]


def _video_records(path: str) -> list[Record]:
    return [
        leaf("Type", "Clip"),
        properties([("Path", "KString", "XRefUrl", "", path)]),
        leaf("Filename", path),
        leaf("RelativeFilename", path),
    ]


def _texture_records(stem: str, path: str) -> list[Record]:
    return [
        leaf("Type", "TextureVideoClip"),
        leaf("Version", 202),
        leaf("TextureName", _full_name(stem, "Texture")),
        properties([("UVSet", "KString", "", "", UV_NAMES[0]), ("UseMaterial", "bool", "", "", 1)]),
        leaf("Media", _full_name(stem, "Video")),
        leaf("FileName", path),
        leaf("RelativeFilename", path),
    ]
