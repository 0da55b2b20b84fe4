"""OSM's nodes, ways and relations, in any order and from any form of file, put together into tagged features."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Bounds, Floats
from ..geometry import Geometry, line_through, lines_in
from ..raster import runs_of
from .classifier import TELLING_KEYS, meaning_of
from .features import CUT_TAG, Feature, Kind
from .osm_tags import tag

NOWHERE = (float("nan"), float("nan"))
"""The place of a node that the file lacks."""
_TELLING = frozenset(TELLING_KEYS)
_AREAS = (Kind.LANDUSE, Kind.SQUARE, Kind.BUILDING, Kind.BUILDING_PART, Kind.PLATFORM)

Tags = dict[str, str]


class Member(NamedTuple):
    """A way or a relation in a relation."""

    ref: int
    role: str
    is_way: bool = True
    points: Floats | None = None
    """Overpass's `out geom` gives them in place."""


class _Way(NamedTuple):
    refs: Sequence[int]
    points: Floats | None
    tags: Tags


class _Relation(NamedTuple):
    members: list[Member]
    tags: Tags


class Elements:
    """Points are longitude and latitude. With a `window`, only the nodes in it are held, and their ways.

    An element that is given twice keeps the fuller of its two forms, since Overpass repeats ways without their tags.
    """

    def __init__(self, window: Bounds | None = None) -> None:
        self.window = window
        self.stated: Bounds | None = None
        self.skipped: Counter[str] = Counter()
        self.must_read_ways_again = False
        """A node in the window came after a way was passed over, which may have needed it."""
        self._has_passed_over = False
        self._node_ids = array("q")
        self._node_places = array("d")
        self._in_window: set[int] = set()
        self._ways: dict[int, _Way] = {}
        self._relations: dict[int, _Relation] = {}

    def holds(self, longitude: float, latitude: float) -> bool:
        """Whether a place is in the window, which may lie across the date line."""
        if self.window is None:
            return True
        west, south, east, north = self.window
        return south <= latitude <= north and (longitude - west) % 360 <= (east - west) % 360

    def add_bounds(self, west: float, south: float, east: float, north: float) -> None:
        """An editor's file has one for each download."""
        if -360 <= west < east <= 360 and -90 <= south < north <= 90:
            known = self.stated or (west, south, east, north)
            self.stated = (min(west, known[0]), min(south, known[1]), max(east, known[2]), max(north, known[3]))

    def add_node(self, number: int, longitude: float, latitude: float) -> None:
        if self.window is not None:
            if number in self._in_window or not self.holds(longitude, latitude):
                return
            self._in_window.add(number)
            self.must_read_ways_again |= self._has_passed_over
        self._node_ids.append(number)
        self._node_places.extend((longitude, latitude))

    def wants(self, refs: Sequence[int]) -> bool:
        """Whether a way with these nodes has one in the window."""
        return self.window is None or not self._in_window.isdisjoint(refs)

    def add_way(self, number: int, refs: Sequence[int], tags: Tags, points: Floats | None = None) -> None:
        """`points` has shape (nodes, 2), for a way that carries its own."""
        if not self.wants(refs) and not self._holds_any(points):
            self._has_passed_over = True
            return
        known = self._ways.get(number, _Way((), None, {}))
        located = known.points if points is None else points
        self._ways[number] = _Way(array("q", refs) or known.refs, located, tags or known.tags)

    def add_relation(self, number: int, members: list[Member], tags: Tags) -> None:
        if tag(tags, "type") not in ("multipolygon", "building") or not members:
            return
        if self.window is None or any(each.ref in self._ways or self._holds_any(each.points) for each in members):
            self._relations[number] = _Relation(members, tags)
        else:
            self.must_read_ways_again |= not self._has_passed_over

    def _holds_any(self, points: Floats | None) -> bool:
        return points is not None and any(self.holds(*point) for point in points.tolist())

    def features(self) -> Iterator[Feature]:
        points = self._located()
        way_tags = {number: way.tags for number, way in self._ways.items()}
        outlines = {number: each for number, each in self._relations.items() if tag(each.tags, "type") != "building"}
        for relation in self._relations.values():
            if tag(relation.tags, "type") == "building":
                _hand_down(relation, way_tags, outlines, points)
        for relation in outlines.values():
            yield from self._multipolygon(relation, way_tags, points)
        for number, tags in way_tags.items():
            if not _TELLING.isdisjoint(tags):
                yield from self._way(points[number], tags, self._ways[number].refs if number in self._ways else ())

    def _located(self) -> dict[int, Floats]:
        """Each way's points, with NOWHERE for a missing node."""
        ids = np.frombuffer(self._node_ids, np.int64)
        order = np.argsort(ids, kind="stable")
        places = np.vstack([np.frombuffer(self._node_places).reshape(-1, 2)[order], NOWHERE])
        ids = np.append(ids[order], 0)
        refs = np.frombuffer(b"".join(array("q", way.refs).tobytes() for way in self._ways.values()), np.int64)
        # Of a node that is given twice, the later counts. -1 is the row of NOWHERE.
        row = np.searchsorted(ids[:-1], refs, side="right") - 1
        found = places[np.where(ids[row] == refs, row, -1)]
        ends = np.cumsum([len(way.refs) for way in self._ways.values()], dtype=np.intp)
        return {
            number: looked_up if way.points is None else _completed(way.points, looked_up)
            for (number, way), looked_up in zip(self._ways.items(), np.split(found, ends), strict=False)
        }

    def _way(self, points: Floats, tags: Tags, refs: Sequence[int]) -> Iterator[Feature]:
        if len(points) > 1 and not np.isnan(points).any():
            yield Feature(line_through(points), tags)
            return
        meaning = meaning_of(tags, is_area=False)
        runs = _runs(points)
        if meaning not in _AREAS or tag(tags, "natural") == "coastline":
            yield from (Feature(run, tags) for run in runs)
            if isinstance(meaning, Kind) and self.window is None:
                self.skipped[f"{'streets' if meaning is Kind.STREET else 'ways'} cut or dropped for missing nodes"] += 1
        elif runs and (len(refs) == 0 or refs[0] == refs[-1]):
            yield Feature(shapely.GeometryCollection(_chained(runs)), tags | {CUT_TAG: "yes"})
        else:
            self.skipped["outlines that are open or miss nodes"] += 1

    def _multipolygon(
        self, relation: _Relation, way_tags: dict[int, Tags], points: Mapping[int, Floats]
    ) -> Iterator[Feature]:
        members = list({each.ref or -k: each for k, each in enumerate(relation.members) if each.is_way}.values())
        outers = [each for each in members if each.role != "inner"]
        tags = _tags_of(relation, outers, way_tags)
        if _TELLING.isdisjoint(tags):
            return
        outer = _chained(line for each in outers for line in _member_lines(each, points))
        inner = _chained(line for each in members if each.role == "inner" for line in _member_lines(each, points))
        rings = _chained([*outer, *inner])
        has_outer = any(_is_ring(line) for line in outer) or len(outers) == 0 or len(rings) < len(outer) + len(inner)
        if rings and has_outer and all(map(_is_ring, rings)):
            yield Feature(_enclosed(rings), tags)
        elif rings:
            whole = [shapely.Polygon(line.coords) if _is_ring(line) else line for line in outer]
            yield Feature(shapely.GeometryCollection([*whole, *inner]), tags | {CUT_TAG: "yes"})
        elif isinstance(meaning_of(tags, is_area=True), Kind):
            self.skipped["multipolygons that do not close"] += 1


def _completed(given: Floats, looked_up: Floats) -> Floats:
    return np.where(np.isnan(given), looked_up, given) if given.shape == looked_up.shape else given


def _runs(points: Floats) -> list[shapely.LineString]:
    """The stretches of a way between its missing nodes."""
    lines = [line_through(points[run]) for run in runs_of(~np.isnan(points).any(axis=1)) if len(run) > 1]
    return [line for line in lines if line.length > 0]


def _member_lines(member: Member, points: Mapping[int, Floats]) -> list[shapely.LineString]:
    own = points.get(member.ref) if member.points is None else member.points
    return [] if own is None or len(own) < 2 else _runs(own)


def _chained(lines: Iterable[shapely.LineString]) -> list[shapely.LineString]:
    """Joined end to end. Rings that touch at a node stay apart."""
    lines = list(lines)
    pieces = [line for line in lines if not line.is_closed]
    chains = lines_in(shapely.line_merge(shapely.MultiLineString(pieces))) if len(pieces) > 1 else pieces
    ends = Counter(line.coords[end] for line in chains for end in (0, -1))
    if any(count > 2 for count in ends.values()) and all(count % 2 == 0 for count in ends.values()):
        enclosed = shapely.get_parts(shapely.build_area(shapely.union_all(chains)))
        chains = [shapely.LineString(ring) for ring in shapely.get_rings(enclosed)]
    return [*(line for line in lines if line.is_closed), *chains]


def _is_ring(line: shapely.LineString) -> bool:
    return line.is_closed and len(line.coords) >= 4


def _enclosed(rings: list[shapely.LineString]) -> Geometry:
    """What lies within an odd number of them, whatever their roles say."""
    area, *others = (shapely.make_valid(shapely.Polygon(ring.coords), method="structure") for ring in rings)
    if len(others) > 8:
        return shapely.build_area(shapely.union_all(rings))
    for other in others:
        area = area.symmetric_difference(other)
    return area


def _tags_of(relation: _Relation, outers: list[Member], way_tags: dict[int, Tags]) -> Tags:
    """Old multipolygons have their tags on their outer ways. A way that only repeats its relation loses its own."""
    tags = relation.tags
    for outer in outers:
        own = way_tags.get(outer.ref, {})
        meaning = meaning_of(own, is_area=False)
        if meaning not in _AREAS or tag(own, "natural") == "coastline":
            continue
        if _TELLING.isdisjoint(tags) or all(tags.get(key) == own[key] for key in _TELLING.intersection(own)):
            tags = own | tags
            way_tags[outer.ref] = {}
    return tags


def _hand_down(
    building: _Relation, way_tags: dict[int, Tags], outlines: dict[int, _Relation], points: dict[int, Floats]
) -> None:
    """A building relation's outline takes its tags, and its parts are parts, whether they say so or not."""
    shared = {key: value for key, value in building.tags.items() if key != "type"}
    implied = {"outline": {"building": "yes"} | shared, "part": {"building:part": "yes"}}
    for member in building.members:
        if member.role not in implied:
            continue
        if member.is_way and member.points is not None:
            points.setdefault(member.ref, member.points)
        if member.is_way and member.ref in points:
            way_tags[member.ref] = _in_role(implied[member.role] | way_tags.get(member.ref, {}), member.role)
        elif not member.is_way and (inner := outlines.get(member.ref)):
            outlines[member.ref] = inner._replace(tags=_in_role(implied[member.role] | inner.tags, member.role))


def _in_role(tags: Tags, role: str) -> Tags:
    """A part that is also tagged as a building is still only a part."""
    return {key: value for key, value in tags.items() if key != "building" or role != "part"}
