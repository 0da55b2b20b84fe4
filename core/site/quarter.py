"""One quarter's arterials: it is halved again and again, until its parts are small enough for how urban it is."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.ops import split

from ..arrays import Floats
from ..geometry import Geometry, lines_in, polygons_in
from ..raster import Frame, Grid, smoothstep
from ..world.chunk import Roundabout
from ..world.style import Character
from .duals import Dual
from .land import Land
from .main_roads import MainRoad, QuarterKey, bridgeable, country_wander, stretches_of
from .paint import Arterial
from .routes.works import Works
from .routing import route
from .towns import TownMap

_RURAL_NEIGHBOURHOOD_KM2 = 2.6
_LONGEST_BRIDGE_M = 220.0
_JOIN_WITHIN_M = 130.0
"""A new arterial that would end this near a junction ends on it."""
_OVERSHOOT_M = 0.5
_CHORDS_DRAWN = 14
_CHORDS_ROUTED = 4
_SHORTEST_CHORD_M = 200
_LEAST_HALF_SHARE = 0.15
_TANGENT_REACH_M = 60
_SECONDARY_FROM_M = 1100


@dataclass(frozen=True, eq=False)
class Quarter:
    key: QuarterKey
    outline: shapely.Polygon
    main_roads: list[MainRoad]
    frame: Frame
    """Turned to the quarter's main direction."""
    arterials: list[Arterial]
    """Those inside it. Each overshoots the road that it ends on, so that they surely cross."""
    neighbourhoods: list[shapely.Polygon]
    drawn: list[Arterial] = field(default_factory=list)
    """The artist's roads in it, which are never dropped."""
    works: Works = field(default_factory=Works)
    duals: list[Dual] = field(default_factory=list)
    roundabouts: list[Roundabout] = field(default_factory=list)
    """Those on its main roads."""
    demoted: Geometry = field(default_factory=shapely.Polygon)
    """Where its main roads are only minor streets. They must stay, since they join it to the next quarter."""

    @property
    def name(self) -> str:
        """Unique in the world: its cell, and for half a cell a letter. Halves differ in the sum of their corners."""
        i, j = np.min(self.key, axis=0)
        if len(self.key) == 4:
            return f"{i}_{j}"
        across, up = np.sum(self.key, axis=0) - np.multiply((i, j), len(self.key))
        return f"{i}_{j}{'abcd'[2 * (across - 1) + up - 1]}"

    def borders(self) -> shapely.MultiLineString:
        """The lines around its neighbourhoods, paved or not, and those of routes in the open."""
        rings = [face.exterior for face in self.neighbourhoods]
        return shapely.MultiLineString([line.coords for line in (*rings, *self.works.valleys)])


class QuarterDivider:
    def __init__(self, land: Land, towns: TownMap, character: Character, shaped: Land | None = None) -> None:
        """Arterials are routed on `land`, and paved where the `shaped` land allows."""
        self._shaped = shaped or land
        self._land = land
        self._towns = towns
        self._character = character

    def divide(
        self,
        key: QuarterKey,
        outline: shapely.Polygon,
        roads: list[MainRoad],
        rng: np.random.Generator,
        angle_rad: float | None = None,
    ) -> Quarter:
        """Without an angle, the busiest of its main roads sets its direction."""
        frame = self._frame_along(roads, angle_rad)
        junctions = [gate for road in roads for gate in road.gates] if self._character.wander else []
        arterials: list[Arterial] = []
        neighbourhoods = []
        faces = [outline]
        while faces:
            face = faces.pop(0)
            urban = self._urban_level(face)
            cut = self._cut(face, frame, junctions, urban, rng) if face.area > self._largest_m2(urban) else None
            if cut is None:
                neighbourhoods.append(face)
                continue
            line, halves = cut
            faces += halves
            ends_without_overshoot = shapely.get_coordinates(line)[[1, -2]]
            junctions += list(ends_without_overshoot)
            street_class = "secondary" if line.length > _SECONDARY_FROM_M and urban > 0.4 else "tertiary"
            arterials += [(stretch, street_class) for stretch in self._paved(line, urban)]
        return Quarter(key, outline, roads, frame, arterials, neighbourhoods)

    def _frame_along(self, roads: list[MainRoad], angle_rad: float | None) -> Frame:
        busiest = max(roads, key=self._busyness).points
        x, y = busiest[len(busiest) // 2]
        east, north = busiest[-1] - busiest[0]
        return Frame((x, y), float(np.arctan2(north, east)) if angle_rad is None else angle_rad)

    def _busyness(self, road: MainRoad) -> float:
        """How much of it is in town. In the country, its length decides."""
        return float(self._towns.urban(road.points).sum()) + 0.05 * len(road.points)

    def _largest_m2(self, urban: float) -> float:
        """Of a neighbourhood. Their number in a square kilometre is a blend of the town's and the country's."""
        per_km2 = urban / self._character.neighbourhood_km2 + (1 - urban) / _RURAL_NEIGHBOURHOOD_KM2
        return 1 / per_km2 * 1e6

    def _urban_level(self, face: shapely.Polygon) -> float:
        """From 0 to 1. Water counts as country."""
        points = Grid.covering(face.bounds, 100).centres().reshape(-1, 2)
        points = points[shapely.contains_xy(face, points[:, 0], points[:, 1])]
        return float((self._towns.urban(points) * (self._land.shore_m(points) > 0)).mean()) if len(points) else 0.0

    def _cut(
        self, face: shapely.Polygon, frame: Frame, junctions: list[Floats], urban: float, rng: np.random.Generator
    ) -> tuple[shapely.LineString, list[shapely.Polygon]] | None:
        """The best of a few chords, routed, and the two halves that it leaves."""
        wander = self._character.wander if urban > 0.3 else country_wander(self._character.wander)
        everywhere = np.reshape(junctions, (-1, 2))
        on_face = everywhere[shapely.dwithin(face.exterior, shapely.points(everywhere), 1.0)]
        drawn = [draw_chord(face, frame, on_face, wander, rng) for _ in range(_CHORDS_DRAWN)]
        chords = [chord for chord in drawn if chord is not None]
        best = self._penalties(face, chords, on_face).argsort(kind="stable")[:_CHORDS_ROUTED]
        for start, end in (chords[number] for number in best):
            line = with_overshoot(route(start, end, self._land, wander=1.3 * wander, rng=rng))
            halves = polygons_in(split(face, line))
            if len(halves) == 2 and min(half.area for half in halves) > _LEAST_HALF_SHARE * face.area:
                return line, halves
        return None

    def _penalties(self, face: shapely.Polygon, ends: list[Floats], junctions: Floats) -> Floats:
        """A good chord is short and central, meets its roads squarely and clear of corners, and keeps to easy land."""
        chords = np.reshape(ends, (-1, 2, 2))
        steps = chords[:, 1] - chords[:, 0]
        length_m = np.hypot(*steps.T)
        off_centre_m = shapely.distance(shapely.linestrings(chords), face.centroid)

        secants = secants_at(face.exterior, chords.reshape(-1, 2)).reshape(chords.shape)
        secants_m = np.hypot(secants[..., 0], secants[..., 1])  # (chords, 2 ends)
        cosines = (secants * steps[:, None]).sum(axis=-1) / np.maximum(secants_m, 1) / length_m[:, None]
        in_corner = secants_m < 1.75 * _TANGENT_REACH_M

        # It is good to end on a junction, and bad to just miss one.
        gaps_m = _gaps_m(chords.reshape(-1, 2), junctions).min(axis=0, initial=1e9).reshape(-1, 2)
        staggering = np.select([gaps_m < 1, gaps_m < _JOIN_WITHIN_M], [-0.3, 1.0], 0.0)

        along = np.linspace(chords[:, 0], chords[:, 1], 24)
        return np.asarray(
            (length_m + 2.5 * off_centre_m) / face.area**0.5
            + (1.5 * cosines**2 + 2.0 * in_corner + staggering).sum(axis=1)
            + 6 * (self._land.shore_m(along) < 30).mean(axis=0)
            + self._land.hilliness(along).mean(axis=0)
        )

    def _paved(self, line: shapely.LineString, urban: float) -> list[shapely.LineString]:
        """Without the crossings that are too long for a road of this rank."""
        points = shapely.get_coordinates(line.segmentize(8))
        longest_m = _LONGEST_BRIDGE_M * float(0.5 + 0.5 * smoothstep(urban, 0.1, 0.5))
        usable = bridgeable(self._shaped.footing_m(points), line.length / len(points), longest_m)
        return stretches_of(points, usable, least_points=13)


def with_overshoot(points: Floats) -> shapely.LineString:
    return shapely.LineString([_overshot(points[0], points[1]), *points, _overshot(points[-1], points[-2])])


def _overshot(end: Floats, previous: Floats) -> Floats:
    """The point a little beyond the end of a line."""
    step = end - previous
    return end + step * _OVERSHOOT_M / np.hypot(*step)


def secants_at(ring: shapely.LinearRing, points: Floats) -> Floats:
    """For each point on a ring, the vector from a little behind it to a little ahead. It is shorter in a corner."""
    stations_m = shapely.line_locate_point(ring, shapely.points(points))
    ahead = shapely.line_interpolate_point(ring, (stations_m + _TANGENT_REACH_M) % ring.length)
    behind = shapely.line_interpolate_point(ring, (stations_m - _TANGENT_REACH_M) % ring.length)
    return shapely.get_coordinates(ahead) - shapely.get_coordinates(behind)


def _gaps_m(ends: Floats, junctions: Floats) -> Floats:
    """Shape (junctions, ends)."""
    return np.hypot(*(ends[:, None] - junctions).T)


def draw_chord(
    face: shapely.Polygon, frame: Frame, junctions: Floats, wander: float, rng: np.random.Generator
) -> Floats | None:
    """The ends of a line across the face, about along one of the frame's axes, that may start from a junction."""
    if len(junctions) and rng.random() < 0.5:
        through = junctions[rng.integers(len(junctions))]
    else:
        through = shapely.get_coordinates(face.centroid)[0] + rng.normal(0, 0.13 * face.area**0.5, 2)
    angle = frame.angle_rad + rng.integers(2) * np.pi / 2 + rng.normal(0, 0.3) * wander**0.5
    reach = 5000 * np.array([np.cos(angle), np.sin(angle)])
    inside = lines_in(face.intersection(shapely.LineString([through - reach, through + reach])))
    if not inside:
        return None
    chord = shapely.get_coordinates(max(inside, key=lambda line: line.length))[[0, -1]]
    if wander and len(junctions):
        gaps_m = _gaps_m(chord, junctions)
        chord = np.where(gaps_m.min(axis=0)[:, None] < _JOIN_WITHIN_M, junctions[gaps_m.argmin(axis=0)], chord)
    return chord if np.hypot(*(chord[1] - chord[0])) > _SHORTEST_CHORD_M else None
