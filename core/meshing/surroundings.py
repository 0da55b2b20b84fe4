"""What lies under and around a prop, judged from its own block, the streets and the terrain alone.

The ground's mesh cannot say. A car park, a path or a pavement may reach across a street, and then it recuts the
triangles on the far side. A prop that read those would move whenever the block opposite changed.
"""

from __future__ import annotations

from collections import defaultdict
from enum import IntEnum, auto
from functools import cache

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats, Geometries, Indices
from ..geometry import polygons_in, union_of
from ..lanes.model import KERB_M
from .cover import CAR_PARK_LAND, Cover, Shape
from .ground import Ground
from .local import LocalChunk, closed_union, covered
from .materials import Material
from .roads import Roads
from .search import AreaIndex, same_group

_FREEBOARD_M = 0.4
_HEIGHT_STEP_M = 0.3
_BESIDE_A_CORRIDOR_M = 3.0


class Surface(IntEnum):
    UNFIT = auto()  # Water, a bank, a bridge, or too near to a track, a highway or a deck.
    CARRIAGEWAY = auto()
    VERGE = auto()  # The pavement, or the room for one.
    YARD = auto()
    CAR_PARK = auto()
    FOREST_FLOOR = auto()
    GRASS = auto()
    SQUARE = auto()
    CROP = auto()
    DITCH = auto()


class Surroundings:
    def __init__(self, chunk: LocalChunk, ground: Ground, roads: Roads, cover: Cover) -> None:
        self._chunk = chunk
        self._ground = ground
        self._roads = roads
        self._cover = cover
        self._corridors = union_of(
            [roads.paving.shoulders.buffer(_BESIDE_A_CORRIDOR_M, quad_segs=1), roads.paving.reserves]
        )
        self._crossed = union_of([roads.decks.area.buffer(_BESIDE_A_CORRIDOR_M, quad_segs=1), roads.paving.beds])
        self._facility = cache(lambda *uses: AreaIndex.of(each.polygon for each in chunk.facilities_for(*uses)))
        self._ditches = union_of(patch.area for patch in ground.patches if patch.shape == Shape.DITCH)
        self._aprons = AreaIndex.of(cover.grown_aprons)
        self._paths = AreaIndex.of(cover.paths)
        self.car_parks = _car_parks_by_block(chunk, cover)
        self._car_parks = AreaIndex.of(self.car_parks)

    def on(self, places: Complexes, *surfaces: Surface) -> Bools:
        """Whether each place, in an array of any shape, is on one of the surfaces."""
        if not places.size:
            return np.zeros(places.shape, bool)
        return np.isin(self._surfaces(places.ravel()), surfaces).reshape(places.shape)

    def clear(self, plans: Complexes, margin_m: float) -> Bools:
        """Whether rectangles (count, 4) keep that far from buildings."""
        return ~self._chunk.building_index.touches(plans, margin_m)

    def is_by_earthworks(self, places: Complexes) -> Bools:
        """Where the ground may be too twisted for four wheels."""
        return covered(self._roads.earthworks.surroundings, places)

    def heights_m(self, places: Complexes) -> Floats:
        """The relief's, corrected in whole steps where the ground's flat triangles depart from it.

        So a prop is within half a step of its triangle, which its roots hide, and a small recut does not move it.
        """
        flat = places.ravel()
        relief_m = self._ground.relief.block_ground_m
        footing = self._ground.footing(flat)
        departure_m = footing.blend(relief_m(self._ground.corners[footing.triangle])) - relief_m(footing.places)
        heights_m = relief_m(flat) + _HEIGHT_STEP_M * np.rint(departure_m / _HEIGHT_STEP_M)
        is_shaped = self._ground.is_slope[footing.triangle] | covered(self._roads.earthworks.surroundings, flat)
        heights_m[covered(self._roads.paving.carriageway, flat) | covered(self._roads.paving.flush, flat)] -= KERB_M
        is_shaped |= covered(self._roads.bores.area, flat) | self._facility("quay").covers(flat)
        is_shaped |= covered(self._ditches, flat)
        if is_shaped.any():
            heights_m[is_shaped] = self._ground.under(flat[is_shaped])[0]
        return heights_m.reshape(places.shape)

    def _surfaces(self, places: Complexes) -> Indices:
        """Laid from the bottom up, in the order of the ground's patches."""
        paving = self._roads.paving
        on_carriageway = covered(paving.carriageway, places)
        on_road = on_carriageway | covered(paving.verges, places) | covered(paving.islands, places)
        surface = np.where(on_carriageway, Surface.CARRIAGEWAY, Surface.VERGE)
        if not on_road.all():
            surface[~on_road] = self._surfaces_of_land(places[~on_road])
        surface[on_road & covered(self._roads.deck_zone, places)] = Surface.UNFIT
        surface[covered(self._crossed, places)] = Surface.UNFIT
        surface[self._ground.relief.is_awash(places, _FREEBOARD_M)] = Surface.UNFIT
        return surface

    def _surfaces_of_land(self, places: Complexes) -> Indices:
        cover = self._cover
        surface = np.full(len(places), Surface.GRASS)
        for field in cover.fields:
            if field.material != Material.GRASS:
                surface[covered(field.area, places)] = Surface.CROP
        surface[covered(self._ditches, places)] = Surface.DITCH
        surface[covered(cover.forest, places)] = Surface.FOREST_FLOOR
        surface[self._car_parks.covers(places)] = Surface.CAR_PARK
        surface[self._facility("yard", "forecourt").covers(places)] = Surface.YARD
        surface[covered(cover.bank, places)] = Surface.UNFIT

        in_yard = np.flatnonzero(covered(cover.yards, places))
        every_building = np.arange(len(cover.grown_aprons))
        surface[in_yard[self._on_own(self._aprons, every_building, places[in_yard])]] = Surface.YARD
        surface[self._on_own(self._paths, cover.path_owners, places)] = Surface.YARD

        surface[self._facility("square", "quay").covers(places)] = Surface.SQUARE
        surface[covered(cover.footways, places)] = Surface.YARD
        surface[covered(cover.asphalt, places)] = Surface.CAR_PARK
        surface[self._facility("pitch", "playground", "pond").covers(places) | covered(cover.tracks, places)] = (
            Surface.UNFIT
        )
        surface[covered(self._roads.earthworks.zone, places)] = Surface.GRASS
        surface[covered(self._corridors, places)] = Surface.UNFIT
        return surface

    def _on_own(self, polygons: AreaIndex, owners: Indices, places: Complexes) -> Indices:
        """Which places lie on a polygon that belongs to a building of their own block."""
        place, polygon = polygons.covering(places)
        return place[same_group(self._chunk.building_blocks[owners[polygon]], self._chunk.blocks_at(places[place]))]


def _car_parks_by_block(chunk: LocalChunk, cover: Cover) -> Geometries:
    """The polygons that each block's own workplaces pave of its own land."""
    if not len(cover.forecourts):
        return np.zeros(0, object)
    polygons = np.array([area.polygon for area in chunk.landuse if area.use in CAR_PARK_LAND], object)
    land = defaultdict(list)
    for block, polygon in zip(chunk.blocks_of(polygons).tolist(), polygons, strict=True):
        land[block].append(polygon)
    owners = chunk.building_blocks[cover.forecourt_owners]
    car_parks = []
    for block, own_land in land.items():
        forecourts = shapely.union_all(cover.forecourts[owners == block])
        car_parks += polygons_in(forecourts & closed_union(own_land))
    return np.array(car_parks, object)
