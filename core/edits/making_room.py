"""How buildings, plots and ways give way to an edit, and how a building gets its plot and the way to its door again."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..blocks.neighbourhood import Block
from ..blocks.plots import RightsOfWay
from ..errors import WorldError
from ..geometry import Geometry, end_of, lines_in, mitred, polygons_in, union_of
from ..grounds.access import Doors
from ..grounds.land import Land
from ..world.chunk import Access, Area, Building, BuildingPlot
from ..world.fixed import FixedArea
from .patch import Patch, paved_by

_LEAST_KEPT = 0.6
"""The share of a building that must be left for it to be trimmed, and not removed."""
_SLIVER_M = 0.8
_SMALLEST_PLOT_M2 = 4.0
_YARD_M = 2.0
_WAY_WITHIN_M = 70.0
_JOINED_WITHIN_M = 1.5
_SHORTEST_WAY_M = 0.3
_WAY_TO_A_DOOR = re.compile(r"(.*)\.(?:w\d*|d)(r\d+)?")


def largest(area: Geometry) -> shapely.Polygon:
    """Empty if it has no polygon."""
    return max(polygons_in(area), key=lambda part: part.area, default=shapely.Polygon())


def clear_buildings(patch: Patch, area: Geometry, held: Collection[str], but: str = "") -> list[Building]:
    """Trim or remove those on an area, and return them as they were. It is an error if one of them is `held`."""
    in_the_way = [each for each in patch.buildings_on(area) if each.id != but]
    for building in in_the_way:
        if building.id in held:
            x, y = building.footprint.point_on_surface().coords[0]
            raise WorldError(
                f"the building at {x:.0f},{y:.0f} is in the way, and is locked or edited; unlock or reset it"
            )
    for building in in_the_way:
        left = building.footprint - mitred(area, 0.005)
        left = largest((mitred(mitred(left, -_SLIVER_M), _SLIVER_M + 0.01) & left).simplify(0.002))
        if left.area > _LEAST_KEPT * building.footprint.area and not building.parts:
            patch.buildings[building.id] = replace(building, footprint=left)
        else:
            remove_building(patch, building)
    return in_the_way


def remove_building(patch: Patch, building: Building) -> None:
    """Its plot stays, and is vacant if nothing else stands on it."""
    del patch.buildings[building.id]
    _drop_ways(patch, building)
    plot = patch.plots.get(building.plot)
    if plot is not None and not any(each.plot == plot.id for each in patch.buildings.values()):
        patch.plots[plot.id] = replace(plot, use="vacant")


def clear_land(patch: Patch, area: Geometry, but: str = "") -> None:
    """Take an area out of every facility, and out of every plot `but` one. Buildings keep the ground under them."""
    shapely.prepare(area)
    for plot in [each for each in patch.plots.values() if each.id != but and area.intersects(each.polygon)]:
        own = [each for each in patch.buildings.values() if each.plot == plot.id]
        left = largest(plot.polygon - (area - union_of(each.footprint for each in own)))
        if plot.polygon.area - left.area < 0.02:
            continue
        patch.plots[plot.id] = replace(plot, polygon=left)
        if left.area < _SMALLEST_PLOT_M2:
            del patch.plots[plot.id]
        for building in own:
            if (building.footprint - left).area > 0.5 or plot.id not in patch.plots:
                patch.buildings[building.id] = replace(building, plot="")
    for facility in [each for each in patch.facilities.values() if (each.polygon & area).area > 0.5]:
        left = largest(facility.polygon - area)
        patch.facilities[facility.id] = replace(facility, polygon=left)
        if left.area < _SMALLEST_PLOT_M2 or facility.use in ("pitch", "playground", "pond"):
            del patch.facilities[facility.id]


def cut_ways(patch: Patch, area: Geometry, tag: str, *, as_passages: bool) -> None:
    """Their stretches in an area go, or become passages through the building there. `tag` keeps ids apart."""
    for way in [each for each in patch.access.values() if area.dwithin(each.line, each.width_m / 2)]:
        over = area if way.way_class != "service" or not as_passages else mitred(area, way.width_m / 2)
        if (way.line & over).length < _SHORTEST_WAY_M:
            continue
        pieces = [replace(way, line=line) for line in lines_in(way.line - over)]
        pieces += [replace(way, line=line, tunnel=True) for line in lines_in(way.line & over) if as_passages]
        del patch.access[way.id]
        for number, piece in enumerate(piece for piece in pieces if piece.line.length > _SHORTEST_WAY_M):
            name = f"{way.id}{tag}{number}" if number else way.id
            patch.access[name] = replace(piece, id=name)


def give_plot(patch: Patch, building: Building, new_id: str) -> None:
    """The building keeps its plot if it still stands on that, and takes a little land around itself."""
    window = mitred(building.footprint, _YARD_M)
    others = (each.footprint for each in patch.buildings_on(window) if each.id != building.id)
    yard = (window - union_of([paved_by(patch.streets, window), patch.water, *others])) | building.footprint
    yard = largest(yard)
    old = patch.plots.get(building.plot)
    if old is not None and (building.footprint & old.polygon).area > 1:
        fits = (building.footprint - old.polygon).area < 0.01
        plot = replace(old, polygon=old.polygon if fits else largest(old.polygon | yard))
        plot = replace(plot, use=building.use) if plot.use == "vacant" else plot
    else:
        corners = shapely.get_coordinates(yard.oriented_envelope)[:2]
        plot = BuildingPlot(new_id, yard, building.use, tuple(corners.round(2).ravel().tolist()))
    patch.buildings[building.id] = replace(building, plot=plot.id)
    patch.plots[plot.id] = plot
    clear_land(patch, building.footprint if old and plot.polygon is old.polygon else yard, but=plot.id)
    if old is not None and not any(each.plot == old.id for each in patch.buildings.values()) and old.id in patch.plots:
        patch.plots[old.id] = replace(patch.plots[old.id], use="vacant")


def owner_of(way: Access) -> str:
    """The id of the building whose door it leads from, if any."""
    match = _WAY_TO_A_DOOR.fullmatch(way.id)
    return match[1] + (match[2] or "") if match else ""


def _drop_ways(patch: Patch, building: Building) -> None:
    """One that other ways lead on to stays, as nobody's."""
    own = [way for way in patch.access.values() if owner_of(way) == building.id]
    for way in own:
        del patch.access[way.id]
    ends = shapely.MultiPoint([end_of(way.line, -1) for way in patch.access.values()])
    if any(way.line.dwithin(ends, _JOINED_WITHIN_M) and way.line.length > 8 for way in own):
        for way in own:
            name = f"{way.id}s{round(way.line.length * 100)}"
            patch.access[name] = replace(way, id=name)


def give_doors(patch: Patch, buildings: Sequence[Building]) -> None:
    """Each gets a way to a street again, if there is one. It keeps the wall of any door that it has."""
    ways = RightsOfWay(patch.streets)
    for building in buildings:
        has_car = any(owner_of(way) == building.id and way.way_class == "drive" for way in patch.access.values())
        _drop_ways(patch, building)
        window = building.footprint.envelope.buffer(_WAY_WITHIN_M, join_style="mitre")
        grounds = [piece for dry in polygons_in(window - patch.water) for piece in ways.ground(dry)]
        if not grounds:
            continue
        ground = min(grounds, key=building.footprint.point_on_surface().distance)
        standing = patch.grounds()
        standing.buildings = [each for each in standing.buildings if each.id != building.id]
        fixed = FixedArea(window, closed=shapely.Polygon()).with_layers(standing.by_layer())
        block = Block("", window, (Area(window, "residential"),), 0.0, None)
        with_door, access = Doors(Land("", block, ground, ways, fixed), [building]).with_ways(np.array([has_car]))
        patch.buildings |= {each.id: each for each in with_door}
        patch.access |= {way.id: way for way in access}
