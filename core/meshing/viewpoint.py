"""Where to stand for a picture from the street."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import as_points
from ..world.chunk import Chunk, chunk_bounds
from .local import LocalChunk, in_chunk, nearest, points_at
from .relief import Relief
from .roads import Roads

_EYE_M = 2.6
"""High enough to see over parked cars."""
_AHEAD_M = np.array([15, 35, 55, 75, 95, 115])
_MOST_CHUNKS = 4
_DEEPEST_CANYON = 2.0
_FROM_THE_EDGE_M = 150.0


def street_view(chunks: list[Chunk]) -> list[float]:
    """x, y, z and heading in radians: in the road, looking along the longest well built-up run."""
    best, view = -np.inf, [0.0] * 4
    world = shapely.union_all([shapely.box(*chunk_bounds(chunk.coord)) for chunk in chunks])
    inland = world.buffer(-_FROM_THE_EDGE_M)
    central = sorted(
        chunks, key=lambda chunk: world.centroid.distance(shapely.box(*chunk_bounds(chunk.coord)).centroid)
    )
    for stored in central[:_MOST_CHUNKS]:
        chunk = LocalChunk(stored)
        frames = [stretch.stations(25) for stretch in Roads(chunk).stretches]
        places, way = (
            np.concatenate([[fallback], *(frame[k] for frame in frames)]) for k, fallback in enumerate((256 + 256j, 1))
        )
        places, way = np.tile(places, 2), np.concatenate([way, -way])
        ahead = places[:, None] + way[:, None] * _AHEAD_M
        on_street = np.logical_and.accumulate((chunk.to_street(ahead, 30)[1] < 0) & in_chunk(ahead), axis=1)
        lined = np.zeros(ahead.size)
        for side in (1j, -1j):
            beside = points_at((ahead + side * 14 * way[:, None]).ravel())
            lined += np.minimum(
                np.bincount(chunk.building_tree.query(beside, "dwithin", 9)[0], minlength=ahead.size), 2
            )
        score = (on_street * (1 + lined.reshape(ahead.shape)) / np.sqrt(_AHEAD_M)).sum(axis=1)
        score -= 100 * shapely.intersects_xy(shapely.union_all(chunk.footprints), *as_points(places).T)
        # The sun does not reach the floor of a canyon.
        building, distance_m = nearest(chunk.building_tree, ahead[:, :3], 30)
        heights_m = np.array([each.height_m for each in chunk.buildings] + [0])[building]
        score -= np.maximum(heights_m / (distance_m + 1) - _DEEPEST_CANYON, 0).mean(axis=1)
        for seen in (places, ahead[:, -1]):
            score -= 5 * ~shapely.contains_xy(inland, *as_points(seen + chunk.origin).T)
        if score.max() > best:
            best, place = score.max(), places[[score.argmax()]]
            relief, at = Relief(chunk), place[0] + chunk.origin
            z_m = max(relief.grade_m(place)[0], relief.ground_m(place)[0]) + _EYE_M
            view = [float(at.real), float(at.imag), float(z_m), float(np.angle(way[score.argmax()]))]
    return view
