"""The ways in which the scatter lists spots, and stands props on them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats
from ..geometry import Geometry
from ..lanes.model import Road
from ..world.vocabulary import BUILT_USES
from .cover import Cover, outline_stations
from .dressing.quads import Quads
from .ground import Ground
from .local import LocalChunk, covered, in_chunk, places_of
from .looks import known_look, known_streetscape
from .mesh import rectangles
from .props import PROP_KINDS, Role, props_for, trees_for
from .roads import Roads
from .roadside import LEFT, RIGHT
from .search import AreaIndex, LineIndex
from .segments import Segments
from .spots import Kinds, Spots, ids_of_places
from .surroundings import Surface, Surroundings

_SMALLEST_PLANT_SCALE = 0.45
_CROWN_TO_WALL_M = 0.1
_NARROWEST_CROWN_M = 0.1
_WIDEST_CROWN_M = 8.0
_CAR_M = (4.4, 1.8)
_SMALLEST_ROWED_M2 = 150.0
_ROWS_FOLLOW_STREET_M = 300.0
_STREET_SEARCH_M = 20.0
_WAY_SEARCH_M = 8.0
_OVER_PAVEMENT_M = 2.5


BeyondKerb = Callable[[Road, int], float | None]
"""For a street and a side of it, how far beyond the kerb props stand, or None if that side has none."""


class Placer:
    """`rows` are as the instances of `ChunkMeshes`, by kind of prop, in the order that they were put."""

    def __init__(self, chunk: LocalChunk, ground: Ground, roads: Roads, cover: Cover, *, detail: bool = True) -> None:
        self.has_detail = detail
        """Whether its quads are wanted."""
        self.chunk = chunk
        self.ground = ground
        self.roads = roads
        self.cover = cover
        self.around = Surroundings(chunk, ground, roads, cover)
        self.look = known_look(chunk.style_of())
        self.streetscape = known_streetscape(chunk.style_of())
        self.quads = Quads()
        """The detail that is built in place, such as walls and wires."""
        self.barriers = Quads()
        self._way_halves_m = np.array([way.width_m / 2 for way in chunk.open_access] + [-np.inf])
        self._taken = (np.zeros(0, complex), np.zeros(0))
        self.rows: dict[str, list[Floats]] = defaultdict(list)

    def spots(self, places: Complexes, headings: complex | Complexes) -> Spots:
        """Known by their positions in the world."""
        return Spots(places, np.full(places.shape, headings, complex), ids_of_places(places + self.chunk.origin))

    def joined(self, frames: Iterable[tuple[Complexes, Complexes]]) -> Spots:
        """From pairs of places and headings."""
        nothing = np.zeros(0, complex)
        places, headings = zip((nothing, nothing), *frames, strict=True)
        return self.spots(np.concatenate(places), np.concatenate(headings))

    def beside_streets(
        self,
        spacing_m: float,
        beyond_kerb_m: BeyondKerb,
        keep_off_m: float = 1.0,
        turn: Callable[[Road, int], complex] = lambda road, side: 1,
    ) -> tuple[Spots, Complexes]:
        """Spots with the road on their left, and (spots, 2) places in the blocks on either side of that road.

        Each spot is then given a `turn`, for its road and side.
        """
        roadside = self.roads.roadside
        sides = [(road, side) for road in roadside.roads for side in (RIGHT, LEFT)]
        beyond_m = np.array([beyond_kerb_m(*each) for each in sides], float)
        offsets_m = np.array([road.street.width_m / 2 for road, _ in sides]) + beyond_m
        turns = np.array([turn(*each) for each in sides], complex)
        stations = roadside.stations(spacing_m, keep_off_m)
        side = np.append(2 * stations.road, 2 * stations.road + 1)
        order = np.argsort(side, kind="stable")
        order = order[~np.isnan(beyond_m[side[order]])]
        side = side[order]
        middles = np.tile(stations.places, 2)[order]
        headings = np.append(stations.headings, -stations.headings)[order]
        spots = self.spots(middles - 1j * headings * offsets_m[side], headings * turns[side])
        return spots, middles[:, None] + spots.headings[:, None] * np.array([-1j, 1j])

    def along_outlines(self, areas: Iterable[Geometry], spacing_m: float) -> Spots:
        # Normalised, so that it does not matter at which corner an outline starts.
        return self.joined(outline_stations(shapely.orient_polygons(area.normalize()), spacing_m) for area in areas)

    def rows_in(
        self,
        areas: Iterable[Geometry],
        spacing_m: float,
        period_m: float,
        offsets_m: tuple[float, ...] = (0,),
        along: complex = 0,
    ) -> Spots:
        """Rows across each area, `along` a heading or else the nearest street. A period has a row at each offset."""
        origin = self.chunk.origin
        frames = []
        for area in areas:
            if area.area < _SMALLEST_ROWED_M2:
                continue
            heading = along or self.chunk.street_heading(places_of(area.centroid), _ROWS_FOLLOW_STREET_M)[0]
            corners = (places_of(area) + origin) / heading
            rows_m = (_multiples(corners.imag, period_m)[:, None] + offsets_m).ravel()
            places = heading * (_multiples(corners.real, spacing_m) + 1j * rows_m[:, None]).ravel() - origin
            places = places[in_chunk(places) & covered(area, places)]
            frames.append((places, np.full(len(places), heading)))
        return self.joined(frames)

    def in_town(self, spots: Spots, flanks: Complexes) -> Spots:
        """Those with built-up land on either side of their street, whose verges are paved."""
        return spots[np.isin(self.chunk.uses_at(flanks.ravel()), BUILT_USES).reshape(flanks.shape).any(axis=1)]

    def on_pavements(self, spots: Spots, flanks: Complexes) -> Spots:
        """Clear of the drives that cross them."""
        spots = self.in_town(spots, flanks)
        return spots[self.around.on(spots.places, Surface.VERGE) & ~self.is_before_drive(spots.places)]

    def is_on_way(self, places: Complexes, margin_m: float) -> Bools:
        way, apart_m = self.chunk.access_index.nearest(places, _WAY_SEARCH_M)
        return np.asarray(apart_m < self._way_halves_m[way] + margin_m)

    def is_before_drive(self, places: Complexes, within_m: float = 2.3) -> Bools:
        return self._drive_mouths.nearest(places, within_m)[0] >= 0

    @cached_property
    def _drive_mouths(self) -> LineIndex:
        """Each drive, carried on over the pavement."""
        drives = Segments.along(way.line for way in self.chunk.open_access if way.way_class != "path").last_of_each()
        beyond = drives.end + _OVER_PAVEMENT_M * np.exp(1j * np.angle(drives.end - drives.start))
        return LineIndex(Segments.between(drives.end, beyond))

    def is_in_garden(self, places: Complexes) -> Bools:
        return self._gardens.covers(places)

    @cached_property
    def _gardens(self) -> AreaIndex:
        return AreaIndex.of(plot.polygon for plot in self.chunk.plots if plot.use == "house")

    def take(self, spots: Spots, radius_m: float | Floats) -> None:
        """Keep later furniture away from them."""
        places, radii_m = self._taken
        self._taken = np.append(places, spots.places), np.append(radii_m, np.full(len(spots), radius_m))

    def is_free(self, places: Complexes, radius_m: float | Floats) -> Bools:
        taken, radii_m = self._taken
        which, apart_m = LineIndex.of_places(taken).nearest(places, _WAY_SEARCH_M)
        return np.asarray(apart_m > np.append(radii_m, 0)[which] + radius_m)

    def trees_for(self, spots: Spots, role: Role) -> Kinds:
        return spots.choose(role.name, trees_for(role, self.streetscape.climate))

    def off_streets(self, spots: Spots, by_m: float) -> Bools:
        _, distance_m = self.chunk.to_street(spots.places, _STREET_SEARCH_M)
        return distance_m > by_m

    def grow(self, kinds: Kinds, spots: Spots, scale: Floats) -> None:
        """Plants face any way. They shrink to clear the buildings, or are left out."""
        crown_m = np.array([PROP_KINDS[kind].crown_m for kind in kinds.tolist()]).clip(min=_NARROWEST_CROWN_M)
        _, room_m = self.chunk.building_index.nearest(spots.places, _WIDEST_CROWN_M)
        scale = np.minimum(scale, (room_m - _CROWN_TO_WALL_M) / crown_m)
        spots = spots.turned(np.exp(2j * np.pi * spots.uniform("turn")))
        kept = scale > _SMALLEST_PLANT_SCALE
        self.put(kinds[kept], spots[kept], scale[kept])

    def park(self, spots: Spots, *surfaces: Surface) -> None:
        plans = plans_of(spots, *_CAR_M)
        spots = spots[self.around.on(plans, *surfaces).all(axis=1) & self.around.clear(plans, 0.3)]
        if Surface.CARRIAGEWAY not in surfaces:
            spots = spots[~self.around.is_by_earthworks(spots.places)]
        self.put(spots.choose("vehicle", self.streetscape.vehicles), spots)

    def put(self, kinds: Kinds, spots: Spots, scale: float | Floats = 1.0) -> None:
        """Stand props on the ground, tilted to rest on both ends of their bases."""
        if not len(spots):
            return
        scales = np.full(len(spots), scale)
        base_m = np.array([PROP_KINDS[kind].base_m for kind in kinds.tolist()]) * scales
        to_front = spots.headings * base_m / 2
        back_m = self.around.heights_m(spots.places - to_front)
        front_m = self.around.heights_m(spots.places + to_front) if base_m.any() else back_m
        pitch = np.arctan2(back_m - front_m, base_m)
        columns = [
            spots.places.real,
            spots.places.imag,
            (back_m + front_m) / 2,
            np.angle(spots.headings),
            pitch,
            scales,
        ]
        rows = np.stack(columns, axis=1)
        inside = in_chunk(spots.places)
        for kind in np.unique(kinds[inside]).tolist():
            self.rows[kind].append(rows[inside & (kinds == kind)])


def kinds_for(spots: Spots, role: Role) -> Kinds:
    return spots.choose(role.name, props_for(role))


def plans_of(spots: Spots, length_m: float | Floats, width_m: float | Floats) -> Complexes:
    return rectangles(spots.places, spots.headings, length_m, width_m)


def _multiples(values: Floats, step: float) -> Floats:
    """Those of `step` that span the values."""
    return step * np.arange(values.min() // step, values.max() // step + 1)
