"""Find things in stored chunks by their place."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import shapely

from ..errors import WorldError
from ..geometry import polygons_in
from ..storage.codec import read_chunk
from ..storage.store import WorldFolder
from ..world.chunk import MARGIN_M, Building, Chunk, Coord, chunk_at, chunk_bounds

_BLOCK_REACH_M = 450.0
_PICKS_WITHIN_M = 15.0


def box_of(coord: Coord, margin_m: float = 0.0) -> shapely.Polygon:
    return shapely.box(*chunk_bounds(coord, margin_m=margin_m))


class Stored:
    def __init__(self, world: WorldFolder) -> None:
        self.coords = frozenset(world.coords())
        self.chunk = lru_cache(256)(lambda coord: read_chunk(world, coord))

    def require(self, coord: Coord) -> Coord:
        if coord not in self.coords:
            raise WorldError(f"the world has no chunk {coord[0]},{coord[1]}")
        return coord

    def home(self, x: float, y: float) -> Chunk:
        if chunk_at(x, y) not in self.coords:
            raise WorldError(f"the world has no chunk at {x:g},{y:g}")
        return self.chunk(chunk_at(x, y))

    def near(self, area: Any, reach_m: float) -> list[Coord]:
        """The chunks that come within `reach_m` of an area, along each axis."""
        west, south, east, north = area.bounds
        (left, low), (right, high) = (
            chunk_at(west - reach_m, south - reach_m),
            chunk_at(east + reach_m, north + reach_m),
        )
        found = self.coords & {(x, y) for x in range(left, right + 1) for y in range(low, high + 1)}
        return sorted(coord for coord in found if area.intersects(box_of(coord, reach_m)))

    def building_at(self, x: float, y: float) -> Building:
        """The one there, or close by."""
        chunk, place = self.home(x, y), shapely.Point(x, y)
        nearest = min(chunk.buildings + chunk.neighbours, key=lambda each: each.footprint.distance(place), default=None)
        if nearest is None or not nearest.footprint.dwithin(place, _PICKS_WITHIN_M):
            raise WorldError(f"there is no building at {x:g},{y:g}")
        return nearest

    def block_at(self, x: float, y: float) -> shapely.Polygon:
        """As far as it is stored. Of a very large one, the part about the place."""
        place, home = shapely.Point(x, y), self.home(x, y)
        reach = place.buffer(_BLOCK_REACH_M, cap_style="square")
        found = [piece for piece in self._pieces(home.coord, place) if piece.intersects(place)][:1]
        if not found:
            raise WorldError(f"there is no block at {x:g},{y:g}; it is water")
        homes = [home.coord]
        for piece, own in zip(found, homes, strict=False):
            edge = piece.buffer(0.05, join_style="bevel") & reach
            for coord in (coord for coord in self.near(edge, 0) if coord != own):
                for other in self._pieces(coord, edge):
                    if (other & edge).area > 0.05 and other not in found:
                        found.append(other)
                        homes.append(coord)
        whole = shapely.union_all(found, grid_size=1e-3) & reach
        return min(polygons_in(whole), key=place.distance)

    def _pieces(self, coord: Coord, near: Any) -> list[shapely.Polygon]:
        """Of the blocks that touch `near`: what lies in a chunk, or in its margin where no other chunk is stored."""
        others = [box_of(other) for other in self.near(box_of(coord), MARGIN_M) if other != coord]
        own = box_of(coord, MARGIN_M) - shapely.union_all([shapely.Polygon(), *others])
        blocks = [block.polygon for block in self.chunk(coord).blocks if block.polygon.intersects(near)]
        return [piece for block in blocks for piece in polygons_in(block & own)]
