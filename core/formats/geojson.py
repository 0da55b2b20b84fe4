"""A world as one GeoJSON FeatureCollection, in local metres."""

from __future__ import annotations

import json
from collections.abc import Iterator

import shapely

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
    shapes = shapely.transform(layer.shapes(layout.features(layer)), lambda points: points.round(_DECIMALS))
    geometries = shapely.to_geojson(shapely.orient_polygons(shapes))
    for geometry, (feature, owner) in zip(geometries, layout.with_owners(layer), strict=True):
        properties = layer.properties(feature)
        if owner is not None:
            properties["chunk"] = owner
        yield f'{{"type":"Feature","properties":{json.dumps(properties)},"geometry":{geometry}}}'
