"""The land of a world, from its settings and its inputs."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from ..geometry import Geometry, union_of
from ..world.inputs import Inputs
from ..world.settings import FIRST_SITE_VERSION, Settings
from .basins.coast import Coast
from .basins.continent import Reserve
from .basins.drained_land import drained_landform
from .first_shaped_land import FirstShapedLand
from .heightmap import Heightmap
from .land import Land
from .landform import Landform
from .outflows import with_outflows
from .paint import Paint
from .place import Place
from .shaped_land import ShapedLand
from .sunken_land import SunkenLand


class Lands(NamedTuple):
    bare: Land
    """Without the sketch. Towns and the lines of main roads are placed on it, so that drawing does not move them."""
    shaped: Land


def lands_of(settings: Settings, inputs: Inputs, place: Place | None, paint: Paint) -> Lands:
    """`place` and `paint` are those of the `inputs`."""
    terrain = Heightmap.from_bytes(inputs.terrain) if inputs.terrain else None
    if terrain is None or not terrain.sea_level_m:
        return _lands_on(terrain, settings, inputs, place, paint)
    lands = _lands_on(terrain.above_its_sea(), settings, inputs, place, paint)
    return Lands(SunkenLand(lands.bare, terrain.sea_level_m), SunkenLand(lands.shaped, terrain.sea_level_m))


def _lands_on(
    terrain: Heightmap | None, settings: Settings, inputs: Inputs, place: Place | None, paint: Paint
) -> Lands:
    if settings.site_version == FIRST_SITE_VERSION:
        natural = None
        shaped: Callable[..., ShapedLand] = partial(FirstShapedLand, settings, terrain)
    else:
        natural, has_coast = _land_around(settings, terrain, place)
        shaped = partial(ShapedLand, settings, terrain, natural=natural, has_coast=has_coast)
    bare = Land(settings, natural) if terrain is None else shaped()
    if place is None:
        return Lands(bare, shaped(water=paint.water, levelled=paint.levelled()) if inputs.sketch else bare)
    mapped = shapely.MultiPolygon([area.polygon for area in place.water])
    sea = union_of(area.polygon for area in place.sea)
    inland = mapped if sea.is_empty else mapped - sea.buffer(1)
    water = paint.water | with_outflows(inland, place.zone, _built_at_edge(place), settings.seed)
    water = water if sea.is_empty else water | mapped
    return Lands(bare, shaped(water=water, levelled=paint.levelled() | place.zone, real=place.zone))


def _land_around(settings: Settings, terrain: Heightmap | None, place: Place | None) -> tuple[Landform, bool]:
    """Natural land that leaves room for the artist's own, at its altitude, and whether it carries on their coast."""
    if terrain is None:
        if place is None:
            return drained_landform(settings, None), False
        coast = Coast.around(place.zone, union_of(area.polygon for area in place.sea))
        return drained_landform(settings, Reserve(place.zone, coast)), coast is not None
    extent = shapely.box(*terrain.grid.bounds)
    coast = Coast.around(extent, terrain.water.area)
    if coast is not None:
        return drained_landform(settings, Reserve(extent, coast)), False
    area = extent.buffer(terrain.blend_m, quad_segs=2)
    reserve = Reserve(area if place is None else area | place.zone, altitude_m=float(terrain.edge_grade_m.min()))
    return drained_landform(settings, reserve), False


def _built_at_edge(place: Place) -> Geometry:
    """The ground of the buildings at a place's edge, which no water from outside may touch."""
    footprints = np.array([building.footprint for building in place.buildings], object)
    at_edge = footprints[shapely.STRtree(footprints).query(place.zone.boundary, "dwithin", 80)]
    return union_of(shapely.buffer(at_edge, 6, quad_segs=2))
