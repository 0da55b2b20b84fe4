"""Land whose sea is not at height 0, as around a polder or the Dead Sea."""

from __future__ import annotations

from ..arrays import Floats, Indices
from .land import Land


class SunkenLand(Land):
    """`land` has its sea at 0. This is the same land, moved up or down to have it at `sea_level_m`."""

    def __init__(self, land: Land, sea_level_m: float) -> None:
        self.relief = land.relief
        self._land = land
        self._sea_level_m = sea_level_m

    def level_m(self, points: Floats) -> Floats:
        return self._land.level_m(points) + self._sea_level_m

    def grade_m(self, points: Floats) -> Floats:
        return self._land.grade_m(points) + self._sea_level_m

    def ground_m(self, points: Floats, *, hills_m: Floats, roughness_m: Floats) -> Floats:
        return self._land.ground_m(points, hills_m=hills_m, roughness_m=roughness_m) + self._sea_level_m

    def shore_m(self, points: Floats) -> Floats:
        return self._land.shore_m(points)

    def water_kind(self, points: Floats) -> Indices:
        return self._land.water_kind(points)

    def habitability(self, points: Floats) -> Floats:
        return self._land.habitability(points)

    def footing_m(self, points: Floats) -> Floats:
        return self._land.footing_m(points)

    def steep_m(self, points: Floats) -> Floats | float:
        return self._land.steep_m(points)

    def raised(self, points: Floats) -> Floats:
        return self._land.raised(points)

    def hilliness(self, points: Floats) -> Floats:
        return self._land.hilliness(points)
