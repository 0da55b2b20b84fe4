"""Cut a quarter into sectors along its arterials, so that a chunk waits only for the streets near it.

1. The arterials that lead to a main road are made a graph, and their faces are merged until none is small.
2. Sectors are numbered outwards from the origin, as worlds grow. Each carries on the streets of the earlier ones beside
   it, and so needs those first. The network samples from the origin's side too, so that it sees them.
3. An arterial between two sectors belongs to the later, which knows the junctions on both its sides.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ..geometry import Geometry, multipoint, polygons_in
from ..raster import Frame
from ..site.main_roads import QuarterKey
from ..site.quarter import Quarter
from ..site.site import Site
from ..world.corridors import corridor_of
from ..world.marks import ONE_WAY, ROUNDABOUT, STYLE
from ..world.street_graph import Edge, edges_from, lines_of
from .border import border_edges
from .roundabouts import roundabouts_between
from .sections import inner_streets
from .tracing import arterial_graph

_SMALLEST_M2 = 0.25e6
"""Each sector is sampled with a margin, so small ones would cost a large world more than they save a small one."""
_SHORTEST_SIDE_M = 1.0
_ON_THE_EDGE_M = 0.05
_BESIDE_M = 60.0

SectorKey = tuple[QuarterKey, int]


@dataclass(frozen=True, eq=False)
class Sector:
    """The neighbourhoods of a quarter whose streets are sampled together."""

    quarter: Quarter
    number: int
    outline: shapely.Polygon
    neighbourhoods: tuple[int, ...]
    """Indices into the quarter's."""
    roads: list[Edge]
    """The main roads round it and the arterials within it."""
    own: tuple[Edge, ...] = ()
    """The arterials between it and the `earlier` sectors."""
    lent: tuple[Edge, ...] = ()
    """Those between it and later ones."""
    beside: tuple[Edge, ...] = ()
    """Other arterials that come near it."""
    earlier: tuple[int, ...] = ()

    @classmethod
    def whole(cls, quarter: Quarter) -> Sector:
        return cls(quarter, 0, quarter.outline, tuple(range(len(quarter.neighbourhoods))), roads_of(quarter))

    @property
    def key(self) -> SectorKey:
        return self.quarter.key, self.number

    @cached_property
    def around(self) -> Geometry:
        """It and the ground on which a road may bear on it."""
        return self.outline.buffer(_BESIDE_M, quad_segs=2)

    @property
    def name(self) -> str:
        """Unique in the world."""
        return f"{self.quarter.name}s{self.number}" if self.number else self.quarter.name


def roads_of(quarter: Quarter) -> list[Edge]:
    """Its main roads, and then its arterials."""
    border = [edge for road in quarter.main_roads for edge in border_edges(road)]
    return border + [edge for line, rank in quarter.arterials + quarter.drawn for edge in edges_from([line], rank)]


def sectors_of(site: Site, quarter: Quarter) -> list[Sector]:
    """A quarter stays whole where the artist has had a say in its arterials."""
    if quarter.drawn or site.paint.touches(quarter.outline, STYLE, ROUNDABOUT, ONE_WAY):
        return [Sector.whole(quarter)]
    connected, stranded = arterial_graph(roads_of(quarter), quarter.outline)
    homes = shapely.point_on_surface(quarter.neighbourhoods)
    outlines = _merged(polygons_in(shapely.polygonize(lines_of(connected))))
    outlines.sort(key=shapely.Point(0, 0).distance)
    if len(outlines) < 2 or not all(shapely.contains(outline, homes).any() for outline in outlines):
        return [Sector.whole(quarter)]

    edges = connected + stranded
    middles = shapely.line_interpolate_point(lines_of(edges), 0.5, normalized=True)
    borders = shapely.dwithin(np.array(outlines, object)[:, None], middles, _ON_THE_EDGE_M)  # (sectors, edges)
    is_shared = borders.sum(axis=0) > 1
    quarter = _with_roundabouts(site, quarter, edges, [edges[k] for k in np.flatnonzero(is_shared)])
    quarter = replace(quarter, frame=_facing_outwards(quarter))
    sectors = []
    for number, outline in enumerate(outlines):
        borders_earlier = borders[:number].any(axis=0)
        is_beside = shapely.dwithin(outline, lines_of(edges), _BESIDE_M) & ~borders[number]
        sectors.append(
            Sector(
                quarter,
                number,
                outline,
                neighbourhoods=tuple(np.flatnonzero(shapely.contains(outline, homes)).tolist()),
                roads=[edges[k] for k in np.flatnonzero(borders[number] & ~is_shared)],
                own=tuple(edges[k] for k in np.flatnonzero(borders[number] & borders_earlier)),
                lent=tuple(edges[k] for k in np.flatnonzero(borders[number] & is_shared & ~borders_earlier)),
                beside=tuple(edges[k] for k in np.flatnonzero(is_beside) if not edges[k].is_border),
                earlier=tuple(np.flatnonzero((borders[:number] & borders[number]).any(axis=1)).tolist()),
            )
        )
    return sectors


def _merged(faces: list[shapely.Polygon]) -> list[shapely.Polygon]:
    """The smallest joins the neighbour that gives the most side for its size, until none is small."""
    faces = sorted(faces, key=lambda face: face.area)
    while len(faces) > 1 and faces[0].area < _SMALLEST_M2:
        smallest, *others = faces
        sides_m = shapely.length(shapely.intersection(smallest.boundary, shapely.boundary(others)))
        best = int(np.argmax(sides_m / (smallest.area + shapely.area(others))))
        if sides_m[best] < _SHORTEST_SIDE_M:
            return []
        joined = polygons_in(smallest | others.pop(best))
        faces = sorted(others + joined, key=lambda face: face.area)
    return faces


def _with_roundabouts(site: Site, quarter: Quarter, edges: list[Edge], shared: list[Edge]) -> Quarter:
    """With those on the arterials between sectors, which the streets of both sides must keep clear of."""
    streets = inner_streets(site, quarter, [edge for edge in edges if not edge.is_border])
    works = quarter.works
    nodes = {node for edge in shared for node in edge.ends}
    near = multipoint(np.array(sorted(nodes))).buffer(_BESIDE_M, quad_segs=2)
    taken = corridor_of([*works.streets, *streets], works.ways, works.platforms, near=near)
    return replace(quarter, roundabouts=roundabouts_between(site, quarter, streets, taken, nodes))


def _facing_outwards(quarter: Quarter) -> Frame:
    """Its frame, turned by right angles until both axes lead away from the origin."""
    middle = quarter.outline.centroid
    right_angles = (np.arctan2(middle.y, middle.x) - quarter.frame.angle_rad) // (np.pi / 2)
    return replace(quarter.frame, angle_rad=quarter.frame.angle_rad + float(right_angles) * np.pi / 2)
