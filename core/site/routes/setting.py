"""What a route needs to know of the site that it crosses."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import shapely

from ...arrays import Floats
from ...cache import Cache
from ...geometry import Geometry, distances_m
from ...world.settings import Settings
from ..land import Land
from ..main_roads import MainRoad, MainRoads
from ..paint import Paint

Field = Callable[[Floats], Floats]
"""A value at each of some points."""


@dataclass(frozen=True, eq=False)
class Setting:
    """All but the sketch follows the world's `first` settings, so that routes run on from its stored chunks."""

    first: Settings
    land: Land
    paint: Paint
    main_roads: MainRoads
    urban: Field
    hills_m: Field
    """How high hills stand above the grade, away from any road."""
    surveys: Cache[Hashable, Any]

    def roads_near(self, area: Geometry, reach_m: float) -> list[MainRoad]:
        """Those of the quarters that come so near."""
        keys = self.main_roads.quarters_touching(area.envelope.buffer(reach_m).bounds)
        return list({road.points.tobytes(): road for key in keys for road in self.main_roads.around(key)}.values())

    def to_main_road_m(self, points: Floats) -> Floats:
        """Paved or not."""
        keys = self.main_roads.quarters_touching(shapely.MultiPoint(points).bounds)
        borders = shapely.GeometryCollection([self.main_roads.outline(key).exterior for key in keys])
        return distances_m(borders, points)
