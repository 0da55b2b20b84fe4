"""Cut lines and areas at a border, and make one of the pieces again.

These work on any record that has a `line`, as a street does, or a `polygon`. Pieces keep its other fields and
the z of its line. Those of a record that `is_directed` keep its direction.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Protocol, TypeVar

import numpy as np
import shapely

from ..geometry import Geometry, end_of, lifts_of, lines_in, polygons_in, with_lifts
from .chunk import CHUNK_M, Coord, chunk_bounds

_ON_BORDER_M = 1e-6
_AREA_PRECISION_M = 0.001
_ENDS = (0, -1)

_Position = tuple[float, ...]


class HasLine(Protocol):
    @property
    def line(self) -> shapely.LineString: ...


class HasPolygon(Protocol):
    @property
    def polygon(self) -> shapely.Polygon: ...


LineRecord = TypeVar("LineRecord", bound=HasLine)
AreaRecord = TypeVar("AreaRecord", bound=HasPolygon)
_Record = TypeVar("_Record")


def changed(record: _Record, **values: object) -> _Record:
    """As `dataclasses.replace`, for a record whose class is not known."""
    construct: Callable[..., _Record] = type(record)
    if hasattr(record, "__post_init__"):
        return construct(**vars(record) | values)
    # A frozen dataclass sets each of its fields by a call of its own, which is slow.
    other = object.__new__(type(record))
    vars(other).update(vars(record), **values)
    return other


def box_of(coord: Coord, margin_m: float = 0.0) -> shapely.Polygon:
    """A chunk's square."""
    return shapely.box(*chunk_bounds(coord, margin_m=margin_m))


def areas_within(areas: Iterable[AreaRecord], region: Geometry) -> list[AreaRecord]:
    return [changed(area, polygon=part) for area in areas for part in polygons_in(area.polygon & region)]


def areas_outside(areas: Iterable[AreaRecord], region: Geometry) -> list[AreaRecord]:
    pieces = []
    for area in areas:
        if region.intersects(area.polygon):
            pieces += [changed(area, polygon=part) for part in polygons_in(area.polygon - region)]
        else:
            pieces.append(area)
    return pieces


def unite_areas(areas: Sequence[AreaRecord], borders: shapely.STRtree) -> tuple[AreaRecord, ...]:
    """Make one area of like pieces that share a stretch of one of the chunks' `borders`."""
    if not areas:
        return ()
    polygons = np.array([area.polygon for area in areas], object)
    on_border, _ = borders.query(polygons, predicate="intersects")
    sharing = defaultdict(list)
    for number in np.unique(on_border).tolist():
        attributes = tuple(value for name, value in vars(areas[number]).items() if name != "polygon")
        for stretch in _border_stretches(polygons[number]):
            sharing[attributes, stretch].append(number)
    groups = {number: [number] for number in range(len(areas))}
    for first, *others in sharing.values():
        for other in others:
            if groups[other] is not groups[first]:
                groups[first] += groups[other]
                groups.update(dict.fromkeys(groups[other], groups[first]))
    return tuple(
        changed(areas[number], polygon=part)
        for number, group in groups.items()
        if number == group[0]
        for part in polygons_in(shapely.union_all(polygons[group], grid_size=_AREA_PRECISION_M))
    )


def _border_stretches(polygon: shapely.Polygon) -> Iterator[_Position]:
    """The sides that lie on a chunk's border, each as the coordinates of its two ends, to the centimetre."""
    for a, b in pairwise(shapely.get_coordinates(polygon.exterior).round(2).tolist()):
        if a != b and any(a[axis] == b[axis] and a[axis] % CHUNK_M == 0 for axis in (0, 1)):
            yield *min(a, b), *max(a, b)


def clip_lines(records: Iterable[LineRecord], area: Geometry) -> list[LineRecord]:
    """What lies inside `area`, cut exactly at its edge."""
    pieces = []
    shapely.prepare(area)
    for record in records:
        if area.contains(record.line):
            pieces.append(record)
        elif area.intersects(record.line):
            pieces += [changed(record, line=line) for line in _pieces_of(record, record.line & area)]
    return pieces


def cut_streets(streets: Iterable[LineRecord], area: Geometry, *, keep_inside: bool = True) -> list[LineRecord]:
    """Cut ends are rounded to the centimetre, so that two pieces cut from either side share them exactly."""
    pieces = []
    shapely.prepare(area)
    for street in streets:
        is_inside = area.contains(street.line)
        if is_inside or not area.intersects(street.line):
            if is_inside == keep_inside:
                pieces.append(street)
            continue
        for line in _pieces_of(street, street.line & area if keep_inside else street.line - area):
            rounded = _with_rounded_ends(line, area.boundary)
            if rounded.length > 0:
                pieces.append(changed(street, line=rounded))
    return pieces


def _pieces_of(record: HasLine, cut: Geometry) -> list[shapely.LineString]:
    """What a cut has left, in as few lines as can be. A loop stays parted at its own ends, which are a junction."""
    lines = _merged(lines_in(cut), record)
    if not record.line.is_closed:
        return lines
    pieces = []
    for line in lines:
        points = shapely.get_coordinates(line)
        seams = np.flatnonzero((points[1:-1] == end_of(record.line, 0)).all(axis=1)) + 1
        spans = pairwise([0, *seams.tolist(), len(points) - 1])
        pieces += [with_lifts(points[first : last + 1], lifts_of(line)[first : last + 1]) for first, last in spans]
    return pieces


def _with_rounded_ends(line: shapely.LineString, border: Geometry) -> shapely.LineString:
    points = shapely.get_coordinates(line)
    cut = [end for end in _ENDS if shapely.dwithin(border, shapely.points(points[end]), _ON_BORDER_M)]
    points[cut] = points[cut].round(2)
    return with_lifts(points, lifts_of(line))


def join_streets(streets: Iterable[LineRecord]) -> tuple[LineRecord, ...]:
    """Make one street of like pieces that meet where nothing else does. Unless directed, it may run either way."""
    streets = list(streets)
    arms: dict[_Position, list[int]] = defaultdict(list)
    for number, street in enumerate(streets):
        for end in _ENDS:
            arms[end_of(street.line, end)].append(number)

    # A union-find forest, in which the root of a piece stands for its chain.
    parent = list(range(len(streets)))

    def root(number: int) -> int:
        while parent[number] != number:
            number = parent[number]
        return number

    for a, b in (pair for pair in arms.values() if len(pair) == 2):
        if _carries_on(streets[a], streets[b]):
            parent[root(a)] = root(b)
    chains = defaultdict(list)
    for number, street in enumerate(streets):
        chains[root(number)].append(street.line)
    junctions = {node for node, here in arms.items() if len(here) != 2 or root(here[0]) != root(here[1])}
    return tuple(
        changed(streets[first], line=_from_junction(line, junctions))
        for first, lines in chains.items()
        for line in (lines if len(lines) == 1 else _merged(lines, streets[first]))
    )


def _is_directed(record: HasLine) -> bool:
    return getattr(record, "is_directed", False)


def _carries_on(first: HasLine, second: HasLine) -> bool:
    """Of two pieces that meet."""
    if changed(first, line=second.line) != second:
        return False
    head_to_tail = any(end_of(first.line, end) == end_of(second.line, -1 - end) for end in _ENDS)
    return head_to_tail or not _is_directed(first)


def _merged(lines: list[shapely.LineString], record: HasLine) -> list[shapely.LineString]:
    """`lines` are pieces of the `record`."""
    if not any(shapely.has_z(lines)):
        return lines_in(shapely.line_merge(shapely.MultiLineString(lines), directed=_is_directed(record)))
    pieces = shapely.multilinestrings(shapely.force_3d(lines))
    merged = lines_in(shapely.line_merge(pieces, directed=_is_directed(record)))
    return [with_lifts(shapely.get_coordinates(line), lifts_of(line)) for line in merged]


def _from_junction(line: shapely.LineString, junctions: Collection[_Position]) -> shapely.LineString:
    """Merging starts a loop anywhere, and it must end where it meets the other streets."""
    if not line.is_closed:
        return line
    points = list(line.coords)[:-1]
    first = next((number for number, point in enumerate(points) if point[:2] in junctions), 0)
    return shapely.LineString(points[first:] + points[: first + 1])
