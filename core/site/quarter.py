"""One quarter's arterials: it is halved again and again, until its parts are small enough for how urban it is."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.ops import split

from ..arrays import Floats
from ..geometry import lines_in, polygons_in
from ..raster import Frame, Grid, runs_of, smoothstep
from ..world.style import Character
from .land import Land
from .main_roads import MainRoad, QuarterKey, bridgeable
from .routing import route
from .towns import Towns

_RURAL_NEIGHBOURHOOD_KM2 = 2.6
_LONGEST_BRIDGE_M = 220.0
_JOIN_WITHIN_M = 130.0
_OVERSHOOT_M = 0.5
_TRIES = 14


@dataclass(frozen=True, eq=False)
class Quarter:
    key: QuarterKey
    outline: shapely.Polygon
    main_roads: list[MainRoad]
    frame: Frame
    """Turned to the quarter's main direction."""
    arterials: list[tuple[shapely.LineString, str]]
    """Those inside it, with their classes. Each overshoots the road that it ends on, so that they surely cross."""
    neighbourhoods: list[shapely.Polygon]
    drawn: list[tuple[shapely.LineString, str]] = field(default_factory=list)
    """The artist's roads in it, which are never dropped."""

    @property
    def name(self) -> str:
        """Unique in the world: a cell's two halves differ in the sum of their corners."""
        i, j = np.min(self.key, axis=0)
        across, up = np.sum(self.key, axis=0) - np.multiply((i, j), len(self.key))
        return f"{i}_{j}" + ("" if len(self.key) == 4 else "abcd"[2 * (across - 1) + up - 1])

    def borders(self) -> shapely.MultiLineString:
        """The lines around its neighbourhoods, paved or not."""
        return shapely.MultiLineString([face.exterior.coords for face in self.neighbourhoods])


class QuarterDivider:
    def __init__(self, land: Land, towns: Towns, character: Character, shaped: Land | None = None) -> None:
        """Arterials are routed on `land`, and paved where the `shaped` land allows."""
        self._shaped = shaped or land
        self._land, self._towns, self._character = land, towns, character

    def divide(
        self,
        key: QuarterKey,
        outline: shapely.Polygon,
        roads: list[MainRoad],
        rng: np.random.Generator,
        angle_rad: float | None = None,
    ) -> Quarter:
        """Without an angle, the busiest of its main roads sets its direction."""
        lead = max(roads, key=lambda road: float(self._towns.urban(road.points).sum()) + 0.05 * len(road.points)).points
        x, y = lead[len(lead) // 2]
        frame = Frame((x, y), float(np.arctan2(*(lead[-1] - lead[0])[::-1])) if angle_rad is None else angle_rad)
        ends = [gate for road in roads for gate in road.gates] if self._character.wander else []
        arterials, neighbourhoods, faces = [], [], [outline]
        while faces:
            face = faces.pop(0)
            urban = self._urban_level(face)
            limit_km2 = 1 / (urban / self._character.neighbourhood_km2 + (1 - urban) / _RURAL_NEIGHBOURHOOD_KM2)
            cut = self._cut(face, frame, ends, urban, rng) if face.area > limit_km2 * 1e6 else None
            if cut is None:
                neighbourhoods.append(face)
                continue
            line, halves = cut
            faces += halves
            ends += list(shapely.get_coordinates(line)[[1, -2]])
            street_class = "secondary" if line.length > 1100 and urban > 0.4 else "tertiary"
            arterials += [(stretch, street_class) for stretch in self._paved(line, urban)]
        return Quarter(key, outline, roads, frame, arterials, neighbourhoods)

    def _urban_level(self, face: shapely.Polygon) -> float:
        points = Grid.covering(face.bounds, 100).centres().reshape(-1, 2)
        points = points[shapely.contains_xy(face, *points.T)]
        return float((self._towns.urban(points) * (self._land.shore_m(points) > 0)).mean()) if len(points) else 0.0

    def _cut(
        self, face: shapely.Polygon, frame: Frame, ends: list[Floats], urban: float, rng: np.random.Generator
    ) -> tuple[shapely.LineString, list[shapely.Polygon]] | None:
        """The best of a few chords, routed, and the two halves that it leaves."""
        wander = self._character.wander if urban > 0.3 else 0.6 + 0.4 * self._character.wander
        known = np.reshape(ends, (-1, 2))
        known = known[shapely.dwithin(face.exterior, shapely.points(known), 1.0)]
        chords = [chord for _ in range(_TRIES) if (chord := _draw_chord(face, frame, known, wander, rng)) is not None]
        for start, end in sorted(chords, key=lambda chord: self._penalty(face, chord, known))[:4]:
            points = route(start, end, self._land, wander=1.3 * wander, rng=rng)
            before, after = (p + (p - q) * _OVERSHOOT_M / np.hypot(*(p - q)) for p, q in (points[:2], points[:-3:-1]))
            line = shapely.LineString([before, *points, after])
            halves = polygons_in(split(face, line))
            if len(halves) == 2 and min(half.area for half in halves) > 0.15 * face.area:
                return line, halves
        return None

    def _penalty(self, face: shapely.Polygon, chord: Floats, known: Floats) -> float:
        along = np.linspace(chord[0], chord[1], 24)
        length = float(np.hypot(*(chord[1] - chord[0])))
        way = (chord[1] - chord[0]) / length
        ring = face.exterior
        stations = shapely.line_locate_point(ring, shapely.points(chord))
        ahead, behind = (shapely.get_coordinates(ring.interpolate((stations + d) % ring.length)) for d in (60, -60))
        tangent = (ahead - behind) / np.maximum(np.hypot(*(ahead - behind).T), 1)[:, None]
        in_corner = np.hypot(*(ahead - behind).T) < 105
        gap = np.hypot(*(chord[:, None] - known).T).min(axis=0, initial=1e9)
        off_centre = shapely.LineString(chord).distance(face.centroid)
        return float(
            (length + 2.5 * off_centre) / face.area**0.5
            + 1.5 * np.square(tangent @ way).sum()
            + 2.0 * in_corner.sum()
            + np.where(gap < 1, -0.3, np.where(gap < _JOIN_WITHIN_M, 1.0, 0)).sum()
            + 6 * (self._land.shore_m(along) < 30).mean()
            + self._land.hilliness(along).mean()
        )

    def _paved(self, line: shapely.LineString, urban: float) -> list[shapely.LineString]:
        """Without the crossings that are too long for a road of this rank."""
        points = shapely.get_coordinates(line.segmentize(8))
        longest_m = _LONGEST_BRIDGE_M * float(0.5 + 0.5 * smoothstep(urban, 0.1, 0.5))
        runs = runs_of(bridgeable(self._shaped.footing_m(points), line.length / len(points), longest_m))
        return [shapely.LineString(points[run]).simplify(0.02) for run in runs if len(run) > 12]


def _draw_chord(
    face: shapely.Polygon, frame: Frame, known: Floats, wander: float, rng: np.random.Generator
) -> Floats | None:
    """A line across the face, about along one of the frame's axes, that may carry on from a road already there."""
    if len(known) and rng.random() < 0.5:
        through = known[rng.integers(len(known))]
    else:
        through = shapely.get_coordinates(face.centroid)[0] + rng.normal(0, 0.13 * face.area**0.5, 2)
    angle = frame.angle_rad + rng.integers(2) * np.pi / 2 + rng.normal(0, 0.3) * wander**0.5
    reach = 5000 * np.array([np.cos(angle), np.sin(angle)])
    inside = lines_in(face.intersection(shapely.LineString([through - reach, through + reach])))
    if not inside:
        return None
    chord = shapely.get_coordinates(max(inside, key=lambda line: line.length))[[0, -1]]
    if wander and len(known):
        gaps = np.hypot(*(chord[:, None] - known).T)  # (known, 2 ends)
        chord = np.where(gaps.min(axis=0)[:, None] < _JOIN_WITHIN_M, known[gaps.argmin(axis=0)], chord)
    return chord if np.hypot(*(chord[1] - chord[0])) > 200 else None
