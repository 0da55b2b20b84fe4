"""The fixed content that keeps what is locked, or out of a change's reach, while its chunks are made again."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

import numpy as np
import shapely

from ..geometry import Geometry, polygons_in, union_of
from ..grounds.land import GROUNDS_LAYERS, Grounds
from ..storage.header import Lock, Reach
from ..world.chunk import RIM_M, Coord, chunk_at
from ..world.cutting import box_of
from ..world.fixed import FixedArea, gather
from ..world.layers.declarations import LAYERS
from ..world.layers.kinds import WholeLayer, WholeRecord
from .locks import area_of, is_locked, locked_blocks, with_whole_plots
from .stored import Stored

_STREETS_AROUND_M = 12.0
_YARD_M = 6.0
"""Around a locked building, this much landuse stays."""
_PART_OF_A_BLOCK_M = 160.0
"""Of a larger block, only this much around a building or a change counts."""
_LEAST_AREA_PER_PERIMETER_M = 5


def held_in(
    stored: Stored, coords: Sequence[Coord], locks: Sequence[Lock], reach: Sequence[Reach] = ()
) -> FixedArea | None:
    """A block is held with the streets around it. So is a locked building, so that it still faces one.

    Without any `reach`, only locks are held.
    """
    rims = shapely.union_all([box_of(coord, RIM_M) for coord in coords])
    locks = [lock for lock in locks if lock.kind != "chunk" and area_of(lock).intersects(rims)]
    ground, covered, closed = _locked_regions(stored, locks)
    if reach:
        everywhere = rims.buffer(1, join_style="mitre")
        laid_out = _without_scraps(everywhere - _freed(stored, coords, [each for each in reach if each.streets]))
        ground |= laid_out
        covered |= laid_out
        closed |= _without_scraps(everywhere - _freed(stored, coords, reach))
    if ground.is_empty:
        return None
    zone = ground.buffer(_STREETS_AROUND_M, quad_segs=2).simplify(0.5)
    shapely.prepare([zone, closed])
    known = gather(map(stored.chunk, stored.near(zone, RIM_M)), near=zone)

    def stored_part(region: Geometry) -> Geometry:
        return shapely.MultiPolygon(polygons_in(region & known.zone))

    held = FixedArea(
        stored_part(zone), covered=stored_part(covered), closed=stored_part(closed), own_styles=known.own_styles
    )
    features = {}
    for layer in LAYERS:
        if layer.held and isinstance(layer, WholeLayer):
            features[layer.name] = _staying(layer, known, held.region(layer.held), locks)
        elif layer.held:
            features[layer.name] = layer.within(layer.of(known), held.region(layer.held))
    grounds = with_whole_plots(Grounds(*(features[layer.name] for layer in GROUNDS_LAYERS)), known)
    return held.with_layers(features | grounds.by_layer())


def _locked_regions(stored: Stored, locks: Sequence[Lock]) -> tuple[Geometry, Geometry, Geometry]:
    """The ground whose streets stay, that whose landuse does, and that on which nothing new is built."""
    closed = ground = covered = locked_blocks(locks)
    ground |= union_of(area_of(lock) for lock in locks if lock.kind == "street")
    for footprint in (area_of(lock) for lock in locks if lock.kind == "building"):
        x, y = footprint.point_on_surface().coords[0]
        block = stored.block_at(x, y) if chunk_at(x, y) in stored.coords else footprint
        ground |= footprint | (block & footprint.buffer(_PART_OF_A_BLOCK_M, quad_segs=2))
        covered |= footprint.buffer(_YARD_M, quad_segs=2) & block
    return ground, covered, closed


def _staying(
    layer: WholeLayer[WholeRecord], known: FixedArea, region: Geometry, locks: Sequence[Lock]
) -> list[WholeRecord]:
    """A whole feature stays if its own block does. Where that may lie beyond what is `known`, a touch is enough."""
    features = layer.of(known)
    shapes = layer.shapes(features)
    edge = known.zone.boundary
    shapely.prepare(edge)
    probes = np.where(shapely.intersects(edge, shapes), shapes, shapely.point_on_surface(shapes))
    return list(compress(features, shapely.intersects(region, probes) | is_locked(layer, features, locks)))


def _freed(stored: Stored, coords: Sequence[Coord], reach: Sequence[Reach]) -> Geometry:
    """What is reached, and the blocks that it touches."""
    outlines = (shapely.Polygon(each.rings[0], each.rings[1:]) for each in reach)
    area = union_of(shapely.make_valid(outline, method="structure") for outline in outlines)
    shapely.prepare(area)
    blocks = (block.polygon for coord in coords for block in stored.chunk(coord).blocks)
    touched = union_of(shapely.buffer([block for block in blocks if area.intersects(block)], 0.01, quad_segs=1))
    return area | (touched & area.buffer(_PART_OF_A_BLOCK_M, quad_segs=2))


def _without_scraps(area: Geometry) -> Geometry:
    """Narrow scraps are left between freed blocks."""
    parts = polygons_in(area)
    return shapely.MultiPolygon([part for part in parts if part.area > _LEAST_AREA_PER_PERIMETER_M * part.length])
