"""The props of streets: lights, trees, seats, signs and parked cars."""

from __future__ import annotations

import numpy as np

from ..geometry import polygons_in, union_of
from ..lanes.model import Road
from ..lanes.sections import PARKING_M
from .dressing.roadway import add_tree_pits
from .looks import chance
from .patchwork import squares_of
from .placer import Placer, kinds_for, plans_of
from .pole_lines import is_wired
from .props import PROP_KINDS, Role
from .roads import is_arterial
from .roadside import LEFT, parking_on, stations, surface_streets, traffic_posts
from .spots import Kinds, Spots
from .surroundings import Surface

_LIGHT_SPACING_M = 27.0
_LIGHT_FROM_KERB_M = 0.35
_STREET_TREE_SPACING_M = 12.0
_STREET_TREE_FROM_KERB_M = 0.7
_STREET_TREE_FROM_LIGHT_M = 2.8
_STREET_TREE_CHANCE = 0.72
_NARROWEST_AVENUE_PAVEMENT_M = 1.75
_PLANTED_MEDIAN_M = 2.5
_SHRUBS_FROM_KERB_M = 3.0
_SEAT_SPACING_M = 34.0
_SEAT_LAND = ("park", "civic", "commercial", "cemetery")
_BEHIND_PAVEMENT_M = 0.6
_KERBSIDE_SPACING_M = 5.7
_CAR_TO_KERB_M = 0.05
# The chance that a kerbside space is taken falls with the distance to the nearest building.
_KERBSIDE_DISTANCES_M = (6.0, 12.0, 25.0)
_KERBSIDE_CHANCES = (0.6, 0.15, 0.0)


def light_streets(placer: Placer) -> None:
    """A side street that has poles is lit from those."""

    def on_arterials(road: Road, side: int) -> float | None:
        return _LIGHT_FROM_KERB_M if is_arterial(road.street) else None

    def on_side_streets(road: Road, side: int) -> float | None:
        return _LIGHT_FROM_KERB_M if side == LEFT and not is_arterial(road.street) else None

    for sides, lights in ((on_arterials, placer.streetscape.main_lights), (on_side_streets, placer.streetscape.lights)):
        spots = placer.on_pavements(*placer.beside_streets(_LIGHT_SPACING_M, sides))
        spots = spots[placer.around.clear(plans_of(spots, 0.2, 0.2), 0.1) & placer.is_free(spots.places, 2.0)]
        spots = spots[(sides is on_arterials) | ~is_wired(placer, spots.places)]
        placer.put(squares_of(spots.places + placer.chunk.origin).choose("light", lights), spots)
        placer.take(spots, 0.3)


def plant_avenues(placer: Placer) -> None:
    def beyond_kerb_m(road: Road, side: int) -> float | None:
        return _STREET_TREE_FROM_KERB_M if _is_avenue(road, placer.streetscape.street_trees) else None

    spots = placer.on_pavements(*placer.beside_streets(_STREET_TREE_SPACING_M, beyond_kerb_m, keep_off_m=5))
    spots = spots[placer.is_free(spots.places, _STREET_TREE_FROM_LIGHT_M)].thinned("street tree", _STREET_TREE_CHANCE)
    placer.grow(placer.trees_for(spots, Role.STREET_TREE), spots, spots.uniform("scale", 0.7, 1.15))
    placer.take(spots, 0.8)
    add_tree_pits(placer.quads, placer.ground, spots)


def place_seats(placer: Placer) -> None:
    spots, _ = placer.beside_streets(_SEAT_SPACING_M, _behind_pavement_m, keep_off_m=4)
    spots = spots[np.isin(placer.chunk.uses_at(spots.places), _SEAT_LAND)]
    spots = spots[placer.around.on(spots.places, Surface.GRASS, Surface.YARD, Surface.VERGE)]
    spots = spots[placer.around.clear(plans_of(spots, 2, 0.8), 0.5)]
    placer.put(kinds_for(spots, Role.SEAT), spots)


def place_signs(placer: Placer) -> None:
    posts = list(traffic_posts(placer.roads.network))
    for role in dict.fromkeys(post.role for post in posts):
        places, headings = np.array([(post.place, post.heading) for post in posts if post.role == role]).T
        spots = placer.spots(places, headings)
        spots = spots[~placer.around.on(spots.places, Surface.CARRIAGEWAY, Surface.UNFIT)]
        own = {Role.SIGNAL: placer.streetscape.signals, Role.STOP_SIGN: placer.streetscape.stop_signs}.get(role)
        kinds = squares_of(spots.places + placer.chunk.origin).choose("sign", own) if own else kinds_for(spots, role)
        placer.put(_that_reach_over(placer, kinds, spots), spots)
        placer.take(spots, 0.4)


def _that_reach_over(placer: Placer, kinds: Kinds, spots: Spots) -> Kinds:
    """A signal whose arm would not reach over the road is one on a plain post instead."""
    arm_m = np.array([PROP_KINDS[kind].arm_m for kind in kinds.tolist()])
    is_over = placer.around.on(spots.places + 0.5j * spots.headings * arm_m, Surface.CARRIAGEWAY)
    return np.where((arm_m == 0) | is_over, kinds, kinds_for(spots, Role.SIGNAL))


def plant_islands(placer: Placer) -> None:
    """Trees down the medians that have room for them, and shrubs in the middles of roundabouts."""
    paving = placer.roads.paving
    boulevards = [road for road in surface_streets(placer.roads.network) if road.street.median_m >= _PLANTED_MEDIAN_M]
    trees = placer.joined(stations(road, _STREET_TREE_SPACING_M, keep_off_m=8) for road in boulevards)
    trees = trees[placer.around.on(trees.places, Surface.VERGE)]
    placer.grow(placer.trees_for(trees, Role.STREET_TREE), trees, trees.uniform("scale", 0.6, 0.8))
    beds = (union_of(paving.ring_middles) & paving.planted).buffer(-_SHRUBS_FROM_KERB_M)
    shrubs = placer.along_outlines(polygons_in(beds), _SHRUBS_FROM_KERB_M)
    placer.grow(kinds_for(shrubs, Role.SHRUB), shrubs, shrubs.uniform("scale", 0.7, 1.1))


def park_at_kerbs(placer: Placer) -> None:
    def beyond_kerb_m(road: Road, side: int) -> float | None:
        parking = parking_on(road, side)
        return None if parking is None else -min(parking.width_m, PARKING_M) / 2 - _CAR_TO_KERB_M

    chunk = placer.chunk
    spots, flanks = placer.beside_streets(_KERBSIDE_SPACING_M, beyond_kerb_m, keep_off_m=6, turn=_with_the_traffic)
    draw = spots.uniform("kerbside")
    is_taken = np.zeros(len(spots), bool)
    for flank in flanks.T:
        # The search is slow, so it is made only where it can still change the outcome.
        asked = ~is_taken & (draw < max(_KERBSIDE_CHANCES))
        blocks = chunk.blocks_at(flank[asked])
        _, distance_m = chunk.nearest_in_block(spots.places[asked], blocks, max(_KERBSIDE_DISTANCES_M))
        is_taken[asked] = draw[asked] < np.interp(distance_m, _KERBSIDE_DISTANCES_M, _KERBSIDE_CHANCES)
    spots = spots[is_taken]
    placer.park(spots[~placer.is_before_drive(spots.places, 3.2)], Surface.CARRIAGEWAY)


def _with_the_traffic(road: Road, side: int) -> complex:
    parking = parking_on(road, side)
    return -side * parking.flow if parking else 1


def _behind_pavement_m(road: Road, side: int) -> float:
    return road.street.pavement_m + _BEHIND_PAVEMENT_M


def _is_avenue(road: Road, share: float) -> bool:
    """Drawn by width and direction, so that a straight street is an avenue from end to end."""
    street = road.street
    if street.pavement_m < _NARROWEST_AVENUE_PAVEMENT_M:
        return False
    heading = road.centre.pose(0).heading
    either_way = round(np.angle(heading**2), 1)
    return chance(f"{street.width_m} {either_way}", "avenue") < share * (2 if street.street_class == "primary" else 1)
