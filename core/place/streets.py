"""Real streets, made fit to join and mesh: cut to the zone, split at junctions, connected, and no wider than fits."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Geometries, Point, as_complex
from ..blocks.plots import draw_polygons
from ..formats.extract import Extract
from ..geometry import Geometry, line_through, lines_in
from ..raster import Frame, Grid, blur, runs_of
from ..site.land import BANK_M
from ..streets import cleanup
from ..streets.tracing import trace_strokes
from ..world.chunk import Street
from ..world.cutting import cut_streets
from ..world.street_graph import Edge, arms_at, components, lines_of, planarise
from ..world.style import Style
from ..world.vocabulary import STREET_CLASSES

_CARRIED_ON_M = 130.0
_NARROWEST_M = 3.5
_LEAST_NETWORK_M = 150.0
_PIXEL_M = 4
_SHORTEST_BRIDGE_M = 4.0


def clean_streets(
    extract: Extract, zone: Geometry, footprints: Geometries, water: Geometry, style: Style, notes: Counter[str]
) -> list[Street]:
    edges = [
        Edge(shapely.get_coordinates(line), STREET_CLASSES[rank])
        for line, rank in zip(shapely.simplify(extract.streets, 0.2), extract.street_class.tolist(), strict=True)
        if line.length > 0.1
    ]
    if not edges:
        edges = _traced(zone, footprints, water)
        notes["streets traced between the buildings, since the file has none"] += len(edges)
    buildings = shapely.STRtree(footprints)
    edges = cleanup.drop_stubs(planarise(_carried_to_edge(planarise(edges), zone, buildings, water)), 6.0)
    streets = cut_streets([Street(edge.line, edge.street_class, 0, 0) for edge in edges], zone)
    joined = _connected(streets, zone)
    notes["streets that lead nowhere, left out"] += len(streets) - len(joined)
    sized = [_sized(street, style, buildings) for street in joined]
    shapely.prepare(water)
    return [piece for street in sized for piece in _with_bridges(street, water)]


def _traced(zone: Geometry, footprints: Geometries, water: Geometry) -> list[Edge]:
    """Along the middle of the open ground that runs between groups of buildings."""
    pixels = Grid.covering(zone.buffer(40).bounds, _PIXEL_M)
    taken = [*shapely.buffer(shapely.convex_hull(footprints), 3.0, quad_segs=1), *shapely.get_parts(water)]
    free = 1 - draw_polygons(taken, [1] * len(taken), pixels, background=0).astype(np.float32)
    centres = pixels.centres()
    free *= shapely.contains_xy(zone.buffer(12), centres[..., 0], centres[..., 1])
    edges = cleanup.drop_stubs(planarise(trace_strokes(blur(free, 0.6), pixels, Frame((0.0, 0.0), 0.0))), 45)
    return cleanup.drop_stubs(cleanup.drop_slivers(cleanup.merge_junctions(edges)))


def _carried_to_edge(edges: list[Edge], zone: Geometry, buildings: shapely.STRtree, water: Geometry) -> list[Edge]:
    """An extract cuts a street at its last node within bounds, so a dead end that points out is carried on."""
    rim = zone.boundary
    streets = shapely.STRtree(lines_of(edges))
    shapely.prepare([rim, water])
    links = []
    for node, arms in arms_at(edges).items():
        if len(arms) > 1 or not rim.dwithin(shapely.Point(node), _CARRIED_ON_M):
            continue
        number, end = arms[0]
        link = _link_to_rim(complex(*node), -edges[number].heading(end), rim)
        if link is None or not zone.intersects(shapely.Point(node)):
            continue
        is_blocked = len(buildings.query(link, "dwithin", 2)) or len(streets.query(link, "intersects"))
        if not is_blocked and not water.intersects(link):
            links.append(Edge(np.array([node, link.coords[1]]), edges[number].street_class))
    return edges + links


def _link_to_rim(start: complex, direction: complex, rim: Geometry) -> shapely.LineString | None:
    """From just clear of a dead end to just past the rim, if that lies ahead."""

    def ahead(far_m: float) -> Point:
        point = start + direction * far_m
        return point.real, point.imag

    crossings = shapely.get_coordinates(shapely.LineString([ahead(0.1), ahead(_CARRIED_ON_M)]) & rim)
    if not len(crossings):
        return None
    return shapely.LineString([ahead(0.1), ahead(np.abs(as_complex(crossings) - start).min() + 1)])


def _connected(streets: list[Street], zone: Geometry) -> list[Street]:
    """The largest network, and others of some length that leave the zone."""
    labels = np.array(components([Edge(shapely.get_coordinates(street.line)) for street in streets]), np.intp)
    lines = np.array([street.line for street in streets], object)
    length_m = np.bincount(labels, shapely.length(lines), 1)
    leaves = np.bincount(labels, shapely.dwithin(zone.boundary, lines, 0.02), 1) > 0
    kept = (leaves & (length_m > _LEAST_NETWORK_M)) | (length_m == length_m.max())
    return [street for street, label in zip(streets, labels.tolist(), strict=True) if kept[label]]


def _sized(street: Street, style: Style, buildings: shapely.STRtree) -> Street:
    """The style's widths, narrowed where most of the street has less room than that."""
    section = style.streets.section(street.street_class)
    width_m = section.carriageway_m
    pavement_m = section.pavement_m
    reach_m = width_m / 2 + pavement_m
    near = buildings.geometries[buildings.query(street.line, "dwithin", reach_m)]
    if len(near):
        room_m = float(np.percentile(shapely.distance(street.line, near), 25))
        scale = max(room_m / reach_m, _NARROWEST_M / width_m)
        width_m = round(2 * width_m * scale) / 2
        pavement_m = round(max(pavement_m * scale, 0.6), 1)
    return Street(street.line, street.street_class, width_m, pavement_m)


def _with_bridges(street: Street, water: Geometry) -> list[Street]:
    """Cut into bridges, which reach onto the banks, and the stretches between them."""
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
