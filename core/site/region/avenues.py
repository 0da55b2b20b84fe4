"""Avenues: long roads that cut across the lattice, past the middle of a town or a sub-centre."""

from __future__ import annotations

import numpy as np
import shapely

from ...arrays import Floats, as_complex, as_points
from ...geometry import line_through, lines_in, multipoint
from ...world.randomness import rng_for
from ..main_roads import MainRoad
from ..towns import Town
from .settlements import Settlements

_FROM_RADIUS_M = 850.0
_MOST_AVENUES = 2
_HALF_LENGTHS_M = (1500.0, 3500.0)
_PASSING_WITHIN_M = 1100.0
_OFF_LATTICE_RAD = np.radians((28, 62))
_SHORTEST_CHORD_M = 350.0
_CLEAR_OF_CROSSROADS_M = 150.0


def avenue_chords(
    outline: shapely.Polygon, roads: list[MainRoad], towns: Settlements, *, chance: float, seed: int
) -> list[Floats]:
    """Where avenues cross a quarter. Both ends are vertices of its main roads, so the next quarter finds the same."""
    vertices = np.concatenate([road.points for road in roads])
    crossroads = shapely.multipoints([road.points[end] for road in roads for end in (0, -1)])
    chords: list[Floats] = []
    for town in towns.large_near(outline.bounds, _HALF_LENGTHS_M[1] + _PASSING_WITHIN_M, _FROM_RADIUS_M):
        for middle, half in _avenues_of(town, towns.lattice.angle_rad, chance, seed):
            crossed = lines_in(outline & line_through(as_points(middle + np.array([-3, 3]) * half)))
            if not crossed:
                continue
            ends = shapely.get_coordinates(max(crossed, key=lambda line: line.length))[[0, -1]]
            chord = vertices[np.hypot(*(vertices[:, None] - ends).T).argmin(axis=1)]
            is_along = abs(as_complex(chord).mean() - middle) < abs(half)
            is_long = np.hypot(*(chord[1] - chord[0])) > _SHORTEST_CHORD_M
            others = shapely.union_all([crossroads, *map(multipoint, chords)])
            if is_along and is_long and others.distance(shapely.multipoints(chord)) > _CLEAR_OF_CROSSROADS_M:
                chords.append(chord)
    return chords


def _avenues_of(town: Town, lattice_rad: float, chance: float, seed: int) -> list[tuple[complex, complex]]:
    """The middle of each, and the vector from there to one end. Two of them lean opposite ways."""
    rng = rng_for(seed, "avenues", *(round(each) for each in town.centre))
    avenues = []
    for number in range(_MOST_AVENUES):
        heading = np.exp(1j * (lattice_rad + number * np.pi / 2 + rng.uniform(*_OFF_LATTICE_RAD)))
        aside_m = rng.uniform(-1, 1) * min(_PASSING_WITHIN_M, town.radius_m / 2)
        half_m = np.clip(town.radius_m * rng.uniform(1, 2), *_HALF_LENGTHS_M)
        if rng.random() < chance:
            avenues.append((complex(*town.centre) + 1j * heading * aside_m, heading * half_m))
    return avenues
