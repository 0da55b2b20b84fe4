"""The method of each site version for towns, main roads and arterials."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from ..world.settings import FIRST_SITE_VERSION, Settings
from .arterials import RegionDivider
from .land import Land
from .main_roads import MainRoads
from .quarter import QuarterDivider
from .region.growth import GrownSettlements
from .region.lattice import Lattice
from .region.roads import RegionRoads
from .region.settlements import Settlements
from .towns import TownMap, Towns


class TownsAndRoads(NamedTuple):
    towns: TownMap
    main_roads: MainRoads
    divider: QuarterDivider
    first_towns: TownMap
    """As the first settings have them."""
    settlements: Settlements | None
    """Those that routes serve. A site of the first version has only the routes that are drawn."""


def towns_and_roads(
    settings: Settings, first: Settings, bare: Land, shaped: Land, least_radius_m: float
) -> TownsAndRoads:
    """Main roads follow the `first` settings and the `bare` land, and are paved where the `shaped` land allows.

    The city at the origin has at least that radius.
    """
    settled = replace(settings, seed=first.seed)
    if first.site_version == FIRST_SITE_VERSION:
        towns = Towns(settled, bare, least_radius_m)
        first_towns = Towns(first, bare)
        divider = QuarterDivider(bare, towns, settings.definition.site, shaped)
        return TownsAndRoads(towns, MainRoads(first, bare, first_towns, shaped), divider, first_towns, None)
    settlements = Settlements(first, bare, Lattice(first, bare))
    roads = RegionRoads(first, bare, settlements, shaped)
    grown = GrownSettlements(settled, bare, roads, least_radius_m)
    as_first = grown if settled == first else GrownSettlements(first, bare, roads, least_radius_m)
    return TownsAndRoads(grown, roads, RegionDivider(bare, grown, settled, shaped), as_first, settlements)
