"""Cut-outs that grow near roads, where the ground's flat texture would not convince: long grass, and rows of crops."""

from __future__ import annotations

import numpy as np
import shapely

from ..geometry import polygons_in, union_of
from ..world.vocabulary import BUILT_USES
from .dressing.frames import frames_along, whole
from .materials import Material
from .pictures import picture
from .placer import Placer
from .surroundings import Surface

_TUFT_SPACING_M = 0.25
_TUFTS_WITHIN_M = 5.0
_MOWN_CHANCE = 0.11
_CROPS_WITHIN_M = 22.0
_CROP_M = (3.0, 1.0)
"""The length of a piece of a row, and the distance between rows."""


def grow_verges(placer: Placer) -> None:
    spots, _ = placer.beside_streets(_TUFT_SPACING_M, lambda road, side: road.street.pavement_m, keep_off_m=0)
    spots = spots.moved(-1j * spots.headings * (0.15 + _TUFTS_WITHIN_M * spots.uniform("out") ** 2))
    is_wild = ~placer.chunk.is_used_for(spots.places, *BUILT_USES, "cemetery")
    is_wild[is_wild] = ~placer.roads.in_town(spots.places[is_wild])
    kept = is_wild | (spots.uniform("weed") < _MOWN_CHANCE)
    kept[kept] = placer.around.on(spots.places[kept], Surface.GRASS, Surface.FOREST_FLOOR, Surface.DITCH)
    spots, is_wild = spots[kept], is_wild[kept]
    along = np.exp(2j * np.pi * spots.uniform("turn"))
    heights_m = placer.around.heights_m(spots.places)
    tufts = frames_along(placer.quads, spots.places - along, spots.places + along, (heights_m, heights_m), spots.ids)
    size_m = np.where(is_wild, 0.52, 0.28) * spots.uniform("size", 0.6, 1.3)
    tufts.clump(0.0, 0.0, -0.04, (3 * size_m, size_m), picture("tuft", whole(tufts.draw("kind"))))


def grow_crops(placer: Placer) -> None:
    chunk = placer.chunk
    crops = [field for field in placer.cover.fields if field.material == Material.CROP]
    if not crops or not chunk.streets:
        return
    near_roads = union_of(shapely.buffer([street.line for street in chunk.streets], _CROPS_WITHIN_M, quad_segs=2))
    for field in crops:
        rows = placer.rows_in(polygons_in(field.area & near_roads), *_CROP_M, along=field.heading)
        ends = rows.places[:, None] + rows.headings[:, None] * _CROP_M[0] * np.array([-0.5, 0.5])
        fits = placer.around.on(ends, Surface.CROP).all(axis=1) & placer.off_streets(rows, 4.0)
        start, end = ends[fits].T
        start_m, end_m = placer.around.heights_m(ends[fits]).T
        pieces = frames_along(placer.quads, start, end, (start_m, end_m), rows.ids[fits])
        pieces.face(
            pieces.across, (-0.1, 0.8 + 0.2 * pieces.draw("height")), 0.1 * pieces.draw("row"), picture("stalks")
        )
