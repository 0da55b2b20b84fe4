"""A shape as the records of an FBX geometry."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Floats
from .fbx_records import RecordWriter
from .nodes import Shape
from .vertices import Vertices, vertices_of

UV_NAMES = ("UVMap", "Lightmap")
_LOOSE_BELOW = 1.3
"""A shape with fewer vertices a point than this is loose quads. Its vertices are written as points, with no indices."""
_POINT_STEPS_A_METRE = 2**13


def write_geometry(out: RecordWriter, shape: Shape, axes: Floats, units_a_metre: float) -> list[int]:
    """Returns the slots of the materials that it uses, in the order that it numbers them."""
    vertices = vertices_of(shape)
    is_loose = len(vertices.point) < _LOOSE_BELOW * len(shape.points)
    points = shape.points[vertices.point] if is_loose else shape.points
    corners = vertices.triangles.copy() if is_loose else vertices.point[vertices.triangles]
    # The last corner of each polygon is marked by its complement.
    corners[:, 2] = ~corners[:, 2]
    steps = 2 ** np.ceil(np.log2(_POINT_STEPS_A_METRE / units_a_metre))
    out.leaf("GeometryVersion", 124)
    out.leaf("Vertices", np.rint(points @ axes.T * units_a_metre * steps) / steps)
    out.leaf("PolygonVertexIndex", corners)
    if vertices.normals is None:
        return []
    used, slot = np.unique(vertices.slot, return_inverse=True)
    layers = _Layers(out, vertices, is_loose)
    layers.by_vertex("LayerElementNormal", "", "Normals", "NormalsIndex", vertices.normals @ axes.T)
    corner_normals = vertices.normals[vertices.triangles]
    is_smooth = (corner_normals != corner_normals[:, :1]).any(axis=(1, 2))
    layers.by_polygon("LayerElementSmoothing", "Smoothing", "Direct", is_smooth)
    layers.by_polygon("LayerElementMaterial", "Materials", "IndexToDirect", slot)
    if vertices.tint is not None:
        colours = np.ones((len(vertices.tint), 4))
        colours[:, :3] = np.rint(vertices.tint * (256 / 255)) / 256
        layers.by_vertex("LayerElementColor", "Tint", "Colors", "ColorIndex", colours)
    for name, uv in zip(UV_NAMES, vertices.uv_sets, strict=False):
        layers.by_vertex("LayerElementUV", name, "UV", "UVIndex", uv)
    layers.finish()
    return used.tolist()


class _Layers:
    """The second element of a kind goes in the second layer."""

    def __init__(self, out: RecordWriter, vertices: Vertices, is_loose: bool) -> None:
        self._out = out
        self._indices = None if is_loose else vertices.triangles
        self._elements: list[tuple[str, int]] = []

    def by_vertex(self, kind: str, name: str, values_key: str, indices_key: str, values: Array) -> None:
        with self._out.branch(kind, self._number(kind)):
            if self._indices is None:
                self._describe(name, "ByVertice", "Direct")
                self._out.leaf(values_key, values)
            else:
                self._describe(name, "ByPolygonVertex", "IndexToDirect")
                self._out.leaf(values_key, values)
                self._out.leaf(indices_key, self._indices)

    def by_polygon(self, kind: str, values_key: str, reference: str, values: Array) -> None:
        with self._out.branch(kind, self._number(kind)):
            self._describe("", "ByPolygon", reference, version=102 if values_key == "Smoothing" else 101)
            self._out.leaf(values_key, values)

    def finish(self) -> None:
        for layer in sorted({number for _, number in self._elements}):
            with self._out.branch("Layer", layer):
                self._out.leaf("Version", 100)
                for kind in [kind for kind, number in self._elements if number == layer]:
                    with self._out.branch("LayerElement"):
                        self._out.leaf("Type", kind)
                        self._out.leaf("TypedIndex", layer)

    def _number(self, kind: str) -> int:
        number = sum(each == kind for each, _ in self._elements)
        self._elements.append((kind, number))
        return number

    def _describe(self, name: str, mapping: str, reference: str, version: int = 101) -> None:
        self._out.leaf("Version", version)
        self._out.leaf("Name", name)
        self._out.leaf("MappingInformationType", mapping)
        self._out.leaf("ReferenceInformationType", reference)
