"""One quarter's arterials. Avenues cross it first. Then it is halved again and again, until its parts are as small as
the style's, wherever possible by a road that carries on one from the other side of the part's edge."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import compress

import numpy as np
import shapely
from shapely.ops import split

from ..arrays import Floats, as_complex, as_points
from ..geometry import line_through, lines_in, polygons_in
from ..raster import Frame
from ..world.settings import Settings
from .land import Land
from .main_roads import Crossing, MainRoad, QuarterKey
from .paint import Arterial
from .quarter import Quarter, QuarterDivider, draw_chord, secants_at, with_overshoot
from .region.alignment import align, wind
from .region.avenues import avenue_chords
from .region.settlements import Settlements

_RURAL_NEIGHBOURHOOD_KM2 = 7.0
_LARGEST_IN_SPACINGS = 1.3
"""The side of the largest part that is left whole. Halving then leaves parts of about one spacing."""
_CRAG_M = 15.0
_FREE_CHORDS = 6
_CHORDS_ALIGNED = 4
_SHORTEST_CHORD_M = 200.0
_LEAST_HALF_SHARE = 0.14
_CARRYING_ON_BONUS = {"secondary": 1.3, "tertiary": 0.8}
_MOST_AIMING_RAD = np.radians((2.5, 8))
"""How far a road turns to end on a junction, in a style of grids and in the most crooked."""
_SQUARE_WITHIN_RAD = np.radians(13)
"""A road that would meet another more askew than this bends, to meet it squarely."""
_TURNED_GRID_SHARE = 0.25
"""Of the quarters in a style of grids. These have a grid of their own, at an angle to the lattice."""
_TURN_RAD = np.radians((14, 40))


@dataclass(frozen=True, eq=False)
class _Chord:
    ends: Floats
    street_class: str = "tertiary"
    bonus: float = 0.0
    headings: tuple[complex, complex] = (0j, 0j)
    """Along which it should leave its ends: those of the roads that it carries on, or square to those it meets."""


class RegionDivider(QuarterDivider):
    def __init__(self, land: Land, towns: Settlements, settings: Settings, shaped: Land | None = None) -> None:
        super().__init__(land, towns, settings.definition.site, shaped)
        self._settlements = towns
        self._style = settings.definition.arterials
        self._seed = settings.seed

    def divide(
        self,
        key: QuarterKey,
        outline: shapely.Polygon,
        roads: list[MainRoad],
        rng: np.random.Generator,
        angle_rad: float | None = None,
    ) -> Quarter:
        frame = self._frame_along(roads, angle_rad)
        if angle_rad is None and not self._style.is_crooked:
            turn_rad = rng.choice((-1, 1)) * rng.uniform(*_TURN_RAD) if rng.random() < _TURNED_GRID_SHARE else 0.0
            frame = Frame(frame.origin, self._settlements.lattice.angle_rad + turn_rad)
        crossings = [crossing for road in roads if road.paved.any() for crossing in road.crossings]
        arterials: list[Arterial] = []
        faces = [outline]
        for avenue in avenue_chords(
            outline, roads, self._settlements, chance=self._style.avenue_chance, seed=self._seed
        ):
            line = self._aligned(_Chord(avenue, headings=(complex(*(avenue[1] - avenue[0])),) * 2), rng)
            if len(polygons_in(split(outline, line))) == 2 and not self._climbs_a_crag(line):
                faces = [part for face in faces for part in polygons_in(split(face, line))]
                crossings = _clear_of(crossings, avenue) + [Crossing(end, 0j, "secondary") for end in avenue]
                arterials += [(stretch, "secondary") for stretch in self._paved(line, self._urban_level(outline))]

        neighbourhoods = []
        while faces:
            face = faces.pop(0)
            urban = self._urban_level(face)
            cut = self._halve(face, frame, crossings, rng) if face.area > self._largest_m2(urban) else None
            if cut is None:
                neighbourhoods.append(face)
                continue
            chord, line, halves = cut
            faces += halves
            crossings += _ends_of(line, chord.street_class)
            street_class = chord.street_class if urban > 0.4 else "tertiary"
            arterials += [(stretch, street_class) for stretch in self._paved(line, urban)]
        return Quarter(key, outline, roads, frame, arterials, neighbourhoods)

    def _climbs_a_crag(self, line: shapely.LineString) -> bool:
        """On the artist's own terrain, whose hills do not fall away to roads."""
        return bool(np.max(self._land.steep_m(shapely.get_coordinates(line.segmentize(20)))) > _CRAG_M)

    def _largest_m2(self, urban: float) -> float:
        town_m2 = (_LARGEST_IN_SPACINGS * self._style.tertiary_spacing_m) ** 2
        return 1 / (urban / town_m2 + (1 - urban) / (1e6 * _RURAL_NEIGHBOURHOOD_KM2))

    def _aligned(self, chord: _Chord, rng: np.random.Generator) -> shapely.LineString:
        winds = rng.random() >= self._style.straight_share
        along = complex(*(chord.ends[1] - chord.ends[0]))
        askew_rad = np.abs(np.angle((np.array(chord.headings) / along) ** 2)).max() / 2
        if winds or (self._style.is_crooked and askew_rad > _SQUARE_WITHIN_RAD):
            return with_overshoot(wind(chord.ends, chord.headings, self._land, rng, strays=winds))
        return with_overshoot(align(chord.ends[0], chord.ends[1], self._land, straight_share=1, rng=rng))

    def _halve(
        self, face: shapely.Polygon, frame: Frame, crossings: list[Crossing], rng: np.random.Generator
    ) -> tuple[_Chord, shapely.LineString, list[shapely.Polygon]] | None:
        """The best of some chords, its line, and the two halves that it leaves."""
        points = shapely.points(np.reshape([each.point for each in crossings], (-1, 2)))
        on_face = list(compress(crossings, np.asarray(shapely.dwithin(face.exterior, points, 1.0))))
        junctions = np.reshape([each.point for each in on_face], (-1, 2))
        chords = [chord for each in on_face if (chord := self._carried_on(each, face, frame, on_face))]
        for _ in range(_FREE_CHORDS):
            own_frame = _frame_of_a_side(face, rng) if self._style.is_crooked else frame
            if (ends := draw_chord(face, own_frame, np.zeros((0, 2)), 0, rng)) is not None:
                first, last = 1j * as_complex(secants_at(face.exterior, ends))
                chords.append(_Chord(ends, headings=(complex(first), complex(last))))
        penalties = self._penalties(face, [each.ends for each in chords], junctions) - [each.bonus for each in chords]
        for chord in (chords[number] for number in penalties.argsort(kind="stable")[:_CHORDS_ALIGNED]):
            line = self._aligned(chord, rng)
            halves = polygons_in(split(face, line))
            is_even = len(halves) == 2 and min(half.area for half in halves) > _LEAST_HALF_SHARE * face.area
            if is_even and not self._climbs_a_crag(line):
                return chord, line, halves
        return None

    def _carried_on(
        self, crossing: Crossing, face: shapely.Polygon, frame: Frame, others: list[Crossing]
    ) -> _Chord | None:
        """From a junction on the edge of a face straight across it, to another junction if one is nearly in line."""
        if crossing.heading == 0:
            return None
        start = complex(as_complex(crossing.point))
        heading = crossing.heading if self._style.is_crooked else _nearest_axis(crossing.heading, frame)
        across = line_through(as_points(start + 5000 * heading * np.array([-1, 1])))
        pieces = [piece for piece in lines_in(face & across) if piece.dwithin(shapely.Point(crossing.point), 2.0)]
        reaches = as_complex(shapely.get_coordinates(pieces)) - start
        if np.abs(reaches).max(initial=0) < _SHORTEST_CHORD_M:
            return None
        reach = reaches[np.abs(reaches).argmax()]
        aim = min(others, key=lambda other: abs(complex(*other.point) - start - reach))
        miss_rad = abs(complex(*aim.point) - start - reach) / abs(reach)
        if miss_rad > np.interp(self._style.disorder, (0, 1), _MOST_AIMING_RAD):
            aim = Crossing(as_points(np.array(start + reach)), 0j, crossing.street_class)
        ends = np.array([crossing.point, aim.point])
        headings = (heading, aim.heading or _square_to(face, aim.point))
        return _Chord(ends, crossing.street_class, _CARRYING_ON_BONUS[crossing.street_class], headings)


def _square_to(face: shapely.Polygon, point: Floats) -> complex:
    """The direction across the edge of a face, at a point of it."""
    return 1j * complex(*secants_at(face.exterior, point[None])[0])


def _frame_of_a_side(face: shapely.Polygon, rng: np.random.Generator) -> Frame:
    """A longer side is the likelier."""
    point = shapely.get_coordinates(face.exterior.interpolate(rng.random(), normalized=True))[0]
    return Frame((0, 0), float(np.angle(_square_to(face, point))))


def _nearest_axis(heading: complex, frame: Frame) -> complex:
    right_angles = round((np.angle(heading) - frame.angle_rad) / (np.pi / 2))
    return complex(np.exp(1j * (frame.angle_rad + right_angles * np.pi / 2)))


def _clear_of(crossings: list[Crossing], ends: Floats) -> list[Crossing]:
    return [each for each in crossings if np.hypot(*(ends - each.point).T).min() > _SHORTEST_CHORD_M / 2]


def _ends_of(line: shapely.LineString, street_class: str) -> list[Crossing]:
    """Those of a line that overshoots them."""
    points = shapely.get_coordinates(line)
    steps = as_complex(points[[0, -1]] - points[[1, -2]])
    return [Crossing(end, step / abs(step), street_class) for end, step in zip(points[[1, -2]], steps, strict=True)]
