"""Streets, tracks and footbridges as one kind of thing: a strip along a path, on the ground, on a deck or in a bore.

1. Each stored line is given its levels. Its flags decide, and a line that passes over another is a deck there anyway.
2. Where levels meet at a node, the ground reaches a little way into the deck or bore. So a junction is always on one
   level, and every joint between levels is a square cut across a straight piece.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
import shapely

from ..arrays import Floats, Geometries, as_points
from ..geometry import Geometry, lines_in, polygons_in
from ..lanes.model import LaneNetwork, Road
from ..world.chunk import RIM_M, Street, Way
from ..world.vocabulary import HIGHWAY_CLASSES, STREET_CLASSES
from .local import LocalChunk, covered, places_of, points_at
from .paths import Path
from .relief import Relief

LIFTED_FROM_M = 0.03
APART_M = 2.5
"""Surfaces further apart than this in height pass over one another."""
RIB_STEP_M = 8
_TRACK_BED_M = 2.7
"""From a track's line, as is the next."""
_TRACK_REACH_M = 3.2
_NARROWEST_VERGE_M = 1.3
_BESIDE_A_PATH_M = 0.4
_JOINT_M = 1.0
_LONGEST_STUB_M = 15.0
_SHORTEST_SPAN_M = 2.0
_ABUTMENT_CLEAR_M = 2.5
_CLEAR_OF_A_BEND_M = 0.1
_REMEMBERED_ROADS = 1024


class Level(Enum):
    GROUND = auto()
    DECK = auto()
    BORE = auto()


@dataclass(frozen=True, eq=False)
class Formation:
    path: Path
    kind: str
    """A class of street or of way, or `platform` for the ground under one."""
    half_m: float
    """Of its carriageway or track bed."""
    reach_m: float
    """From its line to the back of its pavement or verge."""
    level: Level = Level.GROUND
    road: Road | None = None
    is_square: tuple[bool, bool] = (False, False)
    """Whether each end is cut square, as at a joint between levels. Other ends are round."""

    @property
    def key(self) -> Hashable:
        """Equal for two that are alike."""
        path = self.path.places.tobytes(), self.path.lifts_m.tobytes()
        return path, self.kind, self.half_m, self.reach_m, self.level, self.road, self.is_square

    @property
    def is_street(self) -> bool:
        """One that has kerbs and pavements."""
        return self.kind in STREET_CLASSES

    @property
    def is_highway(self) -> bool:
        return self.kind in HIGHWAY_CLASSES

    @property
    def is_railway(self) -> bool:
        return self.kind == "rail"

    @property
    def is_footway(self) -> bool:
        return self.kind in ("path", "platform")

    @property
    def is_service_road(self) -> bool:
        return self.kind in ("service", "drive")

    @property
    def street(self) -> Street | None:
        return self.road.street if self.road else None

    @cached_property
    def between_junctions(self) -> Path | None:
        """The part of its path along which its road has lanes."""
        if self.road is None:
            return None
        first_m = self.road.centre.line().project(points_at(self.path.places[:1])[0])
        start_m = max(self.road.start_m - first_m, 0)
        end_m = min(self.road.end_m - first_m, self.path.length_m)
        return self.path.part(start_m, end_m) if end_m - start_m > _JOINT_M else None

    def band(self, right_m: float, left_m: float) -> list[shapely.Polygon]:
        """The strip between two offsets, from junction to junction."""
        path = self.between_junctions
        if path is None:
            return []
        right, left = (path.places + path.lefts * offset_m for offset_m in (right_m, left_m))
        return polygons_in(shapely.make_valid(shapely.Polygon(as_points(np.append(right, left[::-1])))))

    @cached_property
    def is_lifted(self) -> bool:
        return bool(np.abs(self.path.lifts_m).max() > LIFTED_FROM_M)

    @property
    def is_plain(self) -> bool:
        """Whether it is a street that just lies on the graded ground."""
        return self.is_street and self.level == Level.GROUND and not self.is_lifted

    @cached_property
    def fine_path(self) -> Path:
        """In pieces short enough to follow the grade."""
        return self.path.subdivided(RIB_STEP_M)


def strips(formations: list[Formation], radii_m: Floats, *, grown_m: float = 0.0, segments: int = 3) -> Geometries:
    """The polygon of each, out to its radius and then `grown_m` more in every direction."""
    lines = np.array([formation.path.line for formation in formations], object)
    polygons = shapely.buffer(lines, radii_m + grown_m, quad_segs=segments)
    for number, formation in enumerate(formations):
        if any(formation.is_square):
            polygons[number] = _squared_strip(formation, radii_m[number] + grown_m, grown_m, segments)
    return polygons


def _squared_strip(formation: Formation, radius_m: float, beyond_m: float, segments: int) -> Geometry:
    path = formation.path
    is_square = np.array(formation.is_square)
    places = path.places.copy()
    places[[0, -1]] += is_square * beyond_m * path.headings[[0, -1]] * (-1, 1)
    strip = Path(places, path.lifts_m).line.buffer(radius_m, quad_segs=segments, cap_style="flat")
    round_ends = shapely.buffer(points_at(places[[0, -1]][~is_square]), radius_m, quad_segs=segments)
    return shapely.union_all([strip, *round_ends])


def lay_formations(chunk: LocalChunk, network: LaneNetwork, relief: Relief) -> list[Formation]:
    roads = [*network.roads, *(road for junction in network.junctions for road in junction.inner)]
    stored: list[Street | Way] = [*(road.street for road in roads), *chunk.built_ways]
    whole = [*map(_of_road, roads), *map(_of_way, chunk.built_ways)]
    below: dict[int, list[Geometry]] = defaultdict(list)
    passed_over = set()
    for upper, lower, ground in _crossings(whole):
        passed_over.add(lower)
        if not stored[lower].tunnel:
            below[upper].append(ground.buffer(whole[upper].reach_m))

    water = chunk.water.buffer(_ABUTMENT_CLEAR_M, quad_segs=2)
    pieces = []
    for number, (formation, record) in enumerate(zip(whole, stored, strict=True)):
        if record.tunnel and (number in passed_over or _is_buried(formation, relief)):
            pieces.append(replace(formation, level=Level.BORE))
        elif formation.is_plain and not below[number] and (not record.bridge or water.intersects(formation.path.line)):
            pieces.append(formation)  # The ground's own sheet carries a level street over water.
        elif record.bridge:
            pieces.append(replace(formation, level=Level.DECK))
        else:
            pieces += _bridged(formation, shapely.union_all([water, *below[number]]))
    return _with_joints(pieces)


@lru_cache(maxsize=_REMEMBERED_ROADS)
def lanes_path_of(road: Road) -> Path:
    """From junction to junction."""
    return path_of(road).part(road.start_m, road.end_m)


@lru_cache(maxsize=_REMEMBERED_ROADS)
def path_of(road: Road) -> Path:
    """With a point wherever its centre line bends or its gradient changes."""
    places = road.centre.places()
    plan = Path.through(places, np.zeros(len(places)))
    if not road.profile.lifts_m.any():
        return plan
    to_plan = plan.length_m / road.centre.length_m
    along_m = np.union1d(plan.along_m, road.profile.along_m * to_plan)
    return Path.through(plan.places_at(along_m), road.profile.at(along_m / to_plan))


def _of_road(road: Road) -> Formation:
    street = road.street
    beside_m = street.pavement_m
    if street.street_class in HIGHWAY_CLASSES:
        beside_m = max(beside_m, _NARROWEST_VERGE_M)
    return Formation(path_of(road), street.street_class, street.width_m / 2, street.width_m / 2 + beside_m, road=road)


def _of_way(way: Way) -> Formation:
    if way.way_class == "rail":
        return Formation(Path.of(way.line), way.way_class, _TRACK_BED_M, _TRACK_REACH_M)
    return Formation(Path.of(way.line), way.way_class, way.width_m / 2, way.width_m / 2 + _BESIDE_A_PATH_M)


def _crossings(formations: list[Formation]) -> Iterator[tuple[int, int, Geometry]]:
    """Where one passes over another: the upper's number, the lower's, and the ground that the lower needs there."""
    lines = np.array([formation.path.line for formation in formations], object)
    (lifted,) = np.nonzero([formation.is_lifted for formation in formations])
    asked, found = shapely.STRtree(lines).query(lines[lifted], predicate="crosses")
    for pair in sorted({tuple(sorted(each)) for each in zip(lifted[asked].tolist(), found.tolist(), strict=True)}):
        for point in points_at(places_of(shapely.intersection(*lines[list(pair)]))):
            along_m = {number: lines[number].project(point) for number in pair}
            lifts_m = {number: formations[number].path.lifts_at(along_m[number]).item() for number in pair}
            lower, upper = sorted(pair, key=lifts_m.__getitem__)
            if lifts_m[upper] - lifts_m[lower] > APART_M:
                nearby = lines[lower] & point.buffer(RIM_M)
                yield upper, lower, nearby.buffer(formations[lower].reach_m + _JOINT_M)


def _is_buried(tunnel: Formation, relief: Relief) -> bool:
    """A tunnel that is neither sunk nor under a hill only passes through a building."""
    path = tunnel.fine_path
    cover_m = np.maximum(relief.ground_m(path.places) - relief.grade_m(path.places), 0) - path.lifts_m
    return bool(cover_m.max() > APART_M)


def _bridged(formation: Formation, obstacles: Geometry) -> list[Formation]:
    """In pieces, which are decks over the obstacles."""
    path = formation.path
    if not obstacles.intersects(path.line):
        return [formation]
    over = lines_in(shapely.line_merge(shapely.MultiLineString(lines_in(path.line & obstacles))))
    cuts_m = np.sort(shapely.line_locate_point(path.line, points_at(places_of(shapely.boundary(np.array(over))))))
    cuts_m = cuts_m[(np.diff(cuts_m, prepend=0) > _SHORTEST_SPAN_M) & (cuts_m < path.length_m - _SHORTEST_SPAN_M)]
    ends_m = np.concatenate([[0], cuts_m, [path.length_m]])
    is_over = covered(obstacles, path.places_at((ends_m[:-1] + ends_m[1:]) / 2))
    return [
        replace(formation, path=path.part(start_m, end_m), level=Level.DECK if is_deck else Level.GROUND)
        for (start_m, end_m), is_deck in zip(pairwise(ends_m), is_over, strict=True)
    ]


def _with_joints(formations: list[Formation]) -> list[Formation]:
    if all(formation.level == Level.GROUND for formation in formations):
        return formations
    nodes: dict[tuple[complex, bool, bool], list[tuple[int, int]]] = defaultdict(list)
    for number, formation in enumerate(formations):
        for end in (0, -1):
            place = complex(formation.path.places[end].round(2))
            nodes[place, formation.road is None, formation.kind == "rail"].append((number, end))

    jointed = list(formations)
    for arms in nodes.values():
        on_ground = [(number, end) for number, end in arms if formations[number].level == Level.GROUND]
        is_lone_way = len(arms) == 1 and formations[arms[0][0]].road is None
        if len({formations[number].level for number, _ in arms}) == 1 and not is_lone_way:
            continue
        for number, end in (arm for arm in arms if arm not in on_ground):
            if is_lone_way:
                jointed[number] = _ending(jointed[number], end, _leaving(jointed[number], end))
            elif len(arms) == 2 and on_ground:
                ((other, other_end),) = on_ground
                stub, jointed[number] = _cut_back(jointed[number], end, _JOINT_M)
                longer = stub.reversed().then(_leaving(jointed[other], other_end))
                jointed[other] = _ending(jointed[other], other_end, longer)
            else:
                widest_m = max(formations[other].reach_m for other, _ in arms)
                stub_m = max(widest_m + _JOINT_M, min(_setback_m(formations[number], end), _LONGEST_STUB_M))
                stub, jointed[number] = _cut_back(jointed[number], end, stub_m)
                path = stub if end == 0 else stub.reversed()
                jointed.append(
                    replace(formations[number], path=path, level=Level.GROUND, is_square=(end != 0, end == 0))
                )
    return jointed


def _setback_m(formation: Formation, end: int) -> float:
    road = formation.road
    if road is None or not formation.is_street:
        return 0.0
    return road.start_m if end == 0 else road.centre.length_m - road.end_m


def _leaving(formation: Formation, end: int) -> Path:
    """Its path, run from one end."""
    return formation.path if end == 0 else formation.path.reversed()


def _ending(formation: Formation, end: int, leaving: Path) -> Formation:
    """With a new path, which is given from one end, and that end square."""
    at_start, at_end = formation.is_square
    if end == 0:
        return replace(formation, path=leaving, is_square=(True, at_end))
    return replace(formation, path=leaving.reversed(), is_square=(at_start, True))


def _cut_back(formation: Formation, end: int, by_m: float) -> tuple[Path, Formation]:
    """What is cut from one end, running from that end, and what is left."""
    path = _leaving(formation, end)
    cut_m = min(by_m, 0.4 * path.length_m)
    if np.abs(path.along_m - cut_m).min() < _CLEAR_OF_A_BEND_M:
        cut_m = min(cut_m + 2 * _CLEAR_OF_A_BEND_M, 0.5 * path.length_m)
    return path.part(0, cut_m), _ending(formation, end, path.part(cut_m, path.length_m))
