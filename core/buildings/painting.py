"""How painted heights, densities and styles bear on blocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Floats
from ..blocks.cleanup import Placed
from ..blocks.code import CODE
from ..blocks.neighbourhood import Block
from ..blocks.plots import BARRED, GROUND_KIND, Plot
from ..geometry import Geometry
from ..site.paint import Paint
from ..world.randomness import rng_for
from ..world.style import Style

_SMALLEST_PART_M2 = 2500.0
_BETWEEN_PARTS_M = 1.0
_STEP_M = 8
_NEAREST_EXAMPLES = 5
_PRIOR_NOISE = 0.08
_BUILT_UP_SHARE = 0.4
_SHED_BELOW_M2 = 50.0
_SPREAD = (0.88, 1.12)
_LOWEST_M = 2.6


def parts_of(block: Block, paint: Paint) -> list[Block]:
    """A block that a mark cuts across is built once for each part, with the other parts kept out."""
    parts: list[Geometry] = [block.polygon]
    for area in paint.over_buildings(block.polygon):
        parts = [piece for part in parts for piece in _divided(part, area)]
    if len(parts) == 1:
        return [block]
    others = [(block.polygon - part).buffer(_BETWEEN_PARTS_M / 2, quad_segs=2) for part in parts]
    return [
        replace(block, id=f"{block.id}p{number}", keep_out=shapely.union_all([other, block.keep_out]))
        for number, other in enumerate(others)
    ]


def _divided(part: Geometry, area: Geometry) -> list[Geometry]:
    """What is inside `area` and what is outside, unless either would be small."""
    halves = [part & area, part - area]
    return halves if min(half.area for half in halves) > _SMALLEST_PART_M2 else [part]


def painted_on(plot: Plot, paint: Paint, style: Style) -> tuple[int, float, float]:
    """What most of a plot's open ground has: its style's index in the palette, its density, and its height or NaN."""
    points = _open_points(plot)
    heights_m = paint.heights_m(points)
    return (
        int(np.bincount(paint.styles(points, style)).argmax()),
        float(np.median(paint.density(points))),
        float(np.nanmedian(heights_m)) if np.isfinite(heights_m).mean() > 0.5 else np.nan,
    )


def _open_points(plot: Plot) -> Floats:
    cells = np.argwhere(GROUND_KIND[plot.uses[::_STEP_M, ::_STEP_M]] != BARRED)[:, ::-1]
    return _STEP_M * cells + plot.grid.bounds[:2] if len(cells) else shapely.get_coordinates(plot.ground.centroid)


def is_streetless(plot: Plot, paint: Paint) -> bool:
    return not paint.settlements.is_empty and bool(
        shapely.contains_xy(paint.settlements, *_open_points(plot).T).mean() > 0.5
    )


def prior_codes(plots: Sequence[Plot], paint: Paint, rng: np.random.Generator) -> Floats:
    """GlobalMapper's sparse prior: the distance-weighted mean of the nearest examples' codes, with noise.

    An example stands at the middle of its mark, and steers the built-up plots under that. The others get NaN.
    """
    codes = np.full((len(plots), CODE), np.nan)
    areas = np.array([area for area, _ in paint.examples], object)
    examples = np.array([code for _, code in paint.examples])
    for number, plot in enumerate(plots if len(areas) else ()):
        middle = plot.ground.point_on_surface()
        over = np.flatnonzero(shapely.intersects(areas, middle))
        if len(over) and plot.room_m2 > _BUILT_UP_SHARE * plot.ground.area:
            distances_m = shapely.distance(shapely.centroid(areas[over]), middle)
            nearest = np.argsort(distances_m, kind="stable")[:_NEAREST_EXAMPLES]
            weights = 1 / (distances_m[nearest] + _STEP_M) ** 2
            codes[number] = weights @ examples[over[nearest]] / weights.sum() + rng.normal(0, _PRIOR_NOISE, CODE)
    return codes


def as_painted(placed: list[Placed], painted_m: float) -> list[Placed]:
    """The decoder follows a height only so far from its style's, so what it draws is scaled the rest of the way."""
    drawn_m = [each.height_m for each in placed if each.footprint.area > _SHED_BELOW_M2]
    if np.isnan(painted_m) or not drawn_m:
        return placed
    usual_m = float(np.median(drawn_m))
    return [
        replace(
            each, height_m=varied_height_m(painted_m * (each.height_m / usual_m) ** 0.5, each.footprint.centroid.wkt)
        )
        if each.footprint.area > _SHED_BELOW_M2
        else each
        for each in placed
    ]


def varied_height_m(painted_m: float, key: str) -> float:
    """Around a painted height, and always the same for one `key`."""
    return round(max(painted_m * rng_for(0, "painted", key).uniform(*_SPREAD), _LOWEST_M), 1)
