"""The land of a world, from its settings and its inputs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ..geometry import Geometry, union_of
from ..world.inputs import Inputs
from ..world.settings import Settings
from .first_shaped_land import FirstShapedLand
from .heightmap import Heightmap
from .land import Land
from .outflows import with_outflows
from .paint import Paint
from .place import Place


class Lands(NamedTuple):
    bare: Land
    """Without the sketch. Towns and the lines of main roads are placed on it, so that drawing does not move them."""
    shaped: Land


def lands_of(settings: Settings, inputs: Inputs, place: Place | None, paint: Paint) -> Lands:
    """`place` and `paint` are those of the `inputs`."""
    terrain = Heightmap.from_bytes(inputs.terrain) if inputs.terrain else None
    bare = Land(settings) if terrain is None else FirstShapedLand(settings, terrain)
    if place is None:
        if not inputs.sketch:
            return Lands(bare, bare)
        return Lands(bare, FirstShapedLand(settings, terrain, water=paint.water, levelled=paint.levelled()))
    mapped = shapely.MultiPolygon([area.polygon for area in place.water])
    water = paint.water | with_outflows(mapped, place.zone, _built_at_edge(place), settings.seed)
    levelled = paint.levelled() | place.zone
    return Lands(bare, FirstShapedLand(settings, terrain, water=water, levelled=levelled, real=place.zone))


def _built_at_edge(place: Place) -> Geometry:
    """The ground of the buildings at a place's edge, which no water from outside may touch."""
    footprints = np.array([building.footprint for building in place.buildings], object)
    at_edge = footprints[shapely.STRtree(footprints).query(place.zone.boundary, "dwithin", 10)]
    return union_of(shapely.buffer(at_edge, 6, quad_segs=2))
