"""Real buildings, made clean: off the streets, the water and each other, and each with a height."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Floats
from ..blocks.cleanup import SMALLEST_M2
from ..blocks.uses import building_use, storeys_of
from ..geometry import mitred, polygons_in
from ..raster import Grid, blur
from ..world.chunk import Building, Street
from ..world.vocabulary import BUILT_USES, LANDUSES

_HEIGHT_RANGE_M = (2.5, 690.0)
_USUAL_HEIGHT_M = 9.0
_LEAST_KEPT = 0.4
_KERB_M = 0.5
_SLIVER_M = 0.6


def clean_buildings(
    footprints: NDArray[Any],
    heights_m: Floats,
    streets: Sequence[Street],
    water: Any,
    uses: NDArray[Any],
    notes: Counter[str],
) -> list[Building]:
    """`uses` is the landuse under each. Of two that overlap, the larger stays whole."""
    footprints = shapely.simplify(shapely.remove_repeated_points(footprints, 0.0), 0.15)
    heights_m, guessed = completed_heights(footprints, heights_m)
    roads = shapely.buffer([s.line for s in streets], [s.width_m / 2 + _KERB_M for s in streets], quad_segs=2)
    obstacles = np.concatenate([np.array(roads, object), polygons_in(water.buffer(2.5, quad_segs=2)), footprints])
    first = len(obstacles) - len(footprints)
    rank = np.concatenate([np.full(first, -1), np.argsort(np.argsort(-shapely.area(footprints), kind="stable"))])
    own, other = shapely.STRtree(obstacles).query(footprints, predicate="intersects")
    own, other = (each[rank[other] < rank[first + own]] for each in (own, other))
    overlaps = shapely.area(shapely.intersection(footprints[own], obstacles[other])) > 1e-3
    cleaned = footprints.copy()
    for number in np.unique(own[overlaps]).tolist():
        start, stop = np.searchsorted(own, (number, number + 1))
        cleaned[number] = _trimmed(footprints[number], obstacles[other[start:stop][overlaps[start:stop]]])
    cleaned = shapely.transform(cleaned, lambda points: points.round(3))
    area_m2 = shapely.area(cleaned)
    kept = shapely.is_valid(cleaned) & (area_m2 >= np.maximum(SMALLEST_M2, _LEAST_KEPT * shapely.area(footprints)))
    kept &= area_m2 > _SLIVER_M * shapely.length(cleaned)
    notes["buildings that are tiny, or mostly on a street, water or another, left out"] += int((~kept).sum())
    notes["buildings with no height, given their neighbours'"] += int((kept & guessed).sum())

    buildings = []
    for number in np.flatnonzero(kept).tolist():
        height_m = round(float(heights_m[number]), 1)
        landuse = LANDUSES[int(uses[number])] if uses[number] < len(BUILT_USES) else "residential"
        use = building_use(landuse, area_m2[number], height_m, behind=False)
        buildings.append(Building(f"real.{number}", cleaned[number], height_m, storeys_of(use, height_m), use))
    return buildings


def _trimmed(footprint: shapely.Polygon, obstacles: NDArray[Any]) -> shapely.Polygon:
    left = footprint - mitred(shapely.union_all(obstacles), 0.004)
    opened = mitred(mitred(left, -_SLIVER_M), _SLIVER_M + 0.01) & left
    return max(polygons_in(opened), key=shapely.area, default=shapely.Polygon()).simplify(0.002)


def completed_heights(footprints: NDArray[Any], heights_m: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """A missing height is the geometric mean of the known ones nearby, and a shed's is one storey."""
    known = heights_m > 0
    heights_m = np.clip(np.where(known, heights_m, _USUAL_HEIGHT_M), *_HEIGHT_RANGE_M)
    if known.any():
        centres = shapely.get_coordinates(shapely.centroid(footprints))
        grid = Grid.covering((*(centres.min(axis=0) - 100), *(centres.max(axis=0) + 100)), 50)
        total, count = (blur(grid.total(centres, known * each), 1.5) for each in (np.log(heights_m), 1.0))
        near = (total + 0.01 * np.log(np.median(heights_m[known]))) / (count + 0.01)
        heights_m = np.where(known, heights_m, np.exp(near[grid.index(centres)]))
    return np.where(known, heights_m, np.minimum(heights_m, np.maximum(shapely.area(footprints) / 6, 3.0))), ~known
