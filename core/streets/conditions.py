"""What a site asks of the index model in one quarter, within the ranges measured on the style's real towns."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Complexes, Floats, Uses
from ..geometry import straight_pieces
from ..raster import Grid, blur, smoothstep
from ..site.noise import Noise
from ..site.quarter import Quarter
from ..site.site import Site
from ..world.style import Style
from ..world.vocabulary import BUILT_USES
from .representation import CELL_M, PIECE_M, Conditions, draw_field, street_moment
from .statistics import StyleStatistics

_OPEN_COUNTRY_KM_PER_KM2 = 1.6
_DENSITY_SIGMA_M = 170


class SiteConditions:
    """`statistics` are those of the `style`, by default the world's, as stored with the weights."""

    def __init__(self, site: Site, statistics: StyleStatistics, style: Style | None = None) -> None:
        self._site = site
        self._statistics = statistics
        self._wander = (style or site.settings.definition).site.wander
        seed = site.settings.seed
        self._density_noise = Noise(seed, "street density", 1300)
        self._order_noise = Noise(seed, "street order", 1100)
        self._turn_noise = Noise(seed, "street turn", 900)
        self._block_noise = Noise(seed, "street lie", 1900 if self._wander else 5000)

    def __call__(self, quarter: Quarter, cells: Grid, roads: list[shapely.LineString], landuse: Uses) -> Conditions:
        """`cells` and `landuse` are in the quarter's frame, and the lines of `roads` in the world's."""
        points = quarter.frame.to_world(cells.centres())
        pieces = quarter.frame.to_local(straight_pieces(shapely.simplify(np.array(roads, object), 0.1), PIECE_M))
        urban, central = self._site.fields(points)
        grid_direction = self._grid_direction(pieces, cells, points, urban)
        half_turn = np.angle(grid_direction) / 2
        # From -1 to 1: which of the grid's two ways the blocks are long in. A planned grid switches abruptly.
        long_way = np.tanh((3 if self._wander else 25) * self._block_noise(points))
        elongation = long_way * _at_quantile(self._statistics["block"], 0.65)
        return Conditions(
            draw_field(pieces, cells),
            landuse,
            self._km_per_km2(points, landuse, urban, central),
            grid_direction,
            elongation * np.cos(half_turn) * np.exp(1j * half_turn),
        )

    def _km_per_km2(self, points: Floats, landuse: Uses, urban: Floats, central: Floats) -> Floats:
        by_use = np.array(self._statistics["km_per_km2_by_use"])
        by_use = np.minimum(by_use / by_use[0], 1)
        built = landuse < len(BUILT_USES)
        # Commercial land is thin in streets on the whole, for its retail parks, but not in the middle of a town.
        usual = np.where(built, np.maximum(by_use[landuse], smoothstep(central, 0.1, 0.8)), by_use[landuse])
        in_town = _at_quantile(self._statistics["km_per_km2"], 0.4 + 0.45 * central + 0.3 * self._density_noise(points))
        # A village is not as dense as a city's housing, nor are fields as full of streets as its parks.
        weight = np.where(built, 0.7 + 0.3 * smoothstep(central, 0.05, 0.4), 0.75 * smoothstep(urban, 0.5, 1))
        wanted = np.maximum(in_town * usual * weight, _OPEN_COUNTRY_KM_PER_KM2)
        return blur(wanted, _DENSITY_SIGMA_M / CELL_M) * self._site.settings.density * self._site.paint.density(points)

    def _grid_direction(self, pieces: Floats, cells: Grid, points: Floats, urban: Floats) -> Complexes:
        """Streets keep to the arterials near them, and further off to the quarter's frame, as far as the style does."""
        wander = self._wander
        if wander == 0:
            return _at_quantile(self._statistics["grid"], 0.75) * (0.6 + 0.4 * smoothstep(urban, 0.1, 0.6)) + 0j
        along_arterials = street_moment(pieces, cells, order=4, sigma_m=190)
        way = along_arterials + 0.5 * np.exp(5j * wander * self._turn_noise(points))
        order = _at_quantile(self._statistics["grid"], 1.0 - 0.45 * wander + 0.5 * self._order_noise(points))
        return way / (np.abs(way) + 0.12) * order


def _at_quantile(quartiles: list[float], quantile: float | Floats) -> Floats:
    """Interpolated between the quartiles, and extrapolated a little past the upper one."""
    low, middle, high = quartiles
    return np.asarray(np.interp(quantile, (0.25, 0.5, 0.75, 0.9), (low, middle, high, high + 0.7 * (high - middle))))
