"""Where to stand for a picture from the street."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Complexes, Floats
from ..geometry import Geometry
from ..lanes.network import chunk_network
from ..world.chunk import CHUNK_M, Chunk, chunk_bounds
from .local import LocalChunk, covered, in_chunk, nearest, points_at
from .relief import Relief
from .roadside import stations, surface_streets

_EYE_M = 1.7
_SPACING_M = 25.0
_FINE_SPACING_M = 4.0
_AHEAD_M = np.array([15, 35, 55, 75, 95, 115])
_SEARCH_M = 30.0
_MOST_CHUNKS = 4
_DEEPEST_CANYON = 2.0
_FROM_THE_EDGE_M = 150.0
_INDOORS_PENALTY = 100
_EDGE_PENALTY = 5


def street_view(chunks: list[Chunk], near: Sequence[float] | None = None) -> list[float]:
    """x, y, z and heading in radians: in the road, looking along the longest well built-up run.

    With `near`, it is in the nearest street, and looks whichever way has more to see.
    """
    world = shapely.union_all([_box(chunk) for chunk in chunks])
    inland = world.buffer(-_FROM_THE_EDGE_M)
    central = sorted(chunks, key=lambda chunk: world.centroid.distance(_box(chunk).centroid))
    if near is not None:
        central = [min(chunks, key=lambda chunk: _box(chunk).distance(shapely.Point(near)))]
    best = -np.inf
    view = [0.0] * 4
    for chunk in map(LocalChunk, central[:_MOST_CHUNKS]):
        places, headings = _candidates(chunk, _SPACING_M if near is None else _FINE_SPACING_M)
        if near is not None:
            nearest_two = np.argsort(np.abs(places + chunk.origin - complex(*near)), kind="stable")[:2]
            places, headings = places[nearest_two], headings[nearest_two]
        scores = _scores(chunk, places, headings, inland)
        if scores.max() > best:
            best = scores.max()
            view = _view(chunk, places[scores.argmax()], headings[scores.argmax()])
    return view


def _box(chunk: Chunk) -> shapely.Polygon:
    return shapely.box(*chunk_bounds(chunk.coord))


def _candidates(chunk: LocalChunk, spacing_m: float) -> tuple[Complexes, Complexes]:
    """Places and headings, both ways along the middle of every carriageway. With no street, the chunk's middle."""
    frames = []
    for road in surface_streets(chunk_network(chunk.stored)):
        places, headings = stations(road, spacing_m)
        lanes = [lane for lane in road.section.of_kind("driving") if lane.middle_m < 0 or not road.street.median_m]
        if len(places) and lanes:
            frames.append((places + 1j * headings * np.mean([lane.middle_m for lane in lanes]), headings))
    frames = frames or [(np.array([CHUNK_M * (0.5 + 0.5j)]), np.ones(1, complex))]
    places, headings = (np.concatenate(column) for column in zip(*frames, strict=True))
    return np.tile(places, 2), np.concatenate([headings, -headings])


def _scores(chunk: LocalChunk, places: Complexes, headings: Complexes, inland: Geometry) -> Floats:
    ahead = places[:, None] + headings[:, None] * _AHEAD_M
    _, off_street_m = chunk.to_street(ahead, _SEARCH_M)
    still_on_street = np.logical_and.accumulate((off_street_m < 0) & in_chunk(ahead), axis=1)
    scores = (still_on_street * (1 + _buildings_beside(chunk, ahead, headings)) / np.sqrt(_AHEAD_M)).sum(axis=1)
    scores -= _INDOORS_PENALTY * shapely.intersects_xy(shapely.union_all(chunk.footprints), places.real, places.imag)

    # The sun does not reach the floor of a canyon.
    foreground = ahead[:, :3]
    building, distance_m = nearest(chunk.building_tree, foreground, _SEARCH_M)
    heights_m = np.array([each.height_m for each in chunk.buildings] + [0])[building]
    scores -= np.maximum(heights_m / (distance_m + 1) - _DEEPEST_CANYON, 0).mean(axis=1)
    for seen in (places, ahead[:, -1]):
        scores -= _EDGE_PENALTY * ~covered(inland, seen + chunk.origin)
    return scores


def _buildings_beside(chunk: LocalChunk, ahead: Complexes, headings: Complexes) -> Floats:
    """How many line the street at each place, counting up to two a side."""
    count = np.zeros(ahead.size)
    for side in (1j, -1j):
        beside = points_at((ahead + side * 14 * headings[:, None]).ravel())
        found, _ = chunk.building_tree.query(beside, predicate="dwithin", distance=9)
        count += np.minimum(np.bincount(found, minlength=ahead.size), 2)
    return count.reshape(ahead.shape)


def _view(chunk: LocalChunk, place: complex, heading: complex) -> list[float]:
    relief = Relief(chunk)
    here = np.array([place])
    z_m = np.maximum(relief.grade_m(here), relief.ground_m(here)).item() + _EYE_M
    world = place + chunk.origin
    return [float(world.real), float(world.imag), z_m, float(np.angle(heading))]
