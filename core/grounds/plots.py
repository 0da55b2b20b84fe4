"""Divide built-up land into plots.

1. Rays go inwards from the street. Each stretch of frontage belongs to the building that stands behind it.
2. The land goes to the nearest frontage, so side boundaries run square to the street and back ones midway between two.
3. A building with no frontage shares the plot that it stands in, and every plot is made to hold its buildings whole.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Complexes, Floats, Geometries, Indices, as_complex, as_points
from ..geometry import Geometry, less, mitred, polygons_by_source, polygons_in, union_of
from ..world.chunk import Building, BuildingPlot
from ..world.cutting import changed
from ..world.layers.declarations import BUILDINGS
from ..world.vocabulary import BUILT_USES
from .land import Land
from .land_kernels import voronoi_outlines
from .shapes import Sides, flat, near_each_other, overlapping, places_of, rounded_parts

VACANT = "vacant"
"""The use of a plot with no building."""

_NOBODY = -1
_RAY_EVERY_M = 2.5
_DEEPEST_SETBACK_M = 48.0
_FRONT_WITHIN_M = 4.0
"""A ray that meets a building this much farther in than its nearest one sees its side, not its front."""
_SIDE_GARDEN_M = 14.0
_DEEPEST_M = 55.0
_PAIR_M = 0.3
_COUNTRY_GARDEN_M = 9.0
_AROUND_A_BUILDING_M = 0.5
_ASTRAY_M2 = 0.25
_STRAIGHT_WITHIN_M = 0.8
_SMALLEST_VACANT_M2 = 20.0
_NUDGE_M = 1e-4
_AROUND = np.array([1, 1.1j, -1.2, -1.3j])


class _Run(NamedTuple):
    """A stretch of frontage, and the building that it belongs to."""

    owner: int
    places: Complexes


def divide_land(
    land: Land, buildings: Sequence[Building], reserved: Geometry
) -> tuple[list[Building], list[BuildingPlot]]:
    """The buildings, each with its plot's id, and the plots. `reserved` land has its plots already."""
    footprints = BUILDINGS.shapes(buildings)
    room = less(land.open, reserved)
    sites = [part for part, _ in land.patches(("civic",), room)]
    divided = less(_land_to_divide(land, footprints, room), union_of(sites))
    is_main = np.array([building.use != "outbuilding" for building in buildings], bool)
    runs = _runs(land, footprints, np.flatnonzero(is_main))
    cells, cell_owner = _cells(land, runs)
    parts, cell = polygons_by_source(shapely.intersection(cells, divided))
    is_area = shapely.area(parts) > 0
    shapes = np.array([*sites, *parts[is_area]], object)
    owners = np.concatenate([np.full(len(sites), _NOBODY), cell_owner[cell[is_area]]])
    if not len(shapes):
        shapes = np.array([shapely.Polygon()])
        owners = np.array([_NOBODY])
    homes, outside_m2 = _homes(shapes, owners, footprints, sites=len(sites))
    astray = np.flatnonzero(outside_m2 > _ASTRAY_M2)
    return _as_plots(land, buildings, _holding(shapes, homes, footprints, astray, room), homes, runs)


def _land_to_divide(land: Land, footprints: Geometries, room: Geometry) -> Geometry:
    """All that is built up, and a garden round each building in the country."""
    built_up = union_of(part for part, _ in land.patches(BUILT_USES, room))
    if all(area.use in BUILT_USES for area in land.block.landuse):
        return built_up
    shapely.prepare(built_up)
    outside = footprints[~shapely.intersects(built_up, shapely.point_on_surface(footprints))]
    gardens = union_of(mitred(shapely.oriented_envelope(outside), _COUNTRY_GARDEN_M)) & room
    return union_of([built_up, *polygons_in(gardens)]) if len(outside) else built_up


def _runs(land: Land, footprints: Geometries, main: Indices) -> list[_Run]:
    sides = land.sides
    counts = np.where(land.is_street, np.rint(sides.length_m / _RAY_EVERY_M), 0).astype(int)
    side = np.repeat(np.arange(len(counts)), counts)
    if not len(side) or not len(main):
        return []
    number = np.arange(len(side)) - (np.cumsum(counts) - counts)[side]
    places = sides.start[side] + (sides.end - sides.start)[side] * (number + 0.5) / counts[side]
    headings = sides.heading[side]
    walls = Sides.of(footprints[main], outer_only=True)
    wall, depth_m = walls.cast(places - 0.1j * headings, 1j * headings, _DEEPEST_SETBACK_M)
    _, across_m = sides.cast(places + 0.1j * headings, 1j * headings, _DEEPEST_SETBACK_M)
    owners = np.where((wall >= 0) & (depth_m < across_m), main[walls.owner[wall]], _NOBODY)
    setback_m = np.full(len(footprints) + 1, np.inf)
    np.minimum.at(setback_m, owners, depth_m)
    owners[depth_m > setback_m[owners] + _FRONT_WITHIN_M] = _NOBODY
    return _meeting(_grouped(owners, places), headings, places, footprints)


def _grouped(owners: Indices, places: Complexes) -> list[tuple[int, Indices]]:
    """Each unbroken stretch of one owner, as the numbers of its rays."""
    breaks = np.flatnonzero((np.diff(owners) != 0) | (np.abs(np.diff(places)) > 3 * _RAY_EVERY_M)) + 1
    rays = np.arange(len(owners))
    return [(int(owners[first]), rays[first:end]) for first, end in pairwise([0, *breaks.tolist(), len(owners)])]


def _meeting(
    stretches: list[tuple[int, Indices]], headings: Complexes, places: Complexes, footprints: Geometries
) -> list[_Run]:
    """Neighbours get a pair of points that straddle the middle of the gap between their buildings, or their party wall.

    A wide gap is vacant but for a side garden. A narrow one has no points, so that the plots beside it take it.
    """
    garden = round(_SIDE_GARDEN_M / _RAY_EVERY_M)
    owned = [(owner, rays) for owner, rays in stretches if owner != _NOBODY]
    points: list[list[complex]] = [places[rays].tolist() for _, rays in owned]
    corners: list[list[complex]] = [[] for _ in footprints]
    coordinates, building = shapely.get_coordinates(footprints, return_index=True)
    for owner, corner in zip(building.tolist(), as_complex(coordinates).tolist(), strict=True):
        corners[owner].append(corner)
    for number, ((owner, rays), (neighbour, theirs)) in enumerate(zip(owned, owned[1:], strict=False)):
        heading = complex(headings[rays[-1]] + headings[theirs[0]]) / 2
        last, first = complex(places[rays[-1]]), complex(places[theirs[0]])
        if owner == neighbour or abs(heading) < 0.95 or abs(first - last) > 2 * _SIDE_GARDEN_M:
            continue
        heading /= abs(heading)
        origin = (last + first) / 2
        end_m = max(((corner - origin) / heading).real for corner in corners[owner])
        start_m = min(((corner - origin) / heading).real for corner in corners[neighbour])
        leeway_m = abs(first - origin) + 1
        boundary = origin + heading * min(max((end_m + start_m) / 2, -leeway_m), leeway_m)
        before = [place for place in points[number] if ((place - boundary) / heading).real < -2 * _PAIR_M]
        after = [place for place in points[number + 1] if ((place - boundary) / heading).real > 2 * _PAIR_M]
        points[number] = [*before, boundary - _PAIR_M * heading]
        points[number + 1] = [boundary + _PAIR_M * heading, *after]
    runs = [_Run(owner, np.array(own)) for (owner, _), own in zip(owned, points, strict=True)]
    vacant = [rays[2 * garden : -2 * garden] for owner, rays in stretches if owner == _NOBODY]
    return runs + [_Run(_NOBODY, places[rays]) for rays in vacant if len(rays)]


def _cells(land: Land, runs: list[_Run]) -> tuple[Geometries, Indices]:
    """The land nearest to each owner's frontage, and that owner. What is far from any frontage is nobody's."""
    deep = places_of(land.ground.buffer(-2 * _DEEPEST_M, quad_segs=1).segmentize(20))
    runs = [*runs, _Run(_NOBODY, deep)]
    places, first = np.unique(np.concatenate([run.places for run in runs]).round(3), return_index=True)
    owners = np.repeat([run.owner for run in runs], [len(run.places) for run in runs])[first]
    names = np.unique(owners)
    if len(names) < 2:
        return np.array([land.ground]), np.append(names, _NOBODY)[:1].astype(np.intp)
    cells = _nearest_to(places, np.searchsorted(names, owners), land.ground.length)
    return _valid(shapely.coverage_simplify(cells, _STRAIGHT_WITHIN_M)), names


def _nearest_to(places: Complexes, owners: Indices, reach_m: float) -> Geometries:
    """For owners numbered from 0, the land within `reach_m` that is nearer to their places than to any other's."""
    origin = places[0]
    # Pairs that straddle a boundary lie on circles, and a nudge settles which triangles they make.
    nudges = _NUDGE_M * as_complex(np.random.default_rng(0).random((len(places), 2)))
    sites = np.append(places - origin + nudges, 4 * reach_m * _AROUND)
    order = np.argsort(sites.real, kind="stable")
    corners, ring, ring_owners = voronoi_outlines(sites[order], np.append(owners, np.full(len(_AROUND), -1))[order], -1)
    rings = np.asarray(shapely.linearrings(as_points(corners + origin), indices=ring))
    cells = np.empty(owners.max() + 1, object)
    cells[ring_owners] = shapely.polygons(rings)
    for owner in np.flatnonzero(np.bincount(ring_owners) > 1):
        cells[owner] = shapely.build_area(shapely.multilinestrings(rings[ring_owners == owner]))
    return cells


def _valid(shapes: Geometries) -> Geometries:
    is_broken = ~shapely.is_valid(shapes)
    shapes[is_broken] = shapely.make_valid(shapes[is_broken], method="structure")
    return shapes


def _homes(shapes: Geometries, owners: Indices, footprints: Geometries, *, sites: int) -> tuple[Indices, Floats]:
    """The shape that each building belongs to, and how much of the building lies outside that.

    It is the one that has most of it, and its own frontage for choice.
    """
    building, shape, shared_m2 = overlapping(footprints, shapes)
    outside_m2: Floats = shapely.area(footprints)
    merit = shared_m2 / outside_m2[building]
    merit += (owners[shape] == building) * (merit > 0.1) + 2 * (shape < sites) * (merit > 0.5)
    order = np.argsort(merit, kind="stable")
    homes = len(shapes) + np.arange(len(footprints))
    homes[building[order]] = shape[order]
    is_home = homes[building] == shape
    outside_m2[building[is_home]] -= shared_m2[is_home]
    return homes, outside_m2


def _holding(shapes: Geometries, homes: Indices, footprints: Geometries, astray: Indices, room: Geometry) -> Geometries:
    """With each building that is `astray` wholly in its own shape, and out of the others. It may need a new one."""
    shapes = np.concatenate([shapes, np.full(len(footprints), shapely.Polygon())])
    if not len(astray):
        return shapes
    claims = footprints[astray]
    crowded, _ = near_each_other(footprints, 2.2 * _AROUND_A_BUILDING_M)
    alone = np.flatnonzero(np.bincount(crowded)[astray] == 1)
    arounds = mitred(claims[alone], _AROUND_A_BUILDING_M, limit=1.1)
    shapely.prepare(room)
    for number, around, has_room in zip(alone, arounds, shapely.contains(room, arounds), strict=True):
        claims[number] = around if has_room else union_of([claims[number], *polygons_in(around & room)])
    claimant, other, _ = overlapping(claims, shapes)
    for number, shape in zip(claimant.tolist(), other.tolist(), strict=True):
        if shape != homes[astray[number]]:
            shapes[shape] = shapely.difference(shapes[shape], claims[number])
    for claim, home in zip(claims, homes[astray].tolist(), strict=True):
        shapes[home] = shapely.union(shapes[home], claim)
    return shapes


def _as_plots(
    land: Land, buildings: Sequence[Building], shapes: Geometries, homes: Indices, runs: list[_Run]
) -> tuple[list[Building], list[BuildingPlot]]:
    polygons, sources = rounded_parts(shapes)
    if not len(polygons):
        return list(buildings), []
    footprints = BUILDINGS.shapes(buildings)
    plot_of = np.searchsorted(sources, homes)
    if (is_in_doubt := np.bincount(sources, minlength=len(shapes))[homes] != 1).any():
        plot_of[is_in_doubt] = shapely.STRtree(polygons).nearest(shapely.point_on_surface(footprints[is_in_doubt]))
    longest = {run.owner: run.places for run in sorted(runs, key=lambda run: len(run.places))}
    plots = []
    standing: list[list[int]] = [[] for _ in polygons]
    for building, number in enumerate(plot_of.tolist()):
        standing[number].append(building)
    areas_m2 = shapely.area(footprints).tolist()
    for number, (polygon, own) in enumerate(zip(polygons, standing, strict=True)):
        if not own and polygon.area < _SMALLEST_VACANT_M2:
            continue
        chief = max(own, key=lambda k: (k in longest, areas_m2[k]), default=None)
        front = longest.get(_NOBODY - 1 if chief is None else chief, np.zeros(0, np.complex128))
        frontage = _flat_ends(front) if len(front) > 1 else flat(_frontage_of(polygon, land))
        use = VACANT if chief is None else buildings[chief].use
        plots.append(BuildingPlot(f"{land.id}.p{number}", polygon, use, frontage))
    placed = [
        changed(each, plot=f"{land.id}.p{number}") for each, number in zip(buildings, plot_of.tolist(), strict=True)
    ]
    return placed, plots


def _flat_ends(places: Complexes) -> tuple[float, ...]:
    first, last = complex(places[0]), complex(places[-1])
    return round(first.real, 2), round(first.imag, 2), round(last.real, 2), round(last.imag, 2)


def _frontage_of(polygon: shapely.Polygon, land: Land) -> Geometry:
    """Its longest side on a street, or else the side nearest to one."""
    sides = Sides.of([polygon], outer_only=True)
    middles = shapely.points(as_points((sides.start + sides.end) / 2))
    away_m = np.nan_to_num(shapely.distance(land.frontage, middles))
    return sides.lines[(np.maximum(away_m, 2) - sides.length_m / 1000).argmin()]
