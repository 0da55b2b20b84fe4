"""Draw some stored blocks anew between the streets that they have: their buildings, and perhaps their landuse.

This works on the stored chunks alone, so it is quick however they were made. COHO is given the codes of the blocks
beside them, and the decoder whatever must go on standing. Layers that are held with what is drawn anew follow it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..blocks.examples import BuiltPlot, built_plots
from ..blocks.frontage import BATCH
from ..blocks.neighbourhood import Block, Neighbourhood
from ..buildings.stage import BlockStage
from ..generation.assembly import draft_for, keep_out_areas
from ..generation.pipeline import Generator
from ..generation.plan import centres_in, keep_out_of, kept_clear, stations_in, with_verges
from ..geometry import Geometry, mitred, polygons_in, union_of
from ..grounds.land import Grounds
from ..grounds.stage import GroundsStage
from ..landuse.parcels import Parcels
from ..site.land import BANK_M
from ..site.site import STEEP_ABOVE_M
from ..storage.header import Header
from ..world.chunk import CHUNK_M, MARGIN_M, RIM_M, Area, Building, Chunk, Coord, chunk_bounds
from ..world.corridors import taken_in
from ..world.cutting import areas_outside, areas_within, box_of
from ..world.fixed import Fixed, FixedArea, gather
from ..world.layers.declarations import BLOCKS, BUILDINGS, KEEP_OUT, LAYERS, PLATFORMS
from ..world.layers.layer import Held
from ..world.layout import Layout
from ..world.own_styles import by_full_name, with_own_styles
from ..world.randomness import rng_for, seed_for
from ..world.settings import MAX_SEED, Settings
from ..world.style import Style
from ..world.styles import shipped_styles
from ..world.terrain import chunk_samples
from ..world.vocabulary import BUILT_USES, LANDUSES
from .locks import locked_blocks
from .replacing import Extent, Replacement, grounds_replacements, replacement, staying, with_landuse
from .stored import Stored

_SURROUNDINGS_M = 20
"""What lies this close to the blocks bears on their buildings."""
_LEAST_ROOM_M2 = 60
_ONTO_THE_STREET_M = 0.5
_YARD_M = 4
"""Around a building that goes on standing, this much landuse stays."""
_SMALLEST_PATCH_M2 = 1
_BLOCKS_BESIDE = 4
_BESIDE_WITHIN_M = 30
_LARGEST_BESIDE_M2 = 40_000


@dataclass(frozen=True)
class Rebuilding:
    """`header` is that of the revision that the result will belong to. Each `take` is another draw."""

    stored: Stored
    generator: Generator
    header: Header
    settings: Settings
    take: int
    within: Geometry | None = None
    """If only this part of the blocks is drawn anew."""

    def chunks(
        self, blocks: Sequence[shapely.Polygon], coords: Collection[Coord], *, landuse: bool
    ) -> dict[Coord, Chunk]:
        """Those of `coords` that change. No other chunk's meshes are touched by it."""
        extent = self._extent(blocks, coords)
        around = map(self.stored.chunk, self.stored.near(extent.blocks, MARGIN_M))
        known = gather(around, rim_m=MARGIN_M, near=extent.blocks.buffer(_SURROUNDINGS_M, quad_segs=1))
        standing = staying(extent, known)
        landuse = landuse and not extent.region.is_empty
        uses = self._redrawn_landuse(extent, known, standing.buildings) if landuse else known.landuse
        surveyed = self._surveyed(blocks, uses, taken_in(known))
        fixed = FixedArea(extent.blocks, closed=extent.closed).with_layers(standing.by_layer())
        of_grounds = list(grounds_replacements(extent, known, standing, self._grounds(blocks, surveyed, known, fixed)))
        layers = {each.layer.name: each.applied(each.layer.of(known)) for each in of_grounds}
        rebuilt = replace(known, landuse=uses).with_layers(layers)
        replacements = [*of_grounds, *self._following(extent, rebuilt, surveyed, landuse=landuse)]
        styles = by_full_name([self.settings.definition, *self.generator.site.paint.palette])
        full_names = {name: style.name for name, style in styles.items()}
        changed = {}
        for coord in coords:
            old = chunk = self.stored.chunk(coord)
            for each in replacements:
                chunk = each.in_chunk(chunk, full_names)
            if landuse:
                chunk = with_landuse(chunk, extent.region, uses)
            chunk = with_own_styles(chunk, [*old.own_styles, *styles.values()])
            if chunk != old:
                changed[coord] = replace(chunk, revision=self.header.revision - 1)
        return changed

    @property
    def _seed(self) -> int:
        return seed_for(self.settings.seed, "reroll", self.take) % MAX_SEED

    @property
    def _name(self) -> str:
        """It starts the ids of the new buildings."""
        return f"r{self.header.revision}"

    def _extent(self, blocks: Sequence[shapely.Polygon], coords: Collection[Coord]) -> Extent:
        area = shapely.union_all(blocks)
        shapely.prepare(area)
        rims = shapely.union_all([box_of(coord, RIM_M) for coord in coords])
        others: list[Geometry] = [
            box_of(coord, RIM_M) for coord in self.stored.near(area, MARGIN_M) if coord not in coords
        ]
        if self.within is not None:
            others.append(area - self.within)
        return Extent(area, rims, shapely.union_all([locked_blocks(self.header.holds), *others]), self.header.holds)

    def _redrawn_landuse(self, extent: Extent, known: FixedArea, standing: Sequence[Building]) -> tuple[Area, ...]:
        """LuTF fills the block, given all around it. The ground under what goes on standing keeps its use."""
        site = self.generator.site
        block = extent.blocks
        assert isinstance(block, shapely.Polygon), "landuse is drawn anew for one block at a time"
        # Only the chunks that the block touches, since the use of a cell depends most on those close by.
        hint = Fixed(self.stored.near(block, 2 * MARGIN_M), self.stored.chunk)
        grid, cells = self.generator.landuse.redrawn(block, hint, rng_for(self.settings.seed, "block", self.take))
        points = grid.centres()
        for coord in self.stored.near(block, MARGIN_M):
            terrain = self.stored.chunk(coord).terrain
            hills_m = chunk_samples(coord).interpolate(terrain.ground_m - terrain.grade_m, points)
            is_steep = (hills_m > 2 * STEEP_ABOVE_M) & (points // CHUNK_M == coord).all(axis=-1)
            cells[is_steep & (cells < len(BUILT_USES))] = LANDUSES.index("forest")
        banks = union_of(area.polygon for area in known.water).buffer(BANK_M)
        urban = float(site.towns.urban(shapely.get_coordinates(block.centroid))[0])
        areas = kept_clear(Parcels(grid, cells).divide(block), block, banks, site, urban=urban)
        areas = with_verges(areas, block, taken_in(known))
        yards = (each.footprint.buffer(_YARD_M, quad_segs=1) for each in BUILDINGS.touching(standing, extent.region))
        region = extent.region - union_of(yards)
        return (*areas_within(areas, region), *areas_outside(known.landuse, region))

    def _surveyed(
        self, polygons: Sequence[shapely.Polygon], uses: Sequence[Area], taken: Geometry
    ) -> tuple[Block, ...]:
        """Each block with its landuse, the largest patch first."""
        site = self.generator.site
        _, centrality = site.fields(shapely.get_coordinates(shapely.point_on_surface(polygons)))
        tree = shapely.STRtree([area.polygon for area in uses])
        blocks = []
        for number, polygon in enumerate(polygons):
            patches = areas_within([uses[k] for k in np.sort(tree.query(polygon))], polygon)
            patches = [patch for patch in patches if patch.polygon.area > _SMALLEST_PATCH_M2]
            patches.sort(key=lambda patch: -patch.polygon.area)
            if patches:
                name = f"{self._name}.{number}"
                keep_out = keep_out_of(polygon, site, taken)
                blocks.append(Block(name, polygon, tuple(patches), float(centrality[number]), keep_out))
        return tuple(blocks)

    def _grounds(
        self, polygons: Sequence[shapely.Polygon], blocks: tuple[Block, ...], known: FixedArea, fixed: FixedArea
    ) -> Grounds:
        """A lone block takes the code of any example in full, or else follows the blocks beside it."""
        settings = replace(self.settings, seed=self._seed)
        beside: list[BuiltPlot] = []
        if len(polygons) == 1:
            settings = replace(settings, likeness=1.0)
            beside = [] if settings.like else self._plots_beside(polygons[0])
        site = self.generator.site
        stage = GroundsStage(BlockStage(self.generator.networks, settings, site.paint), settings, site)
        area = union_of(polygons)
        landmarks = (stations_in(area, PLATFORMS.of(known)), centres_in(area, site))
        surveyed = stage.survey(Neighbourhood(self._name, blocks, known.streets, fixed, *landmarks), beside)
        stage.build([surveyed], area, min(len(surveyed.lots) + 1, BATCH))
        grounds = Grounds()
        for each in surveyed.finished.values():
            grounds.add(each)
        return grounds

    def _plots_beside(self, block: shapely.Polygon) -> list[BuiltPlot]:
        middle = block.point_on_surface()
        nearest = min(self.stored.near(block, MARGIN_M), key=lambda coord: box_of(coord).distance(middle))
        chunk = self.stored.chunk(nearest)
        others = [other for other in chunk.blocks if _is_beside(other.polygon, block)]
        others.sort(key=lambda other: other.polygon.centroid.distance(middle))
        buildings = tuple((building, chunk.coord) for building in BUILDINGS.all_in(chunk))
        layout = Layout(chunk_bounds(chunk.coord), chunk.streets, buildings, landuse=chunk.landuse)
        return list(built_plots(layout, others[:_BLOCKS_BESIDE])) if buildings else []

    def _following(
        self, extent: Extent, rebuilt: FixedArea, blocks: Sequence[Block], *, landuse: bool
    ) -> Iterator[Replacement]:
        """Make again each layer that is held with what was drawn anew, from the layers before it as they now are."""
        site = self.generator.site
        drawn_anew = {Held.WITH_BUILDINGS, Held.WITH_LANDUSE} if landuse else {Held.WITH_BUILDINGS}
        earlier: dict[str, Sequence[object]] = {
            BLOCKS.name: [Area(block.polygon, block.landuse[0].use) for block in blocks],
            KEEP_OUT.name: keep_out_areas(site),
        }
        for layer in (layer for layer in LAYERS if layer.held):
            features = layer.of(rebuilt)
            if layer.make and layer.held in drawn_anew and not extent.region.is_empty:
                draft = draft_for(layer, site, self.settings, self._seed, extent.region, earlier)
                made = layer.tagged(layer.make(draft), f"e{self.header.revision}")
                change = replacement(layer, extent, features, made)
                features = change.applied(features)
                yield change
            earlier[layer.name] = features


def refill(stored: Stored, generator: Generator, header: Header, land: Geometry) -> None:
    """Have the networks build on land that an edit has freed. All that stands stays, and the result is `put`."""
    land = union_of(part for part in polygons_in(land) if part.area > _LEAST_ROOM_M2)
    coords = [coord for coord in (stored.near(land, RIM_M) if land else ()) if not header.is_locked(coord)]
    around = mitred(land, _ONTO_THE_STREET_M)
    pieces = [
        block.polygon for coord in coords for block in stored.chunk(coord).blocks if block.polygon.intersects(land)
    ]
    blocks = [part for part in polygons_in(union_of(pieces) & around) if part.intersects(land)]
    if blocks:
        style = stored.chunk(min(coords, key=lambda coord: box_of(coord).distance(land.centroid))).style_of()
        rebuilding = Rebuilding(stored, generator, header, in_style(header.settings, style), header.revision, land)
        for chunk in rebuilding.chunks(blocks, coords, landuse=False).values():
            stored.put(chunk)


def in_style(settings: Settings, style: Style) -> Settings:
    return replace(settings, style=style.name, own_style=None if style.name in shipped_styles() else style)


def _is_beside(other: Geometry, block: Geometry) -> bool:
    is_near = other.area < _LARGEST_BESIDE_M2 and other.dwithin(block, _BESIDE_WITHIN_M)
    return bool(is_near and not block.contains(other.point_on_surface()))
