"""Which arterials have two carriageways, and how wide these and the median between them are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..world.randomness import rng_for
from ..world.settings import FIRST_SITE_VERSION, Settings
from .paint import Arterial
from .routes.setting import Field

_CARRIAGEWAY_LIMITS_M = (6.6, 8.6)
_CARRIAGEWAY_SHARE = 0.6
"""Of the width of an undivided road of the same class."""
_MEDIAN_LIMITS_M = (2.0, 7.0)
_WIDE_FROM_QUANTILE = 0.9
_TOWN_FROM = 0.5
_SHORTEST_M = 300.0


@dataclass(frozen=True, eq=False)
class Dual:
    line: shapely.LineString
    width_m: float
    """From outer kerb to outer kerb."""
    median_m: float


def duals_among(arterials: list[Arterial], settings: Settings, urban: Field) -> list[Dual]:
    """The style's share of those in town. Each is chosen by its own line, so the quarters on both sides agree."""
    if settings.site_version == FIRST_SITE_VERSION:
        return []
    duals = []
    for line, street_class in arterials:
        rng = rng_for(settings.seed, "dual", line.wkb_hex)
        share = settings.definition.junctions.dual_share(street_class) * settings.dual_carriageways
        points = shapely.get_coordinates(shapely.line_interpolate_point(line, np.linspace(0, 1, 9), normalized=True))
        if rng.random() < share and line.length > _SHORTEST_M and urban(points).mean() > _TOWN_FROM:
            duals.append(dual_along(line, street_class, settings, quantile=rng.random()))
    return duals


def dual_along(line: shapely.LineString, street_class: str, settings: Settings, *, quantile: float) -> Dual:
    """`quantile` places its median among those of the style, from the narrowest to the widest."""
    style = settings.definition
    undivided_m = style.streets.section(street_class).carriageway_m
    carriageway_m = float(np.clip(_CARRIAGEWAY_SHARE * undivided_m, *_CARRIAGEWAY_LIMITS_M))
    separations_m = (carriageway_m, style.junctions.separation_m, style.junctions.wide_separation_m)
    separation_m = np.interp(quantile, (0, 0.5, _WIDE_FROM_QUANTILE), separations_m)
    median_m = round(float(np.clip(separation_m - carriageway_m, *_MEDIAN_LIMITS_M)), 1)
    return Dual(line, round(2 * carriageway_m + median_m, 1), median_m)
