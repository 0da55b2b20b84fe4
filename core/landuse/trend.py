"""The trend that a site asks of LuTF: towns with a centre and industry, among farmland and forest."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..raster import smoothstep
from ..site.landform import WaterKind
from ..site.noise import Noise
from ..site.site import Site
from ..world.settings import FIRST_SITE_VERSION
from ..world.vocabulary import TRAINED_STYLES
from .representation import GROUP_MEMBERS

_FREIGHT_M = (150.0, 550.0)
_FREIGHT_PULL = (0.22, -0.1)
"""At those distances from a railway or the sea."""


class SiteTrend:
    """`town_shares` are those of each style's real towns, as stored with the weights."""

    def __init__(self, site: Site, town_shares: dict[str, list[float]]) -> None:
        self._site = site
        seed = site.settings.seed
        style = site.settings.definition.trained
        if style not in town_shares:  # The weights were trained on some of the styles only.
            style = min(town_shares, key=TRAINED_STYLES.index)
        self._town = np.array(town_shares[style]) @ GROUP_MEMBERS[:-1]
        self._industry = Noise(seed, "industry", 1500, octaves=2)
        self._woods = Noise(seed, "woods", 2400, octaves=3)

    def __call__(self, points: Floats, fields: tuple[Floats, Floats] | None = None) -> Floats:
        """(..., 2) to (..., groups), in the order of TREND_GROUPS. `fields` are the site's there, if at hand."""
        urban, central = fields or self._site.fields(points)
        hilly = smoothstep(self._site.hilliness(points), 0.02, 0.3)
        usual_built, commercial, industrial, town_forest, _ = self._town
        solid = 1 - (1 - usual_built) * np.interp(central, (0.2, 0.65, 1), (1.2, 1.1, 0.3))
        if self._site.character.town_share < 1:
            # The countryside's built share is set by the site alone, since its real "towns" are mostly fields.
            solid = np.full_like(solid, 0.9)
            central = 0.75 * central
        built = (urban * solid + 0.035 * (1 - urban)) * (1 - hilly)
        shops = built * (0.6 * commercial + 0.4 * smoothstep(central, 0.7, 1))
        industrial_zone = smoothstep(self._suits_industry(points), 0.1, 0.42) * smoothstep(central, 0.52, 0.36)
        works = built * (0.3 * industrial + 0.7 * industrial_zone)
        wooded = np.maximum(0.07 + 0.85 * smoothstep(self._woods(points), -0.02, 0.42), 0.95 * hilly)
        rural = (1 - built) * smoothstep(urban, 0.95, 0.5)
        forest = rural * wooded + 0.5 * town_forest * (1 - built - rural) / (1 - usual_built)
        return np.stack([built, shops, works, forest, 0.96 * rural * (1 - wooded)], axis=-1)

    def _suits_industry(self, points: Floats) -> Floats:
        """By chance, and more beside a railway or the sea. The first site knows only chance."""
        site = self._site
        by_chance = self._industry(points)
        if site.first.site_version == FIRST_SITE_VERSION:
            return by_chance
        to_port_m = np.where(site.land.water_kind(points) == WaterKind.SEA, site.land.shore_m(points), np.inf)
        to_freight_m = np.minimum(to_port_m, site.routes.to_own_railway_m(points, _FREIGHT_M[1]))
        return by_chance + np.interp(to_freight_m, _FREIGHT_M, _FREIGHT_PULL)
