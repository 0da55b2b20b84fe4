"""Where a town meets water: a promenade along the bank, a quay in the centre and at works, and piers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from ..blocks.neighbourhood import Block
from ..geometry import Geometry, lines_in
from ..site.land import BANK_M
from ..world.chunk import Way
from ..world.vocabulary import BUILT_USES
from .open_land import OpenLand
from .shapes import line_of, places_of

_PROMENADE_M = 3.5
_QUAY_FROM_CENTRALITY = 0.5
_IN_TOWN_FROM_CENTRALITY = 0.2
_DRAWN_WITHIN_M = 3.0
_NO_WATER = shapely.Polygon()
_PIERS_APART_M = 260.0
_PIER_M = (38.0, 4.0)
"""Its length in the water, and its width."""
_OPEN_WATER_M = 140.0
_CLEAR_M = 30.0
_PIER_CHANCE = 0.6


def _has_quay(block: Block, drawn: Geometry) -> bool:
    """In a town's centre, at works, and on any water that was `drawn` beside built-up land."""
    is_built_up = any(area.use in BUILT_USES for area in block.landuse)
    is_busy = block.centrality > _QUAY_FROM_CENTRALITY or block.landuse[0].use == "industrial"
    is_harbour = drawn.dwithin(block.polygon, _DRAWN_WITHIN_M)
    return (is_built_up and is_busy) or (is_harbour and (is_built_up or block.centrality > _IN_TOWN_FROM_CENTRALITY))


def design_bank(park: OpenLand, water: Geometry, drawn: Geometry = _NO_WATER) -> None:
    """For a park that may touch the water. What is left of it is still free."""
    if not water.dwithin(park.outline, 1.0):
        return
    shore = water & park.outline.buffer(2 * BANK_M, quad_segs=1)
    if _has_quay(park.land.block, drawn):
        quay = shore.buffer(BANK_M + 0.5, quad_segs=3)
        park.add_area(quay & park.free, "quay")
        park.free -= quay
    else:
        park.add_way(shore.buffer(BANK_M - _PROMENADE_M, quad_segs=4).boundary.simplify(0.3), _PROMENADE_M)
        park.free -= shore.buffer(BANK_M, quad_segs=2)


def piers(
    blocks: Sequence[Block],
    water: Geometry,
    obstacles: Sequence[Geometry],
    rng: np.random.Generator,
    drawn: Geometry = _NO_WATER,
) -> Iterator[Way]:
    """From quays, straight out into open water. They keep clear of the `obstacles`."""
    length_m, width_m = _PIER_M
    for block in blocks:
        if not (_has_quay(block, drawn) and water.dwithin(block.polygon, 1.0)):
            continue
        for shore in lines_in(shapely.line_merge(block.polygon.exterior & water.buffer(1.0, quad_segs=1))):
            for along_m in np.arange(_PIERS_APART_M / 4, shore.length - _PIERS_APART_M / 4, _PIERS_APART_M):
                behind, foot, ahead = places_of(shore.interpolate(along_m + np.array([-15, 0, 15])))
                across = 1j * (ahead - behind) / abs(ahead - behind)
                for out in (across, -across):
                    pier = line_of([foot - out * BANK_M / 2, foot + out * length_m])
                    is_open = water.contains(line_of([foot + 4 * out, foot + out * _OPEN_WATER_M]))
                    if is_open and not shapely.dwithin(pier, obstacles, _CLEAR_M).any() and rng.random() < _PIER_CHANCE:
                        yield Way(pier, "path", width_m, bridge=True)
