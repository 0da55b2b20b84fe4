"""Blocks that stand already, as examples: their codes, and which lots of a new world follow them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Uses
from ..errors import WorldError
from ..geometry import polygons_in
from ..inference.engine import Model
from ..world.chunk import Area
from ..world.fixed import FixedArea
from ..world.layout import Layout
from ..world.settings import Settings
from ..world.vocabulary import LANDUSES
from .code import CODE, building_graph, height_code, named_code
from .plots import Plot, RightsOfWay
from .reading import Reading, read_buildings
from .template import measure_template

_BUILT_UP_SHARE = 0.6
_BESIDE_WITHIN_M = 30.0
_READ_WITHIN_M = 160.0
_MOST_BESIDE = 16
_FEWEST_BUILDINGS = 3


@dataclass(frozen=True, eq=False)
class BuiltPlot:
    plot: Plot
    footprints: Geometries
    heights_m: Floats
    district: str = field(default="", kw_only=True)

    @cached_property
    def reading(self) -> Reading:
        return read_buildings(self.plot, self.footprints, self.heights_m)

    def template(self) -> Floats:
        return measure_template(self.reading.values, self.reading.lap)

    def code(self, vae: Model) -> Floats:
        """Shape (CODE,): the named statistics, the encoder's mean, and the heights."""
        reading = self.reading
        (learned,) = vae.run("encode", *building_graph(reading.values, reading.lap, reading.centres))
        named = named_code(self.plot, reading.values, reading.lap)
        return np.concatenate([named, learned[0], height_code(reading.values)])


def built_plots(layout: Layout, blocks: Sequence[Area]) -> Iterator[BuiltPlot]:
    """The plots of some of a layout's blocks, those with buildings only."""
    ways = RightsOfWay(layout.streets)
    landuse = shapely.STRtree([area.polygon for area in layout.landuse])
    uses = np.array([LANDUSES.index(area.use) for area in layout.landuse], np.uint8)
    footprints = np.array([building.footprint for building, _ in layout.buildings], object)
    heights_m = np.array([building.height_m for building, _ in layout.buildings])
    inner_points = shapely.STRtree(shapely.point_on_surface(footprints))

    def uses_at(points: Floats) -> Uses:
        found = np.full(points.shape[:-1], LANDUSES.index("water"), np.uint8)
        point, area = landuse.query(shapely.points(points.reshape(-1, 2)), predicate="intersects")
        found.flat[point] = uses[area]
        return found

    for ground in (ground for block in blocks for ground in ways.ground(block.polygon)):
        own = np.sort(inner_points.query(ground, predicate="contains"))
        if len(own):
            yield BuiltPlot(
                Plot.survey(ground, ways, uses_at),
                footprints[own],
                heights_m[own],
                district=layout.buildings[own[0]][0].district,
            )


def plots_beside(blocks: Sequence[shapely.Polygon], fixed: FixedArea | None) -> list[BuiltPlot]:
    """The built plots of the fixed content that are nearest to some new blocks. Large ones are read only in part."""
    if fixed is None or not fixed.buildings:
        return []
    new = shapely.union_all(blocks) - fixed.closed
    if not new.dwithin(fixed.closed, _BESIDE_WITHIN_M):
        return []
    window = new.buffer(_READ_WITHIN_M, quad_segs=1) & fixed.closed
    streets = [street for street in fixed.ordinary_streets if window.intersects(street.line)]
    lines = shapely.union_all(
        [*shapely.force_2d([street.line for street in streets]), *shapely.boundary(polygons_in(window))]
    )
    faces = polygons_in(shapely.polygonize(shapely.get_parts(lines)))
    faces = [face for face in faces if face.dwithin(new, _BESIDE_WITHIN_M) and window.contains(face.point_on_surface())]
    faces.sort(key=lambda face: (round(face.distance(new)), face.bounds))
    buildings = tuple((building, (0, 0)) for building in fixed.buildings)
    layout = Layout(window.bounds, tuple(streets), buildings, landuse=fixed.landuse)
    built = built_plots(layout, [Area(face, "residential") for face in faces])
    return list(islice((each for each in built if len(each.footprints) >= _FEWEST_BUILDINGS), _MOST_BESIDE))


def code_at(vae: Model, layout: Layout, x: float, y: float) -> list[float]:
    """The code of the block at a place, for `Settings.like`."""
    place = shapely.Point(x, y)
    plots = list(built_plots(layout, [block for block in layout.blocks if block.polygon.intersects(place)]))
    if not plots:
        raise WorldError(f"there is no block with buildings at {x:g},{y:g}")
    nearest = min(plots, key=lambda each: each.plot.ground.distance(place))
    return list(nearest.code(vae).round(3).tolist())


def given_codes(settings: Settings, plots: Sequence[Plot], rng: np.random.Generator) -> Floats:
    """Shape (plots, CODE). A share of the built-up plots get the example's code, and the rest NaN, for COHO to fill."""
    given = np.full((len(plots), CODE), np.nan)
    if settings.like:
        first, last = np.array(settings.like[0]), np.array(settings.like[-1])
        built_up = np.array([plot.room_m2 > _BUILT_UP_SHARE * plot.ground.area for plot in plots])
        given[built_up & (rng.random(len(plots)) < settings.likeness)] = first + settings.blend * (last - first)
    return given
