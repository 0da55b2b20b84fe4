"""A sketch as geometry: what has been painted at a point, and the water, roads and keep-out areas that were drawn."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from functools import reduce

import numpy as np
import shapely

from ..arrays import Array, Floats, Ints
from ..geometry import Geometry, lines_in, mitred, polygons_in, union_of
from ..world.marks import (
    ARTERIAL,
    BOULEVARD,
    DENSITY,
    EXAMPLE,
    HEIGHT,
    KEEP_OUT,
    LANDUSE,
    MARK_KINDS,
    MIX,
    OBSTACLE,
    ONE_WAY,
    ROUNDABOUT,
    SETTLEMENT,
    STYLE,
    WATER,
    MarkKind,
    MarkValue,
)
from ..world.settings import parse_code, parse_mix
from ..world.sketch import Mark, Sketch
from ..world.style import Style
from ..world.styles import shipped_styles
from ..world.vocabulary import LANDUSES

RING_CLASS = "tertiary"
"""Of the road round a keep-out area."""
DRY_MARGIN_M = 24.0
_THIN_STRIP_M = 2.0
_LARGEST_DAB_M2 = 2500.0

Arterial = tuple[shapely.LineString, str]
"""A line and its class of street."""


def line_of(mark: Mark) -> Geometry:
    """An outline's rings, or the line of a stroke, which may be one point."""
    if mark.closed:
        return shapely.MultiLineString([(*ring, ring[0]) for ring in mark.lines])
    return shapely.LineString(mark.lines[0]) if len(mark.lines[0]) > 1 else shapely.Point(mark.lines[0][0])


def area_of(mark: Mark) -> Geometry:
    """The ground that a mark covers. That of a line with no width of its own is a thin strip."""
    if mark.declaration.is_line or not mark.closed:
        return line_of(mark).simplify(0.2).buffer((mark.width_m or _THIN_STRIP_M) / 2, quad_segs=6)
    outline = shapely.make_valid(shapely.Polygon(mark.lines[0], mark.lines[1:]), method="structure")
    return shapely.MultiPolygon(polygons_in(outline))


def is_dab(mark: Mark) -> bool:
    """Whether it bears on single buildings, and not on blocks: an obstacle, or a small keep-out area or height."""
    kind = mark.declaration
    return kind is OBSTACLE or ((kind is KEEP_OUT or kind is HEIGHT) and area_of(mark).area < _LARGEST_DAB_M2)


class Paint:
    """`style` is the world's. No drawn water comes near what is `dry`. Points have the shape (..., 2)."""

    def __init__(self, sketch: Sketch, style: Style, dry: Geometry | None = None) -> None:
        painted = [_style_of(mark.value) for mark in sketch if mark.declaration is STYLE]
        self.palette = tuple(dict.fromkeys([*shipped_styles().values(), style, *painted]))
        """Every style that a point may have."""
        self._style = style
        self._marks = [(mark, area_of(mark)) for mark in sketch]
        shapely.prepare([area for _, area in self._marks])
        self.water = self._union(lambda kind: kind.is_water)
        self.harbours = self._union(lambda kind: kind is WATER)
        """The water that was painted, and not drawn as a river."""
        if dry is not None:
            self.water -= dry.buffer(DRY_MARGIN_M)
        self.keep_out = self._union(lambda kind: kind is KEEP_OUT or kind is OBSTACLE)
        kept_out = [(mark, area) for mark, area in self._marks if mark.declaration in (KEEP_OUT, OBSTACLE)]
        self.obstacles = union_of(area for mark, area in kept_out if is_dab(mark))
        """The part of `keep_out` that gets no road around it, unless it is in the way of one."""
        ring = style.streets.section(RING_CLASS)
        reach_m = ring.carriageway_m / 2 + ring.pavement_m
        self.ring_m = reach_m + 0.5
        self.ringed = mitred(union_of(area for mark, area in kept_out if not is_dab(mark)), self.ring_m, limit=2.0)
        """The other keep-out areas, up to the middle of the road that goes round each."""
        self.boulevards = _lines_of(sketch, BOULEVARD)
        self.one_ways = _lines_of(sketch, ONE_WAY)
        self.arterials: list[Arterial] = [
            *((line, str(mark.value)) for mark in sketch for line in _lines_of((mark,), ARTERIAL)),
            *((line, "primary") for line in self.boulevards),
            *((line, "tertiary") for line in self.one_ways),
        ]
        self.routes = [
            (kind, line) for kind in MARK_KINDS.values() if kind.is_route for line in _lines_of(sketch, kind)
        ]
        self.roundabouts = [area for mark, area in self._marks if mark.declaration is ROUNDABOUT]
        self.mixes = [(area, parse_mix(str(mark.value))) for mark, area in self._marks if mark.declaration is MIX]
        self.examples = [
            (area, parse_code(str(mark.value))) for mark, area in self._marks if mark.declaration is EXAMPLE
        ]
        self.settlements = self._union(lambda kind: kind is SETTLEMENT)
        shapely.prepare([self.keep_out, self.ringed, self.settlements])

    def _union(self, is_wanted: Callable[[MarkKind], bool]) -> Geometry:
        return union_of(area for mark, area in self._marks if is_wanted(mark.declaration))

    def touches(self, area: Geometry, *kinds: MarkKind) -> bool:
        """Whether a mark of one of those kinds does."""
        return any(mark.declaration in kinds and ground.intersects(area) for mark, ground in self._marks)

    def keep_out_of(self, block: shapely.Polygon) -> Geometry | None:
        """The part of a block that is kept out, if any."""
        return block & (self.ringed | self.obstacles) if self.keep_out.intersects(block) else None

    def of_use(self, *uses: str) -> Geometry:
        """Where one of some landuses is painted, and no other over it."""
        painted: Geometry = shapely.Polygon()
        for mark, area in self._marks:
            if mark.declaration is LANDUSE:
                painted = painted | area if mark.value in uses else painted - area
        return painted

    def over_buildings(self, block: shapely.Polygon) -> list[Geometry]:
        """The areas of the marks on a block that steer its buildings."""
        return [area for mark, area in self._marks if mark.declaration.steers_buildings and area.intersects(block)]

    def levelled(self) -> Geometry:
        """Where no hill may stand."""
        always = self._union(lambda kind: kind.levels is True)
        by_value = [area for mark, area in self._marks if mark.value in mark.declaration.levelling_values]
        return shapely.union_all([always, *by_value])

    def cleared(self) -> Geometry:
        """Where the sketch takes the place of an imported place."""
        margins_m = dict.fromkeys(kind.clears_m for kind in MARK_KINDS.values() if kind.clears_m is not None)
        return reduce(shapely.union, [self._cleared_with(margin_m) for margin_m in margins_m])

    def _cleared_with(self, margin_m: float) -> Geometry:
        drawn = self._union(lambda kind: kind.clears_m == margin_m)
        return drawn.buffer(margin_m, quad_segs=2) if margin_m else drawn

    def _painted(
        self, kind: MarkKind, points: Floats, unpainted: Array | float, as_number: Callable[[MarkValue], object]
    ) -> Array:
        values = np.array(np.broadcast_to(unpainted, points.shape[:-1]))
        for mark, area in self._marks:
            if mark.declaration is kind:
                values[shapely.contains_xy(area, points[..., 0], points[..., 1])] = as_number(mark.value)
        return values

    def uses(self, points: Floats, unpainted: Array | int) -> Array:
        """Indices into LANDUSES."""
        settled = self._painted(SETTLEMENT, points, unpainted, lambda _: LANDUSES.index("residential"))
        return self._painted(LANDUSE, points, settled, LANDUSES.index)

    def mix_numbers(self, points: Floats) -> Ints:
        """Indices into `mixes`, and -1 where none is painted."""
        numbers = np.full(points.shape[:-1], -1, np.int64)
        for number, (area, _) in enumerate(self.mixes):
            numbers[shapely.contains_xy(area, points[..., 0], points[..., 1])] = number
        return numbers

    def density(self, points: Floats) -> Floats:
        return self._painted(DENSITY, points, 1.0, lambda multiple: multiple)

    def heights_m(self, points: Floats) -> Floats:
        """NaN where none is painted."""
        return self._painted(HEIGHT, points, np.nan, lambda height_m: height_m)

    def styles(self, points: Floats, unpainted: Style | None = None) -> Ints:
        """Indices into `palette`."""
        usual = np.array(self.palette.index(unpainted or self._style), np.int64)
        return self._painted(STYLE, points, usual, lambda value: self.palette.index(_style_of(value)))

    def trained_styles(self, points: Floats) -> Ints:
        """Indices into TRAINED_STYLES."""
        return np.array([style.trained_index for style in self.palette], np.int64)[self.styles(points)]

    def style_at(self, point: Floats) -> Style:
        return self.palette[int(self.styles(point))]

    def with_style(self, style: Style) -> Paint:
        """The same marks, on a world of another style."""
        other = copy(self)
        other._style = style
        other.palette = tuple(dict.fromkeys([*self.palette, style]))
        return other


def _lines_of(sketch: Sketch, kind: MarkKind) -> list[shapely.LineString]:
    return [line for mark in sketch if mark.declaration is kind for line in lines_in(line_of(mark).simplify(0.3))]


def _style_of(value: MarkValue) -> Style:
    return value if isinstance(value, Style) else shipped_styles()[str(value)]
