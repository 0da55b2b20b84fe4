"""Ditches between country roads and their fields."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Complexes, Floats
from ..geometry import Geometry, union_of
from .cover import Cover, Patch, Shape
from .local import LocalChunk
from .materials import Material

FIELD_LAND = ("farmland", "meadow")
_BANKS_M = (0.6, 1.5, 2.4)
"""From the back of the verge to its near bank, its bottom and its far bank."""
_DEPTH_M = 0.55
_FROM_WAYS_M = 3.0


def ditch_patches(chunk: LocalChunk, cover: Cover) -> list[Patch]:
    """Its two slopes. Only the finest LOD has them."""
    if chunk.style_of().streetscape.ditches == "none" or not chunk.streets:
        return []
    land = chunk.land_of(*FIELD_LAND)
    if land.is_empty:
        return []
    lines = [street.line for street in chunk.streets]
    near, bottom, far = (union_of(shapely.buffer(lines, chunk.reach_m[:-1] + by_m, quad_segs=3)) for by_m in _BANKS_M)
    barred: Geometry = union_of([cover.asphalt, cover.tracks, cover.footways, cover.yards, cover.bank])
    land -= barred.buffer(_FROM_WAYS_M, quad_segs=1)
    slopes = ((bottom - near) & land, (far - bottom) & land)
    return [Patch(slope, Material.GRASS, coarsest_lod=0, shape=Shape.DITCH) for slope in slopes]


def ditch_depths_m(chunk: LocalChunk, places: Complexes) -> Floats:
    _, from_street_m = chunk.to_street(places, 40.0)
    near_m, bottom_m, far_m = _BANKS_M
    return np.interp(
        from_street_m, (near_m + 0.2, bottom_m - 0.2, bottom_m + 0.2, far_m - 0.2), (0, _DEPTH_M, _DEPTH_M, 0)
    )
