"""A chunk's terrain: the site's land and hills, roughened by its landuse, and bent to meet stored chunks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Uses
from ..raster import Grid, blur, smoothstep
from ..site.land import BANK_M
from ..site.site import Site
from ..world.chunk import MARGIN_M, Coord, Terrain, chunk_bounds
from ..world.fixed import Fixed
from ..world.terrain import chunk_samples
from ..world.vocabulary import LANDUSES
from .plan import Plan

LANDUSE_REACH_M = MARGIN_M + 192
"""How far beyond a chunk landuse bears on its terrain."""

# As in LuTF's paper, one noise makes the ground, scaled by what the land is used for.
_ROUGHNESS_M = {"forest": 5.0, "scrub": 3.0, "meadow": 2.2, "park": 1.2, "farmland": 1.0, "cemetery": 0.6}
_BUILT_ROUGHNESS_M = 0.25
_ROUGHNESS_SIGMA_CELLS = 1.2
_HEIGHT_STEP_M = 1 / 256


def shape_terrain(site: Site, coord: Coord, plans: Sequence[Plan], landuse: tuple[Grid, Uses], fixed: Fixed) -> Terrain:
    """`landuse` reaches LANDUSE_REACH_M past the chunk."""
    grid, uses = landuse
    points = chunk_samples(coord).centres()
    roughness_m = np.array([_ROUGHNESS_M.get(use, _BUILT_ROUGHNESS_M) for use in LANDUSES])[uses]
    ground_m = site.land.ground_m(
        points,
        hills_m=site.hills_m(points, list({plan.quarter.key: plan.quarter for plan in plans}.values())),
        roughness_m=grid.interpolate(blur(roughness_m, _ROUGHNESS_SIGMA_CELLS), points),
    )
    bounds = chunk_bounds(coord, margin_m=MARGIN_M)
    level_m = fixed.blend_level(bounds, site.land.level_m)
    # Beds and banks go up and down with their water.
    ground_m += (level_m - site.land.level_m(points)) * smoothstep(site.land.shore_m(points), BANK_M, 0)
    ground_m, grade_m = fixed.blend_heights(bounds, ground_m, site.land.grade_m(points), site.land.grade_m, level_m)
    return Terrain(_as_stored(ground_m), _as_stored(grade_m), _as_stored(level_m))


def _as_stored(heights_m: Floats) -> NDArray[np.float32]:
    """In whole steps, which single precision holds exactly."""
    return (np.round(heights_m / _HEIGHT_STEP_M) * _HEIGHT_STEP_M).astype(np.float32)
