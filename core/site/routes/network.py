"""Every route of a world, with the main and drawn roads that cross them."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np
import shapely

from ...arrays import Floats, as_complex, as_points
from ...geometry import Geometry, end_of, line_through, multipoint
from ...world.randomness import seed_for
from ..main_roads import MainRoad
from . import building
from .drawn import DrawnRoute
from .humps import Hump, Meeting, meetings, samples_of
from .interchanges import SPAN_STEPS, Interchange, diamond, is_dry
from .lattice import RouteLattice
from .profile import Profile
from .route import MODES, MOTORWAY, RAILWAY, STEP_M, Route
from .setting import Setting
from .works import Works

_LINES_REACH_M = 180.0
_HUMPS_REACH_M = 480.0
_NEAR_M = 60.0
_INTERCHANGE_REACH_M = 1.2 * SPAN_STEPS * STEP_M
_INTERCHANGES_APART_M = 2.2 * SPAN_STEPS * STEP_M
_CLEAR_OF_INTERCHANGES_M = 22.0
_CLEAR_OF_STATIONS_M = 20.0


class RouteNetwork:
    """A world whose site has no `lattice` has only the routes that are drawn."""

    def __init__(self, setting: Setting, lattice: RouteLattice | None) -> None:
        self._setting = setting
        self._lattice = lattice
        self._drawn = [
            DrawnRoute(f"d{seed_for(0, 'route', line.wkb_hex) % 10**6}", MODES[kind.name], number, line)
            for number, (kind, line) in enumerate(setting.paint.routes)
        ]
        self._nearside = 1 if setting.first.definition.streets.drives_on == "left" else -1
        self._profile = lru_cache(None)(self._make_profile)
        self._meetings_of_main = lru_cache(1024)(self._meet_main_road)
        self._meetings_of_drawn = lru_cache(1024)(self.meetings)
        self._possible_on = lru_cache(1024)(self._possible_interchanges)

    def profiles_near(self, area: Geometry, reach_m: float) -> list[Profile]:
        routes = [*(self._lattice.near(area, reach_m) if self._lattice else ()), *self._drawn]
        return [self._profile(route) for route in routes if route.tiles_near(area, reach_m)]

    def to_own_railway_m(self, points: Floats, within_m: float) -> Floats:
        """To one that the site lays itself. Drawn ones do not count, since a mark changes only its own ground."""
        area = multipoint(points.reshape(-1, 2)).envelope
        routes = [each for each in self._lattice.near(area, within_m) if each.mode is RAILWAY] if self._lattice else []
        places = [
            each.at(steps[each.is_wanted(steps)]) for each in routes for steps in each.ranges_near(area, within_m)
        ]
        track = np.concatenate([np.zeros(0, complex), *places])
        return np.abs(as_complex(points)[..., None] - track).min(axis=-1, initial=within_m)

    def meetings(self, line: shapely.LineString) -> list[Meeting]:
        """Of a road with every route. Their samples are those of `samples_of`."""
        profiles = self.profiles_near(line, _NEAR_M)
        return [each for profile in profiles for each in meetings(samples_of(line), profile)]

    def works(self, area: Geometry) -> Works:
        if not self.profiles_near(area, _HUMPS_REACH_M):
            return Works()
        humps = self._humps_near(area)
        works = Works(humps=humps)
        interchanges = self._interchanges_near(area)
        for profile in self.profiles_near(area, _LINES_REACH_M):
            own = [each for each in interchanges if each.profile is profile]
            ranges = profile.route.ranges_near(area, _LINES_REACH_M)
            for steps in (run for each in ranges for run in building.built_runs(profile, each)):
                if profile.mode is RAILWAY:
                    works = replace(works, ways=(*works.ways, *building.tracks(profile, steps)))
                    works = replace(works, platforms=(*works.platforms, *building.platforms(profile, steps)))
                else:
                    streets = building.carriageways(profile, steps, own, self._nearside)
                    works = replace(works, streets=(*works.streets, *streets))
                works = replace(works, links=(*works.links, *building.links(profile, steps)))
                works = replace(works, valleys=(*works.valleys, *building.valleys(profile, steps)))
        return self._with_interchanges(works, interchanges)

    def _with_interchanges(self, works: Works, interchanges: list[Interchange]) -> Works:
        slip_roads = [
            street
            for each in interchanges
            for street in building.slip_roads(each, self._humps_near(each.ground), self._nearside)
        ]
        terminals = {node for each in interchanges for node in each.terminals}
        return replace(
            works,
            streets=(*works.streets, *slip_roads),
            nodes=frozenset(terminals | {end_of(line, 0) for line, _ in works.links}),
            valleys=(*works.valleys, *(shapely.force_2d(street.line) for street in slip_roads)),
            closed=(
                *(each.ground.buffer(_CLEAR_OF_INTERCHANGES_M, quad_segs=2) for each in interchanges),
                *(each.polygon.buffer(_CLEAR_OF_STATIONS_M, quad_segs=2) for each in works.platforms),
            ),
        )

    def _make_profile(self, route: Route) -> Profile:
        def lower(area: Geometry) -> list[Profile]:
            routes = [*(self._lattice.near(area, _NEAR_M) if self._lattice else ()), *self._drawn]
            return [self._profile(other) for other in routes if other.rank < route.rank]

        return Profile(route, self._setting, lower)

    def _meet_main_road(self, road: MainRoad) -> list[Meeting]:
        return [each for line in road.paved_lines() for each in self.meetings(line)]

    def _main_roads_near(self, area: Geometry, reach_m: float) -> list[MainRoad]:
        roads = self._setting.roads_near(area, reach_m)
        return [road for road in roads if area.dwithin(line_through(road.points), reach_m)]

    def _humps_near(self, area: Geometry) -> tuple[Hump, ...]:
        roads = self._main_roads_near(area, _HUMPS_REACH_M)
        drawn = [line for line, _ in self._setting.paint.arterials if area.dwithin(line, _HUMPS_REACH_M)]
        humps = [each.hump(is_main=True) for road in roads for each in self._meetings_of_main(road)]
        humps += [each.hump() for line in drawn for each in self._meetings_of_drawn(line)]
        return tuple(hump for hump in humps if area.dwithin(hump.disc, _LINES_REACH_M))

    def _interchanges_near(self, area: Geometry) -> list[Interchange]:
        """Of two that would be too close together, the one on the greater road is built."""
        return [
            each
            for each in self._possible_near(area, _INTERCHANGE_REACH_M + _LINES_REACH_M)
            if area.dwithin(each.ground, _LINES_REACH_M + _NEAR_M) and each is max(self._rivals(each), key=_merit)
        ]

    def _rivals(self, interchange: Interchange) -> list[Interchange]:
        """With itself."""
        place = interchange.profile.route.place(interchange.step)
        near = self._possible_near(shapely.Point(place.real, place.imag), _INTERCHANGES_APART_M)
        return [each for each in near if abs(each.profile.route.place(each.step) - place) < _INTERCHANGES_APART_M]

    def _possible_near(self, area: Geometry, reach_m: float) -> list[Interchange]:
        if not any(profile.mode is MOTORWAY for profile in self.profiles_near(area, reach_m)):
            return []
        return [each for road in self._main_roads_near(area, reach_m) for each in self._possible_on(road)]

    def _possible_interchanges(self, road: MainRoad) -> list[Interchange]:
        crossings = [each for each in self._meetings_of_main(road) if each.profile.mode is MOTORWAY]
        return [each for meeting in crossings if (each := diamond(meeting, road)) and self._has_room(each)]

    def _has_room(self, interchange: Interchange) -> bool:
        setting = self._setting
        ground = interchange.ground
        routes = [each for each in self.profiles_near(ground, _NEAR_M) if each is not interchange.profile]
        roads = self._main_roads_near(ground, _CLEAR_OF_INTERCHANGES_M)
        drawn = [setting.paint.ringed, *(line for line, _ in setting.paint.arterials)]
        if routes or len(roads) > 1 or shapely.dwithin(ground, drawn, _CLEAR_OF_INTERCHANGES_M).any():
            return False
        places = np.concatenate([slip.places for slip in interchange.slip_roads])
        return is_dry(interchange, setting.land.shore_m(as_points(places)))


def _merit(interchange: Interchange) -> tuple[bool, int]:
    return interchange.road.street_class == "primary", seed_for(0, "interchange", str(sorted(interchange.terminals)))
