"""Buildings. COHO gives every plot of a neighbourhood its code, and a plot is decoded when a chunk first needs it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from ..arrays import Floats, Indices
from ..blocks.cleanup import Placed
from ..blocks.code import steer, usual_heights_m, with_heights
from ..blocks.context import CodeSampler, block_features
from ..blocks.districts import NO_LEADER
from ..blocks.examples import BuiltPlot, given_codes
from ..blocks.frontage import BATCH
from ..blocks.neighbourhood import Neighbourhood
from ..blocks.plots import RightsOfWay
from ..blocks.template import no_templates
from ..blocks.templates import sample_templates
from ..blocks.uses import building_use, storeys_of
from ..geometry import Geometry
from ..inference.engine import Model
from ..site.paint import Paint
from ..world.chunk import Building
from ..world.randomness import rng_for, seed_for
from ..world.settings import Settings
from ..world.styles import style_named
from ..world.vocabulary import LANDUSES
from .decoders import Decoders
from .lots import Lot, survey_lots
from .painting import as_painted, is_streetless, painted_on, parts_of, prior_codes, varied_height_m

_HEIGHT_RANGE_M = (2.5, 600.0)
_OVER_THE_CODE = 1.5
_LEAST_RAISED_M2 = 30.0
_MOST_SLENDER = 7.0
# A site's centrality, and the share of the style's real built-up land that is less intensely built.
_CENTRALITY = ((0.0, 0.45, 0.68, 0.85, 1.0), (0.06, 0.38, 0.68, 0.92, 0.99))
# A painted height in metres, and the least centrality that goes with it.
_CENTRALITY_FOR_HEIGHT = ((15.0, 60.0), (0.0, 0.97))


@dataclass
class NeighbourhoodLots:
    """A neighbourhood's lots, and the buildings of each that has been decoded, by its id."""

    lots: list[Lot]
    buildings: dict[str, list[Building]] = field(default_factory=dict)

    def unbuilt(self, area: Geometry) -> list[Lot]:
        return [lot for lot in self.lots if lot.id not in self.buildings and area.intersects(lot.plot.ground)]

    def touching(self, area: Geometry) -> list[Building]:
        """All the buildings of the lots that touch `area`."""
        return [each for lot in self.lots if area.intersects(lot.plot.ground) for each in self.buildings[lot.id]]


class BlockStage:
    """`load` gives a network by name. `tick` is called often while lots are filled."""

    def __init__(
        self,
        load: Callable[[str], Model],
        settings: Settings,
        paint: Paint | None = None,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        self._vae = vae = load("blocks")
        self._settings = settings
        self._paint = (paint or Paint((), settings.definition)).with_style(settings.definition)
        self._codes = CodeSampler(load("block-context"), vae)
        self._templates = load("block-templates") if vae.weights.config.get("templates") else None
        self._decoders = Decoders(load, vae, tick)

    def lots(
        self, neighbourhood: Neighbourhood, beside: Sequence[BuiltPlot] = (), ways: RightsOfWay | None = None
    ) -> list[Lot]:
        """The neighbourhood's plots, each with its code. These follow the codes of any built plots `beside` them."""
        settings = self._settings
        paint = self._paint
        parts = tuple(part for block in neighbourhood.blocks for part in parts_of(block, paint))
        lots = survey_lots(replace(neighbourhood, blocks=parts), ways)
        if not lots:
            return []
        plots = [lot.plot for lot in lots] + [built.plot for built in beside]
        painted = [painted_on(plot, paint, settings.definition) for plot in plots]
        in_palette, density, heights_m = (np.array(column) for column in zip(*painted, strict=True))
        styles = [paint.palette[int(number)] for number in in_palette]
        trained = np.array([style.trained_index for style in styles], np.int64)
        # Built plots have no centrality of their own, so they take the first lot's.
        on_site = [lot.block.centrality for lot in lots] + [lots[0].block.centrality for _ in beside]
        centrality: Floats = np.interp(on_site, *_CENTRALITY)
        centrality = np.fmax(centrality, np.interp(heights_m, *_CENTRALITY_FOR_HEIGHT))
        rng = rng_for(settings.seed, "codes", neighbourhood.id)
        given = given_codes(settings, plots, rng)
        prior = prior_codes(plots, paint, rng)
        given = np.where(np.isnan(prior), given, prior)
        size = np.where(np.isnan(given[:, 0]), [style.site.footprint for style in styles], 1)
        if beside:
            theirs = np.array([built.code(self._vae) for built in beside])
            given[len(lots) :] = steer(
                theirs, settings, density=density[len(lots) :], size=size[len(lots) :], back=True
            )
        # A district does not reach across a painted style, density or height.
        _, kinds = np.unique([in_palette, density, np.nan_to_num(heights_m)], axis=1, return_inverse=True)
        leaders = self._codes.leaders(plots, trained, kinds, np.arange(len(plots)) >= len(lots), rng)
        given = _with_leaders(given, leaders)
        codes = self._codes.sample(plots, centrality.tolist(), trained, rng=rng, given=given, leaders=leaders)
        codes = with_heights(steer(codes, settings, density=density, size=size), heights_m)
        if self._templates is not None:
            features = np.array([block_features(*pair) for pair in zip(plots, centrality.tolist(), strict=True)])
            theirs = np.vstack([no_templates(len(lots)), *(built.template() for built in beside)])
            codes = np.hstack(
                [codes, sample_templates(self._templates, features, codes, trained, leaders, theirs, rng)]
            )
        names = [lot.id for lot in lots] + [built.district for built in beside]
        districts = [names[k if leader == NO_LEADER else leader] for k, leader in enumerate(leaders.tolist())]
        return [
            replace(
                lot,
                code=codes[k],
                style=styles[k].name,
                painted_m=heights_m[k],
                district=districts[k],
                is_streetless=is_streetless(lot.plot, paint),
            )
            for k, lot in enumerate(lots)
        ]

    def build(self, surveyed: Sequence[NeighbourhoodLots], area: Geometry) -> None:
        """Decode the lots that touch `area`, and have not been yet."""
        unbuilt = [(owner, lot) for owner in surveyed for lot in owner.unbuilt(area)]
        for (owner, lot), buildings in zip(unbuilt, self.fill([lot for _, lot in unbuilt]), strict=True):
            owner.buildings[lot.id] = buildings

    def fill(self, lots: Sequence[Lot], batch: int = BATCH) -> list[list[Building]]:
        """Each lot's buildings, which do not depend on the other lots, but may on the size of a `batch`."""
        settings = self._settings
        buildings: dict[Lot, list[Building]] = {}
        for style, streetless in dict.fromkeys((lot.style, lot.is_streetless) for lot in lots):
            alike = [lot for lot in lots if (lot.style, lot.is_streetless) == (style, streetless)]
            placed = self._decoders.decode(
                [lot.plot for lot in alike],
                [lot.yard() for lot in alike],
                np.array([lot.code for lot in alike]),
                style_named(style or settings.style, [settings.definition, *self._paint.palette]).trained,
                seeds=[seed_for(settings.seed, "buildings", lot.id) for lot in alike],
                decoder="citygpt" if streetless else settings.decoder,
                batch=batch,
            )
            buildings |= {lot: _as_buildings(lot, own, self._paint) for lot, own in zip(alike, placed, strict=True)}
        return [buildings[lot] for lot in lots]


def _with_leaders(given: Floats, leaders: Indices) -> Floats:
    """A district in which some block is given a code has that code."""
    given = given.copy()
    for number in np.flatnonzero(~np.isnan(given[:, 0]) & (leaders != NO_LEADER)):
        if np.isnan(given[leaders[number], 0]):
            given[leaders[number]] = given[number]
    return given


def _as_buildings(lot: Lot, placed: list[Placed], paint: Paint) -> list[Building]:
    placed = as_painted(placed, lot.painted_m)
    inner_points = shapely.get_coordinates(shapely.point_on_surface([each.footprint for each in placed]))
    # One stray draw of a height is a needle on the skyline.
    tallest_m = min(_OVER_THE_CODE * float(usual_heights_m(lot.code[None])[0].max()), _HEIGHT_RANGE_M[1])
    painted_m = paint.heights_m(inner_points).tolist()
    buildings = []
    for number, (each, landuse) in enumerate(zip(placed, lot.block.uses_at(inner_points).tolist(), strict=True)):
        height_m = min(each.height_m, tallest_m, _MOST_SLENDER * each.footprint.area**0.5)
        if painted_m[number] == lot.painted_m:
            height_m = min(each.height_m, _HEIGHT_RANGE_M[1], 2 * _MOST_SLENDER * each.footprint.area**0.5)
        elif not np.isnan(painted_m[number]) and each.footprint.area > _LEAST_RAISED_M2:
            height_m = varied_height_m(painted_m[number], f"{lot.id}.{number}")
        height_m = round(max(height_m, _HEIGHT_RANGE_M[0]), 1)
        use = building_use(LANDUSES[landuse], each.footprint.area, height_m, behind=each.behind)
        buildings.append(
            Building(
                f"{lot.id}.{number}",
                each.footprint,
                height_m,
                storeys_of(use, height_m),
                use,
                lot.style,
                district=lot.district,
            )
        )
    return buildings
