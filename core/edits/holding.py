"""The fixed content that keeps what is locked, or out of a change's reach, while its chunks are made again."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import shapely

from ..geometry import polygons_in
from ..storage.header import Lock, Reach
from ..world.chunk import Coord, chunk_at
from ..world.cutting import areas_within, cut_streets
from ..world.fixed import RIM_M, FixedArea, gather
from .locks import area_of, locked_blocks
from .stored import Stored, box_of

_STREETS_AROUND_M = 12.0
_PART_OF_A_BLOCK_M = 160.0
"""Of a larger block, only this much around a building or a change counts."""


def held_in(
    stored: Stored, coords: Sequence[Coord], locks: Sequence[Lock], reach: Sequence[Reach] = ()
) -> FixedArea | None:
    """A block is held with the streets around it. So is a locked building, so that it still faces one.

    Without any `reach`, only locks are held.
    """
    rims = shapely.union_all([box_of(coord, RIM_M) for coord in coords])
    locks = [lock for lock in locks if lock.kind != "chunk" and area_of(lock).intersects(rims)]
    closed = ground = covered = locked_blocks(locks)
    for footprint in (area_of(lock) for lock in locks if lock.kind == "building"):
        x, y = footprint.point_on_surface().coords[0]
        block = stored.block_at(x, y) if chunk_at(x, y) in stored.coords else footprint
        ground |= footprint | (block & footprint.buffer(_PART_OF_A_BLOCK_M, quad_segs=2))
        covered |= footprint.buffer(6, quad_segs=2) & block
    if reach:
        all_of_it = rims.buffer(1, join_style="mitre")
        laid_out = _solid(all_of_it - _freed(stored, coords, [each for each in reach if each.streets]))
        ground, covered, closed = (
            ground | laid_out,
            covered | laid_out,
            closed | _solid(all_of_it - _freed(stored, coords, reach)),
        )
    if ground.is_empty:
        return None
    zone = ground.buffer(_STREETS_AROUND_M, quad_segs=2).simplify(0.5)
    shapely.prepare([zone, closed])
    known = gather(map(stored.chunk, stored.near(zone, RIM_M)), near=zone)
    zone, covered, closed = (shapely.MultiPolygon(polygons_in(area & known.zone)) for area in (zone, covered, closed))
    names, edge = {lock.name for lock in locks if lock.kind == "building"}, known.zone.boundary

    def stays(footprint: shapely.Polygon) -> bool:
        """By its own block, unless that lies beyond what is known."""
        return bool(closed.intersects(footprint if edge.intersects(footprint) else footprint.point_on_surface()))

    shapely.prepare([closed, edge])
    return FixedArea(
        zone,
        tuple(cut_streets(known.streets, zone)),
        tuple(each for each in known.buildings if each.id in names or stays(each.footprint)),
        tuple(areas_within(known.landuse, covered)),
        tuple(areas_within(known.water, covered)),
        covered,
        closed,
    )


def _freed(stored: Stored, coords: Sequence[Coord], reach: Sequence[Reach]) -> Any:
    """What is reached, and the blocks that it touches."""
    outlines = [
        shapely.make_valid(shapely.Polygon(each.rings[0], each.rings[1:]), method="structure") for each in reach
    ]
    shapely.prepare(area := shapely.union_all([shapely.Polygon(), *outlines]))
    touched = [
        block.polygon for coord in coords for block in stored.chunk(coord).blocks if area.intersects(block.polygon)
    ]
    blocks = shapely.union_all([shapely.Polygon(), *shapely.buffer(touched, 0.01, quad_segs=1)])
    return area | (blocks & area.buffer(_PART_OF_A_BLOCK_M, quad_segs=2))


def _solid(area: Any) -> Any:
    """Without the scraps that are left between freed blocks."""
    return shapely.MultiPolygon([part for part in polygons_in(area) if part.area > 5 * part.length])
