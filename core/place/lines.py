"""Mapped lines as a network. They meet where they cross on one level, or where one ends on a point of another."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from ..formats import way_tags
from ..formats.osm_tags import Tags, affirms
from ..geometry import Geometry, end_of, line_through, lines_in, union_of
from ..world.chunk import Street, Way
from ..world.street_graph import PRECISION_M

_SIMPLIFIED_M = 0.2
_IMPLIED_SPAN_M = 30.0


@dataclass(frozen=True)
class Mapped:
    """A stretch of a street or a way, with what only an import needs to know of it."""

    line: shapely.LineString
    record: Street | Way
    """All but its line."""
    level: int = 0
    """Above 0 it passes over others, and below 0 under them."""

    @property
    def is_directed(self) -> bool:
        return isinstance(self.record, Street) and self.record.oneway

    def as_record(self) -> Street | Way:
        return replace(self.record, line=self.line)


def level_of(tags: Tags) -> int:
    """A bridge is above the ground and a tunnel below it, whatever their layers say."""
    layer = way_tags.layer_of(tags)
    if affirms(tags, "bridge"):
        return max(layer, 1)
    return min(layer, -1) if way_tags.is_tunnel(tags) else 0 if way_tags.is_passage(tags) else layer


def with_implied_crossings(stretches: Sequence[Mapped]) -> list[Mapped]:
    """Where lines on different layers cross with no point in common, one has a bridge or a tunnel."""
    plain = [each for each in stretches if not (each.record.bridge or each.record.tunnel)]
    lines = shapely.STRtree([each.line for each in plain])
    found = []
    for stretch in stretches:
        places: list[Geometry] = []
        if stretch.level and not (stretch.record.bridge or stretch.record.tunnel):
            crossed = (plain[number] for number in lines.query(stretch.line, "crosses"))
            places = [_unshared_crossings(stretch, other) for other in crossed if _leaves(stretch.level, other.level)]
        around = union_of(place.buffer(_IMPLIED_SPAN_M / 2) for place in places)
        if around.is_empty:
            found.append(stretch)
            continue
        apart = replace(stretch.record, bridge=stretch.level > 0, tunnel=stretch.level < 0)
        found += [replace(stretch, line=line) for line in lines_in(stretch.line - around)]
        found += [replace(stretch, line=line, record=apart) for line in lines_in(stretch.line & around)]
    return found


def _leaves(level: int, other: int) -> bool:
    """Whether it is the one of two that goes over or under."""
    return level > max(other, 0) or level < other <= 0


def _unshared_crossings(stretch: Mapped, other: Mapped) -> Geometry:
    shared = shapely.MultiPoint(list(set(stretch.line.coords) & set(other.line.coords)))
    return (stretch.line & other.line) - shared.buffer(_SIMPLIFIED_M)


def noded(stretches: Sequence[Mapped]) -> list[Mapped]:
    """Cut at every junction. Where two coincide, the earlier stays."""
    by_level = defaultdict(list)
    for stretch in stretches:
        # A layer alone only orders the lines that cross, and mappers give it to lines that meet on the ground too.
        by_level[stretch.level if stretch.record.bridge or stretch.record.tunnel else 0].append(stretch)
    pieces = [piece for level in sorted(by_level) for piece in _planar(by_level[level])]
    points = Counter(point for piece in pieces for point in set(piece.line.coords))
    pieces = [part for piece in pieces for part in _cut_at_shared(piece, points)]
    return [replace(piece, line=lines_in(piece.line.simplify(_SIMPLIFIED_M))[0]) for piece in pieces]


def _planar(stretches: list[Mapped]) -> list[Mapped]:
    sources = np.array([stretch.line for stretch in stretches], object)
    pieces = np.array(lines_in(shapely.union_all(sources, grid_size=PRECISION_M)), object)
    before, middles = (shapely.line_interpolate_point(pieces, share, normalized=True) for share in (0.49, 0.5))
    piece, source = shapely.STRtree(sources).query(middles, predicate="dwithin", distance=2 * PRECISION_M)
    owner = np.full(len(pieces), len(sources))
    np.minimum.at(owner, piece, source)
    found = np.flatnonzero(owner < len(sources))
    along_m = [shapely.line_locate_point(sources[owner[found]], points[found]) for points in (before, middles)]
    lines = np.where(along_m[0] > along_m[1], shapely.reverse(pieces[found]), pieces[found])
    return [replace(stretches[number], line=line) for number, line in zip(owner[found].tolist(), lines, strict=True)]


def _cut_at_shared(piece: Mapped, users: Counter[tuple[float, ...]]) -> list[Mapped]:
    points = list(piece.line.coords)
    cuts = [0, *(number for number in range(1, len(points) - 1) if users[points[number]] > 1), len(points) - 1]
    return [replace(piece, line=line_through(np.array(points[first : last + 1]))) for first, last in pairwise(cuts)]


def without_stubs(stretches: list[Mapped], shorter_than_m: float) -> list[Mapped]:
    """Without the short dead ends at junctions."""
    degree = Counter(end_of(each.line, end) for each in stretches for end in (0, -1))

    def is_stub(stretch: Mapped) -> bool:
        loose, held = sorted(degree[end_of(stretch.line, end)] for end in (0, -1))
        return stretch.line.length < shorter_than_m and loose == 1 and held != 2

    return [stretch for stretch in stretches if not is_stub(stretch)]
