"""A world's whole site, as the learned stages ask about it."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import shapely

from ..arrays import Bounds, Floats
from ..cache import Cache
from ..formats.sketch_file import decode_sketch
from ..geometry import Geometry, line_through
from ..raster import smoothstep
from ..world.inputs import Inputs
from ..world.randomness import rng_for, seed_for
from ..world.settings import MAX_SEED, Settings
from .crossing_routes import with_routes
from .drawn_roads import with_drawn_roads
from .duals import Dual, dual_along, duals_among
from .lands import lands_of
from .main_roads import QuarterKey
from .methods import towns_and_roads
from .outskirts import Outskirts
from .paint import Paint
from .place import Place
from .quarter import Quarter
from .real_roads import carried_on, giving_way_to, grid_angle
from .roundabouts import on_main_roads
from .routes.lattice import RouteLattice
from .routes.network import RouteNetwork
from .routes.setting import Setting
from .towns import TownMap

STEEP_ABOVE_M = 2.0
"""Where a hill has risen this far, no street or building goes."""
_HILL_HEIGHT_M = 75.0
_HILL_SLOPE = 0.42
_VERGE_M = 45.0
_TOWN_AROUND_PLACE_M = 1800.0


class Site:
    """Relief and main roads come from a world's `first` settings, so that they run on from its stored chunks.

    For the same reason the lines of its roads ignore the sketch, which only decides where they are paved.
    Each `take` but 0 has the networks draw anew on the same site. No drawn water comes near what is `dry`.
    """

    def __init__(
        self,
        settings: Settings,
        first: Settings | None = None,
        inputs: Inputs | None = None,
        *,
        take: int = 0,
        dry: Geometry | None = None,
    ) -> None:
        inputs = inputs or Inputs()
        self.settings = settings
        self.first = first or settings
        self.draw_seed = seed_for(settings.seed, "take", take) % MAX_SEED if take else settings.seed
        self.character = settings.definition.site
        self.paint = Paint(decode_sketch(inputs.sketch), settings.definition, dry)
        self._whole_place = Place.from_bytes(inputs.place) if inputs.place else None
        is_fixed = self._whole_place is not None and self._whole_place.keep != "arterials"
        self.place = self._whole_place.without(self.paint.cleared()) if self._whole_place and is_fixed else None
        """An imported place whose streets stand as they are."""

        self.outskirts = Outskirts(self.place, self.first.seed) if self.place and self.place.zone else None
        bare, self.land = lands_of(self.first, inputs, self._whole_place, self.paint)
        self.towns, self.main_roads, self._divider, first_towns, settlements = towns_and_roads(
            settings, self.first, bare, self.land, _least_town_radius_m(self._whole_place)
        )
        hills_m = partial(self._free_hills_m, towns=first_towns)
        self.surveys: Cache[Hashable, Any] = settlements.lattice.surveys if settlements else Cache(1)
        self._setting = Setting(
            self.first, self.land, self.paint, self.main_roads, first_towns.urban, hills_m, self.surveys
        )
        avoided = None if self._whole_place is None else self._whole_place.zone
        lattice = RouteLattice(self.first, bare, settlements, avoided) if settlements else None
        self.routes = RouteNetwork(self._setting, lattice)
        self.quarter = lru_cache(256)(self._divide)

    def _divide(self, key: QuarterKey) -> Quarter:
        rng = rng_for(self.settings.seed, "quarter", str(key))
        outline = self.main_roads.outline(key)
        place = self._whole_place
        angle_rad = None if place is None else grid_angle(place, outline)
        quarter = self._divider.divide(key, outline, self.main_roads.around(key), rng, angle_rad)
        real_arterials = [] if place is None else carried_on(place, quarter, self.land)
        if place is not None and self.place is None:
            quarter = giving_way_to(place, quarter)
            real_arterials += [(street.line, street.street_class) for street in place.streets]
        works = self.routes.works(outline)
        quarter = with_drawn_roads(quarter, self.paint, self.land, [*real_arterials, *works.links])
        quarter = with_routes(quarter, works, self.routes, self.land)
        roundabouts = on_main_roads(self.main_roads.around(key), self._setting, self.routes)
        roundabouts = [each for each in roundabouts if not quarter.demoted.intersects(each.middle)]
        return replace(quarter, duals=self._duals(quarter), roundabouts=roundabouts)

    def _duals(self, quarter: Quarter) -> list[Dual]:
        main = [(line_through(road.points), road.street_class) for road in quarter.main_roads]
        return [
            *duals_among(main, self.first, self._setting.urban),
            *duals_among(quarter.arterials, self.settings, self.towns.urban),
            *(dual_along(line, "primary", self.settings, quantile=1.0) for line in self.paint.boulevards),
        ]

    def with_real_blocks(self, bounds: Bounds) -> Bounds:
        """Grown to hold the imported blocks that they touch."""
        return bounds if self.place is None else self.place.with_blocks(bounds)

    def fields(self, points: Floats) -> tuple[Floats, Floats]:
        """How urban and how central each point is, from 0 to 1: by the towns, and by any real place near by."""
        urban, central = self.towns.fields(points)
        return urban, self._with_outskirts(central, points)

    def centrality(self, points: Floats) -> Floats:
        """The second of `fields`, which is much the quicker."""
        return self._with_outskirts(self.towns.centrality(points), points)

    def _with_outskirts(self, central: Floats, points: Floats) -> Floats:
        return central if self.outskirts is None else np.maximum(central, self.outskirts.centrality(points))

    def hilliness(self, points: Floats) -> Floats:
        """From 0 to 1. Hills give way to towns and to water."""
        return self._hilliness(points, self.towns)

    def _hilliness(self, points: Floats, towns: TownMap) -> Floats:
        hilliness = np.array(self.land.raised(points), float)
        if (is_raised := hilliness > 0).any():
            raised = points[is_raised]
            hilliness[is_raised] *= smoothstep(towns.urban(raised), 0.45, 0) * smoothstep(
                self.land.shore_m(raised), 30, 450
            )
        return hilliness

    def _free_hills_m(self, points: Floats, towns: TownMap) -> Floats:
        """Their height away from any road."""
        return self._hilliness(points, towns) * _HILL_HEIGHT_M * self.land.relief**0.7

    def steep_m(self, points: Floats, quarter: Quarter) -> Floats:
        """To be compared with STEEP_ABOVE_M."""
        return self.hills_m(points, [quarter]) + self.land.steep_m(points)

    def hills_m(self, points: Floats, quarters: list[Quarter]) -> Floats:
        """Height above the grade. Hills fall away to the arterials of `quarters`, which must cover the points."""
        height = self._free_hills_m(points, self.towns)
        hilly = height > 0
        if hilly.any():
            borders = shapely.GeometryCollection([quarter.borders() for quarter in quarters])
            shapely.prepare(borders)
            distance = np.asarray(shapely.length(shapely.shortest_line(borders, shapely.points(points[hilly]))))
            flank = _HILL_SLOPE * np.maximum(distance - _VERGE_M, 0) * smoothstep(distance, _VERGE_M, 3 * _VERGE_M)
            height[hilly] *= flank / np.hypot(flank, height[hilly])
        return height


def _least_town_radius_m(place: Place | None) -> float:
    return 0.0 if place is None else _TOWN_AROUND_PLACE_M + float(np.abs(place.zone.bounds).max())
