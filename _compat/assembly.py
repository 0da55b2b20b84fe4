"""Assembly as release 2466c52 offered it."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import shapely

from ..core.arrays import Uses
from ..core.blocks.neighbourhood import Neighbourhood
from ..core.generation.assembly import assemble, neighbourhoods_touching, staged_features
from ..core.generation.ground import shape_terrain
from ..core.generation.plan import Plan
from ..core.raster import Grid
from ..core.site.site import Site
from ..core.world.chunk import MARGIN_M, Building, Chunk, Coord
from ..core.world.cutting import box_of
from ..core.world.fixed import Fixed
from ..core.world.own_styles import renamed


def cut_chunk(
    site: Site,
    coord: Coord,
    plans: list[Plan],
    landuse: tuple[Grid, Uses],
    buildings_of: Callable[[list[Neighbourhood], shapely.Polygon], Iterable[Building]],
    fixed: Fixed,
    built: Fixed | None = None,
) -> Chunk:
    area = box_of(coord, MARGIN_M)
    features = staged_features(site, plans, buildings_of(neighbourhoods_touching(plans, area), area), area)
    terrain = shape_terrain(site, coord, plans, landuse, fixed)
    return assemble(site, coord, features, terrain, fixed=fixed, built=built or fixed)


def styled(buildings: Iterable[Building], style: str) -> list[Building]:
    return list(renamed(buildings, {style: ""}))
