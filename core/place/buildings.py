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
from .building_records import MappedBuilding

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
    mapped: Sequence[MappedBuilding] = (),
) -> list[Building]:
    """`uses` is the landuse under each, and `mapped` has its tags. Of two that overlap, the larger stays whole."""
    footprints = shapely.simplify(shapely.remove_repeated_points(footprints, 0.0), 0.15)
    heights_m, guessed = completed_heights(footprints, heights_m)
    in_the_way = [street for street in streets if not street.tunnel]
    half_widths_m = [street.width_m / 2 + _KERB_M for street in in_the_way]
    roads = shapely.buffer([street.line for street in in_the_way], half_widths_m, quad_segs=2)
    barred = np.array([*roads, *polygons_in(water.buffer(2.5, quad_segs=2))], object)
    is_overhead = np.array([each.is_overhead for each in mapped] or [False] * len(footprints), bool)
    cleaned = _without_overlaps(footprints, barred, is_overhead)
    pieces, source = shapely.get_parts(shapely.transform(cleaned, lambda points: points.round(3)), return_index=True)
    area_m2 = shapely.area(pieces)
    kept = shapely.is_valid(pieces) & (area_m2 >= np.maximum(SMALLEST_M2, _SLIVER_M * shapely.length(pieces)))
    kept &= (shapely.area(cleaned) >= _LEAST_KEPT * shapely.area(footprints))[source]
    sources = np.unique(source[kept])
    notes["buildings that are tiny, or mostly on a street, water or another, left out"] += len(footprints) - len(
        sources
    )
    notes["buildings with no height, given their neighbours'"] += int(guessed[sources].sum())
    buildings = []
    counts: Counter[int] = Counter()
    for piece, number in zip(pieces[kept], source[kept].tolist(), strict=True):
        height_m = round(float(heights_m[number]), 1)
        landuse = LANDUSES[int(uses[number])] if uses[number] < len(BUILT_USES) else "residential"
        use = building_use(landuse, piece.area, height_m, behind=False)
        name = f"real.{number}" + (f"-{counts[number]}" if counts[number] else "")
        counts[number] += 1
        building = Building(name, piece, height_m, storeys_of(use, height_m), use)
        buildings.append(mapped[number].described(building) if mapped else building)
    return buildings


def _without_overlaps(footprints: Geometries, barred: Geometries, is_overhead: Bools) -> Geometries:
    """Each footprint gives way to all that is `barred`, unless it is overhead, and to any larger footprint.

    What is overhead gives way to every other footprint.
    """
    obstacles = np.concatenate([barred, footprints])
    size_rank = np.argsort(np.lexsort((-shapely.area(footprints), is_overhead)))
    obstacle_rank = np.concatenate([np.full(len(barred), -1), size_rank])
    pairs = shapely.STRtree(obstacles).query(footprints, predicate="intersects")  # (footprint and obstacle, pairs)
    passes_over = is_overhead[pairs[0]] & (pairs[1] < len(barred))
    own, other = pairs[:, (obstacle_rank[pairs[1]] < size_rank[pairs[0]]) & ~passes_over]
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
    return shapely.MultiPolygon(polygons_in(opened)).simplify(0.002)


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
