"""Real buildings, made clean: off the streets, the water and each other, and each with a height."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Bools, Floats, Geometries, Uses
from ..blocks.cleanup import SMALLEST_M2
from ..blocks.uses import building_use, storeys_of
from ..geometry import Geometry, mitred, polygons_in
from ..raster import Grid, blur
from ..world.chunk import Building, Street
from ..world.vocabulary import BUILT_USES, LANDUSES

_HEIGHT_RANGE_M = (2.5, 690.0)
_USUAL_HEIGHT_M = 9.0
_LEAST_KEPT = 0.4
_KERB_M = 0.5
_SLIVER_M = 0.6


def clean_buildings(
    footprints: Geometries,
    heights_m: Floats,
    streets: Sequence[Street],
    water: Geometry,
    uses: Uses,
    notes: Counter[str],
) -> list[Building]:
    """`uses` is the landuse under each. Of two that overlap, the larger stays whole."""
    footprints = shapely.simplify(shapely.remove_repeated_points(footprints, 0.0), 0.15)
    heights_m, guessed = completed_heights(footprints, heights_m)
    half_widths_m = [street.width_m / 2 + _KERB_M for street in streets]
    roads = shapely.buffer([street.line for street in streets], half_widths_m, quad_segs=2)
    cleaned = _without_overlaps(footprints, np.array([*roads, *polygons_in(water.buffer(2.5, quad_segs=2))], object))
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


def _without_overlaps(footprints: Geometries, barred: Geometries) -> Geometries:
    """Each footprint gives way to all that is `barred`, and to any larger footprint."""
    obstacles = np.concatenate([barred, footprints])
    size_rank = np.argsort(np.argsort(-shapely.area(footprints), kind="stable"))
    obstacle_rank = np.concatenate([np.full(len(barred), -1), size_rank])
    pairs = shapely.STRtree(obstacles).query(footprints, predicate="intersects")  # (footprint and obstacle, pairs)
    own, other = pairs[:, obstacle_rank[pairs[1]] < size_rank[pairs[0]]]
    overlaps = shapely.area(shapely.intersection(footprints[own], obstacles[other])) > 1e-3
    own = own[overlaps]
    other = other[overlaps]
    cleaned = footprints.copy()
    for number in np.unique(own).tolist():
        start, stop = np.searchsorted(own, (number, number + 1))
        cleaned[number] = _trimmed(footprints[number], obstacles[other[start:stop]])
    return cleaned


def _trimmed(footprint: shapely.Polygon, obstacles: Geometries) -> Geometry:
    left = footprint - mitred(shapely.union_all(obstacles), 0.004)
    opened = mitred(mitred(left, -_SLIVER_M), _SLIVER_M + 0.01) & left
    return max(polygons_in(opened), key=lambda part: part.area, default=shapely.Polygon()).simplify(0.002)


def completed_heights(footprints: Geometries, heights_m: Floats) -> tuple[Floats, Bools]:
    """A missing height is the geometric mean of the known ones nearby, and a shed's is one storey. Also says which."""
    known = heights_m > 0
    heights_m = np.clip(np.where(known, heights_m, _USUAL_HEIGHT_M), *_HEIGHT_RANGE_M)
    if known.any():
        centres = shapely.get_coordinates(shapely.centroid(footprints))
        grid = Grid.covering((*(centres.min(axis=0) - 100), *(centres.max(axis=0) + 100)), 50)
        total = blur(grid.total(centres, known * np.log(heights_m)), 1.5)
        count = blur(grid.total(centres, known.astype(float)), 1.5)
        # Far from any known height, the median of them all takes over.
        near = (total + 0.01 * np.log(np.median(heights_m[known]))) / (count + 0.01)
        heights_m = np.where(known, heights_m, np.exp(near[grid.index(centres)]))
    tallest_guess_m = np.maximum(shapely.area(footprints) / 6, 3.0)
    return np.where(known, heights_m, np.minimum(heights_m, tallest_guess_m)), ~known
