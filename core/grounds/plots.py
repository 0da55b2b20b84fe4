"""Divide built-up land into plots.

1. Rays go inwards from the street. Each stretch of frontage belongs to the building that stands behind it.
2. The land goes to the nearest frontage, so side boundaries run square to the street and back ones midway between two.
3. A building with no frontage shares the plot that it stands in, and every plot is made to hold its buildings whole.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Complexes, Floats, Geometries, Indices, as_points
from ..geometry import Geometry, mitred, polygons_in, union_of
from ..world.chunk import Building, BuildingPlot
from ..world.layers.declarations import BUILDINGS
from ..world.vocabulary import BUILT_USES
from .land import Land
from .shapes import Sides, flat, line_of, places_of, rounded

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


class _Run(NamedTuple):
    """A stretch of frontage, and the building that it belongs to."""

    owner: int
    places: Complexes


def divide_land(
    land: Land, buildings: Sequence[Building], reserved: Geometry
) -> tuple[list[Building], list[BuildingPlot]]:
    """The buildings, each with its plot's id, and the plots. `reserved` land has its plots already."""
    footprints = BUILDINGS.shapes(buildings)
    room = land.open - reserved
    sites = [part for part, _ in land.patches(("civic",), room)]
    divided = _land_to_divide(land, footprints, room) - union_of(sites)
    is_main = np.array([building.use != "outbuilding" for building in buildings], bool)
    runs = _runs(land, footprints, np.flatnonzero(is_main))
    cells, cell_owner = _cells(land, runs)
    parts, cell = shapely.get_parts(shapely.intersection(cells, divided), return_index=True)
    is_area = shapely.area(parts) > 0
    shapes = np.array([*sites, *parts[is_area]], object)
    owners = np.concatenate([np.full(len(sites), _NOBODY), cell_owner[cell[is_area]]])
    if not len(shapes):
        shapes = np.array([shapely.Polygon()])
        owners = np.array([_NOBODY])
    homes = _homes(shapes, owners, footprints, sites=len(sites))
    return _as_plots(land, buildings, _holding(shapes, homes, footprints, room), homes, runs)


def _land_to_divide(land: Land, footprints: Geometries, room: Geometry) -> Geometry:
    """All that is built up, and a garden round each building in the country."""
    built_up = union_of(part for part, _ in land.patches(BUILT_USES, room))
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
    return [(int(owners[rays[0]]), rays) for rays in np.split(np.arange(len(owners)), breaks)]


def _meeting(
    stretches: list[tuple[int, Indices]], headings: Complexes, places: Complexes, footprints: Geometries
) -> list[_Run]:
    """Neighbours get a pair of points that straddle the middle of the gap between their buildings, or their party wall.

    A wide gap is vacant but for a side garden. A narrow one has no points, so that the plots beside it take it.
    """
    garden = round(_SIDE_GARDEN_M / _RAY_EVERY_M)
    owned = [(owner, rays) for owner, rays in stretches if owner != _NOBODY]
    points = [places[rays] for _, rays in owned]
    for number, ((owner, rays), (neighbour, theirs)) in enumerate(zip(owned, owned[1:], strict=False)):
        heading = (headings[rays[-1]] + headings[theirs[0]]) / 2
        if owner == neighbour or abs(heading) < 0.95 or abs(places[theirs[0]] - places[rays[-1]]) > 2 * _SIDE_GARDEN_M:
            continue
        heading /= abs(heading)
        origin = (places[rays[-1]] + places[theirs[0]]) / 2
        end_m = ((places_of(footprints[owner]) - origin) / heading).real.max()
        start_m = ((places_of(footprints[neighbour]) - origin) / heading).real.min()
        leeway_m = abs(places[theirs[0]] - origin) + 1
        boundary = origin + heading * np.clip((end_m + start_m) / 2, -leeway_m, leeway_m)
        before = points[number][((points[number] - boundary) / heading).real < -2 * _PAIR_M]
        after = points[number + 1][((points[number + 1] - boundary) / heading).real > 2 * _PAIR_M]
        points[number] = np.append(before, boundary - _PAIR_M * heading)
        points[number + 1] = np.append(boundary + _PAIR_M * heading, after)
    runs = [_Run(owner, own) for (owner, _), own in zip(owned, points, strict=True)]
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
    frame = land.ground.envelope.buffer(10, join_style="mitre")
    small = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(as_points(places)), extend_to=frame, ordered=True)
    )
    if not shapely.is_valid(small).all():
        small = shapely.convex_hull(small)
    # A cell may have collapsed to a line.
    cells = np.array([shapely.MultiPolygon(polygons_in(_united(small[owners == name]))) for name in names])
    return shapely.make_valid(shapely.coverage_simplify(cells, _STRAIGHT_WITHIN_M), method="structure"), names


def _united(cells: Geometries) -> Geometry:
    try:
        return shapely.coverage_union_all(cells)
    except shapely.errors.GEOSException:  # Points nearly on one circle can give cells that do not quite share sides.
        return shapely.union_all(cells)


def _homes(shapes: Geometries, owners: Indices, footprints: Geometries, *, sites: int) -> Indices:
    """The shape that each building belongs to: the one that has most of it, and its own frontage for choice."""
    building, shape = shapely.STRtree(shapes).query(footprints, "intersects")
    merit: Floats = shapely.area(shapely.intersection(footprints[building], shapes[shape])) / shapely.area(
        footprints[building]
    )
    merit += (owners[shape] == building) * (merit > 0.1) + 2 * (shape < sites) * (merit > 0.5)
    order = np.argsort(merit, kind="stable")
    homes = len(shapes) + np.arange(len(footprints))
    homes[building[order]] = shape[order]
    return homes


def _holding(shapes: Geometries, homes: Indices, footprints: Geometries, room: Geometry) -> Geometries:
    """With each building wholly in its own shape, and out of the others. A building with no shape is given one."""
    shapes = np.concatenate([shapes, np.full(len(footprints), shapely.Polygon())])
    astray = np.flatnonzero(~shapely.covers(shapes[homes], footprints))
    astray = astray[shapely.area(shapely.difference(footprints[astray], shapes[homes[astray]])) > _ASTRAY_M2]
    tree = shapely.STRtree(shapes)
    buildings = shapely.STRtree(footprints)
    for number in astray.tolist():
        claim: Geometry = footprints[number]
        if len(buildings.query(claim, "dwithin", 2.2 * _AROUND_A_BUILDING_M)) == 1:
            claim = union_of([claim, *polygons_in(mitred(claim, _AROUND_A_BUILDING_M, limit=1.1) & room)])
        others = [other for other in tree.query(claim).tolist() if other != homes[number]]
        shapes[others] = shapely.difference(shapes[others], claim)
        shapes[homes[number]] = shapely.union(shapes[homes[number]], claim)
    return shapes


def _as_plots(
    land: Land, buildings: Sequence[Building], shapes: Geometries, homes: Indices, runs: list[_Run]
) -> tuple[list[Building], list[BuildingPlot]]:
    polygons = np.array(rounded(shapes), object)
    if not len(polygons):
        return list(buildings), []
    tree = shapely.STRtree(polygons)
    inner_points = shapely.point_on_surface(BUILDINGS.shapes(buildings))
    plot_of = tree.nearest(inner_points) if len(buildings) else np.zeros(0, np.intp)
    longest = {run.owner: run.places for run in sorted(runs, key=lambda run: len(run.places))}
    plots = []
    for number, polygon in enumerate(polygons):
        own = np.flatnonzero(plot_of == number).tolist()
        if not own and polygon.area < _SMALLEST_VACANT_M2:
            continue
        chief = max(own, key=lambda k: (k in longest, buildings[k].footprint.area), default=None)
        front = longest.get(_NOBODY - 1 if chief is None else chief, np.zeros(0))
        frontage = line_of(front[[0, -1]]) if len(front) > 1 else _frontage_of(polygon, land)
        use = VACANT if chief is None else buildings[chief].use
        plots.append(BuildingPlot(f"{land.id}.p{number}", polygon, use, flat(frontage)))
    placed = [
        replace(each, plot=f"{land.id}.p{number}") for each, number in zip(buildings, plot_of.tolist(), strict=True)
    ]
    return placed, plots


def _frontage_of(polygon: shapely.Polygon, land: Land) -> Geometry:
    """Its longest side on a street, or else the side nearest to one."""
    sides = Sides.of([polygon], outer_only=True)
    middles = shapely.points(as_points((sides.start + sides.end) / 2))
    away_m = np.nan_to_num(shapely.distance(land.frontage, middles))
    return sides.lines[(np.maximum(away_m, 2) - sides.length_m / 1000).argmin()]
