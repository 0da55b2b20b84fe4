"""Fixed content, as a condition on new chunks: chunks of earlier revisions, locked blocks, and an imported place.

The *zone* of chunks has a rim around them, which their margins describe. Inside a zone the streets are the fixed ones.
Outside it the networks see its landuse, streets and buildings, and carry on from there.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from itertools import compress
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Bounds, Floats
from ..geometry import Geometry, mitred
from ..raster import smoothstep
from .chunk import CHUNK_M, MARGIN_M, WATER_LEVEL_M, Area, Building, Chunk, Coord, Street, chunk_at, chunk_bounds
from .cutting import areas_outside, areas_within, cut_streets, join_streets
from .terrain import terrain_grid
from .vocabulary import LANDUSES

RIM_M = 32.0
"""Wider than anything that bears on a chunk's meshes from outside it, so that stored meshes stay true."""
_GRADE_BLEND_M = CHUNK_M - MARGIN_M - RIM_M


@dataclass(frozen=True, eq=False)
class FixedArea:
    """Streets are cut at the edge of `zone`. Buildings are whole, and may reach out of it."""

    zone: Geometry
    streets: tuple[Street, ...]
    buildings: tuple[Building, ...]
    landuse: tuple[Area, ...]
    water: tuple[Area, ...] = ()
    covered: Any = None
    """What `landuse` and `water` cover. By default this, like the next, is the zone."""
    closed: Any = None
    """Where no new building goes."""
    blocks: tuple[shapely.Polygon, ...] = ()
    """Real blocks, which stay whole where a quarter's border runs through them."""

    def __post_init__(self) -> None:
        for name in ("covered", "closed"):
            if getattr(self, name) is None:
                object.__setattr__(self, name, self.zone)
        shapely.prepare([self.zone, self.covered, self.closed])

    def uses_at(self, points: Floats, unknown: Any) -> NDArray[np.int64]:
        uses = np.full(points.shape[:-1], unknown, np.int64)
        for area in self.landuse:
            uses[shapely.contains_xy(area.polygon, points[..., 0], points[..., 1])] = LANDUSES.index(area.use)
        return uses

    def over(self, under: FixedArea) -> FixedArea:
        """Both as one. Where they overlap, this one counts."""
        own = shapely.STRtree([building.footprint for building in self.buildings])
        inner = mitred(np.array([building.footprint for building in under.buildings], object), -0.1)
        taken = {
            *own.query(inner, predicate="intersects")[0].tolist(),
            *np.flatnonzero(shapely.intersects(self.closed, inner)),
        }
        return FixedArea(
            self.zone | under.zone,
            join_streets([*self.streets, *cut_streets(under.streets, self.zone, keep_inside=False)]),
            (*self.buildings, *(building for k, building in enumerate(under.buildings) if k not in taken)),
            (*self.landuse, *areas_outside(under.landuse, self.covered)),
            (*self.water, *areas_outside(under.water, self.covered)),
            self.covered | under.covered,
            self.closed | under.closed,
            self.blocks + under.blocks,
        )


def gather(chunks: Iterable[Chunk], *, rim_m: float = RIM_M, near: Any = None) -> FixedArea:
    """Stored chunks as one. With `near`, only what touches that."""

    def touching(features: Sequence[Any], shape: str) -> Sequence[Any]:
        shapes = [getattr(feature, shape) for feature in features]
        return features if near is None else list(compress(features, shapely.intersects(near, shapes)))

    chunks = list(chunks)
    boxes = [shapely.box(*chunk_bounds(chunk.coord)) for chunk in chunks]
    zone = shapely.union_all(boxes)
    streets: list[Street] = []
    landuse: list[Area] = []
    water: list[Area] = []
    buildings: dict[str, Building] = {}
    for chunk, box in zip(chunks, boxes, strict=True):
        rim = shapely.box(*chunk_bounds(chunk.coord, margin_m=rim_m))
        own, zone = box | (rim - zone), zone | rim
        streets += cut_streets(touching(chunk.streets, "line"), own)
        landuse += areas_within(touching(chunk.landuse, "polygon"), own)
        water += areas_within(touching(chunk.water, "polygon"), own)
        reaching = compress(chunk.neighbours, shapely.intersects(own, [each.footprint for each in chunk.neighbours]))
        for building in touching([*reaching, *chunk.buildings], "footprint"):
            buildings[building.id] = building if building.style else replace(building, style=chunk.style)
    return FixedArea(zone, join_streets(streets), tuple(buildings.values()), tuple(landuse), tuple(water))


Source = Callable[[Bounds], FixedArea | None]


class Fixed:
    """`read` gives the chunk at a coordinate if there is one and it is fixed. The chunks lie over any `others`."""

    def __init__(
        self,
        coords: Collection[Coord] = (),
        read: Callable[[Coord], Chunk | None] = lambda _: None,
        others: Sequence[Source] = (),
    ) -> None:
        self._coords, self._read, self._others = frozenset(coords), lru_cache(128)(read), tuple(others)
        self._gathered = lru_cache(16)(lambda coords: gather(filter(None, map(self._read, coords))))

    def over(self, source: Source) -> Fixed:
        return Fixed(self._coords, self._read, (*self._others, source))

    def _chunks(self, bounds: Bounds, reach_m: float) -> list[Chunk]:
        (west, south), (east, north) = (
            chunk_at(bounds[0] - reach_m, bounds[1] - reach_m),
            chunk_at(bounds[2] + reach_m, bounds[3] + reach_m),
        )
        near = sorted(self._coords & {(x, y) for x in range(west, east + 1) for y in range(south, north + 1)})
        return [chunk for chunk in map(self._read, near) if chunk is not None]

    def within(self, bounds: Bounds) -> FixedArea | None:
        """All that bears on `bounds`, and more."""
        coords = tuple(chunk.coord for chunk in self._chunks(bounds, 2 * MARGIN_M)) if self._coords else ()
        found = [self._gathered(coords)] if coords else []
        found += [area for source in self._others if (area := source(bounds)) is not None]
        return reduce(FixedArea.over, found) if found else None

    def uses_at(self, points: Floats, unknown: Any) -> NDArray[np.int64]:
        """The fixed landuse, and `unknown` elsewhere."""
        uses, flat = np.full(points.shape[:-1], unknown, np.int64), points.reshape(-1, 2)
        bounds = (*flat.min(axis=0), *flat.max(axis=0))
        for area in filter(None, (source(bounds) for source in reversed(self._others))):
            uses = area.uses_at(points, uses)
        for chunk in self._chunks(bounds, RIM_M) if self._coords else ():
            rim = chunk_bounds(chunk.coord, margin_m=RIM_M)
            own = ((points >= rim[:2]) & (points < rim[2:])).all(axis=-1)
            uses[own] = FixedArea(shapely.Polygon(), (), (), chunk.landuse).uses_at(points[own], uses[own])
        return uses

    def blend_heights(
        self, bounds: Bounds, ground_m: Floats, grade_m: Floats, grade_at: Callable[[Floats], Floats]
    ) -> tuple[Floats, Floats]:
        """Heights on `terrain_grid(bounds)` that meet the stored ones. `grade_at` is the new grade anywhere.

        A difference of grade fades over most of a chunk, to keep roads gentle. What is left fades within the margin.
        """
        points = terrain_grid(bounds).centres()
        chunks = self._chunks(bounds, _GRADE_BLEND_M + RIM_M) if self._coords else []
        lift: Any = 0.0
        total, fade, stored = 1e-30, 0.0, []
        for chunk in chunks:
            grid, rim = (
                terrain_grid(chunk_bounds(chunk.coord, margin_m=MARGIN_M)),
                chunk_bounds(chunk.coord, margin_m=RIM_M),
            )
            nearest = np.clip(points, rim[:2], rim[2:])
            distance_m = np.hypot(*np.moveaxis(points - nearest, -1, 0))
            near = np.maximum(1 - distance_m / _GRADE_BLEND_M, 0)
            weight = (near / (distance_m + 1)) ** 2
            lift = lift + weight * (grid.interpolate(chunk.terrain.grade_m, nearest) - grade_at(nearest))
            total, fade = total + weight, np.maximum(fade, near)
            box, cells = chunk_bounds(chunk.coord), grid.index(points)
            is_own = ((points >= box[:2]) & (points <= box[2:])).all(axis=-1)
            shares = smoothstep(distance_m, MARGIN_M - RIM_M, 0), distance_m == 0, is_own
            stored += [(rank, share, cells, chunk.terrain) for rank, share in enumerate(shares)]
        lift = lift / total * fade
        ground_m, grade_m = ground_m + lift * np.clip((ground_m - WATER_LEVEL_M) / grade_m, 0, 1), grade_m + lift
        # A chunk's margin may be out of date. Its rim, and above all its own ground, are laid over any other's margin.
        for _, share, cells, terrain in sorted(stored, key=lambda each: each[0]):
            ground_m = ground_m * (1 - share) + terrain.ground_m[cells] * share
            grade_m = grade_m * (1 - share) + terrain.grade_m[cells] * share
        return ground_m, grade_m
