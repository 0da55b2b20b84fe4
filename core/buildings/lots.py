"""A lot is a plot in its world: with its block's landuse, whatever is fixed on it, and its code."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import shapely

from ..arrays import Floats, Uses
from ..blocks.cleanup import ALLEY_M, Yard
from ..blocks.code import COVERAGE, coverage_of
from ..blocks.neighbourhood import Block, Neighbourhood
from ..blocks.plots import Plot, RightsOfWay
from ..geometry import Geometry, polygons_in, union_of
from ..world.chunk import MARGIN_M
from ..world.fixed import FixedArea
from ..world.vocabulary import KEPT_FREE_USES, LANDUSES

_LEAST_ROOM_M2 = 30.0
_TOUCHES_M = 3.0
_VAST_M2 = 3000.0
_CROWDED_COVERAGES = (0.42, 0.55)
_CROWDED_ALLEY_M = 0.8


@dataclass(frozen=True, eq=False)
class Lot:
    id: str
    block: Block
    plot: Plot
    fixed: FixedArea | None
    code: Floats = field(default_factory=lambda: np.zeros(0))
    """Followed by its template, if the weights know of those."""
    style: str = ""
    painted_m: float = float("nan")
    """The usual height that is painted on it."""
    district: str = ""
    is_streetless: bool = False

    def _alley_m(self) -> float:
        coverage = coverage_of(self.code[COVERAGE]) if len(self.code) else 0.0
        return float(np.interp(coverage, _CROWDED_COVERAGES, (ALLEY_M, _CROWDED_ALLEY_M)))

    def yard(self) -> Yard:
        """Ready to fill."""
        ground = self.plot.ground
        standing: list[shapely.Polygon] = []
        free: list[Geometry] = [area.polygon for area in self.block.landuse if area.use in KEPT_FREE_USES]
        if self.block.keep_out is not None:
            free.append(self.block.keep_out)
        if self.fixed is not None and self.fixed.zone.dwithin(ground, 4 * MARGIN_M):
            closed = polygons_in(self.fixed.closed & ground.envelope.buffer(8, join_style="mitre"))
            free += closed
            footprints = np.array([building.footprint for building in self.fixed.buildings], object)
            footprints = footprints[shapely.intersects(ground, footprints)]
            # Only those that a new building could touch, since the rest would count towards the plot's coverage.
            deep = union_of(closed).buffer(-_TOUCHES_M)
            for footprint in footprints[~shapely.contains(deep, footprints)]:
                standing += [footprint] if footprint.area < _VAST_M2 else polygons_in(footprint - deep)
        yard = Yard(ground, shapely.union_all(free) if free else None, alley_m=self._alley_m())
        for footprint in standing:
            yard.keep(footprint)
        return yard


def _uses_seen(block: Block, closed: list[Geometry], points: Floats) -> Uses:
    """To the networks, ground that is closed to them looks like a park."""
    uses = block.uses_at(points)
    for area in closed:
        uses[shapely.contains_xy(area, points[..., 0], points[..., 1])] = LANDUSES.index("park")
    return uses


def survey_lots(neighbourhood: Neighbourhood, ways: RightsOfWay | None = None) -> list[Lot]:
    """Those with room to build. `ways` are those of its streets, if they are at hand."""
    ways = ways or RightsOfWay(neighbourhood.streets)
    return [lot for block in neighbourhood.blocks for lot in _lots_of(block, ways, neighbourhood.fixed)]


def _lots_of(block: Block, ways: RightsOfWay, fixed: FixedArea | None) -> list[Lot]:
    barriers = (fixed.closed if fixed else None, block.keep_out)
    closed = [area for area in barriers if area is not None and area.intersects(block.polygon)]
    if any((block.polygon - area).area < _LEAST_ROOM_M2 for area in closed):
        return []
    if all(area.use in KEPT_FREE_USES for area in block.landuse):
        return []
    uses_at = partial(_uses_seen, block, closed)
    plots = [Plot.survey(ground, ways, uses_at) for ground in ways.ground(block.polygon)]
    return [Lot(f"{block.id}.{k}", block, plot, fixed) for k, plot in enumerate(plots) if plot.room_m2 > _LEAST_ROOM_M2]
