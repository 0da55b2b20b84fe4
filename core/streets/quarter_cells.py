"""The cells in which a quarter's streets are sampled, and all that the network is told of them but their landuse."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from ..arrays import Uses
from ..geometry import Geometry, straight_pieces
from ..raster import Grid
from ..site.quarter import Quarter
from ..site.site import Site
from ..world.style import Style
from .conditions import SiteConditions
from .district_conditions import DistrictConditions
from .representation import CELL_M, PIECE_M, Conditions, draw_field
from .statistics import StyleStatistics


class QuarterCells:
    """They cover `area`, in the quarter's frame. `roads` are the lines that the network is told of.

    `statistics` are by trained style, as stored with the weights. Only a network that `has_rhythm` is given districts.
    """

    def __init__(
        self,
        site: Site,
        quarter: Quarter,
        area: Geometry,
        roads: list[shapely.LineString],
        statistics: Mapping[str, StyleStatistics],
        *,
        has_rhythm: bool,
    ) -> None:
        self.grid = Grid.covering(shapely.transform(area, quarter.frame.to_local).bounds, CELL_M)
        self.points = quarter.frame.to_world(self.grid.centres())
        """In the world's frame."""
        self._numbers = site.paint.styles(self.points)
        self.styles = {number: site.paint.palette[number] for number in np.unique(self._numbers).tolist()}
        """Those of any cell, by their index into the site's palette."""

        def source(style: Style) -> Callable[[Uses], Conditions]:
            if has_rhythm:
                return DistrictConditions(site, statistics[style.trained], style, quarter, self.grid, roads)
            return partial(SiteConditions(site, statistics[style.trained], style), quarter, self.grid, roads)

        self._sources = {number: source(style) for number, style in self.styles.items()}
        self._barriers = None
        if routes := [shapely.force_2d(each.line) for each in quarter.works.in_the_open]:
            pieces = straight_pieces(shapely.simplify(np.array(routes, object), 0.1), PIECE_M)
            self._barriers = draw_field(quarter.frame.to_local(pieces), self.grid)

    def conditions(self, landuse: Uses) -> Conditions:
        """Each cell's are those of its own style."""
        (_, first), *others = self._sources.items()
        conditions = first(landuse)
        for number, source in others:
            conditions = conditions.patched(self._numbers == number, source(landuse))
        return replace(conditions, barriers=self._barriers)
