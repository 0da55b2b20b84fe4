"""A neighbourhood's blocks, from bare land to all that stands on them.

1. Landmarks get their sites, and deep sites their service roads.
2. The networks build on the rest.
3. Each block's land is divided into plots, each door gets a way to it, and open land gets a design.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from ..arrays import Bools
from ..blocks.examples import BuiltPlot
from ..blocks.frontage import BATCH
from ..blocks.neighbourhood import Block, Neighbourhood
from ..blocks.plots import RightsOfWay
from ..buildings.stage import BlockStage, NeighbourhoodLots
from ..geometry import Geometry, mitred, union_of
from ..site.land import BANK_M
from ..site.site import Site
from ..world.chunk import Access, Building
from ..world.cutting import changed
from ..world.layers.declarations import BUILDINGS, PLOTS
from ..world.randomness import rng_for
from ..world.settings import Settings
from ..world.style import Style
from ..world.vocabulary import BUILT_USES, STREET_CLASSES
from .access import Doors
from .fields import design_fields
from .kinds import with_kinds
from .land import Grounds, Land
from .landmarks import landmarks
from .open_land import OpenLand
from .parks import design_cemetery, design_park
from .plots import divide_land
from .service_roads import service_roads
from .sites import dress_sites
from .waterfront import design_bank

_DESIGNS = {"park": design_park, "cemetery": design_cemetery, "farmland": design_fields}
_SMALLEST_DESIGN_M2 = 400.0
_STEEPEST_LEVEL = 0.07
_HIGH_STREET_CLASS = STREET_CLASSES.index("secondary")
_HIGH_STREET_FROM_CENTRALITY = 0.4
_SHOPS_WITHIN_M = 7.0
_SCHOOL_FROM_FLOOR_M2 = 1000.0
_HOSPITAL_FROM_FLOOR_M2 = 25_000.0
_SERVES_WITHIN_M = 30.0
_WIDEST_WAY_M = 6.0


@dataclass
class NeighbourhoodGrounds(NeighbourhoodLots):
    """`blocks` are as they were given, and `ways` knows their service roads. Both dictionaries are by a block's id."""

    neighbourhood: Neighbourhood = Neighbourhood("", (), ())
    ways: RightsOfWay = field(default_factory=lambda: RightsOfWay(()))
    set_aside: dict[str, Grounds] = field(default_factory=dict)
    finished: dict[str, Grounds] = field(default_factory=dict)

    def take_in(self, other: NeighbourhoodGrounds) -> None:
        """The blocks that another process has finished, in the same neighbourhood."""
        self.buildings |= other.buildings
        self.finished |= other.finished

    def grounds_in(self, area: Geometry) -> Iterator[Grounds]:
        return (self.finished[block.id] for block in self.neighbourhood.blocks if area.intersects(block.polygon))


class GroundsStage:
    """`tick` is called before each neighbourhood is surveyed, and before each block is finished."""

    def __init__(
        self, blocks: BlockStage, settings: Settings, site: Site, tick: Callable[[], None] = lambda: None
    ) -> None:
        self._tick = tick
        self._blocks = blocks
        self._seed = settings.seed
        self._paint = site.paint.with_style(settings.definition)
        self._site = site

    def survey(self, neighbourhood: Neighbourhood, beside: Sequence[BuiltPlot] = ()) -> NeighbourhoodGrounds:
        """The first step, and the codes of the lots that it leaves."""
        self._tick()
        ways = RightsOfWay(neighbourhood.streets)
        lands = [land for block in neighbourhood.blocks for land in Land.pieces(block, ways, neighbourhood.fixed)]
        rng = rng_for(self._seed, "landmarks", neighbourhood.id)
        set_aside = landmarks(neighbourhood, lands, self._style_of(neighbourhood.blocks[0]), rng) if lands else {}
        streets = list(neighbourhood.streets)
        for land in lands:
            own = set_aside.setdefault(land.block.id, Grounds())
            roads = service_roads(land, union_of([*PLOTS.shapes(own.plots), self._paint.settlements]))
            own.access += [
                Access(f"{land.id}.s{k}", road.line, "service", road.width_m) for k, road in enumerate(roads)
            ]
            streets += roads
        blocks = tuple(
            _without(block, set_aside.get(block.id, Grounds()), neighbourhood) for block in neighbourhood.blocks
        )
        ways = ways if len(streets) == len(neighbourhood.streets) else RightsOfWay(streets)
        lots = self._blocks.lots(replace(neighbourhood, blocks=blocks, streets=tuple(streets)), beside, ways)
        return NeighbourhoodGrounds(lots, {}, neighbourhood, ways, set_aside)

    def build(self, surveyed: Sequence[NeighbourhoodGrounds], area: Geometry, batch: int = BATCH) -> None:
        """Finish the blocks that touch `area`, and have not been yet."""
        self.build_if(surveyed, lambda block: area.intersects(block.polygon), batch)

    def build_if(
        self, surveyed: Sequence[NeighbourhoodGrounds], is_wanted: Callable[[Block], bool], batch: int = BATCH
    ) -> None:
        waiting = [
            (owner, block, [lot for lot in owner.lots if lot.block.polygon is block.polygon])
            for owner in surveyed
            for block in owner.neighbourhood.blocks
            if block.id not in owner.finished and is_wanted(block)
        ]
        decoded = iter(self._blocks.fill([lot for _, _, lots in waiting for lot in lots], batch))
        for owner, block, lots in waiting:
            self._tick()
            owner.buildings |= {lot.id: next(decoded) for lot in lots}
            owner.finished[block.id] = self._finish(
                owner, block, [each for lot in lots for each in owner.buildings[lot.id]]
            )

    def _finish(self, owner: NeighbourhoodGrounds, block: Block, decoded: list[Building]) -> Grounds:
        set_aside = owner.set_aside.get(block.id, Grounds())
        lands = Land.pieces(block, owner.ways, owner.neighbourhood.fixed)
        grounds = Grounds(plots=list(set_aside.plots), facilities=list(set_aside.facilities))
        reserved = union_of(PLOTS.shapes(set_aside.plots))
        for land, own, given in zip(
            lands, _shared_out(decoded, lands), _shared_out(set_aside.buildings, lands), strict=True
        ):
            built = self._build_up(land, own, given, reserved)
            grounds.add(built)
            grounds.add(self._open_land(land, built, reserved))
        footprints = BUILDINGS.shapes(grounds.buildings)
        if any(shapely.dwithin(road.line, footprints, _SERVES_WITHIN_M).any() for road in set_aside.access):
            grounds.access += set_aside.access
        return grounds

    def _build_up(self, land: Land, decoded: list[Building], given: list[Building], reserved: Geometry) -> Grounds:
        if not (decoded or given or any(area.use in BUILT_USES for area in land.block.landuse)):
            return Grounds()
        decoded, plots = divide_land(land, decoded, reserved)
        if not (decoded or given):
            return Grounds(plots=plots)
        doors = Doors(land, [*decoded, *given])
        is_central = land.block.centrality > _HIGH_STREET_FROM_CENTRALITY
        on_high_street = is_central & (doors.street_class <= _HIGH_STREET_CLASS) & (doors.to_street_m < _SHOPS_WITHIN_M)
        typed = {each.id: each for each in _typed(decoded, on_high_street[: len(decoded)])}
        share = self._style_of(land.block).grounds.drive_share
        buildings, access = doors.with_ways(
            rng_for(self._seed, "drives", land.id).random(len(decoded) + len(given)) < share
        )
        buildings = [changed(typed.get(each.id, each), door=each.door) for each in buildings]
        grounds = Grounds(buildings, plots, access)
        grounds.add(dress_sites(land, grounds, self._is_level))
        return grounds

    def _open_land(self, land: Land, built: Grounds, reserved: Geometry) -> Grounds:
        """A design depends on its place and not on the draw, so a reroll of buildings leaves a park as it was."""
        grounds = Grounds()
        patches = land.patches(_DESIGNS, land.ground)
        if not patches:
            return grounds
        near = mitred(union_of(outline for outline, _ in patches), _WIDEST_WAY_M)
        shapely.prepare(near)
        free = land.open - union_of([reserved, built.within(near).taken()])
        for number, (outline, use) in enumerate(patches):
            if outline.area < _SMALLEST_DESIGN_M2:
                continue
            rng = rng_for(self._site.settings.seed, use, *(round(each / 10) for each in outline.centroid.coords[0]))
            patch = OpenLand(f"{land.id}.o{number}", outline, land, outline & free, self._is_level, rng)
            if use == "park":
                water = union_of(self._site.land.water(outline.buffer(2 * BANK_M, quad_segs=1).bounds))
                design_bank(patch, water, self._paint.harbours)
            _DESIGNS[use](patch)
            grounds.add(patch.grounds)
        return grounds

    def _is_level(self, area: Geometry) -> bool:
        corners = shapely.get_coordinates(area)
        heights_m = self._site.land.grade_m(corners)
        return bool(np.ptp(heights_m) < _STEEPEST_LEVEL * area.area**0.5 and self._site.hilliness(corners).max() < 0.02)

    def _style_of(self, block: Block) -> Style:
        return self._paint.style_at(shapely.get_coordinates(block.polygon.point_on_surface())[0])


def _without(block: Block, set_aside: Grounds, neighbourhood: Neighbourhood) -> Block:
    """With the sites of landmarks kept out, and all that stands already but for its buildings."""
    standing = Grounds.standing(neighbourhood.fixed, block.polygon).taken()
    taken = union_of([*PLOTS.shapes(set_aside.plots), standing])
    return block if taken.is_empty else replace(block, keep_out=shapely.union_all([taken, block.keep_out]))


def _shared_out(buildings: list[Building], lands: list[Land]) -> list[list[Building]]:
    """Those on each piece of land."""
    if len(lands) < 2 or not buildings:
        return [buildings for _ in lands]
    piece = shapely.STRtree([land.ground for land in lands]).nearest(
        shapely.point_on_surface(BUILDINGS.shapes(buildings))
    )
    return [[buildings[k] for k in np.flatnonzero(piece == number)] for number in range(len(lands))]


def _typed(buildings: list[Building], on_high_street: Bools) -> list[Building]:
    """The civic buildings of one plot are one institution, which their floor area names."""
    floor_m2: dict[str, float] = {}
    for each in buildings:
        floor_m2[each.plot] = floor_m2.get(each.plot, 0) + each.footprint.area * each.storeys
    limits_m2 = (_SCHOOL_FROM_FLOOR_M2, _HOSPITAL_FROM_FLOOR_M2)
    civic = [("hall", "school", "hospital")[int(np.searchsorted(limits_m2, floor_m2[each.plot]))] for each in buildings]
    return with_kinds(buildings, on_high_street, civic) if buildings else []
