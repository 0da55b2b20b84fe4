"""A sketch as geometry: what has been painted at a point, and the water, roads and keep-out areas that were drawn."""

from __future__ import annotations

from copy import copy
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Floats
from ..geometry import lines_in, mitred, polygons_in
from ..world.sketch import LINE_KINDS, Mark, Sketch
from ..world.style import Style
from ..world.styles import shipped_styles, style_named
from ..world.vocabulary import BUILT_USES, LANDUSES

RING_CLASS = "tertiary"
DRY_MARGIN_M = 24.0
_CLEARED_M = 32.0


def line_of(mark: Mark) -> Any:
    """An outline's rings, or the line of a stroke, which may be one point."""
    if mark.closed:
        return shapely.MultiLineString([(*ring, ring[0]) for ring in mark.lines])
    return shapely.LineString(mark.lines[0]) if len(mark.lines[0]) > 1 else shapely.Point(mark.lines[0][0])


def area_of(mark: Mark) -> Any:
    """The ground that a mark covers. An arterial's is a thin strip."""
    if mark.kind in LINE_KINDS or not mark.closed:
        return line_of(mark).simplify(0.2).buffer((mark.width_m or 2) / 2, quad_segs=6)
    outline = shapely.make_valid(shapely.Polygon(mark.lines[0], mark.lines[1:]), method="structure")
    return shapely.MultiPolygon(polygons_in(outline))


class Paint:
    """`style` is the world's. No drawn water comes near what is `dry`."""

    def __init__(self, sketch: Sketch, style: Style, dry: Any = None) -> None:
        painted = [style_named(mark.value) for mark in sketch if mark.kind == "style"]
        self.palette = tuple(dict.fromkeys([*shipped_styles().values(), style, *painted]))
        """Every style that a point may have."""
        self._style = style
        self._marks = [(mark, area_of(mark)) for mark in sketch]
        shapely.prepare([area for _, area in self._marks])
        self.water = self._union("river", "water")
        self.water = self.water if dry is None else self.water - dry.buffer(DRY_MARGIN_M)
        self.keep_out = self._union("keep-out")
        ring = style.streets.section(RING_CLASS)
        reach_m = ring.carriageway_m / 2 + ring.pavement_m
        self.ringed = mitred(self.keep_out, reach_m + 0.5, limit=2.0)
        """The keep-out areas, up to the middle of the road that goes round each."""
        self.arterials = [
            (line, mark.value)
            for mark in sketch
            if mark.kind == "arterial"
            for line in lines_in(line_of(mark).simplify(0.3))
        ]
        shapely.prepare([self.keep_out, self.ringed])

    def _union(self, *kinds: str) -> Any:
        return shapely.union_all([shapely.Polygon(), *(area for mark, area in self._marks if mark.kind in kinds)])

    def keep_out_of(self, block: shapely.Polygon) -> Any:
        """The part of a block that is kept out, if any."""
        return block & self.ringed if self.keep_out.intersects(block) else None

    def over_buildings(self, block: shapely.Polygon) -> list[Any]:
        """The areas of the marks on a block that steer its buildings."""
        return [
            area for mark, area in self._marks if mark.kind in ("height", "density", "style") and area.intersects(block)
        ]

    def levelled(self) -> Any:
        """Where no hill may stand."""
        built = [area for mark, area in self._marks if mark.kind == "landuse" and mark.value in BUILT_USES]
        return shapely.union_all([self._union("arterial", "keep-out"), *built])

    def cleared(self) -> Any:
        """Where the sketch takes the place of an imported place."""
        drawn = self._union("arterial", "river", "water", "keep-out").buffer(_CLEARED_M, quad_segs=2)
        return drawn | self._union("landuse")

    def _painted(self, kind: str, points: Floats, unpainted: Any, as_number: Any = float) -> NDArray[Any]:
        values = np.array(np.broadcast_to(unpainted, points.shape[:-1]))
        for mark, area in self._marks:
            if mark.kind == kind:
                values[shapely.contains_xy(area, points[..., 0], points[..., 1])] = as_number(mark.value)
        return values

    def uses(self, points: Floats, unpainted: Any) -> NDArray[Any]:
        """Indices into LANDUSES."""
        return self._painted("landuse", points, unpainted, LANDUSES.index)

    def density(self, points: Floats) -> Floats:
        return self._painted("density", points, 1.0)

    def heights_m(self, points: Floats) -> Floats:
        """NaN where none is painted."""
        return self._painted("height", points, np.nan)

    def styles(self, points: Floats, unpainted: Style | None = None) -> NDArray[np.int64]:
        """Indices into `palette`."""
        names = [style.name for style in self.palette]
        return self._painted("style", points, np.int64(self.palette.index(unpainted or self._style)), names.index)

    def trained_styles(self, points: Floats) -> NDArray[np.int64]:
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
