"""A world as one GeoJSON FeatureCollection, in local metres or in degrees."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from ..arrays import Geometries, Indices
from ..errors import ExportArgumentError
from ..world.chunk import Coord
from ..world.georeference import DEGREE_DECIMALS, Georeference
from ..world.layers.declarations import LAYERS
from ..world.layers.layer import Layer, Record
from ..world.layout import Layout

_DECIMALS = 3


def geojson_text(layout: Layout, *, in_degrees: bool = False) -> str:
    """One feature a line."""
    georeference = layout.georeference
    if in_degrees and georeference is None:
        raise ExportArgumentError("the world has no georeference, so it cannot be exported in degrees")
    members: dict[str, object] = {"type": "FeatureCollection", "bbox": layout.bounds}
    if georeference is not None:
        members["georeference"] = georeference.as_json()
        if in_degrees:
            corners = georeference.to_degrees(shapely.get_coordinates(shapely.box(*layout.bounds)))
            members["bbox"] = np.round([*corners.min(axis=0), *corners.max(axis=0)], DEGREE_DECIMALS).tolist()
        else:
            members["crs"] = {"type": "name", "properties": {"name": georeference.proj}}
    head = "".join(f'"{name}":{json.dumps(value)},' for name, value in members.items())
    layers = [layer for layer in LAYERS if layer.in_geojson]
    lines = [line for layer in layers for line in _feature_lines(layout, layer, georeference if in_degrees else None)]
    return f'{{{head}"features":[\n' + ",\n".join(lines) + "\n]}\n"


def _feature_lines(layout: Layout, layer: Layer[Record], in_degrees_by: Georeference | None) -> Iterator[str]:
    features: Sequence[tuple[Record, Coord | None]]
    features = [(each, None) for each in layout.shown(layer)] if layer.as_shown else layout.with_owners(layer)
    shapes = layer.shapes(feature for feature, _ in features)
    if in_degrees_by is None:
        shapes, sources = _rounded(shapes)
    else:
        shapes, sources = _rounded(shapely.transform(shapes, in_degrees_by.to_degrees), DEGREE_DECIMALS)
    for geometry, source in zip(shapely.to_geojson(shapely.orient_polygons(shapes)), sources, strict=True):
        feature, owner = features[source]
        properties = layer.properties(feature)
        if owner is not None:
            properties["chunk"] = owner
        yield f'{{"type":"Feature","properties":{json.dumps(properties)},"geometry":{geometry}}}'


def _rounded(shapes: Geometries, decimals: int = _DECIMALS) -> tuple[Geometries, Indices]:
    """Without z, and the number of the shape that each came from.

    Rounding can make a thin part of an outline cross itself. Such a polygon is snapped instead, which may part it.
    """
    rounded = shapely.transform(shapes, lambda points: points.round(decimals))
    is_broken = (shapely.get_dimensions(shapes) == 2) & ~shapely.is_valid(rounded)
    rounded[is_broken] = shapely.set_precision(shapely.make_valid(shapes[is_broken], method="structure"), 10**-decimals)
    parts, sources = shapely.get_parts(rounded, return_index=True)
    is_left = ~shapely.is_empty(parts)
    return parts[is_left], sources[is_left]
