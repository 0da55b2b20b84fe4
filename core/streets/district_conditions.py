"""What a site asks of the index model in one quarter, through districts with the patterns of the style's real towns."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats, Indices, Uses
from ..geometry import straight_pieces
from ..nearness import to_line_m
from ..raster import Grid, blur, smoothstep
from ..site.quarter import Quarter
from ..site.site import Site
from ..world.randomness import rng_for
from ..world.style import Style
from ..world.vocabulary import BUILT_USES, LANDUSES
from .districts import District, Pattern, Roads, divide, follow_grain, lay_stripes
from .estates import closed, opened
from .representation import CELL_M, PIECE_M, Conditions, Rhythm, draw_field, street_moment
from .statistics import StyleStatistics
from .stripes import FAMILIES, Stripes

_OPEN_LAND_KM_PER_KM2 = 0.8
_DENSITY_SIGMA_M = 200
_DIRECTION_SIGMA_M = 160
_MOMENTS = ((0, _DENSITY_SIGMA_M), (0, _DIRECTION_SIGMA_M), (2, _DIRECTION_SIGMA_M), (4, _DIRECTION_SIGMA_M))
"""The orders and spreads of the roads' moments."""
# A pattern's figures were smoothed once when they were measured.
_PATTERN_SIGMA_M = 120
_RANK_SPREAD = 0.22
_CLAIMED_KM2 = (0.5, 1.5)
_USUAL_RANKS = (0.25, 0.55)
"""Of a pattern's density among the style's, at the edge of a town and in its middle."""
_PLANNED_GAIN = 1.4
"""In a planned district, stripes are this much stronger than they measured."""
_CHARACTER = {"dead_ends_per_km": 1.0, "crossroads_share": 0.5, "bend_rad_per_km": 0.6}
"""What is asked outside a style of grids, as multiples of what was measured. Sampling adds crossings and bends."""
_LEAST_GRID_ORDER = 0.45
"""Real streets were measured in several directions at once, near the edges of districts. Ours have one direction."""
_SPACING_LIMITS_M = (36.0, 400.0)


class DistrictConditions:
    """The districts are laid once, and then serve each of the quarter's sectors.

    `statistics` are those of the `style`, as stored with the weights. `cells` are in the quarter's frame, and the
    roads' `lines` in the world's.
    """

    def __init__(
        self,
        site: Site,
        statistics: StyleStatistics,
        style: Style,
        quarter: Quarter,
        cells: Grid,
        lines: list[shapely.LineString],
    ) -> None:
        patterns = (Pattern(*row) for row in statistics["patterns"])
        self._patterns = sorted(patterns, key=lambda pattern: pattern.km_per_km2)
        self._estate_share = np.array(statistics["estate_share_by_use"])
        rng = rng_for(site.draw_seed, "districts", quarter.name)
        world = quarter.frame.to_world(cells.centres())
        points = cells.centres() @ np.array([1, 1j])
        pieces = quarter.frame.to_local(straight_pieces(shapely.simplify(np.array(lines, object), 0.1), PIECE_M))
        roads = Roads.of(pieces)
        self._central = site.centrality(world)
        self._density = np.broadcast_to(site.settings.density * site.paint.density(world), cells.shape)

        def draw_pattern(cell: tuple[int, int]) -> Pattern:
            pattern = self._draw_pattern(float(self._central[cell]), rng)
            usual = style.site.street_density
            return pattern if usual == 1 else replace(_denser(pattern, usual), km_per_km2=usual * pattern.km_per_km2)

        self._is_square = square = style.site.wander == 0
        grain = roads.grain(points)
        districts = divide(points, _neighbourhoods(quarter, world), roads, grain, draw_pattern, square=square, rng=rng)
        self._estate_threshold = np.sum([district.cells * rng.random() for district in districts], axis=0)
        self._districts = [part for district in districts for part in _by_density(district, self._density)]
        self._stripes = _stripes(self._districts, points, roads, grain)
        self._field = draw_field(pieces, cells)
        self._road_moments = {
            (order, sigma_m): street_moment(pieces, cells, order=order, sigma_m=sigma_m) for order, sigma_m in _MOMENTS
        }

    def __call__(self, landuse: Uses) -> Conditions:
        """`landuse` is on the cells."""
        districts = self._districts
        density = self._density
        estates = self._estates(landuse)
        # Stripes fade out beyond the estates, as measured ones do.
        fade = np.minimum(1.4 * blur(estates.astype(float), 2.5), 1)
        stripes = replace(self._stripes, strength=self._stripes.strength * fade[..., None])
        has_crests = np.any([district.cells & district.is_planned for district in districts], axis=0)

        minor_km_per_km2 = np.where(estates, _spread(districts, "km_per_km2"), _OPEN_LAND_KM_PER_KM2) * density

        def moment(of_minor: float | Complexes, order: int, sigma_m: int) -> Complexes:
            return self._road_moments[order, sigma_m] + blur(minor_km_per_km2 * of_minor, _PATTERN_SIGMA_M / CELL_M)

        dead_ends, crossroads, bends = [
            _spread(districts, figure) * (1 if self._is_square else times) for figure, times in _CHARACTER.items()
        ]
        heading = 1j * np.exp(1j * np.angle(stripes.wave[..., 0]))
        grid_order = np.interp(_spread(districts, "grid_order"), (0, 1), (_LEAST_GRID_ORDER, 1))
        km_per_km2 = moment(1, 0, _DENSITY_SIGMA_M).real
        # The blur would fill a small thin area in from around it.
        km_per_km2 = np.where(density < 1, np.minimum(km_per_km2, minor_km_per_km2), km_per_km2)
        total = moment(1, 0, _DIRECTION_SIGMA_M).real + 0.5
        return Conditions(
            self._field,
            landuse,
            km_per_km2,
            moment(grid_order * heading**4, 4, _DIRECTION_SIGMA_M) / total,
            moment(_spread(districts, "block_order") * heading**2, 2, _DIRECTION_SIGMA_M) / total,
            Rhythm(stripes, estates, dead_ends, crossroads, bends, has_crests),
        )

    def _draw_pattern(self, central: float, rng: np.random.Generator) -> Pattern:
        """The denser patterns are likelier in the middle of a town."""
        ranks = np.linspace(0, 1, len(self._patterns))
        chances = np.exp(-0.5 * ((ranks - np.interp(central, (0, 1), _USUAL_RANKS)) / _RANK_SPREAD) ** 2)
        # Patterns were measured at random places, which fall in wide districts the more often.
        chances /= np.clip([pattern.area_km2 for pattern in self._patterns], *_CLAIMED_KM2)
        return self._patterns[rng.choice(len(chances), p=chances / chances.sum())]

    def _estates(self, landuse: Uses) -> Bools:
        """Housing and town centres always have streets. Other built land has them as often as it really does."""
        share = np.where(landuse == LANDUSES.index("residential"), 1, self._estate_share[landuse])
        share = np.maximum(share, smoothstep(self._central, 0.4, 0.8))
        served = (landuse < len(BUILT_USES)) & (share > self._estate_threshold)
        return opened(closed(served, 1.5), 1.5)


def _by_density(district: District, density: Floats) -> list[District]:
    """A part for each density that is painted on it, with its streets that much closer."""
    return [
        replace(district, cells=district.cells & (density == factor), pattern=_denser(district.pattern, factor))
        for factor in np.unique(density[district.cells]).tolist()
    ]


def _denser(pattern: Pattern, factor: float) -> Pattern:
    spacings_m = np.array([pattern.main_spacing_m, pattern.cross_spacing_m]) / max(factor, 0.01)
    main_spacing_m, cross_spacing_m = np.clip(spacings_m, *_SPACING_LIMITS_M).tolist()
    return replace(pattern, main_spacing_m=main_spacing_m, cross_spacing_m=cross_spacing_m)


def _neighbourhoods(quarter: Quarter, world: Floats) -> Indices:
    """The number of the one that each point is in, or is nearest to."""
    outlines = shapely.simplify(quarter.neighbourhoods, 5)
    away_m = [to_line_m(each.exterior, world) for each in outlines]
    is_within = [shapely.contains_xy(each, world[..., 0], world[..., 1]) for each in outlines]
    return np.asarray(np.where(is_within, 0, away_m).argmin(axis=0))


def _spread(districts: list[District], figure: str) -> Floats:
    """One figure of each district's pattern, over its cells."""
    return np.sum([district.cells * getattr(district.pattern, figure) for district in districts], axis=0)


def _stripes(districts: list[District], points: Complexes, roads: Roads, grain: Complexes) -> Stripes:
    shape = (*points.shape, FAMILIES)
    wave = np.zeros(shape, complex)
    phase = np.zeros(shape)
    strength = np.zeros(shape)
    for district in districts:
        own = lay_stripes(district, points, roads) if district.is_planned else follow_grain(district, points, grain)
        gain = _PLANNED_GAIN if district.is_planned else 1
        wave[district.cells] = own.wave
        phase[district.cells] = own.phase
        strength[district.cells] = np.minimum(gain * own.strength, 0.95)
    return Stripes(wave, phase, strength)
