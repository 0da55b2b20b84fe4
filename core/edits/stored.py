"""Find things in stored chunks by their place."""

from __future__ import annotations

import json
import zlib
from functools import lru_cache

import shapely

from ..errors import WorldError
from ..geometry import Geometry, polygons_in, union_of
from ..storage.codec import read_chunk
from ..storage.store import WorldFolder
from ..storage.versions import CHUNK_LIMIT_BYTES, inflated
from ..world.chunk import MARGIN_M, Building, Chunk, Coord, chunk_at, chunks_near
from ..world.cutting import box_of

PICKS_WITHIN_M = 15.0
"""A place this close to a building stands for it."""
_BLOCK_REACH_M = 450.0
_OVERLAP_M = 0.05
"""A piece of a block is grown by this much, to find the piece across a chunk's border."""
_LEAST_OVERLAP_M2 = 0.05
_PRECISION_M = 1e-3


class Stored:
    """A world's chunks, each decoded when it is first asked for. Those that are `put` wait in `changed`."""

    def __init__(self, world: WorldFolder) -> None:
        self.coords = frozenset(world.coords())
        self._world = world
        self.changed: dict[Coord, Chunk] = {}
        self._read = lru_cache(256)(lambda coord: read_chunk(world, coord))

    def chunk(self, coord: Coord) -> Chunk:
        return self.changed.get(coord) or self._read(coord)

    def put(self, chunk: Chunk) -> None:
        if chunk != self.chunk(chunk.coord):
            self.changed[chunk.coord] = chunk

    def building_named(self, name: str) -> Building:
        # To look through a chunk's bytes is much quicker than to decode it.
        quoted = json.dumps(name).encode()
        coords = sorted(self.coords, key=lambda coord: abs(complex(*coord)))
        chunks = (self.chunk(coord) for coord in coords if self._may_hold(coord, quoted))
        found = next((each for chunk in chunks for each in chunk.buildings + chunk.neighbours if each.id == name), None)
        if found is None:
            raise WorldError(f"the world has no building {name[:60]!r}")
        return found

    def _may_hold(self, coord: Coord, text: bytes) -> bool:
        try:
            return text in inflated(self._world.read(coord), CHUNK_LIMIT_BYTES)
        except (zlib.error, ValueError):
            return True  # Decoding it reports the damage.

    def require(self, coord: Coord) -> Coord:
        if coord not in self.coords:
            raise WorldError(f"the world has no chunk {coord[0]},{coord[1]}")
        return coord

    def home(self, x: float, y: float) -> Chunk:
        """The chunk that holds a place."""
        if chunk_at(x, y) not in self.coords:
            raise WorldError(f"the world has no chunk at {x:g},{y:g}")
        return self.chunk(chunk_at(x, y))

    def near(self, area: Geometry, reach_m: float) -> list[Coord]:
        """The chunks that come within `reach_m` of an area, along each axis."""
        found = self.coords & chunks_near(area.bounds, reach_m)
        return sorted(coord for coord in found if area.intersects(box_of(coord, reach_m)))

    def building_at(self, x: float, y: float) -> Building:
        """The one there, or close by."""
        chunk = self.home(x, y)
        place = shapely.Point(x, y)
        nearest = min(chunk.buildings + chunk.neighbours, key=lambda each: each.footprint.distance(place), default=None)
        if nearest is None or not nearest.footprint.dwithin(place, PICKS_WITHIN_M):
            raise WorldError(f"there is no building at {x:g},{y:g}")
        return nearest

    def block_at(self, x: float, y: float) -> shapely.Polygon:
        """As far as it is stored. Of a very large one, the part about the place."""
        place = shapely.Point(x, y)
        home = self.home(x, y).coord
        first = next((piece for piece in self._pieces(home, place) if piece.intersects(place)), None)
        if first is None:
            raise WorldError(f"there is no block at {x:g},{y:g}; it is water")
        reach = place.buffer(_BLOCK_REACH_M, cap_style="square")
        whole = shapely.union_all(self._followed(first, home, reach), grid_size=_PRECISION_M) & reach
        return min(polygons_in(whole), key=place.distance)

    def _followed(self, first: shapely.Polygon, home: Coord, reach: Geometry) -> list[shapely.Polygon]:
        """A piece of a block, and those that carry it on across borders within `reach`, breadth first."""
        found = [first]
        waiting = [(first, home)]
        while waiting:
            piece, own = waiting.pop(0)
            grown = piece.buffer(_OVERLAP_M, join_style="bevel") & reach
            for coord in (coord for coord in self.near(grown, 0) if coord != own):
                for other in self._pieces(coord, grown):
                    if (other & grown).area > _LEAST_OVERLAP_M2 and other not in found:
                        found.append(other)
                        waiting.append((other, coord))
        return found

    def _pieces(self, coord: Coord, near: Geometry) -> list[shapely.Polygon]:
        """Of the blocks that touch `near`: what lies in a chunk, or in its margin where no other chunk is stored."""
        others = (box_of(other) for other in self.near(box_of(coord), MARGIN_M) if other != coord)
        own = box_of(coord, MARGIN_M) - union_of(others)
        blocks = [block.polygon for block in self.chunk(coord).blocks if block.polygon.intersects(near)]
        return [piece for block in blocks for piece in polygons_in(block & own)]
