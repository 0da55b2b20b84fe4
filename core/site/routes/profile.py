"""A route's heights.

In the country it wants to lie on the grade. In town it wants to be a full storey above or below, so that streets cross
it as they are. Its heights are the nearest to that which keep to its gradient, clear water and other routes, and are
level at stations. Each depends on the land within 2 km alone.
"""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum

import numpy as np
import shapely

from ...arrays import Array, Bools, Floats, as_points
from ...geometry import Geometry
from ...raster import smoothstep
from ...world.randomness import rng_for
from .route import FLYOVER, RAILWAY, ROAD_HEADROOM_M, STEP_M, TUNNEL, Route, Tiled, steps_of
from .setting import Setting
from .stations import PLATFORM_STEPS, station_sites

VIADUCT_FROM_M = 4.0
"""Of lift. Below this a route is on an embankment."""
_RAISED_M = 7.3
_SUNK_M = -7.9
_BURIED_M = -11.5
_TUNNEL_FROM_M = -9.5
_DRAWN_TUNNEL_FROM_M = -7.2
_UNDER_A_HILL_M = 26.0
_HILL_FROM_ROAD_M = 200.0
_UNDER_WATER_M = 11.0
_BURIED_SHARE = 0.12
"""Of a route in town. The real maps leave tunnels out, so this is chosen, not measured."""
_STRETCH_STEPS = 256
"""In town, a route keeps to one level for so long."""
_TOWN_STEPS = 45
_ENVELOPE_STEPS = 170
_AT_GRADIENT_STEPS = 110
_BEYOND_RISE_M = 1.5
"""For each further step, so that far land fades out of the envelope."""
_STATION_GRADIENT = 0.003
_CURVE_SIGMA_A_RADIUS_M = 0.0125
_SPARE_M = 0.5
_BANK_M = 25.0
_HALF_LONGEST_BRIDGE_STEPS = 60
_SHORT_OF_THE_SEA_STEPS = 25
_HALF_SHORTEST_STEPS = 50
_LEVEL_END_STEPS = 6
_BESIDE_M = 6.0


class Carried(IntEnum):
    ON_GROUND = 0
    ON_BRIDGE = 1
    IN_TUNNEL = 2


class Profile:
    """Each attribute has a value for each step. `lower` gives the profiles of lower rank that may be near an area."""

    def __init__(self, route: Route, setting: Setting, lower: Callable[[Geometry], list[Profile]]) -> None:
        self.route = route
        self.mode = mode = route.mode
        self._setting = setting
        self._lower = lower
        self._points = Tiled(lambda tile: as_points(route.at(steps_of(tile))))
        self._grade_m = self._sampled(setting.land.grade_m)
        self._shore_m = self._sampled(setting.land.shore_m)
        self._urban = self._sampled(setting.urban)
        self.is_built = self._kept("built", self._built())
        self.is_inland_of_ends = self.is_built.shrunk(_LEVEL_END_STEPS)
        self.is_station = Tiled(lambda tile: np.zeros(len(steps_of(tile)), bool))
        if mode is RAILWAY:
            self.is_station = self._kept("station", station_sites(route, setting, self._shore_m, self.is_built))

        sigma = _CURVE_SIGMA_A_RADIUS_M * mode.least_radius_m + 0.5
        self._curve_steps = round(2 * sigma)
        self._is_level = self.is_station.grown(PLATFORM_STEPS + self._curve_steps)
        self._is_kept_out = self._sampled(self._in_keep_out).grown(2)
        self._wanted_m = Tiled(self._wanted)
        self._limits_m = Tiled(self._limits)
        self._held_m = Tiled(self._held)
        self._smooth_m = Tiled(self._rough).blurred(sigma)
        self.lift_m = self._kept("lift", Tiled(self._lift))
        self._is_tunnel = Tiled(self._buried).grown(3).shrunk(7).grown(4)
        self._is_bridge = Tiled(self._aloft).grown(3).shrunk(2)
        self.carried = self._kept("carried", Tiled(self._carried))
        """For the piece from each step to the next."""

    def _kept(self, name: str, values: Tiled) -> Tiled:
        return values.kept(self._setting.surveys, (name, self.route.name, self.route.rank))

    def _sampled(self, at: Callable[[Floats], Array]) -> Tiled:
        return Tiled(lambda tile: at(self._points.tile(tile)))

    def _in_keep_out(self, points: Floats) -> Bools:
        return np.asarray(
            shapely.dwithin(
                self._setting.paint.ringed | self._setting.paint.obstacles,
                shapely.points(points),
                self.mode.reach_m + _BANK_M,
            )
        )

    def _built(self) -> Tiled:
        """A route of the lattice stops short of water that is too wide to bridge."""
        if self.route.is_drawn:
            return Tiled(lambda tile: self.route.is_wanted(steps_of(tile)))
        is_sea = Tiled(lambda tile: self._shore_m.tile(tile) < 0).shrunk(_HALF_LONGEST_BRIDGE_STEPS)
        is_cut = is_sea.grown(_HALF_LONGEST_BRIDGE_STEPS + _SHORT_OF_THE_SEA_STEPS + _HALF_SHORTEST_STEPS)
        return Tiled(lambda tile: ~is_cut.tile(tile)).grown(_HALF_SHORTEST_STEPS)

    def _wanted(self, tile: int) -> Floats:
        grade_m = self._grade_m.tile(tile)
        if self.mode in (FLYOVER, TUNNEL):
            return grade_m + (_RAISED_M if self.mode is FLYOVER else _BURIED_M)
        in_town = smoothstep(self._urban.windows(tile, _TOWN_STEPS).mean(axis=1), 0.45, 0.7)
        stretches, which = np.unique(self.route.wrapped(steps_of(tile)) // _STRETCH_STEPS, return_inverse=True)
        level_m = np.array([self._level_in_town_m(stretch) for stretch in stretches.tolist()])[which]
        by_water = self._shore_m.windows(tile, _TOWN_STEPS).min(axis=1) < 0
        level_m = np.where(self._is_level.tile(tile), np.maximum(level_m, _SUNK_M), level_m)
        return grade_m + in_town * np.where(by_water, _RAISED_M, level_m)

    def _level_in_town_m(self, stretch: int) -> float:
        first = self._setting.first
        raising, burying = rng_for(first.seed, "route level", self.route.name, stretch).random(2)
        if burying < _BURIED_SHARE * first.tunnels and not self.route.is_drawn:
            return _BURIED_M
        return _RAISED_M if raising < first.definition.transport.elevated_share else _SUNK_M

    def _limits(self, tile: int) -> Floats:
        """Shape (steps, 2): the floor and the ceiling."""
        grade_m = self._grade_m.tile(tile)
        is_wet = self._shore_m.tile(tile) < _BANK_M
        is_covered = self._is_kept_out.tile(tile) | (self.mode is TUNNEL) & is_wet
        floor_m = np.where(is_wet & ~is_covered, grade_m, -np.inf)
        ceiling_m = np.where(is_covered, grade_m + _TUNNEL_FROM_M, np.inf)
        if (is_covered & is_wet).any():
            bed_m = self._setting.land.level_m(self._points.tile(tile)) - _UNDER_WATER_M
            ceiling_m = np.where(is_covered & is_wet, np.minimum(ceiling_m, bed_m), ceiling_m)
        for other, crosses, lift_m in self._crossed(tile):
            passes_under = (lift_m > self.mode.headroom_m) & ~is_wet | (self.mode is TUNNEL)
            under_m = grade_m + lift_m - self.mode.headroom_m - _SPARE_M
            over_m = grade_m + lift_m + other.mode.headroom_m + _SPARE_M
            # One choice holds for the whole crossing.
            if passes_under[crosses].all():
                ceiling_m = np.where(crosses, np.minimum(ceiling_m, under_m), ceiling_m)
            else:
                floor_m = np.where(crosses, np.maximum(floor_m, over_m), floor_m)
        return np.stack([floor_m, ceiling_m], axis=1)

    def _crossed(self, tile: int) -> list[tuple[Profile, Bools, Floats]]:
        """Each route of lower rank that a tile meets, at which steps, and its lift there."""
        found = []
        for other in self._lower(self.route.tile_line(tile)):
            within_m = self.mode.reach_m + other.mode.reach_m + _BESIDE_M
            steps, distance_m = other.route.abreast(self.route.at(steps_of(tile)), within_m)
            crosses = np.isfinite(distance_m) & self.is_built.tile(tile)
            crosses[crosses] = other.is_built[steps[crosses]]
            if crosses.any():
                lift_m = np.zeros(len(steps))
                lift_m[crosses] = other.lift_m[steps[crosses]]
                found.append((other, crosses, lift_m))
        return found

    def _held(self, tile: int) -> Floats:
        """The limits, held for the length of a vertical curve. Beyond an end, both are the grade."""
        floors_m, ceilings_m = self._limits_m.windows(tile, self._curve_steps).swapaxes(0, 1)
        held_m = np.stack([floors_m.max(axis=1), ceilings_m.min(axis=1)], axis=1)
        at_end = ~self.is_inland_of_ends.tile(tile)
        return np.where(at_end[:, None], self._grade_m.tile(tile)[:, None], held_m)

    def _rough(self, tile: int) -> Floats:
        """Midway between the lowest line over what is wanted and the highest under it, and then within the limits."""
        reach = _ENVELOPE_STEPS
        gradient = np.where(self._is_level.windows(tile, reach), _STATION_GRADIENT, self.mode.steepest)
        climbed_m = np.cumsum(gradient * STEP_M, axis=1)
        beyond = np.maximum(np.abs(np.arange(-reach, reach + 1)) - _AT_GRADIENT_STEPS, 0)
        rise_m = np.abs(climbed_m - climbed_m[:, [reach]]) + _BEYOND_RISE_M * beyond
        wanted_m = self._wanted_m.windows(tile, reach)
        floors_m, ceilings_m = self._held_m.windows(tile, reach).swapaxes(0, 1)
        heights_m = ((wanted_m - rise_m).max(axis=1) + (wanted_m + rise_m).min(axis=1)) / 2
        heights_m = np.minimum(heights_m, (ceilings_m + rise_m).min(axis=1))
        return np.asarray(np.maximum(heights_m, (floors_m - rise_m).max(axis=1)))

    def _lift(self, tile: int) -> Floats:
        from_end = smoothstep(self.is_built.windows(tile, _LEVEL_END_STEPS).mean(axis=1), 0.65, 1)
        return np.asarray(((self._smooth_m.tile(tile) - self._grade_m.tile(tile)) * from_end).round(2))

    def _buried(self, tile: int) -> Bools:
        lift_m = self.lift_m.tile(tile)
        tunnels = self._setting.first.tunnels
        if self.mode is TUNNEL:
            return lift_m < _DRAWN_TUNNEL_FROM_M
        is_buried = self._is_kept_out.tile(tile) & (lift_m < _DRAWN_TUNNEL_FROM_M)
        if tunnels == 0:
            return np.asarray(is_buried)
        points = self._points.tile(tile)
        is_under_hill = self._setting.hills_m(points) - lift_m > _UNDER_A_HILL_M / tunnels**0.25
        if is_under_hill.any():
            is_under_hill &= self._setting.to_main_road_m(points) > _HILL_FROM_ROAD_M
        is_deep = (lift_m < _TUNNEL_FROM_M) & ~self._is_level.tile(tile)
        return np.asarray((is_buried | is_under_hill | is_deep) & self.is_inland_of_ends.tile(tile))

    def _aloft(self, tile: int) -> Bools:
        lift_m = self.lift_m.tile(tile)
        is_aloft = (lift_m > VIADUCT_FROM_M) | (self._shore_m.tile(tile) < _BANK_M / 2)
        for _, crosses, others_m in self._crossed(tile):
            is_aloft |= crosses & (lift_m - others_m > ROAD_HEADROOM_M / 2) & (others_m > _TUNNEL_FROM_M)
        return np.asarray(is_aloft)

    def _carried(self, tile: int) -> Array:
        flags = [self._is_tunnel.tile(tile), self._is_bridge.tile(tile)]
        return np.select(flags, [Carried.IN_TUNNEL, Carried.ON_BRIDGE], Carried.ON_GROUND)
