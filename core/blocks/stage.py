"""Buildings. COHO gives every plot of a neighbourhood its code, and a plot is decoded when a chunk first needs it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from ..runtime.engine import Model
from ..site.paint import Paint
from ..world.chunk import Building
from ..world.randomness import rng_for, seed_for
from ..world.settings import Settings
from ..world.vocabulary import LANDUSES, STYLES
from .cleanup import Placed
from .code import steer, usual_heights_m, with_heights
from .context import CodeSampler
from .decoders import Decoders
from .examples import BuiltPlot, given_codes
from .frontage import BATCH
from .lots import Lot, survey_lots
from .neighbourhood import Neighbourhood
from .plots import OUTSIDE, Plot
from .uses import building_use, storeys_of

_HEIGHT_RANGE_M = (2.5, 600.0)
_OVER_THE_CODE, _MOST_SLENDER = 1.5, 7.0
_PAINT_STEP_M, _PAINTED_FROM = 8, 0.35
_SHED_BELOW_M2 = 50.0
# A site's centrality, and the share of the style's real built-up land that is less intensely built.
_CENTRALITY = ((0.0, 0.45, 0.68, 0.85, 1.0), (0.06, 0.38, 0.68, 0.92, 0.99))
_CENTRALITY_FOR_HEIGHT = ((15.0, 60.0), (0.0, 0.97))


@dataclass
class Estate:
    """A neighbourhood's lots, and the buildings of each that has been decoded, by its id."""

    lots: list[Lot]
    buildings: dict[str, list[Building]] = field(default_factory=dict)

    def unbuilt(self, area: Any) -> list[Lot]:
        return [lot for lot in self.lots if lot.id not in self.buildings and area.intersects(lot.plot.ground)]

    def touching(self, area: Any) -> list[Building]:
        """All the buildings of the lots that touch `area`."""
        return [each for lot in self.lots if area.intersects(lot.plot.ground) for each in self.buildings[lot.id]]


class BlockStage:
    """`load` gives a network by name."""

    def __init__(self, load: Callable[[str], Model], settings: Settings, paint: Paint | None = None) -> None:
        self._vae = vae = load("blocks")
        self._settings, self._paint = settings, paint or Paint((), settings.style)
        self._codes, self._decoders = CodeSampler(load("block-context"), vae), Decoders(load, vae)

    def lots(self, neighbourhood: Neighbourhood, beside: Sequence[BuiltPlot] = ()) -> list[Lot]:
        """The neighbourhood's plots, each with its code. These follow the codes of any built plots `beside` them."""
        settings, paint, lots = self._settings, self._paint, survey_lots(neighbourhood)
        if not lots:
            return []
        plots = [lot.plot for lot in lots] + [built.plot for built in beside]
        places = shapely.get_coordinates(shapely.point_on_surface([plot.ground for plot in plots]))
        styles = paint.styles(places, settings.style)
        density, heights_m = np.array([self._painted(plot) for plot in plots]).T
        centrality = np.interp([lot.block.centrality for lot in lots + lots[:1] * len(beside)], *_CENTRALITY)
        centrality = np.fmax(centrality, np.interp(heights_m, *_CENTRALITY_FOR_HEIGHT))
        rng = rng_for(settings.seed, "codes", neighbourhood.id)
        given = given_codes(settings, plots, rng)
        if beside:
            theirs = np.array([built.code(self._vae) for built in beside])
            given[len(lots) :] = steer(theirs, settings, density=density[len(lots) :], back=True)
        codes = self._codes.sample(plots, centrality.tolist(), styles, rng=rng, given=given)
        codes = with_heights(steer(codes, settings, density=density), heights_m)
        return [
            replace(lot, code=codes[k], style=STYLES[styles[k]], painted_m=heights_m[k]) for k, lot in enumerate(lots)
        ]

    def _painted(self, plot: Plot) -> tuple[float, float]:
        """Its mean density, and its height if that is painted on enough of it."""
        grid, inner = plot.grid, np.argwhere(plot.uses[::_PAINT_STEP_M, ::_PAINT_STEP_M] != OUTSIDE)[:, ::-1]
        points = (
            _PAINT_STEP_M * inner + (grid.west, grid.south)
            if len(inner)
            else shapely.get_coordinates(plot.ground.centroid)
        )
        heights_m = self._paint.heights_m(points)
        is_painted = np.isfinite(heights_m).mean() > _PAINTED_FROM
        return float(self._paint.density(points).mean()), float(np.nanmedian(heights_m)) if is_painted else np.nan

    def build(self, estates: Sequence[Estate], area: Any) -> None:
        """Decode the lots that touch `area`, and have not been yet."""
        unbuilt = [(estate, lot) for estate in estates for lot in estate.unbuilt(area)]
        for (estate, lot), buildings in zip(unbuilt, self.fill([lot for _, lot in unbuilt]), strict=True):
            estate.buildings[lot.id] = buildings

    def fill(self, lots: Sequence[Lot], batch: int = BATCH) -> list[list[Building]]:
        """Each lot's buildings, which do not depend on the other lots, but may on the size of a `batch`."""
        settings, buildings = self._settings, dict[Lot, list[Building]]()
        for style in dict.fromkeys(lot.style for lot in lots):
            alike = [lot for lot in lots if lot.style == style]
            placed = self._decoders.decode(
                [lot.plot for lot in alike],
                [lot.yard() for lot in alike],
                np.array([lot.code for lot in alike]),
                style or settings.style,
                seeds=[seed_for(settings.seed, "buildings", lot.id) for lot in alike],
                decoder=settings.decoder,
                batch=batch,
            )
            buildings |= {lot: _as_buildings(lot, own) for lot, own in zip(alike, placed, strict=True)}
        return [buildings[lot] for lot in lots]


def _as_painted(placed: list[Placed], painted_m: float) -> list[Placed]:
    """The decoder follows a height only so far from its style's, so what it draws is scaled the rest of the way."""
    drawn_m = [each.height_m for each in placed if each.footprint.area > _SHED_BELOW_M2]
    if np.isnan(painted_m) or not drawn_m:
        return placed
    usual_m = float(np.median(drawn_m))
    return [
        replace(each, height_m=float(painted_m * (each.height_m / usual_m) ** 0.5))
        if each.footprint.area > _SHED_BELOW_M2
        else each
        for each in placed
    ]


def _as_buildings(lot: Lot, placed: list[Placed]) -> list[Building]:
    placed = _as_painted(placed, lot.painted_m)
    inner_points = shapely.get_coordinates(shapely.point_on_surface([each.footprint for each in placed]))
    # One stray draw of a height is a needle on the skyline.
    tallest_m = min(_OVER_THE_CODE * float(usual_heights_m(lot.code[None])[0].max()), _HEIGHT_RANGE_M[1])
    buildings = []
    for number, (each, landuse) in enumerate(zip(placed, lot.block.uses_at(inner_points).tolist(), strict=True)):
        height_m = min(each.height_m, tallest_m, _MOST_SLENDER * each.footprint.area**0.5)
        height_m = round(max(height_m, _HEIGHT_RANGE_M[0]), 1)
        use = building_use(LANDUSES[landuse], each.footprint.area, height_m, behind=each.behind)
        buildings.append(
            Building(f"{lot.id}.{number}", each.footprint, height_m, storeys_of(use, height_m), use, lot.style)
        )
    return buildings
