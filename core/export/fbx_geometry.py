"""A shape as the records of an FBX geometry. Axes and units are baked into its vertices."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Bools, Floats
from ..formats.targets import FbxSpace
from .fbx_records import Record, array_leaf, branch, leaf
from .nodes import Packed, Shape
from .vertices import Vertices, vertices_of

UV_NAMES = ("UVMap", "Lightmap")
_LOOSE_BELOW = 1.3
"""A shape with fewer vertices a point than this is loose quads. Its vertices are written as points, with no indices."""
_POINT_STEPS_A_METRE = 2**13
_SHARE_OF_BYTE = np.rint(np.arange(256) * (256 / 255)) / 256
"""As binary fractions, which compress well."""
_NORMAL_DIGITS = np.array([1.0, 2.0**12, 2.0**24])
"""These weights make one number of a rounded normal, and lose nothing of it."""


@dataclass(frozen=True, eq=False)
class FbxGeometry(Packed):
    records: list[Record]


def axes_of(space: FbxSpace) -> Floats:
    """Its columns are east, north and up."""
    north, up = _direction(space.forward), _direction(space.up)
    return np.stack([np.cross(north, up), north, up], axis=1)


def units_of(space: FbxSpace) -> float:
    """In a metre."""
    return 100.0 if space.centimetres else 1.0


def _direction(axis: str) -> Floats:
    return np.eye(3)["XYZ".index(axis[-1])] * (-1 if axis.startswith("-") else 1)


def fbx_geometry(shape: Shape, axes: Floats, units_a_metre: float, *, native: bool) -> FbxGeometry:
    vertices = vertices_of(shape)
    is_loose = len(vertices.point) < _LOOSE_BELOW * len(shape.points)
    points = shape.points.take(vertices.point, axis=0) if is_loose else shape.points
    corners = vertices.triangles.copy() if is_loose else vertices.point.take(vertices.triangles)
    # The last corner of each polygon is marked by its complement.
    corners[:, 2] = ~corners[:, 2]
    records = [
        leaf("GeometryVersion", 124),
        array_leaf("Vertices", _in_steps(points, axes, units_a_metre), native=native),
        array_leaf("PolygonVertexIndex", corners, native=native),
    ]
    if vertices.normals is None:
        return FbxGeometry((), records)
    is_used = np.bincount(vertices.slot) > 0
    normals = (vertices.normals @ axes.T.astype(np.float32)).astype(float)
    layers = _Layers(vertices, is_loose, native)
    layers.by_vertex("LayerElementNormal", "", "Normals", "NormalsIndex", normals)
    layers.by_polygon("LayerElementSmoothing", "Smoothing", "Direct", _is_smooth(normals, vertices.triangles))
    layers.by_polygon("LayerElementMaterial", "Materials", "IndexToDirect", (is_used.cumsum() - 1)[vertices.slot])
    if vertices.tint is not None:
        colours = _SHARE_OF_BYTE.take(np.pad(vertices.tint, ((0, 0), (0, 1)), constant_values=255))
        layers.by_vertex("LayerElementColor", "Tint", "Colors", "ColorIndex", colours)
    for name, uv in zip(UV_NAMES, vertices.uv_sets, strict=False):
        layers.by_vertex("LayerElementUV", name, "UV", "UVIndex", uv)
    materials = tuple(shape.materials[slot] for slot in np.flatnonzero(is_used))
    return FbxGeometry(materials, records + layers.records())


def _in_steps(points: Floats, axes: Floats, units_a_metre: float) -> Floats:
    """In the file's axes and units, rounded to binary fractions."""
    steps = 2 ** np.ceil(np.log2(_POINT_STEPS_A_METRE / units_a_metre))
    result = points.astype(float) @ (axes.T * units_a_metre * steps)
    np.rint(result, out=result)
    result *= 1 / steps
    return result


def _is_smooth(normals: Floats, triangles: Array) -> Bools:
    first, second, third = (normals @ _NORMAL_DIGITS).take(triangles).T
    return np.asarray((first != second) | (first != third))


class _Layers:
    """The second element of a kind goes in the second layer."""

    def __init__(self, vertices: Vertices, is_loose: bool, native: bool) -> None:
        self._native = native
        self._indices = None if is_loose else array_leaf("", vertices.triangles, native=native)
        self._elements: list[Record] = []
        self._layers: list[list[str]] = []

    def by_vertex(self, kind: str, name: str, values_key: str, indices_key: str, values: Array) -> None:
        records = [array_leaf(values_key, values, native=self._native)]
        if self._indices is None:
            self._add(kind, _description(name, "ByVertice", "Direct") + records)
        else:
            records.append(self._indices._replace(name=indices_key.encode()))
            self._add(kind, _description(name, "ByPolygonVertex", "IndexToDirect") + records)

    def by_polygon(self, kind: str, values_key: str, reference: str, values: Array) -> None:
        description = _description("", "ByPolygon", reference, version=102 if values_key == "Smoothing" else 101)
        self._add(kind, [*description, array_leaf(values_key, values, native=self._native)])

    def records(self) -> list[Record]:
        return self._elements + [_layer(number, kinds) for number, kinds in enumerate(self._layers)]

    def _add(self, kind: str, children: list[Record]) -> None:
        number = sum(kind in kinds for kinds in self._layers)
        if number == len(self._layers):
            self._layers.append([])
        self._layers[number].append(kind)
        self._elements.append(branch(kind, number, of=children))


def _layer(number: int, kinds: list[str]) -> Record:
    elements = (branch("LayerElement", of=[leaf("Type", kind), leaf("TypedIndex", number)]) for kind in kinds)
    return branch("Layer", number, of=[leaf("Version", 100), *elements])


def _description(name: str, mapping: str, reference: str, version: int = 101) -> list[Record]:
    return [
        leaf("Version", version),
        leaf("Name", name),
        leaf("MappingInformationType", mapping),
        leaf("ReferenceInformationType", reference),
    ]
