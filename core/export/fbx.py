"""Nodes as an FBX file. Axes and units are baked into the vertices, so that every mesh arrives unturned, at scale 1."""

from __future__ import annotations

from collections import Counter
from itertools import count
from typing import BinaryIO

import numpy as np

from ..arrays import Floats
from ..formats.targets import FbxSpace, Target
from .fbx_geometry import UV_NAMES, write_geometry
from .fbx_records import CREATION_TIME, FILE_ID, VERSION, Id, RecordWriter, Value
from .materials import PbrMaterial, Texture
from .nodes import Node, Shape, every_node, materials_of
from .transforms import decomposed

_CREATOR = "Cityloom"
_ROOT = Id(0)
_PHONG_PROPERTIES = {
    "colour": "DiffuseColor",
    "opacity": "TransparencyFactor",
    "metallic": "ReflectionFactor",
    "normal": "NormalMap",
    "emission": "EmissiveColor",
}


def write_fbx(file: BinaryIO, nodes: list[Node], target: Target, texture_folder: str) -> set[Texture]:
    """Returns the textures that it names, which belong in `texture_folder`, a path from the file's own."""
    out = RecordWriter(file)
    _write_header(out, target.fbx)
    _write_definitions(out, nodes)
    objects = _Objects(out, target, texture_folder)
    with out.branch("Objects"):
        for node in nodes:
            objects.add(node, _ROOT)
    with out.branch("Connections"):
        for connection in objects.connections:
            out.leaf("C", *connection)
    with out.branch("Takes"):
        out.leaf("Current", "")
    out.finish()
    return set(objects.textures)


def _direction(axis: str) -> Floats:
    return np.eye(3)["XYZ".index(axis[-1])] * (-1 if axis.startswith("-") else 1)


def _axes_of(space: FbxSpace) -> Floats:
    """Its columns are east, north and up."""
    north, up = _direction(space.forward), _direction(space.up)
    return np.stack([np.cross(north, up), north, up], axis=1)


def _write_header(out: RecordWriter, space: FbxSpace) -> None:
    with out.branch("FBXHeaderExtension"):
        out.leaf("FBXHeaderVersion", 1003)
        out.leaf("FBXVersion", VERSION)
        out.leaf("EncryptionType", 0)
        with out.branch("CreationTimeStamp"):
            stamp = {"Version": 1000, "Year": 1970, "Month": 1, "Day": 1, "Hour": 10}
            for name, number in (stamp | dict.fromkeys(("Minute", "Second", "Millisecond"), 0)).items():
                out.leaf(name, number)
        out.leaf("Creator", _CREATOR)
    out.leaf("FileId", FILE_ID)
    out.leaf("CreationTime", CREATION_TIME)
    out.leaf("Creator", _CREATOR)
    east, north, up = _axes_of(space).T
    rows: list[tuple[Value, ...]] = []
    for name, direction in (("Up", up), ("Front", -north), ("Coord", east)):
        rows.append((f"{name}Axis", "int", "Integer", "", int(np.abs(direction).argmax())))
        rows.append((f"{name}AxisSign", "int", "Integer", "", int(direction.sum())))
    for name in ("UnitScaleFactor", "OriginalUnitScaleFactor"):
        rows.append((name, "double", "Number", "", 1.0 if space.centimetres else 100.0))
    with out.branch("GlobalSettings"):
        out.leaf("Version", 1000)
        out.properties(rows)
    with out.branch("Documents"):
        out.leaf("Count", 1)
        with out.branch("Document", Id(1), "Scene", "Scene"):
            out.leaf("RootNode", _ROOT)
    with out.branch("References"):
        pass


def _write_definitions(out: RecordWriter, nodes: list[Node]) -> None:
    """Autodesk's reader passes over the objects of any type that is not listed here."""
    every = [node for node, _ in every_node(nodes)]
    materials = materials_of(nodes)
    counts = Counter(GlobalSettings=1, Material=len(materials))
    counts["Geometry"] = len({node.shape for node in every} - {None})
    counts["Texture"] = counts["Video"] = len({each for material in materials for each in material.maps.values()})
    for node in every:
        copies = 1 if node.instances is None else len(node.instances)
        counts["Model"] += copies
        counts["NodeAttribute"] += copies * (node.shape is None)
    with out.branch("Definitions"):
        out.leaf("Version", 100)
        out.leaf("Count", counts.total())
        for kind, number in (+counts).items():
            with out.branch("ObjectType", kind):
                out.leaf("Count", number)


def _full_name(name: str, kind: str) -> str:
    return f"{name}\x00\x01{kind}"


class _Objects:
    """Writes each shape, material and texture when it is first met."""

    def __init__(self, out: RecordWriter, target: Target, texture_folder: str) -> None:
        self.connections: list[tuple[Value, ...]] = []
        self.textures: dict[Texture, Id] = {}
        self._out = out
        self._axes = _axes_of(target.fbx)
        self._units_a_metre = 100.0 if target.fbx.centimetres else 1.0
        self._map_properties = _PHONG_PROPERTIES | {"roughness": target.fbx.roughness_property}
        self._texture_folder = texture_folder
        self._ids = map(Id, count(1000))
        self._shapes: dict[Shape, list[Id]] = {}
        self._materials: dict[PbrMaterial, Id] = {}

    def add(self, node: Node, parent: Id) -> None:
        matrices = node.matrix[None] if node.instances is None else node.matrix @ node.instances
        placed = decomposed(matrices, self._axes, self._units_a_metre)
        kind = "Mesh" if node.shape is not None else dict(node.properties).get("fbx_type", "Null")
        rows = zip(placed.positions.tolist(), placed.euler_degrees().tolist(), placed.scales.tolist(), strict=True)
        for number, transform in enumerate(rows):
            name = node.name if node.instances is None else f"{node.name}_{number:04}"
            model = self._add_model(name, kind, transform)
            self.connections.append(("OO", model, parent))
            parts = [self._add_attribute(name, kind)] if node.shape is None else self._parts_of(node.shape, node.name)
            self.connections += [("OO", part, model) for part in parts]
            for child in node.children:
                self.add(child, model)

    def _add_model(self, name: str, kind: str, transform: tuple[list[float], ...]) -> Id:
        model = next(self._ids)
        keys = ("Lcl Translation", "Lcl Rotation", "Lcl Scaling")
        rows: list[tuple[Value, ...]] = [
            (key, key, "", "A", *values) for key, values in zip(keys, transform, strict=True)
        ]
        with self._out.branch("Model", model, _full_name(name, "Model"), kind):
            self._out.leaf("Version", 232)
            self._out.properties(
                [*rows, ("DefaultAttributeIndex", "int", "Integer", "", 0), ("InheritType", "enum", "", "", 1)]
            )
        return model

    def _add_attribute(self, name: str, kind: str) -> Id:
        attribute = next(self._ids)
        with self._out.branch("NodeAttribute", attribute, _full_name(name, "NodeAttribute"), kind):
            self._out.leaf("TypeFlags", kind)
        return attribute

    def _parts_of(self, shape: Shape, name: str) -> list[Id]:
        """Its geometry, and then its materials."""
        if shape not in self._shapes:
            geometry = next(self._ids)
            with self._out.branch("Geometry", geometry, _full_name(name, "Geometry"), "Mesh"):
                slots = write_geometry(self._out, shape, self._axes, self._units_a_metre)
            self._out.flush()
            self._shapes[shape] = [geometry, *(self._material(shape.materials[slot]) for slot in slots)]
        return self._shapes[shape]

    def _material(self, material: PbrMaterial) -> Id:
        if material in self._materials:
            return self._materials[material]
        own = self._materials[material] = next(self._ids)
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
        with self._out.branch("Material", own, _full_name(material.name, "Material"), ""):
            self._out.leaf("Version", 102)
            self._out.leaf("ShadingModel", "Phong")
            self._out.leaf("MultiLayer", 0)
            self._out.properties(rows)
        for kind, texture in material.maps.items():
            self.connections.append(("OP", self._texture(texture), own, self._map_properties[kind]))
        return own

    def _texture(self, texture: Texture) -> Id:
        if texture in self.textures:
            return self.textures[texture]
        own = self.textures[texture] = next(self._ids)
        video = next(self._ids)
        path = f"{self._texture_folder}/{texture.name}"
        with self._out.branch("Video", video, _full_name(texture.stem, "Video"), "Clip"):
            self._out.leaf("Type", "Clip")
            self._out.properties([("Path", "KString", "XRefUrl", "", path)])
            self._out.leaf("Filename", path)
            self._out.leaf("RelativeFilename", path)
        with self._out.branch("Texture", own, _full_name(texture.stem, "Texture"), ""):
            self._out.leaf("Type", "TextureVideoClip")
            self._out.leaf("Version", 202)
            self._out.leaf("TextureName", _full_name(texture.stem, "Texture"))
            self._out.properties([("UVSet", "KString", "", "", UV_NAMES[0]), ("UseMaterial", "bool", "", "", 1)])
            self._out.leaf("Media", _full_name(texture.stem, "Video"))
            self._out.leaf("FileName", path)
            self._out.leaf("RelativeFilename", path)
        self.connections.append(("OO", video, own))
        return own
