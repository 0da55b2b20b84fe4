"""From a sampled distance field to a sector's planar street graph.

1. Thin the field to centre lines, close their gaps, and fit them as strokes.
2. Lay the strokes over the arterials, cut them at water, hills and the sector's border, and close near misses.
3. Remove doubles, slivers, sharp forks, stubs and stranded streets.
4. End each street where it may meet the border.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import shapely

from ..arrays import Bools, Floats
from ..geometry import Geometry
from ..raster import Frame, Grid
from ..world.street_graph import SHARED_ROAD, Edge, edges_from, merge_chains, planarise
from . import cleanup
from .border import meet_border
from .dead_ends import ReachAt, carry_on, drop_idle
from .representation import CELL_M
from .skeleton import centre_lines
from .stripes import Stripes
from .strokes import onto_crests, straighten, strokes

_THINNING_SPUR_M = 14.0
_SHORTEST_STROKE_M = 12
_CROSSING_OVERSHOOT_M = 7.0
_BORDER_CLEARANCE_M = 9.0
_NEAR_MISS_M = 30.0


def trace_strokes(field: Floats, pixels: Grid, frame: Frame, stripes: Stripes | None = None) -> list[Edge]:
    """Fitted streets in world coordinates. Each is a little too long, so that it crosses those it should meet.

    `stripes` are those that the field was sampled with, if any.
    """
    edges = cleanup.drop_stubs(edges_from(centre_lines(field, pixels)), _THINNING_SPUR_M)
    edges = cleanup.close_gaps(cleanup.merge_junctions(edges))
    found = [stroke for stroke in strokes(edges) if stroke.length_m > _SHORTEST_STROKE_M]
    if stripes is not None:
        cells = Grid.covering(pixels.bounds, CELL_M)
        found = [onto_crests(stroke, stripes, cells) for stroke in found]
    return [Edge(frame.to_world(_lengthen(straighten(stroke)))) for stroke in found]


def build_graph(
    minor: list[Edge],
    roads: list[Edge],
    outline: shapely.Polygon,
    barred: Geometry,
    *,
    spacing_m: float,
    keep_islands: bool = False,
    reach_at: ReachAt | None = None,
    is_idle: Callable[[Floats], Bools] | None = None,
) -> list[Edge]:
    """`roads` are the arterials and the border. No minor street enters `barred`. The result leaves out the border.

    `spacing_m` is the usual distance between streets. Where that is small, every real dead end is near another street.
    With `reach_at`, dead ends are carried on that far. Those on land that `is_idle` are dropped.
    """
    shapely.prepare([barred, outline])
    border = [edge for edge in roads if edge.is_border]
    verge = shapely.box(*outline.buffer(300).bounds).difference(outline.buffer(-_BORDER_CLEARANCE_M).simplify(0.3))
    shapely.prepare(verge)
    edges = planarise(cleanup.keep_out(cleanup.keep_out(minor, barred), verge) + roads)
    edges = cleanup.drop_stubs(edges, _CROSSING_OVERSHOOT_M + 5)
    edges = _tidy(cleanup.keep_out(cleanup.reach_near_misses(edges, min(spacing_m / 4, _NEAR_MISS_M)), barred))
    if reach_at is not None:
        edges = carry_on(edges, reach_at, barred)
    for _ in range(2):
        edges = cleanup.drop_stubs(cleanup.link_islands(edges, barred))
    edges = _tidy(edges)
    # Moving a node can make two streets cross, so the graph is made planar again after each round.
    for _ in range(2):
        edges = _tidy(_planar_within(edges, border, outline))
    edges = _on_vertices_only(_planar_within(edges, border, outline), border)
    edges = cleanup.drop_stubs(drop_idle(edges, is_idle) if is_idle else edges)
    return [edge for edge in merge_chains(edges if keep_islands else cleanup.drop_islands(edges)) if not edge.is_border]


def arterial_graph(roads: list[Edge], outline: shapely.Polygon) -> tuple[list[Edge], list[Edge]]:
    """A quarter's border with the arterials that lead to a main road, and the other arterials."""
    border = [edge for edge in roads if edge.is_border]
    edges = planarise(roads)
    for _ in range(2):
        edges = _planar_within(cleanup.merge_junctions(cleanup.drop_stubs(edges)), border, outline)
    inner = [edge for edge in _on_vertices_only(edges, border) if not edge.is_border]
    edges = cleanup.drop_stubs(planarise(inner + border))
    connected = cleanup.drop_islands(edges)
    return connected, [edge for edge in edges if edge not in connected]


def _on_vertices_only(edges: list[Edge], border: list[Edge]) -> list[Edge]:
    """Without the streets that still meet a main road between its vertices."""
    corners = {(x, y) for edge in border for x, y in edge.points.tolist()}
    main = [edge for edge in edges if edge.is_border and edge.street_class != SHARED_ROAD]
    astray = {node for edge in main for node in edge.ends} - corners
    return merge_chains([edge for edge in edges if edge.is_border or astray.isdisjoint(edge.ends)])


def _lengthen(points: Floats) -> Floats:
    ways = points[[0, -1]] - points[[1, -2]]
    points[[0, -1]] += ways * _CROSSING_OVERSHOOT_M / np.maximum(np.hypot(*ways.T), 1e-6)[:, None]
    return points


def _tidy(edges: list[Edge]) -> list[Edge]:
    edges = cleanup.merge_junctions(cleanup.drop_stubs(edges))
    return cleanup.drop_stubs(cleanup.drop_sharp_forks(cleanup.drop_slivers(cleanup.drop_doubles(edges))))


def _planar_within(edges: list[Edge], border: list[Edge], outline: shapely.Polygon) -> list[Edge]:
    """With their ends where they may meet the `border`, and nothing beyond it."""
    inner, border = meet_border(edges, border)
    edges = planarise(inner + border)
    middles = shapely.line_interpolate_point([edge.line for edge in edges], 0.5, normalized=True)
    inside = shapely.contains(outline, middles)
    return merge_chains([edge for edge, within in zip(edges, inside, strict=True) if within or edge.is_border])
