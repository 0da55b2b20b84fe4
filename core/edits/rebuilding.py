"""Draw some stored blocks anew between the streets that they have: their buildings, and perhaps their landuse.

This works on the stored chunks alone, so it is quick however they were made. COHO is given the codes of the blocks
beside them, and the decoder whatever must go on standing.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ..blocks.examples import BuiltPlot, built_plots
from ..blocks.frontage import BATCH
from ..blocks.neighbourhood import Block, Neighbourhood
from ..buildings.stage import BlockStage
from ..formats.geojson import Layout
from ..generation.assembly import styled
from ..generation.pipeline import Generator
from ..generation.plan import kept_clear
from ..landuse.parcels import Parcels
from ..site.land import BANK_M
from ..site.site import STEEP_ABOVE_M
from ..storage.header import Header
from ..world.chunk import CHUNK_M, MARGIN_M, Area, Building, Chunk, Coord, chunk_at, chunk_bounds
from ..world.cutting import areas_outside, areas_within
from ..world.fixed import RIM_M, Fixed, FixedArea, gather
from ..world.randomness import rng_for, seed_for
from ..world.settings import MAX_SEED, Settings
from ..world.terrain import terrain_grid
from ..world.vocabulary import BUILT_USES, LANDUSES
from .locks import locked_blocks
from .stored import Stored, box_of

_BLOCKS_BESIDE = 4
_LARGEST_BESIDE_M2 = 40_000


@dataclass(frozen=True)
class Rebuilding:
    """`header` is that of the revision that the result will belong to."""

    stored: Stored
    generator: Generator
    header: Header
    settings: Settings
    take: int

    def chunks(
        self, blocks: Sequence[shapely.Polygon], coords: Collection[Coord], *, landuse: bool
    ) -> dict[Coord, Chunk]:
        """Those of `coords` that change. No other chunk's meshes are touched by it."""
        stored, area = self.stored, shapely.union_all(blocks)
        shapely.prepare(area)
        around = stored.near(area, MARGIN_M)
        known = gather(map(stored.chunk, around), rim_m=MARGIN_M, near=area.buffer(20, quad_segs=1))
        rims = shapely.union_all([box_of(coord, RIM_M) for coord in coords])
        closed = shapely.union_all(
            [locked_blocks(self.header.locks), *(box_of(c, RIM_M) for c in around if c not in coords)]
        )
        names = {lock.name for lock in self.header.locks if lock.kind == "building"}
        footprints = np.array([building.footprint for building in known.buildings], object)
        goes = shapely.contains(area, shapely.point_on_surface(footprints)) & shapely.intersects(rims, footprints)
        goes &= ~shapely.intersects(closed.buffer(-0.01), footprints)
        gone = {each.id for each, may_go in zip(known.buildings, goes.tolist(), strict=True) if may_go} - names
        standing = tuple(building for building in known.buildings if building.id not in gone)

        region = (area & rims) - closed
        uses = self._redrawn(area, region, known, standing) if landuse and not region.is_empty else known.landuse
        fixed = FixedArea(area, (), standing, (), closed=closed)
        new = [each for each in self._buildings(blocks, uses, known, fixed) if rims.intersects(each.footprint)]
        changed = {}
        for coord in coords:
            chunk = _rebuilt(stored.chunk(coord), gone, new)
            if uses is not known.landuse:
                own = region & box_of(coord, MARGIN_M)
                chunk = _with_landuse(chunk, own, areas_within(uses, own))
            if chunk != stored.chunk(coord):
                changed[coord] = replace(chunk, revision=self.header.revision - 1)
        return changed

    def _redrawn(self, block: Any, region: Any, known: FixedArea, standing: Sequence[Building]) -> tuple[Area, ...]:
        """LuTF fills the block, given all around it. The ground under what goes on standing keeps its use."""
        stored, site = self.stored, self.generator.site
        # Only the chunks that the block touches, since the use of a cell depends most on those close by.
        hint = Fixed(stored.near(block, 2 * MARGIN_M), stored.chunk)
        grid, cells = self.generator.landuse.redrawn(block, hint, rng_for(self.settings.seed, "block", self.take))
        points = grid.centres()
        for coord in stored.near(block, MARGIN_M):
            terrain, samples = stored.chunk(coord).terrain, terrain_grid(chunk_bounds(coord, margin_m=MARGIN_M))
            steep = samples.interpolate(terrain.ground_m - terrain.grade_m, points) > 2 * STEEP_ABOVE_M
            cells[steep & (points // CHUNK_M == coord).all(axis=-1) & (cells < len(BUILT_USES))] = LANDUSES.index(
                "forest"
            )
        banks = shapely.union_all([shapely.Polygon(), *(area.polygon for area in known.water)]).buffer(BANK_M)
        urban = float(site.towns.urban(shapely.get_coordinates(block.centroid))[0])
        areas = kept_clear(Parcels(grid, cells).divide(block), block, banks, site, urban=urban)
        yards = [each.footprint.buffer(4, quad_segs=1) for each in standing if region.intersects(each.footprint)]
        region = region - shapely.union_all([shapely.Polygon(), *yards])
        return (*areas_within(areas, region), *areas_outside(known.landuse, region))

    def _buildings(
        self, polygons: Sequence[shapely.Polygon], uses: Sequence[Area], known: FixedArea, fixed: FixedArea
    ) -> list[Building]:
        site, name = self.generator.site, f"r{self.header.revision}"
        central = site.towns.fields(shapely.get_coordinates(shapely.point_on_surface(polygons)))[1].tolist()
        tree, blocks = shapely.STRtree([area.polygon for area in uses]), []
        for number, polygon in enumerate(polygons):
            own = areas_within([uses[k] for k in np.sort(tree.query(polygon))], polygon)
            if own := sorted((area for area in own if area.polygon.area > 1), key=lambda area: -area.polygon.area):
                blocks.append(
                    Block(f"{name}.{number}", polygon, tuple(own), central[number], site.paint.keep_out_of(polygon))
                )
        settings = replace(self.settings, seed=seed_for(self.settings.seed, "reroll", self.take) % MAX_SEED)
        settings = replace(settings, likeness=1.0) if len(polygons) == 1 else settings
        stage = BlockStage(self.generator.networks, settings, site.paint)
        beside = self._beside(polygons[0]) if len(polygons) == 1 and not settings.like else ()
        lots = stage.lots(Neighbourhood(name, tuple(blocks), known.streets, fixed), beside)
        return [building for buildings in stage.fill(lots, min(len(lots) + 1, BATCH)) for building in buildings]

    def _beside(self, block: shapely.Polygon) -> list[BuiltPlot]:
        middle = block.point_on_surface()
        chunk = self.stored.chunk(
            min(self.stored.near(block, MARGIN_M), key=lambda coord: box_of(coord).distance(middle))
        )
        others = [
            each for each in chunk.blocks if each.polygon.area < _LARGEST_BESIDE_M2 and each.polygon.dwithin(block, 30)
        ]
        others = [each for each in others if not block.contains(each.polygon.point_on_surface())]
        others = sorted(others, key=lambda each: each.polygon.centroid.distance(middle))[:_BLOCKS_BESIDE]
        buildings = tuple((building, chunk.coord) for building in chunk.buildings + chunk.neighbours)
        layout = Layout(chunk_bounds(chunk.coord), chunk.streets, buildings, (), chunk.landuse, ())
        return list(built_plots(layout, others)) if buildings else []


def _rebuilt(chunk: Chunk, gone: Collection[str], new: list[Building]) -> Chunk:
    box = box_of(chunk.coord, MARGIN_M)
    new = styled([building for building in new if box.intersects(building.footprint)], chunk.style)
    is_own = [chunk_at(*building.footprint.centroid.coords[0]) == chunk.coord for building in new]
    buildings, neighbours = (
        (
            *(each for each in old if each.id not in gone),
            *(b for b, own in zip(new, is_own, strict=True) if own == side),
        )
        for old, side in ((chunk.buildings, True), (chunk.neighbours, False))
    )
    return replace(chunk, buildings=buildings, neighbours=neighbours)


def _with_landuse(chunk: Chunk, region: Any, areas: list[Area]) -> Chunk:
    if not areas:
        return chunk
    main = max(areas, key=lambda area: area.polygon.area).use
    blocks = tuple(Area(b.polygon, main) if region.contains(b.polygon.point_on_surface()) else b for b in chunk.blocks)
    rest = [area for area in areas_outside(chunk.landuse, region) if area.polygon.area > 0.5]
    return replace(chunk, blocks=blocks, landuse=(*rest, *areas))
