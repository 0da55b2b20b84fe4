"""From streets to a lane network.

1. Each street gets a cross-section and a smooth centre line.
2. Nodes that leave no room to wait between them become one junction.
3. Each junction gets its rules, and from them its setbacks, crossings, connections and signal phases.

Every step reads only what lies within a chunk's margin, and none is random. So a chunk's network agrees with its
neighbours', and with that of the whole layout.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
import shapely.affinity

from ..geometry import Geometry, end_of, union_of
from ..world.chunk import CHUNK_M, MARGIN_M, Chunk, Street, Way
from ..world.cutting import LineRecord, box_of, changed, cut_streets, join_streets
from ..world.driven import driven_streets
from ..world.style import StreetStyle
from .centre_lines import centre_line
from .control import rules_for, without_gridlock
from .graph import Link, clusters_of
from .junctions import lay_out
from .land import ChunkLand, LevelTown
from .level_crossings import find_level_crossings
from .model import CrossSection, Land, LaneNetwork
from .sections import cross_section

_ON_EDGE_M = 0.02
_NO_LINE = shapely.LineString()


@dataclass(frozen=True)
class _Piece:
    """A street as `join_streets` needs it. Parking may be on one side only, so no piece is ever turned round."""

    line: shapely.LineString
    traits: Street
    """Without its line."""
    style: StreetStyle
    is_directed: bool = True


def lane_network(
    streets: Iterable[Street],
    ways: Sequence[Way],
    style: StreetStyle,
    land: Land | None = None,
    area: Geometry | None = None,
) -> LaneNetwork:
    """Streets that end on the edge of `area` are taken to go on beyond it. With no `land`, all is a level town."""
    return _network(_pieces(streets, style), ways, land or LevelTown(), area or shapely.Polygon())


def chunk_network(chunk: Chunk) -> LaneNetwork:
    """Of a chunk with its margin, measured from the chunk's south-west corner."""
    origin = complex(*chunk.coord) * CHUNK_M
    streets = _moved(driven_streets(chunk), -origin)
    land = ChunkLand([chunk], origin)
    return lane_network(streets, _moved(chunk.ways, -origin), chunk.style_of().streets, land, box_of((0, 0), MARGIN_M))


def joined_network(chunks: Sequence[Chunk]) -> LaneNetwork:
    """Of several chunks without their margins, in world coordinates. Each chunk's streets follow its own style."""
    pieces = []
    ways = []
    for chunk in chunks:
        box = box_of(chunk.coord)
        pieces += _pieces(cut_streets(driven_streets(chunk), box), chunk.style_of().streets)
        ways += cut_streets(chunk.ways, box)
    return _network(pieces, ways, ChunkLand(chunks), union_of(box_of(chunk.coord) for chunk in chunks))


def _moved(records: Sequence[LineRecord], by: complex) -> list[LineRecord]:
    return [changed(record, line=shapely.affinity.translate(record.line, by.real, by.imag)) for record in records]


def _pieces(streets: Iterable[Street], style: StreetStyle) -> list[_Piece]:
    return [_Piece(street.line, replace(street, line=_NO_LINE), style) for street in streets if street.line.length]


def _network(pieces: Sequence[_Piece], ways: Sequence[Way], land: Land, area: Geometry) -> LaneNetwork:
    links = _links(pieces)
    clusters = clusters_of(links)
    nodes = np.array([node for cluster in clusters for node in cluster.nodes], complex)
    in_town = set(nodes[land.in_town(nodes)].tolist())
    at_edge = set(nodes[shapely.dwithin(area.boundary, shapely.points(nodes.real, nodes.imag), _ON_EDGE_M)].tolist())
    rules = [
        rules_for(cluster, in_town=not in_town.isdisjoint(cluster.nodes), at_edge=not at_edge.isdisjoint(cluster.nodes))
        for cluster in clusters
    ]
    roads, junctions = lay_out(links, clusters, without_gridlock(clusters, rules), in_town)
    inner = [road for junction in junctions for road in junction.inner]
    return LaneNetwork(roads, junctions, find_level_crossings([*roads, *inner], ways), land)


def _links(pieces: Sequence[_Piece]) -> list[Link]:
    sections: dict[tuple[Street, int], CrossSection] = {}
    links = []
    for piece in join_streets(dict.fromkeys(pieces)):
        street = replace(piece.traits, line=piece.line)
        kind = (piece.traits, id(piece.style))
        if kind not in sections:
            sections[kind] = cross_section(street, piece.style)
        first, last = (complex(*end_of(street.line, end)) for end in (0, -1))
        links.append(Link(street, piece.style, sections[kind], *centre_line(street), (first, last)))
    return links
