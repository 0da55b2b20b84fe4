"""Real streets, made fit to join and mesh: cut to the zone, split at junctions, connected, and no wider than fits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Geometries, Point, as_complex
from ..blocks.plots import draw_polygons
from ..formats import way_tags
from ..formats.extract import Extract
from ..formats.features import Kind
from ..formats.osm_tags import Tags, affirms, tag
from ..geometry import Geometry, line_through, lines_in
from ..raster import Frame, Grid, blur, runs_of
from ..site.land import BANK_M
from ..site.routes.sections import CARRIAGEWAY, SLIP_ROAD
from ..streets import cleanup
from ..streets.tracing import trace_strokes
from ..world.chunk import Street
from ..world.cutting import cut_streets, join_streets
from ..world.street_graph import Edge, arms_at, components, lines_of, planarise
from ..world.style import Style
from ..world.vocabulary import HIGHWAY_CLASSES, STREET_CLASSES
from .lifts import with_levels
from .lines import Mapped, level_of, noded, with_implied_crossings, without_stubs
from .passages import is_archway

_CARRIED_ON_M = 130.0
_NARROWEST_M = 3.5
_WIDEST_M = 32.0
_NARROWEST_LANE_M = 2.6
_HIGHWAY_LANE_M = 3.6
_ONE_WAY_SHARES = (0.55, 0.8)
"""Of the width of a two-way arterial, and of a minor street."""
_RUNS_ON = 0.6
"""The cosine of the sharpest bend by which one street carries on another."""
_STUB_M = 6.0
_GATE_M = 30.0
_NO_LINE = shapely.LineString()
_LEAST_NETWORK_M = 150.0
_PIXEL_M = 4
_SHORTEST_BRIDGE_M = 4.0


def clean_streets(
    extract: Extract, zone: Geometry, footprints: Geometries, water: Geometry, style: Style, notes: Counter[str]
) -> list[Street]:
    """Streets alone, without regard to railways."""
    buildings = shapely.STRtree(footprints)
    stretches = with_levels(mapped_streets(extract, zone, buildings, water, style, notes), zone, water, notes)
    return finished_streets(stretches, zone, water)


def mapped_streets(
    extract: Extract, zone: Geometry, buildings: shapely.STRtree, water: Geometry, style: Style, notes: Counter[str]
) -> list[Mapped]:
    """With their junctions and their widths, but no lifts yet."""
    stretches = [
        _described(line, tags, buildings, style)
        for line, tags in _tagged_lines(extract)
        if line.length > 0.1 and line.dwithin(zone, _CARRIED_ON_M)
    ]
    if not stretches:
        traced = _traced(zone, buildings.geometries, water)
        stretches = [_described(edge.line, {"highway": "residential"}, buildings, style) for edge in traced]
        notes["streets traced between the buildings, since the file has none"] += len(stretches)
    stretches = list(join_streets(noded(with_implied_crossings(stretches))))
    if any(what.startswith("streets cut") for what in extract.skipped):
        stretches += _beyond_junctions(stretches, zone, buildings, water)
    stretches = cut_streets(without_stubs(_carried_to_edge(stretches, zone, buildings, water), _STUB_M), zone)
    joined = _connected(stretches, zone)
    notes["streets that lead nowhere, left out"] += len(stretches) - len(joined)
    return [_narrowed(stretch, buildings) for stretch in joined]


def finished_streets(stretches: Sequence[Mapped], zone: Geometry, water: Geometry) -> list[Street]:
    """From those that have their lifts."""
    streets = [record for stretch in stretches if isinstance(record := stretch.as_record(), Street)]
    rim = zone.boundary
    shapely.prepare([water, rim])
    streets = [piece for street in streets for piece in _with_gates(street, rim)]
    return [piece for street in streets for piece in with_bridges(street, water)]


def _tagged_lines(extract: Extract) -> list[tuple[shapely.LineString, Mapping[str, str]]]:
    """An extract that was read for training has only the classes of its streets."""
    if not extract.features:
        classes = (STREET_CLASSES[rank] for rank in extract.street_class.tolist())
        return [(line, {"highway": name}) for line, name in zip(extract.streets, classes, strict=True)]
    streets = (feature for feature in extract.features if feature.kind is Kind.STREET)
    return [(line, feature.tags) for feature in streets for line in lines_in(feature.geometry)]


def _described(line: shapely.LineString, tags: Tags, buildings: shapely.STRtree, style: Style) -> Mapped:
    street_class = way_tags.street_class_of(tags) or "residential"
    direction = way_tags.direction_of(tags)
    lanes = way_tags.lanes_of(tags)
    if not direction and lanes < 2:
        lanes = 0
    width_m, pavement_m = _usual_widths_m(street_class, lanes, style, is_oneway=direction != 0)
    through_building = is_archway(line, tags, buildings)
    street = Street(
        _NO_LINE,
        street_class,
        min(max(way_tags.width_of(tags) or width_m, _NARROWEST_M), _WIDEST_M),
        pavement_m,
        bridge=affirms(tags, "bridge"),
        tunnel=not affirms(tags, "bridge") and (through_building or way_tags.is_tunnel(tags)),
        oneway=direction != 0,
        roundabout=direction != 0 and way_tags.is_roundabout(tags),
        lanes=lanes,
        pedestrian=tag(tags, "highway") == "pedestrian",
    )
    return Mapped(line.reverse() if direction < 0 else line, street, 0 if through_building else level_of(tags))


def _usual_widths_m(street_class: str, lanes: int, style: Style, *, is_oneway: bool) -> tuple[float, float]:
    """Of the carriageway and the pavement. They are the style's, but for what the lanes call for."""
    if street_class in HIGHWAY_CLASSES:
        usual = CARRIAGEWAY if street_class == "motorway" else SLIP_ROAD
        lanes = lanes or (usual.lanes if is_oneway else 2)
        return usual.width_m + _HIGHWAY_LANE_M * (lanes - usual.lanes), usual.pavement_m
    section = style.streets.section(street_class)
    is_minor = street_class == "residential"
    if lanes:
        width_m = lanes * style.streets.lane_m + 1.0
        return max(width_m, section.carriageway_m * (is_minor and not is_oneway)), section.pavement_m
    return section.carriageway_m * (_ONE_WAY_SHARES[is_minor] if is_oneway else 1), section.pavement_m


def _traced(zone: Geometry, footprints: Geometries, water: Geometry) -> list[Edge]:
    """Along the middle of the open ground that runs between groups of buildings."""
    pixels = Grid.covering(zone.buffer(40).bounds, _PIXEL_M)
    taken = [*shapely.buffer(shapely.convex_hull(footprints), 3.0, quad_segs=1), *shapely.get_parts(water)]
    free = 1 - draw_polygons(taken, [1] * len(taken), pixels, background=0).astype(np.float32)
    centres = pixels.centres()
    free *= shapely.contains_xy(zone.buffer(12), centres[..., 0], centres[..., 1])
    edges = cleanup.drop_stubs(planarise(trace_strokes(blur(free, 0.6), pixels, Frame((0.0, 0.0), 0.0))), 45)
    return cleanup.drop_stubs(cleanup.drop_slivers(cleanup.merge_junctions(edges)))


def _carried_to_edge(
    stretches: list[Mapped], zone: Geometry, buildings: shapely.STRtree, water: Geometry
) -> list[Mapped]:
    """An extract cuts a street at its last node within bounds, so a dead end that points out is carried on."""
    rim = zone.boundary
    edges = [Edge(shapely.get_coordinates(stretch.line)) for stretch in stretches]
    streets = shapely.STRtree(lines_of(edges))
    shapely.prepare([rim, water])
    carried = list(stretches)
    for node, arms in arms_at(edges).items():
        if len(arms) > 1 or not rim.dwithin(shapely.Point(node), _CARRIED_ON_M):
            continue
        number, end = arms[0]
        link = _link_to_rim(complex(*node), -edges[number].heading(end), rim)
        if link is None or not zone.intersects(shapely.Point(node)):
            continue
        is_blocked = len(buildings.query(link, "dwithin", 2)) or len(streets.query(link, "intersects"))
        if not is_blocked and (stretches[number].record.bridge or not water.intersects(link)):
            points = list(carried[number].line.coords)
            longer = [link.coords[1], *points] if end == 0 else [*points, link.coords[1]]
            carried[number] = replace(carried[number], line=shapely.LineString(longer))
    return carried


def _beyond_junctions(
    stretches: list[Mapped], zone: Geometry, buildings: shapely.STRtree, water: Geometry
) -> list[Mapped]:
    """A street's last node may be a junction. It is carried on from there if the way to the edge is clear."""
    rim = zone.boundary
    edges = [Edge(shapely.get_coordinates(stretch.line)) for stretch in stretches]
    streets = shapely.STRtree(lines_of(edges))
    added: list[Mapped] = []
    for node, arms in arms_at(edges).items():
        if len(arms) == 1 or not (
            zone.intersects(shapely.Point(node)) and rim.dwithin(shapely.Point(node), _CARRIED_ON_M)
        ):
            continue
        headings = [edges[number].heading(end) for number, end in arms]
        for (number, _), heading in zip(arms, headings, strict=True):
            runs_on = any((other / heading).real < -_RUNS_ON for other in headings)
            link = None if runs_on or stretches[number].level else _link_to_rim(complex(*node), -heading, rim)
            if link is None or len(buildings.query(link, "dwithin", 3)) or len(streets.query(link, "intersects")):
                continue
            if not water.intersects(link) and not any(link.intersects(each.line) for each in added):
                added.append(replace(stretches[number], line=shapely.LineString([node, link.coords[1]])))
    return added


def _link_to_rim(start: complex, direction: complex, rim: Geometry) -> shapely.LineString | None:
    """From just clear of a dead end to just past the rim, if that lies ahead."""

    def ahead(far_m: float) -> Point:
        point = start + direction * far_m
        return point.real, point.imag

    crossings = shapely.get_coordinates(shapely.LineString([ahead(0.1), ahead(_CARRIED_ON_M)]) & rim)
    if not len(crossings):
        return None
    return shapely.LineString([ahead(0.1), ahead(np.abs(as_complex(crossings) - start).min() + 1)])


def _connected(streets: list[Mapped], zone: Geometry) -> list[Mapped]:
    """The largest network, and others of some length that leave the zone."""
    labels = np.array(components([Edge(shapely.get_coordinates(street.line)) for street in streets]), np.intp)
    lines = np.array([street.line for street in streets], object)
    length_m = np.bincount(labels, shapely.length(lines), 1)
    leaves = np.bincount(labels, shapely.dwithin(zone.boundary, lines, 0.02), 1) > 0
    kept = (leaves & (length_m > _LEAST_NETWORK_M)) | (length_m == length_m.max())
    return [street for street, label in zip(streets, labels.tolist(), strict=True) if kept[label]]


def _narrowed(stretch: Mapped, buildings: shapely.STRtree) -> Mapped:
    """Where most of it has less room than its width. It keeps as many of its lanes as then fit."""
    street = stretch.record
    assert isinstance(street, Street)
    near = buildings.geometries[buildings.query(stretch.line, "dwithin", street.reach_m)]
    width_m, pavement_m = street.width_m, street.pavement_m
    if len(near) and not street.is_highway and not stretch.level:
        room_m = float(np.percentile(shapely.distance(stretch.line, near), 25))
        scale = max(room_m / street.reach_m, _NARROWEST_M / width_m)
        width_m *= scale
        pavement_m = max(pavement_m * scale, 0.6)
    lanes = min(street.lanes, max(int(width_m / _NARROWEST_LANE_M), 1 if street.oneway else 2))
    sized = replace(street, width_m=round(2 * width_m) / 2, pavement_m=round(pavement_m, 1), lanes=lanes)
    return replace(stretch, record=sized)


def _with_gates(street: Street, rim: Geometry) -> list[Street]:
    """A highway leaves the place as a primary street, since only those are carried on."""
    ends = shapely.get_parts(street.line.boundary)
    at_rim = ends[shapely.dwithin(rim, ends, 0.02)]
    if not street.is_highway or not len(at_rim):
        return [street]
    near = shapely.MultiPoint(list(at_rim)).buffer(_GATE_M)
    gates = [replace(piece, street_class="primary") for piece in cut_streets([street], near)]
    return [*cut_streets([street], near, keep_inside=False), *gates]


def with_bridges(street: Street, water: Geometry) -> list[Street]:
    """One that is level is a bridge only over water, and from there onto the banks."""
    if street.tunnel or street.line.has_z:
        return [street]
    street = replace(street, bridge=False)
    if not water.intersects(street.line):
        return [street]
    if sum(line.length for line in lines_in(street.line & water)) < _SHORTEST_BRIDGE_M:
        return [street]
    points = shapely.get_coordinates(street.line.segmentize(8))
    steps = np.asarray(shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)))
    is_over_water = shapely.dwithin(water, steps, BANK_M / 2)
    return [
        replace(street, line=line_through(points[run[0] : run[-1] + 2]), bridge=is_bridge)
        for is_bridge in (True, False)
        for run in runs_of(is_over_water == is_bridge)
    ]
