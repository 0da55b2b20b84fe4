"""The props of the land between streets: plants, hedgerows, graves, and cars on drives and in car parks."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Complexes, as_complex, as_points
from ..site.noise import Noise
from ..world.chunk import CHUNK_M, Facility
from ..world.doors import leads_to_door
from .cover import FIELD_MARGIN_M
from .facilities import frame_of, heading_of
from .local import covered, in_chunk, places_of
from .placer import Placer, kinds_for, plans_of
from .plants import FENCE_M
from .props import Role
from .spots import Spots, ids_of_names
from .surroundings import Surface

_PLANT_CELL_M = 8
# The chance of a tree, and of a shrub, in each cell.
_PLANTING = {
    "forest": (0.88, 0.12),
    "park": (0.26, 0.14),
    "cemetery": (0.12, 0.04),
    "scrub": (0.07, 0.3),
    "meadow": (0.012, 0.02),
    "residential": (0.36, 0.45),
    "civic": (0.28, 0.2),
    "commercial": (0.18, 0.2),
    "industrial": (0.06, 0.15),
}
_PLANTS_FROM_STREET_M = 1.8
_GARDEN_LAND = ("residential", "civic", "commercial", "park")
_GARDEN_SPACING_M = 3.0
_GARDEN_DEPTH_M = (1.2, 6.0)
_GARDEN_CHANCE = 0.5
_GARDEN_TREE_SHARE = 0.22
_FOREST_SCALE = 1.35
_BAY_M = (5.0, 2.6)
_AISLE_M = 6.5
_BAY_LINE_M = 0.12
_CAR_FROM_WALL_M = 2.9
_CAR_FROM_DOOR_M = 3.5 + 0.6j
"""Along and across a drive that is also the way to the door, which leaves room to walk past."""
_SHORTEST_SHARED_DRIVE_M = 5.4
_DRIVE_CHANCE = 0.65
_SHOP_BAY_CHANCE = 0.4
_WORKS_BAY_CHANCE = 0.14
_HEDGEROW_SCALE = 1.6
_HEDGEROW_FROM_STREET_M = 5.0
_HEDGED_SIDE = np.exp(-0.3j)
_HEDGEROW_GAP_CHANCE = 0.1
_TREE_IN_GAP_CHANCE = 0.8
_GRAVE_SPACING_M = (4.0, 8.0)
_GRAVE_CHANCE = 0.6
_ROWED_SPACING_M = (2.2, 4.5)
_ROWED_CHANCE = 0.75
_GRAVES_FROM_STREET_M = 4.0


def plant_land(placer: Placer) -> None:
    steps = np.arange(0, CHUNK_M, _PLANT_CELL_M)
    cells = placer.spots((steps + 1j * steps[:, None]).ravel(), 1)
    within_cell = np.stack([cells.uniform(axis, 0.05, 0.95) for axis in "xy"], axis=1)
    spots = cells.moved(as_complex(_PLANT_CELL_M * within_cell))

    uses = placer.chunk.uses_at(spots.places)
    tree_chance, shrub_chance = np.array([_PLANTING.get(use, (0, 0)) for use in uses.tolist()]).T
    in_forest = uses == "forest"
    world = as_points(spots.places + placer.chunk.origin)
    groves = np.clip(1 + 3.5 * Noise(0, "groves", 70, octaves=2)(world), 0.1, 3)
    tree_chance = np.where(in_forest, tree_chance, tree_chance * groves)

    is_conifer = Noise(0, "conifers", 420, octaves=2)(world) + 0.12 * spots.normal("conifer") > 0.12
    woodland = np.where(
        is_conifer, placer.trees_for(spots, Role.CONIFER_WOOD), placer.trees_for(spots, Role.BROADLEAF_WOOD)
    )
    trees = np.where(in_forest, woodland, spots.choose("tree", placer.look.trees))
    draw = spots.uniform("plant")
    kinds = np.where(draw < tree_chance, trees, kinds_for(spots, Role.SHRUB))
    scale = spots.uniform("scale", 0.65, 1.2) * np.where(in_forest, _FOREST_SCALE, 1)

    kept = np.flatnonzero(draw < tree_chance + shrub_chance)
    kept = kept[placer.off_streets(spots[kept], _PLANTS_FROM_STREET_M)]
    kept = kept[placer.around.on(spots.places[kept], Surface.GRASS, Surface.FOREST_FLOOR)]
    placer.grow(kinds[kept], spots[kept], scale[kept])


def plant_front_gardens(placer: Placer) -> None:
    """People plant most where it shows."""
    spots, _ = placer.beside_streets(_GARDEN_SPACING_M, lambda road, side: road.street.pavement_m, keep_off_m=0)
    spots = spots.moved(-1j * spots.headings * spots.uniform("out", *_GARDEN_DEPTH_M))
    spots = spots[np.isin(placer.chunk.uses_at(spots.places), _GARDEN_LAND)].thinned("garden", _GARDEN_CHANCE)
    spots = spots[placer.around.on(spots.places, Surface.GRASS) & ~placer.is_on_way(spots.places, 1.0)]
    spots = spots[placer.off_streets(spots, _PLANTS_FROM_STREET_M)]
    is_tree = spots.uniform("garden tree") < _GARDEN_TREE_SHARE
    kinds = np.where(is_tree, spots.choose("tree", placer.look.trees), kinds_for(spots, Role.SHRUB))
    placer.grow(kinds, spots, spots.uniform("scale", 0.55, 1.1))


def park_on_drives(placer: Placer) -> None:
    owners = [placer.chunk.buildings[number].id for number in placer.cover.drive_owners]
    spots = Spots(*placer.cover.drives, ids_of_names(owners))
    houses = {each.plot for each in placer.chunk.buildings if each.use == "house"}
    drives = [way for way in placer.chunk.access if way.way_class == "drive" and way.plot in houses]
    drives = [way for way in drives if not leads_to_door(way) or way.line.length > _SHORTEST_SHARED_DRIVE_M]
    offsets_m = np.array([_CAR_FROM_DOOR_M if leads_to_door(way) else _CAR_FROM_WALL_M for way in drives])
    lines = np.array([way.line for way in drives], object)
    starts, nexts = (places_of(shapely.get_point(lines, number)) for number in (0, 1))
    headings = np.exp(1j * np.angle(nexts - starts))
    ids = np.append(spots.ids, ids_of_names(way.id for way in drives))
    spots = Spots(np.append(spots.places, starts + offsets_m * headings), np.append(spots.headings, headings), ids)
    placer.park(spots.thinned("drive", _DRIVE_CHANCE), Surface.YARD, Surface.CAR_PARK, Surface.VERGE)


def hedge_fields(placer: Placer) -> None:
    """Just outside the sides of fields that face one way, so that no boundary gets two hedges."""
    length_m = FENCE_M * _HEDGEROW_SCALE
    edges = _field_edges(placer, length_m)
    spots = edges.moved(-1j * edges.headings * FIELD_MARGIN_M)
    spots = spots[in_chunk(spots.places) & ((spots.headings / _HEDGED_SIDE).real > 0)]
    spots = spots[placer.off_streets(spots, _HEDGEROW_FROM_STREET_M)]
    spots = spots[placer.around.on(spots.places, Surface.GRASS) & placer.around.clear(plans_of(spots, length_m, 2), 2)]

    is_gap = spots.uniform("gap") < _HEDGEROW_GAP_CHANCE
    hedges = spots[~is_gap]
    placer.put(kinds_for(hedges, Role.HEDGEROW), hedges, _HEDGEROW_SCALE)
    trees = spots[is_gap].thinned("hedgerow tree", _TREE_IN_GAP_CHANCE)
    placer.grow(placer.trees_for(trees, Role.HEDGEROW_TREE), trees, trees.uniform("scale", 0.8, 1.4))


def _field_edges(placer: Placer, spacing_m: float) -> Spots:
    """With the field on their left. Whole outlines are spaced out, since a cut one would shift with its cut."""
    chunk = placer.chunk
    fields = placer.cover.whole_fields
    if chunk.facilities_for("field"):
        return placer.along_outlines(fields, spacing_m)
    farmland = [area.polygon for area in chunk.landuse if area.use == "farmland"]

    between_fields = placer.along_outlines(fields, spacing_m)
    between_fields = between_fields[chunk.uses_at(between_fields.places) == "farmland"]
    around = placer.along_outlines(farmland, spacing_m)
    around = around[covered(shapely.union_all(fields), around.places)]
    around = around[chunk.uses_at(around.places - 1j * around.headings * FIELD_MARGIN_M) != "farmland"]
    return placer.joined((each.places, each.headings) for each in (between_fields, around))


def place_graves(placer: Placer) -> None:
    """A cemetery from Cityloom 0.1.0 has no design, and its rows follow the street."""
    if sections := placer.chunk.facilities_for("graves"):
        rows = [placer.rows_in([each.polygon], *_ROWED_SPACING_M, along=heading_of(each)) for each in sections]
        spots = placer.joined((each.places, each.headings) for each in rows).thinned("grave", _ROWED_CHANCE)
    else:
        cemeteries = [area.polygon for area in placer.chunk.landuse if area.use == "cemetery"]
        spots = placer.rows_in(cemeteries, *_GRAVE_SPACING_M).thinned("grave", _GRAVE_CHANCE)
    spots = spots[placer.off_streets(spots, _GRAVES_FROM_STREET_M) & placer.around.on(spots.places, Surface.GRASS)]
    placer.put(kinds_for(spots, Role.GRAVE), spots, spots.uniform("scale", 0.8, 1.3))


def fill_car_parks(placer: Placer) -> Complexes:
    """Bays lie in pairs of rows, nose to nose, between aisles. Returns the lines between them."""
    length_m, width_m = _BAY_M
    rows = placer.rows_in(placer.around.car_parks, width_m, 2 * length_m + _AISLE_M, offsets_m=(0, length_m + 0.1))
    designed = map(_bays_in, placer.chunk.facilities_for("car-park"))
    bays = placer.joined([(rows.places, 1j * rows.headings), *designed])
    bays = bays[in_chunk(bays.places)]
    plans = plans_of(bays, length_m, width_m)
    bays = bays[placer.around.on(plans, Surface.CAR_PARK).all(axis=1) & placer.around.clear(plans, 1.5)]
    busy = np.where(placer.chunk.uses_at(bays.places) == "commercial", _SHOP_BAY_CHANCE, _WORKS_BAY_CHANCE)
    placer.park(bays.thinned("bay", busy), Surface.CAR_PARK)
    return plans_of(bays.moved(bays.headings * complex(0, -width_m / 2)), length_m, _BAY_LINE_M)


def _bays_in(car_park: Facility) -> tuple[Complexes, Complexes]:
    """Rows along its two long sides, facing away from the aisle."""
    length_m, width_m = _BAY_M
    middle, size = frame_of(car_park)
    count = int((size.real - 0.2) / width_m)
    along_m = width_m * (np.arange(count) - (count - 1) / 2)
    sides = np.array([[1j], [-1j]])
    heading = heading_of(car_park)
    places = middle + heading * (along_m + sides * (size.imag - length_m - 0.1) / 2)
    return places.ravel(), np.repeat(heading * sides, count)
