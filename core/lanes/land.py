"""The land under the lanes, read from chunks."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats, as_points
from ..world.chunk import CHUNK_M, Chunk
from ..world.terrain import chunk_samples
from ..world.vocabulary import BUILT_USES

TOWN_WITHIN_M = 13.0
"""A street this near to built-up land is in town."""


class ChunkLand:
    """Places are measured from `origin`. One that lies in no chunk is read from the nearest one's margin."""

    def __init__(self, chunks: Sequence[Chunk], origin: complex = 0j) -> None:
        self._chunks = chunks
        self._origin = origin
        self._middles = np.array([complex(*chunk.coord) + 0.5 + 0.5j for chunk in chunks]) * CHUNK_M

    def grade_m(self, places: Complexes) -> Floats:
        in_world = np.asarray(places + self._origin).ravel()
        cells = np.floor(in_world.real / CHUNK_M) + 1j * np.floor(in_world.imag / CHUNK_M)
        heights_m = np.zeros(len(in_world))
        for cell in np.unique(cells):
            here = cells == cell
            chunk = self._chunks[int(np.argmin(np.abs(self._middles - in_world[here].mean())))]
            heights_m[here] = chunk_samples(chunk.coord).interpolate(chunk.terrain.grade_m, as_points(in_world[here]))
        return heights_m.reshape(np.shape(places))

    def in_town(self, places: Complexes) -> Bools:
        points = np.asarray(shapely.points(as_points(np.asarray(places + self._origin).ravel())))
        is_near = np.zeros(len(points), bool)
        is_near[self._built.query(points, predicate="dwithin", distance=TOWN_WITHIN_M)[0]] = True
        return is_near.reshape(np.shape(places))

    @cached_property
    def _built(self) -> shapely.STRtree:
        return shapely.STRtree(
            [area.polygon for chunk in self._chunks for area in chunk.landuse if area.use in BUILT_USES]
        )


class LevelTown:
    """For streets that have no chunk."""

    def grade_m(self, places: Complexes) -> Floats:
        return np.zeros(np.shape(places))

    def in_town(self, places: Complexes) -> Bools:
        return np.ones(np.shape(places), bool)
