"""A real place's water, from areas, from coastlines, and from rivers that are drawn as lines."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ..formats import way_tags
from ..formats.extract import Extract
from ..formats.features import Classified, Kind
from ..formats.osm_tags import tag
from ..geometry import Geometry, polygons_in, union_of
from ..world.vocabulary import LANDUSES
from .outlines import sea_beside

_SMALLEST_M2 = 2500.0
_NARROWEST_M = 10.0
_USUAL_WIDTHS_M = {"river": 24.0, "canal": 14.0, "tidal_channel": 14.0}
_BROOK_M = 3.0
_HAS_BANKS_FROM = 0.5
"""The share of a river's line that lies in mapped water."""
_BEYOND_THE_BOUNDS_M = 60.0


class Waters(NamedTuple):
    all: Geometry
    sea: Geometry


def waters_of(extract: Extract, frame: shapely.Polygon, notes: Counter[str]) -> Waters:
    """Within `frame`. The land slopes down to all water, so a pond or a brook would sink a valley into the town."""
    coastlines = [feature.geometry for feature in extract.features if feature.kind is Kind.COASTLINE]
    sea = sea_beside(coastlines, frame)
    areas = union_of(extract.areas[extract.area_use == LANDUSES.index("water")]) | sea
    rivers = [feature for feature in extract.features if feature.kind is Kind.WATERWAY]
    mapped = union_of([areas, *_channels(rivers, areas)]) & frame.buffer(_BEYOND_THE_BOUNDS_M, join_style="mitre")
    half_m = _NARROWEST_M / 2
    wide = mapped.buffer(-half_m).buffer(half_m, join_style="mitre", mitre_limit=1.5).simplify(0.5)
    kept = shapely.MultiPolygon([part for part in polygons_in(wide) if part.area > _SMALLEST_M2])
    notes["ponds and brooks, left out"] += sum(not part.intersects(kept) for part in polygons_in(mapped))
    return Waters(kept, sea & kept)


def _channels(rivers: Sequence[Classified], areas: Geometry) -> list[Geometry]:
    """A river that has its own banks needs no more."""
    shapely.prepare(areas)
    channels: list[Geometry] = []
    for _, line, tags in rivers:
        usual_m = _USUAL_WIDTHS_M.get(tag(tags, "waterway"), _BROOK_M)
        width_m = way_tags.width_of(tags, widest_m=np.inf) or usual_m
        if usual_m > _BROOK_M:
            width_m = max(width_m, _NARROWEST_M + 1)
        has_banks = areas.intersects(line) and (line & areas).length > _HAS_BANKS_FROM * line.length
        channels.append((line - areas if has_banks else line).buffer(width_m / 2, quad_segs=3))
    return channels
