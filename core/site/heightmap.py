"""The artist's own terrain: heights on a grid, and the water and the level of roads that follow from them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..arrays import Floats
from ..geometry import union_of
from ..raster import Grid, blur, smoothstep
from ..storage.codec import pack, unpacked
from ..world.chunk import TERRAIN_STEP_M, WATER_LEVEL_M
from ..world.georeference import Origin
from .distance import DistanceField

STEEPEST_ROAD = 0.18
EDGE_M = 300.0
"""Beyond its edge, a terrain's hills and water fade over this."""
EDGE_SLOPE = 0.05
"""And its grade comes down to the natural one at about this slope."""
_NATURAL_RELIEF_M = 30.0
_WET_BELOW_M = WATER_LEVEL_M - 0.05
_LOWEST_GRADE_M = 0.2
_BRIDGE_CLEARANCE_M = 3.0
_WATER_RUNS_ON_CELLS = 40
_SMALLEST_WATER_M2 = 400


@dataclass(frozen=True, eq=False)
class Heightmap:
    """The samples lie at the centres of `grid`."""

    grid: Grid
    heights_m: Floats
    origin: Origin = Origin()
    sea_level_m: float = WATER_LEVEL_M
    """What lies below it is water. The methods that tell water and grade are for a terrain `above_its_sea`."""

    def above_its_sea(self) -> Heightmap:
        """With its heights measured from its sea."""
        return Heightmap(self.grid, self.heights_m - self.sea_level_m, self.origin)

    def as_bytes(self) -> bytes:
        heights_m = (np.round(self.heights_m * 64) / 64).astype(np.float32)
        facts = {"corner": self.grid.bounds[:2], **self.origin.as_facts()}
        if self.sea_level_m != WATER_LEVEL_M:
            facts["sea_level_m"] = self.sea_level_m
        return pack(facts, {}, {"heights_m": heights_m})

    @classmethod
    def from_bytes(cls, content: bytes) -> Heightmap:
        with unpacked(content, "the world's terrain", "give it again") as packed:
            heights_m = packed.tensors["heights_m"]
            west, south = packed.table["corner"]
            grid = Grid(west, south, TERRAIN_STEP_M, *heights_m.shape)
            sea_level_m = float(packed.table.get("sea_level_m", WATER_LEVEL_M))
            return cls(grid, heights_m, Origin.from_facts(packed.table), sea_level_m)

    def nearest(self, points: Floats) -> tuple[Floats, Floats]:
        """The nearest point that has a height, and how far off it is."""
        corners = np.reshape(self.grid.bounds, (2, 2)) + np.array([[0.5], [-0.5]]) * self.grid.cell_m
        nearest = np.clip(points, *corners)
        return nearest, np.hypot(*np.moveaxis(points - nearest, -1, 0))

    def over(self, points: Floats, natural_m: Floats, blend_m: float) -> Floats:
        """Its own grade, which gives way to a natural one over `blend_m` beyond its edge."""
        nearest, off_m = self.nearest(points)
        own_m = self.grid.interpolate(self.grade_m, nearest)
        return natural_m + (own_m - natural_m) * np.maximum(1 - off_m / blend_m, 0)

    @cached_property
    def edge_grade_m(self) -> Floats:
        return np.concatenate([self.grade_m[0], self.grade_m[-1], self.grade_m[:, 0], self.grade_m[:, -1]])

    @cached_property
    def blend_m(self) -> float:
        """What it takes to meet land that lies at the height of its lowest edge."""
        return EDGE_M + (float(np.ptp(self.edge_grade_m)) + _NATURAL_RELIEF_M) / EDGE_SLOPE

    @cached_property
    def water(self) -> DistanceField:
        """Water at the edge runs on outwards for a while, so that the edge is not a shore."""
        heights_m = np.pad(self.heights_m, _WATER_RUNS_ON_CELLS, mode="edge")
        pad_m = _WATER_RUNS_ON_CELLS * self.grid.cell_m
        padded = Grid(self.grid.west - pad_m, self.grid.south - pad_m, self.grid.cell_m, *heights_m.shape)
        wet = padded.above(-heights_m, -_WET_BELOW_M)
        return DistanceField(union_of(part.simplify(0.3) for part in wet if part.area > _SMALLEST_WATER_M2))

    @cached_property
    def grade_m(self) -> Floats:
        """The highest smooth surface under the terrain that is nowhere too steep for a road."""
        near_water = smoothstep(self.water.rough_m(self.grid.centres()), 250, 70)
        lowest_m = WATER_LEVEL_M + _LOWEST_GRADE_M + (_BRIDGE_CLEARANCE_M - _LOWEST_GRADE_M) * near_water
        level_m = blur(np.maximum(self.heights_m, lowest_m), 1.5)
        return blur(_with_limited_slope(level_m, 0.92 * STEEPEST_ROAD * self.grid.cell_m), 1.5)


def _with_limited_slope(level_m: Floats, rise_m: float) -> Floats:
    """Lowered, by a sweep in each of the four directions, until no cell is over `rise_m` above a neighbour."""
    diagonal_rise_m = rise_m * 2**0.5
    for _ in range(4):
        for below, row in pairwise(level_m):
            np.minimum(row, below + rise_m, out=row)
            np.minimum(row[1:], below[:-1] + diagonal_rise_m, out=row[1:])
            np.minimum(row[:-1], below[1:] + diagonal_rise_m, out=row[:-1])
        level_m = np.rot90(level_m).copy()
    return level_m
