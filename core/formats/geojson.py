"""A world as one GeoJSON FeatureCollection, in local metres."""

from __future__ import annotations

import json
from collections.abc import Iterator

import shapely

from ..arrays import Geometries, Indices
from ..world.layers.declarations import LAYERS
from ..world.layers.layer import Layer, Record
from ..world.layout import Layout

_DECIMALS = 3


def geojson_text(layout: Layout) -> str:
    """One feature a line."""
    lines = [line for layer in LAYERS if layer.in_geojson for line in _feature_lines(layout, layer)]
    head = f'{{"type":"FeatureCollection","bbox":{json.dumps(layout.bounds)},"features":[\n'
    return head + ",\n".join(lines) + "\n]}\n"


def _feature_lines(layout: Layout, layer: Layer[Record]) -> Iterator[str]:
    shapes, sources = _rounded(layer.shapes(layout.features(layer)))
    features = layout.with_owners(layer)
    for geometry, source in zip(shapely.to_geojson(shapely.orient_polygons(shapes)), sources, strict=True):
        feature, owner = features[source]
        properties = layer.properties(feature)
        if owner is not None:
            properties["chunk"] = owner
        yield f'{{"type":"Feature","properties":{json.dumps(properties)},"geometry":{geometry}}}'


def _rounded(shapes: Geometries) -> tuple[Geometries, Indices]:
    """Without z, and the number of the shape that each came from.

    Rounding can make a thin part of an outline cross itself. Such a polygon is snapped instead, which may part it.
    """
    rounded = shapely.transform(shapes, lambda points: points.round(_DECIMALS))
    is_broken = (shapely.get_dimensions(shapes) == 2) & ~shapely.is_valid(rounded)
    rounded[is_broken] = shapely.set_precision(
        shapely.make_valid(shapes[is_broken], method="structure"), 10**-_DECIMALS
    )
    parts, sources = shapely.get_parts(rounded, return_index=True)
    is_left = ~shapely.is_empty(parts)
    return parts[is_left], sources[is_left]
