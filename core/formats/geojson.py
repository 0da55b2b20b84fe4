"""A world as one GeoJSON FeatureCollection, in local metres."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ..arrays import Bounds
from ..geometry import Geometry, polygons_in
from ..world.chunk import CHUNK_M, Area, Building, Chunk, Coord, Street, chunk_bounds
from ..world.cutting import cut_streets, join_streets

_AREA_PRECISION_M = 0.001


@dataclass(frozen=True)
class Layout:
    """Several chunks as one, with streets and areas joined again across their borders."""

    bounds: Bounds
    streets: tuple[Street, ...]
    buildings: tuple[tuple[Building, Coord], ...]
    blocks: tuple[Area, ...]
    landuse: tuple[Area, ...]
    water: tuple[Area, ...]


def join_chunks(chunks: Iterable[Chunk]) -> Layout:
    boxes, streets, buildings = [], [], []
    areas: dict[str, list[Area]] = {"blocks": [], "landuse": [], "water": []}
    for chunk in chunks:
        boxes.append(box := shapely.box(*chunk_bounds(chunk.coord)))
        streets += cut_streets(chunk.streets, box)
        buildings += [(building, chunk.coord) for building in chunk.buildings]
        for layer, found in areas.items():
            found += [
                Area(part, area.use) for area in getattr(chunk, layer) for part in polygons_in(area.polygon & box)
            ]
    west, south, east, north = shapely.total_bounds(boxes).tolist()
    borders = shapely.STRtree(shapely.boundary(boxes))
    joined = {layer: _join_areas(found, borders) for layer, found in areas.items()}
    return Layout((west, south, east, north), join_streets(streets), tuple(buildings), **joined)


def _join_areas(areas: list[Area], borders: shapely.STRtree) -> tuple[Area, ...]:
    """Unite pieces of one use that share a stretch of a chunk's border."""
    if not areas:
        return ()
    polygons = np.array([area.polygon for area in areas], object)
    stretches = defaultdict(list)
    for number in np.unique(borders.query(polygons, predicate="intersects")[0]).tolist():
        points = shapely.get_coordinates(polygons[number].exterior).round(2).tolist()
        for a, b in zip(points, points[1:], strict=False):
            if any(a[axis] == b[axis] and a[axis] % CHUNK_M == 0 for axis in (0, 1)) and a != b:
                stretches[areas[number].use, *min(a, b), *max(a, b)].append(number)
    groups = {number: [number] for number in range(len(areas))}
    for first, *others in stretches.values():
        for other in others:
            if groups[other] is not groups[first]:
                groups[first] += groups[other]
                groups.update(dict.fromkeys(groups[other], groups[first]))
    return tuple(
        Area(part, areas[number].use)
        for number, group in groups.items()
        if number == group[0]
        for part in polygons_in(shapely.union_all(polygons[group], grid_size=_AREA_PRECISION_M))
    )


def _features(layout: Layout) -> Iterator[tuple[Geometry, dict[str, Any]]]:
    for street in layout.streets:
        yield (
            street.line,
            {"kind": "street", "class": street.street_class, "width": street.width_m, "bridge": street.bridge},
        )
    for building, coord in layout.buildings:
        facts = {"id": building.id, "height": building.height_m, "storeys": building.storeys, "use": building.use}
        yield building.footprint, {"kind": "building", **facts, "chunk": list(coord)}
    for kind, areas in (("block", layout.blocks), ("landuse", layout.landuse), ("water", layout.water)):
        for area in areas:
            yield area.polygon, {"kind": kind, "use": area.use}


def geojson_text(layout: Layout) -> str:
    """One feature a line."""
    rows = list(_features(layout))
    shapes = shapely.transform(np.array([shape for shape, _ in rows], object), lambda points: points.round(3))
    lines = [
        f'{{"type":"Feature","properties":{json.dumps(properties)},"geometry":{geometry}}}'
        for geometry, (_, properties) in zip(shapely.to_geojson(shapely.orient_polygons(shapes)), rows, strict=True)
    ]
    head = f'{{"type":"FeatureCollection","bbox":{json.dumps(layout.bounds)},"features":[\n'
    return head + ",\n".join(lines) + "\n]}\n"
