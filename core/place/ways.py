"""Real railways, service roads and paths, with their platforms and squares."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import shapely

from ..formats import way_tags
from ..formats.features import Classified
from ..formats.osm_tags import affirms
from ..geometry import Geometry, polygons_in, union_of
from ..world.chunk import Building, Facility, Platform, Way
from ..world.cutting import cut_streets
from .lines import Mapped, level_of, noded
from .passages import is_archway

_WIDTHS_M = {"rail": 3.0, "service": 4.5, "drive": 3.0, "path": 1.8}
_WIDEST_M = 12.0
_LANE_M = 2.4
_BEYOND_A_PORTAL_M = 60.0
_SMALLEST_SQUARE_M2 = 20.0
_PLATFORM_M = 3.0
"""The width of one that is drawn as a line."""
_BESIDE_A_TRACK_M = 5.0
_FILLS_ITS_BOX = 0.5
_NO_LINE = shapely.LineString()


def mapped_ways(
    features: Sequence[Classified], zone: Geometry, buildings: shapely.STRtree, notes: Counter[str]
) -> list[Mapped]:
    """Of what lies underground, only the mouths of railway tunnels are kept."""
    rails: list[Mapped] = []
    others: list[Mapped] = []
    for _, line, tags in features:
        way_class = way_tags.way_class_of(tags)
        if way_class is None or not isinstance(line, shapely.LineString) or not zone.intersects(line):
            continue
        is_rail = way_class == "rail"
        through_building = not is_rail and is_archway(line, tags, buildings)
        is_buried = way_tags.is_tunnel(tags) and not through_building
        if is_buried and not is_rail:
            notes["paths and service roads that are underground, left out"] += 1
            continue
        width_m = _WIDTHS_M["rail"] if is_rail else min(way_tags.width_of(tags) or _WIDTHS_M[way_class], _WIDEST_M)
        way = Way(_NO_LINE, way_class, width_m, affirms(tags, "bridge"), is_buried or through_building)
        (rails if is_rail else others).append(Mapped(line, way, 0 if through_building else level_of(tags)))
    return cut_streets([*noded(_near_daylight(rails, notes)), *noded(others)], zone)


def _near_daylight(rails: list[Mapped], notes: Counter[str]) -> list[Mapped]:
    open_air = [rail for rail in rails if not rail.record.tunnel]
    tracks = shapely.STRtree([rail.line for rail in open_air])
    mouths = []
    for tunnel in (rail for rail in rails if rail.record.tunnel):
        portals = [end for end in shapely.get_parts(tunnel.line.boundary) if len(tracks.query(end, "dwithin", 0.05))]
        notes["railways that are underground, left out"] += not portals
        mouths += cut_streets([tunnel], shapely.MultiPoint(portals).buffer(_BEYOND_A_PORTAL_M))
    return open_air + mouths


def clear_of_buildings(ways: Sequence[Way], buildings: Sequence[Building], notes: Counter[str]) -> list[Way]:
    """A service road narrows to pass between them. It, or a railway, stops where it would still run into one."""
    footprints = shapely.STRtree([building.footprint for building in buildings if building.kind != "canopy"])
    cleared = []
    for way in ways:
        near = footprints.geometries[footprints.query(way.line, "dwithin", way.width_m / 2)]
        if way.tunnel or way.way_class == "path" or not len(near):
            cleared.append(way)
            continue
        room_m = 2 * float(shapely.distance(way.line, near).min())
        width_m = way.width_m if way.way_class == "rail" else min(way.width_m, max(round(room_m - 0.1, 1), _LANE_M))
        taken = union_of(near).buffer(width_m / 2, quad_segs=2)
        pieces = cut_streets([replace(way, width_m=width_m)], taken, keep_inside=False)
        cleared += [piece for piece in pieces if piece.line.length > _LANE_M]
        notes["service roads and railways that stop at a building in their way"] += taken.intersects(way.line)
    return cleared


def squares_in(outlines: Sequence[Geometry], zone: Geometry, water: Geometry) -> list[Facility]:
    """Those that overlap become one."""
    paved = (shapely.union_all(outlines) & zone) - water if len(outlines) else shapely.Polygon()
    parts = [part for part in polygons_in(paved.simplify(0.2)) if part.area > _SMALLEST_SQUARE_M2]
    return [Facility(f"real.square.{number}", part, "square") for number, part in enumerate(parts)]


def platforms_in(
    features: Sequence[Classified], ways: Sequence[Way], zone: Geometry, notes: Counter[str]
) -> list[Platform]:
    """Each is a long slab beside a track that is in the open."""
    tracks = shapely.STRtree([way.line for way in ways if way.way_class == "rail" and not way.tunnel])
    platforms: list[Platform] = []
    for _, shape, _ in features:
        outline = shape if shape.area else shape.buffer(_PLATFORM_M / 2, cap_style="flat")
        is_slab = outline.area > _FILLS_ITS_BOX * outline.oriented_envelope.area
        is_alone = not any((outline & other.polygon).area > 1 for other in platforms)
        is_served = len(tracks.query(outline, "dwithin", _BESIDE_A_TRACK_M))
        if isinstance(outline, shapely.Polygon) and is_slab and is_alone and is_served and zone.contains(outline):
            name = f"real.platform.{len(platforms)}"
            platforms.append(Platform(name, shapely.Polygon(outline.exterior), name))
        else:
            notes["platforms that are bent, or beside no open track, left out"] += 1
    return platforms
