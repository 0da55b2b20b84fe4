"""Where the props stand: plants by landuse, and furniture and parked cars by the class of street.

Each pass lists the spots where a prop might stand, keeps those that suit, and draws a prop for each from its id:

- on a drive or along a front garden, the building's id;
- along a street, a field or a row of graves or bays, the spot's position in the world;
- for other plants, the cell of a lattice that is fixed to the world.

A spot looks no further than its own block, or the two beside its street. So a change to one block moves no others.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats, as_complex, as_points
from ..geometry import Geometry, polygons_in, union_of
from ..lanes.model import Road
from ..lanes.sections import PARKING_M
from ..site.noise import Noise
from ..world.chunk import CHUNK_M
from ..world.vocabulary import BUILT_USES
from .cover import FIELD_MARGIN_M, Cover, outline_stations
from .furniture import FENCE_M
from .ground import Ground
from .local import LocalChunk, covered, in_chunk, nearest, places_of, points_at
from .looks import NO_BOUNDARY, chance, known_look, pick
from .mesh import rectangles
from .props import PROP_KINDS, Role, props_for
from .roads import Roads, is_arterial
from .roadside import LEFT, RIGHT, parking_on, stations, surface_streets, traffic_posts
from .spots import Kinds, Spots, ids_of_names, ids_of_places
from .surroundings import Surface, Surroundings

_PLANT_CELL_M = 8
# The chance of a tree, and of a shrub, in each cell.
_PLANTING = {
    "forest": (0.88, 0.05),
    "park": (0.2, 0.07),
    "cemetery": (0.12, 0.04),
    "scrub": (0.07, 0.3),
    "meadow": (0.012, 0.02),
    "residential": (0.3, 0.2),
    "civic": (0.2, 0.08),
    "commercial": (0.08, 0.06),
    "industrial": (0.03, 0.06),
}
_PLANTS_FROM_STREET_M = 1.8
_FOREST_SCALE = 1.35
_SMALLEST_PLANT_SCALE = 0.45
_CROWN_TO_WALL_M = 0.1
_NARROWEST_CROWN_M = 0.1
_WIDEST_CROWN_M = 8.0

_LIGHT_SPACING_M = 27.0
_LIGHT_FROM_KERB_M = 0.35
_STREET_TREE_SPACING_M = 12.0
_STREET_TREE_FROM_KERB_M = 0.7
_STREET_TREE_FROM_LIGHT_M = 4.0
_STREET_TREE_CHANCE = 0.85
_AVENUE_CHANCE = 0.6
_NARROWEST_AVENUE_PAVEMENT_M = 2.0
_PLANTED_MEDIAN_M = 2.5
_SHRUBS_FROM_KERB_M = 3.0
_SEAT_SPACING_M = 34.0
_SEAT_LAND = ("park", "civic", "commercial", "cemetery")
_BEHIND_PAVEMENT_M = 0.6
_FRONT_GARDEN_M = 18.0

_CAR_M = (4.4, 1.8)
_BAY_M = (5.0, 2.6)
_AISLE_M = 6.5
_BAY_LINE_M = 0.12
_KERBSIDE_SPACING_M = 5.7
_CAR_TO_KERB_M = 0.05
# The chance that a kerbside space is taken falls with the distance to the nearest building.
_KERBSIDE_DISTANCES_M = (6.0, 12.0, 25.0)
_KERBSIDE_CHANCES = (0.6, 0.15, 0.0)
_DRIVE_CHANCE = 0.45
_SHOP_BAY_CHANCE = 0.4
_WORKS_BAY_CHANCE = 0.14

_HEDGEROW_SCALE = 1.6
_HEDGEROW_FROM_STREET_M = 5.0
_HEDGED_SIDE = np.exp(-0.3j)
_HEDGEROW_GAP_CHANCE = 0.1
_TREE_IN_GAP_CHANCE = 0.8
_GRAVE_SPACING_M = (4.0, 8.0)
_GRAVE_CHANCE = 0.6
_GRAVES_FROM_STREET_M = 4.0
_SMALLEST_ROWED_M2 = 150.0
_ROWS_FOLLOW_STREET_M = 300.0
_STREET_SEARCH_M = 20.0

_BeyondKerb = Callable[[Road, int], float | None]
"""For a street and a side of it, how far beyond the kerb props stand, or None if that side has none."""


class Scatter:
    """`instances` are as in `ChunkMeshes`. `bay_lines` are the quads to paint between the bays of car parks."""

    def __init__(self, chunk: LocalChunk, ground: Ground, roads: Roads, cover: Cover) -> None:
        self._chunk = chunk
        self._roads = roads
        self._cover = cover
        self._around = Surroundings(chunk, ground, roads, cover)
        self._look = known_look(chunk.style_of())
        self._rows: dict[str, list[Floats]] = defaultdict(list)

        self._plant_land()
        lights = self._light_streets()
        self._plant_avenues(lights)
        self._place_seats()
        self._place_signs()
        self._plant_islands()
        self._park_at_kerbs()
        self._park_on_drives()
        self._fence_front_gardens()
        self._hedge_fields()
        self._place_graves()
        self.bay_lines = self._fill_car_parks()
        self.instances = {kind: np.concatenate(rows).astype(np.float32) for kind, rows in sorted(self._rows.items())}

    def _plant_land(self) -> None:
        steps = np.arange(0, CHUNK_M, _PLANT_CELL_M)
        cells = self._spots((steps + 1j * steps[:, None]).ravel(), 1)
        within_cell = np.stack([cells.uniform(axis, 0.05, 0.95) for axis in "xy"], axis=1)
        spots = cells.moved(as_complex(_PLANT_CELL_M * within_cell))

        uses = self._chunk.uses_at(spots.places)
        tree_chance, shrub_chance = np.array([_PLANTING.get(use, (0, 0)) for use in uses.tolist()]).T
        in_forest = uses == "forest"
        world = as_points(spots.places + self._chunk.origin)
        groves = np.clip(1 + 3.5 * Noise(0, "groves", 70, octaves=2)(world), 0.1, 3)
        tree_chance = np.where(in_forest, tree_chance, tree_chance * groves)

        is_conifer = Noise(0, "conifers", 420, octaves=2)(world) + 0.12 * spots.normal("conifer") > 0.12
        woodland = np.where(is_conifer, _kinds(spots, Role.CONIFER_WOOD), _kinds(spots, Role.BROADLEAF_WOOD))
        trees = np.where(in_forest, woodland, spots.choose("tree", self._look.trees))
        draw = spots.uniform("plant")
        kinds = np.where(draw < tree_chance, trees, _kinds(spots, Role.SHRUB))
        scale = spots.uniform("scale", 0.65, 1.2) * np.where(in_forest, _FOREST_SCALE, 1)

        kept = np.flatnonzero(draw < tree_chance + shrub_chance)
        kept = kept[self._around.on(spots.places[kept], Surface.GRASS, Surface.FOREST_FLOOR)]
        kept = kept[self._off_streets(spots[kept], _PLANTS_FROM_STREET_M)]
        self._grow(kinds[kept], spots[kept], scale[kept])

    def _light_streets(self) -> Spots:
        def beyond_kerb_m(road: Road, side: int) -> float | None:
            return _LIGHT_FROM_KERB_M if side == LEFT or is_arterial(road.street) else None

        spots = self._on_pavements(*self._beside_streets(_LIGHT_SPACING_M, beyond_kerb_m))
        spots = spots[self._around.clear(_plans(spots, 0.2, 0.2), 0.1)]
        self._put(_kinds(spots, Role.LIGHT), spots)
        return spots

    def _plant_avenues(self, lights: Spots) -> None:
        def beyond_kerb_m(road: Road, side: int) -> float | None:
            return _STREET_TREE_FROM_KERB_M if _is_avenue(road) else None

        spots = self._on_pavements(*self._beside_streets(_STREET_TREE_SPACING_M, beyond_kerb_m, keep_off_m=5))
        light, _ = nearest(shapely.STRtree(points_at(lights.places)), spots.places, _STREET_TREE_FROM_LIGHT_M)
        spots = spots[light < 0].thinned("street tree", _STREET_TREE_CHANCE)
        self._grow(_kinds(spots, Role.STREET_TREE), spots, spots.uniform("scale", 0.6, 0.85))

    def _place_seats(self) -> None:
        spots, _ = self._beside_streets(_SEAT_SPACING_M, _behind_pavement_m, keep_off_m=4)
        spots = spots[np.isin(self._chunk.uses_at(spots.places), _SEAT_LAND)]
        spots = spots[self._around.on(spots.places, Surface.GRASS, Surface.YARD, Surface.VERGE)]
        spots = spots[self._around.clear(_plans(spots, 2, 0.8), 0.5)]
        self._put(_kinds(spots, Role.SEAT), spots)

    def _place_signs(self) -> None:
        posts = list(traffic_posts(self._roads.network))
        for role in dict.fromkeys(post.role for post in posts):
            places, headings = np.array([(post.place, post.heading) for post in posts if post.role == role]).T
            spots = self._spots(places, headings)
            spots = spots[~self._around.on(spots.places, Surface.CARRIAGEWAY, Surface.UNFIT)]
            self._put(_kinds(spots, role), spots)

    def _plant_islands(self) -> None:
        """Trees down the medians that have room for them, and shrubs in the middles of roundabouts."""
        paving = self._roads.paving
        boulevards = [
            road for road in surface_streets(self._roads.network) if road.street.median_m >= _PLANTED_MEDIAN_M
        ]
        trees = self._joined(stations(road, _STREET_TREE_SPACING_M, keep_off_m=8) for road in boulevards)
        trees = trees[self._around.on(trees.places, Surface.VERGE)]
        self._grow(_kinds(trees, Role.STREET_TREE), trees, trees.uniform("scale", 0.6, 0.8))
        beds = (union_of(paving.ring_middles) & paving.planted).buffer(-_SHRUBS_FROM_KERB_M)
        shrubs = self._along_outlines(polygons_in(beds), _SHRUBS_FROM_KERB_M)
        self._grow(_kinds(shrubs, Role.SHRUB), shrubs, shrubs.uniform("scale", 0.7, 1.1))

    def _park_at_kerbs(self) -> None:
        def beyond_kerb_m(road: Road, side: int) -> float | None:
            parking = parking_on(road, side)
            return None if parking is None else -min(parking.width_m, PARKING_M) / 2 - _CAR_TO_KERB_M

        chunk = self._chunk
        spots, flanks = self._beside_streets(_KERBSIDE_SPACING_M, beyond_kerb_m, keep_off_m=6)
        draw = spots.uniform("kerbside")
        is_taken = np.zeros(len(spots), bool)
        for flank in flanks.T:
            # The search is slow, so it is made only where it can still change the outcome.
            asked = ~is_taken & (draw < max(_KERBSIDE_CHANCES))
            blocks = chunk.blocks_at(flank[asked])
            _, distance_m = chunk.nearest_in_block(spots.places[asked], blocks, max(_KERBSIDE_DISTANCES_M))
            is_taken[asked] = draw[asked] < np.interp(distance_m, _KERBSIDE_DISTANCES_M, _KERBSIDE_CHANCES)
        keeps_left = chunk.style_of().streets.drives_on == "left"
        self._park(spots[is_taken].turned(-1 if keeps_left else 1), Surface.CARRIAGEWAY)

    def _park_on_drives(self) -> None:
        owners = [self._chunk.buildings[number].id for number in self._cover.drive_owners]
        spots = Spots(*self._cover.drives, ids_of_names(owners))
        spots = spots[~covered(self._roads.earthworks.surroundings, spots.places)]
        self._park(spots.thinned("drive", _DRIVE_CHANCE), Surface.YARD, Surface.VERGE)

    def _fence_front_gardens(self) -> None:
        chunk = self._chunk
        spots, _ = self._beside_streets(FENCE_M, _behind_pavement_m)
        house, _ = chunk.nearest_in_block(spots.places, chunk.blocks_at(spots.places), _FRONT_GARDEN_M)
        boundaries = [
            pick(self._look.boundaries, building.id, "boundary") if building.use == "house" else NO_BOUNDARY
            for building in chunk.buildings
        ]
        kinds = np.array([*boundaries, NO_BOUNDARY])[house]
        spots = spots[kinds != NO_BOUNDARY]
        kinds = kinds[kinds != NO_BOUNDARY]
        along = spots.places[:, None] + spots.headings[:, None] * np.linspace(-0.5, 0.5, 5) * FENCE_M
        fits = self._around.on(along, Surface.GRASS).all(axis=1)
        fits &= self._around.clear(_plans(spots, FENCE_M + 0.4, 1), 0.3)
        self._put(kinds[fits], spots[fits])

    def _hedge_fields(self) -> None:
        """Just outside the sides of fields that face one way, so that no boundary gets two hedges."""
        length_m = FENCE_M * _HEDGEROW_SCALE
        edges = self._field_edges(length_m)
        spots = edges.moved(-1j * edges.headings * FIELD_MARGIN_M)
        spots = spots[in_chunk(spots.places) & ((spots.headings / _HEDGED_SIDE).real > 0)]
        spots = spots[self._off_streets(spots, _HEDGEROW_FROM_STREET_M)]
        spots = spots[self._around.on(spots.places, Surface.GRASS) & self._around.clear(_plans(spots, length_m, 2), 2)]

        is_gap = spots.uniform("gap") < _HEDGEROW_GAP_CHANCE
        hedges = spots[~is_gap]
        self._put(_kinds(hedges, Role.HEDGEROW), hedges, _HEDGEROW_SCALE)
        trees = spots[is_gap].thinned("hedgerow tree", _TREE_IN_GAP_CHANCE)
        self._grow(_kinds(trees, Role.HEDGEROW_TREE), trees, trees.uniform("scale", 0.8, 1.4))

    def _field_edges(self, spacing_m: float) -> Spots:
        """With the field on their left. Whole outlines are spaced out, since a cut one would shift with its cut."""
        chunk = self._chunk
        fields = self._cover.whole_fields
        farmland = [area.polygon for area in chunk.landuse if area.use == "farmland"]

        between_fields = self._along_outlines(fields, spacing_m)
        between_fields = between_fields[chunk.uses_at(between_fields.places) == "farmland"]
        around = self._along_outlines(farmland, spacing_m)
        around = around[covered(shapely.union_all(fields), around.places)]
        around = around[chunk.uses_at(around.places - 1j * around.headings * FIELD_MARGIN_M) != "farmland"]
        return self._joined((each.places, each.headings) for each in (between_fields, around))

    def _place_graves(self) -> None:
        cemeteries = [area.polygon for area in self._chunk.landuse if area.use == "cemetery"]
        spots = self._rows_in(cemeteries, *_GRAVE_SPACING_M).thinned("grave", _GRAVE_CHANCE)
        spots = spots[self._off_streets(spots, _GRAVES_FROM_STREET_M) & self._around.on(spots.places, Surface.GRASS)]
        self._put(_kinds(spots, Role.GRAVE), spots, spots.uniform("scale", 0.8, 1.3))

    def _fill_car_parks(self) -> Complexes:
        """Bays lie in pairs of rows, nose to nose, between aisles. Returns the lines between them."""
        length_m, width_m = _BAY_M
        rows = self._rows_in(self._around.car_parks, width_m, 2 * length_m + _AISLE_M, offsets_m=(0, length_m + 0.1))
        bays = rows.turned(1j)
        plans = _plans(bays, length_m + 1, width_m + 1)
        bays = bays[self._around.on(plans, Surface.CAR_PARK).all(axis=1) & self._around.clear(plans, 2.5)]
        busy = np.where(self._chunk.uses_at(bays.places) == "commercial", _SHOP_BAY_CHANCE, _WORKS_BAY_CHANCE)
        self._park(bays.thinned("bay", busy), Surface.CAR_PARK)
        return _plans(bays.moved(bays.headings * complex(0, -width_m / 2)), length_m, _BAY_LINE_M)

    def _spots(self, places: Complexes, headings: complex | Complexes) -> Spots:
        """Known by their positions in the world."""
        return Spots(places, np.full(places.shape, headings, complex), ids_of_places(places + self._chunk.origin))

    def _joined(self, frames: Iterable[tuple[Complexes, Complexes]]) -> Spots:
        """From pairs of places and headings."""
        nothing = np.zeros(0, complex)
        places, headings = zip((nothing, nothing), *frames, strict=True)
        return self._spots(np.concatenate(places), np.concatenate(headings))

    def _beside_streets(
        self, spacing_m: float, beyond_kerb_m: _BeyondKerb, keep_off_m: float = 1.0
    ) -> tuple[Spots, Complexes]:
        """Spots with the road on their left, and (spots, 2) places in the blocks on either side of that road."""
        frames = []
        middles = [np.zeros(0, complex)]
        for road in surface_streets(self._roads.network):
            sides = {side: beyond_kerb_m(road, side) for side in (RIGHT, LEFT)}
            if all(beyond_m is None for beyond_m in sides.values()):
                continue
            places, along = stations(road, spacing_m, keep_off_m)
            for side, beyond_m in sides.items():
                if beyond_m is not None:
                    headings = along if side == RIGHT else -along
                    frames.append((places - 1j * headings * (road.street.width_m / 2 + beyond_m), headings))
                    middles.append(places)
        spots = self._joined(frames)
        return spots, np.concatenate(middles)[:, None] + spots.headings[:, None] * np.array([-1j, 1j])

    def _along_outlines(self, areas: Iterable[Geometry], spacing_m: float) -> Spots:
        # Normalised, so that it does not matter at which corner an outline starts.
        return self._joined(outline_stations(shapely.orient_polygons(area.normalize()), spacing_m) for area in areas)

    def _rows_in(
        self, areas: Iterable[Geometry], spacing_m: float, period_m: float, offsets_m: tuple[float, ...] = (0,)
    ) -> Spots:
        """Rows across each area, along the street nearest to it. In each period there is a row at each offset."""
        origin = self._chunk.origin
        frames = []
        for area in areas:
            if area.area < _SMALLEST_ROWED_M2:
                continue
            (heading,) = self._chunk.street_heading(places_of(area.centroid), _ROWS_FOLLOW_STREET_M)
            corners = (places_of(area) + origin) / heading
            rows_m = (_multiples(corners.imag, period_m)[:, None] + offsets_m).ravel()
            places = heading * (_multiples(corners.real, spacing_m) + 1j * rows_m[:, None]).ravel() - origin
            places = places[in_chunk(places) & covered(area, places)]
            frames.append((places, np.full(len(places), heading)))
        return self._joined(frames)

    def _on_pavements(self, spots: Spots, flanks: Complexes) -> Spots:
        """A verge is paved where there is built-up land on either side of its street."""
        in_town = np.isin(self._chunk.uses_at(flanks.ravel()), BUILT_USES).reshape(flanks.shape).any(axis=1)
        return spots[in_town & self._around.on(spots.places, Surface.VERGE)]

    def _off_streets(self, spots: Spots, by_m: float) -> Bools:
        _, distance_m = self._chunk.to_street(spots.places, _STREET_SEARCH_M)
        return distance_m > by_m

    def _grow(self, kinds: Kinds, spots: Spots, scale: Floats) -> None:
        """Plants face any way. They shrink to clear the buildings, or are left out."""
        crown_m = np.array([PROP_KINDS[kind].crown_m for kind in kinds.tolist()]).clip(min=_NARROWEST_CROWN_M)
        _, room_m = nearest(self._chunk.building_tree, spots.places, _WIDEST_CROWN_M)
        scale = np.minimum(scale, (room_m - _CROWN_TO_WALL_M) / crown_m)
        spots = spots.turned(np.exp(2j * np.pi * spots.uniform("turn")))
        kept = scale > _SMALLEST_PLANT_SCALE
        self._put(kinds[kept], spots[kept], scale[kept])

    def _park(self, spots: Spots, *surfaces: Surface) -> None:
        plans = _plans(spots, *_CAR_M)
        spots = spots[self._around.on(plans, *surfaces).all(axis=1) & self._around.clear(plans, 0.3)]
        self._put(_kinds(spots, Role.CAR), spots)

    def _put(self, kinds: Kinds, spots: Spots, scale: float | Floats = 1.0) -> None:
        """Stand props on the ground, tilted to rest on both ends of their bases."""
        scales = np.full(len(spots), scale)
        base_m = np.array([PROP_KINDS[kind].base_m for kind in kinds.tolist()]) * scales
        to_front = spots.headings * base_m / 2
        back_m = self._around.heights_m(spots.places - to_front)
        front_m = self._around.heights_m(spots.places + to_front) if base_m.any() else back_m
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
            self._rows[kind].append(rows[inside & (kinds == kind)])


def _kinds(spots: Spots, role: Role) -> Kinds:
    return spots.choose(role.name, props_for(role))


def _plans(spots: Spots, length_m: float, width_m: float) -> Complexes:
    return rectangles(spots.places, spots.headings, length_m, width_m)


def _multiples(values: Floats, step: float) -> Floats:
    """Those of `step` that span the values."""
    return step * np.arange(values.min() // step, values.max() // step + 1)


def _behind_pavement_m(road: Road, side: int) -> float:
    return road.street.pavement_m + _BEHIND_PAVEMENT_M


def _is_avenue(road: Road) -> bool:
    """Drawn by width and direction, so that a straight street is an avenue from end to end."""
    street = road.street
    if street.pavement_m < _NARROWEST_AVENUE_PAVEMENT_M:
        return False
    heading = road.centre.pose(0).heading
    either_way = round(np.angle(heading**2), 1)
    return street.street_class == "primary" or chance(f"{street.width_m} {either_way}", "avenue") < _AVENUE_CHANCE
