"""Put one chunk together, with its margin, from the sectors that touch it and from what is fixed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import compress

import shapely

from ..blocks.neighbourhood import Neighbourhood
from ..geometry import Geometry, mitred, polygons_in
from ..site.site import Site
from ..streets.sections import main_streets
from ..world.chunk import MARGIN_M, Area, Building, Chunk, Coord, Terrain
from ..world.cutting import box_of
from ..world.fixed import Fixed
from ..world.layers.declarations import (
    BLOCKS,
    BUILDINGS,
    KEEP_OUT,
    LANDUSE,
    LAYERS,
    PLATFORMS,
    ROUNDABOUTS,
    STREETS,
    WATER,
    WAYS,
)
from ..world.layers.layer import Draft, Held, Layer, Record
from ..world.own_styles import with_own_styles
from ..world.randomness import seed_for
from ..world.settings import Settings
from .plan import Plan

Features = Mapping[str, Sequence[object]]
"""Records, by the name of their layer."""


def neighbourhoods_touching(plans: Iterable[Plan], area: Geometry) -> list[Neighbourhood]:
    return [
        neighbourhood
        for plan in plans
        for neighbourhood in plan.neighbourhoods
        if shapely.intersects(area, [block.polygon for block in neighbourhood.blocks]).any()
    ]


def staged_features(site: Site, plans: Sequence[Plan], buildings: Iterable[Building], area: Geometry) -> Features:
    """What the stages have made in and around `area`, uncut."""
    # Two quarters share each main road, and it is split by the junctions of both.
    junctions = frozenset().union(*(plan.junctions for plan in plans))
    roads = {road.points.tobytes(): (plan.quarter, road) for plan in plans for road in plan.quarter.main_roads}
    near = mitred(area, MARGIN_M)
    streets = [each for quarter, road in roads.values() for each in main_streets(site, quarter, road, junctions, near)]
    streets += [street for plan in plans for street in plan.streets]
    works = site.routes.works(area)
    streets += works.streets
    neighbourhoods = [neighbourhood for plan in plans for neighbourhood in plan.neighbourhoods]
    blocks = [block for each in neighbourhoods for block in each.blocks]
    blocks = list(compress(blocks, shapely.intersects(area, [block.polygon for block in blocks])))
    return {
        STREETS.name: streets,
        BUILDINGS.name: list(buildings),
        BLOCKS.name: [Area(block.polygon, block.landuse[0].use) for block in blocks],
        LANDUSE.name: [patch for block in blocks for patch in block.landuse],
        WATER.name: [Area(polygon, "water") for polygon in site.land.water(area.bounds)],
        KEEP_OUT.name: keep_out_areas(site),
        WAYS.name: [*works.ways, *(pier for plan in plans for pier in plan.piers)],
        PLATFORMS.name: works.platforms,
        ROUNDABOUTS.name: list({each.id: each for plan in plans for each in plan.roundabouts}.values()),
    }


def keep_out_areas(site: Site) -> list[Area]:
    return [Area(part, "meadow") for part in polygons_in(site.paint.keep_out)]


def assemble(
    site: Site, coord: Coord, staged: Features, terrain: Terrain, *, fixed: Fixed, built: Fixed, revision: int = 0
) -> Chunk:
    """Each layer in turn is taken from the stages or made, joined to what is fixed, and cut to the chunk.

    Streets, and what is held with them, are joined to `fixed`. The other layers are joined to `built`.
    """
    area = box_of(coord, MARGIN_M)
    fixed_area = fixed.within(area.bounds)
    built_area = fixed_area if built is fixed else built.within(area.bounds)
    uncut: dict[str, Sequence[object]] = {}
    cut: dict[str, Sequence[object]] = {}
    for layer in LAYERS:
        features = staged.get(layer.name, ())
        if layer.make is not None:
            draft = draft_for(layer, site, site.settings, site.draw_seed, area, uncut)
            features = layer.tagged(layer.make(draft), revision_tag(revision))
        kept = fixed_area if layer.held is Held.WITH_STREETS else built_area
        if layer.held and kept:
            features = layer.joined_to(features, kept.region(layer.held), layer.of(kept))
        uncut[layer.name] = features
        cut |= layer.cut_to(features, coord)

    style = site.paint.style_at(shapely.get_coordinates(area.centroid)[0])
    kept_styles = [each for kept in (fixed_area, built_area) if kept for each in kept.own_styles]
    chunk = Chunk.empty(coord, style.name, terrain, revision).with_layers(cut)
    return with_own_styles(chunk, [style, site.settings.definition, *site.paint.palette, *kept_styles])


def draft_for(
    layer: Layer[Record], site: Site, settings: Settings, seed: int, area: Geometry, earlier: Features
) -> Draft:
    """What a layer's `make` is given."""
    touching = {each.name: tuple(each.touching(earlier[each.name], area)) for each in LAYERS if each.name in earlier}
    land = site.land
    return Draft(area, settings, seed_for(seed, layer.name), land.grade_m, land.shore_m, site.towns.urban, touching)


def revision_tag(revision: int) -> str:
    """What follows the ids of the features of a revision."""
    return f"r{revision}" if revision else ""
